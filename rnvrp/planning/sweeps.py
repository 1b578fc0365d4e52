"""Among orders of equal cost, the one that a driver would choose: each street in one sweep.

A route passes a stop on a dead end twice, and can serve it either time at the same cost. A solver then takes
some houses on the way in and their neighbours on the way out. An order is neater if its legs are mostly very
short or very long, which the sum of their square roots measures.
"""

import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.planning.timetable import schedule_tour
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import tour_cost, tour_points

_PASSES: Final = 3
_ROUNDING: Final = 2
"""The centimetres, and milliseconds, by which a leg may differ from its parts round a stop in mid-road."""
_SLOWER: Final = 60_000
"""The milliseconds that neatness may add to a day whose waiting costs nothing."""
_FAR: Final = 1e12


def sweep_streets(problem: Problem, tour: Tour, *, rounded: bool) -> Tour:
    """Return a neater order that costs no more, or if lengths are ``rounded``, no more than the rounding."""
    sweep = _Sweep(problem, tour, _ROUNDING if rounded else 0)
    given = np.array(tour_points(problem, tour))
    # Stop by stop, neatness can get stuck between two half sweeps. Taking all on the way in cannot.
    on_the_way_in = sweep.improved(given, by_neatness=False)
    neatest = sweep.improved(min(given, on_the_way_in, key=sweep.untidiness), by_neatness=True)
    swept = Tour(tour.vehicle, tuple(neatest[1:-1].tolist()))
    return tour if swept == tour or _duration(problem, swept) > _duration(problem, tour) + _SLOWER else swept


def _duration(problem: Problem, tour: Tour) -> float:
    schedule = schedule_tour(problem, tour)
    return math.inf if schedule is None else schedule.drives[-1][1] - schedule.departure


class _Sweep:
    """Moves stops to other legs of a route that pass them anyway."""

    def __init__(self, problem: Problem, tour: Tour, rounding: int) -> None:
        self._problem, self._kind, self._rounding = problem, tour.vehicle, rounding
        self._vehicle = problem.fleet[tour.vehicle]

    def untidiness(self, points: Int64s) -> float:
        return float(np.sqrt(self._lengths(points[:-1], points[1:])).sum())

    def improved(self, points: Int64s, *, by_neatness: bool) -> Int64s:
        cost = math.nan
        slack = self._rounding * (self._vehicle.length_price + self._vehicle.time_price)
        for _ in range(_PASSES):
            before = points
            for stop in before[before < self._problem.stops].tolist():
                if (trial := self._moved(points, stop, by_neatness)) is not None:
                    cost = self._cost(points) if math.isnan(cost) else cost
                    if (dearer := self._cost(trial)) <= cost + slack + 1e-12 * abs(cost):
                        points, cost = trial, dearer
            if points is before:
                break
        return points

    def _moved(self, points: Int64s, stop: int, by_neatness: bool) -> Int64s | None:
        """Return the order with a stop on the first or the neatest leg that passes it, if it is not there."""
        own = int(np.argmax(points == stop)) - 1
        rest = points[points != stop]
        legs, into, out = (
            self._lengths(rest[:-1], rest[1:]),
            self._lengths(rest[:-1], stop),
            self._lengths(stop, rest[1:]),
        )
        detour = into + out - legs
        rank = np.sqrt(into) + np.sqrt(out) - np.sqrt(legs) if by_neatness else np.cumsum(legs) - legs + into
        passing = (np.abs(detour - detour[own]) <= self._rounding) & (into + out < _FAR)
        best = int(np.argmin(np.where(passing, rank, np.inf)))
        return (
            np.insert(rest, best + 1, stop)
            if passing[best] and rank[best] < rank[own] - 1 - self._rounding
            else None
        )

    def _lengths(self, origins: Int64s | int, targets: Int64s | int) -> Floats:
        graph = self._problem.graph
        pairs = (self._vehicle.layer * graph.points + origins) * graph.points + targets
        first = graph.first[pairs]
        return np.where(first < graph.first[pairs + 1], graph.arcs.length.take(first, mode="clip"), _FAR)

    def _cost(self, points: Int64s) -> float:
        return tour_cost(self._problem, Tour(self._kind, tuple(points[1:-1].tolist())), thorough=False)
