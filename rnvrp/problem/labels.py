"""Labels for a route whose departure is still open, and their Pareto fronts.

What a beginning of a route has cost, and when the vehicle is free again, are piecewise-linear functions of
its departure (Visser and Spliet, 2020). A label is one piece of them, for one choice of arcs, windows and
breaks. Leaving at any time t from ``early`` to ``late``:

    free(t) = free + pace * (t - early)        cost(t) = cost + rate * (t - early)

The wage is not in that cost; it is paid at the end, on free(t) - t. Leaving later is never worse by itself,
so where a vehicle waits (pace 0) at no extra cost, the last departure stands for all. With no traffic and no
lateness, a label therefore keeps pace 1 and rate 0, and is the usual (cost, busy, ready, latest).
"""

import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, step
from rnvrp.problem.day import is_owed, overtime_pay

DRIVE: Final = 0
SERVE: Final = 1
REST: Final = 2

LABEL: Final = np.dtype(
    [
        ("early", np.float64),
        ("late", np.float64),
        ("free", np.float64),
        ("pace", np.float64),
        ("cost", np.float64),
        ("rate", np.float64),
        ("bound", np.float64),  # on the cost of any route that begins so
        ("length", np.int64),
        ("taken", np.int32),  # a bit for each break
        ("parent", np.int32),
        ("position", np.int32),
        ("activity", np.int32),  # DRIVE, SERVE or REST
        ("choice", np.int64),  # the arc, or the window
    ]
)
FRONT: Final = np.dtype(
    [
        ("first", np.int64),  # the labels that are being extended are first up to last
        ("last", np.int64),
        ("end", np.int64),  # and the new ones, last up to end
        ("width", np.int64),  # the most labels that a front may have
        ("limit", np.float64),  # on the cost
        ("by_length", np.int64),  # whether length is a criterion
        ("lead_price", np.float64),  # the most that being a millisecond ahead can cost later on
        ("keep_all", np.int64),  # whether dominance is off
        ("thinned", np.int64),  # whether a front has been too wide
    ]
)
_TIE: Final = 1e-9


@inline
def free_at(label: Records, departure: float) -> float:
    """Return when the vehicle is free if it has left at some time."""
    return float(label.free + label.pace * (departure - label.early))


@inline
def cost_at(label: Records, departure: float) -> float:
    """Return the cost so far, less the wage, if the vehicle has left at some time."""
    return float(label.cost + label.rate * (departure - label.early))


@inline
def leave_from(label: Records, departure: float) -> None:
    """Drop the departures before some time. A label that has none left has ``early`` after ``late``."""
    if departure > label.early:
        label.free, label.cost = free_at(label, departure), cost_at(label, departure)
        label.early = departure


@inline
def keep_free_between(label: Records, soonest: float, latest: float) -> bool:
    """Keep the departures for which the vehicle is free between two times, and tell whether there are any."""
    if label.free > latest or free_at(label, label.late) < soonest or soonest > latest:
        return False
    if label.pace > 0:
        label.late = min(label.late, label.early + (latest - label.free) / label.pace)
        if label.free < soonest:
            leave_from(label, min(label.early + (soonest - label.free) / label.pace, label.late))
    return True


@inline
def open_front(front: Records) -> bool:
    """Make the new labels the ones to extend, and tell whether there are any."""
    front.first, front.last = front.last, front.end
    return bool(front.first < front.last)


@step
def admit(
    labels: Records, front: Records, driver: Records, breaks: Records, call: Records, ahead: int
) -> None:
    """Add the label at ``front.end`` to the new front, unless it is hopeless or dominated.

    It has ``ahead`` milliseconds of service to do before it has finished at ``call``.
    """
    label = labels[front.end]
    if not keep_free_between(label, -math.inf, call.leave_by - ahead):
        return
    owed = _settle_breaks(label, driver, breaks, call, ahead)
    if label.early > label.late or label.length > call.max_so_far:
        return
    if label.pace == 0 and label.rate <= 0:
        leave_from(label, label.late)
    label.bound = _bound(label, driver, call, ahead + owed)
    if label.bound > front.limit or label.bound == math.inf:
        return
    if not front.keep_all and not _filter_dominated(labels, front):
        return
    front.end += 1
    if front.end - front.last > front.width:
        _thin(labels, front)


@inline
def _settle_breaks(label: Records, driver: Records, breaks: Records, call: Records, ahead: int) -> int:
    """Keep the departures that do not owe a break that is missed, and return how long those to come are."""
    owed = 0
    for index in range(driver.first_break, driver.last_break):
        rest = breaks[index]
        if label.taken >> (index - driver.first_break) & 1:
            continue
        if label.free > rest.last:
            leave_from(label, rest.opens)
        elif is_owed(rest, label.late, max(label.free + ahead + call.rest_time, call.earliest_end)):
            owed += rest.duration
    return owed


@inline
def _bound(label: Records, driver: Records, call: Records, ahead: int) -> float:
    """Return a lower bound on the cost of the whole route, which is infinite if it must last too long."""
    spent_early, spent_late = label.free - label.early, free_at(label, label.late) - label.late
    cost_late = cost_at(label, label.late)
    duration = max(min(spent_early, spent_late) + ahead + call.rest_time, call.earliest_end - label.late)
    if duration > driver.max_duration:
        return math.inf
    wage = driver.wage
    busy = min(label.cost + wage * spent_early, cost_late + wage * spent_late) + wage * ahead + call.rest_cost
    waiting = min(label.cost - wage * label.early, cost_late - wage * label.late) + call.waiting_cost
    return float(max(busy, waiting) + overtime_pay(driver, duration))


@inline
def _filter_dominated(labels: Records, front: Records) -> bool:
    """Remove the new labels that the last one dominates, or return False if one of them dominates it."""
    for other in range(front.last, front.end):
        if _dominates(labels[other], labels[front.end], front):
            return False
    other = front.last
    while other < front.end:
        if _dominates(labels[front.end], labels[other], front):
            copy_record(labels[other], labels[front.end - 1])
            copy_record(labels[front.end - 1], labels[front.end])
            front.end -= 1
        else:
            other += 1
    return True


@inline
def _dominates(one: Records, other: Records, front: Records) -> bool:
    # What a piece dominates is convex, so the ends of the other piece decide.
    return (
        one.late >= other.late
        and one.taken == other.taken
        and (not front.by_length or one.length <= other.length)
        and _is_as_good(one, other, other.early, front.lead_price)
        and _is_as_good(one, other, other.late, front.lead_price)
    )


@inline
def _is_as_good(one: Records, other: Records, departure: float, lead_price: float) -> bool:
    own = max(departure, one.early)
    lead = free_at(other, departure) - free_at(one, own)
    return lead >= 0 and cost_at(one, own) + lead_price * lead <= cost_at(other, departure) + _TIE


@inline
def _thin(labels: Records, front: Records) -> None:
    """Remove the new label with the worst bound, but for those most likely to stay on time."""
    soonest = rested = front.last
    for index in range(front.last, front.end):
        label = labels[index]
        if label.free < labels[soonest].free:
            soonest = index
        if label.taken > labels[rested].taken or (
            label.taken == labels[rested].taken and label.free < labels[rested].free
        ):
            rested = index
    worst = -1
    for index in range(front.last, front.end):
        if index != soonest and index != rested and (worst < 0 or labels[index].bound > labels[worst].bound):
            worst = index
    front.end -= 1
    copy_record(labels[worst], labels[front.end])
    front.thinned = True
