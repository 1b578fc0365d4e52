"""The rules of breaks: where they are taken, and which of the vehicle's they are."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import combinations

from rnvrp.core.units import clock_text, duration_text
from rnvrp.model.plan import BreakTime, Route
from rnvrp.model.working_day import Break
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.violations import CLOCK_TOLERANCE, TIME_TOLERANCE, Violation, figure, moment
from rnvrp.verify.visits import DrivenVisit


def locate_breaks(route: Route, index: int) -> tuple[list[tuple[BreakTime, ...]], list[Violation]]:
    """Return the breaks taken at each visit, and a violation for each that is taken at none."""
    arrivals = [visit.arrival for visit in route.visits]
    located: list[tuple[BreakTime, ...]] = [()] * len(arrivals)
    strays = []
    for rest in sorted(route.breaks, key=lambda rest: (rest.start, rest.end)):
        ahead = bisect_right(arrivals, rest.start + CLOCK_TOLERANCE)
        target = route.visits[ahead] if ahead < len(arrivals) else None
        if ahead and (target is None or rest.end + route.legs[ahead].time <= target.arrival + TIME_TOLERANCE):
            located[ahead - 1] += (rest,)
        else:
            where = "on a route with no visits" if target is None else f"on the way to {target.stop!r}"
            text = f"the break at {moment(rest.start)} is taken {where}, not at a stop or a reload"
            strays.append(Violation("break", text, route=index, stop=target.stop if target else None))
    return located, strays


def check_breaks(route: DrivenRoute, now: float) -> Iterator[Violation]:
    """Check that each break is one of the vehicle's, overlaps nothing, and that none owed is missing."""
    for visit in route.visits:
        for text in _overlaps(visit, now):
            yield Violation("break", text, route=route.index, stop=visit.stop.id)
    taken, rules = len(route.breaks), len(route.vehicle.breaks)
    if taken <= rules:
        yield from _faults(route, rules_of_breaks(route, now), now)
    elif route.breaks[-1].start > now:
        last = next(visit for visit in reversed(route.visits) if visit.breaks)
        text = (
            f"the route has {taken} break(s), the last at {last.label}, but {route.vehicle.id!r} has {rules}"
        )
        yield Violation("break", text, route=route.index, stop=last.stop.id)


def rules_of_breaks(route: DrivenRoute, now: float) -> tuple[int, ...]:
    """Return which of the vehicle's breaks each one taken is. A plan does not say, so the best fit counts."""
    readings = combinations(range(len(route.vehicle.breaks)), len(route.breaks))
    return min(readings, key=lambda reading: len(list(_faults(route, reading, now))), default=())


def _overlaps(visit: DrivenVisit, now: float) -> Iterator[str]:
    free, busy = visit.arrival + visit.setup, "the setup"
    for rest in visit.breaks:
        name = f"the break at {moment(rest.start)}"
        if rest.start > now and rest.start < free - CLOCK_TOLERANCE:
            yield f"{name} overlaps {busy} at {visit.label}"
        elif rest.start < visit.end - CLOCK_TOLERANCE and rest.end > visit.start + CLOCK_TOLERANCE:
            yield f"{name} overlaps the work at {visit.label}"
        free, busy = rest.end, "the one before"


def _faults(route: DrivenRoute, reading: Sequence[int], now: float) -> Iterator[Violation]:
    rules = route.vehicle.breaks
    taken = [(visit, rest) for visit in route.visits for rest in visit.breaks]
    for (visit, rest), number in zip(taken, reading, strict=True):
        if rest.start <= now:
            continue
        rule, name = rules[number], f"the break at {visit.label}"
        if abs(rest.end - rest.start - rule.duration) > CLOCK_TOLERANCE:
            text = f"{name} lasts {figure(rest.end - rest.start)} s, not {figure(rule.duration)} s"
            yield Violation("break", text, route=route.index, stop=visit.stop.id)
        if not any(a - CLOCK_TOLERANCE <= rest.start <= b + CLOCK_TOLERANCE for a, b in rule.windows):
            text = f"{name} starts at {moment(rest.start)}, outside {_windows(rule)}"
            yield Violation("break", text, route=route.index, stop=visit.stop.id)
    # A window that has closed by the time that the driver is free again cannot be made up for.
    free = max([now, *(visit.end for visit in route.visits if visit.begun)])
    for number, rule in enumerate(rules):
        owed = rule.is_owed(route.departure + CLOCK_TOLERANCE, route.end - TIME_TOLERANCE)
        if owed and number not in reading and rule.span[1] >= free and not route.settled:
            text = (
                f"the route runs from {clock_text(route.departure)} to {clock_text(route.end)} without the "
                f"break of {duration_text(rule.duration)} that it owes within {_windows(rule)}"
            )
            yield Violation("break", text, route=route.index)


def _windows(rule: Break) -> str:
    return " or ".join(
        f"{clock_text(opens)}-{clock_text(closes)}" if closes < float("inf") else f"{clock_text(opens)} on"
        for opens, closes in rule.windows
    )
