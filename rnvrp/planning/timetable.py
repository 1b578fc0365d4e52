"""When a vehicle leaves, and when it reaches and serves each stop."""

import math
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.core.jit import kernel
from rnvrp.core.units import NEVER
from rnvrp.paths.arcs import arrival, latest_departure
from rnvrp.problem.data import Problem, earliest_start, latest_start
from rnvrp.problem.labels import DRIVE, REST, SERVE
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import evaluate_tour, select_arcs, tour_points


class TourTimes(NamedTuple):
    """Milliseconds, for each point of a tour with its start and end."""

    arrivals: Int64s
    starts: Int64s
    departures: Int64s

    @property
    def waiting(self) -> int:
        """The time spent waiting for windows to open."""
        return int((self.starts - self.arrivals).sum())


class Schedule(NamedTuple):
    """The cheapest way to drive a tour. Each pair of times is a start and an end, in milliseconds."""

    cost: float
    departure: int
    arcs: tuple[int, ...]
    drives: list[tuple[int, int]]
    services: list[tuple[int, int]]
    breaks: list[tuple[int, int]]


def schedule_tour(problem: Problem, tour: Tour, *, thorough: bool = True) -> Schedule | None:
    """Return the cheapest way to drive a tour, or None if there is none. Of equals, it waits least."""
    if problem.day is None:
        if (selection := select_arcs(problem, tour)) is None:
            return None
        arrivals, starts, ends = (times.tolist() for times in make_timetable(problem, tour, selection.arcs))
        drives, services = list(zip(ends, arrivals[1:], strict=False)), list(zip(starts, ends, strict=True))
        return Schedule(selection.cost, ends[0], selection.arcs, drives, services[1:-1], [])
    cost, work = evaluate_tour(problem, problem.day, tour, thorough=thorough)
    if math.isinf(cost):
        return None
    activities = np.asarray(work.timetable)[: work.result[0].activities]
    is_drive = activities["kind"] == DRIVE
    activities["end"][is_drive] -= activities["duration"][is_drive]
    drives, services, breaks = (
        activities[["start", "end"]][activities["kind"] == kind].tolist() for kind in (DRIVE, SERVE, REST)
    )
    departure = max(int(work.result[0].departure), int(problem.fleet[tour.vehicle].shift_start))
    return Schedule(cost, departure, tuple(activities["choice"][is_drive].tolist()), drives, services, breaks)


def make_timetable(problem: Problem, tour: Tour, chosen_arcs: tuple[int, ...]) -> TourTimes:
    """Time a feasible tour with no working day, leaving as late as it takes to wait least, and no later."""
    vehicle = problem.fleet[tour.vehicle]
    points, arcs = np.array(tour_points(problem, tour)), np.array(chosen_arcs)

    def leaving_at(departure: int) -> TourTimes | None:
        table = TourTimes(*np.zeros((3, len(points)), np.int64))
        end = _drive(problem, points, arcs, departure, table)
        return table if end <= min(vehicle.shift_end, NEVER - 1) else None

    best = table = leaving_at(int(vehicle.shift_start))
    assert best is not None
    # Each turn puts off the start as far as it can without ending later. Going past that pushes a stop into
    # its next window, which may save a longer wait.
    for _ in range(int((problem.points.last_gap - problem.points.first_gap)[points].sum()) + 1):
        if table is None or best.waiting == 0:
            break
        latest = int(_latest_departure(problem, points, arcs, int(table.arrivals[-1])))
        table = leaving_at(latest) or table
        best = min(best, table, key=lambda option: option.waiting)
        table = leaving_at(latest + 1)
    return best


def compile_timetables(problem: Problem) -> None:
    """Have the kernels ready, so that a plan can be finished at once after Ctrl-C."""
    if problem.day is not None:
        return  # Looking for obstacles has compiled the evaluator.
    point, no_arcs = np.zeros(1, np.int64), np.zeros(0, np.int64)
    _drive(problem, point, no_arcs, 0, TourTimes(*np.zeros((3, 1), np.int64)))
    _latest_departure(problem, point, no_arcs, 0)


@kernel
def _drive(problem: Problem, points: Int64s, arcs: Int64s, departure: int, table: TourTimes) -> int:
    """Fill in a timetable, and return when it ends, or NEVER if it misses a window."""
    table.arrivals[0] = table.starts[0] = table.departures[0] = departure
    for position in range(1, len(points)):
        table.arrivals[position] = arrival(problem.graph.arcs, arcs[position - 1], departure)
        table.starts[position] = earliest_start(problem, points[position], table.arrivals[position])
        if table.starts[position] == NEVER:
            return NEVER
        departure = table.departures[position] = (
            table.starts[position] + problem.points[points[position]].service
        )
    return departure


@kernel
def _latest_departure(problem: Problem, points: Int64s, arcs: Int64s, deadline: int) -> int:
    for position in range(len(arcs) - 1, -1, -1):
        leave = latest_departure(problem.graph.arcs, arcs[position], deadline)
        deadline = latest_start(problem, points[position], leave - problem.points[points[position]].service)
    return deadline
