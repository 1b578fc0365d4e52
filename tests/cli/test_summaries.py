import json
from dataclasses import replace
from pathlib import Path

import pytest

from rnvrp.cli.summaries import replay_figures, show_plan
from rnvrp.cli.terminal import Terminal
from rnvrp.model.plan import Unserved
from rnvrp.model.working_day import Break, Reload
from rnvrp.verify.replay import check
from tests.verify.day import busy_day, costed, day, drive


@pytest.fixture
def summary(capsys):
    def lines(instance, plan):
        show_plan(Terminal(as_json=False, quiet=False), instance, plan)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return lines


def test_a_summary_tells_what_time_and_cost_are_made_of(summary):
    lines = summary(*busy_day())
    assert lines[0] == "Route Vehicle Stops Trips Leaves Ends Paid Waits Distance Driving Load"
    assert lines[2] == "1 van 3 2 08:00 08:25 26 min 30 s 8.00 km 13 min 10"
    assert lines[7:11] == [
        "Paid time 26 min: driving 13 min, service 3 min, waiting 30 s, reloads 3 min, breaks 5 min.",
        "Cost 154.30: vehicles 50.00, distance 16.00, wages 15.30, lateness 66.00, penalties 7.00.",
        "1 stop served late: b, by 11 min.",
        "Driving may be 38% slower before a stop is late: first Lab (c) on route 1.",
    ]


def test_a_narrow_screen_loses_columns_and_not_figures(summary, monkeypatch):
    monkeypatch.setattr(Terminal, "width", 74)
    assert summary(*busy_day())[0] == "Route Vehicle Stops Trips Leaves Ends Paid Waits Distance Load"


def test_the_tightest_route_comes_first(summary):
    instance = day(a={"windows": [(0, 1150)]}, b={"windows": [(0, 1200)]})
    lines = summary(instance, costed(instance, drive("a"), drive("b")))
    assert lines[-3:-1] == [
        "Driving only 1% slower makes b on route 2 late. To keep time in hand, give --margin 10min.",
        "Other routes: 1: 50% (a).",
    ]
    soft = day(b={"windows": [(0, 1200)], "late_per_hour": 30})
    assert summary(soft, costed(soft, drive("a"), drive("b")))[-2].endswith("on route 2 late.")


@pytest.mark.parametrize(
    ("wait", "prices", "advice"),
    [
        (3600, {}, "--wage 25 --cost-per-km 0.35."),
        (3600, {"cost_per_km": 1}, "--wage 25."),
        (3600, {"wage_per_hour": 20}, None),
        (900, {}, None),
    ],
)
def test_long_unpaid_waiting_names_the_wage(summary, wait, prices, advice):
    instance = day(vehicle=prices)
    said = [
        line
        for line in summary(instance, costed(instance, drive("a", ("wait", wait), "b")))
        if "--wage" in line
    ]
    assert said == [
        f"Drivers wait 1 h 00 min, and waiting is free: give it a price, as with {advice}"
    ] * bool(advice)


@pytest.mark.parametrize(
    ("van", "advised"), [({}, True), ({"count": 2}, False), ({"reload": Reload(600)}, False)]
)
def test_more_goods_than_the_fleet_carries_names_the_reload(summary, van, advised):
    instance = day(vehicle={"count": 1, "capacity": [10]} | van, a={"demand": [8]}, b={"demand": [7]})
    left = Unserved(stop="b", reason="no room", kind="not placed")
    lines = summary(instance, costed(instance, drive("a"), unserved=(left,), status="partial"))
    advice = (
        "The orders add up to 15, and the vehicles carry 10. To let them load again, give --reload 15min."
    )
    assert (advice in lines) == advised


@pytest.mark.parametrize(("hours", "advised"), [(5, False), (7, True)])
def test_a_long_day_that_owes_no_break_is_pointed_out(summary, hours, advised):
    instance = day(vehicle={"breaks": [Break(2700, [(41_400, 48_600)])], "wage_per_hour": 20})
    route = drive("a", ("wait", 3600 * hours), "b", departure=41_400)
    said = [line for line in summary(instance, costed(instance, route)) if "no break" in line]
    assert [line.endswith("--break 45min@11:30-13:30,always all do.") for line in said] == [True] * advised


def test_balance_tells_what_it_cost(summary):
    instance = day(vehicle={"count": 2}, balance="duration")
    plan = costed(instance, drive("a"), drive("b"), statistics={"unbalanced_cost": 4000})
    said = "Balanced: routes last 4 min to 8 min. That costs 2.00 km (50.0%) more than the best plan found"
    assert summary(instance, plan)[-2].startswith(said)
    even = summary(replace(instance, balance="stops"), replace(plan, statistics={"unbalanced_cost": 6000}))[
        -2
    ]
    assert even.startswith("Balanced: routes have 1 stop. That costs no more")
    later = summary(instance, replace(plan, now=0.0, statistics={}))
    assert "A day that is planned again is not balanced anew: routes last 4 min to 8 min." in later


def test_a_route_with_no_time_in_hand_is_not_said_to_have_less_than_the_tightest(summary):
    instance = day(a={"windows": [(0, 1100)]}, b={"windows": [(0, 1200)]})
    lines = summary(instance, costed(instance, drive("a"), drive("b")))
    assert lines[-2] == "Other routes: 2: under 1% (b)."


@pytest.mark.parametrize(("jammed", "warned"), [("primary", True), ("*", False)])
def test_an_unpriced_plan_through_a_jam_that_it_could_avoid_is_warned_of(run, jammed, warned):
    Path("free.csv").write_text("id,node\ndepot,0\nshop,1\n")
    # Where every road crawls, the bypass is no quicker either.
    Path("jam.csv").write_text(f"class,speed_kmh\n{jammed},2\n")
    solved = run("solve free.csv --network roads.csv --traffic jam.csv --quiet --json")
    warning = (
        "warning: route 1 drives through a jam on its way to shop, in 30 min; a way 600 m longer takes 2 min."
    )
    assert (solved.exit_code, warning in solved.stderr, "--wage" in solved.stderr) == (0, warned, warned)


def test_a_check_gives_its_figures_as_json(run):
    figures = json.loads(json.dumps(replay_figures(check(*busy_day()))))
    (route,) = figures["routes"]
    assert (figures["duration"], figures["costs"]["penalties"], route["costs"]["penalties"]) == (1530, 7, 0)
    assert [trip["load"] for trip in route["trips"]] == [[4], [5]]
    run("solve stops.csv --network roads.csv --shift 08:00-09:00 -o plan.json")
    slowdown = json.loads(run("check stops.csv plan.json --json").stdout)["slowdown"]
    assert slowdown == {"share": pytest.approx(0.2, abs=2e-4), "stop": "007"}
