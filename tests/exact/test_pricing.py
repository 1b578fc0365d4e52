"""Labelling, arc fixing, enumeration and inspection against a list of all routes."""

import math

import numpy as np
import pytest

from rnvrp.exact.effort import Effort
from rnvrp.exact.network import build_network
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pools import reduced_costs
from rnvrp.exact.pricing import labeller, side
from rnvrp.exact.pricing.memory import has_cycles
from rnvrp.exact.pricing.pricer import EXACT, Level, Pricer
from rnvrp.exact.routes import lists_of
from rnvrp.exact.rows import CapacityCut, FleetRow, FlowRow, Rows
from rnvrp.problem.budget import Budget
from tests.exact import naive
from tests.exact.cases import crowded, mixed_problem, random_cut, road_problem, without_windows
from tests.problem.random_problems import random_problem


class Case:
    """A network with random cuts and duals, and the reduced cost of each of its routes."""

    def __init__(self, seed, problem, graphs=None, *, cuts=25, flows=0, remembers=None, **options):
        rng = np.random.default_rng(seed)
        self.network = network = build_network(problem, graphs, 1.0)
        served = np.flatnonzero(problem.allowed[:, : problem.stops].any(axis=0))
        extra = [FleetRow(np.arange(len(problem.fleet)) == 0, upper=2.0)]
        extra += [random_cut(rng, problem.stops, served) for _ in range(cuts if len(served) >= 5 else 0)]
        if graphs is None:
            extra.append(CapacityCut(rng.random(problem.stops) < 0.5, upper=1.0))
        for limit in [{"lower": 1.0}, {"lower": 1.0}, {"upper": 1.0}][:flows]:
            extra.append(FlowRow(rng.choice(len(network.cost), 3, replace=False), **limit))
        self.rows = Rows(network, extra)
        sizes = [rng.uniform(0, 20) if row.lower > 0 else -rng.uniform(0, 4) for row in extra]
        duals = np.append(rng.uniform(10, 70, problem.stops), sizes)
        self.prices = self.rows.prices(duals)
        options = ExactOptions(routes="elementary" if remembers is None else "ng", **options)
        self.pricer = Pricer(problem, network, options, Effort(Budget()))
        if remembers is not None:
            self.pricer.memory.remembers[:] = remembers
            self.pricer.memory.forbid_cycles(lists_of([]))
        self.links = naive.all_routes(problem, network, remembers)
        self.routes = network.routes(lists_of(self.links))
        self.columns = np.array([naive.coefficients(network, extra, links) for links in self.links])
        self.columns = self.columns.reshape(-1, len(duals))
        self.duals, self.reduced = duals, self.routes.cost - self.columns @ duals

    def assert_prices_exactly(self):
        priced = self.pricer.price(self.prices, EXACT, 5)
        for kind, least in enumerate(priced.least):
            assert least == pytest.approx(self.reduced[self.routes.kind == kind].min(initial=0), abs=1e-7)
        found = priced.routes.cost - self.rows.coefficients(priced.routes) @ self.duals
        assert found.min(initial=0) == pytest.approx(priced.least.min(), abs=1e-7)
        return priced


@pytest.mark.parametrize("seed", range(40))
def test_elementary_pricing_finds_the_least_reduced_cost(seed):
    problem = mixed_problem(seed, 5, traffic=seed % 3 == 0)
    if seed % 4 == 1:
        problem = without_windows(crowded(problem, seed))
    case = Case(seed, problem, bidirectional=seed % 5 > 0, completion_bounds=seed % 7 > 0)
    assert (case.rows.coefficients(case.routes) == case.columns).all()
    assert reduced_costs(case.routes, case.prices, Effort(Budget())) == pytest.approx(case.reduced)
    assert set(case.assert_prices_exactly().routes.links.tuples()) <= set(map(tuple, case.links))


