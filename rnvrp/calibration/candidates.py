"""The points of the roads that a fix may stand for: the hidden states of map matching."""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s, Records, records, runs
from rnvrp.core.jit import kernel, step
from rnvrp.network import sphere
from rnvrp.network.lines import vertices
from rnvrp.network.roads import RoadNetwork

MOST_CANDIDATES: Final = 16
CANDIDATE: Final = np.dtype([("arc", np.int64), ("along", np.float64), ("distance", np.float64)])
_SEGMENT: Final = np.dtype(
    [("arc", np.int64), *((name, np.float64) for name in ("x", "y", "dx", "dy", "along", "share"))]
)
_COLUMN: Final = 1 << 24


class Plane(NamedTuple):
    """Metres east and north of a point. Over a region, that is as good as a fix."""

    lat: float
    lon: float

    @classmethod
    def of(cls, network: RoadNetwork) -> "Plane":
        """Return the plane at the middle of a network."""
        middle = np.nanargmin(np.abs(network.lat - np.nanmedian(network.lat)))
        return cls(network.lat[middle], network.lon[middle])

    def project(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        """Return x and y."""
        return sphere.offset(np.array(self.lat), np.array(self.lon), lat, lon)


class SegmentGrid(NamedTuple):
    """Straight pieces of road by the square that holds their middle. Of two opposite arcs, one is listed.

    A piece is at most ``radius`` long and a square is half as wide again, so every piece within ``radius``
    of a point is in one of the nine squares round it.
    """

    radius: float
    square: Int64s
    segments: Records
    reverse: Int32s


def segment_grid(network: RoadNetwork, plane: Plane, radius: float) -> SegmentGrid:
    """Index a network, for finding the roads within so many metres of a point."""
    once = (network.reverse < 0) | (network.reverse >= np.arange(network.arc_count))
    arc, lat, lon, along = vertices(network, np.flatnonzero(once))
    x, y = plane.project(lat, lon)
    metres = np.hypot(np.diff(x), np.diff(y))
    start = np.flatnonzero((arc[:-1] == arc[1:]) & np.isfinite(metres))
    counts = (metres[start] // radius).astype(np.int64) + 1
    start, part, parts = (
        np.repeat(start, counts),
        runs(np.zeros_like(counts), counts),
        np.repeat(counts, counts),
    )
    segments = records(len(start), _SEGMENT)
    segments.arc = arc[start]
    for origin, extent, values in (("x", "dx", x), ("y", "dy", y), ("along", "share", along)):
        segments[extent] = (values[start + 1] - values[start]) / parts
        segments[origin] = values[start] + part * segments[extent]
    middles = segments.x + segments.dx / 2, segments.y + segments.dy / 2
    column, row = ((middle // (1.5 * radius)).astype(np.int64) for middle in middles)
    square = column * _COLUMN + row
    order = np.argsort(square, kind="stable")
    return SegmentGrid(float(radius), square[order], segments[order], network.reverse)


def find_candidates(grid: SegmentGrid, x: Floats, y: Floats) -> tuple[Records, Int64s]:
    """Return for each fix the nearest point of each arc near it, nearest first, and their count."""
    found, counts = records((len(x), MOST_CANDIDATES), CANDIDATE), np.zeros(len(x), np.int64)
    _find(grid, x, y, found, counts)
    return found, counts


@kernel
def _find(grid: SegmentGrid, x: Floats, y: Floats, found: Records, counts: Int64s) -> None:
    for fix in range(len(x)):
        column, row = math.floor(x[fix] / (1.5 * grid.radius)), math.floor(y[fix] / (1.5 * grid.radius))
        count = 0
        for near in range(column - 1, column + 2):
            index = _first_from(grid.square, near * _COLUMN + row - 1)
            while index < len(grid.square) and grid.square[index] <= near * _COLUMN + row + 1:
                segment = grid.segments[index]
                index += 1
                east, north = x[fix] - segment.x, y[fix] - segment.y
                share = (east * segment.dx + north * segment.dy) / max(segment.dx**2 + segment.dy**2, 1e-12)
                share = min(max(share, 0.0), 1.0)
                distance = math.sqrt((east - share * segment.dx) ** 2 + (north - share * segment.dy) ** 2)
                if distance <= grid.radius:
                    along = segment.along + share * segment.share
                    count = _offer(found[fix], count, segment.arc, along, distance)
                    if grid.reverse[segment.arc] >= 0:
                        count = _offer(found[fix], count, grid.reverse[segment.arc], 1 - along, distance)
        counts[fix] = count


@step
def _first_from(values: Int64s, least: int) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < least:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _offer(row: Records, count: int, arc: int, along: float, distance: float) -> int:
    """Put a point in its place in a row, in place of a farther one of its arc, or else of the farthest."""
    slot = 0
    while slot < count and row[slot].arc != arc:
        slot += 1
    if slot == count and count < len(row):
        count += 1
    else:
        slot = min(slot, count - 1)
        if row[slot].distance <= distance:
            return count
    while slot > 0 and row[slot - 1].distance > distance:
        row[slot] = row[slot - 1]
        slot -= 1
    candidate = row[slot]
    candidate.arc, candidate.along, candidate.distance = arc, along, distance
    return count
