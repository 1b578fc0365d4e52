"""Searches from one site after another to many, as in PHAST: up the hierarchy, and down to the targets.

There is no priority queue, and several origins share each sweep, whose cost is in reading the edges.
"""

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s, Records
from rnvrp.core.jit import kernel
from rnvrp.paths.expansion import too_long
from rnvrp.paths.indexing import new_walk, postorder, unsigned
from rnvrp.paths.static.collecting import SiteFronts
from rnvrp.paths.static.lanes import ORIGINS, new_keys, relax
from rnvrp.paths.static.samples import ALLOWED, SAMPLES, UNREACHED, label_of
from rnvrp.paths.static.selection import SiteSelection, UpwardEdges
from rnvrp.paths.static.sweep import FALLEN, fronts_within, new_search


class Sweeper:
    """Runs searches to the nodes ``targets``, for one thread."""

    def __init__(self, selection: SiteSelection, targets: Int32s) -> None:
        self.selection, self.search, self.targets = selection, new_search(selection), targets
        self._walk, self._keys = new_walk(len(self.search.keys)), new_keys(len(self.search.keys), ORIGINS)
        self.descent = self._above(selection.down, targets)
        self.climb = self._shared_climb = np.empty(0, np.int32)
        self._origins: list[int] = []
        self._lane = 0

    def start_from(self, origins: Int32s, index: int) -> None:
        """Find the samples from one of some nodes, and from those beside it, which may be asked for next.

        Which they are decides ties between paths, so it does not depend on what was asked for before.
        """
        self._lane = index % ORIGINS
        shared = origins[index - self._lane :][:ORIGINS]
        if shared.tolist() != self._origins:
            self._origins = []
            self._shared_climb = climb = self._above(self.selection.up, shared)
            if _sweep_keys(self.selection, self._keys, shared, climb, self.descent) & ~ALLOWED:
                raise too_long()
            self._origins = shared.tolist()

    def samples(self) -> tuple[Int64s, Bools]:
        """Return a row for each target, of labels by increasing length, and whether it was reached."""
        labels, reached = np.empty((len(self.targets), SAMPLES), np.int64), np.empty(len(self.targets), bool)
        _read_samples(self.selection.weights, self._keys, self._lane, self.targets, labels, reached)
        return labels, reached

    def fronts(self, bounds: Int64s) -> SiteFronts:
        """Return each target's front, as far as it is within a label. A negative one asks for none.

        The fronts hold until the next search, and so do ``search`` and ``climb``, which ends with the origin.
        """
        wanted, origin = bounds >= 0, self._origins[self._lane]
        self.climb = climb = np.append(self._shared_climb[self._shared_climb != origin], np.int32(origin))
        _copy_lane(self._keys, self._lane, climb, self.descent, self.search.keys)
        goals = self.targets[wanted], bounds[wanted]
        self.search = fronts_within(self.selection, self.search, climb, self.descent, *goals)
        found = np.asarray(self.search.fronts)[goals[0], FALLEN]
        start, span = np.zeros((2, len(bounds)), np.int32)
        start[wanted], span[wanted] = found["start"], found["span"]
        return SiteFronts(start, span, self.search.pool.labels)

    def _above(self, links: UpwardEdges, nodes: Int32s) -> Int32s:
        return self._walk.order[: postorder(links.first, links.other, nodes, self._walk)].copy()


@kernel
def _sweep_keys(
    selection: SiteSelection, keys: Int64s, origins: Int32s, climb: Int32s, descent: Int32s
) -> int:
    """Find the samples from each origin. Return the bits that any end of a front has.

    Each list has a node after all that lie above it.
    """
    up, down, bits = selection.up, selection.down, 0
    for index in range(len(climb) + len(descent)):
        node = unsigned(climb[index] if index < len(climb) else descent[index - len(climb)])
        for lane in range(ORIGINS):
            for sample in range(SAMPLES):
                keys[node, lane, sample] = UNREACHED
    for lane in range(len(origins)):
        for sample in range(SAMPLES):
            keys[origins[lane], lane, sample] = 0
    for index in range(len(climb) + len(descent)):
        rising = index < len(climb)
        at = climb[len(climb) - 1 - index] if rising else descent[index - len(climb)]
        if rising:
            for link in range(up.first[at], up.first[at + 1]):
                relax(keys, up.other[unsigned(link)], at, up.keys, link)
        else:
            for link in range(down.first[at], down.first[at + 1]):
                relax(keys, at, down.other[unsigned(link)], down.keys, link)
        for lane in range(ORIGINS):
            bits |= keys[unsigned(at), lane, 0] | keys[unsigned(at), lane, SAMPLES - 1]
    return bits


@kernel
def _read_samples(
    weights: Records, keys: Int64s, lane: int, targets: Int32s, labels: Int64s, reached: Bools
) -> None:
    for index in range(len(targets)):
        node = unsigned(targets[index])
        reached[index] = keys[node, unsigned(lane), 0] < UNREACHED
        for sample in range(SAMPLES):
            labels[index, sample] = label_of(weights[sample], keys[node, unsigned(lane), sample])


@kernel
def _copy_lane(keys: Int64s, lane: int, climb: Int32s, descent: Int32s, own: Int64s) -> None:
    for index in range(len(climb) + len(descent)):
        node = unsigned(climb[index] if index < len(climb) else descent[index - len(climb)])
        for sample in range(SAMPLES):
            own[node, sample] = keys[node, unsigned(lane), sample]
