"""Proofs that choose the headings in pricing, against those that branch on them round whole solves."""

import random
import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import rnvrp
from rnvrp.exact.options import ExactOptions
from rnvrp.paths.build import build_paths
from rnvrp.paths.multigraph import between_points
from rnvrp.planning.headings import twinning
from rnvrp.planning.interrupts import watched
from tests.osm.sketch import bare, grid
from tests.paths.cases import large_case
from tests.paths.naive import options_at
from tests.planning.test_headings import at, classed, day

SWITCHES = "enumeration", "arc_fixing", "bidirectional", "subset_row_cuts", "smoothing"


def mixed_day(folder, seed):
    """Seven stops on mixed streets, for two vehicle types. The rules vary with the seed."""
    rng = random.Random(seed)
    town, _ = grid(folder, 4)
    for _, tags in town.ways.values():
        tags.update(highway=rng.choice(["residential", "tertiary"]), maxspeed=rng.choice(["20", "50"]))
    stops = []
    for _ in range(7):
        point = 100 * rng.randint(1, 3) + rng.uniform(20, 80), 100 * rng.randint(1, 4) + rng.choice([-3, 3])
        opens = rng.uniform(0, 300)
        rules = {
            "service": 10,
            "demand": [rng.randint(1, 4)],
            "pickup": [rng.randint(0, 3) * (seed % 4 == 1)],
            "windows": [(opens, opens + 200)] * (seed % 5 > 0 and rng.random() < 0.6),
            "penalty": 300 if rng.random() < 0.15 else None,
        }
        stops.append(at(*point[:: rng.choice([1, -1])]) | rules)
    prices = {"cost_per_km": 1000, "wage_per_hour": 7200 if seed % 2 else None}
    vans = [
        rnvrp.Vehicle("van", count=2, capacity=[9], shift=(0, 900), fixed_cost=150, **prices),
        rnvrp.Vehicle(
            "hired", count=1, capacity=[6], shift=(0, 900), returns=False, fixed_cost=400, **prices
        ),
    ]
    traffic = rnvrp.Traffic(changes=(100, 250), factors={"*": (1, 0.5, 1)}) if seed % 3 == 0 else None
    return day(town.build(bare(delays={"u_turn": 25})), *stops, vehicles=vans, traffic=traffic)


@pytest.mark.parametrize("seed", range(12))
def test_twins_and_branching_prove_the_same_optimum(tmp_path, monkeypatch, seed):
    instance = mixed_day(tmp_path, seed)
    options = ExactOptions(heuristic_start=seed % 4 == 0, **{SWITCHES[seed % len(SWITCHES)]: False})
    twinned = rnvrp.solve(instance, method="exact", threads=1, options=options)
    monkeypatch.setattr(twinning, "_MOST_STOPS", 0)
    branched = rnvrp.solve(instance, method="exact", threads=1)
    assert ("relaxations" in twinned.statistics, "relaxations" in branched.statistics) == (False, True)
    assert twinned.status == branched.status == "optimal"
    assert twinned.cost == pytest.approx(branched.cost, abs=0.1)


def test_where_twins_would_not_fit_in_memory_the_headings_are_branched_on(tmp_path, monkeypatch):
    monkeypatch.setattr(twinning, "_FOR_LINKS", 1e-6)
    plan = rnvrp.solve(mixed_day(tmp_path, 2), method="exact", threads=1)
    assert (plan.status, "relaxations" in plan.statistics) == ("optimal", True)


def test_a_watcher_is_shown_no_tour_on_the_paths_of_other_headings(tmp_path):
    town, ways = classed(tmp_path, "tertiary")
    for way, (_, tags) in town.ways.items():
        tags["maxspeed"] = "5" if way == ways[11, 12] else "50"
    instance = day(town.build(bare()), at(190, 95), vehicles=[rnvrp.Vehicle("van", shift=(0, 97))])
    shown = []
    with watched(threading.Event(), lambda *preview: shown.append(preview)):
        plan = rnvrp.solve(instance, method="exact", paths="shortest", threads=1)
    assert (plan.status, shown) == ("feasible", [])


def test_on_the_fastest_paths_no_optimum_is_reported(tmp_path):
    plan = rnvrp.solve(mixed_day(tmp_path, 1), method="exact", paths="fastest", threads=1)
    assert (plan.status, plan.lower_bound, "unrounded_cost" in plan.statistics) == ("feasible", None, False)


def test_a_twin_takes_no_id_that_a_stop_has(tmp_path):
    instance = mixed_day(tmp_path, 2)
    renamed = replace(
        instance, stops=[replace(stop, id="a" + "'" * k) for k, stop in enumerate(instance.stops)]
    )
    plain, primed = (rnvrp.solve(each, method="exact", threads=1) for each in (instance, renamed))
    assert (primed.status, primed.cost) == ("optimal", plain.cost)


@pytest.mark.parametrize("traffic", [False, True])
def test_the_multigraph_of_some_points_has_their_arcs(traffic):
    whole, points = build_paths(large_case(sites=8, traffic=traffic)).graph, np.array([5, 0, 3, 7, 8])
    part = between_points(whole, points)
    for origin, target, departure in product(range(5), range(5), (0, 700)):
        expected = options_at(whole, points[origin], points[target], departure)
        assert options_at(part, origin, target, departure) == expected
    assert 0 < len(part.arcs.length) < len(whole.arcs.length)
