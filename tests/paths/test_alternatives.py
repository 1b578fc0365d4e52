from dataclasses import replace

import numpy as np
import pytest

from rnvrp.core.errors import InputError
from rnvrp.model.plan import Leg, Plan, Route, Visit
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import ArcTexts
from rnvrp.paths.alternatives import leg_alternatives, pareto_paths
from rnvrp.paths.build import build_paths
from rnvrp.paths.static import hierarchy
from tests.paths.cases import random_case
from tests.paths.naive import same
from tests.paths.towns import instance_at, network_of

ROADS = replace(
    network_of([("a", "b", 1000, 100), ("a", "c", 700, 30), ("c", "b", 800, 30), ("b", "a", 1000, 100)]),
    road_class=ArcTexts.of(["residential", "primary", "primary", "residential"]),
    lat=np.array([43.0, 43.009, 43.005]),
    lon=np.array([5.0, 5.0, 5.005]),
)
JAM = Traffic(changes=(1000, 2000), factors={"primary": (1, 0.25, 1)})


def figures(paths):
    return [(path.length, path.time) for path in paths]


def test_paths_between_nodes_or_positions():
    paths = pareto_paths(ROADS, "a", "b")
    assert [(p.length, p.time, p.nodes) for p in paths] == [
        (1000, 100, ("a", "b")),
        (1500, 60, ("a", "c", "b")),
    ]
    assert figures(pareto_paths(ROADS, [43.0, 5.0], (43.009, 5.0))) == figures(paths)
    assert figures(pareto_paths(ROADS, "a", "a")) == [(0, 0)]


def test_under_traffic_the_front_is_that_of_the_departure():
    assert figures(pareto_paths(ROADS, "a", "b", traffic=JAM, departure=1200)) == [(1000, 100)]
    assert figures(pareto_paths(ROADS, "a", "b", traffic=JAM, departure=950)) == [(1000, 100), (1500, 90)]
    short, fast = pareto_paths(ROADS, "a", "b", traffic=JAM)
    assert (short.time, fast.time) == (100, 60)
    assert np.allclose(fast.travel_times, [(0, 60), (940, 60), (1000, 240), (1760, 240), (2000, 60)])
    assert (fast.time_at(970), fast.time_at(9000)) == pytest.approx((150, 60))


@pytest.mark.parametrize(
    ("origin", "message"),
    [("z", "the origin"), ((1, 2, 3), "id of a node, or a latitude"), ((91, 0), "latitude")],
)
def test_a_bad_point_is_refused(origin, message):
    with pytest.raises(InputError, match=message):
        pareto_paths(ROADS, origin, "b")


def plan_through(stops):
    visits = tuple(
        Visit(stop=stop, arrival=20.0 * k, start=20.0 * k, end=20.0 * (k + 1)) for k, stop in enumerate(stops)
    )
    legs = (Leg(nodes=(), length=0, time=0),) * (len(stops) + 1)
    route = Route(vehicle="van", departure=0, visits=visits, legs=legs)
    return Plan(status="feasible", cost=0, distance=0, routes=(route,))


@pytest.mark.parametrize("traffic", [False, True])
def test_every_leg_has_the_front_of_its_own_departure(traffic):
    for seed in range(10):
        instance, places, rules = random_case(seed, "turns and closed roads", traffic=traffic)
        (legs,) = leg_alternatives(instance, plan_through(["s2", "s0", "s3"]))
        for number, (paths, origin, target) in enumerate(zip(legs, (5, 2, 0, 3), (2, 0, 3, 5), strict=True)):
            clock = 20.0 * number
            driven = [rules.simulate(path.stretches, clock) for path in paths]
            (front,) = rules.fronts(places[origin], [places[target]], clock)
            assert same([(length, arrival - clock) for length, arrival in driven], front)
            assert np.allclose(figures(paths), front, rtol=0, atol=1e-3)
            for path in paths:
                assert path.time_at(33.3) == pytest.approx(rules.simulate(path.stretches, 33.3)[1] - 33.3)


def test_the_hierarchy_of_a_build_serves_any_places(monkeypatch):
    instance, places, _ = random_case(0, "turns")
    plan = plan_through(["s2", "s0", "s3"])
    expected = leg_alternatives(instance_at(replace(instance.network), places[::-1]), plan)
    build_paths(instance)
    monkeypatch.delattr(hierarchy, "contract")
    assert leg_alternatives(instance_at(instance.network, places[::-1]), plan) == expected


def test_an_open_route_and_a_plan_of_another_instance():
    instance, *_ = random_case(0, "plain", vehicles=(Vehicle("van", returns=False),))
    assert [bool(paths) for paths in leg_alternatives(instance, plan_through(["s1"]))[0]] == [True, False]
    with pytest.raises(InputError, match="the plan names 'bakery'"):
        leg_alternatives(instance, plan_through(["bakery"]))
