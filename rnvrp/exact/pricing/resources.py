"""What a vehicle type uses up along its links, and which of those resources orders the labels."""

from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s, Records, records
from rnvrp.core.units import NEVER
from rnvrp.exact.network import NO_ARC, Links
from rnvrp.paths.arcs import Arcs
from rnvrp.problem.data import GAP, POINT, Problem

_FEW_VISITS = 200
"""Routes with cycles are left to the real resources if those end them within so many visits."""


class Clock(NamedTuple):
    """The resource that orders labels: time where there are windows, and otherwise the tightest one.

    It is read at the start of service. ``windows`` has a row for each node, and ``duration`` is the least
    that each link adds. Under traffic ``timed_arc`` is the arc whose arrival function applies.
    """

    windows: Records
    gaps: Records
    duration: Int64s
    timed_arc: Int64s
    begin: int
    end: int
    busy_until: int


class Resource(NamedTuple):
    """A resource that adds up along a route: its use on each link, and the least for a visit to each stop."""

    use: Int64s
    limit: int
    least: Int64s

    @property
    def tightness(self) -> float:
        """How many times over serving every stop would use it up."""
        return float(self.least.sum()) / max(self.limit, 1)

    @property
    def most_visits(self) -> float:
        """How many visits it allows a route that may come back to stops."""
        return self.limit / int(self.least.min()) if len(self.least) and self.least.min() else np.inf


class Resources(NamedTuple):
    """The clock, the other resources with the tightest first, and which links the clock allows at all."""

    clock: Clock
    loads: tuple[Resource, ...]
    usable: Bools


def resources_of(problem: Problem, kind: int, links: Links) -> Resources:
    """Work out the resources that can limit a vehicle type's routes."""
    stops, vehicle = problem.stops, problem.fleet[kind]
    served = np.flatnonzero(problem.allowed[kind, :stops])
    points = problem.points[served]
    loads = _loads(problem, kind, links, served)
    clock = None
    limits = list(loads)
    if vehicle.shift_end < NEVER or (points.closes < NEVER).any():
        clock = _time(problem, kind, links, served)
        entering = _least_into(links, links.of_arcs(links.arcs.time), served)
        limits.append(Resource(clock.duration, clock.end - clock.begin, points.service + entering))
        narrowed = (
            (points.opens > clock.begin) | (points.closes < clock.end) | (points.last_gap > points.first_gap)
        )
        if not narrowed.any() and not len(links.arcs.breakpoint_first) and clock.end >= clock.begin:
            clock, loads = None, list(limits)
    if min((limit.most_visits for limit in limits), default=np.inf) > max(4 * stops, _FEW_VISITS):
        loads.append(
            Resource(
                (links.proper[links.head] < stops).astype(np.int64), stops, np.ones(len(served), np.int64)
            )
        )
    loads.sort(key=lambda load: -load.tightness)
    if clock is None:
        clock = _as_clock(loads.pop(0), links)
    return Resources(clock, tuple(loads), _tighten(clock, links, stops))


def _loads(problem: Problem, kind: int, links: Links, served: Int64s) -> list[Resource]:
    head = links.proper[links.head]
    at_stop = head < problem.stops
    loads = [
        Resource(demand[np.where(at_stop, head, 0)] * at_stop, int(capacity), demand[served])
        for demand, capacity in zip(problem.demand.T, problem.capacity[kind], strict=True)
        if demand[served].sum() > capacity
    ]
    length, cap = length_resource(problem, kind, links)
    if cap < NEVER:
        loads.append(Resource(length, cap, _least_into(links, length, served)))
    return loads


def length_resource(problem: Problem, kind: int, links: Links) -> tuple[Int64s, int]:
    """Return what each link takes of a vehicle type's cap on length, and that cap: else zeros and NEVER."""
    cap = int(problem.fleet[kind].max_length)
    return links.of_arcs(links.arcs.length) * (cap < NEVER), cap


def _least_into(links: Links, use: Int64s, served: Int64s) -> Int64s:
    least = np.full(links.nodes, use.max(initial=0))
    np.minimum.at(least, links.proper[links.head], use)
    return least[served]


def _time(problem: Problem, kind: int, links: Links, served: Int64s) -> Clock:
    vehicle = problem.fleet[kind]
    begin = int(vehicle.shift_start)
    points = problem.points[served]
    moments = np.concatenate([points.opens, points.closes[points.closes < NEVER], problem.gaps.reopens])
    last_moment = int(moments.max(initial=begin))
    # No route that serves each stop once is still out after this, so a shift without end may end here.
    waits = points.closes >= NEVER
    legs = (int(waits.sum()) + 1) * _slowest_leg(problem.graph.arcs)
    end = min(
        int(vehicle.shift_end),
        last_moment + int(points.service[waits].sum() + points.service.max(initial=0)) + legs,
    )
    windows = records(links.nodes, POINT)
    windows.closes[:] = NEVER
    windows[served] = points
    windows = windows[links.proper]
    duration = windows.service[links.tail] + links.of_arcs(links.arcs.time)
    timed_arc = links.arc if len(links.arcs.breakpoint_first) else np.full(len(links.arc), NO_ARC)
    busy_until = end if end == vehicle.shift_end else min(end, last_moment + (last_moment - begin) // 4)
    return Clock(windows, problem.gaps, duration, timed_arc, begin, end, busy_until)


def _slowest_leg(arcs: Arcs) -> int:
    if len(arcs.breakpoint_first):
        return int((arcs.breakpoint_arrival - arcs.breakpoint_departure).max(initial=0)) + 1
    return int(arcs.time.max(initial=0))


def _as_clock(load: Resource, links: Links) -> Clock:
    windows = records(links.nodes, POINT)
    windows.closes[:] = NEVER
    return Clock(
        windows, records(0, GAP), load.use, np.full(len(load.use), NO_ARC), 0, load.limit, load.limit
    )


def _tighten(clock: Clock, links: Links, stops: int) -> Bools:
    """Narrow each window to the moments that a route can meet, and tell which links are left."""
    source, sink = stops, stops + 1
    opens, closes = clock.windows.opens, clock.windows.closes
    earliest = _earliest(opens, links.tail, links.head, clock.duration, source, clock.begin)
    latest = -_earliest(-closes, links.head, links.tail, clock.duration, sink, -clock.end)
    opens[:], closes[:] = earliest, latest
    # With these two pinned, the last link of every route crosses any halfway mark.
    closes[source], opens[sink] = min(closes[source], clock.begin), max(opens[sink], clock.end)
    is_open = opens <= closes
    return (
        is_open[links.tail] & is_open[links.head] & (opens[links.tail] + clock.duration <= closes[links.head])
    )


def _earliest(opens: Int64s, tail: Int32s, head: Int32s, duration: Int64s, root: int, start: int) -> Int64s:
    times = np.full(len(opens), NEVER)
    times[root] = start
    changed = times < NEVER
    while changed.any():
        out = np.flatnonzero(changed[tail])
        before = times.copy()
        np.minimum.at(times, head[out], np.maximum(times[tail[out]] + duration[out], opens[head[out]]))
        changed = times < before
    return times
