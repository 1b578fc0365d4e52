"""Other solvers, given one path between each two stops. For instances with one depot and one vehicle type."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.core.clock import now
from rnvrp.core.units import NEVER, PER_METRE, PER_SECOND
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour


class Matrices(NamedTuple):
    """A problem in the smallest whole numbers that hold it. The depot is the last point.

    On roads, they are no finer than metres and tenths of a second, which suit the peers' penalties. Times are
    then rounded so that a plan that is on time stays so.
    """

    length: Int64s
    time: Int64s
    service: list[int]
    windows: list[tuple[int, int]]
    demand: list[int]
    capacity: int
    vehicles: int


def matrices(problem: Problem, *, on_roads: bool = True) -> Matrices:
    """Tabulate a problem whose multigraph has exactly one arc for each pair of sites."""
    graph, [vehicle], sites = problem.graph, problem.fleet, problem.stops + 1
    arcs = graph.first[:-1].reshape(graph.points, -1)[:sites, :sites] % len(graph.arcs.length)
    apart = ~np.eye(sites, dtype=bool)
    length, time = (column[arcs].astype(np.int64) * apart for column in (graph.arcs.length, graph.arcs.time))
    points = problem.points[:sites].copy()
    points.opens[-1], points.closes[-1] = vehicle.shift_start, vehicle.shift_end
    if (points.closes == NEVER).any():
        raise ValueError("every stop needs a window, and the vehicles a shift")
    tick = np.gcd.reduce(np.concatenate([time.ravel(), points.service, points.opens, points.closes]))
    step = np.gcd.reduce(length.ravel())
    if on_roads:
        tick, step = max(tick, PER_SECOND // 10), max(step, PER_METRE)
    load = np.gcd.reduce([*problem.demand[:, 0], problem.capacity[0, 0]])
    return Matrices(
        (length + step // 2) // step,
        -(-time // tick),
        (-(-points.service // tick)).tolist(),
        list(zip((-(-points.opens // tick)).tolist(), (points.closes // tick).tolist(), strict=True)),
        (problem.demand[:sites, 0] // load).tolist(),
        int(problem.capacity[0, 0] // load),
        int(vehicle.available),
    )


def pyvrp_tours(data: Matrices, seconds: float, seed: int) -> list[Tour]:
    """Solve with PyVRP's default settings. An infeasible result counts as none."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    depot = len(data.length) - 1
    opens, closes = data.windows[depot]
    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in data.length],
        [
            pyvrp.Client(stop, [data.demand[stop]], [], data.service[stop], *data.windows[stop])
            for stop in range(depot)
        ],
        [pyvrp.Depot(depot, opens, closes)],
        [pyvrp.VehicleType(data.vehicles, [data.capacity], tw_early=opens, tw_late=closes)],
        [data.length],
        [data.time],
    )
    best = pyvrp.solve(problem, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    routes = best.routes() if best.is_feasible() else []
    return [Tour(0, tuple(step.idx for step in route if step.is_client())) for route in routes]


def vroom_at_its_best(make_input: Callable[[], Any], seconds: float) -> Any:
    """Give each of VROOM's levels the whole limit, and return the best solution.

    A level shares the limit among its searches, 4 at level 0 and 32 at level 5, so the highest is often not
    the best. Levels above the first that the limit cuts short are not tried.
    """
    solutions = []
    for level in range(6):
        problem, began = make_input(), now()
        solutions.append(problem.solve(level, nb_threads=1, timeout=timedelta(seconds=seconds)))
        if now() - began > 0.9 * seconds:
            break
    return min(solutions, key=lambda solution: (solution.summary.unassigned, solution.summary.cost))


def vroom_tours(data: Matrices, seconds: float, _seed: int) -> list[Tour]:
    """Solve with VROOM, which takes no seed."""
    steps = vroom_at_its_best(lambda: _vroom_input(data), seconds).routes
    jobs = steps[steps["type"] == "job"]
    return [Tour(0, tuple(map(int, route["id"]))) for _, route in jobs.groupby("vehicle_id")]


def _vroom_input(data: Matrices) -> Any:
    import vroom

    depot = len(data.length) - 1
    problem = vroom.Input()
    problem.set_durations_matrix("car", data.time.astype(np.uint32))
    problem.set_costs_matrix("car", data.length.astype(np.uint32))
    for number in range(data.vehicles):
        shift = vroom.TimeWindow(*data.windows[depot])
        problem.add_vehicle(
            vroom.Vehicle(number, start=depot, end=depot, capacity=[data.capacity], time_window=shift)
        )
    for stop in range(depot):
        windows = [vroom.TimeWindow(*data.windows[stop])]
        problem.add_job(
            vroom.Job(
                stop,
                stop,
                default_service=data.service[stop],
                delivery=[data.demand[stop]],
                time_windows=windows,
            )
        )
    return problem
