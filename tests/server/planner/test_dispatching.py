import time

import pytest

import rnvrp
from tests.server.planner.dispatcher import DEMO_ROWS, SMALL_TABLE, Dispatcher, saved
from tests.sources.server import as_json, result


@pytest.fixture
def planned(server):
    dispatcher = Dispatcher.dropping(server.client)
    dispatcher.plan(max_stops=5)
    return dispatcher


def agrees_with_the_command_line(server, dispatcher):
    plan, replay = saved(server.days / dispatcher.id)
    assert [[visit.stop for visit in route.visits] for route in plan.routes] == dispatcher.routes
    assert plan.cost == pytest.approx(dispatcher.shown["cost"], abs=1e-4)
    assert [fault.kind for fault in replay.violations] == [v["kind"] for v in dispatcher.shown["violations"]]
    return plan


def test_moves_are_timed_and_judged_as_the_command_line_does(server, planned):
    before = planned.routes
    fullest = max(before, key=len)
    moved = [stop for route in before if route != fullest for stop in route][:2]
    for stop in moved:
        target = next(index for index, route in enumerate(planned.routes) if fullest[0] in route)
        planned.do("move", {"stop": stop, "route": target, "position": 1})
    assert [fullest[0], *moved[::-1], *fullest[1:]] in planned.routes
    assert "max stops" in [fault["kind"] for fault in planned.shown["violations"]]
    assert agrees_with_the_command_line(server, planned).status == "broken"
    assert server.client.get(f"{planned.path}/files/xlsx").is_success

    for _ in moved:
        planned.do("history/undo")
    assert planned.routes == before
    planned.do("move", {"stop": before[0][0]})
    assert agrees_with_the_command_line(server, planned).status == "partial"
    planned.do("move", {"stop": before[0][0], "vehicle": "vehicle"})
    assert planned.routes[-1] == before[0][:1]
    assert agrees_with_the_command_line(server, planned).status == "feasible"


def test_moves_in_quick_succession_end_up_polished(server):
    table = "\n".join(",".join(row[:5]) for row in DEMO_ROWS[:12])
    dispatcher = Dispatcher.dropping(server.client, table)
    dispatcher.plan(vehicles=1, traffic="none")
    instance = rnvrp.read_instance(server.days / dispatcher.id / "instance.json")
    gains, stops = [], sorted(dispatcher.routes[0])
    # Driven backwards, some stops are on the other side of their street, so one order has to be polished.
    for order in (stops, stops[::-1]):
        for stop in reversed(order):
            dispatcher.do("move", {"stop": stop, "route": 0, "position": 0}, wait=False)
        rough = dispatcher.shown["cost"]
        dispatcher.wait()
        kept = rnvrp.solve(instance, start_from=[("vehicle", order)], keep_order=True, threads=1)
        assert agrees_with_the_command_line(server, dispatcher).cost == pytest.approx(kept.cost)
        gains.append(rough - kept.cost)
    assert max(gains) > 0.01


def test_locks_hold_against_a_move_and_a_search(planned):
    first, second = [route[0] for route in planned.routes[:2]]
    # Alone on a route of its own, a stop would be moved by any search.
    planned.do("move", {"stop": first, "vehicle": "vehicle"})
    planned.do("lock", {"stop": first, "route": True, "locked": True})
    planned.do("lock", {"stop": second, "locked": True})
    assert "is locked" in planned.refused("move", {"stop": first, "route": 0})
    assert "locked to its vehicle" in planned.refused("move", {"stop": second})
    planned.do("search", {"seconds": 0.2, "improve": True})
    assert [planned.routes[index] for index in planned.shown["locked"]] == [[first]]
    planned.do("lock", {"stop": first, "route": True, "locked": False})
    planned.do("search", {"seconds": 0.2, "improve": True})
    assert [first] not in planned.routes


def test_a_shipment_changes_route_whole(server):
    header = "id,type,shipment,lat,lon,demand"
    rows = [
        f"{r[0]},{('pickup', 'delivery')[k % 2]},s{k // 2},{r[3]},{r[4]},1"
        for k, r in enumerate(DEMO_ROWS[2:8])
    ]
    dispatcher = Dispatcher.dropping(server.client, "\n".join([header, "depot,,,60.17833,24.94698,", *rows]))
    dispatcher.plan()
    dispatcher.do("move", {"stop": "1002", "vehicle": "vehicle"})
    assert (dispatcher.routes[-1], dispatcher.shown["violations"]) == (["1001", "1002"], [])
    dispatcher.do("move", {"stop": "1002", "route": len(dispatcher.routes) - 1, "position": 0})
    assert "shipment" in [fault["kind"] for fault in dispatcher.shown["violations"]]


