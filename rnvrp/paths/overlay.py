"""A graph that shrinks as its nodes are contracted, and the order in which they go."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records, records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.core.progress import Progress
from rnvrp.paths.expansion import Expansion
from rnvrp.paths.heap import ENTRY, pop, push
from rnvrp.paths.indexing import group_by, grown

UNRANKED: Final = (1 << 31) - 1
_STAYS: Final = (1 << 31) - 1
NO_LIMIT: Final = 1 << 40

NODE: Final = np.dtype(
    [
        ("first_out", np.int32),
        ("first_in", np.int32),
        ("outs", np.int32),  # how many live edges leave it
        ("ins", np.int32),
        ("depth", np.int32),  # of the contracted nodes below it
        ("rank", np.int32),  # its place in the order of contraction
        ("slot", np.int32),  # its place among the neighbours of the node being contracted, or -1
        ("kept", np.int32),
        ("queued", np.int32),  # the key of its entry in the queue, which is no more than its priority
    ]
)
EDGE: Final = np.dtype(
    [
        ("tail", np.int32),
        ("head", np.int32),
        ("next_out", np.int32),
        ("next_in", np.int32),
        ("start", np.int32),  # of its labels, or under traffic of its breakpoints
        ("span", np.int32),  # how many of them; 0 once the edge is dropped
    ]
)
TALLY: Final = np.dtype([("edges", np.int64), ("queued", np.int64), ("contracted", np.int64)])


class Overlay(NamedTuple):
    """Nodes with linked lists of edges. An edge is live while it has a span and neither end has a rank.

    A node is contracted only while its edges in, times its edges out, are at most ``limit``. ``ins`` and
    ``outs`` list the edges of the node being contracted.
    """

    nodes: Records
    edges: Records
    queue: Records
    tally: Records
    ins: Int32s
    outs: Int32s
    limit: int


def new_overlay(count: int, arcs: int, kept: Int32s, limit: int = NO_LIMIT) -> Overlay:
    """Make an overlay of so many nodes, with no edges yet. Those that are ``kept`` are never contracted."""
    nodes = records(count, NODE)
    nodes.first_out = nodes.first_in = nodes.slot = -1
    nodes.rank = UNRANKED
    nodes.kept[kept] = True
    room = 3 * arcs + 16
    edges, queue = np.empty(room, EDGE).view(np.recarray), np.empty(2 * len(nodes), ENTRY).view(np.recarray)
    return Overlay(
        nodes, edges, queue, records(1, TALLY), np.empty(64, np.int32), np.empty(64, np.int32), limit
    )


def overlay_for(roads: Expansion, limit: int) -> Overlay:
    """Make an overlay for a graph, in which the sites' own nodes are kept."""
    return new_overlay(
        len(roads.first) - 1, len(roads.arcs.head), np.append(roads.arrive, roads.leave), limit
    )


def roomier(overlay: Overlay, number: int | None = None) -> Overlay:
    """Return an overlay with room to contract a node: by default, that at the head of its queue."""
    node, tally = overlay.nodes[overlay.queue[0].subject if number is None else number], overlay.tally[0]
    ins, outs = int(node.ins), int(node.outs)
    needs = {"edges": tally.edges + ins * outs, "queue": tally.queued + ins + outs, "ins": ins, "outs": outs}
    short = {name: need for name, need in needs.items() if need > len(getattr(overlay, name))}
    return overlay._replace(**{name: grown(getattr(overlay, name), need) for name, need in short.items()})


def progress_of(overlay: Overlay) -> Progress:
    """Tell how far the contraction has got."""
    return Progress(stage="Contracting roads", fraction=int(overlay.tally[0].contracted) / len(overlay.nodes))


class CoreGraph(NamedTuple):
    """What is left of an overlay, with its nodes numbered afresh: its live ``edges``, in order of tail."""

    first: Int64s
    head: Int32s
    edges: Int64s
    arrive: Int32s
    leave: Int32s


def remainder(overlay: Overlay, roads: Expansion) -> CoreGraph:
    """Return the graph of the nodes that were not contracted."""
    left = overlay.nodes.rank == UNRANKED
    number = (np.cumsum(left) - 1).astype(np.int32)
    made = overlay.edges[: overlay.tally[0].edges]
    live = np.flatnonzero((made.span > 0) & left[made.tail] & left[made.head])
    first, order = group_by(number[made.tail[live]], int(left.sum()))
    return CoreGraph(
        first, number[made.head[live[order]]], live[order], number[roads.arrive], number[roads.leave]
    )


@step
def has_room(overlay: Overlay, node: int) -> bool:
    """Tell whether there is room to contract a node."""
    ins, outs, tally = int(overlay.nodes[node].ins), int(overlay.nodes[node].outs), overlay.tally[0]
    return bool(
        (tally.edges + ins * outs <= len(overlay.edges))
        & (tally.queued + ins + outs <= len(overlay.queue))
        & (ins <= len(overlay.ins))
        & (outs <= len(overlay.outs))
    )


