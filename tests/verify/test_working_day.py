import math
import random
from dataclasses import replace

import pytest

from rnvrp.model.plan import BreakTime, Unserved
from rnvrp.model.shipment import Shipment
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Break, Overtime, Reload
from rnvrp.verify.driven import Costs
from rnvrp.verify.replay import check
from tests.verify.day import costed, day, drive
from tests.verify.town import kinds, plan_of

AB = drive("a", "b")  # a 1100-1160, b 1260-1320, back at 1520
RESTED = drive("a", ("rest", 300), "b")  # a break 1260-1560, b 1560-1620, back at 1820
TWO_TRIPS = drive("a", "depot", "b")  # a reload 1260-1460, b 1660-1720, back at 1920
RELOAD = {"reload": Reload(200)}
HALF_SPEED = Traffic(changes=(900,), factors={"*": (1, 0.5)})


def rests(*windows, duration=300, **fields):
    return {"breaks": [Break(duration, [window], **fields) for window in windows]}


def parcel(**fields):
    return [Shipment("s", **{"pickup": "a", "delivery": "b"} | fields)]


def resting(route, *times):
    return replace(route, breaks=tuple(BreakTime(start=start, end=end) for start, end in times))


def unserved(names, kind="not placed"):
    return tuple(Unserved(stop=name, reason="", kind=kind) for name in names)


def rule(kind, stop, kept, broken, *routes):
    """A plan that passes at the very limit in ``kept``, and fails just beyond it."""
    return kind, stop, kept, broken, routes or (AB,)


