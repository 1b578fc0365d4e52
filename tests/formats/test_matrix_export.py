from dataclasses import replace

import pytest
import vrplib

from rnvrp.core.errors import InputError, UnsupportedError
from rnvrp.formats.inputs import read_instance
from rnvrp.formats.matrix_export import write_vrplib
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import plain_network

# From the depot to a there is a short road and a fast one.
INSTANCE = Instance(
    name="EOF: a_SECTION\nb",
    network=plain_network([0, 0, 1, 2], [1, 1, 2, 0], [100, 150, 20, 30], [50.2, 10, 2, 3]),
    depots=(Depot("d", node=0),),
    stops=(Stop("a", node=1, demand=(3,), service=5, windows=((0.5, 99.5),)), Stop("b", node=2, demand=(4,))),
    vehicles=(Vehicle("van", count=2, capacity=(9,)),),
)


@pytest.fixture
def exported(tmp_path):
    def exported(instance=INSTANCE, **options):
        write_vrplib(instance, tmp_path / "out.vrp", **options)
        return vrplib.read_instance(tmp_path / "out.vrp")

    return exported


def test_windows_bring_times_rounded_the_safe_way(exported, tmp_path):
    data = exported()
    assert data["edge_weight"].tolist() == [[0, 51, 53], [5, 0, 2], [3, 54, 0]]
    assert (data["time_window"][1].tolist(), data["service_time"].tolist()) == ([1, 99], [0, 5, 0])
    assert data["time_window"][0, 1] >= 51 + 5 + 2 + 3
    assert (data["demand"].tolist(), data["capacity"], data["vehicles"]) == ([0, 3, 4], 9, 2)
    assert [stop.demand for stop in read_instance(tmp_path / "out.vrp").stops] == [(3,), (4,)]


def test_both_matrices_are_of_the_same_paths(exported):
    for paths, length, time in (("shortest", 1000, 502), ("fastest", 1500, 100)):
        data = exported(paths=paths, weight="both", scale=10)
        assert (data["edge_weight"][0, 1], data["duration"][0, 1]) == (length, time)


def test_without_windows_the_weight_is_length(exported):
    data = exported(replace(INSTANCE, stops=(Stop("a", node=1),)))
    assert data["edge_weight"].tolist() == [[0, 100], [50, 0]]
    assert not {"time_window", "capacity"} & data.keys()


def test_what_the_format_cannot_hold_is_refused_by_name(exported):
    with pytest.raises(UnsupportedError, match="traffic, routes that do not return"):
        exported(replace(INSTANCE, traffic=Traffic(changes=(5,)), vehicles=(Vehicle("v", returns=False),)))
    with pytest.raises(InputError, match="take lengths for times"):
        exported(weight="length")
    with pytest.raises(InputError, match="one path a pair"):
        exported(paths="all")
    with pytest.raises(InputError, match="no road leads from stop 'a'"):
        exported(replace(INSTANCE, network=plain_network([0, 0], [1, 2], [1, 1], [1, 1])))


@pytest.mark.parametrize(
    "rule", [{"max_length": 900}, {"max_duration": 900}, {"max_stops": 1}, {"from_first_stop": True}]
)
def test_a_rule_of_the_day_is_never_dropped_in_silence(exported, rule):
    with pytest.raises(UnsupportedError, match=f"cannot hold {next(iter(rule))}"):
        exported(replace(INSTANCE, vehicles=(Vehicle("van", **rule),)))
