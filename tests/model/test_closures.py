"""Closed streets, ways and areas: what they match, and that plans and the replay keep to them."""

import json
import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from typer.testing import CliRunner

import rnvrp
from rnvrp import Closure, InputError
from rnvrp.cli.app import app
from rnvrp.model.closure import closed_arcs
from rnvrp.network.roads import plain_network
from rnvrp.options.closures import read_closures
from tests.osm.sketch import Sketch, bypassed, grid, position

HOUR = 3600
SHORT, ROUND = (2, 3, 4), (2, 6, 4)


def at(x, y):
    return dict(zip(("lat", "lon"), position(x, y), strict=True))


def hours(start, end):
    return [(start * HOUR, end * HOUR)]


def day(town, *stops, shift=(8, 18), depot=(150, -5), count=1, **more):
    return rnvrp.Instance(
        network=town.build(),
        depots=[rnvrp.Depot("depot", **at(*depot))],
        stops=[rnvrp.Stop(f"s{k}", **stop) for k, stop in enumerate(stops)],
        vehicles=[rnvrp.Vehicle("van", count=count, shift=hours(*shift)[0])],
        **more,
    )


def solve(instance, **options):
    return rnvrp.solve(instance, iterations=50, threads=1, **options)


def nodes(plan):
    return [leg.nodes for route in plan.routes for leg in route.legs]


@pytest.fixture
def town(tmp_path):
    return bypassed(tmp_path, name="Rue de l'Église")


@pytest.mark.parametrize(
    "closure",
    [
        Closure(street="rue de l\u2019eglise "),
        Closure(way=100),
        Closure(area=[position(300, 20)], radius=25),
        Closure(area=[position(250, -20), position(250, 20), position(260, 0)]),
    ],
)
def test_a_plan_goes_round_a_closure_and_the_replay_refuses_one_that_does_not(town, closure):
    instance = day(town, at(450, -5))
    before, closed = solve(instance), replace(instance, closures=[closure])
    assert nodes(before) == [SHORT, SHORT[::-1]]
    assert nodes(solve(closed)) == [ROUND, ROUND[::-1]]
    faults = rnvrp.check(closed, before).violations
    assert [fault.kind for fault in faults] == ["closed road"] * 2
    assert (
        "drives Rue de l'Église at 08:00:07, which is closed all day by the closure of" in faults[0].message
    )
    assert closed.places[closed.network] == closed.places[closed.networks[0]]


@pytest.mark.parametrize(
    ("closure", "why"),
    [
        (Closure(street="Rue de l'Eglize"), 'has that name; did you mean "Rue de l\'Église"?'),
        (Closure(street="Église"), 'did you mean "Rue de l\'Église"?'),
        (Closure(way=7), "has that id"),
        (Closure(area=[position(300, 20)], radius=15), "lies in it"),
    ],
)
def test_a_closure_that_matches_nothing_is_refused(town, closure, why):
    with pytest.raises(InputError, match="closes nothing") as error:
        solve(day(town, at(450, -5), closures=[closure]))
    assert why in str(error.value)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"street": "a", "way": 1},
        {"street": " "},
        {"way": "12"},
        {"way": 1, "radius": 5},
        {"area": [(1, 2), (1, 3)]},
        {"area": [1, 2], "radius": 5},
        {"area": [(91, 2)], "radius": 5},
        {"way": 1, "windows": [(5, 5)]},
    ],
)
def test_a_closure_that_makes_no_sense_is_refused(fields):
    with pytest.raises(InputError, match="closure"):
        Closure(**fields)


def test_a_closed_street_may_be_crossed_and_a_street_that_ends_at_it_has_a_turning_place(tmp_path):
    town, ways = grid(tmp_path)
    closures = [Closure(way=ways[pair]) for pair in [(21, 22), (22, 23), (31, 32), (32, 33)]]
    plan = solve(day(town, at(203, 250) | {"side": "kerb"}, depot=(150, 95), closures=closures))
    assert nodes(plan) == [(12, 22), (32, 22, 12)]


