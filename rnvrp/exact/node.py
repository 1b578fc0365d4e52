"""The work at one node of the tree: price, tighten, fix arcs, enumerate, and at last branch."""

import math
from contextlib import suppress

import numpy as np

from rnvrp.core.arrays import Bools
from rnvrp.exact.effort import OutOfRoomError
from rnvrp.exact.generation import Certificate, Generation, NearlyClosedError
from rnvrp.exact.master import USED, Master, MasterSolution
from rnvrp.exact.pools import settle_pool, within
from rnvrp.exact.pricing.memory import has_cycles
from rnvrp.exact.primal import dive
from rnvrp.exact.routes import Routes
from rnvrp.exact.rows import FlowRow
from rnvrp.exact.scope import Scope, Shared
from rnvrp.exact.separation import drop_idle, find_cuts, forbid_cycles, forbid_overloads, with_full_memory

_SMALL_POOL = 300
"""A MIP settles a pool of this many routes. For more, cuts and branching are faster."""
_ROAD_POOL = 20_000
"""On roads only a MIP can settle a pool, so a larger one is of no use."""
_MOST_LABELS = 3_000_000
_WORTH_A_TRIAL = 0.1
"""An enumeration that may take more effort than this is first tried on half the gap."""
_HARD_PRICING = 0.6
"""No rank-1 cuts are added once exact pricing takes this much effort."""
_STALL = 0.025
"""A round of cuts has stalled if it closes less than this share of the gap."""
_SHRUNK = 0.8
"""Arc fixing and enumeration are tried again when the gap is this share of what it was."""
_NEARLY_CLOSED = 0.006
"""The gap, as a share of the best plan's cost, at which column generation first pauses for that."""
_UNPAID = 0.5
"""As a share of the gap."""
_FIRST_DIVE = 1.0
_DIVING = 0.25
"""The effort before the first dive, and the share of all effort so far that a dive may take."""