@step
def add_edge(overlay: Overlay, tail: int, head: int, start: int, span: int) -> int:
    """Add an edge, and return its number."""
    number = overlay.tally[0].edges
    overlay.tally[0].edges += 1
    edge, source, target = overlay.edges[number], overlay.nodes[tail], overlay.nodes[head]
    edge.tail, edge.head, edge.start, edge.span = tail, head, start, span
    edge.next_out, edge.next_in = source.first_out, target.first_in
    source.first_out = target.first_in = number
    source.outs += 1
    target.ins += 1
    return int(number)


@step
def drop_edge(overlay: Overlay, number: int) -> None:
    """Remove a live edge."""
    edge = overlay.edges[number]
    edge.span = 0
    overlay.nodes[edge.tail].outs -= 1
    overlay.nodes[edge.head].ins -= 1


@step
def next_out(overlay: Overlay, node: int, previous: int) -> int:
    """Return the live edge out of a node after ``previous``, or with -1 the first. At the end, return -1."""
    edges = overlay.edges
    number = overlay.nodes[node].first_out if previous < 0 else edges[previous].next_out
    while number >= 0 and (edges[number].span == 0 or overlay.nodes[edges[number].head].rank != UNRANKED):
        number = edges[number].next_out
    # The dead edges in between are unlinked, so each is stepped over once.
    if previous < 0:
        overlay.nodes[node].first_out = number
    else:
        edges[previous].next_out = number
    return int(number)


@step
def gather(overlay: Overlay, node: int) -> tuple[int, int]:
    """List a node's live edges in ``ins`` and ``outs``, and return how many each has."""
    ins = outs = 0
    number = overlay.nodes[node].first_in
    while number >= 0:
        edge = overlay.edges[number]
        if edge.span > 0 and overlay.nodes[edge.tail].rank == UNRANKED:
            overlay.ins[ins] = number
            ins += 1
        number = edge.next_in
    number = next_out(overlay, node, -1)
    while number >= 0:
        overlay.outs[outs] = number
        outs += 1
        number = next_out(overlay, node, number)
    return ins, outs


@inline
def _priority(overlay: Overlay, node: int) -> int:
    """Prefer nodes that need few shortcuts, and spread contraction evenly to keep the hierarchy shallow."""
    state = overlay.nodes[node]
    shortcuts = int(state.ins) * int(state.outs)
    if state.kept or shortcuts > overlay.limit:
        return _STAYS
    return min(shortcuts + 12 * int(state.depth), _STAYS - 1) if shortcuts else 0


@step
def _enqueue(overlay: Overlay, node: int) -> None:
    """Queue a node whose priority has fallen. One whose priority has risen waits until its entry comes up."""
    priority, tally = _priority(overlay, node), overlay.tally[0]
    if priority < overlay.nodes[node].queued:
        overlay.nodes[node].queued = priority
        tally.queued = push(overlay.queue, tally.queued, priority, node, node)


@kernel
def enqueue_all(overlay: Overlay) -> None:
    """Start the queue afresh, with every node that is left."""
    overlay.tally[0].queued = 0
    for node in range(len(overlay.nodes)):
        if overlay.nodes[node].rank == UNRANKED:
            overlay.nodes[node].queued = _STAYS
            _enqueue(overlay, node)


@step
def next_node(overlay: Overlay) -> int:
    """Bring the next node to contract to the head of the queue and return it, or -1 if there is none."""
    tally = overlay.tally[0]
    while tally.queued > 0:
        node, key = overlay.queue[0].subject, overlay.queue[0].key
        current = overlay.nodes[node].rank == UNRANKED and key == overlay.nodes[node].queued
        if current and key == _priority(overlay, node):
            return int(node)
        tally.queued = pop(overlay.queue, tally.queued)
        if current:
            overlay.nodes[node].queued = _STAYS
            _enqueue(overlay, node)
    return -1


@step
def retire(overlay: Overlay, node: int, ins: int, outs: int) -> None:
    """Rank a node whose edges were gathered and bypassed, and queue its neighbours anew."""
    nodes, tally = overlay.nodes, overlay.tally[0]
    nodes[node].rank = tally.contracted
    tally.contracted += 1
    for index in range(ins):
        edge = overlay.edges[overlay.ins[index]]
        nodes[edge.tail].outs -= edge.span > 0
    for index in range(outs):
        edge = overlay.edges[overlay.outs[index]]
        nodes[edge.head].ins -= edge.span > 0
    for index in range(ins + outs):
        edge = overlay.edges[overlay.ins[index] if index < ins else overlay.outs[index - ins]]
        neighbour = edge.tail if index < ins else edge.head
        nodes[neighbour].depth = max(nodes[neighbour].depth, nodes[node].depth + 1)
        _enqueue(overlay, neighbour)
