"""What is different between the plan that the drivers have and a later one."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Final, Literal

from rnvrp.core.units import clock_text
from rnvrp.model.checks import of_type
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Route, Visit

NOTICEABLE: Final = 600.0
"""The least seconds by which a time must change to be listed."""

ChangeKind = Literal[
    "added",
    "cancelled",
    "moved",
    "unserved",
    "dropped",
    "new route",
    "idle",
    "reload",
    "reordered",
    "retimed",
]


@dataclass(frozen=True)
class Change:
    """One thing that a driver or a customer should be told.

    Attributes
    ----------
    kind
        Of a stop: ``added``, ``cancelled``, ``moved`` to another route, or newly ``unserved``. Of a route:
        ``dropped`` out, a ``new route``, now ``idle``, with a ``reload`` more or less, ``reordered``
        or ``retimed``.
    message
        A sentence that says it all.
    route, old_route
        The position in the later plan of the route concerned, from 0, and of the one that a stop leaves.
    stop
        The id of the stop concerned.

    Examples
    --------
    >>> import rnvrp
    >>> print(rnvrp.Change("cancelled", "stop 'kiosk' is cancelled", stop="kiosk", old_route=1))
    stop 'kiosk' is cancelled
    """

    kind: ChangeKind
    message: str
    _: KW_ONLY
    route: int | None = None
    old_route: int | None = None
    stop: str | None = None

    def __str__(self) -> str:
        return self.message


def plan_changes(instance: Instance, before: Plan, after: Plan) -> tuple[Change, ...]:
    """List what differs between two plans: first the stops, then the routes, which are matched by number.

    Parameters
    ----------
    instance
        The instance of the later plan.

    Examples
    --------
    >>> import rnvrp
    >>> from dataclasses import replace
    >>> instance = rnvrp.demo_instance()
    >>> plan = rnvrp.solve(instance, iterations=2000)
    >>> last = plan.routes[0].visits[-1].stop
    >>> instance = replace(instance, stops=[stop for stop in instance.stops if stop.id != last])
    >>> later = rnvrp.replan(instance, plan, now=plan.routes[0].departure + 60, iterations=2000)
    >>> change = next(c for c in rnvrp.plan_changes(instance, plan, later) if c.stop == last)
    >>> change.kind, change.old_route
    ('cancelled', 0)
    """
    of_type(instance, "the instance", Instance)
    for plan in (before, after):
        of_type(plan, "each plan", Plan)
    differences = _Differences(instance, before, after)
    routes = range(max(len(before.routes), len(after.routes)))
    return (*differences.of_stops(), *(change for index in routes for change in differences.of_route(index)))


class _Differences:
    def __init__(self, instance: Instance, before: Plan, after: Plan) -> None:
        self._before, self._after = before, after
        self._stops = {stop.id: stop for stop in instance.stops}
        self._clocked = not instance.network.direct
        self._old, self._new = _visits(before), _visits(after)

    def of_stops(self) -> Iterator[Change]:
        for name, (index, visit) in self._new.items():
            where = f"route {index + 1}, at {self._time(visit.start)}"
            old = self._old[name][0] if name in self._old else None
            if old is None:
                yield Change("added", f"{self._named(name)} is added to {where}", route=index, stop=name)
            elif old != index:
                text = f"{self._named(name)} moves from route {old + 1} to {where}"
                yield Change("moved", text, route=index, old_route=old, stop=name)
        for name, (old, visit) in self._old.items():
            if name in self._stops or (visit.start <= (self._after.now or 0.0) and name in self._new):
                continue
            text = f"stop {name!r} is cancelled, and leaves route {old + 1}"
            if name in self._new:
                text = f"stop {name!r} is cancelled, but route {old + 1} is already on its way there"
            yield Change("cancelled", text, old_route=old, stop=name)
        known = {left.stop for left in self._before.unserved}
        for name in (left.stop for left in self._after.unserved if left.stop not in known):
            old = self._old[name][0] if name in self._old else None
            what = (
                "is new, and is not served" if old is None else f"leaves route {old + 1}, and is not served"
            )
            yield Change("unserved", f"{self._named(name)} {what}", old_route=old, stop=name)

    def of_route(self, index: int) -> Iterator[Change]:
        old, new = (
            plan.routes[index] if index < len(plan.routes) else None for plan in (self._before, self._after)
        )
        name = f"route {index + 1}"
        if new is not None and new.dropped:
            if old is None or not old.dropped:
                last = f" after {self._named(new.visits[-1].stop)}" if new.visits else ""
                yield Change("dropped", f"{name} has dropped out{last}", route=index)
        elif new is None or not new.visits:
            if old is not None and old.visits:
                yield Change("idle", f"{name} has nothing left to do, and stays at its depot", route=index)
        elif old is None or not old.visits:
            text = f"{name} is new: {new.vehicle!r} leaves at {self._time(new.departure)}"
            yield Change("new route", text, route=index)
        else:
            yield from self._of_kept_route(index, old, new)

    def _of_kept_route(self, index: int, old: Route, new: Route) -> Iterator[Change]:
        name = f"route {index + 1}"
        were, are = ([visit for visit in route.visits if visit.kind == "reload"] for route in (old, new))
        if len(were) != len(are):
            coming = [self._time(visit.start) for visit in are if visit.start > (self._after.now or 0.0)]
            text = f"{name} reloads at {' and '.join(coming)}" if coming else f"{name} does not reload again"
            yield Change("reload", text, route=index)
        kept = [v for v in new.visits if v.kind == "stop" and self._old.get(v.stop, (None,))[0] == index]
        order = [
            v.stop for v in old.visits if v.kind == "stop" and self._new.get(v.stop, (None,))[0] == index
        ]
        if first := next(
            (visit.stop for visit, was in zip(kept, order, strict=True) if visit.stop != was), None
        ):
            text = f"{name} serves its stops in another order, from {self._named(first)} on"
            yield Change("reordered", text, route=index, stop=first)
        ahead = [visit for visit in kept if visit.start > (self._after.now or 0.0)]
        shifts = [visit.start - self._old[visit.stop][1].start for visit in ahead]
        parts = [
            f"{verb} at {self._time(now)}, not {self._time(then)}"
            for verb, then, now in (("leaves", old.departure, new.departure), ("ends", old.end, new.end))
            if abs(now - then) >= NOTICEABLE
        ]
        for word, sign in (("later", 1), ("earlier", -1)):
            if much := [sign * shift for shift in shifts if sign * shift >= NOTICEABLE]:
                most = f"{max(much) / 60:,.0f} min" if self._clocked else f"{max(much):,.0f}"
                parts.append(f"serves {len(much)} stop{'s' * (len(much) > 1)} up to {most} {word}")
        if parts:
            yield Change("retimed", f"{name} {'; it '.join(parts)}", route=index)

    def _named(self, name: str) -> str:
        stop = self._stops.get(name)
        return f"stop {name!r}" + (f" ({stop.name})" if stop and stop.name else "")

    def _time(self, seconds: float) -> str:
        return clock_text(seconds) if self._clocked else f"{seconds:,.10g}"


def _visits(plan: Plan) -> dict[str, tuple[int, Visit]]:
    return {
        visit.stop: (index, visit)
        for index, route in enumerate(plan.routes)
        for visit in route.visits
        if visit.kind == "stop"
    }
