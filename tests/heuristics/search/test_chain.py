"""What the kernels keep up to date step by step must equal what plain Python works out from scratch."""

import math
from itertools import pairwise

import numpy as np
import pytest

from rnvrp.core.units import NEVER
from rnvrp.heuristics.legs import make_legs
from rnvrp.heuristics.routes import UNUSED
from rnvrp.heuristics.search.chain import Chain
from rnvrp.heuristics.search.neighbours import find_neighbours
from rnvrp.heuristics.search.population import cross
from rnvrp.heuristics.search.recombine import recombine
from rnvrp.heuristics.search.team import split
from rnvrp.heuristics.solution import Solution, whole
from rnvrp.problem.budget import Budget
from rnvrp.problem.fronts import make_fronts
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import tour_points
from tests.problem.naive import Naive
from tests.problem.random_problems import FEATURES, random_problem


def started_chain(problem):
    legs = make_legs(problem)
    chain = Chain(problem, legs, find_neighbours(problem, legs), np.random.default_rng(0))
    # Room for one label only, so that the buffer has to grow.
    cramped = chain.walker.costing._replace(fronts=make_fronts(problem.stops, legs.widest, labels=1))
    chain.walker = chain.walker._replace(costing=cramped)
    chain.construct()
    return chain


def earliest_departures(naive, tour, points, clock):
    """Return the earliest departure from each point after the first, or None if one is missed."""
    size, layer = naive.problem.graph.points, naive.fleet[tour.vehicle]["layer"]
    times = []
    for origin, target in pairwise(points):
        pair = (layer * size + origin) * size + target
        start = naive.start(
            target, min(naive.arrival(arc, clock) for arc in range(*naive.first[pair : pair + 2]))
        )
        if start is None:
            return None
        times.append(clock := start + naive.points[target]["service"])
    return times if clock <= naive.fleet[tour.vehicle]["shift_end"] else None


@pytest.mark.parametrize("traffic", [False, True])
def test_costs_loads_and_times_stay_true(traffic):
    for seed in range(12):
        problem = random_problem(seed, stops=14, features=FEATURES, traffic=traffic)
        naive, chain = Naive(problem), started_chain(problem)
        state = chain.walker.state
        for _ in range(6):
            chain.walk(60, 20.0, 5.0, lambda: False)
            for solution in (chain.best(), current := chain.current()):
                assert naive.value(solution.tours) == pytest.approx(solution[:2])
            assert (state.spare == whole(problem, current.tours).spare).all()
            for route, tour in zip(np.flatnonzero(state.routes.kind != UNUSED), current.tours, strict=True):
                stops, points = list(tour.stops), tour_points(problem, tour)
                assert (
                    state.room[route] == problem.capacity[tour.vehicle] - problem.demand[stops].sum(axis=0)
                ).all()
                leave = earliest_departures(naive, tour, points, naive.fleet[tour.vehicle]["shift_start"])
                assert state.nodes.leave[stops].tolist() == leave[:-1]
                due = int(state.nodes.due[stops[0]])
                if due < 10**6:
                    service = naive.points[stops[0]]["service"]
                    assert earliest_departures(naive, tour, points[1:], due + service)
                    later = naive.start(stops[0], due + 1)
                    assert later is None or not earliest_departures(naive, tour, points[1:], later + service)


@pytest.mark.parametrize("traffic", [False, True])
def test_a_repaired_child_is_feasible_and_truly_priced(traffic):
    rng, mixed = np.random.default_rng(0), 0
    for seed in range(20):
        problem = random_problem(seed, stops=16, features=FEATURES, traffic=traffic)
        naive, chain = Naive(problem), started_chain(problem)
        for _ in range(5):
            host = chain.current().tours
            chain.construct()
            donor = chain.current().tours
            child = cross(problem, host, donor, rng)
            served = [stop for tour in child.tours for stop in tour.stops]
            assert len(served) == len(set(served))
            assert (whole(problem, child.tours).spare >= 0).all()
            assert set(child.tours) <= set(host) or set(child.tours) & set(donor) - set(host)
            mixed += bool(set(child.tours) - set(donor)) and bool(set(child.tours) - set(host))
            chain.repair(child)
            chain.walk(30, 5.0, 1.0, lambda: False)
            for solution in (chain.best(), chain.current()):
                assert naive.value(solution.tours) == pytest.approx(solution[:2])
    assert mixed > 30


def test_recombination_finds_the_optimum_among_the_routes_of_a_hot_walk():
    improved = 0
    for seed in range(15):
        problem = random_problem(seed, stops=6, features={"types", "prices", "optional", "depots"})
        problem.fleet.available[:] = 2
        naive, chain = Naive(problem), started_chain(problem)
        chain.tally.pool_below = math.inf
        chain.walk(3000, 100.0, 30.0, lambda: False)
        if chain.best().missing == 0 and (best := chain.best().cost) > 0:
            pool = chain.walker.pool
            for entry in pool.entries[pool.entries.stops > 0]:
                stops = tuple(pool.stops[entry.first : entry.first + entry.stops].tolist())
                assert naive.tour_cost(Tour(int(entry.kind), stops)) == pytest.approx(entry.cost)
            tours = recombine(problem, [pool, pool], Solution(0, best + 5, ()), Budget())
            assert naive.value(tours) <= (0, best + 1e-9)
            improved += 1
    assert improved > 8


def test_a_split_shares_out_every_stop_tour_and_idle_vehicle():
    problem = random_problem(2, stops=40, features=FEATURES)
    problem.fleet.available[:] = 12
    share = whole(problem, started_chain(problem).best().tours)
    parts = split(problem, share, 3, make_legs(problem), np.random.default_rng(0))
    assert len(parts) == 3
    assert sorted(np.concatenate([part.stops for part in parts])) == list(range(40))
    assert sorted(tour for part in parts for tour in part.tours) == sorted(share.tours)
    assert (sum(part.spare for part in parts) == share.spare).all()
    assert all(set(tour.stops) <= set(part.stops.tolist()) for part in parts for tour in part.tours)


def test_half_built_solutions_give_no_routes_to_the_pool():
    problem = random_problem(0, stops=12, missing=0)
    problem.points.opens[:], problem.points.closes[:], problem.fleet.shift_end[:] = 0, NEVER, NEVER
    problem.fleet.available[:] = 12
    chain = started_chain(problem)
    chain.tally.pool_below = math.inf
    chain.construct()
    assert chain.walker.pool.used[0] == len(chain.current().tours)
