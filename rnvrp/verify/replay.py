"""Checking a plan by driving it on the roads."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from rnvrp.model.arc_speeds import standstills
from rnvrp.model.checks import of_type
from rnvrp.model.instance import Instance, less_restricted
from rnvrp.model.plan import Plan, Route
from rnvrp.model.traffic import Traffic
from rnvrp.verify import loads, rules, totals
from rnvrp.verify.breaks import check_breaks
from rnvrp.verify.closures import Barriers
from rnvrp.verify.driven import Costs, DrivenRoute
from rnvrp.verify.driver import Driver, not_numbers
from rnvrp.verify.retime import check_lateness, retime
from rnvrp.verify.slowdown import Slowdown
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.violations import Violation

_Judge = Callable[[Route, int], tuple[DrivenRoute | None, list[Violation]]]


@dataclass(frozen=True, kw_only=True, repr=False)
class Replay:
    """What driving a plan showed.

    Attributes
    ----------
    violations
        Every rule that the plan breaks.
    routes
        The routes as driven. One that names an unknown vehicle or stop, or is malformed, is left out.
    cost, costs
        The cost of those routes, with the penalties of optional stops left out, and what it is made of.
    traffic
        The traffic that they were driven in, if any.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.demo_instance()
    >>> plan = rnvrp.solve(instance, iterations=2000)
    >>> replay = rnvrp.check(instance, plan)
    >>> replay.ok, min(visit.slack for route in replay.routes for visit in route.visits) >= 0
    (True, True)
    """

    violations: tuple[Violation, ...]
    routes: tuple[DrivenRoute, ...]
    cost: float
    traffic: Traffic | None = None
    costs: Costs = Costs()  # noqa: RUF009  # A named tuple.

    @property
    def ok(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    @property
    def distance(self) -> float:
        """The metres driven."""
        return math.fsum(route.distance for route in self.routes)

    @property
    def driving_time(self) -> float:
        """The seconds driven."""
        return math.fsum(route.driving_time for route in self.routes)

    @property
    def duration(self) -> float:
        """The paid seconds of all routes."""
        return math.fsum(route.duration for route in self.routes)

    @property
    def waiting_time(self) -> float:
        """The seconds spent waiting."""
        return math.fsum(route.waiting_time for route in self.routes)

    @property
    def service_time(self) -> float:
        """The seconds of setup and service at stops."""
        return math.fsum(route.service_time for route in self.routes)

    @property
    def reload_time(self) -> float:
        """The seconds of reloading."""
        return math.fsum(route.reload_time for route in self.routes)

    @property
    def break_time(self) -> float:
        """The seconds of breaks."""
        return math.fsum(route.break_time for route in self.routes)

    @property
    def slowdown(self) -> Slowdown | None:
        """The least ``slowdown`` of any route, or None if no stop would ever be late."""
        return min(
            filter(None, (route.slowdown for route in self.routes)), key=lambda s: s.share, default=None
        )

    def __repr__(self) -> str:
        verdict = "ok" if self.ok else f"{len(self.violations):,} violation(s), first: {self.violations[0]}"
        return f"<Replay of {len(self.routes):,} routes: {verdict}>"


def check(instance: Instance, plan: Plan, *, traffic: Traffic | None = None) -> Replay:
    """Drive a plan on the roads, and report every rule that it breaks.

    The plan may come from anywhere: its roads are found from the node ids of its legs, by code that shares
    nothing with the solvers. If it has a ``now``, what had begun by then is taken as fact.

    Parameters
    ----------
    instance
        The problem that the plan was made for.
    plan
        The plan to check.
    traffic
        Traffic that the plan was not made for. After the check, each route is driven again under it, on the
        same roads and from the same departure. The routes returned have those times, and stops reached late
        and shifts overrun are violations.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.demo_instance()
    >>> plan = rnvrp.solve(instance, iterations=2000)
    >>> rnvrp.check(instance, plan).ok
    True
    >>> rnvrp.check(instance, plan, traffic=rnvrp.read_traffic("rush-hour")).violations[0].kind
    'late'
    """
    of_type(instance, "the instance", Instance)
    of_type(plan, "the plan", Plan)
    instance = instance.as_planned(plan)
    barriers = Barriers(instance.restrictions)
    replay = _replay(instance, plan, traffic, barriers)
    # A plan made for other closures or days stands where the stops were then, and is judged so.
    for other in less_restricted(instance) if _lost(replay) else ():
        replay = min(replay, _replay(other, plan, traffic, barriers), key=_lost)
        if not _lost(replay):
            break
    return replay


def _lost(replay: Replay) -> int:
    """Count the legs that do not join the places of their ends."""
    return sum(violation.kind in ("road", "length") for violation in replay.violations)


class Replayer:
    """Checks plans that differ in a few routes, and drives again only those. It is for one thread.

    The plans have the ``now`` and the stops on foot of the one that it is made with.
    """

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance = instance = instance.as_planned(plan)
        self._barriers = Barriers(instance.restrictions)
        judge = _judge(instance, self._barriers, -math.inf if plan.now is None else plan.now)
        self._judge = lru_cache(maxsize=2 * len(plan.routes) + 20)(judge)

    def check(self, plan: Plan) -> Replay:
        """Return what ``check`` would."""
        replay = _replay(self._instance, plan, None, self._barriers, self._judge)
        return check(self._instance, plan) if _lost(replay) else replay


def _judge(instance: Instance, barriers: Barriers, now: float) -> _Judge:
    """Return a function that drives a route, if it can be driven, and finds what is wrong with it alone."""
    driver = Driver(instance, now)

    def judge(route: Route, index: int) -> tuple[DrivenRoute | None, list[Violation]]:
        if faults := list(driver.unreadable(route, index)):
            return None, faults
        driven, faults = driver.drive(route, index)
        faults += rules.check_timetable(route, driven, instance.margin, now)
        faults += [*loads.check_capacity(driven), *rules.check_vehicle(driven)]
        faults += [*rules.check_reloads(instance, driven), *loads.check_readiness(driven)]
        return driven, [*faults, *_check_day(driven, instance.margin, now), *barriers.check(driven)]

    return judge


def _replay(
    instance: Instance, plan: Plan, traffic: Traffic | None, barriers: Barriers, judge: _Judge | None = None
) -> Replay:
    violations = list(not_numbers([("now", plan.now or 0.0)], None))
    now = -math.inf if plan.now is None or violations else plan.now
    judge = judge or _judge(instance, barriers, now)
    routes: list[DrivenRoute] = []
    for index, route in enumerate(plan.routes):
        driven, faults = judge(route, index)
        routes += [driven] if driven else []
        violations += faults

    violations += [*totals.check_stops(instance, plan), *totals.check_fleet(instance, plan, routes)]
    if len(routes) == len(plan.routes):
        violations += loads.check_shipments(instance, routes)
    bound = 0.0 if plan.lower_bound is None else plan.lower_bound
    figures = [("the cost", plan.cost), ("the distance", plan.distance), ("the lower bound", bound)]
    if faults := list(not_numbers(figures, None)):
        violations += faults
    else:
        violations += totals.check_status(instance, plan)
        if len(routes) == len(plan.routes):
            violations += totals.check_totals(instance, plan, routes)

    if plan.status == "broken" and not violations:
        violations.append(Violation("status", "the status is 'broken', but the plan breaks no rule"))

    if traffic is not None:
        speeds = {network: Speeds(network, traffic) for network in instance.networks}
        routes = [retime(route, speeds[instance.network_of(route.vehicle)], now) for route in routes]
        stopped = Barriers({roads: standstills(traffic, roads) for roads in instance.restrictions})
        for driven in routes:
            violations += [*barriers.check(driven), *stopped.check(driven)]
            # The margin is there to be used up by such traffic.
            violations += [*check_lateness(driven), *_check_day(driven, 0.0, now)]
    costs = totals.costs_of(instance, plan, routes)
    return Replay(
        violations=tuple(dict.fromkeys(violations)),
        routes=tuple(routes),
        cost=costs.total,
        traffic=instance.traffic if traffic is None else traffic,
        costs=costs,
    )


def _check_day(route: DrivenRoute, margin: float, now: float) -> list[Violation]:
    """Check the rules that slower driving can break, windows apart."""
    return [*rules.check_shift(route, margin), *check_breaks(route, now), *loads.check_rides(route)]
