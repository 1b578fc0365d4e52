"""Measure rnvrp against proved optima, and against other solvers in the same run.

    python scripts/benchmarks/search.py SUITE (--extract FILE | --data FOLDER) [--seeds 3] [--jobs 2]

Each run has a process of its own and, unless its name says otherwise, one thread. Every plan is replayed on
the roads. Gaps are percent above the reference: the optimum, the best known cost, or else the first solver's
cost. Peers need ``pip install ".[peers]" kayros``, and ``proofs`` what vrpsolver.py says.
"""

import argparse
import json
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from convergence import plot_convergence
from data import Data
from trials import Result, Trial, run, warm_up

SOLVERS = {
    "optima": ["rnvrp"],
    "roads": ["rnvrp", "rnvrp:shortest", "rnvrp:fastest", "pyvrp:shortest", "pyvrp:fastest", "vroom:fastest"],
    "dabia": ["rnvrp", "kayros"],
    "dabia-proofs": ["exact", "kayros:exact"],
    "solomon": ["rnvrp", "pyvrp:shortest"],
    "homberger": ["rnvrp", "pyvrp:shortest"],
    "proofs": ["exact", "vrpsolver:all"],
    "convergence": ["rnvrp", "rnvrp:2", "pyvrp:shortest", "pyvrp:fastest"],
}
SECONDS = {100: 5, 200: 15, 400: 30, 600: 40, 800: 50, 1000: 60}
LADDER = (0.25, 0.5, 1, 2, 4, 8)


class Case(NamedTuple):
    """An instance, the time for it, and the cost to measure against, if one is known."""

    file: Path
    seconds: float
    reference: float | None


def cases(data: Data, suite: str, match: str) -> list[Case]:
    if suite in ("solomon", "homberger"):
        return [Case(file, SECONDS[customers], cost) for file, customers, cost in data.classics(suite)]
    if suite.startswith("dabia"):
        folder = data.find("dabia")
        known = json.loads((folder / "solutions.json").read_text())
        files = {folder / f"{best['instance_name']}.json": best["value"] for best in known}
        seconds = 5 if suite == "dabia" else 120
        return [Case(file, seconds, cost) for file, cost in files.items() if file.exists()]
    if suite == "roads":
        kinds = ("day-200", "tight-200", "day-1000")
        names = (f"aix-{area}-{kind}-1" for area in ("centre", "region") for kind in kinds)
        return [Case(file, 15 if "-1000-" in file.stem else 5, None) for file in data.instances(names, match)]
    if suite == "convergence":
        files = data.instances(["aix-centre-day-200-1", "aix-region-day-200-1"])
        return [Case(file, seconds, None) for file in files for seconds in LADDER]
    return [Case(file, 2 if suite == "optima" else 120, cost) for file, cost in data.optima().items()]


def measure(
    chosen: list[Case], solvers: list[str], seeds: int, jobs: int
) -> Iterator[tuple[Case, list[Result]]]:
    """Yield each solver's mean result on each case. A run with several threads has the machine to itself."""
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        trials = {
            (case, solver): [
                Trial(case.file, solver, case.seconds, seed)
                for seed in range(1, 2 if solver.startswith(("vroom", "vrpsolver")) else seeds + 1)
            ]
            for case in chosen
            for solver in solvers
        }
        alone = {
            trial: pool.submit(run, trial).result()
            for (_, solver), group in trials.items()
            for trial in group
            if solver.partition(":")[2].isdigit()
        }
        futures = {
            trial: pool.submit(run, trial)
            for group in trials.values()
            for trial in group
            if trial not in alone
        }
        for case in chosen:
            groups = (trials[case, solver] for solver in solvers)
            yield (
                case,
                [_mean([alone.get(one) or futures[one].result() for one in group]) for group in groups],
            )


def _mean(results: list[Result]) -> Result:
    costs, seconds, proved = zip(*results, strict=True)
    return Result(fmean(costs), fmean(seconds), all(proved))


def _line(label: str, cells: list[str]) -> None:
    print(f"{label:38}", *(cell.rjust(29) for cell in cells), flush=True)


def _print_savings(rows: list[list[Result]], solvers: list[str]) -> None:
    """Print by how much the first solver is shorter than the best of a group of peers, row by row."""
    for group in ("rnvrp:", "pyvrp", "vroom"):
        if columns := [index for index, solver in enumerate(solvers) if solver.startswith(group)]:
            savings = [100 * (1 - row[0].cost / min(row[index].cost for index in columns)) for row in rows]
            listed = ", ".join(f"{saving:.2f}%" for saving in savings)
            names = " and ".join(solvers[index] for index in columns)
            print(f"Shorter than the best of {names}: {listed}; mean {fmean(savings):.2f}%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suite", choices=SOLVERS)
    Data.add_flags(parser)
    parser.add_argument("--solvers", nargs="+", help="such as rnvrp, rnvrp:2 (threads) or pyvrp:fastest")
    parser.add_argument("--seconds", type=float, help="for every run, in place of the suite's own")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="how many one-thread runs go on at once")
    parser.add_argument("--match", default="", help="only instances whose name holds this")
    parser.add_argument("--plot", type=Path, default=Path("convergence.png"), help="what convergence draws")
    given = parser.parse_args()
    solvers = given.solvers or SOLVERS[given.suite]
    chosen = [
        case._replace(seconds=given.seconds or case.seconds)
        for case in cases(Data.of(given), given.suite, given.match)
        if given.match in case.file.stem
    ]

    warm_up("exact" if given.suite.endswith("proofs") else "search")  # Compile once, not in every process.
    _line(f"{'instance':26}{'reference':>12}", solvers)
    gaps, measured = [], {}
    for case, results in measure(chosen, solvers, given.seeds, given.jobs):
        reference = case.reference or results[0].cost
        measured[case.file.stem, case.seconds] = results
        gaps.append([100 * (result.cost / reference - 1) for result in results])
        cells = [
            f"{'proved ' * result.proved}{gap:+.3f}% in {result.seconds:.3f} s"
            for gap, result in zip(gaps[-1], results, strict=True)
        ]
        _line(f"{case.file.stem:26}{reference:12.1f}", cells)
    for label, summary in (("mean", fmean), ("least", min), ("most", max)):
        _line(label, [f"{summary(column):+.3f}%" for column in zip(*gaps, strict=True)])
    times = ([result.seconds for result in column] for column in zip(*measured.values(), strict=True))
    _line("geometric mean of the seconds", [f"{geometric_mean(column):.3f} s" for column in times])
    if given.suite == "roads":
        _print_savings(list(measured.values()), solvers)
    if given.suite == "convergence":
        plot_convergence(measured, solvers, given.plot)


if __name__ == "__main__":
    main()
