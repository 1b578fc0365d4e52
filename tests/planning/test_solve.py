import dataclasses
import math
import os
import signal

import numpy as np
import pytest

import rnvrp
from rnvrp import InputError, Stop, Traffic, UnsupportedError, Vehicle
from rnvrp.core.units import PER_COST
from rnvrp.exact import run as exact_run
from rnvrp.paths import thinning
from rnvrp.paths.build import build_paths
from rnvrp.problem.encode import encode
from tests.paths.towns import random_traffic
from tests.planning.villages import mixed_fleet, village
from tests.problem.naive import Naive

LANE_AND_BYPASS = [(0, 1, 1000, 300), (0, 2, 800, 50), (2, 1, 800, 50)]


def solve(instance, **options):
    return rnvrp.solve(instance, **{"iterations": 3000, "threads": 1} | options)


def test_search_matches_brute_force_with_every_fleet_feature():
    statuses = set()
    for seed in range(60):
        instance = mixed_fleet(seed)
        plan = solve(instance, iterations=None)
        missing, cost = Naive(encode(instance, build_paths(instance, prune=False).graph)).optimum()
        assert sum(entry.kind != "optional" for entry in plan.unserved) == missing, seed
        assert plan.cost == pytest.approx(cost / PER_COST, abs=1e-5), seed
        statuses.add(plan.status)
    assert statuses == {"feasible", "partial"}


@pytest.mark.parametrize(("closes", "way_out"), [(400, (0, 1)), (200, (0, 2, 1))])
def test_a_loose_window_takes_the_short_way_and_a_tight_one_the_fast_way(closes, way_out):
    plan = solve(village(LANE_AND_BYPASS, [Stop("a", node=1, windows=((0, closes),))]))
    assert [leg.nodes for leg in plan.routes[0].legs] == [way_out, (1, 0)]


def test_an_hourly_price_takes_the_fast_way():
    van = Vehicle("van", cost_per_km=1, cost_per_hour=36, fixed_cost=10)
    plan = solve(village(LANE_AND_BYPASS, [Stop("a", node=1)], [van]))
    assert (plan.distance, plan.cost) == (3200, pytest.approx(10 + 3.2 + 2))


def test_fractional_demands_fill_a_vehicle_exactly():
    stops = [Stop("a", node=1, demand=(0.1,)), Stop("b", node=1, demand=(0.2,))]
    plan = solve(village(LANE_AND_BYPASS, stops, [Vehicle("van", count=1, capacity=(0.3,))]))
    assert plan.status == "feasible"


def test_a_vehicle_that_does_not_return_ends_with_an_empty_leg():
    plan = solve(village(LANE_AND_BYPASS, [Stop("a", node=1)], [Vehicle("van", returns=False)]))
    assert plan.routes[0].legs[-1] == rnvrp.Leg(nodes=(), length=0, time=0)
    assert plan.cost == 1000


@pytest.mark.parametrize("threads", [1, 2])
def test_the_same_seed_gives_the_same_plan(threads):
    instance = rnvrp.demo_instance()
    first, again = (solve(instance, seed=3, threads=threads, iterations=300) for _ in range(2))
    assert first == again
    assert any(solve(instance, seed=seed, threads=threads, iterations=10) != first for seed in range(3))


@pytest.mark.parametrize("limit", [{"iterations": 0}, {"iterations": None, "time_limit": 0}])
def test_no_budget_still_gives_a_plan(limit):
    assert (
        solve(village(LANE_AND_BYPASS, [Stop("a", node=1), Stop("b", node=2)]), **limit).status == "feasible"
    )


