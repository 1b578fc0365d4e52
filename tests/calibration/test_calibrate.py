from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import rnvrp
from rnvrp.model.arc_speeds import speed_factors
from tests.calibration.simulation import (
    CLASSES,
    HOUR,
    class_factor,
    log_of,
    roads,
    routes,
    traces,
    turns_from,
)
from tests.formats.samples import refusal


@cache
def busiest_way():
    metres = Counter()
    for route in routes(200):
        for arc, _ in route[10:-10]:
            metres[int(roads().way_ids[arc])] += roads().length[arc]
    return metres.most_common(1)[0][0]


def with_a_jam(arc, _clock):
    return class_factor(arc) * (0.4 if roads().way_ids[arc] == busiest_way() else 1)


def with_a_peak(arc, clock):
    return class_factor(arc) * (0.6 if 8 * HOUR <= clock < 10 * HOUR else 1)


@pytest.mark.parametrize("single_roads", [False, True])
def test_class_speeds_are_recovered_within_five_percent(single_roads):
    learned = rnvrp.calibrate(traces(200), roads(), single_roads=single_roads)
    assert (learned.drives, learned.periods) == (200, ((0, 86_400),))
    for name, factor in (CLASSES | {"residential": 0.9, "unclassified": 0.9}).items():
        assert learned.traffic.factors[name] == pytest.approx((factor,), rel=0.05), name
    assert learned.before.median_error < -0.25
    assert learned.after.mean_error < 0.05
    assert learned.after.margin < learned.before.margin / 3


def test_a_peak_becomes_a_period_and_the_table_reads_back(tmp_path, caplog):
    table = traces(200, factor=with_a_peak, hours=(6, 12))
    learned = rnvrp.calibrate(table, roads())
    assert [start / HOUR for start, _ in learned.periods] == [8, 10]
    assert learned.traffic.factors["primary"] == pytest.approx((0.5, 0.3, 0.5), rel=0.07)
    learned.save(tmp_path / "speeds.csv")
    again = rnvrp.read_traffic(tmp_path / "speeds.csv")
    assert again.changes == (8 * HOUR, 10 * HOUR, 32 * HOUR)
    assert {name: row[:3] for name, row in again.factors.items()} == learned.traffic.factors
    assert not caplog.text
    assert len(rnvrp.calibrate(table, roads(), periods=1).periods) == 1


def test_a_slow_way_gets_its_own_speed():
    learned = rnvrp.calibrate(traces(200, factor=with_a_jam), roads())
    arc = int(np.flatnonzero(roads().way_ids == busiest_way())[0])
    assert learned.traffic.factors[f"way/{busiest_way()}"] == pytest.approx((with_a_jam(arc, 0),), rel=0.15)


def test_the_roads_of_two_vehicles_are_not_named_or_drawn():
    table = traces(200, factor=with_a_jam)
    learned = rnvrp.calibrate(table.assign(vehicle=table.trip.str[-1] < "5"), roads())
    assert learned.single_roads == 0
    assert "primary" in learned.traffic.factors
    assert '"names":[]' in rnvrp.calibration_map(learned).get_root().render()


def test_nothing_written_tells_of_a_driver_or_of_a_rare_road(tmp_path):
    table = traces(40, factor=with_a_jam)
    learned = rnvrp.calibrate(table.assign(driver="Driver-" + table.trip.str[-1]), roads())
    learned.save(tmp_path / "speeds.csv")
    written = (tmp_path / "speeds.csv").read_text("utf-8") + rnvrp.calibration_map(
        learned
    ).get_root().render()
    assert not any(text in written for text in ("Driver-", "trip 0", "2026-03-02"))
    passes = Counter(way for route in routes(40) for way in {roads().way_ids[arc] for arc, _ in route})
    shown = learned.evidence.roads.way[learned.evidence.drives > 0]
    assert len(shown) > 20
    assert min(learned.evidence.drives[learned.evidence.drives > 0]) >= 5
    assert np.mean([passes[way] >= 5 for way in shown]) > 0.97


def test_a_day_with_stops_is_split_and_the_time_parked_is_left_out():
    chance, clock, parts = np.random.default_rng(1), pd.Timestamp("2026-03-02 06:00"), []
    for _, trip in traces(30).groupby("trip"):
        # The van is taken to the start of the next drive with its tracker off.
        times = trip.time - trip.time.iloc[0] + clock
        parked = pd.DataFrame({"time": times.iloc[-1] + pd.to_timedelta(np.arange(15, 600, 15), "s")})
        for axis, degrees in (("lat", 9e-5), ("lon", 18e-5)):
            parked[axis] = trip[axis].iloc[-1] + chance.normal(0, degrees, len(parked))
        parts += [trip.assign(time=times).drop(columns="trip"), parked]
        clock = parked.time.iloc[-1] + pd.Timedelta("6min")
    learned = rnvrp.calibrate(pd.concat(parts), roads(), periods=1)
    assert learned.drives == 30
    assert learned.traffic.factors["primary"] == pytest.approx((0.5,), rel=0.07)


