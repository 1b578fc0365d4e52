"""Instances that are derived from another, and solving them.

The solver knows vehicle types. To hold a stop or a route to one vehicle, that vehicle becomes a type of its
own in a derived instance. The routes found are then given their real vehicles again.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Final

from rnvrp.core.errors import InputError, RnvrpError
from rnvrp.core.units import PER_SECOND
from rnvrp.model.headings import face
from rnvrp.model.instance import Instance
from rnvrp.model.placing import Layout, facing_of
from rnvrp.model.plan import Leg, Plan, Route, Status, Unserved
from rnvrp.model.sites import Stop
from rnvrp.model.steering import Steering
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.places import Place
from rnvrp.network.restrictions import Restriction
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.build import build_paths
from rnvrp.planning.door_or_foot import Solver, solve_within_hours
from rnvrp.planning.interrupts import interruptible
from rnvrp.planning.job import Job
from rnvrp.planning.request import Request
from rnvrp.planning.road_hours import OutOfHoursError
from rnvrp.verify.replay import Replay, check
from rnvrp.verify.turning import far_side

_NOBODY: Final = frozenset({"what no vehicle has"})


@dataclass(frozen=True, kw_only=True, repr=False)
class Part(Instance):
    """Some of the stops of an instance, on the very roads and places that they have in the ``whole``.

    Attributes
    ----------
    originals
        The vehicle of the whole that each of its vehicles stands for, by id.
    stands
        Where each depot lies that the whole does not have, by its id.
    """

    whole: Instance
    originals: Mapping[str, Vehicle]
    stands: Mapping[str, tuple[RoadNetwork, Place | None]]

    @classmethod
    def of(cls, whole: Instance, **changes: Any) -> "Part":
        """Derive an instance. Shipments that lack one of their stops are left out."""
        same = {field.name: getattr(whole, field.name) for field in fields(Instance)}
        given = (
            {"originals": {vehicle.id: vehicle for vehicle in whole.vehicles}, "stands": {}} | same | changes
        )
        return cls(whole=whole, **_consistent(given))

    def narrowed(self, **changes: Any) -> "Part":
        """Return a part of this one. A stop whose vehicles are all left out can be served by none."""
        return Part(
            **_consistent({field.name: getattr(self, field.name) for field in fields(self)} | changes)
        )

    @cached_property
    def dimensions(self) -> int:
        """The number of capacity dimensions, whichever stops are left."""
        return self.whole.dimensions

    @cached_property
    def restrictions(self) -> Mapping[RoadNetwork, tuple[Restriction, ...]]:
        """What is barred on each network, and when."""
        return self.whole.restrictions

    @cached_property
    def layout(self) -> Layout:
        """Where the sites lie. Placing them anew could put them elsewhere, as they depend on each other."""
        whole = self.whole.layout
        layout = replace(whole, roads={}, places=type(whole.places)())
        for vehicle in self.vehicles:
            network = self.network_of(vehicle)
            layout.roads[network.opened, vehicle.shift] = network
        for network in self.networks:
            known = dict(zip((site.id for site in self.whole.sites), whole.places[network], strict=True))
            known |= {name: place for name, (roads, place) in self.stands.items() if roads is network}
            at_depot = next(filter(None, (known.get(depot.id) for depot in self.depots)))
            places = (known.get(site.id, at_depot if isinstance(site, Stop) else None) for site in self.sites)
            stances = whole.stances.get(network, {})
            layout.places[network] = face(tuple(places), self.stops, stances, facing_of(self))
        return layout

    def network_of(self, vehicle: Vehicle) -> RoadNetwork:
        """Return the roads that a vehicle's original drives on."""
        return self.whole.network_of(self.originals[vehicle.id])

    def walk_of(self, stop: Stop) -> float:
        """Return the seconds of walking to a stop and back, which depend on the whole fleet."""
        return self.whole.walk_of(stop)

    def original_route(self, route: Route) -> Route:
        """Return a route with the id of its real vehicle."""
        return replace(route, vehicle=self.originals[route.vehicle].id)


def unused_id(wanted: str, taken: Collection[str]) -> str:
    """Return an id that is not taken."""
    while wanted in taken:
        wanted += "'"
    return wanted


def single(instance: Instance, vehicle: Vehicle, number: int) -> Vehicle:
    """Return the one vehicle that drives a route, as a type of its own, with an id fit for messages."""
    taken = {other.id for other in instance.vehicles}
    return replace(vehicle, id=unused_id(f"route {number}", taken), count=1)


def spare_vehicles(instance: Instance, used: Iterable[str]) -> list[Vehicle]:
    """Return the vehicle types, less one vehicle for each id given."""
    taken = Counter(used)
    return [
        vehicle if vehicle.count is None else replace(vehicle, count=vehicle.count - taken[vehicle.id])
        for vehicle in instance.vehicles
        if vehicle.count is None or vehicle.count > taken[vehicle.id]
    ]


def held_to(stop: Stop, allowed: Collection[str]) -> Stop:
    """Return a stop that only some vehicles may serve, or with none given, no vehicle."""
    return replace(stop, vehicles=frozenset(allowed), skills=stop.skills if allowed else _NOBODY)


