"""The four ways to put pending stops back (section 5.4.4). A stop that fits nowhere stays out."""

import math
from typing import Final

from rnvrp.core.arrays import Int64s
from rnvrp.core.jit import inline, step
from rnvrp.heuristics.alns.draft import NEW, insert, remove
from rnvrp.heuristics.alns.pricing import Draft
from rnvrp.heuristics.alns.quotes import NO_ROUTE, Quotes, bound_route, cheapest_route, quote
from rnvrp.heuristics.randomness import below
from rnvrp.heuristics.routes import UNPLACED

GREEDY, REGRET, SIMPLE, NON_MYOPIC = range(4)

_STRANDED: Final = 1e14
"""Stands for the cost of a stop that has nowhere to go."""


@step
def insert_pending(draft: Draft, quotes: Quotes, rule: int) -> None:
    """Insert the pending stops one by one, each at its cheapest position, in the order of a rule."""
    counts = draft.state.counts[0]
    for route in range(NEW, counts.span):
        bound_route(draft, quotes, route)
    for row in range(counts.pending):
        quotes.choices[row].foreseen = NO_ROUTE
    while True:
        _update_choices(draft, quotes, rule != GREEDY)
        chosen, least = -1, math.inf
        for row in range(counts.pending):
            if quotes.choices[row].route != NO_ROUTE:
                rank = _rank(draft, quotes, row, rule)
                if rank < least:
                    chosen, least = row, rank
        if chosen < 0:
            return
        entry = quotes.table[chosen, quotes.choices[chosen].route]
        route = insert(draft, draft.state.pending[chosen], entry.node, entry.cost)
        bound_route(draft, quotes, route)
        bound_route(draft, quotes, NEW)
        for row in range(counts.pending):
            if quotes.choices[row].foreseen == route:
                quotes.choices[row].foreseen = NO_ROUTE


@inline
def _update_choices(draft: Draft, quotes: Quotes, with_second: bool) -> None:
    state = draft.state
    for row in range(state.counts[0].pending):
        choice = quotes.choices[row]
        choice.route = NO_ROUTE
        if state.nodes[state.pending[row]].route == UNPLACED:
            choice.route = cheapest_route(draft, quotes, row, NO_ROUTE)
        if choice.route != NO_ROUTE:
            choice.cost = quotes.table[row, choice.route].cost
            second = cheapest_route(draft, quotes, row, choice.route) if with_second else NO_ROUTE
            choice.second = _STRANDED if second == NO_ROUTE else quotes.table[row, second].cost


@inline
def _rank(draft: Draft, quotes: Quotes, row: int, rule: int) -> float:
    """Return a pending stop's place in the order: the least goes first."""
    choice = quotes.choices[row]
    if rule == GREEDY:
        return float(choice.cost)
    if rule == REGRET:
        return float(choice.cost - choice.second)
    if choice.foreseen != choice.route:
        _forecast(draft, quotes, row)
    # The impact value: the stop's own cost, and what it adds to that of the others.
    impact = float(choice.cost)
    used_up = choice.route != NEW or draft.state.spare[0] == 1
    for index in range(draft.state.counts[0].pending):
        other = quotes.choices[index]
        if index != row and other.route != NO_ROUTE:
            elsewhere = other.second if used_up and other.route == choice.route else other.cost
            impact += min(elsewhere, quotes.forecasts[row, index]) - other.cost
    return impact


@step
def _forecast(draft: Draft, quotes: Quotes, row: int) -> None:
    """Insert a stop on trial, and note what the others then cost in its route."""
    state, choice = draft.state, quotes.choices[row]
    stop, span = state.pending[row], state.counts[0].span
    cost = 0.0 if choice.route == NEW else state.routes[choice.route].cost
    route = insert(draft, stop, quotes.table[row, choice.route].node, choice.cost)
    for index in range(state.counts[0].pending):
        if state.nodes[state.pending[index]].route == UNPLACED:
            quotes.forecasts[row, index] = quote(draft, state.pending[index], route, True)[0]
    remove(draft, stop)
    state.routes[route].cost, state.counts[0].span = cost, span
    choice.foreseen = choice.route


@step
def insert_simply(draft: Draft, quotes: Quotes, opened: Int64s, stream: Int64s) -> None:
    """Give each pending stop a new route while vehicles last, and then a place in one of those routes."""
    state = draft.state
    count = 0
    for row in range(state.counts[0].pending):
        stop = state.pending[row]
        if state.spare[0] > 0 and quotes.alone[stop] < math.inf:
            opened[count] = insert(draft, stop, NEW, quotes.alone[stop])
            count += 1
            continue
        first = below(stream, count)
        for offset in range(count):
            cost, node = quote(draft, stop, opened[(first + offset) % count], True)
            if cost < math.inf:
                insert(draft, stop, node, cost)
                break
