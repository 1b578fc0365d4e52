"""Timing itineraries as they stand, also those that break rules.

An order that cannot be driven within the rules is timed on a copy of the instance with fewer of them, and
as few fewer as will do. What it breaks is then for the replay to say, against the real instance.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from itertools import pairwise
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Route
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Stop
from rnvrp.model.steering import Itinerary, Steering, Underway
from rnvrp.model.vehicle import Vehicle, with_limits_lifted
from rnvrp.model.working_day import Reload
from rnvrp.planning.dispatch.parts import Part, fastest_leg, run_job
from rnvrp.planning.request import Request
from rnvrp.planning.road_hours import OutOfHoursError
from rnvrp.planning.steer import InfeasibleOrderError
from rnvrp.verify.replay import check

_LATE_PER_HOUR: Final = 1e7
"""So dear that a stop is as little late as it can be."""


class _Waived(IntEnum):
    """The rules that are left out. Each step includes those before it."""

    UNTIMED = 0  # Loads, skills and the like, which have no bearing on roads or times.
    WINDOWS = 1
    LIMITS = 2
    BREAKS = 3


def time_orders(
    part: Part, itineraries: Sequence[Itinerary], request: Request, underway: Mapping[str, Underway]
) -> list[Plan]:
    """Return plans that have between them a route for each itinerary. Each has a vehicle type of its own."""

    def timed(some: Sequence[Itinerary], waived: _Waived) -> list[Plan]:
        left = {each.vehicle: underway[each.vehicle] for each in some if each.vehicle in underway}
        names = {name for each in some for name in each.calls}
        steering = Steering(
            start=tuple(some),
            keep_order=True,
            underway={name: replace(one, on_board=one.on_board & names) for name, one in left.items()},
        )
        try:
            return [run_job(_relaxed(part, some, waived), request, steering)]
        except InfeasibleOrderError as error:
            failed = [some[index] for index in error.itineraries]
            calls = {name for each in failed for name in each.calls}
            if walkable := calls & (part.street_hours.keys() - part.layout.door_only):
                raise OutOfHoursError(walkable) from None
            if waived == max(_Waived):
                raise _no_road(part, failed[0]) or error from None
        sound = [each for each in some if each not in failed]
        return (timed(sound, waived) if sound else []) + timed(failed, _Waived(waived + 1))

    return timed(itineraries, _Waived.UNTIMED) if itineraries else []


def keep_locked_routes(
    part: Part,
    locked: Mapping[int, Itinerary],
    request: Request,
    steering: Steering,
    as_driven: Callable[[Route], Route],
    now: float | None = None,
) -> list[Plan]:
    """Time the locked routes, given by their numbers, and refuse one that breaks a rule."""
    runs = time_orders(part, list(locked.values()), request, steering.underway)
    routes = {route.vehicle: route for run in runs for route in run.routes}
    numbers = [number for number, itinerary in locked.items() if itinerary.vehicle in routes]
    driven = tuple(as_driven(routes[locked[number].vehicle]) for number in numbers)
    replay = check(part.whole, Plan(status="partial", cost=0, distance=0, routes=driven, now=now))
    for fault in replay.violations:
        if fault.route is not None:
            raise InputError(f"the lock on route {numbers[fault.route]} cannot be kept: {fault.message}")
    return runs


def _no_road(part: Part, itinerary: Itinerary) -> InputError | None:
    """Return an error that names the first call which the vehicle cannot drive to, or get home from."""
    vehicle = next(vehicle for vehicle in part.vehicles if vehicle.id == itinerary.vehicle)
    end = part.end_of(vehicle)
    names = [*([] if vehicle.from_first_stop else [part.start_of(vehicle).id]), *itinerary.calls]
    for origin, target in pairwise([*names, *([end.id] if end else [])]):
        if origin != target and fastest_leg(part, vehicle, origin, target, vehicle.shift[0]) is None:
            return InputError(f"no road leads from {origin!r} to {target!r} for {vehicle.id}")
    return None


def _relaxed(part: Part, itineraries: Sequence[Itinerary], waived: _Waived) -> Part:
    position = {name: (each.vehicle, k) for each in itineraries for k, name in enumerate(each.calls)}
    fleet = {vehicle.id: vehicle for vehicle in part.vehicles}
    depots = {depot.id for depot in part.depots}

    def rides(shipment: Shipment) -> bool:
        first, second = position.get(shipment.pickup), position.get(shipment.delivery)
        return bool(first and second and first[0] == second[0] and first[1] < second[1])

    return part.narrowed(
        stops=[_relaxed_stop(part, stop, waived) for stop in part.stops if stop.id in position],
        vehicles=[
            _relaxed_vehicle(fleet[each.vehicle], depots.intersection(each.calls), waived)
            for each in itineraries
        ],
        shipments=[replace(s, penalty=None) for s in part.shipments if rides(s) and waived < _Waived.LIMITS],
        balance=None,
        fewest_vehicles=False,
    )


def _relaxed_stop(instance: Instance, stop: Stop, waived: _Waived) -> Stop:
    stop = replace(stop, skills=frozenset(), vehicles=frozenset(), position=None, penalty=None, priority=0)
    if waived < _Waived.WINDOWS or stop.grace == math.inf:
        return stop
    starts = stop.allowed_starts(instance.margin)
    return replace(stop, windows=starts, late_per_hour=_LATE_PER_HOUR, max_late=None)


def _relaxed_vehicle(vehicle: Vehicle, depots: set[str], waived: _Waived) -> Vehicle:
    reload = Reload(vehicle.reload.duration if vehicle.reload else 0.0, tuple(depots)) if depots else None
    vehicle = replace(vehicle, capacity=(), max_stops=None, reload=reload)
    if waived >= _Waived.LIMITS:
        vehicle = with_limits_lifted(vehicle)
    return replace(vehicle, breaks=()) if waived >= _Waived.BREAKS else vehicle
