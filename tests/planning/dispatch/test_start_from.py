import logging
from dataclasses import replace

import pytest

import rnvrp
from rnvrp import Break, InputError, Reload, Shipment, UnsupportedError
from tests.planning.dispatch.days import (
    EIGHT,
    QUICK,
    at,
    changed,
    orders,
    random_day,
    street,
    timed,
    van,
    visit_to,
)
from tests.planning.villages import village

EAST_AND_WEST = [at(1), at(2), at(3), at(-1), at(-2), at(-3)]


def broken(instance, plan):
    return {(fault.kind, fault.stop) for fault in rnvrp.check(instance, plan).violations}


def test_an_order_is_timed_as_it_stands():
    day = street([at(1), at(2), at(3), at(4)])
    plan = timed(day, "e3 e1 e2")
    assert (orders(plan), plan.cost, plan.status) == (["e3 e1 e2"], 8000, "partial")
    assert [visit.start - EIGHT for visit in plan.routes[0].visits] == [1800, 3600, 4800]
    assert [(left.stop, left.reason) for left in plan.unserved] == [
        ("e4", "it is on none of the routes given")
    ]
    assert rnvrp.check(day, plan).ok


@pytest.mark.parametrize("limit", [{"iterations": 0}, {"time_limit": 0}])
def test_a_limit_of_nought_keeps_the_order(limit):
    day = street([at(1), at(2), at(3)])
    assert orders(rnvrp.solve(day, start_from=[("van", ["e2", "e1", "e3"])], **limit)) == ["e2 e1 e3"]


@pytest.mark.parametrize(("closes", "length"), [(1000, 1000), (200, 3000)])
def test_the_roads_are_chosen_for_the_order(closes, length):
    day = village([(0, 1, 1000, 900), (0, 2, 1500, 50), (2, 1, 1500, 50)], [at(1, windows=[(0, closes)])])
    assert timed(day, "e1").routes[0].legs[0].length == length


def test_a_stop_that_must_be_late_is_as_little_late_as_it_can_be():
    day = village([(0, 1, 1000, 900), (0, 2, 1500, 50), (2, 1, 1500, 50)], [at(1, windows=[(0, 60)])])
    plan = timed(day, "e1")
    assert (plan.status, visit_to(plan, "e1").start, broken(day, plan)) == ("broken", 100, {("window", "e1")})


@pytest.mark.parametrize(
    ("stop", "vehicle", "fields", "order", "kind"),
    [
        ({"windows": [(EIGHT, EIGHT + 900)]}, {}, {}, "e2 e1", "window"),
        ({"windows": [(EIGHT, EIGHT + 2500)]}, {}, {"margin": 300}, "e2 e1", "margin"),
        ({"demand": [5]}, {"capacity": [4]}, {}, "e2 e1", "capacity"),
        ({"skills": ["fridge"]}, {}, {}, "e2 e1", "skills"),
        ({"position": "first"}, {}, {}, "e2 e1", "position"),
        ({}, {"max_stops": 1}, {}, "e2 e1", "max stops"),
        ({}, {"max_length": 3000}, {}, "e2 e1", "max length"),
        ({}, {"max_duration": 3000}, {}, "e2 e1", "max duration"),
        ({}, {"shift": (EIGHT, EIGHT + 3000)}, {}, "e2 e1", "shift"),
        ({}, {"breaks": [Break(600, [(EIGHT, EIGHT + 60)], always=True)]}, {}, "e2 e1", "break"),
        ({}, {}, {}, "e2 depot e1", "reload"),
        ({}, {}, {"shipments": [Shipment("j", pickup="e1", delivery="e2")]}, "e2 e1", "shipment"),
        (
            {},
            {},
            {"shipments": [Shipment("j", pickup="e2", delivery="e1", max_ride=60)]},
            "e2 e1",
            "max ride",
        ),
    ],
)
def test_an_order_that_breaks_a_rule_breaks_only_that_and_says_so(stop, vehicle, fields, order, kind):
    day = street([at(1, **stop), at(2)], van(**vehicle), **fields)
    plan = timed(day, order)
    assert (plan.status, orders(plan)) == ("broken", [order])
    assert {found for found, _ in broken(day, plan)} == {kind}


def test_a_sound_route_keeps_its_break_beside_a_broken_one():
    lunch = Break(1800, [(EIGHT + 900, EIGHT + 2000)], always=True)
    day = street([at(1), at(2), at(-9, windows=[(EIGHT, EIGHT + 60)])], van(count=2, breaks=[lunch]))
    plan = timed(day, "w9", "e1 e2")
    assert {fault.route for fault in rnvrp.check(day, plan).violations} == {0}
    assert len(plan.routes[1].breaks) == 1


def test_more_routes_than_vehicles_is_a_broken_rule():
    day = street([at(1), at(-1)])
    assert broken(day, timed(day, "e1", "w1")) == {("vehicle", None)}


def test_an_order_with_no_road_names_the_stop():
    day = village([(0, 1, 10, 10), (2, 3, 10, 10)], [at(1), at(2)])
    with pytest.raises(InputError, match="no road leads from 'e1' to 'e2'"):
        timed(day, "e1 e2")


def test_the_search_improves_a_start_and_keeps_the_numbers_of_its_routes():
    day = street([replace(stop, demand=(1,)) for stop in EAST_AND_WEST], van(count=2, capacity=[3]))
    for first, second in (("w1 w3 e2", "e1 e3 w2"), ("e1 e3 w2", "w1 w3 e2")):
        plan = rnvrp.solve(day, start_from=timed(day, first, second), **QUICK)
        assert (plan.cost, [order[0] for order in orders(plan)]) == (12_000, [first[0], second[0]])


