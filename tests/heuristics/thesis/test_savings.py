import math

import pytest

from rnvrp.heuristics.thesis.savings import round_trips, savings
from tests.heuristics.thesis.test_alns import SUPPORTED
from tests.problem.naive import Naive
from tests.problem.random_problems import random_problem


def naive_savings(problem):
    """Algorithm 5.4 on lists, driving each merged route from its start."""
    naive, trips, size = Naive(problem), round_trips(problem), problem.graph.points
    vehicle = naive.fleet[0]

    def cost(arc):
        return vehicle["length_price"] * naive.length[arc] + vehicle["time_price"] * naive.time[arc]

    def feasible(stops, arcs):
        time = vehicle["shift_start"]
        for stop, arc in zip(stops, arcs, strict=False):
            if (start := naive.start(stop, naive.arrival(arc, time))) is None:
                return False
            time = start + naive.points[stop]["service"]
        fits = (problem.demand[stops].sum(axis=0) <= problem.capacity[0]).all()
        return fits and naive.arrival(arcs[-1], time) <= vehicle["shift_end"]

    stops = [stop for stop in range(problem.stops) if trips.cost[stop] < math.inf]
    routes = [([stop], trips.arcs[stop].tolist()) for stop in stops]
    listed = [
        (cost(arc) - cost(trips.arcs[i, 1]) - cost(trips.arcs[j, 0]) - vehicle["fixed_cost"], i, j, arc)
        for i in stops
        for j in stops
        for arc in range(*naive.first[(vehicle["layer"] * size + i) * size + j :][:2])
    ]
    for loss, i, j, arc in sorted(listed):
        one = next((route for route in routes if route[0][-1] == i), None)
        other = next((route for route in routes if route[0][0] == j), None)
        if loss <= 0 and one and other and one is not other:
            merged = (one[0] + other[0], [*one[1][:-1], arc, *other[1][1:]])
            if feasible(*merged):
                routes = [route for route in routes if route not in (one, other)] + [merged]
    return {tuple(stops) for stops, _ in routes}


@pytest.mark.parametrize("traffic", [False, True])
def test_savings_follows_the_algorithm(traffic):
    compared = 0
    for seed in range(60):
        problem = random_problem(seed, 9, SUPPORTED - {"skills"}, traffic)
        problem.fleet.available[:] = problem.stops
        expected = naive_savings(problem)
        if sum(map(len, expected)) == problem.stops:
            assert {tour.stops for tour in savings(problem).tours} == expected
            compared += 1
    assert compared > 30


@pytest.mark.parametrize("vehicles", [0, 1, 2])
def test_a_small_fleet_leaves_stops_out(vehicles):
    for seed in range(20):
        problem = random_problem(seed, 14)
        problem.fleet.available[:] = vehicles
        tours = savings(problem).tours
        missing, cost = Naive(problem).value(tours)
        assert (len(tours), missing > 0, cost < math.inf) == (vehicles, True, True)
