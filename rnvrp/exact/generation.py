"""Column generation at one node, and the bounds that it proves."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.exact.master import Master, MasterSolution
from rnvrp.exact.pools import inspect
from rnvrp.exact.pricing.pricer import EXACT, Level, Priced
from rnvrp.exact.pricing.prices import Prices
from rnvrp.exact.routes import Routes
from rnvrp.exact.scope import Scope, Shared

_LEVELS = (Level(rough=True, beam=2, near=True), Level(rough=False, beam=6, near=True))
_EASY_PRICING = 0.006
"""Exact pricing that takes less effort than this needs no heuristic before it."""
_REFOCUS = 4
_NEARLY_BASIC = 0.5
"""The heuristics' links are chosen every so many turns, with those of routes below this reduced cost."""
_SMOOTHING = 0.7
"""The weight of the earlier duals in those that are priced."""
_ENTERING = -1e-7
"""A route enters the master only with a reduced cost below this, which HiGHS cannot take for zero."""
_ARTIFICIAL = 1e-7
_DEAR = 1e5
"""Artificial columns that are still used at this cost call for a test of infeasibility."""


class Certificate(NamedTuple):
    """Prices by which a node's plans cost at least ``bound`` plus the reduced cost of any route of theirs."""

    prices: Prices
    bound: float


class Generation:
    """Solves the linear relaxation of a node.

    Attributes
    ----------
    certificate
        From the last exact pricing.
    pricing_effort
        What the last exact pricing took.
    """

    def __init__(self, shared: Shared, master: Master, scope: Scope) -> None:
        self._shared, self._master, self._scope = shared, master, scope
        self.certificate: Certificate | None = None
        self.pricing_effort = math.inf
        self._infeasible = False
        stops = shared.problem.stops
        self._wanted = min(max(stops, 30), 150)
        self._kept = 4 * stops + 200

    def converge(self, *, centre: Floats | None = None, to_the_end: bool = False) -> MasterSolution | None:
        """Return the optimal solution, or None if the node is shown to hold no better plan.

        ``centre`` is a guess at the stops' duals. ``to_the_end`` goes on after the bound has met the cutoff.
        """
        master, scope = self._master, self._scope
        while True:
            solution = self._generate(centre, exact=True, to_the_end=to_the_end)
            beaten = scope.bound > self._shared.incumbent.cutoff
            if solution.artificial <= _ARTIFICIAL:
                return None if beaten and not to_the_end else solution
            if beaten and not to_the_end:
                return None
            if master.artificial_cost >= _DEAR or self._shared.incumbent.missing:
                with master.phase_one():
                    self._generate(None, exact=True, to_the_end=True)
                if self._infeasible:
                    scope.bound = math.inf
                    return None
            master.raise_artificial_cost()

    def estimate(self) -> MasterSolution:
        """Return the solution that heuristic pricing reaches. Its value bounds nothing."""
        return self._generate(None, exact=False, to_the_end=False)

    def _generate(self, guess: Floats | None, *, exact: bool, to_the_end: bool) -> MasterSolution:
        master, scope = self._master, self._scope
        levels = self._levels(exact=exact)
        level, turns = 0, itertools.count()
        smoothing = self._shared.options.smoothing and master.with_costs and scope.pool is None
        weight = _SMOOTHING * smoothing
        solution = self._solve()
        centre = solution.duals if guess is None else np.append(guess, solution.duals[len(guess) :])
        while master.with_costs or solution.value > _ARTIFICIAL:
            centre = weight * centre + (1 - weight) * solution.duals
            if levels[level].near and scope.pool is None and next(turns) % _REFOCUS == 0:
                self._shared.pricer.focus(centre, master.routes.take(solution.reduced < _NEARLY_BASIC))
            priced = self._price(master.rows.usable(centre), levels[level])
            if self._infeasible or (not to_the_end and scope.bound > self._shared.incumbent.cutoff):
                break
            before = solution.duals
            if self._add(priced.routes, solution):
                solution = self._solve()
            if not np.array_equal(solution.duals, before):
                level = min(level, max(len(levels) - 2, 0))
            elif not np.allclose(centre, solution.duals, rtol=0, atol=1e-11):
                # What was found at the smoothed duals is no use at the true ones, so move towards those.
                weight = max(weight - _SMOOTHING / 2, 0.0)
            elif priced.least is not None or level == len(levels) - 1:
                break
            else:
                level, turns = level + 1, itertools.count()
        return solution

    def _solve(self) -> MasterSolution:
        shared, master = self._shared, self._master
        solution = master.solve()
        if not shared.options.interior_duals or not master.with_costs:
            return solution
        rng = np.random.default_rng([shared.effort.budget.seed, shared.counts["pricings"]])
        return solution._replace(duals=master.interior_duals(solution, rng))

    def _levels(self, *, exact: bool) -> tuple[Level, ...]:
        if not self._shared.options.heuristic_pricing or self.pricing_effort < _EASY_PRICING:
            return (EXACT,)
        heuristic = _LEVELS if self._scope.pool is None else _LEVELS[:1]
        return (*heuristic, EXACT) if exact else heuristic

    def _add(self, routes: Routes, solution: MasterSolution) -> bool:
        """Give the master the routes that would improve its solution, and tell whether there were any."""
        master = self._master
        coefficients = master.rows.coefficients(routes)
        entering = routes.cost * master.with_costs - coefficients @ solution.duals < _ENTERING
        if not entering.any():
            return False
        if master.routes.size > 2 * self._kept:
            master.tidy(solution, routes=self._kept)
        master.add_routes(routes.take(entering), coefficients[entering])
        self._shared.counts["columns"] += int(entering.sum())
        return True

    def _price(self, duals: Floats, level: Level) -> Priced:
        shared, master, pool = self._shared, self._master, self._scope.pool
        began = shared.effort.spent
        prices = master.rows.prices(duals, with_costs=master.with_costs)
        if pool is None:
            priced = shared.pricer.price(prices, level, self._wanted)
        else:
            kinds = len(shared.problem.fleet)
            priced = inspect(pool, prices, shared.effort, kinds, self._wanted, thorough=level == EXACT)
        shared.counts["pricings"] += 1
        if priced.least is not None:
            self.pricing_effort = shared.effort.spent - began
            self._note_bound(duals, prices, priced.least)
        return priced

    def _note_bound(self, duals: Floats, prices: Prices, least: Floats) -> None:
        """Work out the Lagrangian bound, which rests on exact pricing alone and not on HiGHS's tolerances."""
        master = self._master
        optional = np.flatnonzero(np.isfinite(master.penalties))
        leaving_out = np.minimum(master.penalties[optional] * master.with_costs - duals[optional], 0).sum()
        bound = master.rows.worth(duals) + float(
            leaving_out + self._shared.problem.fleet["available"] @ least
        )
        if master.with_costs:
            self.certificate = Certificate(prices, bound)
            self._scope.bound = max(self._scope.bound, bound)
        else:
            # With all costs zero any plan would cost zero, so a bound above that shows that there is none.
            self._infeasible = bound > _ARTIFICIAL / 2
