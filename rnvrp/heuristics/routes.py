"""A solution being worked on: linked routes, and a journal to undo the changes of one iteration."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, step
from rnvrp.problem.data import Problem

UNPLACED: Final = -1
ELSEWHERE: Final = -2
"""In place of a route, for a stop that another thread is working on."""
UNUSED: Final = -1
"""In place of a vehicle type, for a route that has no stops."""

NODE: Final = np.dtype(
    [
        ("before", np.int32),
        ("after", np.int32),
        ("route", np.int32),
        ("point", np.int32),
        ("cost", np.float64),  # of the cheapest arc to the next node
        # On the fastest arcs, which decide what is feasible:
        ("leave", np.int64),  # the earliest departure
        ("due", np.int64),  # the latest arrival that keeps the rest on time
        # On the cheapest arcs, with a late vehicle put back on time:
        ("cheap_leave", np.int64),
        ("cheap_due", np.int64),
        ("time_warp", np.int64),  # the time that it is put back by on reaching this node
    ]
)
ROUTE: Final = np.dtype(
    [
        ("kind", np.int64),
        ("stops", np.int64),  # reloads included
        ("cost", np.float64),  # exact, as of the last accepted iteration
        ("touched", np.int64),
    ]
)
COUNTS: Final = np.dtype(
    [
        ("span", np.int64),  # routes from this one on have never been used
        ("touched", np.int64),
        ("saved", np.int64),
        ("pending", np.int64),
    ]
)


class LinkedRoutes(NamedTuple):
    """Nodes are the stops, then any reloads, then a start node and an end node for each route.

    ``room`` is the capacity that each route has left, and ``spare`` the idle vehicles of each type. The last
    two rows of ``room`` are negative, so that UNPLACED and ELSEWHERE index a route with no room.
    ``pending`` lists the stops that this iteration will try to place; it has a row for each stop and reload.
    A reload that is on no route is free to be used at any depot.
    """

    stops: int
    nodes: Records
    routes: Records
    room: Int64s
    spare: Int64s
    pending: Int64s
    counts: Records


class Journal(NamedTuple):
    """The routes and nodes that this iteration has touched, as they were before it."""

    touched: Int64s
    routes: Records
    room: Int64s
    saved: Int64s
    nodes: Records


def make_routes(problem: Problem) -> tuple[LinkedRoutes, Journal]:
    """Make room for any solution of a problem."""
    slots = max(min(int(problem.fleet.available.sum()), problem.stops), 1)
    # Each trip has a stop, but for those that a move adds for a moment.
    reloads = problem.stops + 2 if problem.day is not None and len(problem.day.depots) else 0
    size = problem.stops + reloads + 2 * slots
    room = np.zeros((slots + 2, problem.demand.shape[1]), np.int64)
    spare = np.zeros(len(problem.fleet), np.int64)
    pending = np.zeros(problem.stops + reloads, np.int64)
    state = LinkedRoutes(
        problem.stops, records(size, NODE), records(slots, ROUTE), room, spare, pending, records(1, COUNTS)
    )
    journal = Journal(
        np.zeros(slots, np.int64),
        state.routes.copy(),
        room.copy(),
        np.zeros(size + reloads, np.int64),
        records(size + reloads, NODE),
    )
    return state, journal


@inline
def start_node(state: LinkedRoutes, route: int) -> int:
    """Return the node at which a route starts. Its end node is the next."""
    return len(state.pending) + 2 * route


@inline
def is_stop(state: LinkedRoutes, node: int) -> bool:
    """Tell a stop from a reload, and from the ends of a route."""
    return node < state.stops


@inline
def is_visit(state: LinkedRoutes, node: int) -> bool:
    """Tell a stop or a reload from the ends of a route."""
    return node < len(state.pending)


@inline
def is_reload(state: LinkedRoutes, node: int) -> bool:
    """Tell a reload from a stop, and from the ends of a route."""
    return state.stops <= node < len(state.pending)


@inline
def is_pending(state: LinkedRoutes, stop: int) -> bool:
    """Tell whether a stop is on the list of those to place."""
    entry = 0
    while entry < state.counts[0].pending and state.pending[entry] != stop:
        entry += 1
    return entry < state.counts[0].pending


@inline
def _save(state: LinkedRoutes, journal: Journal, node: int) -> None:
    counts = state.counts[0]
    journal.saved[counts.saved] = node
    copy_record(journal.nodes[counts.saved], state.nodes[node])
    counts.saved += 1


@step
def touch(state: LinkedRoutes, journal: Journal, route: int) -> None:
    """Journal a route. This must come before any change to it."""
    if state.routes[route].touched:
        return
    counts = state.counts[0]
    journal.touched[counts.touched] = route
    copy_record(journal.routes[counts.touched], state.routes[route])
    for dimension in range(state.room.shape[1]):
        journal.room[counts.touched, dimension] = state.room[route, dimension]
    counts.touched += 1
    state.routes[route].touched = 1
    if state.routes[route].kind != UNUSED:
        node = start_node(state, route)
        while node >= 0:
            _save(state, journal, node)
            node = state.nodes[node].after


@inline
def add_pending(state: LinkedRoutes, stop: int) -> None:
    """Put a stop on the list of those to place."""
    counts = state.counts[0]
    state.pending[counts.pending] = stop
    counts.pending += 1


@inline
def recall(state: LinkedRoutes, journal: Journal, stop: int) -> None:
    """Give an unplaced stop a chance in this iteration."""
    _save(state, journal, stop)
    add_pending(state, stop)


@inline
def link(state: LinkedRoutes, node: int, after: int) -> None:
    """Make one node follow another."""
    state.nodes[node].after = after
    state.nodes[after].before = node


@inline
def assign(state: LinkedRoutes, demand: Int64s, stop: int, route: int) -> None:
    """Move a stop's load and membership to a route, or to UNPLACED. Links are the caller's business."""
    old, point = state.nodes[stop].route, state.nodes[stop].point
    state.nodes[stop].route = route
    if old >= 0:
        state.routes[old].stops -= 1
        for dimension in range(demand.shape[1]):
            state.room[old, dimension] += demand[point, dimension]
    if route >= 0:
        state.routes[route].stops += 1
        for dimension in range(demand.shape[1]):
            state.room[route, dimension] -= demand[point, dimension]


@inline
def take_out(state: LinkedRoutes, demand: Int64s, stop: int) -> None:
    """Remove a stop from its route, and list it as pending."""
    link(state, state.nodes[stop].before, state.nodes[stop].after)
    assign(state, demand, stop, UNPLACED)
    add_pending(state, stop)


@inline
def put_after(state: LinkedRoutes, demand: Int64s, stop: int, node: int) -> None:
    """Insert a stop after a node."""
    link(state, stop, state.nodes[node].after)
    link(state, node, stop)
    assign(state, demand, stop, state.nodes[node].route)


@step
def reload_after(state: LinkedRoutes, journal: Journal, depot: int, node: int) -> int:
    """Insert a reload after a node, and return it."""
    reload = state.stops
    while state.nodes[reload].route >= 0:
        reload += 1
    _save(state, journal, reload)
    state.nodes[reload].point, state.nodes[reload].route = depot, state.nodes[node].route
    state.routes[state.nodes[node].route].stops += 1
    link(state, reload, state.nodes[node].after)
    link(state, node, reload)
    return reload


@inline
def drop_reload(state: LinkedRoutes, reload: int) -> None:
    """Remove a reload from its route."""
    link(state, state.nodes[reload].before, state.nodes[reload].after)
    state.routes[state.nodes[reload].route].stops -= 1
    state.nodes[reload].route = UNPLACED


@step
def exchange_tails(state: LinkedRoutes, demand: Int64s, one: int, other: int) -> None:
    """Exchange all that follows two nodes of different routes, which must have been touched."""
    tail, other_tail = state.nodes[one].after, state.nodes[other].after
    _graft(state, demand, one, other_tail)
    _graft(state, demand, other, tail)


@step
def _graft(state: LinkedRoutes, demand: Int64s, node: int, tail: int) -> None:
    """Make the calls from ``tail`` on follow a node, and end its route."""
    route = state.nodes[node].route
    while is_visit(state, tail):
        link(state, node, tail)
        assign(state, demand, tail, route)
        node, tail = tail, state.nodes[tail].after
    link(state, node, start_node(state, route) + 1)


@inline
def has_room(state: LinkedRoutes, demand: Int64s, stop: int, route: int) -> bool:
    """Tell whether a stop's load fits on a route."""
    fits = True
    for dimension in range(demand.shape[1]):
        fits &= demand[stop, dimension] <= state.room[route, dimension]
    return fits


