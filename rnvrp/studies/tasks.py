"""What a run does to an instance, and the figures that it returns."""

import math
import platform
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from typing import Any, Final

import rnvrp
from rnvrp.core.clock import now
from rnvrp.core.units import PER_COST, PER_SECOND
from rnvrp.exact.options import ExactOptions, RouteKind
from rnvrp.exact.run import solve_exact
from rnvrp.heuristics.thesis.options import AlnsOptions
from rnvrp.model.instance import Instance
from rnvrp.paths.baselines.forced import forced_fastest
from rnvrp.paths.build import build_paths
from rnvrp.paths.multigraph import multigraph_statistics
from rnvrp.planning.solve import solve
from rnvrp.problem.budget import Budget
from rnvrp.problem.encode import encode
from rnvrp.problem.selection import plan_cost
from rnvrp.studies.cases import Case, Inputs, draw
from rnvrp.studies.path_race import race

Figures = dict[str, Any]
"""Numbers by name, and ``versions``. A failed run has only ``error``. One that is drawn has ``routes``."""

_PATH_SHARE: Final = 0.25
"""The share of the time limit during which the path algorithms search from one source after another."""

AS_WRITTEN: Final = ExactOptions.thesis()
"""The branch-and-price of chapters 4 and 6."""
_UNDER_TRAFFIC: Final = replace(AS_WRITTEN, bidirectional=True)
"""That of chapter 7."""


def _both_graphs(name: str, options: ExactOptions) -> dict[str, dict[str, Any]]:
    methods = {"multigraph": "exact", "road": "exact-road"}
    return {f"{name}-{graph}": {"method": method, "options": options} for graph, method in methods.items()}


def _root(routes: RouteKind) -> ExactOptions:
    return replace(AS_WRITTEN, routes=routes, root_only=True)


def _lns(**weights: Any) -> dict[str, Any]:
    return {"method": "alns", "options": AlnsOptions(removals=("shaw",), insertions=("greedy",), **weights)}


SOLVES: Final[dict[str, dict[str, Any]]] = {
    "exact": {"method": "exact"},
    "shortest": {"method": "exact", "paths": "shortest"},
    "fastest": {"method": "exact", "paths": "fastest"},
    **_both_graphs("non-elementary", _root("non-elementary")),
    **_both_graphs("elementary", _root("elementary")),
    **_both_graphs("proof", AS_WRITTEN),
    "proof-shortest": {"method": "exact", "paths": "shortest", "options": AS_WRITTEN},
    "proof-fastest": {"method": "exact", "paths": "fastest", "options": AS_WRITTEN},
    "traffic-road": {"method": "exact-road", "options": _UNDER_TRAFFIC},
    "traffic-shortest": {"method": "exact", "paths": "shortest", "options": _UNDER_TRAFFIC},
    "savings": {"method": "savings"},
    "alns": {"method": "alns"},
    "alns-myopic": {"method": "alns", "options": AlnsOptions(insertions=("greedy", "regret", "simple"))},
    "lns": _lns(),
    "lns-no-deviation": _lns(deviation_weight=0),
}
"""The arguments of ``solve`` for each task but ``race``, ``multigraph`` and the forced ones."""
FORCED: Final = {"forced": ExactOptions(), "traffic-forced": _UNDER_TRAFFIC}
"""The tasks that solve on the min-time graph under traffic, where the moment forces the path."""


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
        instance, redraws = draw(run.case, inputs)
        if run.task == "race":
            figures = race(instance, _PATH_SHARE * run.seconds)
        elif run.task == "multigraph":
            figures = _multigraph(instance)
        else:
            figures = _solve_forced(instance, run) if run.task in FORCED else _solve(instance, run)
    except Exception as error:
        return failure(error)
    return {**figures, "redraws": redraws, "versions": versions()}


@cache
def versions() -> str:
    """Name the code that does the runs in this process."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "highspy"))
    return f"rnvrp {rnvrp.__version__}, Python {platform.python_version()}, {libraries}"


def failure(error: BaseException) -> Figures:
    """Return the result of a run that raised an error."""
    return {"error": f"{type(error).__name__}: {error}"}


def _multigraph(instance: Instance) -> Figures:
    _ = instance.places
    began = now()
    whole = build_paths(instance, prune=False).graph
    seconds = now() - began
    pruned = multigraph_statistics(build_paths(instance).graph)
    return multigraph_statistics(whole) | {
        "seconds": seconds,
        "useful_per_pair": pruned["arcs_per_pair"],
        "reachable": pruned["connected_pairs"] / pruned["points"],
        "road_arcs": instance.network.arc_count,
    }


def _solve_forced(instance: Instance, run: Run) -> Figures:
    _ = instance.places
    began, end = now(), math.ceil(instance.vehicles[0].shift[1] * PER_SECOND)
    graph = build_paths(instance, paths="fastest", prune=False).graph
    paths_seconds = now() - began
    problem = encode(instance, forced_fastest(graph, end))
    budget = Budget(seconds=run.seconds, seed=run.seed)
    outcome = solve_exact(problem, budget, FORCED[run.task])
    figures = {"seconds": budget.elapsed, "paths_seconds": paths_seconds}
    missing, cost = plan_cost(problem, outcome.tours)
    figures |= dict.fromkeys(("proved", "finished"), int(outcome.proved))
    return figures if any(missing) else figures | {"cost": cost / PER_COST}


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
    proved, arguments = plan.status in ("optimal", "infeasible"), SOLVES[run.task]
    if arguments["method"] in ("savings", "alns"):
        finished = plan.seconds["solve"] < run.seconds
    else:
        finished = proved or (
            arguments.get("options", AS_WRITTEN).root_only and "root_bound" in plan.statistics
        )
    figures: Figures = {
        **plan.statistics,
        "proved": int(proved),
        "finished": int(finished),
        "infeasible": int(plan.status == "infeasible"),
        "seconds": plan.seconds["solve"],
        "paths_seconds": plan.seconds["paths"],
    }
    if not plan.unserved:
        figures |= {"cost": plan.cost, "vehicles": len(plan.routes)}
    if run.task == "exact" and run.case.index == 1:
        figures["routes"] = [[node for leg in route.legs for node in leg.nodes] for route in plan.routes]
    return figures
