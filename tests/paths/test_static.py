from itertools import permutations

import numpy as np
import pytest

from rnvrp.paths.build import build_paths, build_stop_graphs
from rnvrp.paths.static import flattening, layer
from tests.paths.cases import KINDS, random_case
from tests.paths.naive import arc_range, front_of, graph_fronts, pareto, same_graph
from tests.paths.towns import at_node, instance_at, network_of, random_network, random_places


@pytest.mark.parametrize("kind", KINDS)
def test_fronts_equal_brute_force_and_every_arc_traces_to_a_legal_path(kind):
    arcs = 0
    for seed in range(15):
        instance, places, rules = random_case(seed, kind)
        # Built first, a single path has a hierarchy of its own. Later, it uses that of all paths.
        choices = ("all", "shortest", "fastest")[:: 1 if seed % 2 else -1]
        built = {choice: build_paths(instance, paths=choice) for choice in choices}
        expected = [rules.fronts(place, places) for place in places]
        for origin, target in permutations(range(len(places)), 2):
            front = expected[origin][target]
            for choice, kept in (("all", front), ("shortest", front[:1]), ("fastest", front[-1:])):
                paths = built[choice]
                assert front_of(paths.graph, origin, target) == kept
                for arc, figures in zip(arc_range(paths.graph, origin, target), kept, strict=True):
                    trace = paths.trace(0, origin, target, arc, 0)
                    assert (trace.length, trace.time) == figures == rules.simulate(trace.stretches, 0)
                    assert rules.is_legal([stretch.arc for stretch in trace.stretches])
                    assert_joins(instance.network, trace, places[origin], places[target])
                    arcs += 1
    assert arcs > 800


@pytest.mark.parametrize("kind", KINDS)
def test_flattening_the_descent_changes_no_front(kind, monkeypatch):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        network = random_network(rng, nodes=60, largest=(4, 60)[seed % 2], **KINDS[kind])
        instance = instance_at(network, random_places(rng, network, 20))
        monkeypatch.setattr(layer, "_SITES_WORTH_FLATTENING", 0)
        monkeypatch.setattr(flattening, "_BUSY", 2 * seed)
        assert same_graph(build_paths(instance).graph, build_paths(instance, algorithm="label-setting").graph)


@pytest.mark.parametrize("outlier", [[], [(900_000, 0)]])
def test_large_fronts_equal_the_best_of_all_sums(outlier):
    """One very long path crowds all the others into one bucket of the sieve."""
    rng = np.random.default_rng(0)
    steps = [[(x, 500 - x + rng.integers(9)) for x in rng.integers(500, size=12)] + outlier for _ in range(5)]
    roads = network_of([(node, node + 1, *figures) for node, step in enumerate(steps) for figures in step])
    graph = build_paths(instance_at(roads, [at_node(node) for node in range(6)])).graph
    for origin in range(5):
        front = [(0, 0)]
        for target, step in enumerate(steps[origin:], origin + 1):
            front = pareto((length + x, time + y) for length, time in front for x, y in step)
            assert front_of(graph, origin, target) == front
        assert len(front) > 200 or origin > 0


def assert_joins(network, trace, origin, target):
    if not trace.stretches:
        assert trace.nodes == (origin.node,) == (target.node,)
        return
    first, last = trace.stretches[0], trace.stretches[-1]
    assert (first.arc, first.start) in [s[:2] for s in origin.spots] or trace.nodes[0] == origin.node
    assert (last.arc, last.end) in [s[:2] for s in target.spots] or trace.nodes[-1] == target.node
    heads = [network.head[stretch.arc] for stretch in trace.stretches if stretch.end == 1]
    assert list(trace.nodes) == [network.tail[first.arc]] * (first.start == 0) + heads


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("contracted", [True, False])
def test_stop_graphs_hold_the_same_fronts_and_no_path_through_a_site(kind, contracted):
    for seed in range(5):
        instance, places, rules = random_case(seed, kind)
        (graph,) = build_stop_graphs(instance, contracted=contracted)
        assert not np.diff(graph.first)[graph.arrive].any()
        assert not np.isin(graph.leave, graph.head).any()
        for origin, place in enumerate(places):
            assert graph_fronts(graph, origin) == rules.fronts(place, places)
