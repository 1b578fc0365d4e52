"""Column generation at one node, and the bounds that it proves."""

import math
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s
from rnvrp.exact.master import Master, MasterSolution
from rnvrp.exact.pools import inspect
from rnvrp.exact.pricing.pricer import EXACT, Level, Priced
from rnvrp.exact.pricing.prices import Prices
from rnvrp.exact.routes import Routes
from rnvrp.exact.scope import Scope, Shared
from rnvrp.exact.stabilisation import Centre

_ROUGH = Level(rough=True, beam=2, near=True)
_FINE = Level(rough=False, beam=8, near=True)
_WIDEST_BEAM = 64
"""The finer heuristic's beam doubles whenever exact pricing finds routes after it.

Not on roads, where buckets are many and the beam is wide enough.
"""
_EASY_PRICING = 0.006
"""Exact pricing that takes less effort than this needs no heuristic before it."""
_DEAR_PRICING = 0.1
"""Exact pricing that takes more effort than this gets shaded duals."""
_REFOCUS = 4
_NEARLY_BASIC = 0.5
"""The heuristics' links are chosen every so many turns, with those of routes below this reduced cost."""
_SLACK, _WIDEST_GAP = 0.1, 0.007
"""Pricing stops once it could raise the bound by no more than this share of the gap, up to so wide a gap."""
_LONG_ROUTES_SLACK = 0.3, 0.03
"""The same for long working days, whose duals will move anyway when memories grow."""
_TRIFLE = 1e-3
"""The box goes when no more than this is left to gain inside it, however small the gap."""
_FEW_ROUTES = 5000
"""A pool no larger than this is priced out too soon for stabilisation to pay."""
_FIRST_PROBE, _PROBE_EVERY = 1.0, 2.0
"""A weak bound is first raised after this much effort, and again when the effort has grown so many times."""
_MARGIN = 0.02
"""That takes duals this far below those that seem feasible."""
_ENTERING = -1e-7
"""A route enters the master only with a reduced cost below this, which HiGHS cannot take for zero."""
_ARTIFICIAL = 1e-7
_DEAR = 1e5
"""Artificial columns that are still used at this cost call for a test of infeasibility."""


class Certificate(NamedTuple):
    """Prices by which a node's plans cost at least ``bound`` plus the reduced cost of any route of theirs."""

    prices: Prices
    bound: float


