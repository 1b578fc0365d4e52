"""Compiling every kernel ahead, on all cores, for images and servers.

numba compiles one kernel at a time in a process, and only when it is called. So each job is a process that
does a little work of one kind. The kernels that all need come first, so the others find them in the cache.
"""

import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Final

import typer

import rnvrp
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError, RnvrpError
from rnvrp.core.progress import Progress, ignore_progress


def compile_ahead(
    terminal: Terminal,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use. Default: all.")
    ] = None,
) -> None:
    """Compile everything now, so that no later run has to.

    This is for images and servers. Otherwise each run compiles what it is the first to need.
    """
    from rnvrp.core.jit import is_cached
    from rnvrp.paths.indexing import postorder
    from rnvrp.planning.request import thread_count

    cores, done, jobs = thread_count(threads), 0, sum(map(len, _STAGES))
    if not is_cached(postorder):
        raise InputError(
            "compiled code cannot be kept: NUMBA_CACHE_DIR can name a folder that may be written"
        )
    terminal.progress(Progress(stage="Compiling", fraction=0.0))
    pool = ThreadPoolExecutor(cores)
    try:
        for stage in _STAGES:
            for _ in pool.map(_run_apart, stage):
                done += 1
                terminal.progress(Progress(stage="Compiling", fraction=done / jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    terminal.data({"compiled": True})
    terminal.line("Everything is compiled.")


def _run_apart(job: Callable[[], None]) -> None:
    command = [sys.executable, "-m", __name__, job.__name__]
    folder = Path(rnvrp.__file__).parents[1]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    if ended.returncode:
        cause = ended.stderr.strip().rpartition("\n")[2] or f"exit status {ended.returncode}"
        raise RnvrpError(f"Compiling failed at {job.__name__.strip('_').replace('_', ' ')}: {cause}")


def _town(customers: int = 8, *, jammed: bool = False) -> "rnvrp.Instance":
    recipe = "traffic" if jammed else "narrow"
    return rnvrp.generate(rnvrp.planar_network(2 * customers + 20), customers=customers, recipe=recipe)


def _plain_search() -> None:
    from rnvrp.cli import first_run

    first_run._compile_search()


def _plain_paths() -> None:
    from rnvrp.cli import first_run

    first_run._compile_the_rest()


def _working_day() -> None:
    town = _town()
    paid = replace(town, vehicles=(replace(town.vehicles[0], wage_per_hour=20, cost_per_km=1),))
    _solve_with_a_stop_too_late(paid)
    rnvrp.solve(paid, method="exact", threads=1)


def _traffic() -> None:
    from rnvrp.paths.build import build_paths

    town = _town(jammed=True)
    _solve_with_a_stop_too_late(town)
    rnvrp.pareto_paths(town.network, 0, 1, traffic=town.traffic)
    untimed = tuple(replace(stop, windows=()) for stop in town.stops)
    build_paths(replace(town, stops=untimed, vehicles=(rnvrp.Vehicle("van"),)), thin=True)


def _solve_with_a_stop_too_late(town: "rnvrp.Instance") -> None:
    stops = (replace(town.stops[0], windows=((0.0, 0.0),)), *town.stops[1:])
    rnvrp.solve(replace(town, stops=stops), iterations=2000, threads=1)


def _exact_methods() -> None:
    from rnvrp.exact.cuts.rank_one import _improve
    from rnvrp.exact.pools import _add_up

    rnvrp.solve(_town(), method="exact-road", threads=1)
    # Cuts and enumeration are needed only where the bound at the root falls short.
    for seed in range(1, 40):
        town = rnvrp.generate(rnvrp.planar_network(70), customers=20, recipe="tight", seed=seed)
        small = replace(town.vehicles[0], capacity=(60,))
        rnvrp.solve(replace(town, vehicles=(small,)), method="exact", threads=1, time_limit=20)
        if all(getattr(kernel, "signatures", True) for kernel in (_improve, _add_up)):
            break


def _other_heuristics() -> None:
    town = _town()
    rnvrp.solve(town, method="alns", iterations=10, threads=1)
    too_few = replace(town.vehicles[0], count=1)
    rnvrp.solve(replace(town, vehicles=(too_few,)), method="savings", threads=1)


def _other_paths() -> None:
    import numpy as np

    from rnvrp.network.roads import Restricted
    from rnvrp.paths.build import build_paths
    from rnvrp.paths.static.prepared import repaired

    town = _town(120)
    build_paths(town)
    build_paths(replace(town, stops=town.stops[:2]), algorithm="multi-astar")
    closed = np.arange(town.network.arc_count) % 10 == 0
    closures = Restricted(town.network, closed, np.zeros_like(closed))
    repaired(replace(town.network, restricted=closures), None, ignore_progress)


def _calibration() -> None:
    import pandas as pd

    day, fixes = rnvrp.demo_instance(), []
    roads, (depot, *stops) = day.network, [(site.lat or 0.0, site.lon or 0.0) for site in day.sites[::-1]]
    for trip, stop in enumerate(stops):
        clock = pd.Timestamp("2026-03-03 10:00")
        for arc, _, _ in rnvrp.pareto_paths(roads, depot, stop)[0].stretches:
            clock += pd.Timedelta(seconds=round(2 * roads.time[arc]) + 1)
            fixes.append((trip, clock, roads.lat[roads.head[arc]], roads.lon[roads.head[arc]]))
    rnvrp.calibrate(pd.DataFrame(fixes, columns=["trip", "time", "lat", "lon"]), roads)


_STAGES: Final = (
    (_plain_search, _plain_paths),
    (_working_day, _exact_methods, _traffic, _other_heuristics, _other_paths, _calibration),
)

if __name__ == "__main__":
    next(job for stage in _STAGES for job in stage if job.__name__ == sys.argv[1])()
