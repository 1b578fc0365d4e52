"""Which roads are worth keeping, and which are closed to through traffic by a gate."""

from typing import Final

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int32s
from rnvrp.network.connectivity import TurnGraph, part_lengths
from rnvrp.network.roads import ArcFlag
from rnvrp.osm.arcs import WayArcs

SIZEABLE_LENGTH: Final = 10_000.0
SIZEABLE_SHARE: Final = 0.1
"""A part is kept if its arcs have that many metres, or this share of the metres of the largest part."""


def local_arcs(arcs: WayArcs, private_gates: Bools) -> Bools:
    """Mark the arcs that are tagged as local, and enough of those at each private gate to bar the way."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    local = arcs.flags & ArcFlag.LOCAL > 0
    free = ~local & ~private_gates[arcs.tail] & ~private_gates[arcs.head]
    roads = coo_array((free[free], (arcs.tail[free], arcs.head[free])), shape=(len(private_gates),) * 2)
    district = connected_components(roads, directed=False)[1]
    ends, far_ends = np.append(arcs.tail, arcs.head), np.append(arcs.head, arcs.tail)
    arc = np.tile(np.arange(len(local)), 2)
    at_gate = private_gates[ends] & ~local[arc]
    ends, arc, outside = ends[at_gate], arc[at_gate], np.bincount(district)[district[far_ends[at_gate]]]
    # One public road may lead up to a gate: that from the largest district, and of those the longest.
    order = np.lexsort((arcs.piece[arc], -arcs.length[arc], -outside, ends))
    ends, arc = ends[order], arc[order]
    approach = arc[np.searchsorted(ends, ends)]
    local[arc[arcs.piece[arc] != arcs.piece[approach]]] = True
    return local


def sizeable_parts(graph: TurnGraph, length: Floats) -> Int32s:
    """Return the strongly connected part of each arc, or -1 where that is too small to keep."""
    parts = graph.parts()
    sizes = part_lengths(parts, length)
    return np.where(sizes >= min(SIZEABLE_LENGTH, SIZEABLE_SHARE * sizes.max()), parts, -1).astype(np.int32)
