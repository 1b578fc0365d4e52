"""Measure a prepared city, beside OSRM, the last release, PyVRP and VROOM. It needs Linux.

    python scripts/benchmarks/city.py --extract FILE [--osrm WHEEL] [--released CHECKOUT] PART...

prepare   rnvrp network --prepare, beside osrm-extract and osrm-contract
first     a solve of 30 stops with an empty cache of roads, beside the release
table     the paths that search needs, beside OSRM's table
pair      pareto_paths between random stops
whole     every Pareto path between 1,000 stops, beside the release
closures  the repair of a hierarchy, beside a new one
thinning  plans on thinned paths against those on whole fronts, with and without traffic
traffic   whole runs with and without the rush hour
threads   two threads against one
scale     10,000 stops
peers     plans at equal total time, beside PyVRP and VROOM

Times are processor seconds on one thread, with the kernels compiled, unless a column says otherwise. WHEEL is
the folder into which the wheel of osrm-bindings was unzipped, with the programs in osrm/bin made executable.
"""

import argparse
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import peers
from data import Data, title
from osrm import Osrm, Usage, usage

import rnvrp
from rnvrp.core.clock import now
from rnvrp.core.progress import ignore_progress
from rnvrp.heuristics.search.run import search
from rnvrp.paths.build import RoadPaths, build_paths
from rnvrp.paths.expansion import road_graph
from rnvrp.paths.static.hierarchy import build_hierarchy
from rnvrp.paths.static.prepared import repaired
from rnvrp.planning.assemble import assemble_plan
from rnvrp.problem.budget import Budget
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Outcome

Row = dict[str, Any]
CITIES = "porto", "aix-region-36km-2021"
HERE = Path(rnvrp.__file__).parents[1]

# It runs in either checkout. The stops have no windows, so no path is pruned.
WHOLE = """
import json, sys, time, rnvrp
from rnvrp.paths.build import build_paths
roads = rnvrp.load_network(sys.argv[1])
def instance(points):
    stops = [rnvrp.Stop(str(k), lat=lat, lon=lon) for k, (lat, lon) in enumerate(points[1:])]
    depot = rnvrp.Depot("d", lat=points[0][0], lon=points[0][1])
    return rnvrp.Instance(network=roads, depots=[depot], stops=stops)
points = json.loads(sys.argv[2])
build_paths(instance(points[:int(sys.argv[3])]))
whole = instance(points)
whole.places
began = time.process_time()
arcs = len(build_paths(whole).graph.arcs.length)
print(json.dumps([time.process_time() - began, arcs]))
"""


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    result = job()
    return time.process_time() - began, result