@pytest.mark.parametrize("where", [at(310, -5), {"node": 3}])
def test_a_stop_on_a_closed_street_is_served_from_the_nearest_open_road(town, where, caplog):
    instance = day(town, where)
    closed = replace(instance, closures=[Closure(way=100)])
    assert not {3} & {node for leg in nodes(solve(closed)) for node in leg}
    assert 85 < closed.places[closed.network][0].distance < 101
    assert "Closed roads move these to the nearest open road: stop 's0'" in caplog.text
    assert {fault.kind for fault in rnvrp.check(closed, solve(instance)).violations} == {"closed road"}


def test_a_stop_with_no_open_road_near_gets_a_reason_and_a_depot_an_error(town):
    instance = day(town, at(300, -5), at(450, -5), closures=[Closure(way=100)], max_snap=50)
    [left] = solve(instance).unserved
    assert (left.stop, left.kind) == ("s0", "impossible")
    why = "is on Rue de l'Église, which is closed all day by the closure of way 100, and no open road lies"
    assert why in left.reason
    with pytest.raises(InputError, match=f"depot 'depot' {why}"):
        solve(day(town, at(450, -5), depot=(300, -5), closures=[Closure(way=100)], max_snap=50))


def test_each_shift_has_its_own_roads(town):
    instance = day(town, at(450, -5), closures=[Closure(way=100, windows=hours(8, 12))])
    early, late = (rnvrp.Vehicle(f"from {h}", shift=hours(h, h + 4)[0]) for h in (8, 12))
    both = replace(instance, vehicles=[early, late])
    assert both.network_of(late) is instance.network is both.network_of(early).opened
    assert [route.vehicle for route in solve(both).routes] == ["from 12"]


@pytest.mark.parametrize("traffic", [None, rnvrp.Traffic(changes=[9 * HOUR], factors={"*": [1, 0.7]})])
def test_a_road_is_driven_outside_the_hours_of_its_closure(town, traffic):
    closure = Closure(way=100, windows=hours(10, 14))
    stop = at(450, -5) | {"service": 3 * HOUR, "windows": hours(8, 9)}
    plan = solve(day(town, stop, closures=[closure], traffic=traffic), method="exact")
    assert nodes(plan) == [SHORT, ROUND[::-1]]
    assert (plan.status, plan.lower_bound, round(plan.cost)) == ("feasible", None, 1225)
    assert plan.routes[0].visits[0].start == pytest.approx(8 * HOUR + 43.2, abs=0.01)


@pytest.fixture
def lane(tmp_path):
    """A street from west to east, and a dead end of 1 km off it, whose first half is way 100."""
    town = Sketch(tmp_path, {1: (0, 0), 2: (300, 0), 3: (600, 0), 4: (300, 500), 5: (300, 1000)})
    town.way(2, 4, name="Lane")
    town.way(4, 5)
    town.way(1, 2, 3)
    return town


def test_a_stop_behind_a_closure_is_served_once_it_ends_and_the_wait_is_outside(lane):
    closures = [Closure(street="Lane", windows=hours(6, 10))]
    first = at(200, -5) | {"windows": hours(8, 12)}
    instance = day(lane, first, at(305, 900), closures=closures)
    [route] = solve(instance).routes
    [k] = [k for k, visit in enumerate(route.visits) if visit.stop == "s1"]
    assert 10 * HOUR < route.visits[k].arrival - 130 < 10 * HOUR + 180  # The lane takes 130 s.
    assert instance.places[instance.network][1].distance < 6


def test_a_stop_that_cannot_be_waited_for_or_fitted_in_is_served_on_foot(lane, tmp_path):
    closures = [Closure(street="Lane", windows=hours(9, 18))]
    stops = [at(305, 100 * k) | {"service": 0.6 * HOUR} for k in (2, 3)]
    instance = day(lane, *stops, closures=closures)
    plan = solve(instance)
    assert (len(plan.on_foot), plan.unserved) == (1, ())
    rnvrp.write_plan(instance, plan, tmp_path / "plan.json")
    assert rnvrp.check(instance, rnvrp.read_plan(tmp_path / "plan.json")).ok


