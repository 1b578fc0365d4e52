"""Proving a plan optimal over all headings, by branching on them round an exact method.

A node lets vehicles turn at will at every stop but some, whose sides it fixes. Its optimum is a bound. With
the best headings for its order it is a plan, and if that costs no more, the node is done with.
"""

import dataclasses
import heapq
import itertools
import math
from collections.abc import Callable
from typing import Final

from rnvrp.core.progress import Progress
from rnvrp.core.units import PER_COST
from rnvrp.model.headings import Facing
from rnvrp.planning.headings.orders import SIDES
from rnvrp.planning.headings.rounds import Search
from rnvrp.planning.headings.stages import TIE, Found, Stage, Stages
from rnvrp.problem.budget import Budget
from rnvrp.problem.outcome import Outcome
from rnvrp.problem.selection import plan_cost

_ROOT_SHARE: Final = 0.8
"""The rest of a time limit is kept for making a plan of the first relaxation."""
_ITERATIONS_A_STOP: Final = 200


class HeadingTree:
    """The open nodes, least bound first, and the best plan so far."""

    def __init__(
        self, stages: Stages, budget: Budget, solve: Callable[[Stage, Budget], Outcome], search: Search
    ) -> None:
        self._stages, self._budget, self._solve, self._search = stages, budget, solve, search
        self._nodes: list[tuple[float, int, Facing]] = []
        self._numbers = itertools.count()
        self._best: Found | None = None
        self._unsettled = math.inf
        self._rounding = 0.0

    def explore(self, relaxation: Stage) -> Found:
        """Return the best plan, proved unless the budget ends first."""
        root = self._visit(relaxation, {}, 0.0, _ROOT_SHARE)
        if not self._is_settled(self._bound()) or self._cost() == math.inf:
            self._search_from(root)
        solved = 1
        while self._nodes and not self._is_settled(self._nodes[0][0]) and not self._budget.expired:
            bound, _, fixed = heapq.heappop(self._nodes)
            self._visit(self._stages.move_to(self._stages.relaxation(fixed)), fixed, bound, 1.0)
            solved += 1
        assert self._best is not None
        proved = self._is_settled(self._bound())
        bound = self._cost() if proved else min(self._bound() - self._rounding, self._cost())
        statistics = {**root.statistics, "relaxations": solved, "seconds": self._budget.elapsed}
        if solved > 1 or not proved:  # It is the cost of the first relaxation, which no plan has.
            statistics.pop("unrounded_cost", None)
        return dataclasses.replace(
            self._best,
            proved=proved,
            lower_bound=bound if bound < math.inf and (proved or root.lower_bound is not None) else None,
            statistics=statistics,
        )

    def _visit(self, stage: Stage, fixed: Facing, bound: float, share: float) -> Found:
        """Solve a node, and branch if its plan gains by turning round."""

        def report(state: Progress) -> None:
            least = min(self._bound(), max(bound, (state.bound or 0.0) * PER_COST), self._cost())
            best = self._cost() / PER_COST if self._cost() < math.inf else None
            detail = f"{len(self._nodes)} choices of headings open" if fixed else state.detail
            self._budget.progress(Progress(stage="Proving", best=best, bound=least / PER_COST, detail=detail))

        seconds = None if self._budget.seconds is None else share * self._budget.remaining
        own = dataclasses.replace(self._budget, seconds=seconds, progress=report)
        found = self._offer(Found.on(stage, self._solve(stage, own)))
        bound = max(bound, found.lower_bound or 0.0)
        if found.proved and found.lower_bound is not None:
            # A proof is in unrounded time and has no tie-break on length, so it is priced as plans are.
            priced = plan_cost(stage.problem, found.tours)[1]
            bound, self._rounding = max(bound, priced), max(self._rounding, priced - found.lower_bound)
        if found.proved and (found.lower_bound is None or self._is_settled(bound)):
            return found
        if not found.proved or (stop := self._stages.stop_to_fix(found, fixed)) is None:
            self._unsettled = min(self._unsettled, bound)
            return found
        for side in SIDES:
            heapq.heappush(self._nodes, (bound, -next(self._numbers), {**fixed, stop: side}))
        return found

    def _search_from(self, root: Found) -> None:
        """Look for a plan near the first relaxation, whose own order may not be drivable."""
        assert root.faced is not None
        stage = self._stages.move_to(self._stages.with_the_rest(root.faced.facing, root.stage.problem))
        budget = Budget(
            seconds=None if self._budget.seconds is None else self._budget.remaining,
            iterations=_ITERATIONS_A_STOP * stage.problem.stops,
            seed=self._budget.seed,
            interrupt=self._budget.interrupt,
        )
        self._offer(self._search(stage, budget, root.tours))

    def _offer(self, found: Found) -> Found:
        faced = self._stages.face(found.stage, found.tours)
        found = dataclasses.replace(found, faced=faced)
        if faced.is_drivable and (
            not self._best or not self._best.faced or faced.rank < self._best.faced.rank
        ):
            self._best = found
        return found

    def _bound(self) -> float:
        return min(self._nodes[0][0] if self._nodes else math.inf, self._unsettled)

    def _cost(self) -> float:
        """Return the cost of the best plan that serves every required stop, or infinity."""
        faced = self._best and self._best.faced
        return faced.rank[1] if faced and not any(faced.rank[0]) else math.inf

    def _is_settled(self, bound: float) -> bool:
        return bound == math.inf or bound >= self._cost() * (1 - TIE)
