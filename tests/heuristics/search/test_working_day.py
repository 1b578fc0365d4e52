"""The search on working days: its summaries against the evaluator, and its plans against brute force."""

import dataclasses
import math
from functools import partial

import numpy as np
import pytest

import rnvrp
from rnvrp.core.units import PER_COST
from rnvrp.heuristics.legs import make_legs
from rnvrp.heuristics.routes import UNUSED
from rnvrp.heuristics.search.chain import Chain
from rnvrp.heuristics.search.neighbours import find_neighbours
from rnvrp.heuristics.search.population import cross
from rnvrp.heuristics.solution import count_missing, whole
from rnvrp.paths.build import build_paths
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import plan_cost, served_by, tour_cost
from tests.problem.naive_day import optimum
from tests.problem.random_days import RULES, random_day

SEEDS = 60
SEGMENTS_KNOW = set(RULES) - {"breaks", "max_ride", "windows", "soft"}


def encoded(instance, paths="all"):
    return encode(instance, build_paths(instance, paths=paths).graph)


def started_chain(problem):
    legs = make_legs(problem)
    chain = Chain(problem, legs, find_neighbours(problem, legs), np.random.default_rng(0))
    chain.construct()
    return chain


def assert_truly_priced(problem, solution):
    served = [stop for tour in solution.tours for stop in served_by(problem, tour)]
    assert len(served) == len(set(served))
    assert (whole(problem, solution.tours).spare >= 0).all()
    missing, cost = plan_cost(problem, solution.tours, thorough=False)
    assert sum(missing) == count_missing(problem, solution)
    assert solution.cost == pytest.approx(cost, rel=1e-3)
    assert solution.cost >= plan_cost(problem, solution.tours)[1] - 1e-6


@pytest.mark.parametrize("traffic", [False, True])
def test_walks_and_children_stay_feasible_and_truly_priced(traffic):
    rng = np.random.default_rng(0)
    for seed in range(SEEDS // 3):
        problem = encoded(random_day(seed, stops=14, traffic=traffic, types=3))
        if problem.day is None:
            continue
        chain = started_chain(problem)
        for _ in range(3):
            chain.walk(150, 2000.0, 500.0, lambda: False)
            assert_truly_priced(problem, chain.best())
            assert_truly_priced(problem, host := chain.current())
            chain.construct()
            chain.repair(cross(problem, host.tours, chain.current().tours, rng))


def test_segments_are_exact_where_they_say_so_and_a_bound_elsewhere():
    exact = loose = 0
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        rules = {rule for rule in (RULES if seed % 2 else sorted(SEGMENTS_KNOW)) if rng.random() < 0.6}
        problem = encoded(random_day(seed, stops=12, rules=rules | {"wage"}, types=2), paths="fastest")
        chain = started_chain(problem)
        for _ in range(4):
            chain.walk(50, 2000.0, 2000.0, lambda: False)
            routes = np.flatnonzero(chain.walker.state.routes.kind != UNUSED)
            estimates = chain.walker.workday.segments.totals.estimate[routes]
            for estimate, tour in zip(estimates, chain.current().tours, strict=True):
                cost = tour_cost(problem, tour)
                assert (
                    estimate == pytest.approx(cost) if rules <= SEGMENTS_KNOW else estimate <= cost + 1e-6
                ), seed
                exact += rules <= SEGMENTS_KNOW
                loose += estimate < cost - 1e-6
    assert exact > SEEDS
    assert loose > 0


def cost_of_order(problem, kind, calls):
    return tour_cost(problem, Tour(kind, calls)) / PER_COST


def with_priorities(instance, seed):
    rng = np.random.default_rng(seed)
    stops = [dataclasses.replace(stop, priority=int(rng.choice([0, 0, 3, 1000]))) for stop in instance.stops]
    return dataclasses.replace(instance, stops=stops)


@pytest.mark.parametrize("traffic", [False, True])
def test_search_matches_trying_every_plan(traffic):
    wrong = []
    for seed in range(SEEDS // (1 + traffic)):
        instance = random_day(seed, stops=4, traffic=traffic, types=1 + seed % 2)
        instance = with_priorities(instance, seed) if seed % 3 == 0 else instance
        missing, cost = optimum(instance, partial(cost_of_order, encoded(instance)))
        plan = rnvrp.solve(instance, threads=1, seed=seed)
        out = [
            stop.priority
            for stop in instance.stops
            for entry in plan.unserved
            if entry.stop == stop.id and entry.kind != "optional"
        ]
        levels = sorted({stop.priority for stop in instance.stops}, reverse=True)
        if [out.count(level) for level in levels] != missing or not math.isclose(
            plan.cost, cost, rel_tol=1e-6, abs_tol=1e-5
        ):
            wrong.append((seed, out, plan.cost, missing, cost))
    assert not wrong
