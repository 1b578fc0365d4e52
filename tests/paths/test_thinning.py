from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from rnvrp.core.errors import InputError
from rnvrp.model.sites import Depot
from rnvrp.model.vehicle import Vehicle
from rnvrp.paths import thinning
from rnvrp.paths.build import build_paths
from tests.paths.cases import KINDS, large_case, random_case
from tests.paths.naive import arc_range, front_of, same_graph
from tests.paths.towns import at_node, instance_at, network_of, random_windows

SHIFT = (Vehicle("van", shift=(0, 900_000)),)


@pytest.fixture(autouse=True)
def no_labels_to_spare(monkeypatch):
    monkeypatch.setattr(thinning, "WHOLE_LABELS", 0)


def assert_sampled(kept, front, prices):
    """A sample is the shortest, the fastest, or the least by metres plus a price times seconds."""
    assert set(kept) <= set(front)
    assert (kept[0], kept[-1]) == (front[0], front[-1])
    assert len(kept) <= 2 + len(prices)
    for price in prices:
        ours, best = (min(length + price * time for length, time in paths) for paths in (kept, front))
        assert ours == pytest.approx(best)


def assert_thinned(instance, near_sites, *, sampled_sites=99, prices=(4, 14)):
    """Check every pair against the whole multigraph, and return how many lost a path."""
    whole, thin = build_paths(instance).graph, build_paths(instance, thin=True)
    stops, sites, lost = len(instance.stops), len(instance.sites), 0
    depots = range(stops, min(stops + thinning.WHOLE_DEPOTS, sites))
    for origin in range(sites):
        fronts = [front_of(whole, origin, target) for target in range(sites + 1)]
        lengths = sorted(front[0][0] for k, front in enumerate(fronts[:-1]) if front and k not in depots)
        for target, front in enumerate(fronts):
            kept = front_of(thin.graph, origin, target)
            if (
                len(front) < 2
                or origin in depots
                or target in depots
                or front[0][0] <= lengths[:near_sites][-1]
            ):
                assert kept == front
            elif front[0][0] <= lengths[:sampled_sites][-1]:
                assert_sampled(kept, front, prices)
            else:
                assert kept == front[-1:]
            lost += kept != front
    assert thin.thinned or not lost
    return lost


@pytest.mark.parametrize("kind", KINDS)
def test_far_fronts_are_sampled_and_every_arc_traces_to_a_legal_path(kind, monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 2)
    for seed in range(8):
        instance, _, rules = random_case(seed, kind, vehicles=SHIFT)
        assert_thinned(instance, 2)
        paths = build_paths(instance, thin=True)
        for pair in permutations(range(6), 2):
            for arc, figures in zip(arc_range(paths.graph, *pair), front_of(paths.graph, *pair), strict=True):
                assert rules.simulate(paths.trace(0, *pair, arc, 0).stretches, 0) == figures


def test_fronts_that_are_quick_to_find_stay_whole(monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 2)
    monkeypatch.setattr(thinning, "WHOLE_LABELS", 1_000_000)
    instance = large_case(vehicles=SHIFT)
    thin = build_paths(instance, thin=True)
    assert not thin.thinned
    assert same_graph(thin.graph, build_paths(instance).graph)


def test_the_cheapest_path_by_the_vehicles_prices_is_a_sample(monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 2)
    vans = Vehicle("a", cost_per_km=1, wage_per_hour=1.8), Vehicle("b", cost_per_km=2, cost_per_hour=10.8)
    assert assert_thinned(large_case(vehicles=vans), 2, prices=(0.5, 1.5)) > 20


def test_the_farthest_of_very_many_stops_keep_only_the_fastest_path(monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 3)
    monkeypatch.setattr(thinning, "SAMPLED_PAIRS", 30 * 12)
    assert assert_thinned(large_case(vehicles=SHIFT), 3, sampled_sites=12) > 100


@pytest.mark.parametrize("traffic", [False, True])
def test_where_nothing_depends_on_the_clock_only_the_shortest_path_is_found(traffic):
    instance = large_case(traffic=traffic)
    thin, whole = build_paths(instance, thin=True), build_paths(instance).graph
    assert not thin.thinned
    for pair in permutations(range(30), 2):
        (kept,) = front_of(thin.graph, *pair)
        assert kept[0] == front_of(whole, *pair)[0][0]


def test_near_stops_and_the_first_depots_keep_their_whole_fronts(monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 10)
    one_depot = large_case(sites=40, vehicles=SHIFT)
    depots = (*one_depot.depots, *(Depot(name, node=0) for name in "bcde"))
    instance = replace(one_depot, stops=one_depot.stops[:-4], depots=depots)
    instance.__dict__["places"] = one_depot.places
    assert assert_thinned(instance, 10) > 20
    assert same_graph(
        build_paths(instance, thin=True, threads=3).graph, build_paths(instance, thin=True).graph
    )


def test_a_pair_that_can_be_on_time_still_can(monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 3)
    instance = large_case(stops=random_windows(np.random.default_rng(0), 29, horizon=3000))
    thin, whole = build_paths(instance, thin=True).graph, build_paths(instance, prune=False).graph
    late = 0
    for origin, target in permutations(range(29), 2):
        source, (opens, closes) = instance.stops[origin], instance.stops[target].windows[0]
        front, kept = front_of(whole, origin, target), front_of(thin, origin, target)
        assert set(kept) <= set(front)
        late += not kept
        for clock in np.add(source.windows[0], source.service):
            soonest = max(clock + front[-1][1], opens)
            assert soonest > closes or max(clock + kept[-1][1], opens) == soonest
    assert 100 < late < 700


@pytest.mark.parametrize("figures", [(6e6, 1), (1, 6e5)])
def test_a_far_path_too_long_for_the_kernels_is_refused(figures, monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 1)
    roads = network_of([(0, 1, *figures), (1, 2, *figures), (2, 0, 1, 1), (3, 3, 1, 1)])
    with pytest.raises(InputError, match="longer than 10,737 km"):
        build_paths(instance_at(roads, [at_node(node) for node in (0, 1, 2, 3)], vehicles=SHIFT), thin=True)


def test_a_rough_multigraph_has_the_samples_of_every_pair_and_says_that_it_is_thinned():
    instance = large_case(vehicles=SHIFT)
    whole, rough = build_paths(instance).graph, build_paths(instance, thin=True, rough=True)
    for pair in permutations(range(30), 2):
        if front := front_of(whole, *pair):
            assert_sampled(front_of(rough.graph, *pair), front, (4, 14))
    assert rough.thinned
    assert len(rough.graph.arcs.length) < len(whole.arcs.length)
