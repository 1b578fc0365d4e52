"""No turning round at stops on main roads: the ban, the choice of headings, and the replay."""

import csv
import heapq
import itertools
import math
import random
import weakref
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import rnvrp
from rnvrp.cli.app import app
from rnvrp.exports.timetable import Timetable
from rnvrp.paths.build import build_paths
from rnvrp.planning.headings import stages
from rnvrp.verify.turning import turning_at
from tests.osm.sketch import bare, exits, grid, position


def at(x, y):
    return dict(zip(("lat", "lon"), position(x, y), strict=True))


def classed(folder, highway, size=3):
    town, ways = grid(folder, size)
    for _, tags in town.ways.values():
        tags["highway"] = highway
    return town, ways


def day(network, *stops, **more):
    stops = [rnvrp.Stop(f"s{k}", **stop) for k, stop in enumerate(stops)]
    return rnvrp.Instance(network=network, depots=[rnvrp.Depot("depot", **at(120, 95))], stops=stops, **more)


def metres(instance, **options):
    return round(rnvrp.solve(instance, iterations=100, threads=1, **options).cost)


@pytest.mark.parametrize(
    ("highway", "profile", "expected"),
    [
        ("residential", bare(), 80),
        ("tertiary", bare(), 400),
        ("residential", bare("truck"), 400),
        ("primary", bare(no_turning=("trunk",)), 80),
    ],
)
@pytest.mark.parametrize("method", ["search", "exact", "savings"])
def test_where_a_vehicle_may_turn_round(tmp_path, highway, profile, expected, method):
    assert metres(day(classed(tmp_path, highway)[0].build(profile), at(160, 95)), method=method) == expected


def test_a_truck_may_turn_round_in_a_dead_end_and_a_stop_at_a_node_is_bound_too(tmp_path):
    town, ways = grid(tmp_path)
    town.nodes |= {1: (100, 0), 2: (100, -500), 3: (160, 100), 4: (100, 150)}
    town.way(11, 1, 2)
    town.ways[ways[11, 12]] = ((11, 3, 12), {"highway": "residential"})
    town.ways[ways[11, 21]] = ((11, 4), {"highway": "residential"})
    town.way(4, 21)
    network = town.build(bare("truck"))
    assert [metres(day(network, stop)) for stop in (at(103, 50), {"node": 3}, {"node": 4})] == [140, 400, 400]


def test_the_ban_can_be_lifted_and_the_replay_holds_a_plan_to_its_own_rules(tmp_path):
    town, _ = classed(tmp_path, "primary")
    instance = day(town.build(), at(160, 95))
    assert (
        metres(replace(instance, headings={"s0": "any"}))
        == metres(day(town.build(road_rules=1), at(160, 95)))
        == 80
    )
    free = rnvrp.solve(replace(instance, u_turns="free"), iterations=20)
    assert (round(free.cost), rnvrp.check(instance, free).ok) == (80, True)
    [fault] = rnvrp.check(instance, replace(free, u_turns="profile")).violations
    assert (fault.kind, fault.message) == (
        "turn",
        "the vehicle turns round at stop 's0', which is not allowed on way 100",
    )


def test_a_stop_is_served_from_across_the_road_if_that_is_shorter(tmp_path):
    network = classed(tmp_path, "tertiary")[0].build()
    instance = day(network, at(160, 95), at(195, 150), at(150, 205))
    plan = rnvrp.solve(instance, iterations=100, threads=1)
    assert (round(plan.cost), plan.far_side in [("s1",), ("s0", "s2")]) == (400, True)
    assert metres(replace(instance, stops=[replace(stop, side="kerb") for stop in instance.stops])) > 400
    # A plan from elsewhere names no headings, and is judged by what it drives.
    assert rnvrp.check(instance, replace(plan, far_side=())).ok
    for start in (plan, [("vehicle", ["s0", "s1", "s2"])]):
        again = rnvrp.solve(instance, start_from=start, keep_order=True)
        assert (round(again.cost), rnvrp.check(instance, again).ok) == (400, True)