LIMITS = {
    "max duration": rule(
        "max duration", None, day(vehicle={"max_duration": 520}), day(vehicle={"max_duration": 519.99})
    ),
    "max stops": rule(
        "max stops",
        "b",
        day(vehicle={"max_stops": 2, **RELOAD}),
        day(vehicle={"max_stops": 1, **RELOAD}),
        TWO_TRIPS,
    ),
    "margin at a stop": rule(
        "margin", "b", *(day(b={"windows": [(0, 1300)]}, margin=margin) for margin in (40, 40.01))
    ),
    "margin in a short window": rule(
        "margin", "b", *(day(b={"windows": [(opens, 1300)]}, margin=600) for opens in (1260, 1259.99))
    ),
    "margin at the end": rule(
        "margin", None, *(day(vehicle={"shift": (0, 1600)}, margin=margin) for margin in (80, 80.01))
    ),
    "max late": rule("window", "b", *(day(b={"windows": [(0, 1200)], "max_late": s}) for s in (60, 59.99))),
    "margin on the grace": rule(
        "margin", "b", *(day(b={"windows": [(0, 1200)], "max_late": 70}, margin=s) for s in (10, 10.01))
    ),
    "soft is never early": rule(
        "window", "b", *(day(b={"windows": [(t, 1300)], "late_per_hour": 1}) for t in (1260, 1260.01))
    ),
    "setup": rule(
        "timetable", "b", *(day(b={"setup": s}) for s in (30, 30.01)), drive("a", ("wait", 30), "b")
    ),
    "vehicles": rule(
        "vehicle",
        "b",
        *(day(b={"vehicles": ids}, others=[Vehicle("bus")]) for ids in (["van", "bus"], ["bus"])),
    ),
    "first": rule("position", "b", day(a={"position": "first"}), day(b={"position": "first"})),
    "last": rule("position", "a", day(b={"position": "last"}), day(a={"position": "last"})),
    "last before a reload": rule(
        "position",
        "b",
        day(vehicle=RELOAD),
        day(vehicle=RELOAD, b={"position": "last"}),
        drive("a", "b", "depot"),
    ),
    "start": rule("road", "a", day(vehicle={"start": "yard"}), day(), drive("a", "b", start="yard")),
    "from first stop": rule("road", "a", day(), day(vehicle={"from_first_stop": True})),
    "from the depot": rule(
        "road", "a", day(vehicle={"from_first_stop": True}), day(), drive("a", "b", start=None)
    ),
    "no reloads": rule("reload", "depot", day(vehicle=RELOAD), day(), TWO_TRIPS),
    "reload elsewhere": rule(
        "reload",
        "yard",
        day(vehicle={"reload": Reload(200, ["yard"])}),
        day(vehicle=RELOAD),
        drive("a", "yard", "b"),
    ),
    "most reloads": rule(
        "reload", "depot", *(day(vehicle={"reload": Reload(200, max=most)}) for most in (1, 0)), TWO_TRIPS
    ),
    "reload's duration": rule(
        "timetable", "depot", day(vehicle=RELOAD), day(vehicle={"reload": Reload(201)}), TWO_TRIPS
    ),
    "ready at departure": rule("ready", "b", day(b={"ready": 1000}), day(b={"ready": 1000.01})),
    "ready at a reload": rule(
        "ready", "b", *(day(vehicle=RELOAD, b={"ready": time}) for time in (1460, 1460.01)), TWO_TRIPS
    ),
    "second trip's load": rule(
        "capacity",
        "depot",
        *(
            day(vehicle={"capacity": [5], **RELOAD}, a={"demand": [5], "pickup": [5]}, b={"demand": [n]})
            for n in (5, 6)
        ),
        TWO_TRIPS,
    ),
    "pickup in mid-route": rule(
        "capacity",
        "a",
        *(
            day(vehicle={"capacity": [5]}, a={"demand": [2], "pickup": [n]}, b={"demand": [3]})
            for n in (2, 2.01)
        ),
    ),
    "pickups on the way home": rule(
        "capacity",
        "b",
        *(day(vehicle={"capacity": [5]}, a={"pickup": [2]}, b={"pickup": [n]}) for n in (3, 4)),
    ),
    "a shipment stays on board": rule(
        "capacity",
        "depot",
        *(
            day(vehicle={"capacity": [5], **RELOAD}, b={"demand": [3]}, shipments=parcel(amount=[n]))
            for n in (2, 3)
        ),
        TWO_TRIPS,
    ),
    "shipment's order": rule(
        "shipment", "a", day(shipments=parcel()), day(shipments=parcel(pickup="b", delivery="a"))
    ),
    "shipment on two vehicles": rule("shipment", "b", day(), day(shipments=parcel()), drive("a"), drive("b")),
    "max ride": rule("max ride", "b", *(day(shipments=parcel(max_ride=s)) for s in (100, 99.99))),
    "owed by leaving early": rule("break", None, *(day(vehicle=rests((t, 1400))) for t in (1000, 1000.01))),
    "owed by ending late": rule("break", None, *(day(vehicle=rests((1100, t))) for t in (1520, 1519.99))),
    "always owed": rule("break", None, *(day(vehicle=rests((0, 9000), always=a)) for a in (False, True))),
    "break too early": rule("break", "b", *(day(vehicle=rests((t, 1400))) for t in (1260, 1260.01)), RESTED),
    "break too late": rule("break", "b", *(day(vehicle=rests((1100, t))) for t in (1260, 1259.99)), RESTED),
    "break too short": rule(
        "break", "b", *(day(vehicle=rests((1100, 1400), duration=s)) for s in (300, 301)), RESTED
    ),
    "break of no rule": rule("break", "b", day(vehicle=rests((0, 9000))), day(), RESTED),
    "one break for two": rule(
        "break", None, *(day(vehicle=rests((1100, 1300), (1200, t))) for t in (9000, 1400)), RESTED
    ),
    "break in the setup": rule(
        "break",
        "b",
        *(day(vehicle=rests((1100, 1400)), b={"setup": s}) for s in (20, 21)),
        drive("a", ("wait", 20), ("rest", 300), "b"),
    ),
}


@pytest.mark.parametrize(("kind", "stop", "kept", "broken", "routes"), LIMITS.values(), ids=LIMITS)
def test_each_rule_holds_at_its_limit_and_is_broken_beyond(kind, stop, kept, broken, routes):
    assert check(kept, plan_of(*routes)).violations == ()
    (violation,) = check(broken, plan_of(*routes)).violations
    assert (violation.kind, violation.stop) == (kind, stop)
    assert stop is None or repr(stop) in violation.message


@pytest.mark.parametrize(
    ("route", "words"),
    [
        (resting(AB, (1180, 1230)), "on the way to 'b'"),
        (resting(AB, (950, 1000)), "on the way to 'a'"),
        (resting(AB, (1105, 1155)), "overlaps the work at stop 'a'"),
        (resting(drive("a", ("wait", 80), "b"), (1260, 1310), (1290, 1340)), "overlaps the one before"),
    ],
)
def test_a_break_is_taken_standing_and_doing_nothing_else(route, words):
    instance = day(vehicle=rests((0, 9000), (1, 9000), duration=50))
    (violation,) = check(instance, plan_of(route)).violations
    assert violation.kind == "break"
    assert words in violation.message


