"""The method on the multigraph against brute force."""

import logging
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

from rnvrp.core import highs
from rnvrp.core.errors import InputError
from rnvrp.core.units import NEVER, PER_COST
from rnvrp.exact import generation, node, run
from rnvrp.exact.branching import candidates
from rnvrp.exact.effort import StoppedError
from rnvrp.exact.master import Master
from rnvrp.exact.network import build_network
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pricing import loads
from rnvrp.exact.pricing.pricer import BYTES_A_LINK, EXACT, Pricer
from rnvrp.exact.primal import Searcher, dive
from rnvrp.exact.routes import lists_of
from rnvrp.exact.run import solve_exact
from rnvrp.exact.survey import survey_links
from rnvrp.heuristics.thesis.savings import savings
from rnvrp.problem.budget import Budget
from rnvrp.problem.outcome import Tour
from tests.exact.cases import (
    NO_CUTS,
    PATIENCE,
    PLAIN,
    SWITCHES,
    assert_proves,
    assert_sound,
    crowded,
    mixed_problem,
    without_windows,
)
from tests.problem.naive import Naive
from tests.problem.random_problems import random_problem

ROUTES = ("ng", "elementary", "non-elementary")


@cache
def fractional_case(seed):
    problem = crowded(mixed_problem(seed, 7, traffic=seed % 5 == 0), seed)
    return problem, Naive(problem).optimum()


def tally(outcomes):
    """Count in how many runs each thing happened."""
    seen = Counter(name for outcome in outcomes for name, count in outcome.statistics.items() if count)
    seen["branched"] = sum(outcome.statistics["nodes"] > 1 for outcome in outcomes)
    seen["infeasible"] = sum(outcome.lower_bound is None for outcome in outcomes)
    return seen


def test_random_problems_under_random_switches():
    outcomes = []
    for seed in range(240):
        rng = np.random.default_rng(seed)
        problem = mixed_problem(seed, 5 + seed % 2, traffic=seed % 5 == 0)
        problem = crowded(problem, seed) if seed % 4 > 1 else problem
        problem = without_windows(problem) if seed % 8 == 2 else problem
        switches = {name: bool(rng.random() < 0.5) for name in SWITCHES}
        switches["heuristic_start"] &= seed % 7 < 2
        outcomes.append(
            solve_exact(
                problem,
                Budget(seconds=PATIENCE, seed=seed),
                ExactOptions(routes=ROUTES[seed % 3], **switches),
            )
        )
        assert_proves(problem, outcomes[-1])
    seen = tally(outcomes)
    assert min(seen["branched"], seen["infeasible"], seen["subset_row_cuts"]) >= 20
    assert min(seen["capacity_cuts"], seen["fixed_arcs"], seen["enumerated_routes"], seen["mips"]) >= 5


SIGNS = {
    "arc_fixing": "fixed_arcs",
    "capacity_cuts": "capacity_cuts",
    "subset_row_cuts": "subset_row_cuts",
    "enumeration": "enumerated_routes",
}


@pytest.mark.parametrize("switch", SWITCHES)
@pytest.mark.parametrize("alone", [True, False], ids=["alone", "left out"])
def test_each_technique_alone_and_left_out(switch, alone):
    needs_a_plan = switch in ("arc_fixing", "enumeration")
    only = {**PLAIN, "heuristic_start": needs_a_plan, switch: True}
    options = ExactOptions(**only if alone else {switch: False})
    outcomes = []
    for seed in range(8):
        problem, optimum = fractional_case(seed)
        outcomes.append(solve_exact(problem, Budget(seconds=PATIENCE), options))
        assert_proves(problem, outcomes[-1], optimum)
    seen = tally(outcomes)
    if switch in SIGNS:
        assert bool(seen[SIGNS[switch]]) == alone
    assert not alone or seen["mips" if switch == "enumeration" else "branched"]


@pytest.mark.parametrize("changes", [{}, {"routes": "ng", "subset_row_cuts": True, "smoothing": True}])
def test_the_method_of_the_thesis(changes):
    outcomes = []
    for seed in range(15):
        problem, optimum = fractional_case(seed)
        outcomes.append(solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions.thesis(**changes)))
        assert_proves(problem, outcomes[-1], optimum)
    assert tally(outcomes)["subset_row_cuts" if changes else "branched"] >= 3