def test_the_flag_and_the_files_keep_turns_and_headings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network = rnvrp.load_network(classed(tmp_path, "tertiary")[0].write())
    instance = day(network, at(160, 95), at(195, 150), headings={"s0": "kerb"})
    rnvrp.write_instance(instance, "day.json", with_network=True)
    assert rnvrp.read_instance("day.json").headings == {"s0": "kerb"}
    for flag, expected in [("", (400, ("s1",))), ("--u-turns free", (260, ()))]:
        assert CliRunner().invoke(app, f"solve day.json --iterations 50 -o plan.json {flag}").exit_code == 0
        plan = rnvrp.read_plan("plan.json")
        assert (round(plan.cost), plan.far_side) == expected
        assert CliRunner().invoke(app, "check day.json plan.json").exit_code == 0


def test_turning_round_takes_its_time_in_the_plan_the_replay_and_the_sheet(tmp_path):
    network = classed(tmp_path, "residential")[0].build(bare(delays={"u_turn": 20}), time_factor=1.5)
    instance = day(network, at(160, 95))
    plan, free = (rnvrp.solve(each, iterations=20) for each in (instance, replace(instance, u_turns="free")))
    there, back = (leg.time for leg in free.routes[0].legs)
    assert [leg.time for leg in plan.routes[0].legs] == pytest.approx([there, back + 30])
    assert (round(plan.cost), rnvrp.check(instance, plan).ok) == (80, True)
    assert [fault.kind for fault in rnvrp.check(instance, replace(free, u_turns="profile")).violations] == [
        "time"
    ]
    rnvrp.write_plan(instance, plan, tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert [row["turn_s"] for row in rows] == ["", "30", ""]
    table = Timetable(instance)
    assert table.task(table.calls(rnvrp.check(instance, plan).routes[0])[1]) == "Turn round to leave, 30 s"


@pytest.mark.parametrize("method", ["search", "exact", "exact-road"])
def test_a_vehicle_drives_round_the_block_if_turning_would_end_its_shift_too_late(tmp_path, method):
    network = classed(tmp_path, "residential")[0].build(bare(delays={"u_turn": 100}))
    vans = [[rnvrp.Vehicle("van", shift=(0, end))] for end in (112, 111)]
    assert [metres(day(network, at(160, 95), vehicles=van), method=method) for van in vans] == [80, 400]
    late = rnvrp.solve(
        day(network, at(160, 95), vehicles=[rnvrp.Vehicle("van", shift=(0, 30))]), method=method
    )
    assert (late.status, late.unserved[0].kind) == (
        "partial" if method == "search" else "infeasible",
        "not placed",
    )


def test_turning_at_the_last_node_of_a_dead_end_takes_its_time_too(tmp_path):
    town, _ = grid(tmp_path)
    town.nodes[1] = (100, 0)
    town.way(11, 1)
    instance = day(town.build(bare(delays={"u_turn": 20})), {"node": 1})
    times = [
        rnvrp.solve(each, iterations=9).routes[0].driving_time
        for each in (instance, replace(instance, u_turns="free"))
    ]
    assert times[0] - times[1] == pytest.approx(20)


def pareto(labels):
    front = []
    for label in sorted(labels):
        if not front or label[1] < front[-1][1] - 1e-9:
            front.append(label)
    return front


def naive_drives(network, origin, target):
    """The metres and seconds of every drive from one spot to another that no other beats on both."""
    found = []
    if origin.arc == target.arc and target.length >= origin.length:
        found.append((target.length - origin.length, target.time - origin.time))
    queue = [(network.length[origin.arc] - origin.length, network.time[origin.arc] - origin.time, origin.arc)]
    soonest = {}
    while queue:
        metres, seconds, arc = heapq.heappop(queue)
        if seconds < soonest.get(arc, math.inf) - 1e-9:
            soonest[arc] = seconds
            for onto, delay in exits(network, arc).items():
                found += [(metres + target.length, seconds + delay + target.time)] * (onto == target.arc)
                heapq.heappush(
                    queue, (metres + network.length[onto], seconds + delay + network.time[onto], onto)
                )
    return pareto(found)


def brute_force(instance, turn, orders=None):
    """The cheapest route over all orders, headings and paths. ``turn`` gives the seconds of one, or None.

    A vehicle may turn round before or after it serves a stop.
    """
    network, [van] = instance.network, instance.vehicles
    *places, depot = (place.spots for place in replace(instance, u_turns="free").places[network])
    spots = [spot for own in (*places, depot) for spot in own]
    drives = {(a, b): naive_drives(network, a, b) for a in spots for b in spots}

    def driven(labels, spot):
        return [
            (cost + van.price_per_metre * metres + van.price_per_second * seconds, clock + seconds)
            for before, some in labels.items()
            for metres, seconds in drives[before, spot]
            for cost, clock in some
        ]

    def turned(labels):
        seconds = turn(network.road_class.text(next(iter(labels)).arc))
        return {
            spot: pareto(
                labels[spot]
                + [
                    (cost + van.price_per_second * seconds, clock + seconds)
                    for other in labels
                    for cost, clock in labels[other]
                    if other != spot and seconds is not None
                ]
            )
            for spot in labels
        }

    best = math.inf
    for order in orders or itertools.permutations(range(len(places))):
        labels = {spot: [(0, 0)] for spot in depot}
        for k in order:
            opens, closes = (instance.stops[k].windows or [(0, math.inf)])[0]
            arrived = turned({spot: driven(labels, spot) for spot in places[k]})
            labels = turned(
                {
                    spot: [(c, max(t, opens) + 10) for c, t in some if t <= closes]
                    for spot, some in arrived.items()
                }
            )
        best = min(
            [best, *(cost for spot in depot for cost, clock in driven(labels, spot) if clock <= van.shift[1])]
        )
    return best


def random_day(folder, seed):
    """Four stops in a town of mixed streets, with windows or a price on time or both, and its turns."""
    rng = random.Random(seed)
    town, _ = grid(folder, 4)
    for way, (nodes, _) in town.ways.items():
        tags = {
            "highway": rng.choice(["residential", "tertiary"]),
            "maxspeed": rng.choice(["10", "30", "70"]),
        }
        town.ways[way] = nodes, tags
    stops = []
    for _ in range(4):
        point = 100 * rng.randint(1, 3) + rng.uniform(20, 80), 100 * rng.randint(1, 4) + rng.choice([-3, 3])
        opens = rng.uniform(0, 200)
        windows = [(opens, opens + rng.uniform(40, 120))] * (seed % 3 > 0 and rng.random() < 0.7)
        stops.append(at(*point[:: rng.choice([1, -1])]) | {"service": 10, "windows": windows})
    prices = {"cost_per_km": 1000, "cost_per_hour": 36_000} if seed % 2 else {}
    van = rnvrp.Vehicle("van", count=1, shift=(0, rng.uniform(250, 450)), **prices)
    network = town.build(bare(delays={"u_turn": 25, "far_turn": 6}))
    return day(network, *stops, vehicles=[van]), {"residential": 25, "tertiary": None}.get


@pytest.mark.parametrize("seed", range(15))
def test_the_solvers_match_brute_force_over_orders_headings_and_paths(tmp_path, seed):
    instance, turn = random_day(tmp_path, seed)
    best = brute_force(instance, turn)
    plan = rnvrp.solve(instance, method="exact-road" if seed % 5 == 0 else "exact", threads=1)
    found = rnvrp.solve(instance, iterations=1000, threads=1)
    if best == math.inf:
        assert (plan.status, found.status) == ("infeasible", "partial")
        return
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(best, abs=0.1))
    assert (found.status, found.cost) == ("feasible", pytest.approx(best, abs=0.1))


