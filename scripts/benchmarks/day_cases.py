"""The instances of working_day.py's suites."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from data import HOUR, PAID_RECIPES, PRICES, SOURCES, Data, rows, saved

import rnvrp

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
AIX = "aix-centre", "aix-region"
VEHICLES_FIRST = ("li-lim", "sartori-buriol")


class Case(NamedTuple):
    """An instance and its time. ``best`` and ``vehicles`` are what is known or asked of its plan."""

    group: str
    file: Path
    seconds: float
    best: float = math.nan
    vehicles: float = math.nan


def optima(data: Data) -> Iterator[Case]:
    for row in rows(data.find("day-optima.csv")):
        yield Case("optima", data.find(f"{row['instance']}.json"), 1, float(row["all"]))


def wages(data: Data) -> Iterator[Case]:
    for file in data.instances(f"{roads}-{recipe}-200-1" for roads in AIX for recipe in PAID_RECIPES):
        yield Case("wages", file, 10)


def breaks(data: Data) -> Iterator[Case]:
    """Restate days as VROOM can: driving is paid, and every route takes its break.

    It has no reloads, and with this break it leaves shipments unserved, so those days are left out.
    """
    for case in wages(data):
        instance = rnvrp.read_instance(case.file)
        [van] = instance.vehicles
        if van.reload is None and not instance.shipments:
            pay = {"cost_per_hour": van.wage_per_hour, "wage_per_hour": None, "max_duration": None}
            van = replace(van, breaks=[rnvrp.Break(2700, [LUNCH], always=True)], **pay)
            yield Case(
                "breaks",
                saved(replace(instance, name=f"{instance.name}-break", vehicles=[van])),
                case.seconds,
            )


def sets(data: Data) -> Iterator[Case]:
    """List the sets that are at hand. In one with no ``bks.csv``, gaps are measured from rnvrp's plans."""
    for name, scale in SETS.items():
        if not data.has(name):
            print(f"Left out: {name}, from {SOURCES[name]['source']}")
            continue
        folder = data.find(name)
        if not (folder / "bks.csv").exists():
            yield from (Case(name, file, 5) for file in sorted(folder.iterdir()) if file.suffix != ".sol")
            continue
        for row in sorted(rows(folder / "bks.csv"), key=lambda row: int(row["customers"])):
            [file] = [file for file in folder.glob(f"{row['instance']}.*") if file.suffix != ".sol"]
            best = float(row["best_known"]) * (10_000 if "x10000" in row["note"] else scale)
            yield Case(name, file, 5, best, int(row["vehicles"]) if name in VEHICLES_FIRST else math.nan)


def plain(data: Data) -> Iterator[Case]:
    for name, seconds in (("solomon", 2), ("homberger", 10)):
        yield from (Case(name, file, seconds, cost) for file, _, cost in data.classics(name))
    # The first release cannot read the instances that are generated here.
    names = [f"{roads}-{kind}-1.json" for roads in AIX for kind in ("day-200", "tight-200", "day-1000")]
    yield from (Case("aix", data.find(name), 10) for name in names if data.has(name))


def balance(data: Data) -> Iterator[Case]:
    """Make days that fewer vans could do: with no windows, and with half-day ones at two stops in three."""
    halves = [[], [(8 * HOUR, 12 * HOUR)], [(12 * HOUR, 17 * HOUR)]]
    for file in data.instances(f"{roads}-day-1000-1" for roads in AIX):
        area, source = file.stem.rsplit("-", 3)[0].removeprefix("aix-"), rnvrp.read_instance(file)
        for stops, vans in ((100, 4), (150, 6), (200, 7), (300, 10)):
            for kind, windows in (("open", halves[:1]), ("halves", halves)):
                chance = random.Random(f"{area} {stops} {kind}")
                chosen = [
                    replace(stop, service=chance.choice((180, 300, 480)), windows=chance.choice(windows))
                    for stop in chance.sample(source.stops, stops)
                ]
                van = rnvrp.Vehicle("van", count=vans, shift=(7 * HOUR, 19 * HOUR), **PRICES)
                for aim in ("duration", "stops"):
                    name = f"{area}-{kind}-{stops}-{aim}"
                    day = replace(source, name=name, stops=chosen, vehicles=[van], balance=aim)
                    yield Case(aim, saved(day), 5, vehicles=vans)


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
        **PRICES,
    )
    fleet = [van, replace(van, id="fridge", skills={"fridge"}, fixed_cost=70)]
    return replace(plain_day, stops=stops, vehicles=fleet, shipments=shipments, margin=300)
