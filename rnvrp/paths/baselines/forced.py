"""The thesis's min-time graph under traffic (Algorithm 7.2), on which a vehicle has no choice of path.

``paths="fastest"`` keeps each path that is the fastest at some moment, and lets a solver drive it at any.
Here a path may be entered only while it is the fastest. To keep that a later departure never arrives sooner,
a vehicle may wait for such a moment.
"""

from itertools import combinations, groupby, pairwise
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, offsets
from rnvrp.paths.arcs import ROUNDING, Arcs
from rnvrp.paths.multigraph import Multigraph

_SLIVER: Final = ROUNDING / 10
"""What an arrival function rises by during a wait, as it must rise. No arrival is rounded up for it."""


class Arrivals(NamedTuple):
    """An arrival function, by its breakpoints. Beyond them, its slope is 1."""

    departure: Floats
    arrival: Floats

    @classmethod
    def of(cls, arcs: Arcs, arc: int) -> "Arrivals":
        """Return the function of one arc under traffic."""
        points = slice(*arcs.breakpoint_first[arc : arc + 2])
        return cls(arcs.breakpoint_departure[points], arcs.breakpoint_arrival[points])

    def at(self, moments: Floats) -> Floats:
        """Return the arrival for each of some departures."""
        return moments + np.interp(moments, self.departure, self.arrival - self.departure)


class Spell(NamedTuple):
    """The first and the last whole millisecond at which one of several paths is the fastest."""

    path: int
    first: int
    last: int


def fastest_spells(paths: list[Arrivals], end: int) -> list[Spell]:
    """Tell which path is the fastest at each departure from 0 to ``end``. In a tie, it is the first."""
    bends = np.unique(np.concatenate([[0, end], *(path.departure for path in paths)]).clip(0, end))
    moments = [bends]
    for one, other in combinations(paths, 2):
        lead = one.at(bends) - other.at(bends)
        before = np.flatnonzero(lead[:-1] * lead[1:] < 0)
        moments.append(bends[before] + np.diff(bends)[before] * lead[before] / -np.diff(lead)[before])
    # The order of the paths can change only between two neighbours among these.
    whole = np.unique((np.floor(np.concatenate(moments))[:, None] + [-1, 0, 1, 2]).clip(0, end))
    arrivals = np.array([path.at(whole) for path in paths])
    fastest = (arrivals <= arrivals.min(axis=0) + _SLIVER).argmax(axis=0)
    starts = [next(run) for _, run in groupby(range(len(whole)), key=fastest.__getitem__)]
    limits = pairwise([*(int(whole[start]) for start in starts), end + 1])
    return [
        Spell(int(fastest[s]), first, after - 1) for s, (first, after) in zip(starts, limits, strict=True)
    ]


def forced_fastest(graph: Multigraph, end: int) -> Multigraph:
    """Tie each arc to the moments, up to ``end`` milliseconds, at which it is the fastest of its pair.

    The graph must be that of ``build_paths`` under traffic, with the fastest paths and no pruning.
    """
    arcs = graph.arcs
    functions = [Arrivals.of(arcs, arc) for arc in range(len(arcs.length))]
    for first, after in pairwise(graph.first.tolist()):
        if after - first > 1:
            spells = fastest_spells(functions[first:after], end)
            for path, arc in enumerate(range(first, after)):
                functions[arc] = _during(functions[arc], [s for s in spells if s.path == path], end)
    departure, arrival = (np.concatenate(column) for column in zip(*functions, strict=True))
    starts = offsets(np.array([len(function.departure) for function in functions]))
    return graph._replace(arcs=Arcs(arcs.length, arcs.time, starts, departure, arrival))


def _during(path: Arrivals, spells: list[Spell], end: int) -> Arrivals:
    """Return the arrivals of a vehicle that waits for the next spell. After the last, it is too late."""
    points: list[tuple[float, float]] = []
    missed = 0
    for _, first, last in spells:
        inside = path.departure[(first < path.departure) & (path.departure < last)]
        moments = np.unique([first, *inside, last])
        arrivals = path.at(moments)
        if missed < first:
            points.append((missed, arrivals[0] - _SLIVER))
        points += zip(moments, arrivals, strict=True)
        missed = last + 1
    points.append((missed, path.at(np.array([end + 1.0]))[0] + 1))
    return Arrivals(*np.array(points, float).T)
