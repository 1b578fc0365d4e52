"""How much slower driving may be before a stop is late.

The route is driven again on the same roads, with every free-flow time multiplied by one factor. Nothing
starts sooner than planned, and breaks stay where they are. Every time then grows with the factor, so
bisection finds the largest one that keeps each stop in the window that it was planned for.
"""

import math
from typing import Final, NamedTuple, Protocol, cast

from rnvrp.model.sites import Stop
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.violations import TIME_TOLERANCE
from rnvrp.verify.visits import DrivenLeg, DrivenStop, DrivenVisit

_LARGEST: Final = 99.0
"""A route that can be driven a hundred times as slowly has no limit worth telling."""

_PRECISION: Final = 1e-4


class Slowdown(NamedTuple):
    """Driving may take ``share`` longer (0.25 is 25%), and beyond that ``stop`` is late."""

    share: float
    stop: Stop


class _Route(Protocol):
    @property
    def departure(self) -> float: ...
    @property
    def legs(self) -> tuple[DrivenLeg, ...]: ...
    @property
    def visits(self) -> tuple[DrivenVisit, ...]: ...
    @property
    def speeds(self) -> Speeds: ...


def tolerated_slowdown(route: _Route) -> Slowdown | None:
    """Return the slowdown at which a route's first stop is about to be late, or None if none ever is."""
    deadlines = [_deadline(visit) for visit in route.visits]
    while deadlines and math.isinf(deadlines[-1]):
        deadlines.pop()
    if (stop := _first_late(route, deadlines, _LARGEST)) is None:
        return None
    kept, missed = 0.0, _LARGEST
    while missed - kept > _PRECISION:
        share = (kept + missed) / 2
        if (late := _first_late(route, deadlines, share)) is None:
            kept = share
        else:
            missed, stop = share, late
    return Slowdown(kept, stop)


def _deadline(visit: DrivenVisit) -> float:
    """Return when a stop is late. One that is planned late, at a price, is so when its grace runs out."""
    if visit.begun or not isinstance(visit.stop, Stop):
        return math.inf
    closes = math.inf if visit.window is None else visit.window[1] + (visit.stop.grace if visit.late else 0.0)
    # Service must also be over before its street closes.
    hours = (end for _, end in cast(DrivenStop, visit).street_hours if end >= visit.start)
    return min(closes, next(hours, math.inf) - (visit.end - visit.start))


def _first_late(route: _Route, deadlines: list[float], share: float) -> Stop | None:
    clock = route.departure
    for leg, visit, deadline in zip(route.legs, route.visits, deadlines, strict=False):
        if visit.begun:
            clock = visit.departure
            continue
        clock = _arrival(leg, clock, route.speeds, 1 + share) + visit.setup
        for rest in visit.breaks_before:
            clock = max(clock, rest.start) + rest.end - rest.start
        clock = max(clock, visit.start)
        if clock > deadline + TIME_TOLERANCE and isinstance(visit.stop, Stop):
            return visit.stop
        clock += visit.end - visit.start
        for rest in visit.breaks_after:
            clock = max(clock, rest.start) + rest.end - rest.start
    return None


def _arrival(leg: DrivenLeg, clock: float, speeds: Speeds, factor: float) -> float:
    if speeds.constant:
        return clock + factor * leg.time
    for step in leg.steps:
        clock = speeds.drive(step.stretch.arc, factor * step.free_flow, clock)
    return clock + factor * leg.untraced_time
