"""Listing and pricing the positions at which a stop might go, by tests that are necessary but quick.

Whether a position passes is as good as random, so these loops combine their tests with ``&`` and do not
branch on them. That makes them several times faster.
"""

import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Int32s, Records
from rnvrp.core.jit import inline, step
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.routes import UNUSED, Journal, Routes, start_node
from rnvrp.heuristics.search.neighbours import Neighbours
from rnvrp.problem.data import arc_cost

CANDIDATE: Final = np.dtype(
    [
        ("node", np.int64),  # after which the stop would go; a node may be listed more than once
        ("price", np.float64),  # on the cheapest arcs
    ]
)
_PROHIBITIVE: Final = 1e30


@inline
def list_positions(
    state: Routes,
    journal: Journal,
    neighbours: Neighbours,
    stop: int,
    site: Records,
    load: int,
    candidates: Records,
    everywhere: bool,
) -> int:
    """List the positions near a stop and at the ends of touched routes, or all. Return their number."""
    if everywhere:
        return _list_all(state, site, load, candidates)
    count = _list_near(state, neighbours.before[stop], neighbours.after[stop], site, load, candidates)
    for entry in range(state.counts[0].touched):
        count = _list_ends(state, journal.touched[entry], load, candidates, count)
    return count


@step
def _list_near(
    state: Routes, before: Int32s, after: Int32s, site: Records, load: int, candidates: Records
) -> int:
    """List the positions after and before a stop's neighbours, and return their number."""
    nodes = state.nodes
    count = 0
    for rank in range(len(before)):
        node = before[rank]
        candidates[count].node = node
        count += (load <= state.room[nodes[node].route, 0]) & _in_window(
            nodes[node], nodes[nodes[node].after], site
        )
        node = after[rank]
        candidates[count].node = nodes[node].before
        count += (load <= state.room[nodes[node].route, 0]) & _in_window(
            nodes[nodes[node].before], nodes[node], site
        )
    return count


@inline
def _list_ends(state: Routes, route: int, load: int, candidates: Records, count: int) -> int:
    """Add the first and the last position of a route, and return the new count."""
    if state.routes[route].kind == UNUSED or load > state.room[route, 0]:
        return count
    candidates[count].node = start_node(state, route)
    candidates[count + 1].node = state.nodes[start_node(state, route) + 1].before
    return count + 2


@step
def _list_all(state: Routes, site: Records, load: int, candidates: Records) -> int:
    """List the positions on every route, and return their number."""
    nodes = state.nodes
    count = 0
    for route in range(state.counts[0].span):
        if state.routes[route].kind != UNUSED and load <= state.room[route, 0]:
            node = start_node(state, route)
            while nodes[node].after >= 0 and nodes[node].leave <= site.closes:
                candidates[count].node = node
                count += _in_window(nodes[node], nodes[nodes[node].after], site)
                node = nodes[node].after
    return count


@inline
def _in_window(here: Records, there: Records, site: Records) -> bool:
    return (here.leave <= site.closes) & (max(here.leave, site.opens) + site.service <= there.due)


@step
def price_candidates(
    state: Routes, legs: Legs, fleet: Records, stop: int, site: Records, candidates: Records, count: int
) -> None:
    """Price the listed positions. Those that are late even in the least time are priced out."""
    for entry in range(count):
        here = state.nodes[candidates[entry].node]
        there = state.nodes[here.after]
        kind = state.routes[here.route].kind
        into = legs.table[legs.sheet[kind], here.point, stop]
        out = legs.table[legs.sheet[kind], stop, there.point]
        start = max(here.leave + int(into.fastest), site.opens)
        late = max(start - site.closes, start + site.service + int(out.fastest) - there.due, 0)
        price = arc_cost(fleet[kind], int(into.length) + int(out.length), int(into.time) + int(out.time))
        candidates[entry].price = price - here.cost + late * _PROHIBITIVE


@step
def cheapest_candidate(candidates: Records, count: int, spent: int) -> tuple[int, float]:
    """Strike one node off the list, and return the cheapest that is left, with its price."""
    best, best_price = spent, _PROHIBITIVE / 2
    for entry in range(count):
        node = candidates[entry].node
        price = candidates[entry].price = math.inf if node == spent else candidates[entry].price
        best = node if price < best_price else best
        best_price = price if price < best_price else best_price
    return best, best_price if best != spent else math.inf
