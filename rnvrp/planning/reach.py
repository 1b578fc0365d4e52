"""What a vehicle type can reach at best. Nothing here assumes the triangle inequality."""

from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int64s, Records
from rnvrp.core.jit import kernel
from rnvrp.core.units import NEVER
from rnvrp.paths.multigraph import arcs_between
from rnvrp.problem.data import Problem, earliest_start, latest_start, spare_length
from rnvrp.problem.parallel_arcs import last_departure, soonest_arrival


class RoundTrip(NamedTuple):
    """A vehicle's best figures for one stop alone, each by its own best arcs. NEVER where there is none."""

    length: int
    arrival: int
    start: int
    end: int


def round_trip(problem: Problem, kind: int, stop: int) -> RoundTrip:
    """Return the best figures for serving one stop alone."""
    return RoundTrip(*map(int, _round_trip(problem.relaxed, kind, stop)))


def out_of_reach(problem: Problem, kind: int, *, thinned: bool = False) -> Bools:
    """Tell for each stop whether it is proved that no route of a vehicle type can include it.

    Thinning may drop the shortest path that is on time, so then a cap on length proves nothing.
    """

    def best(by_length: bool, backward: bool) -> Int64s:
        labels = np.full(problem.graph.points, NEVER)
        barred = ~problem.allowed[kind]
        barred[problem.stops :] = True
        if problem.day is not None:
            driver = problem.day.drivers[kind]
            barred[problem.day.depots[driver.first_depot : driver.last_depot]] = False
        _settle(problem.relaxed, kind, by_length, backward, labels, barred)
        return labels[: problem.stops]

    earliest, latest = best(False, False), -best(False, True)
    length = best(True, False) + best(True, True)
    beyond = (earliest > latest) | (length >= NEVER)
    if not thinned:
        _mark_too_long(problem.fleet, kind, length, beyond)
    return beyond


@kernel
def _mark_too_long(fleet: Records, kind: int, length: Int64s, marks: Bools) -> None:
    for stop in range(len(length)):
        marks[stop] |= spare_length(fleet[kind], length[stop]) < 0


@kernel
def _round_trip(problem: Problem, kind: int, stop: int) -> tuple[int, int, int, int]:
    vehicle, arcs = problem.fleet[kind], problem.graph.arcs
    out, out_end = arcs_between(problem.graph, vehicle.layer, vehicle.start, stop)
    back, back_end = arcs_between(problem.graph, vehicle.layer, stop, vehicle.end)
    if out == out_end or back == back_end:
        return NEVER, NEVER, NEVER, NEVER
    arrival = soonest_arrival(arcs, out, out_end, vehicle.shift_start)
    start = earliest_start(problem, stop, arrival)
    end = soonest_arrival(arcs, back, back_end, start + problem.points[stop].service)
    return int(arcs.length[out]) + int(arcs.length[back]), arrival, start, end


@kernel
def _settle(
    problem: Problem, kind: int, by_length: bool, backward: bool, labels: Int64s, done: Bools
) -> None:
    """Run Dijkstra's algorithm through stops and reloads. Backward times are negated, so less is better."""
    vehicle, graph = problem.fleet[kind], problem.graph
    point = vehicle.end if backward else vehicle.start
    labels[point] = (
        0 if by_length else -min(vehicle.shift_end, NEVER - 1) if backward else vehicle.shift_start
    )
    while point >= 0:
        done[point] = True
        nearest = -1
        for stop in range(graph.points):
            if done[stop]:
                continue
            origin, target = (stop, point) if backward else (point, stop)
            first, last = arcs_between(graph, vehicle.layer, origin, target)
            service = problem.points[origin].service
            if by_length:
                label = labels[point] + graph.arcs.length[first] if first < last else NEVER
            elif backward:
                label = -latest_start(
                    problem, stop, last_departure(graph.arcs, first, last, -labels[point]) - service
                )
            else:
                label = earliest_start(
                    problem, stop, soonest_arrival(graph.arcs, first, last, labels[point] + service)
                )
            labels[stop] = min(labels[stop], label)
            if labels[stop] < NEVER and (nearest < 0 or labels[stop] < labels[nearest]):
                nearest = stop
        point = nearest
