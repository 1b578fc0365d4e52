"""Sets of stops and states of cuts, packed into words.

Words use 63 bits, so that they stay positive, and the same with the compiler off. A set has one bit a stop.
The state of a cut is a field of three bits: two for a count below its denominator, and a top one that shows,
for all fields of a word at once, the result of a comparison.
"""

from collections.abc import Callable
from typing import Any, Final

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload
from numpy.typing import NDArray

from rnvrp.core.arrays import Bools, Int32s, Int64s

BITS: Final = 63
FIELD: Final = 3
FIELDS: Final = BITS // FIELD
LOW: Final = int("011" * FIELDS, 2)
TOP: Final = int("100" * FIELDS, 2)
_INLINE: Any = {"forceinline": True, "_nrt": False}


def lowest_bit(word: int) -> int:
    """Return the position of the lowest bit that is set."""
    return (int(word) & -int(word)).bit_length() - 1


@overload(lowest_bit, strict=False, jit_options=_INLINE)
def _compiled_lowest_bit(word: Any) -> Callable[[Any], Any]:  # noqa: ARG001
    count: Any = trailing_zeros
    return lambda word: count(word)


def places_in_sets(nodes: Int32s, stops: int) -> tuple[Int64s, Int64s, Int64s]:
    """Return each node's row, word and bit. All that are no stops share the last row, and have no bit."""
    row = np.minimum(nodes, stops).astype(np.int64)
    return row, row // BITS * (row < stops), (1 << row % BITS) * (row < stops)


def pack_sets(members: Bools) -> Int64s:
    """Pack each row of flags into words."""
    return _pack(members, 1)


def pack_fields(values: NDArray[Any]) -> Int64s:
    """Pack each row of numbers below 8 into words."""
    return _pack(values, FIELD)


def _pack(values: NDArray[Any], width: int) -> Int64s:
    rows, count = values.shape
    in_word = BITS // width
    words = -(-count // in_word)
    padded = np.zeros((rows, words * in_word), np.int64)
    padded[:, :count] = values
    return padded.reshape(rows, words, in_word) @ (1 << width * np.arange(in_word, dtype=np.int64))
