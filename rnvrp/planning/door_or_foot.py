"""Whether each stop on a street with hours is served at its door, or on foot from an open road.

The solvers have one place for each stop. So a few choices are solved for, which share the time limit.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Final

from rnvrp.core.clock import now
from rnvrp.core.progress import Progress
from rnvrp.model.headings import Facing
from rnvrp.model.instance import Instance, faced
from rnvrp.model.plan import Plan
from rnvrp.network.roads import RoadNetwork
from rnvrp.planning.request import Request
from rnvrp.planning.road_hours import OutOfHoursError, rank
from rnvrp.planning.two_places import PlacePrices, Stay, TwoPlaces, sites_of
from rnvrp.problem.encode import ticks
from rnvrp.problem.outcome import Tour

_log = logging.getLogger(__name__)

_MIXES: Final = 2
"""How often the stops of the best plan choose for themselves, while that gains."""
_WORTH_RESUMING: Final = 0.1
"""The least share of the time limit for which a search goes on from the best plan."""

Solver = Callable[[Instance, Request], Plan]
Resumer = Callable[[Instance, Request, Plan], Plan]


def solve_within_hours(
    instance: Instance, request: Request, solve: Solver, resume: Resumer | None = None
) -> Plan:
    """Solve an instance, and again with stops on foot if their doors do not fit in or cost more.

    ``resume`` solves from the routes of a plan.
    """
    trials = _Trials(instance, request, solve, resume)
    walkable = frozenset(stop for stop in instance.street_hours if stop not in instance.layout.door_only)
    # Where time has no price, walking would always look free, so the door comes first.
    paid = bool(walkable) and any(vehicle.wage_per_hour for vehicle in instance.vehicles)
    failed = first = trials.run((), 0.3 if paid else 1.0 if not walkable else 0.5 if resume else 0.75)
    if failed:
        failed = trials.run(first, 0.4 if paid else 0.6)
    if (failed or paid) and not walkable <= first:
        trials.run(walkable | first | failed, 0.4 if paid else 1.0)
    if not trials.plans:
        trials.run((stop.id for stop in instance.stops), 1.0)
    for _ in range(_MIXES if paid else 0):
        best = trials.best()
        on_foot = _cheaper_on_foot(instance, trials.variant(walkable), walkable, best, request)
        if on_foot not in trials.tried:
            trials.run(on_foot, 0.6, best)
        if trials.best() is best:
            break
    if resume and walkable and request.time_limit and trials.left > _WORTH_RESUMING * request.time_limit:
        trials.run(trials.best().on_foot, 1.0, trials.best())
    return trials.outcome()


class _Trials:
    """The solves for one plan, and the seconds that are ``left`` of its time limit."""

    def __init__(self, instance: Instance, request: Request, solve: Solver, resume: Resumer | None) -> None:
        self._instance, self._request, self._solve, self._resume = instance, request, solve, resume
        self.plans: list[Plan] = []
        self.tried: dict[frozenset[str], Instance] = {frozenset(): instance}
        self.left = request.time_limit or 0.0
        began = now()
        request.progress(Progress(stage="Placing stops on the roads"))
        _ = instance.street_hours
        self._placing = now() - began

    def variant(self, on_foot: Iterable[str]) -> Instance:
        """Return the instance with some more stops on foot."""
        if (more := frozenset(on_foot) - self._instance.on_foot) not in self.tried:
            _log.info("Trying a plan that walks to %d of the stops on streets with hours.", len(more))
            self.tried[more] = replace(self._instance, on_foot=self._instance.on_foot | more)
        return self.tried[more]

    def run(self, on_foot: Iterable[str], share: float, start: Plan | None = None) -> frozenset[str]:
        """Solve in a share of the time left, and return the stops that could not be served at their door."""
        if any(plan.interrupted for plan in self.plans):
            return frozenset()
        each, request = self.variant(on_foot), self._request
        if request.time_limit:
            request = replace(request, time_limit=max(share * self.left, 1e-3))
        try:
            plan = (
                self._resume(each, request, start) if start and self._resume else self._solve(each, request)
            )
        except OutOfHoursError as error:
            self.left -= request.time_limit or 0.0
            return error.stops
        self.plans.append(plan)
        self.left -= plan.seconds.get("solve", 0.0)
        left = (left.stop for left in plan.unserved if left.stop in each.street_hours)
        return frozenset(stop for stop in left if stop not in each.layout.door_only)

    def best(self) -> Plan:
        """Return the best plan so far."""
        return min(self.plans, key=lambda plan: (plan.status == "broken", rank(plan)))

    def outcome(self) -> Plan:
        """Return the best plan, with the seconds of all."""
        spent = defaultdict(float, network=self._placing)
        for stage, took in (each for plan in self.plans for each in plan.seconds.items()):
            spent[stage] += took
        seconds = {stage: round(took, 3) for stage, took in spent.items()}
        return replace(self.best(), seconds=seconds, interrupted=any(p.interrupted for p in self.plans))


def _cheaper_on_foot(
    instance: Instance, walking: Instance, walkable: frozenset[str], plan: Plan, request: Request
) -> frozenset[str]:
    """Return the stops to serve on foot for the least driving, walking and waiting in a plan's order.

    The instance has the ``walkable`` stops at their doors, and ``walking`` has them on foot.
    """
    turning: Facing = dict.fromkeys((stop.id for stop in instance.stops), "either")
    ways = faced(instance, turning), faced(walking, turning)
    number = {site.id: index for index, site in enumerate(instance.sites)}
    kinds = {vehicle.id: kind for kind, vehicle in enumerate(instance.vehicles)}
    has_both = {number[name] for name in walkable}
    choosers: dict[RoadNetwork, TwoPlaces] = {}
    on_foot = set(walkable.intersection(plan.on_foot))
    for route in (route for route in plan.routes if route.vehicle in kinds):
        vehicle = instance.vehicles[kinds[route.vehicle]]
        calls = tuple(number[visit.stop] for visit in route.visits if visit.stop in number)
        if not has_both.intersection(calls):
            continue
        if (network := instance.network_of(vehicle)) not in choosers:
            doors, kerbs = (way.places[way.network_of(vehicle)] for way in ways)
            places = [(door, kerbs[site] if site in has_both else None) for site, door in enumerate(doors)]
            choosers[network] = TwoPlaces(network, places, request.paths)
        sites, prices = sites_of(instance, Tour(kinds[vehicle.id], calls)), PlacePrices.of(vehicle)
        stays = {
            site: {
                k: Stay.at(way, site, prices.money, vehicle.wage_per_hour or 0.0)
                for k, way in enumerate(ways[: 1 + (site in has_both)])
            }
            for site in sites
        }
        shift = ticks(route.departure), ticks(vehicle.shift[1] - instance.margin)
        chosen = choosers[network].choose(sites, stays.__getitem__, prices, shift)
        for site, walks in zip(sites, chosen or (), strict=False):
            (on_foot.add if walks else on_foot.discard)(instance.sites[site].id)
    return frozenset(on_foot)
