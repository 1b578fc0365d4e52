"""The evaluator of a working day: the arcs, departure, waiting, breaks and cost of a fixed order of calls.

It labels the route several times over, each time with more freedom and bounded by the best cost so far:

1. On the cheapest arc of each leg. With no waiting and no lateness that meets the lower bound, and is all.
2. If that is not on time, on the fastest arcs. If those are not either, nothing is.
3. On every arc. Under traffic, labels are now also cut at the breakpoints of the arcs.

A ``thorough`` evaluator always goes on to the third stage, with wide fronts. A quick one, which the search
asks, does so only where time is short, with narrow fronts. Its cost is that of a real timetable too.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, kernel, step
from rnvrp.paths.arcs import has_traffic
from rnvrp.problem.activities import CALL, bound_the_rest, check_order
from rnvrp.problem.data import Problem, caps_length
from rnvrp.problem.day import NONE, Day, imbalance_cost, is_owed, overtime_pay
from rnvrp.problem.labelling import CHEAPEST, EVERY, FASTEST, label_route
from rnvrp.problem.labels import FRONT, LABEL, admit, cost_at, free_at
from rnvrp.problem.timetable import (
    ACTIVITY,
    latest_leaving,
    price_timetable,
    time_activities,
    trace_activities,
)

NARROW: Final = 16
WIDE: Final = 512
"""The most labels in a front of a quick evaluator, and of a thorough one."""
_ROOTS_UNDER_TRAFFIC: Final = 3
"""Into how many straight pieces the first stages divide the possible departures."""
_TRIES: Final = 3
"""How many last labels of an approximate stage are turned into timetables."""

RESULT: Final = np.dtype(
    [
        ("thorough", np.int64),
        ("wants_timetable", np.int64),
        ("any_departure", np.int64),  # whether to choose the departure even where it cannot change the cost
        ("retimes", np.int64),  # whether labels may be wrong about this route, so that only timetables tell
        ("floor", np.float64),  # a lower bound on the cost
        ("cost", np.float64),
        ("departure", np.int64),
        ("duration", np.int64),
        ("activities", np.int64),  # how many the timetable has
    ]
)


class Evaluator(NamedTuple):
    """Working space. The caller writes the route's points, its start and end included, into ``calls``."""

    calls: Records
    position_of: Int64s
    labels: Records
    front: Records
    trial: Records
    timetable: Records
    result: Records


def make_evaluator(
    day: Day, calls: int, *, thorough: bool, wants_timetable: bool = False, any_departure: bool = False
) -> Evaluator:
    """Make working space for routes of up to so many calls, with room for a ``thorough`` evaluation."""
    breaks = int((day.drivers["last_break"] - day.drivers["first_break"]).max())
    activities = 2 * calls + breaks
    # Memory is not taken until it is written to, and most of these labels never are.
    labels = np.empty(calls * (2 + 2 * breaks) * ((WIDE if thorough else NARROW) + 1), LABEL)
    result = records(1, RESULT)
    result["wants_timetable"], result["any_departure"] = wants_timetable, any_departure
    return Evaluator(
        records(calls, CALL),
        np.zeros(len(day.sites), np.int64),
        labels.view(np.recarray),
        records(1, FRONT),
        records(activities, ACTIVITY),
        records(activities, ACTIVITY),
        result,
    )


@kernel
def evaluate(
    problem: Problem, day: Day, kind: int, work: Evaluator, count: int, limit: float, thorough: bool
) -> float:
    """Return the cost of ``count`` calls, with the vehicle's fixed cost and what the day's aims add.

    It is infinite if the route is infeasible. If it exceeds ``limit``, it may not be the least.
    """
    result, calls = work.result[0], work.calls
    result.thorough = thorough
    stops, charge = check_order(problem, day, kind, calls, count, work.position_of)
    if charge == math.inf or not bound_the_rest(problem, day, kind, calls, count):
        return math.inf
    charge += problem.fleet[kind].fixed_cost
    traffic = has_traffic(problem.graph.arcs)
    has_choice, may_be_late, result.retimes = False, False, traffic
    for position in range(1, count):
        call = calls[position]
        has_choice |= call.last_arc - call.first_arc > 1
        may_be_late |= day.sites[call.point].late_price > 0
        result.retimes |= call.ride_from != NONE
    result.cost, result.floor = math.inf, -math.inf
    _run(problem, day, kind, work, count, CHEAPEST, False, math.inf, NONE)
    short_of_time = result.cost == math.inf
    if short_of_time and has_choice:
        _run(problem, day, kind, work, count, FASTEST, False, math.inf, NONE)
    may_fit = result.cost < math.inf or caps_length(problem.fleet[kind])
    if result.thorough and traffic:
        _refine_under_traffic(problem, day, kind, work, count, limit - charge)
    elif has_choice and may_fit and (result.thorough or short_of_time or may_be_late):
        _run(problem, day, kind, work, count, EVERY, False, limit - charge, NONE)
    if result.cost == math.inf:
        return math.inf
    return float(result.cost + charge + imbalance_cost(day.aims[0], result.duration, stops))


