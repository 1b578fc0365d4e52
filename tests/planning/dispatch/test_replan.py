import logging
from dataclasses import replace
from itertools import pairwise

import pandas
import pytest

import rnvrp
from rnvrp import Break, InputError, Reload, Shipment
from tests.planning.dispatch.days import EIGHT, HOUR, QUICK, at, changed, orders, street, timed, van, visit_to
from tests.planning.test_headings import at as spot
from tests.planning.test_headings import classed
from tests.planning.test_headings import day as junctions_day

NINE = 9 * HOUR
LOADED = [at(node, demand=[1]) for node in (1, 3, 5)]
"""Served from 08:10, 08:40 and 09:10. The van is back at 10:10."""


def replanned(instance, plan, now, **options):
    later = rnvrp.replan(instance, plan, now=now, **QUICK | options)
    assert not rnvrp.check(instance, later).violations
    return later


def actual(*rows, columns="id arrival departure"):
    return pandas.DataFrame(rows, columns=columns.split())


def told(instance, before, after):
    return [str(change) for change in rnvrp.plan_changes(instance, before, after)]


def reasons(plan):
    return {left.stop: left.reason for left in plan.unserved}


@pytest.mark.parametrize("now", ["07:00", "08:00", "08:05", "08:15", "08:20", "09:15", "09:30", "12:00"])
def test_with_no_news_the_day_costs_the_same(now):
    day = street(LOADED, van(wage_per_hour=30, cost_per_km=1, fixed_cost=5, reload=Reload(600)))
    plan = timed(day, "e1 e3 e5")
    later = replanned(day, plan, now)
    assert (later.routes[0].visits, later.cost) == (plan.routes[0].visits, plan.cost)
    assert told(day, plan, later) == []


def test_a_vehicle_finishes_its_leg_before_a_new_stop():
    day = street(LOADED)
    plan, news = timed(day, "e1 e3 e5"), changed(day, at(2, pickup=[1], windows=[(EIGHT, NINE)]))
    assert orders(replanned(news, plan, "08:19")) == ["e1 e2 e3 e5"]
    later = replanned(news, plan, "08:21")
    assert (orders(later), later.now, later.cost) == (["e1 e3 e2 e5"], EIGHT + 21 * 60, 12_000)
    assert told(news, plan, later) == [
        "stop 'e2' is added to route 1, at 09:00",
        "route 1 ends at 10:40, not 10:10; it serves 1 stop up to 30 min later",
    ]


def test_a_new_delivery_is_loaded_at_the_depot_first():
    day = street(LOADED, van(reload=Reload(900)))
    later = replanned(changed(day, at(2, demand=[1])), timed(day, "e1 e3 e5"), "08:15")
    calls = orders(later)[0].split()
    assert calls.index("depot") < calls.index("e2")
    assert later.routes[0].on_board == ("e3", "e5")


def test_with_no_reloads_a_new_delivery_needs_a_vehicle_that_has_not_left():
    day = street(LOADED)
    plan, news = timed(day, "e1 e3 e5"), changed(day, at(2, demand=[1]))
    assert "--reload" in reasons(replanned(news, plan, "08:15"))["e2"]
    news = replace(news, vehicles=[van(count=2)])
    later = replanned(news, plan, "08:15")
    assert (orders(later), later.routes[1].departure) == (["e1 e3 e5", "e2"], EIGHT + 900.001)
    assert "route 2 is new: 'van' leaves at 08:15" in told(news, plan, later)
    slow = changed(
        day, at(-2, demand=[1], windows=[(EIGHT, NINE)]), vehicles=[van(count=2, reload=Reload(900))]
    )
    assert replanned(slow, plan, "08:15").routes[1].departure == EIGHT + 1800


@pytest.mark.parametrize(("now", "start"), [("09:30", 10 * HOUR + 600), ("11:00", 11 * HOUR + 0.001)])
def test_a_vehicle_that_is_home_or_going_there_goes_out_again(now, start):
    day = street(LOADED, van(reload=Reload(900)))
    later = replanned(changed(day, at(-1, pickup=[1])), timed(day, "e1 e3 e5"), now)
    reload = visit_to(later, "depot")
    assert (orders(later), reload.arrival, reload.start) == (["e1 e3 e5 depot w1"], 10 * HOUR + 600, start)


