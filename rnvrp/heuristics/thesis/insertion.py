"""Greedy, regret, simple and non-myopic insertion (section 5.4.4). A stop that fits nowhere stays out.

What a pending stop would cost in a route is only bounded, until a choice depends on it.
"""

import math
from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s, Records, records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.heuristics.legs import make_legs
from rnvrp.heuristics.randomness import below
from rnvrp.heuristics.routes import UNPLACED, UNUSED, has_room, keep_changes, recall, start_node
from rnvrp.heuristics.solution import read_tours
from rnvrp.heuristics.thesis.draft import (
    NEW,
    Draft,
    detour,
    insert,
    make_draft,
    price,
    remove,
    undo,
    with_wider_fronts,
)
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour

NO_ROUTE: Final = -2

INSERTION: Final = np.dtype(
    [
        ("cost", np.float64),
        ("node", np.int32),  # after which the stop goes
        ("exact", np.bool_),
    ]
)
CHOICE: Final = np.dtype(
    [
        ("route", np.int64),  # the cheapest, or NO_ROUTE
        ("cost", np.float64),
        ("second", np.float64),  # the cost in the next cheapest route
        ("foreseen", np.int64),  # the route for which this stop's forecasts hold, or NO_ROUTE
    ]
)

GREEDY, REGRET, SIMPLE, NON_MYOPIC = range(4)

_STRANDED: Final = 1e14
"""Stands for the cost of a stop that has nowhere to go."""

_BATCH: Final = 100


class InsertionCosts(NamedTuple):
    """Rows follow the list of pending stops. The last column of ``table`` is the NEW route.

    ``forecasts[i, j]`` is what ``j`` costs in the route of ``i``, once ``i`` is in it. ``alone`` is the cost
    of a route for each stop by itself.
    """

    table: Records
    choices: Records
    forecasts: Floats
    alone: Floats


def make_insertion_costs(draft: Draft, alone: Floats, rows: int) -> InsertionCosts:
    """Make room for so many pending stops."""
    table = records((rows, len(draft.state.routes) + 1), INSERTION)
    return InsertionCosts(table, records(rows, CHOICE), np.zeros((rows, rows)), alone)


@step
def insertion_cost(draft: Draft, stop: int, route: int, exact: bool) -> tuple[float, int]:
    """Return the least extra cost of a stop in a route, or a bound on it, and the node that it follows."""
    problem, state, nodes = draft.problem, draft.state, draft.state.nodes
    best, place = math.inf, NEW
    if state.routes[route].kind == UNUSED or not has_room(state, problem.demand, stop, route):
        return best, place
    node = start_node(state, route)
    while nodes[node].after >= 0:
        here = nodes[node]
        cost = draft.summaries[route].floor - here.cost
        cost += detour(problem, draft.legs, here, stop, nodes[here.after])
        if exact and cost < best:
            cost = price(draft, node, stop, here.after, cost, best)
        if cost < best:
            best, place = cost, node
        node = int(here.after)
    return best - state.routes[route].cost, place


@step
def bound_route(draft: Draft, costs: InsertionCosts, route: int) -> None:
    """Bound the cost of every stop that is still pending in one route."""
    state = draft.state
    for row in range(state.counts[0].pending):
        stop, entry = state.pending[row], costs.table[row, route]
        if state.nodes[stop].route != UNPLACED:
            continue
        if route == NEW:
            entry.cost = costs.alone[stop] if state.spare[0] > 0 else math.inf
            entry.node, entry.exact = NEW, True
        else:
            entry.cost, entry.node = insertion_cost(draft, stop, route, False)
            entry.exact = False


@step
def cheapest_route(draft: Draft, costs: InsertionCosts, row: int, excluded: int) -> int:
    """Return the route where a pending stop costs least, but for one, or NO_ROUTE. Its cost is exact."""
    while True:
        best, least = NO_ROUTE, math.inf
        for route in range(NEW, draft.state.counts[0].span):
            if costs.table[row, route].cost < least and route != excluded:
                best, least = route, costs.table[row, route].cost
        if best == NO_ROUTE or costs.table[row, best].exact:
            return best
        entry = costs.table[row, best]
        entry.cost, entry.node = insertion_cost(draft, draft.state.pending[row], best, True)
        entry.exact = True


