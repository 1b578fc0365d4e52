import math
from collections import Counter

import numpy as np
import pytest

import rnvrp
from rnvrp.core.units import PER_COST
from rnvrp.paths.build import build_paths
from rnvrp.planning.assemble import assemble_plan
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Outcome, Tour
from rnvrp.problem.selection import tour_cost
from tests.problem.naive_day import NaiveDay
from tests.problem.random_days import RULES, random_day

SEEDS = 100


def random_tours(instance, seed, count):
    """Yield orders that roughly follow the windows, mostly with whole shipments, some with reloads."""
    rng = np.random.default_rng(seed)
    stops, paired = instance.stops, 2 * len(instance.shipments)
    depots = [instance.sites.index(depot) for depot in instance.reload_depots_of(instance.vehicles[0])]
    for _ in range(count):
        chosen = set(rng.choice(len(stops), rng.integers(1, 4), replace=False).tolist())
        opens = {k: stop.windows[0][0] if stop.windows else 40 for k, stop in enumerate(stops)}
        when = {k: at + rng.integers(-25, 25) for k, at in opens.items()}
        if rng.random() < 0.95:
            chosen |= {stop ^ 1 for stop in chosen if stop < paired}
            when |= {k: max(when[k], when[k - 1] + 1) for k in range(1, paired, 2)}
        calls = sorted(chosen, key=when.get)
        if depots and len(calls) > 1 and rng.random() < 0.6:
            calls.insert(rng.integers(1, len(calls)), int(rng.choice(depots)))
        yield Tour(0, tuple(calls))


def evaluations(seeds, traffic, rules=None):
    """Yield each tour's instance, its cost, and its cost by brute force. Each must pass the replay."""
    for seed in seeds:
        instance = random_day(seed, stops=5, rules=rules, traffic=traffic)
        paths = build_paths(instance, prune=False)
        problem = encode(instance, paths.graph)
        naive = NaiveDay(instance, problem)
        for tour in random_tours(instance, seed, 3):
            cost = tour_cost(problem, tour) / PER_COST
            assert tour_cost(problem, tour, thorough=False) / PER_COST >= cost - 1e-9
            if cost < math.inf:
                plan = assemble_plan(instance, paths, problem, Outcome((tour,)), {})
                assert rnvrp.check(instance, plan).violations == (), (seed, tour)
            yield (seed, tour), instance, cost, naive.tour_cost(tour)


def delays_can_cost(instance):
    """Tell whether putting a pickup off has a price, which the evaluator pays but does not minimise."""
    limited = any(shipment.max_ride is not None for shipment in instance.shipments)
    return limited and (instance.traffic is not None or any(stop.late_per_hour for stop in instance.stops))


def test_the_evaluator_matches_brute_force_for_mixes_of_every_rule():
    feasible = Counter()
    for case, instance, cost, expected in evaluations(range(SEEDS), traffic=False):
        if delays_can_cost(instance):
            assert cost >= expected - 1e-6, case
            assert math.isinf(cost) == math.isinf(expected), case
        else:
            assert cost == pytest.approx(expected), case
        feasible[expected < math.inf] += 1
    assert min(feasible[True], feasible[False]) > SEEDS / 2


def test_under_traffic_no_departure_on_the_second_beats_the_evaluator():
    better = feasible = 0
    for case, instance, cost, on_the_second in evaluations(range(SEEDS // 2), traffic=True):
        if not delays_can_cost(instance):
            # Each leg is rounded up to the millisecond, and a millisecond costs up to 0.01.
            assert cost <= on_the_second + 0.05, case
        feasible += cost < math.inf
        better += cost < on_the_second - 0.05
    assert feasible > SEEDS / 4
    assert better > 0


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule not in ("optional", "vehicles")])
def test_each_rule_changes_some_cost_as_brute_force_says(rule):
    rules = {"wage", rule, *(["shipments"] if rule == "max_ride" else [])}
    for case, _, cost, expected in evaluations(range(1000, 1004), traffic=False, rules=rules):
        assert cost == pytest.approx(expected), case
