"""The searches of a selection, put together from their kernels: from one site to many, and between two."""

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s
from rnvrp.paths.expansion import too_long
from rnvrp.paths.indexing import new_walk, postorder
from rnvrp.paths.static.collecting import Fronts
from rnvrp.paths.static.fronts import UNBOUNDED, mended
from rnvrp.paths.static.samples import ALLOWED, UNREACHED, labels_of
from rnvrp.paths.static.selection import Links, Selection
from rnvrp.paths.static.sweep import FALLEN, hops_to, new_search, sweep_fronts, sweep_keys


class Searcher:
    """Runs searches for one thread: first ``aim_at``, then ``start_from`` one origin after another."""

    def __init__(self, selection: Selection) -> None:
        self.selection, self.search = selection, new_search(selection)
        self._walk = new_walk(len(self.search.keys))
        self._hops = np.empty(2 * len(self.search.keys), np.int32)
        self.targets = self.climb = self.descent = np.empty(0, np.int32)

    def aim_at(self, targets: Int32s) -> "Searcher":
        """Choose the nodes that the searches lead to, and return the searcher."""
        self.targets, self.descent = targets, self._above(self.selection.down, targets)
        return self

    def start_from(self, origin: int) -> None:
        """Find the samples from a node to the targets."""
        self.climb = self._above(self.selection.up, np.array([origin], np.int32))
        if sweep_keys(self.selection, self.search.keys, self.climb, self.descent) & ~ALLOWED:
            raise too_long()

    def samples(self) -> tuple[Int64s, Bools]:
        """Return a row for each target, of labels by increasing length, and whether it was reached."""
        keys = self.search.keys[self.targets]
        return labels_of(self.selection.weights, keys), keys[:, 0] < UNREACHED

    def fronts(self, bounds: Int64s) -> Fronts:
        """Return each target's front, as far as it is within a label. A negative one asks for none.

        The fronts hold until the next search, which is run again with more room until it fits.
        """
        wanted = bounds >= 0
        goals = self.targets[wanted], bounds[wanted]
        while True:
            sweep_fronts(self.selection, self.search, self.climb, self.descent, *goals)
            if not self.search.pool.fault[0]:
                found = np.asarray(self.search.fronts)[self.targets, FALLEN]
                return Fronts(found["start"].copy(), found["span"] * wanted, self.search.pool.labels)
            self.search = self.search._replace(pool=mended(self.search.pool))

    def paths(self, origin: int, target: int, bound: int = UNBOUNDED) -> list[Int32s]:
        """Return the hops of each path on the front between two nodes that is within a label."""
        self.aim_at(np.array([target], np.int32)).start_from(origin)
        (start,), (span,), labels = self.fronts(np.array([bound]))
        counts = (
            hops_to(self.selection, self.search, target, label, self._hops)
            for label in labels[start : start + span].tolist()
        )
        return [self._hops[:count][::-1].copy() for count in counts]

    def _above(self, links: Links, nodes: Int32s) -> Int32s:
        return self._walk.order[: postorder(links.first, links.other, nodes, self._walk)].copy()
