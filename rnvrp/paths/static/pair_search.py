"""The front between two sites, by a search that climbs no higher than their paths do.

Both ends climb together, lowest node first. A node is passed over if a path that is already known matches or
beats all that lead through it (Buchhold, Sanders and Wagner, 2019, here with two criteria). So a leg between
neighbours never reaches the top of the hierarchy, where most of the edges are.
"""

from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s, Records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.paths.expansion import too_long
from rnvrp.paths.heap import ENTRY, pop, push
from rnvrp.paths.indexing import unsigned
from rnvrp.paths.static.fronts import SHIFT, UNBOUNDED, exceeds
from rnvrp.paths.static.lanes import new_keys, relax
from rnvrp.paths.static.samples import ALLOWED, HALF, SAMPLES, UNREACHED, label_of, labels_of
from rnvrp.paths.static.selection import SiteSelection, UpwardEdges
from rnvrp.paths.static.sweep import FALLEN, Search, fronts_within, hops_to, new_search


class _Ascent(NamedTuple):
    """The keys from each node ``to_target``, and the least of whole paths so far.

    ``kept`` lists the nodes that were not passed over on the way up from each end, and ``counts`` how many.
    """

    to_target: Int64s
    best: Int64s
    queue: Records
    queued: Bools
    kept: Int32s
    counts: Int64s


class PairSearch:
    """Runs searches between two nodes of a selection, for one thread."""

    def __init__(self, selection: SiteSelection) -> None:
        nodes = len(selection.height)
        self._selection, self._search = selection, new_search(selection)
        self._ascent = _Ascent(
            new_keys(nodes),
            np.empty(SAMPLES, np.int64),
            np.empty(nodes + 1, ENTRY).view(np.recarray),
            np.zeros(nodes, np.bool_),
            np.empty((2, nodes), np.int32),
            np.zeros(2, np.int64),
        )
        self._search.keys[:] = self._ascent.to_target[:] = UNREACHED
        self._search.limits[:] = -1
        self._hops = np.empty(2 * nodes, np.int32)

    def front(self, origin: int, target: int, bound: int = UNBOUNDED) -> Int64s:
        """Return the labels of the front from one node to another, as far as it is within a label."""
        if not self._sample(origin, target, bound):
            return np.empty(0, np.int64)
        (risen, fallen), kept = self._ascent.counts.tolist(), self._ascent.kept
        goal = np.array([target], np.int32), np.array([bound])
        self._search = fronts_within(self._selection, self._search, kept[0, :risen], kept[1, :fallen], *goal)
        start, span, _ = self._search.fronts[target, FALLEN].item()
        return self._search.pool.labels[start : start + span].copy()

    def sample(self, origin: int, target: int, number: int) -> Int64s:
        """Return one sample of the front from one node to another, if any path joins them."""
        weights, found = self._selection.weights, self._sample(origin, target, UNBOUNDED)
        return labels_of(weights, self._search.keys[target : target + found])[:, number]

    def paths(self, origin: int, target: int, bound: int = UNBOUNDED) -> list[Int32s]:
        """Return the hops of each path on the front between two nodes that is within a label."""
        labels = self.front(origin, target, bound).tolist()
        counts = (hops_to(self._selection, self._search, target, label, self._hops) for label in labels)
        return [self._hops[:count][::-1].copy() for count in counts]

    def _sample(self, origin: int, target: int, bound: int) -> bool:
        if _meet(self._selection, self._search, self._ascent, origin, target, bound) & ~ALLOWED:
            raise too_long()
        return bool(self._ascent.best[0] < UNREACHED)


@kernel
def _meet(
    selection: SiteSelection, search: Search, ascent: _Ascent, origin: int, target: int, bound: int
) -> int:
    """Find the samples at the nodes that are kept, and list each of those after all that lie above it.

    Return the bits that any end of a front has.
    """
    keys, to_target, kept, counts = search.keys, ascent.to_target, ascent.kept, ascent.counts
    _forget(search, ascent)
    for sample in range(SAMPLES):
        keys[origin, sample], to_target[target, sample], ascent.best[sample] = 0, 0, UNREACHED
    size, bits = _enqueue(selection, ascent, _enqueue(selection, ascent, 0, origin), target), 0
    while size > 0:
        node = ascent.queue[0].subject
        size, ascent.queued[node] = pop(ascent.queue, size), False
        for side in range(2):
            own = to_target if side else keys
            bits |= own[node, 0] | own[node, SAMPLES - 1]
            if _is_needless(selection.weights, ascent.best, own, node, bound):
                _clear(own, node)
            else:
                kept[side, counts[side]] = node
                counts[side] += 1
                size = _rise(selection, ascent, selection.down if side else selection.up, own, node, size)
        for sample in range(SAMPLES if max(keys[node, 0], to_target[node, 0]) < UNREACHED else 0):
            ascent.best[sample] = min(ascent.best[sample], keys[node, sample] + to_target[node, sample])
    for side in range(2):
        for low in range(counts[side] // 2):
            high = counts[side] - 1 - low
            kept[side, low], kept[side, high] = kept[side, high], kept[side, low]
    down = selection.down
    for index in range(counts[1]):
        node = kept[1, index]
        for link in range(down.first[node], down.first[node + 1]):
            relax(keys, node, down.other[unsigned(link)], down.keys, link)
        bits |= keys[node, 0] | keys[node, SAMPLES - 1]
    return bits


@step
def _forget(search: Search, ascent: _Ascent) -> None:
    """Leave no trace of the last search, so that the next reads none at a node that it passes over."""
    for side in range(2):
        for index in range(ascent.counts[side]):
            node = ascent.kept[side, index]
            _clear(search.keys, node)
            _clear(ascent.to_target, node)
            for sample in range(SAMPLES):
                search.limits[node, sample] = -1
        ascent.counts[side] = 0


@inline
def _clear(keys: Int64s, node: int) -> None:
    for sample in range(SAMPLES):
        keys[node, sample] = UNREACHED


@inline
def _is_needless(weights: Records, best: Int64s, keys: Int64s, node: int, bound: int) -> bool:
    """Tell whether every path to a node is already past the bound, or no better than a whole path."""
    least = keys[node, 0] >> HALF << SHIFT | keys[node, SAMPLES - 1] >> HALF
    needless = keys[node, 0] >= UNREACHED or exceeds(least, bound)
    for sample in range(SAMPLES if best[0] < UNREACHED else 0):
        needless |= not exceeds(label_of(weights[sample], best[sample]), least)
    return bool(needless)


@inline
def _rise(
    selection: SiteSelection, ascent: _Ascent, links: UpwardEdges, keys: Int64s, node: int, size: int
) -> int:
    for link in range(links.first[node], links.first[node + 1]):
        other = links.other[unsigned(link)]
        relax(keys, other, node, links.keys, link)
        size = _enqueue(selection, ascent, size, other)
    return size


@inline
def _enqueue(selection: SiteSelection, ascent: _Ascent, size: int, node: int) -> int:
    if ascent.queued[unsigned(node)]:
        return size
    ascent.queued[unsigned(node)] = True
    return push(ascent.queue, size, selection.height[node], 0, node)