def test_a_break_may_follow_service_or_a_reload_and_may_be_waited_for():
    instance = day(vehicle=rests((1200, 1200), (1700, 1900)) | RELOAD)
    route = drive("a", ("linger", 40), ("after", 300), "depot", ("after", 300), "b")
    replay = check(instance, plan_of(route))
    assert replay.ok
    (driven,) = replay.routes
    assert [(visit.wait, visit.departure) for visit in driven.visits] == [(40, 1500), (0, 2100), (0, 2360)]
    assert driven.end == route.end == 2560


def test_a_later_break_may_be_taken_without_an_earlier_one_that_is_not_owed():
    assert check(day(vehicle=rests((0, 500), (1200, 1300))), plan_of(RESTED)).ok


def test_setup_is_paid_once_at_one_door():
    route = drive(("wait", 30), "a", "b", start="depot")
    at_a = replace(route.visits[1], arrival=1190, start=1190, end=1250)
    legs = (route.legs[0], replace(route.legs[1], nodes=(), length=0, time=0), drive("a").legs[1])
    instance = day(a={"setup": 30}, b={"setup": 30, "node": 1})
    replay = check(instance, plan_of(replace(route, visits=(route.visits[0], at_a), legs=legs)))
    assert replay.ok
    assert [visit.setup for visit in replay.routes[0].visits] == [30, 0]


def test_a_shipment_is_served_whole_or_pays_its_penalty_once():
    instance = day("abc", shipments=parcel(penalty=70))
    left = plan_of(drive("c"), unserved=unserved("ab", "optional"))
    assert kinds(check(instance, left)) == ["cost"]
    assert check(instance, replace(left, cost=6070)).ok
    assert kinds(check(day("abc", shipments=parcel()), left)) == ["status", "stop", "stop"]
    for served, missing in ("ab", "ba"):
        half = costed(instance, drive(served, "c"), unserved=unserved(missing, "optional"))
        (violation,) = check(instance, half).violations
        assert (violation.kind, violation.stop) == ("shipment", served)


def test_unknown_depots_kinds_and_absurd_breaks_are_violations():
    instance = day(vehicle=RELOAD)
    for change, kind in (
        ({"stop": "a"}, "reload"),
        ({"kind": "nap"}, "malformed"),
        ({"kind": "stop"}, "stop"),
    ):
        visits = (TWO_TRIPS.visits[0], replace(TWO_TRIPS.visits[1], **change), TWO_TRIPS.visits[2])
        assert kinds(check(instance, plan_of(replace(TWO_TRIPS, visits=visits)))) == [kind]
    assert kinds(check(instance, plan_of(resting(AB, (math.nan, 5))))) == ["malformed"]
    assert kinds(check(instance, plan_of(AB, now="noon"))) == ["malformed"]


PRICES = {"fixed_cost": 50, "cost_per_km": 2, "cost_per_hour": 18, "wage_per_hour": 36}
FULL_DAY = {
    "stops": "abcd",
    "vehicle": PRICES | RELOAD | rests((1100, 2500)) | {"overtime": Overtime(1000, 72)},
    "a": {"demand": [4], "pickup": [1], "setup": 20},
    "b": {"demand": [3], "windows": [(0, 1000), (1500, 2000)], "late_per_hour": 360},
    "c": {"demand": [2]},
    "d": {"penalty": 7},
    "shipments": parcel(delivery="c", amount=[5]),
}
FULL_STEPS = (("wait", 50), "a", "depot", ("rest", 300), "b", "c")


@pytest.mark.parametrize(("pace", "traffic"), [(100, None), (200, HALF_SPEED)])
def test_the_cost_is_made_of_every_price(pace, traffic):
    instance = day(**FULL_DAY, traffic=traffic)
    driving, paid, late = 8 * pace, 8 * pace + 730, 4 * pace - 390
    costs = Costs(50, 16, driving / 200, paid / 100, (paid - 1000) / 50, late / 10, 7)
    plan = plan_of(drive(*FULL_STEPS, pace=pace), cost=sum(costs), unserved=unserved("d", "optional"))
    replay = check(instance, plan)
    assert replay.ok
    assert replay.costs == pytest.approx(costs)
    for part in costs:
        assert kinds(check(instance, replace(plan, cost=plan.cost - part))) == ["cost"]
    times = (
        replay.driving_time,
        replay.waiting_time,
        replay.service_time,
        replay.reload_time,
        replay.break_time,
    )
    assert times == (driving, 30, 200, 200, 300)
    assert replay.duration == sum(times) == paid