def test_a_vehicle_that_gains_a_short_cut_leaves_later_and_does_not_wait(town):
    closures = [Closure(way=100, windows=hours(8, 10))]
    [route] = solve(day(town, at(450, -5) | {"windows": hours(11, 12)}, closures=closures)).routes
    assert (route.legs[0].nodes, route.visits[0].start) == (SHORT, 11 * HOUR)
    assert route.visits[0].arrival == pytest.approx(11 * HOUR, abs=1.01)


def test_a_depot_behind_a_closure_waits_for_it_and_cuts_across_no_private_road(tmp_path):
    town = bypassed(tmp_path, access="private")
    town.nodes |= {7: (-900, 0), 8: (-1000, 0)}
    gate = town.way(7, 1)
    town.way(8, 7, highway="service", service="driveway")
    closures = [Closure(way=gate, windows=hours(6, 9))]
    [route] = solve(day(town, at(450, -5), depot=(-950, -5), closures=closures)).routes
    assert (route.legs[0].nodes, route.departure > 9 * HOUR) == ((7, 1, *ROUND), True)


def test_a_single_trip_goes_round_a_closure_while_it_lasts(town):
    closure = Closure(way=100, windows=hours(8, 10))
    fronts = (rnvrp.pareto_paths(town.build(), 2, 4, closures=[closure], departure=h * HOUR) for h in (9, 10))
    assert [front[0].nodes for front in fronts] == [ROUND, SHORT]
    ran = CliRunner().invoke(app, ["paths", str(town.write()), "2", "4", "--close", "way/100", "--json"])
    assert [tuple(path["nodes"]) for path in json.loads(ran.stdout)["paths"]] == [ROUND]


@pytest.mark.parametrize("seed", range(25))
def test_no_plan_is_on_a_closed_road_at_a_closed_time(tmp_path, seed):
    rng = random.Random(seed)
    town, ways = grid(tmp_path, 4)
    closed = {}
    for way in rng.sample(sorted(set(ways.values()) - {ways[11, 12]}), rng.randint(2, 12)):
        start = rng.choice([0, 8, 8.5, 9, 10])
        closed[way] = hours(start, max(start, 8) + rng.choice([0.5, 1, 2, 20]))
    stops = []
    for _ in range(6):
        x, y = (rng.uniform(110, 390), 100 * rng.randint(1, 4) + 3)[:: rng.choice([1, -1])]
        opens = rng.uniform(8, 12)
        stops.append(at(x, y) | {"service": 600, "windows": rng.choice([(), hours(opens, opens + 1)])})
    closures = [Closure(way=way, windows=windows) for way, windows in closed.items()]
    instance = day(town, *stops, depot=(150, 95), shift=(8, 14), count=2, closures=closures)
    plan = solve(instance)
    assert not plan.unserved
    # The town has one speed, so the time at each point follows from the metres alone.
    for route in rnvrp.check(instance, plan).routes:
        for leg in route.legs:
            clock = leg.departure
            for step in leg.steps:
                entered, clock = clock, clock + step.length * 3.6 / 25
                for start, end in closed.get(instance.network.way_ids[step.stretch.arc], ()):
                    assert not step.length or clock <= start + 0.1 or entered >= end - 0.1


def test_speed_0_closes_a_road_for_its_period(town, tmp_path):
    table = tmp_path / "speeds.csv"
    instance = day(town, at(450, -5) | {"windows": hours(8, 9), "service": 2 * HOUR})
    for text, expected in [
        ("way_id,speed_kmh\n100,0", [ROUND, ROUND[::-1]]),
        ("way_id,start,end,factor\n100,07:00,10:00,0%", [ROUND, SHORT[::-1]]),
    ]:
        table.write_text(text)
        traffic = rnvrp.read_traffic(table)
        assert nodes(solve(replace(instance, traffic=traffic))) == expected
        fault = rnvrp.check(instance, solve(instance), traffic=traffic).violations[0]
        assert "Rue de l'Église" in fault.message
        assert "by a speed of 0 in the traffic" in fault.message


