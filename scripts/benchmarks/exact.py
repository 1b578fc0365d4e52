"""Proofs by the exact methods, against optima that others have computed, and beside VRPSolverEasy.

    python scripts/benchmarks/exact.py --data FOLDER [optima] [roads] [solomon-small] [solomon] [solomon-2]
        [traffic] [traffic-size] [wide] [peer]
    python scripts/benchmarks/exact.py --instances FOLDER [files] [peer]
    python scripts/benchmarks/exact.py --extract FILE [traffic-size] [wide]

Each row is printed as it finishes. Times are for solving on one thread, without building paths or compiling,
but ``traffic-size`` adds the time from end to end. The exit status is 1 if any result is wrong.
"""

import argparse
import itertools
import math
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from data import Data, rows, title
from trials import warm_up
from vrpsolver import vrpsolver_proof

import rnvrp
from rnvrp.core.clock import now
from rnvrp.core.units import PER_COST
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.run import solve_exact
from rnvrp.heuristics.search.run import search
from rnvrp.paths.build import build_paths
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import plan_cost

ROOT_ONLY = ExactOptions(routes="elementary", root_only=True, capacity_cuts=False, subset_row_cuts=False)
UNCONFIRMED_AT_50 = {"R108", "R111", "R112", "RC106", "RC107", "R201", "R202"}


@dataclass
class Bench:
    """The settings of a run, and the rows of the part in hand."""

    data: Data
    instances: Path | None
    customers: int | None
    seconds: float
    only: str
    proved: list[bool] = field(default_factory=list)
    wrong: int = 0

    def table(self, name: str) -> Iterator[dict[str, str]]:
        """Yield the chosen rows of a reference table."""
        return (row for row in rows(self.data.find(name)) if re.search(self.only, row["instance"]))

    def instance(self, name: str) -> rnvrp.Instance:
        """Read a reference instance."""
        return rnvrp.read_instance(self.data.find(f"{name}.json"))

    def solomon(self, name: str, customers: int) -> rnvrp.Instance:
        """Read the first customers of a Solomon instance."""
        return rnvrp.read_instance(self.data.find("solomon") / f"{name}.txt", customers=customers)

    def files(self, family: str = "") -> Iterator[tuple[Path, rnvrp.Instance]]:
        """Read the chosen instances of ``--instances``, or else a family of Solomon's."""
        keywords: dict[str, Any] = {"customers": self.customers} if self.customers else {}
        for file in sorted((self.instances or self.data.find("solomon")).iterdir()):
            chosen = re.search(self.only, file.stem) and (self.instances or re.match(family, file.stem))
            if chosen and file.suffix in (".txt", ".vrp", ".json"):
                yield file, rnvrp.read_instance(file, **keywords)

    def networks(self, *usual: str) -> list[Path]:
        """Return the extracts given, or else some reference networks."""
        return list(self.data.given_extracts) or [self.data.find(f"{name}.csv.gz") for name in usual]

    def prove(self, label: str, instance: rnvrp.Instance, known: str, **options: Any) -> rnvrp.Plan:
        """Solve, compare with a known optimum if there is one, and print the row."""
        plan = rnvrp.solve(instance, **{"method": "exact", **options}, time_limit=self.seconds, threads=1)
        bound = math.inf if plan.status == "infeasible" else plan.lower_bound or 0.0
        cost = math.inf if plan.unserved else plan.cost
        wrong = bool(known) and not bound - 1e-6 <= float(known) <= cost + 1e-6
        self.wrong += wrong
        self.proved.append(plan.status == "optimal")
        print(
            f"{label:40} {plan.status:10} cost {cost:10.1f} bound {bound:10.1f} known {known or '-':>8}"
            f" {plan.seconds['solve']:7.2f} s {plan.statistics['nodes']:5.0f} nodes{'  WRONG' * wrong}",
            flush=True,
        )
        return plan


def optima(bench: Bench) -> None:
    """Prove the reference optima, for each choice of paths."""
    for row in bench.table("optima.csv"):
        instance = bench.instance(row["instance"])
        for paths in ("all", "shortest", "fastest"):
            bench.prove(f"{row['instance']} {paths}", instance, row[paths], paths=paths)


def roads(bench: Bench) -> None:
    """Prove the 10- and 25-stop optima on the road graph, and compare the elementary root bounds."""
    for row in bench.table("optima.csv"):
        if re.search(r"-(10|25)-", row["instance"]):
            instance = bench.instance(row["instance"])
            bench.prove(row["instance"], instance, row["all"], method="exact-road")
            plans = [
                rnvrp.solve(instance, method=method, options=ROOT_ONLY, time_limit=bench.seconds, threads=1)
                for method in ("exact-road", "exact")
            ]
            on_roads, on_multigraph = (plan.statistics.get("root_bound", math.nan) for plan in plans)
            differ = not math.isclose(on_roads, on_multigraph, rel_tol=1e-7)
            bench.wrong += differ
            print(f"  root bound {on_roads:.3f}, on the multigraph {on_multigraph:.3f}{'  WRONG' * differ}")


def solomon_small(bench: Bench) -> None:
    """Match the published optima for 25 and 50 customers, where those are confirmed."""
    for row in bench.table("optima_25_50.csv"):
        name, customers = row["instance"], int(row["customers"])
        doubtful = customers == 50 and name in UNCONFIRMED_AT_50
        label = f"{name} {customers}" + (f" (published: {row['cost']})" if doubtful else "")
        bench.prove(label, bench.solomon(name, customers), "" if doubtful else row["cost"])


def solomon(bench: Bench, family: str = "[RC]+1") -> None:
    """Prove Solomon's type-1 instances with 100 customers."""
    for file, instance in bench.files(family):
        known = _best_known(file, len(instance.stops))
        bench.prove(file.stem, instance, known[1] if known else "")


