"""Rules that depend on the vehicle, its purpose or the time, and the two versions of the rules."""

import csv
import datetime as dt
import importlib
import json
import pickle
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import rnvrp
from rnvrp.cli.app import app
from rnvrp.maps.lines import LineTable
from rnvrp.maps.road_hours import road_hours_data
from rnvrp.network.hours import hours_on, readable_hours
from tests.osm.sketch import Sketch, bare, bypassed, grid, position

HOUR = 3600
THROUGH, ROUND = (1, 2, 3, 4, 5), (1, 2, 6, 4, 5)
SUNDAY, HEIDELBERG = dt.date(2026, 3, 8), (49.41, 8.7)


def shortest(network, origin=1, target=5, hour=12, day=None):
    paths = rnvrp.pareto_paths(network, origin, target, departure=hour * HOUR, day=day)
    return paths[0].nodes if paths else None


def standing(network, **when):
    """What the tagged way of ``bypassed`` is to a vehicle going east."""
    if shortest(network, **when) == THROUGH:
        return "open"
    assert shortest(network, **when) == ROUND
    try:
        return "local" if shortest(network, target=3, **when) == THROUGH[:3] else "closed"
    except rnvrp.InputError:
        return "closed"


@pytest.mark.parametrize(
    ("tags", "van", "truck"),
    [
        ({"access": "customer"}, "local", "local"),
        ({"access": "Privat"}, "local", "local"),
        ({"access": "employees"}, "local", "local"),
        ({"access": "foot"}, "closed", "closed"),
        ({"access": "bicycle;foot;delivery"}, "local", "local"),
        ({"access": "unknown"}, "open", "open"),
        ({"motor_vehicle": "hgv"}, "closed", "open"),
        ({"hgv": "local"}, "open", "open"),
        ({"motorcar": "no"}, "closed", "closed"),
        ({"motorcar": "destination"}, "local", "local"),
        ({"goods": "no"}, "closed", "closed"),
        ({"motorcar": "no", "hgv": "yes"}, "closed", "open"),
        ({"motorcar": "yes", "motor_vehicle": "no"}, "open", "closed"),
        ({"width": "2.4 m"}, "open", "closed"),
        ({"width": "6'"}, "closed", "closed"),
        ({"width": "narrow"}, "open", "open"),
        ({"construction": "yes"}, "closed", "closed"),
        ({"construction": "minor"}, "open", "open"),
        ({"maxweight": "3", "maxweight:hgv": "none"}, "closed", "open"),
        ({"maxweight": "7.5", "maxweight:hgv": "20"}, "open", "open"),
        ({"maxweight": "7.5", "maxweight:forward": "none"}, "open", "open"),
        ({"maxheight": "none", "maxheight:physical": "3"}, "open", "closed"),
        ({"maxweight": "3", "maxweight:hgv:conditional": "none @ delivery"}, "closed", "local"),
        ({"maxweight": "3", "maxweight:conditional": "7.5 @ (destination;psv)"}, "local", "closed"),
        ({"motor_vehicle:conditional": "no @ (weight>7.5)"}, "open", "closed"),
        ({"vehicle:conditional": "destination @ length >= 6 m"}, "local", "local"),
        ({"access": "no", "access:conditional": "yes @ (height<3 AND weight<=3500 kg)"}, "open", "closed"),
        ({"access:conditional": "no @ hgv"}, "open", "closed"),
        ({"access:conditional": "no @ axleload>10"}, "open", "closed"),
        ({"hgv": "yes", "access:conditional": "no @ (weight>2)"}, "closed", "open"),
        ({"vehicle": "no", "vehicle:conditional": "yes @ delivery"}, "local", "local"),
        ({"vehicle": "no", "vehicle:conditional": "yes @ (taxi)"}, "closed", "closed"),
        ({"vehicle:conditional": "yes @ delivery"}, "open", "open"),
        ({"vehicle:conditional": "no @ snow"}, "closed", "closed"),
        ({"vehicle": "no", "vehicle:conditional": "yes @ dry"}, "closed", "closed"),
        ({"vehicle": "no", "vehicle:conditional": 'yes @ "by appointment"'}, "closed", "closed"),
    ],
)
def test_rules_for_a_vehicle_and_its_purpose(tmp_path, tags, van, truck):
    town = bypassed(tmp_path, **tags)
    assert (standing(town.build("van")), standing(town.build("truck"))) == (van, truck)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"highway": "pedestrian", "motor_vehicle:conditional": "delivery @ (Mo-Sa 06:00-11:00)"}, "lcc"),
        ({"highway": "pedestrian", "access:conditional": "delivery @ (6:00-11:00)"}, "lcl"),
        ({"highway": "pedestrian", "access:conditional": "yes @ (6:00-11:00)"}, "ccc"),
        (
            {"vehicle": "no", "vehicle:conditional": "delivery @ (06:00-10:00); disabled @ (06:00-10:00)"},
            "lcl",
        ),
        ({"vehicle": "no", "vehicle:conditional": "yes @ (delivery AND Mo-Fr 06:00-10:00)"}, "lcc"),
        ({"vehicle": "no", "vehicle:conditional": "yes @ (Mo-Fr 16:00-11:00;Sa 00:00-11:00)"}, "occ"),
        ({"access:conditional": "no @ (07:00-18:00); destination @ (11:00-13:00)"}, "clc"),
        ({"access:conditional": "no @ (We-Fr 14:00-22:00; Sa-Su 07:00-22:00))"}, "ooc"),
        ({"access:conditional": "no @ (7:30-9:00 AND weight>3)"}, "coc"),
        ({"vehicle:forward:conditional": "no @ Mo-Fr 07:00-09:00"}, "coo"),
        ({"vehicle:backward:conditional": "no @ Mo-Fr 07:00-09:00"}, "ooo"),
        ({"oneway": "reversible", "oneway:conditional": "yes @ (06:00-11:00); -1 @ (15:00-19:00)"}, "oco"),
        ({"maxweight": "3", "maxweight:conditional": "none @ (06:00-10:00)"}, "oco"),
        ({"maxweight:conditional": "3 @ (Su)"}, "ooc"),
        ({"access:conditional": "no @ (Jul 23-Aug 21 11:00-20:00)"}, "oco"),
        ({"access:conditional": "no @ (2016 Apr 25 - 2016 Sep 26)"}, "cco"),
        ({"access:conditional": "no @ (Mo-Fr 07:30-08:30; SH off)"}, "coo"),
        ({"access:conditional": "no @ (Su,PH)"}, "ooc"),
    ],
)
def test_rules_by_the_hour(tmp_path, tags, expected):
    """The three letters are for 08:00 and 12:00 on an ordinary Tuesday, and 08:00 on a Sunday."""
    network = bypassed(tmp_path, **tags).build()
    found = standing(network, hour=8), standing(network), standing(network, hour=8, day=SUNDAY)
    assert "".join(word[0] for word in found) == expected