def test_trips_and_loads_come_back_as_driven():
    (route,) = check(day(**FULL_DAY), plan_of(drive(*FULL_STEPS))).routes
    assert [(*visit.unloaded, *visit.loaded, *visit.load) for visit in route.visits] == [
        (4, 6, 6),
        (1, 5, 10),
        (3, 0, 7),
        (7, 0, 0),
    ]
    assert [(trip.loaded_at, trip.load, [visit.stop.id for visit in trip.stops]) for trip in route.trips] == [
        (1000, (4,), ["a"]),
        (1510, (5,), ["b", "c"]),
    ]
    assert route.peak_load == (10,)


def test_other_traffic_moves_breaks_and_reloads_and_shows_what_it_breaks():
    vehicle = RELOAD | rests((1100, 1900)) | {"max_duration": 1500}
    instance = day(
        "abc", vehicle=vehicle, a={"setup": 20}, shipments=parcel(pickup="b", delivery="c", max_ride=150)
    )
    plan = plan_of(drive(("wait", 20), "a", "depot", ("rest", 300), "b", "c"))
    assert check(instance, plan).ok
    replay = check(instance, plan, traffic=HALF_SPEED)
    assert kinds(replay) == ["break", "max duration", "max ride"]
    (route,) = replay.routes
    assert [(visit.arrival, visit.start) for visit in route.visits] == [
        (1200, 1220),
        (1480, 1480),
        (2080, 2380),
        (2640, 2640),
    ]
    assert route.breaks == (BreakTime(start=2080, end=2380),)


def test_faster_traffic_still_waits_for_goods_and_for_a_break():
    instance = day(vehicle=RELOAD | rests((1720, 1800)), b={"ready": 1460})
    plan = plan_of(drive("a", "depot", "b", ("after", 300)))
    replay = check(instance, plan, traffic=Traffic(changes=(900,), factors={"*": (1, 2)}))
    assert replay.ok
    assert [(visit.end, visit.departure) for visit in replay.routes[0].visits[1:]] == [
        (1460, 1460),
        (1620, 2020),
    ]


def test_other_traffic_may_use_up_the_margin_and_the_grace():
    instance = day(
        b={"windows": [(0, 1300), (5000, 6000)], "max_late": 200}, vehicle={"shift": (0, 1920)}, margin=100
    )
    replay = check(instance, plan_of(AB), traffic=HALF_SPEED)
    assert replay.ok
    assert replay.routes[0].visits[1].late == 160


def test_the_slowdown_names_the_first_stop_to_be_late():
    instance = day(
        "abc", a={"windows": [(0, 1190)]}, b={"windows": [(1300, 1400)]}, c={"windows": [(0, 1520)]}
    )
    replay = check(instance, plan_of(drive("a", ("wait", 40), "b", "c")))
    # To c there are 300 s of driving, and 40 s of waiting and 60 s of slack to lose.
    assert replay.slowdown.share == pytest.approx(1 / 3, abs=2e-4)
    assert replay.slowdown.stop.id == "c"
    assert check(day(), plan_of(AB)).slowdown is None


@pytest.mark.parametrize("seed", range(40))
def test_the_slowdown_is_where_slower_traffic_first_makes_a_stop_late(seed):
    draw = random.Random(seed)
    order, steps, stops = draw.sample("abcd", 4), [], {}
    for name in order:
        stops[name] = {"setup": draw.choice([0, 20])}
        steps += [("wait", stops[name]["setup"] + draw.choice([0, 0, 90])), name]
    steps.insert(2 * draw.randint(1, 3), draw.choice([("after", 300), "depot"]))
    route = drive(*steps)
    for visit in route.visits:
        if visit.kind == "stop":
            stops[visit.stop]["windows"] = [(visit.start, visit.start + draw.uniform(0, 400))]
    vehicle = RELOAD | rests(*((rest.start, 90_000) for rest in route.breaks))
    # In half of the cases a jam sets in just after the last stop, which only slower driving runs into.
    jam, speed = route.visits[-1].arrival, draw.choice([1, 0.3])
    instance = day("abcd", vehicle=vehicle, **stops)
    jammed = replace(
        instance, traffic=Traffic(changes=(jam,), factors={"*": (1, speed)}) if speed < 1 else None
    )
    share, stop = check(jammed, plan_of(route)).slowdown

    def late(slower):
        traffic = Traffic(changes=(jam,), factors={"*": (1 / (1 + slower), speed / (1 + slower))})
        return [violation.stop for violation in check(instance, plan_of(route), traffic=traffic).violations]

    assert late(share - 1e-4) == []
    assert late(share + 2e-4)[0] == stop.id


def slow_start():
    """Return a route whose first leg took 400 s. It leaves a at 1460, and b at 1620."""
    route = drive("a", "b", "c", departure=1300)
    return replace(route, departure=1000, legs=(replace(route.legs[0], time=400), *route.legs[1:]))


