"""The instances of working_day.py's suites. Those that are made here are written to a folder."""

import csv
import math
import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import rnvrp

HOUR = 3600
LUNCH = (11.5 * HOUR, 13.5 * HOUR)
# What a set's best known value is multiplied by, to be in the units of its file.
SETS = {
    "li-lim": 1,
    "sartori-buriol": 1,
    "multi-trip": 0.1,
    "multi-depot": 0.001,
    "site-dependent": 0.001,
    "heterogeneous": 100,
    "simultaneous": 1,
}
VEHICLES_FIRST = ("li-lim", "sartori-buriol")


class Case(NamedTuple):
    """An instance and its time. ``best`` and ``vehicles`` are what is known or asked of its plan."""

    group: str
    file: Path
    seconds: float
    best: float = math.nan
    vehicles: float = math.nan


def rows(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text().splitlines()))


def optima(shared: Path, _folder: Path) -> Iterator[Case]:
    for row in rows(shared / "reference" / "day-optima.csv"):
        yield Case("optima", _reference(shared, row["instance"]), 1, float(row["all"]))


def wages(shared: Path, _folder: Path) -> Iterator[Case]:
    for row in rows(shared / "reference" / "day-pyvrp.csv"):
        yield Case("wages", _reference(shared, row["instance"]), float(row["seconds"]))


def breaks(shared: Path, folder: Path) -> Iterator[Case]:
    """Restate days as VROOM can: driving is paid, and every route takes its break.

    It has no reloads, and with this break it leaves shipments unserved, so those days are left out.
    """
    for case in wages(shared, folder):
        instance = rnvrp.read_instance(case.file)
        [van] = instance.vehicles
        if van.reload is None and not instance.shipments:
            pay = {"cost_per_hour": van.wage_per_hour, "wage_per_hour": None, "max_duration": None}
            van = replace(van, breaks=[rnvrp.Break(2700, [LUNCH], always=True)], **pay)
            yield Case("breaks", _saved(replace(instance, vehicles=[van]), folder), case.seconds)


def sets(shared: Path, _folder: Path) -> Iterator[Case]:
    for name, scale in SETS.items():
        folder = shared / "data" / "benchmarks" / name
        for row in sorted(rows(folder / "bks.csv"), key=lambda row: int(row["customers"])):
            [file] = [file for file in folder.glob(f"{row['instance']}.*") if file.suffix != ".sol"]
            best = float(row["best_known"]) * (10_000 if "x10000" in row["note"] else scale)
            yield Case(name, file, 5, best, int(row["vehicles"]) if name in VEHICLES_FIRST else math.nan)


def plain(shared: Path, _folder: Path) -> Iterator[Case]:
    for name, seconds in (("solomon", 2), ("homberger", 10)):
        folder = shared / "data" / name
        for row in sorted(rows(folder / "best_known.csv"), key=lambda row: int(row["customers"])):
            yield Case(name, folder / f"{row['instance']}.txt", seconds, float(row["cost"]))
    for row in rows(shared / "reference" / "pyvrp.csv"):
        yield Case("aix", _reference(shared, row["instance"]), 10)


def balance(shared: Path, folder: Path) -> Iterator[Case]:
    """Make days that fewer vans could do: with no windows, and with half-day ones at two stops in three."""
    halves = [[], [(8 * HOUR, 12 * HOUR)], [(12 * HOUR, 17 * HOUR)]]
    for area in ("centre", "region"):
        source = rnvrp.read_instance(_reference(shared, f"aix-{area}-day-1000-1"))
        for stops, vans in ((100, 4), (150, 6), (200, 7), (300, 10)):
            for kind, windows in (("open", halves[:1]), ("halves", halves)):
                chance = random.Random(f"{area} {stops} {kind}")
                chosen = [
                    replace(stop, service=chance.choice((180, 300, 480)), windows=chance.choice(windows))
                    for stop in chance.sample(source.stops, stops)
                ]
                van = rnvrp.Vehicle("van", count=vans, shift=(7 * HOUR, 19 * HOUR), **_PRICES)
                for aim in ("duration", "stops"):
                    name = f"{area}-{kind}-{stops}-{aim}"
                    day = replace(source, name=name, stops=chosen, vehicles=[van], balance=aim)
                    yield Case(aim, _saved(day, folder), 5, vehicles=vans)


def with_every_feature(plain_day: rnvrp.Instance) -> rnvrp.Instance:
    """Give a day's stops and fleet every rule that rnvrp has, but for the aims."""
    chance, stops = random.Random(1), []
    paired = len(plain_day.stops) // 10 * 2
    for index, stop in enumerate(plain_day.stops):
        opens = chance.randrange(8, 14) * HOUR
        windows = chance.choice(
            ([], [(opens, opens + 3 * HOUR)], [(8 * HOUR, 12 * HOUR), (14 * HOUR, 17 * HOUR)])
        )
        rules = {"windows": [], "demand": []}
        if index >= paired:
            rules = {
                "windows": windows,
                "demand": [chance.randint(1, 20), 1],
                "priority": chance.randrange(3),
            }
            extras = (
                {"pickup": [chance.randint(1, 20), 1]},
                {"ready": 9 * HOUR, "windows": []},
                {"late_per_hour": 30, "max_late": 1800},
                {"penalty": 40, "side": "kerb"},
                {"skills": {"fridge"}, "vehicles": {"fridge"}},
            )
            rules |= {"position": "last"} if index % 200 == 0 else chance.choice(extras)
        stops.append(replace(stop, service=180, setup=60, **rules))
    shipments = [
        rnvrp.Shipment(
            f"s{k}", pickup=stops[k].id, delivery=stops[k + 1].id, amount=[5, 1], max_ride=3 * HOUR
        )
        for k in range(0, paired, 2)
    ]
    van = rnvrp.Vehicle(
        "van",
        count=len(stops) // 20,
        capacity=[200, 30],
        shift=(7 * HOUR, 19 * HOUR),
        overtime=rnvrp.Overtime(8 * HOUR, 12),
        max_duration=10 * HOUR,
        max_stops=60,
        breaks=[rnvrp.Break(2700, [LUNCH])],
        reload=rnvrp.Reload(900),
        **_PRICES,
    )
    fleet = [van, replace(van, id="fridge", skills={"fridge"}, fixed_cost=70)]
    return replace(plain_day, stops=stops, vehicles=fleet, shipments=shipments, margin=300)


_PRICES = {"fixed_cost": 50, "cost_per_km": 0.36, "wage_per_hour": 25.2}


def _reference(shared: Path, name: str) -> Path:
    return shared / "reference" / "instances" / f"{name}.json"


def _saved(instance: rnvrp.Instance, folder: Path) -> Path:
    rnvrp.write_instance(instance, folder / f"{instance.name}.json")
    return folder / f"{instance.name}.json"
