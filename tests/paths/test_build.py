import csv
import threading
import time
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from rnvrp.core.errors import InputError
from rnvrp.formats.inputs import read_instance
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Break
from rnvrp.paths import assembly
from rnvrp.paths.build import build_paths, build_stop_graphs
from rnvrp.paths.static import contraction, sweep
from rnvrp.paths.timed import search
from tests.paths.cases import large_case, random_case
from tests.paths.naive import arc_range, front_of, options_at, pareto, same_graph
from tests.paths.towns import at_node, instance_at, network_of, random_windows

THREE_WAYS = network_of([(0, 1, 100, 30), (0, 1, 200, 20), (0, 1, 300, 10), (1, 0, 100, 10)])


@pytest.mark.parametrize("name", ["aix-centre-open-100-1", "aix-centre-open-500-1", "dc-open-100-1"])
def test_the_multigraph_matches_the_reference(shared, name):
    with (shared / "reference" / "pareto.csv").open() as file:
        expected = next(row for row in csv.DictReader(file) if row["instance"] == name)
    instance = read_instance(shared / "reference" / "instances" / f"{name}.json")
    arcs = build_paths(instance).graph.arcs
    assert len(arcs.length) - len(instance.stops) == int(expected["arcs"])
    assert arcs.length.sum(dtype=np.int64) / 100 == int(expected["total_length"])
    assert arcs.time.sum(dtype=np.int64) / 1000 == float(expected["total_time"])


@pytest.mark.parametrize("traffic", [None, Traffic(changes=(500,))])
@pytest.mark.parametrize(
    ("window", "prices", "paths", "kept"),
    [
        ((0, 100), {}, "all", [100, 200, 300]),
        ((0, 20), {}, "all", [200, 300]),
        ((25, 100), {}, "all", [100, 200]),
        ((25, 100), {"cost_per_hour": 30}, "all", [100, 200, 300]),
        ((25, 100), {"wage_per_hour": 30}, "all", [100, 200, 300]),
        ((25, 100), {"max_duration": 500}, "all", [100, 200, 300]),
        ((25, 100), {"breaks": (Break(5, [(0, 50)]),)}, "all", [100, 200, 300]),
        ((0, 9), {}, "all", []),
        ((0, 20), {}, "shortest", []),
        ((90, 100), {}, "fastest", [300]),
    ],
)
def test_windows_drop_arcs_that_are_late_or_gain_nothing(window, prices, paths, kept, traffic):
    stops = [{"windows": ((0, 5),)}, {"windows": (window,)}]
    places, vehicles = [at_node(0), at_node(1), at_node(0)], (Vehicle("van", **prices),)
    instance = instance_at(THREE_WAYS, places, stops=stops, vehicles=vehicles, traffic=traffic)
    assert [length for length, _ in front_of(build_paths(instance, paths=paths).graph, 0, 1)] == kept


def test_pruning_loses_nothing_for_any_vehicle_or_departure():
    def starts(front, clock, opens, closes):
        return pareto((length, max(clock + time, opens)) for length, time in front if clock + time <= closes)

    vehicles = (Vehicle("early", shift=(5, 80)), Vehicle("late", shift=(60, 150)))
    for seed in range(25):
        stops = random_windows(np.random.default_rng(seed), 5)
        instance, *_ = random_case(seed, "turns", stops=stops, vehicles=vehicles)
        pruned, whole = build_paths(instance).graph, build_paths(instance, prune=False).graph
        visits = [(*stop.windows[0], stop.service) for stop in instance.stops] + [(0, 150, 0)]
        for origin, target in permutations(range(6), 2):
            (first, last, service), (opens, closes, rest) = visits[origin], visits[target]
            for clock in np.arange(max(first, 5), last + 1, 3) + service:
                limits = clock, opens, min(closes, 150 - rest)
                kept, every = (starts(front_of(g, origin, target), *limits) for g in (pruned, whole))
                assert kept == every