def test_what_has_begun_is_not_judged_but_the_rest_is():
    instance = day("abc", vehicle={"shift": (1100, 9000)}, a={"windows": [(0, 1200)], "service": 5})
    plan = plan_of(slow_start())
    assert kinds(check(instance, plan)) == ["shift", "time", "timetable", "window"]
    replay = check(instance, replace(plan, now=1450))
    assert replay.ok
    assert [visit.begun for visit in replay.routes[0].visits] == [True, False, False]
    assert (replay.routes[0].legs[0].time, len(replay.routes[0].legs[0].coordinates)) == (400, 2)
    tight = day("abc", b={"windows": [(0, 1500)]})
    assert kinds(check(tight, replace(plan, now=1450))) == ["window"]
    assert check(tight, replace(plan, now=1470)).ok  # It finishes the leg that it is on.
    retimed = check(instance, replace(plan, now=1450), traffic=HALF_SPEED).routes[0]
    assert [visit.arrival for visit in retimed.visits] == [1400, 1660, 1920]


def test_facts_must_still_be_in_order():
    visits = (AB.visits[0], replace(AB.visits[1], arrival=1150))
    assert kinds(check(day(), plan_of(replace(AB, visits=visits), now=2000))) == ["timetable"]


def test_a_cancelled_stop_may_have_been_visited_but_not_be_planned():
    plan = plan_of(drive("a", "b", "c"))
    replay = check(day("ac"), replace(plan, now=1200))
    assert replay.ok
    assert [visit.stop.id for visit in replay.routes[0].stops] == ["a", "c"]
    assert all(leg.coordinates for leg in replay.routes[0].legs)
    assert kinds(check(day("ac"), replace(plan, now=1150))) == ["stop"]
    assert kinds(check(day("ac"), plan_of(drive("a", "b", "c", pace=90), now=1200))) == ["time", "time"]


@pytest.mark.parametrize("name", ["gone", "van"])
def test_a_vehicle_may_have_dropped_out_but_gets_no_more_work(name):
    instance = day(vehicle={"count": 1})
    routes = replace(drive("a", vehicle=name, end=None), dropped=True), drive("b", departure=1300)
    assert check(instance, plan_of(*routes, now=1200)).ok
    assert kinds(check(instance, plan_of(*routes, now=900)))[0] == "vehicle"


def test_a_vehicle_that_never_left_keeps_its_number_for_nothing():
    instance = day(vehicle={"fixed_cost": 50, "end": "yard", "count": 1})
    replay = check(instance, plan_of(drive(), drive("a", "b", end="yard"), cost=5050, now=1200))
    assert replay.ok
    assert [route.idle for route in replay.routes] == [True, False]


def test_goods_on_board_stay_there_through_a_later_reload():
    stops = {"b": {"demand": [3]}, "c": {"demand": [2], "ready": 1120}, "a": {"pickup": [3]}}
    route = replace(drive("a", "d", "depot", "b", "c"), on_board=("b",))
    replay = check(day("abcd", vehicle=RELOAD | {"capacity": [6]}, **stops), plan_of(route, now=1120))
    assert replay.ok
    trips = replay.routes[0].trips
    assert [(trip.load, [visit.stop.id for visit in trip.goods]) for trip in trips] == [
        ((3,), ["a", "d", "b"]),
        ((2,), ["c"]),
    ]
    small = day("abcd", vehicle=RELOAD | {"capacity": [5]}, **stops)
    assert kinds(check(small, plan_of(route, now=1120))) == ["capacity"]
    assert kinds(
        check(day("abcd", vehicle=RELOAD, **stops), plan_of(replace(route, on_board=("c",)), now=1120))
    ) == ["ready"]


def test_a_plan_is_broken_only_if_it_breaks_a_rule():
    assert kinds(check(day(), plan_of(AB, status="broken"))) == ["status"]
    assert kinds(check(day(b={"position": "first"}), plan_of(AB, status="broken"))) == ["position"]


def test_a_break_that_can_no_longer_be_taken_is_not_owed():
    plan = plan_of(drive("a", "b", "c"), now=1150)
    assert check(day("abc", vehicle=rests((1050, 1155))), plan).ok
    assert kinds(check(day("abc", vehicle=rests((1050, 1300))), plan)) == ["break"]


def test_a_new_delivery_cannot_be_on_a_trip_that_has_left():
    assert kinds(check(day(b={"ready": 1120}), plan_of(AB, now=1120))) == ["ready"]
