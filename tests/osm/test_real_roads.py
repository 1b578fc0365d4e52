"""Plans on real extracts, judged from the raw tags."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import rnvrp
from tests.osm.judge import Judge
from tests.osm.sketch import bypassed, grid, position

FILES = [
    "aix-centre-6km-2021.osm.pbf",
    "aix-en-provence-commune-2021.osm.pbf",
    "aix-region-36km-2021.osm.pbf",
    "chamonix-drive.overpass.json",
    "heidelberg-old-town.osm.pbf",
    "heidelberg.osm.pbf",
    "krems.osm.gz",
    "malta.osm.pbf",
    "manhattan-midtown.osm.pbf",
    "marseille-centre.overpass.json",
    "monaco.osm.pbf",
    "newport-wales.osm.pbf",
    "portland-central.osm.pbf",
    "porto.osm.pbf",
]


def random_instance(network, judge, rng):
    """A depot and 100 stops near public roads: a fifth beside turn bans, and a fifth kerb-side."""
    nodes = rng.sample(sorted(judge.main), 101)
    banned = sorted({walk[1] for walk in [*judge.banned, *judge.forced]} & judge.main)
    nodes[1:21] = rng.choices(banned, k=20) if banned else nodes[1:21]
    points = [[degrees + rng.uniform(-1e-4, 1e-4) for degrees in judge.positions[node]] for node in nodes]
    stops = [
        rnvrp.Stop(f"s{k}", lat=lat, lon=lon, demand=(1,), side="any" if k % 5 else "kerb")
        for k, (lat, lon) in enumerate(points[1:])
    ]
    return rnvrp.Instance(
        network=network,
        depots=(rnvrp.Depot("depot", lat=points[0][0], lon=points[0][1]),),
        stops=tuple(stops),
        vehicles=(rnvrp.Vehicle("van", capacity=(15,)),),
        max_snap=5000,
    )


@pytest.mark.parametrize("name", FILES)
def test_a_plan_of_random_stops_is_legal(shared, name):
    file = shared / "data" / "osm" / name
    network, judge = rnvrp.load_network(file), Judge(file)
    instance = random_instance(network, judge, random.Random(1))
    # With no windows every leg is a shortest path, so in a big city the rest of each front is wasted work.
    paths = "shortest" if network.arc_count > 20_000 else "all"
    plan = rnvrp.solve(instance, paths=paths, iterations=20, seed=1, threads=1)
    assert not plan.unserved
    places = dict(zip((site.id for site in instance.sites), instance.places[network], strict=True))
    for route in plan.routes:
        stands = [(places[visit.stop].lat, places[visit.stop].lon) for visit in route.visits]
        assert judge.faults([list(leg.nodes) for leg in route.legs], stands) == []


def passing_times(leg):
    """When a leg passes each node. The replay's times are spread over each arc by its metres."""
    network, times, clock = leg.network, [], leg.departure
    for (arc, start, end), _, _, seconds, _ in leg.steps:
        inner = network.shapes.along[network.shapes.first[arc] : network.shapes.first[arc + 1]]
        shares = [share for share in (*inner, 1.0) if start < share <= end]
        times += list(np.interp(shares, [start, end], [clock, clock + seconds]))
        clock += seconds
    return times


