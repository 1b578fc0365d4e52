"""Greedy reinsertion for a working day: segments rank the placements, and the evaluator may confirm them."""

import math
from typing import Final

from rnvrp.core.arrays import Int64s, Records
from rnvrp.core.jit import inline, step
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.randomness import below, uniform
from rnvrp.heuristics.routes import (
    UNUSED,
    Journal,
    LinkedRoutes,
    open_route,
    put_after,
    reload_after,
    start_node,
    touch,
)
from rnvrp.heuristics.search.neighbours import Neighbours
from rnvrp.heuristics.search.placements import RELOAD_AFTER, RELOAD_BEFORE, shortlist_placements
from rnvrp.heuristics.search.positions import list_positions
from rnvrp.heuristics.search.segments import idle_node, summarise
from rnvrp.heuristics.search.settings import Settings
from rnvrp.heuristics.search.workday import SHORTLIST, Workday
from rnvrp.problem.data import Problem, arc_cost
from rnvrp.problem.day import DELIVERY, NONE, PICKUP
from rnvrp.problem.evaluator import evaluate

_NEAR: Final = 0
_NEW_TRIPS: Final = 1
_NEW_ROUTES: Final = 2
_CONFIRMED: Final = 4
"""How many placements of a stop are kept for the evaluator, unless the stop must get in at any price."""


@step
def recreate_day(
    problem: Problem,
    legs: Legs,
    neighbours: Neighbours,
    state: LinkedRoutes,
    journal: Journal,
    workday: Workday,
    candidates: Records,
    stream: Int64s,
    settings: Settings,
    warp_price: float,
    allowance: float,
    careful: bool,
) -> bool:
    """Place each pending stop or shipment, in order, where it costs least, or leave it unplaced.

    Returns False as soon as the cheapest arcs and the penalties have used up the allowance. If ``careful``,
    only placements that the evaluator accepts are made.
    """
    request, sites = workday.request[0], workday.segments.day.sites
    request.warp_price, request.blink_chance = warp_price, settings.blink_chance
    forced = _NEAR
    if uniform(stream) < 2 * settings.new_route_chance:
        forced = _NEW_TRIPS + below(stream, 2)
    # Optional stops that lose money one by one may pay as a group.
    eagerness = uniform(stream) if uniform(stream) < 0.3 else 0.0
    for entry in range(state.counts[0].pending):
        stop = state.pending[entry]
        if sites[stop].role == DELIVERY:
            continue
        request.stop, request.delivery = stop, sites[stop].partner if sites[stop].role == PICKUP else NONE
        penalty, service = problem.points[stop].penalty, problem.points[stop].service
        if request.delivery != NONE:
            penalty, service = 2 * penalty, service + problem.points[request.delivery].service
        # The pay for serving a required stop has been set aside.
        allowance += workday.least_wage * service if penalty == math.inf else 0.0
        worth = math.inf if eagerness > 0 and uniform(stream) < eagerness else penalty
        request.allowance = allowance
        request.wanted = 1 if not careful else _CONFIRMED if allowance < math.inf else SHORTLIST - 1
        chosen = _choose(
            problem, legs, neighbours, state, journal, workday, candidates, stream, worth, forced, careful
        )
        forced = _NEAR
        if allowance < math.inf:
            allowance -= penalty if chosen == NONE else workday.shortlist[chosen].price
        if allowance < 0:
            return False
        if chosen != NONE:
            _place(
                problem,
                legs,
                state,
                journal,
                workday,
                workday.shortlist[chosen],
                careful and not workday.thorough,
            )
    return True


@inline
def _choose(
    problem: Problem,
    legs: Legs,
    neighbours: Neighbours,
    state: LinkedRoutes,
    journal: Journal,
    workday: Workday,
    candidates: Records,
    stream: Int64s,
    worth: float,
    forced: int,
    careful: bool,
) -> int:
    """Return the row of the shortlist that has the best placement below ``worth``, or NONE."""
    request, shortlist = workday.request[0], workday.shortlist
    request.found, request.threshold = 0, worth
    # A forced kind of placement is tried alone first.
    for turn in range(0 if forced != _NEAR else 1, 4):
        where = forced if turn == 0 else turn - 1
        request.own_trip = where == _NEW_TRIPS
        if where == _NEAR:
            count = _list_near(problem, neighbours, state, journal, workday, candidates)
        elif where == _NEW_TRIPS:
            count = _list_trip_ends(problem, legs, state, workday, candidates)
        else:
            count = _list_idle(problem, state, candidates, stream, turn == 0)
            if careful and request.found == request.wanted:
                # Every other placement may fail, so the shortlist always has room for a route of its own.
                request.wanted, request.threshold = request.wanted + 1, worth
        shortlist_placements(
            problem, legs, state, workday.segments, request, candidates, count, shortlist, stream
        )
        if turn == 0 and request.found > 0:
            break
    if careful:
        return _confirm(problem, state, workday, worth)
    return 0 if request.found > 0 else NONE


@inline
def _list_near(
    problem: Problem,
    neighbours: Neighbours,
    state: LinkedRoutes,
    journal: Journal,
    workday: Workday,
    candidates: Records,
) -> int:
    request = workday.request[0]
    stop, everywhere = request.stop, request.allowance == math.inf
    site, load = problem.points[stop], problem.demand[stop, 0]
    return list_positions(state, journal, neighbours, stop, site, load, candidates, everywhere)


