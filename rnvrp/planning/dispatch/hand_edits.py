"""Moving one stop of a plan by hand, with an answer in a moment.

The paths between all the sites are found once, whatever the windows. A move then times and traces only the
routes that it touches, waiving as few rules as will do, as ``kept_orders`` does. Each stop keeps its
side of the street, so a kept order may yet save a turn or two.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rnvrp.core.errors import InputError
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Route, Status, Unserved
from rnvrp.model.steering import Itinerary
from rnvrp.paths.build import build_paths
from rnvrp.planning.assemble import drive_tour
from rnvrp.planning.dispatch.kept_orders import _relaxed_stop, _relaxed_vehicle, _Waived
from rnvrp.planning.dispatch.parts import Part
from rnvrp.planning.road_hours import _Fitter
from rnvrp.problem.data import Problem
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import tour_cost
from rnvrp.verify.replay import Replay, Replayer
from rnvrp.verify.turning import far_side


class NoTimetableError(InputError):
    """An order cannot be timed on the paths at hand. ``solve`` with ``keep_order`` may yet find a way."""


def without(instance: Instance, itinerary: Itinerary, names: Sequence[str]) -> Itinerary:
    """Return an itinerary less some stops, and less the reloads that then load nothing."""
    depots = {depot.id for depot in instance.depots}
    calls = [name for name in itinerary.calls if name not in names]
    needed = (
        name
        for k, name in enumerate(calls)
        if name not in depots or (0 < k < len(calls) - 1 and calls[k + 1] not in depots)
    )
    kept = tuple(needed)
    return itinerary._replace(calls=kept[1:] if kept and kept[0] in depots else kept)


class RouteTimer:
    """Times any order of an instance's stops, with the headings and the stops on foot that it has."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._paths = build_paths(instance, prune=False, thin=True)
        self._point = {site.id: index for index, site in enumerate(instance.sites)}
        self._kind = {vehicle.id: index for index, vehicle in enumerate(instance.vehicles)}
        self._fitter = _Fitter(instance) if any(instance.restrictions.values()) else None
        self._problems: dict[tuple[_Waived, frozenset[str]], Problem] = {}
        # The kernels are loaded now, and not while a dispatcher waits.
        for waived in _Waived:
            if tour_cost(problem := self._problem(waived, frozenset()), Tour(0, (0,))) < math.inf:
                drive_tour(instance, self._paths, problem, Tour(0, (0,)))

    def timed(self, itinerary: Itinerary) -> Route:
        """Return a cheap way to drive an itinerary. If it has to be late, it is as little as can be."""
        tour = self._tour(itinerary)
        for problem in self._relaxations(itinerary):
            if tour_cost(problem, tour, thorough=False) < math.inf:
                route = drive_tour(self._instance, self._paths, problem, tour, thorough=False)[0]
                return self._fitter.delayed(self._fitter.shortened(route)) if self._fitter else route
        raise NoTimetableError(f"{itinerary.vehicle!r} cannot drive to those stops in that order")

    def cheapest(self, choices: Sequence[Itinerary]) -> Itinerary:
        """Return the one of some orders of the same stops that breaks the fewest rules, at least cost."""
        if len(choices) == 1:
            return choices[0]
        tours = [self._tour(each) for each in choices]
        for problem in self._relaxations(choices[0]):
            costs = [tour_cost(problem, tour, thorough=False) for tour in tours]
            if min(costs) < math.inf:
                return choices[costs.index(min(costs))]
        return choices[-1]

    def _tour(self, itinerary: Itinerary) -> Tour:
        return Tour(self._kind[itinerary.vehicle], tuple(self._point[name] for name in itinerary.calls))

    def _relaxations(self, itinerary: Itinerary) -> Iterator[Problem]:
        at = {name: k for k, name in enumerate(itinerary.calls)}
        own = (self._instance.shipment_of.get(name) for name in at)
        torn = frozenset(s.id for s in own if s and at.get(s.pickup, math.inf) > at.get(s.delivery, -1))
        return (self._problem(waived, torn) for waived in _Waived)

    def _problem(self, waived: _Waived, torn: frozenset[str]) -> Problem:
        """Return the whole instance less some rules, and less the shipments that are out of order."""
        if (problem := self._problems.get((waived, torn))) is not None:
            return problem
        whole = self._instance
        shipments = whole.shipments if waived < _Waived.LIMITS else ()
        part = Part.of(
            whole,
            stops=[_relaxed_stop(whole, stop, waived) for stop in whole.stops],
            vehicles=[
                _relaxed_vehicle(vehicle, {depot.id for depot in whole.reload_depots_of(vehicle)}, waived)
                for vehicle in whole.vehicles
            ],
            shipments=[replace(each, penalty=None) for each in shipments if each.id not in torn],
            balance=None,
            fewest_vehicles=False,
        )
        problem = encode(part, self._paths.graph)
        if not torn:
            self._problems[waived, torn] = problem
        return problem


def with_routes(
    instance: Instance, plan: Plan, routes: Sequence[Route], replayer: Replayer
) -> tuple[Plan, Replay]:
    """Return a plan with other routes, and with the cost and the status that the replay finds for it."""
    served = {visit.stop for route in routes for visit in route.visits if visit.kind == "stop"}
    earlier = {left.stop: left for left in plan.unserved}
    unserved = tuple(
        earlier.get(stop.id)
        or Unserved(
            stop=stop.id,
            reason="it was taken off its route by hand",
            kind="not placed" if instance.penalty_of(stop) is None else "optional",
        )
        for stop in instance.stops
        if stop.id not in served
    )
    status: Status = "feasible" if all(left.kind == "optional" for left in unserved) else "partial"
    plan = replace(
        plan,
        status=status,
        distance=round(math.fsum(route.distance for route in routes), 2),
        lower_bound=None,
        routes=tuple(routes),
        unserved=unserved,
        interrupted=False,
        statistics={},
    )
    replay = replayer.check(plan)
    faults = tuple(fault for fault in replay.violations if fault.kind != "cost")
    plan = replace(plan, cost=round(replay.cost, 6), status="broken" if faults else status)
    plan = replace(plan, far_side=far_side(instance, replay.routes))
    return plan, replace(replay, violations=faults)
