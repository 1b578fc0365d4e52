"""What the workers do for the page. They read a day's instance from its file, as the command line does."""

import math
import zlib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.formats.inputs import read_instance
from rnvrp.formats.plan_json import read_plan
from rnvrp.maps.ground import unit_of
from rnvrp.maps.lines import make_lines, pack_lines
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Leg, Plan, Route, Visit
from rnvrp.model.steering import Itinerary
from rnvrp.network.roads import RoadNetwork
from rnvrp.planning.dispatch.belonging import itineraries_of
from rnvrp.planning.dispatch.changes import plan_changes
from rnvrp.planning.dispatch.hand_edits import NoTimetableError, RouteTimer, without
from rnvrp.planning.dispatch.parts import Part
from rnvrp.planning.dispatch.replan import replan
from rnvrp.planning.solve import solve
from rnvrp.server.planner.days import DayStep
from rnvrp.server.planner.inputs import DayInputs, RoadChoice
from rnvrp.server.planner.moves import Choices, locked_routes
from rnvrp.server.planner.reading import read_day
from rnvrp.server.planner.roads import choice_of, load_roads
from rnvrp.server.worker import Desk
from rnvrp.sources.load import load_network

MOST_STOPS_KEPT_WARM: Final = 600
"""In a larger day, each move finds the paths among the stops of its own routes."""
_MOST_SKETCH_POINTS: Final = 100_000

Solved = tuple[Plan, list[str]]
"""A plan, and what to tell of it."""


class Saved(NamedTuple):
    """A step of a day, and the folder that holds its files."""

    folder: Path
    step: DayStep

    def instance(self, desk: Desk) -> Instance:
        """Return its instance."""
        roads = load_roads(self.step.inputs.roads, desk.network)
        return _instance(self.folder / str(self.step.instance), roads)

    def plan(self, name: str | None) -> Plan:
        """Return one of its plans."""
        return read_plan(self.folder / str(name))

    def locks(self, instance: Instance, plan: Plan) -> dict[str, Any]:
        """Return the locks that still apply to a plan, as keywords."""
        served = {visit.stop for route in plan.routes for visit in route.visits}
        return {
            "lock_routes": [index + 1 for index in locked_routes(plan, self.step)],
            "lock_stops": [stop.id for stop in instance.stops if stop.id in self.step.locked_stops & served],
        }


@lru_cache(maxsize=3)
def _instance(file: Path, network: RoadNetwork) -> Instance:
    return read_instance(file, network=network)


def plan_day(desk: Desk, saved: Saved, seconds: float, improve: bool) -> Solved:
    """Search from nothing, or else improve what is not locked."""
    instance, start = saved.instance(desk), {}
    if improve and (plan := saved.plan(saved.step.plan)).routes:
        start = {"start_from": plan, **saved.locks(instance, plan)}
    # A seed of its own lets a second try find what the first did not.
    seed = zlib.crc32((saved.step.plan or "").encode())
    with desk.previews(sketch):
        limits: dict[str, Any] = {"time_limit": seconds, "threads": desk.threads, "seed": seed}
        return solve(instance, progress=desk.progress, **limits, **start), []


def plan_again(
    desk: Desk, saved: Saved, seconds: float | None, now: str | None, dropped: list[int]
) -> Solved:
    """Keep what has begun by a time, or by that of the plan, and plan the rest."""
    step, instance = saved.step, saved.instance(desk)
    before = saved.plan((step.issued if now else None) or step.plan or step.order)
    after = replan(
        instance,
        before,
        now=now or before.now or 0.0,
        dropped=dropped,
        time_limit=seconds,
        threads=desk.threads,
        progress=desk.progress,
        **saved.locks(instance, before),
    )
    return after, [str(change) for change in plan_changes(instance, before, after)] or ["nothing changes"]


def keep_order(desk: Desk, saved: Saved) -> Solved:
    """Time the routes of a plan for inputs that have changed since. New stops are left to be placed."""
    instance, before = saved.instance(desk), saved.plan(saved.step.order)
    if before.now is not None:
        return replan(instance, before, now=before.now, iterations=0, threads=1, progress=desk.progress), []
    sites, fleet = {site.id for site in instance.sites}, {vehicle.id for vehicle in instance.vehicles}
    routes = [each for each in itineraries_of(before).values() if each.vehicle in fleet]
    routes = [without(instance, each, [name for name in each.calls if name not in sites]) for each in routes]
    if not (routes := [each for each in routes if each.calls]):
        raise InputError("none of the routes is left, so the day has to be planned anew")
    plan = solve(instance, start_from=routes, keep_order=True, threads=desk.threads, progress=desk.progress)
    reasons = {left.stop: left.reason for left in before.unserved}
    unserved = (replace(left, reason=reasons.get(left.stop, "it is new")) for left in plan.unserved)
    return replace(plan, unserved=tuple(unserved)), []


def sketch(instance: Instance, plan: Plan) -> dict[str, Any]:
    """Return enough of a plan to draw it in passing: its stops, and its roads from junction to junction."""
    fleet, points, owners = {vehicle.id: vehicle for vehicle in instance.vehicles}, [], []
    for number, route in enumerate(plan.routes):
        network = instance.network_of(fleet[route.vehicle]).opened
        found = (network.find_node(node) for leg in route.legs for node in leg.nodes)
        nodes = [node for node in found if node is not None]
        points.append(np.column_stack([network.lat[nodes], network.lon[nodes]]))
        owners += [number] * len(nodes)
    lines = make_lines(np.concatenate([np.empty((0, 2)), *points]), np.array(owners, np.int64), len(points))
    return {
        "cost": plan.cost,
        "distance": plan.distance,
        "unserved": len(plan.unserved),
        "routes": [[visit.stop for visit in route.visits if visit.kind == "stop"] for route in plan.routes],
        "lines": pack_lines(lines, unit_of(instance.network), _MOST_SKETCH_POINTS),
    }


