"""Dense tables of the cheapest and the fastest arc of every pair: all that most moves need to know."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.jit import inline, kernel
from rnvrp.core.units import NEVER
from rnvrp.paths.arcs import arrival, has_traffic, latest_departure
from rnvrp.paths.multigraph import Multigraph, arcs_between
from rnvrp.problem.data import Problem, caps_length
from rnvrp.problem.parallel_arcs import cheapest_arc, last_departure, soonest_arrival

LEG: Final = np.dtype(
    [
        ("length", np.int32),  # of the cheapest arc
        ("time", np.int32),  # of the cheapest arc
        ("fastest", np.int32),  # the least time of any arc
    ]
)
NO_ARC: Final = np.iinfo(np.int32).max
"""Every field of a pair that has no arc."""


class Legs(NamedTuple):
    """``table[sheet[kind], origin, target]`` is a leg as vehicle type ``kind`` sees it.

    ``widest`` is the most arcs that any pair has.
    """

    table: Records
    sheet: Int64s
    widest: int


def make_legs(problem: Problem) -> Legs:
    """Tabulate the legs, once for all vehicle types that rank arcs alike."""
    fleet, graph = problem.fleet, problem.graph
    share_of_time = fleet.time_price / np.maximum(fleet.time_price + fleet.length_price, 1e-300)
    _, kinds, sheet = np.unique(
        np.column_stack([fleet.layer, share_of_time]), axis=0, return_index=True, return_inverse=True
    )
    table = records((len(kinds), graph.points, graph.points), LEG)
    widest = max(_fill(problem.relaxed, int(kind), table[index]) for index, kind in enumerate(kinds))
    return Legs(table, sheet.astype(np.int64).ravel(), int(widest))


def sample_of_legs(legs: Legs) -> Records:
    """Return about ten thousand of the legs that have an arc."""
    sample = legs.table.ravel()[:: max(legs.table.size // 10_007, 1)]
    return sample[sample.fastest != NO_ARC]


@kernel
def _fill(problem: Problem, kind: int, sheet: Records) -> int:
    """Fill one sheet, and return the most arcs that a pair has."""
    vehicle, graph = problem.fleet[kind], problem.graph
    widest = 0
    for origin in range(graph.points):
        for target in range(graph.points):
            first, last = arcs_between(graph, vehicle.layer, origin, target)
            widest = max(widest, last - first)
            leg = sheet[origin, target]
            leg.length = leg.time = leg.fastest = NO_ARC
            if first < last:
                cheapest = cheapest_arc(graph.arcs, first, last, vehicle)
                leg.length, leg.time = graph.arcs.length[cheapest], graph.arcs.time[cheapest]
            for arc in range(first, last):
                leg.fastest = min(leg.fastest, graph.arcs.time[arc])
    return widest


@inline
def fast_arrival(
    graph: Multigraph, layer: int, leg: Records, origin: int, target: int, departure: int
) -> int:
    """Return the earliest arrival by any arc, or NEVER."""
    if leg.fastest == NO_ARC:
        return NEVER
    if not has_traffic(graph.arcs):
        return departure + int(leg.fastest)
    first, last = arcs_between(graph, layer, origin, target)
    return soonest_arrival(graph.arcs, first, last, departure)


@inline
def fast_departure(
    graph: Multigraph, layer: int, leg: Records, origin: int, target: int, deadline: int
) -> int:
    """Return the latest departure by any arc, or -NEVER."""
    if leg.fastest == NO_ARC:
        return -NEVER
    if not has_traffic(graph.arcs):
        return deadline - int(leg.fastest)
    first, last = arcs_between(graph, layer, origin, target)
    return last_departure(graph.arcs, first, last, deadline)


@inline
def cheap_arrival(
    graph: Multigraph, layer: int, leg: Records, origin: int, target: int, departure: int
) -> int:
    """Return the arrival by the cheapest arc, which under traffic is the shortest."""
    if not has_traffic(graph.arcs) or leg.fastest == NO_ARC:
        return departure + int(leg.time)
    return arrival(graph.arcs, arcs_between(graph, layer, origin, target)[0], departure)


@inline
def cheap_departure(
    graph: Multigraph, layer: int, leg: Records, origin: int, target: int, deadline: int
) -> int:
    """Return the latest departure by the cheapest arc."""
    if not has_traffic(graph.arcs) or leg.fastest == NO_ARC:
        return deadline - int(leg.time)
    return latest_departure(graph.arcs, arcs_between(graph, layer, origin, target)[0], deadline)


@inline
def capped_length(graph: Multigraph, vehicle: Records, origin: int, target: int) -> int:
    """Return what a leg takes, at least, of a vehicle type's cap on length: nothing if it has no cap."""
    if not caps_length(vehicle):
        return 0
    first, last = arcs_between(graph, vehicle.layer, origin, target)
    return int(graph.arcs.length[first]) if first < last else NO_ARC
