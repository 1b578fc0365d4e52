import logging

import numpy as np
import pytest

from rnvrp.core.errors import InputError
from rnvrp.network.roads import ArcFlag
from tests.osm.sketch import Sketch, bare, bypassed, drive, find_arc, route

THROUGH, ROUND = [1, 2, 3, 4, 5], [1, 2, 6, 4, 5]


def standing(network):
    """What the tagged way of ``bypassed`` is to a vehicle going east."""
    arc = find_arc(network, 2, 3)
    assert route(network, 1, 5) == (THROUGH if arc is not None and not network.flags[arc] & 1 else ROUND)
    return "closed" if arc is None else "local" if network.flags[arc] & ArcFlag.LOCAL else "open"


def speed(network, before=2, after=3):
    arc = find_arc(network, before, after)
    return 3.6 * network.length[arc] / network.time[arc]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"highway": "busway"}, "closed"),
        ({"highway": "construction"}, "closed"),
        ({"access": "no"}, "closed"),
        ({"vehicle": "no"}, "closed"),
        ({"access": "no", "motor_vehicle": "yes"}, "open"),
        ({"access": "yes", "motor_vehicle": "yes", "motorcar": "no"}, "closed"),
        ({"motorcar": "no", "goods": "delivery"}, "local"),
        ({"access": "no", "motor_vehicle": "unknown"}, "closed"),
        ({"access": "agricultural;forestry"}, "closed"),
        ({"access": "agricultural; destination"}, "local"),
        ({"access": "private"}, "local"),
        ({"hgv": "no"}, "open"),
        ({"highway": "service"}, "open"),
        ({"highway": "service", "service": "parking_aisle"}, "local"),
        ({"highway": "service", "service": "emergency_access"}, "closed"),
        ({"highway": "track"}, "closed"),
        ({"highway": "track", "access": "yes"}, "open"),
        ({"area": "yes"}, "closed"),
        ({"smoothness": "impassable"}, "closed"),
        ({"highway": "pedestrian"}, "closed"),
        ({"highway": "pedestrian", "access": "yes"}, "closed"),
        ({"highway": "pedestrian", "motor_vehicle": "yes", "maxspeed": "20"}, "open"),
    ],
)
def test_access(tmp_path, tags, expected):
    assert standing(bypassed(tmp_path, **tags).build()) == expected


@pytest.mark.parametrize(
    ("tags", "car", "van", "truck"),
    [
        ({"hgv": "no"}, "open", "open", "closed"),
        ({"hgv": "destination"}, "open", "open", "local"),
        ({"maxheight": "12'6\""}, "open", "open", "closed"),
        ({"maxheight": "4"}, "open", "open", "open"),
        ({"maxheight": "5", "maxheight:physical": "1.9"}, "open", "closed", "closed"),
        ({"maxwidth": "2.2"}, "open", "open", "closed"),
        ({"maxlength": "5"}, "open", "closed", "closed"),
        ({"maxweight": "3.5"}, "open", "open", "closed"),
        ({"maxweightrating": "10 st"}, "open", "open", "closed"),
        ({"maxweightrating:hgv": "2"}, "open", "open", "closed"),
        ({"maxweight": "3", "maxweight:conditional": "none @ destination"}, "open", "local", "local"),
    ],
)
@pytest.mark.parametrize("on_node", [False, True])
def test_limits_bind_on_ways_and_on_nodes(tmp_path, tags, car, van, truck, on_node):
    town = bypassed(tmp_path, **({} if on_node else tags))
    if on_node:
        town.tag(3, **tags)
    for name, expected in {"car": car, "van": van, "truck": truck}.items():
        network = town.build(name)
        assert route(network, 1, 5) == (THROUGH if expected == "open" else ROUND)
        assert on_node or standing(network) == expected


@pytest.mark.parametrize(
    ("tags", "east", "west"),
    [
        ({"oneway": "yes"}, True, False),
        ({"oneway": "1"}, True, False),
        ({"oneway": "-1"}, False, True),
        ({"junction": "roundabout"}, True, False),
        ({"junction": "circular"}, True, False),
        ({"junction": "circular", "oneway": "no"}, True, True),
        ({"highway": "motorway"}, True, False),
        ({"highway": "motorway", "oneway": "no"}, True, True),
        ({"oneway": "reversible"}, False, False),
        ({"oneway": "alternating"}, True, True),
        ({"oneway": "yes", "oneway:bus": "no"}, True, False),
        ({"oneway:motor_vehicle": "yes"}, True, False),
        ({"vehicle:forward": "no"}, False, True),
        ({"maxweight:backward": "2"}, True, False),
    ],
)
def test_directions(tmp_path, tags, east, west):
    network = bypassed(tmp_path, **tags).build()
    assert (find_arc(network, 2, 3) is not None, find_arc(network, 3, 2) is not None) == (east, west)


def test_a_reversed_one_way_has_the_backward_speed(tmp_path):
    network = bypassed(tmp_path, oneway="-1", maxspeed__forward=70, maxspeed__backward=20).build()
    assert speed(network, 3, 2) == pytest.approx(20, abs=0.01)


def test_an_alternating_road_has_a_delay(tmp_path):
    plain, alternating = (bypassed(tmp_path, oneway=value).build("van") for value in ("no", "alternating"))
    assert drive(alternating, 5, 1)[0] == pytest.approx(drive(plain, 5, 1)[0] + 30)


