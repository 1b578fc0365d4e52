import dataclasses
import math
import threading

import pytest

import rnvrp
from rnvrp.core.jit import kernel
from rnvrp.core.units import PER_COST
from rnvrp.heuristics.legs import make_legs
from rnvrp.heuristics.thesis import alns as alns_module
from rnvrp.heuristics.thesis.alns import alns
from rnvrp.heuristics.thesis.draft import make_draft, removal_saving
from rnvrp.heuristics.thesis.insertion import insertion_cost
from rnvrp.heuristics.thesis.options import INSERTIONS, REMOVALS, AlnsOptions
from rnvrp.heuristics.thesis.savings import savings
from rnvrp.problem.budget import Budget
from tests.problem.naive import Naive
from tests.problem.random_problems import FEATURES, random_problem

SUPPORTED = FEATURES - {"types", "max_length", "optional"}


def problems(count, stops, traffic=False):
    for seed in range(count):
        yield random_problem(seed, stops, SUPPORTED if seed % 2 else frozenset(), traffic)


@kernel
def prices(draft, stop, route):
    if draft.state.nodes[stop].route == route:
        return removal_saving(draft, stop)
    return insertion_cost(draft, stop, route, True)[0]


@pytest.mark.parametrize("traffic", [False, True])
def test_removals_and_insertions_are_priced_exactly(traffic):
    joined = 0
    for problem in problems(60, 9, traffic):
        problem.capacity[:] *= 3
        naive, tours = Naive(problem), savings(problem).tours
        draft = make_draft(problem, make_legs(problem), tours)
        for route, (_, stops) in enumerate(tours):
            cost = naive.tour_cost((0, stops))
            assert draft.state.routes[route].cost == pytest.approx(cost)
            joined += draft.summaries[route].has_time_warp
            for stop in filter(problem.allowed[0].__getitem__, range(problem.stops)):
                if stop in stops:
                    rest = [other for other in stops if other != stop]
                    expected = cost - (naive.tour_cost((0, rest)) if rest else 0)
                else:
                    orders = [(*stops[:at], stop, *stops[at:]) for at in range(len(stops) + 1)]
                    expected = min(naive.tour_cost((0, order)) for order in orders) - cost
                assert prices(draft, stop, route) == pytest.approx(expected)
    assert joined > 10


@pytest.mark.parametrize("traffic", [False, True])
def test_alns_comes_close_to_brute_force_and_knows_its_cost(traffic):
    optimal = 0
    for problem in problems(40, 6, traffic):
        naive, reports = Naive(problem), []
        found = naive.value(
            alns(problem, Budget(iterations=1000, progress=reports.append), AlnsOptions()).tours
        )
        assert reports[-1].best * PER_COST == pytest.approx(found[1])
        assert found <= naive.value(savings(problem).tours)
        optimal += found == pytest.approx(naive.optimum())
    # Its insertions have no noise, so with no triangle inequality a few optima are out of their reach.
    assert optimal >= 32


@pytest.mark.parametrize("removal", REMOVALS)
@pytest.mark.parametrize("insertion", INSERTIONS)
def test_each_pair_of_operators_works_alone(removal, insertion):
    options, improved = AlnsOptions(removals=removal, insertions=insertion), 0
    for problem in problems(12, 10):
        reports = []
        outcome = alns(problem, Budget(iterations=50, progress=reports.append), options)
        assert reports[-1].best * PER_COST == pytest.approx(Naive(problem).value(outcome.tours)[1])
        used = {name: outcome.statistics[f"{name}.used"] for name in REMOVALS + INSERTIONS}
        assert used == dict.fromkeys(used, 0) | {removal: 50, insertion: 50}
        improved += outcome.statistics[f"{insertion}.best"]
    assert improved


def test_fronts_grow_when_they_are_cramped(monkeypatch):
    monkeypatch.setattr(alns_module, "make_draft", lambda *given: make_draft(*given, width=1))
    for problem in problems(10, 10):
        reports = []
        tours = alns(problem, Budget(iterations=200, progress=reports.append), AlnsOptions()).tours
        assert reports[-1].best * PER_COST == pytest.approx(Naive(problem).value(tours)[1])


def test_runs_repeat_and_weights_adapt():
    problem = random_problem(3, 20)
    one, again, other = (
        alns(problem, Budget(iterations=600, seed=seed, threads=2), AlnsOptions()) for seed in (1, 1, 2)
    )
    assert one == again
    assert one.statistics != other.statistics
    assert sum(one.statistics[f"{name}.used"] for name in REMOVALS) == 1200
    assert len({one.statistics[f"{name}.weight"] for name in INSERTIONS}) == len(INSERTIONS)


def test_an_interrupt_returns_the_best_so_far():
    problem, interrupt = random_problem(3, 12), threading.Event()
    budget = Budget(iterations=10**9, interrupt=interrupt, progress=lambda _: interrupt.set())
    outcome = alns(problem, budget, AlnsOptions())
    assert 0 < outcome.statistics["iterations"] < 1000
    assert Naive(problem).value(outcome.tours)[1] < math.inf


@pytest.mark.parametrize(
    "given",
    [{"removals": ()}, {"insertions": ["best"]}, {"reaction": 2}, {"segment": 1.5}, {"best_gain": "1"}],
)
def test_bad_options_are_named(given):
    with pytest.raises(rnvrp.InputError, match=next(iter(given))):
        AlnsOptions(**given)


@pytest.mark.parametrize("method", ["savings", "alns"])
def test_unsupported_features_are_refused_by_name(method):
    instance = rnvrp.demo_instance()
    van = rnvrp.Vehicle("van")
    plain = dataclasses.replace(instance, vehicles=(van,))
    optional = tuple(dataclasses.replace(stop, penalty=1) for stop in plain.stops)
    for named, change in {
        "several vehicle types": {"vehicles": (van, rnvrp.Vehicle("bike"))},
        "max_length": {"vehicles": (rnvrp.Vehicle("van", max_length=1000),)},
        "optional stops": {"stops": optional},
    }.items():
        with pytest.raises(rnvrp.UnsupportedError, match=f"{method} cannot handle {named}"):
            rnvrp.solve(dataclasses.replace(plain, **change), method=method)


def test_options_must_suit_the_method():
    with pytest.raises(rnvrp.InputError, match="search takes no options"):
        rnvrp.solve(None, options=AlnsOptions())
    with pytest.raises(rnvrp.InputError, match="exact takes ExactOptions"):
        rnvrp.solve(None, method="exact", options=AlnsOptions())
