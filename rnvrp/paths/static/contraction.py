"""Contraction that keeps a Pareto front on each edge."""

from rnvrp.core.arrays import Int32s, Int64s, Records
from rnvrp.core.jit import kernel, step
from rnvrp.core.progress import OnProgress
from rnvrp.paths.expansion import Expansion
from rnvrp.paths.indexing import unsigned
from rnvrp.paths.overlay import (
    Overlay,
    add_edge,
    enqueue_all,
    gather,
    has_room,
    new_overlay,
    next_node,
    progress_of,
    retire,
    roomier,
)
from rnvrp.paths.static.detours import Around, new_around, prune, survey
from rnvrp.paths.static.fronts import NO_BOUND, Pool, corner, covers, mended, new_pool
from rnvrp.paths.static.sieve import offer, offer_sums, unite

_PAIRS_IN_A_SLICE = 20_000
_LABELS_FOR_AN_ARC = 64


def contract(
    roads: Expansion,
    labels: Int64s,
    *,
    single: bool,
    limit: int,
    progress: OnProgress,
) -> tuple[Overlay, Int64s]:
    """Contract a graph whose arcs have these labels. Return the overlay and the labels of its edges.

    The nodes of sites stay, and so does each that would need more than ``limit`` shortcuts.
    """
    # Memory that is never written costs nothing, so the pool starts large. If it fills, all is done again.
    pool = new_pool(_LABELS_FOR_AN_ARC * len(labels) + 1, single=single)
    while True:
        overlay = new_overlay(roads, limit=limit)
        pool.labels[: len(labels)], pool.used[0] = labels, len(labels)
        _load(overlay, pool, roads.first, roads.arcs.head)
        overlay = _contract_all(overlay, pool, progress)
        if not pool.fault[0]:
            return overlay, pool.labels[: pool.used[0]]
        pool = mended(pool)


def _contract_all(overlay: Overlay, pool: Pool, progress: OnProgress) -> Overlay:
    enqueue_all(overlay)
    around = new_around(0)
    while True:
        if len(around.spokes) < (spokes := len(overlay.ins) + len(overlay.outs)):
            around = new_around(spokes)
        if _contract_some(overlay, pool, around, _PAIRS_IN_A_SLICE):
            return overlay
        overlay = roomier(overlay)
        progress(progress_of(overlay))


@kernel
def _load(overlay: Overlay, pool: Pool, first: Int64s, head: Int32s) -> None:
    """Make one edge of the arcs between each two nodes. Label ``k`` is arc ``k``'s."""
    nodes = overlay.nodes
    for tail in range(len(nodes)):
        for arc in range(first[tail], first[tail + 1]):
            number = nodes[head[arc]].slot
            if number >= 0:
                _improve(pool, overlay.edges[number], offer(pool, 0, arc, 1, pool.labels[arc], 0))
            elif head[arc] != tail:
                nodes[head[arc]].slot = add_edge(overlay, tail, head[arc], arc, 1)
        for arc in range(first[tail], first[tail + 1]):
            nodes[head[arc]].slot = -1


@kernel
def _contract_some(overlay: Overlay, pool: Pool, around: Around, budget: int) -> bool:
    """Contract nodes until the budget or some room runs out. Return whether this is the end."""
    while budget > 0:
        node = next_node(overlay)
        if node < 0 or pool.fault[0]:
            return True
        if not has_room(overlay, node):
            break
        ins, outs = gather(overlay, node)
        if ins > 0 and outs > 0:
            survey(overlay, pool.labels, around, ins, outs)
            prune(overlay, pool, around, ins, outs)
            _bypass(overlay, pool, around, ins, outs)
        retire(overlay, node, ins, outs)
        budget -= 1 + ins * outs
    return False


@step
def _bypass(overlay: Overlay, pool: Pool, around: Around, ins: int, outs: int) -> None:
    """Add the paths through the node being contracted to the edges between its neighbours."""
    edges, labels = overlay.edges, pool.labels
    for one in range(ins):
        inward = around.spokes[one]
        before = edges[inward.edge]
        for other in range(ins, ins + outs if before.span > 0 else 0):
            outward = around.spokes[other]
            after = edges[outward.edge]
            if after.span == 0 or inward.slot == outward.slot:
                continue
            number = around.between[inward.slot, outward.slot].edge
            start, span = (0, 0) if number < 0 else (int(edges[number].start), int(edges[number].span))
            if covers(labels, start, span, inward.corner + outward.corner):
                continue
            count = offer_sums(pool, 0, before, after, NO_BOUND)
            if number >= 0:
                _improve(pool, edges[number], count)
            else:
                start, span = pool.used[0], unite(pool, count, NO_BOUND)
                if span > 0:
                    add_edge(overlay, before.tail, after.head, start, span)


@step
def _improve(pool: Pool, edge: Records, count: int) -> None:
    """Add the offers to the front of an edge."""
    labels, top = pool.labels, pool.used[0]
    count = offer(pool, count, edge.start, edge.span, corner(labels, edge.start, edge.span), 0)
    span = unite(pool, count, NO_BOUND)
    if span > edge.span:
        edge.start, edge.span = top, span
    elif span > 0:
        # A front that has not grown keeps its room, or the pool would fill with those that nothing changed.
        for index in range(span):
            labels[unsigned(edge.start + index)] = labels[unsigned(top + index)]
        edge.span, pool.used[0] = span, top
