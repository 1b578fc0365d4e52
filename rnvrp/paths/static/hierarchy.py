"""A contraction hierarchy of the roads (Geisberger, Sanders, Schultes and Delling, 2008), with two criteria.

Every Pareto label is that of a path that climbs and then falls. Shortcuts store no parts. Those of a label
are found again by their figures, and then remembered.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, offsets, runs
from rnvrp.core.jit import kernel, step
from rnvrp.core.progress import OnProgress
from rnvrp.paths.expansion import Expansion
from rnvrp.paths.indexing import group_by, grown, last_within, signed
from rnvrp.paths.multigraph import PathChoice
from rnvrp.paths.overlay import NO_LIMIT
from rnvrp.paths.static.contraction import Edges, contract
from rnvrp.paths.static.fronts import SHIFT, TIME, pack

NO_ROOM: Final = -1
_NO_PARTS: Final = -2


class Hierarchy(NamedTuple):
    """The edges between each node and higher ones, in lists that are sorted by the ``other`` end.

    List ``node`` has the edges up from a node, and list ``len(rank) + node`` those down to it. A list is
    ``first[list]`` up to ``first[list + 1]``, and an edge's front is ``labels[start[edge]:start[edge + 1]]``.
    The edges down from a node are listed again, from ``below_first[node]``, each with its lower end.
    """

    rank: Int32s
    first: Int64s
    other: Int32s
    start: Int32s
    labels: Int64s
    below_first: Int64s
    below_edge: Int32s
    below_node: Int32s


class Unpacker(NamedTuple):
    """A hierarchy, the graph that it was made of, and what is known so far of the ``parts`` of each label.

    That is 0 for nothing, the complement of an arc, or the numbers of two labels, each plus one. Being a
    single word, it may be written by any thread.
    """

    hierarchy: Hierarchy
    first: Int64s
    head: Int32s
    length: Int32s
    time: Int32s
    parts: Int64s


def build_hierarchy(roads: Expansion, paths: PathChoice, progress: OnProgress) -> Hierarchy:
    """Contract a graph to its last node. With a choice of one path, each edge keeps only that."""
    length, time = roads.arcs.length, roads.arcs.time
    labels = pack(time, length) if paths == "fastest" else pack(length, time)
    overlay, labels = contract(roads, labels, single=paths != "all", limit=NO_LIMIT, progress=progress)
    if paths == "fastest":
        labels = pack(labels & TIME, labels >> SHIFT)
    made, rank = overlay.edges[: overlay.tally[0].edges], np.ascontiguousarray(overlay.nodes.rank)
    return lay_out(rank, Edges(made.tail, made.head, made.start, made.span, labels))


def lay_out(rank: Int32s, made: Edges) -> Hierarchy:
    """Make a hierarchy of the edges that have any label. Some may be parallel."""
    live = np.flatnonzero(made.span)
    tail, head, nodes = made.tail[live], made.head[live], len(rank)
    rises = rank[head] > rank[tail]
    owner, other = np.where(rises, tail, nodes + head), np.where(rises, head, tail)
    by_other = group_by(other, nodes)[1]
    first, order = group_by(owner[by_other], 2 * nodes)
    order = by_other[order]
    span, other = made.span[live[order]], other[order]
    own = made.labels[runs(made.start[live[order]], span)]
    below_first, falling = group_by(other[first[nodes] :], nodes)
    falling += first[nodes]
    below = falling.astype(np.int32), head[order[falling]]
    return Hierarchy(rank, first, other, offsets(span).astype(np.int32), own, below_first, *below)


def new_unpacker(hierarchy: Hierarchy, roads: Expansion) -> Unpacker:
    """Make ready to unpack the hierarchy of a graph."""
    arcs, parts = roads.arcs, np.zeros(len(hierarchy.labels), np.int64)
    return Unpacker(hierarchy, roads.first, arcs.head, arcs.length, arcs.time, parts)


def unpacked(unpacker: Unpacker, hops: Int32s) -> Int32s:
    """Return the arcs that a path's hops stand for. A hop is the number of a label; a negative one stays."""
    arcs = np.empty(64 * len(hops) + 64, np.int32)
    while (count := _unpack(unpacker, hops, arcs)) == NO_ROOM:
        arcs = grown(arcs)
    if count < 0:
        raise ValueError("the hierarchy is not that of these roads")
    return arcs[:count]


@kernel
def _unpack(unpacker: Unpacker, hops: Int32s, arcs: Int32s) -> int:
    return unpack(unpacker, hops, 0, len(hops), arcs)


@step
def unpack(unpacker: Unpacker, hops: Int32s, first: int, last: int, arcs: Int32s) -> int:
    """Write the arcs of some hops, and return how many. The far end of ``arcs`` is a stack of labels."""
    count, top = 0, len(arcs)
    for index in range(first, last):
        top -= 1
        arcs[top] = hops[index]
        while top < len(arcs):
            if count + 2 >= top:
                return NO_ROOM
            hop = signed(arcs[top])
            parts = ~hop if hop < 0 else unpacker.parts[hop]
            if hop >= 0 and parts == 0:
                parts = unpacker.parts[hop] = _find_parts(unpacker, hop)
            if hop < 0 or parts < 0:
                arcs[count] = ~parts
                count, top = count + 1, top + 1
            elif parts > 0:
                arcs[top], arcs[top - 1] = (parts & TIME) - 1, (parts >> SHIFT) - 1
                top -= 1
            else:
                return _NO_PARTS
    return count


@step
def _find_parts(unpacker: Unpacker, number: int) -> int:
    """Return the arc that a label stands for, or its halves on either side of the node that it bypasses."""
    hierarchy = unpacker.hierarchy
    labels, start, nodes = hierarchy.labels, hierarchy.start, len(hierarchy.rank)
    edge = last_within(start, 0, len(start), number)
    owner, other = (
        last_within(hierarchy.first, 0, len(hierarchy.first), edge),
        signed(hierarchy.other[edge]),
    )
    tail, head = (owner, other) if owner < nodes else (other, owner - nodes)
    for arc in range(unpacker.first[tail], unpacker.first[tail + 1]):
        label = signed(unpacker.length[arc]) << SHIFT | unpacker.time[arc]
        if unpacker.head[arc] == head and label == labels[number]:
            return ~arc
    for index in range(hierarchy.below_first[tail], hierarchy.below_first[tail + 1]):
        fall, middle = hierarchy.below_edge[index], hierarchy.below_node[index]
        if labels[start[fall]] > labels[number]:
            continue
        rise = last_within(hierarchy.other, hierarchy.first[middle], hierarchy.first[middle + 1], head)
        while rise >= hierarchy.first[middle] and hierarchy.other[rise] == head:
            for one in range(start[fall], start[fall + 1]):
                two = last_within(labels, start[rise], start[rise + 1], labels[number] - labels[one])
                if two >= start[rise] and labels[one] + labels[two] == labels[number]:
                    return (signed(one) + 1) << SHIFT | two + 1
            rise -= 1
    return 0
