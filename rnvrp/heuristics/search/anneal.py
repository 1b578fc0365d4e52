"""The loop of SISR: ruin, recreate, and accept by simulated annealing."""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.randomness import below, uniform
from rnvrp.heuristics.routes import (
    UNPLACED,
    Journal,
    LinkedRoutes,
    is_stop,
    recall,
    undo_changes,
)
from rnvrp.heuristics.search.costing import Costing, commit, cost_of_change, saved_by_ruin
from rnvrp.heuristics.search.neighbours import Neighbours
from rnvrp.heuristics.search.pool import RoutePool, remember_routes
from rnvrp.heuristics.search.recreate import Scratch, order_pending, recreate
from rnvrp.heuristics.search.recreate_day import recreate_day
from rnvrp.heuristics.search.ruin import ruin
from rnvrp.heuristics.search.ruin_day import pair_up
from rnvrp.heuristics.search.settings import Settings
from rnvrp.heuristics.search.workday import Workday, settle_segments
from rnvrp.problem.data import Problem

TALLY: Final = np.dtype(
    [
        ("missing", np.int64),  # required stops that are unplaced, which counts before any cost
        ("cost", np.float64),
        ("best_cost", np.float64),
        ("untried", np.int64),  # how many of the members have yet to be placed for the first time
        ("members", np.int64),
        ("mean_size", np.float64),
        ("temperature", np.float64),
        ("cooling", np.float64),  # what an iteration multiplies the temperature by
        ("warp_price", np.float64),  # what making up a millisecond usually costs
        ("insist", np.int64),  # whether a stop that stays unplaced gains weight
        ("pool_below", np.float64),  # solutions cheaper than this give their routes to the pool
        ("pool_missing", np.int64),  # unless they leave more required stops out than this
        ("overflowed", np.int64),  # whether arc selection has run out of room
    ]
)


SHORTFALL: Final = np.dtype(
    [
        ("missing", np.int64),
        ("best_missing", np.int64),
        ("change", np.int64),  # by this iteration
        ("urgency", np.int64),  # that change, with each stop weighed by its absences
    ]
)


class Walker(NamedTuple):
    """All that one thread changes.

    It works on the stops ``members[:tally.members]``. ``shortfall`` counts the required stops that are
    unplaced, for each of the ``ranks`` of priority. ``absences`` weighs those of one rank. ``best_after``,
    ``best_depots`` and ``best_kinds`` are the links, reloads and vehicle types of the best solution so far.
    """

    state: LinkedRoutes
    journal: Journal
    scratch: Scratch
    costing: Costing
    workday: Workday | None
    pool: RoutePool
    stream: Int64s
    members: Int64s
    ranks: Int64s
    absences: Int64s
    shortfall: Records
    best_after: Int32s
    best_depots: Int32s
    best_kinds: Int64s
    tally: Records


@kernel
def anneal(
    problem: Problem, legs: Legs, neighbours: Neighbours, walker: Walker, settings: Settings, iterations: int
) -> int:
    """Ruin and recreate so many times, and return how many are left if arc selection needs more room.

    While some members are untried, an iteration only places the next of them.
    """
    state, journal, stream, tally = walker.state, walker.journal, walker.stream, walker.tally[0]
    workday = walker.workday
    while iterations > 0 and not tally.overflowed:
        iterations -= 1
        tolerance = -tally.temperature * math.log(uniform(stream))
        allowance, is_first_try = math.inf, tally.untried > 0
        if is_first_try:
            tally.untried -= 1
            if state.nodes[walker.members[tally.untried]].route == UNPLACED:
                recall(state, journal, walker.members[tally.untried])
                pair_up(problem.demand, state, journal, workday)
        else:
            seed = _draw_seed(walker)
            ruin(problem, legs, neighbours, state, journal, workday, stream, settings, seed, tally.mean_size)
            by_rank = tally.missing > 0 and len(walker.shortfall) > 1
            order_pending(
                problem, neighbours.remoteness, walker.ranks, state, walker.scratch.keys, stream, by_rank
            )
            # Giving up early assumes that no insertion saves anything, which is only nearly true.
            if uniform(stream) > settings.full_scan_chance:
                allowance = tolerance + saved_by_ruin(problem.points, problem.fleet, state, journal, workday)
        recreated = _recreate(problem, legs, neighbours, walker, workday, settings, allowance, is_first_try)
        touched = state.counts[0].touched
        kept = recreated and _judge(problem, walker, tolerance)
        if not kept:
            undo_changes(state, journal)
        settle_segments(state, journal, workday, touched, kept)
        tally.temperature *= tally.cooling
    return iterations


