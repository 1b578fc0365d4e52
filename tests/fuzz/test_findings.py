"""Inputs that once gave a crash, a hang, a traceback or a wrong answer."""

import json
import zipfile
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import rnvrp
from rnvrp.network.roads import ArcFlag
from tests.formats.samples import read_table, refusal, saved
from tests.formats.test_benchmark_sets import FLEET, SARTORI
from tests.fuzz import samples
from tests.network.samples import triangle
from tests.network.test_network_file import rewrite
from tests.osm.sketch import Sketch, bypassed

GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="edge" attr.name="length" attr.type="int"/><key id="t" for="edge" attr.name="time"/>
<key id="g" for="edge" attr.name="geometry" attr.type="string"/>
<graph edgedefault="directed"><node id="1"/>
<edge source="1" target="2"><data key="l">5</data><data key="t">1</data></edge></graph></graphml>"""
TIGER = "2\n5 0 0\n3 0 1000\n1\n5 3\n277.5 111 41\n"
POLYGON = {"type": "Polygon", "coordinates": [samples.RING]}
AREA = json.dumps({"features": [{"geometry": POLYGON}], "crs": samples.CRS})
ROADS = json.dumps({"elements": samples.town(None).elements()})
XML = samples.town(None).xml()

pytestmark = pytest.mark.filterwarnings("error")


BAD_ROADS = {
    "pole.osm": (XML.replace('lat="0.5008993"', 'lat="181"', 1), "invalid location"),
    "member.json": (ROADS.replace('"ref": 22', f'"ref": {10**30}'), "is not an id"),
    "fraction.json": (ROADS.replace('"id": 100', '"id": 100.5'), "100.5 is not an id"),
    "blank.gr": ("\n" * 200_000 + "x", "not a DIMACS graph"),
    "huge.gr": ("p sp 2 1\na 1 2 1e308\n", "line 2: a figure is not finite, or is far too large"),
    "huge.tmp": (TIGER.replace("5 ", "1e30 "), "far too large"),
    "fraction.tmp": (TIGER.replace("\n5 ", "\n3.5 "), "not a whole number"),
    "half.csv": (samples.ARCS.replace("43.5235", ""), "node 3 is given only one of its two coordinates"),
    "huge.graphml": (GRAPHML.replace(">5<", f">{10**400}<"), "length must be a number"),
    "group.graphml": (GRAPHML.replace('id="1"', 'id="1" yfiles.foldertype="group"'), "not GraphML"),
    "end.graphml": (GRAPHML.replace('source="1"', ""), "lacks its source or its target"),
    "flat.poly": ("a\n1\n0 0\n1 0\n2 0\nEND\nEND\n", "no area"),
    "nan.poly": ("a\n1\nnan 0\n1 0\n2 1\nEND\nEND\n", "line 3: a longitude and a latitude"),
    "unnamed.geojson": (AREA.replace("EPSG:4326", ""), "is not known"),
    "surrogate.geojson": (AREA.replace("EPSG:4326", r"\ud83d"), "is not known"),
}


@pytest.mark.usefixtures("server")
@pytest.mark.parametrize("name", BAD_ROADS)
def test_roads_that_are_refused(tmp_path, name):
    text, cause = BAD_ROADS[name]
    message = refusal(rnvrp.load_network, saved(tmp_path, text, name))
    assert message.startswith(str(tmp_path / name))
    assert cause in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SARTORI.replace("41.4", "1e30"), "every coordinate must lie between"),
        (FLEET.replace("3 3 4", f"3 3 {'9' * 400}"), "NODE_COORD_SECTION must have"),
    ],
    ids=["far", "huge"],
)
def test_a_wild_coordinate_in_a_benchmark_is_refused(tmp_path, text, cause):
    assert cause in refusal(rnvrp.read_instance, saved(tmp_path, text, "wild.txt"))


def test_an_untyped_key_and_a_wild_line_in_graphml_raise_no_warning(tmp_path):
    text = GRAPHML.replace("</edge>", '<data key="g">LINESTRING (1e999 0, 1 1)</data></edge>')
    assert rnvrp.load_network(saved(tmp_path, text, "roads.graphml")).time.tolist() == [1]


def test_overpass_ids_as_texts_and_a_name_that_is_no_unicode(tmp_path):
    text = ROADS.replace('"id": 100', '"id": "100"').replace('"id": 101', '"id": 101.0')
    text = text.replace("Bac", r"Bac \ud83d").replace('"role": "to"', '"role": []', 1)
    network = rnvrp.load_network(saved(tmp_path, text, "roads.json"))
    assert {100, 101} <= set(network.way_ids.tolist())
    assert "Bac ?" in network.street.values


def test_a_ferry_that_would_take_years_goes_at_the_usual_speed(tmp_path):
    ferries = (bypassed(tmp_path, highway=None, route="ferry", duration=text) for text in ("999999999", None))
    wild, usual = (town.build() for town in ferries)
    assert wild.time.tolist() == usual.time.tolist()


def test_a_road_too_long_for_the_kernels_is_refused(tmp_path):
    town = Sketch(tmp_path, {1: (0, 0), 2: (9e6, 0)})
    town.way(1, 2, highway="living_street")
    assert "sketch.osm: time has a value outside" in refusal(town.build)


def test_via_ways_that_cross_again_and_again_are_given_up(tmp_path):
    rungs = range(1, 40)
    town = Sketch(
        tmp_path, {k: (100 * k, 0) for k in range(41)} | {100 + k: (100 * k + 50, 50) for k in rungs}
    )
    straight = town.way(*rungs)
    winding = town.way(1, *(node for k, after in pairwise(rungs) for node in (100 + k, after)))
    relation = town.restrict("no_straight_on", town.way(0, 1), [straight, winding], town.way(39, 40))
    assert town.build().report["malformed_restrictions_ignored"] == [relation]


@pytest.mark.parametrize(
    ("member", "change"),
    [
        ("reverse.npy", lambda _: np.array([1, 0, -1, 0], np.int32)),
        ("flags.npy", lambda flags: flags | np.uint8(sum(ArcFlag) + 1)),
        ("lon.npy", lambda lon: lon * [1, np.nan, 1]),
        ("network.json", {"version": 0}),
        ("network.json", {"credit": "\ud83d"}),
        ("network.json", {"report": {"km": float("nan")}}),
    ],
)
def test_a_saved_network_that_does_not_fit_together(tmp_path, member, change):
    rnvrp.save_network(triangle(), file := tmp_path / "roads.rnvrp")
    rewrite(file, member, change)
    assert refusal(rnvrp.load_network, file).startswith(f"{file}: the network file is damaged")


@pytest.mark.parametrize(
    "change",
    [
        {"first": np.array([0, 2, 2, 2, 2]), "along": np.array([0.6, 0.4])},
        {"lat": np.full(2, np.nan), "lon": np.full(2, np.nan)},
    ],
)
def test_a_saved_network_whose_lines_cannot_be_followed(tmp_path, change):
    network = triangle()
    rnvrp.save_network(replace(network, shapes=network.shapes._replace(**change)), tmp_path / "roads.rnvrp")
    assert "shapes" in refusal(rnvrp.load_network, tmp_path / "roads.rnvrp")


def test_an_array_whose_header_is_unfinished(tmp_path):
    rnvrp.save_network(triangle(), tmp_path / "sound.rnvrp")
    with (
        zipfile.ZipFile(tmp_path / "sound.rnvrp") as sound,
        zipfile.ZipFile(tmp_path / "bad.rnvrp", "w") as bad,
    ):
        for name in sound.namelist():
            bad.writestr(name, sound.read(name).replace(b",), }", b",    "))
    assert "lat is not an array" in refusal(rnvrp.load_network, tmp_path / "bad.rnvrp")


def test_a_saved_network_with_a_strange_history_can_be_used(tmp_path):
    rnvrp.save_network(replace(triangle(), report={"built_from": {"options": 5}}), tmp_path / "roads.rnvrp")
    assert rnvrp.load_network(tmp_path / "roads.rnvrp", drive_on="left").arc_count == 4


def test_a_saved_network_names_no_folder(tmp_path):
    options = {"profile": str(tmp_path / "lorry.toml")}
    network = replace(triangle(), source=str(tmp_path / "aix.osm"), options=options)
    rnvrp.save_network(network, tmp_path / "roads.rnvrp")
    origin = rnvrp.load_network(tmp_path / "roads.rnvrp", **options).report["built_from"]
    assert origin == {"source": "aix.osm", "options": {"profile": "lorry.toml"}}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("  3   ", "  2.5 ", "count must be a whole number"), ("    1   ", "  1.5   ", "not numbered")],
)
def test_a_fraction_in_a_solomon_file_is_not_cut_off(tmp_path, old, new, cause):
    assert cause in refusal(rnvrp.read_instance, saved(tmp_path, samples.SOLOMON.replace(old, new), "c.txt"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vehicles": "--5"}, "not a whole number"),
        ({"vehicles": "9" * 5000}, "not a whole number"),
        ({"traffic": "x" * 300}, "neither a file nor a preset"),
        ({"network": "~\0"}, "cannot be read"),
        ({"shift": "22:00-23:00"}, "stops.csv: depot 'depot' is closed"),
    ],
    ids=range(5),
)
def test_options_that_are_refused(tmp_path, options, cause):
    assert cause in refusal(read_table, tmp_path, "id,node,windows\ndepot,1,8:00-9:00\na,2,\n", **options)


def test_a_total_that_adds_up_the_positions_is_no_stop(tmp_path):
    text = "id;lat;lon;demand\ndepot;43,5;5,4;\na;43,5;5,41;2\n"
    assert [stop.id for stop in read_table(tmp_path, f"{text}Total;87;10,81;2\n").stops] == ["a"]
    assert [stop.id for stop in read_table(tmp_path, f"{text}Total;43,5;5,42;2\n").stops] == ["a", "Total"]


def test_one_road_class_in_two_cases(tmp_path):
    text = "class,start,end,factor\nprimary,7:00,8:00,0.5\nPRIMARY,8:00,9:00,0.8\n"
    assert rnvrp.read_traffic(saved(tmp_path, text)).factors == {"primary": (None, 0.5, 0.8, None)}


def test_a_projected_position_too_large_to_round(tmp_path):
    text = "id,x,y\ndepot,5.4,43.5\na,1e308,43.5\n"
    assert "row 3: lat 43.5, lon inf" in refusal(read_table, tmp_path, text, crs="EPSG:4326")
