"""Granular neighbourhoods (Toth and Vigo, 2003): which stops are worth looking at together."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s
from rnvrp.heuristics.legs import Legs, sample_of_legs
from rnvrp.problem.data import Problem

_RELATED: Final = 128
_ADJACENT: Final = 24
_WAIT_WEIGHT: Final = 0.2
"""How much a second of unavoidable waiting counts against two stops, in seconds of driving."""
_ROWS_AT_ONCE: Final = 256


class Neighbours(NamedTuple):
    """For each stop, nearest first: the stops near it, and those that could well come just before or after.

    ``remoteness`` is the length from the nearest depot.
    """

    related: Int32s
    before: Int32s
    after: Int32s
    remoteness: Floats


def find_neighbours(problem: Problem, legs: Legs) -> Neighbours:
    """List the neighbours of every stop."""
    stops = problem.stops
    points = problem.points[:stops]
    ready = (points.closes + points.service).astype(np.float32)
    opens = points.opens.astype(np.float32)
    speed = _typical_speed(legs)
    related, before, after = [], [], []
    for first in range(0, stops, _ROWS_AT_ONCE):
        rows = slice(first, min(first + _ROWS_AT_ONCE, stops))
        onward = legs.table.length[:, rows, :stops].min(axis=0).astype(np.float32)
        inward = legs.table.length[:, :stops, rows].min(axis=0).T.astype(np.float32)
        onward += _WAIT_WEIGHT * np.maximum(speed * (opens - ready[rows, None]) - onward, 0)
        inward += _WAIT_WEIGHT * np.maximum(speed * (opens[rows, None] - ready) - inward, 0)
        related.append(_nearest(np.minimum(onward, inward), first, _RELATED))
        after.append(_nearest(onward, first, _ADJACENT))
        before.append(_nearest(inward, first, _ADJACENT))
    remoteness = legs.table.length[:, stops:-1, :stops].min(axis=(0, 1)).astype(float)
    return Neighbours(np.vstack(related), np.vstack(before), np.vstack(after), remoteness)


def _typical_speed(legs: Legs) -> float:
    sample = sample_of_legs(legs)
    return float(sample.length.sum(dtype=float) / max(sample.time.sum(dtype=float), 1))


def _nearest(distance: np.ndarray, first: int, count: int) -> Int32s:
    """Return the nearest others to each of the stops from ``first`` on."""
    rows = np.arange(len(distance))
    distance[rows, first + rows] = np.inf
    count = min(count, distance.shape[1] - 1)
    chosen = np.sort(np.argpartition(distance, count, axis=1)[:, :count], axis=1)
    order = np.argsort(np.take_along_axis(distance, chosen, axis=1), axis=1, kind="stable")
    return np.take_along_axis(chosen, order, axis=1).astype(np.int32)
