"""Fitting a plan to the hours of the roads.

The solvers know roads that are open for a whole shift, and stops that have windows. What depends on the very
time at which a leg is driven is settled here, once their routes have a timetable.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final

from rnvrp.core.errors import RnvrpError
from rnvrp.core.faults import first_few
from rnvrp.core.spans import gaps, shared
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Leg, Plan, Route, Status, Unserved, Visit
from rnvrp.model.shift_roads import crews_of, span_of
from rnvrp.model.sites import Stop
from rnvrp.network.restrictions import Restriction, hours_text, restrict
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.alternatives import RoadPath, _Finder
from rnvrp.verify.closures import Barriers
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.driver import Driver
from rnvrp.verify.replay import check
from rnvrp.verify.retime import drive_again, reschedule
from rnvrp.verify.visits import DrivenLeg

_MOST_NETWORKS: Final = 8
"""Short cuts are looked for under so many sets of closures, as each costs a contraction of the roads."""
_UNPROVED: Final[dict[Status, Status]] = {"optimal": "feasible", "infeasible": "partial"}


class OutOfHoursError(RnvrpError):
    """The routes reach or leave some ``stops`` while their street is closed."""

    def __init__(self, stops: Iterable[str] = ()) -> None:
        self.stops = frozenset(stops)
        listed = first_few(sorted(map(repr, self.stops)))
        super().__init__(f"no timetable keeps to the hours of the streets of {listed}: name them in on_foot")


def rank(plan: Plan) -> tuple[int, float]:
    """Return how many required stops a plan leaves out, and its cost."""
    return sum(left.kind != "optional" for left in plan.unserved), plan.cost


def unproved(plan: Plan) -> Plan:
    """Return a plan with no claim about other plans."""
    return replace(plan, status=_UNPROVED.get(plan.status, plan.status), lower_bound=None)


def keep_to_road_hours(instance: Instance, plan: Plan) -> Plan:
    """Return a solver's plan with each leg on the roads that are open when it is driven.

    A leg takes a road that is closed only at other times, if that is cheaper and no slower. A vehicle that
    would reach a street before it opens does its waiting at the stop before.

    Raises
    ------
    OutOfHoursError
        If a route cannot be made to keep to the hours of a stop's street.
    """
    versions = {network.road_rules for network in instance.networks if network.turns is not None}
    plan = replace(plan, road_rules=versions.pop() if len(versions) == 1 else None)
    plan = replace(plan, u_turns=instance.u_turns)
    if not any(instance.restrictions.values()):
        return plan
    fitter = _Fitter(instance)
    unserved = tuple(_explained(instance, left) for left in plan.unserved)
    plan = replace(plan, unserved=unserved, on_foot=tuple(sorted(instance.on_foot)))
    if not (instance.street_hours or instance.on_foot or fitter.has_short_cuts):
        return plan
    # Nothing is proved about the plans that use the roads in other ways.
    plan = unproved(plan)
    plain = [fitter.delayed(route) for route in plan.routes]
    routes = [fitter.delayed(fitter.shortened(route)) for route in plan.routes]
    replay = check(instance, replace(plan, routes=tuple(routes)))
    if faulty := {fault.route for fault in replay.violations if fault.route is not None}:
        routes = [plain[index] if index in faulty else route for index, route in enumerate(routes)]
        replay = check(instance, replace(plan, routes=tuple(routes)))
    for index in {fault.route for fault in replay.violations if fault.route is not None}:
        if late := fitter.out_of_hours(routes[index]) or fitter.out_of_hours(plan.routes[index]):
            raise OutOfHoursError(late)
    return replace(plan, routes=tuple(routes), cost=round(replay.cost, 6), distance=round(replay.distance, 2))


def _explained(instance: Instance, left: Unserved) -> Unserved:
    if (reason := instance.layout.cut_off.get(left.stop)) is None:
        if left.stop not in instance.street_hours:
            return left
        hours = hours_text(instance.street_hours[left.stop])
        return replace(left, reason=f"{left.reason}; closed roads let a vehicle be there only {hours}")
    if left.kind == "optional":
        return replace(left, reason=f"{left.reason.partition(': ')[0]}: {reason}")
    return replace(left, reason=reason, kind="not placed" if left.stop in instance.on_foot else left.kind)


class _Fitter:
    """Changes the legs and times of routes, and never the order of their stops."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._driver, self._barriers = Driver(instance), Barriers(instance.restrictions)
        self._site = {site.id: index for index, site in enumerate(instance.sites)}
        self._rules: dict[str, tuple[Restriction, ...]] = {}
        self._finders: dict[tuple[RoadNetwork, RoadNetwork], _Finder] = {}
        for crew in crews_of(instance, instance.restrictions):
            for vehicle in crew.vehicles:
                span = span_of(instance, vehicle)
                if any(rule.is_closure and gaps(rule.hours, span) for rule in crew.restrictions):
                    self._rules[vehicle.id] = crew.restrictions

    @property
    def has_short_cuts(self) -> bool:
        """Whether a closure lasts for only a part of a shift."""
        return bool(self._rules)

    def shortened(self, route: Route) -> Route:
        """Return a route that uses closed roads outside their hours, and is nowhere later."""
        if route.vehicle not in self._rules:
            return route
        driven = self._driver.drive(route, 0)[0]
        legs: list[Leg] = []

        def drive(leg: DrivenLeg, departure: float) -> DrivenLeg:
            again, stated = drive_again(leg, departure, driven.speeds), route.legs[len(legs)]
            if path := self._short_cut(driven, again, leg.arrival):
                stated = Leg(nodes=path.nodes, length=path.length, time=path.time)
                again = replace(again, steps=(), time=path.time)
            legs.append(replace(stated, time=round(again.time, 3)))
            return replace(again, time=legs[-1].time)

        retimed = reschedule(driven, drive)
        if all(leg.nodes == old.nodes for leg, old in zip(legs, route.legs, strict=True)):
            return route
        visits = tuple(
            Visit(stop=v.stop.id, kind=v.kind, arrival=v.arrival, start=v.start, end=v.end)
            for v in retimed.visits
        )
        route = replace(route, visits=visits, legs=tuple(legs), breaks=retimed.breaks)
        waits_longer = retimed.visits[0].wait > driven.visits[0].wait + 1
        return self._put_off(route, self._driver.drive(route, 0)[0], 0) if waits_longer else route

    def delayed(self, route: Route) -> Route:
        """Return a route that sets off later for each street that it would reach before it opens."""
        hours = self._instance.street_hours
        if not any(visit.stop in hours for visit in route.visits):
            return route
        driven = self._driver.drive(route, 0)[0]
        # Backwards, since a later start of service makes room for the leg before it.
        for number in reversed(range(len(route.visits))):
            if route.visits[number].stop in hours and any(self._barriers.faults(driven.legs[number], [])):
                route = self._put_off(route, driven, number)
        return route

    def _put_off(self, route: Route, driven: DrivenRoute, number: int) -> Route:
        """Return a route in which a leg sets off as late as it can, with the service before it."""
        visits, legs = list(route.visits), list(route.legs)
        leg, visit = driven.legs[number], driven.visits[number]
        due = min([visits[number].start, *(rest.start for rest in visit.breaks_before)]) - visit.setup
        delay = self._longest_delay(driven, number, due)
        time = round(drive_again(leg, leg.departure + delay, driven.speeds).time, 3)
        legs[number] = replace(legs[number], time=time)
        visits[number] = replace(visits[number], arrival=leg.departure + delay + time)
        if number:
            before = visits[number - 1]
            visits[number - 1] = replace(before, start=before.start + delay, end=before.end + delay)
        departure = route.departure + (0 if number else delay)
        return replace(route, departure=departure, visits=tuple(visits), legs=tuple(legs))

    def out_of_hours(self, route: Route) -> set[str]:
        """Return the stops of a route that are reached or left while their street is closed."""
        legs = self._driver.drive(route, 0)[0].legs
        ends = (
            site for leg in legs if any(self._barriers.faults(leg, [])) for site in (leg.origin, leg.target)
        )
        return {site.id for site in ends if site is not None and site.id in self._instance.street_hours}

    def _longest_delay(self, route: DrivenRoute, number: int, due: float) -> float:
        """Return by how many whole seconds a leg, with the service before it, can be put off."""
        leg = route.legs[number]
        low, high = 0, int(due - leg.departure) + 1
        while high - low > 1:
            middle = (low + high) // 2
            in_time = drive_again(leg, leg.departure + middle, route.speeds).arrival <= due - 0.001
            low, high = (middle, high) if in_time else (low, middle)
        if number == 0:
            return low
        before = route.visits[number - 1]
        if before.breaks_after:
            return 0
        starts = [(before.start, before.start + low)]
        if isinstance(before.stop, Stop):
            for windows in (before.stop.windows, self._instance.allowed_starts(before.stop)):
                starts = list(shared(starts, windows or starts, instants=True))
        return int(starts[-1][1] - before.start) if starts else 0

    def _short_cut(self, route: DrivenRoute, leg: DrivenLeg, due: float) -> RoadPath | None:
        """Return the best path on the roads that are open until a leg is due, if it beats the leg."""
        vehicle, rules = route.vehicle, self._rules[route.vehicle.id]
        binding = [r for r in rules if not r.is_closure or shared(r.hours, [(leg.departure, due)])]
        if leg.target is None or not leg.length or len(binding) == len(rules):
            return None
        key = leg.network, restrict(leg.network.opened, binding)
        if key not in self._finders:
            if len(self._finders) >= _MOST_NETWORKS:
                return None
            self._finders[key] = _Finder(key[1], self._instance.places[leg.network], self._instance.traffic)
        per_second = vehicle.price_per_second + (vehicle.wage_per_hour or 0.0) / 3600

        def cost(path: RoadPath | DrivenLeg) -> tuple[float, float]:
            return round(vehicle.price_per_metre * path.length + per_second * path.time, 4), round(
                path.time, 2
            )

        paths = self._finders[key].paths(self._site[leg.origin.id], self._site[leg.target.id], leg.departure)
        best = min((path for path in paths if leg.departure + path.time <= due), key=cost, default=None)
        return best if best is not None and cost(best) < cost(leg) else None