@inline
def _recreate(
    problem: Problem,
    legs: Legs,
    neighbours: Neighbours,
    walker: Walker,
    workday: Workday | None,
    settings: Settings,
    allowance: float,
    is_first_try: bool,
) -> bool:
    state, journal, candidates, stream = (
        walker.state,
        walker.journal,
        walker.scratch.candidates,
        walker.stream,
    )
    rate = walker.tally[0].warp_price * (0.5 + uniform(stream))
    if workday is None:
        return recreate(
            problem, legs, neighbours, state, journal, candidates, stream, settings, rate, allowance
        )
    chance = max(settings.careful_chance, settings.careful_chance_if_missing * (walker.tally[0].missing > 0))
    careful = workday.intricate and (is_first_try or uniform(stream) < chance)
    return recreate_day(
        problem,
        legs,
        neighbours,
        state,
        journal,
        workday,
        candidates,
        stream,
        settings,
        rate,
        allowance,
        careful,
    )


@inline
def _draw_seed(walker: Walker) -> int:
    nodes, tally = walker.state.nodes, walker.tally[0]
    entry = below(walker.stream, tally.members)
    if tally.missing > 0 and uniform(walker.stream) < (0.5 if tally.insist else 0.1):
        for _ in range(tally.members):
            if nodes[walker.members[entry]].route == UNPLACED:
                break
            entry = (entry + 1) % tally.members
    return walker.members[entry]


@inline
def _judge(problem: Problem, walker: Walker, tolerance: float) -> bool:
    """Keep the iteration's changes if they raise the cost by no more than the tolerance, and tell if so."""
    state, journal, tally, shortfall = walker.state, walker.journal, walker.tally[0], walker.shortfall
    urgency, penalties = _change_in_unplaced(
        problem.points, state, journal, walker.ranks, walker.absences, shortfall, tally.insist
    )
    if urgency > 0:
        return False
    limit = math.inf if urgency < 0 else tolerance - penalties
    had_room, change = cost_of_change(problem, state, journal, walker.costing, walker.workday, limit)
    tally.overflowed = not had_room
    if change > limit or change == math.inf:
        return False
    commit(state, journal, walker.costing)
    tally.cost += change + penalties
    beyond_best = 0
    for rank in range(len(shortfall)):
        row = shortfall[rank]
        row.missing += row.change
        tally.missing += row.change
        beyond_best = row.missing - row.best_missing or beyond_best
    serves_enough = beyond_best <= 0 and tally.missing <= tally.pool_missing
    if change != 0 and serves_enough and tally.cost < tally.pool_below:
        remember_routes(walker.pool, state, walker.costing.salts, tally.cost)
    if beyond_best < 0 or (beyond_best == 0 and tally.cost < tally.best_cost):
        tally.best_cost = tally.cost
        _record_best(state, walker.best_after, walker.best_depots, walker.best_kinds, shortfall)
    return True


@step
def _change_in_unplaced(
    points: Records,
    state: LinkedRoutes,
    journal: Journal,
    ranks: Int64s,
    absences: Int64s,
    shortfall: Records,
    insist: int,
) -> tuple[int, float]:
    """Fill in the shortfall's changes. Return the urgency at the highest rank with any, and the penalties."""
    for rank in range(len(shortfall)):
        shortfall[rank].change = shortfall[rank].urgency = 0
    penalties = 0.0
    for entry in range(state.counts[0].saved):
        stop = journal.saved[entry]
        if not is_stop(state, stop):
            continue
        was_out, is_out = journal.nodes[entry].route == UNPLACED, state.nodes[stop].route == UNPLACED
        if was_out != is_out:
            sign = 1 if is_out else -1
            if points[stop].penalty < math.inf:
                penalties += sign * points[stop].penalty
            else:
                shortfall[ranks[stop]].change += sign
                shortfall[ranks[stop]].urgency += sign * absences[stop]
        if was_out:
            absences[stop] += insist
    urgency = 0
    for rank in range(len(shortfall)):
        urgency = shortfall[rank].urgency or urgency
    return urgency, penalties


@step
def _record_best(
    state: LinkedRoutes, after: Int32s, depots: Int32s, kinds: Int64s, shortfall: Records
) -> None:
    """Note the current solution as the best."""
    for rank in range(len(shortfall)):
        shortfall[rank].best_missing = shortfall[rank].missing
    span = state.counts[0].span
    for node in range(len(state.pending) + 2 * span):
        after[node] = state.nodes[node].after
    for reload in range(len(depots)):
        depots[reload] = state.nodes[state.stops + reload].point
    for route in range(span):
        kinds[route] = state.routes[route].kind
