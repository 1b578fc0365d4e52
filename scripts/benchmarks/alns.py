"""Compare savings and ALNS with proved optima: the best of 10 runs of 1, 5 and 10 s for 25, 50 and 75 stops.

    python scripts/benchmarks/alns.py --extract FILE [--jobs 2] [--runs 10] [--match region]

Each run has one thread. An instance's runs end early once one finds the optimum, which leaves the best of
them unchanged. The exit status is 1 unless every 25-stop optimum is found and the others are within 1% on
average.
"""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from data import Data

import rnvrp

SECONDS = {25: 1, 50: 5, 75: 10}
TIE = 1e-6


class Result(NamedTuple):
    """Gaps are in percent of the optimum."""

    name: str
    stops: int
    savings_gap: float
    gap: float
    runs: int
    iterations: float


def stops_of(name: str) -> int:
    return int(name.split("-")[-2])


def measure(runs: int, file: Path, optimum: float) -> Result:
    name, instance = file.stem, rnvrp.read_instance(file)

    def gap(plan: rnvrp.Plan) -> float:
        return float("inf") if plan.unserved else 100 * (plan.cost / optimum - 1)

    plans = []
    for seed in range(runs):
        plans.append(
            rnvrp.solve(instance, method="alns", time_limit=SECONDS[stops_of(name)], seed=seed, threads=1)
        )
        if gap(plans[-1]) < TIE:
            break
    first = rnvrp.solve(instance, method="savings", threads=1)
    iterations = fmean(plan.statistics["iterations"] for plan in plans)
    return Result(name, stops_of(name), gap(first), min(map(gap, plans)), len(plans), iterations)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    Data.add_flags(parser)
    parser.add_argument("--jobs", type=int, default=1, help="how many instances to run at once")
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--match", default="", help="keep the instances whose name holds this text")
    given = parser.parse_args()
    optima = {
        file: optimum
        for file, optimum in Data.of(given).optima().items()
        if given.match in file.stem and stops_of(file.stem) in SECONDS
    }

    print("| Instance | Savings gap | ALNS gap | Runs | Iterations a run |\n|---|--:|--:|--:|--:|")
    results = []
    with ProcessPoolExecutor(given.jobs, multiprocessing.get_context("spawn")) as pool:
        for result in pool.map(partial(measure, given.runs), optima, optima.values()):
            name, _, first, gap, runs, iterations = result
            print(f"| {name} | {first:.1f}% | {gap:z.2f}% | {runs} | {iterations:,.0f} |", flush=True)
            results.append(result)
    print()
    passed = bool(results)
    for stops in SECONDS:
        if gaps := [result.gap for result in results if result.stops == stops]:
            optimal = sum(gap < TIE for gap in gaps)
            print(f"{stops} stops: {optimal} of {len(gaps)} optimal, mean gap {fmean(gaps):z.2f}%")
            passed &= optimal == len(gaps) if stops == 25 else fmean(gaps) <= 1
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
