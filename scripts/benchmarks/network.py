"""Time the building of a network, against osmnx on the same roads, and its loading from the cache.

    python scripts/benchmarks/network.py --extract FILE

Each figure comes from a process of its own, and leaves out imports. osmnx reads no PBF and filters nothing,
so it is given XML that holds only the ways that rnvrp keeps. rnvrp is timed on that XML too.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path


def rnvrp_job(file: str) -> Callable[[], tuple[int, int]]:
    import osmium  # noqa: F401
    import scipy.sparse.csgraph  # noqa: F401

    from rnvrp.sources.load import load_network

    def run() -> tuple[int, int]:
        network = load_network(file)
        return network.node_count, network.arc_count

    return run


def osmnx_job(file: str) -> Callable[[], tuple[int, int]]:
    import osmnx

    def run() -> tuple[int, int]:
        graph = osmnx.graph_from_xml(file)
        return graph.number_of_nodes(), graph.number_of_edges()

    return run


def cut_job(file: str, target: str) -> Callable[[], tuple[int, int]]:
    """Write as XML the ways that rnvrp keeps, with all their tags, and their nodes and turn restrictions."""
    import osmium

    from rnvrp.sources.load import load_network

    def run() -> tuple[int, int]:
        kept = set(load_network(file).way_ids.tolist())
        ways = osmium.FileProcessor(file, osmium.osm.WAY)
        nodes = {node.ref for way in ways if way.id in kept for node in way.nodes}
        with osmium.SimpleWriter(osmium.io.File(target, "osm,add_metadata=false")) as writer:
            for item in osmium.FileProcessor(file):
                wanted = (
                    "restriction" in item.tags
                    if item.is_relation()
                    else item.id in (nodes if item.is_node() else kept)
                )
                if wanted:
                    writer.add(item)
        return len(nodes), len(kept)

    return run


JOBS: dict[str, Callable[..., Callable[[], tuple[int, int]]]] = {
    "rnvrp": rnvrp_job,
    "osmnx": osmnx_job,
    "cut": cut_job,
}


def run_job(name: str, *files: str) -> None:
    run = JOBS[name](*files)
    wall, cpu = time.perf_counter(), time.process_time()
    nodes, arcs = run()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"seconds": wall, "cpu": cpu, "megabytes": peak, "nodes": nodes, "arcs": arcs}))


def measure(cache: Path, *job: object) -> dict[str, float]:
    command = [sys.executable, __file__, "--job", *map(str, job)]
    environment = os.environ | {"RNVRP_CACHE": str(cache)}
    return json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)


def compare(file: Path, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        xml = folder / "roads.osm"
        osm_nodes = measure(folder / "warm", "cut", file, xml)["nodes"]
        cases = {
            "rnvrp, from the extract": lambda k: measure(folder / f"extract-{k}", "rnvrp", file),
            "rnvrp, from XML": lambda k: measure(folder / f"xml-{k}", "rnvrp", xml),
            "osmnx, from XML": lambda _: measure(folder, "osmnx", xml),
            "rnvrp, from the cache": lambda _: measure(folder / "warm", "rnvrp", file),
        }
        print(f"{file.name}: {osm_nodes:,} OSM nodes on roads; median of {repeats}\n")
        print("| Build | Seconds | CPU seconds | Peak MiB | Peak KiB an OSM node | Nodes | Arcs |")
        print("|---|--:|--:|--:|--:|--:|--:|")
        seconds = {}
        for title, case in cases.items():
            runs = [case(k) for k in range(repeats)]
            row = {key: statistics.median(run[key] for run in runs) for key in runs[0]}
            seconds[title] = row["seconds"]
            print(
                f"| {title} | {row['seconds']:.2f} | {row['cpu']:.2f} | {row['megabytes']:,.0f} "
                f"| {1024 * row['megabytes'] / osm_nodes:.2f} | {row['nodes']:,.0f} | {row['arcs']:,.0f} |",
                flush=True,
            )
    print()
    for title in ("rnvrp, from the extract", "rnvrp, from XML"):
        print(f"osmnx takes {seconds['osmnx, from XML'] / seconds[title]:.1f} times as long as {title}")


def main() -> None:
    if sys.argv[1:2] == ["--job"]:
        run_job(*sys.argv[2:])
        return
    from data import Data  # Imported at the top, it would add to every job's memory.

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    Data.add_flags(parser)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    for extract in Data.of(arguments).extracts("porto"):
        compare(extract, arguments.repeats)


if __name__ == "__main__":
    main()
