import math

import pytest

from rnvrp import InputError, Stop, Vehicle
from tests.planning.villages import village

ROAD = [(0, 1, 100, 10)]


def test_windows_are_sorted_and_merged():
    stop = Stop("a", node=1, windows=[(50, 60), (0, 10), (10, 20), (5, 8)])
    assert stop.windows == ((0, 20), (50, 60))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Stop("a"), "a position is needed"),
        (lambda: Stop("a", node=1, lat=1, lon=1), "not both"),
        (lambda: Stop("a", lat=91, lon=0), "lat must lie between -90 and 90"),
        (lambda: Stop(" ", node=1), "not blank"),
        (lambda: Stop("a", node=1, demand=(-1,)), "stop 'a': demand"),
        (lambda: Stop("a", node=1, service=math.nan), "service must be a number"),
        (lambda: Stop("a", node=1, windows=((9, 5),)), "before it starts"),
        (lambda: Stop("a", node=1, windows=(5, 9)), "a pair of times"),
        (lambda: Vehicle("v", count=1.5), "whole number"),
        (lambda: Vehicle("v", end="depot", returns=False), "cannot both"),
        (lambda: village(ROAD, []), "no stops"),
        (lambda: village(ROAD, [Stop("depot", node=1)]), "more than one stop or depot has the id 'depot'"),
        (lambda: village(ROAD, [Stop("a", node=1)], [Vehicle("v", depot="x")]), "there is no depot 'x'"),
        (lambda: village(ROAD, [Stop("a", node=1)], [Vehicle("v", profile="truck")]), "profile 'truck'"),
        (
            lambda: village(ROAD, [Stop("a", node=1)], [Vehicle("v"), Vehicle("w", cost_per_km=1)]),
            "all vehicles or to none",
        ),
        (
            lambda: village(ROAD, [Stop("a", node=1, demand=(1, 2))], [Vehicle("v", capacity=(5,))]),
            "demands have 2",
        ),
        (
            lambda: village(ROAD, [Stop("a", node=1, demand=(1,)), Stop("b", node=1, pickup=(1, 2))]),
            "but the pickup of stop 'b' has 2",
        ),
        (lambda: village(ROAD, [Stop(str(k), node=1) for k in range(10_001)]), "the limit is 10,000"),
    ],
)
def test_bad_values_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
