"""Time six new pickups at 11:00 in days of 200 stops, and compare with putting each at its cheapest position.

    python scripts/benchmarks/replan.py --extract FILE [--seeds 3] [--threads 2]

Each day is solved first, which also compiles the solver and prepares the roads. The time is that of the whole
of ``rnvrp.replan``, from placing the stops to the replay. With ``--commands``, it is also that of a process.
"""

import argparse
import math
import random
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from data import Data

import rnvrp
from rnvrp.core.progress import ignore_progress
from rnvrp.core.units import PER_COST
from rnvrp.model.steering import Steering
from rnvrp.planning.dispatch.duties import duty_of
from rnvrp.planning.dispatch.history import histories_at
from rnvrp.planning.dispatch.remainder import remainder_of
from rnvrp.planning.job import Job
from rnvrp.planning.request import Request
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import tour_cost

NOW = 11 * 3600
PICKUPS = 6
DAYS = [
    f"aix-{area}-{kind}-200-1"
    for area in ("centre", "region")
    for kind in ("wage", "returns", "reload", "courier")
]


def with_pickups(day: rnvrp.Instance, elsewhere: rnvrp.Instance, seed: int) -> rnvrp.Instance:
    """Add pickups at some of another day's stops, each with the load and service of an average one."""
    loads = [stop.demand for stop in day.stops if stop.demand] + [each.amount for each in day.shipments]
    load = [round(sum(amounts) / len(loads)) for amounts in zip(*loads, strict=True)]
    doors = {stop.door for stop in day.stops}
    sites = random.Random(seed).sample([stop for stop in elsewhere.stops if stop.door not in doors], PICKUPS)
    new = [
        rnvrp.Stop(f"new {k}", node=site.node, lat=site.lat, lon=site.lon, pickup=load, service=site.service)
        for k, site in enumerate(sites, 1)
    ]
    return replace(day, stops=(*day.stops, *new))


def cheapest_positions(day: rnvrp.Instance, plan: rnvrp.Plan) -> float:
    """Return the cost when each new stop in turn is tried at every position that is still to come."""
    duties = [duty_of(day, history, NOW) for history in histories_at(day, plan, NOW)]
    part = remainder_of(day, duties, NOW).part
    working = {duty.vehicle.id: duty for duty in duties if duty.vehicle}
    underway = {name: duty.underway for name, duty in working.items() if duty.underway}
    limits = {"time_limit": None, "iterations": None, "seed": 0, "threads": 1, "options": None}
    request = Request(method="search", paths="all", progress=ignore_progress, **limits)
    problem = Job(part, request, Steering(underway=underway)).problem
    point = {site.id: k for k, site in enumerate(part.sites)}
    tours = [
        Tour(kind, tuple(point[name] for name in working[vehicle.id].calls))
        for kind, vehicle in enumerate(part.vehicles)
        if vehicle.id in working
    ]
    spare = [kind for kind, vehicle in enumerate(part.vehicles) if vehicle.id not in working]
    tours += [
        Tour(kind, ()) for kind in spare for _ in range(min(part.vehicles[kind].count or PICKUPS, PICKUPS))
    ]

    def cost(tour: Tour) -> float:
        left = underway.get(part.vehicles[tour.vehicle].id)
        if not tour.stops:
            return tour_cost(problem, tour) / PER_COST if left else 0.0
        return tour_cost(problem, tour) / PER_COST + (left.recall_cost if left else 0.0)

    total = plan.cost
    for stop in day.stops[-PICKUPS:]:
        trials = (
            (cost(Tour(tour.vehicle, calls)) - cost(tour), k, calls)
            for k, tour in enumerate(tours)
            for at in range(len(tour.stops) + 1)
            for calls in [(*tour.stops[:at], point[stop.id], *tour.stops[at:])]
        )
        extra, k, calls = min(trials)
        if math.isinf(extra):
            return math.inf
        total, tours[k] = total + extra, Tour(tours[k].vehicle, calls)
    return total


def command_seconds(day: rnvrp.Instance, plan: rnvrp.Plan, threads: int) -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rnvrp.write_instance(day, folder / "day.json")
        rnvrp.write_plan(day, plan, folder / "plan.json")
        words = [
            "replan",
            "day.json",
            "plan.json",
            "--now",
            "11:00",
            "--threads",
            str(threads),
            "-o",
            "new.json",
        ]
        for _ in range(2):  # The first run prepares the roads.
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "rnvrp", *words], cwd=folder, capture_output=True, check=True
            )
        return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    Data.add_flags(parser)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--commands", action="store_true")
    parser.add_argument("days", nargs="*", default=DAYS)
    given = parser.parse_args()
    data = Data.of(given)
    print(f"{'day':26}seed  open  seconds  CPU s      morning    insertion       replan  moved  command s")
    for file in data.instances(given.days):
        name, day = file.stem, rnvrp.read_instance(file)
        other = f"{name.rsplit('-', 3)[0]}-day-200-{2 if data.given_extracts else 1}"
        elsewhere = rnvrp.read_instance(next(each for each in data.instances([other]) if each.stem == other))
        plan = rnvrp.solve(day, iterations=20_000, threads=given.threads)
        rnvrp.replan(with_pickups(day, elsewhere, -1), plan, now=NOW, iterations=100, threads=given.threads)
        for seed in range(given.seeds):
            news = with_pickups(day, elsewhere, seed)
            began, cpu = time.perf_counter(), time.process_time()
            later = rnvrp.replan(news, plan, now=NOW, threads=given.threads)
            seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
            inserted = cheapest_positions(news, plan)
            moved = sum(change.kind == "moved" for change in rnvrp.plan_changes(news, plan, later))
            ahead = sum(visit.start > NOW for route in later.routes for visit in route.visits)
            fault = later.status != "feasible" or later.cost > inserted + 0.01
            command = f"{command_seconds(news, plan, given.threads):11.2f}" if given.commands else ""
            print(
                f"{name:26}{seed:4}{ahead:6}{seconds:9.2f}{cpu:7.2f}{plan.cost:13,.2f}{inserted:13,.2f}"
                f"{later.cost:13,.2f}{moved:7}{command}{'  WORSE' * fault}",
                flush=True,
            )


if __name__ == "__main__":
    main()
