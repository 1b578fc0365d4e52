"""Wages, limits on duration and pickups: pricing against a list of all routes, and proofs by brute force."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import rnvrp
from rnvrp.core.units import PER_COST
from rnvrp.exact import generation, node, scope, separation
from rnvrp.exact.day import labeller, pricer
from rnvrp.exact.day.pricer import DayPricer
from rnvrp.exact.day.side import DayLoads
from rnvrp.exact.effort import Effort
from rnvrp.exact.network import build_network
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pools import reduced_costs
from rnvrp.exact.pricing import loads, memory
from rnvrp.exact.pricing.pricer import EXACT, Level
from rnvrp.exact.routes import Routes, lists_of
from rnvrp.exact.rows import CapacityCut, Rows
from rnvrp.exact.run import solve_exact
from rnvrp.paths.build import build_paths
from rnvrp.problem.budget import Budget
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import plan_cost, tour_cost
from tests.exact import naive_day
from tests.exact.cases import PATIENCE, PLAIN, SWITCHES, random_cut
from tests.exact.test_reference import assert_optimal, table
from tests.problem.naive_day import NaiveDay, optimum
from tests.problem.random_days import random_day

GRID = 20
"""Under traffic, the milliseconds between the departures that the list of routes tries."""


def paid_day(seed, stops, *, traffic, types=1):
    """Return an instance with some of the rules that ``exact`` takes. One in five has no windows."""
    rng = np.random.default_rng(seed)
    rules = [rule for rule in ("max_duration", "pickup", "windows") if rng.random() < 0.5]
    rules += [rule for rule in ("max_length", "margin", "vehicles", "optional") if rng.random() < 0.25]
    rules += ["wage"] if seed % 7 else ["max_duration" if seed % 2 else "pickup"]
    rules += ["driving price"] * (not traffic and seed % 3 == 0)
    day = random_day(seed, stops, rules, traffic, types)
    vans = [replace(van, count=van.count + 1, returns=seed % 8 > 0) for van in day.vehicles]
    if seed % 5 == 0:
        day = replace(day, stops=[replace(stop, windows=()) for stop in day.stops])
    if seed % 6 == 1:
        vans = [replace(van, cost_per_km=0, capacity=[30]) for van in vans]
    return replace(day, vehicles=vans)


class Case:
    """A day with random cuts and duals, and the reduced cost of each of its routes."""

    def __init__(self, seed, *, traffic, stops=4, with_costs=True, **options):
        rng = np.random.default_rng(seed)
        day = paid_day(seed, stops, traffic=traffic)
        day = replace(
            day, vehicles=[replace(van, max_duration=van.max_duration or 999) for van in day.vehicles]
        )
        problem = encode(day, build_paths(day).graph)
        network = build_network(problem, None, 1.0)
        cuts = [
            random_cut(rng, stops, np.arange(stops), kinds=1 if stops < 5 else 8) for _ in range(seed % 2 * 6)
        ]
        cuts.append(CapacityCut(rng.random(stops) < 0.5, upper=1.0))
        self.rows = Rows(network, cuts)
        self.duals = PER_COST * np.append(rng.uniform(5, 60, stops), -rng.uniform(0, 6, len(cuts)))
        self.prices = self.rows.prices(self.duals, with_costs=with_costs)
        options = ExactOptions(routes="elementary", **options)
        self.pricer = DayPricer(problem, problem.day, network, options, Effort(Budget()))
        listed = naive_day.all_routes(problem, network, GRID if traffic else 1000)
        self.routes = network.routes(lists_of([links for links, _ in listed]))
        self.routes = self.routes.costing(np.array([cost for _, cost in listed]))
        self.reduced = self.reduced_costs(self.routes)
        # A departure between two on the grid can be better, by as much again for each jam that it escapes.
        self.error = 1e-6 + traffic * 4 * GRID * problem.day.drivers[0].wage

    def reduced_costs(self, routes):
        return routes.cost * self.prices.with_costs - self.rows.coefficients(routes) @ self.duals

    def assert_true(self, routes):
        costs = dict(zip(self.routes.links.tuples(), self.routes.cost, strict=True))
        # A route that is not the best may come with another departure than its own best.
        assert (routes.cost >= np.array([costs[links] for links in routes.links.tuples()]) - self.error).all()

    def assert_prices_exactly(self):
        priced, least = self.pricer.price(self.prices, EXACT, 5), self.reduced.min(initial=0)
        assert least - self.error <= priced.least[0] <= least + 1e-6
        assert self.reduced_costs(priced.routes).min(initial=0) == pytest.approx(priced.least[0], abs=1e-6)
        self.assert_true(priced.routes)


@pytest.mark.parametrize("seed", range(30))
def test_pricing_finds_the_least_reduced_cost(seed):
    options = {"bidirectional": seed % 9 > 0, "completion_bounds": seed % 11 > 0}
    case = Case(seed, traffic=seed % 4 > 1, with_costs=seed % 13 > 0, **options)
    assert reduced_costs(case.routes, case.prices, Effort(Budget())) == pytest.approx(case.reduced)
    for _ in range(3):  # The halfway mark moves.
        case.assert_prices_exactly()


@pytest.mark.parametrize("seed", range(30, 46))
def test_fixing_and_enumeration_keep_what_lies_within_the_gap(seed):
    case = Case(seed, traffic=seed % 4 > 1)
    gap = float(np.quantile(np.append(case.reduced, 0), 0.3)) + 1e-5
    within = case.routes.take(case.reduced < gap)
    completions = case.pricer.completions(case.prices, gap)
    assert case.pricer.links_in(completions)[within.links.items].all()

    def cheapest(routes):
        order = np.argsort(-routes.cost)
        return dict(zip(map(frozenset, routes.stops.take(order).tuples()), routes.cost[order], strict=True))

    pool = case.pricer.enumerate(case.prices, gap, completions)
    case.assert_true(pool)
    assert len(cheapest(pool)) == pool.size
    # A set of stops may only be missing, or dearer, where a route outside the gap serves it as cheaply.
    listed = cheapest(pool.plus(case.routes.take(case.reduced >= gap)))
    for stops, cost in cheapest(within).items():
        assert listed.get(stops, math.inf) <= cost + 1e-6


def test_pausing_at_every_step_changes_nothing(monkeypatch):
    monkeypatch.setattr(labeller, "_SLICE", 1)
    Case(3, traffic=True).assert_prices_exactly()


def test_heuristic_pricing_gives_true_routes_and_no_bound():
    case = Case(10, traffic=True)
    priced = case.pricer.price(case.prices, Level(rough=True, beam=1), 10)
    assert priced.least is None
    assert priced.routes.size
    case.assert_true(priced.routes)


def assert_proves(day, cost_of, options, error):
    """Compare with the best of all plans, on paths that no window has pruned."""
    missing, cost = optimum(day, lambda kind, calls: cost_of(Tour(kind, calls)))
    plan = rnvrp.solve(day, method="exact", threads=1, time_limit=PATIENCE, options=options)
    assert plan.status == ("infeasible" if any(missing) else "optimal")
    assert any(missing) or cost - error[0] <= plan.cost <= cost + error[1]
    return plan.status


@pytest.mark.parametrize("traffic", [False, True])
def test_proofs_match_every_departure_on_the_second(traffic):
    seen = Counter()
    for seed in range(8):
        day = paid_day(seed, 3, traffic=traffic)
        naive = NaiveDay(day, encode(day, build_paths(day, prune=False).graph))
        # Under traffic the best departure can lie between two seconds, and legs are rounded.
        error = (2, 0.02) if traffic else (1e-6, 1e-6)
        seen[assert_proves(day, naive.tour_cost, ExactOptions(heuristic_start=False), error)] += 1
    assert seen["optimal"] >= 5


def assert_matches_the_evaluator(seed, stops):
    day = paid_day(seed, stops, traffic=seed % 4 > 0, types=1 + (seed % 3 == 1))
    problem = encode(day, build_paths(day, prune=False).graph)
    switches = PLAIN if seed % 4 == 2 else {"heuristic_start": False, SWITCHES[seed % len(SWITCHES)]: False}
    error = 1e-3 if day.traffic is None else 0.03
    return assert_proves(
        day, lambda tour: tour_cost(problem, tour) / PER_COST, ExactOptions(**switches), (error,) * 2
    )


def test_proofs_match_the_best_of_all_orders():
    seen = Counter(assert_matches_the_evaluator(seed, 5) for seed in range(24))
    assert seen["optimal"] >= 12
    assert seen["infeasible"] >= 1


def test_proofs_hold_where_memories_grow_a_few_cycles_at_a_time(monkeypatch):
    monkeypatch.setattr(memory, "NEIGHBOURS", 1)
    monkeypatch.setattr(scope, "_LONG_ROUTE", 0)
    monkeypatch.setattr(node, "_SMALL_POOL", 0)
    asked, choose = [], separation._cheapest_cycles
    monkeypatch.setattr(
        separation, "_cheapest_cycles", lambda *given: asked.append(choose(*given)) or asked[-1]
    )
    for seed in range(40, 52):
        assert_matches_the_evaluator(seed, 5)
    assert any(cycles.size for cycles in asked)


def laden_day(seed):
    """Six stops with deliveries and pickups, which fill a van in some orders and not in others."""
    rng, day = np.random.default_rng(seed), random_day(seed, 6, ["wage", "pickup"], seed % 3 == 0, 1)
    stops = [
        replace(stop, demand=[int(rng.integers(6))], pickup=[int(rng.integers(6))], windows=())
        for stop in day.stops
    ]
    van = replace(day.vehicles[0], count=6, capacity=[12 + seed % 6], fixed_cost=40)
    return replace(day, stops=stops, vehicles=[van])


def assert_laden_days_are_proved(**switches):
    """Start from a poor plan, so that a route which is wrongly ruled out is missed."""
    options = ExactOptions(heuristic_start=False, **switches)
    for seed in range(16):
        day = laden_day(seed)
        problem = encode(day, build_paths(day, prune=False).graph)
        _, cost = optimum(day, lambda *tour, problem=problem: tour_cost(problem, Tour(*tour)) / PER_COST)
        start = [Tour(0, (stop,)) for stop in range(6)]
        found = solve_exact(problem, Budget(seconds=PATIENCE), options, start)
        assert found.proved
        assert found.lower_bound / PER_COST == pytest.approx(cost, abs=0.03)
        assert cost < plan_cost(problem, start)[1] / PER_COST < math.inf


def test_the_fill_of_a_route_is_the_most_that_it_has_on_board():
    rng = np.random.default_rng(0)
    cargo = DayLoads(*rng.integers(9, size=(2, 6, 2)), np.array([20, 30]))
    orders = [rng.permutation(6)[: rng.integers(1, 7)].tolist() for _ in range(30)]
    on_board = [
        [cargo.on[order[:done]].sum(0) + cargo.off[order[done:]].sum(0) for done in range(len(order) + 1)]
        for order in orders
    ]
    filled = cargo.fill(Routes(None, None, None, lists_of(orders), None))
    assert filled == pytest.approx([np.max(np.divide(each, cargo.capacity)) for each in on_board])


@pytest.mark.parametrize("enumeration", [False, True])
def test_loads_that_are_left_out_of_pricing_still_hold(monkeypatch, enumeration):
    enforced, enforce = [], loads.LazyLoads.enforce
    monkeypatch.setattr(pricer, "_LIGHT", math.inf)
    monkeypatch.setattr(loads.LazyLoads, "enforce", lambda *given: enforced.append(enforce(*given)))
    assert_laden_days_are_proved(enumeration=enumeration)
    assert len(enforced) >= 3


def test_pausing_to_list_the_routes_loses_no_plan(monkeypatch):
    pauses = []

    class CountedError(Exception):
        def __init__(self):
            pauses.append(self)

    for module in (generation, node):
        monkeypatch.setattr(module, "NearlyClosedError", CountedError)
    monkeypatch.setattr(node, "_NEARLY_CLOSED", 1.0)
    assert_laden_days_are_proved(heuristic_pricing=False)
    assert len(pauses) >= 3


def test_the_root_alone_neither_fixes_arcs_nor_lists_routes(monkeypatch):
    monkeypatch.setattr(node, "_NEARLY_CLOSED", 1.0)
    monkeypatch.setattr(node.Node, "_narrow", lambda *_, **__: pytest.fail("the root was narrowed"))
    options = ExactOptions(root_only=True, heuristic_pricing=False)
    for seed in range(16):
        assert rnvrp.solve(laden_day(seed), method="exact", threads=1, options=options).lower_bound > 0


def test_loads_that_keep_routes_short_are_never_left_out():
    def relaxed(capacity):
        day = laden_day(1)
        day = replace(day, vehicles=[replace(day.vehicles[0], capacity=[capacity])])
        problem = encode(day, build_paths(day).graph)
        network = build_network(problem, None, 1.0)
        return DayPricer(problem, problem.day, network, ExactOptions(), Effort(Budget())).loads.relaxed

    assert (relaxed(6), relaxed(17)) == (set(), {0})


def test_no_bound_passes_the_optimum_and_idle_vehicles_do_not_weaken_it(monkeypatch):
    def bounds(count):
        day = laden_day(1)
        day = replace(day, vehicles=[replace(day.vehicles[0], count=count, capacity=[99], fixed_cost=400)])
        noted.clear()
        assert rnvrp.solve(day, method="exact", threads=1, options=options).status == "optimal"
        return list(noted)

    def note_bound(self, duals, prices, least, note=generation.Generation._note_bound):
        note(self, duals, prices, least)
        noted.append((self.certificate.bound / self._shared.incumbent.value, least.min()))

    noted, options = [], ExactOptions(heuristic_pricing=False, arc_fixing=False, enumeration=False)
    monkeypatch.setattr(generation.Generation, "_note_bound", note_bound)
    few, many = bounds(2), bounds(6)
    assert few[0][1] < -1
    assert many[0] == pytest.approx(few[0])
    assert max(share for share, _ in few + many) < 1 + 1e-6


def test_the_first_bound_counts_the_vehicles_that_the_loads_need():
    day = laden_day(2)
    day = replace(day, vehicles=[replace(day.vehicles[0], fixed_cost=10_000)])
    stopped = rnvrp.solve(day, method="exact", threads=1, options=ExactOptions(memory_mb=1e-6))
    best = rnvrp.solve(day, method="exact", threads=1)
    assert (stopped.status, best.status, len(best.routes)) == ("feasible", "optimal", 2)
    assert 20_000 < stopped.lower_bound < best.cost


def test_the_reference_days_with_wages_and_returns(shared):
    rows = [
        row
        for row in table(shared / "reference/day-optima.csv")
        if re.search("wage|returns", row["instance"])
    ]
    assert len(rows) == 8
    for row in rows:
        day = rnvrp.read_instance(shared / f"reference/instances/{row['instance']}.json")
        assert_optimal(
            rnvrp.solve(day, method="exact", options=ExactOptions(heuristic_start=False)), row["all"]
        )


@pytest.mark.parametrize("name", ["RC201_25", "R101_100"])
def test_published_optima_under_traffic(shared, name):
    folder = shared / "data/benchmarks/dabia"
    [known] = [float(row["best_known"]) for row in table(folder / "bks.csv") if row["instance"] == name]
    plan = rnvrp.solve(rnvrp.read_instance(folder / f"{name}.json"), method="exact", threads=1)
    assert plan.status == "optimal"
    assert plan.statistics["unrounded_cost"] == pytest.approx(known, abs=0.005)
    assert 0 <= plan.cost - plan.statistics["unrounded_cost"] < 0.001 * sum(len(r.legs) for r in plan.routes)


def test_a_fraction_of_a_dear_vehicle_is_branched_on_before_any_cut(monkeypatch):
    def solved(seed):
        day = laden_day(seed)
        van = replace(day.vehicles[0], capacity=[99], max_duration=30, fixed_cost=5000)
        return rnvrp.solve(replace(day, vehicles=[van]), method="exact", threads=1, options=options)

    options = ExactOptions(enumeration=False)
    early = [solved(seed) for seed in range(12)]
    monkeypatch.setattr(node, "_UNPAID", math.inf)
    late = [solved(seed) for seed in range(12)]
    assert [plan.status for plan in early] == [plan.status for plan in late]
    assert [plan.cost for plan in early] == pytest.approx([plan.cost for plan in late], abs=0.03)
    assert sum(plan.statistics["cuts"] for plan in early) < sum(plan.statistics["cuts"] for plan in late)
