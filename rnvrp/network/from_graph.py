"""Networks from osmnx and networkx graphs."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Final

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError

from rnvrp.core.arrays import Floats, Int64s, offsets
from rnvrp.core.errors import InputError
from rnvrp.network.arc_table import node_ids
from rnvrp.network.roads import NO_ID, ArcFlag, ArcTexts, RoadNetwork, Shapes, plain_network
from rnvrp.network.validation import MAX_ARC_LENGTH, MAX_ARC_TIME, validate_network

_log = logging.getLogger(__name__)

SpeedRule = Callable[[str, str], float | None]
"""Gives the km/h driven on a road with this ``highway`` and ``maxspeed``, either of which may be empty."""

_EARTH: Final = Geod(ellps="WGS84")
_TAG_FLAGS: Final = {"toll": ArcFlag.TOLL, "tunnel": ArcFlag.TUNNEL, "bridge": ArcFlag.BRIDGE}
_DENIALS: Final = frozenset({"no", "False", "building_passage"})
_NO_STOPPING: Final = frozenset({"motorway", "motorway_link", "trunk_link"})


def network_from_graph(graph: Any, *, speed_rule: SpeedRule | None = None) -> RoadNetwork:
    """Make a network with no turn rules from any kind of networkx graph, which is left unchanged.

    An edge needs ``length`` (else its ends need positions) and one of ``travel_time``, ``time`` and
    ``speed_kph`` (else tags that ``speed_rule`` can read). An undirected edge gives two arcs.
    """
    edges = list(graph.edges(data=True))
    if not graph.is_directed():
        edges += [(head, tail, data) for tail, head, data in edges if head != tail]
    if not edges:
        raise InputError("the graph has no edges")
    ids = dict(zip(graph, node_ids([str(node) for node in graph]).tolist(), strict=True))
    if len(set(ids.values())) < len(ids):
        raise InputError("two nodes of the graph have ids that read the same as text")
    crs = _crs(graph)
    points, first = _lines(graph, edges, crs)
    driven = _distance_driven(points, first, geographic=crs is not None)
    starts, ends = first[:-1], first[1:] - 1
    unplaced = np.isnan(points[starts] + points[ends]).any(axis=1)
    span = np.where(unplaced, np.nan, driven[ends] - driven[starts])
    lengths = [_length(edge, drawn) for edge, drawn in zip(edges, span.tolist(), strict=True)]
    times = [_time(edge, length, speed_rule) for edge, length in zip(edges, lengths, strict=True)]
    attributes = [data for _, _, data in edges]
    untimed = sum(
        all(_absent(data.get(key)) for key in ("travel_time", "time", "speed_kph")) for data in attributes
    )
    if untimed:
        _log.info("%s edges have no travel_time, so their speed comes from their tags", f"{untimed:,}")
    from_osm = "osmnx" in str(graph.graph.get("created_with", "")).lower()
    network = plain_network(
        [ids[tail] for tail, _, _ in edges],
        [ids[head] for _, head, _ in edges],
        lengths,
        times,
        flags=np.array([_flags(data) for data in attributes], np.uint8),
        road_class=ArcTexts.of([_first(data.get("highway", data.get("class"))) for data in attributes]),
        street=ArcTexts.of([" / ".join(_texts(data.get("name"))) for data in attributes]),
        way_ids=np.array([_way_id(data) for data in attributes], np.int64),
        shapes=_shapes(points, first, driven),
        geographic=crs is not None,
        direct=str(graph.graph.get("direct")) == "True",
        drive_on="left" if graph.graph.get("drive_on") == "left" else "right",
        credit=str(graph.graph.get("credit", "© OpenStreetMap contributors" if from_osm else "")),
        report={"edges_timed_by_tags": untimed},
    )
    places = np.full((network.node_count, 2), np.nan)
    places[network.tail], places[network.head] = points[starts], points[ends]
    network = replace(network, lon=places[:, 0].copy(), lat=places[:, 1].copy())
    validate_network(network)
    return network


def _crs(graph: Any) -> CRS | None:
    """Return the reference system of the positions, or None if they lie in a plain plane."""
    if not graph.graph.get("crs"):
        in_degrees = any("lat" in data and "lon" in data for data in graph.nodes.values())
        return CRS("EPSG:4326") if in_degrees else None
    try:
        return CRS(graph.graph["crs"])
    except CRSError:
        raise InputError(f"the graph's crs, {str(graph.graph['crs'])[:60]!r}, is not known") from None


def _lines(graph: Any, edges: list[Any], crs: CRS | None) -> tuple[Floats, Int64s]:
    """Return x and y (longitude and latitude) along each edge from tail to head, and where each starts."""
    keys = [("x", "y"), ("lon", "lat")] if graph.graph.get("crs") else [("lon", "lat"), ("x", "y")]
    places = {node: _position(node, data, keys) for node, data in graph.nodes.items()}
    points: list[Any] = []
    counts = []
    for tail, head, data in edges:
        line = data.get("geometry")
        drawn = shapely.get_coordinates(line).tolist() if isinstance(line, shapely.LineString) else []
        # The line of an undirected edge runs either way.
        if drawn and math.dist(drawn[-1], places[tail]) < math.dist(drawn[0], places[tail]):
            drawn.reverse()
        points += [places[tail], *drawn[1:-1], places[head]]
        counts.append(max(len(drawn), 2))
    x, y = np.array(points, float).T
    if crs is not None and crs.to_epsg() != 4326:
        x, y = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    return np.column_stack([x, y]), offsets(np.array(counts))


def _position(node: Any, data: Mapping[str, Any], keys: list[tuple[str, str]]) -> tuple[float, float]:
    pairs = [(data[x], data[y]) for x, y in keys if x in data and y in data]
    try:
        x, y = pairs[0] if pairs else data.get("pos", (math.nan, math.nan))
        return float(x), float(y)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"node {node!r}: its position is not a pair of numbers") from None


def _distance_driven(points: Floats, first: Int64s, *, geographic: bool) -> Floats:
    """Return a running total of the distance along all lines, counting nothing between them."""
    (x1, y1), (x2, y2) = points[:-1].T, points[1:].T
    steps = np.array(_EARTH.inv(x1, y1, x2, y2)[2] if geographic else np.hypot(x2 - x1, y2 - y1))
    steps[first[1:-1] - 1] = 0
    return np.concatenate([[0], np.cumsum(np.nan_to_num(steps))])


def _shapes(points: Floats, first: Int64s, driven: Floats) -> Shapes:
    inner = np.ones(len(points), bool)
    inner[first[:-1]] = inner[first[1:] - 1] = False
    counts = np.diff(first) - 2
    start, end = driven[first[:-1]].repeat(counts), driven[first[1:] - 1].repeat(counts)
    along = np.clip((driven[inner] - start) / np.maximum(end - start, 1e-9), 0, 1)
    return Shapes(offsets(counts), np.full(len(along), NO_ID), points[inner, 1], points[inner, 0], along)


def _length(edge: Any, drawn: float) -> float:
    if (length := _figure(edge, "length", MAX_ARC_LENGTH)) is not None:
        return length
    if math.isnan(drawn):
        raise InputError(f"edge {edge[0]!r} to {edge[1]!r} has no length, and its ends have no position")
    return drawn


def _time(edge: Any, length: float, speed_rule: SpeedRule | None) -> float:
    for key in ("travel_time", "time"):
        if (time := _figure(edge, key, MAX_ARC_TIME)) is not None:
            return time
    speed = _figure(edge, "speed_kph", 1000)
    if speed is None and speed_rule is not None:
        # An edge merged from unlike ways does not say how much of it each one is, so the slowest counts.
        data = edge[2]
        speeds = [
            speed_rule(highway, limit)
            for highway in _texts(data.get("highway")) or [""]
            for limit in _texts(data.get("maxspeed")) or [""]
        ]
        speed = min(filter(None, speeds), default=None)
    if not speed:
        raise InputError(
            f"edge {edge[0]!r} to {edge[1]!r} has no travel_time or time (seconds), no speed_kph above 0, "
            "and no highway or maxspeed tag"
        )
    return length / speed * 3.6


def _figure(edge: Any, key: str, limit: float) -> float | None:
    tail, head, data = edge
    if _absent(data.get(key)):
        return None
    try:
        value = float(data[key])
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not 0 <= value <= limit:
        raise InputError(
            f"edge {tail!r} to {head!r}: {key} must be a number from 0 to {limit:,}, not {data[key]!s:.40}"
        )
    return value


def _flags(data: Mapping[str, Any]) -> int:
    if _first(data.get("arc_flags")).isdecimal():
        return int(_first(data["arc_flags"])) & sum(ArcFlag)
    flags = sum(flag for key, flag in _TAG_FLAGS.items() if set(_texts(data.get(key))) - _DENIALS)
    # Where ways are merged, a short bridge marks a whole street, on most of which a vehicle may stop.
    off_the_ground = flags & (ArcFlag.TUNNEL | ArcFlag.BRIDGE) and len(_texts(data.get("osmid"))) <= 1
    fast = _NO_STOPPING.intersection(_texts(data.get("highway")))
    return flags | (ArcFlag.NO_STOPPING if fast or off_the_ground else 0)


def _way_id(data: Mapping[str, Any]) -> int:
    way = _first(data.get("osmid"))
    return int(way) if way.isdecimal() and len(way) < 19 else 0


def _texts(value: Any) -> list[str]:
    """Return the values of an attribute. osmnx makes a list, in no fixed order, where it merges ways."""
    values = value if isinstance(value, list | tuple | set) else [value]
    return sorted(str(item) for item in values if not _absent(item))


def _first(value: Any) -> str:
    return next(iter(_texts(value)), "")


def _absent(value: Any) -> bool:
    return value is None or str(value) in ("", "nan", "<NA>")
