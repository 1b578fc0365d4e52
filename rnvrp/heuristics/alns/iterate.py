"""Iterations: operators drawn by roulette, annealing, and adaptive weights (sections 5.4.5 and 5.4.6)."""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.heuristics.alns.draft import undo
from rnvrp.heuristics.alns.insertion import GREEDY, SIMPLE, insert_pending, insert_simply
from rnvrp.heuristics.alns.options import INSERTIONS, REMOVALS
from rnvrp.heuristics.alns.pricing import Draft
from rnvrp.heuristics.alns.quotes import Quotes
from rnvrp.heuristics.alns.removal import Picker, remove_stops
from rnvrp.heuristics.randomness import below, uniform
from rnvrp.heuristics.routes import UNPLACED, keep_changes, recall

BEST, BETTER, WORSE, NO_GAIN = range(4)
OPERATORS: Final = REMOVALS + INSERTIONS

_FIRST_INSERTION: Final = len(REMOVALS)
_TIE: Final = 1e-10
_LEAST_WEIGHT: Final = 1e-9

OPERATOR: Final = np.dtype(
    [
        ("weight", np.float64),  # 0 for one that is switched off
        ("score", np.float64),  # in this segment
        ("draws", np.int64),  # in this segment
    ]
)
COURSE: Final = np.dtype(
    [
        ("iterations", np.int64),
        ("temperature", np.float64),
        ("cooling", np.float64),
        ("missing", np.int64),
        ("cost", np.float64),
        ("best_missing", np.int64),
        ("best_cost", np.float64),
    ]
)


class Rules(NamedTuple):
    """What stays the same throughout a run. ``gains`` has a score for each result."""

    fewest_removed: int
    most_removed: int
    segment: int
    reaction: float
    gains: tuple[float, float, float, float]


class Walk(NamedTuple):
    """The state of a run, beside its current solution. ``results`` counts by removal, insertion, result."""

    course: Records
    operators: Records
    results: Int64s
    stream: Int64s
    best_after: Int32s
    best_kinds: Int64s


@kernel
def iterate(draft: Draft, quotes: Quotes, picker: Picker, walk: Walk, rules: Rules, iterations: int) -> int:
    """Run some iterations, and return how many were done: fewer if the fronts need more room."""
    course = walk.course[0]
    for done in range(iterations):
        removal = _spin(walk, 0, _FIRST_INSERTION)
        insertion = _spin(walk, _FIRST_INSERTION, len(walk.operators))
        count = rules.fewest_removed + below(walk.stream, rules.most_removed - rules.fewest_removed + 1)
        if course.missing:
            _recall_left_out(draft, rules.most_removed, walk.stream)
        remove_stops(draft, picker, removal, count, walk.stream)
        rule = insertion - _FIRST_INSERTION
        if rule == SIMPLE:
            insert_simply(draft, quotes, picker.stops, walk.stream)
            rule = GREEDY  # for any stop that the new routes could not take
        insert_pending(draft, quotes, rule)
        if draft.fronts.cramped[0]:
            undo(draft)
            return done
        result = _judge(draft, walk)
        walk.results[removal, insertion - _FIRST_INSERTION, result] += 1
        for index in (removal, insertion):
            walk.operators[index].score += rules.gains[result]
            walk.operators[index].draws += 1
        course.temperature *= course.cooling
        course.iterations += 1
        if course.iterations % rules.segment == 0:
            _reweigh(walk.operators, rules.reaction)
    return iterations


@step
def _spin(walk: Walk, first: int, last: int) -> int:
    """Draw one of some operators, with a chance in proportion to its weight."""
    chosen, total = first, 0.0
    for index in range(first, last):
        total += walk.operators[index].weight
        if uniform(walk.stream) * total < walk.operators[index].weight:
            chosen = index
    return chosen


@inline
def _recall_left_out(draft: Draft, most: int, stream: Int64s) -> None:
    """Make some of the stops that are in no route pending."""
    state, stops = draft.state, draft.problem.stops
    first = below(stream, stops)
    for offset in range(stops):
        stop = (first + offset) % stops
        wanted = state.nodes[stop].route == UNPLACED and draft.problem.allowed[0, stop]
        if wanted and state.counts[0].pending < most:
            recall(state, draft.journal, stop)


@inline
def _judge(draft: Draft, walk: Walk) -> int:
    """Keep or undo the changes. Serving more stops comes before any cost."""
    state, course = draft.state, walk.course[0]
    missing, cost = draft.problem.stops, 0.0
    for route in range(state.counts[0].span):
        missing -= state.routes[route].stops
        cost += state.routes[route].cost
    tie = _TIE * course.cost
    rise = cost - course.cost if missing == course.missing else (missing - course.missing) * math.inf
    if rise > tie - course.temperature * math.log(uniform(walk.stream)):
        undo(draft)
        return NO_GAIN
    keep_changes(state, draft.journal)
    course.missing, course.cost = missing, cost
    if missing < course.best_missing or cost < course.best_cost - tie:
        course.best_missing, course.best_cost = missing, cost
        for node in range(len(state.nodes)):
            walk.best_after[node] = state.nodes[node].after
        for route in range(len(state.routes)):
            walk.best_kinds[route] = state.routes[route].kind
        return BEST
    if abs(rise) <= tie:
        return NO_GAIN
    return BETTER if rise < 0 else WORSE


@inline
def _reweigh(operators: Records, reaction: float) -> None:
    for index in range(len(operators)):
        operator = operators[index]
        if operator.draws:
            weight = (1 - reaction) * operator.weight + reaction * operator.score / operator.draws
            operator.weight = max(weight, _LEAST_WEIGHT)
        operator.score, operator.draws = 0.0, 0
