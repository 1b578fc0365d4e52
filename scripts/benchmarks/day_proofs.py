"""Proofs by ``exact`` with wages, a limit on duration and pickups.

    python scripts/benchmarks/day_proofs.py --data FOLDER [optima] [dabia] [thesis] [delivery]

optima    Tiny days whose optima are known by brute force.
dabia     Dabia's instances with traffic, against their published values.
thesis    The thesis's instances with traffic and tight windows, with a wage.
delivery  A day of 11 hours with windows of 2 hours, half a day or none: with and without traffic and pickups.

Each row is printed as it finishes. Times are for one thread, without compiling. The exit status is 1 if any
result is wrong.
"""

import argparse
import itertools
import math
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from data import PRICES, Data, paid_day, rows

import rnvrp
from rnvrp.model.traffic_presets import rush_hour_traffic


class Case(NamedTuple):
    """An instance. Its optimum is no more than ``most``, and no less than ``least``."""

    name: str
    instance: rnvrp.Instance
    least: float = 0.0
    most: float = math.inf
    paths: str = "all"


def optima(data: Data, _given: argparse.Namespace) -> Iterator[Case]:
    for row, paths in itertools.product(rows(data.find("day-optima.csv")), ("all", "fastest")):
        if re.search("-(wage|returns)-", name := row["instance"]):
            instance, known = rnvrp.read_instance(data.find(f"{name}.json")), float(row[paths])
            yield Case(f"{name} {paths}", instance, known - 1e-5, known + 1e-5, paths)


def dabia(data: Data, _given: argparse.Namespace) -> Iterator[Case]:
    folder = data.find("dabia")
    for row in rows(folder / "bks.csv"):
        instance, known = rnvrp.read_instance(folder / f"{row['instance']}.json"), float(row["best_known"])
        # The values are published to two decimals.
        yield Case(row["instance"], instance, (known - 0.01) * (row["note"] == "optimal"), known + 0.01)


def thesis(data: Data, given: argparse.Namespace) -> Iterator[Case]:
    roads = _roads(data)
    for stops, seed in itertools.product(given.stops, given.seeds):
        day = rnvrp.generate(roads, customers=stops, recipe="traffic", seed=seed)
        yield Case(f"thesis-{stops}-{seed}", replace(day, vehicles=[replace(day.vehicles[0], **PRICES)]))


def delivery(data: Data, given: argparse.Namespace) -> Iterator[Case]:
    roads = _roads(data)
    for stops, seed in itertools.product(given.stops, given.seeds):
        places = rnvrp.generate(roads, customers=stops, recipe="open", seed=seed)
        wage = paid_day(places, "wage", seed)
        yield Case(f"wage-{stops}-{seed}", wage)
        yield Case(f"returns-{stops}-{seed}", paid_day(places, "returns", seed))
        yield Case(f"rush-{stops}-{seed}", replace(wage, traffic=rush_hour_traffic()))


def _roads(data: Data) -> rnvrp.RoadNetwork:
    return rnvrp.load_network(next(iter(data.given_extracts), None) or data.find("aix-centre.csv.gz"))


def prove(case: Case, seconds: float) -> tuple[bool, bool]:
    """Print a row, and tell whether the plan is proved and whether it is wrong."""
    plan = rnvrp.solve(case.instance, method="exact", paths=case.paths, time_limit=seconds, threads=1)
    cost = math.inf if plan.unserved else plan.statistics.get("unrounded_cost", plan.cost)
    bound = cost if plan.status in ("optimal", "infeasible") else plan.lower_bound or 0.0
    wrong = cost < case.least or bound > case.most
    print(
        f"{case.name:34} {plan.status:10} cost {plan.cost:12.5f} bound {bound:12.5f}"
        f" {len(plan.routes):3} routes  paths {plan.seconds['paths']:5.2f} s"
        f"  solve {plan.seconds['solve']:6.2f} s {plan.statistics['nodes']:4.0f} nodes{'  WRONG' * wrong}",
        flush=True,
    )
    return plan.status == "optimal", wrong


PARTS = {part.__name__: part for part in (optima, dabia, thesis, delivery)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    Data.add_flags(parser)
    parser.add_argument("--seconds", type=float, default=60, help="the limit for each proof")
    parser.add_argument("--stops", type=int, nargs="+", default=[25], help="of the generated instances")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--only", default="", help="a regular expression for instance names")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    wrong = False
    for name in given.parts or PARTS:
        cases = (case for case in PARTS[name](Data.of(given), given) if re.search(given.only, case.name))
        results = [prove(case, given.seconds) for case in cases]
        wrong |= any(is_wrong for _, is_wrong in results)
        print(f"{name}: {sum(proved for proved, _ in results)} of {len(results)} proved", flush=True)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