def warm_up(desk: Desk, saved: Saved, frame: Plan) -> None:
    """Find a day's paths before its first move. The ``frame`` is its plan, and need have no routes."""
    if len((instance := saved.instance(desk)).stops) <= MOST_STOPS_KEPT_WARM:
        _timer(instance, frame)


_timers: list[tuple[Instance, RouteTimer]] = []


def _timer(instance: Instance, frame: Plan) -> RouteTimer:
    planned = instance.as_planned(frame)
    found = next((each for each in _timers if each[0] is planned), None) or (planned, RouteTimer(planned))
    _timers[:] = [*(each for each in _timers if each is not found), found][-2:]
    return found[1]


def time_routes(desk: Desk, saved: Saved, frame: Plan, choices: Choices) -> dict[int, Route | None] | Plan:
    """Return the routes that a move touches, with None for one that is left empty; or else a whole plan."""
    instance = saved.instance(desk)
    if len(instance.stops) <= MOST_STOPS_KEPT_WARM:
        timer = _timer(instance, frame)
    else:
        names = {name for orders in choices.values() for name in orders[0].calls}
        stops = [stop for stop in instance.stops if stop.id in names]
        timer = RouteTimer(Part.of(instance.as_planned(frame), stops=stops))
    if frame.now is not None:
        return _moved_under_way(instance, saved.plan(saved.step.plan), timer, choices)
    chosen = {index: timer.cheapest(orders) for index, orders in choices.items()}
    try:
        return {index: timer.timed(each) if each.calls else None for index, each in chosen.items()}
    except NoTimetableError:
        # A street's hours may be the cause, and then the stop can be served on foot.
        routes = dict(enumerate(itineraries_of(saved.plan(saved.step.plan)).values())) | chosen
        return solve(instance, start_from=[r for r in routes.values() if r.calls], keep_order=True, threads=1)


def polish(desk: Desk, saved: Saved, frame: Plan, orders: list[Itinerary]) -> dict[Itinerary, Route]:
    """Time some routes with the best roads, and the best side of the street for each stop."""
    instance = saved.instance(desk).as_planned(frame)
    plan = solve(instance, start_from=orders, keep_order=True, threads=1, progress=desk.progress)
    same_places = plan.on_foot == frame.on_foot
    return dict(zip(itineraries_of(plan).values(), plan.routes, strict=True)) if same_places else {}


def _moved_under_way(instance: Instance, plan: Plan, timer: RouteTimer, choices: Choices) -> Plan:
    """Plan the rest of the day again, with every route locked to the order that is wanted."""
    assert plan.now is not None
    sites, routes = {site.id for site in instance.sites}, dict(enumerate(plan.routes))
    for index, orders in choices.items():
        known = [each._replace(calls=tuple(name for name in each.calls if name in sites)) for each in orders]
        wanted = orders[known.index(timer.cheapest(known))]
        routes[index] = _in_order(routes.get(index), wanted, plan.now, instance)
    numbers = [index + 1 for index, route in routes.items() if route.visits and not route.dropped]
    wish = replace(plan, routes=tuple(routes.values()))
    try:
        return replan(instance, wish, now=plan.now, lock_routes=numbers, iterations=0, threads=1)
    except InputError as error:
        cause = str(error).partition("cannot be kept: ")[2] or error
        raise InputError(f"a day under way has to keep its rules, and with that move {cause}") from None


def _in_order(route: Route | None, wanted: Itinerary, now: float, instance: Instance) -> Route:
    """Return a route with its calls in another order. Those that are still to come have no roads or times."""
    nowhere, depots = Leg(nodes=(), length=0.0, time=1.0), {depot.id for depot in instance.depots}
    route = route or Route(vehicle=wanted.vehicle, departure=now + 1, visits=(), legs=(nowhere,))
    pairs = enumerate(zip(route.visits, wanted.calls, strict=False))
    same = next(
        (k for k, (old, name) in pairs if old.stop != name), min(len(route.visits), len(wanted.calls))
    )
    leaves = route.visits[same].arrival - route.legs[same].time if same < len(route.visits) else math.inf
    later = max(route.end, now) + 1
    visits = (
        Visit(stop=name, arrival=later, start=later, end=later, kind="reload" if name in depots else "stop")
        for name in wanted.calls[same:]
    )
    return replace(
        route,
        visits=(*route.visits[:same], *visits),
        legs=(*route.legs[:same], *[nowhere] * (len(wanted.calls) - same + 1)),
        breaks=tuple(rest for rest in route.breaks if rest.start < leaves),
    )


def fetch_roads(desk: Desk, name: str, box: tuple[float, float, float, float]) -> RoadChoice:
    """Download the roads of a box into the cache."""
    return choice_of(load_network(box, progress=desk.progress), name)


def look_up(desk: Desk, folder: Path, inputs: DayInputs) -> None:
    """Look a table's addresses up, into the cache."""
    network = load_roads(inputs.roads, desk.network)
    reading = read_day(folder, "", inputs, network, desk.limits.stops, desk.progress)
    if reading.failure is not None:
        raise reading.failure
