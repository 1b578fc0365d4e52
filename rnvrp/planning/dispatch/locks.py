"""Locks: a stop that keeps its vehicle, and a route that keeps its stops and their order."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on, first_few
from rnvrp.model.checks import MAX_PRIORITY, is_list
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Route, Unserved
from rnvrp.model.sites import Stop
from rnvrp.model.steering import Itinerary, Steering
from rnvrp.planning.dispatch.kept_orders import keep_locked_routes
from rnvrp.planning.dispatch.parts import Part, held_to, is_barred, run_job
from rnvrp.planning.request import Request
from rnvrp.tables.dispatch.ids import Ids, route_number


@dataclass(frozen=True)
class Locks:
    """The numbers of the locked routes, and the number of the route of each locked stop."""

    routes: frozenset[int]
    stops: Mapping[str, int]

    @classmethod
    def parse(
        cls, instance: Instance, itineraries: Mapping[int, Itinerary], routes: Any, stops: Any
    ) -> "Locks":
        """Check the locks that a user gives against the routes of the earlier plan."""
        route_of = {name: number for number, each in itineraries.items() for name in each.calls}
        ids = Ids((stop.id for stop in instance.stops), "stop")
        with blamed_on("--lock-stop"):
            names = [ids.find(name) for name in _listed(stops)]
            for name in names:
                if name not in route_of:
                    raise InputError(
                        f"stop {name!r} is on no route of the plan, so it has no vehicle to keep"
                    )
        with blamed_on("--lock-route"):
            numbers = route_numbers(itineraries, routes)
        return cls(numbers, {name: route_of[name] for name in names if route_of[name] not in numbers})


@dataclass(frozen=True)
class Arrangement:
    """The routes of a derived instance, why each other stop is left out, and the solves that it took."""

    routes: list[Route]
    reasons: dict[str, Unserved]
    runs: list[Plan]


def route_numbers(itineraries: Mapping[int, Itinerary], given: Any) -> frozenset[int]:
    """Return the routes that a user names: by number, as in ``2`` or ``"2,5"``, or by their vehicles."""
    vehicles = Ids((each.vehicle for each in itineraries.values()), "vehicle")
    numbers: set[int] = set()
    for item in _listed(given):
        for word in [item] if vehicles.get(item) else str(item).split(","):
            driven = [number for number, each in itineraries.items() if each.vehicle == vehicles.get(word)]
            found = (
                driven
                if driven and not str(word).strip().isdecimal()
                else _numbered(word, itineraries, driven)
            )
            if len(found) > 1:
                raise InputError(f"{word!r} drives routes {first_few(list(map(str, found)))}: give a number")
            numbers.update(found)
    return frozenset(numbers)


def arrange(
    part: Part,
    itineraries: Mapping[int, Itinerary],
    locks: Locks,
    request: Request,
    steering: Steering,
    *,
    as_driven: Callable[[Route], Route],
    promised: Collection[str] = (),
    now: float | None = None,
) -> Arrangement:
    """Time the locked routes, and search for the rest from their itineraries.

    Parameters
    ----------
    itineraries
        By route number. Each that has a lock has a vehicle type of its own.
    as_driven
        Turns a route of the part into one of the whole.
    promised
        The stops that come before others of their priority, when not all fit.
    """
    locked = {number: each for number, each in itineraries.items() if number in locks.routes}
    runs = keep_locked_routes(part, locked, request, steering, as_driven, now) if locked else []
    taken = {each.vehicle for each in locked.values()}
    placed = {name for each in locked.values() for name in each.calls}
    stops = [stop for stop in part.stops if stop.id not in placed]
    reasons = {
        stop.id: Unserved(stop=stop.id, reason="every vehicle that may serve it is locked") for stop in stops
    }
    held = {
        name: itineraries[number].vehicle for name, number in locks.stops.items() if number in itineraries
    }
    if vehicles := [vehicle for vehicle in part.vehicles if vehicle.id not in taken]:
        rest = part.narrowed(
            stops=_ranked(stops, held, promised),
            vehicles=vehicles,
            shipments=[
                replace(each, penalty=None) if held.keys() & {each.pickup, each.delivery} else each
                for each in part.shipments
            ],
        )
        free = replace(
            steering,
            start=tuple(each for each in itineraries.values() if each.vehicle not in taken),
            drivers={name: driver for name, driver in steering.drivers.items() if name not in placed},
            underway={name: each for name, each in steering.underway.items() if name not in taken},
        )
        runs.append(run_job(rest, request, free))
        barred = {stop.id for stop in rest.stops if is_barred(stop)}
        for left in runs[-1].unserved:
            if left.stop in held:
                cause = "its vehicle may not serve it" if left.stop in barred else left.reason
                raise InputError(
                    f"the lock of stop {left.stop!r} to route {locks.stops[left.stop]} "
                    f"cannot be kept: {cause}"
                )
            if left.stop not in barred:
                # A locked vehicle might have been able to.
                reasons[left.stop] = replace(left, kind="not placed") if locked else left
    return Arrangement([route for run in runs for route in run.routes], reasons, runs)


def _ranked(stops: Iterable[Stop], held: Mapping[str, str], promised: Collection[str]) -> list[Stop]:
    """Hold the locked stops to their vehicles, and give them and the promised ones their precedence."""
    keys = {stop: (stop.id in held, stop.priority, stop.id in promised) for stop in stops}
    ranks = {key: min(rank, MAX_PRIORITY) for rank, key in enumerate(sorted(set(keys.values())))}
    ranked = []
    for stop, key in keys.items():
        if stop.id in held and not is_barred(stop):
            stop = held_to(stop, {held[stop.id]} & (stop.vehicles or {held[stop.id]}))
        ranked.append(replace(stop, priority=ranks[key], penalty=None if stop.id in held else stop.penalty))
    return ranked


def _numbered(word: Any, itineraries: Mapping[int, Itinerary], driven: list[int]) -> list[int]:
    number = route_number(word)
    if number in itineraries:
        return [number]
    if not driven:
        raise InputError(f"there is no route {number}, only {first_few(list(map(str, itineraries)))}")
    return driven


def _listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if is_list(given) else [given]
