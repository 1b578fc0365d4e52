"""Each rule of the working day on a village small enough to work out by hand."""

import csv
import dataclasses
from pathlib import Path

import pytest

import rnvrp
from rnvrp import Break, Overtime, Reload, Shipment, Stop, Traffic, UnsupportedError, Vehicle
from rnvrp.problem.features import DAY_RULES, features_of
from tests.planning.test_solve import LANE_AND_BYPASS
from tests.planning.villages import village
from tests.problem.random_days import RULES, random_day

HOUR = 3600
STREET = [(node, node + 1, 1000, 600) for node in range(4)]


def solve(roads, stops, *vehicles, **fields):
    return rnvrp.solve(village(roads, stops, vehicles, **fields), iterations=1500, threads=1)


def calls(plan):
    return [[visit.stop for visit in route.visits] for route in plan.routes]


def test_a_paid_driver_leaves_late_and_takes_the_short_way_only_to_wait():
    stops = [Stop("a", node=0, windows=[(HOUR, HOUR)]), Stop("b", node=1, windows=[(2 * HOUR, 3 * HOUR)])]
    plan = solve(LANE_AND_BYPASS, stops, Vehicle("van", count=1, cost_per_km=1, wage_per_hour=36))
    [route] = plan.routes
    assert (route.departure, [leg.nodes for leg in route.legs[1:]]) == (HOUR, [(0, 1), (1, 2, 0)])
    assert plan.cost == pytest.approx(1 + 1.6 + 37)


def test_with_only_a_wage_the_short_way_is_still_taken_and_not_charged_for():
    stops = [Stop("a", node=0, windows=[(HOUR, HOUR)]), Stop("b", node=1, windows=[(2 * HOUR, 3 * HOUR)])]
    plan = solve(LANE_AND_BYPASS, stops, Vehicle("van", count=1, wage_per_hour=36))
    assert (plan.distance, plan.cost) == (2600, 37)


@pytest.mark.parametrize(
    ("rule", "routes"),
    [
        ({}, 1),
        ({"wage_per_hour": 20}, 2),
        ({"max_duration": 9 * HOUR}, 2),
        ({"overtime": Overtime(HOUR, 1)}, 2),
    ],
)
def test_a_long_day_is_shared_once_hours_count(rule, routes):
    stops = [Stop(name, node=2, windows=[(at * HOUR, (at + 1) * HOUR)]) for name, at in (("a", 7), ("b", 20))]
    assert len(solve(STREET, stops, Vehicle("van", count=2, cost_per_km=1, **rule)).routes) == routes


def test_a_price_on_time_drives_round_a_jam():
    roads = village(LANE_AND_BYPASS, [Stop("a", node=1)])
    jam = dataclasses.replace(roads, traffic=Traffic(changes=(HOUR,), factors={"*": (0.1, 1)}))
    for price in ("wage_per_hour", "cost_per_hour"):
        early = Vehicle("van", shift=(0, HOUR), cost_per_km=1, **{price: 3.6})
        assert rnvrp.solve(dataclasses.replace(jam, vehicles=[early]), iterations=0).distance == 3200
        free = dataclasses.replace(early, shift=(0, 3 * HOUR))
        [route] = rnvrp.solve(dataclasses.replace(jam, vehicles=[free]), iterations=0).routes
        assert (route.departure, route.distance) == (HOUR, 2000)


def test_a_break_fills_waiting_and_a_short_route_owes_none():
    van = Vehicle("van", count=1, wage_per_hour=10, breaks=[Break(1800, [(2 * HOUR, 3 * HOUR)])])
    early, late = (Stop(name, node=1, windows=[(at, at)]) for name, at in (("a", HOUR), ("b", 4 * HOUR)))
    plan = solve(STREET, [early, late], van)
    assert [(rest.start, rest.end) for rest in plan.routes[0].breaks] == [(2 * HOUR, 2.5 * HOUR)]
    assert plan.cost == pytest.approx(10 * (3 + 1 / 3))
    assert solve(STREET, [early], van).routes[0].breaks == ()


def test_one_van_makes_several_trips_and_waits_for_goods():
    stops = [
        Stop("a", node=1, demand=[6], windows=[(0, HOUR)]),
        Stop("b", node=1, demand=[1], ready=2 * HOUR),
    ]
    stops.append(Stop("c", node=1, demand=[10], windows=[(3 * HOUR, 4 * HOUR)]))
    plan = solve(STREET, stops, Vehicle("van", count=1, capacity=[10], reload=Reload(300)))
    assert (plan.status, plan.distance, calls(plan)[0].count("depot")) == ("feasible", 6000, 2)
    limited = solve(STREET, stops, Vehicle("van", count=1, capacity=[10], reload=Reload(300, max=1)))
    assert len(limited.unserved) == 1


def test_a_pickup_waits_until_there_is_room():
    stops = [Stop("returns", node=1, pickup=[8]), Stop("order", node=2, demand=[8])]
    assert calls(solve(STREET, stops, Vehicle("van", count=1, capacity=[10]))) == [["order", "returns"]]


