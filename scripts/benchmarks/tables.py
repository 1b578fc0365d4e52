"""Time the reading of stop tables of 10,000 rows.

    python scripts/benchmarks/tables.py

Each figure is the median CPU time of five readings, with the roads loaded and the imports done. Every reading
has a table of its own, so that no cache of parsed cells helps it.
"""

import csv
import datetime as dt
import logging
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from random import Random

import xlsxwriter

import rnvrp

ROWS = 10_000
READINGS = 5

Row = dict[str, object]


def position(draw: Random) -> Row:
    return {"lat": round(draw.uniform(60.16, 60.18), 6), "lon": round(draw.uniform(24.93, 24.96), 6)}


def plain(draw: Random, row: int) -> Row:
    opens = draw.randrange(8, 16)
    return {"id": f"s{row}", "name": f"Shop {row}", **position(draw)} | {
        "demand": draw.randrange(1, 40),
        "service_min": draw.randrange(2, 15),
        "windows": f"{opens:02d}:00-{opens + 2}:{draw.randrange(60):02d}",
    }


def planner(draw: Random, row: int) -> Row:
    """Return a row with most kinds of rule, and times in UTC that differ from row to row."""
    opens = dt.datetime(2026, 3, 3, 8) + dt.timedelta(seconds=draw.randrange(18_000))
    return {"Order ID": f"o{row}", "Recipient name": f"Shop {row}", **position(draw)} | {
        "Street": f"Mill Lane {row}",
        "City": "Helsinki",
        "Order type": draw.choice("DDDP"),
        "Opening hours": draw.choice(["08:00-18:00", "9-12; 13-19"]),
        "Time window from": f"{opens.isoformat()}Z",
        "Time window to": f"{(opens + dt.timedelta(hours=2)).isoformat()}Z",
        "Time at stop (min)": draw.randrange(2, 15),
        "Weight (kg)": round(draw.uniform(1, 90), 2),
        "Pallets": draw.randrange(3),
        "Priority": draw.choice(["low", "", "high"]),
        "Assigned to": draw.choice(["", "", "Jo", "Al"]),
        "Phone": f"000 {row}",
        "Notes": "Ring at the side door",
    }


def shop(draw: Random, row: int) -> Row:
    """Return a row for an item, of which two make an order, among 70 columns."""
    item = {"Name": f"#{1000 + row // 2}", "Lineitem quantity": 2, "Lineitem name": f"Loaf {row % 50}"}
    order = {"Shipping Name": f"Shop {row}", "Shipping Street": f"Mill Lane {row}", **position(draw)}
    order |= {f"Tax {number} Value": round(draw.uniform(0, 9), 2) for number in range(63)}
    return item | (order if row % 2 == 0 else dict.fromkeys(order, ""))


def write(file: Path, rows: list[Row]) -> None:
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    if file.suffix == ".csv":
        with file.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows(lines)
        return
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(lines):
            sheet.write_row(number, 0, line)


def seconds(
    make: Callable[[Random, int], Row], file: Path, seed: int, roads: rnvrp.RoadNetwork
) -> tuple[float, int]:
    draw = Random(seed)
    write(file, [make(draw, row) for row in range(ROWS)])
    began = time.process_time()
    instance = rnvrp.read_instance(file, network=roads, depot="60.1783,24.9470", shift="08:00-19:00")
    return time.process_time() - began, len(instance.stops)


def main() -> None:
    logging.disable(logging.WARNING)
    roads = rnvrp.demo_instance().network
    print("| Table | Stops | CSV (s) | xlsx (s) |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for make in (plain, planner, shop):
            medians = []
            for name in ("stops.csv", "stops.xlsx"):
                runs = [seconds(make, Path(folder, name), seed, roads) for seed in range(READINGS)]
                medians.append(f"{statistics.median(taken for taken, _ in runs):.2f}")
            print(f"| {make.__name__} | {runs[0][1]:,} | {' | '.join(medians)} |", flush=True)


if __name__ == "__main__":
    main()
