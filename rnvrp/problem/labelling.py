"""Extending a front of labels along a route, an activity at a time."""

import math
from typing import Final

from rnvrp.core.arrays import Records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, step
from rnvrp.paths.arcs import Arcs, arrival, has_traffic
from rnvrp.problem.data import Problem
from rnvrp.problem.day import NONE, Day
from rnvrp.problem.labels import (
    DRIVE,
    REST,
    SERVE,
    admit,
    free_at,
    keep_free_between,
    leave_from,
    open_front,
)
from rnvrp.problem.timetable import time_activities, trace_activities

CHEAPEST: Final = 0
FASTEST: Final = 1
EVERY: Final = 2
"""Which of a leg's parallel arcs are tried."""


@step
def label_route(
    problem: Problem,
    day: Day,
    kind: int,
    calls: Records,
    count: int,
    labels: Records,
    front: Records,
    activities: Records,
    arcs: int,
    split: bool,
    mind_rides: bool,
) -> bool:
    """Extend the new front to the end of the route, and tell whether a ride has ruled out any label.

    With ``split``, labels are cut at the breakpoints of the traffic. Otherwise they are straight between
    their ends, which is quick and approximate. The length of a ride is no criterion, so a label that keeps
    it may be dominated by one that does not. With ``mind_rides``, dominance is off during rides.
    """
    driver = day.drivers[kind]
    ruled_out = False
    if driver.departure != NONE:
        _rest(day, driver, calls[0], 0, 0, labels, front)
    for position in range(1, count):
        call = calls[position]
        if not open_front(front):
            return ruled_out
        _drive(problem, day, kind, call, position, labels, front, arcs, split)
        if position == count - 1:
            break
        _rest(day, driver, call, position, call.service, labels, front)
        open_front(front)
        front.keep_all = mind_rides and call.riding
        site = day.sites[call.point]
        for window in range(site.first_window, site.last_window):
            _start(day, driver, call, position, labels, front, window, NONE, 0)
        if call.ride_from != NONE:
            ruled_out |= _drop_long_rides(problem, day, kind, calls, labels, front, activities)
            front.keep_all = front.keep_all and calls[position + 1].riding
        _rest(day, driver, call, position, 0, labels, front)
    return ruled_out


@inline
def _child(
    labels: Records, front: Records, parent: int, position: int, activity: int, choice: int
) -> Records:
    label = labels[front.end]
    copy_record(label, labels[parent])
    label.parent, label.position, label.activity, label.choice = parent, position, activity, choice
    return label


@inline
def _drive(
    problem: Problem,
    day: Day,
    kind: int,
    call: Records,
    position: int,
    labels: Records,
    front: Records,
    choice: int,
    split: bool,
) -> None:
    vehicle, driver, arcs = problem.fleet[kind], day.drivers[kind], problem.graph.arcs
    for parent in range(front.first, front.last):
        first, last = call.first_arc, call.last_arc
        if choice != EVERY:
            first = _best_arc(arcs, vehicle, call, labels[parent], choice)
            last = first + 1
        for arc in range(first, last):
            early, more = labels[parent].early, True
            while more:
                label = _child(labels, front, parent, position, DRIVE, arc)
                leave_from(label, early)
                if split and label.pace > 0:
                    label.late = min(label.late, _next_breakpoint(arcs, arc, label))
                early, more = label.late, label.late < labels[parent].late
                _travel(arcs, arc, label, driver.driving_price)
                label.free += call.setup
                label.length += arcs.length[arc]
                label.cost += vehicle.length_price * arcs.length[arc]
                admit(labels, front, driver, day.breaks, call, call.service)


@inline
def _best_arc(arcs: Arcs, vehicle: Records, call: Records, label: Records, choice: int) -> int:
    if not has_traffic(arcs):
        return call.cheapest_arc if choice == CHEAPEST else call.last_arc - 1
    length_price, time_price = (
        (vehicle.length_price, vehicle.time_price) if choice == CHEAPEST else (0.0, 1.0)
    )
    leaving = math.ceil(free_at(label, (label.early + label.late) / 2) if choice == CHEAPEST else label.free)
    best, least = call.first_arc, math.inf
    for arc in range(call.first_arc, call.last_arc):
        cost = length_price * arcs.length[arc]
        if cost + time_price * arcs.time[arc] < least:
            cost += time_price * (arrival(arcs, arc, leaving) - leaving)
            if cost < least:
                best, least = arc, cost
    return best


