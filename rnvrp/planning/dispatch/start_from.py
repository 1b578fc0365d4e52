"""Solving from an earlier plan, or from routes that were edited by hand."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rnvrp.core.errors import InputError, UnsupportedError
from rnvrp.core.faults import first_few
from rnvrp.formats.plan_json import read_plan
from rnvrp.model.checks import is_list, of_type
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Route, Unserved
from rnvrp.model.steering import Itinerary, Steering
from rnvrp.options.given import is_path
from rnvrp.planning.dispatch.belonging import itineraries_of, require_belonging
from rnvrp.planning.dispatch.kept_orders import time_orders
from rnvrp.planning.dispatch.locks import Locks, arrange
from rnvrp.planning.dispatch.parts import (
    Part,
    allowed_copies,
    held_to,
    require_sound,
    single,
    spare_vehicles,
    whole_plan,
    within_hours,
)
from rnvrp.planning.request import Request
from rnvrp.tables.dispatch.route_sheets import EditedPlan, read_route_sheets

_log = logging.getLogger(__name__)


def solve_from(
    instance: Instance, request: Request, start: Any, keep_order: bool, lock_routes: Any, lock_stops: Any
) -> Plan:
    """Time the routes of ``start`` as they stand, or improve what is not locked."""
    of_type(instance, "the instance", Instance)
    if request.method != "search":
        raise UnsupportedError(f"{request.method} cannot start from a plan: use search")
    keep_order = keep_order or 0 in (request.iterations, request.time_limit)
    if is_path(start) and Path(start).suffix.lower() in (".json", ".gpx", ".geojson", ".sol", ".html"):
        start = read_plan(start)
    if isinstance(start, Plan):
        # Only its order is taken, so the roads keep today's rules.
        instance = instance.as_planned(replace(start, road_rules=None, u_turns="profile"))
    edited = _read(start, instance)
    given = Locks.parse(instance, edited.itineraries, lock_routes, lock_stops)
    marked = Locks.parse(instance, edited.itineraries, edited.locked_routes, sorted(edited.locked_stops))
    routes = given.routes | marked.routes
    locks = Locks(routes, {name: n for name, n in {**marked.stops, **given.stops}.items() if n not in routes})
    kept = frozenset(edited.itineraries) if keep_order else routes
    itineraries = _of_the_input(instance, edited.itineraries, kept)

    def solve(each: Instance, limits: Request) -> Plan:
        if keep_order:
            return _as_it_stands(each, itineraries, limits)
        return _improved(each, itineraries, locks, limits)

    return within_hours(instance, request, solve)


def _read(start: Any, instance: Instance) -> EditedPlan:
    if isinstance(start, Plan):
        require_belonging(instance, start)
        return EditedPlan({number: each for number, each in itineraries_of(start).items() if each.calls})
    if is_path(start) or hasattr(start, "itertuples"):
        return read_route_sheets(start, instance)
    pairs = list(start) if is_list(start) else [start]
    if not all(isinstance(pair, Sequence) and len(pair) == 2 and is_list(pair[1]) for pair in pairs):
        raise InputError(
            "start_from must be a Plan, a file, a DataFrame, or pairs of a vehicle and its stops"
        )
    listed = {n: Itinerary(str(name), tuple(map(str, calls))) for n, (name, calls) in enumerate(pairs, 1)}
    return EditedPlan(listed)


def _of_the_input(
    instance: Instance, itineraries: Mapping[int, Itinerary], kept: frozenset[int]
) -> dict[int, Itinerary]:
    """Leave out what the input no longer has, but refuse that on a route which is to be kept."""
    fleet, stops = {vehicle.id for vehicle in instance.vehicles}, {stop.id for stop in instance.stops}
    sites = {site.id for site in instance.sites}
    calls = Counter(name for each in itineraries.values() for name in each.calls if name in stops)
    if repeated := [repr(name) for name, count in calls.items() if count > 1]:
        raise InputError(f"the plan to start from has stop {first_few(repeated)} more than once")
    found = {}
    for number, (vehicle, names) in itineraries.items():
        gone = [f"stop {name!r}" for name in names if name not in sites]
        gone += [] if vehicle in fleet else [f"vehicle {vehicle!r}"]
        if gone and number in kept:
            raise InputError(f"route {number} cannot be kept: the input has no {first_few(gone)}")
        if gone:
            _log.warning(
                "Route %d of the plan to start from has %s, which the input has not.", number, first_few(gone)
            )
        if vehicle in fleet and stops.intersection(names):
            found[number] = Itinerary(vehicle, tuple(name for name in names if name in sites))
    if not found:
        raise InputError("the plan to start from has no route with a stop and a vehicle of the input")
    return found


def _as_it_stands(instance: Instance, itineraries: Mapping[int, Itinerary], request: Request) -> Plan:
    part, own = _with_own_vehicles(instance, itineraries, frozenset(itineraries))
    runs = time_orders(part, list(own.values()), request, {})
    timed = {route.vehicle: route for run in runs for route in run.routes}
    routes = [part.original_route(timed[each.vehicle]) for each in own.values()]
    reasons = {
        stop.id: Unserved(stop=stop.id, reason="it is on none of the routes given") for stop in instance.stops
    }
    plan, replay = whole_plan(instance, routes, reasons, runs)
    return plan if replay.ok else replace(plan, status="broken")


def _improved(
    instance: Instance, itineraries: Mapping[int, Itinerary], locks: Locks, request: Request
) -> Plan:
    held = locks.routes | set(locks.stops.values())
    part, own = _with_own_vehicles(instance, _within_the_fleet(instance, itineraries, held), held)
    found = arrange(part, own, locks, request, Steering(), as_driven=part.original_route)
    routes = [part.original_route(route) for route in _in_old_order(found.routes, own)]
    plan, replay = whole_plan(instance, routes, found.reasons, found.runs)
    require_sound(replay)
    return plan


def _within_the_fleet(
    instance: Instance, itineraries: Mapping[int, Itinerary], held: frozenset[int]
) -> dict[int, Itinerary]:
    """Keep as many routes as there are vehicles for: those with locks, and then the longest."""
    left = {
        vehicle.id: len(itineraries) if vehicle.count is None else vehicle.count
        for vehicle in instance.vehicles
    }
    kept = set()
    for number in sorted(itineraries, key=lambda n: (n not in held, -len(itineraries[n].calls))):
        vehicle, calls = itineraries[number]
        left[vehicle] -= 1
        if left[vehicle] >= 0:
            kept.add(number)
        elif number in held:
            raise InputError(
                f"the lock on route {number}, with stop {calls[0]!r}, cannot be kept: "
                f"more routes of {vehicle!r} have locks than there are such vehicles"
            )
    return {number: each for number, each in itineraries.items() if number in kept}


def _with_own_vehicles(
    instance: Instance, itineraries: Mapping[int, Itinerary], numbers: frozenset[int]
) -> tuple[Part, dict[int, Itinerary]]:
    """Derive an instance in which some routes have a vehicle type of their own, and its itineraries."""
    fleet = {vehicle.id: vehicle for vehicle in instance.vehicles}
    real = {number: fleet[each.vehicle] for number, each in itineraries.items() if number in numbers}
    singles = {number: single(instance, vehicle, number) for number, vehicle in real.items()}
    spare = spare_vehicles(instance, (vehicle.id for vehicle in real.values()))
    originals = {vehicle.id: fleet[vehicle.id] for vehicle in spare} | {singles[n].id: real[n] for n in real}
    part = Part.of(
        instance,
        stops=[held_to(s, allowed_copies(s, originals)) if s.vehicles else s for s in instance.stops],
        vehicles=[*singles.values(), *spare],
        originals=originals,
    )
    own = {
        n: each._replace(vehicle=singles[n].id) if n in singles else each for n, each in itineraries.items()
    }
    return part, own


def _in_old_order(routes: Sequence[Route], itineraries: Mapping[int, Itinerary]) -> list[Route]:
    """List each route where the old one stood that it shares most stops with, so that drivers keep theirs."""
    from scipy.optimize import linear_sum_assignment

    old = list(itineraries.values())
    position = {name: k for k, each in enumerate(old) for name in each.calls}
    shared = np.array([[float(each.vehicle == route.vehicle) for each in old] for route in routes])
    for row, route in zip(shared, routes, strict=True):
        shares = Counter(position.get(visit.stop) for visit in route.visits if visit.kind == "stop")
        row *= [1 + shares[k] for k in range(len(old))]
    shared = shared.reshape(len(routes), len(old))
    matched = {
        k: at for k, at in zip(*linear_sum_assignment(shared, maximize=True), strict=True) if shared[k, at]
    }
    return [routes[k] for k in sorted(range(len(routes)), key=lambda k: matched.get(k, len(old)))]
