"""What the links of the multigraph cost, found without laying them out."""

import math
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.jit import inline, kernel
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
        For each stop, the cost of the cheapest link into it and of its service, or infinity.
    unit
        The largest whole number that divides the cost of every link and every penalty, or zero if none does.
    """

    links: int
    mean_cost: float
    floors: Floats
    unit: float


def survey_links(problem: Problem) -> Survey:
    """Go once through the links."""
    floors = np.full(problem.graph.points, math.inf)
    links, total, unit = _survey(problem.relaxed, floors)
    if problem.day is not None and (wages := problem.day.drivers.wage).any():
        floors += wages.min() * problem.points.service
        unit = _NO_UNIT
    return Survey(links, total / max(links, 1), floors[: problem.stops], float(max(unit, 0)))


@kernel
def _survey(problem: Problem, floors: Floats) -> tuple[int, float, int]:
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
                if not _is_node(problem, kind, target, vehicle.end):
                    continue
                first, last = arcs_between(graph, vehicle.layer, origin, target)
                for arc in range(first, last):
                    cost = arc_cost(vehicle, graph.arcs.length[arc], graph.arcs.time[arc]) + fixed
                    floors[target] = min(floors[target], cost)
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