def test_faults_are_counted_by_cause_and_change_nothing():
    clean = traces(30)
    trip = clean[clean.trip == "trip 000"]
    faults = [
        clean.iloc[:7],
        clean.iloc[[3, 40]].assign(time=lambda rows: rows.time + pd.Timedelta("5s"), lat=61.0),
        clean.iloc[:3].assign(lat=0.0, lon=0.0),
        trip.assign(trip="x abroad", lat=trip.lat + 1),
        trip.iloc[:3].assign(trip="x short"),
        trip.iloc[1:-1].assign(trip="x slow", time=trip.time + 4 * (trip.time - trip.time.min())),
    ]
    learned = rnvrp.calibrate(
        pd.concat([clean, *faults]).sample(frac=1, random_state=1), roads(), parked="1h"
    )
    assert learned.passed_over == {
        "points with no time or position": 3,
        "points with a duplicate time": 7,
        "points that jump": 2,
        "drives that are too short": 1,
        "drives off the map": 1,
        "drives with an implausible time": 1,
    }
    assert learned.traffic == rnvrp.calibrate(clean, roads(), parked="1h").traffic


def test_drives_that_fit_no_legal_road_are_counted():
    turns = roads().turns
    banned = turns._make(
        (0 * turns.first, turns.onto[:0], turns.delay[:0], turns.banned_first[:1], turns.banned[:0])
    )
    message = refusal(rnvrp.calibrate, traces(30), replace(roads(), turns=banned))
    assert "drives that match no legal road: 30" in message


def test_a_log_of_legs_gives_classes():
    # Each leg takes the path that is the fastest on empty roads, whichever way the vehicle faced.
    log = log_of(traces(200))
    for row, *ends in log[["from", "to"]].itertuples():
        paths = rnvrp.pareto_paths(roads(), *(tuple(map(float, end.split(","))) for end in ends))
        seconds = 0
        for before, (arc, start, end) in pairwise([(None,), *paths[-1].stretches]) if paths else ():
            turn = 0 if start or before[0] is None else dict(turns_from(roads(), before[0]))[arc]
            seconds += (turn + (end - start) * roads().time[arc]) / class_factor(arc)
        log.loc[row, "arrived"] = log.left[row] + pd.Timedelta(seconds=round(seconds))
    log = log[log.arrived > log.left]
    backwards = log.iloc[[5]].rename(columns={"left": "arrived", "arrived": "left"})
    learned = rnvrp.calibrate(pd.concat([log, log.iloc[:2], backwards]), roads())
    assert learned.single_roads == 0
    assert learned.passed_over["drives that are listed twice"] >= 2
    assert learned.passed_over["drives that do not end after they start"] == 1
    assert learned.traffic.factors["primary"] == pytest.approx((0.5,), rel=0.1)
    assert learned.traffic.factors["residential"] == pytest.approx((0.9,), rel=0.1)
    assert learned.after.mean_error < learned.before.mean_error / 3


def test_days_of_the_week_are_chosen():
    monday, sunday = traces(25), traces(30, factor=lambda *_: 1)
    both = pd.concat([monday, sunday.assign(time=sunday.time - pd.Timedelta("1D"))])
    learned = rnvrp.calibrate(both, roads(), days="weekends")
    assert (learned.drives, learned.passed_over) == (30, {"drives on other days": 25})
    assert learned.traffic.factors["primary"] == pytest.approx((1,), rel=0.05)


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda table: table[table.trip < "trip 003"], {}, "20 usable drives are needed, and there are 3"),
        (lambda table: table.iloc[:1], {}, "there are 0"),
        (lambda table: table.assign(lat=0, lon=0), {}, "points with no time or position"),
        (lambda table: table.rename(columns={"lat": "lon", "lon": "lat"}), {}, "are lat and lon swapped?"),
        (lambda table: table.assign(time=table.time.dt.time), {"days": "weekdays"}, "--days needs dates"),
        (lambda table: table, {"periods": 0}, "--periods must be a whole number from 1 to 24"),
        (lambda table: table, {"parked": "1s"}, "--parked"),
        (lambda table: table, {"days": "mondays"}, "--days must be one of"),
        (lambda _: 5, {}, "a file name or a DataFrame is needed"),
    ],
)
def test_refusals(change, options, cause):
    assert cause in refusal(rnvrp.calibrate, change(traces(25)), roads(), **options)


def test_roads_on_a_plane_are_refused():
    assert "latitudes and longitudes" in refusal(rnvrp.calibrate, traces(25), rnvrp.planar_network(20))


def test_the_preset_is_slower_by_day_on_every_day_and_never_faster_than_empty_roads(caplog):
    traffic = rnvrp.read_traffic("daytime", shifts=[(20 * HOUR, 40 * HOUR)])
    at = [traffic.factors["*"][np.searchsorted(traffic.changes, hour * HOUR)] for hour in (3, 12, 27, 36)]
    assert at[:2] == at[2:]
    assert at[1] < 0.8 * at[0]
    assert max(map(max, traffic.factors.values())) == 1
    assert speed_factors(traffic, roads())[1].max() < 1  # There is no motorway, and no warning of that.
    assert not caplog.text
