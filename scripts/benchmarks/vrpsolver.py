"""VRPSolverEasy, given the whole multigraph. For one vehicle type that minimises length, without traffic.

Install it by hand, with ``pip install VRPSolverEasy==0.1.3``: later versions ship no solver.
"""

import contextlib
import itertools
import math
import tempfile
from typing import Any, NamedTuple

import numpy as np

from rnvrp.core.clock import now
from rnvrp.core.units import NEVER
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour

_DEPOT = 0
"""Its customers are numbered from 1."""
_OPTIMAL, _NONE_BELOW_CUTOFF = 0, 2
_DEFAULT_CUTOFF = 1_000_000


class Proof(NamedTuple):
    """The tours, if it found any below the upper bound, and the seconds, without building the model."""

    tours: list[Tour]
    proved: bool
    seconds: float


def vrpsolver_proof(problem: Problem, seconds: float, upper_bound: float = math.inf) -> Proof:
    """Solve with its default settings: one thread and CLP. Its own heuristic needs CPLEX.

    ``upper_bound`` is the cost of a known plan in kernel units. Like ``exact``, it then only has to rule out
    the plans that are at least one unit of length cheaper.
    """
    model = _model(problem)
    if upper_bound < math.inf:
        cutoff = round(upper_bound / problem.fleet[0].length_price / _step(problem)) - 0.99
    else:
        # The default cutoff could hide the optimum.
        round_trips = sum(
            max(link.distance for link in links) for pair, links in model.links.items() if _DEPOT in pair
        )
        cutoff = max(_DEFAULT_CUTOFF, round_trips + 1)
    model.set_parameters(time_limit=seconds, upper_bound=cutoff, print_level=-2)
    began = now()
    # It leaves a drawing of its tree in the current folder.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        model.solve()
    took = min(now() - began, model.statistics.solution_time or math.inf)
    if model.status < 0 or (model.status == _NONE_BELOW_CUTOFF and upper_bound == math.inf):
        raise RuntimeError(f"VRPSolverEasy ended with status {model.status}: {model.message}")
    tours = [Tour(0, tuple(point - 1 for point in route.point_ids[1:-1])) for route in model.solution.routes]
    return Proof(tours, model.status in (_OPTIMAL, _NONE_BELOW_CUTOFF), took)


def _step(problem: Problem) -> int:
    return int(np.gcd.reduce(problem.graph.arcs.length))


def _model(problem: Problem) -> Any:
    """State a problem in the smallest whole numbers that hold it exactly, so that no deadline is rounded."""
    from VRPSolverEasy.src.solver import Model

    graph, [vehicle], stops = problem.graph, problem.fleet, problem.points[: problem.stops]
    if (stops.closes == NEVER).any() or vehicle.shift_end == NEVER:
        raise ValueError("every stop needs a window, and the vehicles a shift")
    shift = [vehicle.shift_start, vehicle.shift_end]
    tick = int(np.gcd.reduce([*graph.arcs.time, *stops.service, *stops.opens, *stops.closes, *shift]))
    step = _step(problem)
    load = int(np.gcd.reduce([*problem.demand[:, 0], problem.capacity[0, 0]])) or 1

    model = Model()
    hours = {"tw_begin": int(shift[0]) // tick, "tw_end": int(shift[1]) // tick}
    model.add_depot(_DEPOT, **hours)
    model.add_vehicle_type(
        1,
        start_point_id=_DEPOT,
        end_point_id=_DEPOT,
        capacity=int(problem.capacity[0, 0]) // load,
        max_number=int(vehicle.available),
        var_cost_dist=1,
        **hours,
    )
    for number, stop in enumerate(stops):
        model.add_customer(
            number + 1,
            service_time=int(stop.service) // tick,
            tw_begin=int(stop.opens) // tick,
            tw_end=int(stop.closes + stop.service) // tick,  # Its windows bound the end of service.
            demand=int(problem.demand[number, 0]) // load,
        )
    points = [int(vehicle.start), *range(problem.stops)]
    for (tail, origin), (head, target) in itertools.permutations(enumerate(points), 2):
        pair = origin * graph.points + target
        for arc in range(graph.first[pair], graph.first[pair + 1]):
            length, time = int(graph.arcs.length[arc]) // step, int(graph.arcs.time[arc]) // tick
            model.add_link(tail, head, is_directed=True, distance=length, time=time)
    return model