def test_savings_gives_the_first_plan_and_interior_duals_are_optimal(monkeypatch):
    moved = []

    def watched(master, solution, rng, interior=Master.interior_duals):
        duals = interior(master, solution, rng)
        reduced = master.routes.cost - master.rows.coefficients(master.routes) @ duals
        assert reduced[~master.banned].min() > -1e-6
        assert master.rows.worth(master.rows.usable(duals)) == pytest.approx(solution.value)
        moved.append(not np.allclose(duals, solution.duals))
        return duals

    problem = crowded(random_problem(4, 10, missing=0), 4)
    problem.fleet.available[:] = 10
    monkeypatch.setattr(Master, "interior_duals", watched)
    assert solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions.thesis()).proved
    assert any(moved)
    monkeypatch.setattr(highs, "run", lambda *_: "kUnknown")
    assert (
        solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions.thesis()).tours == savings(problem).tours
    )


def test_arc_branching_forbids_or_forces_the_first_fractional_arc():
    network = build_network(random_problem(0, 3, missing=0), None, 1.0)
    parallel = np.bincount(network.pair[(network.tail < 3) & (network.head < 3)]).argmax()
    one, other = np.flatnonzero(network.pair == parallel)[:2]
    routes = network.routes(lists_of([[other], [one]]))
    found = candidates(network, routes, np.array([0.5, 0.5]), np.zeros(3), by_arc=True)
    forbid, force = found[0].split()
    rivals = (network.tail == network.tail[one]) | (network.head == network.head[one])
    assert forbid.removed.tolist() == [one]
    assert set(force.removed) == set(np.flatnonzero(rivals)) - {one}


def test_loads_that_are_left_out_of_pricing_still_hold(monkeypatch):
    enforced = []

    def watched(lazy, routes, enforce=loads.LazyLoads.enforce):
        enforced.append(routes.size)
        enforce(lazy, routes)

    monkeypatch.setattr(loads, "_ROOMY", 1.0)
    monkeypatch.setattr(loads.LazyLoads, "enforce", watched)
    for seed in range(15):
        problem, optimum = fractional_case(seed)
        options = ExactOptions(enumeration=seed % 2 == 0, subset_row_cuts=seed % 3 == 0)
        assert_proves(problem, solve_exact(problem, Budget(seconds=PATIENCE), options), optimum)
    assert len(enforced) >= 3


def test_stabilisation_and_lazy_loads_leave_the_root_bound_as_it_is(monkeypatch):
    monkeypatch.setattr(loads, "_ROOMY", 1.0)
    for seed in range(3):
        problem = crowded(random_problem(seed, 14), seed)
        problem.fleet.available[:] = 14
        root = {"routes": "elementary", "root_only": True, **NO_CUTS}
        plain, stabilised = (
            solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions(**switches)).statistics["root_bound"]
            for switches in (PLAIN | root, root)
        )
        assert stabilised == pytest.approx(plain)


def test_there_is_a_useful_bound_before_column_generation_ends(monkeypatch):
    problem = crowded(random_problem(4, 16), 4)
    problem.fleet.available[:] = 16
    optimum = solve_exact(problem, Budget(seconds=PATIENCE)).lower_bound

    def give_up(*_):
        raise StoppedError

    def price(pricer, prices, level, wanted, thorough=Pricer.price):
        # On so few stops the heuristics would miss nothing, and give bounds themselves.
        priced = thorough(pricer, prices, level, wanted)
        return priced if level == EXACT else priced._replace(least=None)

    monkeypatch.setattr(Pricer, "price", price)
    monkeypatch.setattr(generation.Generation, "_release", give_up)
    weak = solve_exact(problem, Budget(seconds=PATIENCE))
    monkeypatch.setattr(generation, "_FIRST_PROBE", 0.0)
    monkeypatch.setattr(generation, "_PROBE_EVERY", 1.0)
    probed = solve_exact(problem, Budget(seconds=PATIENCE))
    assert weak.lower_bound < 0.85 * optimum < probed.lower_bound <= optimum


def test_a_known_plan_takes_the_place_of_the_first_search():
    problem, optimum = fractional_case(1)
    tours = solve_exact(problem, Budget(seconds=PATIENCE)).tours
    assert solve_exact(problem, Budget(seconds=0), start=tours).tours == tours
    assert_proves(problem, solve_exact(problem, Budget(seconds=PATIENCE), start=tours[:1]), optimum)


def test_branching_on_a_pool(monkeypatch):
    monkeypatch.setattr(node, "_SMALL_POOL", -1)
    outcomes = []
    for seed in range(15):
        problem, optimum = fractional_case(seed)
        outcomes.append(solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions(**NO_CUTS)))
        assert_proves(problem, outcomes[-1], optimum)
    assert sum(o.statistics["enumerated_routes"] > 0 and o.statistics["nodes"] > 1 for o in outcomes) >= 3


