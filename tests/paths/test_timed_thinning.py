from itertools import permutations

import numpy as np
import pytest

from rnvrp.core.errors import InputError
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import ArcTexts
from rnvrp.paths import thinning
from rnvrp.paths.build import build_paths
from rnvrp.paths.timed import candidates, layer, snapshot_layer
from tests.paths.cases import KINDS, large_case, random_case
from tests.paths.naive import arc_range, options_at, pareto, same, same_graph
from tests.paths.towns import CLASSES, at_node, instance_at, network_of, random_traffic, random_windows

SHIFT = (Vehicle("van", shift=(0, 900_000)),)


@pytest.fixture
def snapshots(monkeypatch):
    monkeypatch.setattr(thinning, "MOST_ARCS_TRIED_UNDER_TRAFFIC", 0)
    monkeypatch.setattr(thinning, "NEAR_STOPS", 2)
    monkeypatch.setattr(candidates, "_FIRST_ROOM", 4)


def test_a_search_within_its_share_drops_nothing(monkeypatch):
    instance = large_case(traffic=True, vehicles=SHIFT)
    thin = build_paths(instance, thin=True)
    assert not thin.thinned
    assert same_graph(thin.graph, build_paths(instance).graph)
    monkeypatch.setattr(thinning, "WHOLE_BYTES_UNDER_TRAFFIC", 30_000)
    assert build_paths(instance, thin=True).thinned


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("near", [2, 9])
@pytest.mark.usefixtures("snapshots")
def test_a_trip_within_a_snapshots_period_has_its_fastest_path_or_if_near_its_front(kind, near, monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", near)
    factors = {"free": (1, 0.25, 1), "normal": (1, 1, 0.5), "bound": (1, 2, 0.125)}
    traffic = Traffic(changes=(10_000, 20_000), factors=factors)
    for seed in range(4):
        instance, places, rules = random_case(seed, kind, traffic=traffic, vehicles=SHIFT)
        paths = build_paths(instance, thin=True)
        assert paths.thinned
        for clock in (0, 10_000, 20_000):
            expected = [rules.fronts(place, places, clock) for place in places]
            for origin, target in permutations(range(len(places)), 2):
                front = expected[origin][target]
                found = pareto(options_at(paths.graph, origin, target, clock))
                assert [length for length, _ in found[:1]] == [length for length, _ in front[:1]]
                assert same(found, front) if near == 9 else same(found[-1:], front[-1:])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.usefixtures("snapshots")
def test_each_arc_traces_to_a_legal_path_of_its_own_that_takes_the_time_it_claims(kind):
    rng = np.random.default_rng(0)
    for seed in range(6):
        instance, places, rules = random_case(seed, kind, traffic=True, vehicles=SHIFT)
        paths = build_paths(instance, thin=True)
        for pair in permutations(range(len(places)), 2):
            departure = int(rng.integers(130_000))
            traces = [paths.trace(0, *pair, arc, departure) for arc in arc_range(paths.graph, *pair)]
            assert len({trace.stretches for trace in traces}) == len(traces)
            assert [trace.length for trace in traces] == sorted(trace.length for trace in traces)
            for trace in traces:
                length, arrival = rules.simulate(trace.stretches, departure / 1000)
                assert rules.is_legal([stretch.arc for stretch in trace.stretches])
                assert trace.length == length
                assert -2e-6 <= trace.time - (arrival - departure / 1000) <= 0.001


@pytest.mark.usefixtures("snapshots")
def test_paths_are_dropped_and_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(snapshot_layer, "_SAMPLED_PAIRS", 300)
    instance = large_case(traffic=True, vehicles=SHIFT)
    thin = build_paths(instance, thin=True).graph
    assert len(thin.arcs.length) < 0.8 * len(build_paths(instance).graph.arcs.length)
    assert same_graph(build_paths(instance, thin=True, threads=3).graph, thin)


@pytest.mark.usefixtures("snapshots")
def test_windows_drop_only_candidates_that_are_late_or_gain_nothing(monkeypatch):
    monkeypatch.setattr(thinning, "NEAR_STOPS", 99)
    monkeypatch.setattr(snapshot_layer, "_NEAR_STOPS", 99)
    instance = large_case(traffic=True, stops=random_windows(np.random.default_rng(0), 29, horizon=3000))
    thin, every = (build_paths(instance, thin=True, prune=prune).graph for prune in (True, False))
    late = 0
    for origin, target in permutations(range(29), 2):
        source, (opens, closes) = instance.stops[origin], instance.stops[target].windows[0]
        late += not arc_range(thin, origin, target)
        for clock in np.add(source.windows[0], source.service):
            arrivals = (
                [(x, clock + t) for x, t in options_at(g, origin, target, clock)] for g in (thin, every)
            )
            kept, all_of_them = (
                pareto((x, max(t, opens)) for x, t in row if t <= closes) for row in arrivals
            )
            assert same(kept, all_of_them)
    assert 100 < late < 700


@pytest.mark.usefixtures("snapshots")
def test_a_depot_that_reaches_no_stop_in_time_has_no_arcs():
    roads = network_of([(0, 1, 100, 10), (1, 0, 100, 10)])
    traffic = random_traffic(np.random.default_rng(0))
    instance = instance_at(roads, [at_node(1), at_node(0)], stops=[{"windows": ((0, 1),)}], traffic=traffic)
    paths = build_paths(instance, thin=True)
    assert paths.thinned
    assert not any(arc_range(paths.graph, 1, target) for target in range(3))


@pytest.mark.parametrize("thin", [False, True])
def test_a_search_too_large_for_the_machine_is_refused(thin, monkeypatch):
    monkeypatch.setattr(layer, "machine_memory", lambda: 100_000)
    with pytest.raises(InputError, match="too many paths for the machine's memory"):
        build_paths(large_case(traffic=True, vehicles=SHIFT), thin=thin)


def test_a_search_too_large_for_its_thread_runs_alone(monkeypatch):
    instance = large_case(traffic=True)
    expected = build_paths(instance).graph
    monkeypatch.setattr(layer, "_MEMORY_OF_THREADS", 0)
    assert same_graph(build_paths(instance, threads=3).graph, expected)


def test_paths_that_tie_at_a_snapshot_are_chosen_alike_on_any_threads(monkeypatch):
    monkeypatch.setattr(thinning, "MOST_ARCS_TRIED_UNDER_TRAFFIC", 0)
    side, rng = 14, np.random.default_rng(0)
    blocks = [(k, k + step) for k in range(side**2) for step in (1, side) if k + step < side**2]
    arcs = [(*ends, 100, 10) for block in blocks for ends in (block, block[::-1])]
    roads = network_of(arcs, road_class=ArcTexts.of(rng.choice(CLASSES, len(arcs))))
    factors = {name: (1, 1 - k / 10, 1) for k, name in enumerate(CLASSES)}
    instance = instance_at(
        roads,
        [at_node(int(node)) for node in rng.choice(side**2, 60, replace=False)],
        traffic=Traffic(changes=(100, 300), factors=factors),
        vehicles=[Vehicle("van", shift=(0, 3000), cost_per_hour=30)],
    )
    alone = build_paths(instance, thin=True).graph
    for threads in (2, 3, 4):
        assert same_graph(build_paths(instance, thin=True, threads=threads).graph, alone)
