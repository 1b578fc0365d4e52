"""Contraction under traffic. An edge is one path, and gives way to a parallel one that is never worse."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Records
from rnvrp.core.jit import kernel, step
from rnvrp.core.progress import OnProgress
from rnvrp.paths.expansion import MAX_FIGURE, Expansion, too_long
from rnvrp.paths.indexing import grown
from rnvrp.paths.overlay import (
    Overlay,
    add_edge,
    drop_edge,
    enqueue_all,
    gather,
    has_room,
    next_node,
    next_out,
    overlay_for,
    progress_of,
    remainder,
    retire,
    roomier,
)
from rnvrp.paths.timed.functions import beats, compose
from rnvrp.paths.timed.graph import TimedGraph

PATH: Final = np.dtype([("length", np.int64), ("before", np.int32), ("after", np.int32)])
"""A shortcut is edge ``before`` and then edge ``after``. Arc ``before`` itself has ``after`` -1."""

_NODES_IN_A_SLICE: Final = 1_000
_MAX_BREAKPOINTS: Final = (1 << 31) - 1
_DONE, _PAUSED, _NEEDS_BREAKPOINTS = range(3)


class Contracted(NamedTuple):
    """A contracted graph, in which arc ``k`` stands for ``paths[edges[k]]``."""

    graph: TimedGraph
    edges: Int32s
    paths: Records

    def unpack(self, arcs: Int32s) -> Int32s:
        """Return the uncontracted arcs that some arcs stand for."""
        before, after = self.paths["before"], self.paths["after"]
        found, pending = [], self.edges[arcs[::-1]].tolist()
        while pending:
            edge = pending.pop()
            if after[edge] < 0:
                found.append(before[edge])
            else:
                pending += after[edge], before[edge]
        return np.array(found, np.int32)


def _plain_paths(graph: TimedGraph) -> Records:
    paths = np.empty(len(graph.head), PATH).view(np.recarray)
    paths.length, paths.before, paths.after = graph.length, np.arange(len(paths)), -1
    return paths


def uncontracted(graph: TimedGraph) -> Contracted:
    """Return a graph as it is."""
    return Contracted(graph, np.arange(len(graph.head), dtype=np.int32), _plain_paths(graph))


def contract(roads: Expansion, graph: TimedGraph, *, limit: int, progress: OnProgress) -> Contracted:
    """Contract the nodes that are no site's and need at most ``limit`` shortcuts."""
    overlay = overlay_for(roads, limit)
    paths, breakpoints = grown(_plain_paths(graph), len(overlay.edges)), grown(graph.breakpoints)
    used = np.array([graph.end.max(initial=0)])
    _load(overlay, roads.arcs.tail, graph)
    enqueue_all(overlay)
    while (status := _contract_some(overlay, paths, breakpoints, used, _NODES_IN_A_SLICE)) != _DONE:
        overlay = roomier(overlay)
        paths = paths if len(paths) >= len(overlay.edges) else grown(paths, len(overlay.edges))
        breakpoints = grown(breakpoints) if status == _NEEDS_BREAKPOINTS else breakpoints
        if len(breakpoints) > _MAX_BREAKPOINTS:
            raise MemoryError
        progress(progress_of(overlay))
    core = remainder(overlay, roads)
    edges, length = overlay.edges[core.edges], paths.length[core.edges]
    if (length > MAX_FIGURE).any():
        raise too_long()
    start = edges.start.astype(np.int64)
    left = TimedGraph(
        core.first,
        core.head,
        length.astype(np.int32),
        start,
        start + edges.span,
        breakpoints,
        core.arrive,
        core.leave,
    )
    return Contracted(left, core.edges.astype(np.int32), paths)


@kernel
def _load(overlay: Overlay, tail: Int32s, graph: TimedGraph) -> None:
    """Make edge ``k`` of arc ``k``."""
    for arc in range(len(tail)):
        add_edge(overlay, tail[arc], graph.head[arc], graph.start[arc], graph.end[arc] - graph.start[arc])
        if tail[arc] == graph.head[arc]:
            drop_edge(overlay, arc)


@kernel
def _contract_some(overlay: Overlay, paths: Records, breakpoints: Records, used: Int32s, budget: int) -> int:
    """Contract nodes until the budget or some room runs out."""
    edges = overlay.edges
    for _ in range(budget):
        node = next_node(overlay)
        if node < 0:
            return _DONE
        if not has_room(overlay, node):
            break
        ins, outs = gather(overlay, node)
        need = used[0]
        for pair in range(ins * outs):
            need += edges[overlay.ins[pair // outs]].span + edges[overlay.outs[pair % outs]].span
        if need > len(breakpoints):
            return _NEEDS_BREAKPOINTS
        for pair in range(ins * outs):
            before, after = overlay.ins[pair // outs], overlay.outs[pair % outs]
            if edges[before].tail != edges[after].head:
                used[0] = _bypass(overlay, paths, breakpoints, used[0], before, after)
        retire(overlay, node, ins, outs)
    return _PAUSED


@step
def _bypass(overlay: Overlay, paths: Records, breakpoints: Records, out: int, before: int, after: int) -> int:
    """Add the shortcut over two edges, with its function at ``out``, unless needless. Return its end."""
    first, second = overlay.edges[before], overlay.edges[after]
    end = compose(
        breakpoints,
        first.start,
        first.start + first.span,
        breakpoints,
        second.start,
        second.start + second.span,
        out,
    )
    length, since, until = (
        paths[before].length + paths[after].length,
        breakpoints[out].departure,
        breakpoints[end - 1].departure,
    )
    number = next_out(overlay, first.tail, -1)
    while number >= 0:
        rival = overlay.edges[number]
        if rival.head == second.head:
            theirs, their_end = rival.start, rival.start + rival.span
            if paths[number].length <= length and not beats(
                breakpoints, out, end, 0, theirs, their_end, since, until
            ):
                return out
            if length <= paths[number].length and not beats(
                breakpoints, theirs, their_end, 0, out, end, since, until
            ):
                drop_edge(overlay, number)
        number = next_out(overlay, first.tail, number)
    path = paths[add_edge(overlay, first.tail, second.head, out, end - out)]
    path.length, path.before, path.after = length, before, after
    return end