class NearlyClosedError(Exception):
    """The last certificate leaves so small a gap that listing its routes may beat pricing on."""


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
        self._infeasible = self._paused = False
        self._pause_within = 0.0
        self._beam, self._turns = _FINE.beam, 0
        stops = shared.problem.stops
        self._wanted = min(max(stops // 2, 30), 150)
        self._kept = 4 * stops + 200

    def converge(self, *, to_the_end: bool = False, pause_within: float = 0.0) -> MasterSolution | None:
        """Return a solution close above the bound, or None if the node is shown to hold no better plan.

        ``to_the_end`` asks for the optimal solution, even after the bound has met the cutoff. Raises
        ``NearlyClosedError`` once no solution beats the cutoff, and the gap is below ``pause_within``.
        """
        master, scope = self._master, self._scope
        while True:
            self._pause_within, self._paused = pause_within, False
            solution = self._generate(exact=True, to_the_end=to_the_end)
            if self._paused:
                raise NearlyClosedError
            beaten = self._is_beaten
            if solution.artificial <= _ARTIFICIAL:
                return None if beaten and not to_the_end else solution
            if beaten and not to_the_end:
                return None
            if master.artificial_cost >= _DEAR or self._shared.incumbent.missing:
                with master.phase_one():
                    self._generate(exact=True, to_the_end=True)
                if self._infeasible:
                    scope.bound = math.inf
                    return None
            master.raise_artificial_cost()

    def estimate(self) -> MasterSolution:
        """Return the solution that heuristic pricing reaches. Its value bounds nothing."""
        return self._generate(exact=False, to_the_end=False)

    def _generate(self, *, exact: bool, to_the_end: bool) -> MasterSolution:
        master, scope, levels = self._master, self._scope, self._levels(exact=exact)
        solution, self._turns = self._solve(), 0
        few = scope.pool is not None and scope.pool.size <= _FEW_ROUTES
        if few or not (self._shared.options.smoothing and master.with_costs):
            return self._price_plainly(solution, levels, to_the_end=to_the_end)
        if not master.routes.size and len(levels) > 1:
            # With no routes to hold them down, duals stay at the artificial cost whatever the box.
            solution = self._price_plainly(solution, levels[:1], to_the_end=to_the_end)
        centre = Centre(master, solution, scope.centre)
        solution = self._solve() if centre.boxed else solution
        solution = self._price_near(centre, solution, levels, exact=exact, to_the_end=to_the_end)
        scope.centre = centre.saved()
        return self._release(centre) if centre.boxed else solution

    def _price_near(
        self,
        centre: Centre,
        solution: MasterSolution,
        levels: tuple[Level, ...],
        *,
        exact: bool,
        to_the_end: bool,
    ) -> MasterSolution:
        """Price near the centre, until it is about as good as the solution.

        Each heuristic hands over to the next when it has done what it can, and the box goes after the last.
        Exact pricing only checks a centre that looks good enough, or duals at which the heuristics fail.
        """
        rows, last = self._master.rows, len(levels) - 1
        usual = max(last - exact, 0)
        step, missed, checking, may_shade = 0, False, False, not to_the_end
        while True:
            own = rows.usable(solution.duals)
            duals = centre.duals if checking else own if missed else centre.towards(own)
            shading = may_shade and levels[step] == EXACT and not centre.boxed
            duals = self._shaded(duals, solution) if shading else duals
            priced = self._price(duals, levels[step], solution)
            may_shade &= not shading or priced.routes.size > 0
            if self._is_beaten and not to_the_end:
                return solution
            coefficients, thorough = rows.coefficients(priced.routes), priced.least is not None
            moved = centre.learn(duals, priced.routes.cost, coefficients, solution, exact=thorough)
            before = solution.duals
            if self._add(priced.routes, coefficients, solution) or moved:
                solution = self._solve()
            progress = not np.array_equal(solution.duals, before)
            stuck = duals is own and not progress
            if centre.boxed and step >= usual and (stuck or centre.value > self._enough(solution) - _TRIFLE):
                solution, progress, stuck = self._release(centre), True, False
            close = centre.value > self._enough(solution)
            if (stuck and (thorough or step == last)) or (close and step == last and not exact):
                return solution
            if thorough and self._is_nearly_closed(solution):
                self._paused = True
                return solution
            if thorough and not (centre.boxed or to_the_end) and self._will_do(solution):
                return solution
            checking = close and not centre.checked and step < (usual if centre.boxed else last)
            missed = not progress and step >= usual
            if checking or stuck or not (progress or missed):
                step += 1
            elif progress:
                step = min(step, usual)
            if exact and step < last:
                self._probe(centre, solution)

    def _shaded(self, duals: Floats, solution: MasterSolution) -> Floats:
        """Scale duals down to a bound that is just enough, if exact pricing is dear.

        A route that is barely negative counts against the bound for every vehicle. This leaves none.
        """
        enough, worth = self._enough(solution), self._master.rows.worth(duals)
        aim = enough + _SLACK * (solution.value - enough)
        closing = solution.value > self._shared.incumbent.cutoff
        if closing or not (_DEAR_PRICING < self.pricing_effort < math.inf and 0 < aim < worth):
            return duals
        return duals * (aim / worth)

    def _release(self, centre: Centre) -> MasterSolution:
        centre.release()
        return self._solve()

    def _price_plainly(
        self, solution: MasterSolution, levels: tuple[Level, ...], *, to_the_end: bool
    ) -> MasterSolution:
        """Price at the master's own duals, ever more thoroughly, until no route improves its solution."""
        master, step = self._master, 0
        while master.with_costs or solution.value > _ARTIFICIAL:
            priced = self._price(master.rows.usable(solution.duals), levels[step], solution)
            if self._infeasible or (self._is_beaten and not to_the_end):
                break
            before = solution.duals
            if self._add(priced.routes, master.rows.coefficients(priced.routes), solution):
                solution = self._solve()
            if not np.array_equal(solution.duals, before):
                step = min(step, max(len(levels) - 2, 0))
            elif priced.least is not None or step == len(levels) - 1:
                break
            else:
                step += 1
        return solution

    def _enough(self, solution: MasterSolution) -> float:
        """Return the bound that closes the node or, if none can, one that is near enough to the solution."""
        cutoff = self._shared.incumbent.cutoff
        if solution.value > cutoff:
            return cutoff - _SLACK * min(self._pause_within, max(cutoff - self._scope.bound, 0))
        slack, widest = _LONG_ROUTES_SLACK if self._shared.has_long_days(solution) else (_SLACK, _WIDEST_GAP)
        return solution.value - slack * min(cutoff - solution.value, widest * abs(solution.value))

    def _will_do(self, solution: MasterSolution) -> bool:
        """Tell whether the node can go on to cut off or to split a solution, though routes may improve it."""
        assert self.certificate is not None
        if solution.artificial > _ARTIFICIAL or self.certificate.bound <= self._enough(solution):
            return False
        if (plan := self._master.plan_in(solution)) is not None:
            self._shared.incumbent.offer(plan, solution.value)
        return plan is None

    def _is_nearly_closed(self, solution: MasterSolution) -> bool:
        assert self.certificate is not None
        cutoff = self._shared.incumbent.cutoff
        return solution.value > cutoff >= self.certificate.bound > cutoff - self._pause_within

    @property
    def _is_beaten(self) -> bool:
        return self._scope.bound > self._shared.incumbent.cutoff

    def _probe(self, centre: Centre, solution: MasterSolution) -> None:
        """Now and then, raise a weak bound by scaling the centre down until it is feasible (Farley 1990).

        Such duals are quick to price, and a run that is cut short then has a bound to show.
        """
        shared, rows = self._shared, self._master.rows
        if shared.effort.spent < max(_FIRST_PROBE, _PROBE_EVERY * shared.probed_at):
            return
        for _ in range(3):
            duals = (1 - _MARGIN) * centre.feasible_share * centre.duals
            if self._scope.bound > (1 - _MARGIN) * rows.worth(duals):
                break
            routes = self._price(duals, EXACT, solution).routes
            centre.weigh(routes.cost, rows.coefficients(routes))
        shared.probed_at = shared.effort.spent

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
        heuristic = (_ROUGH, _FINE) if self._scope.pool is None else (_ROUGH,)
        return (*heuristic, EXACT) if exact else heuristic

    def _add(self, routes: Routes, coefficients: Int32s, solution: MasterSolution) -> bool:
        """Give the master the routes that would improve its solution, and tell whether there were any."""
        master = self._master
        entering = routes.cost * master.with_costs - coefficients @ solution.duals < _ENTERING
        if not entering.any():
            return False
        if master.routes.size > 2 * self._kept:
            master.tidy(solution, routes=self._kept)
        master.add_routes(routes.take(entering), coefficients[entering])
        self._shared.counts["columns"] += int(entering.sum())
        return True

    def _price(self, duals: Floats, level: Level, solution: MasterSolution) -> Priced:
        shared, master, pool = self._shared, self._master, self._scope.pool
        if level.near and pool is None:
            if self._turns % _REFOCUS == 0:
                shared.pricer.focus(duals, master.routes.take(solution.reduced < _NEARLY_BASIC))
            self._turns += 1
        began = shared.effort.spent
        prices = master.rows.prices(duals, with_costs=master.with_costs)
        if pool is None:
            level = level._replace(beam=self._beam) if level == _FINE else level
            priced = shared.pricer.price(prices, level, self._wanted)
            if level == EXACT and priced.routes.size and not shared.pricer.network.on_roads:
                self._beam, self._turns = min(2 * self._beam, _WIDEST_BEAM), 0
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
        available = self._shared.problem.fleet["available"]
        bound = master.rows.worth(duals) + float(leaving_out + available @ least)
        if master.with_costs:
            # Asking less for each vehicle makes up for negative routes, and counts only the vehicles needed.
            eased, rebate = master.rows.with_rebate(duals, -float(least.min()))
            other = master.rows.worth(eased) + float(leaving_out + available @ np.minimum(least + rebate, 0))
            if other > bound + _ARTIFICIAL:
                prices, bound = master.rows.prices(eased, with_costs=True), other
            self.certificate = Certificate(prices, bound)
            self._scope.bound = max(self._scope.bound, bound)
        else:
            # With all costs zero any plan would cost zero, so a bound above that shows that there is none.
            self._infeasible = bound > _ARTIFICIAL / 2
