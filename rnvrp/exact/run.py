"""The two exact methods, from a problem to an outcome."""

import logging
import math
from collections.abc import Sequence

from rnvrp.core.clock import now
from rnvrp.core.highs import SolverError
from rnvrp.core.progress import Progress
from rnvrp.core.units import PER_COST
from rnvrp.exact.day.pricer import DayPricer
from rnvrp.exact.effort import Effort, OutOfRoomError, StoppedError
from rnvrp.exact.incumbent import Incumbent
from rnvrp.exact.network import build_network
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pricing.pricer import BYTES_A_LINK, Pricer
from rnvrp.exact.primal import Searcher
from rnvrp.exact.scope import Pricing, Shared
from rnvrp.exact.survey import survey_links
from rnvrp.exact.tree import Tree
from rnvrp.exact.twins import Twins, stop_of_each, without_twins
from rnvrp.paths.stop_graph import StopGraph
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.encode import without_tie_break
from rnvrp.problem.outcome import Outcome, Tour

_log = logging.getLogger(__name__)
_DEFAULTS = ExactOptions()
_COUNTS = (
    "nodes",
    "columns",
    "pricings",
    "capacity_cuts",
    "subset_row_cuts",
    "fixed_arcs",
    "enumerated_routes",
    "mips",
    "special_branches",
)
_REPORT_EVERY = 0.1


def solve_exact(
    problem: Problem,
    budget: Budget,
    options: ExactOptions = _DEFAULTS,
    start: Sequence[Tour] = (),
    twins: Twins | None = None,
) -> Outcome:
    """Find and prove the best plan by branch-cut-and-price on the multigraph.

    ``start`` is a known plan, which takes the place of the search's first.
    """
    return _Run(problem, budget, options, start, twins).solve(None)


def solve_exact_road(
    problem: Problem, stop_graphs: Sequence[StopGraph], budget: Budget, options: ExactOptions = _DEFAULTS
) -> Outcome:
    """Find and prove the best plan, pricing and branching on the road graph of each layer.

    The problem's multigraph, which must hold all Pareto paths, serves the upper bounds and the plan's cost.
    """
    return _Run(problem, budget, options).solve(stop_graphs)


class _Run:
    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        options: ExactOptions,
        start: Sequence[Tour] = (),
        twins: Twins | None = None,
    ) -> None:
        self.with_twins, self.twins = without_tie_break(problem), twins
        self.problem = without_twins(self.with_twins, stop_of_each(problem, twins))
        self.budget, self.options = budget, options
        self.tree: Tree | None = None
        self.shared: Shared | None = None
        self.reported = -math.inf
        self.effort = Effort(budget, self.pause)
        self.searcher = None
        if options.heuristic_start and problem.stops:
            plain = problem._replace(stops=self.problem.stops)
            self.searcher = Searcher(plain, budget, twins.search if twins else None)
        self.survey = survey_links(self.with_twins, twins)
        first = self.searcher.run(budget.progress) if self.searcher and not start else start
        self.incumbent = Incumbent(self.with_twins, self.survey, first, twins)

    def pause(self) -> None:
        if self.searcher and self.searcher.is_due(self.effort.spent) and not self.budget.expired:
            before = self.incumbent.missing, self.incumbent.cost
            self.incumbent.offer(self.searcher.run(lambda _: self.report()))
            self.searcher.adapt(improved=(self.incumbent.missing, self.incumbent.cost) < before)
        self.report()

    def solve(self, stop_graphs: Sequence[StopGraph] | None) -> Outcome:
        try:
            self.effort.spend(0.0)
            if self.problem.stops:
                pricer = self.lay_out(stop_graphs)
                self.shared = Shared(self.problem, self.options, self.effort, self.incumbent, pricer)
                self.tree = Tree(self.shared)
                self.tree.explore()
        except StoppedError:
            pass
        except OutOfRoomError:
            _log.warning(
                "Pricing needs more than %g MB, so the search for a proof stops here.", self.options.memory_mb
            )
        except SolverError as error:
            _log.warning("%s The search for a proof stops here.", error)
        self.reported = -math.inf
        self.report()
        return Outcome(self.incumbent.tours, self.lower_bound(), self.proved(), self.statistics())

    def lay_out(self, stop_graphs: Sequence[StopGraph] | None) -> Pricing:
        links = self.survey.links
        if stop_graphs is not None:
            links = sum(len(stop_graphs[layer].head) for layer in self.problem.fleet.layer)
        if links * BYTES_A_LINK > self.options.memory_mb * 1e6:
            raise OutOfRoomError
        network = build_network(self.with_twins, stop_graphs, self.incumbent.scale, self.twins)
        if self.problem.day is not None:
            return DayPricer(self.problem, self.problem.day, network, self.options, self.effort)
        return Pricer(self.problem, network, self.options, self.effort)

    def open_bound(self) -> float:
        return self.incumbent.floor if self.tree is None else self.tree.bound

    def proved(self) -> bool:
        return self.open_bound() == math.inf or self.open_bound() > self.incumbent.cutoff

    def lower_bound(self) -> float | None:
        if self.proved():
            return None if self.incumbent.missing else self.incumbent.cost
        return self.incumbent.in_kernel_units(self.open_bound())

    def report(self) -> None:
        if now() < self.reported + _REPORT_EVERY:
            return
        self.reported = now()
        costs = None if self.incumbent.missing else self.incumbent.cost, self.lower_bound()
        best, bound = (None if cost is None else cost / PER_COST for cost in costs)
        detail = ""
        if self.shared is not None and self.tree is not None:
            detail = f"node {self.shared.counts['nodes']}, {self.tree.open_nodes} open"
        self.budget.progress(Progress(stage="Proving", best=best, bound=bound, detail=detail))

    def statistics(self) -> dict[str, float]:
        """Return the counts, and the root's bounds in the instance's own unit of cost."""
        figures: dict[str, float] = {
            name: 0 if self.shared is None else self.shared.counts[name] for name in _COUNTS
        }
        figures["cuts"] = figures["capacity_cuts"] + figures["subset_row_cuts"]
        bounds = [] if self.tree is None else self.tree.root_bounds
        for name, bound in zip(("root_bound", "root_bound_with_cuts"), bounds, strict=False):
            if (capped := min(bound, self.incumbent.value)) < math.inf:
                figures[name] = capped / self.incumbent.scale / PER_COST
        if self.problem.day is not None and self.proved() and not self.incumbent.missing:
            figures["unrounded_cost"] = self.incumbent.cost / PER_COST
        figures["seconds"] = self.budget.elapsed
        return figures
