"""A route as a list of calls, and timing one call anew for a vehicle that comes at another time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Final

from rnvrp.core.units import PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.model.plan import BreakTime, Leg, Route, Visit
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Break
from rnvrp.verify.breaks import locate_breaks
from rnvrp.verify.violations import CLOCK_TOLERANCE
from rnvrp.verify.visits import window_at

NOWHERE: Final = Leg(nodes=(), length=0.0, time=0.0)


@dataclass(frozen=True)
class Call:
    """A visit, with the leg that leads to it and the breaks taken there.

    Attributes
    ----------
    position
        Where it stands in its planned route, or -1 if it was not planned there.
    home
        Whether it is the end of the route, which is written as a reload that takes no time.
    """

    leg: Leg
    visit: Visit
    breaks: tuple[BreakTime, ...] = ()
    position: int = -1
    home: bool = False

    @property
    def leaves(self) -> float:
        """When the vehicle drives on."""
        return max([self.visit.end, *(rest.end for rest in self.breaks)])

    def until(self, time: float) -> "Call":
        """Return the call with whatever comes last drawn out, as a vehicle leaves at once after that."""
        if self.leaves >= time:
            return self
        if self.leaves > self.visit.end:
            return replace(self, breaks=(*self.breaks[:-1], replace(self.breaks[-1], end=time)))
        return replace(self, visit=replace(self.visit, end=time))

    def retimed(self, moved: Callable[[float], float]) -> "Call":
        """Return the call with each of its times moved."""
        arrival, start, end = (
            round(moved(t), 3) for t in (self.visit.arrival, self.visit.start, self.visit.end)
        )
        rests = (BreakTime(start=round(moved(r.start), 3), end=round(moved(r.end), 3)) for r in self.breaks)
        return replace(
            self, visit=replace(self.visit, arrival=arrival, start=start, end=end), breaks=tuple(rests)
        )


def calls_of(instance: Instance, route: Route, vehicle: Vehicle | None) -> list[Call]:
    """Return the calls of a route, with its end if it drives to one."""
    breaks, _ = locate_breaks(route, 0)
    calls = [
        Call(leg, visit, rests, position)
        for position, (leg, visit, rests) in enumerate(zip(route.legs, route.visits, breaks, strict=False))
    ]
    moves = route.legs[-1].length > 0 or route.legs[-1].time > 0
    end = instance.end_of(vehicle) if vehicle else instance.depots[0] if moves else None
    if end is not None and (moves or (calls and not route.dropped)):
        ending = Visit(stop=end.id, arrival=route.end, start=route.end, end=route.end, kind="reload")
        calls.append(Call(route.legs[-1], ending, (), len(calls), home=True))
    return calls


class Timing:
    """What a call takes for one vehicle, by the input as it is now."""

    def __init__(self, instance: Instance, vehicle: Vehicle) -> None:
        self._instance, self._vehicle = instance, vehicle
        self._stops = {stop.id: stop for stop in instance.stops}

    def work(self, visit: Visit) -> float:
        """Return the seconds of service or reloading. What the input lacks takes as long as planned."""
        if visit.kind == "reload" and self._vehicle.reload is not None:
            return self._vehicle.reload.duration
        stop = self._stops.get(visit.stop)
        return visit.end - visit.start if stop is None else self._instance.service_of(stop)

    def setup(self, visit: Visit, before: Sequence[Call]) -> float:
        """Return the seconds of parking at a visit that follows some calls."""
        stop, previous = (
            self._stops.get(visit.stop),
            self._stops.get(before[-1].visit.stop) if before else None,
        )
        return 0.0 if stop is None or (previous is not None and previous.door == stop.door) else stop.setup

    def opening(self, visit: Visit, ready: float) -> float:
        """Return when service can start. A vehicle that has missed its window does not wait for the next."""
        stop = self._stops.get(visit.stop)
        if stop is None or not stop.windows:
            return ready
        if any(opens <= ready <= closes for opens, closes in stop.windows):
            return ready
        return max(ready, (window_at(stop, visit.start) or (0.0,))[0])

    def breaks_left(self, taken: Sequence[BreakTime]) -> tuple[Break, ...]:
        """Return the vehicle's breaks that come after those taken. A plan does not say which those were."""
        rules = self._vehicle.breaks

        def misfit(reading: tuple[int, ...]) -> float:
            return sum(_distance(rules[k], rest) for k, rest in zip(reading, taken, strict=True))

        best = min(combinations(range(len(rules)), len(taken)), key=misfit, default=(len(rules),))
        return rules[max(best, default=-1) + 1 :]

    def arriving(self, call: Call, arrival: float, before: Sequence[Call], not_before: float = 0.0) -> Call:
        """Time a call for an arrival. Its breaks are kept where they can start without more waiting."""
        visit = call.visit
        if abs(arrival - visit.arrival) <= CLOCK_TOLERANCE and visit.start >= not_before:
            return call
        if call.home:
            return call.retimed(lambda _: arrival)
        taken = [rest for other in before for rest in other.breaks]
        clock, own = arrival + self.setup(visit, before), len(taken)
        for rest in call.breaks:
            if rest.start < visit.start:
                clock = self._rest(taken, clock, max(clock, self.opening(visit, clock)))
        start = max(self.opening(visit, clock), not_before)
        end = clock = start + self.work(visit)
        for rest in call.breaks:
            if rest.start >= visit.start:
                clock = self._rest(taken, clock, clock)
        return replace(
            call, visit=replace(visit, arrival=arrival, start=start, end=end), breaks=tuple(taken[own:])
        )

    def brought_up_to_date(self, call: Call, before: Sequence[Call], now: float) -> Call:
        """Return the call in progress, with what has not started yet made to agree with the input."""
        visit, soon = call.visit, first_moment_after(now)
        taken = [rest for other in before for rest in other.breaks]
        own = len(taken)
        for rest in call.breaks:
            if rest.start <= now or any(_fits(rule, rest) for rule in self.breaks_left(taken)):
                taken.append(rest)
        call = replace(call, breaks=tuple(taken[own:]))
        started = tuple(rest for rest in call.breaks if rest.start <= now)
        if visit.start <= now:
            return call if call.leaves > now else call.until(soon)
        parked = visit.arrival + self.setup(visit, before)
        ready = max([parked, soon, *(rest.end for rest in started)])
        if visit.kind == "stop" and visit.stop not in self._stops:
            return replace(call, visit=replace(visit, start=ready, end=ready), breaks=started)
        start, work = self.opening(visit, ready), self.work(visit)
        # A later start than need be has its reason, if there is a break, a ride or a load to wait for.
        may_wait = call.breaks or visit.kind == "reload" or visit.stop in self._instance.shipment_of
        as_planned = (
            visit.start >= parked - CLOCK_TOLERANCE and self.opening(visit, visit.start) == visit.start
        )
        as_planned &= abs(visit.end - visit.start - work) <= CLOCK_TOLERANCE / 2
        if as_planned and (may_wait or visit.start <= start + CLOCK_TOLERANCE):
            return call
        return replace(call, visit=replace(visit, start=start, end=start + work), breaks=started)

    def _rest(self, taken: list[BreakTime], earliest: float, latest: float) -> float:
        """Take the next break that can start between two times, and return when the driver is free."""
        for rule in self.breaks_left(taken):
            if (start := _first_start(rule, earliest)) is not None and start <= latest:
                taken.append(BreakTime(start=start, end=start + rule.duration))
                return start + rule.duration
        return earliest


def first_moment_after(now: float) -> float:
    """Return when something new can begin. What begins at ``now`` itself counts as begun."""
    return (math.floor(round(now * PER_SECOND, 3)) + 1) / PER_SECOND


def _first_start(rule: Break, time: float) -> float | None:
    return next((max(opens, time) for opens, closes in rule.windows if time <= closes), None)


def _distance(rule: Break, rest: BreakTime) -> float:
    outside = min(max(opens - rest.start, rest.start - closes, 0.0) for opens, closes in rule.windows)
    return outside + abs(rest.end - rest.start - rule.duration)


def _fits(rule: Break, rest: BreakTime) -> bool:
    return _distance(rule, rest) <= CLOCK_TOLERANCE
