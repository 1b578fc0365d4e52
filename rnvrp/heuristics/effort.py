"""How far a heuristic has come through its budget."""

from typing import Final

from rnvrp.problem.budget import Budget

_GRACE: Final = 0.3
"""With both limits given, the share of the time that passes before the clock has a say."""
_TRIAL: Final = 0.05
"""The share of the time after which an iteration limit that is far out of reach is given up."""


class BudgetMeter:
    """Measures progress from 0 to 1. By iterations where that is possible, so that runs repeat exactly."""

    def __init__(self, budget: Budget, default_iterations: int) -> None:
        self.budget = budget
        self._unlimited = budget.iterations is None and budget.seconds is None
        self.limit = default_iterations if self._unlimited else budget.iterations
        self.iterations = self._skipped = 0
        self._walking_seconds = 0.0
        self._out_of_reach = False

    @property
    def fraction(self) -> float:
        """The share of the budget that is spent."""
        if self.budget.expired or self.limit == 0:
            return 1.0
        by_clock = 0.0 if self.budget.seconds is None else self.budget.elapsed / self.budget.seconds
        if self.limit is None:
            return by_clock
        grace = 0.0 if self._out_of_reach else _GRACE
        return max((self.iterations + self._skipped) / self.limit, (by_clock - grace) / (1 - grace))

    def count(self, iterations: int, seconds: float) -> None:
        """Note that each thread has done so many iterations in so long."""
        self.iterations += iterations
        self._walking_seconds += seconds
        allowed = self.budget.seconds
        if self.limit is not None and allowed is not None and self._walking_seconds > _TRIAL * allowed:
            self._out_of_reach |= self.limit > 2 * self.iterations / self._walking_seconds * allowed

    def skip(self, share: float) -> None:
        """Pass over a share of the budget, unless it is one that the user has set."""
        if self._unlimited and self.limit:
            self._skipped += max(round(share * self.limit), 0)

    def iterations_in(self, share: float) -> int:
        """Return about how many iterations a share of the budget holds, and at least one."""
        rate = self.iterations / self._walking_seconds if self._walking_seconds > 0 else 5000
        in_time = rate * (self.budget.seconds or 0)
        if self.limit is None:
            return max(round(share * in_time), 1)
        whole = in_time if self._out_of_reach else self.limit
        return max(min(round(share * whole), self.limit - self.iterations - self._skipped), 1)
