"""The arcs, the cost and the timetable of a tour, for Python."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.core.jit import kernel
from rnvrp.problem.data import Problem
from rnvrp.problem.day import NONE, Day
from rnvrp.problem.evaluator import Evaluator, evaluate, make_evaluator
from rnvrp.problem.fronts import NO_ROOM, RouteFronts, cheapest_timing, make_fronts, with_more_room
from rnvrp.problem.labels import DRIVE
from rnvrp.problem.outcome import Tour


class Selection(NamedTuple):
    """The cheapest way to drive a tour: its cost with the vehicle's fixed cost, and an arc for each leg."""

    cost: float
    arcs: tuple[int, ...]


def tour_points(problem: Problem, tour: Tour) -> list[int]:
    """Return the points of a tour, with its start and its end."""
    vehicle = problem.fleet[tour.vehicle]
    return [int(vehicle.start), *tour.stops, int(vehicle.end)]


def served_by(problem: Problem, tour: Tour) -> list[int]:
    """Return the stops of a tour, without its reloads."""
    return [point for point in tour.stops if point < problem.stops]


def without_idle_reloads(problem: Problem, tour: Tour) -> Tour:
    """Return a tour less the reloads that no stop follows, and any before it has driven."""
    if problem.day is None or not len(problem.day.depots):
        return tour
    calls = [
        point
        for point, following in pairwise((*tour.stops, problem.stops))
        if point < problem.stops or following < problem.stops
    ]
    if calls and calls[0] >= problem.stops and problem.day.drivers[tour.vehicle].departure == NONE:
        del calls[0]
    return Tour(tour.vehicle, tuple(calls))


def select_arcs(problem: Problem, tour: Tour) -> Selection | None:
    """Return the cheapest arcs for a tour, or None if no choice of arcs makes it feasible."""
    if problem.day is None:
        return _select_plainly(problem, tour)
    cost, work = evaluate_tour(problem, problem.day, tour)
    activities = work.timetable[: work.result[0].activities]
    arcs = activities["choice"][activities["kind"] == DRIVE]
    return None if math.isinf(cost) else Selection(cost, tuple(arcs.tolist()))


def tour_cost(problem: Problem, tour: Tour, *, thorough: bool = True) -> float:
    """Return the cost of a tour, which is infinite if it is infeasible."""
    if problem.day is not None:
        return evaluate_tour(problem, problem.day, tour, thorough=thorough)[0]
    selection = _select_plainly(problem, tour)
    return math.inf if selection is None else selection.cost


def plan_cost(problem: Problem, tours: Sequence[Tour], *, thorough: bool = True) -> tuple[list[int], float]:
    """Return how many required stops some tours leave out, highest priority first, and the cost of it all."""
    left_out = np.setdiff1d(np.arange(problem.stops), [point for tour in tours for point in tour.stops])
    penalties, ranks = problem.points.penalty[left_out], priorities(problem)
    missing = np.bincount(ranks[left_out[np.isinf(penalties)]], minlength=ranks.max() + 1)
    costs = [tour_cost(problem, tour, thorough=thorough) for tour in tours]
    return missing[::-1].tolist(), math.fsum([*costs, *penalties[np.isfinite(penalties)]])


def priorities(problem: Problem) -> Int64s:
    """Return the rank of each stop's priority."""
    if problem.day is None:
        return np.zeros(problem.stops, np.int64)
    return problem.day.sites["priority"][: problem.stops].astype(np.int64)


def lone_tours(problem: Problem, kind: int, stop: int) -> list[Tour]:
    """Return the tours on which a vehicle type would serve only a stop, or only its shipment."""
    if problem.day is None:
        return [Tour(kind, (stop,))]
    site, driver = problem.day.sites[stop], problem.day.drivers[kind]
    ends = (stop,) if site.partner == NONE else (stop, int(site.partner))[:: int(site.role)]
    reloads = [
        (),
        *((depot,) for depot in problem.day.depots[driver.first_depot : driver.last_depot].tolist()),
    ]
    return [
        Tour(kind, (*before, ends[0], *between, *ends[1:]))
        for before in (reloads if driver.departure != NONE else [()])
        for between in (reloads if len(ends) > 1 else [()])
    ]


def evaluate_tour(
    problem: Problem, day: Day, tour: Tour, *, thorough: bool = True
) -> tuple[float, Evaluator]:
    """Return the cost of a tour of a working day, and the evaluator, which holds its timetable."""
    points = tour_points(problem, tour)
    # Fronts that are thinned may lose a timetable that other fronts keep. These are all that the search uses.
    for wide, whole_span in ((thorough, True), (thorough, False), (False, False)):
        work = make_evaluator(day, len(points), thorough=wide, wants_timetable=True, any_departure=whole_span)
        work.calls["point"] = points
        cost = float(evaluate(problem.relaxed, day, int(tour.vehicle), work, len(points), math.inf, wide))
        if cost < math.inf or not (work.front[0].thinned or work.result[0].retimes):
            break
    return cost, work


def _select_plainly(problem: Problem, tour: Tour) -> Selection | None:
    stops = list(tour.stops)
    overloaded = problem.demand[stops].sum(axis=0) > problem.capacity[tour.vehicle]
    if overloaded.any() or not problem.allowed[tour.vehicle, stops].all():
        return None
    vehicle, graph = problem.fleet[tour.vehicle], problem.graph
    points = np.array(tour_points(problem, tour))
    pairs = (vehicle.layer * graph.points + points[:-1]) * graph.points + points[1:]
    fronts = make_fronts(len(stops), int((graph.first[pairs + 1] - graph.first[pairs]).max()), labels=256)
    fronts.positions["point"] = points
    while (cost := _select(problem, int(tour.vehicle), fronts)) == NO_ROOM:
        fronts = with_more_room(fronts)
    if math.isinf(cost):
        return None
    return Selection(float(cost + vehicle.fixed_cost), tuple(fronts.positions["arc"][1:].tolist()))


@kernel
def _select(problem: Problem, kind: int, fronts: RouteFronts) -> float:
    return cheapest_timing(problem, kind, fronts, len(fronts.positions), math.inf)
