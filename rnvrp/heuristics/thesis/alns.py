"""Adaptive large neighbourhood search (Ropke and Pisinger, 2006), as in sections 5.4.5 and 5.4.6.

Each thread starts from the savings solution, draws its operators by roulette, and accepts by annealing.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s, Records, records
from rnvrp.core.clock import now
from rnvrp.core.jit import inline, kernel, step
from rnvrp.core.progress import Progress
from rnvrp.core.units import PER_COST
from rnvrp.heuristics.effort import BudgetMeter
from rnvrp.heuristics.legs import make_legs
from rnvrp.heuristics.randomness import below, make_stream, uniform
from rnvrp.heuristics.routes import UNPLACED, keep_changes, recall
from rnvrp.heuristics.solution import Solution, read_tours
from rnvrp.heuristics.thesis.draft import Draft, make_draft, undo, with_wider_fronts
from rnvrp.heuristics.thesis.insertion import (
    GREEDY,
    SIMPLE,
    InsertionCosts,
    insert_pending,
    insert_simply,
    make_insertion_costs,
)
from rnvrp.heuristics.thesis.options import INSERTIONS, REMOVALS, STANDARD_ITERATIONS, AlnsOptions
from rnvrp.heuristics.thesis.removal import Picker, make_picker, remove_stops
from rnvrp.heuristics.thesis.savings import round_trips, savings_tours
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Outcome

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

_EPOCH_SHARE: Final = 0.02
_EPOCH_ITERATIONS: Final = 250
_SLICE_SECONDS: Final = 0.02


class Rules(NamedTuple):
    """What stays the same throughout a run. ``gains`` has a score for each result."""

    fewest_removed: int
    most_removed: int
    segment: int
    reaction: float
    gains: tuple[float, float, float, float]


class AlnsState(NamedTuple):
    """The state of a run, beside its current solution. ``results`` counts by removal, insertion, result."""

    course: Records
    operators: Records
    results: Int64s
    stream: Int64s
    best_after: Int32s
    best_kinds: Int64s


@kernel
def iterate(
    draft: Draft, costs: InsertionCosts, picker: Picker, walk: AlnsState, rules: Rules, iterations: int
) -> int:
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
            insert_simply(draft, costs, picker.stops, walk.stream)
            rule = GREEDY  # for any stop that the new routes could not take
        insert_pending(draft, costs, rule)
        if draft.fronts.overflowed[0]:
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
def _spin(walk: AlnsState, first: int, last: int) -> int:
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
def _judge(draft: Draft, walk: AlnsState) -> int:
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


def alns(problem: Problem, budget: Budget, options: AlnsOptions) -> Outcome:
    """Find good tours for a problem that has one vehicle type, no cap on length and no optional stop."""
    effort = BudgetMeter(budget, STANDARD_ITERATIONS)
    trips = round_trips(problem)
    tours, legs = savings_tours(problem, trips), make_legs(problem)
    walkers = [
        _AlnsThread(make_draft(problem, legs, tours), trips.cost, options, rng)
        for rng in np.random.default_rng(budget.seed).spawn(budget.threads)
    ]
    first_cost = walkers[0].best().cost
    hottest = options.start_worsening * first_cost / math.log(2)
    in_all = options.cooling_rate**STANDARD_ITERATIONS
    with ThreadPoolExecutor(budget.threads) as threads:
        while (fraction := effort.fraction) < 1:
            iterations = min(effort.iterations_in(_EPOCH_SHARE), _EPOCH_ITERATIONS)
            cooling = in_all ** (1 / (effort.limit or effort.iterations_in(1)))
            walk = partial(_AlnsThread.walk, iterations=iterations, budget=budget)
            for walker in walkers:
                walker.course.temperature, walker.course.cooling = hottest * in_all**fraction, cooling
            began = now()
            effort.count(max(threads.map(walk, walkers)), now() - began)
            _report(effort, walkers)
    best = min(walker.best() for walker in walkers)
    statistics = {"iterations": effort.iterations, "initial_cost": first_cost / PER_COST}
    return Outcome(best.tours, statistics=statistics | _operator_statistics(walkers))


class _AlnsThread:
    """One thread's walk, as Python sees it."""

    def __init__(self, draft: Draft, alone: Floats, options: AlnsOptions, rng: np.random.Generator) -> None:
        stops, state = draft.problem.stops, draft.state
        most = min(max(round(options.removed_share * stops), 6), options.most_removed, stops)
        gains = (options.best_gain, options.better_gain, options.worse_gain, 0.0)
        self._rules = Rules(min(2, most), most, options.segment, options.reaction, gains)
        # As many stops again as are removed may be recalled from those left out.
        self._draft, self._costs = draft, make_insertion_costs(draft, alone, 2 * most)
        self._picker = make_picker(draft, options)
        self._slice = 1
        self.record = AlnsState(
            course=records(1, COURSE),
            operators=records(len(OPERATORS), OPERATOR),
            results=np.zeros((len(REMOVALS), len(INSERTIONS), len(gains)), np.int64),
            stream=make_stream(rng),
            best_after=np.array(state.nodes.after),
            best_kinds=np.array(state.routes.kind),
        )
        chosen = np.isin(OPERATORS, options.removals + options.insertions)
        self.record.operators.weight[:] = options.initial_weight * chosen
        self.course = self.record.course[0]
        self.course.missing = self.course.best_missing = stops - state.routes.stops.sum()
        self.course.cost = self.course.best_cost = state.routes.cost.sum()

    def walk(self, iterations: int, budget: Budget) -> int:
        """Run so many iterations unless the budget expires, and return how many were done."""
        done = 0
        while done < iterations and not budget.expired:
            count, began = min(self._slice, iterations - done), now()
            done += iterate(self._draft, self._costs, self._picker, self.record, self._rules, count)
            if self._draft.fronts.overflowed[0]:
                self._draft = with_wider_fronts(self._draft)
            elif count == self._slice:
                self._slice = math.ceil(count * min(_SLICE_SECONDS / max(now() - began, 1e-6), 2))
        return done

    def best(self) -> Solution:
        """Return the best solution so far."""
        tours = read_tours(self.record.best_after, self.record.best_kinds, self._draft.problem.stops)
        return Solution(int(self.course.best_missing), float(self.course.best_cost), tours)


def _report(effort: BudgetMeter, walkers: list[_AlnsThread]) -> None:
    missing, cost = min((walker.course.best_missing, walker.course.best_cost) for walker in walkers)
    detail = f"{missing} stops not placed" if missing else ""
    fraction = min(effort.fraction, 1.0)
    effort.budget.progress(
        Progress(stage="Searching", fraction=fraction, best=cost / PER_COST, detail=detail)
    )


def _operator_statistics(walkers: list[_AlnsThread]) -> dict[str, float]:
    """Count the uses and results of each operator and each pair over all threads, and average the weights."""
    results = np.sum([walker.record.results for walker in walkers], axis=0)
    names = [*OPERATORS, *map("+".join, product(REMOVALS, INSERTIONS))]
    rows = np.vstack([results.sum(axis=1), results.sum(axis=0), *results]).tolist()
    weights = np.mean([walker.record.operators.weight for walker in walkers], axis=0).tolist()
    statistics = {f"{name}.weight": weight for name, weight in zip(OPERATORS, weights, strict=True)}
    for name, row in zip(names, rows, strict=True):
        figures = {"used": sum(row), "best": row[BEST], "better": row[BETTER], "worse": row[WORSE]}
        statistics |= {f"{name}.{what}": count for what, count in figures.items()}
    return statistics
