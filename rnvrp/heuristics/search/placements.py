"""The best ways to add a stop or a shipment to a working day, as far as the segments can tell.

A stop may bring a reload with it, just before or just after. That starts a trip, or cuts one in two.
"""

from typing import Final

import numpy as np

from rnvrp.core.arrays import Int64s, Records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, step
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.randomness import uniform
from rnvrp.heuristics.routes import LinkedRoutes, has_room
from rnvrp.heuristics.search.positions import cheapest_candidate
from rnvrp.heuristics.search.segments import Segments, advance, join, release_of, set_out
from rnvrp.problem.data import Problem, arc_cost
from rnvrp.problem.day import NONE, Day, needs_reload_first

NO_RELOAD: Final = 0
RELOAD_BEFORE: Final = 1
RELOAD_AFTER: Final = 2

PLACEMENT: Final = np.dtype(
    [
        ("value", np.float64),  # by which placements are ranked
        ("price", np.float64),  # the part of that which later insertions cannot win back
        ("kind", np.int64),
        ("route", np.int64),  # NONE for an idle vehicle
        ("node", np.int64),  # after which the stop goes
        ("second", np.int64),  # after which a shipment's delivery goes; ``node`` if it follows at once
        ("reload", np.int64),
        ("depot", np.int64),
    ]
)
REQUEST: Final = np.dtype(
    [
        ("stop", np.int64),
        ("delivery", np.int64),  # NONE unless the stop is a shipment's pickup
        ("allowance", np.float64),  # the highest price
        ("threshold", np.float64),  # the value that a placement must beat
        ("wanted", np.int64),  # how many placements to keep
        ("found", np.int64),
        ("warp_price", np.float64),
        ("blink_chance", np.float64),
        ("own_trip", np.int64),  # whether the stop must bring a reload
    ]
)


