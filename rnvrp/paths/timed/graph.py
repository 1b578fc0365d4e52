"""Graphs whose arcs have arrival functions, from stepwise speeds (Ichoua, Gendreau and Potvin, 2003)."""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s, Records
from rnvrp.core.jit import kernel, step
from rnvrp.core.units import PER_SECOND
from rnvrp.model.arc_speeds import speed_factors
from rnvrp.model.traffic import Traffic
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.arcs import ROUNDING, Arcs
from rnvrp.paths.expansion import MAX_FIGURE, Expansion, too_long
from rnvrp.paths.indexing import grown
from rnvrp.paths.timed.functions import BREAKPOINT, append, compose, travel_times

_LEVEL: Final = 1e-6
"""Milliseconds within which a travel time counts as constant."""


class TimedGraph(NamedTuple):
    """The arcs out of ``node`` are ``first[node]`` up to ``first[node + 1]``.

    The function of ``arc`` is ``breakpoints[start[arc]:end[arc]]``. All span the same departures, the last
    of which is no sooner than the last change of speed, so that they are exact from the first on.
    """

    first: Int64s
    head: Int32s
    length: Int32s
    start: Int64s
    end: Int64s
    breakpoints: Records
    arrive: Int32s
    leave: Int32s


class PeriodSpeeds(NamedTuple):
    """The moments that bound the periods of interest, and each group's factor from each moment on.

    Roads whose factors are the same are one group. ``group`` ends with that of the arcs that are no road.
    """

    moments: Floats
    factors: Floats
    least: Floats
    group: Int32s


def speeds_from(network: RoadNetwork, traffic: Traffic, since: int) -> PeriodSpeeds:
    """Return the speeds of a network's roads from a moment on."""
    group, table = speed_factors(traffic, network)
    changes = np.array(traffic.changes, float) * PER_SECOND
    passed = int(np.searchsorted(changes, since, side="right"))
    used, kind = np.unique(group, return_inverse=True)
    factors, same = np.unique(table[used, passed:], axis=0, return_inverse=True)
    # An arc that is no road takes no time, in whatever group.
    groups = np.append(same.ravel()[kind], 0).astype(np.int32)
    return PeriodSpeeds(np.append(float(since), changes[passed:]), factors, factors.min(axis=1), groups)


def new_breakpoints(room: int) -> Records:
    """Make room for breakpoints."""
    return np.empty(room, BREAKPOINT).view(np.recarray)


def timed_graph(roads: Expansion, speeds: PeriodSpeeds) -> TimedGraph:
    """Give each arc of an expansion its arrival function."""
    speeds = speeds._replace(group=speeds.group[roads.arcs.road])
    breakpoint_first = np.zeros(len(roads.arcs.head) + 1, np.int64)
    breakpoints = new_breakpoints(4 * len(breakpoint_first))
    arc = 0
    while (arc := _fill(speeds, roads.arcs.time, breakpoints, breakpoint_first, arc)) < len(roads.arcs.head):
        breakpoints = grown(breakpoints)
    start, end = breakpoint_first[:-1], breakpoint_first[1:]
    return TimedGraph(
        roads.first, roads.arcs.head, roads.arcs.length, start, end, breakpoints, roads.arrive, roads.leave
    )


@kernel
def _fill(
    speeds: PeriodSpeeds, time: Int32s, breakpoints: Records, breakpoint_first: Int64s, arc: int
) -> int:
    """Write the functions from ``arc`` on, while there is room. Return the first arc not done."""
    while arc < len(time) and breakpoint_first[arc] + 2 * len(speeds.moments) < len(breakpoints):
        factors = speeds.factors[speeds.group[arc]]
        breakpoint_first[arc + 1] = road_function(
            speeds.moments, factors, time[arc], breakpoints, breakpoint_first[arc]
        )
        arc += 1
    return arc


