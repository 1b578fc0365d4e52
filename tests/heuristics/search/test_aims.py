"""Balance against brute force: what a route is charged, and the plan that the search then finds."""

import math
from dataclasses import replace
from functools import cache, partial

import pytest

from rnvrp.core.units import PER_COST, PER_SECOND
from rnvrp.heuristics.search.aims import search_balanced
from rnvrp.problem.budget import Budget
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import plan_cost, tour_cost
from tests.heuristics.search.test_working_day import cost_of_order, encoded
from tests.problem.naive_day import NaiveDay, optimum
from tests.problem.random_days import random_day

RULES = {"wage", "overtime", "driving price", "windows", "setup", "pickup", "breaks", "reload"}


@cache
def balanced_days(balance):
    """Return the days that can be served at all, each with what the search makes of it."""
    days = []
    for seed in range(12):
        day = random_day(seed, stops=4, rules=RULES)
        day = replace(day, vehicles=[replace(day.vehicles[0], count=2 + seed % 2)], balance=balance)
        problem = encoded(day)
        outcome = search_balanced(problem, Budget(iterations=2000, seed=seed), balance)
        days += [(day, problem, outcome)] if outcome.tours else []
    return days


def quick_cost_of_order(problem, kind, calls):
    return tour_cost(problem, Tour(kind, calls), thorough=False) / PER_COST


def naive_work(day, problem, tour):
    """Return the least and the most work of a tour's cheapest timetables."""
    if day.balance == "stops":
        return (sum(point < len(day.stops) for point in tour.stops),) * 2

    def cost(more_wage):
        van = replace(day.vehicles[0], wage_per_hour=day.vehicles[0].wage_per_hour + 3600 * more_wage)
        return NaiveDay(replace(day, vehicles=[van]), problem).tour_cost(tour)

    # A slightly higher wage picks the shortest of those timetables, and its price tells how long that is.
    usual = cost(0)
    return tuple(round((cost(more) - usual) / more) * PER_SECOND for more in (1e-5, -1e-5))


@pytest.mark.parametrize("balance", ["duration", "stops"])
def test_a_route_is_charged_for_the_square_of_its_unfair_share(balance):
    charged = 0
    for day, problem, outcome in balanced_days(balance):
        judged = outcome.judged_by
        aims, bonus = judged.day.aims[0], problem.fleet[0].fixed_cost - judged.fleet[0].fixed_cost
        for tour in (*outcome.tours, Tour(0, outcome.tours[0].stops[:1])):
            least, most = sorted(
                aims.imbalance_price * max(aims.least_share - work, work - aims.most_share, 0) ** 2
                for work in naive_work(day, problem, tour)
            )
            charge = tour_cost(judged, tour) + bonus - NaiveDay(day, problem).tour_cost(tour) * PER_COST
            assert least * (1 - 1e-6) - 0.01 <= charge <= most * (1 + 1e-6) + 0.01
            charged += least > 1
    assert charged > 4


@pytest.mark.parametrize("balance", ["duration", "stops"])
def test_the_balanced_plan_is_the_best_of_all_under_those_charges(balance):
    dearer = 0
    for day, problem, outcome in balanced_days(balance):
        judged = outcome.judged_by
        missing, least = optimum(day, partial(cost_of_order, judged))
        # The search ranks orders by the quick evaluator, whose timetable may be a little longer.
        _, most = optimum(day, partial(quick_cost_of_order, judged))
        left_out, cost = plan_cost(judged, outcome.tours)
        assert sum(left_out) == sum(missing)
        assert least - 1e-4 <= cost / PER_COST <= max(least, most) + 1e-4
        assert len(outcome.tours) == min(day.vehicles[0].count, len(day.stops) - sum(missing))
        _, cheapest = optimum(day, partial(cost_of_order, problem))
        assert outcome.statistics["unbalanced_cost"] == pytest.approx(cheapest)
        dearer += not math.isclose(plan_cost(problem, outcome.tours)[1] / PER_COST, cheapest)
    assert dearer > 2
