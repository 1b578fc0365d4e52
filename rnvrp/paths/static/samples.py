"""A few paths of each front, found without the front: the shortest, the fastest, and some in between.

Each is the least by one weighted sum of length and time, its *key*. So a node needs one number for it, and an
edge one addition. One weight of a key is 2**31 and the other is odd, so the key gives its label back.

The samples also bound the front: each of its other labels lies in a box between two neighbouring samples.
"""

import math
from collections.abc import Iterable
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.jit import inline
from rnvrp.core.units import PER_METRE, PER_SECOND
from rnvrp.paths.expansion import MAX_FIGURE
from rnvrp.paths.static.fronts import SHIFT, TIME

_USUAL_PRICES: Final = (4.0, 14.0)
"""The metres that a second is worth, to the samples between the shortest and the fastest."""
SAMPLES: Final = len(_USUAL_PRICES) + 2

HALF: Final = 31
_UNIT: Final = 1 << HALF
UNREACHED: Final = 1 << 2 * HALF
ALLOWED: Final = UNREACHED | MAX_FIGURE << HALF | MAX_FIGURE
"""The bits that the key of a shortest or a fastest path may have."""

_WEIGHTS: Final = np.dtype([("length", np.int64), ("time", np.int64), ("inverse", np.int64)])
"""``inverse`` is that of the odd weight, modulo the other."""


def sample_weights(prices: Iterable[float] = ()) -> Records:
    """Return the weights of each sample. Prices of a second, in metres, displace the nearest usual ones."""
    usual, chosen = list(_USUAL_PRICES), sorted({price for price in prices if 0 < price < math.inf})
    chosen = chosen if len(chosen) <= len(usual) else [chosen[0], chosen[-1]]
    for price in chosen:
        usual.remove(min(usual, key=lambda other: abs(math.log(other / price))))
    weights = records(SAMPLES, _WEIGHTS)
    for sample, price in enumerate([0.0, *sorted(usual + chosen), math.inf]):
        ratio = price * PER_METRE / PER_SECOND
        odd = int(_UNIT * (ratio if ratio < 1 else 1 / ratio)) - 1 | 1
        odd = max(odd, 1)
        weights[sample] = *((_UNIT, odd) if ratio < 1 else (odd, _UNIT)), pow(odd, -1, _UNIT)
    return weights


@inline
def key_of(weights: Records, label: int) -> int:
    """Return a label's key under one sample's weights."""
    return int((label >> SHIFT) * weights.length + (label & TIME) * weights.time)


@inline
def label_of(weights: Records, key: int) -> int:
    """Return the label that has a key."""
    exact = (key & _UNIT - 1) * weights.inverse & _UNIT - 1
    rest = key - exact * min(weights.length, weights.time) >> HALF
    return int(rest << SHIFT | exact if weights.length == _UNIT else exact << SHIFT | rest)


def labels_of(weights: Records, keys: Int64s) -> Int64s:
    """Return the labels of a table of keys, which has a column for each sample."""
    exact: Any = (keys & _UNIT - 1) * weights["inverse"] & _UNIT - 1
    rest = keys - exact * np.minimum(weights["length"], weights["time"]) >> HALF
    return np.where(weights["length"] == _UNIT, rest << SHIFT | exact, exact << SHIFT | rest)
