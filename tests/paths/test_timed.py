from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import ArcTexts
from rnvrp.paths.build import build_paths, build_stop_graphs
from tests.paths.cases import KINDS, random_case
from tests.paths.naive import arc_range, graph_fronts, options_at, pareto, same
from tests.paths.towns import CLASSES, at_node, instance_at, network_of, random_windows

CHOICES = ("all", "shortest", "fastest")


@pytest.mark.parametrize("kind", KINDS)
def test_at_any_departure_the_arcs_hold_the_front_of_a_plain_search(kind):
    for seed in range(6):
        instance, places, rules = random_case(seed, kind, traffic=True)
        graphs = {choice: build_paths(instance, paths=choice).graph for choice in CHOICES}
        for clock in np.random.default_rng(seed).uniform(0, 130, 4):
            expected = [rules.fronts(place, places, clock) for place in places]
            for origin, target in permutations(range(len(places)), 2):
                front = expected[origin][target]
                found = {
                    name: pareto(options_at(graph, origin, target, clock)) for name, graph in graphs.items()
                }
                assert same(found["all"], front)
                assert same(found["shortest"], front[:1])
                assert same(found["fastest"][-1:], front[-1:])


@pytest.mark.parametrize("choice", CHOICES)
@pytest.mark.parametrize("kind", ["plain", "turns and closed roads"])
def test_each_arc_is_a_legal_path_that_takes_the_time_it_claims(kind, choice):
    rng = np.random.default_rng(0)
    for seed in range(6):
        instance, places, rules = random_case(seed, kind, traffic=True)
        paths = build_paths(instance, paths=choice)
        for origin, target in permutations(range(len(places)), 2):
            for arc in arc_range(paths.graph, origin, target):
                departure = int(rng.integers(130_000))
                trace = paths.trace(0, origin, target, arc, departure)
                length, arrival = rules.simulate(trace.stretches, departure / 1000)
                assert rules.is_legal([stretch.arc for stretch in trace.stretches])
                assert trace.length == length
                assert -2e-6 <= trace.time - (arrival - departure / 1000) <= 0.001
                assert paths.graph.arcs.time[arc] <= round(trace.time * 1000)


@pytest.mark.parametrize("choice", CHOICES)
def test_leaving_later_arrives_later_and_no_arc_is_needless(choice):
    for seed in range(10):
        instance, places, _ = random_case(seed, "plain", traffic=True)
        graph = build_paths(instance, paths=choice).graph
        arcs = graph.arcs
        inner = np.ones(len(arcs.breakpoint_departure), bool)
        inner[arcs.breakpoint_first[:-1]] = False
        assert (np.diff(arcs.breakpoint_first) > 0).all()
        assert (np.diff([arcs.breakpoint_departure, arcs.breakpoint_arrival])[:, inner[1:]] > 0).all()
        for origin, target in permutations(range(len(places)), 2):
            own = arc_range(graph, origin, target)
            assert (np.diff(arcs.length[own]) >= 0).all()
            clocks = (
                arcs.breakpoint_departure[arcs.breakpoint_first[own.start] : arcs.breakpoint_first[own.stop]]
                / 1000
            )
            times = np.array([options_at(graph, origin, target, clock) for clock in clocks])[..., 1].T
            for earlier, later in permutations(range(len(own)), 2):
                if arcs.length[own[earlier]] <= arcs.length[own[later]]:
                    assert (times[later] < times[earlier] - 1e-8).any()


@pytest.mark.parametrize("choice", CHOICES)
@pytest.mark.parametrize("kind", KINDS)
def test_with_all_factors_one_the_multigraph_is_the_static_one(kind, choice):
    level = Traffic(changes=(20, 50.5, 90), factors=dict.fromkeys(CLASSES, (1, 1, 1, 1)))
    for seed in range(10):
        fields = {"stops": random_windows(np.random.default_rng(seed), 5)} if seed % 2 else {}
        static = build_paths(random_case(seed, kind, **fields)[0], paths=choice).graph
        timed = build_paths(random_case(seed, kind, traffic=level, **fields)[0], paths=choice).graph
        assert timed.first.tolist() == static.first.tolist()
        assert timed.arcs.length.tolist() == static.arcs.length.tolist()
        assert timed.arcs.time.tolist() == static.arcs.time.tolist()
        assert np.allclose(timed.arcs.breakpoint_arrival - timed.arcs.breakpoint_departure, static.arcs.time)


def test_pruning_keeps_every_way_to_start_service_sooner_or_drive_less():
    dropped = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        fields = {"stops": random_windows(rng, 5), "vehicles": (Vehicle("van", shift=(5, 170)),)}
        instance, places, rules = random_case(seed, "plain", traffic=True, **fields)
        graph = build_paths(instance).graph
        dropped += len(build_paths(instance, prune=False).graph.arcs.length) - len(graph.arcs.length)
        windows = [stop.windows[0] for stop in instance.stops] + [(5, 170)]
        service = [stop.service for stop in instance.stops] + [0]
        for origin, (first, last) in enumerate(windows):
            for clock in np.linspace(max(first, 5), max(last, 5), 4) + service[origin]:
                expected = rules.fronts(places[origin], places, clock)
                for target in set(range(len(places))) - {origin}:
                    found = starts(options_at(graph, origin, target, clock), clock, windows[target])
                    assert same(found, starts(expected[target], clock, windows[target]))
    assert dropped > 100


def starts(options, clock, window):
    return pareto(
        (length, max(clock + t, window[0])) for length, t in options if clock + t <= window[1] + 1e-9
    )


@pytest.mark.parametrize("contracted", [True, False])
def test_stop_graphs_hold_the_front_at_any_departure(contracted):
    for seed in range(4):
        instance, places, rules = random_case(seed, "turns and closed roads", traffic=True)
        (graph,) = build_stop_graphs(instance, contracted=contracted)
        for origin, place in enumerate(places):
            clock = 23.7 * origin
            assert all(map(same, graph_fronts(graph, origin, clock), rules.fronts(place, places, clock)))


def test_the_fastest_path_changes_with_the_departure():
    roads = network_of([(0, 1, 1000, 100), (0, 1, 1500, 60), (0, 1, 1200, 110)])
    roads = replace(roads, road_class=roads.road_class.of(["free", "bound", "free"]))
    jam = Traffic(changes=(1000, 2000), factors={"bound": (1, 0.25, 1)})

    def lengths(shift):
        instance = instance_at(
            roads, [at_node(1), at_node(0)], vehicles=(Vehicle("van", shift=shift),), traffic=jam
        )
        return [
            length for length, _ in options_at(build_paths(instance, paths="fastest").graph, 1, 0, shift[0])
        ]

    assert lengths((0, 3000)) == [1000, 1500]
    assert lengths((0, 900)) == [1500]
    assert lengths((1100, 1600)) == [1000]


def test_a_road_that_traffic_spares_is_not_taken_for_an_equal_one_that_starts_as_fast():
    roads = network_of(
        [(0, 1, 100, 10), (0, 1, 100, 10), (1, 0, 1, 1)], road_class=ArcTexts.of(["free", "bound", "free"])
    )
    traffic = Traffic(changes=(100, 130, 900), factors={"free": (1, 1, 1, 1), "bound": (1, 0.5, 2, 1)})
    paths = build_paths(instance_at(roads, [at_node(1), at_node(0)], traffic=traffic), prune=False)
    traces = [paths.trace(0, 1, 0, arc, 105_000) for arc in arc_range(paths.graph, 1, 0)]
    assert sorted((trace.stretches[0].arc, trace.time) for trace in traces) == [(0, 10), (1, 20)]