@pytest.mark.parametrize(
    ("tags", "early", "noon"),
    [
        ({"barrier": "gate", "motor_vehicle:conditional": "no @ (11:00-17:00)"}, THROUGH, ROUND),
        ({"access:conditional": "destination @ (11:00-17:00)"}, THROUGH, ROUND),
        ({"barrier": "bollard", "vehicle:conditional": "yes @ (11:00-17:00)"}, ROUND, THROUGH),
        ({"maxweight:conditional": "3 @ (06:00-09:00)"}, ROUND, THROUGH),
        ({"barrier": "gate", "width": "1.8"}, ROUND, ROUND),
        ({"highway": "traffic_signals", "width": "1.8"}, THROUGH, THROUGH),
    ],
)
def test_rules_at_nodes(tmp_path, tags, early, noon):
    town = bypassed(tmp_path)
    town.tag(3, **tags)
    assert (shortest(town.build(), hour=8), shortest(town.build())) == (early, noon)


def test_a_trip_must_be_over_before_a_ban_begins(tmp_path):
    network = bypassed(tmp_path, access__conditional="no @ (12:00-13:00)").build()
    assert [shortest(network, hour=hour) for hour in (11.98, 11.99, 13)] == [THROUGH, ROUND, THROUGH]
    assert rnvrp.pareto_paths(network, 1, 5)[0].nodes == ROUND