def test_a_shipment_rides_through_a_reload_if_its_stops_need_one():
    stops = [Stop("a", node=1, demand=[7]), Stop("b", node=2, demand=[7]), Stop("c", node=2)]
    van = Vehicle("van", count=1, capacity=[10], reload=Reload(60))
    plan = solve(STREET, stops, van, shipments=[Shipment("parcel", pickup="a", delivery="b", amount=[2])])
    assert (plan.status, plan.distance, calls(plan)[0][:2]) == ("feasible", 6000, ["a", "depot"])


def test_a_pickup_is_put_off_to_keep_its_ride_short():
    stops = [
        Stop("first", node=1, windows=[(600, 600)]),
        Stop("lab", node=2),
        Stop("clinic", node=3, windows=[(2 * HOUR, 3 * HOUR)]),
    ]
    blood = Shipment("blood", pickup="lab", delivery="clinic", max_ride=900)
    [route] = solve(STREET, stops, Vehicle("van", count=1), shipments=[blood]).routes
    assert [visit.start for visit in route.visits] == [600, 2 * HOUR - 900, 2 * HOUR]


@pytest.mark.parametrize(("penalty", "cost"), [(5000, 5000), (7000, 6000)])
def test_a_shipment_is_served_whole_or_paid_for_once(penalty, cost):
    parcel = Shipment("parcel", pickup="a", delivery="b", penalty=penalty)
    plan = solve(STREET, [Stop("a", node=0), Stop("b", node=3)], Vehicle("van"), shipments=[parcel])
    assert (plan.cost, len(plan.unserved)) == (cost, 2 * (cost == penalty))


@pytest.mark.parametrize(("price", "routes"), [(1000, 1), (100_000, 2)])
def test_lateness_is_bought_while_it_is_cheaper_than_a_van(price, routes):
    stops = [Stop(name, node=1, service=600, windows=[(600, 600)], late_per_hour=price) for name in "ab"]
    assert len(solve(STREET, stops, Vehicle("van")).routes) == routes


def test_no_number_of_low_priorities_displaces_a_high_one():
    stops = [Stop(f"small {k}", node=1, demand=[1], priority=k) for k in range(40)]
    stops.append(Stop("urgent", node=4, demand=[38], priority=100))
    plan = rnvrp.solve(village(STREET, stops, [Vehicle("van", count=1, capacity=[40])]), threads=1)
    assert set(calls(plan)[0]) == {"urgent", "small 39", "small 38"}
    assert "higher ones came first" in plan.unserved[0].reason


def test_parking_is_paid_once_at_one_door():
    stops = [Stop(name, node=node, setup=120) for name, node in zip("abc", (1, 2, 1), strict=True)]
    [route] = solve(STREET, stops, Vehicle("van", wage_per_hour=30)).routes
    assert route.end - route.departure == 4 * 600 + 2 * 120


@pytest.mark.parametrize("balance", ["duration", "stops"])
def test_balance_puts_every_van_to_work_evenly_and_says_what_that_costs(balance):
    instance = rnvrp.generate(rnvrp.planar_network(nodes=150), customers=48, recipe="wide")
    stops = [dataclasses.replace(stop, windows=(), demand=(), service=600) for stop in instance.stops]
    day = dataclasses.replace(instance, stops=stops, vehicles=[Vehicle("van", count=4, fixed_cost=9000)])
    cheapest = rnvrp.solve(day, iterations=8000, threads=1)
    plan = rnvrp.solve(dataclasses.replace(day, balance=balance), iterations=20_000, threads=1)
    work = [
        route.end - route.departure if balance == "duration" else len(route.visits) for route in plan.routes
    ]
    assert (len(cheapest.routes), len(work)) == (1, 4)
    assert max(work) <= 1.15 * min(work)
    assert plan.statistics["unbalanced_cost"] == pytest.approx(cheapest.cost, rel=0.02)


def test_fewest_vehicles_come_before_distance():
    windows = [(600, 600), (1800, 1800), (3000, 3000)]
    stops = [
        Stop(name, node=node, windows=[when])
        for name, node, when in zip("abc", (1, 2, 1), windows, strict=True)
    ]
    fork = [(0, 1, 1000, 600), (0, 2, 1000, 600)]
    assert solve(fork, stops, Vehicle("van")).distance == 4000
    plan = solve(fork, stops, Vehicle("van"), fewest_vehicles=True)
    assert (calls(plan), plan.cost) == ([["a", "b", "c"]], 6000)


