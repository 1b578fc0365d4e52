"""Networks as networkx graphs, GeoDataFrames and GeoPackage."""

import warnings
from typing import Any

import numpy as np
import shapely

from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike, atomic_path
from rnvrp.network.lines import vertices
from rnvrp.network.roads import RoadNetwork


def to_networkx(network: RoadNetwork) -> Any:
    """Return a network as a ``networkx.MultiDiGraph`` that osmnx can use.

    A graph has no place for turn rules and turn delays, so a path found on it may not be legal.

    Examples
    --------
    >>> import rnvrp
    >>> roads = rnvrp.demo_instance().network
    >>> rnvrp.to_networkx(roads).number_of_edges() == roads.arc_count
    True
    """
    import networkx as nx

    graph = nx.MultiDiGraph(
        simplified=True, credit=network.credit, drive_on=network.drive_on, direct=network.direct
    )
    if network.geographic:
        graph.graph["crs"] = "epsg:4326"
    nodes = (network.node_ids, network.lon, network.lat, _street_counts(network))
    for node, x, y, streets in zip(*(values.tolist() for values in nodes), strict=True):
        graph.add_node(node, street_count=streets, **({} if np.isnan(x + y) else {"x": x, "y": y}))
    columns = {name: values.tolist() for name, values in _arc_columns(network).items()}
    for tail, head, *values in zip(*columns.values(), strict=True):
        named = zip(list(columns)[2:], values, strict=True)
        graph.add_edge(tail, head, **{name: value for name, value in named if value not in (None, "")})
    return graph


def to_geodataframes(network: RoadNetwork) -> tuple[Any, Any]:
    """Return the nodes and the arcs of a network as GeoDataFrames, indexed as osmnx indexes them.

    Examples
    --------
    >>> import rnvrp
    >>> nodes, arcs = rnvrp.to_geodataframes(rnvrp.demo_instance().network)
    >>> list(arcs.index.names), arcs.crs.to_epsg()
    (['u', 'v', 'key'], 4326)
    """
    import geopandas as gpd

    if np.isnan(network.lat).all():
        raise InputError("the network has no positions, so it has no geometry to export")
    crs = "EPSG:4326" if network.geographic else None
    points = np.where(
        np.isnan(network.lon + network.lat), np.array(None), shapely.points(network.lon, network.lat)
    )
    nodes = gpd.GeoDataFrame(
        {"osmid": network.node_ids, "x": network.lon, "y": network.lat, "geometry": points}, crs=crs
    )
    nodes.insert(3, "street_count", _street_counts(network))
    arcs = gpd.GeoDataFrame(_arc_columns(network), crs=crs)
    arcs["key"] = arcs.groupby(["u", "v"]).cumcount()
    return nodes.set_index("osmid"), arcs.set_index(["u", "v", "key"])


def write_geopackage(network: RoadNetwork, path: PathLike) -> None:
    """Write a GeoPackage with the layers ``nodes`` and ``edges``."""
    from pyogrio import read_info
    from pyogrio.errors import DataLayerError, DataSourceError

    layers = dict(zip(("nodes", "edges"), to_geodataframes(network), strict=True))
    with atomic_path(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            for name, frame in layers.items():
                frame.to_file(scratch, layer=name, driver="GPKG", index=True)
                # GDAL writes the index last, and does not say if that fails.
                if not read_info(scratch, layer=name)["capabilities"]["fast_spatial_filter"]:
                    raise OSError("its index is missing; is the disk full?")
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error


def _street_counts(network: RoadNetwork) -> Any:
    """Return how many streets meet at each node. The two directions of a street are one."""
    once = (network.reverse < 0) | (np.arange(network.arc_count) <= network.reverse)
    return np.bincount(np.concatenate([network.tail[once], network.head[once]]), minlength=network.node_count)


def _arc_columns(network: RoadNetwork) -> dict[str, Any]:
    """Return the attributes of the arcs, under the names that osmnx gives them."""
    return {
        "u": network.node_ids[network.tail],
        "v": network.node_ids[network.head],
        "osmid": network.way_ids,
        "highway": np.array(network.road_class.values, object)[network.road_class.codes],
        "name": np.array(network.street.values, object)[network.street.codes],
        "oneway": network.reverse < 0,
        "length": network.length,
        "travel_time": network.time,
        "speed_kph": np.round(3.6 * network.length / np.maximum(network.time, 1e-3), 1),
        "arc_flags": network.flags.astype(np.int32),
        "geometry": _arc_lines(network),
    }


def _arc_lines(network: RoadNetwork) -> Any:
    """Return the line of each arc, or None where an end has no position."""
    arcs, lat, lon, _ = vertices(network, np.arange(network.arc_count))
    lines = shapely.linestrings(np.nan_to_num(lon), np.nan_to_num(lat), indices=arcs)
    lines[arcs[np.isnan(lat + lon)]] = None
    return lines