@pytest.mark.parametrize(
    ("tags", "banned"),
    [
        ({"restriction:conditional": "no_left_turn @ (weight>7.5)"}, "----TT"),
        ({"restriction:conditional": "no_left_turn@(Mo-Fr 07:00-09:00"}, "T---T-"),
        ({"restriction:conditional": "only_straight_on @ (07:00-09:00)"}, "T-T-T-"),
        ({"restriction:hgv:conditional": "no_left_turn @ (11:00-13:00)"}, "-----T"),
        ({"restriction": "no_left_turn", "restriction:conditional": "none @ (19:00-09:00)"}, "-T-T-T"),
        ({"restriction": "no_left_turn", "restriction:conditional": "none @ delivery"}, "TTTTTT"),
        ({"restriction": "no_left_turn", "hour_on": "7", "hour_off": "09:00:00"}, "T-T-T-"),
        ({"restriction": "no_left_turn", "hour_on": "05:00;11:00", "hour_off": "06:00;13:00"}, "-T-T-T"),
        ({"restriction": "no_left_turn", "day_on": "Monday", "day_off": "Friday"}, "TT--TT"),
        ({"restriction": "no_left_turn", "hour_on": "early"}, "TTTTTT"),
    ],
)
def test_conditions_on_turns(tmp_path, tags, banned):
    """At 08:00 and 12:00: a van on a Tuesday, a van on a Sunday, and a truck on a Tuesday."""
    town, ways = grid(tmp_path)
    for pair in [(11, 12), (12, 13)]:
        del town.ways[ways[pair]]
    onto = 32 if "only" in str(tags) else 21
    town.relation([("way", ways[12, 22], "from"), ("node", 22, "via"), ("way", ways[22, onto], "to")], **tags)
    found = [
        shortest(town.build(profile), 12, 21, hour, day) != (12, 22, 21)
        for profile, day in [("van", None), ("van", SUNDAY), ("truck", None)]
        for hour in (8, 12)
    ]
    assert "".join("-T"[each] for each in found) == banned


def test_what_is_not_understood_is_listed(tmp_path):
    town = bypassed(tmp_path, access="customer", maxspeed=50, maxspeed__conditional="30 @ wet")
    town.tag(6, barrier="gate", vehicle__conditional="destination @ wet", bicycle__conditional="no @ wet")
    network = town.build()
    assert network.report["unknown_access_values"] == ["access=customer"]
    assert network.report["conditions_taken_at_their_strictest"] == [
        "maxspeed:conditional=30 @ wet",
        "vehicle:conditional=destination @ wet",
    ]
    assert 3.6 * network.length[0] / network.time[0] == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize(
    ("shift", "day", "speed"),
    [((8, 12), None, 50), ((8, 13), None, 30), ((8, 13), SUNDAY, 50), ((5, 13), None, 20)],
)
def test_a_speed_limit_with_hours_binds_the_shifts_that_it_overlaps(tmp_path, shift, day, speed):
    limits = "30 @ (Mo-Fr 12:00-14:00); 20 @ (22:00-06:00); 70 @ (08:00-09:00)"
    rnvrp.save_network(
        bypassed(tmp_path, maxspeed=50, maxspeed__conditional=limits).build(), tmp_path / "a.rnvrp"
    )
    instance = rnvrp.Instance(
        network=rnvrp.load_network(tmp_path / "a.rnvrp"),
        depots=[rnvrp.Depot("depot", node=2)],
        stops=[rnvrp.Stop("shop", node=4)],
        vehicles=[rnvrp.Vehicle("van", shift=(shift[0] * HOUR, shift[1] * HOUR))],
        day=day,
    )
    leg = rnvrp.solve(instance, iterations=5).routes[0].legs[0]
    assert 3.6 * leg.length / leg.time == pytest.approx(speed, abs=0.01)