@inline
def _refine_under_traffic(
    problem: Problem, day: Day, kind: int, work: Evaluator, count: int, limit: float
) -> None:
    result = work.result[0]
    _run(problem, day, kind, work, count, CHEAPEST, True, limit, NONE)
    if result.cost < math.inf:
        # One departure has small fronts, and gives a good bound for all of them.
        _run(problem, day, kind, work, count, EVERY, True, limit, result.departure)
    _run(problem, day, kind, work, count, EVERY, True, limit, NONE)


@step
def _run(
    problem: Problem,
    day: Day,
    kind: int,
    work: Evaluator,
    count: int,
    arcs: int,
    split: bool,
    limit: float,
    departure: int,
) -> None:
    """Label the route, for one departure or for all, and keep the outcome if it is the best so far."""
    result, front = work.result[0], work.front[0]
    vehicle, driver = problem.fleet[kind], day.drivers[kind]
    front.width = WIDE if result.thorough and (split or arcs == EVERY) else NARROW
    front.by_length = caps_length(vehicle)
    # Under traffic, a lead can be lost in a jam, at the price of driving.
    front.lead_price = driver.driving_price if split else 0.0
    for attempt in range(2):
        if result.cost <= result.floor + _tie(result.floor):
            return
        # Whether a route is feasible must not depend on the limit.
        front.limit = min(result.cost - _tie(result.cost), limit) if result.cost < math.inf else math.inf
        _set_out(problem, day, kind, work, split, departure)
        rides_bind = label_route(
            problem, day, kind, work.calls, count, work.labels, front, work.trial, arcs, split, attempt > 0
        )
        _finish(problem, day, kind, work, count, front.width if split else _TRIES)
        if not rides_bind:
            return


@inline
def _tie(cost: float) -> float:
    return 1e-12 * abs(cost) if abs(cost) < math.inf else 0.0


@inline
def _set_out(problem: Problem, day: Day, kind: int, work: Evaluator, split: bool, departure: int) -> None:
    """Make the first front: the possible departures."""
    result, front, start, driver = work.result[0], work.front[0], work.calls[0], day.drivers[kind]
    early = late = free = max(problem.fleet[kind].shift_start, start.release)
    if driver.departure != NONE:
        early = late = driver.departure
    elif departure != NONE:
        early = late = free = departure
    elif driver.timed or result.any_departure:
        late = max(min(start.leave_by, day.aims[0].horizon), early)
    pieces = _ROOTS_UNDER_TRAFFIC if has_traffic(problem.graph.arcs) and not split and late > early else 1
    front.first = front.last = front.end = front.keep_all = 0
    for piece in range(pieces):
        root = work.labels[front.end]
        root.early = early + (late - early) * piece // pieces
        root.late = early + (late - early) * (piece + 1) // pieces
        root.free, root.pace, root.cost, root.rate = free + root.early - early, 1.0, 0.0, 0.0
        root.length, root.taken, root.parent = 0, 0, NONE
        admit(work.labels, front, driver, day.breaks, start, 0)
    if front.end == 1 and pieces == 1 and departure == NONE:
        result.floor = work.labels[0].bound


