"""A pool of enumerated routes: pricing by inspection (Contardo and Martinelli 2014), and a last MIP."""

import math

import numpy as np

from rnvrp.core import highs
from rnvrp.core.arrays import Floats
from rnvrp.core.jit import kernel
from rnvrp.exact.effort import Effort, StoppedError
from rnvrp.exact.master import sparse
from rnvrp.exact.pricing.pricer import Priced
from rnvrp.exact.pricing.prices import Penalties, Prices, visit
from rnvrp.exact.routes import Lists, Routes
from rnvrp.exact.rows import Rows
from rnvrp.exact.scope import Shared

_FRONT = 10_000
_SECONDS_A_STEP = 4e-9


def reduced_costs(
    routes: Routes, prices: Prices, effort: Effort, *, ceiling: float = math.inf, count: int | None = None
) -> Floats:
    """Return the reduced cost of the first ``count`` routes, under prices that reward no road flow.

    Of one that is above ``ceiling``, only that much is true.
    """
    reduced = routes.idling[:count] * prices.with_costs
    effort.spend(
        _SECONDS_A_STEP
        * _add_up(routes.links, routes.stops, prices.links, prices.penalties, ceiling, reduced)
    )
    return reduced


def within(pool: Routes, prices: Prices, effort: Effort, gap: float) -> Routes:
    """Keep the routes whose reduced cost is within a gap, the lowest first."""
    reduced = reduced_costs(pool, prices, effort, ceiling=gap)
    kept = np.flatnonzero(reduced <= gap)
    effort.spend(3e-7 * len(kept))
    return pool.take(kept[np.argsort(reduced[kept], kind="stable")])


def inspect(
    pool: Routes, prices: Prices, effort: Effort, kinds: int, wanted: int, *, thorough: bool
) -> Priced:
    """Pick the routes of most negative reduced cost from a pool or, unless ``thorough``, from its front."""
    count = pool.size if thorough else min(pool.size, _FRONT + pool.size // 10)
    reduced = reduced_costs(pool, prices, effort, ceiling=0.0, count=count)
    negative = np.flatnonzero(reduced < 0)
    least = np.zeros(kinds)
    np.minimum.at(least, pool.kind[negative], reduced[negative])
    best = negative[np.argsort(reduced[negative], kind="stable")[:wanted]]
    return Priced(pool.take(best), least if count == pool.size else None)


@kernel
def _add_up(
    links: Lists, stops: Lists, price: Floats, penalties: Penalties, ceiling: float, reduced: Floats
) -> int:
    steps = 0
    for route in range(len(reduced)):
        cost = reduced[route]
        for position in range(links.first[route], links.first[route + 1]):
            cost += price[links.items[position]]
        word = 0
        while word < len(penalties.bias) and cost <= ceiling:  # penalties only add to the cost
            counts = 0
            for position in range(stops.first[route], stops.first[route + 1]):
                counts, penalty = visit(penalties, stops.items[position], word, counts)
                cost += penalty
            word += 1
        reduced[route] = cost
        steps += (1 + word) * (stops.first[route + 1] - stops.first[route])
    return steps


def settle_pool(shared: Shared, pool: Routes, rows: Rows, penalties: Floats) -> None:
    """Offer the incumbent the best plan made of some routes, if that is better than its own."""
    budget, incumbent = shared.effort.budget, shared.incumbent
    optional = np.flatnonzero(np.isfinite(penalties))
    leaving_out = np.eye(len(penalties), len(rows.lower), dtype=np.int32)[optional]
    costs = np.append(pool.cost, penalties[optional])
    choice = highs.choose_columns(
        costs,
        sparse(np.vstack([rows.coefficients(pool), leaving_out])),
        rows.lower,
        rows.upper,
        cutoff=incumbent.cutoff,
        seconds=budget.remaining,
        should_stop=lambda: budget.expired,
        presolve="off",
        mip_heuristic_effort=0.0,
    )
    shared.counts["mips"] += 1
    if choice.chosen is not None:
        tours = rows.network.tours_of(pool.take(choice.chosen[choice.chosen < pool.size]))
        value = incumbent.offer(tours, float(costs[choice.chosen].sum()))
        if choice.proved and not incumbent.matches(value, choice.bound):
            shared.unsettled = min(shared.unsettled, choice.bound)
    if not choice.proved:
        raise StoppedError
    shared.effort.spent += 1e-4 * pool.size
