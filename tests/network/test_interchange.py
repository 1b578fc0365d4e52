import copy
from dataclasses import replace

import geopandas as gpd
import networkx as nx
import numpy as np
import osmnx as ox
import pytest
import shapely

from rnvrp.core.errors import InputError
from rnvrp.demo import demo_instance
from rnvrp.network.interchange import to_geodataframes, to_networkx
from rnvrp.network.roads import ArcFlag, plain_network
from rnvrp.network.storage import save_network
from rnvrp.sources.load import load_network
from tests.network.samples import ARRAYS, assert_same_roads, triangle

OSM = """<osm version="0.6">
<node id="1" lat="43.5" lon="5.4"/><node id="2" lat="43.501" lon="5.401"/>
<node id="3" lat="43.5" lon="5.402"/>
<way id="7"><nd ref="1"/><nd ref="2"/>
<tag k="highway" v="primary"/><tag k="maxspeed" v="30 mph"/><tag k="name" v="B"/></way>
<way id="8"><nd ref="2"/><nd ref="3"/>
<tag k="highway" v="primary"/><tag k="maxspeed" v="90"/><tag k="name" v="A"/><tag k="bridge" v="yes"/></way>
</osm>"""


@pytest.fixture
def osmnx_graph(tmp_path):
    (tmp_path / "map.osm").write_text(OSM)
    return ox.graph_from_xml(tmp_path / "map.osm")


@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize("form", ["graph", "undirected", "graphml"])
def test_osmnx_graphs_as_users_have_them(osmnx_graph, tmp_path, projected, form):
    graph = ox.project_graph(osmnx_graph) if projected else osmnx_graph
    before = copy.deepcopy(graph)
    ox.save_graphml(graph, file := tmp_path / "map.graphml")
    network = load_network(
        {"graph": graph, "undirected": ox.convert.to_undirected(graph), "graphml": file}[form]
    )
    assert nx.utils.graphs_equal(graph, before)
    assert network.node_ids.tolist() == [1, 3]
    assert network.lon == pytest.approx([5.4, 5.402], abs=1e-7)
    assert network.shapes.lat == pytest.approx([43.501] * 2, abs=1e-7)
    assert network.shapes.along == pytest.approx([0.5] * 2, abs=1e-3)
    assert network.time == pytest.approx(network.length / (0.8 * 48.28 / 3.6), rel=1e-3)
    assert (network.street.text(0), network.road_class.text(0)) == ("A / B", "primary")
    assert (network.reverse.tolist(), network.flags[0]) == ([1, 0], ArcFlag.BRIDGE)
    assert "OpenStreetMap" in network.credit


def test_travel_times_stand_as_they_are(osmnx_graph):
    graph = ox.add_edge_travel_times(ox.add_edge_speeds(osmnx_graph))
    assert load_network(graph).time == pytest.approx(
        [time for *_, time in graph.edges(data="travel_time")], abs=1e-3
    )


def test_no_stopping_on_an_edge_that_is_all_bridge(tmp_path):
    (tmp_path / "map.osm").write_text(OSM)
    network = load_network(ox.graph_from_xml(tmp_path / "map.osm", simplify=False))
    assert set(network.way_ids[network.flags & ArcFlag.NO_STOPPING > 0]) == {8}


def test_a_plain_networkx_graph():
    graph = nx.Graph()
    graph.add_nodes_from([((0, 0), {"pos": (0, 0)}), ((0, 1), {"pos": (3, 4)})])
    graph.add_edge((0, 0), (0, 1), speed_kph=3.6)
    network = load_network(graph)
    assert (network.length.tolist(), network.time.tolist(), network.geographic) == ([5, 5], [5, 5], False)
    assert network.find_node("(0, 1)") == 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"time": 1}, "no length"),
        ({"length": 1}, "no travel_time"),
        ({"length": -1, "time": 1}, "length must"),
    ],
)
def test_an_edge_that_lacks_a_figure_is_named(data, message):
    with pytest.raises(InputError, match=f"edge 'a' to 'b'.* {message}"):
        load_network(nx.DiGraph([("a", "b", data)]))


@pytest.mark.parametrize("geographic", [True, False])
@pytest.mark.parametrize("name", [None, "out.graphml", "out.graphml.gz"])
def test_round_trip_loses_only_the_turns(tmp_path, caplog, name, geographic):
    network = replace(triangle(), geographic=geographic)
    if name:
        save_network(network, tmp_path / name)
        assert "holds no turn rules" in caplog.text
    back = load_network(tmp_path / name if name else to_networkx(network))
    assert_same_roads(back, replace(network, turns=None), list(ARRAYS))
    np.testing.assert_array_equal(back.shapes.lon, network.shapes.lon)
    assert (back.drive_on, back.credit) == (network.drive_on, network.credit)


def test_osmnx_can_use_what_is_exported(tmp_path):
    save_network(triangle(), tmp_path / "out.graphml")
    graphs = [to_networkx(triangle()), ox.load_graphml(tmp_path / "out.graphml")]
    for graph in (*graphs, ox.graph_from_gdfs(*to_geodataframes(triangle()))):
        assert ox.shortest_path(graph, 10, 30, weight="travel_time") == [10, 20, 30]
        assert ox.project_graph(graph).edges[10, 20, 0]["length"] == 120.25


def test_geopackage(tmp_path):
    for _ in range(2):
        save_network(triangle(), tmp_path / "out.gpkg")
    nodes, edges = (gpd.read_file(tmp_path / "out.gpkg", layer=layer) for layer in ("nodes", "edges"))
    assert (nodes.osmid.tolist(), edges.u.tolist(), edges.crs.to_epsg()) == (
        [10, 20, 30],
        [10, 20, 20, 30],
        4326,
    )
    assert edges.geometry[0] == shapely.LineString([(5.4, 43.5), (5.4002, 43.5005), (5.4, 43.501)])
    assert [file.name for file in tmp_path.iterdir()] == ["out.gpkg"]


def test_a_network_without_positions(tmp_path):
    network = plain_network(["a"], ["b"], [5], [1])
    save_network(network, tmp_path / "out.graphml")
    assert_same_roads(load_network(tmp_path / "out.graphml"), network)
    with pytest.raises(InputError, match="no positions"):
        save_network(network, tmp_path / "out.gpkg")


def test_osmnx_accepts_an_exported_graph(tmp_path):
    roads = demo_instance().network
    save_network(roads, tmp_path / "roads.graphml")
    for graph in (to_networkx(roads), ox.load_graphml(tmp_path / "roads.graphml")):
        ox.convert.validate_graph(graph)
        assert dict(graph.nodes(data="street_count")) == ox.stats.count_streets_per_node(graph)
        assert ox.basic_stats(graph)["edge_length_total"] == pytest.approx(roads.length.sum())