def allowed_copies(stop: Stop, originals: Mapping[str, Vehicle]) -> set[str]:
    """Return the ids of the derived vehicles whose originals may serve a stop."""
    return {name for name, real in originals.items() if not stop.vehicles or real.id in stop.vehicles}


def is_barred(stop: Stop) -> bool:
    """Tell whether a derived stop was given to no vehicle."""
    return stop.skills == _NOBODY


def run_job(part: Part, request: Request, steering: Steering) -> Plan:
    """Solve a derived instance."""
    job = Job(part, request, steering)
    with interruptible() as interrupt:
        return job.finish(job.run(interrupt), interrupted=interrupt.is_set())


def within_hours(instance: Instance, request: Request, solve: Solver) -> Plan:
    """Solve, and again with stops on foot, unless that would break a lock or a rule that has been kept."""
    sound: list[Plan] = []

    def attempt(variant: Instance, limits: Request) -> Plan:
        try:
            plan = solve(variant, limits)
        except InputError:
            if sound:
                raise OutOfHoursError from None
            raise
        if plan.status != "broken":
            sound.append(plan)
        elif sound:
            raise OutOfHoursError
        return plan

    return solve_within_hours(instance, request, attempt)


def fastest_leg(part: Part, vehicle: Vehicle, origin: str, target: str, departure: float) -> Leg | None:
    """Return a drive between two sites, or None if one of them is unknown or no road leads there."""
    stops = [stop for stop in part.stops if stop.id in (origin, target)]
    part = part.narrowed(stops=stops, vehicles=[vehicle], balance=None)
    point = {site.id: k for k, site in enumerate(part.sites)}
    if origin not in point or target not in point:
        return None
    paths = build_paths(part, paths="fastest", prune=False)
    pair, leaves = point[origin] * paths.graph.points + point[target], round(departure * PER_SECOND)
    arcs = range(*paths.graph.first[pair : pair + 2].tolist())
    traces = (paths.trace(0, point[origin], point[target], arc, leaves) for arc in arcs)
    best = min(traces, key=lambda trace: trace.time, default=None)
    return None if best is None else Leg(nodes=tuple(best.nodes), length=best.length, time=best.time)


def whole_plan(
    instance: Instance,
    routes: Sequence[Route],
    reasons: Mapping[str, Unserved],
    runs: Sequence[Plan],
    now: float | None = None,
) -> tuple[Plan, Replay]:
    """Make one plan of routes, at the cost that the replay finds. The last run gives its statistics."""
    served = {visit.stop for route in routes for visit in route.visits if visit.kind == "stop"}
    unserved = []
    for stop in instance.stops:
        if stop.id not in served:
            left = reasons[stop.id]
            kind = "not placed" if left.kind == "optional" else left.kind
            unserved.append(replace(left, kind=kind if instance.penalty_of(stop) is None else "optional"))
    status: Status = "feasible" if all(left.kind == "optional" for left in unserved) else "partial"
    versions = {network.road_rules for network in instance.networks if network.turns is not None}
    stages = dict.fromkeys(stage for run in runs for stage in run.seconds)
    plan = Plan(
        status=status,
        cost=0.0,
        distance=round(math.fsum(route.distance for route in routes), 2),
        seconds={stage: round(sum(run.seconds.get(stage, 0.0) for run in runs), 3) for stage in stages},
        routes=tuple(routes),
        unserved=tuple(unserved),
        method="search",
        paths=runs[-1].paths if runs else "all",
        thinned=any(run.thinned for run in runs),
        interrupted=any(run.interrupted for run in runs),
        now=now,
        road_rules=versions.pop() if len(versions) == 1 else None,
        on_foot=tuple(sorted(instance.on_foot)),
        u_turns=instance.u_turns,
    )
    replay = check(instance, plan)
    statistics = dict(runs[-1].statistics) if runs else {}
    if "unbalanced_cost" in statistics:
        statistics["unbalanced_cost"] += replay.cost - runs[-1].cost
    faults = tuple(fault for fault in replay.violations if fault.kind != "cost")
    far = far_side(instance, replay.routes)
    plan = replace(plan, cost=round(replay.cost, 6), statistics=statistics, far_side=far)
    return plan, replace(replay, violations=faults)


def require_sound(replay: Replay) -> None:
    """Refuse to hand out a plan that was to keep every rule, and does not."""
    if not replay.ok:
        raise RnvrpError(f"The plan failed its replay, which is a fault in rnvrp: {replay.violations[0]}")


def _consistent(given: dict[str, Any]) -> dict[str, Any]:
    fleet = {vehicle.id for vehicle in given["vehicles"]}
    stops = [
        stop if stop.vehicles <= fleet else held_to(stop, stop.vehicles & fleet) for stop in given["stops"]
    ]
    if not stops:
        # An instance needs a stop, even if all that is left to plan is the way home.
        name = unused_id("nothing", {depot.id for depot in given["depots"]} | _ids_of(given.get("whole")))
        stops = [Stop(name, node=name, penalty=0.0, skills=_NOBODY)]
    ids = {stop.id for stop in stops}
    shipments = [each for each in given["shipments"] if each.pickup in ids and each.delivery in ids]
    return given | {"stops": stops, "shipments": shipments}


def _ids_of(whole: Instance | None) -> set[str]:
    return {site.id for site in whole.sites} if whole else set()
