"""What dragging a stop asks for: the orders among which each route that it touches is to choose."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from rnvrp.core.errors import InputError
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.steering import Itinerary
from rnvrp.planning.dispatch.belonging import itineraries_of
from rnvrp.planning.dispatch.hand_edits import without
from rnvrp.server.planner.days import DayStep
from rnvrp.server.planner.inputs import Strict, Text
from rnvrp.verify.replay import Replay

Choices = dict[int, list[Itinerary]]
"""The orders that each route may take, by its index. One past the last is a new route."""


class Move(Strict):
    """A stop goes to a ``route``, from 0, or to a new one of a ``vehicle``, or with neither to none.

    Its ``position`` counts the route's other calls. With None, it goes where it fits best.
    """

    stop: Text
    route: Annotated[int, Field(ge=0)] | None = None
    vehicle: Text | None = None
    position: Annotated[int, Field(ge=0)] | None = None


def locked_routes(plan: Plan, step: DayStep) -> list[int]:
    """Return the indexes of the locked routes."""
    calls = ({visit.stop for visit in route.visits} for route in plan.routes)
    return [index for index, names in enumerate(calls) if names & step.locked_routes]


def choices_for(move: Move, instance: Instance, plan: Plan, replay: Replay, step: DayStep) -> Choices:
    """Return what a move may make of the routes. The other end of a shipment changes route with it."""
    if all(stop.id != move.stop for stop in instance.stops):
        raise InputError(f"there is no stop {move.stop!r}")
    routes = list(itineraries_of(plan).values())
    origin = next((index for index, each in enumerate(routes) if move.stop in each.calls), None)
    target = move.route
    if move.vehicle is not None:
        if all(vehicle.id != move.vehicle for vehicle in instance.vehicles):
            raise InputError(f"there is no vehicle {move.vehicle!r}")
        target = len(routes)
        routes.append(Itinerary(move.vehicle, ()))
    if target is not None and target >= len(routes):
        raise InputError(f"there is no route {target + 1}")
    if held := [index for index in locked_routes(plan, step) if index in (origin, target)]:
        raise InputError(f"route {held[0] + 1} is locked; unlock it first")
    shipment = instance.shipment_of.get(move.stop)
    names = (shipment.pickup, shipment.delivery) if shipment and origin != target else (move.stop,)
    if origin != target and (kept := step.locked_stops.intersection(names)):
        raise InputError(f"stop {min(kept)!r} is locked to its vehicle; unlock it first")
    first = 0 if plan.now is None else _first_open(move, plan, replay, origin, target)

    choices = {
        index: [without(instance, each, names)]
        for index, each in enumerate(routes)
        if index != target and set(names) & set(each.calls)
    }
    if target is not None:
        rest = [name for name in routes[target].calls if name not in names]
        orders = (Itinerary(routes[target].vehicle, calls) for calls in _orders(rest, names, move, first))
        choices[target] = [without(instance, each, ()) for each in orders]
    return choices


def _orders(rest: list[str], names: tuple[str, ...], move: Move, first: int) -> Iterator[tuple[str, ...]]:
    """Yield each way to put one stop, or a pickup and then its delivery, among some calls."""
    places = range(min(first, len(rest)), len(rest) + 1)
    wanted = places if move.position is None else [min(max(move.position, places[0]), places[-1])]
    if len(names) == 1:
        yield from ((*rest[:at], *names, *rest[at:]) for at in wanted)
        return
    starts, ends = (wanted if name == move.stop else places for name in names)
    for start in starts:
        for end in (end for end in ends if end >= start):
            yield (*rest[:start], names[0], *rest[start:end], names[1], *rest[end:])


def _first_open(move: Move, plan: Plan, replay: Replay, origin: int | None, target: int | None) -> int:
    """In a day under way, refuse what cannot be done any more, and return the first place still to come."""
    if target is None:
        raise InputError("the day is under way: to cancel a stop, untick its row under Stops")
    if origin is not None:
        if next(visit for visit in replay.routes[origin].visits if visit.stop.id == move.stop).begun:
            raise InputError(f"the vehicle has already set off for stop {move.stop!r}")
        if origin != target and move.stop in plan.routes[origin].on_board:
            raise InputError(f"the goods of stop {move.stop!r} are on board route {origin + 1}")
    if target == len(plan.routes):
        return 0
    if origin != target and replay.routes[target].legs[0].begun:
        raise InputError(f"route {target + 1} has left without these goods; “Plan again” can add a reload")
    return sum(visit.begun for visit in replay.routes[target].visits)