@step
def road_function(moments: Floats, factors: Floats, time: int, breakpoints: Records, out: int) -> int:
    """Write the function of a road that takes ``time`` in free flow, and return its end.

    Two vehicles drive it, one entering as the other leaves. The function bends whenever either meets a
    change.
    """
    last = len(moments) - 1
    departure, arrival, left = moments[0], moments[0], float(time)
    entering = leaving = 0
    while leaving < last and (moments[leaving + 1] - arrival) * factors[leaving] < left:
        left -= (moments[leaving + 1] - arrival) * factors[leaving]
        leaving += 1
        arrival = moments[leaving]
    arrival += left / factors[leaving]
    end = append(breakpoints, out, out, departure, arrival, 0, 0)
    while entering < last:
        behind = (moments[entering + 1] - departure) * factors[entering]
        ahead = (moments[leaving + 1] - arrival) * factors[leaving] if leaving < last else math.inf
        if ahead < behind:
            departure += ahead / factors[entering]
            leaving += 1
            arrival = moments[leaving]
        else:
            arrival += behind / factors[leaving]
            entering += 1
            departure = moments[entering]
        end = append(breakpoints, out, end, departure, arrival, 0, 0)
    return end


def exported(length: Int32s, breakpoints: Records, start: Int64s, end: Int64s) -> Arcs:
    """Return some functions as a table of arcs for the solvers."""
    room = int((end - start).sum())
    first, least = np.zeros(len(start) + 1, np.int64), np.empty(len(start))
    departure, arrival = np.empty(room), np.empty(room)
    _export(
        breakpoints, np.ascontiguousarray(start), np.ascontiguousarray(end), least, first, departure, arrival
    )
    if (least > MAX_FIGURE).any():
        raise too_long()
    time = np.ceil(least - ROUNDING).astype(np.int32)
    return Arcs(
        np.ascontiguousarray(length, np.int32), time, first, departure[: first[-1]], arrival[: first[-1]]
    )


@kernel
def _export(
    breakpoints: Records,
    start: Int64s,
    end: Int64s,
    least: Floats,
    first: Int64s,
    departure: Floats,
    arrival: Floats,
) -> None:
    for arc in range(len(start)):
        low, high = start[arc], end[arc] - 1
        least[arc] = travel_times(breakpoints, low, high + 1)[0]
        # A level piece at either end says no more than the slope beyond it.
        high -= low < high and _is_level(breakpoints, high - 1)
        low += low < high and _is_level(breakpoints, low)
        first[arc + 1] = first[arc] + high + 1 - low
        for index in range(low, high + 1):
            departure[first[arc] + index - low] = breakpoints[index].departure
            arrival[first[arc] + index - low] = breakpoints[index].arrival


@step
def _is_level(breakpoints: Records, piece: int) -> bool:
    left, right = breakpoints[piece], breakpoints[piece + 1]
    return bool(abs((right.arrival - right.departure) - (left.arrival - left.departure)) <= _LEVEL)


def path_function(graph: TimedGraph, path: Int32s) -> Records:
    """Return the breakpoints of a path of one arc or more."""
    most = int((graph.end[path] - graph.start[path]).sum())
    breakpoints = new_breakpoints(2 * most)
    first, end = _chain(graph, path, breakpoints)
    return breakpoints[first:end]


@kernel
def _chain(graph: TimedGraph, path: Int32s, breakpoints: Records) -> tuple[int, int]:
    """Compose the functions along a path, in each half of ``breakpoints`` by turns."""
    first, end = 0, graph.end[path[0]] - graph.start[path[0]]
    for index in range(end):
        breakpoints[index] = graph.breakpoints[graph.start[path[0]] + index]
    for position in range(1, len(path)):
        arc, out = path[position], len(breakpoints) // 2 - first
        first, end = (
            out,
            compose(breakpoints, first, end, graph.breakpoints, graph.start[arc], graph.end[arc], out),
        )
    return first, end
