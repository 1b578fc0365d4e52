"""The course of a search: annealing or breeding, recombination of the routes seen, and a last polish."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from rnvrp.core.clock import now
from rnvrp.core.progress import Progress
from rnvrp.core.units import PER_COST
from rnvrp.heuristics.effort import BudgetMeter
from rnvrp.heuristics.search.population import Population
from rnvrp.heuristics.search.team import Team
from rnvrp.heuristics.solution import Solution
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Outcome, Tour

# Temperatures, in mean costs of a leg.
_HOT: Final = 2.0
_SQUEEZING: Final = 2.0
_REHEATED: Final = 0.6
_WARM: Final = 0.3
_COOL: Final = 0.05
_COLD: Final = 0.02

# Shares of the budget.
_DESCENT: Final = 0.01
_INSISTING: Final = (0.2, 0.45)
_FOUNDING: Final = 0.25
_FINISH: Final = 0.08
_PATIENCE: Final = 0.6
"""How long to try to do without one more vehicle."""

_STALLED: Final = 0.2
"""With no limit given, a population that gains nothing worth having for so long is brought to its end."""
_WORTH_HAVING: Final = 0.1
"""In mean costs of a leg."""
_SHARING: Final = 0.8
"""So many threads do about as well as one with their number, to this power, times the iterations."""
_BRIEF: Final = 50_000

_EPOCHS: Final = 20
_MOST_EPOCH_ITERATIONS: Final = 25_000

_LEAST_ITERATIONS_TO_BREED: Final = 300
"""For each stop. With fewer, one long anneal does better than a population."""
_MEMBERS: Final = 5.0
"""The size of a population is this times the square root of the iterations for each pair of stops."""
_MEMBER_RANGE: Final = (6, 40)
_LONG_TOUR: Final = 25
"""A large problem is bred only if its tours have so many stops, which makes them hard to reshape."""
_SPACING: Final = 0.7
"""How far apart members are kept at first, as a share of the mean distance between the founders."""


@dataclass(frozen=True, kw_only=True)
class SearchProgress(Progress):
    """A report that also has the best tours so far."""

    tours: tuple[Tour, ...] = field(repr=False, compare=False)


class SearchResult(NamedTuple):
    """The best solution of a run, the mean cost of a leg, and the iterations done."""

    best: Solution
    scale: float
    iterations: int


def search(problem: Problem, budget: Budget, start: Sequence[Tour] = ()) -> Outcome:
    """Find good tours, from some feasible ones if given. With no limit, the iterations follow the size."""
    found = improve(problem, budget, start)
    return Outcome(found.best.tours, statistics={"iterations": found.iterations})


def reduce_fleet(problem: Problem, budget: Budget, start: Sequence[Tour] = ()) -> SearchResult:
    """Find tours that need as few vehicles as can be, whatever they cost."""
    effort = BudgetMeter(budget, default_iterations(problem, budget))
    with ThreadPoolExecutor(budget.threads) as threads:
        team = Team(problem, budget, threads, start)
        scale = _serve_all(team, effort)
        lean = _empty_routes(team, effort, 1.0, scale, patience=_PATIENCE)
    return SearchResult(lean, scale, effort.iterations)


def improve(problem: Problem, budget: Budget, start: Sequence[Tour] = ()) -> SearchResult:
    """Find the cheapest tours that the budget allows."""
    effort = BudgetMeter(budget, default_iterations(problem, budget))
    with ThreadPoolExecutor(budget.threads) as threads:
        team = Team(problem, budget, threads, start)
        scale = _serve_all(team, effort)
        if size := _population_size(team, effort, problem.stops):
            founders = [team.best] * bool(start) + _found(team, effort, size, scale)
            _breed(team, effort, Population(problem.stops, founders), scale)
        else:
            _anneal(team, effort, 1 - _FINISH, (_REHEATED if start else _HOT) * scale, _COOL * scale)
        team.recombine(0.8)
        # Exact costs can rank the last few plans anew, so there it is worth warming up again.
        _anneal(team, effort, 1.0, (_WARM if team.be_thorough() else _COOL) * scale, _COLD * scale / 2)
    return SearchResult(team.best, scale, effort.iterations)


def _serve_all(team: Team, effort: BudgetMeter) -> float:
    """Descend, then get every required stop in, whatever that costs. Return the mean cost of a leg."""
    _anneal(team, effort, _DESCENT, 0.0, 0.0)
    scale = team.cost_scale()
    for until in _INSISTING:
        if team.best.missing:
            _anneal(team, effort, until, _HOT * scale, _WARM * scale, insist=True)
            if team.best.missing:
                team.recombine(0.1)
            team.forget_routes()
    return scale


def _empty_routes(team: Team, effort: BudgetMeter, until: float, scale: float, patience: float) -> Solution:
    """Do without one route after another, each given a share of the budget. Return the last success."""
    lean = team.best
    while effort.fraction < until and team.drop_route(lean):
        give_up, leaner = min(effort.fraction + patience, until), None
        while leaner is None and effort.fraction < give_up:
            started = now()
            leaner, done = team.squeeze(effort.iterations_in(_DESCENT / 5), _SQUEEZING * scale, lean.missing)
            _account(team, effort, done, started)
        if leaner is None:
            break
        lean = leaner
    return lean


def default_iterations(problem: Problem, budget: Budget) -> int:
    """Return the most iterations that a thread runs if the budget has no limit."""
    # Traffic and a working day each make an iteration about two or three times as slow.
    slowdowns = (len(problem.graph.arcs.breakpoint_first) > 0) + (problem.day is not None)
    # Past 500 a stop counts half, so that a run of 1,000 takes about a minute on one thread.
    counted = min(problem.stops, (problem.stops + 500) // 2, 2000)
    alone = round(budget.effort * (2500, 1000, 500)[slowdowns] * counted)
    # More threads are there to arrive sooner, unless the run is over in a moment anyway.
    return max(round(alone / min(budget.threads, 8) ** _SHARING), min(alone, _BRIEF))


def _population_size(team: Team, effort: BudgetMeter, stops: int) -> int:
    """Return how many solutions to breed, or 0 to anneal only one."""
    iterations = effort.iterations_in(1 - effort.fraction) * effort.budget.threads
    if not team.best.tours or iterations < _LEAST_ITERATIONS_TO_BREED * stops:
        return 0
    least, most = _MEMBER_RANGE
    size = round(_MEMBERS * math.sqrt(iterations) / stops)
    if not team.pooling and (size < least or stops < _LONG_TOUR * len(team.best.tours)):
        return 0
    return min(max(size, least), most)


def _found(team: Team, effort: BudgetMeter, size: int, scale: float) -> list[Solution]:
    """Anneal so many solutions apart from one another."""
    until = effort.fraction + _FOUNDING * (1 - effort.fraction)
    team.restart()
    founders: list[Solution] = []
    for rounds_left in range(math.ceil(size / effort.budget.threads), 0, -1):
        started, iterations = now(), effort.iterations_in((until - effort.fraction) / rounds_left)
        founders += team.found(iterations, _HOT * scale, _COOL * scale)
        _account(team, effort, iterations, started)
        if effort.fraction >= 1:
            break
    return founders


def _breed(team: Team, effort: BudgetMeter, population: Population, scale: float) -> None:
    """Cross members and anneal their children, while the members are allowed ever closer together."""
    began, until = effort.fraction, 1 - _FINISH
    record, record_set = team.best, began
    while (fraction := effort.fraction) < until:
        started = now()
        children, done = team.breed(
            population, effort.iterations_in(_DESCENT * 4), _WARM * scale, _COLD * scale
        )
        population.admit(children, _SPACING * (until - fraction) / (until - began))
        _account(team, effort, done, started)
        if team.best[:2] < (record.missing, record.cost - _WORTH_HAVING * scale):
            record, record_set = team.best, fraction
        elif fraction - record_set > _STALLED:
            effort.skip(min(2 * (effort.fraction - fraction), until - effort.fraction))


def _anneal(
    team: Team, effort: BudgetMeter, until: float, hot: float, cold: float, *, insist: bool = False
) -> None:
    """Cool from the best solution, an epoch at a time, until a fraction of the budget is spent."""
    began = effort.fraction
    if began >= until:
        return

    def temperature(fraction: float) -> float:
        return hot * (cold / hot) ** ((fraction - began) / (until - began)) if hot > 0 else 0.0

    team.restart(insist=insist)
    while (fraction := effort.fraction) < until and (team.best.missing or not insist):
        share = min(max((until - began) / _EPOCHS, _DESCENT / 2), until - fraction)
        share *= min(_MOST_EPOCH_ITERATIONS / effort.iterations_in(share), 1)
        started = now()
        done = team.walk(effort.iterations_in(share), temperature(fraction), temperature(fraction + share))
        _account(team, effort, done, started)


def _account(team: Team, effort: BudgetMeter, iterations: int, started: float) -> None:
    """Count some iterations against the budget, and report the best solution."""
    effort.count(iterations, now() - started)
    effort.budget.progress(
        SearchProgress(
            stage="Searching",
            tours=team.best.tours,
            fraction=min(effort.fraction, 1.0),
            best=team.best.cost / PER_COST,
            detail=f"{team.unplaced} not placed" if team.best.missing else "",
        )
    )
