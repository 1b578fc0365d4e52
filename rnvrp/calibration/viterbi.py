"""The likeliest legal path through the candidates of a drive.

This is the hidden Markov model of Newson and Krumm (2009), "Hidden Markov map matching through noise and
sparseness". A fix lies d metres off its road with a likelihood of exp(-d² / (2 sigma²)), and the route
between two fixes exceeds the straight line by e metres with one of exp(-e / beta). The straight lines are the
same for every path, so, taking logarithms and multiplying by beta, the likeliest path has the least

    sum of beta d² / (2 sigma²) over the fixes  +  sum of the lengths of the routes.

They take the absolute value of e. A route is shorter than the straight line only by noise, and without it one
search from all candidates of a fix at once gives a whole step of Viterbi's recursion. That search is A* on
the states of the turn automaton, so the path obeys one-way streets and turn bans. The "length" of a road is a
blend of its metres and its seconds, which settles a doubt for the road that a driver would take.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s, Records
from rnvrp.core.jit import kernel, step
from rnvrp.paths.heap import pop, push

MOST_SKIPPED: Final = 2
"""So many fixes in a row may fit no route, before the path is ended and a new one begun."""
BACKWARDS: Final = 3.0
"""Noise can put a fix behind the one before. That costs so many times as much as driving on."""

MOVE: Final = np.dtype([("arc", np.int64), ("after", np.int64), ("cost", np.float64), ("delay", np.float64)])
"""A turn onto an arc, into the state ``after``. The cost is that of the turn alone."""
LABEL: Final = np.dtype(
    [
        *((name, np.float64) for name in ("x", "y", "cost")),
        *((name, np.int64) for name in ("search", "source", "parent", "move")),
    ]
)
"""The end of an arc, and how a search reached it: from which candidate, and by which state and move."""
NODE: Final = np.dtype(
    [
        ("cost", np.float64),
        *((name, np.int64) for name in ("state", "source", "parent", "move", "first", "last")),
    ]
)
"""A candidate in the trellis. The moves from its ``source`` are pooled from ``first`` up to ``last``."""
PLACE: Final = np.dtype([("path", np.int64), ("entry", np.int64), ("along", np.float64)])
"""Where a fix was: on which path, or -1, and at which share of which of the arcs written."""
ENTRY: Final = np.dtype([("arc", np.int64), ("delay", np.float64)])

_KEYS_A_METRE: Final = 1000


class Graph(NamedTuple):
    """The moves out of state ``s`` are those from ``first[s]`` up to ``first[s + 1]``."""

    first: Int64s
    moves: Records
    cost: Floats
    state_after: Int64s
    least_a_metre: float
    """No arc costs less for each metre between its ends."""


class Model(NamedTuple):
    """The figures of the model, as costs."""

    noise: float
    """beta / (2 sigma²)."""
    radius: float
    beam: float
    """A candidate that costs so much more than the best one is given up."""


class Fixes(NamedTuple):
    """Fixes with their candidates. The route to one may cost at most the sum of ``reach`` since the last."""

    x: Floats
    y: Floats
    reach: Floats
    candidates: Records
    counts: Int64s


class Work(NamedTuple):
    """Scratch space. ``slot`` is -1 for each arc between searches, and ``searches`` counts them."""

    labels: Records
    heap: Records
    slot: Int64s
    searches: Int64s
    trellis: Records
    before: Int64s
    pool: Int64s


@kernel
def match(
    graph: Graph, model: Model, fixes: Fixes, first: Int64s, work: Work, places: Records, entries: Records
) -> int:
    """Match some drives. Return how many entries were written, or -1 if they or the pool need more room.

    A path is numbered by its first fix.
    """
    written = 0
    for drive in range(len(first) - 1):
        start, end = first[drive], first[drive + 1]
        while start < end:
            last = _forward(graph, model, fixes, start, end, work)
            if last > start:
                written = _trace_back(graph, fixes, start, last, work, places, entries, written)
            if last < 0 or written < 0:
                return -1
            start = last + 1
    return written


@step
def _forward(graph: Graph, model: Model, fixes: Fixes, start: int, end: int, work: Work) -> int:
    """Fill the trellis from a fix on, and return the last fix that was reached, or -1 if the pool is full."""
    for index in range(fixes.counts[start]):
        candidate, node = fixes.candidates[start, index], work.trellis[0, index]
        node.cost, node.state = model.noise * candidate.distance**2, graph.state_after[candidate.arc]
    last, pooled, reach = start, 0, 0.0
    for fix in range(start + 1, end if fixes.counts[start] else start):
        reach += fixes.reach[fix]
        sources, targets = work.trellis[last - start], work.trellis[fix - start]
        if fixes.counts[fix] and _search(graph, model, fixes, last, fix, reach, sources, targets, work):
            pooled = _keep_routes(targets, fixes.counts[fix], work, pooled)
            if pooled < 0:
                return -1
            work.before[fix - start] = last
            last, reach = fix, 0.0
        elif fix - last > MOST_SKIPPED:
            break
    return last


@step
def _search(
    graph: Graph,
    model: Model,
    fixes: Fixes,
    last: int,
    fix: int,
    reach: float,
    sources: Records,
    targets: Records,
    work: Work,
) -> bool:
    """Give each candidate of a fix its least cost from those of the last one. Tell whether any has one."""
    wanted, best, size = fixes.candidates[fix], math.inf, 0
    work.searches[0] += 1
    for index in range(fixes.counts[fix]):
        work.slot[wanted[index].arc] = index
        targets[index].cost = math.inf
    for source in range(fixes.counts[last]):
        cost, here = sources[source].cost, fixes.candidates[last, source]
        if cost == math.inf:
            continue
        index = work.slot[here.arc]
        if index >= 0:
            ahead = (wanted[index].along - here.along) * graph.cost[here.arc]
            total = cost + max(ahead, -BACKWARDS * ahead) + model.noise * wanted[index].distance ** 2
            _arrive(targets, index, total, sources[source].state, source, -1, -1)
            best = min(best, total)
        cost += (1 - here.along) * graph.cost[here.arc]
        size = _relax(graph, model, fixes, fix, work, size, sources[source].state, cost, source, -1, -1)

    while size and work.heap[0].key <= (best + model.beam) * _KEYS_A_METRE:
        state, stamp = work.heap[0].subject, work.heap[0].tie
        size = pop(work.heap, size)
        label = work.labels[state]
        if stamp != int(label.cost * _KEYS_A_METRE):
            continue
        most = sources[label.source].cost + reach
        for number in range(graph.first[state], graph.first[state + 1]):
            move = graph.moves[number]
            turned, whole, target = label.cost + move.cost, graph.cost[move.arc], work.slot[move.arc]
            if target >= 0 and turned + wanted[target].along * whole <= most:
                there = turned + wanted[target].along * whole + model.noise * wanted[target].distance ** 2
                _arrive(targets, target, there, move.after, label.source, state, number)
                best = min(best, there)
            if turned + whole <= most:
                size = _relax(
                    graph,
                    model,
                    fixes,
                    fix,
                    work,
                    size,
                    move.after,
                    turned + whole,
                    label.source,
                    state,
                    number,
                )

    for index in range(fixes.counts[fix]):
        work.slot[wanted[index].arc] = -1
        if targets[index].cost > best + model.beam:
            targets[index].cost = math.inf
    return best < math.inf


@step
def _arrive(
    targets: Records, index: int, cost: float, state: int, source: int, parent: int, move: int
) -> None:
    node = targets[index]
    if cost < node.cost:
        node.cost, node.state, node.source, node.parent, node.move = cost, state, source, parent, move


@step
def _relax(
    graph: Graph,
    model: Model,
    fixes: Fixes,
    fix: int,
    work: Work,
    size: int,
    state: int,
    cost: float,
    source: int,
    parent: int,
    move: int,
) -> int:
    """Label a state if this is a cheaper way to it, and return the size of the heap."""
    label = work.labels[state]
    if (label.search == work.searches[0] and label.cost <= cost + 1e-3) or size == len(work.heap):
        return size
    label.search, label.cost = work.searches[0], cost
    label.source, label.parent, label.move = source, parent, move
    apart = math.sqrt((label.x - fixes.x[fix]) ** 2 + (label.y - fixes.y[fix]) ** 2) - model.radius
    # A node with no position is NaN apart, and gets no estimate.
    least = cost + graph.least_a_metre * apart if apart > 0 else cost
    return push(work.heap, size, int(least * _KEYS_A_METRE), int(cost * _KEYS_A_METRE), state)


@step
def _keep_routes(targets: Records, count: int, work: Work, pooled: int) -> int:
    """Copy the moves to each candidate into the pool, last first. Return its size, or -1 if it is full."""
    for index in range(count):
        node = targets[index]
        node.first = pooled
        move, state = node.move if node.cost < math.inf else -1, node.parent
        while move >= 0:
            if pooled == len(work.pool):
                return -1
            work.pool[pooled] = move
            pooled += 1
            move, state = work.labels[state].move, work.labels[state].parent
        node.last = pooled
    return pooled


@step
def _trace_back(
    graph: Graph,
    fixes: Fixes,
    start: int,
    last: int,
    work: Work,
    places: Records,
    entries: Records,
    written: int,
) -> int:
    """Write the path that ends at the best candidate of its last fix. Return the entries' count, or -1."""
    best = 0
    for index in range(fixes.counts[last]):
        if work.trellis[last - start, index].cost < work.trellis[last - start, best].cost:
            best = index
    end, fix, index = written + 1, last, best
    while fix > start:
        node = work.trellis[fix - start, index]
        end, fix, index = end + node.last - node.first, work.before[fix - start], node.source
    if end > len(entries):
        return -1
    entries[written].arc, entries[written].delay = fixes.candidates[start, index].arc, 0.0
    entry, fix, index = end - 1, last, best
    while True:
        place, node = places[fix], work.trellis[fix - start, index]
        place.path, place.entry, place.along = start, entry, fixes.candidates[fix, index].along
        if fix == start:
            return end
        for pooled in range(node.first, node.last):
            move = graph.moves[work.pool[pooled]]
            entries[entry].arc, entries[entry].delay = move.arc, move.delay
            entry -= 1
        fix, index = work.before[fix - start], node.source