def test_diving_finds_plans_and_leaves_the_node_as_it_was(monkeypatch):
    improved = []

    def watched(shared, *arguments):
        before = shared.incumbent.value
        dive(shared, *arguments)
        improved.append(shared.incumbent.value < before)

    for name, value in {"_FIRST_DIVE": 0.0, "_DIVING": 100.0, "dive": watched}.items():
        monkeypatch.setattr(node, name, value)
    monkeypatch.setattr(Searcher, "run", lambda *_: ())
    for seed in range(15):
        problem, optimum = fractional_case(seed)
        outcome = solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions(subset_row_cuts=False))
        assert_proves(problem, outcome, optimum)
    assert any(improved)


@pytest.mark.parametrize("seed", range(4))
def test_all_techniques_together_agree_with_few_on_larger_problems(seed):
    problem = crowded(mixed_problem(seed, 28), seed)
    problem.fleet.available[:] = 14
    few = ExactOptions(**{**PLAIN, "strong_branching": True, "subset_row_cuts": True})
    plain, full = (
        solve_exact(problem, Budget(seconds=PATIENCE), options) for options in (few, ExactOptions())
    )
    assert plain.proved
    assert_proves(problem, full, Naive(problem).value(plain.tours))


def test_root_bounds_rise_from_non_elementary_to_elementary_to_cuts():
    bounds = []
    for seed in range(12):
        problem = random_problem(seed, 6)
        problem.fleet.available[:], problem.fleet.fixed_cost[:] = 6, 40
        optimum, row = Naive(problem).optimum(), []
        for options in ({"routes": "non-elementary", **NO_CUTS}, {"routes": "elementary", **NO_CUTS}, {}):
            outcome = solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions(root_only=True, **options))
            assert_sound(problem, outcome, optimum)
            assert outcome.statistics["nodes"] <= 1
            row.append(outcome.statistics.get("root_bound_with_cuts", 0))
        bounds.append(row)
    steps = np.diff(bounds)
    assert (steps > -1e-6).all()
    assert (steps > 1e-3).any(axis=0).all()


@pytest.mark.parametrize("options", [PLAIN, {}], ids=["plain", "default"])
def test_infeasibility_that_the_relaxation_hides(options):
    # Two groups of three stops, with no arc between them, need four vans for two. The relaxation needs three.
    problem = without_windows(random_problem(0, 6, missing=0))
    problem.fleet.shift_end[:], problem.fleet.available[:] = 10_000, 3
    problem.demand[:6], problem.capacity[:], problem.allowed[:] = 1, 2, True
    graph = problem.graph
    origin, target = np.divmod(np.repeat(np.arange(graph.points**2), np.diff(graph.first)), graph.points)
    graph.arcs.time[(origin < 6) & (target < 6) & (origin // 3 != target // 3)] += 20_000
    outcome = solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions(**options))
    assert Naive(problem).optimum()[0] == 1
    assert outcome.proved
    assert outcome.lower_bound is None
    assert "root_bound" in outcome.statistics


@pytest.mark.parametrize("routes", ROUTES)
def test_free_arcs_between_stops_that_use_nothing_do_not_loop(routes):
    problem = without_windows(random_problem(1, 10, missing=0))
    problem.fleet.shift_end[:], problem.fleet.fixed_cost[:] = NEVER, 7
    problem.demand[:] = problem.points.service[:] = 0
    problem.graph.arcs.length[:] = problem.graph.arcs.time[:] = 0
    options = ExactOptions(routes=routes, heuristic_start=False, **NO_CUTS)
    assert_proves(problem, solve_exact(problem, Budget(seconds=PATIENCE), options), (0, 7))


def test_a_huge_penalty_does_not_blur_the_routes():
    for seed in range(6):
        problem = crowded(random_problem(seed, 6), seed)
        problem.points.penalty[:6], problem.fleet.available[:] = 1e9, 2
        assert_proves(
            problem, solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions(heuristic_start=False))
        )


@pytest.mark.parametrize("optional", [False, True])
@pytest.mark.parametrize("hindrance", ["none available", "no skills", "no time", "one idle type"])
def test_vehicles_that_can_do_nothing(hindrance, optional):
    problem = random_problem(2, 4, {"types"})
    problem.points.penalty[:4] = 90 if optional else math.inf
    if hindrance == "none available":
        problem.fleet.available[:] = 0
    elif hindrance == "no time":
        problem.fleet.shift_end[:] = problem.fleet.shift_start
    else:
        problem.allowed[: 1 if hindrance == "one idle type" else None] = False
    assert_proves(
        problem, solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions(heuristic_start=False))
    )


