"""The searches of a hierarchy that share or skip work, against those that do neither."""

from itertools import permutations

import numpy as np
import pytest

from rnvrp.core.jit import kernel
from rnvrp.paths.build import build_paths
from rnvrp.paths.static.fronts import SHIFT, TIME, UNBOUNDED, pack
from rnvrp.paths.static.lanes import ORIGINS, new_keys, relax
from rnvrp.paths.static.layer import StaticLayer
from rnvrp.paths.static.pair_search import PairSearch
from rnvrp.paths.static.sweeper import Sweeper
from rnvrp.paths.windows import no_windows
from tests.paths.cases import KINDS, large_case, random_case
from tests.paths.naive import same_graph
from tests.paths.towns import at_node, network_of


@kernel
def relax_compiled(keys, node, source, edges, link):
    relax(keys, node, source, edges, link)


@pytest.mark.parametrize("shape", [(5,), (5, ORIGINS)])
def test_vectors_relax_an_edge_as_numpy_does(shape):
    rng = np.random.default_rng(0)
    keys, edges = new_keys(*shape), new_keys(7)
    keys[:], edges[:] = rng.integers(1 << 62, size=keys.shape), rng.integers(1 << 59, size=edges.shape)
    first, expected = keys.copy(), keys.copy()
    for node, source, link in rng.integers([5, 5, 7], size=(10, 3)).tolist():
        relax_compiled(keys, node, source, edges, link)
        relax(expected, node, source, edges, link)
        assert np.array_equal(keys, expected)
    assert not np.array_equal(keys, first)


def layer_of(instance):
    places = instance.places[instance.network]
    return StaticLayer(instance.network, places, no_windows(len(places)))


def plain_fronts(instance):
    """The labels of every pair, by label setting on the roads themselves."""
    graph = build_paths(instance, prune=False, algorithm="label-setting").graph
    labels = pack(graph.arcs.length, graph.arcs.time)
    return {
        (origin, target): labels[slice(*graph.first[origin * graph.points + target :][:2])].tolist()
        for origin, target in permutations(range(graph.points - 1), 2)
    }


@pytest.mark.parametrize("case", [*KINDS, "large"])
def test_a_pair_has_its_whole_front_within_any_bound_whatever_was_searched_before(case):
    rng = np.random.default_rng(1)
    for instance in [large_case()] if case == "large" else [random_case(seed, case)[0] for seed in range(12)]:
        layer, fronts = layer_of(instance), list(plain_fronts(instance).items())
        search = PairSearch(layer._selection)
        for index in rng.permutation(len(fronts)):
            (origin, target), front = fronts[index]
            ends = int(layer._sites.leave[origin]), int(layer._sites.arrive[target])
            assert search.front(*ends).tolist() == front
            assert (search.sample(*ends, 0).tolist(), search.sample(*ends, -1).tolist()) == (
                front[:1],
                front[-1:],
            )
            if front:
                length, time = int(rng.choice(front)) >> SHIFT, int(rng.choice(front)) & TIME
                within = [label for label in front if label >> SHIFT <= length and label & TIME <= time]
                assert search.front(*ends, length << SHIFT | time).tolist() == within


def test_a_search_between_neighbours_stays_below_the_top_of_the_hierarchy():
    side = 30
    blocks = [(k, k + step) for k in range(side**2) for step in (1, side) if k + step < side**2]
    roads = network_of([(*ends, 100, 10) for block in blocks for ends in (block, block[::-1])])
    places = [at_node(node) for node in (0, side**2 - 1, *range(460, 470))]
    layer = StaticLayer(roads, places, no_windows(len(places)))
    search = PairSearch(layer._selection)

    def visited(origin, target):
        assert len(search.front(int(layer._sites.leave[origin]), int(layer._sites.arrive[target]))) == 1
        return search._ascent.counts.sum()

    assert np.median([visited(k, k + 1) for k in range(2, 11)]) < visited(0, 1) / 5


def test_an_origin_has_the_same_fronts_whichever_others_share_its_sweep():
    instance, rng = large_case(), np.random.default_rng(2)
    layer, expected = layer_of(instance), plain_fronts(instance)
    sweeper, order = Sweeper(layer._selection, layer._sites.arrive), rng.permutation(30)
    for position in (*range(30), *rng.integers(30, size=20)):
        sweeper.start_from(layer._sites.leave[order], position)
        start, span, labels = sweeper.fronts(np.where(np.arange(30) == order[position], -1, UNBOUNDED))
        for target in set(range(30)) - {order[position]}:
            assert labels[start[target] :][: span[target]].tolist() == expected[order[position], target]


@pytest.mark.parametrize("paths", ["all", "shortest", "fastest"])
def test_asking_for_every_leg_gives_the_whole_multigraph(paths):
    instance = large_case(sites=12)
    legs = {origin: [target for target in range(12) if target != origin] for origin in range(12)}
    assert same_graph(
        build_paths(instance, paths=paths, only=legs).graph, build_paths(instance, paths=paths).graph
    )
