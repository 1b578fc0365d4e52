"""What a leg may do at its ends: stops inside arcs, closed roads, bans, and the nodes that it lists."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Reload
from rnvrp.network.roads import NO_ID, ArcFlag, Shapes
from rnvrp.paths.build import build_paths
from tests.paths.naive import arc_range, front_of, options_at
from tests.paths.towns import at_node, instance_at, network_of, on_arcs, with_turns

RING = [(0, 1, 100, 10), (1, 2, 200, 20), (2, 0, 300, 30)]


def lengths(network, places, origin, target):
    return [length for length, _ in front_of(build_paths(instance_at(network, places)).graph, origin, target)]


def test_on_a_one_way_street_downstream_costs_the_gap_and_upstream_the_loop():
    ring = network_of(RING)
    places = [on_arcs(ring, (1, along)) for along in (0.25, 0.75, 0.25)]
    graph = build_paths(instance_at(ring, places)).graph
    assert front_of(graph, 0, 1) == [(100, 10)]
    assert front_of(graph, 1, 0) == [(500, 50)]
    assert front_of(graph, 0, 2) == front_of(graph, 2, 0) == [(0, 0)]


def test_a_closed_road_serves_its_stops_and_is_no_shortcut():
    arcs = [(0, 1, 10, 1), (1, 2, 10, 1), (2, 3, 10, 1), (1, 2, 500, 50), (3, 0, 10, 1)]
    roads = network_of(arcs, flags=np.array([0, ArcFlag.LOCAL, 0, 0, 0], np.uint8))
    places = [at_node(3), on_arcs(roads, (1, 0.5)), at_node(0)]
    graph = build_paths(instance_at(roads, places)).graph
    assert front_of(graph, 2, 0) == [(520, 52)]
    assert front_of(graph, 2, 1) == front_of(graph, 1, 0) == [(15, 1.5)]


def test_a_vehicle_turns_round_at_its_own_stop_but_not_at_another():
    # A street of two blocks, on which only the far ends allow a U-turn.
    street = network_of([(0, 1, 100, 10), (1, 2, 900, 90), (2, 1, 900, 90), (1, 0, 100, 10)])
    street = with_turns(street, {(0, 1): 0, (1, 2): 0, (2, 3): 0, (3, 0): 0})
    east, west, either = [(0, 0.5)], [(3, 0.5)], [(1, 0.25), (2, 0.75)]
    places = [on_arcs(street, *spots) for spots in (east, west, either)]
    assert lengths(street, places, 0, 2) == lengths(street, places, 2, 1) == [275]
    assert lengths(street, places, 0, 1) == [1900]


def test_a_stop_on_the_via_way_does_not_cancel_a_ban():
    arcs = [(0, 1, 10, 1), (1, 2, 20, 2), (2, 3, 10, 1), (2, 4, 50, 5), (4, 3, 50, 5), (3, 0, 10, 1)]
    turns = dict.fromkeys([(0, 1), (1, 2), (1, 3), (3, 4), (2, 5), (4, 5), (5, 0)], 0)
    free, banned = with_turns(network_of(arcs), turns), with_turns(network_of(arcs), turns, [(0, 1, 2)])
    places = [on_arcs(free, (1, 0.5)), on_arcs(free, (5, 0.5))]
    assert lengths(free, places, 0, 1) == [25]
    assert lengths(banned, places, 0, 1) == [115]


def test_a_site_with_no_place_has_no_arcs():
    graph = build_paths(instance_at(network_of(RING), [None, at_node(1), at_node(0)])).graph
    assert [front_of(graph, *pair) for pair in ((0, 1), (1, 0), (2, 0), (2, 1))] == [[], [], [], [(100, 10)]]


@pytest.mark.parametrize(
    ("origin", "target", "nodes"),
    [
        ((0, 0.0), (1, 1.0), (0, 70, 1, 71, 73, 2)),
        ((0, 0.6), (1, 0.5), (1, 71)),
        ((1, 0.25), (1, 0.75), (71, 73)),
        ((1, 0.3), (1, 0.7), ()),
        ((0, 1.0), (0, 1.0), (1,)),
        ((1, 0.5), (1, 0.3), (73, 2, 0, 70, 1, 71)),
    ],
)
def test_a_leg_lists_every_named_node_that_it_touches(origin, target, nodes):
    along = np.array([0.5, 0.25, 0.5, 0.75])
    shapes = Shapes(np.array([0, 1, 4, 4]), np.array([70, 71, NO_ID, 73]), along, along, along)
    ring = replace(network_of(RING), shapes=shapes)
    paths = build_paths(instance_at(ring, [on_arcs(ring, origin), on_arcs(ring, target)]))
    assert paths.trace(0, 0, 1, arc_range(paths.graph, 0, 1)[0], 0).nodes == nodes


def test_the_leg_to_anywhere_is_free_and_empty():
    paths = build_paths(instance_at(network_of(RING), [at_node(1), at_node(0)]))
    assert (front_of(paths.graph, 0, 2), front_of(paths.graph, 1, 2)) == ([(0, 0)], [])
    assert paths.trace(0, 0, 2, arc_range(paths.graph, 0, 2)[0], 0) == ((), (), 0, 0)


@pytest.mark.parametrize("traffic", [None, Traffic(changes=(5,), factors={"*": (1, 0.5)})])
def test_vehicles_that_roam_get_free_arcs(traffic):
    places = [None, at_node(1), at_node(2), at_node(0)]
    roaming = Vehicle("van", from_first_stop=True, returns=False, reload=Reload())
    plain, paths = (
        build_paths(instance_at(network_of(RING), places, vehicles=(vehicle,), traffic=traffic))
        for vehicle in (Vehicle("van"), roaming)
    )
    free = {(4, 1), (4, 2), (3, 3), (3, 4)}
    for pair in product(range(5), repeat=2):
        usual = options_at(plain.graph, *pair, 3)
        assert options_at(paths.graph, *pair, 3) == ([(0, 0)] if pair in free else usual)
        assert not (usual and pair in free)
    assert paths.trace(0, 4, 1, arc_range(paths.graph, 4, 1)[0], 0) == ((), (), 0, 0)
    assert paths.trace(0, 3, 3, arc_range(paths.graph, 3, 3)[0], 0) == ((), (0,), 0, 0)
