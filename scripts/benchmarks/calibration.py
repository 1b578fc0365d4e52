"""Measure learned speeds against real taxi trips.

    python scripts/benchmarks/calibration.py --data FOLDER PART...

accuracy   fit on half of the Porto taxis, or on Monday, and predict the rest along their matched paths
ends       the same from a trip's end points and length alone, on the Pareto path nearest in length
new-york   the preset daytime on trips in Midtown Manhattan, with no refitting
preset     print the figures of that preset
scale      time rnvrp calibrate on all Porto trips, and on ten times as many
solve      time a 200-stop Porto day with a wage, under the learned table

An error is a share of the real time. "By day" is a start from 08:00 to 19:00. A trip is "direct" if a
Pareto path is within 20% of its length.
"""

import argparse
import json
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from commands import generated, timed
from data import Data

import rnvrp
from rnvrp.calibration.calibrate import observe
from rnvrp.calibration.fitting import Roads, fit_speeds
from rnvrp.calibration.observations import Observations, predicted
from rnvrp.core.arrays import Bools, Floats
from rnvrp.core.units import DAY
from rnvrp.model.traffic import OTHER
from rnvrp.network import sphere
from rnvrp.options.given import Options
from rnvrp.tables.recordings.read import read_recording

HOUR = 3600
INTERVAL = 15
METRES_A_MILE = 1609.344


class Porto:
    """The trips and the roads, each loaded when first needed."""

    def __init__(self, data: Data, folder: Path) -> None:
        self.data, self.folder = data, folder
        self.extract = data.find("porto.osm.pbf")

    @cached_property
    def points(self) -> pd.DataFrame:
        """A row for each position. A trip with none is left out before the trips are numbered."""
        trips = pd.read_csv(self.data.find("porto-taxis-2013-07.csv.gz"))
        trips = trips[trips.POLYLINE != "[]"].reset_index(drop=True)
        points = trips.assign(position=trips.POLYLINE.map(json.loads)).explode("position")
        lon, lat = np.array(points.position.tolist()).T
        time = points.TIMESTAMP + INTERVAL * points.groupby(level=0).cumcount()
        columns = {"trip": points.index.map("{:05}".format), "vehicle": points.TAXI_ID, "time": time}
        return pd.DataFrame(columns | {"lat": lat, "lon": lon}).reset_index(drop=True)

    @cached_property
    def trips(self) -> pd.DataFrame:
        """Each whole trip, with its standstills. ``sound`` ones have no jump, and last from 2 min to 1 h."""
        points = self.points
        lat, lon = points.lat.to_numpy(), points.lon.to_numpy()
        steps = np.r_[0, sphere.distance(lat[:-1], lon[:-1], lat[1:], lon[1:])]
        by_trip = points.assign(step=steps * points.trip.duplicated()).groupby("trip")
        first, last = by_trip.first(), by_trip.last()
        trips = first.assign(to_lat=last.lat, to_lon=last.lon, metres=by_trip.step.sum())
        trips = trips.assign(seconds=last.time - first.time, leaves=(first.time + HOUR) % DAY)
        sound = trips.seconds.between(120, HOUR) & (by_trip.step.max() < 55 * INTERVAL) & (trips.metres > 500)
        return trips.assign(sound=sound).reset_index(drop=True)

    @cached_property
    def network(self) -> rnvrp.RoadNetwork:
        """The roads, for a van."""
        return rnvrp.load_network(self.extract)

    @cached_property
    def observed(self) -> Observations:
        """The matched drives."""
        recording = read_recording(self.points, Options(), lambda: self.network, None)
        passed_over: Counter[str] = Counter()
        observed = observe(recording, self.network, 180, range(7), passed_over)
        print(f"{observed.drives:,} drives; passed over: {dict(+passed_over)}")
        return observed

    @cached_property
    def fitted_taxis(self) -> Bools:
        """Which drives are of the taxis to fit on: every other one."""
        return self.observed.vehicle % 2 == 0

    def models(self, drives: Bools) -> Iterator[tuple[str, rnvrp.Traffic | None]]:
        """Fit on some drives, from the plainest model to the fullest."""
        seen, roads = self.observed.only(drives), Roads.of(self.network)
        yield "free flow", None
        yield "one factor", rnvrp.Traffic(changes=(), factors={OTHER: [seen.free.sum() / seen.seconds.sum()]})
        yield "daytime (saw them)", rnvrp.read_traffic("daytime")
        for name, single_roads in (("classes", False), ("single roads", True)):
            yield name, fit_speeds(seen, roads, periods=5, single_roads=single_roads).traffic()


