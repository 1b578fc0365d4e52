"""What a solver returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rnvrp.problem.data import Problem


class Tour(NamedTuple):
    """A vehicle type and the points that it calls at, in order. A depot among them is a reload.

    The evaluator settles the roads, the departure and the breaks.
    """

    vehicle: int
    stops: tuple[int, ...]


@dataclass(frozen=True)
class Outcome:
    """The best tours found, and what is proved.

    Attributes
    ----------
    lower_bound
        In kernel units, a bound on the cost of any plan that serves every required stop.
    proved
        Whether the search was exhaustive: the tours are optimal if they serve every required stop, and
        otherwise no plan does.
    judged_by
        The problem with the prices that the search went by, if an aim has changed them.
    """

    tours: tuple[Tour, ...]
    lower_bound: float | None = None
    proved: bool = False
    statistics: Mapping[str, float] = field(default_factory=dict)
    judged_by: Problem | None = None
