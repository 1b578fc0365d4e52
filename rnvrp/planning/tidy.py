"""Last touches that hold whatever the solver: no vehicle idles beside a stop, no door is visited twice."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import groupby, islice, permutations
from typing import Final

import numpy as np

from rnvrp.model.instance import Instance
from rnvrp.planning.sweeps import sweep_streets
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import lone_tours, plan_cost, priorities, tour_cost, without_idle_reloads

_TRIES_AT_ONE_DOOR: Final = 12


def tidy(instance: Instance, problem: Problem, tours: Sequence[Tour], *, proved: bool) -> list[Tour]:
    """Give some tours all the last touches. If ``proved`` the cheapest, they stay so to the last digit."""
    rounded = not proved and any(stop.node is None for stop in instance.stops)
    swept = [sweep_streets(problem, tour, rounded=rounded) for tour in use_idle_vehicles(problem, tours)]
    tidied = gather_calls(problem, swept, [stop.door for stop in instance.stops])
    if proved and problem.day is not None and tidied != list(tours):
        # Each touch was judged by the quick evaluator, which can overrate the order that it replaced.
        (missing, cost), before = plan_cost(problem, tidied), plan_cost(problem, tours)
        return tidied if (missing, cost * (1 - 1e-12)) <= before else list(tours)
    return tidied


def use_idle_vehicles(problem: Problem, tours: Sequence[Tour]) -> list[Tour]:
    """Give each required stop that is left out to an idle vehicle that can serve it alone, if any can."""
    tours = list(tours)
    spare = problem.fleet.available - np.bincount(
        [tour.vehicle for tour in tours], minlength=len(problem.fleet)
    )
    placed = {stop for tour in tours for stop in tour.stops}
    by_priority = np.argsort(-priorities(problem), kind="stable")
    for stop in by_priority[np.isinf(problem.points.penalty[by_priority])].tolist():
        if stop in placed:
            continue
        options = [
            tour for kind in np.flatnonzero(spare > 0).tolist() for tour in lone_tours(problem, kind, stop)
        ]
        cost, tour = min(((_cost(problem, tour), tour) for tour in options), default=(math.inf, None))
        if tour is not None and cost < math.inf:
            tours.append(tour)
            placed.update(tour.stops)
            spare[tour.vehicle] -= 1
    return tours


def gather_calls(problem: Problem, tours: Sequence[Tour], doors: Sequence[Hashable]) -> list[Tour]:
    """Serve the stops at one door in one call, wherever that costs no more."""
    tours = list(tours)
    stops_at = defaultdict(list)
    for stop, door in enumerate(doors):
        stops_at[door].append(stop)
    tour_of = {stop: index for index, tour in enumerate(tours) for stop in tour.stops}
    for door, stops in stops_at.items():
        merged = len(stops) > 1
        while merged:
            indices = sorted({tour_of[stop] for stop in stops if stop in tour_of})
            calls = [
                (index, tuple(run))
                for index in indices
                for at, run in groupby(tours[index].stops, lambda k: doors[k] if k < len(doors) else None)
                if at == door
            ]
            pairs = islice(permutations(calls, 2), _TRIES_AT_ONE_DOOR)
            merged = any(_merge(problem, tours, tour_of, *pair) for pair in pairs)
    return [tour for tour in tours if tour.stops]


def _merge(
    problem: Problem,
    tours: list[Tour],
    tour_of: dict[int, int],
    call: tuple[int, tuple[int, ...]],
    host: tuple[int, tuple[int, ...]],
) -> bool:
    """Move one call to just after or before another if that costs no more, and tell whether it did."""
    (source, moved), (target, staying) = call, host
    changed = {
        index: [stop for stop in tours[index].stops if stop not in moved] for index in (source, target)
    }
    before = sum(_cost(problem, tours[index]) for index in changed)
    for position in (changed[target].index(staying[-1]) + 1, changed[target].index(staying[0])):
        orders = changed | {target: [*changed[target][:position], *moved, *changed[target][position:]]}
        trial = {
            index: without_idle_reloads(problem, Tour(tours[index].vehicle, tuple(order)))
            for index, order in orders.items()
        }
        if sum(_cost(problem, tour) for tour in trial.values()) <= before + 1e-12 * abs(before):
            for index, tour in trial.items():
                tours[index] = tour
            tour_of.update(dict.fromkeys(moved, target))
            return True
    return False


def _cost(problem: Problem, tour: Tour) -> float:
    return tour_cost(problem, tour, thorough=False) if tour.stops else 0.0
