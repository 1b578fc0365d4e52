"""A solution being worked on: the exact cost of a route with one stop more or fewer, and making that change.

The fastest arcs decide whether a change is feasible, and the cheapest give a bound on its cost. Where the
cheapest are on time, that bound is the answer. Only otherwise are two fronts joined.
"""

import math
from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Records, records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.core.units import NEVER
from rnvrp.heuristics.legs import NO_ARC, Legs, cheap_arrival, fast_arrival
from rnvrp.heuristics.routes import (
    UNPLACED,
    UNUSED,
    Journal,
    LinkedRoutes,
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
from rnvrp.heuristics.thesis.fronts import (
    BACKWARD,
    FORWARD,
    STALE,
    NodeFronts,
    extend,
    front_at,
    join,
    make_node_fronts,
    trial_row,
)
from rnvrp.problem.data import Problem, arc_cost, earliest_start
from rnvrp.problem.outcome import Tour

NO_STOP: Final = -1

SUMMARY: Final = np.dtype(
    [
        ("floor", np.float64),  # the cost on the cheapest arcs, with the fixed cost
        ("has_time_warp", np.bool_),  # whether the cheapest arcs are late
    ]
)

NEW: Final = -1
"""In place of a route or a node, for a vehicle that is still idle."""


class Draft(NamedTuple):
    """A solution being worked on, for a problem that has one vehicle type. Route costs are always exact."""

    problem: Problem
    legs: Legs
    state: LinkedRoutes
    journal: Journal
    summaries: Records
    fronts: NodeFronts


@inline
def detour(problem: Problem, legs: Legs, here: Records, stop: int, there: Records) -> float:
    """Return the least that driving between two nodes by way of a stop can cost; infinity if it is late."""
    vehicle, graph = problem.fleet[0], problem.graph
    cost, point, leave = 0.0, int(here.point), int(here.leave)
    if stop != NO_STOP:
        leg, site = legs.table[0, point, stop], problem.points[stop]
        # Most positions fail on the least times, which spares the arrival functions of traffic.
        if max(leave + int(leg.fastest), site.opens) > min(site.closes, there.due - site.service):
            return math.inf
        start = earliest_start(problem, stop, fast_arrival(graph, vehicle.layer, leg, point, stop, leave))
        cost, point, leave = arc_cost(vehicle, leg.length, leg.time), stop, start + site.service
    leg = legs.table[0, point, there.point]
    if leg.fastest == NO_ARC or leave + int(leg.fastest) > there.due:
        return math.inf
    if fast_arrival(graph, vehicle.layer, leg, point, there.point, leave) > there.due:
        return math.inf
    return cost + arc_cost(vehicle, leg.length, leg.time)


@step
def price(draft: Draft, before: int, stop: int, after: int, floor: float, limit: float) -> float:
    """Return what a route costs with only ``stop``, or NO_STOP, between two of its nodes.

    The change must be feasible, and ``floor`` its cost on the cheapest arcs. A result that is not below
    ``limit`` may be returned as infinite.
    """
    problem, nodes, fronts = draft.problem, draft.state.nodes, draft.fronts
    here, there = nodes[before], nodes[after]
    if not draft.summaries[here.route].has_time_warp and _cheapest_will_do(
        problem, draft.legs, here, stop, there
    ):
        return floor
    vehicle = problem.fleet[0]
    head, point = front_at(problem, nodes, fronts, before, FORWARD), int(here.point)
    tail = front_at(problem, nodes, fronts, after, BACKWARD)
    limit -= vehicle.fixed_cost
    if stop != NO_STOP:
        leg = draft.legs.table[0, stop, there.point]
        rest = arc_cost(vehicle, leg.length, leg.time) + fronts.labels[tail, 0].cost
        extend(problem, fronts, head, trial_row(fronts), point, stop, limit - rest)
        head, point = trial_row(fronts), stop
    return float(vehicle.fixed_cost + join(problem, fronts, head, tail, point, there.point, limit))


@inline
def _cheapest_will_do(problem: Problem, legs: Legs, here: Records, stop: int, there: Records) -> bool:
    graph, layer = problem.graph, problem.fleet[0].layer
    point, leave = int(here.point), int(here.cheap_leave)
    if stop != NO_STOP:
        reached = cheap_arrival(graph, layer, legs.table[0, point, stop], point, stop, leave)
        point, leave = stop, earliest_start(problem, stop, reached) + problem.points[stop].service
    leg = legs.table[0, point, there.point]
    return leave < NEVER and cheap_arrival(graph, layer, leg, point, there.point, leave) <= there.cheap_due


@step
def floor_without(draft: Draft, stop: int) -> float:
    """Return the cost of a stop's route without it, on the cheapest arcs; infinity if it cannot be removed.

    With no triangle inequality, the way round by a stop can be the only one that is on time.
    """
    nodes = draft.state.nodes
    node = nodes[stop]
    if draft.state.routes[node.route].stops == 1:
        return 0.0
    direct = detour(draft.problem, draft.legs, nodes[node.before], NO_STOP, nodes[node.after])
    return float(draft.summaries[node.route].floor - nodes[node.before].cost - node.cost + direct)


@step
def removal_saving(draft: Draft, stop: int) -> float:
    """Return what removing a stop saves, or minus infinity if it cannot be removed."""
    node, cost = draft.state.nodes[stop], floor_without(draft, stop)
    route = draft.state.routes[node.route]
    if route.stops > 1 and cost < math.inf:
        cost = price(draft, node.before, NO_STOP, node.after, cost, math.inf)
    return float(route.cost - cost)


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
    return not draft.fronts.overflowed[0]


@step
def insert(draft: Draft, stop: int, node: int, extra: float) -> int:
    """Put a stop after a node, or in a NEW route, at a cost already computed. Return its route."""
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
    summary.floor, summary.has_time_warp = draft.problem.fleet[0].fixed_cost, False
    past_before = past_after = False
    node = start_node(draft.state, route)
    while node >= 0:
        past_after |= node == after
        if past_before:
            sizes[2 * node + FORWARD] = STALE
        if not past_after:
            sizes[2 * node + BACKWARD] = STALE
        past_before |= node == before
        summary.has_time_warp |= nodes[node].time_warp > 0
        if nodes[node].after >= 0:
            summary.floor += nodes[node].cost
        node = nodes[node].after