def by_day(leaves: Floats) -> Bools:
    return (leaves % DAY >= 8 * HOUR) & (leaves % DAY < 19 * HOUR)


def errors(predictions: Floats, real: Floats) -> str:
    found = rnvrp.Accuracy.of(np.asarray(predictions), np.asarray(real))
    return f"{len(real):6,}: median {found.median_error:+6.1%}, mean {found.mean_error:5.1%}"


def accuracy(porto: Porto) -> None:
    observed = porto.observed
    monday = observed.departures // DAY == observed.departures.min() // DAY
    for split, fitted in (("Other taxis", porto.fitted_taxis), ("Monday to Tuesday", monday)):
        held_out = observed.only(~fitted)
        day, trips = by_day(held_out.departures), porto.trips.iloc[held_out.trace]
        # A whole trip counts its standstills too. Its prediction is the sum of its drives'.
        whole = np.unique(held_out.trace[day & trips.sound.to_numpy()])
        print(f"{split:26}{'drives by day':36}{'other drives':36}whole trips by day")
        for name, traffic in porto.models(fitted):
            times = predicted(held_out, porto.network, traffic)
            cells = [errors(times[rows], held_out.durations[rows]) for rows in (day, ~day)]
            cells.append(errors(np.bincount(held_out.trace, times)[whole], porto.trips.seconds[whole]))
            print(f"  {name:24}", *cells, flush=True)


def from_ends(
    network: rnvrp.RoadNetwork, trips: pd.DataFrame, models: dict[str, rnvrp.Traffic | None]
) -> None:
    """Time the free-flow Pareto path that is nearest in length to each trip, under each traffic."""
    paths, kept = [], []
    for trip in trips.itertuples():
        try:
            front = rnvrp.pareto_paths(network, (trip.lat, trip.lon), (trip.to_lat, trip.to_lon))
        except rnvrp.InputError:  # An end is off the map.
            continue
        path = min(front, key=lambda path: abs(path.length - trip.metres), default=None)
        if path is not None and path.length > 0:
            paths.append(path)
            kept.append(trip.Index)
    trips = trips.loc[kept]
    arc = np.array([stretch.arc for path in paths for stretch in path.stretches], np.int32)
    free = np.concatenate([_free_times(network, path) for path in paths])
    ones, sizes = np.ones(len(paths), np.int64), np.array([len(path.stretches) for path in paths])
    leaves, real = trips.leaves.to_numpy(float), trips.seconds.to_numpy(float)
    drives = Observations(ones, ones, ones, leaves, real, sizes, arc, free, free)
    # A trip far longer than any Pareto path was no drive from one end to the other.
    direct = np.abs(np.array([path.length for path in paths]) / trips.metres.to_numpy() - 1) < 0.2
    day = by_day(leaves)
    groups = {"by day": day, "by day, direct": day & direct, "other hours, direct": ~day & direct}
    if "unbroken" in trips:
        groups["by day, direct, no parking"] = day & direct & trips.unbroken.to_numpy()
    print(f"{'From the ends':26}", *(f"{name:35}" for name in groups))
    for name, traffic in models.items():
        times = predicted(drives, network, traffic)
        print(f"  {name:24}", *(errors(times[rows], real[rows]) for rows in groups.values()), flush=True)


def _free_times(network: rnvrp.RoadNetwork, path: rnvrp.RoadPath) -> list[float]:
    """Return the seconds of each stretch of a path, with the turn onto it."""
    times, turns = [], network.turns
    for before, (arc, start, end) in zip((None, *path.stretches), path.stretches, strict=False):
        moves = slice(0) if before is None or start > 0 else slice(*turns.first[before.arc : before.arc + 2])
        times.append((end - start) * network.time[arc] + turns.delay[moves][turns.onto[moves] == arc].sum())
    return times


