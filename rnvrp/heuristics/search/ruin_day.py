"""What ruining a working day needs besides: moves of whole trips, and mending what a move has broken."""

import math

from rnvrp.core.arrays import Int64s, Records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, step
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.randomness import below, uniform
from rnvrp.heuristics.routes import (
    UNPLACED,
    UNUSED,
    Journal,
    LinkedRoutes,
    assign,
    drop_reload,
    exchange_tails,
    is_pending,
    is_reload,
    is_stop,
    is_visit,
    link,
    put_after,
    recall,
    reload_after,
    set_vehicle,
    start_node,
    take_out,
    touch,
)
from rnvrp.heuristics.search.segments import advance, join, summarise
from rnvrp.heuristics.search.workday import Workday
from rnvrp.problem.activities import reloads_at
from rnvrp.problem.data import Problem
from rnvrp.problem.day import DELIVERY, NONE, Day, needs_reload_first


@step
def reshape_trips(
    demand: Int64s,
    state: LinkedRoutes,
    journal: Journal,
    workday: Workday | None,
    stream: Int64s,
    seed: int,
    chance: float,
) -> bool:
    """Now and then cut the seed's trip in two, join it to another, or move it. Tell whether it did."""
    if workday is None:
        return False
    day, route = workday.segments.day, state.nodes[seed].route
    driver, trip = day.drivers[state.routes[route].kind], workday.segments.heads[seed].trip
    if driver.max_reloads == 0 or uniform(stream) > chance:
        return False
    touch(state, journal, route)
    move = uniform(stream)
    if move < 0.15:
        depot = driver.first_depot + below(stream, driver.last_depot - driver.first_depot)
        reload_after(state, journal, day.depots[depot], seed)
    elif move < 0.4:
        while move < 0.25 and is_stop(state, seed):
            trip = seed = state.nodes[seed].after
        if is_reload(state, trip):
            drop_reload(state, trip)
    else:
        _move_trips(demand, state, journal, day, stream, trip)
    return True


@inline
def _move_trips(
    demand: Int64s, state: LinkedRoutes, journal: Journal, day: Day, stream: Int64s, trip: int
) -> None:
    """Put a trip between two others, or exchange it, or all from it on, with another route's."""
    nodes, route = state.nodes, state.nodes[trip].route
    other = below(stream, state.counts[0].span)
    if state.routes[other].kind == UNUSED or day.drivers[state.routes[other].kind].max_reloads == 0:
        other = route
    touch(state, journal, other)
    # With a reload at the end of both routes, every trip has a depot before it and a reload after it.
    for turn in range(2):
        closed = other if turn else route
        last = nodes[start_node(state, closed) + 1].before
        if not is_reload(state, last):
            depot = day.depots[day.drivers[state.routes[closed].kind].first_depot]
            nodes[reload_after(state, journal, depot, last)].leave = nodes[last].leave
    host, choices = NONE, 0
    node = start_node(state, other)
    while nodes[node].after >= 0:
        if node != trip and not is_stop(state, node) and nodes[node].leave <= nodes[nodes[trip].after].due:
            choices += 1
            host = node if below(stream, choices) == 0 else host
        node = nodes[node].after
    if host == NONE:
        return
    move = below(stream, 3 if other != route else 1)
    if move == 2:
        exchange_tails(state, demand, trip, host)
        return
    end = _move_trip(demand, state, trip, host)
    if move == 1:
        _move_trip(demand, state, end, trip)


@step
def _move_trip(demand: Int64s, state: LinkedRoutes, trip: int, host: int) -> int:
    """Move the stops after one depot, and the reload that follows them, to after another. Return the last."""
    node = state.nodes[trip].after
    while is_visit(state, node) and node != host:
        link(state, trip, state.nodes[node].after)
        assign(state, demand, node, UNPLACED)
        put_after(state, demand, node, host)
        if is_reload(state, node):
            return node
        host, node = node, state.nodes[trip].after
    return host


@step
def pair_up(demand: Int64s, state: LinkedRoutes, journal: Journal, workday: Workday | None) -> None:
    """Make the other end of each pending stop's shipment pending too."""
    if workday is None:
        return
    for entry in range(state.counts[0].pending):
        partner = workday.segments.day.sites[state.pending[entry]].partner
        if partner != NONE and state.nodes[partner].route >= 0:
            take_out(state, demand, partner)
        elif partner != NONE and not is_pending(state, partner):
            recall(state, journal, partner)


