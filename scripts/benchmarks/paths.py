"""Time the multigraph: against scipy's Dijkstra, under traffic, and by the thesis's algorithms.

    python scripts/benchmarks/paths.py --extract FILE [fronts] [traffic] [algorithms]

Each row comes from a process of its own. Times are seconds on one thread, from placed stops to the finished
multigraph, with contraction counted and compilation left out. Memory is the peak of the whole process.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from data import Data, rows

from rnvrp.formats.inputs import read_instance
from rnvrp.model.instance import Instance
from rnvrp.model.traffic_presets import thesis_traffic
from rnvrp.paths.build import RoadPaths, build_paths
from rnvrp.paths.static import prepared

Row = dict[str, Any]


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    result = job()
    return time.process_time() - began, result


def build_timed(instance: Instance, **options: Any) -> tuple[float, RoadPaths]:
    """Time a build from nothing, after another has loaded the kernels."""
    build_paths(replace(instance, stops=instance.stops[: 100 if len(options) == 0 else 2]), **options)
    _ = instance.places
    return timed(partial(unprepared, instance, **options))


def unprepared(instance: Instance, **options: Any) -> RoadPaths:
    """Build the paths with no hierarchy at hand, and save none."""
    for kept in ("road graph", "hierarchies"):
        instance.network.memo.pop(kept, None)
    os.environ["RNVRP_CACHE"], prepared.LARGE = os.devnull, sys.maxsize
    return build_paths(instance, **options)


def sizes(instance: Instance, paths: RoadPaths) -> Row:
    """Return the arcs of a pair that has any, and the peak memory."""
    stops = len(instance.stops)
    pairs = np.count_nonzero(paths.graph.first[1:] != paths.graph.first[:-1]) - stops
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )
    return {"paths a pair": f"{(len(paths.graph.arcs.length) - stops) / pairs:.1f}", "MB": f"{peak:,.0f}"}


def scipy_job(instance: Instance) -> Callable[[], Any]:
    """Return what finds the plain distance matrix of the sites."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    roads = instance.network
    # scipy would add up parallel arcs, so it is given the shortest of each.
    order = np.argsort(roads.length)
    arcs = order[np.unique(np.column_stack([roads.tail, roads.head])[order], axis=0, return_index=True)[1]]
    matrix = csr_array((roads.length[arcs], (roads.tail[arcs], roads.head[arcs])), (roads.node_count,) * 2)
    nodes = [place.node for place in instance.places[roads]]
    return lambda: dijkstra(matrix, indices=nodes)[:, nodes]


def fronts_row(file: Path, expected: Row | None, runs: int) -> Row:
    """Time the fronts, and compare them with the expected totals, or else with plain label setting."""
    instance = read_instance(file)
    arcs, peer = build_timed(instance)[1].graph.arcs, scipy_job(instance)
    ours, theirs = np.min(
        [[timed(partial(unprepared, instance))[0], timed(peer)[0]] for _ in range(runs)], axis=0
    )
    count = len(arcs.length) - len(instance.stops)
    found = count, arcs.length.sum(dtype=np.int64) / 100, arcs.time.sum(dtype=np.int64) / 1000
    if expected:
        matches = found == tuple(float(expected[key]) for key in ("arcs", "total_length", "total_time"))
    else:
        matches = all(map(np.array_equal, arcs, build_paths(instance, algorithm="label-setting").graph.arcs))
    figures = {"rnvrp": f"{ours:.3f}", "scipy": f"{theirs:.3f}", "ratio": f"{ours / theirs:.2f}"}
    return {
        "instance": file.stem,
        "arcs": f"{count:,}",
        "matches": "yes" if matches else "NO",
    } | figures


def traffic_row(file: Path, choice: str) -> Row:
    name, instance = file.stem, read_instance(file)
    instance = replace(instance, traffic=thesis_traffic(instance.vehicles[0].shift))
    seconds, paths = build_timed(instance, paths=choice)
    return {"instance": name, "paths": choice, "seconds": f"{seconds:.2f}"} | sizes(instance, paths)


def algorithm_row(file: Path, algorithm: str) -> Row:
    name, instance = file.stem, read_instance(file)
    seconds, paths = build_timed(instance, algorithm=algorithm)
    default = build_paths(instance).graph
    same = all(map(np.array_equal, (paths.graph.first, *paths.graph.arcs), (default.first, *default.arcs)))
    figures = {
        "ms an origin": f"{1000 * seconds / len(instance.sites):.2f}",
        "matches": "yes" if same else "NO",
    }
    return {"instance": name, "algorithm": algorithm} | figures


def jobs(part: str, options: argparse.Namespace) -> Iterator[Callable[[], Row]]:
    data = Data.of(options)
    if part == "fronts" and data.given_extracts:
        yield from (partial(fronts_row, file, None, options.runs) for file in data.instances(["open-100-1"]))
    elif part == "fronts":
        for row in rows(data.find("pareto.csv")):
            yield partial(fronts_row, data.find(f"{row['instance']}.json"), row, options.runs)
    elif part == "traffic":
        centre = (f"aix-centre-{kind}-1" for kind in ("tight-25", "tight-200", "day-200"))
        for file in data.instances([*centre, "aix-region-tight-25-1"]):
            yield from (partial(traffic_row, file, choice) for choice in ("all", "shortest", "fastest"))
    else:
        for file in data.instances(f"{roads}-open-100-1" for roads in ("aix-centre", "aix-region", "dc")):
            for algorithm in ("hierarchy", "multi-astar", "label-setting", "label-correcting"):
                yield partial(algorithm_row, file, algorithm)


def main() -> int:
    parts = ["fronts", "traffic", "algorithms"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=parts, metavar="PART", help=f"of {', '.join(parts)}")
    Data.add_flags(parser)
    parser.add_argument("--runs", type=int, default=5, help="of which `fronts` takes the quickest")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)!r}")
    wrong = False
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for part in options.parts:
            for number, job in enumerate(jobs(part, options)):
                row = pool.submit(job).result()
                if number == 0:
                    print(f"\n| {' | '.join(row)} |\n|{'---|' * len(row)}")
                print(f"| {' | '.join(row.values())} |", flush=True)
                wrong |= row.get("matches") == "NO"
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