def test_an_arc_table_has_closures_too():
    tails, heads, metres = [1, 2, 1, 3, 3, 2], [2, 1, 3, 1, 2, 3], [10, 10, 20, 20, 20, 20]
    network = plain_network(tails, heads, metres, metres)
    network = replace(network, way_ids=np.array([5, 5, 6, 6, 7, 7]))
    sites = {"depots": [rnvrp.Depot("d", node=1)], "stops": [rnvrp.Stop("s", node=2)]}
    instance = rnvrp.Instance(network=network, **sites)
    closed = replace(instance, closures=[Closure(way=5)])
    assert (solve(instance).cost, solve(closed).cost) == (20, 80)
    assert "drives way 5" in rnvrp.check(closed, solve(instance)).violations[0].message
    [left] = solve(replace(instance, closures=[Closure(way=5), Closure(way=7)])).unserved
    assert "closed all day by the closure of way 5" in left.reason


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("High St, North", Closure(street="High St, North")),
        ("street:45 @ 9-10:30; 2pm-3pm", Closure(street="45", windows=hours(9, 10.5) + hours(14, 15))),
        ("way/12@22:00-06:00", Closure(way=12, windows=hours(0, 6) + hours(22, 30))),
        ("https://www.openstreetmap.org/way/12", Closure(way=12)),
        ("12@from 11:20", Closure(way=12, windows=[(40_800, math.inf)])),
        ("60.1, -24.9, 0.2km", Closure(area=[(60.1, -24.9)], radius=200)),
        ("1,2,3,4", Closure(area=[(1, 2), (1, 4), (3, 4), (3, 2)])),
    ],
)
def test_closures_as_they_are_typed(text, expected):
    assert read_closures(text, hours(8, 18)) == [expected]


@pytest.mark.parametrize("text", ["", "@9-10", "A@", "A@soon", "60.1,24.9", "60.1,24.9,far", "gone.geojson"])
def test_a_mistyped_closure_is_named(text):
    with pytest.raises(InputError, match=r"^--close"):
        read_closures([text], [])


def test_the_flag_is_kept_by_the_plan_and_the_closures_by_the_instance(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ring = [position(x, y)[::-1] for x, y in [(250, -20), (250, 20), (260, 0), (250, -20)]]
    (tmp_path / "fair.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    (tmp_path / "stops.csv").write_text("id,lat,lon\na,{},{}\n".format(*position(450, -5)))
    (tmp_path / "out").mkdir()
    given = "stops.csv --network {} --depot {},{}".format(town.write().name, *position(150, -5))
    line = f"solve {given} --close fair.geojson@00:00-12:00 --close way/100 -o out/plan.json --iterations 9"
    assert CliRunner().invoke(app, line).exit_code == 0
    assert nodes(rnvrp.read_plan("out/plan.json"))[0] == ROUND
    monkeypatch.chdir("out")
    assert CliRunner().invoke(app, "check ../stops.csv plan.json").exit_code == 0
    instance = day(town, at(450, -5), closures=read_closures(["../fair.geojson@9-10", "Rue de l'Eglise"], []))
    rnvrp.write_instance(instance, "day.json")
    again = rnvrp.read_instance("day.json", close="100")
    assert again.closures == (*instance.closures, Closure(way=100))
    assert all(
        a.tolist() == b.tolist() for a, b in pairwise(closed_arcs(c, again.network) for c in again.closures)
    )


@pytest.mark.parametrize(
    ("when", "warned"), [("14:00-10:00", True), ("20:00-06:00", False), ("from 9:00", False)]
)
def test_closing_hours_that_look_reversed_are_pointed_out(caplog, when, warned):
    read_closures(f"High Street@{when}", hours(8, 18))
    assert ("ends before it starts" in caplog.text) == warned