class _Bench:
    """The parts, each of which yields the rows of a table."""

    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder
        self.data = Data.of(options)
        self.cities = {extract: title(extract) for extract in self.data.extracts(*CITIES)}
        self.day = cache(self._day)

    def osrm(self, city: Path) -> Osrm:
        return Osrm(self.options.osrm, city, self.options.osrm / "extracts")

    def _day(self, city: Path, stops: int, recipe: str = "delivery") -> rnvrp.Instance:
        roads = rnvrp.load_network(city)
        rnvrp.prepare_network(roads)
        return rnvrp.generate(roads, customers=stops, recipe=recipe, depot="centre")

    def command(self, *arguments: object, checkout: Path = HERE, **environment: str) -> Usage:
        command = [sys.executable, "-m", "rnvrp", *arguments]
        return usage(command, cwd=self.folder, PYTHONPATH=str(checkout), **environment)

    def solved(self, instance: rnvrp.Instance, *flags: object) -> tuple[Usage, rnvrp.Plan]:
        rnvrp.write_instance(instance, self.folder / "day.json")
        used = self.command("solve", "day.json", "-o", "plan.json", *flags)
        return used, rnvrp.read_plan(self.folder / "plan.json")

    def empty_cache(self) -> dict[str, str]:
        return {"RNVRP_CACHE": tempfile.mkdtemp(dir=self.folder)}

    def prepare(self) -> Iterator[Row]:
        self.command("compile")
        for city, name in self.cities.items():
            empty = self.empty_cache()
            ours = self.command("network", city, "--prepare", **empty)
            size = sum(file.stat().st_size for file in Path(empty["RNVRP_CACHE"]).glob("hierarchies/*"))
            figures = {
                "rnvrp (s)": ours.processor,
                "Peak MB": round(ours.megabytes),
                "File MB": size // 10**6,
            }
            yield {"Extract": name, **figures, "OSRM (s)": self.osrm(city).prepare()}

    def first(self) -> Iterator[Row]:
        for city, name in self.cities.items():
            *stops, depot = positions(self.day(city, 30))
            lines = (f"{number},{lat},{lon},08:00-16:00" for number, (lat, lon) in enumerate(stops))
            (self.folder / "stops.csv").write_text("\n".join(["id,lat,lon,window", *lines]))
            solve = "solve", "stops.csv", "--network", city, "--depot", "{},{}".format(*depot)
            row: Row = {"Extract": name}
            for label, checkout in (("Now (s)", HERE), ("Released (s)", self.options.released)):
                runs = (
                    self.command(*solve, "--threads", 1, checkout=checkout, **self.empty_cache())
                    for _ in range(3)
                )
                row[label] = min(run.processor for run in runs)
            yield row

    def table(self) -> Iterator[Row]:
        for city, name in self.cities.items():
            rnvrp.solve(self.day(city, 1000), iterations=10, threads=1)
            with self.osrm(city).tables() as table:
                for stops in (200, 1000):
                    day = self.day(city, stops)
                    runs = [
                        (paths_of_a_solve(day), timed_paths(day, thin=True)[0], table(positions(day)))
                        for _ in range(3)
                    ]
                    ours, once, theirs = np.median(runs, axis=0).tolist()
                    figures = {"All rounds (elapsed s)": ours, "One multigraph (s)": once, "OSRM (s)": theirs}
                    yield {"Extract": name, "Stops": stops, **figures, "Ratio": ours / theirs}

    def pair(self) -> Iterator[Row]:
        for city, name in self.cities.items():
            day = self.day(city, 200)
            calls = [
                timed(lambda ends=ends, day=day: rnvrp.pareto_paths(day.network, *ends))
                for ends in pairwise(positions(day))
            ]
            median, slow = 1000 * np.percentile([seconds for seconds, _ in calls], [50, 90])
            paths = fmean(len(front) for _, front in calls)
            yield {"Extract": name, "Median (ms)": median, "Ninth decile (ms)": slow, "Paths a pair": paths}

    def whole(self) -> Iterator[Row]:
        for city, name in self.cities.items():
            row: Row = {"Extract": name}
            # The run before loads the kernels. Today's needs 100 sites to load them all.
            for label, checkout, few in (("Now", HERE, 101), ("Released", self.options.released, 3)):
                points = json.dumps(positions(self.day(city, 1000))[::-1])
                command = [sys.executable, "-c", WHOLE, city, points, str(few)]
                environment = os.environ | {"PYTHONPATH": str(checkout)}
                said = subprocess.check_output(
                    command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL
                )
                row[f"{label} (s)"], row[f"{label}, arcs"] = json.loads(said)
            yield row | {"Ratio": row["Now (s)"] / row["Released (s)"]}

    def closures(self) -> Iterator[Row]:
        for city, name in self.cities.items():
            day = self.day(city, 30)
            roads, kinds = day.network, np.array(day.network.road_class.values)[day.network.road_class.codes]
            new, _ = timed(
                lambda roads=roads: build_hierarchy(road_graph(roads).roads, "all", ignore_progress)
            )
            for kind, count in (("residential", 3), ("secondary", 3), ("primary", 1)):
                codes = np.random.default_rng(1).permutation(roads.street.codes[kinds == kind])
                streets = [street for code in codes if (street := roads.street.values[code])][:count]
                (closed,) = replace(day, closures=[rnvrp.Closure(street=s) for s in streets]).networks
                took = min(timed(partial(repaired, closed, None, ignore_progress))[0] for _ in range(2))
                what = {"Closed": f"{count} {kind}", "Arcs": int(closed.restricted.closed.sum())}
                yield {"Extract": name, **what, "Repair (s)": took, "New (s)": new}

    def thinning(self) -> Iterator[Row]:
        cases = [
            (city, name, stops, recipe, None)
            for city, name in self.cities.items()
            for stops, recipe in ((200, "tight"), (1000, "tight"), (1000, "delivery"))
        ]
        rush = rnvrp.read_traffic("rush-hour")
        for city in self.data.extracts("aix-centre-6km-2021"):
            cases += [(city, title(city), 200, "traffic", None)]
        for city in self.data.extracts("aix-en-provence-commune-2021"):
            cases += [(city, title(city), 50, "traffic", None), (city, title(city), 100, "delivery", rush)]
        for city, name, stops, recipe, traffic in cases:
            if self.options.stops and stops not in self.options.stops:
                continue
            day = self.day(city, stops, recipe)
            day = replace(day, traffic=traffic) if traffic else day
            row, costs = (
                {"Extract": name, "Stops": stops, "Recipe": recipe + ", rush hour" * bool(traffic)},
                [],
            )
            for label, thin in (("Whole", False), ("Thinned", True)):
                row[f"{label} (s)"], paths = timed(lambda day=day, thin=thin: build_paths(day, thin=thin))
                problem = encode(day, paths.graph)
                budgets = (
                    Budget(iterations=self.options.iterations, seed=s) for s in range(self.options.seeds)
                )
                costs.append(fmean(cost_of(day, paths, search(problem, budget)) for budget in budgets))
            yield row | {"Dearer by (%)": 100 * (costs[1] / costs[0] - 1)}

    def traffic(self) -> Iterator[Row]:
        city, rush = self.data.extracts("aix-region-36km-2021")[0], rnvrp.read_traffic("rush-hour")
        rnvrp.prepare_network(self.day(city, 200).network, traffic=rush)
        for traffic in ((), ("--traffic", "rush-hour")):
            self.solved(self.day(city, 30), "--iterations", 10, *traffic)
        for stops in self.options.stops or (200, 1000):
            flags = "--threads", 1, "--time-limit", 5
            free, _ = self.solved(self.day(city, stops), *flags)
            jammed, plan = self.solved(self.day(city, stops), *flags, "--traffic", "rush-hour")
            figures = {"Without (s)": free.processor, "With (s)": jammed.processor}
            ratio = {"Ratio": jammed.processor / free.processor, "Paths (elapsed s)": plan.seconds["paths"]}
            yield {"Stops": stops, **figures, **ratio, "Peak MB": round(jammed.megabytes)}

    def threads(self) -> Iterator[Row]:
        for city, name in self.cities.items():
            rnvrp.solve(self.day(city, 200), iterations=10)
            for stops in self.options.stops or (200, 1000):
                runs = [race(self.day(city, stops), seed) for seed in range(self.options.seeds)]
                yield {"Extract": name, "Stops": stops} | {
                    key: fmean(run[key] for run in runs) for key in runs[0]
                }

    def scale(self) -> Iterator[Row]:
        for stops in self.options.stops or (10_000,):
            used, plan = self.solved(self.day(self.data.extracts("porto")[0], stops))
            stages = {f"{stage} (elapsed s)": seconds for stage, seconds in plan.seconds.items()}
            figures = {"Peak MB": round(used.megabytes), "Unserved": len(plan.unserved)}
            yield {"Stops": stops, "In all (elapsed s)": used.elapsed, **stages, **figures}

    def peers(self) -> Iterator[Row]:
        for city, name in self.cities.items():
            rnvrp.solve(self.day(city, 200, "day"), iterations=10)
            for stops in self.options.stops or (200, 1000):
                seconds = 10 if stops < 500 else 30
                # A peer's matrix has no headings.
                day, seeds = replace(self.day(city, stops, "day"), u_turns="free"), range(self.options.seeds)
                with self.osrm(city).tables() as table:
                    left = seconds - table(positions(day))
                ours = fmean(our_cost(day, seconds, seed) for seed in seeds)
                row = {"Extract": name, "Stops": stops, "Seconds": seconds, "rnvrp (km)": ours / 1000}
                for peer, solve, tries in (
                    ("PyVRP", peers.pyvrp_tours, seeds),
                    ("VROOM", peers.vroom_tours, [0]),
                ):
                    theirs = fmean(their_cost(day, solve, left, seed) for seed in tries)
                    row[f"{peer} dearer by (%)"] = 100 * (theirs / ours - 1)
                yield row


