"""The master problem: a linear programme over the routes found so far."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from rnvrp.core import highs
from rnvrp.core.arrays import Bools, Floats, Int32s, offsets
from rnvrp.exact.effort import Effort
from rnvrp.exact.routes import Routes
from rnvrp.exact.rows import Row, Rows
from rnvrp.problem.outcome import Tour

USED = 1e-6
"""A route counts as part of a solution above this value."""
_DUAL, _PRIMAL = 1, 4
_PIVOTS_A_SLICE = 1500
_DIRECTIONS = 5
"""Interior duals take a corner in each of so many random directions, and one in the opposite."""


class MasterSolution(NamedTuple):
    """An optimal solution: the use and reduced cost of each route, and how much of each stop is left out.

    ``artificial`` is the total of what is left out though required, and of what lower limits lack.
    """

    value: float
    duals: Floats
    used: Floats
    reduced: Floats
    left_out: Floats
    artificial: float


class Snapshot(NamedTuple):
    """All that it takes to set up a master problem.

    ``penalties`` is what leaving out each stop costs, infinite if it is required. Such a stop costs
    ``artificial_cost`` instead, which keeps the programme feasible and a relaxation.
    """

    rows: Rows
    routes: Routes
    banned: Bools
    penalties: Floats
    artificial_cost: float
    basis: Any = None


class Master:
    """The programme in HiGHS, which keeps its basis as columns and rows come and go.

    Its columns are one for leaving out each stop, one that meets every lower limit, a shortage and a surplus
    for each stop, which are zero unless the duals are confined, and then the routes.
    """

    def __init__(self, snapshot: Snapshot, effort: Effort) -> None:
        self.rows, self.routes, _, self.penalties, self.artificial_cost, basis = snapshot
        self.banned = np.zeros(self.routes.size, np.bool_)
        self.with_costs = True
        self._effort = effort
        self._stops = self.rows.network.stops
        self._first = 3 * self._stops + 1
        self._box = np.arange(self._stops + 1, self._first, dtype=np.int32)
        self._model = highs.new_model(
            presolve="off",
            solver="simplex",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=1,
            simplex_iteration_limit=_PIVOTS_A_SLICE,
            dual_feasibility_tolerance=1e-8,
            primal_feasibility_tolerance=1e-8,
        )
        highs.add_rows(self._model, self.rows.lower, self.rows.upper)
        spare = np.eye(self._stops + 1, len(self.rows.lower), dtype=np.int32)
        spare[self._stops, self._stops :] = np.maximum(self.rows.lower[self._stops :], 0)
        columns = np.vstack([spare, spare[:-1], -spare[:-1], self.rows.coefficients(self.routes)])
        highs.add_columns(self._model, self._costs(), sparse(columns))
        self._set_bounds(self._box, 0.0, 0.0)
        self.ban(snapshot.banned)
        if basis is not None:
            highs.checked(self._model.setBasis(basis), "a basis")
        self._strategy = _DUAL

    def snapshot(self) -> Snapshot:
        """Return what it takes to set this up again, with its basis."""
        basis = self._model.getBasis()
        return Snapshot(
            self.rows,
            self.routes,
            self.banned,
            self.penalties,
            self.artificial_cost,
            basis if basis.valid else None,
        )

    def solve(self) -> MasterSolution:
        """Solve to optimality."""
        self._run()
        solution, first = self._model.getSolution(), self._first
        values = np.array(solution.col_value)
        left_out = values[: self._stops]
        return MasterSolution(
            value=self._model.getObjectiveValue(),
            duals=np.array(solution.row_dual),
            used=values[first:],
            reduced=np.array(solution.col_dual[first:]),
            left_out=left_out,
            artificial=float(left_out[np.isinf(self.penalties)].sum() + values[self._stops]),
        )

    def interior_duals(self, solution: MasterSolution, rng: np.random.Generator) -> Floats:
        """Return the mean of random extreme optimal duals (Rousseau, Gendreau and Feillet 2007).

        Once the columns in use and the slack rows are set free, any right-hand side gives such duals.
        """
        model, rows, stops = self._model, self.rows, self._stops
        basis, values = model.getBasis(), model.getSolution()
        free = np.flatnonzero(np.array(values.col_value) > USED).astype(np.int32)
        activity = np.array(values.row_value)
        lower = np.where(activity < rows.lower + USED, 0.0, -math.inf)
        upper = np.where(activity > rows.upper - USED, 0.0, math.inf)
        # As in set covering, no stop's dual turns negative.
        upper[:stops][solution.duals[:stops] >= 0] = math.inf
        self._set_bounds(free, -math.inf, math.inf)
        highs.set_options(model, simplex_strategy=_DUAL)
        corners = [solution.duals]
        for draw in rng.random((_DIRECTIONS, stops)):
            for direction in (draw, -draw):
                shift = np.append(direction, np.zeros(len(rows.extra)))
                self._set_row_bounds(lower + shift, upper + shift)
                if self._run_slice() == "kOptimal":
                    corners.append(np.array(model.getSolution().row_dual))
        self._set_bounds(free, 0.0, math.inf)
        self._set_row_bounds(rows.lower, rows.upper)
        highs.checked(model.setBasis(basis), "a basis")
        self._run()
        return np.asarray(np.mean(corners, axis=0))

    def _set_row_bounds(self, lower: Floats, upper: Floats) -> None:
        index = np.arange(len(lower), dtype=np.int32)
        highs.checked(self._model.changeRowsBounds(len(index), index, lower, upper), "new bounds")

    def plan_in(self, solution: MasterSolution) -> list[Tour] | None:
        """Return the tours of a solution that is whole, but perhaps for its choice of arcs and twins."""
        support = np.flatnonzero(solution.used > USED)
        routes = self.routes.take(support)
        orders = list(map(Tour, routes.kind.tolist(), routes.stops.tuples()))
        shares: dict[Tour, float] = {}
        for order, share in zip(orders, solution.used[support], strict=True):
            shares[order] = shares.get(order, 0.0) + share
        if any(order.stops and 1e-4 < share < 1 - 1e-4 for order, share in shares.items()):
            return None
        # Routes with one order have the same column, so those that are used cost the same.
        tours = dict(zip(orders, self.rows.network.tours_of(routes), strict=True))
        return [tours[order] for order, share in shares.items() if share > 0.5]

    def _run(self) -> None:
        # Perturbation costs half as many pivots again, so it is kept for a run that may be stalling.
        highs.set_options(
            self._model, simplex_strategy=self._strategy, primal_simplex_bound_perturbation_multiplier=0.0
        )
        failures = 0
        while True:
            status = self._run_slice()
            if status == "kOptimal":
                self._strategy = _PRIMAL
                return
            highs.set_options(self._model, primal_simplex_bound_perturbation_multiplier=1.0)
            if status != "kIterationLimit":
                failures += 1
                if failures > 2:
                    raise highs.SolverError(f"HiGHS ended the master problem with the status {status}.")
                self._model.clearSolver()
                highs.set_options(self._model, simplex_strategy=_DUAL if failures == 1 else _PRIMAL)

    def _run_slice(self) -> str:
        status = highs.run(self._model)
        pivots = max(self._model.getInfoValue("simplex_iteration_count")[1], 0)
        size = self._model.getNumNz() + len(self.rows.lower) ** 2 / 2
        self._effort.spend(5e-4 + (pivots + 15) * (7e-6 + 2.2e-9 * size))
        return status

    def _costs(self) -> Floats:
        left_out = np.append(self.penalties, math.inf)
        others = np.append(np.zeros(len(self._box)), self.routes.cost * self.with_costs)
        if not self.with_costs:
            return np.append(np.isinf(left_out), others)
        return np.append(np.where(np.isinf(left_out), self.artificial_cost, left_out), others)

    def confine(self, lowest: Floats, highest: Floats, firmness: float) -> None:
        """Charge ``firmness`` for each unit by which a stop's dual leaves a range, until ``release``."""
        costs = np.append(highest, -lowest)
        highs.checked(self._model.changeColsCost(len(costs), self._box, costs), "new costs")
        self._set_bounds(self._box, 0.0, firmness)
        self._strategy = _PRIMAL

    def release(self) -> None:
        """Let the duals go where they will."""
        self._set_bounds(self._box, 0.0, 0.0)

    def _update_costs(self) -> None:
        costs = self._costs()
        highs.checked(
            self._model.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs), "new costs"
        )

    @contextmanager
    def phase_one(self) -> Iterator[None]:
        """Minimise only what is artificial, for a while."""
        self.with_costs = False
        self._update_costs()
        yield
        self.with_costs = True
        self._update_costs()

    def raise_artificial_cost(self) -> None:
        """Make the artificial columns ten times as dear."""
        self.artificial_cost *= 10
        if self.artificial_cost > 1e15:
            raise highs.SolverError("The master problem is too badly scaled to solve.")
        self._update_costs()

    def require(self, stop: int) -> None:
        """Make an optional stop required."""
        self.penalties = np.where(np.arange(self._stops) == stop, math.inf, self.penalties)
        self._update_costs()

    def add_routes(self, routes: Routes, coefficients: Int32s) -> None:
        """Add columns."""
        highs.add_columns(self._model, routes.cost * self.with_costs, sparse(coefficients))
        self.routes = self.routes.plus(routes)
        self.banned = np.append(self.banned, np.zeros(routes.size, np.bool_))

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Add cuts or limits."""
        self._append(rows)
        self.rows = Rows(self.rows.network, [*self.rows.extra, *rows])

    def _append(self, rows: Sequence[Row]) -> None:
        new, stops = Rows(self.rows.network, rows), self._stops
        table = np.zeros((len(rows), self._first + self.routes.size), np.int32)
        table[:, stops] = np.maximum(new.lower[stops:], 0)
        table[:, self._first :] = new.coefficients(self.routes)[:, stops:].T
        highs.add_rows(self._model, new.lower[stops:], new.upper[stops:], sparse(table))
        self._strategy = _DUAL

    def ban(self, routes: Bools) -> None:
        """Hold some routes at zero. Unlike deleting them, this keeps the basis."""
        self._set_upper(routes & ~self.banned, 0.0)
        self.banned = self.banned | routes

    def _set_upper(self, routes: Bools, upper: float) -> None:
        self._set_bounds((np.flatnonzero(routes) + self._first).astype(np.int32), 0.0, upper)

    def _set_bounds(self, columns: Int32s, lower: float, upper: float) -> None:
        if count := len(columns):
            bounds = np.full(count, lower), np.full(count, upper)
            highs.checked(self._model.changeColsBounds(count, columns, *bounds), "new bounds")
            self._strategy = _DUAL

    def _basic(self) -> tuple[Bools, Bools]:
        """Tell which routes, and the slacks of which rows, are in the basis."""
        status, basic = self._model.getBasicVariables()
        highs.checked(status, "to list its basis")
        columns, rows = np.zeros(self._model.getNumCol(), np.bool_), np.zeros(len(basic), np.bool_)
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = True
        return columns[self._first :], rows

    def tidy(self, solution: MasterSolution, *, routes: int, rows: Bools | None = None) -> MasterSolution:
        """Drop what the last solution does not need: all but some cheap routes, and any of some rows."""
        basic_routes, basic_rows = self._basic()
        rank = np.where(basic_routes, -math.inf, np.where(self.banned, math.inf, solution.reduced))
        kept = basic_routes.copy()
        kept[np.argsort(rank, kind="stable")[:routes]] = True
        kept &= basic_routes | ~self.banned
        dropped = (np.flatnonzero(~kept) + self._first).astype(np.int32)
        highs.checked(self._model.deleteCols(len(dropped), dropped), "to delete columns")
        self.routes, self.banned = self.routes.take(kept), self.banned[kept]
        solution = solution._replace(used=solution.used[kept], reduced=solution.reduced[kept])
        if rows is None or not (idle := rows & basic_rows).any():
            return solution
        self._delete_rows(np.flatnonzero(idle).astype(np.int32))
        extra = [row for row, gone in zip(self.rows.extra, idle[self._stops :], strict=True) if not gone]
        self.rows = Rows(self.rows.network, extra)
        return solution._replace(duals=solution.duals[~idle])

    def _delete_rows(self, index: Int32s) -> None:
        highs.checked(self._model.deleteRows(len(index), index), "to delete rows")

    def try_out(self, banned: Bools, row: Row | None) -> float:
        """Return the value with some routes banned and a row added, and put everything back."""
        basis, fresh = self._model.getBasis(), banned & ~self.banned
        self._set_upper(fresh, 0.0)
        if row is not None:
            self._append([row])
        self._run()
        value = float(self._model.getObjectiveValue())
        self._set_upper(fresh, math.inf)
        if row is not None:
            self._delete_rows(np.array([len(self.rows.lower)], np.int32))
        highs.checked(self._model.setBasis(basis), "a basis")
        return value


def sparse(table: Int32s) -> highs.Sparse:
    """Return the rows of a table as sparse vectors."""
    entries = np.flatnonzero(table != 0)
    vector, index = np.divmod(entries, max(table.shape[1], 1))
    first = offsets(np.bincount(vector, minlength=len(table)))
    return highs.Sparse(first, index.astype(np.int32), table.ravel()[entries].astype(np.float64))
