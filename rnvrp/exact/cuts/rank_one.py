"""Limited-memory rank-1 cuts (Pecin et al. 2017).

They are the subset-row cut on three stops (Jepsen et al. 2008), and its relatives on four and five.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int64s, offsets
from rnvrp.core.jit import kernel, step
from rnvrp.exact.routes import Lists
from rnvrp.exact.rows import RankOneCut


class Pattern(NamedTuple):
    """The multipliers of a family of cuts."""

    numerators: tuple[int, ...]
    denominator: int


TRIPLES = (Pattern((1, 1, 1), 2),)
LARGER = (
    Pattern((2, 1, 1, 1), 3),
    Pattern((1, 1, 1, 1, 1), 2),
    Pattern((1, 1, 1, 1, 1), 3),
    Pattern((2, 2, 2, 1, 1), 3),
    Pattern((2, 2, 1, 1, 1), 4),
    Pattern((3, 1, 1, 1, 1), 4),
    Pattern((3, 3, 2, 2, 1), 4),
)
_LEAST_VIOLATION = 0.02
_MOST_SEEDS = 4000


class _Support(NamedTuple):
    """The fractional routes, and scratch: each route's remainder and each stop's score."""

    stops_of: Lists
    routes_of: Lists
    used: Floats
    remainder: Int64s
    score: Floats


class Violated(NamedTuple):
    """A cut before its memory is chosen."""

    violation: float
    members: tuple[int, ...]
    pattern: Pattern


def violated_cuts(routes: Lists, used: Floats, stops: int, patterns: Sequence[Pattern]) -> list[Violated]:
    """Search from pairs of stops that share a route, and return the cuts found, most violated first."""
    route = np.repeat(np.arange(routes.size, dtype=np.int32), routes.lengths)
    routes_of = Lists(
        offsets(np.bincount(routes.items, minlength=stops)), route[np.argsort(routes.items, kind="stable")]
    )
    support = _Support(routes, routes_of, used, np.zeros(routes.size, np.int64), np.zeros(stops))
    visits = np.zeros((routes.size, stops), np.float32)
    visits[route, routes.items] = np.sqrt(used[route])
    shared = np.triu(np.einsum("ri,rj->ij", visits, visits), 1)
    pairs = np.argwhere((shared > 0.05) & (shared < 0.99))
    found = []
    for turn, pattern in enumerate(patterns):
        size = len(pattern.numerators)
        stride = len(pairs) * len(patterns) // _MOST_SEEDS + 1
        seeds = pairs[turn % stride :: stride]
        if size > stops or not len(seeds):
            continue
        members, sums = np.full((len(seeds), size), -1), np.zeros(len(seeds))
        members[:, :2] = seeds
        members[::2, :2] = seeds[::2, ::-1]
        numerators = np.array(pattern.numerators)
        _improve(support, numerators, pattern.denominator, 0 if size == 3 else 2, members, sums)
        sums -= numerators.sum() // pattern.denominator
        hits = np.flatnonzero(sums > _LEAST_VIOLATION)
        # Members with equal numerators are put in order, so that each cut has one spelling.
        spelled = np.sort(members[hits] - numerators * stops, axis=1) + numerators * stops
        distinct = dict(zip(map(tuple, spelled.tolist()), sums[hits].round(6).tolist(), strict=True))
        found += [Violated(violation, chosen, pattern) for chosen, violation in distinct.items()]
    return sorted(found, key=lambda cut: -cut.violation)


def spread_out(cuts: Sequence[Violated], wanted: int, per_stop: int) -> list[Violated]:
    """Take the first cuts, passing over those with a stop that many taken ones have."""
    taken: list[Violated] = []
    uses: dict[int, int] = {}
    for cut in cuts:
        if len(taken) < wanted and all(uses.get(stop, 0) < per_stop for stop in cut.members):
            taken.append(cut)
            for stop in cut.members:
                uses[stop] = uses.get(stop, 0) + 1
    return taken


def with_memory(
    cuts: Sequence[Violated], routes: Lists | None, stops: int, known: Sequence[RankOneCut]
) -> list[RankOneCut]:
    """Give each cut a small memory with which ``routes`` keep their coefficients, or a full one if None.

    A cut that is already known with too little memory keeps what it had.
    """
    memories = {(cut.numerators.tobytes(), cut.denominator): cut.memory for cut in known}
    sequences = [] if routes is None else routes.tuples()
    made = []
    for _, members, (weights, denominator) in cuts:
        numerators = np.zeros(stops, np.int8)
        numerators[list(members)] = weights
        memory = np.ones(stops, np.bool_)
        if routes is not None:
            memory = (numerators > 0) | memories.get((numerators.tobytes(), denominator), False)
            counted = np.flatnonzero(routes.totals(numerators[routes.items]) >= denominator)
            _remember(
                memory,
                [sequences[route] for route in counted],
                dict(zip(members, weights, strict=True)),
                denominator,
            )
        made.append(RankOneCut(numerators, denominator, memory, upper=sum(weights) // denominator))
    return made


def _remember(memory: Bools, routes: list[tuple[int, ...]], weight: dict[int, int], denominator: int) -> None:
    """Add, for each route, the cheapest stretch that earns its coefficient. Forced stretches go first."""
    choices = []
    for route in routes:
        marks = [position for position, stop in enumerate(route) if stop in weight]
        needed = sum(weight[route[mark]] for mark in marks) // denominator * denominator
        stretches = []
        for index, first in enumerate(marks):
            total = 0
            for last in marks[index:]:
                total += weight[route[last]]
                if total >= needed:
                    stretches.append(set(route[first:last]))
                    break
        choices.append(stretches)
    kept = set(np.flatnonzero(memory).tolist())
    for stretches in sorted(choices, key=len):
        kept |= min(stretches, key=lambda stretch: len(stretch - kept))
    memory[list(kept)] = True


@kernel
def _improve(
    support: _Support, numerators: Int64s, denominator: int, sweeps: int, members: Int64s, sums: Floats
) -> None:
    """Complete each row of members greedily, swap members for better ones, and note the left-hand side."""
    size = len(numerators)
    for seed in range(len(members)):
        chosen = members[seed]
        total = 0.0
        for turn in range(size * (1 + sweeps)):
            place = turn % size
            if turn >= size:
                total += _shift(support, chosen[place], -numerators[place], denominator)
            if turn >= 2:
                chosen[place] = -1
                chosen[place] = _best_stop(support, chosen, denominator - numerators[place])
            total += _shift(support, chosen[place], numerators[place], denominator)
        sums[seed] = total
        for route in range(len(support.remainder)):
            support.remainder[route] = 0


@step
def _shift(support: _Support, stop: int, numerator: int, denominator: int) -> float:
    """Add a numerator to the routes through a stop, and return the change in the left-hand side."""
    change = 0.0
    for position in range(support.routes_of.first[stop], support.routes_of.first[stop + 1]):
        route = support.routes_of.items[position]
        remainder = support.remainder[route] + numerator
        carry = 1 if remainder >= denominator else -1 if remainder < 0 else 0
        support.remainder[route] = remainder - carry * denominator
        change += carry * support.used[route]
    return change


@step
def _best_stop(support: _Support, chosen: Int64s, nearly_full: int) -> int:
    """Return the stop, not yet chosen, that the most flow of routes with a high remainder serves."""
    for stop in range(len(support.score)):
        support.score[stop] = 0.0
    for route in range(len(support.used)):
        if support.remainder[route] >= nearly_full:
            for position in range(support.stops_of.first[route], support.stops_of.first[route + 1]):
                support.score[support.stops_of.items[position]] += support.used[route]
    for stop in chosen:
        if stop >= 0:
            support.score[stop] = -1.0
    best = 0
    for stop in range(len(support.score)):
        if support.score[stop] > support.score[best]:
            best = stop
    return best
