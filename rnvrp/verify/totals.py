"""The rules of a plan as a whole: who is served, by how many vehicles, and at what cost."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import get_args

from rnvrp.core.units import PER_COST
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Status
from rnvrp.model.sites import Stop
from rnvrp.verify.driven import Costs, DrivenRoute
from rnvrp.verify.violations import LENGTH_TOLERANCE, TIME_TOLERANCE, Violation, figure


def left_out(instance: Instance, plan: Plan) -> list[Stop]:
    """Return the stops that no route visits."""
    served = {visit.stop for route in plan.routes for visit in route.visits if visit.kind == "stop"}
    return [stop for stop in instance.stops if stop.id not in served]


def check_stops(instance: Instance, plan: Plan) -> Iterator[Violation]:
    """Check that each stop is either visited once or listed once as unserved."""
    stops = {stop.id: stop for stop in instance.stops}
    served_by: dict[str, int] = {}
    for index, route in enumerate(plan.routes):
        for visit in route.visits:
            if visit.kind != "stop":
                continue
            if visit.stop in served_by:
                text = (
                    f"stop {visit.stop!r} is served again, after route {served_by[visit.stop] + 1} served it"
                )
                yield Violation("stop", text, route=index, stop=visit.stop)
            served_by.setdefault(visit.stop, index)
    listed: set[str] = set()
    for entry in plan.unserved:
        name = entry.stop
        if name not in stops:
            text = f"the instance has no stop {name!r}, which is listed as unserved"
            yield Violation("stop", text, stop=name)
        elif name in served_by:
            text = f"stop {name!r} is served, yet listed as unserved"
            yield Violation("stop", text, route=served_by[name], stop=name)
        elif name in listed:
            yield Violation("stop", f"stop {name!r} is listed as unserved more than once", stop=name)
        elif entry.kind == "optional" and instance.penalty_of(stops[name]) is None:
            yield Violation("stop", f"stop {name!r} is left out as optional, but has no penalty", stop=name)
        listed.add(name)
    for name in stops:
        if name not in served_by and name not in listed:
            yield Violation("stop", f"stop {name!r} is neither served nor listed as unserved", stop=name)


def check_fleet(instance: Instance, plan: Plan, routes: Sequence[DrivenRoute]) -> Iterator[Violation]:
    """Check that there is a vehicle for each route. One with nothing left to do may have dropped out."""
    settled = {route.index for route in routes if route.settled}
    used = Counter(route.vehicle for index, route in enumerate(plan.routes) if index not in settled)
    for vehicle in instance.vehicles:
        if vehicle.count is not None and used[vehicle.id] > vehicle.count:
            text = f"{used[vehicle.id]:,} routes use {vehicle.id!r}, but the fleet has {vehicle.count:,}"
            yield Violation("vehicle", text)


def check_status(instance: Instance, plan: Plan) -> Iterator[Violation]:
    """Check that the status and the bound agree with what is served."""
    missing = left_out(instance, plan)
    required = sum(instance.penalty_of(stop) is None for stop in missing)
    if plan.status not in get_args(Status):
        yield Violation("status", f"the status {plan.status!r} is none of {', '.join(get_args(Status))}")
    elif plan.status in ("optimal", "feasible") and required:
        yield Violation(
            "status", f"the status is {plan.status!r}, with {required:,} required stop(s) unserved"
        )
    elif (plan.status == "partial" and not missing) or (plan.status == "infeasible" and not required):
        yield Violation("status", f"the status is {plan.status!r}, but every required stop is served")
    # The bound holds for plans that serve every required stop. Others may well cost less.
    if plan.lower_bound is not None and not required and plan.lower_bound > plan.cost + _rounding(plan.cost):
        text = f"the lower bound {figure(plan.lower_bound)} is above the cost {figure(plan.cost)}"
        yield Violation("lower bound", text)


def costs_of(instance: Instance, plan: Plan, routes: Sequence[DrivenRoute]) -> Costs:
    """Return the costs of the routes as driven, with the penalties of the stops left out."""
    penalties = math.fsum(instance.penalty_of(stop) or 0.0 for stop in left_out(instance, plan))
    return Costs.of_all([*(route.costs for route in routes), Costs(penalties=penalties)])


def check_totals(instance: Instance, plan: Plan, routes: Sequence[DrivenRoute]) -> Iterator[Violation]:
    """Check the stated distance and cost against those of the routes as driven."""
    distance = math.fsum(route.distance for route in routes)
    if abs(distance - plan.distance) > LENGTH_TOLERANCE + _stated_error(plan, routes):
        yield Violation("distance", f"the distance is {figure(distance)} m, not {figure(plan.distance)} m")
    cost = costs_of(instance, plan, routes).total
    dearest_metre = max((route.vehicle.price_per_metre for route in routes), default=0.0)
    tolerance = _rounding(cost) + dearest_metre * _stated_error(plan, routes)
    tolerance += TIME_TOLERANCE * sum(map(_price_of_rounded_times, routes))
    # The prices of a vehicle or a stop that has gone are not known, so the plan may state more.
    fleet = {vehicle.id for vehicle in instance.vehicles}
    gone = any(
        route.vehicle.id not in fleet or any(visit.cancelled for visit in route.visits) for route in routes
    )
    if cost - plan.cost > tolerance or (plan.cost - cost > tolerance and not gone):
        yield Violation("cost", f"the cost is {figure(cost)}, not {figure(plan.cost)}")


def _price_of_rounded_times(route: DrivenRoute) -> float:
    """Return what a second's error in each of a route's times could cost."""
    vehicle = route.vehicle
    hourly = (vehicle.wage_per_hour or 0.0) + (vehicle.overtime.per_hour if vehicle.overtime else 0.0)
    hourly += sum(visit.stop.late_per_hour or 0.0 for visit in route.stops if visit.late)
    return len(route.legs) * vehicle.price_per_second + hourly / 3600


def _stated_error(plan: Plan, routes: Sequence[DrivenRoute]) -> float:
    """Return the metres by which stated legs differ from driven ones within rounding, in all."""
    pairs = (pair for route in routes for pair in zip(route.legs, plan.routes[route.index].legs, strict=True))
    return sum(min(abs(driven.length - stated.length), LENGTH_TOLERANCE) for driven, stated in pairs)


def _rounding(cost: float) -> float:
    return 1 / PER_COST + 1e-9 * abs(cost)
