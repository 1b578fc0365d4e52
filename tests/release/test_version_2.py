"""Files with every key that format version 2 adds. Every release must open them: never write them again."""

import datetime as dt
import json
import math
import shutil
from pathlib import Path

import pytest

import rnvrp
from rnvrp import Break, BreakTime, Closure, Overtime, Reload, Shipment, Stop, Vehicle, Visit

FILES = Path(__file__).with_name("version_2")
PLANS = {"plan.json": "instance.json", "free_turns_plan.json": "free_turns.json"}


def test_the_network_opens_whole():
    roads = rnvrp.load_network(FILES / "village.rnvrp")
    assert (roads.node_ids.tolist(), roads.arc_count) == ([1, 2, 3, 4, 5, 6, 7], 16)
    assert (roads.road_rules, roads.walking_speed, roads.free_walk, roads.u_turn) == (2, 4, 15, 20)
    assert (len(roads.no_turning), "primary" in roads.no_turning) == (10, True)
    assert [(rule.arcs, rule.turns, rule.slowdown) for rule in roads.timed] == [
        ((14, 15), (), 0),
        ((0, 1, 2, 3), (), pytest.approx(50 / 30)),
        ((), ((10, 5),), 0),
    ]
    assert [
        [(each.access.name, each.hours, each.certain) for each in rule.schedule] for rule in roads.timed
    ] == [
        [("CLOSED", (hours,), True), ("OPEN", (), True)]
        for hours in ("Mo-Sa 11:00-19:00", "Mo-Fr 07:00-09:00", "08:00-09:00")
    ]
    assert roads.timed[1].cause == "the speed limit of way 100"


def test_the_instance_opens_whole():
    day = rnvrp.read_instance(FILES / "instance.json")
    assert (day.margin, day.balance, day.day) == (300, "stops", dt.date(2026, 3, 3))
    assert (day.on_foot, day.headings) == ({"stall"}, {"bank": "far"})
    usual = {"count": 1, "shift": (28800, 50400)}
    assert day.vehicles == (
        Vehicle(
            "van",
            capacity=[10],
            cost_per_km=0.5,
            wage_per_hour=24,
            overtime=Overtime(3600, 12),
            max_duration=18000,
            max_stops=8,
            breaks=[Break(900, [(32400, 34200)], always=True)],
            reload=Reload(600, ("yard",), 2),
            start="home",
            **usual,
        ),
        Vehicle("courier", capacity=[4], cost_per_km=0.25, from_first_stop=True, **usual),
    )
    assert day.closures == (
        Closure(street="Rue Haute", windows=[(54000, 57600)]),
        Closure(way=102, windows=[(0, 21600)]),
        Closure(area=[(0.502698, 20.0071948)], radius=20, windows=[(72000, math.inf)]),
    )
    assert day.shipments == (
        Shipment("samples", pickup="lab", delivery="clinic", amount=[1], max_ride=5400, penalty=500),
    )
    assert [stop.id for stop in day.stops] == ["bank", "lab", "clinic", "inn", "stall", "school", "forge"]
    assert day.stops[0] == Stop(
        "bank",
        lat=0.5000719,
        lon=20.0017987,
        demand=[6],
        service=300,
        setup=60,
        position="first",
        vehicles={"van"},
        priority=5,
        details=(("Phone", "0123"),),
    )
    assert day.stops[3] == Stop(
        "inn",
        node=4,
        demand=[7],
        pickup=[2],
        service=600,
        ready=30600,
        windows=[(28800, 30600)],
        late_per_hour=6,
        max_late=7200,
        vehicles={"van"},
    )
    other = rnvrp.read_instance(FILES / "free_turns.json")
    assert (other.fewest_vehicles, other.u_turns, other.network.road_rules) == (True, "free", 2)


def test_the_plan_opens_whole():
    plan = rnvrp.read_plan(FILES / "plan.json")
    assert (plan.now, plan.road_rules, plan.far_side, plan.on_foot) == (
        34500,
        2,
        ("bank", "clinic"),
        ("stall",),
    )
    assert plan.input_options == json.loads((FILES / "plan.json").read_bytes())["input_options"]
    van, courier = plan.routes
    assert (van.end, van.breaks) == (pytest.approx(33540), (BreakTime(start=32400, end=33300),))
    assert van.visits[2] == Visit(
        stop="yard", kind="reload", arrival=30998.398, start=30998.398, end=31598.398
    )
    assert (courier.on_board, courier.dropped) == (("forge",), True)
    other = rnvrp.read_plan(FILES / "free_turns_plan.json")
    assert (other.thinned, other.u_turns) == (True, "free")


@pytest.mark.parametrize(("name", "cost"), [("plan.json", 226.795615), ("free_turns_plan.json", 1679.98)])
def test_the_plan_passes_its_check(name, cost):
    replay = rnvrp.check(rnvrp.read_instance(FILES / PLANS[name]), rnvrp.read_plan(FILES / name))
    assert (replay.violations, replay.cost) == ((), pytest.approx(cost))


@pytest.mark.parametrize("name", PLANS)
def test_nothing_is_lost_when_the_files_are_written_again(tmp_path, name):
    folder = shutil.copytree(FILES, tmp_path / "copy")
    instance = rnvrp.read_instance(folder / PLANS[name])
    rnvrp.write_instance(instance, folder / f"again {PLANS[name]}")
    rnvrp.write_plan(instance, rnvrp.read_plan(folder / name), folder / f"again {name}")
    for file in (name, PLANS[name]):
        before, after = (json.loads((folder / each).read_bytes()) for each in (file, f"again {file}"))
        # The network file knows its options, so an instance need not repeat them.
        kept = before.keys() - {"version", "network_options"}
        assert {key: after[key] for key in kept} == {key: before[key] for key in kept}
