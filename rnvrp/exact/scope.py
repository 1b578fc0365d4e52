"""What a node of the search tree knows, and what all nodes share."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from rnvrp.core.arrays import Bools, Floats, Int64s
from rnvrp.exact.effort import Effort
from rnvrp.exact.incumbent import Incumbent
from rnvrp.exact.master import Master, MasterSolution, Snapshot
from rnvrp.exact.network import Network
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pricing.loads import LazyLoads
from rnvrp.exact.pricing.memory import Memory
from rnvrp.exact.pricing.pricer import Level, Priced
from rnvrp.exact.pricing.prices import Prices
from rnvrp.exact.routes import Routes
from rnvrp.exact.rows import Row
from rnvrp.exact.stabilisation import Duals
from rnvrp.problem.data import Problem

_LONG_ROUTE = 12


@dataclass
class Scope:
    """The plans that a node stands for, as far as they could beat the incumbent.

    Attributes
    ----------
    bound
        None of them costs less.
    live
        The links that they may drive.
    pool
        Once enumerated, the routes that they are made of.
    fixed_at, listed_at
        The gaps at which arc fixing and enumeration were last tried.
    centre
        Good duals to start from.
    """

    bound: float
    live: Bools
    depth: int = 0
    pool: Routes | None = None
    fixed_at: float = math.inf
    listed_at: float = math.inf
    centre: Duals | None = None

    def enter(self, shared: "Shared", snapshot: Snapshot, branch: "Branch") -> Master:
        """Narrow this to one side of a branching, and set up its master problem and pricing."""
        master = Master(snapshot, shared.effort)
        if branch.removed is not None:
            removed = shared.pricer.network.mask(branch.removed)
            self.live = self.live & ~removed
            master.ban(master.routes.using(removed))
            if self.pool is not None:
                self.pool = self.pool.take(~self.pool.using(removed))
                shared.effort.spend(2e-7 * self.pool.size)
        if branch.row is not None:
            master.add_rows([branch.row])
        if branch.required is not None:
            master.require(branch.required)
        if self.pool is None:
            shared.pricer.restrict(self.live)
        return master


class Branch(NamedTuple):
    """One side of a branching: it takes links away, adds a row, or makes an optional stop required."""

    removed: Int64s | None = None
    row: Row | None = None
    required: int | None = None


class Pricing(Protocol):
    """What a node asks of ``Pricer``, which describes each method, or of ``DayPricer``."""

    network: Network
    memory: Memory
    loads: LazyLoads
    usable: Bools

    def restrict(self, live: Bools) -> None: ...  # noqa: D102
    def focus(self, duals: Floats, routes: Routes) -> None: ...  # noqa: D102
    def price(self, prices: Prices, level: Level, wanted: int) -> Priced: ...  # noqa: D102
    def completions(self, prices: Prices, gap: float, *, until: float = math.inf) -> Any: ...  # noqa: D102
    def links_in(self, completions: Any) -> Bools: ...  # noqa: D102
    def enumerate(self, prices: Prices, gap: float, completions: Any, **limits: float) -> Routes: ...  # noqa: D102


@dataclass
class Shared:
    """What all nodes work with.

    Attributes
    ----------
    unsettled
        The least bound of any node that was closed with nothing to branch on. A proof needs it to pass the
        cutoff too.
    next_dive, probed_at
        The effort at which a dive is due, and that at which pricing last stopped to raise a weak bound.
    """

    problem: Problem
    options: ExactOptions
    effort: Effort
    incumbent: Incumbent
    pricer: Pricing
    counts: Counter[str] = field(default_factory=Counter)
    unsettled: float = math.inf
    next_dive: float = 0.0
    probed_at: float = 0.0

    def has_long_days(self, solution: MasterSolution) -> bool:
        """Tell whether the routes of a solution are working days of many stops."""
        return self.problem.day is not None and bool(self.problem.stops > _LONG_ROUTE * solution.used.sum())
