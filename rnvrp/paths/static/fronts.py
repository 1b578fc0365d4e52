"""Pareto fronts as runs of labels in one array.

A label holds a length in its upper half and a time in its lower half, so one addition extends a path and one
comparison orders two. A front is sorted, and so its times decrease.
"""

from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.jit import inline
from rnvrp.paths.expansion import MAX_FIGURE, too_long
from rnvrp.paths.indexing import unsigned

SHIFT: Final = 32
TIME: Final = (1 << SHIFT) - 1
"""The bits of a label that hold its time."""
UNBOUNDED: Final = MAX_FIGURE << SHIFT | MAX_FIGURE
"""The longest and slowest label that there may be."""

NO_BOUND: Final = (1 << 31) - 1 << SHIFT | (1 << 31) - 1
"""A bound that no sum of two labels exceeds."""
_BORROWS: Final = ~NO_BOUND
"""The top bit of each half, which a difference of labels has set only if a half has gone below zero."""

FRONT: Final = np.dtype([("start", np.int32), ("span", np.int32), ("corner", np.int64)])
OFFER: Final = np.dtype([("start", np.int32), ("span", np.int32), ("shift", np.int64), ("corner", np.int64)])
"""A front in the pool, to each label of which ``shift`` is to be added. ``corner`` has it added already."""

FULL: Final = 1
TOO_LONG: Final = 2
_LABELS_FOR_AN_OFFER: Final = 32
_BUCKETS: Final = 2048


class LabelPool(NamedTuple):
    """Labels, of which the first ``used[0]`` are taken, and room for the dominance filter to work in.

    With ``single``, a front keeps only its first label. Once ``fault[0]`` is set, the fronts made since are
    incomplete, and the work must be done again.
    """

    labels: Int64s
    used: Int64s
    fault: Int64s
    single: bool
    offers: Records
    buckets: Int64s


def new_pool(room: int, *, single: bool) -> LabelPool:
    """Make an empty pool."""
    used, fault = np.zeros((2, 1), np.int64)
    offers = records(room // _LABELS_FOR_AN_OFFER + 1, OFFER)
    return LabelPool(np.empty(room, np.int64), used, fault, single, offers, np.empty(_BUCKETS, np.int64))


def mended(pool: LabelPool) -> LabelPool:
    """Return a pool with which to start again, or raise the error that this one's fault stands for."""
    if pool.fault[0] == TOO_LONG:
        raise too_long()
    return new_pool(2 * len(pool.labels), single=pool.single) if pool.fault[0] else pool


def pack(upper: Any, lower: Any) -> Int64s:
    """Return the labels of lengths and times."""
    return np.asarray(upper, np.int64) << SHIFT | lower


@inline
def corner(labels: Int64s, start: int, span: int) -> int:
    """Return the least length and the least time of a front, as one label."""
    return int((labels[start] & ~TIME) | (labels[start + span - 1] & TIME))


@inline
def nadir(labels: Int64s, start: int, span: int) -> int:
    """Return the greatest length and the greatest time of a front, as one label."""
    return int((labels[start + span - 1] & ~TIME) | (labels[start] & TIME))


@inline
def exceeds(label: int, bound: int) -> bool:
    """Tell whether a label is longer or slower than a bound."""
    return (bound - label) & _BORROWS != 0


@inline
def covers(labels: Int64s, start: int, span: int, label: int) -> bool:
    """Tell whether a front has a label that is neither longer nor slower than ``label``."""
    # Of the labels that are no longer, the last is the fastest.
    index = start + span - 1
    while index >= start and labels[unsigned(index)] > label:
        index -= 1
    return index >= start and labels[index] & TIME <= label & TIME
