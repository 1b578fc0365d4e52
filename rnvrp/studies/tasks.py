"""What a run does to an instance, and the figures that it returns."""

from dataclasses import dataclass
from typing import Any, Final

import rnvrp.exact.run  # noqa: F401  Loaded now, so that the first exact run is not charged for it.
from rnvrp.core.clock import now
from rnvrp.exact.options import ExactOptions, RouteKind
from rnvrp.heuristics.thesis.options import AlnsOptions
from rnvrp.model.instance import Instance
from rnvrp.paths.build import build_paths
from rnvrp.paths.multigraph import multigraph_statistics
from rnvrp.planning.solve import solve
from rnvrp.studies.cases import Case, Inputs, make_instance
from rnvrp.studies.path_race import race

Figures = dict[str, Any]
"""Numbers by name. A failed run has only ``error``, and one that is drawn has ``routes`` too."""

_PATH_SHARE: Final = 0.25
"""The share of the time limit during which the path algorithms search from one source after another."""


def _both_graphs(name: str, options: ExactOptions) -> dict[str, dict[str, Any]]:
    methods = {"multigraph": "exact", "road": "exact-road"}
    return {f"{name}-{graph}": {"method": method, "options": options} for graph, method in methods.items()}


def _root(routes: RouteKind) -> ExactOptions:
    return ExactOptions(
        routes=routes, root_only=True, heuristic_start=False, capacity_cuts=False, subset_row_cuts=False
    )


def _lns(**weights: Any) -> dict[str, Any]:
    return {"method": "alns", "options": AlnsOptions(removals=("shaw",), insertions=("greedy",), **weights)}


SOLVES: Final[dict[str, dict[str, Any]]] = {
    "exact": {"method": "exact"},
    "shortest": {"method": "exact", "paths": "shortest"},
    "fastest": {"method": "exact", "paths": "fastest"},
    "road": {"method": "exact-road"},
    **_both_graphs("non-elementary", _root("non-elementary")),
    **_both_graphs("elementary", _root("elementary")),
    # The first plan would come from the multigraph for both, and only the multigraph has capacity cuts.
    **_both_graphs("proof", ExactOptions(heuristic_start=False, capacity_cuts=False)),
    "savings": {"method": "savings"},
    "alns": {"method": "alns"},
    "alns-myopic": {"method": "alns", "options": AlnsOptions(insertions=("greedy", "regret", "simple"))},
    "lns": _lns(),
    "lns-no-deviation": _lns(deviation_weight=0),
}
"""The arguments of ``solve`` for each task but ``race`` and ``multigraph``."""


@dataclass(frozen=True, kw_only=True)
class Run:
    """One task on one instance, with one thread."""

    case: Case
    task: str
    seconds: float
    seed: int = 0
    iterations: int | None = None

    @property
    def name(self) -> str:
        """A name that is fit for a file."""
        return f"{self.case.name}-{self.task}-{self.seed}"


def is_random(task: str) -> bool:
    """Tell whether a task is repeated with several seeds."""
    return SOLVES.get(task, {}).get("method") == "alns"


def perform(run: Run, inputs: Inputs) -> Figures:
    """Do a run. If it fails, the cause is its result."""
    try:
        instance = make_instance(run.case, inputs)
        if run.task == "race":
            return race(instance, _PATH_SHARE * run.seconds)
        return _multigraph(instance) if run.task == "multigraph" else _solve(instance, run)
    except Exception as error:
        return failure(error)


def failure(error: BaseException) -> Figures:
    """Return the result of a run that raised an error."""
    return {"error": f"{type(error).__name__}: {error}"}


def _multigraph(instance: Instance) -> Figures:
    _ = instance.places
    began = now()
    whole = build_paths(instance, prune=False).graph
    seconds = now() - began
    pruned = multigraph_statistics(build_paths(instance).graph)
    return multigraph_statistics(whole) | {"seconds": seconds, "useful_per_pair": pruned["arcs_per_pair"]}


def _solve(instance: Instance, run: Run) -> Figures:
    plan = solve(
        instance,
        time_limit=run.seconds,
        iterations=run.iterations,
        seed=run.seed,
        threads=1,
        **SOLVES[run.task],
    )
    if plan.interrupted:
        raise KeyboardInterrupt
    figures: Figures = {
        **plan.statistics,
        "proved": int(plan.status in ("optimal", "infeasible")),
        "infeasible": int(plan.status == "infeasible"),
        "seconds": plan.seconds["solve"],
        "paths_seconds": plan.seconds["paths"],
    }
    if not plan.unserved:
        figures |= {"cost": plan.cost, "vehicles": len(plan.routes)}
    if run.task == "exact" and run.case.index == 1:
        figures["routes"] = [[node for leg in route.legs for node in leg.nodes] for route in plan.routes]
    return figures