def solomon_2(bench: Bench) -> None:
    """Prove those of type 2, whose routes are long."""
    solomon(bench, "[RC]+2")


def files(bench: Bench) -> None:
    """Prove the instances of any folder."""
    for file, instance in bench.files():
        bench.prove(file.stem, instance, "")


def peer(bench: Bench) -> None:
    """Race VRPSolverEasy from the same upper bound, by default on Solomon's type 2."""
    ratios, proved_by_peer = [], 0
    for file, instance in bench.files("[RC]+2"):
        problem = encode(instance, build_paths(instance, threads=1).graph)
        start = _first_plan(file, problem)
        bound = plan_cost(problem, start)[1]
        ours = solve_exact(problem, Budget(seconds=bench.seconds), start=start)
        theirs = vrpsolver_proof(problem, bench.seconds, bound)
        costs = [plan_cost(problem, tours or start)[1] for tours in (ours.tours, theirs.tours)]
        wrong = (ours.lower_bound or 0) > costs[1] + 1e-6 or (theirs.proved and costs[1] > costs[0] + 1e-6)
        seconds = ours.statistics["seconds"]
        bench.wrong += wrong
        bench.proved.append(ours.proved)
        proved_by_peer += theirs.proved
        ratios += [theirs.seconds / seconds] * (ours.proved and theirs.proved)
        print(
            f"{file.stem:24} from {bound / PER_COST:10.1f} to {min(costs) / PER_COST:10.1f}",
            f"exact {'proved' if ours.proved else 'open':6} {seconds:7.2f} s",
            f"VRPSolverEasy {'proved' if theirs.proved else 'open':6} {theirs.seconds:7.2f} s",
            *["WRONG"] * wrong,
            sep="  ",
            flush=True,
        )
    print(f"VRPSolverEasy proved {proved_by_peer}")
    if ratios:
        print(f"It took {geometric_mean(ratios):.1f} times as long, on the {len(ratios)} that both proved")


def _best_known(file: Path, stops: int) -> tuple[list[Tour], str] | None:
    """Read the routes and the cost in a CVRPLIB solution beside an instance, if it has so many stops."""
    if not file.with_suffix(".sol").exists():
        return None
    *routes, cost = file.with_suffix(".sol").read_text().strip().splitlines()
    tours = [Tour(0, tuple(int(stop) - 1 for stop in route.partition(":")[2].split())) for route in routes]
    return (tours, cost.split()[-1]) if sum(len(tour.stops) for tour in tours) == stops else None


def _first_plan(file: Path, problem: Problem) -> list[Tour]:
    """Return the best known plan, or else one from a short search. Neither solver is charged for it."""
    known = _best_known(file, problem.stops)
    tours = known[0] if known else list(search(problem, Budget(iterations=300 * problem.stops)).tours)
    missing, cost = plan_cost(problem, tours)
    if any(missing) or cost == math.inf:
        sys.exit(f"{file} has no first plan that serves every stop.")
    return tours


def wide(bench: Bench) -> None:
    """Prove five generated instances with wide windows, by default of 50 stops in the centre of Aix."""
    for network, seed in itertools.product(bench.networks("aix-centre"), range(1, 6)):
        stops = bench.customers or 50
        if re.search(bench.only, name := f"{title(network)}-wide-{stops}-{seed}"):
            bench.prove(
                name,
                rnvrp.generate(rnvrp.load_network(network), customers=stops, recipe="wide", seed=seed),
                "",
            )


def traffic(bench: Bench) -> None:
    """Prove the reference optima under traffic, by both methods."""
    for row in bench.table("traffic.csv"):
        for method in ("exact", "exact-road"):
            bench.prove(
                f"{row['instance']} {method}", bench.instance(row["instance"]), row["optimum"], method=method
            )


def traffic_size(bench: Bench) -> None:
    """Prove generated instances of 25 and 50 stops under traffic, from the network's file to the plan."""
    for network, stops, seed in itertools.product(
        bench.networks("aix-centre", "aix-region"), (25, 50), (1, 2, 3)
    ):
        if re.search(bench.only, name := f"{title(network)}-traffic-{stops}-{seed}"):
            began = now()
            roads = rnvrp.load_network(network)
            loading = now() - began
            instance = rnvrp.generate(roads, customers=stops, recipe="traffic", seed=seed)
            began = now()
            plan = bench.prove(name, instance, "")
            print(
                f"  end to end {loading + now() - began:.2f} s, of which paths {plan.seconds['paths']:.2f} s"
            )


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (optima, roads, solomon_small, solomon, solomon_2, traffic, traffic_size, wide, files, peer)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="+", metavar="PART", choices=PARTS, help=", ".join(PARTS))
    Data.add_flags(parser)
    parser.add_argument("--instances", type=Path, metavar="FOLDER", help="any instances, for files and peer")
    parser.add_argument("--customers", type=int, help="how many of Solomon's to read, or how many for wide")
    parser.add_argument("--seconds", type=float, default=120, help="the limit for each proof")
    parser.add_argument("--only", default="", help="a regular expression for instance names")
    arguments = parser.parse_args()
    if arguments.instances and not arguments.instances.is_dir():
        parser.error(f"there is no folder {arguments.instances}")
    if "files" in arguments.parts and not arguments.instances:
        parser.error("files needs --instances")
    bench = Bench(
        Data.of(arguments), arguments.instances, arguments.customers, arguments.seconds, arguments.only
    )
    warm_up("exact")
    for name in arguments.parts:
        print(f"== {name}", flush=True)
        bench.proved.clear()
        PARTS[name](bench)
        print(f"{sum(bench.proved)} of {len(bench.proved)} proved")
    return int(bench.wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
