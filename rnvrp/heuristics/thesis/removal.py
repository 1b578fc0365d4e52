"""Related removal (Shaw, 1998), random removal and worst removal (section 5.4.3)."""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.jit import inline, step
from rnvrp.heuristics.legs import NO_ARC
from rnvrp.heuristics.randomness import below, uniform
from rnvrp.heuristics.routes import UNUSED, add_pending, has_room, is_stop, start_node
from rnvrp.heuristics.thesis.draft import Draft, detour, floor_without, removal_saving, remove, settle
from rnvrp.heuristics.thesis.options import AlnsOptions
from rnvrp.problem.data import arc_cost

SHAW, RANDOM, WORST = range(3)

_BITS: Final = 62


class Picker(NamedTuple):
    """Working space and parameters of the removals.

    ``stops`` lists the stops that are served, those picked so far first. ``keys`` ranks them, by stop.
    ``positions`` has, for each stop, a bit for each node after which it could be inserted. The weights of
    cost and demand are divided by the range of their terms; ``farthest`` is the cost term at its most.
    """

    stops: Int64s
    keys: Floats
    positions: Int64s
    position_counts: Int64s
    cost_weight: float
    farthest: float
    time_weight: float
    demand_weights: Floats
    deviation_weight: float
    shaw_determinism: float
    worst_determinism: float


