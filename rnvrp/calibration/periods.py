"""Cutting the day into a few periods within which speeds are much the same."""

from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.units import DAY

SLOT: Final = 1800
SLOTS: Final = DAY // SLOT
FEWEST_DRIVES: Final = 10
"""The drives that must fall in a period."""

_Sums = NDArray[Any]
_WORTH_A_PERIOD: Final = 12.0
"""By how many variances a further period must lessen the squared error. Chance seldom gives as much."""


def choose_starts(times_of_day: Floats, seconds: Floats, expected: Floats, most: int) -> Floats:
    """Return when each period starts, given drives' real times and those expected at any hour.

    The last period runs on past midnight, to the start of the first. The periods have the least weighted sum
    of squares of real over expected time, which dynamic programming finds for each choice of a first cut.
    """
    slot = (times_of_day // SLOT).astype(np.int64)
    used = np.unique(slot)
    drives, real, weight = (np.bincount(slot, each, SLOTS)[used] for each in (None, seconds, expected))
    ratio = np.zeros(SLOTS)
    ratio[used] = real / weight
    variance = np.sum((seconds - ratio[slot] * expected) ** 2 / expected) / max(len(slot) - len(used), 1)
    # However many drives there are, a period is not worth a change of under two hundredths all day.
    price = max(_WORTH_A_PERIOD * variance, 4e-4 * weight.sum())
    choices = (_best_cuts(drives, real, weight, first, most, price) for first in range(len(used)))
    _, cuts = max(choices, key=lambda choice: choice[0])
    if len(cuts) == 1:
        return np.zeros(1)
    # Hours with no drives are shared between the periods on either side.
    empty = (used[cuts] - used[cuts - 1] - 1) % SLOTS
    return np.sort((used[cuts] - empty // 2) % SLOTS * float(SLOT))


def period_of(times_of_day: Floats, starts: Floats) -> Int64s:
    """Return the period that each time falls in."""
    return (np.searchsorted(starts, times_of_day, side="right") - 1) % len(starts)


def _best_cuts(
    drives: _Sums, real: _Sums, weight: _Sums, first: int, most: int, price: float
) -> tuple[float, Int64s]:
    """Return the greatest sum of squares explained, less the periods' price, if one starts at ``first``."""
    slots = len(real)

    def between(of_slots: _Sums) -> Floats:
        sums = np.r_[0, np.cumsum(np.roll(of_slots, -first))]
        return sums[None, :] - sums[:, None]

    enough = between(drives) >= min(FEWEST_DRIVES, drives.sum())
    gain = np.where(enough, between(real) ** 2 / np.maximum(between(weight), 1e-9) - price, -np.inf)
    best, cuts = gain[0], [[0]] * (slots + 1)
    answer = best[slots], cuts[slots]
    for _ in range(most - 1):
        totals = best[:, None] + gain
        best, cuts = totals.max(axis=0), [[*cuts[last], last] for last in totals.argmax(axis=0).tolist()]
        answer = max(answer, (best[slots], cuts[slots]), key=lambda choice: choice[0])
    return answer[0], (np.array(answer[1]) + first) % slots
