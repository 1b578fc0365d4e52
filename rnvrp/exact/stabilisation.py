"""Keeps the duals of column generation from swinging, which they do the more the longer routes are.

Pricing takes a point between the master's duals and a *stability centre* (Wentges 1997), and the master pays
for duals outside a box round that centre (du Merle, Villeneuve, Desrosiers and Hansen 1999).
"""

from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s
from rnvrp.exact.master import Master, MasterSolution
from rnvrp.exact.rows import Row

_WEIGHT = 0.5
"""The centre's weight in the point that is priced."""
_RADIUS = 0.03
_FIRMNESS = 0.1
"""The box reaches this share of a stop's mean dual each way, and a step beyond it costs this share of it."""


class Duals(NamedTuple):
    """The duals of the stops and of other rows, in a form that outlasts changes to the master."""

    stops: Floats
    rows: dict[Row, float]


class Centre:
    """The duals with the best Lagrangian value so far, judged by the routes found so far.

    That value bounds nothing: a route that heuristic pricing has missed may lower it.

    Attributes
    ----------
    checked
        Whether these duals have been priced exactly.
    boxed
        Whether the master is held to the box. Its solution is then no solution of the relaxation.
    feasible_share
        The multiple of these duals at which no known route has a negative reduced cost.
    """

    def __init__(self, master: Master, solution: MasterSolution, start: Duals | None) -> None:
        self._master, rows = master, master.rows
        self._vehicles = _vehicles(solution)
        self.boxed = start is not None
        if start is None:
            self._move(rows.usable(solution.duals))
        else:
            self._move(rows.usable(np.append(start.stops, [start.rows.get(row, 0.0) for row in rows.extra])))
            self._radius = _RADIUS * abs(self.value) / rows.network.stops
            self._confine()
            allowed = master.routes.take(~master.banned)
            self.weigh(allowed.cost, rows.coefficients(allowed))

    @property
    def value(self) -> float:
        """The Lagrangian value, for as many vehicles as the master uses."""
        return self._master.rows.worth(self.duals) + self._vehicles * self._least

    def saved(self) -> Duals:
        """Return the duals, for a later master to start from."""
        rows = self._master.rows
        stops, others = np.split(self.duals, [rows.network.stops])
        return Duals(stops, dict(zip(rows.extra, others.tolist(), strict=True)))

    def towards(self, duals: Floats) -> Floats:
        """Return the point to price on the way to the master's duals."""
        return self._master.rows.usable(_WEIGHT * self.duals + (1 - _WEIGHT) * duals)

    def learn(
        self, duals: Floats, cost: Floats, coefficients: Int32s, solution: MasterSolution, *, exact: bool
    ) -> bool:
        """Take in the routes found at some duals, move there if that is better, and tell if the box moved."""
        self._vehicles = _vehicles(solution)
        self.weigh(cost, coefficients)
        least = (cost - coefficients @ duals).min(initial=0)
        better = (
            duals is not self.duals and self._master.rows.worth(duals) + self._vehicles * least > self.value
        )
        if better:
            self._move(duals)
            self.weigh(cost, coefficients)
        self.checked |= exact and duals is self.duals
        if better and self.boxed:
            self._confine()
        return better and self.boxed

    def release(self) -> None:
        """Take the box away."""
        self.boxed = False
        self._master.release()

    def _move(self, duals: Floats) -> None:
        self.duals, self.checked = duals, False
        self._least, self.feasible_share = 0.0, 1.0

    def weigh(self, cost: Floats, coefficients: Int32s) -> None:
        """Judge the centre by some more routes."""
        earned = coefficients @ self.duals
        negative = earned > cost
        self._least = float((cost - earned).min(initial=self._least))
        self.feasible_share = float((cost[negative] / earned[negative]).min(initial=self.feasible_share))

    def _confine(self) -> None:
        stops = self.duals[: self._master.rows.network.stops]
        self._master.confine(stops - self._radius, stops + self._radius, _FIRMNESS)


def _vehicles(solution: MasterSolution) -> float:
    """Count the routes of a solution, and one for each stop that it has no route for yet."""
    return max(float(solution.used.sum()) + solution.artificial, 1.0)
