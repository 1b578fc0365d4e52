"""The kernels of calibration against naive twins, and the matching of simulated drives."""

import heapq
import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely

from rnvrp.calibration import drives, viterbi
from rnvrp.calibration.calibrate import observe
from rnvrp.calibration.candidates import MOST_CANDIDATES
from rnvrp.calibration.matching import TRACES, Matcher
from rnvrp.calibration.observations import predicted
from rnvrp.calibration.periods import FEWEST_DRIVES, _best_cuts, choose_starts
from rnvrp.core.arrays import records
from rnvrp.model.traffic import Traffic
from rnvrp.network.lines import vertices
from rnvrp.options.given import Options
from rnvrp.tables.recordings.read import read_recording
from tests.calibration.simulation import HOUR, roads, routes, traces, turns_from


def observed(table, network=None):
    recording = read_recording(table, Options(), roads, None)
    return observe(recording, network or roads(), 180, range(7), Counter())


def drive_of_stretch(seen):
    return np.repeat(np.repeat(np.arange(seen.drives), seen.steps), seen.stretches)


@pytest.mark.parametrize(("interval", "with_turns"), [(15, True), (1, True), (15, False)])
def test_simulated_drives_with_ten_metres_of_noise_are_put_on_their_roads(interval, with_turns):
    network = roads() if with_turns else replace(roads(), turns=None)
    seen = observed(traces(60, interval=interval), network)
    matched = [set(seen.arc[seen.trace[drive_of_stretch(seen)] == trip].tolist()) for trip in range(60)]
    driven = [{arc for arc, _ in route} for route in routes(60)]

    def metres(sets):
        return sum(network.length[list(arcs)].sum() for arcs in sets)

    right = metres(map(set.intersection, driven, matched))
    assert right > 0.95 * metres(driven)
    assert right > 0.95 * metres(matched)


def test_a_drive_against_one_way_streets_gets_only_legal_paths():
    matcher, turns = Matcher(roads(), TRACES), 0
    for _, trip in traces(30).iloc[::-1].groupby("trip"):
        fixes = matcher.fixes(trip.lat.to_numpy(), trip.lon.to_numpy(), 15.0 * np.arange(len(trip)))
        places, entries = matcher.match(fixes, np.array([0, len(trip)]))
        for path in set(places.path) - {-1}:
            within = places.entry[places.path == path]
            for one, other in pairwise(entries[within[0] : within[-1] + 1]):
                assert (other.arc, other.delay) in turns_from(roads(), one.arc)
                turns += 1
    assert turns > 300


def test_candidates_are_the_nearest_points_of_the_nearest_arcs():
    network, matcher, points = roads(), Matcher(roads(), TRACES), traces(5, noise=25)
    arc, lat, lon, _ = vertices(network, np.arange(network.arc_count))
    lines = shapely.linestrings(*matcher.plane.project(lat, lon), indices=arc)
    fixes = matcher.fixes(points.lat.to_numpy(), points.lon.to_numpy(), None)
    for point, row, count in zip(
        shapely.points(fixes.x, fixes.y), fixes.candidates, fixes.counts, strict=True
    ):
        distances, found = shapely.distance(lines, point), row[:count]
        assert found.distance == pytest.approx(np.sort(distances[distances <= 50])[:MOST_CANDIDATES])
        assert found.distance == pytest.approx(distances[found.arc])
        feet = shapely.line_interpolate_point(lines[found.arc], found.along, normalized=True)
        assert shapely.distance(feet, point) == pytest.approx(found.distance, abs=0.5)


def naive_route(network, cost, here, there):
    """The least cost from one candidate to another, by Dijkstra's search from that one alone."""
    ahead = (there.along - here.along) * cost[here.arc]
    best = max(ahead, -viterbi.BACKWARDS * ahead) if here.arc == there.arc else math.inf
    heap, done = [((1 - here.along) * cost[here.arc], here.arc)], set()
    while heap and heap[0][0] < min(best, 900):
        so_far, arc = heapq.heappop(heap)
        if arc not in done:
            done.add(arc)
            for onto, delay in turns_from(network, arc):
                turned = so_far + TRACES.per_second * delay
                best = min(best, turned + there.along * cost[onto]) if onto == there.arc else best
                heapq.heappush(heap, (turned + cost[onto], onto))
    return best