@pytest.mark.parametrize("seed", range(12))
def test_ng_pricing_allows_just_the_cycles_that_it_forgets(seed):
    problem = crowded(random_problem(seed, 5), seed)
    problem.capacity[:] = 14
    remembers = (np.random.default_rng(seed).random((5, 5)) < 0.3) | np.eye(5, dtype=bool)
    case = Case(seed, problem, remembers=remembers, cuts=3)
    case.assert_prices_exactly()
    repeats = [len(set(stops)) < len(stops) for stops in case.routes.stops.tuples()]
    assert has_cycles(case.routes.stops, 5).tolist() == repeats
    memory = case.pricer.memory
    assert not memory.forbids(case.routes.stops).any()
    assert memory.forbid_cycles(case.routes.stops) == any(repeats)
    assert memory.forbids(case.routes.stops).tolist() == repeats


def test_sets_of_stops_span_several_words():
    problem = random_problem(3, 70, missing=0)
    problem.allowed[0, :70] = np.isin(np.arange(70), [0, 1, 62, 63, 64, 69])
    Case(0, problem).assert_prices_exactly()


@pytest.mark.parametrize("seed", range(12))
def test_road_pricing_finds_the_least_reduced_cost(seed):
    problem, graphs = road_problem(seed, 3)
    case = Case(seed, problem, graphs, bidirectional=seed % 3 > 0)
    case.assert_prices_exactly()


@pytest.mark.parametrize("seed", range(12))
def test_a_rewarded_road_pays_once_a_leg(seed):
    problem, graphs = road_problem(seed, 3)
    problem.fleet.shift_end[:] = 2**50
    case = Case(seed, without_windows(problem), graphs, flows=3)
    assert (case.rows.coefficients(case.routes) == case.columns).all()
    priced = case.pricer.price(case.prices, EXACT, 5)
    # A leg may leave its simple path to fetch a reward, so pricing can beat the list.
    assert priced.least.min() <= case.reduced.min(initial=0) + 1e-7
    for links, column in zip(
        priced.routes.links.tuples(), case.rows.coefficients(priced.routes), strict=True
    ):
        assert column.tolist() == naive.coefficients(case.network, case.rows.extra, list(links))
    reduced = priced.routes.cost - case.rows.coefficients(priced.routes) @ case.duals
    assert reduced.min(initial=0) == pytest.approx(priced.least.min(), abs=1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_fixing_and_enumeration_keep_what_lies_within_the_gap(seed):
    case = Case(seed, mixed_problem(seed, 5, traffic=seed % 4 == 0), cuts=0 if seed % 2 else 25)
    if not case.routes.size:
        return
    gap = float(np.quantile(case.reduced, 0.3)) + 1e-6
    within = case.routes.take(case.reduced < gap)
    completions = case.pricer.completions(case.prices, gap)
    assert set(np.flatnonzero(case.pricer.links_in(completions))) == set(within.links.items)

    def keys(routes):
        return list(zip(routes.kind.tolist(), map(frozenset, routes.stops.tuples()), strict=True))

    pool = case.pricer.enumerate(case.prices, gap, completions)
    listed = dict(zip(keys(pool), pool.cost, strict=True))
    assert len(listed) == pool.size
    assert set(pool.links.tuples()) <= set(within.links.tuples())
    # A set of stops may only be missing, or dearer, where a route outside the gap serves it as cheaply.
    outside = case.routes.take(case.reduced >= gap)
    excuses = {}
    for key, cost in zip(keys(outside), outside.cost, strict=True):
        excuses[key] = min(cost, excuses.get(key, math.inf))
    for key, cost in zip(keys(within), within.cost, strict=True):
        assert min(listed.get(key, math.inf), excuses.get(key, math.inf)) <= cost + 1e-9


def test_pausing_at_every_step_changes_nothing(monkeypatch):
    monkeypatch.setattr(labeller, "_SLICE", 1)
    monkeypatch.setattr(side, "_LINKS_A_SORT", 1)
    Case(1, mixed_problem(1, 5)).assert_prices_exactly()


@pytest.mark.parametrize("level", [Level(rough=True, beam=1000), Level(rough=False, beam=1)])
def test_heuristic_pricing_gives_true_routes_and_no_bound(level):
    case = Case(2, without_windows(crowded(random_problem(2, 6), 2)))
    priced = case.pricer.price(case.prices, level, 10)
    assert priced.least is None
    assert priced.routes.size
    assert set(priced.routes.links.tuples()) <= set(map(tuple, case.links))
