import numpy as np
import pytest

from rnvrp.core.errors import InputError, UnsupportedError
from rnvrp.model.vehicle import Vehicle
from rnvrp.paths.build import build_paths
from tests.paths.cases import KINDS, random_case
from tests.paths.towns import at_node, instance_at, network_of, random_windows

BASELINES = ("multi-astar", "multi-astar-tables", "label-setting", "label-correcting")


def as_lists(graph):
    return graph.first.tolist(), graph.arcs.length.tolist(), graph.arcs.time.tolist()


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("algorithm", BASELINES)
def test_every_algorithm_gives_the_same_multigraph(algorithm, prune):
    for kind in KINDS:
        for seed in range(12):
            stops = random_windows(np.random.default_rng(seed), 5)
            instance, *_ = random_case(seed, kind, stops=stops, vehicles=(Vehicle("van", shift=(0, 130)),))
            expected = build_paths(instance, prune=prune).graph
            assert as_lists(build_paths(instance, prune=prune, algorithm=algorithm).graph) == as_lists(
                expected
            )


@pytest.mark.parametrize("algorithm", BASELINES[:2])
def test_multi_astar_counts_what_the_windows_rule_out(algorithm):
    # From node 0, the stop at 1 can be reached on time by the faster of two roads; the stop at 3 cannot.
    roads = network_of([(0, 1, 10, 9), (0, 1, 20, 5), (1, 2, 10, 10), (2, 3, 10, 10), (3, 0, 10, 10)])
    stops = [{"windows": ((0, 6),)}, {"windows": ((0, 12),)}]
    instance = instance_at(roads, [at_node(1), at_node(3), at_node(0)], stops=stops)
    pruned = build_paths(instance, algorithm=algorithm).search_counts[2]
    whole = build_paths(instance, algorithm=algorithm, prune=False).search_counts[2]
    assert (pruned.paths, pruned.reachable, pruned.removed_nodes) == (1, 1, 2)
    assert (whole.paths, whole.reachable, whole.removed_nodes) == (4, 2, 0)
    assert pruned.labels < whole.labels


def test_a_baseline_refuses_what_it_cannot_do():
    with pytest.raises(UnsupportedError, match="only without traffic"):
        build_paths(random_case(0, "plain", traffic=True)[0], algorithm="label-setting")
    with pytest.raises(InputError, match="'label-correcting', not 'dijkstra'"):
        build_paths(random_case(0, "plain")[0], algorithm="dijkstra")
