from dataclasses import replace
from itertools import permutations

import pytest

import rnvrp
from rnvrp import Stop, Traffic, Vehicle
from rnvrp.paths import thinning
from rnvrp.planning.reach import out_of_reach
from rnvrp.problem.outcome import Tour
from tests.planning.test_solve import LANE_AND_BYPASS
from tests.planning.villages import village
from tests.problem.naive import Naive
from tests.problem.random_problems import FEATURES, random_problem

ROADS = [(0, 1, 1000, 600), (0, 2, 9000, 600), (3, 4, 10, 10)]
VAN = Vehicle("van", count=1, capacity=(10,), shift=(0, 7200), max_length=10_000)


def unserved(stops, vehicles=(VAN,)):
    plan = rnvrp.solve(village(ROADS, stops, vehicles), iterations=500, threads=1)
    return plan, {entry.stop: entry for entry in plan.unserved}


@pytest.mark.parametrize(
    ("fields", "figures"),
    [
        ({"demand": (12,)}, "demand of 12 exceeds the capacity of 10"),
        ({"skills": {"fridge"}}, "lacks: fridge"),
        ({"windows": ((0, 300),)}, "earliest arrival is 00:10, too late for 00:00-00:05"),
        ({"windows": ((6900, 7000),)}, "would end at 02:05, after the shift ends at 02:00"),
        ({"node": 2}, "18.000 km, more than the cap of 10 km"),
        ({"node": 3}, "no road"),
    ],
)
def test_an_impossible_stop_is_explained_and_the_rest_are_served(fields, figures):
    plan, left = unserved([Stop("easy", node=1, demand=(1,)), Stop("hard", **{"node": 1} | fields)])
    assert (plan.status, list(left), left["hard"].kind) == ("partial", ["hard"], "impossible")
    assert figures in left["hard"].reason


def test_a_stop_with_no_demand_is_explained_where_dimensions_have_names():
    stops = [Stop("easy", node=1, demand=(1,)), Stop("hard", node=1, skills={"crane"})]
    instance = replace(village(ROADS, stops, (Vehicle("van"),)), dimension_names=("kg",))
    [left] = rnvrp.solve(instance, iterations=10, threads=1).unserved
    assert "lacks: crane" in left.reason


def test_a_stop_that_is_crowded_out_is_not_called_impossible():
    _, left = unserved([Stop("a", node=1, demand=(7,)), Stop("b", node=1, demand=(7,))])
    [entry] = left.values()
    assert entry.kind == "not placed"
    assert "demand of 7: the emptiest has 3 left" in entry.reason


def test_a_stop_crowded_out_by_the_cap_on_length_is_told_so():
    stops, van = [Stop("a", node=1), Stop("b", node=2)], Vehicle("van", count=1, max_length=3000)
    plan = rnvrp.solve(village([(0, 1, 1000, 60), (0, 2, 1200, 60)], stops, [van]), iterations=50, threads=1)
    [entry] = plan.unserved
    assert (entry.kind, "the cap of 3 km" in entry.reason) == ("not placed", True)


def test_each_vehicle_type_gets_its_own_reason():
    fleet = (Vehicle("bike", capacity=(1,), skills={"fridge"}), Vehicle("van", capacity=(9,)))
    _, left = unserved([Stop("a", node=1, demand=(5,), skills={"fridge"})], fleet)
    assert "for bike: its demand of 5" in left["a"].reason
    assert "for van: it needs a skill" in left["a"].reason


@pytest.mark.parametrize(("penalty", "shown"), [(1 / 3, "0.333"), (100 / 3, "33.33"), (1500, "1,500")])
def test_the_share_of_a_penalty_is_told_in_a_few_digits(penalty, shown):
    _, left = unserved([Stop("a", node=1, penalty=penalty)])
    assert left["a"].reason.startswith(f"its penalty of {shown} is paid")


@pytest.mark.parametrize(("penalty", "cost", "kinds"), [(1500, 1500, ["optional"]), (2500, 2000, [])])
def test_an_optional_stop_is_served_when_that_is_cheaper(penalty, cost, kinds):
    plan, left = unserved([Stop("a", node=1, penalty=penalty)])
    assert (plan.status, plan.cost, [entry.kind for entry in left.values()]) == ("feasible", cost, kinds)


def test_a_stop_proved_out_of_reach_is_on_no_feasible_route():
    proved = only_after_another = 0
    for seed in range(80):
        problem = random_problem(seed, stops=4, features=FEATURES - {"types"}, missing=0.3)
        problem.fleet.shift_end[:] = 110
        naive = Naive(problem)
        orders = (stops for size in range(1, 5) for stops in permutations(range(4), size))
        feasible = [stops for stops in orders if naive.tour_cost(Tour(0, stops)) < float("inf")]
        served = {stop for stops in feasible for stop in stops}
        beyond = set(out_of_reach(problem, 0).nonzero()[0].tolist())
        assert not beyond & served
        proved += len(beyond)
        only_after_another += sum((stop,) not in feasible for stop in served)
    assert proved > 30
    assert only_after_another > 0


def too_far_and_too_late_under_traffic():
    stops = [Stop("far", node=1), Stop("late", node=1, windows=((0, 30),))]
    level = Traffic(changes=(500,), factors={"*": (1, 1)})
    instance = village(LANE_AND_BYPASS, stops, [Vehicle("van", max_length=1500)], traffic=level)
    return rnvrp.solve(instance, iterations=10, threads=1).unserved


def test_under_traffic_a_reason_has_the_least_length_and_the_earliest_arrival():
    far, late = too_far_and_too_late_under_traffic()
    assert (far.kind, late.kind) == ("impossible", "impossible")
    assert "has 2.000 km" in far.reason
    assert "earliest arrival is 00:01:40" in late.reason


def test_on_thinned_paths_a_cap_on_length_proves_nothing(monkeypatch):
    monkeypatch.setattr(thinning, "MOST_ARCS_TRIED_UNDER_TRAFFIC", 0)
    far, late = too_far_and_too_late_under_traffic()
    assert (far.kind, late.kind) == ("not placed", "impossible")
