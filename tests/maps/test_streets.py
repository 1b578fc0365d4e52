from dataclasses import replace

import numpy as np
import pytest
import shapely

from rnvrp.maps import streets
from rnvrp.maps.lines import pack_integers, pack_lines
from rnvrp.network.roads import ArcTexts, Shapes
from tests.maps.scene import NETWORK, unpack_integers, unpack_lines
from tests.verify.town import roads, two_way


def drawn(network, site=(0.0, 0.0)):
    """Return the name, rank and points of each line."""
    packed = streets.pack_streets(network, [site], 1e-6)
    names = [packed["texts"][code] for code in unpack_integers(packed["names"])]
    lines = [line.round(6).tolist() for line in unpack_lines(packed["lines"], 1e-6)]
    return list(zip(names, unpack_integers(packed["ranks"]), lines, strict=True))


@pytest.mark.parametrize("values", [[], [0], [15, 16, -16, -17, 511, 512], [2**45, -(2**45), 1]])
def test_integers_round_trip(values):
    assert unpack_integers(pack_integers(values)) == values


def test_lines_are_simplified_only_as_far_as_their_budget_needs():
    points = np.column_stack([np.arange(100) * 1e-3, np.arange(100) % 2 * 1e-4])
    lines = [shapely.LineString(points), shapely.LineString()]
    whole, empty = unpack_lines(pack_lines(lines, 1e-6, 100), 1e-6)
    assert np.allclose(whole, points, rtol=0, atol=1e-6)
    assert len(empty) == 0
    assert len(unpack_lines(pack_lines(lines, 1e-6, 10), 1e-6)[0]) <= 10


def test_a_street_is_drawn_once_whole_and_by_class():
    assert sorted((name[:6], rank, len(line)) for name, rank, line in drawn(NETWORK)) == [
        ("Bypass", 1, 3),
        ("Mill L", 3, 3),
        ("Short ", 3, 2),
    ]


def test_shape_points_are_drawn():
    shapes = Shapes(
        np.array([0, 2]), np.zeros(2, int), np.array([1.0, 1.0]), np.array([0.0, 2.0]), np.ones(2)
    )
    network = roads((1, 2, 9, 9), lat=np.array([0.0, 0.0]), lon=np.array([0.0, 2.0]))
    ((_, _, line),) = drawn(replace(network, shapes=shapes))
    assert line == [[0, 0], [1, 0], [1, 2], [0, 2]]


def test_roads_of_no_known_class_rank_by_speed():
    arcs = [(2 * k, 2 * k + 1, 100, time) for k, time in enumerate([10, 10, 10, 6, 3])]
    lines = drawn(roads(*arcs, lat=np.arange(10.0), lon=np.zeros(10)))
    assert [rank for _, rank, _ in sorted(lines, key=lambda line: line[2])] == [3, 3, 3, 1, 0]


def test_thinning_drops_small_far_roads_first(monkeypatch):
    monkeypatch.setattr(streets, "MOST_POINTS", 4)
    network = roads(
        *two_way((1, 2, 9, 9), (3, 4, 9, 9), (5, 6, 9, 9)),
        lat=np.array([0.01, 0.02, 0.1, 0.11, 0.2, 0.21]),
        lon=np.zeros(6),
        road_class=ArcTexts.of(["service"] * 4 + ["motorway"] * 2),
        street=ArcTexts.of(["near"] * 2 + ["far"] * 2 + ["motorway"] * 2),
    )
    assert sorted(name for name, _, _ in drawn(network)) == ["motorway", "near"]