def test_calling_back_a_driver_costs_the_wage_of_the_gap():
    day = street(LOADED, van(count=2, reload=Reload(0), wage_per_hour=30, fixed_cost=40))
    plan, news = timed(day, "e1 e3 e5"), changed(day, at(-1, demand=[1]))
    assert [len(replanned(news, plan, now).routes) for now in ("11:20", "11:40")] == [1, 2]


def test_a_vehicle_that_does_not_return_goes_on_from_its_last_stop():
    day = street(LOADED, van(returns=False))
    plan = timed(day, "e1 e3 e5")
    assert replanned(day, plan, "11:00").routes == plan.routes
    assert visit_to(replanned(changed(day, at(6)), plan, "11:00"), "e6").arrival == 11 * HOUR + 600.001


def test_goods_on_board_stay_on_their_vehicle_even_after_a_second_replan():
    stops = [at(1, demand=[1]), at(-5, demand=[1]), at(-4, demand=[1]), at(-6, demand=[1])]
    day = street(stops, van(count=2, reload=Reload(0)))
    urgent = changed(day, at(2, demand=[1], windows=[(EIGHT, NINE)]))
    first = replanned(urgent, timed(day, "e1 w5", "w4 w6"), "08:05", min_gain=0)
    assert orders(first)[0] == "e1 depot e2 w5"
    assert orders(replanned(urgent, first, "08:06", min_gain=0)) == orders(first)


def test_the_trip_of_a_reload_that_has_not_started_can_change():
    day = street([at(1, demand=[1]), at(2, demand=[1])], van(reload=Reload(600)))
    plan, news = timed(day, "e1 depot e2"), changed(day, at(3, demand=[1]))
    assert orders(replanned(news, plan, "08:25"))[0].count("depot") == 1
    assert orders(replanned(news, plan, "08:35"))[0].count("depot") == 2
    assert orders(replanned(changed(day, without="e2"), plan, "08:25")) == ["e1"]


def test_what_has_been_collected_takes_room():
    day = street([at(1, pickup=[3]), at(2)], van(capacity=[4]))
    later = replanned(changed(day, at(3, pickup=[2]), at(4, pickup=[1])), timed(day, "e1 e2"), "08:15")
    assert list(reasons(later)) == ["e3"]


def test_an_order_that_has_grown_is_not_on_board():
    day = street(LOADED, van(capacity=[4], reload=Reload(0)))
    later = replanned(changed(day, at(5, demand=[4]), without="e5"), timed(day, "e1 e3 e5"), "08:15")
    assert orders(later) == ["e1 e3 depot e5"]


def test_a_stop_moves_only_for_a_real_gain():
    day = street([at(1), at(-3), at(-2), at(-4)], van(count=2))
    plan = timed(day, "e1 w3", "w2 w4")
    assert orders(replanned(day, plan, "08:05", min_gain=6001)) == orders(plan)
    later = replanned(day, plan, "08:05", min_gain=5999)
    assert (orders(later)[0], later.cost) == ("e1", plan.cost - 6000)
    assert told(day, plan, later)[0].startswith("stop 'w3' moves from route 1 to route 2")
    assert orders(replanned(day, plan, "08:05"))[0] == "e1"
    for lock in ({"lock_stops": ["w3"]}, {"lock_routes": [1]}, {"lock_routes": [2]}):
        assert "w3" in orders(replanned(day, plan, "08:05", **lock))[0]


def test_a_promised_stop_is_not_given_up_for_a_nearer_new_one():
    day = street([at(1), at(9)], van(max_stops=2))
    assert list(reasons(replanned(changed(day, at(2)), timed(day, "e1 e9"), "08:05"))) == ["e2"]
    assert list(reasons(replanned(changed(day, at(2, priority=1)), timed(day, "e1 e9"), "08:05"))) == ["e9"]


def test_cancelled_stops_and_served_ones_may_leave_the_input():
    day = street([*LOADED, at(7)])
    plan, news = timed(day, "e1 e3 e5 e7"), changed(day, without="e1 e3 e7")
    later = replanned(news, plan, "08:30")
    assert (orders(later), later.cost) == (["e1 e3 e5"], 10_000)
    assert visit_to(later, "e5").arrival == NINE
    assert told(news, plan, later)[:2] == [
        "stop 'e3' is cancelled, but route 1 is already on its way there",
        "stop 'e7' is cancelled, and leaves route 1",
    ]


