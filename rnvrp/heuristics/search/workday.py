"""What a thread needs besides its routes to search a working day."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.jit import inline
from rnvrp.core.units import NEVER
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.routes import Journal, LinkedRoutes
from rnvrp.heuristics.search.placements import PLACEMENT, REQUEST
from rnvrp.heuristics.search.segments import Backup, Segments, copy_touched, make_backup, make_segments
from rnvrp.problem.data import Problem
from rnvrp.problem.day import DELIVERY, Day
from rnvrp.problem.evaluator import Evaluator, make_evaluator

SHORTLIST: Final = 24
"""The most placements that the evaluator is asked about for one stop."""
_THOROUGH_UP_TO: Final = 30
_THOROUGH_UNDER_TRAFFIC_UP_TO: Final = 12
"""With so few stops, the last part of a search can afford the exact cost of every route."""


class Workday(NamedTuple):
    """Segments, their copy as of the last accepted iteration, an evaluator, and working space.

    ``marks`` has a number for each node and then the latest mark, so that marking anew clears them all.
    The day is ``intricate`` if segments can misjudge a route. Finished routes get the ``thorough``
    evaluator or the quick one. ``least_wage`` is that of any vehicle type.
    """

    segments: Segments
    backup: Backup
    evaluator: Evaluator
    request: Records
    shortlist: Records
    marks: Int64s
    intricate: bool
    thorough: bool
    least_wage: float


def can_be_thorough(problem: Problem) -> bool:
    """Tell whether a problem has a day, and is small enough to end its search with thorough evaluations."""
    most = _THOROUGH_UNDER_TRAFFIC_UP_TO if len(problem.graph.arcs.breakpoint_first) else _THOROUGH_UP_TO
    return problem.day is not None and problem.stops <= most


def make_workday(problem: Problem, day: Day, legs: Legs, state: LinkedRoutes) -> Workday:
    """Make working space."""
    segments = make_segments(problem, day, legs, state)
    traffic = len(problem.graph.arcs.breakpoint_first) > 0
    deliveries = day.sites["role"] == DELIVERY
    intricate = (
        len(day.breaks) > 0
        or day.sites["late_price"].any()
        or (day.sites["max_ride"] < NEVER).any()
        or (day.drivers["timed"].any() and (traffic or len(problem.gaps) > 0))
        or (day.sites["from_depot"] | day.cargo["pickup"].any(axis=1))[deliveries].any()
    )
    return Workday(
        segments,
        make_backup(segments),
        make_evaluator(day, len(state.pending) + 4, thorough=can_be_thorough(problem)),
        records(1, REQUEST),
        records(SHORTLIST + 1, PLACEMENT),
        np.zeros(len(segments.heads) + 1, np.int64),
        bool(intricate),
        False,
        float(day.drivers["wage"].min()),
    )


@inline
def settle_segments(
    state: LinkedRoutes, journal: Journal, workday: Workday | None, touched: int, kept: bool
) -> None:
    """Once an iteration has ended, back up the segments of the routes that it touched, or restore them."""
    if workday is not None:
        segments = workday.segments
        live = Backup(segments.heads, segments.tails, segments.loads, segments.totals)
        source, target = (live, workday.backup) if kept else (workday.backup, live)
        copy_touched(state, journal, touched, source, target, segments.weighs)
