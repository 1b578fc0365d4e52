"""The paths from one site under traffic.

A label is a path: a length, and an arrival function over the departures of interest. Each node keeps the
lower envelope of the labels settled there, and a label is settled only if it beats that envelope somewhere.

- All paths: labels come by length. One that never beats the envelope is, at each departure, no faster than
  some path that is no longer.
- Shortest paths (the thesis's Algorithm 7.1): the same, but only labels of a node's least length count.
- Fastest paths (Algorithm 7.2): labels come by travel time and correct the envelope, whose pieces end up
  telling which path is fastest at each departure.
"""

import math
import threading
from concurrent.futures import CancelledError
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s, Records, records
from rnvrp.core.jit import kernel, step
from rnvrp.paths.arcs import ROUNDING
from rnvrp.paths.expansion import MAX_FIGURE, too_long
from rnvrp.paths.heap import ENTRY, pop, push
from rnvrp.paths.indexing import grown, signed
from rnvrp.paths.timed.functions import Horizon, append, beats, compose, improves, minimum, travel_times
from rnvrp.paths.timed.graph import TimedGraph, new_breakpoints

ALL, SHORTEST, FASTEST = range(3)
_KEYS_IN_A_MILLISECOND: Final = 10_000

LABEL: Final = np.dtype(
    [
        ("start", np.int64),  # of its breakpoints
        ("end", np.int64),
        ("length", np.int64),
        ("node", np.int32),
        ("parent", np.int32),
        ("arc", np.int32),
        ("settled", np.int32),
    ]
)
ENVELOPE: Final = np.dtype(
    [("start", np.int64), ("end", np.int64), ("room", np.int64), ("shortest", np.int64)]
)
TALLY: Final = np.dtype([("labels", np.int64), ("queued", np.int64), ("breakpoints", np.int64)])

_LABELS_IN_A_SLICE: Final = 10_000
_DONE, _PAUSED, _NEEDS_LABELS, _NEEDS_BREAKPOINTS, _TOO_LONG = range(5)


class Query(NamedTuple):
    """What to search for.

    At each node, an arrival is of use up to ``deadline``, and gains nothing before ``opens``. If ``target``
    is a node, only paths to it are wanted.
    """

    choice: int
    origin: int
    span: Horizon
    opens: Floats
    deadline: Floats
    target: int = -1


class Space(NamedTuple):
    """The state of a search. Label 0 is the empty path."""

    envelopes: Records
    labels: Records
    queue: Records
    breakpoints: Records
    tally: Records


def new_space(graph: TimedGraph) -> Space:
    """Make room for searches of a graph."""
    labels, queue = (np.empty(1 << 10, kind).view(np.recarray) for kind in (LABEL, ENTRY))
    return Space(
        records(len(graph.first) - 1, ENVELOPE), labels, queue, new_breakpoints(1 << 12), records(1, TALLY)
    )


def search(
    graph: TimedGraph, query: Query, space: Space, room: float, cancelled: threading.Event | None = None
) -> Space:
    """Run a search, and return its space, which may have grown to ``room`` bytes.

    It raises an error if it needs more, or if ``cancelled`` is set.
    """
    _begin(query, space)
    while (status := _advance(graph, query, space, _LABELS_IN_A_SLICE)) != _DONE:
        if cancelled is not None and cancelled.is_set():
            raise CancelledError
        if status == _TOO_LONG:
            raise too_long()
        if status != _PAUSED and 2 * sum(array.nbytes for array in space) > room:
            raise MemoryError
        if status == _NEEDS_LABELS:
            space = space._replace(labels=grown(space.labels), queue=grown(space.queue))
        elif status == _NEEDS_BREAKPOINTS:
            space = space._replace(breakpoints=grown(space.breakpoints))
    return space


def hops_of(space: Space, found: Int64s) -> tuple[Int32s, Int64s]:
    """Return the arcs of the paths of some labels, one path after another, and where each path starts."""
    first, found = np.zeros(len(found) + 1, np.int64), found.astype(np.int64)
    _list_arcs(space.labels, found, first, np.empty(0, np.int32))
    arcs = np.empty(first[-1], np.int32)
    _list_arcs(space.labels, found, first, arcs)
    return arcs, first


@kernel
def _list_arcs(labels: Records, found: Int64s, first: Int64s, arcs: Int32s) -> None:
    """Count the arcs of each path, or once there is room for them, write them."""
    for index in range(len(found)):
        number, count = found[index], 0
        while number > 0:
            count += 1
            if len(arcs):
                arcs[first[index + 1] - count] = labels[number].arc
            number = signed(labels[number].parent)
        first[index + 1] = first[index] + count


