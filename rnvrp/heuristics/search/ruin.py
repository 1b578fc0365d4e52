"""Taking a solution apart round one stop.

The main move removes a string of stops from each of a few neighbouring routes (Christiaens and Vanden Berghe,
2020). Strings cannot exchange or hand over the long tails of routes, change a vehicle or empty a long route,
so now and then one of those comes first.
"""

from typing import Final

from rnvrp.core.arrays import Int32s, Int64s
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.heuristics.legs import Legs, capped_length, fast_arrival
from rnvrp.heuristics.randomness import below, uniform
from rnvrp.heuristics.routes import (
    UNPLACED,
    UNUSED,
    Journal,
    LinkedRoutes,
    exchange_tails,
    is_pending,
    is_stop,
    is_visit,
    open_route,
    recall,
    set_vehicle,
    start_node,
    take_out,
    touch,
)
from rnvrp.heuristics.schedule import reschedule
from rnvrp.heuristics.search.neighbours import Neighbours
from rnvrp.heuristics.search.ruin_day import mend, pair_up, reshape_trips
from rnvrp.heuristics.search.settings import Settings
from rnvrp.heuristics.search.workday import Workday
from rnvrp.problem.data import Problem, earliest_start, spare_length

_CUT: Final = 2
"""Marks a touched route from which a string has been removed."""


@step
def ruin(
    problem: Problem,
    legs: Legs,
    neighbours: Neighbours,
    state: LinkedRoutes,
    journal: Journal,
    workday: Workday | None,
    stream: Int64s,
    settings: Settings,
    seed: int,
    mean_size: float,
) -> None:
    """List as pending the stops removed, and some unplaced ones near the seed."""
    route = state.nodes[seed].route
    reshaped = False
    if route == UNPLACED:
        recall(state, journal, seed)
    elif reshape_trips(problem.demand, state, journal, workday, stream, seed, settings.trip_chance):
        reshaped = True
    elif uniform(stream) < settings.tail_swap_chance:
        reshaped = _swap_tails(
            problem, legs, neighbours.after, state, journal, stream, seed, settings.partner_skip
        )
    elif uniform(stream) < settings.handover_chance:
        reshaped = _hand_over(problem, state, journal, stream, seed)
    elif len(problem.fleet) > 1 and uniform(stream) < settings.refit_chance:
        reshaped = _change_vehicle(problem, state, journal, stream, route)
    elif (
        uniform(stream) < settings.dissolve_chance and state.routes[route].stops < 3 * settings.longest_string
    ):
        _remove_string(state, journal, problem.demand, stream, seed, state.routes[route].stops, 0)
    reshaped_routes = state.counts[0].touched if reshaped else 0
    _remove_strings(state, journal, problem.demand, neighbours.related, stream, settings, seed, mean_size)
    if workday is None:
        _mend_plainly(problem, legs, state, journal, reshaped_routes)
    else:
        pair_up(problem.demand, state, journal, workday)
        mend(problem, legs, state, workday, reshaped_routes, journal)


@inline
def _mend_plainly(problem: Problem, legs: Legs, state: LinkedRoutes, journal: Journal, reshaped: int) -> None:
    """Leave the touched routes feasible and timed. The first so many have been reshaped."""
    for entry in range(state.counts[0].touched):
        route = journal.touched[entry]
        if entry < reshaped:
            _shed(problem, legs, state, route)
        if state.routes[route].stops == 0:
            set_vehicle(state, problem.fleet, problem.capacity, route, UNUSED)
        else:
            start = start_node(state, route)
            reschedule(problem, legs, state.nodes, state.routes[route].kind, start, start + 1)


@step
def _remove_strings(
    state: LinkedRoutes,
    journal: Journal,
    demand: Int64s,
    related: Int32s,
    stream: Int64s,
    settings: Settings,
    seed: int,
    mean_size: float,
) -> None:
    longest = min(settings.longest_string, mean_size)
    strings = int(1 + uniform(stream) * (4 * settings.mean_removed / (1 + longest) - 1))
    recalls = int(settings.mean_removed)
    for rank in range(-1, related.shape[1]):
        stop = seed if rank < 0 else related[seed, rank]
        route = state.nodes[stop].route
        if route == UNPLACED and recalls > 0 and not is_pending(state, stop):
            recall(state, journal, stop)
            recalls -= 1
        if route < 0 or state.routes[route].touched == _CUT:
            continue
        size = state.routes[route].stops
        length = int(1 + uniform(stream) * min(size, longest))
        spared = 0
        if 1 < length < size and uniform(stream) < settings.split_chance:
            spared = 1
            while length + spared < size and uniform(stream) < settings.split_growth:
                spared += 1
        _remove_string(state, journal, demand, stream, stop, length, spared)
        strings -= 1
        if strings == 0:
            return