@inline
def _list_trip_ends(
    problem: Problem, legs: Legs, state: LinkedRoutes, workday: Workday, candidates: Records
) -> int:
    """List the positions at which the stop could have a trip of its own, on the routes where that may pay."""
    request, segments = workday.request[0], workday.segments
    count, stop = 0, request.stop
    for route in range(state.counts[0].span if len(segments.day.depots) else 0):
        kind = state.routes[route].kind
        if kind == UNUSED or segments.day.drivers[kind].max_reloads == 0:
            continue
        driver, total = segments.day.drivers[kind], segments.totals[route]
        price = math.inf
        for entry in range(driver.first_depot, driver.last_depot):
            leg = legs.table[legs.sheet[kind], segments.day.depots[entry], stop]
            price = min(price, arc_cost(problem.fleet[kind], leg.length, leg.time))
        price += driver.wage * (driver.reload_duration + problem.points[stop].service)
        if price > request.allowance or price - total.idle_pay - total.imbalance >= request.threshold:
            continue
        start = start_node(state, route)
        node = candidates[count].node = state.nodes[start + 1].before
        count += 1
        while node >= 0:
            node = candidates[count].node = segments.heads[node].trip
            count += 1
            node = state.nodes[node].before
    return count


@inline
def _list_idle(
    problem: Problem, state: LinkedRoutes, candidates: Records, stream: Int64s, only_one: bool
) -> int:
    count = 0
    for kind in range(len(problem.fleet)):
        candidates[count].node = idle_node(state, kind)
        count += state.spare[kind] > 0
    if only_one and count > 0:
        candidates[0].node, count = candidates[below(stream, count)].node, 1
    return count


@step
def _confirm(problem: Problem, state: LinkedRoutes, workday: Workday, worth: float) -> int:
    """Evaluate the shortlist in order while it may hold something better, and return the best row.

    That row's value becomes the cost of its whole route.
    """
    request, segments = workday.request[0], workday.segments
    chosen, least = NONE, worth
    for row in range(request.found):
        placement = workday.shortlist[row]
        if chosen != NONE and placement.value >= least - 1e-9:
            break
        total, before = segments.totals[placement.route], 0.0
        if placement.route != NONE:
            before = (
                total.cost if state.routes[placement.route].touched else state.routes[placement.route].cost
            )
            if math.isnan(before):
                before = evaluate_route(problem, state, workday, placement.route, math.inf, False)
                total.cost = math.nan if workday.thorough else before
        calls = _write_calls(problem, state, workday, placement)
        limit = before + least if before < math.inf and least > -math.inf else math.inf
        cost = evaluate(problem, segments.day, placement.kind, workday.evaluator, calls, limit, False)
        if cost < math.inf and cost - before < least:
            chosen, least, placement.value = row, cost - before, cost
    return chosen


@step
def evaluate_route(
    problem: Problem, state: LinkedRoutes, workday: Workday, route: int, limit: float, thorough: bool
) -> float:
    """Ask the evaluator what a route costs."""
    node, count = start_node(state, route), 0
    while node >= 0:
        workday.evaluator.calls[count].point = state.nodes[node].point
        node, count = state.nodes[node].after, count + 1
    return evaluate(
        problem, workday.segments.day, state.routes[route].kind, workday.evaluator, count, limit, thorough
    )


@inline
def _write_calls(problem: Problem, state: LinkedRoutes, workday: Workday, placement: Records) -> int:
    """Give the evaluator the route that a placement would make, and return the number of its calls."""
    calls, request, vehicle = workday.evaluator.calls, workday.request[0], problem.fleet[placement.kind]
    is_new = placement.route == NONE
    node, count = placement.node if is_new else start_node(state, placement.route), 0
    while node >= 0:
        calls[count].point = vehicle.start if is_new else state.nodes[node].point
        count += 1
        if node == placement.node:
            calls[count].point = calls[count + 1].point = placement.depot
            calls[count + (placement.reload == RELOAD_BEFORE)].point = request.stop
            count += 1 + (placement.depot != NONE)
        if node == placement.second and request.delivery != NONE:
            calls[count].point = request.delivery
            count += 1
        node = NONE if is_new else state.nodes[node].after
    calls[count].point = vehicle.end
    return count + is_new


@inline
def _place(
    problem: Problem,
    legs: Legs,
    state: LinkedRoutes,
    journal: Journal,
    workday: Workday,
    placement: Records,
    priced: bool,
) -> None:
    request, route, kept = workday.request[0], placement.route, placement.node
    if route == NONE:
        route = open_route(state, journal, problem.fleet, problem.capacity, placement.kind)
        kept = start_node(state, route)
    touch(state, journal, route)
    last = kept
    if placement.reload == RELOAD_BEFORE:
        last = reload_after(state, journal, placement.depot, last)
    put_after(state, problem.demand, request.stop, last)
    last = request.stop
    if placement.reload == RELOAD_AFTER:
        last = reload_after(state, journal, placement.depot, last)
    if request.delivery != NONE:
        put_after(
            state,
            problem.demand,
            request.delivery,
            last if placement.second == placement.node else placement.second,
        )
        last = request.delivery
    summarise(
        problem, legs, state, workday.segments, route, kept, kept + 1 if placement.route == NONE else last
    )
    if priced:
        workday.segments.totals[route].cost = placement.value