def positions(day: rnvrp.Instance) -> list[tuple[float, float]]:
    return [(place.lat, place.lon) for place in day.places[day.networks[0]]]


def as_in_a_new_process(day: rnvrp.Instance) -> None:
    """Place the stops, and leave the hierarchy only on disk."""
    _ = day.places
    for network in day.networks:
        for kept in ("road graph", "hierarchies"):
            network.memo.pop(kept, None)


def timed_paths(day: rnvrp.Instance, **options: Any) -> tuple[float, RoadPaths]:
    as_in_a_new_process(day)
    return timed(lambda: build_paths(day, **options))


def paths_of_a_solve(day: rnvrp.Instance) -> float:
    """Time the paths of both rounds of a search, and the choice of headings between them."""
    as_in_a_new_process(day)
    return rnvrp.solve(day, iterations=50 * len(day.stops), threads=1).seconds["paths"]


def cost_of(day: rnvrp.Instance, paths: RoadPaths, outcome: Outcome) -> float:
    """Return the cost of a plan that its replay accepts, or infinity if it leaves out a stop."""
    plan = assemble_plan(day, paths, encode(day, paths.graph), outcome, {})
    if not (replay := rnvrp.check(day, plan)).ok:
        raise RuntimeError(str(replay.violations[0]))
    return np.inf if plan.unserved else plan.cost


