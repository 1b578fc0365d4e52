"""A run of ALNS: from the savings solution, one independent walk on each thread."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from typing import Final

import numpy as np

from rnvrp.core.arrays import Floats, records
from rnvrp.core.clock import now
from rnvrp.core.progress import Progress
from rnvrp.core.units import PER_COST
from rnvrp.heuristics.alns.draft import make_draft, with_wider_fronts
from rnvrp.heuristics.alns.iterate import (
    BEST,
    BETTER,
    COURSE,
    OPERATOR,
    OPERATORS,
    WORSE,
    Rules,
    Walk,
    iterate,
)
from rnvrp.heuristics.alns.options import INSERTIONS, REMOVALS, STANDARD_ITERATIONS, AlnsOptions
from rnvrp.heuristics.alns.pricing import Draft
from rnvrp.heuristics.alns.quotes import make_quotes
from rnvrp.heuristics.alns.removal import make_picker
from rnvrp.heuristics.effort import Effort
from rnvrp.heuristics.legs import make_legs
from rnvrp.heuristics.randomness import make_stream
from rnvrp.heuristics.savings import round_trips, savings_tours
from rnvrp.heuristics.solution import Solution, read_tours
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Outcome

_EPOCH_SHARE: Final = 0.02
_EPOCH_ITERATIONS: Final = 250
_SLICE_SECONDS: Final = 0.02


def alns(problem: Problem, budget: Budget, options: AlnsOptions) -> Outcome:
    """Find good tours for a problem that has one vehicle type, no cap on length and no optional stop."""
    effort = Effort(budget, STANDARD_ITERATIONS)
    trips = round_trips(problem)
    tours, legs = savings_tours(problem, trips), make_legs(problem)
    walkers = [
        _Walker(make_draft(problem, legs, tours), trips.cost, options, rng)
        for rng in np.random.default_rng(budget.seed).spawn(budget.threads)
    ]
    first_cost = walkers[0].best().cost
    hottest = options.start_worsening * first_cost / math.log(2)
    in_all = options.cooling_rate**STANDARD_ITERATIONS
    with ThreadPoolExecutor(budget.threads) as threads:
        while (fraction := effort.fraction) < 1:
            iterations = min(effort.iterations_in(_EPOCH_SHARE), _EPOCH_ITERATIONS)
            cooling = in_all ** (1 / (effort.limit or effort.iterations_in(1)))
            walk = partial(_Walker.walk, iterations=iterations, budget=budget)
            for walker in walkers:
                walker.course.temperature, walker.course.cooling = hottest * in_all**fraction, cooling
            began = now()
            effort.count(max(threads.map(walk, walkers)), now() - began)
            _report(effort, walkers)
    best = min(walker.best() for walker in walkers)
    statistics = {"iterations": effort.iterations, "initial_cost": first_cost / PER_COST}
    return Outcome(best.tours, statistics=statistics | _operator_statistics(walkers))


class _Walker:
    """One thread's walk, as Python sees it."""

    def __init__(self, draft: Draft, alone: Floats, options: AlnsOptions, rng: np.random.Generator) -> None:
        stops, state = draft.problem.stops, draft.state
        most = min(max(round(options.removed_share * stops), 6), options.most_removed, stops)
        gains = (options.best_gain, options.better_gain, options.worse_gain, 0.0)
        self._rules = Rules(min(2, most), most, options.segment, options.reaction, gains)
        # As many stops again as are removed may be recalled from those left out.
        self._draft, self._quotes = draft, make_quotes(draft, alone, 2 * most)
        self._picker = make_picker(draft, options)
        self._slice = 1
        self.record = Walk(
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
            done += iterate(self._draft, self._quotes, self._picker, self.record, self._rules, count)
            if self._draft.fronts.cramped[0]:
                self._draft = with_wider_fronts(self._draft)
            elif count == self._slice:
                self._slice = math.ceil(count * min(_SLICE_SECONDS / max(now() - began, 1e-6), 2))
        return done

    def best(self) -> Solution:
        """Return the best solution so far."""
        tours = read_tours(self.record.best_after, self.record.best_kinds, self._draft.problem.stops)
        return Solution(int(self.course.best_missing), float(self.course.best_cost), tours)


def _report(effort: Effort, walkers: list[_Walker]) -> None:
    missing, cost = min((walker.course.best_missing, walker.course.best_cost) for walker in walkers)
    detail = f"{missing} stops not placed" if missing else ""
    fraction = min(effort.fraction, 1.0)
    effort.budget.progress(
        Progress(stage="Searching", fraction=fraction, best=cost / PER_COST, detail=detail)
    )


def _operator_statistics(walkers: list[_Walker]) -> dict[str, float]:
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