def test_a_locked_route_keeps_its_order_and_takes_no_others():
    day = street(EAST_AND_WEST, van(count=2))
    plan = rnvrp.solve(day, start_from=timed(day, "w1 w3 e2 w2", "e1 e3"), lock_routes=[2], **QUICK)
    assert orders(plan)[1] == "e1 e3"
    assert plan.cost == 6000 + 10_000


def test_a_locked_stop_keeps_its_vehicle():
    day = street(EAST_AND_WEST, van(count=2, fixed_cost=100))
    start = timed(day, "w1 w3 e2", "e1 e3 w2")
    assert len(rnvrp.solve(day, start_from=start, **QUICK).routes) == 1
    plan = rnvrp.solve(day, start_from=start, lock_stops=["e2", "w2"], **QUICK)
    assert [sorted(order.split()) for order in orders(plan)] == [["e1", "e2", "e3"], ["w1", "w2", "w3"]]


def test_with_every_route_locked_a_new_stop_is_told_why():
    day = street([at(1), at(2)])
    plan = rnvrp.solve(day, start_from=timed(day, "e2"), lock_routes="van", **QUICK)
    assert [(left.stop, left.reason) for left in plan.unserved] == [
        ("e1", "every vehicle that may serve it is locked")
    ]


@pytest.mark.parametrize(
    ("locks", "message"),
    [
        ({"lock_routes": [1]}, "lock on route 1 cannot be kept: stop 'e1' is served at 08:40"),
        ({"lock_stops": ["w1"]}, "lock of stop 'w1' to route 2 cannot be kept: .*fridge"),
        ({"lock_stops": ["e9"]}, "--lock-stop: the input has no stop 'e9'"),
        ({"lock_stops": ["w2"]}, "stop 'w2' is on no route"),
        ({"lock_routes": [3]}, "--lock-route: there is no route 3, only 1, 2"),
        ({"lock_routes": ["van"]}, "'van' drives routes 1, 2: give a number"),
    ],
)
def test_a_lock_that_cannot_be_kept_names_the_stop(locks, message):
    stops = [at(1, windows=[(EIGHT, EIGHT + 900)]), at(2), at(-1, skills=["fridge"]), at(-2)]
    day = street(stops, van(count=2), van("cool", skills=["fridge"]))
    with pytest.raises(InputError, match=message):
        rnvrp.solve(day, start_from=[("van", ["e2", "e1"]), ("van", ["w1"])], **locks, **QUICK)


def test_a_locked_route_cannot_hold_half_a_shipment():
    day = street([at(1), at(2)], van(count=2), shipments=[Shipment("j", pickup="e1", delivery="e2")])
    with pytest.raises(
        InputError, match=r"route 1 cannot be kept: shipment 'j' .* never delivered to stop 'e2'"
    ):
        rnvrp.solve(day, start_from=[("van", ["e1"]), ("van", ["e2"])], lock_routes=1, **QUICK)


def test_a_cancelled_stop_is_left_out_of_a_start_but_not_of_a_kept_order(caplog):
    day = street([at(1), at(2), at(3)])
    plan, later = timed(day, "e1 e2 e3"), changed(day, at(4), without="e2")
    with caplog.at_level(logging.WARNING):
        assert rnvrp.solve(later, start_from=plan, **QUICK).status == "feasible"
    assert "stop 'e2'" in caplog.text
    with pytest.raises(InputError, match="route 1 cannot be kept: the input has no stop 'e2'"):
        rnvrp.solve(later, start_from=plan, keep_order=True)


def test_the_plan_of_another_input_is_refused():
    plan = timed(street([at(1), at(2), at(3)]), "e1 e2 e3")
    with pytest.raises(
        InputError, match=r"does not belong to this input, which lacks 3 of its 3 stops: 'e1'"
    ):
        rnvrp.solve(street([at(-1)]), start_from=plan)
    with pytest.raises(InputError, match="stop 'e1', 'e2', 'e3' is not at the place"):
        rnvrp.solve(street([at(-node, f"e{node}") for node in (1, 2, 3)]), start_from=plan)


def test_what_needs_a_plan_or_the_search_is_refused():
    day = street([at(1)], van(reload=Reload(60)))
    with pytest.raises(InputError, match="give start_from"):
        rnvrp.solve(day, lock_routes=[1])
    with pytest.raises(UnsupportedError, match="exact cannot start from a plan"):
        rnvrp.solve(day, start_from=[("van", ["e1"])], method="exact")
    with pytest.raises(InputError, match="stop 'e1' more than once"):
        timed(day, "e1 e1")
    with pytest.raises(InputError, match="start_from must be"):
        rnvrp.solve(day, start_from=["e1"])


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_retimed_costs_the_same_and_improved_no_more(seed):
    day = random_day(seed)
    plan = rnvrp.solve(day, iterations=30, threads=1)
    again = rnvrp.solve(day, start_from=plan, keep_order=True, threads=1)
    assert (orders(again), again.status) == (orders(plan), plan.status)
    assert again.cost == pytest.approx(plan.cost, abs=0.01)
    locked = plan.routes[-1].visits[-1].stop
    better = rnvrp.solve(day, start_from=plan, lock_routes=[1], lock_stops=[locked], iterations=5, threads=1)
    assert orders(better)[0] == orders(plan)[0]
    if plan.status == "feasible":
        assert (better.status, better.cost <= plan.cost + 0.01) == ("feasible", True)
    backwards = [(route.vehicle, [visit.stop for visit in reversed(route.visits)]) for route in plan.routes]
    turned = rnvrp.solve(day, start_from=backwards, keep_order=True, threads=1)
    faults = rnvrp.check(day, turned).violations
    assert (turned.status == "broken") == bool(faults)
    assert not {fault.kind for fault in faults} & {"road", "length", "time", "timetable", "cost", "distance"}