def race(day: rnvrp.Instance, seed: int) -> Row:
    """Give two threads their default effort, and then 0.65 of the time that one took for its own."""
    one, two = (rnvrp.solve(day, threads=threads, seed=seed) for threads in (1, 2))
    took, both = (one.seconds["paths"] + one.seconds["solve"], two.seconds["paths"] + two.seconds["solve"])
    short = rnvrp.solve(day, threads=2, seed=seed, time_limit=max(0.65 * took - two.seconds["paths"], 0))
    return {
        "One thread (elapsed s)": took,
        "Two, share of that": both / took,
        "Two, dearer by (%)": 100 * (two.cost / one.cost - 1),
        "Two in 0.65, dearer by (%)": 100 * (short.cost / one.cost - 1),
    }


def our_cost(day: rnvrp.Instance, seconds: float, seed: int) -> float:
    began = now()
    _, paths = timed_paths(day, thin=True)
    problem = encode(day, paths.graph)
    return cost_of(day, paths, search(problem, Budget(seconds=seconds - (now() - began), seed=seed)))


def their_cost(day: rnvrp.Instance, solve: Callable[..., Any], seconds: float, seed: int) -> float:
    paths = build_paths(day, paths="fastest", prune=False)
    data = peers.matrices(encode(day, paths.graph))
    return cost_of(day, paths, Outcome(tuple(solve(data, seconds, seed))))


def cell(value: object) -> str:
    return (
        f"{value:,.2f}"
        if isinstance(value, float)
        else f"{value:,}"
        if isinstance(value, int)
        else str(value)
    )


def main() -> None:
    needs = dict.fromkeys(("prepare", "table", "peers"), "osrm") | dict.fromkeys(
        ("first", "whole"), "released"
    )
    parts = [*needs, "pair", "closures", "thinning", "traffic", "threads", "scale"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=parts, metavar="PART")
    Data.add_flags(parser)
    parser.add_argument("--osrm", type=Path, metavar="WHEEL", help="its extracts are kept there too")
    parser.add_argument("--released", type=Path, metavar="CHECKOUT")
    parser.add_argument("--stops", type=int, nargs="+", help="only these sizes")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--iterations", type=int, default=200_000, help="of each search in `thinning`")
    options = parser.parse_args()
    for part in set(options.parts) & needs.keys():
        if getattr(options, needs[part]) is None:
            parser.error(f"{part} needs --{needs[part]}")
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        bench = _Bench(options, Path(folder))
        for part in options.parts:
            for number, row in enumerate(getattr(bench, part)()):
                if number == 0:
                    print(f"\n{part}\n\n| {' | '.join(row)} |\n|{'---|' * len(row)}")
                print(f"| {' | '.join(map(cell, row.values()))} |", flush=True)


if __name__ == "__main__":
    main()