def test_a_route_with_nothing_left_keeps_the_numbers_of_the_others():
    day = street([at(1, windows=[(12 * HOUR, 13 * HOUR)]), at(-3), at(-4)], van(count=2, fixed_cost=7))
    plan, news = timed(day, "e1", "w3 w4"), changed(day, without="e1")
    later = replanned(news, plan, "08:05")
    assert (orders(later), later.cost) == (["", "w3 w4"], 8007)
    assert "route 1 has nothing left to do, and stays at its depot" in told(news, plan, later)
    assert orders(replanned(changed(news, at(2, demand=[1])), later, "08:30")) == ["e2", "w3 w4"]


def test_a_shipment_on_board_is_delivered_by_its_vehicle_within_its_ride():
    job = Shipment("j", pickup="e1", delivery="w2", amount=[1], max_ride=HOUR)
    day = street([at(1), at(-2), at(-3)], van(count=2), shipments=[job])
    plan = timed(day, "e1 w2", "w3")
    later = replanned(changed(day, at(4, vehicles=["van"])), plan, "08:15", min_gain=0)
    assert orders(later)[0].startswith("e1 w2")
    stuck = replanned(day, plan, "09:30", actual=actual(("e1", "08:10", "08:20"), ("w3", "08:30", "08:40")))
    assert orders(stuck)[0] == "e1 w2"
    assert (
        "max_ride"
        in reasons(replanned(replace(day, shipments=[replace(job, max_ride=60)]), plan, "08:15"))["w2"]
    )


def test_a_break_is_taken_once():
    day = street(LOADED, van(breaks=[Break(1800, [(EIGHT + 600, 12 * HOUR)], always=True)]))
    plan = timed(day, "e1 e3 e5")
    (rest,) = plan.routes[0].breaks
    for now in (EIGHT + 1, rest.start + 1, rest.end + 1):
        breaks = replanned(changed(day, at(6)), plan, now).routes[0].breaks
        assert len(breaks) == 1
        assert now < rest.start or breaks == (rest,)


def test_a_late_driver_rests_on_the_spot_if_the_window_would_close():
    day = street(LOADED, van(breaks=[Break(1800, [(EIGHT + 2400, NINE)])]))
    later = replanned(day, timed(day, "e1 e3 e5"), "08:50", actual=actual(("e1", "08:10", None)))
    assert [(rest.start, rest.end) for rest in later.routes[0].breaks] == [(NINE - 599.999, NINE + 1200.001)]
    assert later.status == "feasible"


def test_a_dropped_vehicle_s_stops_are_loaded_again_unless_they_cannot_be(caplog):
    day = street([*LOADED, at(-1, demand=[1])], van(count=2, reload=Reload(0)))
    plan = timed(day, "e1 e3 e5", "w1")
    with caplog.at_level(logging.WARNING):
        later = replanned(day, plan, "08:25", dropped=[1])
    assert "goods of 'e3', 'e5' on board" in caplog.text
    assert [sorted(order.split()) for order in orders(later)] == [["e1"], ["depot", "e3", "e5", "w1"]]
    assert "route 1 has dropped out after stop 'e1'" in told(day, plan, later)
    assert orders(replanned(changed(day, at(2)), later, "08:26"))[0] == "e1"
    stranded = replanned(day, plan, "08:25", dropped=[1], restock=False)
    for result in (stranded, replanned(day, stranded, "09:00")):
        assert reasons(result) == dict.fromkeys(
            ["e3", "e5"], "its goods are on board route 1, which has dropped out"
        )
    assert replanned(day, stranded, "09:00", dropped=[1]).status == "feasible"


def test_a_vehicle_that_leaves_the_fleet_has_dropped_out():
    day = street([at(1), at(3), at(-1), at(-2)], van("anna"), van("ben"))
    plan = timed(day, ("anna", "e1 e3"), ("ben", "w1 w2"))
    later = replanned(replace(day, vehicles=[van("ben")]), plan, "08:15")
    assert (orders(later), later.routes[0].dropped) == (["e1", "w1 w2 e3"], True)
    assert orders(replanned(day, plan, "07:00", dropped="anna"))[0] == ""
    assert reasons(replanned(day, plan, "08:15", dropped="1,2")).keys() == {"e3", "w2"}


