"""The exact cost of the routes that an iteration has changed, with as little arc selection as can be."""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.heuristics.routes import UNPLACED, UNUSED, Journal, LinkedRoutes, is_stop, keep_changes, start_node
from rnvrp.heuristics.search.recreate_day import evaluate_route
from rnvrp.heuristics.search.workday import Workday
from rnvrp.problem.data import Problem, caps_length
from rnvrp.problem.fronts import NO_ROOM, RouteFronts, cheapest_timing, make_fronts

MEMO: Final = np.dtype([("key", np.int64), ("at_least", np.float64), ("cost", np.float64)])
BOUND: Final = np.dtype([("cost", np.float64), ("exact", np.int64)])
_MEMO_SIZE: Final = 1 << 17
_MIXER: Final = 0x2545F4914F6CDD1D


class Costing(NamedTuple):
    """``memo`` remembers costs by a hash of the route, made of ``salts``.

    ``bounds`` has a row for each touched route: its cost, or a lower bound until that is ``exact``.
    """

    fronts: RouteFronts
    memo: Records
    salts: Int64s
    bounds: Records


def make_costing(problem: Problem, state: LinkedRoutes, widest_pair: int) -> Costing:
    """Make working space."""
    size = max(problem.graph.points, len(problem.fleet))
    salts = np.random.default_rng(0).integers(1 << 30, 1 << 31, (size, 4))
    fronts = make_fronts(problem.stops, widest_pair)
    return Costing(fronts, records(_MEMO_SIZE, MEMO), salts, records(len(state.routes), BOUND))


@step
def saved_by_ruin(
    points: Records, fleet: Records, state: LinkedRoutes, journal: Journal, workday: Workday | None
) -> float:
    """Return the most that the pending stops can cost without making the solution dearer than it was."""
    saved = 0.0
    for entry in range(state.counts[0].saved):
        if is_stop(state, journal.saved[entry]) and journal.nodes[entry].route == UNPLACED:
            saved += points[journal.saved[entry]].penalty
    for entry in range(state.counts[0].touched):
        route = journal.touched[entry]
        saved += journal.routes[entry].cost
        if state.routes[route].kind != UNUSED:
            price = _price(fleet, state, workday, route)
            if price == math.inf:
                return math.inf
            saved -= price
    if workday is not None:
        # The pay for serving required stops is set aside, so that what is left shows sooner how little it is.
        for entry in range(state.counts[0].pending):
            site = points[state.pending[entry]]
            saved -= workday.least_wage * site.service if site.penalty == math.inf else 0.0
    return saved


@inline
def _price(fleet: Records, state: LinkedRoutes, workday: Workday | None, route: int) -> float:
    """Return what a route costs on its cheapest arcs with no waiting, or infinity if an arc is missing."""
    if workday is not None:
        return float(workday.segments.totals[route].price)
    node, price = start_node(state, route), fleet[state.routes[route].kind].fixed_cost
    if state.nodes[node + 1].leave == NEVER:
        return math.inf
    while state.nodes[node].after >= 0:
        price += state.nodes[node].cost
        node = state.nodes[node].after
    return float(price)


@step
def cost_of_change(
    problem: Problem,
    state: LinkedRoutes,
    journal: Journal,
    costing: Costing,
    workday: Workday | None,
    limit: float,
) -> tuple[bool, float]:
    """Return whether the labels had room, and how much dearer the touched routes have become.

    The change is infinite if a route is infeasible, and may be if it exceeds ``limit``.
    """
    change = 0.0
    for entry in range(state.counts[0].touched):
        route, bound = journal.touched[entry], costing.bounds[entry]
        bound.cost, bound.exact = 0.0, True
        if state.routes[route].kind != UNUSED:
            _bound_cost(problem, state, workday, route, bound)
        change += bound.cost - journal.routes[entry].cost
    for entry in range(state.counts[0].touched):
        bound = costing.bounds[entry]
        if change > limit or change == math.inf:
            return True, math.inf
        if not bound.exact:
            cost = _recall_cost(
                problem, state, costing, workday, journal.touched[entry], bound.cost + limit - change
            )
            if math.isnan(cost):
                return False, math.inf
            change += cost - bound.cost
            bound.cost = cost
    return True, change


@inline
def commit(state: LinkedRoutes, journal: Journal, costing: Costing) -> None:
    """Keep the iteration's changes, at the costs that ``cost_of_change`` found."""
    for entry in range(state.counts[0].touched):
        state.routes[journal.touched[entry]].cost = costing.bounds[entry].cost
    keep_changes(state, journal)


@inline
def _bound_cost(
    problem: Problem, state: LinkedRoutes, workday: Workday | None, route: int, bound: Records
) -> None:
    """Price a route as far as that can be done at once."""
    if workday is None:
        vehicle, node = problem.fleet[state.routes[route].kind], start_node(state, route)
        if state.nodes[node + 1].leave > min(vehicle.shift_end, NEVER - 1):
            bound.cost = math.inf
            return
        cost, time_warp = vehicle.fixed_cost, 0
        while state.nodes[node].after >= 0:
            cost += state.nodes[node].cost
            node = state.nodes[node].after
            time_warp += state.nodes[node].time_warp
        bound.cost, bound.exact = cost, time_warp == 0 and not caps_length(vehicle)
    else:
        total = workday.segments.totals[route]
        if total.overloaded or total.price == math.inf:
            bound.cost = math.inf
        elif not math.isnan(total.cost):
            bound.cost = total.cost
        else:
            # A thorough evaluator can win back some of the pay for waiting, by taking shorter arcs.
            bound.cost = total.price if workday.thorough else total.estimate
            bound.cost += 0.0 if workday.intricate else total.imbalance / 2
            bound.exact = False


@inline
def _recall_cost(
    problem: Problem, state: LinkedRoutes, costing: Costing, workday: Workday | None, route: int, limit: float
) -> float:
    """Return a route's cost, or infinity if that exceeds the limit, or NaN if the labels have no room."""
    kind, salts = state.routes[route].kind, costing.salts
    node, key = start_node(state, route), salts[kind, 2] * salts[kind, 3]
    while node >= 0:
        # Unlike a sum over the legs, this tells two orders of the same trips apart.
        point = state.nodes[node].point
        key = (key ^ key >> 31) * _MIXER + salts[point, 0] * salts[point, 1]
        node = state.nodes[node].after
    memo = costing.memo[(key >> 20) % _MEMO_SIZE]
    if memo.key == key and (memo.cost < math.inf or memo.at_least >= limit):
        return float(memo.cost)
    if workday is None:
        cost = _select_arcs(problem, state, costing.fronts, route, limit)
    else:
        cost = evaluate_route(problem, state, workday, route, limit, workday.thorough)
    if not math.isnan(cost):
        memo.key, memo.at_least, memo.cost = key, limit, math.inf if cost > limit else cost
    return cost


@inline
def _select_arcs(
    problem: Problem, state: LinkedRoutes, fronts: RouteFronts, route: int, limit: float
) -> float:
    kind = state.routes[route].kind
    fixed_cost = problem.fleet[kind].fixed_cost
    node, count = start_node(state, route), 0
    while node >= 0:
        fronts.positions[count].point = state.nodes[node].point
        node, count = state.nodes[node].after, count + 1
    cost = cheapest_timing(problem, kind, fronts, count, limit - fixed_cost)
    return math.nan if cost == NO_ROOM else float(cost + fixed_cost)
