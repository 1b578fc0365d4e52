"""VROOM's plan mode: the times of a route that is given whole, at which its windows are missed least."""

from typing import Final

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from rnvrp.core.errors import InputError
from rnvrp.formats.vroom.request import GivenStep, Window
from rnvrp.formats.vroom.schema import END_OF_TIME
from rnvrp.formats.vroom.tours import TimedStep, VroomRoute

_SECONDS: Final = 20


def choose_times(tour: VroomRoute) -> list[TimedStep]:
    """Time the ``steps`` of a vehicle, given their tour in whole units.

    The seconds by which windows are missed come first, then the route's duration, and then an early end.
    """
    vehicle, steps = tour.vehicle, list(tour.vehicle.steps)
    start, end = (GivenStep(kind, 0, 0, END_OF_TIME) for kind in ("start", "end"))
    steps = [start] * (steps[0].kind != "start") + steps + [end] * (steps[-1].kind != "end")
    windows, gaps = _windows_and_gaps(tour, steps)

    # No time need lie further from all that are named than the route is long. That keeps the figures small.
    named = [edge for some in windows for window in some for edge in window]
    named = [edge for edge in named + [e for step in steps for e in step[2:]] if 0 < edge < END_OF_TIME] or [
        0
    ]
    length = sum(gap for _, _, gap in gaps)
    origin = max(min(named) - length, 0)
    horizon = max(named) + length - origin

    # The columns are when each step begins, by how much it misses its window, and which window that is.
    count = len(steps)
    columns = 2 * count + sum(map(len, windows))
    rows = lil_array((len(gaps) + 3 * count, columns))
    for row, (earlier, later, _) in enumerate(gaps):
        rows[row, [earlier, later]] = -1, 1
    chosen = 2 * count
    for step, some in enumerate(windows):
        own, row = slice(chosen, chosen + len(some)), len(gaps) + 3 * step
        opens, closes = np.clip(np.array(some, float) - origin, 0, horizon).T
        rows[row, [step, count + step]], rows[row, own] = 1, -opens
        rows[row + 1, [step, count + step]], rows[row + 1, own] = (-1, 1), closes
        rows[row + 2, own], chosen = 1, own.stop
    rules = [
        LinearConstraint(
            rows.tocsr(),
            [gap for _, _, gap in gaps] + [0, 0, 1] * count,
            [np.inf] * len(gaps) + [np.inf, np.inf, 1] * count,
        )
    ]
    low, high = np.zeros(columns), np.full(columns, float(horizon) + 1)
    low[:count], high[:count] = np.clip(np.array([step[2:] for step in steps]) - origin, 0, horizon).T

    aims = np.zeros((3, columns))
    aims[0, count : 2 * count], aims[1, [0, count - 1]], aims[2, :count] = 1, (-1, 1), 1
    for aim in aims:
        options = {"time_limit": _SECONDS, "mip_rel_gap": 0}
        found = milp(aim, constraints=rules, bounds=Bounds(low, high), integrality=1, options=options)
        if found.x is None:
            raise InputError(
                f"{tour.request.source}: no timetable of {vehicle.name} keeps to the service_at, "
                "service_after and service_before of its steps"
            )
        rules.append(LinearConstraint(aim, -np.inf, round(found.fun) + 0.5))
    return [
        TimedStep(step.kind, step.number, origin + round(t)) for step, t in zip(steps, found.x, strict=False)
    ]


def _windows_and_gaps(
    tour: VroomRoute, steps: list[GivenStep]
) -> tuple[list[tuple[Window, ...]], list[tuple[int, int, int]]]:
    """Return the windows of each step, and the least seconds between the starts of pairs of steps."""
    vehicle = tour.vehicle
    windows: list[tuple[Window, ...]] = [((vehicle.window[0], END_OF_TIME),)]
    gaps = []
    leg = left = work = standing = 0
    for position, step in enumerate(steps[1:], 1):
        gaps.append((position - 1, position, work))
        if step.kind == "break":
            windows.append(vehicle.rests[step.number].windows)
            work = vehicle.rests[step.number].service
            standing += work
            continue
        gaps.append((left, position, standing + int(tour.drives[leg].time)))
        if step.kind == "end":
            windows.append(((0, vehicle.window[1]),))
        else:
            windows.append(tour.tasks[leg].windows)
            standing = work = sum(tour.work[leg])
        leg, left = leg + 1, position
    return windows, gaps