@inline
def _next_breakpoint(arcs: Arcs, arc: int, label: Records) -> float:
    """Return the next departure, at least a millisecond on, that enters an arc at one of its breakpoints."""
    for point in range(arcs.breakpoint_first[arc], arcs.breakpoint_first[arc + 1]):
        departure = label.early + (arcs.breakpoint_departure[point] - label.free) / label.pace
        if departure >= label.early + 1:
            return float(departure)
    return math.inf


@inline
def _travel(arcs: Arcs, arc: int, label: Records, price: float) -> None:
    """Take a label over an arc whose arrival is straight between the label's ends."""
    reached = arrival(arcs, arc, math.ceil(label.free - 1e-3))
    if has_traffic(arcs) and label.pace > 0 and label.late > label.early:
        reached_late = arrival(arcs, arc, math.ceil(free_at(label, label.late) - 1e-3))
        pace = (reached_late - reached) / (label.late - label.early)
        label.rate += price * (pace - label.pace)
        label.pace = pace
    label.cost += price * (reached - label.free)
    label.free = reached


@step
def _start(
    day: Day,
    driver: Records,
    call: Records,
    position: int,
    labels: Records,
    front: Records,
    choice: int,
    rest: int,
    ahead: int,
) -> None:
    """Extend every label by the call's service, or by one of the driver's breaks, inside one window.

    The departures that are early, on time and late for the window each make a label.
    """
    window = day.windows[choice]
    activity, opens, duration = REST, window.opens, window.duration
    if rest == NONE:
        activity, opens, duration = SERVE, max(opens, call.release - call.service), call.service
    if opens > window.last:
        return
    closes, late_price = min(window.closes, window.last), day.sites[call.point].late_price
    for parent in range(front.first, front.last):
        if rest != NONE and labels[parent].taken >> rest:
            continue
        free_early, free_late = labels[parent].free, free_at(labels[parent], labels[parent].late)
        needs_wait = free_early < opens and (free_late < opens or labels[parent].rate > 0)
        for part in range(0 if needs_wait else 1, 3 if free_late > closes and window.last > closes else 2):
            label = _child(labels, front, parent, position, activity, choice)
            soonest, latest = (-math.inf, float(opens)) if part == 0 else (float(opens), float(closes))
            if part == 2:
                soonest, latest = float(max(closes, opens)), float(window.last)
            if not keep_free_between(label, soonest, latest):
                continue
            if part == 0:
                label.free, label.pace = opens, 0.0
            if part == 2 or opens > closes:
                label.cost += late_price * (label.free - closes)
                label.rate += late_price * label.pace
            label.free += duration
            label.taken |= 0 if rest == NONE else 1 << rest
            admit(labels, front, driver, day.breaks, call, ahead)


@step
def _rest(
    day: Day, driver: Records, call: Records, position: int, ahead: int, labels: Records, front: Records
) -> None:
    """Let each label take the breaks that it can take here, or not."""
    for index in range(driver.first_break, driver.last_break):
        rest, bit = day.breaks[index], index - driver.first_break
        wanted = False
        for entry in range(front.last, front.end):
            label = labels[entry]
            wanted |= label.taken >> bit == 0 and label.free <= rest.last and label.early < rest.opens
        if not wanted or day.windows[rest.first_window].opens + rest.duration > call.leave_by - ahead:
            continue
        open_front(front)
        for entry in range(front.first, front.last):
            copy_record(labels[front.end], labels[entry])
            front.end += 1
        for window in range(rest.first_window, rest.last_window):
            _start(day, driver, call, position, labels, front, window, bit, ahead)


@inline
def _drop_long_rides(
    problem: Problem,
    day: Day,
    kind: int,
    calls: Records,
    labels: Records,
    front: Records,
    activities: Records,
) -> bool:
    """Remove the new labels whose rides so far must be too long, and tell whether there were any."""
    entry, before = front.last, front.end
    while entry < front.end:
        count = trace_activities(day.windows, calls, labels, entry, activities)
        leaving = max(math.floor(labels[entry].early), problem.fleet[kind].shift_start)
        if time_activities(problem, day, calls, activities, count, leaving):
            entry += 1
        else:
            front.end -= 1
            copy_record(labels[entry], labels[front.end])
    return bool(front.end < before)