@pytest.mark.parametrize(
    "tags",
    [
        {"motor_vehicle": "06:00-11:00"},
        {"vehicle": "no", "vehicle__conditional": "delivery @ (Mo-Fr 6-11)"},
        {"vehicle": "no", "vehicle__conditional": "delivery @ (6am - 1:30 PM)"},
    ],
)
def test_delivery_hours_are_read_however_they_are_typed(tmp_path, tags):
    network = bypassed(tmp_path, **tags).build()
    assert [round(visit(shop(network, shift=(hour, 18))).place.distance) for hour in (8, 14)] == [5, 89]


@pytest.mark.parametrize(
    "tags", [{"opening_hours": "Mo-Sa 06:00-11:00"}, {"locked__conditional": "yes @ (11:00-06:00)"}]
)
def test_a_gate_keeps_its_hours(tmp_path, tags):
    town = bypassed(tmp_path)
    town.tag(3, barrier="gate", **tags)
    assert [shortest(town.build(), 1, 5, hour, None) for hour in (8, 14)] == [THROUGH, ROUND]
    assert shortest(town.build(road_rules=1), 1, 5, 14, None) == THROUGH


def test_the_width_of_the_carriageway_comes_before_that_of_the_street(tmp_path):
    assert shortest(bypassed(tmp_path, width=6, width__carriageway=1.8).build(), 1, 5) == ROUND


def test_holidays_are_known_by_the_place_or_else_in_doubt():
    unity, whole = dt.date(2026, 10, 3), ((0, 24 * HOUR),)
    assert hours_on("PH", unity, 1, HEIDELBERG) == (whole, whole)
    assert hours_on("PH", SUNDAY, 1, HEIDELBERG) == hours_on("PH", None, 1, HEIDELBERG) == ((), ())
    assert hours_on("PH", SUNDAY, 1, (1.0, 1.0)) == hours_on("SH", SUNDAY, 1, HEIDELBERG) == ((), whole)
    assert hours_on(readable_hours("Dec 24"), None, 1, HEIDELBERG) == ((), whole)


def test_an_only_sign_binds_though_its_exit_is_not_mapped(tmp_path):
    town, ways = grid(tmp_path)
    town.restrict("only_straight_on", ways[12, 22], 22, 555)
    town.restrict("only_left_turn", ways[11, 21], [ways[21, 31]], 556)
    network = town.build()
    assert shortest(network, 12, 22) != (12, 22)
    assert shortest(network, 11, 32)[:2] == (11, 12)
    assert shortest(town.build(road_rules=1), 12, 32) == (12, 22, 32)


def test_a_ban_binds_the_members_that_are_mapped(tmp_path):
    town, ways = grid(tmp_path)
    members = [("way", ways[12, 22], "from"), ("way", 555, "from"), ("node", 22, "via")]
    town.relation([*members, ("way", ways[22, 32], "to")], restriction="no_entry")
    assert shortest(town.build(), 12, 32) != (12, 22, 32)


def one_way_town(folder, nodes, *ways):
    town = Sketch(folder, nodes)
    return town, [town.way(*way, oneway="yes") for way in ways]


def test_a_via_way_may_come_back_to_its_first_junction(tmp_path):
    nodes = {1: (0, 0), 2: (100, 0), 3: (200, 50), 4: (150, 100), 5: (100, -100), 6: (900, -900)}
    town, (into, out, back, leave, *_) = one_way_town(
        tmp_path, nodes, (1, 2), (2, 3), (3, 4, 2), (2, 5), (5, 1), (3, 6, 5)
    )
    town.restrict("no_right_turn", into, 2, leave)
    town.restrict("no_straight_on", into, [out, back], leave)
    # Twice round the loop is another sequence, which no sign bans.
    assert shortest(town.build()) == (1, 2, 3, 4, 2, 3, 4, 2, 5)
    assert shortest(town.build(road_rules=1)) == (1, 2, 3, 4, 2, 5)


