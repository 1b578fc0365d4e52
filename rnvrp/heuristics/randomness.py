"""Random numbers for kernels: each solver thread owns its stream, so runs repeat exactly."""

from typing import Final

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.core.jit import inline

_MULTIPLIER: Final = 2_083_801_278
"""For Marsaglia's multiply-with-carry in base 2**32: the state fits 63 bits, and the period is near 2**62."""


def make_stream(rng: np.random.Generator) -> Int64s:
    """Start a stream."""
    return rng.integers(1 << 33, 1 << 61, size=1, dtype=np.int64)


@inline
def uniform(stream: Int64s) -> float:
    """Draw a number strictly between 0 and 1."""
    stream[0] = _MULTIPLIER * (stream[0] & 0xFFFFFFFF) + (stream[0] >> 32)
    return ((stream[0] & 0xFFFFFFFF) + 0.5) / 4_294_967_296.0


@inline
def below(stream: Int64s, count: int) -> int:
    """Draw one of ``range(count)``."""
    return int(uniform(stream) * count)