@pytest.mark.parametrize("method", ["savings", "alns", "exact", "exact-road"])
def test_a_method_that_lacks_a_rule_refuses_it_by_name(method):
    named = set()
    for seed in range(6):
        instance = random_day(seed, stops=8, rules=RULES, traffic=True)
        ranked = [dataclasses.replace(stop, priority=index) for index, stop in enumerate(instance.stops)]
        instance = dataclasses.replace(instance, stops=ranked, balance="stops")
        with pytest.raises(UnsupportedError, match=f"^{method} cannot handle .*: use search") as refusal:
            rnvrp.solve(instance, method=method)
        named |= {name for name in features_of(instance) if name in str(refusal.value)}
    taken = {"wage_per_hour", "max_duration", "pickup"} if method == "exact" else set()
    assert named & DAY_RULES == DAY_RULES - taken


VAN = Vehicle("van", count=1, capacity=[10], shift=(0, 8 * HOUR))


@pytest.mark.parametrize(
    ("stop", "vehicle", "kind", "reason"),
    [
        ({"pickup": [11]}, {}, "impossible", "its pickup of 11 exceeds the capacity of 10; --split"),
        (
            {"ready": 2 * HOUR, "windows": [(0, HOUR)]},
            {},
            "impossible",
            "not ready until 02:00, too late for 00:00-01:00",
        ),
        (
            {"service": 3 * HOUR},
            {"max_duration": HOUR},
            "impossible",
            "lasts 3 h 20 min, beyond the max_duration of 1 h",
        ),
        ({"windows": [(0, 0)], "max_late": 60}, {}, "impossible", "by more than the max_late of 1 min"),
        ({"windows": [(0, 700)], "setup": 300}, {}, "not placed", "no time for its setup of 5 min"),
        ({}, {"max_stops": 0}, "impossible", "max_stops is 0"),
        (
            {"windows": [(HOUR, HOUR)], "service": 3 * HOUR},
            {"breaks": [Break(900, [(2 * HOUR, 3 * HOUR)])]},
            "not placed",
            "no time for the break at 02:00-03:00",
        ),
    ],
)
def test_a_stop_that_a_rule_keeps_out_is_told_which(stop, vehicle, kind, reason):
    [left] = solve(STREET, [Stop("a", node=1, **stop)], dataclasses.replace(VAN, **vehicle)).unserved
    assert (left.kind, reason in left.reason) == (kind, True), left.reason


@pytest.mark.parametrize(
    ("shipment", "delivery", "reason"),
    [
        ({"amount": [11]}, {}, "the amount of shipment 'parcel' of 11 exceeds the capacity of 10"),
        ({"max_ride": 600}, {}, "shipment 'parcel' cannot be delivered within its max_ride of 10 min"),
        ({}, {"skills": {"crane"}}, "lacks: crane"),
        (
            {},
            {"windows": [(0, 1800)]},
            "cannot be picked up at 'a' and then delivered to 'b' within 00:00-00:30",
        ),
    ],
)
def test_both_ends_of_a_shipment_that_cannot_be_served_are_told_why(shipment, delivery, reason):
    stops = [Stop("a", node=3), Stop("b", node=1, **delivery), Stop("easy", node=1)]
    plan = solve(STREET, stops, VAN, shipments=[Shipment("parcel", pickup="a", delivery="b", **shipment)])
    assert [(left.stop, reason in left.reason) for left in plan.unserved] == [("a", True), ("b", True)]


def test_a_stop_crowded_out_by_max_stops_is_told_so():
    [left] = solve(
        STREET, [Stop("a", node=1), Stop("b", node=2)], dataclasses.replace(VAN, max_stops=1)
    ).unserved
    assert (left.stop, "as many stops as its max_stops allows" in left.reason) == ("b", True)


def test_search_reaches_the_optimum_of_every_reference_day(shared):
    rows = list(csv.DictReader((shared / "reference" / "day-optima.csv").read_text().splitlines()))
    found = {}
    for row in rows:
        instance = rnvrp.read_instance(shared / "reference" / "instances" / f"{row['instance']}.json")
        found[row["instance"]] = rnvrp.solve(instance, threads=1).cost
    assert found == pytest.approx({row["instance"]: float(row["all"]) for row in rows}, abs=1e-4)


def case_in_helsinki(shared, table, **options):
    roads = Path(rnvrp.__file__).parent / "demo" / "helsinki.osm.pbf"
    instance = rnvrp.read_instance(
        shared / "cases" / "tables" / table, network=roads, depot="60.17833,24.94698", **options
    )
    return rnvrp.solve(instance, iterations=2000, threads=1)


def test_a_paid_driver_is_not_sent_through_a_known_jam(shared):
    jam = shared / "cases" / "tables" / "traffic-jam.csv"
    [route] = case_in_helsinki(shared, "one-stop.csv", traffic=jam, shift="08:00-18:00", wage=25).routes
    assert route.driving_time < 20 * 60


@pytest.mark.parametrize("rule", [{"wage": 25}, {"max_duration": "9h"}])
def test_a_day_of_thirteen_hours_becomes_two_short_ones(shared, rule):
    plan = case_in_helsinki(shared, "long-day.csv", vehicles=2, shift="06:00-22:00", **rule)
    assert (plan.status, [route.end - route.departure < 9 * HOUR for route in plan.routes]) == (
        "feasible",
        [True] * 2,
    )
