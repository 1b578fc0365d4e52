"""Dabia's instances, and traffic on a matrix whose legs are direct."""

import json

import pytest

import rnvrp
from tests.formats.samples import contents, refusal, saved

# Customer 2 is far from the depot, but near by way of customer 1. Node 3 repeats the depot.
SMALL = {
    "instance_name": "small",
    "capacity": 10,
    "vehicle_count": 2,
    "start_depot": 0,
    "end_depot": 3,
    "horizon": [0.0, 1000.0],
    "demands": [0, 6, 7, 0],
    "service_times": [0, 5, 9, 0],
    "time_windows": [[0, 1000], [0, 1000], [0, 110], [0, 1000]],
    "distances": [[0, 10, 60, 0], [0, 0, 10, 10], [0, 10, 0, 80], [0, 0, 0, 0]],
    "clusters": [[0, 1, 0, 0], [0, 0, 1, 1], [1, 1, 0, 0], [0, 0, 0, 0]],
    "speed_zones": [[0, 100], [100, 1000]],
    "cluster_speeds": [[0.5, 2], [1, 1]],
}


def dabia(folder, **changes):
    document = {key: value for key, value in (SMALL | changes).items() if value is not None}
    return saved(folder, json.dumps(document), "small.json")


def test_the_cost_is_the_least_duration_on_direct_legs(tmp_path):
    plan = rnvrp.solve(rnvrp.read_instance(dabia(tmp_path)), iterations=50, threads=1)
    [far] = [route for route in plan.routes if route.visits[0].stop == "2"]
    # Arriving as the window closes, it drives 20 of the 60 at speed 2, and 40 at speed 0.5.
    assert (far.departure, far.distance) == (pytest.approx(20, abs=0.01), 140)
    assert plan.cost == pytest.approx((90 + 9 + 40) + (10 + 5 + 10), abs=0.02)


def test_it_is_saved_whole_and_cut_to_its_first_customers(tmp_path):
    instance = rnvrp.read_instance(dabia(tmp_path))
    rnvrp.write_instance(instance, tmp_path / "again.json")
    again = rnvrp.read_instance(tmp_path / "again.json")
    assert (contents(again), again.traffic) == (contents(instance), instance.traffic)
    assert rnvrp.check(again, rnvrp.solve(instance, iterations=50, threads=1)).ok
    first = rnvrp.read_instance(dabia(tmp_path), customers=1)
    assert rnvrp.solve(first, iterations=10, threads=1).cost == pytest.approx(25, abs=0.01)


def test_traffic_slows_the_legs_of_any_matrix(tmp_path):
    text = "TYPE: ATSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    file = saved(tmp_path, text + "EDGE_WEIGHT_SECTION\n0 30\n50 0\nEOF\n", "two.vrp")
    jam = rnvrp.Traffic(changes=[40], factors={"*": [1, 0.5]})
    [route] = rnvrp.solve(rnvrp.read_instance(file, traffic=jam), iterations=10, threads=1).routes
    assert (route.distance, route.driving_time) == (80, pytest.approx(30 + 10 + 80, abs=0.01))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"demands": None}, "the key 'demands' is missing"),
        ({"cluster_speeds": None}, "the key 'cluster_speeds' is missing"),
        ({"distances": [[0, 1], [1]]}, "distances: must be 4 rows of 4 numbers"),
        ({"service_times": [0, "5", 9, 0]}, 'service_times: must be a list of 4 numbers, but has "5" at [1]'),
        ({"cluster_speeds": [[0.5, 2], [None, 1]]}, "rows of 2 numbers, but has null at [1, 0]"),
        ({"demands": [0, 6, float("nan"), 0]}, "but has NaN at [2]"),
        ({"service_times": [3, 5, 9, 0]}, "the depot's must be 0"),
        ({"capacity": [10]}, "capacity: must be a number"),
        ({"clusters": [[2] * 4] * 4}, "clusters: each must be a row of cluster_speeds, from 0 to 1"),
        ({"speed_zones": [[0, 90], [100, 1000]]}, "each must start where the one before it ends"),
        ({"end_depot": 0}, "must be the first node and the last"),
    ],
)
def test_a_fault_is_named(tmp_path, changes, cause):
    assert cause in refusal(rnvrp.read_instance, dabia(tmp_path, **changes))


def test_published_routes_take_their_published_time(shared, tmp_path):
    folder = shared / "data/benchmarks/dabia"
    for best in json.loads((folder / "solutions.json").read_text())[::4]:
        instance = rnvrp.read_instance(folder / f"{best['instance_name']}.json")
        rows = [
            f"{number},{stop}"
            for number, route in enumerate(best["routes"], 1)
            for stop in route["path"][1:-1]
        ]
        order = saved(tmp_path, "\n".join(["route,id", *rows]), "order.csv")
        plan = rnvrp.solve(instance, start_from=order, keep_order=True, threads=1)
        assert not plan.unserved
        assert 0 <= plan.cost - best["value"] < 0.001 * len(instance.stops)
