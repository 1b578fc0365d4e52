"""Tiny problems for the exact methods, on multigraphs and on road graphs."""

import math
from dataclasses import fields

import numpy as np

from rnvrp.core.arrays import offsets
from rnvrp.core.units import NEVER, PER_COST
from rnvrp.exact.cuts.rank_one import LARGER, TRIPLES
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.rows import RankOneCut
from rnvrp.paths.arcs import static_arcs
from rnvrp.paths.multigraph import Multigraph
from rnvrp.paths.stop_graph import StopGraph
from tests.problem.naive import Naive
from tests.problem.random_problems import FEATURES, random_problem

PATIENCE = 300
"""Seconds after which a search that has lost its way fails its test. None should need one."""
# The tests here are given their road graphs, so contraction is not theirs to switch.
SWITCHES = [f.name for f in fields(ExactOptions) if f.default is True and f.name != "contraction"]
PLAIN = dict.fromkeys(SWITCHES, False)
NO_CUTS = {"capacity_cuts": False, "subset_row_cuts": False}


def mixed_problem(seed, stops=6, *, traffic=False):
    """Return a problem with a random share of all features."""
    rng = np.random.default_rng(seed)
    return random_problem(seed, stops, {name for name in sorted(FEATURES) if rng.random() < 0.4}, traffic)


def crowded(problem, seed):
    """Let a route hold two or three stops and cost something to open, which makes relaxations fractional."""
    rng = np.random.default_rng(seed)
    problem.demand[: problem.stops] = rng.integers(3, 6, problem.demand[: problem.stops].shape)
    problem.capacity[:] = rng.integers(9, 13, problem.capacity.shape)
    problem.fleet.fixed_cost[:] += 30
    problem.fleet.available[:] += 2
    problem.points.penalty[:] += 25
    return problem


def without_windows(problem):
    problem.points.opens[:], problem.points.closes[:] = 0, NEVER
    problem.points.last_gap[:] = problem.points.first_gap
    return problem


def random_cut(rng, stops, served, kinds=8):
    weights, denominator = (TRIPLES + LARGER)[rng.integers(kinds)]
    numerators = np.zeros(stops, np.int8)
    numerators[rng.choice(served, len(weights), replace=False)] = weights
    memory = (numerators > 0) | (rng.random(stops) < 0.4)
    return RankOneCut(numerators, denominator, memory, upper=sum(weights) // denominator)


def stop_graph(junctions, sites, arcs):
    """Make a graph of (tail, head, length, time), with the nodes `arrive(k)` and `leave(k)` below."""
    arcs = sorted(arcs)
    tail, head, length, time = (np.array(column, np.int32) for column in zip(*arcs, strict=True))
    first = offsets(np.bincount(tail, minlength=junctions + 2 * sites))
    arrive = junctions + 2 * np.arange(sites, dtype=np.int32)
    return StopGraph(first, head, static_arcs(length, time), arrive, arrive + 1)


def random_roads(rng, sites, junctions=4):
    """Return a one-way ring with chords, some of them free, and each site beside a junction."""
    chords = rng.integers(junctions, size=(junctions, 2)).tolist()
    ring = [(node, (node + 1) % junctions) for node in range(junctions)]
    arcs = [(*ends, *(rng.integers(0, 20, 2) * (rng.random() < 0.85))) for ends in ring + chords]
    for site in range(sites):
        arrive, beside = junctions + 2 * site, rng.integers(junctions)
        arcs += [(beside, arrive, *rng.integers(0, 3, 2)), (arrive + 1, beside, *rng.integers(0, 3, 2))]
    return stop_graph(junctions, sites, arcs)


def on_roads(problem, graphs):
    """Give a problem the multigraph of some road graphs, found by trying every simple path."""
    points = problem.graph.points
    fronts = []
    for roads in graphs:
        for origin in range(points):
            paths = _simple_paths(roads, roads.leave[origin]) if origin < points - 1 else {}
            for target in range(points - 1):
                found = paths.get(roads.arrive[target], ()) if target != origin else ()
                fronts.append(sorted(p for p in found if not any(_beats(q, p) for q in found)))
            fronts.append([(0, 0)] if origin < problem.stops else [])
    length, time = np.array([arc for front in fronts for arc in front], np.int32).T.copy()
    first = offsets(np.array([len(front) for front in fronts])).astype(np.int32)
    return problem._replace(graph=Multigraph(points, first, static_arcs(length, time)))


def _beats(path, other):
    return path != other and path[0] <= other[0] and path[1] <= other[1]


def _simple_paths(roads, start):
    found = {}

    def walk(node, length, time, seen):
        found.setdefault(node, set()).add((length, time))
        for arc in range(roads.first[node], roads.first[node + 1]):
            if (head := int(roads.head[arc])) not in seen:
                walk(head, length + roads.arcs.length[arc], time + roads.arcs.time[arc], seen | {head})

    walk(int(start), 0, 0, {int(start)})
    return found


def road_problem(seed, stops=5):
    """Return a problem and its road graphs."""
    rng = np.random.default_rng(seed)
    problem = mixed_problem(seed, stops)
    points = problem.graph.points
    graphs = [random_roads(rng, points - 1) for _ in range((len(problem.graph.first) - 1) // points**2)]
    return on_roads(problem, graphs), graphs


def assert_sound(problem, outcome, optimum):
    """Check that an outcome claims nothing false."""
    missing, cost = optimum
    least = math.inf if missing else cost
    assert outcome.lower_bound is None or outcome.lower_bound <= least + 1e-6
    for name in ("root_bound", "root_bound_with_cuts"):
        assert outcome.statistics.get(name, 0) * PER_COST <= least + 1e-5
    reached = Naive(problem).value(outcome.tours)
    assert reached[1] < math.inf
    if outcome.proved and not missing:
        assert reached[0] == 0
        assert math.isclose(reached[1], cost, abs_tol=1e-6)
        assert math.isclose(outcome.lower_bound, cost, abs_tol=1e-6)


def assert_proves(problem, outcome, optimum=None):
    assert outcome.proved
    assert_sound(problem, outcome, optimum or Naive(problem).optimum())
