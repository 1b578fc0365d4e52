"""Arcs as the solvers see them: each has a length, and maps a departure to an arrival and back."""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s
from rnvrp.core.jit import inline, step

ROUNDING: Final = 1e-3
"""Milliseconds by which floating point may overshoot a whole arrival time without costing a millisecond."""


class Arcs(NamedTuple):
    """A table of arcs, in centimetres and milliseconds.

    Without traffic the three arrays of breakpoints are empty. Under traffic, ``time`` is the least that the
    arc takes, and its arrival function is the line through its breakpoints, from ``breakpoint_first[arc]``
    on. There is at least one, both coordinates increase strictly, and the slope is 1 beyond the ends.
    Arrivals are rounded up to the millisecond, so a timetable that fits here fits on the road.
    """

    length: Int32s
    time: Int32s
    breakpoint_first: Int64s
    breakpoint_departure: Floats
    breakpoint_arrival: Floats


def static_arcs(length: Int32s, time: Int32s) -> Arcs:
    """Make a table of arcs whose times never change."""
    return Arcs(length, time, np.empty(0, np.int64), np.empty(0), np.empty(0))


@inline
def has_traffic(arcs: Arcs) -> bool:
    """Tell whether travel times depend on the departure."""
    return len(arcs.breakpoint_first) > 0


@inline
def arrival(arcs: Arcs, arc: int, departure: int) -> int:
    """Return when a vehicle that enters an arc at ``departure`` leaves it."""
    if not has_traffic(arcs):
        return departure + int(arcs.time[arc])
    first, last = arcs.breakpoint_first[arc], arcs.breakpoint_first[arc + 1]
    return math.ceil(
        interpolate(arcs.breakpoint_departure, arcs.breakpoint_arrival, first, last, departure) - ROUNDING
    )


@inline
def latest_departure(arcs: Arcs, arc: int, deadline: int) -> int:
    """Return the last moment to enter an arc and leave it by ``deadline``."""
    if not has_traffic(arcs):
        return deadline - int(arcs.time[arc])
    first, last = arcs.breakpoint_first[arc], arcs.breakpoint_first[arc + 1]
    return math.floor(
        interpolate(arcs.breakpoint_arrival, arcs.breakpoint_departure, first, last, deadline + ROUNDING)
    )


@step
def interpolate(xs: Floats, ys: Floats, first: int, last: int, x: float) -> float:
    """Evaluate the line through breakpoints ``first`` up to ``last``, with slope 1 beyond its ends."""
    if x <= xs[first]:
        return float(ys[first] + (x - xs[first]))
    if x >= xs[last - 1]:
        return float(ys[last - 1] + (x - xs[last - 1]))
    point, size = first + 1, last - first - 1
    while size > 1:  # A binary search with no branch to mispredict.
        point += (size >> 1) * (xs[point + (size >> 1) - 1] < x)
        size -= size >> 1
    slope = (ys[point] - ys[point - 1]) / (xs[point] - xs[point - 1])
    return float(ys[point - 1] + (x - xs[point - 1]) * slope)
