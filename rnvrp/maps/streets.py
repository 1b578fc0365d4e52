"""The streets that a page draws behind its routes."""

from collections.abc import Sequence
from typing import Any, Final

import numpy as np
import shapely

from rnvrp.core.arrays import Floats, Int64s, offsets
from rnvrp.maps.lines import make_lines, pack_integers, pack_lines
from rnvrp.network.roads import RoadNetwork

MOST_POINTS: Final = 400_000
"""A larger network is thinned to this many points, which pack into about 2 MB."""

_CLASSES: Final = (
    ("motorway", "trunk"),
    ("primary", "secondary"),
    ("tertiary", "motorway_link", "trunk_link", "primary_link", "secondary_link", "tertiary_link"),
    ("unclassified", "residential", "road"),
    ("living_street", "service", "pedestrian", "track", "ferry"),
)
_RANK_OF_CLASS: Final = {name: rank for rank, names in enumerate(_CLASSES) for name in names}

_SPEED_STEPS: Final = (2.4, 1.6, 1.2)
"""A road of another class ranks by how many times faster it is than the median road."""

_REACH: Final = np.array([60.0, 20.0, 6.0, 1.5, 1.0])
"""How much further from the sites than a service road a road of each rank survives thinning."""


def pack_streets(network: RoadNetwork, sites: Sequence[Sequence[float]], unit: float) -> dict[str, Any]:
    """Return the roads as the page holds them: lines, with a rank and a name each. A matrix has none."""
    arcs = _drawn_arcs(network)
    ranks = _ranks(network, arcs)
    kept = _thin(network, arcs, ranks, np.array(sites))
    arcs, ranks = arcs[kept], ranks[kept]

    # The arcs of a street are joined, which makes fewer points and leaves room to write its name.
    kinds, kind_of_arc = np.unique(network.street.codes[arcs] * len(_CLASSES) + ranks, return_inverse=True)
    order = np.argsort(kind_of_arc, kind="stable")
    streets = shapely.multilinestrings(_lines(network, arcs[order]), indices=kind_of_arc[order])
    lines, kind_of_line = shapely.get_parts(shapely.line_merge(streets), return_index=True)
    codes, ranks = np.divmod(kinds[kind_of_line], len(_CLASSES))
    codes, names = np.unique(codes, return_inverse=True)
    return {
        "lines": pack_lines(lines, unit, MOST_POINTS),
        "ranks": pack_integers(ranks),
        "names": pack_integers(names),
        "texts": [network.street.values[code] for code in codes.tolist()],
    }


def street_lines(network: RoadNetwork, low: Floats, high: Floats, most: int) -> np.ndarray:
    """Return the lines of the roads that have an end in a box of (lat, lon): the largest, if many."""
    arcs, nodes = _drawn_arcs(network), np.column_stack([network.lat, network.lon])
    inside = np.logical_and.reduce((low <= nodes) & (nodes <= high), axis=1)
    arcs = arcs[inside[network.tail[arcs]] | inside[network.head[arcs]]]
    ranks = _ranks(network, arcs)
    return _lines(network, arcs[ranks < max((np.cumsum(np.bincount(ranks)) <= most).sum(), 1)])


def _drawn_arcs(network: RoadNetwork) -> Int64s:
    """Return one arc of each road that has positions. A matrix has no roads."""
    if network.direct:
        return np.empty(0, np.int64)
    placed = np.isfinite(network.lat + network.lon)
    once = (network.reverse < 0) | (network.reverse >= np.arange(network.arc_count))
    return np.flatnonzero(once & placed[network.tail] & placed[network.head])


def _ranks(network: RoadNetwork, arcs: Int64s) -> Int64s:
    of_class = np.array([_RANK_OF_CLASS.get(name, -1) for name in network.road_class.values], np.int64)
    ranks = of_class[network.road_class.codes[arcs]]
    if (ranks < 0).any():
        speed = network.length[arcs] / np.maximum(network.time[arcs], 1e-3)
        by_speed = (speed[:, None] < np.median(speed) * np.array(_SPEED_STEPS)).sum(axis=1)
        ranks = np.where(ranks < 0, by_speed, ranks)
    return ranks


def _thin(network: RoadNetwork, arcs: Int64s, ranks: Int64s, sites: Floats) -> Int64s:
    """Return which arcs to keep: all if they fit, else the small ones only near a site."""
    sizes = 2 + np.diff(network.shapes.first)[arcs]
    if sizes.sum() <= MOST_POINTS:
        return np.arange(len(arcs))
    from scipy.spatial import KDTree

    squeeze = (1.0, np.cos(np.radians(sites[0, 0])) if network.geographic else 1.0)
    tails = np.column_stack([network.lat, network.lon])[network.tail[arcs]]
    distance, _ = KDTree(sites * squeeze).query(tails * squeeze)
    order = np.argsort(distance / _REACH[ranks], kind="stable")
    return order[np.cumsum(sizes[order]) <= MOST_POINTS]


def _lines(network: RoadNetwork, arcs: Int64s) -> np.ndarray:
    shapes = network.shapes
    sizes = 2 + np.diff(shapes.first)[arcs]
    first = offsets(sizes)
    owners = np.repeat(np.arange(len(arcs)), sizes)
    inner = np.ones(len(owners), np.bool_)
    points = np.empty((len(owners), 2))
    for rows, nodes in ((first[:-1], network.tail[arcs]), (first[1:] - 1, network.head[arcs])):
        points[rows] = np.column_stack([network.lat[nodes], network.lon[nodes]])
        inner[rows] = False
    source = (np.arange(len(owners)) + (shapes.first[arcs] - first[:-1] - 1)[owners])[inner]
    points[inner] = np.column_stack([shapes.lat[source], shapes.lon[source]])
    return make_lines(points, owners, len(arcs))