@pytest.mark.parametrize("traffic", [None, Traffic(changes=(500,), factors={"*": (1, 0.5)})])
def test_a_matrix_gives_its_own_arcs_and_no_shortcuts(traffic):
    arcs = [(0, 1, 1, 1), (1, 2, 1, 1), (0, 2, 9, 5), (0, 2, 7, 8), (0, 2, 9, 9), (2, 0, 4, 4), (0, 0, 3, 3)]
    places = [at_node(node) for node in (1, 2, 0, 0)]
    paths = build_paths(instance_at(network_of(arcs, direct=True), places, traffic=traffic))
    assert options_at(paths.graph, 2, 1, 0) == [(7, 8), (9, 5)]
    assert options_at(paths.graph, 0, 2, 0) == []
    assert options_at(paths.graph, 2, 3, 0) == [(0, 0)]
    assert paths.trace(0, 2, 1, arc_range(paths.graph, 2, 1)[1], 0) == (((2, 0, 1),), (0, 2), 9, 5)


def test_each_network_is_a_layer():
    narrow = network_of([(0, 1, 700, 70), (1, 0, 700, 70)])
    places = (at_node(1), at_node(0))
    vehicles = (Vehicle("van"), Vehicle("truck", profile="truck"))
    instance = replace(instance_at(THREE_WAYS, places), vehicles=vehicles, profiles={"truck": narrow})
    instance.__dict__["places"] = {THREE_WAYS: places, narrow: places}
    paths = build_paths(instance)
    assert (len(front_of(paths.graph, 1, 0)), front_of(paths.graph, 1, 0, layer=1)) == (3, [(700, 70)])
    assert paths.trace(1, 1, 0, arc_range(paths.graph, 1, 0, layer=1)[0], 0).stretches == ((0, 0, 1),)
    assert len(paths.stop_graphs) == 2


@pytest.mark.parametrize("traffic", [False, True])
def test_threads_change_nothing_and_progress_is_told(traffic):
    instance, reports = large_case(traffic=traffic), []
    threaded = build_paths(instance, threads=3, progress=reports.append)
    assert same_graph(threaded.graph, build_paths(instance).graph)
    assert (reports[-1].stage, reports[-1].fraction) == ("Finding paths", 1)


def test_an_interrupt_ends_the_build():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build_paths(large_case(), threads=2, progress=interrupt)


def test_an_interrupt_ends_the_searches_of_other_threads(monkeypatch):
    advance, ended = search._advance, []
    second = build_stop_graphs(large_case(traffic=True))[0].leave[1]
    started, patience = threading.Event(), time.monotonic() + 60

    def endless(graph, query, space, budget):
        if query.origin != second:
            started.wait(60)
        elif time.monotonic() < patience:
            started.set()
            return search._PAUSED
        else:
            ended.append(query.origin)
        return advance(graph, query, space, budget)

    def interrupt(report):
        if report.stage == "Finding paths":
            raise KeyboardInterrupt

    monkeypatch.setattr(search, "_advance", endless)
    with pytest.raises(KeyboardInterrupt):
        build_paths(large_case(traffic=True), threads=2, progress=interrupt)
    assert started.is_set()
    assert not ended


def test_buffers_that_start_too_small_grow(monkeypatch):
    roomy = build_paths(large_case())
    monkeypatch.setattr(sweep, "_FIRST_ROOM", 2)
    monkeypatch.setattr(contraction, "_LABELS_FOR_AN_ARC", 1)
    tight = build_paths(large_case())
    assert same_graph(tight.graph, roomy.graph)
    for arc in arc_range(roomy.graph, 0, 1):
        assert tight.trace(0, 0, 1, arc, 0) == roomy.trace(0, 0, 1, arc, 0)


@pytest.mark.parametrize("traffic", [None, Traffic(changes=(5,))])
@pytest.mark.parametrize("figures", [(2e7, 1), (6e6, 1), (1, 6e5)])
def test_a_path_too_long_for_the_kernels_is_refused(figures, traffic):
    roads = network_of([(0, 1, *figures), (1, 2, *figures), (2, 0, 1, 1)])
    with pytest.raises(InputError, match="longer than 10,737 km or takes more than 12 days"):
        build_paths(instance_at(roads, [at_node(2), at_node(0)], traffic=traffic))


def test_a_multigraph_too_large_for_the_machine_is_refused(monkeypatch):
    monkeypatch.setattr(assembly, "machine_memory", lambda: 10_000)
    with pytest.raises(InputError, match=r"between 30 stops and depots need .* GB or more"):
        build_paths(large_case())
