import inspect
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rnvrp.model.plan import Leg, Unserved
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import ArcTexts
from rnvrp.verify.replay import check
from tests.verify.town import at_node, kinds, on_arc, placed, plan_of, roads, tour, two_way

NETWORK = roads(
    *two_way((1, 2, 1000, 100), (2, 3, 2000, 200)),
    lat=np.array([0.0, 0.0, 1.0]),
    lon=np.array([0.0, 1.0, 1.0]),
    street=ArcTexts.of(["High Street", "High Street", "Mill Lane", "Mill Lane"]),
)
OUT, ON, BACK = ((1, 2), 1000, 100), ((2, 3), 2000, 200), ((3, 2, 1), 3000, 300)
ROUTE = tour(OUT, "a", ON, "b", BACK, departure=1000, service=60)  # a at 1100, b at 1360, back at 1720
PLAN = plan_of(ROUTE)


def town(*, a=None, b=None, extra=None, traffic=None, **vehicle):
    places = {name: at_node(NETWORK, node) for name, node in (("depot", 1), ("yard", 2), ("a", 2), ("b", 3))}
    stops = {
        "a": {"demand": (0.1, 1), "service": 60, **(a or {})},
        "b": {"demand": (0.2, 1), "service": 60, **(b or {})},
    }
    if extra is not None:
        places["c"], stops["c"] = None, extra
    vehicles = [Vehicle("vehicle", **vehicle)]
    return placed(NETWORK, places, stops=stops, depots=("depot", "yard"), vehicles=vehicles, traffic=traffic)


def with_visit(**changes):
    return plan_of(replace(ROUTE, visits=(ROUTE.visits[0], replace(ROUTE.visits[1], **changes))))


def with_last_leg(nodes, length, time):
    return plan_of(replace(ROUTE, legs=(*ROUTE.legs[:2], Leg(nodes=nodes, length=length, time=time))))


def test_a_plan_at_every_limit_passes():
    instance = town(
        a={"windows": [(0, 500), (1100, 1200)], "skills": "cold"},
        b={"windows": [(0, 1360)]},
        count=1,
        capacity=(0.3, 2),
        shift=(1000, 1720),
        skills="cold",
        max_length=6000,
    )
    assert check(instance, replace(PLAN, status="optimal", lower_bound=6000)).violations == ()


UNSERVED_C = (Unserved(stop="c", reason="no road"),)
TWO_ROUTES = plan_of(
    tour(OUT, "a", ((2, 1), 1000, 100), service=60), tour(((1, 2, 3), 3000, 300), "b", BACK, service=60)
)
BROKEN = {
    "too early": ("window", town(a={"windows": [(1100.01, 1200)]}), PLAN),
    "too late": ("window", town(b={"windows": [(0, 1359.99)]}), PLAN),
    "between windows": ("window", town(a={"windows": [(0, 1000), (1200, 1300)]}), PLAN),
    "before the shift": ("shift", town(shift=(1000.01, 2000)), PLAN),
    "after the shift": ("shift", town(shift=(0, 1719.99)), PLAN),
    "first dimension": ("capacity", town(capacity=(0.29999, 2)), PLAN),
    "second dimension": ("capacity", town(capacity=(1, 1)), PLAN),
    "skills": ("skills", town(b={"skills": "crane"}, skills="cold"), PLAN),
    "route length": ("max length", town(max_length=5999.9), PLAN),
    "fleet size": ("vehicle", town(count=1), TWO_ROUTES),
    "unknown vehicle": ("vehicle", town(), plan_of(replace(ROUTE, vehicle="bus"))),
    "wrong start": ("road", town(depot="yard", end="depot"), PLAN),
    "wrong end": ("road", town(end="yard"), PLAN),
    "drives on after the last stop": ("road", town(returns=False), PLAN),
    "does not return": ("road", town(), with_last_leg((), 0, 0)),
    "leg time": ("time", town(), with_last_leg((3, 2, 1), 3000, 299.99)),
    "leg length": (
        "length",
        town(),
        replace(with_last_leg((3, 2, 1), 2999.9, 300), cost=6000, distance=6000),
    ),
    "arrival": ("timetable", town(), with_visit(arrival=1359.99)),
    "start before arrival": ("timetable", town(), with_visit(start=1350, end=1410)),
    "service cut short": ("timetable", town(), with_visit(end=1419)),
    "forgotten stop": ("stop", town(extra={"penalty": 0}), PLAN),
    "served and unserved": ("stop", town(), replace(PLAN, unserved=(Unserved(stop="a", reason=""),))),
    "unknown unserved": ("stop", town(), replace(PLAN, unserved=UNSERVED_C)),
    "unserved twice": ("stop", town(extra={}), replace(PLAN, status="partial", unserved=UNSERVED_C * 2)),
    "served twice": ("stop", town(), plan_of(ROUTE, TWO_ROUTES.routes[0])),
    "cost": ("cost", town(), replace(PLAN, cost=5999.9)),
    "fixed cost": ("cost", town(fixed_cost=10), PLAN),
    "penalty unpaid": ("cost", town(extra={"penalty": 5}), replace(PLAN, unserved=UNSERVED_C)),
    "distance": ("distance", town(), replace(PLAN, distance=6000.1)),
    "feasible with a stop left": ("status", town(extra={}), replace(PLAN, unserved=UNSERVED_C)),
    "partial with none left": ("status", town(), replace(PLAN, status="partial")),
    "infeasible with none left": ("status", town(), replace(PLAN, status="infeasible")),
    "unknown status": ("status", town(), replace(PLAN, status="great")),
    "bound": ("lower bound", town(), replace(PLAN, lower_bound=6000.1)),
    "no legs": ("malformed", town(), plan_of(replace(ROUTE, legs=()))),
}