def test_a_smaller_fleet_must_say_which_vehicle_is_gone():
    day = street([at(1), at(3), at(-1), at(-2)], van(count=2))
    plan, smaller = timed(day, "e1 e3", "w1 w2"), replace(day, vehicles=[van()])
    with pytest.raises(InputError, match="say with --dropped"):
        rnvrp.replan(smaller, plan, now="08:15")
    assert orders(replanned(smaller, plan, "08:15", dropped=2)) == ["e1 e3 w2", "w1"]
    assert sum(map(bool, orders(replanned(smaller, plan, "07:00")))) == 1


def times(plan):
    return [
        (v.stop, *(round((t - EIGHT) / 60) for t in (v.arrival, v.start, v.end)))
        for v in plan.routes[0].visits
    ]


@pytest.mark.parametrize(
    ("rows", "now", "expected"),
    [
        # A full log: the vehicle has got no further than its next stop.
        ([("e1", "08:20", "08:45")], "08:50", [("e1", 20, 20, 45), ("e3", 65, 65, 75), ("e5", 95, 95, 105)]),
        (
            [("e1", "08:10", "08:20")],
            "09:30",
            [("e1", 10, 10, 20), ("e3", 40, 90, 100), ("e5", 120, 120, 130)],
        ),
        # It is still there, or says when it will leave.
        ([("e1", "08:10", None)], "09:00", [("e1", 10, 10, 60), ("e3", 80, 80, 90), ("e5", 110, 110, 120)]),
        (
            [("e1", "08:10", "09:00")],
            "08:30",
            [("e1", 10, 10, 60), ("e3", 80, 80, 90), ("e5", 110, 110, 120)],
        ),
        # One late stop: those before went as planned, and those after are as late.
        ([("e3", None, "09:00")], "09:45", [("e1", 10, 10, 20), ("e3", 50, 50, 60), ("e5", 80, 80, 90)]),
        (
            [("depot", None, "08:30")],
            "09:25",
            [("e1", 40, 40, 50), ("e3", 70, 70, 80), ("e5", 100, 100, 110)],
        ),
        (
            [("depot", None, "09:00")],
            "08:30",
            [("e1", 70, 70, 80), ("e3", 100, 100, 110), ("e5", 130, 130, 140)],
        ),
        # Out of order, and passed by.
        (
            [("e3", "08:30", "08:40"), ("e1", "09:00", "09:10")],
            "09:15",
            [("e3", 30, 30, 40), ("e1", 60, 60, 70), ("e5", 110, 110, 120)],
        ),
        (
            [("e1", None, None), ("e3", "08:30", "08:40")],
            "08:45",
            [("e3", 30, 30, 40), ("e5", 60, 60, 70), ("e1", 110, 110, 120)],
        ),
    ],
)
def test_actual_times_replace_the_planned_ones(rows, now, expected):
    day = street(LOADED)
    later = replanned(day, timed(day, "e1 e3 e5"), now, actual=actual(*rows), lock_routes=[1])
    assert times(later) == expected
    nodes = [0, *(int(name[1]) for name, *_ in expected), 0]
    assert later.distance == 1000 * sum(abs(one - other) for one, other in pairwise(nodes))


def test_another_driver_may_have_served_a_stop_and_taken_a_break():
    day = street(
        [at(1), at(3), at(-1), at(-2)], van(count=2, breaks=[Break(1800, [(EIGHT, 12 * HOUR)], always=True)])
    )
    rows = [(2, "w1", "08:10", "08:20"), (2, "e3", "09:00", "09:10"), (2, "break", "09:10", "09:35")]
    table = actual(*rows, columns="route id arrival departure")
    later = replanned(day, timed(day, "e1 e3", "w1 w2"), "09:20", actual=table)
    assert orders(later) == ["e1", "w1 e3 w2"]
    assert [(rest.start, rest.end) for rest in later.routes[1].breaks] == [(NINE + 600, NINE + 2100)]


