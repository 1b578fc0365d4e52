"""The timetable of a route whose arcs, windows and breaks are chosen, in whole milliseconds."""

import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Records
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.paths.arcs import arrival, latest_departure
from rnvrp.problem.data import Problem
from rnvrp.problem.day import NONE, Day, is_owed, overtime_pay
from rnvrp.problem.labels import DRIVE, REST, SERVE

ACTIVITY: Final = np.dtype(
    [
        ("kind", np.int64),  # DRIVE, SERVE or REST
        ("position", np.int64),  # of the call that it belongs to; a drive belongs to the one that it reaches
        ("choice", np.int64),  # the arc, or the window
        ("opens", np.int64),
        ("last", np.int64),
        ("duration", np.int64),  # of a drive, the setup that follows it
        ("start", np.int64),
        ("end", np.int64),
    ]
)


@step
def trace_activities(
    windows: Records, calls: Records, labels: Records, last: int, activities: Records
) -> int:
    """List the activities that lead to a label, and return their number."""
    count, index = 0, last
    while labels[index].parent != NONE:
        count, index = count + 1, labels[index].parent
    for entry in range(count - 1, -1, -1):
        label, activity = labels[last], activities[entry]
        call = calls[label.position]
        activity.kind, activity.position, activity.choice = label.activity, label.position, label.choice
        activity.opens, activity.last, activity.duration = -NEVER, NEVER, call.setup
        if label.activity != DRIVE:
            window = windows[label.choice]
            activity.opens, activity.last, activity.duration = window.opens, window.last, window.duration
        if label.activity == SERVE:
            activity.opens, activity.duration = max(activity.opens, call.release - call.service), call.service
        last = label.parent
    return count


@step
def time_activities(
    problem: Problem, day: Day, calls: Records, activities: Records, count: int, leaving: int
) -> bool:
    """Start every activity as soon as it can, and tell whether all are on time.

    A ride that is too long puts its pickup off, which helps as far as the vehicle waits on the way.
    """
    entry, delays = 0, 0
    while entry < count:
        activity = activities[entry]
        clock = activities[entry - 1].end if entry else leaving
        activity.start = max(clock, activity.opens)
        if activity.start > activity.last:
            return False
        done = (
            arrival(problem.graph.arcs, activity.choice, clock) if activity.kind == DRIVE else activity.start
        )
        activity.end = done + activity.duration
        call = calls[activity.position]
        if activity.kind == SERVE and call.ride_from != NONE:
            pickup, waiting = _pickup_of(activities, entry, call.ride_from)
            excess = activity.start - activities[pickup].end - day.sites[call.point].max_ride
            if excess > 0:
                delays += 1
                if waiting == 0 or delays > count * count:
                    return False
                activities[pickup].opens = activities[pickup].start + excess
                entry = pickup - 1
        entry += 1
    return True


@inline
def _pickup_of(activities: Records, delivery: int, position: int) -> tuple[int, int]:
    """Return the activity that serves a position, and the waiting from there to a later one."""
    entry, waiting = delivery, 0
    while activities[entry].position != position or activities[entry].kind != SERVE:
        waiting += activities[entry].start - activities[entry - 1].end
        entry -= 1
    return entry, waiting


@step
def latest_leaving(problem: Problem, activities: Records, count: int, deadline: int) -> int:
    """Return the last departure from which the activities keep their windows and end by a deadline."""
    for entry in range(count - 1, -1, -1):
        activity = activities[entry]
        deadline = min(deadline - activity.duration, activity.last)
        if activity.kind == DRIVE:
            deadline = latest_departure(problem.graph.arcs, activity.choice, deadline)
    return deadline


@step
def price_timetable(
    problem: Problem, day: Day, kind: int, calls: Records, activities: Records, count: int, departure: int
) -> float:
    """Return what timed activities cost, or infinity if the route ends too late or misses a break."""
    vehicle, driver = problem.fleet[kind], day.drivers[kind]
    end = activities[count - 1].end
    if end > vehicle.shift_end or end - departure > driver.max_duration:
        return math.inf
    cost = driver.wage * (end - departure) + overtime_pay(driver, end - departure)
    for entry in range(count):
        activity = activities[entry]
        if activity.kind == DRIVE:
            cost += vehicle.length_price * problem.graph.arcs.length[activity.choice]
            cost += driver.driving_price * (activity.end - activity.duration - activity.start)
        elif activity.kind == SERVE:
            site = day.sites[calls[activity.position].point]
            cost += site.late_price * _lateness(day.windows, site, activity.start)
    for index in range(driver.first_break, driver.last_break):
        if is_owed(day.breaks[index], departure, end) and not _takes(day.breaks[index], activities, count):
            return math.inf
    return float(cost)


@inline
def _lateness(windows: Records, site: Records, start: int) -> int:
    window = site.last_window - 1
    while window > site.first_window and windows[window].opens > start:
        window -= 1
    return max(start - int(windows[window].closes), 0)


@inline
def _takes(rest: Records, activities: Records, count: int) -> bool:
    taken = False
    for entry in range(count):
        activity = activities[entry]
        taken |= activity.kind == REST and rest.first_window <= activity.choice < rest.last_window
    return taken
