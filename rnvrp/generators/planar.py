"""Sparse planar networks that resemble roads, made as Letchford et al. make theirs."""

import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.generators.chance import stream
from rnvrp.generators.correlation import CORRELATIONS, correlated_times
from rnvrp.model.checks import one_of, whole
from rnvrp.network.roads import ArcTexts, RoadNetwork, plain_network

SIDE: Final = 100.0
LEAST_ANGLE: Final = math.radians(60)
MAX_NODES: Final = 1_000
_CLASSES: Final = ("free", "normal", "bound")


def planar_network(nodes: int, *, correlation: str = "weak", seed: int = 1) -> RoadNetwork:
    """Make a network of two-way roads between random points in a square, with no geography.

    Roads are added shortest first, unless one would cross another or meet it at under 60 degrees. Each is of
    the class ``free``, ``normal`` or ``bound`` at random, for traffic.

    Parameters
    ----------
    correlation
        How closely times follow lengths: ``"strong"``, ``"weak"`` or ``"none"``. It changes nothing else.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.planar_network(100, correlation="none").node_count
    100
    """
    nodes, correlation = whole(nodes, "nodes", 2, MAX_NODES), one_of(correlation, "correlation", CORRELATIONS)
    random = stream(seed, "planar network")
    points = SIDE * random.random_sample((nodes, 2))
    roads = _roads(points)
    east, north = (points[roads[:, 0]] - points[roads[:, 1]]).T
    length: Floats = np.hypot(east, north).round(2)
    time = correlated_times(length, 1 - random.random_sample(len(roads)), correlation)
    return plain_network(
        roads.ravel(),
        roads[:, ::-1].ravel(),
        length.repeat(2),
        time.repeat(2),
        lon=points[:, 0].copy(),
        lat=points[:, 1].copy(),
        road_class=ArcTexts.of(random.choice(_CLASSES, len(roads)).repeat(2)),
        geographic=False,
        report={"name": f"planar {nodes} {correlation}"},
    )


def _roads(points: Floats) -> Int64s:
    """Return the two ends of each road."""
    one, other = np.triu_indices(len(points), 1)
    east, north = (points[other] - points[one]).T
    order = np.argsort(east * east + north * north, kind="stable")
    headings: list[list[float]] = [[] for _ in points]
    roads = np.empty((3 * len(points), 2), np.int64)
    count = 0
    for u, v, heading in zip(
        *(column[order].tolist() for column in (one, other, np.arctan2(north, east))), strict=True
    ):
        if _too_sharp(heading, headings[u]) or _too_sharp(heading + math.pi, headings[v]):
            continue
        if not _crosses(points[u], points[v], points[roads[:count, 0]], points[roads[:count, 1]]):
            headings[u].append(heading)
            headings[v].append(heading + math.pi)
            roads[count] = u, v
            count += 1
    return roads[:count]


def _too_sharp(heading: float, others: list[float]) -> bool:
    return any(abs(math.remainder(heading - other, math.tau)) < LEAST_ANGLE for other in others)


def _crosses(a: Floats, b: Floats, starts: Floats, ends: Floats) -> bool:
    """Whether the segment from a to b crosses any other. To share an end is not to cross."""

    def side(start: Floats, end: Floats, point: Floats) -> Floats:
        along, towards = (end - start).T, (point - start).T
        return along[0] * towards[1] - along[1] * towards[0]

    straddled = side(a, b, starts) * side(a, b, ends) < 0
    return bool((straddled & (side(starts, ends, a) * side(starts, ends, b) < 0)).any())