@pytest.mark.parametrize("seed", [3, 9])
def test_turning_is_paid_for_by_the_wage(tmp_path, seed):
    instance, turn = random_day(tmp_path, seed)
    [van] = instance.vehicles
    paid = replace(instance, vehicles=[replace(van, cost_per_hour=None, wage_per_hour=van.cost_per_hour)])
    # With no windows nobody waits, so the wage is the price of driving and of 40 s of service.
    best = brute_force(instance, turn) + 40 * van.price_per_second
    plan = rnvrp.solve(paid, method="exact", threads=1)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(best, abs=0.1))


def test_a_wage_is_proved_under_traffic_and_with_no_price_on_length(tmp_path):
    instance, _ = random_day(tmp_path, 3)
    van = rnvrp.Vehicle("van", count=1, shift=(0, 600), wage_per_hour=25, cost_per_km=0)
    jam = rnvrp.Traffic(changes=[60, 150], factors={"*": [1, 0.5, 0.8]})
    for traffic, per_km in ((None, 0), (jam, 0.35)):
        paid = replace(instance, vehicles=[replace(van, cost_per_km=per_km)], traffic=traffic)
        plan = rnvrp.solve(paid, method="exact", threads=1)
        assert plan.status == "optimal"
        assert plan.statistics.get("unrounded_cost", plan.cost) == pytest.approx(plan.cost, rel=1e-4)


