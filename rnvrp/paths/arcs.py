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

    Without traffic the three knot arrays are empty. Under traffic, ``time`` is the least that the arc takes,
    and its arrival function is the line through knots ``knot_first[arc]`` up to ``knot_first[arc + 1]``.
    There is at least one knot, both coordinates increase strictly, and the slope is 1 beyond the ends.
    Arrivals are rounded up to the millisecond, so a timetable that fits here fits on the road.
    """

    length: Int32s
    time: Int32s
    knot_first: Int64s
    knot_departure: Floats
    knot_arrival: Floats


def static_arcs(length: Int32s, time: Int32s) -> Arcs:
    """Make a table of arcs whose times never change."""
    return Arcs(length, time, np.empty(0, np.int64), np.empty(0), np.empty(0))


@inline
def has_traffic(arcs: Arcs) -> bool:
    """Tell whether travel times depend on the departure."""
    return len(arcs.knot_first) > 0


@inline
def arrival(arcs: Arcs, arc: int, departure: int) -> int:
    """Return when a vehicle that enters an arc at ``departure`` leaves it."""
    if not has_traffic(arcs):
        return departure + int(arcs.time[arc])
    first, last = arcs.knot_first[arc], arcs.knot_first[arc + 1]
    return math.ceil(interpolate(arcs.knot_departure, arcs.knot_arrival, first, last, departure) - ROUNDING)


@inline
def latest_departure(arcs: Arcs, arc: int, deadline: int) -> int:
    """Return the last moment to enter an arc and leave it by ``deadline``."""
    if not has_traffic(arcs):
        return deadline - int(arcs.time[arc])
    first, last = arcs.knot_first[arc], arcs.knot_first[arc + 1]
    return math.floor(interpolate(arcs.knot_arrival, arcs.knot_departure, first, last, deadline + ROUNDING))


@step
def interpolate(xs: Floats, ys: Floats, first: int, last: int, x: float) -> float:
    """Evaluate the line through knots ``first`` up to ``last``, with slope 1 beyond its ends."""
    if x <= xs[first]:
        return float(ys[first] + (x - xs[first]))
    if x >= xs[last - 1]:
        return float(ys[last - 1] + (x - xs[last - 1]))
    knot, size = first + 1, last - first - 1
    while size > 1:  # A binary search with no branch to mispredict.
        knot += (size >> 1) * (xs[knot + (size >> 1) - 1] < x)
        size -= size >> 1
    slope = (ys[knot] - ys[knot - 1]) / (xs[knot] - xs[knot - 1])
    return float(ys[knot - 1] + (x - xs[knot - 1]) * slope)