@pytest.mark.parametrize("traffic", [None, "rush-hour"])
@pytest.mark.parametrize(
    ("name", "shift"),
    [
        *itertools.product(
            ["heidelberg-old-town.osm.pbf", "manhattan-midtown.osm.pbf", "newport-wales.osm.pbf"],
            [(7, 15), (4, 23)],
        ),
        ("malta.osm.pbf", (7, 15)),
    ],
)
def test_a_plan_of_stops_among_timed_rules_breaks_none(shared, name, shift, traffic):
    file, rng = shared / "data" / "osm" / name, random.Random(2)
    network, judge = rnvrp.load_network(file), Judge(file)
    ruled = {node for walk in (*judge.timed_ways, *judge.timed_turns) for node in walk}
    nodes = sorted(ruled & {*network.node_ids.tolist()})
    if len(nodes) < 20:  # Malta has few such rules.
        nodes += rng.sample(sorted(judge.main), 20 - len(nodes))
    points = [judge.positions[node] for node in rng.sample(nodes, 20)]
    instance = replace(
        random_instance(network, judge, rng),
        stops=[
            rnvrp.Stop(
                f"s{k}",
                lat=lat + 5e-5,
                lon=lon + 5e-5,
                service=600,
                windows=rng.choice([(), [(32_400, 50_400)]]),
            )
            for k, (lat, lon) in enumerate(points)
        ],
        vehicles=[rnvrp.Vehicle("van", shift=(3600 * shift[0], 3600 * shift[1]))],
        traffic=traffic and rnvrp.read_traffic(traffic),
    )
    # Under traffic, single paths are searched for on the whole of the roads, which on an island takes long.
    plan = rnvrp.solve(instance, paths="all" if "malta" in name else "shortest", iterations=50, threads=1)
    assert not plan.unserved
    assert instance.street_hours or name.startswith(("manhattan", "malta"))
    for route, driven in zip(plan.routes, rnvrp.check(instance, plan).routes, strict=True):
        stands = [(visit.place.lat, visit.place.lon) for visit in driven.visits]
        assert judge.faults([list(leg.nodes) for leg in route.legs], stands) == []
        for leg, timed in zip(route.legs, driven.legs, strict=True):
            times = passing_times(timed)
            assert len(times) == len(leg.nodes)
            assert judge.timed_faults(leg.nodes, times) == []


def test_the_judge_sees_timed_rules(tmp_path):
    town, ways = grid(tmp_path)
    town.ways[ways[11, 12]][1]["vehicle:conditional"] = (
        "no @ (Mo-Fr 08:00-09:00); destination @ (10:00-11:00)"
    )
    town.tag(23, barrier="gate", access__conditional="no @ (08:00-09:00)")
    town.restrict(
        None, ways[32, 22], 22, ways[22, 21], restriction__conditional="no_right_turn @ (08:00-09:00)"
    )
    judge = Judge(town.write())
    for hour, leg, fault in [
        (8.5, [11, 12], "closed at the time: 11 to 12"),
        (10.5, [21, 11, 12, 22], "through traffic at the time: 11"),
        (8.5, [13, 23, 33], "barred at the time: 23"),
        (8.5, [32, 22, 21], "banned at the time: 22"),
    ]:
        assert judge.timed_faults(leg, [3600 * hour] * len(leg)) == [fault]
        assert judge.timed_faults(leg, [3600 * 9.5] * len(leg)) == []


def test_no_extract_is_left_out(shared):
    assert sorted(file.name for file in (shared / "data" / "osm").iterdir()) == FILES


@pytest.mark.parametrize(
    ("way_tags", "node_tags", "fault"),
    [
        ({"oneway": "-1"}, {}, "closed or one-way: 2 to 3"),
        ({"vehicle": "no"}, {}, "closed or one-way: 2 to 3"),
        ({"access": "private"}, {}, "through traffic at 2"),
        ({}, {"barrier": "gate", "access": "private"}, "through traffic at 2"),
        ({}, {"barrier": "bollard"}, "barrier at 3"),
    ],
)
def test_the_judge_sees_closed_roads(tmp_path, way_tags, node_tags, fault):
    town = bypassed(tmp_path, **way_tags)
    town.tag(3, **node_tags)
    judge = Judge(town.write())
    assert fault in judge.faults([[1, 2, 3, 4, 5]], [])
    assert judge.faults([[1, 2, 6, 4, 5]], []) == []


def test_the_judge_sees_turns_even_across_stops(tmp_path):
    town, ways = grid(tmp_path)
    town.restrict("no_left_turn", ways[12, 22], 22, ways[22, 21])
    town.restrict("only_left_turn", ways[21, 22], [ways[22, 23]], ways[23, 33])
    judge = Judge(town.write())
    assert judge.faults([[11, 12], [22, 21]], [position(200, 150)]) == ["banned turn at 22"]
    assert judge.faults([[21, 22], [23, 13]], [position(250, 200)]) == ["banned turn at 23"]
    assert judge.faults([[11, 12, 11]], []) == ["U-turn at 12"]
    assert judge.faults([[12, 22], [22, 21]], [position(200, 205)]) == ["a stop cancels the ban at 22"]
    assert judge.faults([[12, 22], [22, 21]], [position(200, 260)]) == []
    town.ways[ways[22, 32]][1]["highway"] = "primary"
    faults = Judge(town.write()).faults([[12, 22], [22, 21]], [position(200, 260)])
    assert faults == ["U-turn in mid-street before 32"]
