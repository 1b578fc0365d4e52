"""The best that the parallel arcs between two points can do, each on one criterion."""

from rnvrp.core.arrays import Records
from rnvrp.core.jit import step
from rnvrp.core.units import NEVER
from rnvrp.paths.arcs import Arcs, arrival, latest_departure
from rnvrp.problem.data import arc_cost


@step
def cheapest_arc(arcs: Arcs, first: int, last: int, vehicle: Records) -> int:
    """Return the arc of a pair that costs a vehicle type least. The pair must have an arc."""
    best = first
    if vehicle.time_price > 0:
        for arc in range(first + 1, last):
            cost = arc_cost(vehicle, arcs.length[arc], arcs.time[arc])
            if cost <= arc_cost(vehicle, arcs.length[best], arcs.time[best]):
                best = arc
    return best


@step
def soonest_arrival(arcs: Arcs, first: int, last: int, departure: int) -> int:
    """Return the earliest arrival by any arc of a pair, or NEVER."""
    best = NEVER
    # Longer arcs tend to be faster, so this order lets the least time rule out most of the others.
    for arc in range(last - 1, first - 1, -1):
        if departure + int(arcs.time[arc]) < best:
            best = min(best, arrival(arcs, arc, departure))
    return best


@step
def last_departure(arcs: Arcs, first: int, last: int, deadline: int) -> int:
    """Return the latest departure that meets a deadline by any arc of a pair, or -NEVER."""
    best = -NEVER
    for arc in range(last - 1, first - 1, -1):
        if deadline - int(arcs.time[arc]) > best:
            best = max(best, latest_departure(arcs, arc, deadline))
    return best
