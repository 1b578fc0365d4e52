"""The best plan so far, and what a bound must reach to prove it optimal."""

import math
from collections.abc import Sequence

import numpy as np

from rnvrp.exact.survey import Survey
from rnvrp.exact.twins import Twins, stop_of_each, without_twins
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import tour_cost

_TYPICAL_COST = 1000.0
_DEAREST_PENALTY = 1e6
"""Costs are scaled so that a plan's routes cost about the first of these, and no penalty over the second."""
_TOLERANCE = 1e-5
_ROUNDING = 5
"""The most milliseconds a leg by which a timetable under traffic may be paid for its rounding."""


class Incumbent:
    """The best tours. Every figure here but ``cost`` is on the master's scale.

    Attributes
    ----------
    missing, cost
        How many required stops the tours leave out, and what they cost in kernel units.
    penalties
        What leaving out each stop costs.
    floors
        For each stop, the least that serving it or leaving it out adds to any plan.
    vehicles, floor
        How many routes any plan has at least, and what it costs at least by those and the floors.
    """

    def __init__(self, problem: Problem, survey: Survey, first: Sequence[Tour], twins: Twins | None) -> None:
        self._with_twins, self._stop_of = problem, stop_of_each(problem, twins)
        self._problem = problem = without_twins(problem, self._stop_of)
        self._costs: dict[Tour, float] = {}
        self.tours: tuple[Tour, ...] = ()
        self.missing, self.cost = self._value(())
        self._keep_if_better(first)
        penalties = problem.points.penalty[: problem.stops]
        driving = sum(map(self._tour_cost, self.tours)) if not self.missing else 0.0
        typical = driving or survey.mean_cost * problem.stops or 1.0
        # A penalty above the cost of a whole plan rules a choice out as well as a far higher one would.
        ceiling = math.inf if self.missing else 2 * self.cost + typical
        capped = np.where(np.isinf(penalties), math.inf, np.minimum(penalties, ceiling))
        dearest = max(float(capped[np.isfinite(capped)].max(initial=0)), typical)
        self.scale = min(_TYPICAL_COST / typical, _DEAREST_PENALTY / dearest)
        self.penalties = capped * self.scale
        self.floors = np.minimum(survey.floors * self.scale, self.penalties)
        self.vehicles, self._unit = survey.vehicles, survey.unit
        self.floor = float(self.floors.sum() + self.vehicles * problem.fleet.fixed_cost.min() * self.scale)

    @property
    def value(self) -> float:
        """The cost of the best plan that serves every required stop, or infinity."""
        return math.inf if self.missing else self.cost * self.scale

    @property
    def cutoff(self) -> float:
        """No better plan costs more than this: a unit below the best, if all costs are multiples of one."""
        if self.missing:
            return math.inf
        tolerance = self._tolerance(self.value)
        return self.value - max(self._unit * self.scale - tolerance, tolerance)

    def offer(self, tours: Sequence[Tour], priced: float = math.inf) -> float:
        """Keep some tours if they are the best yet, and return their value.

        ``priced`` is their value by pricing, which does not round the times that a wage is paid for. It
        stands for that of their timetables if only rounding lies between the two.
        """
        missing, cost = self._keep_if_better(tours, priced / self.scale)
        return math.inf if missing else cost * self.scale

    def matches(self, value: float, bound: float) -> bool:
        """Tell whether a value is no more than a bound, but for rounding."""
        return value <= bound + self._tolerance(bound)

    def in_kernel_units(self, bound: float) -> float:
        """Convert a lower bound, rounding it up to a cost that a plan can have."""
        safe = max(bound - self._tolerance(bound), 0.0) / self.scale
        return math.ceil(safe / self._unit) * self._unit if self._unit else safe

    @staticmethod
    def _tolerance(value: float) -> float:
        return _TOLERANCE + 1e-12 * abs(value)

    def _keep_if_better(self, tours: Sequence[Tour], unrounded: float = math.inf) -> tuple[int, float]:
        tours = tuple(tour for tour in tours if tour.stops)
        missing, cost = self._value(tours)
        if cost - self._rounding(tours) <= unrounded < cost:
            cost = unrounded
        if cost < math.inf and (missing, cost) < (self.missing, self.cost):
            self.tours, self.missing, self.cost = tours, missing, cost
        return missing, cost

    def _rounding(self, tours: Sequence[Tour]) -> float:
        day = self._problem.day
        if day is None or not len(self._problem.graph.arcs.breakpoint_first):
            return 0.0
        return _ROUNDING * sum(float(day.drivers.wage[kind]) * (len(stops) + 1) for kind, stops in tours)

    def _value(self, tours: Sequence[Tour]) -> tuple[int, float]:
        problem, served = self._problem, self._stop_of[[stop for tour in tours for stop in tour.stops]]
        visits = np.bincount(served, minlength=problem.stops)
        vehicles = np.bincount([tour.vehicle for tour in tours], minlength=len(problem.fleet))
        if (visits > 1).any() or (vehicles > problem.fleet.available).any():
            return problem.stops, math.inf
        penalties = problem.points.penalty[: problem.stops][visits == 0]
        required = np.isinf(penalties)
        return int(required.sum()), float(penalties[~required].sum()) + sum(map(self._tour_cost, tours))

    def _tour_cost(self, tour: Tour) -> float:
        if tour not in self._costs:
            self._costs[tour] = tour_cost(self._with_twins, tour)
        return self._costs[tour]