@kernel
def _begin(query: Query, space: Space) -> None:
    for node in range(len(space.envelopes)):
        envelope = space.envelopes[node]
        envelope.start = envelope.end = envelope.room = 0
    end = append(space.breakpoints, 0, 0, query.span.since, query.span.since, 0, 0)
    end = append(space.breakpoints, 0, end, query.span.until, query.span.until, 0, 0)
    space.tally[0].labels = space.tally[0].queued = space.tally[0].breakpoints = 0
    _add_label(query, space, query.origin, -1, -1, 0, end)


@kernel
def _advance(graph: TimedGraph, query: Query, space: Space, budget: int) -> int:
    """Settle labels until the budget or some room runs out."""
    tally = space.tally[0]
    for _ in range(budget):
        if tally.queued == 0:
            return _DONE
        number = space.queue[0].subject
        label = space.labels[number]
        if _is_useful(query, space, label.node, label.length, label.start, label.end):
            status = _check_room(graph, space, number)
            if status != _DONE:
                return status
            tally.queued = pop(space.queue, tally.queued)
            _settle(space, number)
            _extend(graph, query, space, number)
        else:
            tally.queued = pop(space.queue, tally.queued)
    return _PAUSED


@step
def _check_room(graph: TimedGraph, space: Space, number: int) -> int:
    label, tally = space.labels[number], space.tally[0]
    first, last, envelope = graph.first[label.node], graph.first[label.node + 1], space.envelopes[label.node]
    if label.length > MAX_FIGURE:
        return _TOO_LONG
    if tally.labels + last - first > len(space.labels):
        return _NEEDS_LABELS
    need = tally.breakpoints + 4 * (label.end - label.start + envelope.end - envelope.start)
    for arc in range(first, last):
        need += label.end - label.start + graph.end[arc] - graph.start[arc]
    return _NEEDS_BREAKPOINTS if need > len(space.breakpoints) else _DONE


@step
def _is_useful(query: Query, space: Space, node: int, length: int, start: int, end: int) -> bool:
    """Tell whether a path beats those settled at a node, at a departure for which that could matter."""
    breakpoints, envelope = space.breakpoints, space.envelopes[node]
    if breakpoints[start].arrival > query.deadline[node] + ROUNDING:
        return False
    if query.target >= 0:
        goal = space.envelopes[query.target]
        if goal.end and not beats(
            breakpoints, start, end, length, goal.start, goal.end, query.span.since, query.span.until
        ):
            return False
    if not envelope.end:
        return True
    if query.choice == SHORTEST and length > envelope.shortest:
        return False
    limits = query.opens[node], query.deadline[node]
    return improves(
        breakpoints, start, end, length, envelope.start, envelope.end, query.span, limits[0], limits[1]
    )


@step
def _settle(space: Space, number: int) -> None:
    """Lower a node's envelope to a label."""
    breakpoints, label, tally = space.breakpoints, space.labels[number], space.tally[0]
    envelope, out = space.envelopes[label.node], tally.breakpoints
    label.settled = True
    if envelope.end:
        end = minimum(
            breakpoints, label.start, label.end, number, label.length, envelope.start, envelope.end, out
        )
    else:
        envelope.shortest, end = label.length, out
        for index in range(label.start, label.end):
            end = append(
                breakpoints,
                out,
                end,
                breakpoints[index].departure,
                breakpoints[index].arrival,
                number,
                label.length,
            )
    if end - out <= envelope.room:
        for index in range(end - out):
            breakpoints[envelope.start + index] = breakpoints[out + index]
    else:
        envelope.start, envelope.room = out, (end - out) * 3 // 2
        tally.breakpoints += envelope.room
    envelope.end = envelope.start + end - out


@step
def _extend(graph: TimedGraph, query: Query, space: Space, number: int) -> None:
    label = space.labels[number]
    for arc in range(graph.first[label.node], graph.first[label.node + 1]):
        head, length, out = graph.head[arc], label.length + graph.length[arc], space.tally[0].breakpoints
        if label.parent < 0 or head != space.labels[label.parent].node:
            end = compose(
                space.breakpoints,
                label.start,
                label.end,
                graph.breakpoints,
                graph.start[arc],
                graph.end[arc],
                out,
            )
            if _is_useful(query, space, head, length, out, end):
                _add_label(query, space, head, number, arc, length, end)


@step
def _add_label(query: Query, space: Space, node: int, parent: int, arc: int, length: int, end: int) -> None:
    """Queue a label whose breakpoints have just been written."""
    tally = space.tally[0]
    label = space.labels[tally.labels]
    label.start, label.end, label.length, label.settled = tally.breakpoints, end, length, False
    label.node, label.parent, label.arc = node, parent, arc
    # A function that is nowhere above another has no greater a mean, so it comes first.
    mean = math.floor(travel_times(space.breakpoints, label.start, end)[1] * _KEYS_IN_A_MILLISECOND + 0.5)
    key, tie = (mean, length) if query.choice == FASTEST else (length, mean)
    tally.queued = push(space.queue, tally.queued, key, tie, tally.labels)
    tally.labels += 1
    tally.breakpoints = end