def test_a_stop_that_a_late_vehicle_cannot_reach_says_where_its_goods_are():
    day = street([at(1, demand=[1]), at(3, demand=[1], windows=[(EIGHT, NINE)])], van(count=2))
    plan = timed(day, "e1 e3")
    later = replanned(day, plan, "08:55", actual=actual(("e1", "08:10", None)))
    assert reasons(later)["e3"].endswith("its goods are on board route 1")
    with pytest.raises(InputError, match="lock on route 1 cannot be kept: stop 'e3' is served at 09:15"):
        rnvrp.replan(day, plan, now="08:55", actual=actual(("e1", "08:10", None)), lock_routes=1)


def test_a_vehicle_drives_home_even_after_its_shift():
    day = street(LOADED, van(shift=(EIGHT, 11 * HOUR), max_duration=3 * HOUR))
    later = replanned(day, timed(day, "e1 e3 e5"), "11:30", actual=actual(("e1", "08:10", None)))
    assert (orders(later), later.routes[0].end) == (["e1"], pytest.approx(11 * HOUR + 2400.001, abs=1e-6))


def test_a_night_s_times_lie_on_the_next_day():
    day = street(LOADED, van(shift=(23.5 * HOUR, 30 * HOUR)))
    later = replanned(day, timed(day, "e1 e3 e5"), "00:30", actual=actual(("e3", "00:15", "00:25")))
    assert (later.now, visit_to(later, "e3").end) == (24.5 * HOUR, 24 * HOUR + 1500)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"now": "soon"}, "--now: 'soon' is not a time"),
        ({"now": "08:10"}, "08:10 is before 08:30, when the plan was made"),
        ({"dropped": [4]}, "--dropped: there is no route 4"),
        ({"min_gain": -1}, "--min-gain must lie between"),
        ({"dropped": [1], "lock_stops": ["e5"]}, "lock of stop 'e5' to route 1 cannot be kept"),
        ({"actual": actual(("e7", "08:10", "08:20"))}, "row 0: the input has no stop 'e7'"),
        ({"actual": actual(("e1", "08:30", "08:20"))}, "row 0: its times run backwards"),
        (
            {"actual": actual(("e1", "08:10", "08:45"), ("e3", "08:40", "08:50"))},
            "row 1: route 1 is at 'e3' at 08:40",
        ),
        (
            {"actual": actual(("e1", "08:10", None), ("e1", "08:40", None))},
            "row 1: stop 'e1' is also in row 0",
        ),
        ({"actual": actual(("e1", 3), columns="id demand")}, "need a column id, and arrival"),
    ],
)
def test_bad_news_is_refused_by_name(options, message):
    day = street(LOADED)
    plan = replanned(day, timed(day, "e1 e3 e5"), "08:30")
    with pytest.raises(InputError, match=message):
        rnvrp.replan(day, plan, **{"now": "08:55"} | options)


def test_the_plan_of_another_input_is_refused():
    day = street(LOADED)
    plan = timed(day, "e1 e3 e5")
    with pytest.raises(InputError, match="lacks 3 of its 3 stops: 'e1'"):
        rnvrp.replan(street([at(-1)]), plan, now="08:15")
    with pytest.raises(InputError, match="stop 'e1' is not at the place that the plan drives to"):
        rnvrp.replan(changed(day, at(-4, "e1"), without="e1"), plan, now="08:15")
    with pytest.raises(InputError, match="has no vehicle 'van'"):
        rnvrp.replan(replace(day, vehicles=[van("bike")]), plan, now="08:15")


def test_a_shipment_on_board_does_not_bring_along_what_is_still_at_the_depot():
    job = Shipment("j", pickup="e1", delivery="e2", amount=[1])
    day = street(
        [at(1, windows=[(EIGHT, EIGHT + 600)]), at(2, demand=[1], ready=NINE)],
        van(capacity=[2], reload=Reload(0)),
        shipments=[job],
    )
    assert orders(replanned(day, timed(day, "e1 depot e2"), "08:15")) == ["e1 depot e2"]


def test_a_vehicle_that_drops_out_at_home_keeps_its_whole_route():
    day = street(LOADED, van(reload=Reload(0)))
    plan = timed(day, "e1 e3 e5")
    later = replanned(changed(day, at(2)), plan, "11:00", dropped=1)
    assert (later.routes[0].legs, list(reasons(later))) == (plan.routes[0].legs, ["e2"])


