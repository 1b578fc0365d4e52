"""No turning round at stops on main roads: the ban, the choice of headings, and the replay."""

import heapq
import itertools
import math
import random
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import rnvrp
from rnvrp.cli.app import app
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


def naive_metres(network, origin, target):
    """The shortest drive from one spot to another."""
    if origin.arc == target.arc and target.length >= origin.length:
        return target.length - origin.length
    queue, seen = [(network.length[origin.arc] - origin.length, origin.arc)], set()
    while queue:
        so_far, arc = heapq.heappop(queue)
        if target.arc in exits(network, arc):
            return so_far + target.length
        if arc not in seen:
            seen.add(arc)
            for onto in exits(network, arc):
                heapq.heappush(queue, (so_far + network.length[onto], onto))
    return math.inf


def brute_force(instance):
    """The shortest route over all orders and headings. A vehicle turns only on residential streets."""
    network = instance.network
    *places, depot = (place.spots for place in replace(instance, u_turns="free").places[network])
    spots = [spot for own in (*places, depot) for spot in own]
    drive = {(a, b): naive_metres(network, a, b) for a in spots for b in spots}
    choices = [
        [own] if network.road_class.text(own[0].arc) == "residential" else [(spot,) for spot in own]
        for own in places
    ]
    return min(
        sum(
            min(drive[a, b] for a in one for b in other)
            for one, other in itertools.pairwise((depot, *order, depot))
        )
        for chosen in itertools.product(*choices)
        for order in itertools.permutations(chosen)
    )


@pytest.mark.parametrize("seed", range(15))
def test_exact_matches_brute_force_over_orders_and_headings(tmp_path, seed):
    rng = random.Random(seed)
    town, _ = grid(tmp_path, 4)
    for way, (nodes, _) in town.ways.items():
        town.ways[way] = nodes, {"highway": rng.choice(["residential", "tertiary", "tertiary"])}
    points = [
        (100 * rng.randint(1, 3) + rng.uniform(20, 80), 100 * rng.randint(1, 4) + rng.choice([-3, 3]))
        for _ in range(4)
    ]
    stops = [at(*point[:: rng.choice([1, -1])]) for point in points]
    instance = day(town.build(), *stops, vehicles=[rnvrp.Vehicle("van", count=1)])
    best, plan = brute_force(instance), rnvrp.solve(instance, method="exact", threads=1)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(best, abs=0.05))
    assert rnvrp.check(instance, plan).ok
    assert rnvrp.solve(instance, iterations=200, threads=1).cost >= best - 0.05
