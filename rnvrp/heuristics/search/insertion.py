"""Whether a stop really fits at a position, or on a route of its own, and what that costs.

Feasibility is exact, by the fastest arcs. A price is exact where the cheapest arcs stay on time; elsewhere
the time that faster arcs must make up is charged at a going rate. Finished routes are priced exactly
afterwards, which costs far less than joining fronts at every position.
"""

from rnvrp.core.arrays import Records
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.heuristics.legs import Legs, cheap_arrival, fast_arrival, least_length
from rnvrp.heuristics.routes import Routes, has_room, start_node
from rnvrp.heuristics.schedule import warped_start
from rnvrp.paths.multigraph import Multigraph
from rnvrp.problem.data import Problem, earliest_start


@inline
def fits_after(problem: Problem, legs: Legs, state: Routes, stop: int, node: int) -> bool:
    """Tell whether a route can serve a stop after one of its nodes."""
    here = state.nodes[node]
    there, kind = state.nodes[here.after], state.routes[here.route].kind
    vehicle = problem.fleet[kind]
    return (
        problem.allowed[kind, stop]
        and has_room(state, problem.demand, stop, here.route)
        and _arrival_via(problem, legs, kind, here.point, stop, there.point, here.leave) <= there.due
        and (
            vehicle.max_length == NEVER
            or _length_with(problem.graph, vehicle.layer, state, stop, node) <= vehicle.max_length
        )
    )


@inline
def fits_alone(problem: Problem, legs: Legs, kind: int, stop: int) -> bool:
    """Tell whether a vehicle type can serve a stop on a route of its own."""
    vehicle = problem.fleet[kind]
    home = _arrival_via(problem, legs, kind, vehicle.start, stop, vehicle.end, vehicle.shift_start)
    length = least_length(problem.graph, vehicle.layer, vehicle.start, stop)
    length += least_length(problem.graph, vehicle.layer, stop, vehicle.end)
    return (
        problem.allowed[kind, stop]
        and home <= min(vehicle.shift_end, NEVER - 1)
        and length <= vehicle.max_length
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
def _length_with(graph: Multigraph, layer: int, state: Routes, stop: int, position: int) -> int:
    """Return the least length of a route with a stop inserted after one of its nodes."""
    nodes = state.nodes
    node, length = start_node(state, nodes[position].route), 0
    while nodes[node].after >= 0:
        origin = nodes[node].point
        if node == position:
            length += least_length(graph, layer, origin, stop)
            origin = stop
        node = nodes[node].after
        length += least_length(graph, layer, origin, nodes[node].point)
    return length
