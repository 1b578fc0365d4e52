"""The routes seen in good solutions: the cheapest order for each set of stops and vehicle type."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records, records
from rnvrp.core.jit import step
from rnvrp.heuristics.routes import UNUSED, LinkedRoutes, is_stop, is_visit, start_node

ENTRY: Final = np.dtype(
    [
        ("key", np.int64),
        ("cost", np.float64),
        ("merit", np.float64),  # the cost of the best solution that it was part of
        ("kind", np.int32),
        ("stops", np.int32),  # 0 in an empty slot
        ("first", np.int64),  # where its stops start
    ]
)


class RoutePool(NamedTuple):
    """An open-addressing hash table. ``used`` counts its entries, and the stops stored."""

    entries: Records
    stops: Int32s
    used: Int64s


def make_pool(slots: int = 1 << 16) -> RoutePool:
    """Make an empty pool."""
    return RoutePool(records(slots, ENTRY), np.zeros(12 * slots, np.int32), np.zeros(2, np.int64))


def empty_pool(pool: RoutePool) -> None:
    """Forget every route."""
    pool.entries.stops[:] = pool.used[:] = 0


@step
def remember_routes(pool: RoutePool, state: LinkedRoutes, salts: Int64s, merit: float) -> None:
    """Offer a solution's routes to the pool. It is only a source of ideas, so a full one takes no more."""
    nodes = state.nodes
    for index in range(state.counts[0].span):
        route = state.routes[index]
        if route.kind == UNUSED:
            continue
        key = salts[route.kind, 2] * salts[route.kind, 3]
        first = node = nodes[start_node(state, index)].after
        while is_visit(state, node):
            key ^= salts[node, 0] * salts[node, 1] if is_stop(state, node) else 0
            node = nodes[node].after
        key += route.stops  # An entry has room for one number of reloads.
        slot = (key >> 20) % len(pool.entries)
        while pool.entries[slot].stops > 0 and pool.entries[slot].key != key:
            slot = (slot + 1) % len(pool.entries)
        entry = pool.entries[slot]
        if entry.stops == 0:
            if 2 * pool.used[0] >= len(pool.entries) or pool.used[1] + route.stops > len(pool.stops):
                continue
            entry.key, entry.kind, entry.stops, entry.first = key, route.kind, route.stops, pool.used[1]
            entry.cost = entry.merit = np.inf
            pool.used[0] += 1
            pool.used[1] += route.stops
        entry.merit = min(entry.merit, merit)
        if route.cost < entry.cost and route.stops == entry.stops:
            entry.cost, node = route.cost, first
            for position in range(entry.first, entry.first + entry.stops):
                pool.stops[position] = nodes[node].point
                node = nodes[node].after
