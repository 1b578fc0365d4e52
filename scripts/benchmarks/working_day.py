"""Measure rnvrp on the working day, beside its peers or an earlier release.

    python scripts/benchmarks/working_day.py SUITE (--extract FILE | --data FOLDER) [--seeds 3]

optima    tiny days, against their optima by brute force
wages     200-stop days with a wage, beside PyVRP on the shortest and on the fastest paths
breaks    such days with a break and paid driving, beside VROOM on both
sets      seven public sets, beside PyVRP, against their best known plans
plain     Solomon, Gehring-Homberger and Aix with no new rule, beside the checkout given as --released
balance   generated days, shared evenly among all vans
memory    the peak of rnvrp solve on 1,000 stops with every feature

Each run has one thread, and the solvers take turns on each instance. rnvrp's plans are replayed on the roads.
A gap is the percent above the best known cost, or else above rnvrp's. Peers need ``pip install ".[peers]"``.
"""

import argparse
import csv
import json
import logging
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import day_cases
import day_peers
import one_solve
from commands import generated, timed
from data import Data, title
from data import rows as read_rows
from day_cases import Case
from one_solve import Result

import rnvrp

SOLVERS = {
    "optima": ["rnvrp"],
    "wages": ["rnvrp", "pyvrp:shortest", "pyvrp:fastest"],
    "breaks": ["rnvrp", "vroom:shortest", "vroom:fastest"],
    "sets": ["rnvrp", "pyvrp:shortest"],
    "plain": ["rnvrp", "released"],
    "balance": ["rnvrp"],
}
PYVRP_DEFAULT_PENALTY = 100_000
# A max_penalty that beat the default in short trials, by a part of group/instance. With reloads, the
# default gives plans a quarter to a half dearer.
PYVRP_PENALTIES = {"-reload-": 150, "multi-trip": 1000, "site-dependent": 1000}
# Costs that differ by less, in percent, are equal.
TIE = 1e-5


class Trial(NamedTuple):
    """A solver is a name, then for a peer its paths, and for PyVRP a ``max_penalty`` if not the usual."""

    case: Case
    solver: str
    seed: int

    @property
    def key(self) -> tuple[str, ...]:
        """What a row of the CSV file starts with."""
        return self.case.group, self.case.file.stem, f"{self.case.seconds:g}", self.solver, str(self.seed)


KEY_COLUMNS = ("group", "instance", "seconds", "solver", "seed")
Row = tuple[Case, list[Result]]


def run(trial: Trial, released: Path | None) -> Result:
    logging.getLogger("rnvrp").setLevel(logging.ERROR)
    (group, file, seconds, *_), (name, *settings) = trial.case, trial.solver.split(":")
    if name == "pyvrp":
        tuned = (penalty for part, penalty in PYVRP_PENALTIES.items() if part in f"{group}/{file.stem}")
        penalty = float(settings[1]) if settings[1:] else next(tuned, PYVRP_DEFAULT_PENALTY)
        return Result(*day_peers.pyvrp_answer(file, settings[0], seconds, trial.seed, penalty))
    if name == "vroom":
        return Result(*day_peers.vroom_answer(file, settings[0], seconds))
    if released is None:
        return one_solve.solve(file, seconds, trial.seed)
    # Two checkouts are treated alike: each run is a new process.
    checkout = released.resolve() if name == "released" else Path(rnvrp.__file__).parents[1]
    command = [sys.executable, one_solve.__file__, file, str(seconds), str(trial.seed)]
    reply = json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(checkout)}))
    if not Path(reply["package"]).is_relative_to(checkout):
        raise RuntimeError(f"{checkout} holds no rnvrp: the run took {reply['package']}")
    return Result(*reply["result"])