@step
def mend(
    problem: Problem, legs: Legs, state: LinkedRoutes, workday: Workday, reshaped: int, journal: Journal
) -> None:
    """Leave the touched routes feasible and summarised. The first so many have been reshaped."""
    segments = workday.segments
    for entry in range(reshaped):
        _drop_strays(problem, state, workday, journal.touched[entry])
    for entry in range(state.counts[0].touched):
        route = journal.touched[entry]
        start, total = start_node(state, route), segments.totals[route]
        for attempt in range(2):
            _drop_idle_reloads(state, segments.day, route)
            if state.routes[route].stops == 0:
                set_vehicle(state, problem.fleet, problem.capacity, route, UNUSED)
                break
            summarise(problem, legs, state, segments, route, start, start + 1)
            if attempt > 0 or (total.price < math.inf and not total.overloaded):
                break
            _shed(problem, legs, state, workday, route)


@step
def _remove(demand: Int64s, state: LinkedRoutes, sites: Records, stop: int) -> int:
    """Take a stop out with the other end of its shipment, and return the node that followed it."""
    if sites[stop].partner != NONE:
        take_out(state, demand, sites[stop].partner)
    following = state.nodes[stop].after
    take_out(state, demand, stop)
    return following


@inline
def _drop_strays(problem: Problem, state: LinkedRoutes, workday: Workday, route: int) -> None:
    """Remove the stops that the route's vehicle may not serve or has not loaded, and shipments in pieces."""
    nodes, marks, day, kind = state.nodes, workday.marks, workday.segments.day, state.routes[route].kind
    marks[-1] += 1
    node, loaded = nodes[start_node(state, route)].after, False
    while is_visit(state, node):
        site = day.sites[nodes[node].point]
        loaded |= is_reload(state, node)
        marks[node] = marks[-1]
        stray = is_stop(state, node) and (
            not problem.allowed[kind, node]
            or (not loaded and needs_reload_first(day.drivers[kind], site))
            or (site.partner != NONE and nodes[site.partner].route != route)
            or (site.role == DELIVERY and marks[site.partner] != marks[-1])
        )
        node = _remove(problem.demand, state, day.sites, node) if stray else nodes[node].after


@inline
def _drop_idle_reloads(state: LinkedRoutes, day: Day, route: int) -> None:
    """Remove the reloads that start no trip, or that the vehicle may not make."""
    nodes, driver = state.nodes, day.drivers[state.routes[route].kind]
    node, reloads = nodes[start_node(state, route)].after, 0
    while len(day.depots) > 0 and is_visit(state, node):
        here = nodes[node]
        if is_reload(state, node):
            has_driven = is_visit(state, here.before) or driver.departure != NONE
            if has_driven and is_stop(state, here.after) and reloads < driver.max_reloads:
                reloads += 1
                if not reloads_at(driver, day.depots, here.point):
                    here.point = day.depots[driver.first_depot]
            else:
                drop_reload(state, node)
        node = here.after


@step
def _shed(problem: Problem, legs: Legs, state: LinkedRoutes, workday: Workday, route: int) -> None:
    """Drive a route, and remove each call that it has no room for, or after which it could not end."""
    nodes, segments, kind = state.nodes, workday.segments, state.routes[route].kind
    day, heads, start = segments.day, segments.heads, start_node(state, route)
    head, trial, total = (
        heads[len(heads) - 1],
        heads[len(heads) - 2],
        segments.totals[len(segments.totals) - 2],
    )
    loads = segments.loads[len(heads) - 1]
    copy_record(head, heads[start])
    for dimension in range(len(loads)):
        hold, load = day.holds[kind, dimension], loads[dimension]
        load.load, load.collected, load.peak = hold.on_board, hold.collected, hold.on_board + hold.collected
    node = nodes[start].after
    while is_visit(state, node):
        point, reloads = nodes[node].point, is_reload(state, node)
        advance(
            problem, legs, segments, kind, head, point, segments.tails[node].release if reloads else 0, trial
        )
        if join(problem, legs, segments, kind, trial, segments.tails[start + 1], total) and _take_on(
            day, kind, loads, point, reloads
        ):
            copy_record(head, trial)
            node = nodes[node].after
        elif reloads:
            drop_reload(state, node)
            node = nodes[node].after
        else:
            node = _remove(problem.demand, state, day.sites, node)


@inline
def _take_on(day: Day, kind: int, loads: Records, point: int, reloads: bool) -> bool:
    """Add a call to the running loads if it fits. Here ``load`` counts only the shipments on board."""
    for dimension in range(len(loads)):
        cargo, load = day.cargo[point, dimension], loads[dimension]
        most = max(load.peak + cargo.demand, load.load + load.collected + cargo.amount + cargo.pickup)
        if not reloads and most > day.holds[kind, dimension].capacity:
            return False
    for dimension in range(len(loads)):
        cargo, load = day.cargo[point, dimension], loads[dimension]
        load.load += cargo.amount
        load.collected = 0 if reloads else load.collected + cargo.pickup
        load.peak = max(0 if reloads else load.peak + cargo.demand, load.load + load.collected)
    return True