@step
def _remove_string(
    state: LinkedRoutes, journal: Journal, demand: Int64s, stream: Int64s, stop: int, length: int, spared: int
) -> None:
    """Remove ``length`` stops round one, but for a run of ``spared`` more in their midst."""
    nodes, route = state.nodes, state.nodes[stop].route
    touch(state, journal, route)
    state.routes[route].touched = _CUT
    first = last = stop
    backward = below(stream, length + spared)
    for grown in range(length + spared - 1):
        if is_visit(state, nodes[first].before) and (
            grown < backward or not is_visit(state, nodes[last].after)
        ):
            first = nodes[first].before
        else:
            last = nodes[last].after
    gap = 1 + below(stream, length - 1)
    for position in range(length + spared):
        following = nodes[first].after
        if is_stop(state, first) and not gap <= position < gap + spared:
            take_out(state, demand, first)
        first = following


@inline
def _swap_tails(
    problem: Problem,
    legs: Legs,
    after: Int32s,
    state: LinkedRoutes,
    journal: Journal,
    stream: Int64s,
    seed: int,
    skip: float,
) -> bool:
    """Let the seed drive on into a neighbour's route, whose own head takes over the seed's tail."""
    nodes, route = state.nodes, state.nodes[seed].route
    sheet = legs.sheet[state.routes[route].kind]
    for rank in range(after.shape[1]):
        stop = after[seed, rank]
        other = nodes[stop].route
        if other < 0 or other == route or uniform(stream) < skip:
            continue
        if nodes[seed].leave + int(legs.table[sheet, seed, stop].fastest) > nodes[stop].due:
            continue
        _exchange(state, journal, problem.demand, seed, nodes[stop].before)
        return True
    return False


@inline
def _hand_over(problem: Problem, state: LinkedRoutes, journal: Journal, stream: Int64s, seed: int) -> bool:
    """End the seed's route there, and give its tail to an idle vehicle or to the end of another route."""
    nodes, route = state.nodes, state.nodes[seed].route
    kind = state.routes[route].kind
    if uniform(stream) < 0.5:
        if state.spare[kind] <= 0 or not is_visit(state, nodes[seed].after):
            return False
        other = open_route(state, journal, problem.fleet, problem.capacity, kind)
        _exchange(state, journal, problem.demand, seed, start_node(state, other))
        return True
    head = start_node(state, route) if uniform(stream) < 0.5 else seed
    due = nodes[nodes[head].after].due
    span = state.counts[0].span
    first = below(stream, span)
    for offset in range(span):
        other = (first + offset) % span
        if other != route and state.routes[other].kind != UNUSED:
            last = nodes[start_node(state, other) + 1].before
            if nodes[last].leave <= due:
                _exchange(state, journal, problem.demand, head, last)
                return True
    return False


@step
def _exchange(state: LinkedRoutes, journal: Journal, demand: Int64s, one: int, other: int) -> None:
    """Exchange all that follows two nodes of different routes."""
    touch(state, journal, state.nodes[one].route)
    touch(state, journal, state.nodes[other].route)
    exchange_tails(state, demand, one, other)


@inline
def _change_vehicle(
    problem: Problem, state: LinkedRoutes, journal: Journal, stream: Int64s, route: int
) -> bool:
    """Give a route to an idle vehicle of another type, or exchange vehicles with another route."""
    old, new = state.routes[route].kind, below(stream, len(problem.fleet))
    if state.spare[new] <= 0 or uniform(stream) < 0.3:
        other = below(stream, state.counts[0].span)
        new = state.routes[other].kind
        if new in (UNUSED, old):
            return False
        touch(state, journal, other)
        set_vehicle(state, problem.fleet, problem.capacity, other, old)
    touch(state, journal, route)
    set_vehicle(state, problem.fleet, problem.capacity, route, new)
    return True


@inline
def _shed(problem: Problem, legs: Legs, state: LinkedRoutes, route: int) -> None:
    """Remove the stops that a reshaped route has no skill, room, time or length for."""
    nodes, graph, kind = state.nodes, problem.graph, state.routes[route].kind
    vehicle, sheet = problem.fleet[kind], legs.sheet[kind]
    node = nodes[start_node(state, route) + 1].before
    while is_stop(state, node) and _is_overloaded(state, route):
        take_out(state, problem.demand, node)
        node = nodes[node].before
    at, clock, length = vehicle.start, vehicle.shift_start, 0
    node = nodes[start_node(state, route)].after
    while is_stop(state, node):
        reached = fast_arrival(graph, vehicle.layer, legs.table[sheet, at, node], at, node, clock)
        leave = earliest_start(problem, node, reached) + problem.points[node].service
        longer = length + capped_length(graph, vehicle, at, node)
        if (
            problem.allowed[kind, node]
            and leave < min(vehicle.shift_end + 1, NEVER)
            and spare_length(vehicle, longer) >= 0
        ):
            at, clock, length = node, leave, longer
        else:
            take_out(state, problem.demand, node)
        node = nodes[node].after


@inline
def _is_overloaded(state: LinkedRoutes, route: int) -> bool:
    overloaded = False
    for dimension in range(state.room.shape[1]):
        overloaded |= state.room[route, dimension] < 0
    return overloaded
