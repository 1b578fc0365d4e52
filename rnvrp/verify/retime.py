"""Driving a route again, on the same roads, under other traffic."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from rnvrp.core.units import clock_text, duration_text
from rnvrp.model.checks import Window
from rnvrp.model.plan import BreakTime
from rnvrp.network.places import Stretch
from rnvrp.verify.breaks import rules_of_breaks
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.roadbook import Roadbook
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.violations import TIME_TOLERANCE, Violation
from rnvrp.verify.visits import DrivenLeg, DrivenStop, DrivenVisit, window_at


def retime(route: DrivenRoute, speeds: Speeds, now: float = -math.inf) -> DrivenRoute:
    """Drive a route through other traffic."""
    again = reschedule(route, lambda leg, departure: drive_again(leg, departure, speeds), now)
    return replace(again, speeds=speeds)


def reschedule(
    route: DrivenRoute, drive: Callable[[DrivenLeg, float], DrivenLeg], now: float = -math.inf
) -> DrivenRoute:
    """Leave the depot as planned, and do each thing as soon as it may be done, or at once if it is late.

    ``drive`` returns a leg as driven from a new departure. Breaks stay with the visits they were planned at.
    """
    rules = [route.vehicle.breaks[number].windows for number in rules_of_breaks(route, now)]
    windows = iter(rules or [()] * len(route.breaks))
    readiness = iter(max((visit.stop.ready for visit in trip.goods), default=0.0) for trip in route.trips[1:])
    legs, visits, clock = [], [], route.departure
    for leg, visit in zip(route.legs, (*route.visits, None), strict=True):
        legs.append(leg if leg.begun else drive(leg, clock))
        if visit is not None:
            ready = next(readiness) if visit.kind == "reload" else 0.0
            break_windows = [next(windows) for _ in visit.breaks]
            visits.append(visit if visit.begun else _call(visit, legs[-1].arrival, ready, break_windows))
            clock = visits[-1].departure
    return replace(route, visits=tuple(visits), legs=tuple(legs))


def check_lateness(route: DrivenRoute) -> Iterator[Violation]:
    """Report the stops that a re-timed route reaches after their last window, and any grace."""
    for visit in route.stops:
        if visit.window is not None and visit.late > visit.stop.grace and not visit.begun:
            reached, closes = (clock_text(time, with_seconds=True) for time in (visit.start, visit.window[1]))
            late = duration_text(visit.late) if visit.late >= 1 else f"{visit.late} s"
            verb = "served" if visit.setup or visit.breaks_before else "reached"
            text = f"{visit.label} is {verb} at {reached}, {late} after its window closes at {closes}"
            yield Violation("late", text, route=route.index, stop=visit.stop.id)


def path_time(book: Roadbook, speeds: Speeds, stretches: Iterable[Stretch], departure: float) -> float:
    """Return the seconds that any legal path takes from a departure."""
    clock, previous = departure, None
    for arc, start, end in stretches:
        delay = None if previous is None else book.turn_delay(previous, arc)
        clock = speeds.drive(arc, (delay or 0.0) + (end - start) * book.road(arc).time, clock)
        previous = arc
    return clock - departure


def drive_again(leg: DrivenLeg, departure: float, speeds: Speeds) -> DrivenLeg:
    """Return a leg as driven on the same roads from another departure."""
    steps = []
    clock = departure
    for step in leg.steps:
        entered, clock = clock, speeds.drive(step.stretch.arc, step.free_flow, clock)
        steps.append(step._replace(time=clock - entered))
    return replace(leg, steps=tuple(steps), departure=departure, time=clock - departure + leg.untraced_time)


def _call(visit: DrivenVisit, arrival: float, ready: float, windows: list[tuple[Window, ...]]) -> DrivenVisit:
    breaks: list[BreakTime] = []

    def rest(planned: Iterable[BreakTime], clock: float) -> float:
        for one in planned:
            start = _first_start(windows[len(breaks)], clock)
            clock = start + one.end - one.start
            breaks.append(BreakTime(start=start, end=clock))
        return clock

    free = rest(visit.breaks_before, arrival + visit.setup)
    if isinstance(visit, DrivenStop):
        start = _service_start(visit, free)
        end, window = start + visit.service, window_at(visit.stop, start)
    else:
        start = max(free, ready - (visit.end - visit.start))
        end, window = start + visit.end - visit.start, None
    rest(visit.breaks_after, end)
    return replace(visit, arrival=arrival, start=start, end=end, window=window, breaks=tuple(breaks))


def _service_start(visit: DrivenStop, free: float) -> float:
    stop, shipment = visit.stop, visit.shipment
    if shipment is not None and shipment.max_ride is not None and stop.id == shipment.pickup:
        free = max(free, visit.start)  # It may have been put off, to keep the ride short.
    free = _first_start(visit.street_hours, free)
    if visit.window is not None and visit.window[1] < free <= visit.window[1] + stop.grace:
        return free  # Late within its grace, rather than in a later window than planned.
    return _first_start(visit.street_hours, _first_start(stop.windows, free))


def _first_start(windows: Iterable[Window], free: float) -> float:
    starts = (min(max(free, opens), closes) for opens, closes in windows if free <= closes + TIME_TOLERANCE)
    return next(starts, free)