@step
def shortlist_placements(
    problem: Problem,
    legs: Legs,
    state: LinkedRoutes,
    segments: Segments,
    request: Records,
    candidates: Records,
    count: int,
    shortlist: Records,
    stream: Int64s,
) -> None:
    """Try the listed positions, and keep the best placements in order. The last row is scratch."""
    trial, day = shortlist[len(shortlist) - 1], segments.day
    count = _rank_positions(problem, legs, state, segments, request, candidates, count)
    node = NONE
    while True:
        node, least = cheapest_candidate(candidates, count, node)
        if least >= request.threshold:
            return
        route, kind, after = _locate(state, node)
        driver = day.drivers[kind]
        trial.kind, trial.route, trial.node = kind, route, node
        options = 0
        if driver.max_reloads > 0 and _wants_reload(segments, request, trial):
            may_pay = least + driver.wage * driver.reload_duration < request.threshold
            options = 2 * (driver.last_depot - driver.first_depot) * may_pay
        for option in range(0 if request.own_trip else -1, options):
            trial.reload = NO_RELOAD if option < 0 else RELOAD_BEFORE + option % 2
            trial.depot = NONE if option < 0 else day.depots[driver.first_depot + option // 2]
            if _has_space(segments, request, trial):
                _try_position(problem, legs, state, segments, request, after, shortlist, stream)


@inline
def _locate(state: LinkedRoutes, node: int) -> tuple[int, int, int]:
    """Return the route of a node, its vehicle type, and the node after it."""
    if node >= len(state.nodes):
        return NONE, (node - len(state.nodes)) // 2, node + 1
    route = int(state.nodes[node].route)
    return route, state.routes[route].kind, int(state.nodes[node].after)


@inline
def _rank_positions(
    problem: Problem,
    legs: Legs,
    state: LinkedRoutes,
    segments: Segments,
    request: Records,
    candidates: Records,
    count: int,
) -> int:
    """Keep the positions that pass quick tests, each with about the least that it is worth. Count them."""
    stop, site, kept = request.stop, problem.points[request.stop], 0
    is_pair = request.delivery != NONE
    service = site.service + (problem.points[request.delivery].service if is_pair else 0)
    for entry in range(count):
        node = candidates[entry].node
        route, kind, after = _locate(state, node)
        head, tail, total = segments.heads[node], segments.tails[after], segments.totals[route]
        driver, sheet = segments.day.drivers[kind], legs.sheet[kind]
        into, out = legs.table[sheet, head.point, stop], legs.table[sheet, stop, tail.point]
        price = arc_cost(problem.fleet[kind], into.length, into.time) + driver.wage * service
        if route != NONE or not is_pair:
            price += arc_cost(problem.fleet[kind], out.length, out.time)
        price += head.price if route == NONE else -state.nodes[node].cost
        start = max(head.leave + into.fastest, site.opens)
        on_time = (start <= site.closes) & (start + site.service + out.fastest <= tail.due)
        on_time &= head.busy + into.fastest + service + out.fastest + tail.busy <= driver.max_duration
        # An insertion can win back the pay for the waiting that it fills.
        refund = total.idle_pay
        if not is_pair:
            refund = min(refund, driver.wage * (int(into.time) + out.time + service))
        candidates[kept].node, candidates[kept].price = node, price - refund - total.imbalance
        if (on_time or request.own_trip or route == NONE) and price <= request.allowance:
            kept += _may_serve(problem, state, request, kind, route)
    return kept


@inline
def _may_serve(problem: Problem, state: LinkedRoutes, request: Records, kind: int, route: int) -> bool:
    return (
        problem.allowed[kind, request.stop]
        and (request.delivery == NONE or problem.allowed[kind, request.delivery])
        and (route == NONE or has_room(state, problem.demand, request.stop, route))
    )


@inline
def _wants_reload(segments: Segments, request: Records, trial: Records) -> bool:
    """Tell whether a reload could help: by making room, or by keeping goods that are ready late apart."""
    head = segments.heads[trial.node]
    ready, release = segments.day.sites[request.stop].ready, segments.tails[head.trip].release
    trial.reload = NO_RELOAD
    return (
        request.own_trip
        or (request.delivery != NONE and _has_goods(segments.day, request.delivery))
        or (trial.route != NONE and (ready > release or (ready < release and head.trip == trial.node)))
        or not _has_space(segments, request, trial)
    )


@inline
def _has_goods(day: Day, stop: int) -> bool:
    """Tell whether a stop has anything that comes from a depot, or goes to one."""
    found = day.sites[stop].from_depot
    for dimension in range(day.cargo.shape[1]):
        found |= day.cargo[stop, dimension].pickup > 0
    return bool(found)


@inline
def _has_space(segments: Segments, request: Records, trial: Records) -> bool:
    """Tell whether the stop's goods can be on board, and fit."""
    day, head = segments.day, segments.heads[trial.node]
    underway = day.drivers[trial.kind].departure != NONE
    if trial.reload == RELOAD_BEFORE:
        if head.trip == trial.node and (head.reloads > 0 or not underway):
            return False
    elif head.reloads == 0 and needs_reload_first(day.drivers[trial.kind], day.sites[request.stop]):
        return False
    fits = True
    for dimension in range(segments.loads.shape[1] if segments.weighs else 0):
        cargo, load = day.cargo[request.stop, dimension], segments.loads[trial.node, dimension]
        before, beside, later = load.peak, load.load, load.load + load.rise
        if trial.reload == RELOAD_BEFORE:
            before = beside = load.load - load.collected
            later -= load.collected
        elif trial.reload == RELOAD_AFTER:
            before -= load.to_deliver
            beside = later = load.load - load.to_deliver
        most = max(before + cargo.demand, max(beside + cargo.amount, later) + cargo.pickup)
        fits &= most <= day.holds[trial.kind, dimension].capacity
    return fits


@step
def _try_position(
    problem: Problem,
    legs: Legs,
    state: LinkedRoutes,
    segments: Segments,
    request: Records,
    after: int,
    shortlist: Records,
    stream: Int64s,
) -> None:
    """Put the stop at one position, and a shipment's delivery at each position from there on."""
    heads, tails, trial = segments.heads, segments.tails, shortlist[len(shortlist) - 1]
    head, closed, total = (
        heads[len(heads) - 1],
        heads[len(heads) - 2],
        segments.totals[len(segments.totals) - 2],
    )
    kind, base = trial.kind, segments.totals[trial.route]
    ready, onward = segments.day.sites[request.stop].ready, release_of(problem, tails[after])
    if trial.reload == RELOAD_AFTER and tails[after].point >= problem.stops and request.delivery == NONE:
        return
    _head_before(problem, legs, state, segments, trial, ready, head)
    for call in range(1 if trial.reload == NO_RELOAD else 2):
        is_reload = trial.reload == RELOAD_BEFORE + call
        release = 0 if not is_reload else max(ready, onward) if call == 0 else onward
        advance(
            problem, legs, segments, kind, head, trial.depot if is_reload else request.stop, release, head
        )
    trial.second = trial.node
    while head.leave <= tails[after].due:
        last = head
        if request.delivery != NONE:
            if head.leave > problem.points[request.delivery].closes:
                return
            advance(problem, legs, segments, kind, head, request.delivery, 0, closed)
            last = closed
        if join(problem, legs, segments, kind, last, tails[after], total):
            _offer(request, base, total, shortlist, stream)
        if request.delivery == NONE or not _can_carry_past(state, segments, request, kind, after):
            return
        release = tails[after].release if after >= problem.stops else 0
        advance(problem, legs, segments, kind, head, tails[after].point, release, head)
        trial.second, after = after, state.nodes[after].after


@inline
def _head_before(
    problem: Problem,
    legs: Legs,
    state: LinkedRoutes,
    segments: Segments,
    trial: Records,
    ready: int,
    head: Records,
) -> None:
    """Make the head up to the trial's node, for a trip that may now leave at another time."""
    heads, kind = segments.heads, trial.kind
    node = heads[trial.node].trip
    release = segments.tails[node].release
    if trial.reload != RELOAD_BEFORE:
        alone = trial.reload == RELOAD_AFTER and node == trial.node
        release = ready if alone else max(ready, release)
    if release == segments.tails[node].release:
        copy_record(head, heads[trial.node])
        return
    if heads[node].reloads > 0:
        node = state.nodes[node].before
        copy_record(head, heads[node])
    else:
        set_out(problem.fleet[kind], segments.day.drivers[kind], node, release, head)
    while node != trial.node:
        node = state.nodes[node].after
        advance(problem, legs, segments, kind, head, state.nodes[node].point, release, head)


@inline
def _can_carry_past(state: LinkedRoutes, segments: Segments, request: Records, kind: int, node: int) -> bool:
    """Tell whether a node is a call, from which a vehicle can drive on with the shipment on board."""
    if node >= len(state.pending):
        return False
    fits = True
    for dimension in range(segments.loads.shape[1] if segments.weighs else 0):
        load = segments.loads[node, dimension].load + segments.day.cargo[request.stop, dimension].amount
        fits &= load <= segments.day.holds[kind, dimension].capacity
    return fits


@inline
def _offer(request: Records, base: Records, total: Records, shortlist: Records, stream: Int64s) -> None:
    """Put the trial on the shortlist if it is good enough, and is not overlooked."""
    trial = shortlist[len(shortlist) - 1]
    trial.price = total.price - base.price
    trial.value = total.estimate - base.estimate + total.imbalance - base.imbalance
    trial.value += request.warp_price * max(total.time_warp - base.time_warp, 0)
    if trial.value >= request.threshold or trial.price > request.allowance:
        return
    if trial.route != NONE and uniform(stream) < request.blink_chance:
        return
    slot = min(request.found, request.wanted - 1)
    while slot > 0 and shortlist[slot - 1].value > trial.value:
        copy_record(shortlist[slot], shortlist[slot - 1])
        slot -= 1
    copy_record(shortlist[slot], trial)
    request.found = min(request.found + 1, request.wanted)
    if request.found == request.wanted:
        request.threshold = shortlist[request.wanted - 1].value
