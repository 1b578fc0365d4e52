"""Choosing which way a vehicle faces at the stops where it may not turn round.

A solver has one point for each stop, so headings are chosen round it. Letting vehicles turn anywhere is a
relaxation. Its routes give an order, dynamic programming gives the best headings for that order, and the
solver runs again with those. The exact methods go on to branch on the headings.
"""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Final

from rnvrp.model.checks import of_type
from rnvrp.model.headings import Heading
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.steering import Itinerary, Steering
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.alternatives import _Finder
from rnvrp.planning.request import Request
from rnvrp.planning.road_hours import rank, unproved
from rnvrp.verify.replay import check
from rnvrp.verify.turning import banned_turns, halts

MAX_BRANCHES: Final = 40
"""An exact method solves at most so many relaxations, and then reports the bound that it has."""

_FIRST_SHARE: Final = 0.4
"""The share of the time or of the iterations that goes to the relaxation."""
_NO_PATH: Final = 1e15
_TIE: Final = 1e-6

Solver = Callable[[Instance, Request, Steering | None], Plan]
Headings = Mapping[str, Heading]


def solve_with_headings(instance: Instance, request: Request, solve: Solver) -> Plan:
    """Solve an instance, choosing the headings that it leaves open. The thesis's heuristics choose none."""
    of_type(instance, "the instance", Instance)
    undecided = open_headings(instance)
    if not undecided or not (request.exact or request.method == "search"):
        return solve(instance, request, None)
    runs = _Runs(instance, request, solve, undecided)
    plan = runs.branch() if request.exact else runs.search()
    return replace(plan, seconds=dict(runs.seconds), interrupted=runs.interrupted)


def open_headings(instance: Instance) -> list[str]:
    """Return the ids of the stops that need a heading, have two to choose from, and are given none."""
    if not any(network.no_turning for network in instance.networks):
        return []
    options = instance.layout.heading_options.values()
    indexes = sorted({index for some in options for index, spots in some.items() if len(spots) > 1})
    return [instance.stops[k].id for k in indexes if instance.stops[k].id not in instance.headings]


def best_headings(instance: Instance, itineraries: Iterable[Itinerary]) -> dict[str, Heading]:
    """Return the open headings that make some orders of stops cheapest to drive in free flow."""
    undecided = set(open_headings(instance))
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
    roads: dict[RoadNetwork, _Legs] = {}
    chosen: dict[str, Heading] = {}
    for name, calls in itineraries:
        if name in vehicles and undecided.intersection(calls):
            network = instance.network_of(vehicles[name])
            if network not in roads:
                roads[network] = _Legs(instance, network, undecided)
            chosen |= roads[network].cheapest(vehicles[name], calls)
    return chosen


class _Legs:
    """The legs between the sites on one network, with a point for each heading that is open."""

    def __init__(self, instance: Instance, network: RoadNetwork, undecided: set[str]) -> None:
        self._instance = instance
        options = instance.layout.heading_options.get(network, {})
        places: list[Place | None] = []
        self._points: dict[str, list[int]] = {}
        for index, (site, place) in enumerate(zip(instance.sites, instance.places[network], strict=True)):
            both = place is not None and site.id in undecided and index in options
            own = [place._replace(spots=(spot,)) for spot in options[index]] if place and both else [place]
            self._points[site.id] = list(range(len(places), len(places) + len(own)))
            places += own
        self._finder = _Finder(network, places, None)

    def cheapest(self, vehicle: Vehicle, calls: Sequence[str]) -> dict[str, Heading]:
        """Return the headings of the cheapest drive through some sites in order."""
        start, end = self._instance.start_of(vehicle), self._instance.end_of(vehicle)
        names = [start.id] * (not vehicle.from_first_stop) + [name for name in calls if name in self._points]
        names += [end.id] if end else []
        per_second = vehicle.price_per_second + (vehicle.wage_per_hour or 0.0) / 3600

        def cost(origin: int, target: int) -> float:
            figures = self._finder.figures(origin, target) if origin != target else [(0.0, 0.0)]
            costs = (vehicle.price_per_metre * length + per_second * time for length, time in figures)
            return min(costs, default=_NO_PATH)

        # For each point of the latest site: the least cost, and the sides that gave it. Ties go to the kerb.
        best: list[tuple[float, tuple[int, ...]]] = [
            (0.0, (side,)) for side in range(len(self._points[names[0]]))
        ]
        for before, after in itertools.pairwise(names):
            best = [
                min(
                    (total + cost(origin, target) + _TIE * side, (*sides, side))
                    for (total, sides), origin in zip(best, self._points[before], strict=True)
                )
                for side, target in enumerate(self._points[after])
            ]
        sides = zip(names, min(best)[1], strict=True)
        return {name: "far" if side else "kerb" for name, side in sides if len(self._points[name]) > 1}


