"""Estimates with two-sided 95% confidence intervals."""

import math
from collections.abc import Hashable, Mapping, Sequence
from statistics import fmean, variance
from typing import Final, NamedTuple

from scipy.special import betaincinv, stdtrit

_TAIL: Final = 0.025


class Estimate(NamedTuple):
    """A figure and its interval, which is endless if there are too few values to tell."""

    value: float
    low: float = -math.inf
    high: float = math.inf


def mean_of(values: Sequence[float]) -> Estimate:
    """Estimate a mean, by Student's t.

    Examples
    --------
    >>> [round(figure, 2) for figure in mean_of([1, 2, 3, 4, 5])]
    [3.0, 1.04, 4.96]
    """
    if len(values) < 2:
        return Estimate(fmean(values) if values else math.nan)
    return _around(fmean(values), variance(values) / len(values), len(values) - 1)


def rise(before: Mapping[Hashable, float], after: Mapping[Hashable, float]) -> Estimate:
    """Estimate how far a mean rises: pair by pair if both sides have the same keys, or else by Welch."""
    if before.keys() == after.keys():
        return mean_of([after[key] - before[key] for key in before])
    sides = list(before.values()), list(after.values())
    change = fmean(sides[1]) - fmean(sides[0])
    if min(map(len, sides)) < 2:
        return Estimate(change)
    errors = [variance(side) / len(side) for side in sides]
    spread = sum(error**2 / (len(side) - 1) for error, side in zip(errors, sides, strict=True))
    return _around(change, sum(errors), sum(errors) ** 2 / spread if spread else 1)


def percentage(passed: int, count: int) -> Estimate:
    """Estimate a share, by Clopper and Pearson's exact interval.

    Examples
    --------
    >>> [round(figure) for figure in percentage(10, 10)]
    [100, 69, 100]
    """
    low = betaincinv(passed, count - passed + 1, _TAIL) if passed else 0
    high = betaincinv(passed + 1, count - passed, 1 - _TAIL) if passed < count else 1
    return Estimate(100 * passed / count, 100 * float(low), 100 * float(high))


def _around(value: float, squared_error: float, freedom: float) -> Estimate:
    margin = float(stdtrit(freedom, 1 - _TAIL)) * math.sqrt(squared_error)
    return Estimate(value, value - margin, value + margin)
