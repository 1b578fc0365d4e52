"""The inputs of the benchmarks: files found in any folder, and instances generated on any extract.

    python scripts/benchmarks/data.py FOLDER

This lists which of the files in sources.csv a folder holds, and whether each is the one that was measured.
"""

import argparse
import csv
import hashlib
import random
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import rnvrp

HOUR = 3600
PRICES = {"fixed_cost": 50, "cost_per_km": 0.36, "wage_per_hour": 25.2}
PAID_RECIPES = ("wage", "reload", "returns", "courier")


def rows(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text().splitlines()))


SOURCES = {row["name"]: row for row in rows(Path(__file__).with_name("sources.csv"))}


class Data(NamedTuple):
    """What ``--data`` and ``--extract`` gave."""

    folder: Path | None
    given_extracts: tuple[Path, ...] = ()

    @staticmethod
    def add_flags(parser: argparse.ArgumentParser, *, extracts: bool = True) -> None:
        """Add the flags that ``of`` reads."""
        parser.add_argument("--data", "--shared", type=Path, metavar="FOLDER", help="is searched for inputs")
        if extracts:
            about = "roads to generate the instances on; it can be repeated"
            parser.add_argument("--extract", type=_existing, action="append", metavar="FILE", help=about)

    @classmethod
    def of(cls, given: argparse.Namespace) -> "Data":
        """Take the flags from parsed arguments."""
        return cls(given.data and given.data.resolve(), tuple(getattr(given, "extract", None) or ()))

    def has(self, name: str) -> bool:
        """Tell whether ``find`` would succeed."""
        return _search(self.folder, name) is not None

    def find(self, name: str) -> Path:
        """Return the file or folder of that name, at any depth, or end the program with where to get it."""
        if found := _search(self.folder, name):
            return found
        where = f"is not in {self.folder}" if self.folder else "is needed, in a folder given as --data"
        if name in SOURCES:
            sys.exit(f"{name} {where}. Its source: {SOURCES[name]['source']}")
        sys.exit(f"{name} {where}. It is not published. Where a script takes --extract, use that instead.")

    def extracts(self, *usual: str) -> list[Path]:
        """Return the extracts given, or else the usual ones."""
        return list(self.given_extracts) or [self.find(f"{name}.osm.pbf") for name in usual]

    def instances(self, names: Iterable[str], match: str = "") -> list[Path]:
        """Return frozen instances named ``network-recipe-stops-seed``, or their like on the extracts."""
        if not self.given_extracts:
            return [self.find(f"{name}.json") for name in names if match in name]
        kinds = dict.fromkeys(tuple(name.split("-")[-3:]) for name in names)
        return [
            _generated(extract, recipe, int(stops), int(seed))
            for extract in self.given_extracts
            for recipe, stops, seed in kinds
            if match in f"{title(extract)}-{recipe}-{stops}-{seed}"
        ]

    def optima(self) -> dict[Path, float]:
        """Return small instances with their optima. On an extract, they are those that ``exact`` proves."""
        if not self.given_extracts:
            known = (row for row in rows(self.find("optima.csv")) if row["all"])
            return {self.find(f"{row['instance']}.json"): float(row["all"]) for row in known}
        names = (f"{kind}-{stops}-{seed}" for kind in ("tight", "day") for stops in (25, 50) for seed in "12")
        plans = {
            file: rnvrp.solve(rnvrp.read_instance(file), method="exact", time_limit=120)
            for file in self.instances(names)
        }
        return {file: plan.cost for file, plan in plans.items() if plan.status == "optimal"}

    def classics(self, name: str) -> list[tuple[Path, int, float]]:
        """Return the files of a CVRPLIB set, smallest first, with their customers and best known costs."""
        found = []
        for solution in sorted(self.find(name).glob("*.sol")):
            *routes, cost = solution.read_text().strip().splitlines()
            customers = sum(len(route.partition(":")[2].split()) for route in routes)
            found.append((solution.with_suffix(".txt"), customers, float(cost.split()[-1])))
        return sorted(found, key=lambda case: case[1])


def title(extract: Path) -> str:
    return extract.name.partition(".")[0]


def saved(instance: rnvrp.Instance) -> Path:
    """Write an instance to a file that lasts as long as this process."""
    file = Path(_scratch().name, f"{instance.name}.json")
    rnvrp.write_instance(instance, file)
    return file


def paid_day(day: rnvrp.Instance, recipe: str, seed: int) -> rnvrp.Instance:
    """Give stops mixed windows and a paid fleet: with reloads, with pickups, or as shipments."""
    chance = random.Random(seed)
    van = rnvrp.Vehicle(
        "van",
        count=max(len(day.stops) // 5, 2),
        capacity=[100 if recipe == "reload" else 300],
        shift=(7 * HOUR, 18 * HOUR),
        max_duration=9 * HOUR,
        reload=rnvrp.Reload(900) if recipe == "reload" else None,
        **PRICES,
    )
    stops, shipments = [], []
    for stop in day.stops:
        opens = chance.randrange(9, 15)
        hours = chance.choice(([], [(8, 12)], [(13, 17)], [(opens, opens + 2)]))
        returned = recipe == "returns" and chance.random() < 0.5
        rules = {"demand": [chance.randint(1, 20)], "pickup": [chance.randint(1, 20)] * returned}
        if recipe == "courier":
            rules, hours = {"demand": []}, [(opens, opens + 1)]
            if len(stops) % 2:
                ready, load = stops[-1].windows[0][0] / HOUR, [chance.choice((5, 5, 20, 90))]
                shipments.append(rnvrp.Shipment(stop.id, pickup=stops[-1].id, delivery=stop.id, amount=load))
                hours = [(ready, ready + 3)]
        windows = [(first * HOUR, last * HOUR) for first, last in hours]
        stops.append(replace(stop, service=chance.choice((180, 300, 480)), windows=windows, **rules))
    return replace(day, stops=stops, vehicles=[van], shipments=shipments, dimension_names=())


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file. That of a folder is of its instances, end to end in order of name."""
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    instances = (f for f in files if f == path or not (f.suffix in (".sol", ".csv") or f.stem == "solutions"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in instances)).hexdigest()


@cache
def _generated(extract: Path, recipe: str, stops: int, seed: int) -> Path:
    """Make an instance where vehicles may turn round at any stop, as a peer's matrix has no headings."""
    paid = recipe in PAID_RECIPES
    day = rnvrp.generate(
        rnvrp.load_network(extract),
        customers=stops,
        recipe="open" if paid else recipe,
        seed=seed,
        depot="centre",
    )
    day = paid_day(day, recipe, seed) if paid else day
    return saved(replace(day, name=f"{title(extract)}-{recipe}-{stops}-{seed}", u_turns="free"))


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


@cache
def _search(folder: Path | None, name: str) -> Path | None:
    if folder is None or folder.name == name:
        return folder
    return min(folder.rglob(name), default=None)


def _existing(text: str) -> Path:
    # Any other text would be looked up as the name of a place.
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {text}")
    return Path(text).resolve()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    data = Data(parser.parse_args().folder)
    for name, source in SOURCES.items():
        if not data.has(name):
            print(f"{name:40}missing: {source['source']}")
        else:
            print(f"{name:40}{'the same' if checksum(data.find(name)) == source['sha256'] else 'differs'}")


if __name__ == "__main__":
    main()
