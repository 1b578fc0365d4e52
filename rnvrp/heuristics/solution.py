"""Solutions as Python values, and moving them into and out of linked routes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, offsets
from rnvrp.core.jit import kernel
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.routes import (
    ELSEWHERE,
    UNPLACED,
    UNUSED,
    Journal,
    LinkedRoutes,
    open_route,
    put_after,
    reload_after,
    start_node,
)
from rnvrp.heuristics.schedule import reschedule
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour


class Solution(NamedTuple):
    """Tours and their worth. Solutions compare as they rank: by required stops left out, then by cost.

    ``missing`` counts those stops, and weighs each priority more than all that are lower: see ``shortfall``.
    """

    missing: int
    cost: float
    tours: tuple[Tour, ...]


class Share(NamedTuple):
    """A part of a problem: some stops, the tours that serve them so far, and some idle vehicles."""

    stops: Int64s
    tours: tuple[Tour, ...]
    spare: Int64s


def shortfall(problem: Problem, counts: Int64s) -> int:
    """Return one number, with a digit for each priority, for how many stops of each are left out."""
    return sum(count * (problem.stops + 1) ** rank for rank, count in enumerate(counts.tolist()) if count)


def count_missing(problem: Problem, solution: Solution) -> int:
    """Return how many required stops a solution leaves out."""
    count, rest = 0, solution.missing
    while rest:
        rest, digit = divmod(rest, problem.stops + 1)
        count += digit
    return count


def whole(problem: Problem, tours: Sequence[Tour]) -> Share:
    """Return the share that is all of a problem."""
    used = np.bincount([tour.vehicle for tour in tours], minlength=len(problem.fleet))
    return Share(np.arange(problem.stops), tuple(tours), problem.fleet.available - used)


def flatten(tours: Sequence[Tour]) -> tuple[Int64s, Int64s, Int64s]:
    """Return the vehicle type of each tour, where its stops start, and all the stops."""
    kinds = np.array([tour.vehicle for tour in tours], np.int64)
    first = offsets(np.array([len(tour.stops) for tour in tours], np.int64))
    return kinds, first, np.array([stop for tour in tours for stop in tour.stops], np.int64)


def load_routes(problem: Problem, legs: Legs, state: LinkedRoutes, journal: Journal, share: Share) -> None:
    """Replace the linked routes by a share's. They are left touched, for the caller to price."""
    state.nodes["route"] = ELSEWHERE
    state.nodes["route"][share.stops] = UNPLACED
    state.nodes["point"][: problem.stops] = np.arange(problem.stops)
    state.routes.fill(0)
    state.routes["kind"] = UNUSED
    state.room[:ELSEWHERE], state.room[ELSEWHERE:] = 0, -1
    state.counts.fill(0)
    _link_tours(problem.relaxed, legs, state, journal, *flatten(share.tours))
    state.spare[:] = share.spare


@kernel
def _link_tours(
    problem: Problem,
    legs: Legs,
    state: LinkedRoutes,
    journal: Journal,
    kinds: Int64s,
    first: Int64s,
    stops: Int64s,
) -> None:
    for tour in range(len(kinds)):
        start = node = start_node(
            state, open_route(state, journal, problem.fleet, problem.capacity, kinds[tour])
        )
        for position in range(first[tour], first[tour + 1]):
            if stops[position] < problem.stops:
                put_after(state, problem.demand, stops[position], node)
                node = stops[position]
            else:
                node = reload_after(state, journal, stops[position], node)
        reschedule(problem, legs, state.nodes, kinds[tour], start, start + 1)


def read_tours(after: Int32s, kinds: Int64s, stops: int, depots: Sequence[int] = ()) -> tuple[Tour, ...]:
    """Follow the links of every route that is in use. ``depots`` has the point of each node for a reload."""
    following, points = after.tolist(), [*range(stops), *depots]
    tours = []
    for route in np.flatnonzero(kinds != UNUSED).tolist():
        visited = []
        node = following[len(points) + 2 * route]
        while node < len(points):
            visited.append(points[node])
            node = following[node]
        tours.append(Tour(int(kinds[route]), tuple(visited)))
    return tuple(tours)
