"""SISR's greedy insertion with blinks. It gives up once the result cannot be accepted."""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s, Records, records
from rnvrp.core.jit import inline, step
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.randomness import below, uniform
from rnvrp.heuristics.routes import UNUSED, Journal, LinkedRoutes, open_route, put_after, start_node, touch
from rnvrp.heuristics.schedule import reschedule
from rnvrp.heuristics.search.neighbours import Neighbours
from rnvrp.heuristics.search.positions import (
    CANDIDATE,
    added_time_warp,
    cheapest_candidate,
    fits_after,
    fits_alone,
    list_positions,
    price_candidates,
)
from rnvrp.heuristics.search.settings import Settings
from rnvrp.problem.data import Problem, arc_cost

_NOWHERE: Final = -1
_HEAVIEST, _FARTHEST, _NEAREST, _TIGHTEST, _FIRST_TO_OPEN, _LAST_TO_CLOSE, _AT_RANDOM = range(7)
_ORDERS: Final = np.array(
    4 * [_HEAVIEST, _AT_RANDOM] + 2 * [_FARTHEST, _TIGHTEST] + [_NEAREST, _FIRST_TO_OPEN, _LAST_TO_CLOSE]
)
"""Which stops are placed first, each rule as often as it is drawn. Most put the hardest first."""


class Scratch(NamedTuple):
    """Working space: sort keys for the pending stops, and the positions at which one of them might go."""

    keys: Floats
    candidates: Records


def make_scratch(problem: Problem, state: LinkedRoutes) -> Scratch:
    """Make working space."""
    return Scratch(
        np.zeros(len(state.pending)), records(2 * len(state.nodes) + len(problem.fleet), CANDIDATE)
    )


@step
def order_pending(
    problem: Problem,
    remoteness: Floats,
    ranks: Int64s,
    state: LinkedRoutes,
    keys: Floats,
    stream: Int64s,
    by_rank: bool,
) -> None:
    """Sort the pending stops by a rule drawn at random, within their priorities if ``by_rank``."""
    rule, dimension = _ORDERS[below(stream, len(_ORDERS))], below(stream, problem.demand.shape[1])
    pending = state.pending
    for entry in range(state.counts[0].pending):
        stop = pending[entry]
        key = uniform(stream) + _sort_key(
            rule, problem.points[stop], problem.demand[stop, dimension], remoteness[stop]
        )
        slot = entry
        while slot > 0:
            lead = ranks[stop] - ranks[pending[slot - 1]] if by_rank else 0
            if lead < 0 or (lead == 0 and keys[slot - 1] <= key):
                break
            keys[slot], pending[slot] = keys[slot - 1], pending[slot - 1]
            slot -= 1
        keys[slot], pending[slot] = key, stop


@inline
def _sort_key(rule: int, site: Records, demand: int, remoteness: float) -> float:
    if rule == _HEAVIEST:
        return -float(demand)
    if rule in (_FARTHEST, _NEAREST):
        return remoteness if rule == _NEAREST else -remoteness
    if rule == _TIGHTEST:
        return float(site.closes - site.opens)
    if rule == _FIRST_TO_OPEN:
        return float(site.opens)
    return -float(site.closes) if rule == _LAST_TO_CLOSE else 0.0


@step
def recreate(
    problem: Problem,
    legs: Legs,
    neighbours: Neighbours,
    state: LinkedRoutes,
    journal: Journal,
    candidates: Records,
    stream: Int64s,
    settings: Settings,
    warp_price: float,
    allowance: float,
) -> bool:
    """Place each pending stop, in order, where it costs least. Those that fit nowhere stay unplaced.

    Returns False as soon as the cheapest arcs and the penalties have used up the allowance.
    """
    force_route = uniform(stream) < settings.new_route_chance
    # Optional stops that lose money one by one may pay as a group.
    eagerness = uniform(stream) if uniform(stream) < 0.3 else 0.0
    for entry in range(state.counts[0].pending):
        stop = state.pending[entry]
        site = problem.points[stop]
        load, everywhere = problem.demand[stop, 0], allowance == math.inf
        count = list_positions(state, journal, neighbours, stop, site, load, candidates, everywhere)
        price_candidates(state, legs, problem.fleet, stop, site, candidates, count)

        node, price = _NOWHERE, site.penalty
        best_value = math.inf if eagerness > 0 and uniform(stream) < eagerness else price
        tried, least = cheapest_candidate(candidates, count, _NOWHERE)
        while least < min(best_value, allowance):
            if uniform(stream) > settings.blink_chance and fits_after(problem, legs, state, stop, tried):
                value, here = least, state.nodes[tried]
                if legs.widest > 1:
                    kind = state.routes[here.route].kind
                    value += warp_price * added_time_warp(
                        problem, legs, kind, here, stop, state.nodes[here.after]
                    )
                if value < best_value:
                    node, price, best_value = tried, least, value
            if best_value > least:
                tried, least = cheapest_candidate(candidates, count, tried)

        kind, alone = _best_new_route(problem, legs, state, stop, best_value, stream, force_route)
        force_route = False
        allowance = allowance - (price if kind == UNUSED else alone) if allowance < math.inf else allowance
        if allowance < 0:
            return False
        first = last = stop
        if kind != UNUSED:
            node = first = start_node(
                state, open_route(state, journal, problem.fleet, problem.capacity, kind)
            )
            last = first + 1
        if node != _NOWHERE:
            route = state.nodes[node].route
            touch(state, journal, route)
            put_after(state, problem.demand, stop, node)
            reschedule(problem, legs, state.nodes, state.routes[route].kind, first, last)
    return True


@inline
def _best_new_route(
    problem: Problem,
    legs: Legs,
    state: LinkedRoutes,
    stop: int,
    best_value: float,
    stream: Int64s,
    any_will_do: bool,
) -> tuple[int, float]:
    """Return the idle type that serves a stop alone for least, if under ``best_value``, and its cost."""
    best, best_price = UNUSED, math.inf
    for kind in range(len(problem.fleet)):
        vehicle, sheet = problem.fleet[kind], legs.sheet[kind]
        into, out = legs.table[sheet, vehicle.start, stop], legs.table[sheet, stop, vehicle.end]
        price = (
            vehicle.fixed_cost
            + arc_cost(vehicle, into.length, into.time)
            + arc_cost(vehicle, out.length, out.time)
        )
        value = -uniform(stream) if any_will_do else price
        if value < best_value and state.spare[kind] > 0 and fits_alone(problem, legs, kind, stop):
            best, best_price, best_value = kind, price, value
    return best, best_price