def make_picker(draft: Draft, options: AlnsOptions) -> Picker:
    """Prepare the removals for a problem."""
    problem, stops = draft.problem, draft.problem.stops
    vehicle, dearest = problem.fleet[0], 0.0
    for legs in draft.legs.table[0, :stops, :stops].view(np.ndarray):
        costs = vehicle.length_price * legs["length"] + vehicle.time_price * legs["time"]
        dearest = costs.max(initial=dearest, where=legs["fastest"] != NO_ARC)
    spread = np.maximum(np.ptp(problem.demand[:stops], axis=0), 1)
    return Picker(
        stops=np.zeros(stops, np.int64),
        keys=np.zeros(stops),
        positions=np.zeros((stops, (stops + len(draft.state.routes)) // _BITS + 1), np.int64),
        position_counts=np.zeros(stops, np.int64),
        cost_weight=options.cost_weight / float(dearest or 1),
        farthest=options.cost_weight,
        time_weight=options.time_weight,
        demand_weights=options.demand_weight / len(spread) / spread,
        deviation_weight=options.deviation_weight,
        shaw_determinism=options.shaw_determinism,
        worst_determinism=options.worst_determinism,
    )


@step
def remove_stops(draft: Draft, picker: Picker, rule: int, count: int, stream: Int64s) -> None:
    """Make up to ``count`` stops pending."""
    state, stops = draft.state, picker.stops
    served = 0
    for stop in range(len(stops)):
        if state.nodes[stop].route >= 0:
            stops[served] = stop
            served += 1
    count = min(count, served)
    if rule == SHAW and count:
        _pick_related(draft, picker, served, count, stream)
    elif rule == WORST:
        for route in range(state.counts[0].span):
            _rank_by_saving(draft, picker, route)
    for index in range(count):
        if rule == RANDOM:
            _swap(stops, index, index + below(stream, served - index))
        elif rule == WORST:
            _pick_by_rank(picker, index, served, picker.worst_determinism, stream)
        if floor_without(draft, stops[index]) < math.inf:
            route = remove(draft, stops[index])
            add_pending(state, stops[index])
            if rule == WORST:
                settle(draft, route)
                _rank_by_saving(draft, picker, route)
    for entry in range(state.counts[0].touched):
        settle(draft, draft.journal.touched[entry])


@step
def _rank_by_saving(draft: Draft, picker: Picker, route: int) -> None:
    state = draft.state
    if state.routes[route].kind != UNUSED:
        node = int(state.nodes[start_node(state, route)].after)
        while is_stop(state, node):
            picker.keys[node] = -removal_saving(draft, node)
            node = int(state.nodes[node].after)


@step
def _pick_related(draft: Draft, picker: Picker, served: int, count: int, stream: Int64s) -> None:
    """Pick a stop at random, and then stops that are related to one of those picked (Algorithm 5.5)."""
    stops = picker.stops
    soonest, latest = math.inf, 0.0
    for index in range(served):
        start = _service_start(draft, stops[index])
        soonest, latest = min(soonest, start), max(latest, start)
        if picker.deviation_weight > 0:
            _find_positions(draft, picker, stops[index])
    horizon = max(latest - soonest, 1.0)
    _swap(stops, 0, below(stream, served))
    for picked in range(1, count):
        model = stops[below(stream, picked)]
        for index in range(picked, served):
            picker.keys[stops[index]] = _unlikeness(draft, picker, model, stops[index], horizon)
        _pick_by_rank(picker, picked, served, picker.shaw_determinism, stream)


@inline
def _service_start(draft: Draft, stop: int) -> float:
    return float(draft.state.nodes[stop].leave - draft.problem.points[stop].service)


@inline
def _find_positions(draft: Draft, picker: Picker, stop: int) -> None:
    """Mark the positions of the current solution that could take a stop. Its own is one of them."""
    problem, state, nodes = draft.problem, draft.state, draft.state.nodes
    for word in range(picker.positions.shape[1]):
        picker.positions[stop, word] = 0
    picker.position_counts[stop] = 0
    for route in range(state.counts[0].span):
        if state.routes[route].kind == UNUSED:
            continue
        if route != nodes[stop].route and not has_room(state, problem.demand, stop, route):
            continue
        node, bit = start_node(state, route), problem.stops + route
        while nodes[node].after >= 0:
            after = int(nodes[node].after)
            if after == stop or detour(problem, draft.legs, nodes[node], stop, nodes[after]) < math.inf:
                picker.positions[stop, bit // _BITS] |= 1 << bit % _BITS
                picker.position_counts[stop] += 1
            node = bit = after


@inline
def _unlikeness(draft: Draft, picker: Picker, one: int, other: int, horizon: float) -> float:
    """Return the measure R of equation 5.13, which is least for the most related stops."""
    problem, nodes = draft.problem, draft.state.nodes
    # Windows often leave a pair its arcs in one direction only.
    leg = draft.legs.table[0, one, other]
    if leg.fastest == NO_ARC:
        leg = draft.legs.table[0, other, one]
    if leg.fastest == NO_ARC:
        measure = picker.farthest
    else:
        measure = picker.cost_weight * arc_cost(problem.fleet[0], leg.length, leg.time)
    measure += picker.time_weight * abs(_service_start(draft, one) - _service_start(draft, other)) / horizon
    for dimension in range(len(picker.demand_weights)):
        difference = problem.demand[one, dimension] - problem.demand[other, dimension]
        measure += picker.demand_weights[dimension] * abs(difference)
    if picker.deviation_weight > 0:
        shared = 0
        for word in range(picker.positions.shape[1]):
            bits = picker.positions[one, word] & picker.positions[other, word]
            while bits:
                bits &= bits - 1
                shared += 1
        fewest = min(picker.position_counts[one], picker.position_counts[other])
        measure += picker.deviation_weight * (1 - shared / fewest)
    return measure + (nodes[one].route != nodes[other].route)


@step
def _pick_by_rank(picker: Picker, first: int, last: int, determinism: float, stream: Int64s) -> None:
    """Move to ``first`` the stop of a random rank, most often a low one. Quickselect spares a sort."""
    stops, keys = picker.stops, picker.keys
    wanted = first + int(uniform(stream) ** determinism * (last - first))
    low, high = first, last - 1
    while low < high:
        pivot, left, right = keys[stops[wanted]], low, high
        while left <= right:
            while keys[stops[left]] < pivot:
                left += 1
            while keys[stops[right]] > pivot:
                right -= 1
            if left <= right:
                _swap(stops, left, right)
                left, right = left + 1, right - 1
        if right < wanted:
            low = left
        if wanted < left:
            high = right
    _swap(stops, first, wanted)


@inline
def _swap(stops: Int64s, one: int, other: int) -> None:
    stops[one], stops[other] = stops[other], stops[one]
