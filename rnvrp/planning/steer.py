"""A dispatcher's steering in the solver's terms: tours to start from, and what else to weigh."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.units import NEVER, PER_COST
from rnvrp.model.instance import Instance
from rnvrp.model.steering import Steering
from rnvrp.problem.data import Problem, without_limits
from rnvrp.problem.day import NONE
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import plan_cost, served_by, tour_cost, without_idle_reloads


class InfeasibleOrderError(InputError):
    """An order that was to be kept breaks a rule. ``itineraries`` has the index of each that does."""

    def __init__(self, message: str, itineraries: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.itineraries = itineraries


def require_drivable(instance: Instance, steering: Steering, drivable: Collection[Tour]) -> None:
    """Refuse the itineraries that are to be kept as they stand, unless each is among some tours."""
    broken = [k for k, tour in enumerate(tours_of(instance, steering)) if tour.stops and tour not in drivable]
    if broken:
        vehicle, calls = steering.start[broken[0]]
        raise InfeasibleOrderError(
            f"vehicle {vehicle!r} cannot call at {', '.join(calls)} in that order", tuple(broken)
        )


def starting_tours(problem: Problem, given: Iterable[Tour]) -> list[Tour]:
    """Return as much of some tours as is feasible, for as many vehicles as there are."""
    spare, tours = problem.fleet.available.tolist(), []
    for tour in given:
        feasible = _feasible_part(problem, tour)
        if feasible.stops and spare[tour.vehicle] > 0:
            spare[tour.vehicle] -= 1
            tours.append(feasible)
    return tours


def steered(instance: Instance, problem: Problem, steering: Steering) -> Problem:
    """Return the problem as the search should see it.

    Moving a stop has a price. A vehicle under way costs only what it adds to driving straight to its end.
    """
    if problem.day is None or not (steering.underway or steering.moving_cost):
        return problem
    aims, fleet = problem.day.aims.copy(), problem.fleet.copy()
    aims["moving_cost"] = steering.moving_cost * PER_COST
    for kind, vehicle in enumerate(instance.vehicles):
        if underway := steering.underway.get(vehicle.id):
            idle = tour_cost(for_driving_home(problem, kind), Tour(kind, ()))
            fleet.fixed_cost[kind] += underway.recall_cost * PER_COST - (idle if idle < math.inf else 0.0)
    return problem._replace(fleet=fleet, day=problem.day._replace(aims=aims))


def least_changed(problem: Problem, found: Sequence[Tour], given: Sequence[Tour]) -> tuple[Tour, ...]:
    """Return the tours that a search started from, unless those found beat them when priced thoroughly.

    A driver whose stops are the same also keeps their order, unless another saves what moving a stop must.
    """
    missing, cost = plan_cost(problem, found)
    as_given = plan_cost(problem, given)
    if as_given <= (missing, cost + 1e-9 * abs(cost)):
        return tuple(given)
    worth = 0.0 if problem.day is None else float(problem.day.aims[0].moving_cost)
    before = {(tour.vehicle, frozenset(served_by(problem, tour))): tour for tour in given}
    pairs = ((tour, before.get((tour.vehicle, frozenset(served_by(problem, tour))), tour)) for tour in found)
    kept = tuple(
        old if tour_cost(problem, old) <= tour_cost(problem, new) + worth else new for new, old in pairs
    )
    return tuple(given) if as_given < plan_cost(problem, kept) else kept


def driving_home(problem: Problem, tours: list[Tour]) -> list[Tour]:
    """Return an empty tour for each vehicle that is under way and has none."""
    underway = (
        [] if problem.day is None else np.flatnonzero(problem.day.drivers["departure"] != NONE).tolist()
    )
    busy = {tour.vehicle for tour in tours}
    return [Tour(kind, ()) for kind in underway if kind not in busy]


def for_driving_home(problem: Problem, kind: int) -> Problem:
    """Return a problem in which a vehicle under way can drive to its end, whatever rule that has to break."""
    if problem.day is None or tour_cost(problem, Tour(kind, ())) < math.inf:
        return problem
    fleet, drivers = without_limits(problem.fleet, kind), problem.day.drivers.copy()
    drivers.max_duration[kind] = NEVER
    relaxed = problem._replace(fleet=fleet, day=problem.day._replace(drivers=drivers))
    if math.isinf(tour_cost(relaxed, Tour(kind, ()))):
        drivers.last_break[kind] = drivers.first_break[kind]
    return relaxed


def tours_of(instance: Instance, steering: Steering) -> list[Tour]:
    """Return the itineraries to start from, as tours."""
    kind_of = {vehicle.id: kind for kind, vehicle in enumerate(instance.vehicles)}
    point_of = {site.id: point for point, site in enumerate(instance.sites)}
    return [
        Tour(kind_of[vehicle], tuple(point_of[name] for name in calls)) for vehicle, calls in steering.start
    ]


def _feasible_part(problem: Problem, tour: Tour) -> Tour:
    """Take a tour's stops on in order, a shipment's together, and pass over each that does not fit."""

    def only(kept: set[int]) -> Tour:
        calls = tuple(point for point in tour.stops if point in kept or (point >= problem.stops and reloads))
        return without_idle_reloads(problem, Tour(tour.vehicle, calls))

    def fits(part: Tour) -> bool:
        return tour_cost(problem, part, thorough=False) < math.inf

    day = problem.day
    reloads = day is not None and day.drivers[tour.vehicle].max_reloads > 0
    stops = served_by(problem, tour)
    whole = only(set(stops))
    if not stops or fits(whole):
        return whole
    kept: set[int] = set()
    for stop in stops:
        more = kept | {stop, NONE if day is None else int(day.sites[stop].partner)}
        kept = more if fits(only(more)) else kept
    return only(kept)
