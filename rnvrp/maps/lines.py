"""Lines packed as short text: a few characters a point."""

from collections.abc import Iterable
from typing import Final

import numpy as np
import shapely
from numpy.typing import ArrayLike

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.network.places import Stretch
from rnvrp.network.roads import RoadNetwork
from rnvrp.verify.geometry import line_of

_DIGITS: Final = np.frombuffer(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_", np.uint8)

_TOLERANCE: Final = 4
"""By how many units a line may stray when points are dropped: on the Earth, under half a metre."""

_MOST_ROUTE_POINTS: Final = 600_000


def pack_integers(values: ArrayLike) -> str:
    """Write whole numbers with five bits a character, lowest first, and a sixth that says more follow.

    The sign goes into the lowest bit, so that small numbers of either sign are short.
    """
    signed = np.asarray(values, np.int64).ravel()
    folded = (signed << 1) ^ (signed >> 63)
    places = max(1, -(-int(folded.max(initial=0)).bit_length() // 5))
    digits = np.empty((len(folded), places), np.uint8)
    used = np.ones(digits.shape, np.bool_)
    for place in range(places):
        rest = folded >> (5 * place)
        digits[:, place] = (rest & 31) | (rest > 31) << 5
        used[:, place] = (rest > 0) | (place == 0)
    return _DIGITS[digits[used]].tobytes().decode()


def pack_lines(lines: ArrayLike, unit: float, most_points: int) -> dict[str, str]:
    """Pack shapely lines as the size of each, and the step from each point to the next in whole units.

    Points that hardly show are dropped, and more while there are over ``most_points``.
    """
    lines = np.asarray(lines, object)
    tolerance = _TOLERANCE * unit
    while True:
        simple = shapely.simplify(lines, tolerance, preserve_topology=False)
        sizes = shapely.get_num_coordinates(simple)
        if sizes.sum() <= max(most_points, 2 * len(lines)) or tolerance > 1000 * unit:
            break
        tolerance *= 2
    points = np.round(shapely.get_coordinates(simple) / unit).astype(np.int64)
    return {"sizes": pack_integers(sizes), "steps": pack_integers(np.diff(points, axis=0, prepend=0))}


def make_lines(points: Floats, owners: Int64s, count: int) -> np.ndarray:
    """Join (lat, lon) points into the lines that own them. Points with no position are left out."""
    known = np.isfinite(points).all(axis=1)
    known &= np.bincount(owners[known], minlength=count)[owners] >= 2
    lines = np.full(count, shapely.LineString(), object)
    if known.any():
        shapely.linestrings(points[known], indices=owners[known], out=lines)
    return lines


class LineTable:
    """The lines of a page's routes and paths, each held once however often it is driven."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[RoadNetwork, tuple[Stretch, ...]], int] = {}
        self._points: dict[tuple[RoadNetwork, Stretch], Floats] = {}

    def clear(self) -> None:
        """Start to number lines from 0 again. The points of the stretches seen so far are remembered."""
        self._numbers = {}

    def add(self, network: RoadNetwork, stretches: Iterable[Stretch]) -> int:
        """Return the number by which the page finds the line of some stretches."""
        return self._numbers.setdefault((network, tuple(stretches)), len(self._numbers))

    def lines(self) -> np.ndarray:
        """Return the lines in order of number."""
        known, parts, owners = self._points, [np.empty((0, 2))], [0]
        for number, (network, stretches) in enumerate(self._numbers):
            for stretch in stretches:
                if (points := known.get((network, stretch))) is None:
                    points = known[network, stretch] = np.array(line_of(network, [stretch]))
                parts.append(points)
                owners.append(number)
        sizes = [len(points) for points in parts]
        return make_lines(np.concatenate(parts), np.repeat(owners, sizes), len(self._numbers))

    def pack(self, unit: float) -> dict[str, str]:
        """Return the lines as the page holds them."""
        return pack_lines(self.lines(), unit, _MOST_ROUTE_POINTS)