def test_an_arc_in_two_parts_stays_with_the_longer(tmp_path):
    nodes = {1: (0, 300), 2: (0, 0), 3: (0, -100), 4: (100, -100), 5: (100, 0), 6: (0, -400), 7: (-6000, 0)}
    town, ways = one_way_town(tmp_path, nodes, (1, 2), (2, 3), (3, 4), (4, 5), (5, 2), (3, 6), (6, 7, 1))
    town.restrict("no_u_turn", ways[0], ways[1:3], ways[3])
    assert shortest(town.build(), 1, 6) == (1, 2, 3, 6)


@pytest.fixture
def old_town(tmp_path):
    return bypassed(
        tmp_path, highway="pedestrian", motor_vehicle__conditional="delivery @ (Mo-Sa 06:00-11:00)"
    )


def shop(network, shift=(8, 18), **more):
    lat, lon = position(290, -5)
    vehicle = rnvrp.Vehicle("van", shift=(shift[0] * HOUR, shift[1] * HOUR), **more.pop("vehicle", {}))
    stops = [rnvrp.Stop("shop", lat=lat, lon=lon, service=600, windows=more.pop("windows", ()))]
    return rnvrp.Instance(
        network=network, depots=[rnvrp.Depot("d", node=1)], stops=stops, vehicles=[vehicle], **more
    )


def visit(instance):
    plan = rnvrp.solve(instance, iterations=20, threads=1)
    return rnvrp.check(instance, plan).routes[0].visits[0]


def test_a_shop_is_served_at_its_door_within_the_hours_and_else_on_foot(old_town):
    network = old_town.build()
    at_door, early = visit(shop(network)), visit(shop(network, shift=(0, 24)))
    assert (round(at_door.place.distance), at_door.end - at_door.start) == (5, 600)
    assert 6 * HOUR + 54 < early.arrival < 6.1 * HOUR  # 90 m at 6 km/h take 54 s.
    late = [(10.9 * HOUR, 12 * HOUR)]
    for instance in (shop(network, windows=late), shop(network, shift=(12, 18)), shop(network, day=SUNDAY)):
        on_foot = visit(instance)
        # Twice 88.6 m, less the 15 m that are free, at 4 km/h.
        assert (round(on_foot.place.distance), on_foot.end - on_foot.start) == (89, 600 + 132)


@pytest.mark.parametrize(("walking_speed", "on_foot"), [(4, ()), (20, ("shop",))])
def test_with_a_wage_the_quicker_of_door_and_foot_wins(old_town, walking_speed, on_foot):
    network = old_town.build(bare(walking_speed=walking_speed))
    assert rnvrp.solve(shop(network, vehicle={"wage_per_hour": 30}), iterations=20).on_foot == on_foot


@pytest.fixture
def two_lanes(tmp_path):
    """A paid day with a shop 200 m up a straight lane, and one near the road at the end of a long lane."""
    nodes = {1: (0, 0), 2: (300, 0), 3: (900, 0), 4: (300, 200), 5: (900, 300), 6: (840, 300), 7: (840, 60)}
    town = Sketch(tmp_path, nodes)
    town.way(1, 2, 3)
    for lane in ((2, 4), (3, 5, 6, 7)):
        town.way(*lane, highway="pedestrian", motor_vehicle__conditional="delivery @ (06:00-11:00)")
    places = {"straight": position(302, 195), "winding": position(838, 65)}
    return rnvrp.Instance(
        network=town.build(),
        depots=[rnvrp.Depot("d", node=1)],
        stops=[rnvrp.Stop(name, lat=lat, lon=lon) for name, (lat, lon) in places.items()],
        vehicles=[rnvrp.Vehicle("van", shift=(8 * HOUR, 18 * HOUR), wage_per_hour=30)],
    )


def test_door_or_foot_is_chosen_for_each_stop(two_lanes):
    for start in ({}, {"start_from": [("van", ["winding", "straight"])], "keep_order": True}):
        plan = rnvrp.solve(two_lanes, iterations=20, threads=1, **start)
        assert (plan.on_foot, rnvrp.check(two_lanes, plan).ok) == (("winding",), True)
    assert plan.cost < rnvrp.solve(replace(two_lanes, on_foot={"straight", "winding"}), iterations=20).cost