def measure(cases: list[Case], solvers: list[str], given: argparse.Namespace) -> Iterator[Row]:
    """Yield each solver's mean result on each case, and write every run to the CSV file."""
    known = _earlier_runs(given.reuse) if given.reuse else {}
    trials = [
        Trial(case, solver, seed)
        for case in cases
        for seed in range(1, given.seeds + 1)
        for solver in solvers
        if seed == 1 or not solver.startswith("vroom")
    ]
    for solver in sorted({"rnvrp", "released"}.intersection(solvers)):
        # Compile once, not in every process.
        run(Trial(cases[0]._replace(seconds=0.1), solver, 1), given.released)
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(given.jobs, context) as pool, given.csv.open("w", 1, newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow((*KEY_COLUMNS, *Result._fields))
        futures = {one: pool.submit(run, one, given.released) for one in trials if one.key not in known}
        try:
            for _, group in groupby(trials, lambda trial: trial.case.file):
                results = {trial: known.get(trial.key) or futures[trial].result() for trial in group}
                writer.writerows((*trial.key, *result) for trial, result in results.items())
                runs = ([results[one] for one in results if one.solver == solver] for solver in solvers)
                yield next(iter(results)).case, [Result(*map(fmean, zip(*one, strict=True))) for one in runs]
        finally:
            pool.shutdown(cancel_futures=True)


def _earlier_runs(file: Path) -> dict[tuple[str, ...], Result]:
    return {
        tuple(row[column] for column in KEY_COLUMNS): Result(*(float(row[name]) for name in Result._fields))
        for row in read_rows(file)
        if row["solver"] != "rnvrp"
    }


def gaps(row: Row) -> list[float]:
    case, results = row
    reference = results[0].cost if math.isnan(case.best) else case.best
    return [100 * (result.cost / reference - 1) for result in results]


def _line(label: str, cells: list[str]) -> None:
    print(f"{label:30}", *(cell.rjust(34) for cell in cells), flush=True)


def _cell(case: Case, result: Result, gap: float) -> str:
    if math.isinf(result.cost):
        return "no plan"
    if not math.isnan(result.spread):
        vans = f"{result.vehicles:g} of {case.vehicles} vans"
        return f"{vans}, {result.spread:4.1f}% apart, cost {result.premium:+5.1f}%"
    fleet = "" if math.isnan(case.vehicles) else f"{result.vehicles - case.vehicles:+.2g} vehicles, "
    return f"{fleet}{result.cost:,.2f} {gap:+7.3f}%"


def _summarise(group: str, rows: list[Row], solvers: list[str]) -> None:
    if group in ("duration", "stops"):
        even = sum(ours.vehicles == case.vehicles and ours.spread <= 15 for case, [ours, *_] in rows)
        spreads, premiums = zip(*((ours.spread, ours.premium) for _, [ours, *_] in rows), strict=True)
        print(f"By {group}: every van works, within 15%, on {even} of {len(rows)} days; ", end="")
        print(f"at most {max(spreads):.1f}% apart; {fmean(premiums):.1f}% dearer on average\n")
        return
    solved = [row for row in rows if all(math.isfinite(result.cost) for result in row[1])]
    if solved:
        cells = [f"{fmean(column):+.3f}%" for column in zip(*map(gaps, solved), strict=True)]
        if group in day_cases.VEHICLES_FIRST:
            extra = ([result.vehicles - case.vehicles for result in results] for case, results in solved)
            columns = zip(zip(*extra, strict=True), cells, strict=True)
            cells = [f"{fmean(column):+.2f} vehicles, {cell}" for column, cell in columns]
        _line(f"{group}: mean of {len(solved)} of {len(rows)}", cells)
    if group == "optima":
        ours = [gaps(row)[0] for row in rows]
        print(f"{sum(abs(gap) < TIE for gap in ours)} of {len(rows)} optima reached; ", end="")
        print(f"{sum(gap <= -TIE for gap in ours)} plans cost less")
    elif len(solvers) > 1:
        _compare(group, rows, solvers)
    print()


def _compare(group: str, rows: list[Row], solvers: list[str]) -> None:
    """Print how the first solver fares against the best of the others, row by row."""

    def rank(result: Result) -> tuple[bool, float, float]:
        return math.isinf(result.cost), result.vehicles * (group in day_cases.VEHICLES_FIRST), result.cost

    pairs = [(rank(ours), min(map(rank, others))) for _, [ours, *others] in rows]
    savings = [100 * (1 - ours[2] / best[2]) for ours, best in pairs if ours[:2] == best[:2] and not ours[0]]
    equal = sum(abs(saving) < TIE for saving in savings) + sum(ours[0] and best[0] for ours, best in pairs)
    better = sum(ours[:2] < best[:2] for ours, best in pairs) + sum(saving >= TIE for saving in savings)
    print(f"Against the best of {', '.join(solvers[1:])}: better on {better}, equal on {equal}, ", end="")
    print(f"worse on {len(rows) - better - equal}", end="")
    if savings:
        print(
            f"; {len(savings)} comparable: {fmean(savings):.2f}% cheaper, least {min(savings):.2f}%",
            end="",
        )
    print()


def memory(data: Data, folder: Path, given: argparse.Namespace) -> None:
    extracts = data.extracts("aix-region-36km-2021", "aix-centre-6km-2021")
    for roads, traffic in (*((each, ()) for each in extracts), (extracts[-1], ("--traffic", "rush-hour"))):
        label = f"{title(roads)}{'-traffic' * bool(traffic)}"
        if not given.match or any(text in label for text in given.match):
            file = generated(roads, folder, given.stops, "--depot", "centre")
            rnvrp.write_instance(day_cases.with_every_feature(rnvrp.read_instance(file)), file)
            outputs = "-o", folder / "plan.json", "--map", folder / "plan.html"
            timed(label, "solve", file, *traffic, "--time-limit", given.seconds or 20, *outputs)


def selected(cases: Iterator[Case], given: argparse.Namespace) -> list[Case]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        if not given.match or any(text in f"{case.group}/{case.file.stem}" for text in given.match):
            groups.setdefault(case.group, []).append(case._replace(seconds=given.seconds or case.seconds))
    chosen = []
    for group in groups.values():
        count = min(given.each or len(group), len(group))
        chosen += [group[(2 * index + 1) * len(group) // (2 * count)] for index in range(count)]
    return chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suite", choices=[*SOLVERS, "memory"])
    Data.add_flags(parser)
    parser.add_argument("--released", type=Path, help="for plain, a checkout of the release")
    parser.add_argument("--solvers", nargs="+", help="such as rnvrp, pyvrp:fastest or pyvrp:fastest:1000")
    parser.add_argument("--match", nargs="+", help="only rows whose group/instance holds one of these")
    parser.add_argument("--each", type=int, help="only so many rows of each group, spread over its sizes")
    parser.add_argument("--seconds", type=float, help="for every run, in place of the suite's own")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2, help="how many runs go on at once")
    parser.add_argument("--csv", type=Path, default=Path(os.devnull), help="where every run is written")
    parser.add_argument("--reuse", type=Path, help="an earlier --csv, whose peers' runs are not made again")
    parser.add_argument("--stops", type=int, default=1000, help="for memory")
    given = parser.parse_args()
    solvers = given.solvers or SOLVERS.get(given.suite, [])
    if "released" in solvers and not given.released:
        parser.error("--released must name the checkout to compare with")
    if given.reuse and given.reuse.resolve() == given.csv.resolve():
        parser.error("--csv would overwrite the file given to --reuse")
    with tempfile.TemporaryDirectory() as folder:
        if given.suite == "memory":
            memory(Data.of(given), Path(folder), given)
            return
        cases = selected(getattr(day_cases, given.suite)(Data.of(given)), given)
        if not cases:
            parser.error("no row matches")
        _line("instance", solvers)
        for group, measured in groupby(measure(cases, solvers, given), lambda row: row[0].group):
            rows = []
            for case, results in measured:
                rows.append((case, results))
                cells = zip(results, gaps(rows[-1]), strict=True)
                _line(case.file.stem, [_cell(case, result, gap) for result, gap in cells])
            _summarise(group, rows, solvers)


if __name__ == "__main__":
    main()