@step
def insert_pending(draft: Draft, costs: InsertionCosts, rule: int) -> None:
    """Insert the pending stops one by one, each at its cheapest position, in the order of a rule."""
    counts = draft.state.counts[0]
    for route in range(NEW, counts.span):
        bound_route(draft, costs, route)
    for row in range(counts.pending):
        costs.choices[row].foreseen = NO_ROUTE
    while True:
        _update_choices(draft, costs, rule != GREEDY)
        chosen, least = -1, math.inf
        for row in range(counts.pending):
            if costs.choices[row].route != NO_ROUTE:
                rank = _rank(draft, costs, row, rule)
                if rank < least:
                    chosen, least = row, rank
        if chosen < 0:
            return
        entry = costs.table[chosen, costs.choices[chosen].route]
        route = insert(draft, draft.state.pending[chosen], entry.node, entry.cost)
        bound_route(draft, costs, route)
        bound_route(draft, costs, NEW)
        for row in range(counts.pending):
            if costs.choices[row].foreseen == route:
                costs.choices[row].foreseen = NO_ROUTE


@inline
def _update_choices(draft: Draft, costs: InsertionCosts, with_second: bool) -> None:
    state = draft.state
    for row in range(state.counts[0].pending):
        choice = costs.choices[row]
        choice.route = NO_ROUTE
        if state.nodes[state.pending[row]].route == UNPLACED:
            choice.route = cheapest_route(draft, costs, row, NO_ROUTE)
        if choice.route != NO_ROUTE:
            choice.cost = costs.table[row, choice.route].cost
            second = cheapest_route(draft, costs, row, choice.route) if with_second else NO_ROUTE
            choice.second = _STRANDED if second == NO_ROUTE else costs.table[row, second].cost


@inline
def _rank(draft: Draft, costs: InsertionCosts, row: int, rule: int) -> float:
    """Return a pending stop's place in the order: the least goes first."""
    choice = costs.choices[row]
    if rule == GREEDY:
        return float(choice.cost)
    if rule == REGRET:
        return float(choice.cost - choice.second)
    if choice.foreseen != choice.route:
        _forecast(draft, costs, row)
    # The impact value: the stop's own cost, and what it adds to that of the others.
    impact = float(choice.cost)
    used_up = choice.route != NEW or draft.state.spare[0] == 1
    for index in range(draft.state.counts[0].pending):
        other = costs.choices[index]
        if index != row and other.route != NO_ROUTE:
            elsewhere = other.second if used_up and other.route == choice.route else other.cost
            impact += min(elsewhere, costs.forecasts[row, index]) - other.cost
    return impact


@step
def _forecast(draft: Draft, costs: InsertionCosts, row: int) -> None:
    """Insert a stop on trial, and note what the others then cost in its route."""
    state, choice = draft.state, costs.choices[row]
    stop, span = state.pending[row], state.counts[0].span
    cost = 0.0 if choice.route == NEW else state.routes[choice.route].cost
    route = insert(draft, stop, costs.table[row, choice.route].node, choice.cost)
    for index in range(state.counts[0].pending):
        if state.nodes[state.pending[index]].route == UNPLACED:
            costs.forecasts[row, index] = insertion_cost(draft, state.pending[index], route, True)[0]
    remove(draft, stop)
    state.routes[route].cost, state.counts[0].span = cost, span
    choice.foreseen = choice.route


@step
def insert_simply(draft: Draft, costs: InsertionCosts, opened: Int64s, stream: Int64s) -> None:
    """Give each pending stop a new route while vehicles last, and then a place in one of those routes."""
    state = draft.state
    count = 0
    for row in range(state.counts[0].pending):
        stop = state.pending[row]
        if state.spare[0] > 0 and costs.alone[stop] < math.inf:
            opened[count] = insert(draft, stop, NEW, costs.alone[stop])
            count += 1
            continue
        first = below(stream, count)
        for offset in range(count):
            cost, node = insertion_cost(draft, stop, opened[(first + offset) % count], True)
            if cost < math.inf:
                insert(draft, stop, node, cost)
                break


def complete(problem: Problem, tours: Sequence[Tour], alone: Floats) -> tuple[Tour, ...]:
    """Insert greedily each stop that is left out and fits somewhere."""
    served = [stop for tour in tours for stop in tour.stops]
    left_out = np.setdiff1d(np.flatnonzero(problem.allowed[0, : problem.stops]), served).astype(np.int64)
    if not len(left_out) or not tours:
        return tuple(tours)
    draft = make_draft(problem, make_legs(problem), tours)
    costs = make_insertion_costs(draft, alone, _BATCH)
    for first in range(0, len(left_out), _BATCH):
        while not _insert(draft, costs, left_out[first : first + _BATCH]):
            draft = with_wider_fronts(draft)
    return read_tours(draft.state.nodes.after, draft.state.routes.kind, problem.stops)


@kernel
def _insert(draft: Draft, costs: InsertionCosts, stops: Int64s) -> bool:
    for stop in stops:
        recall(draft.state, draft.journal, stop)
    insert_pending(draft, costs, GREEDY)
    if draft.fronts.overflowed[0]:
        undo(draft)
        return False
    keep_changes(draft.state, draft.journal)
    return True