@pytest.mark.parametrize("seed", [20, 22])
def test_turns_are_slowed_by_traffic_and_kept_when_the_day_is_planned_again(tmp_path, seed):
    instance, _ = random_day(tmp_path, seed)
    van = replace(instance.vehicles[0], shift=(0, 2000))
    traffic = rnvrp.Traffic(changes=[60, 150], factors={"*": [1, 0.5, 0.8]})
    instance = replace(
        instance, stops=[replace(s, windows=()) for s in instance.stops], vehicles=[van], traffic=traffic
    )
    plan = rnvrp.solve(instance, method="exact", threads=1)
    [route] = rnvrp.check(instance, plan).routes
    turns = [sum(turning_at(route, k)) for k in range(4)]
    assert plan.status == "optimal"
    assert all(seconds == 0 or 25 <= round(seconds, 6) <= 50 for seconds in turns), turns
    assert max(turns) > 25
    for visit in plan.routes[0].visits:
        later = rnvrp.replan(instance, plan, now=visit.start + 1, iterations=20, threads=1)
        assert (rnvrp.check(instance, later).ok, later.cost) == (True, pytest.approx(plan.cost, abs=0.1))


@pytest.mark.parametrize("seed", range(4))
def test_an_order_that_is_kept_gets_its_best_headings_and_paths(tmp_path, seed):
    instance, turn = random_day(tmp_path, seed)
    for order in random.Random(seed).sample(list(itertools.permutations(range(4))), 6):
        best = brute_force(instance, turn, [order])
        plan = rnvrp.solve(instance, start_from=[("van", [f"s{k}" for k in order])], keep_order=True)
        assert (plan.cost if plan.status == "feasible" else math.inf) == pytest.approx(best, abs=0.1)


def many_stops(folder, **more):
    town, _ = classed(folder, "tertiary", size=5)
    rng = random.Random(0)
    stops = [at(rng.uniform(10, 390), 100 * rng.randrange(5) + rng.choice((-5, 5))) for _ in range(35)]
    return day(town.build(bare()), *stops, **more)


def whole_builds(monkeypatch):
    """Note for each multigraph of all pairs whether it is rough, and how many before it are still alive."""
    built, notes = [], []

    def build(instance, *, only, rough, **options):
        alive = sum(graph() is not None for graph in built)
        paths = build_paths(instance, only=only, rough=rough, **options)
        if only is None:
            built.append(weakref.ref(paths.graph.first))
            notes.append((rough, alive))
        return paths

    monkeypatch.setattr(stages, "build_paths", build)
    return notes


def test_the_first_round_has_samples_and_its_paths_are_freed_before_the_last(tmp_path, monkeypatch):
    notes = whole_builds(monkeypatch)
    instance = many_stops(tmp_path, vehicles=[rnvrp.Vehicle("van", shift=(0, 36_000))])
    plan = rnvrp.solve(instance, iterations=500, threads=2)
    assert notes == [(True, 0), (False, 0)]
    assert (plan.status, plan.thinned) == ("feasible", False)


def test_under_a_cap_on_length_no_round_is_rough_so_a_stop_can_be_proved_out_of_reach(tmp_path, monkeypatch):
    notes = whole_builds(monkeypatch)
    van = rnvrp.Vehicle("van", shift=(0, 36_000), max_length=700)
    plan = rnvrp.solve(many_stops(tmp_path, vehicles=[van]), iterations=500, threads=1)
    assert not any(rough for rough, _ in notes)
    assert "impossible" in {left.kind for left in plan.unserved}
