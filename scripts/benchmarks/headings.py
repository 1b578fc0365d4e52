"""What the ban on turning round in mid-street costs, beside free turns and keeping to the kerb.

    python scripts/benchmarks/headings.py --shared ../shared

Stops lie beside random public streets within 3 km of a town's centre. Vans carry 25 and have no windows.
"""

import argparse
import random
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import rnvrp
from rnvrp.network import sphere
from rnvrp.network.roads import ArcFlag
from rnvrp.network.segments import positions

TOWNS = {"heidelberg": (49.405, 8.685), "newport-wales": (51.585, -2.995), "malta": (35.895, 14.475)}


def random_day(network: rnvrp.RoadNetwork, centre: tuple[float, float], count: int) -> rnvrp.Instance:
    rng = random.Random(count)
    near = sphere.distance(network.lat, network.lon, np.array(centre[0]), np.array(centre[1])) < 3000
    public = network.flags & (ArcFlag.LOCAL | ArcFlag.NO_STOPPING) == 0
    streets = np.flatnonzero(near[network.tail] & public)
    arcs = np.array(rng.choices(streets.tolist(), network.length[streets].tolist(), k=count))
    points = zip(*positions(network, arcs, np.array([rng.random() for _ in arcs])), strict=True)
    stops = [
        rnvrp.Stop(f"s{k}", lat=lat + rng.gauss(0, 5e-5), lon=lon + rng.gauss(0, 5e-5), demand=(1,))
        for k, (lat, lon) in enumerate(points)
    ]
    return rnvrp.Instance(
        network=network,
        depots=(rnvrp.Depot("depot", lat=centre[0], lon=centre[1]),),
        stops=tuple(stops),
        vehicles=(rnvrp.Vehicle("van", capacity=(25,), shift=(12 * 3600, 23 * 3600)),),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--shared", type=Path, required=True)
    parser.add_argument("--stops", type=int, nargs="+", default=[150, 500])
    parser.add_argument("--iterations", type=int, default=200, help="for each stop")
    parser.add_argument("--profile", default="van")
    given = parser.parse_args()
    print("| Town | Stops | Free, km | Default, km | Kerb, km | Saved on kerb | CPU over free |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for town, centre in TOWNS.items():
        network = rnvrp.load_network(given.shared / "data" / "osm" / f"{town}.osm.pbf", profile=given.profile)
        rnvrp.solve(random_day(network, centre, 30), iterations=100, threads=1)  # Prepares the roads.
        for count in given.stops:
            day = random_day(network, centre, count)
            kerb = replace(day, stops=tuple(replace(stop, side="kerb") for stop in day.stops))
            km, seconds = [], []
            for instance in (replace(day, u_turns="free"), day, kerb):
                began = time.process_time()
                plan = rnvrp.solve(instance, iterations=given.iterations * count, threads=1)
                seconds.append(time.process_time() - began)
                km.append(plan.distance / 1000)
            figures = " | ".join(f"{each:.1f}" for each in km)
            print(
                f"| {town} | {count} | {figures} | {1 - km[1] / km[2]:.1%} | {seconds[1] / seconds[0]:.2f} |"
            )


if __name__ == "__main__":
    main()
