"""Changing a solution, so that its timetables, summaries and fronts keep up."""

import math
from collections.abc import Sequence
from typing import Final

from rnvrp.core.arrays import records
from rnvrp.core.jit import kernel, step
from rnvrp.heuristics.alns.fronts import BACKWARD, FORWARD, STALE, make_node_fronts
from rnvrp.heuristics.alns.pricing import NO_STOP, SUMMARY, Draft, price
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.routes import (
    UNPLACED,
    UNUSED,
    assign,
    keep_changes,
    link,
    make_routes,
    open_route,
    put_after,
    set_vehicle,
    start_node,
    touch,
    undo_changes,
)
from rnvrp.heuristics.schedule import reschedule
from rnvrp.heuristics.solution import load_routes, whole
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour

NEW: Final = -1
"""In place of a route or a node, for a vehicle that is still idle."""


def make_draft(problem: Problem, legs: Legs, tours: Sequence[Tour], width: int = 64) -> Draft:
    """Load and price some tours."""
    state, journal = make_routes(problem)
    load_routes(problem, legs, state, journal, whole(problem, tours))
    summaries = records(len(state.routes), SUMMARY)
    draft = Draft(problem, legs, state, journal, summaries, make_node_fronts(len(state.nodes), width))
    while not _adopt_routes(draft):
        draft = with_wider_fronts(draft)
    return draft


def with_wider_fronts(draft: Draft) -> Draft:
    """Return the same solution with more room for labels."""
    return draft._replace(fronts=make_node_fronts(len(draft.state.nodes), 4 * draft.fronts.labels.shape[1]))


@kernel
def _adopt_routes(draft: Draft) -> bool:
    """Price freshly loaded routes, and tell whether their fronts had room."""
    for route in range(draft.state.counts[0].span):
        _review(draft, route, start_node(draft.state, route), start_node(draft.state, route) + 1)
        settle(draft, route)
    keep_changes(draft.state, draft.journal)
    return not draft.fronts.cramped[0]


@step
def insert(draft: Draft, stop: int, node: int, extra: float) -> int:
    """Put a stop after a node, or in a NEW route, at a cost already quoted. Return its route."""
    problem, state = draft.problem, draft.state
    if node == NEW:
        node = start_node(state, open_route(state, draft.journal, problem.fleet, problem.capacity, 0))
    route, after = int(state.nodes[node].route), state.nodes[node].after
    touch(state, draft.journal, route)
    put_after(state, problem.demand, stop, node)
    state.routes[route].cost += extra
    reschedule(problem, draft.legs, state.nodes, 0, node, after)
    # The ends of a new route may hold the fronts of an old one, but those are the roots, which never change.
    _review(draft, route, node, after)
    return route


@step
def remove(draft: Draft, stop: int) -> int:
    """Take out a stop that can be removed, and return its route, whose cost is for the caller to settle."""
    problem, state = draft.problem, draft.state
    node = state.nodes[stop]
    route = int(node.route)
    touch(state, draft.journal, route)
    link(state, node.before, node.after)
    assign(state, problem.demand, stop, UNPLACED)
    if state.routes[route].stops == 0:
        set_vehicle(state, problem.fleet, problem.capacity, route, UNUSED)
        state.routes[route].cost = 0.0
    else:
        reschedule(problem, draft.legs, state.nodes, 0, node.before, node.after)
        _review(draft, route, node.before, node.after)
    return route


@step
def settle(draft: Draft, route: int) -> None:
    """Compute the cost of a route."""
    state = draft.state
    if state.routes[route].kind != UNUSED:
        start, floor = start_node(state, route), draft.summaries[route].floor
        state.routes[route].cost = price(draft, start, NO_STOP, state.nodes[start].after, floor, math.inf)


@step
def undo(draft: Draft) -> None:
    """Return to the last solution that was kept."""
    state = draft.state
    touched = state.counts[0].touched
    undo_changes(state, draft.journal)
    for entry in range(touched):
        route = draft.journal.touched[entry]
        if state.routes[route].kind != UNUSED:
            _review(draft, route, start_node(state, route), start_node(state, route) + 1)


@step
def _review(draft: Draft, route: int, before: int, after: int) -> None:
    """Sum up a route that has changed between two nodes, and mark the fronts that cross the change."""
    nodes, sizes, summary = draft.state.nodes, draft.fronts.sizes, draft.summaries[route]
    summary.floor, summary.hurried = draft.problem.fleet[0].fixed_cost, False
    past_before = past_after = False
    node = start_node(draft.state, route)
    while node >= 0:
        past_after |= node == after
        if past_before:
            sizes[2 * node + FORWARD] = STALE
        if not past_after:
            sizes[2 * node + BACKWARD] = STALE
        past_before |= node == before
        summary.hurried |= nodes[node].time_warp > 0
        if nodes[node].after >= 0:
            summary.floor += nodes[node].cost
        node = nodes[node].after
