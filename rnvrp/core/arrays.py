"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Records = Any
"""A numpy record array, whose fields type checkers cannot see."""


def records(shape: int | tuple[int, ...], fields: np.dtype[Any]) -> Records:
    """Return zeroed records whose fields read as attributes, compiled or not."""
    return np.zeros(shape, fields).view(np.recarray)


def offsets(counts: NDArray[np.integer[Any]] | Bools) -> Int64s:
    """Return where each of several consecutive runs starts, followed by their total size."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def runs(starts: NDArray[np.integer[Any]], counts: NDArray[np.integer[Any]]) -> Int64s:
    """Return the indices of several runs, one after another: ``counts[k]`` of them from ``starts[k]`` on."""
    first = offsets(counts)
    return np.repeat(starts - first[:-1], counts) + np.arange(first[-1])
