import math
import random

import pytest

import rnvrp
from rnvrp import Reload, Shipment, Stop, Vehicle
from tests.formats.samples import STREET, read_table, refusal


def split(stops, vehicles, **more):
    depots = [rnvrp.Depot("depot", node=1)]
    return rnvrp.split_orders(
        rnvrp.Instance(network=STREET, depots=depots, stops=stops, vehicles=vehicles, **more)
    )


def test_parts_share_the_loads_and_the_penalty_and_keep_the_rules():
    order = Stop("a", node=2, demand=(250, 5), pickup=(50, 0), penalty=100, service=60, windows=[(0, 9)])
    small = Stop("b", node=3, demand=(100, 1))
    *parts, other = split([order, small], [Vehicle("van", capacity=(100, 9))]).stops
    assert [(part.id, part.demand, part.pickup) for part in parts] == [
        ("a (1/3)", (100, 2), (20, 0)),
        ("a (2/3)", (100, 2), (20, 0)),
        ("a (3/3)", (50, 1), (10, 0)),
    ]
    assert [part.penalty for part in parts] == pytest.approx([40, 40, 20])
    assert {(part.service, part.windows) for part in parts} == {(60, ((0, 9),))}
    assert other == small


@pytest.mark.parametrize(
    ("truck", "needs", "loads"),
    [
        ({}, {}, [100, 40, 40, 40, 30]),
        ({"reload": Reload()}, {}, [100, 100, 50]),
        ({"reload": Reload(max=1)}, {}, [100, 100, 40, 10]),
        ({}, {"vehicles": ["van"]}, [40] * 6 + [10]),
        ({"skills": ["crane"]}, {"skills": ["crane"]}, [100, 100, 50]),
        ({}, {"skills": ["crane"]}, [250]),
    ],
)
def test_full_loads_are_those_of_the_vehicles_that_can_come(truck, needs, loads):
    fleet = [Vehicle("van", capacity=40), Vehicle("truck", count=1, capacity=100, **truck)]
    assert [stop.demand[0] for stop in split([Stop("a", node=2, demand=250, **needs)], fleet).stops] == loads


def test_a_shipment_is_split_with_both_of_its_stops():
    shipment = Shipment("s", pickup="p", delivery="d", amount=150, max_ride=900)
    stops = [Stop("p", node=2), Stop("d", node=3)]
    assert split(stops, [Vehicle("van", capacity=100)], shipments=[shipment]).shipments == (
        Shipment("s (1/2)", pickup="p (1/2)", delivery="d (1/2)", amount=100, max_ride=900),
        Shipment("s (2/2)", pickup="p (2/2)", delivery="d (2/2)", amount=50, max_ride=900),
    )


def test_the_fewest_parts_fit_and_add_up():
    draw = random.Random(1)
    for _ in range(200):
        capacity = [round(draw.uniform(1, 50), draw.choice([0, 1, 3])) for _ in range(2)]
        demand = [round(each * draw.choice([3, draw.uniform(0, 9)]), 3) for each in capacity]
        parts = split([Stop("a", node=2, demand=demand)], [Vehicle("van", capacity=capacity)]).stops
        assert len(parts) == math.ceil(max(d / c for d, c in zip(demand, capacity, strict=True)) - 1e-9)
        for k in range(2):
            assert max(part.demand[k] for part in parts) <= capacity[k]
            assert sum(part.demand[k] for part in parts) == pytest.approx(demand[k])


def test_the_option_and_its_limit(tmp_path):
    text = "node,demand\n2,100000000\n"
    assert len(read_table(tmp_path, text, depot=1, capacity=6e7, split=True).stops) == 2
    assert "in the same unit?" in refusal(read_table, tmp_path, text, depot=1, capacity=1, split=True)