@inline
def _finish(problem: Problem, day: Day, kind: int, work: Evaluator, count: int, tries: int) -> None:
    """Choose among the labels at the end of the route, and among their departures."""
    result, front, labels = work.result[0], work.front[0], work.labels
    # Each leg under traffic is rounded up, which a route that only just fits cannot afford.
    margin = 2 * count if has_traffic(problem.graph.arcs) else 0
    for index in range(front.last, front.end):
        _choose_departure(labels[index], day.drivers[kind], day.breaks, margin)
    while tries > 0 and front.last < front.end:
        best = front.last
        for index in range(front.last + 1, front.end):
            label, rival = labels[index], labels[best]
            if _is_better(label.bound, label.free - label.early, rival.bound, rival.free - rival.early):
                best = index
        label = labels[best]
        if not _is_better(label.bound, label.free - label.early, result.cost, result.duration):
            return
        if not result.retimes and not result.wants_timetable:
            result.cost, result.departure, result.duration = (
                label.bound,
                label.early,
                label.free - label.early,
            )
            return
        _try_timetable(problem, day, kind, work, best)
        label.bound = math.inf
        tries -= result.cost < math.inf


@inline
def _is_better(cost: float, duration: float, rival_cost: float, rival_duration: float) -> bool:
    """Compare two routes by cost, and at equal cost by duration."""
    tie = _tie(cost)
    return cost < rival_cost - tie or (
        cost < math.inf and cost <= rival_cost + tie and duration < rival_duration
    )


@step
def _choose_departure(label: Records, driver: Records, breaks: Records, margin: int) -> None:
    """Narrow a label at the end of a route to its best departure, with the whole cost as its bound.

    That departure is an end of the piece, or one at which the cap, overtime or a break starts to bind.
    """
    best, best_cost, best_duration = label.early, math.inf, math.inf
    for candidate in range(4 + 2 * (driver.last_break - driver.first_break)):
        departure = _critical_departure(label, driver, breaks, candidate, margin)
        departure = min(max(departure, label.early), label.late)
        end = free_at(label, departure)
        duration = end - departure
        allowed = duration <= driver.max_duration
        for index in range(driver.first_break, driver.last_break):
            taken = label.taken >> (index - driver.first_break) & 1
            allowed &= taken == 1 or not is_owed(breaks[index], departure, end)
        cost = cost_at(label, departure) + driver.wage * duration + overtime_pay(driver, duration)
        if allowed and _is_better(cost, duration, best_cost, best_duration):
            best, best_cost, best_duration = departure, cost, duration
    label.early, label.free, label.bound = best, free_at(label, best), best_cost


@inline
def _critical_departure(
    label: Records, driver: Records, breaks: Records, candidate: int, margin: int
) -> float:
    if candidate < 2:
        return float(label.late if candidate else label.early)
    if candidate < 4:
        duration = driver.overtime_after if candidate == 2 else driver.max_duration - margin
        slope = label.pace - 1
        return float(label.early + (duration - (label.free - label.early)) / slope if slope else label.early)
    rest = breaks[driver.first_break + (candidate - 4) // 2]
    if candidate % 2 == 0 or label.pace == 0:
        return float(rest.opens)
    return float(label.early + (rest.closes - margin - label.free) / label.pace)


@step
def _try_timetable(problem: Problem, day: Day, kind: int, work: Evaluator, last: int) -> None:
    """Time the activities that lead to a label, and keep them if they are the best so far."""
    result, trial, vehicle = work.result[0], work.trial, problem.fleet[kind]
    count = trace_activities(day.windows, work.calls, work.labels, last, trial)
    departure = leaving = math.floor(work.labels[last].early + 1e-3)
    adjusts = has_traffic(problem.graph.arcs) and day.drivers[kind].departure == NONE
    if adjusts:
        earliest = max(vehicle.shift_start, work.calls[0].release)
        departure = max(min(departure, latest_leaving(problem, trial, count, vehicle.shift_end)), earliest)
    for _ in range(1 + adjusts):
        leaving = max(departure, vehicle.shift_start)
        if not time_activities(problem, day, work.calls, trial, count, leaving):
            return
        end = trial[count - 1].end
        cost = price_timetable(problem, day, kind, work.calls, trial, count, departure)
        if _is_better(cost, end - departure, result.cost, result.duration):
            result.cost, result.departure, result.duration = cost, departure, end - departure
            result.activities = count
            for entry in range(count if result.wants_timetable else 0):
                copy_record(work.timetable[entry], trial[entry])
        # Labels under traffic are a little off, so the vehicle may be able to leave later and end as soon.
        departure = latest_leaving(problem, trial, count, end) if adjusts else departure