@pytest.mark.parametrize(
    ("tags", "name", "expected"),
    [
        ({}, "van", 25),
        ({"maxspeed": "50"}, "van", 40),
        ({"source:maxspeed": "FR:rural"}, "van", 64),
        ({"maxspeed": "30", "maxspeed:type": "FR:rural"}, "van", 24),
        ({"maxspeed": "80", "maxspeed:advisory": "40"}, "van", 32),
        ({"maxspeed": "80", "maxspeed:hgv": "50"}, "van", 64),
        ({"maxspeed": "80", "maxspeed:hgv": "50"}, "truck", 40),
        ({"maxspeed": "80", "surface": "cobblestone"}, "van", 30),
        ({"maxspeed": "none"}, "van", 25),
        ({"maxspeed": "none", "highway": "motorway"}, "car", 112),
        ({"maxspeed": "none", "highway": "motorway"}, "truck", 85),
    ],
)
def test_speeds(tmp_path, tags, name, expected):
    assert speed(bypassed(tmp_path, **tags).build(name)) == pytest.approx(expected, abs=0.02)


def test_unreadable_limits_fall_back_and_are_summed_up_once(tmp_path, caplog):
    values = ["0", "5030", "signals", "XX:moon", "XX:moon"]
    town = Sketch(tmp_path, {k: (100 * k, 0) for k in range(6)})
    for k, value in enumerate(values):
        town.way(k, k + 1, maxspeed=value)
    with caplog.at_level(logging.INFO):
        network = town.build()
    assert np.allclose(3.6 * network.length / network.time, 25, atol=0.01)
    assert network.report["ways_with_unreadable_speed_limit"] == 5
    assert set(network.report["unreadable_speed_limits"]) == set(values)
    assert len(caplog.records) == 1


def test_times_and_flags_are_not_smeared_along_a_road(tmp_path):
    town = Sketch(tmp_path, {1: (0, 0), 2: (450, 0), 3: (900, 0), 4: (1000, 0)})
    town.way(1, 2, 3, maxspeed=30, name="Long Lane")
    town.way(3, 4, maxspeed=90, bridge="yes", toll="yes", ref="D7")
    network = town.build()
    assert drive(network, 1, 4) == (pytest.approx(112, abs=0.01), [1, 2, 3, 4])
    for flag in (ArcFlag.BRIDGE, ArcFlag.TOLL):
        assert network.length[network.flags & flag > 0] == pytest.approx([100, 100], abs=0.02)
    assert (network.node_ids.tolist(), network.shapes.ids.tolist()) == ([1, 3, 4], [2, 2])
    assert network.shapes.along == pytest.approx([0.5, 0.5], abs=1e-4)
    assert network.street.values == ("Long Lane", "D7")


FERRY = {"highway": None, "route": "ferry"}


def test_a_ferry_takes_its_duration_and_boarding(tmp_path):
    town = bypassed(tmp_path, **FERRY, motorcar="yes", duration="00:10")
    town.tag(3, highway="stop")
    del town.ways[103]
    network = town.build(bare(delays={"ferry": 300}), time_factor=2)
    assert drive(network, 1, 5)[0] == pytest.approx(600 + 2 * (300 + 2 * 14.4), abs=0.02)
    assert network.report["time_factor"] == 2


@pytest.mark.parametrize(
    ("tags", "carried"),
    [
        ({}, True),
        ({"foot": "yes"}, False),
        ({"ferry": "tourist"}, False),
        ({"foot": "yes", "motorcar": "yes"}, True),
        ({"motorcar": "no"}, False),
        ({"motorcar": "yes", "hgv": "no"}, False),
        ({"motorcar": "no", "access": "yes"}, False),
        ({"motorcar": "no", "motor_vehicle": "yes"}, False),
        ({"motorcar": "no", "hgv": "yes"}, True),
    ],
)
def test_which_ferries_carry_a_truck(tmp_path, tags, carried):
    assert (find_arc(bypassed(tmp_path, **FERRY, **tags).build("truck"), 2, 3) is not None) == carried


@pytest.mark.parametrize(
    ("tags", "avoid"),
    [
        (FERRY, "ferries"),
        ({"toll": "yes"}, "tolls"),
        ({"highway": "motorway"}, "motorways"),
        ({"tunnel": "yes"}, "tunnels"),
    ],
)
def test_avoiding(tmp_path, tags, avoid):
    town = bypassed(tmp_path, **tags)
    assert standing(town.build()) == "open"
    assert standing(town.build(avoid=[avoid])) == "closed"


def test_a_toll_for_trucks_is_no_toll_for_vans(tmp_path):
    town = bypassed(tmp_path, toll__hgv="yes")
    assert [standing(town.build(name, avoid=["tolls"])) for name in ("van", "truck")] == ["open", "closed"]


def test_a_slip_in_what_to_avoid(tmp_path):
    with pytest.raises(InputError, match="'tolls'"):
        bypassed(tmp_path).build(avoid=["tols"])


@pytest.mark.parametrize(
    ("tags", "message"), [({"access": "no"}, "none of the roads"), ({"oneway": "yes"}, "no round trip")]
)
def test_nothing_to_drive_on(tmp_path, tags, message):
    town = Sketch(tmp_path, {1: (0, 0), 2: (100, 0)})
    town.way(1, 2, **tags)
    with pytest.raises(InputError, match=rf"sketch\.osm: .*{message}"):
        town.build()
