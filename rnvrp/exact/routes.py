"""Many routes in flat arrays."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s, offsets, runs


def sums_by(keys: NDArray[Any], values: NDArray[Any], size: int = 0) -> Floats:
    """Add up the values of each key, for the keys from 0 to the largest or up to ``size``."""
    return np.asarray(np.bincount(keys, values, size), np.float64)


class Lists(NamedTuple):
    """Lists of numbers: list ``k`` is ``items[first[k]:first[k + 1]]``."""

    first: Int64s
    items: Int32s

    @property
    def size(self) -> int:
        """How many lists there are."""
        return len(self.first) - 1

    @property
    def lengths(self) -> Int64s:
        """How long each list is."""
        return self.first[1:] - self.first[:-1]

    def totals(self, values: NDArray[Any]) -> Floats:
        """Add up, for each list, values given for each entry of ``items``."""
        return sums_by(np.repeat(np.arange(self.size), self.lengths), values, self.size)

    def take(self, which: Int64s) -> "Lists":
        """Return the lists at some positions."""
        lengths = self.lengths[which]
        return Lists(offsets(lengths), self.items[runs(self.first[which], lengths)])

    def plus(self, more: "Lists") -> "Lists":
        """Return these lists followed by others."""
        first = np.concatenate([self.first, more.first[1:] + self.first[-1]])
        return Lists(first, np.concatenate([self.items, more.items]))

    def tuples(self) -> list[tuple[int, ...]]:
        """Return the lists as plain tuples."""
        items = self.items.tolist()
        return [tuple(items[first:last]) for first, last in pairwise(self.first.tolist())]


def lists_of(sequences: Sequence[Sequence[int]]) -> Lists:
    """Flatten some sequences."""
    items = np.array([item for sequence in sequences for item in sequence], np.int32)
    return Lists(offsets(np.array([len(sequence) for sequence in sequences], np.int64)), items)


class Routes(NamedTuple):
    """Routes, each with its vehicle type, its cost, the links that it drives and the stops that it serves.

    ``idling`` is the part of the cost that no link holds: the wage for service, waiting and jams.
    """

    kind: Int32s
    cost: Floats
    links: Lists
    stops: Lists
    idling: Floats

    @property
    def size(self) -> int:
        """How many routes there are."""
        return len(self.cost)

    def take(self, which: Int64s | Bools) -> "Routes":
        """Return the routes at some positions, or under a mask."""
        index = np.flatnonzero(which) if which.dtype == np.bool_ else which.astype(np.int64)
        links, stops = self.links.take(index), self.stops.take(index)
        return Routes(self.kind[index], self.cost[index], links, stops, self.idling[index])

    def plus(self, more: "Routes") -> "Routes":
        """Return these routes followed by others."""
        kind, cost = np.concatenate([self.kind, more.kind]), np.concatenate([self.cost, more.cost])
        idling = np.concatenate([self.idling, more.idling])
        return Routes(kind, cost, self.links.plus(more.links), self.stops.plus(more.stops), idling)

    def costing(self, cost: Floats) -> "Routes":
        """Return the same routes at a cost that includes their idling."""
        return self._replace(cost=cost, idling=self.idling + (cost - self.cost))

    def using(self, links: Bools) -> Bools:
        """Tell which routes drive any of some links."""
        if not self.size:
            return np.zeros(0, np.bool_)
        return np.logical_or.reduceat(links[self.links.items], self.links.first[:-1])