class _Runs:
    """The runs of a solver for one plan, which share its limits."""

    def __init__(self, instance: Instance, request: Request, solve: Solver, undecided: list[str]) -> None:
        self._instance, self._request, self._solve = instance, request, solve
        self._free: Headings = dict.fromkeys(undecided, "any")
        self.seconds: Counter[str] = Counter()
        self.interrupted = False

    def search(self) -> Plan:
        """Return a plan whose headings suit the order of a plan in which vehicles may turn anywhere."""
        relaxed = self._run(self._free, _FIRST_SHARE)
        start = _itineraries(relaxed)
        plan = self._run(best_headings(self._instance, start), 1 - _FIRST_SHARE, start)
        if rank(plan)[0] > rank(relaxed)[0] and plan.far_side and not self.interrupted:
            # The headings were chosen by cost, and may make a stop late.
            plan = min(plan, self._run({}, 1 - _FIRST_SHARE, _itineraries(plan)), key=rank)
        return _as_sure_as(plan, relaxed)

    def branch(self) -> Plan:
        """Return the best plan of a search tree, best bound first, whose nodes fix ever more headings."""
        root = self._run(self._free, _FIRST_SHARE)
        if (best := self._if_legal(root)) is not None:
            return best
        best = self._run(best_headings(self._instance, _itineraries(root)), _FIRST_SHARE)
        if root.status == "infeasible":
            status = root.status if rank(best)[0] else best.status
            return _as_sure_as(replace(best, status=status, lower_bound=None), root)
        count = itertools.count(1)
        nodes: list[tuple[float, int, Headings, Plan | None]] = [(root.lower_bound or 0.0, 0, {}, root)]
        solved = 1
        while nodes and (rank(best)[0] or nodes[0][0] < best.cost - _TIE * max(best.cost, 1)):
            bound, _, fixed, plan = nodes[0]
            if plan is None:
                if solved >= MAX_BRANCHES or self.interrupted or not self._time_left():
                    break
                plan, solved = self._run({**self._free, **fixed}, 1.0), solved + 1
                if plan.status == "infeasible":
                    heapq.heappop(nodes)
                else:
                    best = min(best, self._if_legal(plan) or best, key=rank)
                    heapq.heapreplace(nodes, (max(plan.lower_bound or 0.0, bound), next(count), fixed, plan))
            elif plan.status != "optimal" or (stop := self._turns_at(plan, fixed)) is None:
                break
            else:
                heapq.heappop(nodes)
                for heading in ("kerb", "far"):
                    heapq.heappush(nodes, (bound, next(count), {**fixed, stop: heading}, None))
        bound = nodes[0][0] if nodes else math.inf
        if rank(best)[0]:
            return _as_sure_as(
                replace(best, status="partial" if nodes else "infeasible", lower_bound=None), root
            )
        if bound >= best.cost - _TIE * max(best.cost, 1):
            return replace(best, status="optimal", lower_bound=best.cost)
        return replace(unproved(best), lower_bound=None if root.lower_bound is None else bound)

    def _time_left(self) -> float:
        limit = self._request.time_limit
        return math.inf if limit is None else max(limit - self.seconds["solve"], 0.0)

    def _run(self, headings: Headings, share: float, start: tuple[Itinerary, ...] = ()) -> Plan:
        request = replace(self._request, effort=share * self._request.effort)
        if request.time_limit is not None:
            seconds = share * request.time_limit
            if request.exact:
                seconds = max(min(seconds, self._time_left()), 0.01)
            request = replace(request, time_limit=seconds)
        if request.iterations:
            request = replace(request, iterations=max(round(share * request.iterations), 1))
        if self.interrupted:  # All that is left to do is to make the plan legal.
            request = replace(request, method="search", options=None, time_limit=None, iterations=1)
        plan = self._solve(
            self._instance.with_headings(headings), request, Steering(start=start) if start else None
        )
        self.seconds.update(plan.seconds)
        self.interrupted |= plan.interrupted
        return plan

    def _turns_at(self, plan: Plan, fixed: Headings) -> str | None:
        """Return a stop with no heading yet at which a plan of the relaxation turns round."""
        routes = check(self._instance.with_headings({**self._free, **fixed}), plan).routes
        visits = (v for route in routes for halt in banned_turns(self._instance, route) for v in halt.visits)
        return next((v.stop.id for v in visits if v.stop.id in self._free and v.stop.id not in fixed), None)

    def _if_legal(self, plan: Plan) -> Plan | None:
        """Return a plan of the relaxation with the headings that it has, unless it makes a banned turn."""
        instance = self._instance
        routes = check(instance.with_headings(self._free), replace(plan, far_side=())).routes
        if any(any(banned_turns(instance, route)) for route in routes):
            return None
        index = {stop.id: number for number, stop in enumerate(instance.stops)}
        far = set()
        for route in routes:
            options = instance.layout.heading_options.get(instance.network_of(route.vehicle), {})
            for visits, arrival, departure in halts(route):
                for visit in visits:
                    spots = options.get(index.get(visit.stop.id, -1), ())
                    if len(spots) > 1 and spots[1].arc == (arrival if arrival >= 0 else departure):
                        far.add(visit.stop.id)
        return replace(plan, far_side=tuple(sorted(far)))


def _itineraries(plan: Plan) -> tuple[Itinerary, ...]:
    return tuple(Itinerary(route.vehicle, tuple(v.stop for v in route.visits)) for route in plan.routes)


def _as_sure_as(plan: Plan, relaxed: Plan) -> Plan:
    """Call a stop impossible only if it is so with any headings."""
    sure = {left.stop for left in relaxed.unserved if left.kind == "impossible"}
    unserved = tuple(
        replace(left, kind="not placed", reason=f"with no turning round on main roads, {left.reason}")
        if left.kind == "impossible" and left.stop not in sure
        else left
        for left in plan.unserved
    )
    return replace(plan, unserved=unserved)
