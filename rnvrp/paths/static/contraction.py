"""Contraction that keeps a Pareto front on each edge."""

from typing import NamedTuple

from rnvrp.core.arrays import Int32s, Int64s, Records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.core.progress import OnProgress
from rnvrp.paths.expansion import Expansion
from rnvrp.paths.indexing import grown, unsigned
from rnvrp.paths.overlay import (
    Overlay,
    add_edge,
    enqueue_all,
    gather,
    has_room,
    new_overlay,
    next_node,
    next_out,
    overlay_for,
    progress_of,
    retire,
    roomier,
)
from rnvrp.paths.static.detours import Around, new_around, prune, survey
from rnvrp.paths.static.dominance import offer, offer_sums, unite
from rnvrp.paths.static.fronts import FULL, NO_BOUND, LabelPool, corner, covers, mended, new_pool

_PAIRS_IN_A_SLICE = 20_000
_LABELS_FOR_AN_ARC = 64


class Edges(NamedTuple):
    """Edges in any order, each with the front of ``span`` labels from its ``start`` on."""

    tail: Int32s
    head: Int32s
    start: Int32s
    span: Int32s
    labels: Int64s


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
        overlay = overlay_for(roads, limit)
        overlay = with_arcs(overlay, pool, roads.arcs.tail, roads.arcs.head, labels)
        overlay = contract_all(overlay, pool, progress)
        if not pool.fault[0]:
            return overlay, pool.labels[: pool.used[0]]
        pool = mended(pool)


def overlay_of(nodes: int, edges: Edges, pool: LabelPool, kept: Int32s) -> Overlay:
    """Make an overlay of some edges, whose labels go to the bottom of a pool."""
    overlay = new_overlay(nodes, len(edges.tail), kept)
    pool.labels[: len(edges.labels)], pool.used[0] = edges.labels, len(edges.labels)
    _load_edges(overlay, edges)
    return overlay


@kernel
def _load_edges(overlay: Overlay, edges: Edges) -> None:
    for edge in range(len(edges.tail)):
        add_edge(overlay, edges.tail[edge], edges.head[edge], edges.start[edge], edges.span[edge])


def with_arcs(overlay: Overlay, pool: LabelPool, tail: Int32s, head: Int32s, labels: Int64s) -> Overlay:
    """Add arcs, in order of tail, to the edges between their ends. The overlay returned may have grown."""
    first, edges = int(pool.used[0]), int(overlay.tally[0].edges) + len(labels)
    if first + len(labels) > len(pool.labels):
        pool.fault[0] = max(pool.fault[0], FULL)
        return overlay
    if edges > len(overlay.edges):
        overlay = overlay._replace(edges=grown(overlay.edges, edges))
    pool.labels[first : first + len(labels)], pool.used[0] = labels, first + len(labels)
    _load(overlay, pool, tail, head, first)
    return overlay


def contract_all(overlay: Overlay, pool: LabelPool, progress: OnProgress) -> Overlay:
    """Contract every node that may be, and return the overlay, which may have grown."""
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
def _load(overlay: Overlay, pool: LabelPool, tail: Int32s, head: Int32s, first: int) -> None:
    """Add the arcs whose labels lie in the pool from ``first`` on."""
    for arc in range(len(tail)):
        if arc == 0 or tail[arc - 1] != tail[arc]:
            _mark_heads(overlay, tail[arc], True)
        node, place = overlay.nodes[head[arc]], first + arc
        if node.slot >= 0:
            _improve(pool, overlay.edges[node.slot], offer(pool, 0, place, 1, pool.labels[place], 0))
        elif head[arc] != tail[arc]:
            node.slot = add_edge(overlay, tail[arc], head[arc], place, 1)
        if arc + 1 == len(tail) or tail[arc + 1] != tail[arc]:
            _mark_heads(overlay, tail[arc], False)


@step
def _mark_heads(overlay: Overlay, tail: int, marked: bool) -> None:
    """Put the number of each edge from a node in the slot of its head, or take it out."""
    number = next_out(overlay, tail, -1)
    while number >= 0:
        overlay.nodes[overlay.edges[number].head].slot = number if marked else -1
        number = next_out(overlay, tail, number)


@kernel
def _contract_some(overlay: Overlay, pool: LabelPool, around: Around, budget: int) -> bool:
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
def _bypass(overlay: Overlay, pool: LabelPool, around: Around, ins: int, outs: int) -> None:
    """Add the paths through the node being contracted to the edges between its neighbours."""
    for one in range(ins):
        inward = around.spokes[one]
        for other in range(ins, ins + outs if overlay.edges[inward.edge].span > 0 else 0):
            if overlay.edges[around.spokes[other].edge].span > 0:
                join(overlay, pool, around, inward, around.spokes[other])


@inline
def join(overlay: Overlay, pool: LabelPool, around: Around, inward: Records, outward: Records) -> int:
    """Add the paths over two spokes to the edge between their ends. Return it, or -1 if they cannot help."""
    edges, number = overlay.edges, around.between[inward.slot, outward.slot].edge
    start, span = (0, 0) if number < 0 else (int(edges[number].start), int(edges[number].span))
    if inward.slot == outward.slot or covers(pool.labels, start, span, inward.corner + outward.corner):
        return -1
    before, after = edges[inward.edge], edges[outward.edge]
    count = offer_sums(pool, 0, before, after, NO_BOUND)
    if number >= 0:
        _improve(pool, edges[number], count)
        return int(number)
    start, span = pool.used[0], unite(pool, count, NO_BOUND)
    return add_edge(overlay, before.tail, after.head, start, span) if span > 0 else -1


@step
def _improve(pool: LabelPool, edge: Records, count: int) -> None:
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
