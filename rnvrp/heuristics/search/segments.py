"""Summaries of the head and the tail of a route at each node, which price a change in constant time.

They follow Vidal, Crainic, Gendreau and Prins (2013). On the fastest arcs, a head that has left at any time
t up to ``latest`` is free at max(t + busy, leave), and a tail that is reached at any time t up to ``due``
ends at max(t + busy, end). Joined by a leg of time T, the route has

    busy   = head.busy + T + tail.busy
    end    = max(head.leave + T + tail.busy, tail.end)
    latest = min(head.latest, tail.due - T - head.busy)

and lasts max(busy, end - latest) at best. That is exact for one window a stop, with no traffic, breaks or
limits on rides. Elsewhere it is a lower bound, and the evaluator has the last word.

A second timetable runs on the cheapest arcs and the windows as they are given. Its time warp, by which a late
vehicle is put back on time, is what faster arcs or lateness have to make up.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Records, records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.heuristics.legs import (
    Legs,
    capped_length,
    cheap_arrival,
    cheap_departure,
    fast_arrival,
    fast_departure,
    sample_of_legs,
)
from rnvrp.heuristics.routes import UNUSED, Journal, LinkedRoutes, start_node
from rnvrp.problem.data import Problem, arc_cost, earliest_start, latest_start, spare_length
from rnvrp.problem.day import (
    FIRST,
    LAST,
    NONE,
    Day,
    imbalance_cost,
    is_owed,
    moving_cost,
    overtime_pay,
    setup_between,
)

_SLOW: Final = 1.03
_SUMS: Final = [
    ("point", np.int32),
    ("stops", np.int32),
    ("reloads", np.int32),
    ("trip", np.int32),  # of a head, the node at which its last trip starts
    ("busy", np.int64),
    ("cheap_busy", np.int64),
    ("time_warp", np.int64),
    ("length", np.int64),  # on the shortest arcs, where it is capped
    ("price", np.float64),  # on the cheapest arcs, with no waiting
]
HEAD: Final = np.dtype([*_SUMS, ("leave", np.int64), ("latest", np.int64), ("cheap_leave", np.int64)])
TAIL: Final = np.dtype(
    [
        *_SUMS,
        ("due", np.int64),
        ("end", np.int64),
        ("cheap_due", np.int64),
        ("release", np.int64),  # when the goods are ready for the stops from here to the next depot
    ]
)
LOAD: Final = np.dtype(
    [
        ("load", np.int64),  # on leaving the node
        ("peak", np.int64),  # the most on its trip so far
        ("rise", np.int64),  # the most by which it grows in the rest of the trip
        ("to_deliver", np.int64),  # the part of it that is demand
        ("collected", np.int64),  # and the part that is pickups
    ]
)
TOTAL: Final = np.dtype(
    [
        ("price", np.float64),  # infinite if the route is infeasible
        ("idle_pay", np.float64),  # for waiting
        ("estimate", np.float64),  # the price with waiting, breaks and overtime
        ("imbalance", np.float64),
        ("time_warp", np.int64),
        ("overloaded", np.int64),
        ("cost", np.float64),  # by the evaluator, or NaN if that has not been asked since the last change
    ]
)


class Segments(NamedTuple):
    """A head, a tail and the loads for each node, and a total for each route.

    After the nodes come a start and an end for an idle vehicle of each type, and three rows of scratch. After
    the routes come a row of scratch, and one of zeros for a route that is yet to be opened.

    Loads are kept only if ``weighs``; otherwise a route's room tells all. So is the time warp if ``warps``.
    """

    day: Day
    heads: Records
    tails: Records
    loads: Records
    totals: Records
    weighs: bool
    warps: bool


class Backup(NamedTuple):
    """The summaries alone."""

    heads: Records
    tails: Records
    loads: Records
    totals: Records


def make_segments(problem: Problem, day: Day, legs: Legs, state: LinkedRoutes) -> Segments:
    """Make room for the summaries. Those of idle vehicles are filled in by ``describe_idle``."""
    rows = len(state.nodes) + 2 * len(problem.fleet) + 3
    cargo, holds = day.cargo, day.holds
    carried = (
        cargo["pickup"],
        cargo["amount"],
        holds["on_board"],
        holds["collected"],
        day.drivers["max_reloads"],
    )
    weighs = any(column.any() for column in carried)
    warps = day.sites["late_price"].any() or _has_slow_arcs(problem, legs)
    loads = records((rows, cargo.shape[1]), LOAD)
    totals = records(len(state.routes) + 2, TOTAL)
    return Segments(day, records(rows, HEAD), records(rows, TAIL), loads, totals, bool(weighs), bool(warps))


def _has_slow_arcs(problem: Problem, legs: Legs) -> bool:
    """Tell whether the cheapest arcs are enough slower than the fastest to need their own timetable."""
    if len(problem.graph.arcs.breakpoint_first):
        # Under traffic that takes the shortest arcs, which says little where time has a price.
        return legs.widest > 1 and not problem.fleet["time_price"].any()
    sample = sample_of_legs(legs)
    return bool(sample["time"].sum(dtype=float) > _SLOW * sample["fastest"].sum(dtype=float))


def make_backup(segments: Segments) -> Backup:
    """Make room for a copy."""
    return Backup(segments.heads.copy(), segments.tails.copy(), segments.loads.copy(), segments.totals.copy())


@step
def copy_touched(
    state: LinkedRoutes, journal: Journal, count: int, source: Backup, target: Backup, weighs: bool
) -> None:
    """Copy the summaries of the first so many routes in the journal."""
    for entry in range(count):
        route = journal.touched[entry]
        copy_record(target.totals[route], source.totals[route])
        node = start_node(state, route) if state.routes[route].kind != UNUSED else -1
        while node >= 0:
            copy_record(target.heads[node], source.heads[node])
            copy_record(target.tails[node], source.tails[node])
            for dimension in range(source.loads.shape[1] if weighs else 0):
                copy_record(target.loads[node, dimension], source.loads[node, dimension])
            node = state.nodes[node].after


@inline
def idle_node(state: LinkedRoutes, kind: int) -> int:
    """Return the row at which an idle vehicle would start. It would end at the next."""
    return len(state.nodes) + 2 * kind


@step
def describe_idle(problem: Problem, state: LinkedRoutes, segments: Segments) -> None:
    """Summarise the empty route of each vehicle type."""
    for kind in range(len(problem.fleet)):
        node = idle_node(state, kind)
        set_out(problem.fleet[kind], segments.day.drivers[kind], node, 0, segments.heads[node])
        _come_home(problem.fleet[kind], segments.tails[node + 1])
        for dimension in range(segments.loads.shape[1]):
            hold, load = segments.day.holds[kind, dimension], segments.loads[node, dimension]
            load.collected = hold.collected
            load.load = load.peak = hold.on_board + hold.collected


@inline
def set_out(vehicle: Records, driver: Records, node: int, release: int, head: Records) -> None:
    """Make the head of a route at its start."""
    head.point, head.trip, head.price = vehicle.start, node, vehicle.fixed_cost
    head.stops = head.reloads = head.time_warp = head.length = head.busy = 0
    head.leave, head.latest = max(vehicle.shift_start, release), NEVER
    if driver.departure != NONE:
        head.busy, head.latest = vehicle.shift_start - driver.departure, driver.departure
        head.price += driver.wage * head.busy
    head.cheap_leave, head.cheap_busy = head.leave, head.busy


@inline
def _come_home(vehicle: Records, tail: Records) -> None:
    tail.point, tail.price = vehicle.end, 0.0
    tail.stops = tail.reloads = tail.time_warp = tail.length = 0
    tail.busy = tail.cheap_busy = tail.end = tail.release = 0
    tail.due = tail.cheap_due = min(vehicle.shift_end, NEVER - 1)


@inline
def _is_out_of_turn(origin: Records, target: Records, calls_before: int, calls_after: int) -> bool:
    return bool(
        ((target.position == FIRST) & (calls_before > 0)) | ((origin.position == LAST) & (calls_after > 0))
    )


@inline
def advance(
    problem: Problem,
    legs: Legs,
    segments: Segments,
    kind: int,
    head: Records,
    point: int,
    release: int,
    out: Records,
) -> None:
    """Extend a head by a stop, or by a reload whose goods are ready at ``release``. ``out`` may be it."""
    day, graph, vehicle, origin = segments.day, problem.graph, problem.fleet[kind], head.point
    driver, site, leg = day.drivers[kind], day.sites[point], legs.table[legs.sheet[kind], origin, point]
    is_stop = point < problem.stops
    setup = setup_between(day.sites[origin], site)
    service = problem.points[point].service if is_stop else driver.reload_duration
    reached = fast_arrival(graph, vehicle.layer, leg, origin, point, head.leave) + setup
    if _is_out_of_turn(day.sites[origin], site, head.stops + head.reloads, 1):
        reached = NEVER
    out.leave = min(max(earliest_start(problem, point, reached) + service, release), NEVER)
    out.time_warp = head.time_warp
    if segments.warps:
        reached = cheap_arrival(graph, vehicle.layer, leg, origin, point, head.cheap_leave) + setup
        out.time_warp += max(reached - site.late_after, 0)
        out.cheap_leave = max(
            earliest_start(problem, point, min(reached, site.late_after)) + service, release
        )
    busy = head.busy + leg.fastest + setup
    out.latest = min(head.latest, problem.points[point].closes - busy)
    out.busy, out.cheap_busy = busy + service, head.cheap_busy + leg.time + setup + service
    out.price = head.price + arc_cost(vehicle, leg.length, leg.time) + driver.wage * (setup + service)
    out.price += moving_cost(day.aims[0], site, kind)
    out.length = head.length + capped_length(graph, vehicle, origin, point)
    out.stops, out.reloads = head.stops + is_stop, head.reloads + (not is_stop)
    out.point, out.trip = point, head.trip


@inline
def _retreat(
    problem: Problem, legs: Legs, segments: Segments, kind: int, tail: Records, point: int, out: Records
) -> None:
    """Put a stop or a reload in front of a tail."""
    day, graph, vehicle, target = segments.day, problem.graph, problem.fleet[kind], tail.point
    driver, site, leg = day.drivers[kind], day.sites[point], legs.table[legs.sheet[kind], point, target]
    is_stop = point < problem.stops
    setup = setup_between(site, day.sites[target])
    service = problem.points[point].service if is_stop else driver.reload_duration
    out.release = max(site.ready, release_of(problem, tail))
    opens = problem.points[point].opens if is_stop else out.release - service
    leave_by = fast_departure(graph, vehicle.layer, leg, point, target, tail.due - setup)
    out.due = latest_start(problem, point, leave_by - service)
    if out.due < opens or _is_out_of_turn(site, day.sites[target], 1, tail.stops + tail.reloads):
        out.due = -NEVER
    out.time_warp = tail.time_warp
    if segments.warps:
        start_by = cheap_departure(graph, vehicle.layer, leg, point, target, tail.cheap_due - setup) - service
        out.time_warp += max(opens - start_by, 0)
        out.cheap_due = latest_start(problem, point, max(min(start_by, site.late_after), opens))
    out.busy = service + leg.fastest + setup + tail.busy
    out.cheap_busy = service + leg.time + setup + tail.cheap_busy
    out.end = max(tail.end, opens + out.busy)
    out.price = tail.price + arc_cost(vehicle, leg.length, leg.time) + driver.wage * (setup + service)
    out.price += moving_cost(day.aims[0], site, kind)
    out.length = tail.length + capped_length(graph, vehicle, point, target)
    out.point, out.stops, out.reloads = point, tail.stops + is_stop, tail.reloads + (not is_stop)


@inline
def release_of(problem: Problem, tail: Records) -> int:
    """Return when the goods are ready for a trip that goes on with a tail."""
    return int(tail.release) if tail.point < problem.stops else 0


@inline
def join(
    problem: Problem, legs: Legs, segments: Segments, kind: int, head: Records, tail: Records, total: Records
) -> bool:
    """Sum up the route that a head and a tail make, and tell whether it may be feasible, loads aside."""
    day, graph, vehicle = segments.day, problem.graph, problem.fleet[kind]
    driver, leg = day.drivers[kind], legs.table[legs.sheet[kind], head.point, tail.point]
    origin, target = day.sites[head.point], day.sites[tail.point]
    setup, stops = setup_between(origin, target), head.stops + tail.stops
    reached = fast_arrival(graph, vehicle.layer, leg, head.point, tail.point, head.leave) + setup
    if (
        reached > tail.due
        or stops > driver.max_stops
        or head.reloads + tail.reloads > driver.max_reloads
        or _is_out_of_turn(origin, target, head.stops + head.reloads, tail.stops + tail.reloads)
    ):
        return False
    length = head.length + capped_length(graph, vehicle, head.point, tail.point) + tail.length
    if spare_length(vehicle, length) < 0:
        return False
    busy = head.busy + leg.fastest + setup
    end, latest = max(reached + tail.busy, tail.end), min(head.latest, tail.due - busy)
    resting = 0
    for index in range(driver.first_break, driver.last_break):
        resting += day.breaks[index].duration * is_owed(day.breaks[index], latest, end)
    duration = max(busy + tail.busy + resting, end - latest)
    if duration > driver.max_duration:
        return False
    cheap_busy = head.cheap_busy + leg.time + setup + tail.cheap_busy + resting
    total.price = head.price + arc_cost(vehicle, leg.length, leg.time) + driver.wage * setup + tail.price
    total.idle_pay = driver.wage * max(duration - cheap_busy, 0)
    total.estimate = total.price + total.idle_pay + driver.wage * resting + overtime_pay(driver, duration)
    total.imbalance = imbalance_cost(day.aims[0], max(duration, cheap_busy), stops)
    total.time_warp = 0
    if segments.warps:
        reached = cheap_arrival(graph, vehicle.layer, leg, head.point, tail.point, head.cheap_leave) + setup
        total.time_warp = head.time_warp + max(reached - tail.cheap_due, 0) + tail.time_warp
    return True


@step
def summarise(
    problem: Problem, legs: Legs, state: LinkedRoutes, segments: Segments, route: int, kept: int, last: int
) -> None:
    """Update a route that is as it was up to the node ``kept``, and after the node ``last``."""
    nodes, heads, tails = state.nodes, segments.heads, segments.tails
    kind, start = state.routes[route].kind, start_node(state, route)
    vehicle = problem.fleet[kind]
    trip = start if kept == start else heads[kept].trip
    released = tails[trip].release
    if last == start + 1:
        _come_home(vehicle, tails[last])
        nodes[last].due, last = tails[last].due, nodes[last].before
    while last != start:
        _retreat(problem, legs, segments, kind, tails[nodes[last].after], nodes[last].point, tails[last])
        nodes[last].due, last = tails[last].due, nodes[last].before
    tails[start].release = release_of(problem, tails[nodes[start].after])
    if tails[trip].release != released:
        kept = start
    if kept == start:
        set_out(vehicle, segments.day.drivers[kind], start, tails[start].release, heads[start])
        nodes[start].leave = heads[start].leave
    while True:
        here, node = nodes[kept], nodes[kept].after
        leg = legs.table[legs.sheet[kind], here.point, nodes[node].point]
        here.cost = arc_cost(vehicle, leg.length, leg.time)
        if node == start + 1:
            break
        is_reload = node >= problem.stops
        release = tails[node].release if is_reload else 0
        advance(problem, legs, segments, kind, heads[kept], nodes[node].point, release, heads[node])
        heads[node].trip = node if is_reload else heads[kept].trip
        nodes[node].leave, kept = heads[node].leave, node
    total = segments.totals[route]
    if not join(problem, legs, segments, kind, heads[kept], tails[start + 1], total):
        total.price = total.estimate = total.idle_pay = math.inf
        total.imbalance = total.time_warp = 0
    total.overloaded, total.cost = False, math.nan
    for dimension in range(state.room.shape[1]):
        total.overloaded |= state.room[route, dimension] < 0
        if segments.weighs:
            total.overloaded |= not _weigh(state, segments, kind, start, dimension)


@inline
def _weigh(state: LinkedRoutes, segments: Segments, kind: int, start: int, dimension: int) -> bool:
    """Fill in a route's loads in one dimension, and tell whether they fit."""
    nodes, loads, day = state.nodes, segments.loads, segments.day
    node, to_deliver, rise = start + 1, 0, 0
    while node != start:
        node = nodes[node].before
        loads[node, dimension].to_deliver, loads[node, dimension].rise = to_deliver, rise
        cargo = day.cargo[nodes[node].point, dimension]
        to_deliver += cargo.demand
        rise = max(rise + cargo.pickup + cargo.amount - cargo.demand, 0)
        if node >= state.stops:
            to_deliver = rise = 0
    hold = day.holds[kind, dimension]
    kept, collected, peak, highest = hold.on_board, hold.collected, 0, 0
    while node != start + 1:
        cargo, load = day.cargo[nodes[node].point, dimension], loads[node, dimension]
        if node >= state.stops and node != start:
            collected = peak = 0
        kept += cargo.amount
        collected += cargo.pickup
        load.load, load.collected = kept + collected + load.to_deliver, collected
        load.peak = peak = max(peak, load.load)
        highest, node = max(highest, peak), nodes[node].after
    return bool(highest <= hold.capacity)
