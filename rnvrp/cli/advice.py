"""What to tell a planner whose plan keeps every rule, but may not be what was meant."""

from dataclasses import replace
from typing import Final

from rnvrp.core.units import DAY, clock_text
from rnvrp.exports.wording import site_text, span_text
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.vehicle import Vehicle
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.replay import Replay
from rnvrp.verify.visits import DrivenLeg

_DAYTIME: Final = (7 * 3600, 20 * 3600)
_LONG_WAIT: Final = 1800.0
_LONG_WAIT_SHARE: Final = 0.1
_LONG_WITHOUT_REST: Final = 6 * 3600
_LONG_DELAY: Final = 300.0
_MOST_ROUTES_SEARCHED: Final = 3


def waiting_advice(instance: Instance, replay: Replay) -> str:
    """Name ``--wage`` if unpaid drivers wait for half an hour, and for a tenth of their time."""
    unpaid = [route for route in replay.routes if route.vehicle.wage_per_hour is None]
    waiting, duration = sum(route.waiting_time for route in unpaid), sum(route.duration for route in unpaid)
    if instance.network.direct or waiting < max(_LONG_WAIT, _LONG_WAIT_SHARE * duration):
        return ""
    return f"Drivers wait {span_text(waiting)}, and waiting is free: {_remedy(unpaid[0].vehicle)}."


def capacity_advice(instance: Instance, plan: Plan) -> str:
    """Name ``--reload`` if stops are left out, and the fleet cannot carry all the orders in one trip each."""
    fleet = instance.vehicles
    if instance.network.direct or not any(left.kind == "not placed" for left in plan.unserved):
        return ""
    if any(vehicle.reload or vehicle.count is None or not vehicle.capacity for vehicle in fleet):
        return ""
    required = [stop.demand for stop in instance.stops if stop.demand and instance.penalty_of(stop) is None]
    for dimension, amounts in enumerate(zip(*required, strict=True)):
        room = sum((vehicle.count or 0) * vehicle.capacity[dimension] for vehicle in fleet)
        if (ordered := sum(amounts)) > room:
            return (
                f"The orders add up to {ordered:,.10g}, and the vehicles carry {room:,.10g}. "
                "To let them load again, give --reload 15min."
            )
    return ""


def break_advice(replay: Replay) -> str:
    """Name the routes that last over six hours, yet are timed so as to owe none of their vehicle's breaks."""
    unrested = [
        route
        for route in replay.routes
        if route.vehicle.breaks
        and not route.breaks
        and route.duration > _LONG_WITHOUT_REST
        and not route.settled
    ]
    if not unrested or not replay.ok:
        return ""
    longest = max(unrested, key=lambda route: route.duration)
    others = f", and {len(unrested) - 1:,} more over 6 h" if unrested[1:] else ""
    rest = longest.vehicle.breaks[0]
    window = "-".join(map(clock_text, rest.windows[0]))
    return (
        f"Route {longest.index + 1} works {span_text(longest.duration)} with no break{others}: only a route "
        f"that spans a break's window owes it. With --break {rest.duration / 60:g}min@{window},always all do."
    )


def empty_roads_advice(instance: Instance, replay: Replay) -> str:
    """Say that a plan which drives by day has the times of empty roads, unless its user has seen to them."""
    networks = instance.networks
    # Only roads built from OpenStreetMap are known to have free-flow times.
    if instance.traffic is not None or any(n.turns is None or n.options.get("time_factor") for n in networks):
        return ""
    opens, closes = _DAYTIME
    if not any((route.end - opens) // DAY > (route.departure - closes) // DAY for route in replay.routes):
        return ""
    return (
        "Times are those of empty roads. For traffic by day, give --traffic daytime, or see rnvrp calibrate."
    )


def jam_warning(instance: Instance, plan: Plan, replay: Replay) -> str:
    """Name the leg that loses most in a jam which another path avoids, if its time has no price."""
    if instance.traffic is None or plan.paths != "all" or plan.interrupted or not replay.ok:
        return ""
    free = [r for r in replay.routes if not (r.vehicle.wage_per_hour or r.vehicle.cost_per_hour)]
    jammed = sorted((route for route in free if _worst_delay(route)), key=_worst_delay, reverse=True)
    if not (jammed := jammed[:_MOST_ROUTES_SEARCHED]):
        return ""
    from rnvrp.paths.alternatives import leg_alternatives

    routes = tuple(plan.routes[route.index] for route in jammed)
    options = leg_alternatives(instance.as_planned(plan), replace(plan, routes=routes))
    detours = [
        (route, leg, min(paths, key=lambda path: path.time))
        for route, of_route in zip(jammed, options, strict=True)
        for leg, paths in zip(route.legs, of_route, strict=True)
        if paths and _delay(leg)
    ]
    if not detours:
        return ""
    route, leg, detour = max(detours, key=lambda found: found[1].time - found[2].time)
    if leg.time - detour.time < _LONG_DELAY or leg.target is None:
        return ""
    return (
        f"route {route.index + 1} drives through a jam on its way to {site_text(leg.target)}, in "
        f"{span_text(leg.time)}; a way {detour.length - leg.length:,.0f} m longer takes "
        f"{span_text(detour.time)}. Time is free: {_remedy(route.vehicle)}"
    )


def _delay(leg: DrivenLeg) -> float:
    """Return the seconds that a leg loses on jammed roads, driven at under half their speed, if many."""
    lost = sum(step.time - step.free_flow for step in leg.steps if step.time > 2 * step.free_flow)
    return lost if lost >= _LONG_DELAY and not leg.begun else 0.0


def _worst_delay(route: DrivenRoute) -> float:
    return max(map(_delay, route.legs))


def _remedy(vehicle: Vehicle) -> str:
    flags = "--wage 25" if vehicle.priced else "--wage 25 --cost-per-km 0.35"
    return f"give it a price, as with {flags}"
