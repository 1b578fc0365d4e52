"""What benchmark files share: a network whose arcs are the entries of a matrix."""

import logging
import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.errors import InputError
from rnvrp.core.faults import Faults, quoted
from rnvrp.core.units import PER_METRE
from rnvrp.network.roads import RoadNetwork, plain_network

_log = logging.getLogger(__name__)

MAX_CUSTOMERS: Final = 3_000
MAX_MATRIX_BYTES: Final = 100_000_000
MAX_WEIGHT: Final = 2_000_000
ROUNDINGS: Final = ("tenths", "thousandths", "nearest", "down", "up", "none")

# Keeps a distance that is whole in decimals from being rounded the wrong way for its binary error.
_FARTHEST: Final = 10**12  # What a network file can hold.
_SLACK: Final = 1e-9
_MOST_SECONDS: Final = 1_000_000
_IN_WORDS: Final = {7: "seven", 9: "nine"}


def euclidean(points: Floats, rounding: str) -> Floats:
    """Return the distances between points: truncated to ``tenths``, or rounded in another way, or not."""
    if rounding not in ROUNDINGS:
        raise InputError(f"--rounding must be one of {', '.join(ROUNDINGS)}, not {rounding!r}")
    if not (np.abs(points) < 1e12).all():
        raise InputError("a coordinate is infinite, or far too large")
    x, y = points.T
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    if rounding == "tenths":
        return np.floor(distance * 10 + _SLACK) / 10
    if rounding == "thousandths":
        return np.round(distance, 3)
    if rounding == "up":
        return np.abs(np.ceil(distance - _SLACK))
    return distance if rounding == "none" else np.floor(distance + _SLACK + 0.5 * (rounding == "nearest"))


def matrix_network(
    nodes: Int64s, weights: Floats, points: Floats | None, rounding: str | None = None, *, timed: bool = True
) -> RoadNetwork:
    """Join every two nodes, given in increasing order, by an arc whose length and time are its weight.

    A length has two decimals. Weights rounded to ``thousandths`` keep their third as times, so that a route
    is on time exactly if it is so by the benchmark's own rule. Where no rule is ``timed``, weights too
    large to be seconds take as many milliseconds.
    """
    tail, head = np.nonzero(~np.eye(len(nodes), dtype=bool))
    weight = weights[tail, head]
    if not ((weight >= 0) & (weight <= MAX_WEIGHT)).all():
        raise InputError(f"every distance must lie between 0 and {MAX_WEIGHT:,}")
    if points is not None and not (np.abs(points) <= _FARTHEST).all():
        raise InputError(f"every coordinate must lie between {-_FARTHEST:,} and {_FARTHEST:,}")
    exact, weight = weight, np.round(weight * PER_METRE) / PER_METRE
    if np.abs(weight - exact).max() > _SLACK:
        _log.warning("Distances are kept to two decimals, so a cost may differ a little from a published one")
    time = exact if rounding == "thousandths" else weight
    if not timed and time.max() > _MOST_SECONDS:
        time = time / 1000
    positions = {} if points is None else {"lon": points[:, 0].copy(), "lat": points[:, 1].copy()}
    return plain_network(
        nodes[tail],
        nodes[head],
        weight,
        time,
        reverse=np.full(len(tail), -1, np.int32),
        geographic=False,
        direct=True,
        **positions,
    )


def customers_kept(listed: int, wanted: int | None) -> int:
    """Return how many of a file's customers to keep."""
    if listed < 1:
        raise InputError("there are no customers; is the file cut short?")
    if wanted is not None and not 1 <= wanted <= listed:
        raise InputError(f"--customers must lie between 1 and the {listed:,} that it lists, not {wanted}")
    if (wanted or listed) > MAX_CUSTOMERS:
        raise InputError(
            f"{wanted or listed:,} customers are too many for a full matrix; the limit is {MAX_CUSTOMERS:,}, "
            "and --customers keeps the first so many"
        )
    return wanted or listed


def number_rows(text: str, first_line: int, source: str, *, width: int) -> list[list[float]]:
    """Return lines of so many numbers each, and report all others but blank ones and comments."""
    faults = Faults(source)
    rows = []
    for number, line in enumerate(text.split("\n"), first_line):
        row = numbers_in(line)
        if row is not None and len(row) == width:
            rows.append(row)
        elif line.strip() and not line.lstrip().startswith("#"):
            found = quoted(" ".join(line.split()))
            faults.add(f"line {number}", f"{_IN_WORDS[width]} numbers are expected, not {found}")
    faults.refuse()
    return rows


def numbers_in(line: str) -> list[float] | None:
    """Return the words of a line as numbers, or None if one is no finite number."""
    try:
        numbers = [float(word) for word in line.split()]
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None