@pytest.mark.parametrize(("kind", "instance", "plan"), BROKEN.values(), ids=BROKEN)
def test_each_broken_rule_is_the_one_violation(kind, instance, plan):
    replay = check(instance, plan)
    assert not replay.ok
    assert kinds(replay) == [kind]


def test_a_violation_names_the_route_the_stop_and_the_figures():
    (violation,) = check(town(b={"windows": [(0, 1300)]}), PLAN).violations
    assert (violation.route, violation.stop) == (0, "b")
    assert str(violation) == (
        "route 1: stop 'b' is served at 00:22:40 (1,360 s), after its window closes at 00:21:40 (1,300 s)"
    )


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, 1e300, -1e17, None, "soon"])
def test_absurd_figures_are_violations_and_not_crashes(value):
    rush = Traffic(changes=(1200,), factors={"*": (1, 0.5)})
    plans = [with_visit(**{name: value}) for name in ("arrival", "start", "end")]
    plans += [replace(PLAN, **{name: value}) for name in ("cost", "distance")]
    plans.append(replace(PLAN, routes=(replace(ROUTE, departure=value),)))
    for name in ("length", "time"):
        legs = (replace(ROUTE.legs[0], **{name: value}), *ROUTE.legs[1:])
        plans.append(replace(PLAN, routes=(replace(ROUTE, legs=legs),)))
    for plan in plans:
        assert not check(town(), plan, traffic=rush).ok


def test_unknown_and_roadless_stops_are_violations():
    assert kinds(check(town(), with_visit(stop="z"))) == ["status", "stop", "stop"]
    plan = plan_of(tour(OUT, "a", ON, "b", ((), 0, 0), "c", BACK, service=60))
    assert kinds(check(town(extra={"service": 60}), plan)) == ["road", "road"]


def test_prices_penalties_and_open_routes_make_the_cost():
    instance = town(extra={"penalty": 7}, returns=False, fixed_cost=50, cost_per_km=2, cost_per_hour=36)
    replay = check(instance, replace(with_last_leg((), 0, 0), cost=66, unserved=UNSERVED_C))
    assert replay.ok
    assert replay.cost == pytest.approx(50 + 2 * 3 + 36 * 300 / 3600 + 7)
    assert replay.routes[0].legs[-1].target is None


def test_a_partial_plan_may_cost_less_than_the_bound():
    assert check(town(extra={}), replace(PLAN, status="partial", unserved=UNSERVED_C, lower_bound=9000)).ok


def test_routes_come_back_as_driven():
    (route,) = check(town(b={"windows": [(1400, 1500)]}), with_visit(start=1400, end=1460)).routes
    assert [route.load, *(visit.load for visit in route.visits)] == [(0.3, 2), (0.2, 1), (0, 0)]
    assert [(visit.wait, visit.slack) for visit in route.visits] == [(0, math.inf), (40, 100)]
    assert (route.departure, route.end, route.distance, route.driving_time) == (1000, 1760, 6000, 600)
    assert route.legs[2].streets == (("Mill Lane", 2000), ("High Street", 1000))
    assert route.legs[2].coordinates == ((1, 1), (0, 1), (0, 0))


def test_coordinates_start_and_end_inside_arcs():
    instance = placed(NETWORK, {"depot": on_arc(NETWORK, 0, 0.25), "a": on_arc(NETWORK, 2, 0.5)})
    (route,) = check(instance, plan_of(tour(((2,), 1750, 175), "a", ((2,), 1750, 175)))).routes
    assert route.legs[0].coordinates == ((0, 0.25), (0, 1), (0.5, 1))
    assert route.legs[1].coordinates == route.legs[0].coordinates[::-1]


def test_traffic_shows_which_stops_a_plan_reaches_late():
    instance = town(a={"windows": [(0, 1150), (1250, 1300)]}, b={"windows": [(0, 1600)]}, shift=(0, 2000))
    assert check(instance, PLAN).ok
    replay = check(instance, PLAN, traffic=Traffic(changes=(900,), factors={"*": (1, 0.5)}))
    (route,) = replay.routes
    assert [(visit.arrival, visit.start, visit.late) for visit in route.visits] == [
        (1200, 1250, 0),
        (1710, 1710, 110),
    ]
    assert [(violation.kind, violation.stop) for violation in replay.violations] == [
        ("late", "b"),
        ("shift", None),
    ]
    assert "1 min 50 s after" in replay.violations[0].message
    assert [(leg.free_flow_time, leg.time) for leg in route.legs] == [(100, 200), (200, 400), (300, 600)]


def test_traffic_that_slows_nothing_changes_nothing():
    instance = town(b={"windows": [(0, 1360)]}, shift=(0, 1720))
    replay = check(instance, PLAN, traffic=Traffic(changes=(1200,), factors={"*": (1, 1)}))
    assert replay.ok
    assert replay.routes == check(instance, PLAN).routes


def test_the_replay_imports_no_solver():
    sources = [file.read_text() for file in Path(inspect.getfile(check)).parent.glob("*.py")]
    imported = set(re.findall(r"(?:from|import) rnvrp\.(\w+)", "".join(sources)))
    assert imported == {"core", "model", "network", "verify"}