class Node:
    """A node while it is worked on."""

    def __init__(self, shared: Shared, master: Master, scope: Scope) -> None:
        self.shared, self.master, self.scope = shared, master, scope
        self.generation = Generation(shared, master, scope)

    @property
    def gap(self) -> float:
        """How much a better plan's routes may cost above the last certificate's bound."""
        return self.shared.incumbent.cutoff - self._certificate.bound

    @property
    def _certificate(self) -> Certificate:
        assert self.generation.certificate is not None
        return self.generation.certificate

    def relax(self, *, to_the_end: bool = False) -> MasterSolution | None:
        """Solve the relaxation, and return its solution unless that closes the node."""
        solution = self._converge(to_the_end=to_the_end)
        while solution is not None and forbid_overloads(self.shared, self.master, solution):
            self.shared.pricer.restrict(self.scope.live)
            solution = self._converge(to_the_end=to_the_end)
        if solution is None:
            return None
        shared, scope, plan = self.shared, self.scope, self.master.plan_in(solution)
        if plan is not None:
            shared.incumbent.offer(plan, solution.value)
            # There is nothing left to branch on, yet only the bound can show that this plan is the best here.
            shared.unsettled = min(shared.unsettled, scope.bound)
        return None if plan is not None or scope.bound > shared.incumbent.cutoff else solution

    def _converge(self, *, to_the_end: bool) -> MasterSolution | None:
        """Generate columns. In a working day the last bit of a proof is slow, so try to list its routes."""
        shared, scope = self.shared, self.scope
        may_narrow = shared.options.arc_fixing and not (shared.options.root_only or to_the_end)
        may_pause = may_narrow and shared.problem.day is not None
        while True:
            near = 0.0
            if may_pause and scope.pool is None:
                near = min(_NEARLY_CLOSED * shared.incumbent.value, _SHRUNK * scope.fixed_at)
            try:
                return self.generation.converge(to_the_end=to_the_end, pause_within=near)
            except NearlyClosedError:
                self._narrow(stalled=True, pricings=30)

    def tighten(self, solution: MasterSolution) -> MasterSolution | None:
        """Raise the bound until that stalls. Return the last solution, unless the node is closed."""
        shared, scope = self.shared, self.scope
        stalls = 0
        while True:
            solution = drop_idle(self.master, solution)
            if self._hangs_on_vehicles(solution):
                return solution
            was_pooled, before = scope.pool is not None, solution.value
            if not shared.options.root_only and self.gap < math.inf:
                self._narrow(stalled=stalls > 0)
            if scope.pool is not None and scope.pool.size <= _SMALL_POOL:
                settle_pool(shared, scope.pool, self.master.rows, self.master.penalties)
                return None
            if was_pooled != (scope.pool is not None):
                stalls = 0  # The master is new, and must be solved before anything can be cut off.
            elif stalls >= (3 if scope.depth == 0 else 1) or not self._add_constraints(solution):
                return solution
            relaxed = self.relax()
            if relaxed is None:
                return None
            solution = relaxed
            gap = min(shared.incumbent.cutoff - before, 0.05 * abs(before))
            stalls += solution.value - before < _STALL * gap + 1e-9
            self._dive_if_due(solution)
            if scope.bound > shared.incumbent.cutoff:
                return None

    def _hangs_on_vehicles(self, solution: MasterSolution) -> bool:
        """Tell whether much of a day's gap is the unpaid part of a fixed cost, which one branching closes."""
        shared, part = self.shared, -float(solution.used.sum()) % 1
        if shared.problem.day is None or shared.options.root_only or shared.options.arc_branching:
            return False
        if (np.abs(solution.left_out - 0.5) < 0.5 - USED).any():  # Optional stops are branched on first.
            return False
        unpaid = part * shared.problem.fleet.fixed_cost.min() * shared.incumbent.scale
        return bool(0.01 < part < 0.99 and unpaid > _UNPAID * (shared.incumbent.cutoff - solution.value) > 0)

    def _dive_if_due(self, solution: MasterSolution) -> None:
        shared = self.shared
        due = shared.effort.spent > max(_FIRST_DIVE, shared.next_dive)
        if due and shared.options.heuristic_start and not shared.pricer.network.on_roads:
            before = shared.incumbent.value
            dive(shared, self.master, self.scope, solution, _DIVING * shared.effort.spent)
            shared.next_dive = shared.effort.spent * (1.8 if shared.incumbent.value < before else 2.5)

    def _add_constraints(self, solution: MasterSolution) -> bool:
        pooled = self.scope.pool is not None
        # Memories then grow slowly and before any cut, so duals move little.
        gently = self.shared.has_long_days(solution)
        grew = not pooled and forbid_cycles(self.shared, self.master, solution, gently=gently)
        if grew and gently:
            self._restore_incumbent()
            return True
        affordable = pooled or self.generation.pricing_effort < _HARD_PRICING
        cuts = find_cuts(self.shared, self.master, solution, pooled=pooled, rank_one=affordable)
        if cuts:
            self.master.add_rows(cuts)
        return grew or bool(cuts)

    def _restore_incumbent(self) -> None:
        """Give the master the best plan's routes again. With long routes, few others may be left unbanned."""
        shared, master = self.shared, self.master
        routes = shared.pricer.network.routes_of(shared.incumbent.tours)
        routes = routes.take(~routes.using(~self.scope.live))
        if routes.size:
            master.add_routes(routes, master.rows.coefficients(routes))

    def _narrow(self, *, stalled: bool, pricings: int = 8) -> None:
        """Drop the links or routes that are too dear for a better plan. That may take so many pricings."""
        shared, scope, gap = self.shared, self.scope, self.gap
        prices, options = self._certificate.prices, shared.options
        if scope.pool is not None:
            scope.pool = within(scope.pool, prices, shared.effort, gap)
            return
        fixing = options.arc_fixing and gap < _SHRUNK * scope.fixed_at
        # Flow rows tell apart routes that enumeration takes for the same.
        listing = options.enumeration and not any(isinstance(row, FlowRow) for row in self.master.rows.extra)
        listing &= gap < _SHRUNK * scope.listed_at
        if not (fixing or listing):
            return
        scope.fixed_at = scope.listed_at = gap
        with suppress(OutOfRoomError):
            # While cuts still close the gap, a large pool costs more than waiting for a small one.
            allowance = 0.02 + (0.4 if stalled else 0.15) * shared.effort.spent
            until = shared.effort.spent + max(allowance, pricings * self.generation.pricing_effort)
            completions = shared.pricer.completions(prices, gap, until=until)
            if options.arc_fixing:
                self._keep_links(shared.pricer.links_in(completions))
            if listing:
                if allowance > _WORTH_A_TRIAL:
                    # Routes multiply with the gap, so half of it shows cheaply whether all of it is hopeless.
                    until = shared.effort.spent + allowance / 10
                    shared.pricer.enumerate(prices, gap / 2, completions, until=until)
                until = shared.effort.spent + allowance
                pool = shared.pricer.enumerate(
                    prices, gap, completions, until=until, most_labels=_MOST_LABELS
                )
                if pool.size <= _ROAD_POOL or not shared.pricer.network.on_roads:
                    self._start_on(within(pool, prices, shared.effort, gap))

    def _keep_links(self, used: Bools) -> None:
        self.shared.counts["fixed_arcs"] += int((self.scope.live & ~used).sum())
        self.scope.live = self.scope.live & used
        self.shared.pricer.restrict(self.scope.live)
        self.master.ban(self.master.routes.using(~self.scope.live))

    def _start_on(self, pool: Routes) -> None:
        self.scope.pool = pool
        self.shared.counts["enumerated_routes"] += pool.size
        snapshot = self.master.snapshot()
        banned = snapshot.banned | has_cycles(snapshot.routes.stops, self.shared.problem.stops)
        rows = with_full_memory(snapshot.rows)
        if (centre := self.scope.centre) is not None:
            duals = (centre.rows.get(row, 0.0) for row in snapshot.rows.extra)
            self.scope.centre = centre._replace(rows=dict(zip(rows.extra, duals, strict=True)))
        self.master = Master(snapshot._replace(rows=rows, banned=banned), self.shared.effort)
        self.generation = Generation(self.shared, self.master, self.scope)