@step
def set_vehicle(state: LinkedRoutes, fleet: Records, capacity: Int64s, route: int, kind: int) -> None:
    """Give a route to a vehicle type, or to none."""
    old = state.routes[route].kind
    state.routes[route].kind = kind
    if old != UNUSED:
        state.spare[old] += 1
        for dimension in range(capacity.shape[1]):
            state.room[route, dimension] -= capacity[old, dimension]
    if kind != UNUSED:
        state.spare[kind] -= 1
        for dimension in range(capacity.shape[1]):
            state.room[route, dimension] += capacity[kind, dimension]
        state.nodes[start_node(state, route)].point = fleet[kind].start
        state.nodes[start_node(state, route) + 1].point = fleet[kind].end


@step
def open_route(state: LinkedRoutes, journal: Journal, fleet: Records, capacity: Int64s, kind: int) -> int:
    """Start an empty route for a spare vehicle, and return it."""
    route = 0
    while state.routes[route].kind != UNUSED:
        route += 1
    touch(state, journal, route)
    state.counts[0].span = max(state.counts[0].span, route + 1)
    set_vehicle(state, fleet, capacity, route, kind)
    start = start_node(state, route)
    link(state, start, start + 1)
    state.nodes[start].before = state.nodes[start + 1].after = -1
    state.nodes[start].route = state.nodes[start + 1].route = route
    return route


@step
def keep_changes(state: LinkedRoutes, journal: Journal) -> None:
    """End the iteration, and forget how to undo it."""
    counts = state.counts[0]
    for entry in range(counts.touched):
        state.routes[journal.touched[entry]].touched = 0
    counts.touched = counts.saved = counts.pending = 0


@step
def undo_changes(state: LinkedRoutes, journal: Journal) -> None:
    """End the iteration with everything as it was before."""
    counts = state.counts[0]
    for entry in range(counts.touched):
        route = journal.touched[entry]
        if state.routes[route].kind != UNUSED:
            state.spare[state.routes[route].kind] += 1
        if journal.routes[entry].kind != UNUSED:
            state.spare[journal.routes[entry].kind] -= 1
        copy_record(state.routes[route], journal.routes[entry])
        for dimension in range(state.room.shape[1]):
            state.room[route, dimension] = journal.room[entry, dimension]
    # A reload may have been saved more than once, and its first copy is the one to keep.
    for entry in range(counts.saved - 1, -1, -1):
        copy_record(state.nodes[journal.saved[entry]], journal.nodes[entry])
    counts.touched = counts.saved = counts.pending = 0
