"""Primal heuristics: the default search, and diving with limited discrepancy (Sadykov et al. 2019)."""

from dataclasses import replace

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.core.progress import OnProgress
from rnvrp.exact.generation import Generation
from rnvrp.exact.master import USED, Master, MasterSolution
from rnvrp.exact.network import Network
from rnvrp.exact.pricing.memory import has_cycles
from rnvrp.exact.routes import Routes
from rnvrp.exact.scope import Branch, Scope, Shared
from rnvrp.exact.twins import Heuristic
from rnvrp.heuristics.search.run import search
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour

_SECONDS_AN_ITERATION = 4e-5
_LEAST_SHARE, _SHARE = 0.08, 0.25
"""A run is due once it would take at most this share of the proof's effort: less, after runs in vain."""
_DETOURS = 2
"""How many times, on the way to one plan, a dive may pass over the most used route."""


class Searcher:
    """Runs the search, each time for longer and with another seed. It may be another ``heuristic``."""

    def __init__(self, problem: Problem, budget: Budget, heuristic: Heuristic | None = None) -> None:
        self._heuristic, self._budget = heuristic or (lambda given: search(problem, given).tours), budget
        self._iterations = max(problem.stops * min(problem.stops, 100), 200)
        self._runs, self._share = 0, _SHARE

    def is_due(self, effort: float) -> bool:
        """Tell whether a proof that has taken so much effort should pause for another run."""
        return self._iterations * _SECONDS_AN_ITERATION < self._share * effort

    def adapt(self, *, improved: bool) -> None:
        """Let the next run come later if the last one found no better plan."""
        self._share = _SHARE if improved else max(self._share / 2, _LEAST_SHARE)

    def run(self, progress: OnProgress) -> tuple[Tour, ...]:
        """Search once, within half of the time left."""
        budget = self._budget
        allowance = Budget(
            iterations=self._iterations,
            seconds=None if budget.seconds is None else budget.remaining / 2,
            seed=budget.seed + self._runs,
            threads=budget.threads,
            progress=progress,
            interrupt=budget.interrupt,
        )
        self._iterations *= 4
        self._runs += 1
        return tuple(self._heuristic(allowance))


def dive(shared: Shared, master: Master, scope: Scope, solution: MasterSolution, allowance: float) -> None:
    """Offer the incumbent the plans that ``allowance`` of effort finds below a node of the multigraph."""
    until = shared.effort.spent + allowance

    def descend(
        master: Master, scope: Scope, solution: MasterSolution, passed_over: set[Tour], detours: int
    ) -> None:
        if solution.value > shared.incumbent.cutoff:
            return
        if (plan := master.plan_in(solution)) is not None:
            shared.incumbent.offer(plan, solution.value)
            return
        order = np.argsort(-solution.used, kind="stable")[: np.count_nonzero(solution.used > USED)]
        order = order[~has_cycles(master.routes.stops.take(order), shared.problem.stops)]
        order = order[~shared.pricer.loads.exceeded(master.routes.take(order))]
        whole = solution.used[order] > 1 - USED
        choices = zip(
            order[~whole], shared.pricer.network.tours_of(master.routes.take(order[~whole])), strict=True
        )
        fresh = [(route, tour) for route, tour in choices if tour not in passed_over]
        for detour, (route, tour) in enumerate(fresh[: detours + 1]):
            if shared.effort.spent > until:
                return
            passed_over = passed_over | {tour}
            fixed = master.routes.take(np.append(order[whole], route))
            inner = replace(scope)
            child = inner.enter(
                shared, master.snapshot(), Branch(removed=_rivals(master.rows.network, fixed))
            )
            reached = Generation(shared, child, inner).estimate()
            descend(
                child, inner, child.tidy(reached, routes=child.routes.size), passed_over, detours - detour
            )

    descend(master, scope, solution, set(), _DETOURS)
    shared.pricer.restrict(scope.live)


def _rivals(network: Network, routes: Routes) -> Int64s:
    """Return the links that touch a stop of some routes but belong to none of them."""
    taken = np.zeros(network.stops + 2, np.bool_)
    taken[routes.stops.items] = True
    rival = taken[network.tail] | taken[network.head]
    rival[routes.links.items] = False
    return np.flatnonzero(rival)