def test_ctrl_c_returns_the_best_plan_so_far():
    def press_ctrl_c(state):
        if state.best is not None and not pressed:
            pressed.append(state.best)
            os.kill(os.getpid(), signal.SIGINT)

    pressed = []
    plan = solve(rnvrp.demo_instance(), iterations=10**12, progress=press_ctrl_c)
    assert plan.interrupted
    assert plan.cost <= pressed[0] + 1e-6
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "best"}, "method must be one of"),
        ({"paths": "scenic"}, "paths must be"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": math.nan}, "time limit"),
        ({"iterations": 2.5}, "iterations"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"method": "exact-road", "paths": "fastest"}, "whole road graph"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(village(LANE_AND_BYPASS, [Stop("a", node=1)]), **options)


@pytest.mark.parametrize(("method", "says"), [("search", True), ("exact", False)])
def test_only_search_thins_the_paths_under_traffic_and_it_says_so(method, says, monkeypatch, caplog):
    monkeypatch.setattr(thinning, "MOST_ARCS_TRIED_UNDER_TRAFFIC", 0)
    traffic = random_traffic(np.random.default_rng(0))
    with caplog.at_level("INFO"):
        plan = solve(
            village(LANE_AND_BYPASS, [Stop("a", node=1, windows=[(0, 9000)])], traffic=traffic), method=method
        )
    assert plan.distance == 2000
    assert ("only some of the paths" in caplog.text) == plan.thinned == says


@pytest.mark.parametrize(("method", "says"), [("search", True), ("exact", False)])
def test_only_search_thins_the_paths_between_many_stops_and_it_says_so(method, says, monkeypatch, caplog):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 1)
    monkeypatch.setattr(thinning, "WHOLE_LABELS", 0)
    ways = [(1, 2, 1000 + 100 * way, 400 - 50 * way) for way in range(5)]
    stops = [Stop(name, node=node, windows=[(0, 9000)]) for name, node in zip("abc", (1, 1, 2), strict=True)]
    with caplog.at_level("INFO"):
        plan = solve(village([(0, 1, 100, 10), *ways], stops), method=method)
    assert plan.distance == 2200
    assert ("only some of the paths" in caplog.text) == plan.thinned == says


def test_an_hourly_price_under_traffic_is_refused_by_name_by_a_method_that_lacks_it():
    instance = village(LANE_AND_BYPASS, [Stop("a", node=1)], [Vehicle("van", cost_per_hour=30)])
    with pytest.raises(UnsupportedError, match="exact cannot handle cost_per_hour under traffic"):
        solve(dataclasses.replace(instance, traffic=Traffic(changes=(100,))), method="exact", iterations=None)


def test_lateness_that_has_a_price_buys_a_faster_path():
    stop = rnvrp.Stop("late", node=1, windows=[(0, 60)], late_per_hour=1e5)
    instance = village([(0, 1, 1000, 900), (0, 2, 1500, 50), (2, 1, 1500, 50)], [stop])
    assert rnvrp.solve(instance, iterations=10).routes[0].visits[0].start == 100


def test_a_plan_that_costs_nothing_does_not_cost_less():
    demo = rnvrp.demo_instance()
    free = dataclasses.replace(demo.vehicles[0], overtime=rnvrp.Overtime(8 * 3600, 10))
    instance = dataclasses.replace(demo, vehicles=[free])
    costs = [rnvrp.solve(instance, iterations=20, seed=seed, threads=1).cost for seed in range(5)]
    assert {f"{cost:.2f}" for cost in costs} == {"0.00"}


@pytest.mark.parametrize("traffic", [None, "thesis"])
def test_the_uncontracted_road_graph_is_larger_and_has_the_same_optimum(traffic, monkeypatch):
    sizes, solve_on = [], exact_run.solve_exact_road

    def watched(problem, graphs, *rest):
        sizes.append(len(graphs[0].head))
        return solve_on(problem, graphs, *rest)

    monkeypatch.setattr(exact_run, "solve_exact_road", watched)
    instance = rnvrp.generate(rnvrp.planar_network(60), customers=5, recipe="narrow", traffic=traffic)
    small, large = (
        rnvrp.solve(instance, method="exact-road", options=rnvrp.ExactOptions(contraction=contraction))
        for contraction in (True, False)
    )
    assert (small.status, large.status, large.cost) == ("optimal", "optimal", pytest.approx(small.cost))
    assert sizes[0] < instance.network.arc_count <= sizes[1]
