"""What each vehicle has behind it at some moment: as it was planned, or as actual times say."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Final, Literal

from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few
from rnvrp.core.units import clock_text
from rnvrp.model.instance import Instance
from rnvrp.model.plan import BreakTime, Leg, Plan, Route, Visit
from rnvrp.model.vehicle import Vehicle
from rnvrp.planning.dispatch.calls import NOWHERE, Call, Timing, calls_of, first_moment_after
from rnvrp.planning.dispatch.parts import Part, fastest_leg
from rnvrp.tables.dispatch.actual_times import ActualTimes

_log = logging.getLogger(__name__)

_OVERDUE: Final = 900.0
"""Seconds without word from a vehicle, after it was due at its next stop, that deserve a warning."""


@dataclass
class History:
    """A route up to the call that its vehicle is making or driving to.

    Attributes
    ----------
    vehicle
        None if the input no longer has it.
    departure
        When it left, or None if it has not.
    held_until
        When it will be able to leave, if the actual times say so.
    planned, calls, ahead
        All that the plan has, what has begun, and what of the plan is still to do.
    done_by_all
        The stops that any vehicle has set off for.
    reported
        Whether actual times bear on it.
    """

    number: int
    route: Route
    vehicle: Vehicle | None
    departure: float | None
    planned: list[Call]
    calls: list[Call]
    ahead: list[Call] = field(default_factory=list)
    held_until: float = 0.0
    done_by_all: frozenset[str] = frozenset()
    reported: bool = False

    @property
    def served(self) -> list[str]:
        """The stops among its calls."""
        return [call.visit.stop for call in self.calls if call.visit.kind == "stop"]


def histories_at(
    instance: Instance, plan: Plan, now: float, actual: Sequence[ActualTimes] = ()
) -> list[History]:
    """Return the history of each route of a plan."""
    fleet = {vehicle.id: vehicle for vehicle in instance.vehicles}
    reported = {row.site for row in actual if row.kind == "stop" and row.times}
    pending = {row.site for row in actual if row.kind == "stop" and not row.times}
    histories = []
    for index, route in enumerate(plan.routes):
        vehicle = fleet.get(route.vehicle)
        planned = calls_of(instance, route, vehicle)
        history = History(index + 1, route, vehicle, route.departure if planned else None, planned, planned)
        rows = sorted((row for row in actual if row.route == index and row.times), key=lambda row: row.times)
        names = {call.visit.stop for call in planned}
        if rows or names & (reported | pending):
            history.reported = True
            _Report(instance, history, now, reported, pending, plan.now).apply(rows)
        _cut(history, now)
        histories.append(history)
    done = frozenset(name for history in histories for name in history.served)
    for history in histories:
        history.done_by_all = done
        begun = max((call.position for call in history.calls), default=-1)
        history.ahead = [
            call
            for call in history.planned
            if (
                call.visit.stop not in done
                if call.visit.kind == "stop"
                else call.position > begun and not call.home
            )
        ]
    return histories


def _cut(history: History, now: float) -> None:
    """Keep the calls for which the vehicle has set off."""
    if history.departure is None or history.departure > now:
        history.departure, history.calls = None, []
        return
    later = (k + 1 for k, call in enumerate(history.calls) if call.leaves > now)
    history.calls = history.calls[: next(later, len(history.calls))]


class _Report:
    """The rows of one route, and the calls that follow from them.

    A stop with no row, which the plan has before one with times, has been served. After the last row the
    plan goes on, as late or early as the vehicle then is. But if every stop up to there has a row, the table
    is a log: the vehicle has then got no further than its next stop.
    """

    def __init__(
        self,
        instance: Instance,
        history: History,
        now: float,
        reported: set[str],
        pending: set[str],
        known_until: float | None,
    ) -> None:
        self._instance, self._history, self._now = instance, history, now
        self._reported, self._pending = reported, pending
        self._known_until = known_until or 0.0
        self._vehicle = history.vehicle or instance.vehicles[0]
        self._timing = Timing(instance, self._vehicle)
        self._made: list[Call] = []
        self._presumed: list[str] = []
        self._reached = -1
        self._departure_known = False

    def apply(self, rows: Sequence[ActualTimes]) -> None:
        history = self._history
        stays = [row for row in rows if row.kind != "break"]
        if stays and self._is_start(stays[0]):
            history.departure = history.held_until = stays.pop(0).times[-1]
            self._departure_known = True
        for row in stays:
            if self._made and self._made[-1].leaves > self._now and row.times[0] >= self._made[-1].leaves:
                break  # The rest has yet to happen.
            self._add(row, last=row is stays[-1])
        rests = [row for row in rows if row.kind == "break"]
        for row in rests:
            if row.times[0] <= self._now:
                self._add_break(row)
        if not rests:
            self._made = [self._with_unlisted_breaks(k) for k in range(len(self._made))]
        is_log = any(row.kind == "stop" for row in stays) and not self._presumed
        self._go_on(is_log=is_log)
        history.calls = list(self._with_driven_legs())
        if self._presumed and stays:
            listed = first_few(list(map(repr, self._presumed)))
            _log.info(
                "Route %d: the actual times have no row for %s, so that counts as done.",
                history.number,
                listed,
            )

    def _is_start(self, row: ActualTimes) -> bool:
        return row.kind == "depot" and row.arrival is None and row.start is None

    def _add(self, row: ActualTimes, *, last: bool) -> None:
        history = self._history
        if row.kind == "stop":
            matches = (call for call in history.planned if call.visit.stop == row.site)
        else:
            matches = (call for call in history.planned[self._reached + 1 :] if call.visit.stop == row.site)
        kind: Literal["stop", "reload"] = "stop" if row.kind == "stop" else "reload"
        unplanned = Call(NOWHERE, Visit(stop=row.site, arrival=0, start=0, end=0, kind=kind))
        call = next(matches, unplanned)
        if call.home and not last:
            call = unplanned
        between = [
            c for c in history.planned[self._reached + 1 : max(call.position, 0)] if self._has_no_row(c)
        ]
        free = self._made[-1].leaves if self._made else history.departure if self._departure_known else None
        if free is not None and self._made and row.times[0] < self._made[-1].visit.end:
            before = self._made[-1].visit
            raise InputError(
                f"{row.place}: route {history.number} is at {row.site!r} at {clock_text(row.times[0])}, "
                f"but is at {before.stop!r} until {clock_text(before.end)}"
            )
        if free is not None and row.times[0] < free and not self._made:
            raise InputError(f"{row.place}: route {history.number} has not left by then")
        made = self._timed(call, row, free or 0.0, last=last)
        self._fit_in(between, made, free)
        self._made.append(made)
        self._reached = max(self._reached, call.position)

    def _timed(self, call: Call, row: ActualTimes, free: float, *, last: bool) -> Call:
        """Fill in the times that a row leaves out."""
        setup, work = self._timing.setup(call.visit, self._made), self._timing.work(call.visit)
        if call.home:
            return replace(
                call, visit=replace(call.visit, arrival=row.times[0], start=row.times[0], end=row.times[0])
            )
        if row.departure is None:
            start = (
                row.start if row.start is not None else self._timing.opening(call.visit, row.times[0] + setup)
            )
            # With no departure in its last row, the vehicle is still there.
            end = max(start + work, first_moment_after(self._now)) if last else row.times[-1]
            start = min(start, end)
        else:
            end = row.departure
            start = max(end - work, min(free, end))
            if row.arrival is not None:
                start = min(
                    self._timing.opening(call.visit, row.arrival + setup), max(end - work, row.arrival)
                )
            start = start if row.start is None else row.start
        arrival = row.arrival if row.arrival is not None else max(start - setup, min(free, start))
        rests = [rest for rest in call.breaks if arrival <= rest.start and rest.end <= start]
        return replace(
            call, visit=replace(call.visit, arrival=arrival, start=start, end=end), breaks=tuple(rests)
        )

    def _fit_in(self, between: list[Call], made: Call, free: float | None) -> None:
        """Add the calls that have no row, at their planned times if those fit, and else evenly squeezed."""
        history, arrival = self._history, made.visit.arrival
        if free is None:
            planned = history.route.departure
            due = (between[-1].leaves if between else planned) + made.leg.time
            early = min(max(due - arrival, 0.0), planned)
            history.departure = free = min(planned - early, arrival)
            between = [call.retimed(lambda time: time - early) for call in between]
        if sum(call.visit.end - call.visit.start for call in between) > 2 * (arrival - free):
            return  # There was no time for them, so the driver has passed them by.
        if between and not free <= between[0].visit.arrival <= between[-1].leaves <= arrival:
            first, last = between[0].visit.arrival - between[0].leg.time, between[-1].leaves + made.leg.time
            pace = (arrival - free) / (last - first) if last > first else 0.0
            between = [call.retimed(lambda time: free + (time - first) * pace) for call in between]
        self._made += between
        self._presumed += [
            call.visit.stop
            for call in between
            if call.visit.kind == "stop" and call.visit.start > self._known_until
        ]

    def _add_break(self, row: ActualTimes) -> None:
        rest = BreakTime(start=row.times[-2], end=row.times[-1])
        at = [k for k, call in enumerate(self._made) if call.visit.arrival <= rest.start and not call.home]
        if not at:
            raise InputError(f"{row.place}: a break is taken at a stop, but no stop before it has times")
        call, after = self._made[at[-1]], self._made[at[-1] + 1 :]
        visit = call.visit
        if after and rest.end > after[0].visit.arrival:
            following = after[0]
            if rest.end > following.visit.start:
                raise InputError(f"{row.place}: the break runs into the time at {following.visit.stop!r}")
            self._made[at[-1] + 1] = replace(following, visit=replace(following.visit, arrival=rest.end))
        if rest.start < visit.end and rest.end > visit.start:
            # The row of the stop spans the break, so the work was done before or after it.
            before = rest.end >= visit.end or rest.start - visit.arrival > visit.end - rest.end
            visit = (
                replace(visit, start=min(visit.start, rest.start), end=rest.start)
                if before
                else replace(visit, start=rest.end)
            )
        others = [other for other in call.breaks if other.end <= rest.start or other.start >= rest.end]
        self._made[at[-1]] = replace(
            call, visit=visit, breaks=tuple(sorted([*others, rest], key=lambda r: r.start))
        )

    def _with_unlisted_breaks(self, k: int) -> Call:
        """Return a call with its planned breaks, if it lacks them and the times leave room for them."""
        call = self._made[k]
        planned = self._history.planned[call.position].breaks if call.position >= 0 else ()
        length = sum(rest.end - rest.start for rest in planned)
        if call.breaks or not planned or call.leaves > self._now:
            return call
        visit, after = call.visit, self._made[k + 1 : k + 2]
        if visit.end - visit.start - self._timing.work(visit) >= length:
            visit = replace(visit, end=visit.end - length)
        elif not after or after[0].visit.arrival - visit.end - after[0].leg.time / 2 < length:
            return call
        edges = accumulate((rest.end - rest.start for rest in planned), initial=visit.end)
        return replace(call, visit=visit, breaks=tuple(BreakTime(start=a, end=b) for a, b in pairwise(edges)))

    def _go_on(self, *, is_log: bool) -> None:
        """Follow the plan from the last row until the vehicle is busy beyond now."""
        history = self._history
        if history.departure is None or (self._made and self._made[-1].home):
            return
        left = [
            call
            for call in history.planned
            if call.visit.kind == "reload" or call.visit.stop not in self._reported
        ]
        ahead = [call for call in left if call.position > self._reached]
        made = {call.position for call in self._made}
        passed = [
            c
            for c in left
            if c.position < self._reached and c.position not in made and c.visit.kind == "stop"
        ]
        queue = [call for call in ahead if not call.home] + passed + [call for call in ahead if call.home]
        for call in queue:
            leaves = self._made[-1].leaves if self._made else history.departure
            if leaves > self._now:
                return
            if self._is_uncollected(call):
                continue
            call = replace(call, leg=self._leg_to(call, self._made[-1] if self._made else None, leaves))
            arrival = leaves + call.leg.time
            waits = not call.home and (
                is_log or call.visit.stop in self._pending or call.position < self._reached
            )
            if waits and self._now - max(arrival, call.visit.start) > _OVERDUE:
                _log.warning(
                    "Route %d was due at %r at %s, and has no time for it: it is taken to start there now.",
                    *(history.number, call.visit.stop, clock_text(arrival)),
                )
            not_before = first_moment_after(self._now) if waits else 0.0
            self._made.append(self._timing.arriving(call, arrival, self._made, not_before))

    def _with_driven_legs(self) -> Iterator[Call]:
        """Give each call the roads that lead to it, and the time that they really took."""
        before, leaves = None, self._history.departure or 0.0
        for call in self._made:
            leg = self._leg_to(call, before, leaves)
            if before is None and self._vehicle.from_first_stop:
                self._history.departure = leaves = call.visit.arrival
            taken = max(call.visit.arrival - leaves, 0.0)
            yield replace(
                call, leg=leg if abs(taken - leg.time) < 1e-3 else replace(leg, time=round(taken, 3))
            )
            before, leaves = call, call.leaves

    def _leg_to(self, call: Call, before: Call | None, leaves: float) -> Leg:
        """Return the planned leg if the plan has this drive, and else the fastest."""
        if before is None and self._vehicle.from_first_stop:
            return NOWHERE
        previous = -1 if before is None else before.position if before.position >= 0 else None
        if call.position >= 0 and call.position - 1 == previous:
            return self._history.planned[call.position].leg
        origin = before.visit.stop if before else self._instance.start_of(self._vehicle).id
        return fastest_leg(
            Part.of(self._instance), self._vehicle, origin, call.visit.stop, leaves
        ) or replace(call.leg, nodes=())

    def _is_uncollected(self, call: Call) -> bool:
        """Tell whether a call delivers a shipment whose pickup the vehicle has passed by."""
        shipment = self._instance.shipment_of.get(call.visit.stop)
        made = {each.visit.stop for each in self._made}
        return shipment is not None and call.visit.stop == shipment.delivery and shipment.pickup not in made

    def _has_no_row(self, call: Call) -> bool:
        return call.visit.kind == "reload" or call.visit.stop not in self._reported | self._pending
