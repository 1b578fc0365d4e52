"""Stops that can be served in either of two ways, such as the two headings of a vehicle.

Each way is a stop of the problem, and a node for labelling. The master knows only the stops proper.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour

Heuristic = Callable[[Budget], Sequence[Tour]]


class Twins(NamedTuple):
    """The last stops of a problem, each of which may stand in for one of the earlier ``originals``.

    A twin differs from its original in its arcs alone. ``search`` finds good tours that heed this.
    """

    originals: Int32s
    search: Heuristic


def stop_of_each(problem: Problem, twins: Twins | None) -> Int32s:
    """Return the stop proper that each stop of a problem stands for."""
    originals = np.empty(0, np.int32) if twins is None else twins.originals
    return np.append(np.arange(problem.stops - len(originals), dtype=np.int32), originals)


def without_twins(problem: Problem, stop_of: Int32s) -> Problem:
    """Return a problem in which the twins are points but no stops. It cannot price their tours."""
    return problem._replace(stops=int(stop_of.max(initial=-1)) + 1)
