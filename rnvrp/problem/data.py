"""An instance as arrays in kernel units."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int64s, Records
from rnvrp.core.jit import inline
from rnvrp.core.units import NEVER
from rnvrp.paths.multigraph import Multigraph
from rnvrp.problem.day import Day

POINT: Final = np.dtype(
    [
        ("service", np.int64),
        ("opens", np.int64),  # of the first window
        ("closes", np.int64),  # of the last window
        ("first_gap", np.int32),  # the closed spells between its windows are first_gap up to last_gap
        ("last_gap", np.int32),
        ("penalty", np.float64),  # infinite for a stop that must be served
    ]
)
GAP: Final = np.dtype([("closes", np.int64), ("reopens", np.int64)])
VEHICLE: Final = np.dtype(
    [
        ("available", np.int64),  # never more than there are stops
        ("layer", np.int64),
        ("start", np.int64),  # a point
        ("end", np.int64),
        ("shift_start", np.int64),
        ("shift_end", np.int64),  # NEVER if there is none
        ("max_length", np.int64),  # NEVER if there is none
        ("fixed_cost", np.float64),
        ("length_price", np.float64),
        ("time_price", np.float64),
    ]
)


class Problem(NamedTuple):
    """What every solver reads.

    Points are numbered as in the multigraph, so the stops are ``range(stops)``. ``points`` and ``demand``
    have a row for every point; depots are always open and take no time. ``fleet``, ``capacity`` and
    ``allowed`` have a row for each vehicle type. ``allowed`` tells whether a type has the skills and the room
    for a stop. There is at least one capacity dimension.

    With a ``day``, these arrays are a relaxation of it. Windows and shifts allow for lateness and the margin,
    ``time_price`` includes the wage, and a vehicle that reloads has the capacity for every demand.
    """

    stops: int
    graph: Multigraph
    points: Records
    gaps: Records
    demand: Int64s
    fleet: Records
    capacity: Int64s
    allowed: Bools
    day: Day | None = None

    @property
    def relaxed(self) -> "Problem":
        """The problem without its day. Kernels get this, so that each is compiled for one type of problem."""
        return self._replace(day=None)


@inline
def earliest_start(problem: Problem, point: int, arrival: int) -> int:
    """Return when service starts for a vehicle that arrives at ``arrival``, or NEVER if that is too late."""
    site = problem.points[point]
    if arrival > site.closes:
        return NEVER
    for gap in range(site.first_gap, site.last_gap):
        if problem.gaps[gap].closes < arrival < problem.gaps[gap].reopens:
            return int(problem.gaps[gap].reopens)
    return max(arrival, int(site.opens))


@inline
def latest_start(problem: Problem, point: int, deadline: int) -> int:
    """Return the last start of service that is no later than ``deadline``, or -NEVER if there is none."""
    site = problem.points[point]
    if deadline < site.opens:
        return -NEVER
    for gap in range(site.first_gap, site.last_gap):
        if problem.gaps[gap].closes < deadline < problem.gaps[gap].reopens:
            return int(problem.gaps[gap].closes)
    return min(deadline, int(site.closes))


@inline
def caps_length(vehicle: Records) -> bool:
    """Tell whether a vehicle type's routes may be only so long."""
    return bool(vehicle.max_length < NEVER)


@inline
def spare_length(vehicle: Records, length: int) -> int:
    """Return how much farther a vehicle type may drive after so far. It is negative beyond the cap."""
    return int(vehicle.max_length - length)


def without_limits(fleet: Records, kind: int) -> Records:
    """Return a fleet in which one vehicle type may drive any distance, and until any time."""
    fleet = fleet.copy()
    fleet.shift_end[kind] = fleet.max_length[kind] = NEVER
    return fleet


@inline
def arc_cost(vehicle: Records, length: int, time: int) -> float:
    """Return what driving so far and for so long costs a vehicle type."""
    return float(vehicle.length_price * length + vehicle.time_price * time)