def test_the_path_is_the_likeliest_one():
    turns = roads().turns
    network = replace(
        roads(), turns=turns._replace(banned_first=turns.banned_first[:1], banned=turns.banned[:0])
    )
    matcher = Matcher(network, TRACES._replace(model=TRACES.model._replace(beam=2000.0)))
    cost, noise = matcher.graph.cost, TRACES.model.noise
    for _, trip in traces(4, noise=12).groupby("trip"):
        fixes = matcher.fixes(trip.lat.to_numpy()[:7], trip.lon.to_numpy()[:7], None)
        fixes.counts[:] = np.minimum(fixes.counts, 8)
        rows = [row[:count] for row, count in zip(fixes.candidates, fixes.counts, strict=True)]
        least = noise * rows[0].distance ** 2
        for before, row in pairwise(rows):
            steps = [[naive_route(network, cost, here, there) for here in before] for there in row]
            least = (least + np.array(steps)).min(axis=1) + noise * row.distance**2

        places, entries = matcher.match(fixes, np.array([0, 7]))
        chosen = [
            row[row.arc == entries.arc[entry]][0] for row, entry in zip(rows, places.entry, strict=True)
        ]
        at = np.cumsum(cost[entries.arc] + TRACES.per_second * entries.delay)[places.entry]
        steps = np.diff(at - (1 - places.along) * cost[entries.arc[places.entry]])
        total = np.maximum(steps, -viterbi.BACKWARDS * steps).sum() + sum(
            noise * one.distance**2 for one in chosen
        )
        assert total == pytest.approx(least.min(), abs=0.05)


def test_buffers_grow():
    table, matcher = traces(3), Matcher(roads(), TRACES)
    fixes, first = matcher.fixes(table.lat.to_numpy(), table.lon.to_numpy(), None), np.array([0, len(table)])
    roomy = matcher.match(fixes, first)
    matcher._work = matcher._work._replace(pool=np.zeros(1, np.int64))
    matcher._entries = records(1, viterbi.ENTRY)
    assert all(map(np.array_equal, matcher.match(fixes, first), roomy))


def naive_drives(points, time, parked):
    found, start, fix = [], 0, 0
    while fix < len(time) - 1:
        last = fix
        while last + 1 < len(time) and math.dist(points[last + 1], points[fix : last + 1].mean(axis=0)) <= 50:
            last += 1
        if time[last] - time[fix] >= (
            drives.STAY_AT_ENDS if fix == start or last == len(time) - 1 else parked
        ):
            found.append((start, fix))
            start = fix = last
        else:
            fix += 1
    thinned = []
    for first, last in [*found, (start, len(time) - 1)]:
        kept = [first]
        for fix in range(first + 1, last + 1):
            kept += [fix] * (fix == last or math.dist(points[fix], points[kept[-1]]) >= drives.SPACING)
        thinned += [kept] * (last > first)
    return thinned


@pytest.mark.parametrize("seed", range(5))
def test_parking_is_cut_out_and_drives_are_thinned(seed):
    chance = np.random.default_rng(seed)
    moving = np.repeat(chance.random(30) < 0.6, chance.integers(1, 30, 30))
    points = np.cumsum(moving[:, None] * chance.normal(40, 30, (len(moving), 2)), axis=0)
    points += chance.normal(0, 8, points.shape)
    time, drive = 10.0 * np.arange(len(points)), np.full(len(points), -1)
    drives.number_drives(np.array([0, len(time)]), *points.T.copy(), time, 180.0, drive)
    found = [np.flatnonzero(drive == number).tolist() for number in range(drive.max() + 1)]
    assert len(found) > 1
    assert found == naive_drives(points, time, 180)


def test_predictions_change_speed_in_mid_road_and_pass_midnight():
    seen = observed(traces(25, hours=(23.9, 24.02)))
    traffic = Traffic(changes=(60, 23.95 * HOUR), factors={"*": (0.3, 1, 0.5), "primary": (1, 0.4, 2)})
    drive, expected = drive_of_stretch(seen), []
    for number, leaves in enumerate(seen.departures):
        clock = leaves
        for arc, free in zip(seen.arc[drive == number], seen.free[drive == number], strict=True):
            row = traffic.factors.get(
                roads().road_class.text(arc).removesuffix("_link"), traffic.factors["*"]
            )
            for _ in range(40):
                clock += free / 40 / row[sum(clock % 86_400 >= change for change in traffic.changes)]
        expected.append(clock - leaves)
    assert predicted(seen, roads(), traffic) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_the_cuts_of_the_day_are_the_best_ones(seed):
    chance = np.random.default_rng(seed)
    count, weight = chance.integers(1, 12, 10), chance.uniform(1, 9, 10)
    real = weight * chance.uniform(1, 2, 10)

    def gain(cuts):
        parts = [slice(*ends) for ends in pairwise([*cuts, 10])]
        enough = all(count[part].sum() >= FEWEST_DRIVES for part in parts)
        return sum(real[part].sum() ** 2 / weight[part].sum() - 0.1 for part in parts) if enough else 0

    best = max(((0, *cuts) for size in range(4) for cuts in combinations(range(1, 10), size)), key=gain)
    value, cuts = _best_cuts(count, real, weight, 0, 4, 0.1)
    assert (value, tuple(cuts)) == (pytest.approx(gain(best)), best)


def test_noise_makes_no_periods():
    chance = np.random.default_rng(1)
    times, expected = chance.uniform(0, 24 * HOUR, 500), chance.uniform(200, 900, 500)
    seconds = expected + chance.normal(0, 5, 500) * expected**0.5
    assert choose_starts(times, seconds, expected, 5).tolist() == [0]
    night = (times > 22 * HOUR) | (times < 6 * HOUR)
    assert (choose_starts(times, seconds * (1 - 0.4 * night), expected, 5) / HOUR).tolist() == [6, 22]
