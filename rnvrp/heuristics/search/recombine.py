"""The best plan that the routes seen can make: set partitioning (Rochat and Taillard, 1995)."""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core import highs
from rnvrp.core.arrays import Bools, Floats, Int64s, offsets
from rnvrp.heuristics.search.pool import RoutePool
from rnvrp.heuristics.solution import Solution, count_missing
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour

_LP_ENTRIES: Final = 100_000
_MIP_ENTRIES: Final = 10_000
_MIP_NODES: Final = 50


class _Columns(NamedTuple):
    """Routes: the stops of route ``k`` are ``stops[first[k]:first[k + 1]]``, in order."""

    costs: Floats
    kinds: Int64s
    first: Int64s
    stops: Int64s

    def subset(self, chosen: Int64s) -> "_Columns":
        sizes = np.diff(self.first)[chosen]
        return _Columns(
            self.costs[chosen], self.kinds[chosen], *_gather(self.stops, self.first[chosen], sizes)
        )


def recombine(
    problem: Problem, pools: Sequence[RoutePool], best: Solution, budget: Budget
) -> tuple[Tour, ...] | None:
    """Return tours that are better than ``best``, if the pools hold such and they are found in time.

    The linear relaxation comes first. Its reduced costs rule out most routes, and rank the others.
    """
    columns = _promising(pools)
    if len(columns.costs) <= len(best.tours):
        return None
    penalties = problem.points.penalty[: problem.stops]
    must_be_served = np.isinf(penalties) & np.isin(np.arange(problem.stops), columns.stops)
    lower = np.concatenate([must_be_served, np.zeros(len(problem.fleet))])
    upper = np.concatenate([np.ones(problem.stops), problem.fleet.available])
    # An optional stop's penalty is paid anyway, and refunded by the route that serves it.
    refunds = np.nan_to_num(problem.points.penalty, posinf=0.0)
    columns = columns._replace(
        costs=columns.costs - np.add.reduceat(refunds[columns.stops], columns.first[:-1])
    )
    scale = 1000 / max(abs(best.cost), 1.0)
    serves_more = np.isinf(penalties).sum() - must_be_served.sum() < count_missing(problem, best)
    cutoff = np.inf if serves_more else (best.cost - refunds.sum()) * scale - 1e-5

    model = highs.new_model(presolve="off")
    highs.add_rows(model, lower, upper)
    highs.add_columns(model, columns.costs * scale, _matrix(problem, columns))
    if highs.run(model, budget.remaining / 2) != "kOptimal":
        return None
    gap = cutoff - model.getInfo().objective_function_value
    reduced = np.array(model.getSolution().col_dual)
    # The best solution's own routes come first, so that any part of it can stay as it is.
    ranked = np.lexsort((reduced, ~_made_of(problem, columns, best.tours)))
    useful = (reduced[ranked] < gap) & (np.cumsum(np.diff(columns.first)[ranked]) <= _MIP_ENTRIES)
    if gap <= 0 or not useful.any():
        return None
    columns = columns.subset(ranked[useful])
    chosen = highs.choose_columns(
        columns.costs * scale,
        _matrix(problem, columns),
        lower,
        upper,
        cutoff=cutoff,
        seconds=budget.remaining,
        nodes=_MIP_NODES,
        should_stop=budget.interrupt.is_set,
    ).chosen
    if chosen is None:
        return None
    stops = np.split(columns.stops, columns.first[1:-1])
    return tuple(Tour(int(columns.kinds[route]), tuple(stops[route].tolist())) for route in chosen)


def _promising(pools: Sequence[RoutePool]) -> _Columns:
    """Return the routes of the best solutions, as many as a quick linear programme can take."""
    filled = [pool.entries[pool.entries.stops > 0] for pool in pools]
    for entries, shift in zip(filled, offsets(np.array([pool.used[1] for pool in pools])), strict=False):
        entries.first += shift
    entries = np.concatenate(filled)
    entries = entries[np.lexsort((entries["cost"], entries["key"]))]
    _, distinct = np.unique(entries["key"], return_index=True)
    merit = np.minimum.reduceat(entries["merit"], distinct) if len(entries) else np.empty(0)
    entries = entries[distinct[np.argsort(merit, kind="stable")]]
    entries = entries[np.cumsum(entries["stops"]) <= _LP_ENTRIES]
    stops = np.concatenate([pool.stops[: pool.used[1]] for pool in pools], dtype=np.int64)
    return _Columns(entries["cost"], entries["kind"], *_gather(stops, entries["first"], entries["stops"]))


def _made_of(problem: Problem, columns: _Columns, tours: Sequence[Tour]) -> Bools:
    """Tell which columns keep within one of some tours."""
    tour_of = np.full(problem.graph.points, np.nan)
    for index, tour in enumerate(tours):
        tour_of[list(tour.stops)] = index
    tour_of[problem.stops :] = np.nan
    lowest, highest = (end.reduceat(tour_of[columns.stops], columns.first[:-1]) for end in (np.fmin, np.fmax))
    return lowest == highest


def _gather(values: Int64s, starts: Int64s, sizes: Int64s) -> tuple[Int64s, Int64s]:
    """Put runs of values end to end, and return where each starts, and the values."""
    first = offsets(sizes)
    return first, values[np.repeat(starts - first[:-1], sizes) + np.arange(first[-1])]


def _matrix(problem: Problem, columns: _Columns) -> highs.Sparse:
    """Return the columns with a row for each stop, then a row for each vehicle type."""
    is_stop = columns.stops < problem.stops
    first = offsets(is_stop)[columns.first]
    index = np.insert(columns.stops[is_stop], first[1:], problem.stops + columns.kinds).astype(np.int32)
    return highs.Sparse(first + np.arange(len(first)), index, np.ones(len(index)))
