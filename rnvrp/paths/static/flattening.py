"""A selection with fewer nodes to fall through, for searches from many origins.

Most nodes of a descent lie above one or two targets only, yet each origin would make a front at each of them.
They are contracted. As any of them may be the summit of a path, the climb gets its own copy of every node,
with an edge to the node itself. From there a path rises by the order of this second contraction.
"""

from typing import Final

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, offsets, runs
from rnvrp.core.progress import ignore_progress
from rnvrp.paths.indexing import Integers, group_by, reached
from rnvrp.paths.overlay import UNRANKED, Overlay
from rnvrp.paths.static.contraction import Edges, contract_all, overlay_of
from rnvrp.paths.static.fronts import mended, new_pool
from rnvrp.paths.static.lanes import new_keys
from rnvrp.paths.static.selection import SiteSelection, UpwardEdges, fill_links

_BUSY = 40
"""A node stays if more edges than this fall from it, and so do all above it."""
_ROOM_FOR_A_LABEL: Final = 16


def flattened(selection: SiteSelection, targets: Int32s) -> SiteSelection:
    """Return a selection that gives the same fronts at some targets. It is of no use to a ``PairSearch``."""
    up, nodes = selection.up, len(selection.up.first) - 1
    overlay, fronts = _contracted(selection.down, targets)
    made, rank = overlay.edges[: overlay.tally[0].edges], overlay.nodes.rank
    made = made[made.span > 0]
    rising = made[rank[made.tail] < rank[made.head]]
    falling = made[(rank[made.tail] == UNRANKED) & (rank[made.head] == UNRANKED)]
    # The sites' nodes keep their numbers: those of the targets in the descent, and the others in the climb.
    early, late = np.arange(nodes), nodes + np.arange(nodes)
    early[targets], late[targets] = late[targets], targets
    summits, labels = np.unique(selection.down.other), np.concatenate([[0], up.labels, fronts])
    base = 1 + len(up.labels)
    climbs = (
        (np.repeat(early, np.diff(up.first)), early[up.other], 1 + up.start[:-1], np.diff(up.start)),
        (early[summits], late[summits], np.zeros_like(summits), np.ones_like(summits)),
        (late[rising.tail], late[rising.head], base + rising.start, rising.span),
    )

    def links(lower: Integers, upper: Integers, start: Integers, span: Integers) -> UpwardEdges:
        first, order = group_by(lower, 2 * nodes)
        keys, hop = new_keys(len(order)), np.full(len(order), -1, np.int32)
        own = offsets(span[order]), labels[runs(start[order], span[order])]
        joined = UpwardEdges(first, upper[order].astype(np.int32), *own, keys, hop)
        fill_links(joined, labels, selection.weights)
        return joined

    return selection._replace(
        up=links(*(np.concatenate([part[column] for part in climbs]) for column in range(4))),
        down=links(late[falling.head], late[falling.tail], base + falling.start, falling.span),
        height=np.empty(0, np.int32),
    )


def _contracted(down: UpwardEdges, targets: Int32s) -> tuple[Overlay, Int64s]:
    nodes, start = len(down.first) - 1, down.start.astype(np.int32)
    head = np.repeat(np.arange(nodes, dtype=np.int32), np.diff(down.first))
    edges = Edges(down.other, head, start[:-1], np.diff(start), down.labels)
    busy = np.flatnonzero(np.bincount(down.other) > _BUSY).astype(np.int32)
    kept = np.append(targets, reached(down.first, down.other, busy))
    pool = new_pool(_ROOM_FOR_A_LABEL * (len(down.labels) + 1), single=False)
    while True:
        overlay = contract_all(overlay_of(nodes, edges, pool, kept), pool, ignore_progress)
        if not pool.fault[0]:
            return overlay, pool.labels[: pool.used[0]]
        pool = mended(pool)
