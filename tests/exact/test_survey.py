"""The survey against the links themselves."""

import math

import numpy as np
import pytest

from rnvrp.exact.network import build_network
from rnvrp.exact.survey import survey_links
from tests.exact.cases import mixed_problem


@pytest.mark.parametrize("factor", [1, 12])
def test_the_survey_agrees_with_the_network(factor):
    units = set()
    for seed in range(40):
        problem = mixed_problem(seed)
        for figures in (problem.graph.arcs.length, problem.graph.arcs.time, problem.fleet.fixed_cost):
            figures *= factor
        problem.points.penalty[:] *= factor if seed % 2 else 1.5
        network, survey = build_network(problem, None, 1.0), survey_links(problem)
        assert (survey.links, survey.mean_cost) == (len(network.cost), pytest.approx(network.cost.mean()))
        driving = network.cost.copy()
        driving[network.departures] -= problem.fleet.fixed_cost[network.kind[network.departures]]
        assert survey.floors.tolist() == [
            driving[network.head == stop].min(initial=math.inf) for stop in range(problem.stops)
        ]
        costs = [*network.cost, *filter(np.isfinite, problem.points.penalty)]
        assert survey.unit == (math.gcd(*map(int, costs)) if all(cost % 1 == 0 for cost in costs) else 0)
        units.add(survey.unit)
    assert {0, factor} <= units