def test_a_closed_street_is_driven_round_by_the_same_routes(server, planned):
    def streets():
        return {
            name for route in planned.shown["routes"] for leg in route["legs"] for name, _ in leg["streets"]
        }

    before = planned.routes
    street = min(streets() & {"Kaisaniemenkatu", "Fabianinkatu", "Mikonkatu"})
    assert planned.do("closures", [{"street": street}])["outdated"]
    assert not (server.days / planned.id / "plan.json").exists()
    planned.do("retime")
    assert planned.routes == before
    assert street not in streets()
    agrees_with_the_command_line(server, planned)
    planned.do("history/undo")
    assert street in streets()


def test_a_day_under_way_takes_a_new_order_and_keeps_its_past(server):
    table = "\n".join(",".join(row[:5]) for row in DEMO_ROWS[:12])
    dispatcher = Dispatcher.dropping(server.client, table)
    dispatcher.plan(vehicles=1, service=20)
    morning = agrees_with_the_command_line(server, dispatcher).routes[0]
    now = time.strftime("%H:%M", time.gmtime(morning.visits[2].start + 120))
    dispatcher.do("cells", {"sheet": "", "row": 13, "texts": {0: "late order", 3: "60.1716", 4: "24.9492"}})
    dispatcher.do("retime")
    assert [left["reason"] for left in dispatcher.shown["unserved"]] == ["It is new"]

    dispatcher.do("replan", {"now": now})
    assert any("late order" in note for note in dispatcher.day["notes"])
    (calls,) = dispatcher.routes
    assert "already set off" in dispatcher.refused("move", {"stop": calls[2], "route": 0, "position": 5})
    dispatcher.do("move", {"stop": calls[-1], "route": 0, "position": 0})
    assert dispatcher.routes == [[*calls[:3], calls[-1], *calls[3:-1]]]
    later = agrees_with_the_command_line(server, dispatcher)
    assert (later.status, later.routes[0].visits[:3]) == ("feasible", morning.visits[:3])


def test_a_search_is_watched_and_stopped_or_cancelled(server):
    dispatcher = Dispatcher.dropping(server.client)
    for order, plans in (("cancel", 0), ("stop", 1)):
        dispatcher.do("search", {"seconds": 300}, wait=False)
        assert "being planned" in dispatcher.refused("rules", {})
        while not (sketch := server.client.get(f"{dispatcher.path}/running").json()["sketch"]):
            time.sleep(0.05)
        assert sum(map(len, sketch["routes"])) + sketch["unserved"] == SMALL_TABLE.count("\n") - 1
        server.client.post(f"{dispatcher.path}/running/{order}")
        assert (len(dispatcher.wait()["map"]["plans"]), dispatcher.day["failure"]) == (plans, None)
    assert agrees_with_the_command_line(server, dispatcher).interrupted


def test_a_place_is_searched_for_and_addresses_are_looked_up_only_when_asked(server, mock):
    table = "id,name,address\ndepot,Yard,1 Rue 0\na,Mme Martin,2 Rue 1\nb,M. Petit,9 Nowhere"
    dispatcher = Dispatcher.dropping(server.client, table)
    assert (dispatcher.day["lacksPositions"], mock.searches, mock.queries) == (True, [], [])

    (place,) = server.client.post("/planner/places", json={"text": "Testville"}).json()
    assert dispatcher.do("roads", place)["roads"] == "Testville, France"
    assert "Rue 1" in dispatcher.get("ground")["streets"]["texts"]

    doors = [as_json([result(lat=43.5 + k / 1000, lon=5.4015, half=0, rank=30)]) for k in (0, 1)]
    mock.nominatim = [*doors, as_json([])]
    dispatcher.do("addresses")
    assert [search.fields["q"] for search in mock.searches] == [
        "Testville",
        "1 Rue 0",
        "2 Rue 1",
        "9 Nowhere",
    ]
    assert dispatcher.faults == [(4, 2)]
    dispatcher.do("cells", {"sheet": "", "row": 4, "texts": {3: "43.502", 4: "5.4025"}})
    assert dispatcher.plan()["status"] == "feasible"
    assert (len(mock.searches), len(mock.queries)) == (4, 1)