def test_a_failure_of_highs_keeps_the_plan_and_proves_nothing(monkeypatch, caplog):
    problem, optimum = fractional_case(1)
    tours = solve_exact(problem, Budget(seconds=PATIENCE)).tours
    monkeypatch.setattr(Searcher, "run", lambda *_: tours)
    monkeypatch.setattr(highs, "run", lambda *_: "kUnknown")
    outcome = solve_exact(problem, Budget(seconds=PATIENCE))
    assert (outcome.tours, outcome.proved) == (tours, False)
    assert_sound(problem, outcome, optimum)
    assert "kUnknown" in caplog.text


def test_a_whole_solution_is_no_proof_until_pricing_agrees(monkeypatch):
    # The master refuses every new route, so it stays at the whole, but poor, plan that it starts from.
    problem = without_windows(random_problem(1, 5, missing=0))
    problem.fleet.available[:], problem.fleet.fixed_cost[:] = 5, 100
    monkeypatch.setattr(Searcher, "run", lambda *_: tuple(Tour(0, (stop,)) for stop in range(5)))
    monkeypatch.setattr(generation, "_ENTERING", -math.inf)
    outcome = solve_exact(problem, Budget(seconds=PATIENCE))
    assert not outcome.proved
    assert_sound(problem, outcome, Naive(problem).optimum())


def test_no_stops():
    problem = random_problem(0, 1)
    outcome = solve_exact(problem._replace(stops=0), Budget(seconds=PATIENCE))
    assert (outcome.tours, outcome.lower_bound, outcome.proved) == ((), 0, True)


def test_an_interrupt_at_any_moment_leaves_a_true_bound(monkeypatch):
    monkeypatch.setattr(run, "_REPORT_EVERY", 0.0)
    problem, optimum = fractional_case(1)
    bounds = []
    for patience in (*range(1, 40, 2), 60, 90, math.inf):
        reports = []

        def listen(report, reports=reports, patience=patience):
            reports.append(report)
            if len(reports) >= patience:
                budget.interrupt.set()  # noqa: B023

        budget = Budget(progress=listen)
        outcome = solve_exact(problem, budget, ExactOptions(**PLAIN))
        assert_sound(problem, outcome, optimum)
        assert len(reports) <= patience + 2
        assert reports[-1].bound == outcome.lower_bound / PER_COST
        bounds.append(outcome.lower_bound)
    assert bounds == sorted(bounds)
    assert len(set(bounds)) >= 3
    assert reports[-1].best == optimum[1] / PER_COST
    assert reports[-1].detail.endswith(", 0 open")


def test_no_time_at_all_proves_nothing():
    problem, optimum = fractional_case(1)
    outcome = solve_exact(problem, Budget(seconds=0))
    assert not outcome.proved
    assert_sound(problem, outcome, optimum)


@pytest.mark.parametrize("links_fit", [True, False])
def test_a_memory_cap_ends_the_search_without_a_proof(caplog, links_fit):
    problem, optimum = fractional_case(1)
    megabytes = (survey_links(problem).links + (1 if links_fit else -1)) * BYTES_A_LINK / 1e6
    with caplog.at_level(logging.WARNING):
        outcome = solve_exact(problem, Budget(seconds=PATIENCE), ExactOptions(memory_mb=megabytes))
    assert not outcome.proved
    assert outcome.tours
    assert outcome.statistics["nodes"] == links_fit
    assert_sound(problem, outcome, optimum)
    assert f"{megabytes:g} MB" in caplog.text


def test_the_same_seed_takes_the_same_course():
    problem = crowded(random_problem(4, 16), 4)
    problem.fleet.available[:] = 16
    first, second = (
        solve_exact(problem, Budget(seed=5, threads=2), ExactOptions(**NO_CUTS)) for _ in range(2)
    )
    assert first.tours == second.tours
    assert {**first.statistics, "seconds": 0} == {**second.statistics, "seconds": 0}


@pytest.mark.parametrize(
    "options",
    [
        {"routes": "elementry"},
        {"memory_mb": 0},
        {"memory_mb": math.nan},
        {"memory_mb": "2GB"},
        {"smoothing": "no"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ExactOptions(**options)


def test_shaded_duals_lose_no_plan(monkeypatch):
    shaded, shade = [], generation.Generation._shaded

    def watched(self, duals, solution):
        result = shade(self, duals, solution)
        shaded.append(result is not duals)
        return result

    monkeypatch.setattr(generation, "_DEAR_PRICING", 0.0)
    monkeypatch.setattr(generation.Generation, "_shaded", watched)
    for seed in range(15):
        problem, optimum = fractional_case(seed)
        options = ExactOptions(heuristic_start=seed % 2 == 0, enumeration=seed % 3 == 0)
        assert_proves(problem, solve_exact(problem, Budget(seconds=PATIENCE), options), optimum)
    assert sum(shaded) >= 3
