"""One solver on one instance, with its plan replayed on the roads."""

import importlib
import math
from pathlib import Path
from typing import NamedTuple

import peers
from kayros_peer import kayros_proof, kayros_search
from vrpsolver import vrpsolver_proof

import rnvrp
from rnvrp.core.clock import now
from rnvrp.core.progress import ignore_progress
from rnvrp.exact.primal import Searcher
from rnvrp.paths.build import build_paths
from rnvrp.planning.assemble import assemble_plan
from rnvrp.problem.budget import Budget
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Outcome
from rnvrp.problem.selection import plan_cost

HEURISTIC_PEERS = {"pyvrp": peers.pyvrp_tours, "vroom": peers.vroom_tours}


class Trial(NamedTuple):
    """A solver is a name, then for a peer the paths that it is given, or for rnvrp its threads or paths."""

    file: Path
    solver: str
    seconds: float
    seed: int


class Result(NamedTuple):
    """The cost is infinite if a stop is left out. The seconds are for solving alone."""

    cost: float
    seconds: float
    proved: bool = False


def run(trial: Trial) -> Result:
    name, _, setting = trial.solver.partition(":")
    if name == "kayros":
        if setting == "exact":
            return Result(*kayros_proof(trial.file, trial.seconds))
        return Result(*kayros_search(trial.file, trial.seconds, trial.seed))
    instance = rnvrp.read_instance(trial.file)
    if name in ("rnvrp", "exact"):
        return _ours(instance, "exact" if name == "exact" else "search", setting, trial)
    road_paths = build_paths(instance, paths=setting, prune=setting == "all", threads=1)
    problem = encode(instance, road_paths.graph)
    if name == "vrpsolver":
        # It is given, at no charge, the plan that ``exact`` starts from.
        first = list(Searcher(problem, Budget(seed=trial.seed)).run(ignore_progress))
        missing, cost = plan_cost(problem, first)
        tours, proved, took = vrpsolver_proof(problem, trial.seconds, math.inf if any(missing) else cost)
        tours = tours or first
    else:
        importlib.import_module(name)
        data, began = peers.matrices(problem, on_roads=not instance.network.direct), now()
        tours = HEURISTIC_PEERS[name](data, trial.seconds, trial.seed)
        proved, took = False, min(now() - began, trial.seconds)  # VROOM has the limit at each level.
    if sum(len(tour.stops) for tour in tours) < problem.stops:
        return Result(math.inf, took)
    plan = assemble_plan(instance, road_paths, problem, Outcome(tuple(tours)), {})
    if not (replay := rnvrp.check(instance, plan)).ok:
        raise RuntimeError(f"{trial.solver} on {trial.file.stem}: {replay.violations[0]}")
    return Result(plan.cost, took, proved)


def warm_up(method: str) -> None:
    """Load a method's kernels. The peers' clocks, too, start with their code loaded."""
    roads = rnvrp.planar_network(nodes=30)
    rnvrp.solve(rnvrp.generate(roads, customers=4, recipe="tight"), method=method, threads=1)


def _ours(instance: rnvrp.Instance, method: str, setting: str, trial: Trial) -> Result:
    warm_up(method)
    # solve replays its own plan, and raises an error if that fails.
    threads, paths = (int(setting), "all") if setting.isdigit() else (1, setting or "all")
    plan = rnvrp.solve(
        instance, method=method, paths=paths, time_limit=trial.seconds, seed=trial.seed, threads=threads
    )
    return Result(math.inf if plan.unserved else plan.cost, plan.seconds["solve"], plan.status == "optimal")
