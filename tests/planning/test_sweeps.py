from itertools import groupby, permutations

import pytest

import rnvrp
from rnvrp import Stop, Vehicle
from rnvrp.paths.build import build_paths
from rnvrp.planning.sweeps import sweep_streets
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import tour_cost
from tests.planning.villages import village

DEAD_END = [(0, 1, 900, 90), (1, 2, 9, 1), (2, 3, 40, 4), (3, 4, 9, 1), (4, 5, 25, 3)]


def problem_of(stops, vehicle):
    instance = village(DEAD_END, stops, [vehicle])
    return encode(instance, build_paths(instance).graph)


@pytest.mark.parametrize("vehicle", [Vehicle("van"), Vehicle("van", wage_per_hour=20)])
def test_every_cheapest_order_of_a_dead_end_becomes_one_sweep(vehicle):
    problem = problem_of([Stop(f"house {node}", node=node) for node in range(1, 6)], vehicle)
    tours = [Tour(0, order) for order in permutations(range(5))]
    least = min(tour_cost(problem, tour) for tour in tours)
    cheapest = [tour for tour in tours if tour_cost(problem, tour) == pytest.approx(least, rel=1e-9)]
    assert len(cheapest) == 16
    assert {sweep_streets(problem, tour, rounded=False).stops for tour in cheapest} == {
        (0, 1, 2, 3, 4),
        (4, 3, 2, 1, 0),
    }


def test_a_window_turns_the_sweep_round():
    stops = [Stop(f"house {node}", node=node, service=60) for node in range(1, 5)]
    problem = problem_of([*stops, Stop("last house", node=5, windows=[(0, 170)])], Vehicle("van"))
    assert sweep_streets(problem, Tour(0, (1, 4, 3, 2, 0)), rounded=False).stops == (4, 3, 2, 1, 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_dead_ends_of_a_real_town_are_each_served_in_one_sweep(shared, seed):
    roads = shared / "data" / "osm" / "newport-wales.osm.pbf"
    instance = rnvrp.read_instance(shared / "cases" / "tables" / "dead-ends.csv", network=roads)
    [route] = rnvrp.solve(instance, iterations=3000, seed=seed, threads=1).routes
    streets = groupby((visit.stop.split("-") for visit in route.visits), key=lambda stop: stop[0])
    assert [("".join(house for _, house in run) in ("12345", "54321")) for _, run in streets] == [True] * 3


def test_a_sweep_is_not_worth_an_hour_of_waiting():
    stops = [Stop("first", node=0, windows=[(0, 0)]), Stop("long call", node=3, service=3600)]
    stops += [Stop("neighbour", node=4), Stop("late", node=1, windows=[(3600, 9000)]), Stop("far", node=5)]
    problem = problem_of([*stops, Stop("early", node=2)], Vehicle("van"))
    swept = sweep_streets(problem, Tour(0, (0, 5, 1, 2, 4, 3)), rounded=False)
    assert swept.stops.index(1) < swept.stops.index(3)
