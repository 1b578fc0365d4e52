"""What carrying the heading through each stop costs, beside free turns and keeping to the kerb.

    python scripts/benchmarks/headings.py search --data FOLDER
    python scripts/benchmarks/headings.py exact --data FOLDER

Stops lie beside random public streets within 3 km of a town's centre. Vehicles have no windows. ``search``
makes its default run on one thread. ``exact`` proves small days, and tells how far ``search`` is from those.
"""

import argparse
import random
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from data import HOUR, Data, title

import rnvrp
from rnvrp.network import sphere
from rnvrp.network.roads import ArcFlag
from rnvrp.network.segments import positions

CENTRES = {"heidelberg": (49.405, 8.685), "newport-wales": (51.585, -2.995), "malta": (35.895, 14.475)}
NEAR = 0.005


def random_day(extract: Path, profile: str, count: int, load: int = 25, seed: int = 0) -> rnvrp.Instance:
    network, rng = rnvrp.load_network(extract, profile=profile), random.Random(count + seed)
    centre = CENTRES.get(title(extract), (float(np.median(network.lat)), float(np.median(network.lon))))
    near = sphere.distance(network.lat, network.lon, np.array(centre[0]), np.array(centre[1])) < 3000
    public = network.flags & (ArcFlag.LOCAL | ArcFlag.NO_STOPPING) == 0
    streets = np.flatnonzero(near[network.tail] & public)
    arcs = np.array(rng.choices(streets.tolist(), network.length[streets].tolist(), k=count))
    points = zip(*positions(network, arcs, np.array([rng.random() for _ in arcs])), strict=True)
    stops = [
        rnvrp.Stop(f"s{k}", lat=lat + rng.gauss(0, 5e-5), lon=lon + rng.gauss(0, 5e-5), demand=(1,))
        for k, (lat, lon) in enumerate(points)
    ]
    day = rnvrp.Instance(
        network=network,
        depots=(rnvrp.Depot("depot", lat=centre[0], lon=centre[1]),),
        stops=tuple(stops),
        vehicles=(rnvrp.Vehicle(profile, capacity=(load,), shift=(12 * HOUR, 23 * HOUR)),),
    )
    rnvrp.solve(replace(day, stops=day.stops[:5]), iterations=100, threads=1)  # Prepares the roads.
    return day


def run(instance: rnvrp.Instance, iterations: int | None) -> tuple[float, float]:
    """Return the km of a search, and the seconds from its start until it has a plan within 0.5% of that."""
    seen, began = [], time.perf_counter()
    plan = rnvrp.solve(
        instance,
        iterations=iterations,
        threads=1,
        progress=lambda state: seen.append((time.perf_counter(), state.best)),
    )
    seen.append((time.perf_counter(), plan.cost))
    reached = next(moment for moment, best in seen if best is not None and best <= (1 + NEAR) * plan.cost)
    return plan.cost / 1000, reached - began


def search(extracts: list[Path], given: argparse.Namespace) -> None:
    print("| Town | Stops | Free (km) | Default | Kerb | Saved on kerb | Free (s) | Default | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for extract in extracts:
        for count in given.stops or (150, 500):
            day = random_day(extract, given.profile, count)
            by_the_kerb = replace(day, stops=tuple(replace(stop, side="kerb") for stop in day.stops))
            (free, free_seconds), (own, seconds), (kerb, _) = (
                run(each, given.iterations and given.iterations * count)
                for each in (replace(day, u_turns="free"), day, by_the_kerb)
            )
            lengths = f"{free:.1f} | {own:.1f} | {kerb:.1f} | {1 - own / kerb:.1%}"
            times = f"{free_seconds:.1f} | {seconds:.1f} | {seconds / free_seconds:.2f}"
            print(f"| {title(extract)} | {count} | {lengths} | {times} |", flush=True)


def exact(extracts: list[Path], given: argparse.Namespace) -> None:
    print("| Stops | Proved | Median (s) | Widest gap left | `search` above the optimum, mean | Most |")
    print("|--:|---|--:|--:|--:|--:|")
    for count in given.stops or (10, 20):
        days = [random_day(each, given.profile, count, 8, seed) for each in extracts for seed in range(2)]
        plans = [rnvrp.solve(day, method="exact", time_limit=given.seconds, threads=1) for day in days]
        proved = [(day, plan) for day, plan in zip(days, plans, strict=True) if plan.status == "optimal"]
        above = [rnvrp.solve(day, threads=1).cost / plan.cost - 1 for day, plan in proved] or [np.nan]
        gap = max(1 - (plan.lower_bound or 0) / plan.cost for plan in plans)
        seconds = np.median([plan.seconds["solve"] for plan in plans])
        figures = f"{seconds:.1f} | {gap:.1%} | {np.mean(above):.2%} | {max(above):.2%}"
        print(f"| {count} | {len(proved)} of {len(plans)} | {figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["search", "exact"])
    Data.add_flags(parser)
    parser.add_argument("--stops", type=int, nargs="+")
    parser.add_argument("--iterations", type=int, help="of search, for each stop")
    parser.add_argument("--seconds", type=float, default=10, help="the limit of exact")
    parser.add_argument("--profile", default="van")
    given = parser.parse_args()
    (search if given.part == "search" else exact)(Data.of(given).extracts(*CENTRES), given)


if __name__ == "__main__":
    main()
