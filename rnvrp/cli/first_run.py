"""Shortening the first run by compiling on two cores.

numba compiles one kernel at a time in a process. While this one compiles the search, another compiles the
rest into the shared cache. Only the command line does so: a program that embeds Python may have no
interpreter to start.
"""

import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

import rnvrp
from rnvrp.core.progress import OnProgress, Progress
from rnvrp.heuristics.search.anneal import anneal
from rnvrp.heuristics.search.run import search
from rnvrp.network.roads import plain_network
from rnvrp.paths.arcs import static_arcs
from rnvrp.paths.multigraph import Multigraph
from rnvrp.planning.request import thread_count
from rnvrp.problem.budget import Budget
from rnvrp.problem.encode import encode


def compile_on_two_cores(threads: int | None, progress: OnProgress, *, working_day: bool = False) -> None:
    """Compile the usual kernels, unless that is done, cannot be saved, or has only one core."""
    if thread_count(threads) < 2 or not _awaits_caching(anneal):
        return
    progress(Progress(stage="Compiling"))
    command = [sys.executable, "-m", __name__, *["day"] * working_day]
    silent: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # If the other process fails, its kernels are simply compiled here when they are needed.
    with subprocess.Popen(command, cwd=Path(rnvrp.__file__).parents[1], **silent):
        _compile_search(working_day)


def _awaits_caching(kernel: Any) -> bool:
    index = getattr(getattr(kernel, "_cache", None), "_cache_file", None)
    try:
        return index is not None and not index._load_index()
    except Exception:  # A damaged index can fail in any way, and is mended when the kernel is first called.
        return False


def _one_stop(working_day: bool) -> "rnvrp.Instance":
    roads = plain_network([0, 1], [1, 0], [1, 1], [1, 1])
    stop = rnvrp.Stop("s", node=1, setup=float(working_day))
    return rnvrp.Instance(network=roads, depots=(rnvrp.Depot("d", node=0),), stops=(stop,))


def _compile_search(working_day: bool = False) -> None:
    one = np.ones(9, np.int32)
    graph = Multigraph(3, np.arange(10, dtype=np.int32), static_arcs(one, one))
    search(encode(_one_stop(working_day), graph), Budget(iterations=0))


def _compile_the_rest(working_day: bool = False) -> None:
    from rnvrp.paths.alternatives import pareto_paths
    from rnvrp.paths.build import build_paths
    from rnvrp.planning.timetable import compile_timetables
    from rnvrp.problem.outcome import Tour
    from rnvrp.problem.selection import select_arcs

    instance = _one_stop(working_day)
    problem = encode(instance, build_paths(instance, thin=True).graph)
    select_arcs(problem, Tour(0, (0,)))
    compile_timetables(problem)
    pareto_paths(instance.network, 0, 1)


if __name__ == "__main__":
    _compile_the_rest("day" in sys.argv[1:])