def ends(porto: Porto) -> None:
    trips, observed = porto.trips, porto.observed
    unseen = trips.vehicle.isin(trips.vehicle[observed.trace[~porto.fitted_taxis]])
    driven = np.bincount(observed.trace, observed.durations, len(trips))
    chosen = trips.assign(unbroken=trips.seconds - driven <= INTERVAL)[unseen & trips.sound]
    from_ends(porto.network, chosen, dict(porto.models(porto.fitted_taxis)))


def new_york(porto: Porto) -> None:
    network = rnvrp.load_network(porto.data.find("manhattan-midtown.osm.pbf"))
    log = pd.read_csv(porto.data.find("new-york-taxis-2016.csv.gz"))
    left, arrived = pd.to_datetime(log.tpepPickupDateTime), pd.to_datetime(log.tpepDropoffDateTime)
    trips = log.rename(columns={"startLat": "lat", "startLon": "lon", "endLat": "to_lat", "endLon": "to_lon"})
    trips = trips.assign(
        metres=log.tripDistance * METRES_A_MILE,
        seconds=(arrived - left).dt.total_seconds(),
        leaves=(left - left.dt.normalize()).dt.total_seconds(),
    )
    inside = trips.seconds.between(120, HOUR) & (trips.metres > 500)
    for column, axis in zip(("lat", "lon", "to_lat", "to_lon"), (network.lat, network.lon) * 2, strict=True):
        inside &= trips[column].between(axis.min(), axis.max())
    from_ends(network, trips[inside], {"free flow": None, "daytime": rnvrp.read_traffic("daytime")})


def preset(porto: Porto) -> None:
    """Fit two classes. Finer ones mostly correct the limits guessed for Porto's roads, and travel badly."""
    roads = Roads.of(porto.network)
    fast = np.isin(roads.kinds, ("motorway", "trunk")).astype(np.int64)
    roads = roads._replace(kind=fast[roads.kind], kinds=("streets", "motorways"))
    speeds = fit_speeds(porto.observed, roads, periods=5, single_roads=False)
    print("Periods start at", (speeds.starts / HOUR).tolist())
    for name, factors in speeds.factors.items():
        print(f"{name:14}{speeds.drives[name]:6,} drives", factors)


def _calibrated(porto: Porto, copies: int) -> Path:
    """Run the command on so many copies of the trips, a week apart, and return its table."""
    traces, points = porto.folder / "traces.csv", porto.points
    weeks = (points.assign(trip=points.trip + f"-{k}", time=points.time + 7 * DAY * k) for k in range(copies))
    pd.concat(weeks).to_csv(traces, index=False)
    table = porto.folder / "speeds.csv"
    timed(f"{copies * len(points):,} points", "calibrate", traces, "--network", porto.extract, "-o", table)
    return table


def scale(porto: Porto) -> None:
    print("The first run may compile, and build the roads")
    for copies in (1, 1, 10):
        _calibrated(porto, copies)


def solve(porto: Porto) -> None:
    table = _calibrated(porto, 1)
    day = generated(porto.extract, porto.folder, 200, "--depot", "centre")
    prices = "--wage", 25, "--cost-per-km", 0.35, "--shift", "08:00-18:00"
    for label, traffic in (
        ("no traffic", ()),
        ("daytime", ("--traffic", "daytime")),
        ("learned", ("--traffic", table)),
    ):
        timed(f"200 stops, {label}", "solve", day, *prices, *traffic, "-o", porto.folder / "plan.json")


def main() -> None:
    parts = {
        part.__name__.replace("_", "-"): part for part in (accuracy, ends, new_york, preset, scale, solve)
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=parts)
    Data.add_flags(parser, extracts=False)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        porto = Porto(Data.of(given), Path(folder))
        for part in given.parts:
            parts[part](porto)


if __name__ == "__main__":
    main()
