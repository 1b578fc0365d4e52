"""Aims that are no part of a plan's cost: the fewest vehicles, and fair shares of the work.

Each is met by searching several times, on copies of the problem whose prices favour it.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Final

import numpy as np

from rnvrp.core.progress import Progress
from rnvrp.core.units import PER_COST
from rnvrp.heuristics.search.run import SearchResult, default_iterations, improve, reduce_fleet
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.day import BY_DURATION, BY_STOPS, Day
from rnvrp.problem.outcome import Outcome, Tour
from rnvrp.problem.selection import evaluate_tour, plan_cost, served_by

# Shares of the budget.
_REDUCING: Final = 0.6
_UNBALANCED: Final = 0.3
_BALANCING: Final = (0.1, 0.1, 0.1, 0.4)

_FAIR: Final = 0.03
"""A route whose stops are within this share of the mean has a fair share."""
_FREE_HOURS: Final = 0.93
"""A route is charged for lasting more than this times the mean. To charge short ones would reward idling."""
_PULL: Final = 0.5
"""In mean costs of a leg, what moving a stop is worth for each percent by which two routes differ."""
_SPREAD: Final = 1.11
"""While the most work is more than this times the least, imbalance gets dearer."""


class _Stages:
    """Hands out a budget in shares. What one stage leaves goes to the rest."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        unlimited = budget.iterations is None and budget.seconds is None
        self._budget, self._spent, self.iterations = budget, 0.0, 0
        self._limit = default_iterations(problem, budget) if unlimited else budget.iterations

    def take(self, share: float) -> Budget:
        budget, began = self._budget, self._spent
        of_the_rest = min(share / (1 - began), 1.0)
        self._spent += share

        def report(state: Progress) -> None:
            fraction = began + share * (state.fraction or 0.0)
            budget.progress(dataclasses.replace(state, fraction=min(fraction, 1.0), best=None))

        return dataclasses.replace(
            budget,
            seconds=None if budget.seconds is None else of_the_rest * budget.remaining,
            iterations=None
            if self._limit is None
            else round(of_the_rest * max(self._limit - self.iterations, 0)),
            progress=report,
        )

    def count(self, found: SearchResult) -> SearchResult:
        self.iterations += found.iterations
        return found


def search_fewest_vehicles(problem: Problem, budget: Budget, start: Sequence[Tour] = ()) -> Outcome:
    """Empty as many routes as can be, then lower the cost."""
    stages = _Stages(problem, budget)
    lean = stages.count(reduce_fleet(problem, stages.take(_REDUCING), start))
    fleet = problem.fleet.copy()
    # No further vehicle can save more than everything.
    fleet.fixed_cost += abs(lean.best.cost)
    if len(fleet) == 1 and not lean.best.missing and lean.best.tours:
        fleet.available = len(lean.best.tours)
    judged = problem._replace(fleet=fleet)
    found = stages.count(improve(judged, stages.take(1 - _REDUCING), lean.best.tours))
    return Outcome(found.best.tours, statistics={"iterations": stages.iterations}, judged_by=judged)


def search_balanced(problem: Problem, budget: Budget, balance: str, start: Sequence[Tour] = ()) -> Outcome:
    """Use every vehicle, and charge each route for the square of its work beyond a fair share."""
    assert problem.day is not None
    stages = _Stages(problem, budget)
    found = unbalanced = stages.count(improve(problem, stages.take(_UNBALANCED), start))
    judged, pull = problem, _PULL
    for stage, share in enumerate(_BALANCING):
        work = _work(problem, problem.day, found.best.tours, balance)
        if not any(work):
            break
        if stage > 1 and max(work) > _SPREAD * min(work) + (balance == "stops"):
            pull *= 3
        judged = _favouring_balance(problem, problem.day, found, balance, work, pull)
        found = stages.count(improve(judged, stages.take(share), found.best.tours))
    cheapest = min(plan_cost(problem, each.best.tours) for each in (unbalanced, found))[1]
    statistics = {"iterations": stages.iterations, "unbalanced_cost": round(cheapest / PER_COST, 6)}
    return Outcome(found.best.tours, statistics=statistics, judged_by=judged)


def _work(problem: Problem, day: Day, tours: Sequence[Tour], balance: str) -> list[float]:
    if balance == "stops":
        return [len(served_by(problem, tour)) for tour in tours]
    return [float(evaluate_tour(problem, day, tour)[1].result[0].duration) for tour in tours]


def _favouring_balance(
    problem: Problem, day: Day, found: SearchResult, balance: str, work: list[float], pull: float
) -> Problem:
    served = sum(len(served_by(problem, tour)) for tour in found.best.tours)
    mean = sum(work) / min(int(problem.fleet.available.sum()), served)
    aims, fleet = day.aims.copy(), problem.fleet.copy()
    aims["balance"], aims["least_share"], aims["most_share"] = BY_DURATION, 0, _FREE_HOURS * mean
    if balance == "stops":
        aims["balance"] = BY_STOPS
        aims["least_share"] = min((1 - _FAIR) * mean, math.floor(mean))
        aims["most_share"] = max((1 + _FAIR) * mean, math.ceil(mean))
    aims["imbalance_price"] = price = pull * found.scale / (0.02 * mean * sum(work) / served)
    # A vehicle that stays at home is charged nothing, so one that works is paid more than it can cost.
    cost = plan_cost(problem, found.best.tours)[1]
    fleet.fixed_cost -= price * mean**2 + abs(cost) + np.abs(fleet.fixed_cost).max()
    return problem._replace(fleet=fleet, day=day._replace(aims=aims))