def test_the_solves_for_door_or_foot_share_the_time_limit(two_lanes, monkeypatch):
    module, limits = importlib.import_module("rnvrp.planning.solve"), []
    solve_once = module._solve_once

    def using_it_all(instance, request, steering=None):
        limits.append(request.time_limit)
        plan = solve_once(instance, replace(request, time_limit=None, iterations=20), steering)
        return replace(plan, seconds={"solve": request.time_limit})

    monkeypatch.setattr(module, "_solve_once", using_it_all)
    plan = rnvrp.solve(two_lanes, time_limit=100, threads=1)
    assert (len(limits), sum(limits), plan.seconds["solve"]) == (4, pytest.approx(100), pytest.approx(100))


def test_the_replay_refuses_a_delivery_after_hours_and_a_walk_that_takes_no_time(old_town):
    network = old_town.build()
    plan = rnvrp.solve(shop(network), iterations=20)
    fault = rnvrp.check(shop(network, day=SUNDAY), plan).violations[0]
    assert (fault.kind, "way 100 (motor_vehicle:conditional=delivery @" in fault.message) == (
        "closed road",
        True,
    )
    hasty = rnvrp.solve(shop(old_town.build(bare(walking_speed=0)), day=SUNDAY), iterations=20)
    [fault] = rnvrp.check(shop(network, day=SUNDAY), hasty).violations
    assert "takes 732 s to serve, not 600 s" in fault.message


def test_a_saved_network_keeps_its_timed_rules(old_town, tmp_path):
    network = rnvrp.load_network(old_town.write())
    rnvrp.save_network(network, tmp_path / "town.rnvrp")
    for again in (rnvrp.load_network(tmp_path / "town.rnvrp"), pickle.loads(pickle.dumps(network))):
        assert (again.timed, again.road_rules, again.walking_speed) == (network.timed, 2, 4)
    assert len(network.timed) == 1


def test_files_of_version_1_keep_the_first_rules(old_town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    latest = shop(rnvrp.load_network(old_town.write()))
    rnvrp.write_instance(latest, "day.json")
    assert rnvrp.solve(rnvrp.read_instance("day.json"), iterations=20).road_rules == 2

    def as_version_1(name):
        document = json.loads((tmp_path / name).read_text()) | {"version": 1}
        document.pop("road_rules", None)
        (tmp_path / name).write_text(json.dumps(document))

    as_version_1("day.json")
    first = rnvrp.read_instance("day.json")
    assert (round(visit(first).place.distance), first.service_of(first.stops[0])) == (89, 600)
    rnvrp.write_instance(first, "again.json")
    assert rnvrp.read_instance("again.json").network.road_rules == 1
    assert rnvrp.read_instance("day.json", road_rules=2).network.timed

    rnvrp.write_plan(first, rnvrp.solve(first, iterations=20), "plan.json")
    as_version_1("plan.json")
    plan = rnvrp.read_plan("plan.json")
    assert rnvrp.check(latest, plan).ok
    assert not rnvrp.check(latest, replace(plan, road_rules=2)).ok
    rnvrp.write_instance(latest, "day.json")
    for line in ("check day.json plan.json", "map day.json plan.json -o plan.html"):
        assert CliRunner().invoke(app, line).exit_code == 0


def test_the_sheets_tell_the_walk_and_the_map_the_hours(old_town, tmp_path):
    late = shop(old_town.build(), shift=(12, 18))
    plan = rnvrp.solve(late, iterations=20)
    rnvrp.write_plan(late, plan, tmp_path / "plan.gpx")
    assert "Walk 89 m, 2 min 12 s there and back" in (tmp_path / "plan.gpx").read_text()
    rnvrp.write_plan(late, plan, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as stream:
        assert [row["walk_s"] for row in csv.DictReader(stream)] == ["", "132", ""]
    closed = replace(late, closures=[rnvrp.Closure(way=102)])
    groups = road_hours_data(closed, LineTable())
    assert [(group["text"], group["names"]) for group in groups] == [
        ("Closed all day", ["way 102"]),
        ("Open 06:00-11:00", ["way 100"]),
    ]
