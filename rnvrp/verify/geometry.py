"""The line on the ground that stretches of road make."""

from collections.abc import Iterable
from math import remainder

from rnvrp.network.places import Stretch
from rnvrp.network.roads import RoadNetwork

Point = tuple[float, float]
"""Latitude and longitude, or y and x. They are NaN where a network has no positions."""


def line_of(network: RoadNetwork, stretches: Iterable[Stretch]) -> list[Point]:
    """Return the points of consecutive stretches, with no point twice in a row."""
    line: list[Point] = []
    for stretch in stretches:
        for point in _points_of(network, stretch):
            if not line or point != line[-1]:
                line.append(point)
    return line


def _points_of(network: RoadNetwork, stretch: Stretch) -> list[Point]:
    arc, start, end = stretch
    shapes = network.shapes
    inner = slice(shapes.first.item(arc), shapes.first.item(arc + 1))
    tail, head = network.tail.item(arc), network.head.item(arc)
    points = [
        (network.lat.item(tail), network.lon.item(tail)),
        *zip(shapes.lat[inner].tolist(), shapes.lon[inner].tolist(), strict=True),
        (network.lat.item(head), network.lon.item(head)),
    ]
    if start == 0 and end == 1:
        return points
    shares = [0.0, *shapes.along[inner].tolist(), 1.0]
    between = [point for share, point in zip(shares, points, strict=True) if start < share < end]
    first, last = (_point_at(shares, points, share, geographic=network.geographic) for share in (start, end))
    return [first, *between, last]


def _point_at(shares: list[float], points: list[Point], share: float, *, geographic: bool) -> Point:
    after = next((k for k, other in enumerate(shares) if other >= share), len(shares) - 1)
    if after == 0 or shares[after] <= share:
        return points[after]
    part = (share - shares[after - 1]) / (shares[after] - shares[after - 1])
    (lat, lon), (next_lat, next_lon) = points[after - 1], points[after]
    if geographic and abs(next_lon - lon) > 180:  # It crosses the antimeridian.
        return lat + part * (next_lat - lat), remainder(lon + part * remainder(next_lon - lon, 360), 360)
    return lat + part * (next_lat - lat), lon + part * (next_lon - lon)
