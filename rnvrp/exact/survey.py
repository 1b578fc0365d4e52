"""What the links of the multigraph cost, found without laying them out."""

import math
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s
from rnvrp.core.jit import inline, kernel
from rnvrp.exact.twins import Twins, stop_of_each, without_twins
from rnvrp.paths.multigraph import arcs_between
from rnvrp.problem.data import Problem, arc_cost

_NO_UNIT = -1


class Survey(NamedTuple):
    """The links of all vehicle types, in kernel units.

    Attributes
    ----------
    links, mean_cost
        How many there are, and what one costs.
    floors
        For each stop, the cost of the cheapest link into it and of its service, or infinity. Fixed costs
        are left out.
    vehicles
        How many it takes to carry the goods of the required stops.
    unit
        The largest whole number that divides the cost of every link and every penalty, or zero if none does.
    """

    links: int
    mean_cost: float
    floors: Floats
    vehicles: int
    unit: float


def survey_links(problem: Problem, twins: Twins | None = None) -> Survey:
    """Go once through the links."""
    floors, stop_of = np.full(problem.graph.points, math.inf), stop_of_each(problem, twins)
    proper = np.append(stop_of, np.arange(problem.stops, problem.graph.points, dtype=np.int32))
    links, total, unit = _survey(problem.relaxed, proper, floors)
    problem = without_twins(problem, stop_of)
    if problem.day is not None and (wages := problem.day.drivers.wage).any():
        floors += wages.min() * problem.points.service
        unit = _NO_UNIT
    mean_cost = total / max(links, 1)
    return Survey(links, mean_cost, floors[: problem.stops], _vehicles_needed(problem), float(max(unit, 0)))


def _vehicles_needed(problem: Problem) -> int:
    required = np.flatnonzero(np.isinf(problem.points.penalty[: problem.stops]))
    load, capacity = problem.demand[required].sum(axis=0), problem.capacity
    if problem.day is not None:
        load = np.maximum(load, problem.day.cargo["pickup"][required].sum(axis=0))
        capacity = problem.day.holds["capacity"]
    return int((-(-load // np.maximum(capacity.max(axis=0), 1))).max(initial=len(required) > 0))


@kernel
def _survey(problem: Problem, proper: Int32s, floors: Floats) -> tuple[int, float, int]:
    graph, stops = problem.graph, problem.stops
    links, total, unit = 0, 0.0, 0
    for stop in range(stops):
        if problem.points[stop].penalty < math.inf:
            unit = _common_unit(unit, problem.points[stop].penalty)
    for kind in range(len(problem.fleet)):
        vehicle = problem.fleet[kind]
        for origin in range(graph.points):
            if not _is_node(problem, kind, origin, vehicle.start):
                continue
            fixed = vehicle.fixed_cost if origin == vehicle.start else 0.0
            for target in range(stops if origin == vehicle.start else graph.points):
                if not _is_node(problem, kind, target, vehicle.end) or proper[origin] == proper[target]:
                    continue
                first, last = arcs_between(graph, vehicle.layer, origin, target)
                for arc in range(first, last):
                    driving = arc_cost(vehicle, graph.arcs.length[arc], graph.arcs.time[arc])
                    floors[proper[target]], cost = min(floors[proper[target]], driving), driving + fixed
                    links, total, unit = links + 1, total + cost, _common_unit(unit, cost)
    return links, total, unit


@inline
def _is_node(problem: Problem, kind: int, point: int, depot: int) -> bool:
    return point == depot or (point < problem.stops and problem.allowed[kind, point])


@inline
def _common_unit(unit: int, cost: float) -> int:
    if unit == _NO_UNIT or cost > 2.0**53 or abs(cost - round(cost)) > 1e-9:
        return _NO_UNIT
    whole = round(cost)
    return unit if unit and whole % unit == 0 else math.gcd(unit, whole)
