import json

import numpy as np
import pytest

import rnvrp
from rnvrp.core.progress import ignore_progress
from rnvrp.network.sphere import distance
from rnvrp.network.validation import validate_network
from rnvrp.studies import zones
from rnvrp.studies.inputs import load_inputs

STREETS = [
    {"highway": "primary", "maxspeed": "70"},
    {"highway": "residential", "surface": "cobblestone"},
    {"highway": "residential", "maxspeed": "30"},
    {"highway": "service"},
]


def grid(folder, centre=zones.CENTRE):
    """Write 11 by 11 junctions, about 700 m apart, with a bend between each two on a row."""
    nodes = {
        (row, column): {
            "type": "node",
            "id": 100 * row + column + 1,
            "lat": centre[0] + 0.0063 * (row - 5),
            "lon": centre[1] + 0.00435 * (column - 10),
        }
        for row in range(11)
        for column in range(21)
    }
    lines = [[(row, column) for column in range(21)] for row in range(11)]
    lines += [[(row, column) for row in range(11)] for column in range(0, 21, 2)]
    ways = [
        {"type": "way", "id": n + 1, "nodes": [nodes[at]["id"] for at in line], "tags": STREETS[n % 4]}
        for n, line in enumerate(lines)
    ]
    (file := folder / "grid.json").write_text(json.dumps({"elements": [*nodes.values(), *ways]}))
    return file


def load(source, *, service_roads=True):
    return zones.load_zone("zone1", source, service_roads=service_roads, date=None, progress=ignore_progress)


def reach(roads):
    return distance(roads.lat, roads.lon, *map(np.array, zones.CENTRE)).max()


def test_an_extract_of_aix_becomes_a_disc_at_legal_speeds(tmp_path):
    roads = load(str(grid(tmp_path)))
    validate_network(roads)
    assert 2700 < reach(roads) <= 3000
    assert (roads.tail[roads.reverse] == roads.head).all()
    assert (roads.turns, roads.source, len(roads.report["sha256"])) == (None, "grid.json", 64)
    bent = np.flatnonzero(np.diff(roads.shapes.first))
    assert np.allclose(roads.shapes.lon, (roads.lon[roads.tail[bent]] + roads.lon[roads.head[bent]]) / 2)
    classes = zones.with_classes_by_limit(roads, 20).road_class
    speeds = np.round(3.6 * roads.length / roads.time).tolist()
    assert {(speed, classes.text(arc)) for arc, speed in enumerate(speeds)} == {
        (70, "normal"),
        (50, "bound"),
        (30, "bound"),
        (20, "free"),
    }
    assert zones.with_classes_by_limit(roads, 30).road_class.text(speeds.index(30)) == "free"


def test_an_extract_of_another_town_is_used_whole(tmp_path):
    roads = load(grid(tmp_path, centre=(41.15, -8.61)))
    assert (roads.node_count, roads.report["made"]) == (121, "legal speeds, no turn rules")


def test_a_built_network_keeps_its_speeds_and_any_source_can_lose_its_service_roads(tmp_path):
    built = rnvrp.load_network(file := grid(tmp_path))
    assert load(built).report["made"] == "a disc of 6 km, its own speeds, no turn rules"
    assert set(load(built).time) <= set(built.time)
    for source in (file, built):
        roads = load(source, service_roads=False)
        assert {roads.road_class.text(arc) for arc in range(roads.arc_count)} == {"primary", "residential"}


def test_a_zone_that_is_not_given_is_downloaded_as_of_the_date(tmp_path, monkeypatch):
    file, asked = grid(tmp_path), []

    def loading(source, **options):
        asked.append((source, options.pop("date", None)))
        return rnvrp.load_network(file, **options)

    monkeypatch.setattr(zones, "load_network", loading)
    sources = {"zone1": None, "zone2": file, "dc": None}
    loaded = load_inputs({"zone1", "zone2", "dc"}, sources, None, "2021-07-31", ignore_progress)
    assert sorted(loaded.networks) == ["zone1", "zone2"]
    (given, no_date), ((south, west, north, east), date) = asked
    assert (given, no_date, date) == (file, None, "2021-07-31")
    sides = distance(south, west, north, west), distance(43.53, west, 43.53, east)
    assert sides == pytest.approx((6_000, 6_000), rel=0.01)