def test_a_driver_s_order_changes_only_for_a_real_gain():
    day = street([at(1), at(2), at(3), at(4)])
    plan = timed(day, "e1 e3 e2 e4")
    assert [replanned(day, plan, "08:05", min_gain=gain).cost for gain in (2001, 1999)] == [10_000, 8000]


def test_a_new_stop_on_a_main_road_is_faced_the_better_way(tmp_path):
    town, _ = classed(tmp_path, "primary")
    network, gains = town.build(), []
    for side in (95, 105):
        morning = junctions_day(network, spot(180, 95), vehicles=[van()], headings={"s0": "kerb"})
        news = changed(morning, rnvrp.Stop("new", **spot(150, side)))
        plan = timed(morning, "s0")
        by_the_kerb = replanned(news.with_headings({"new": "kerb"}), plan, "07:00")
        gains.append(round(by_the_kerb.cost - replanned(news, plan, "07:00").cost))
    assert min(gains) == 0 < max(gains)


@pytest.mark.parametrize(
    ("rows", "breaks"),
    [
        ([("e1", "08:10", "08:25"), ("e3", "09:20", None)], [(25, 55)]),
        ([("e1", "08:10", "08:55"), ("e3", "09:20", None)], [(25, 55)]),
        ([("e1", "08:10", "08:25"), ("e3", "08:50", None)], []),
    ],
)
def test_a_planned_break_counts_as_taken_if_the_actual_times_leave_room_for_it(rows, breaks):
    rest = Break(1800, [(EIGHT + 1200, EIGHT + 1200)], always=True)
    day = street([at(1, windows=[(EIGHT, EIGHT + 600)]), at(3), at(5)], van(breaks=[rest]))
    later = replanned(day, timed(day, "e1 e3 e5"), "09:25", actual=actual(*rows))
    taken = [((rest.start - EIGHT) / 60, (rest.end - EIGHT) / 60) for rest in later.routes[0].breaks]
    assert [rest for rest in taken if rest[0] < 85] == breaks


def test_a_log_need_not_repeat_what_an_earlier_replan_knew():
    day = street([*LOADED, at(7), at(9)])
    first = replanned(day, timed(day, "e1 e3 e5 e7 e9"), "08:30")
    later = replanned(day, first, "10:00", actual=actual(("e3", "08:40", "08:50")))
    assert visit_to(later, "e5").start == 10 * HOUR + 0.001


def test_a_route_keeps_its_times_unless_they_no_longer_hold():
    day = street(LOADED)
    plan = timed(replace(day, vehicles=[van(shift=(NINE, 20 * HOUR))]), "e1 e3 e5")
    assert replanned(day, plan, "07:00").routes == plan.routes
    sooner = changed(day, at(1, demand=[1], windows=[(EIGHT, NINE)]), without="e1")
    assert replanned(sooner, plan, "07:00").routes[0].departure < NINE


def test_a_route_that_must_leave_within_the_second_still_can():
    day = street([at(1, windows=[(EIGHT + 600.5, EIGHT + 600.5)])])
    assert replanned(day, timed(day, "e1"), "08:00").status == "feasible"


def test_after_the_shift_no_other_end_is_made_up_for_it():
    day = street(LOADED, van(reload=Reload(600)))
    later = replanned(changed(day, at(2, pickup=[1])), timed(day, "e1 e3 e5"), "23:00")
    assert reasons(later) == {"e2": "the vehicle has no time left in its shift"}


def test_a_route_does_not_keep_its_times_when_its_van_is_held():
    day = street(LOADED)
    plan = timed(day, "e1 e3 e5")
    held = actual((1, "depot", "08:30"), columns="route id departure")
    assert replanned(day, plan, "05:00", actual=held).routes[0].departure == 8.5 * HOUR


def test_a_driver_with_no_news_gets_a_cheaper_timetable():
    stops = [at(1, windows=[(NINE, NINE)])]
    plan = timed(street([at(1, windows=[(NINE, NINE)]), at(2, windows=[(11 * HOUR, 12 * HOUR)])]), "e1 e2")
    paid = street([*stops, at(2)], van(wage_per_hour=30, cost_per_km=1))
    assert visit_to(replanned(paid, plan, "07:00", lock_routes=[1]), "e2").start == NINE + 1200
