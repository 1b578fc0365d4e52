"""The search tree, lowest bound first."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from rnvrp.exact.branching import Brancher, candidates, off_support
from rnvrp.exact.generation import Certificate
from rnvrp.exact.master import USED, Master, MasterSolution, Snapshot
from rnvrp.exact.node import Node
from rnvrp.exact.pools import settle_pool
from rnvrp.exact.routes import Routes
from rnvrp.exact.rows import FleetRow, FlowRow, Row, Rows
from rnvrp.exact.scope import Branch, Scope, Shared
from rnvrp.exact.stabilisation import Duals
from rnvrp.heuristics.thesis.savings import savings
from rnvrp.problem.outcome import Tour


class Tree:
    """Branch-cut-and-price on a network.

    Attributes
    ----------
    root_bounds
        The root's bound before any cut, and then its last.
    """

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._network = shared.pricer.network
        self._brancher = Brancher(shared)
        self._open: list[tuple[float, int, Scope, Snapshot, Branch]] = []
        self._order = itertools.count()
        self._current: Scope | None = Scope(shared.incumbent.floor, shared.pricer.usable)
        self._root_certificate: Certificate | None = None
        self.root_bounds: list[float] = []
        fleet = zip(
            np.eye(len(shared.problem.fleet), dtype=np.bool_), shared.problem.fleet.available, strict=True
        )
        limits = [FleetRow(kinds, upper=float(most)) for kinds, most in fleet]
        self._needed: list[FleetRow] = []
        if shared.problem.day is not None and shared.incumbent.vehicles:
            # Without this, a few long routes share their fixed costs among the duals, and every detour pays.
            every_kind = np.ones(len(shared.problem.fleet), np.bool_)
            self._needed.append(FleetRow(every_kind, lower=float(shared.incumbent.vehicles)))
        self._rows = Rows(self._network, [*limits, *self._needed])
        self._penalties = shared.incumbent.penalties

    @property
    def bound(self) -> float:
        """No plan that is better than the incumbent costs less than this."""
        current = math.inf if self._current is None else self._current.bound
        return min(current, self._shared.unsettled, *(entry[2].bound for entry in self._open))

    @property
    def open_nodes(self) -> int:
        """How many nodes wait."""
        return len(self._open)

    def explore(self) -> None:
        """Work until no node is left, or only on the root if the options say so."""
        shared = self._shared
        self._solve_root()
        while self._open:
            _, _, self._current, snapshot, branch = heapq.heappop(self._open)
            if self._current.bound <= shared.incumbent.cutoff:
                self._solve_child(self._current, snapshot, branch)
            self._current = None

    def _solve_root(self) -> None:
        shared, scope = self._shared, self._current
        assert scope is not None
        if scope.bound < math.inf:
            routes = self._network.routes_of(self._first_tours())
            shared.pricer.loads.relax(routes)
            shared.pricer.restrict(scope.live)
            dearest = max(float(routes.cost.max(initial=0)), float(self._network.cost.max(initial=0)), 100.0)
            snapshot = Snapshot(
                self._rows, routes, np.zeros(routes.size, np.bool_), self._penalties, 2 * dearest
            )
            scope.centre = self._guess_duals()
            node = Node(shared, Master(snapshot, shared.effort), scope)
            shared.counts["nodes"] += 1
            options = shared.options
            cutting = options.capacity_cuts or options.subset_row_cuts
            solution = node.relax(to_the_end=options.root_only or not cutting)
            self.root_bounds.append(scope.bound)
            if solution is not None:
                solution = node.tighten(solution)
            self.root_bounds.append(scope.bound)
            if solution is not None and shared.options.root_only:
                return
            if solution is not None:
                self._root_certificate = node.generation.certificate
                self._split(node, solution, shared.effort.spent)
        self._current = None

    def _first_tours(self) -> tuple[Tour, ...]:
        problem, incumbent = self._shared.problem, self._shared.incumbent
        if not self._shared.options.savings_start or len(problem.fleet) > 1 or problem.day is not None:
            return incumbent.tours
        # They make columns even if they are too many for the fleet.
        tours = savings(problem).tours
        incumbent.offer(tours)
        return tuple(dict.fromkeys([*incumbent.tours, *tours]))

    def _guess_duals(self) -> Duals | None:
        """Share the incumbent's cost among the stops, in step with the least that each can add."""
        incumbent = self._shared.incumbent
        if incumbent.missing or not incumbent.floors.any():
            return None
        fixed = float(self._shared.problem.fleet.fixed_cost.min()) * incumbent.scale
        rows: dict[Row, float] = {row: fixed for row in self._needed if row.lower == len(incumbent.tours)}
        spare = incumbent.value - incumbent.floors.sum() - fixed * len(rows) * len(incumbent.tours)
        share = max(spare, 0.0) / len(incumbent.floors)
        return Duals(np.minimum(incumbent.floors + 0.8 * share, self._penalties), rows)

    def _solve_child(self, scope: Scope, snapshot: Snapshot, branch: Branch) -> None:
        shared = self._shared
        began = shared.effort.spent
        shared.counts["nodes"] += 1
        node = Node(shared, scope.enter(shared, snapshot, branch), scope)
        solution = node.relax()
        if solution is not None:
            solution = node.tighten(solution)
        if solution is not None:
            self._split(node, solution, shared.effort.spent - began)

    def _split(self, node: Node, solution: MasterSolution, effort: float) -> None:
        shared, master, scope = self._shared, node.master, node.scope
        if scope.pool is not None and self._network.on_roads:
            settle_pool(shared, scope.pool, master.rows, master.penalties)
            return
        support = np.flatnonzero(solution.used > USED)
        routes = master.routes.take(support)
        snapshot = master.snapshot()
        # Choosing well is worth more the dearer the nodes below will be.
        allowance = min(0.5 * effort, 2.0, math.inf if scope.pool is None else 0.05 + 1e-4 * scope.pool.size)
        used, by_arc = solution.used[support], shared.options.arc_branching
        if found := candidates(self._network, routes, used, solution.left_out, by_arc=by_arc):
            branches = list(self._brancher.choose(found, master, solution, allowance))
        elif self._network.on_roads:
            branches = [self._special_branch(scope, routes)]
        else:
            shared.unsettled, branches = min(shared.unsettled, scope.bound), []
        for branch in branches:
            child = replace(scope, depth=scope.depth + 1)
            # Among equal bounds the newest goes first, and rounding errors must not make them differ.
            heapq.heappush(
                self._open, (round(child.bound + 1e-4, 3), -next(self._order), child, snapshot, branch)
            )

    def _special_branch(self, scope: Scope, routes: Routes) -> Branch:
        """Split a fractional solution whose road flows are whole.

        Either a plan keeps to the roads of that solution, which enumeration and a MIP settle here, or it
        drives another road, which is the branch returned.
        """
        shared, certificate = self._shared, self._root_certificate
        assert certificate is not None
        shared.counts["special_branches"] += 1
        outside = off_support(self._network, routes)
        shared.pricer.restrict(scope.live & ~self._network.mask(outside))
        prices, gap = certificate.prices, shared.incumbent.cutoff - certificate.bound
        pool = shared.pricer.enumerate(prices, gap, shared.pricer.completions(prices, gap))
        settle_pool(shared, pool, self._rows, self._penalties)
        return Branch(row=FlowRow(outside, lower=1))
