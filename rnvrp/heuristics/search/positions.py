"""Where a stop might go in a plain route, whether it really fits there, and what that costs.

Positions are listed and priced by tests that are necessary but quick. Whether one passes is as good as
random, so those loops combine their tests with ``&`` and do not branch. That makes them several times faster.

Feasibility is then exact, by the fastest arcs. A price is exact where the cheapest arcs stay on time;
elsewhere their time warp, which faster arcs must make up, is charged at a going rate. Finished routes are
priced exactly afterwards, which costs far less than joining fronts at every position.
"""

import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Int32s, Records
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.heuristics.legs import Legs, capped_length, cheap_arrival, fast_arrival
from rnvrp.heuristics.routes import UNUSED, Journal, LinkedRoutes, has_room, start_node
from rnvrp.heuristics.schedule import warped_start
from rnvrp.heuristics.search.neighbours import Neighbours
from rnvrp.paths.multigraph import Multigraph
from rnvrp.problem.data import Problem, arc_cost, caps_length, earliest_start, spare_length

CANDIDATE: Final = np.dtype(
    [
        ("node", np.int64),  # after which the stop would go; a node may be listed more than once
        ("price", np.float64),  # on the cheapest arcs
    ]
)
_PROHIBITIVE: Final = 1e30


@inline
def list_positions(
    state: LinkedRoutes,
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
    state: LinkedRoutes, before: Int32s, after: Int32s, site: Records, load: int, candidates: Records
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
def _list_ends(state: LinkedRoutes, route: int, load: int, candidates: Records, count: int) -> int:
    """Add the first and the last position of a route, and return the new count."""
    if state.routes[route].kind == UNUSED or load > state.room[route, 0]:
        return count
    candidates[count].node = start_node(state, route)
    candidates[count + 1].node = state.nodes[start_node(state, route) + 1].before
    return count + 2


@step
def _list_all(state: LinkedRoutes, site: Records, load: int, candidates: Records) -> int:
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
    state: LinkedRoutes, legs: Legs, fleet: Records, stop: int, site: Records, candidates: Records, count: int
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


@inline
def fits_after(problem: Problem, legs: Legs, state: LinkedRoutes, stop: int, node: int) -> bool:
    """Tell whether a route can serve a stop after one of its nodes."""
    here = state.nodes[node]
    there, kind = state.nodes[here.after], state.routes[here.route].kind
    vehicle = problem.fleet[kind]
    return (
        problem.allowed[kind, stop]
        and has_room(state, problem.demand, stop, here.route)
        and _arrival_via(problem, legs, kind, here.point, stop, there.point, here.leave) <= there.due
        and (not caps_length(vehicle) or _stays_within_cap(problem.graph, vehicle, state, stop, node))
    )


@inline
def fits_alone(problem: Problem, legs: Legs, kind: int, stop: int) -> bool:
    """Tell whether a vehicle type can serve a stop on a route of its own."""
    vehicle = problem.fleet[kind]
    home = _arrival_via(problem, legs, kind, vehicle.start, stop, vehicle.end, vehicle.shift_start)
    length = capped_length(problem.graph, vehicle, vehicle.start, stop)
    length += capped_length(problem.graph, vehicle, stop, vehicle.end)
    return (
        problem.allowed[kind, stop]
        and home <= min(vehicle.shift_end, NEVER - 1)
        and spare_length(vehicle, length) >= 0
    )


@inline
def _arrival_via(
    problem: Problem, legs: Legs, kind: int, origin: int, stop: int, target: int, clock: int
) -> int:
    graph, layer, sheet = problem.graph, problem.fleet[kind].layer, legs.sheet[kind]
    clock = fast_arrival(graph, layer, legs.table[sheet, origin, stop], origin, stop, clock)
    clock = earliest_start(problem, stop, clock) + problem.points[stop].service
    return fast_arrival(graph, layer, legs.table[sheet, stop, target], stop, target, clock)


@inline
def added_time_warp(problem: Problem, legs: Legs, kind: int, here: Records, stop: int, there: Records) -> int:
    """Return how much more time faster arcs must make up if a stop comes between two nodes."""
    graph, layer, sheet, site = (
        problem.graph,
        problem.fleet[kind].layer,
        legs.sheet[kind],
        problem.points[stop],
    )
    into, out = legs.table[sheet, here.point, stop], legs.table[sheet, stop, there.point]
    reached = cheap_arrival(graph, layer, into, here.point, stop, here.cheap_leave)
    start, time_warp = warped_start(problem, stop, reached, site.closes)
    reached = cheap_arrival(graph, layer, out, stop, there.point, start + site.service)
    # The next node's own timetable tells when it is reached now, or that it has time to spare.
    reached_now = there.cheap_leave - problem.points[there.point].service + there.time_warp
    return max(time_warp + max(reached - there.cheap_due, 0) - max(reached_now - there.cheap_due, 0), 0)


@step
def _stays_within_cap(
    graph: Multigraph, vehicle: Records, state: LinkedRoutes, stop: int, position: int
) -> bool:
    """Tell whether a route can be short enough with a stop inserted after one of its nodes."""
    nodes = state.nodes
    node, length = start_node(state, nodes[position].route), 0
    while nodes[node].after >= 0:
        origin = nodes[node].point
        if node == position:
            length += capped_length(graph, vehicle, origin, stop)
            origin = stop
        node = nodes[node].after
        length += capped_length(graph, vehicle, origin, nodes[node].point)
    return spare_length(vehicle, length) >= 0
