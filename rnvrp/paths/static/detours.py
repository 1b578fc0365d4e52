"""The neighbours of a node that is being contracted, and the detours by which they make its edges needless.

This stands in for the witness searches of a contraction hierarchy: a needless shortcut is made, but goes
before it can breed.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.jit import inline, step
from rnvrp.paths.indexing import unsigned
from rnvrp.paths.overlay import Overlay, drop_edge, next_out
from rnvrp.paths.static.dominance import offer_sums, unite
from rnvrp.paths.static.fronts import TIME, UNBOUNDED, LabelPool, corner, exceeds, nadir

_SPOKE: Final = np.dtype([("corner", np.int64), ("edge", np.int32), ("slot", np.int32)])
_CHORD: Final = np.dtype([("corner", np.int64), ("edge", np.int64)])
_NO_EDGE: Final = UNBOUNDED
"""The corner of an edge that is not there, which rules out nearly every detour by it at a glance."""


class Around(NamedTuple):
    """A node's edges, first those in and then those out, each with the slot of the neighbour at its far end.

    ``between`` has the edge from each slot to each other, or -1. Corners are copied here, so that most
    detours are ruled out with no look at the overlay.
    """

    spokes: Records
    between: Records


def new_around(spokes: int) -> Around:
    """Make room for a node with so many edges."""
    return Around(records(spokes, _SPOKE), records((spokes, spokes), _CHORD))


@step
def survey(overlay: Overlay, labels: Int64s, around: Around, ins: int, outs: int) -> None:
    """Describe the node whose edges were gathered."""
    nodes, edges = overlay.nodes, overlay.edges
    for index in range(ins + outs):
        spoke = around.spokes[index]
        spoke.edge = overlay.ins[index] if index < ins else overlay.outs[index - ins]
        spoke.corner = corner(labels, edges[spoke.edge].start, edges[spoke.edge].span)
        neighbour = nodes[_neighbour(overlay, around, ins, index)]
        spoke.slot = neighbour.slot = index if neighbour.slot < 0 else neighbour.slot
    for index in range(ins + outs):
        if around.spokes[index].slot == index:
            for other in range(ins + outs):
                around.between[index, other].edge, around.between[index, other].corner = -1, _NO_EDGE
            _list_chords(overlay, labels, around, _neighbour(overlay, around, ins, index))
    for index in range(ins + outs):
        nodes[_neighbour(overlay, around, ins, index)].slot = -1


@inline
def _neighbour(overlay: Overlay, around: Around, ins: int, index: int) -> int:
    edge = overlay.edges[around.spokes[index].edge]
    return int(edge.tail if index < ins else edge.head)


@inline
def _list_chords(overlay: Overlay, labels: Int64s, around: Around, tail: int) -> None:
    """Note the edges from one neighbour to the others."""
    number = next_out(overlay, tail, -1)
    while number >= 0:
        edge = overlay.edges[number]
        if overlay.nodes[edge.head].slot >= 0:
            chord = around.between[overlay.nodes[tail].slot, overlay.nodes[edge.head].slot]
            chord.edge, chord.corner = number, corner(labels, edge.start, edge.span)
        number = next_out(overlay, tail, number)


@step
def prune(overlay: Overlay, pool: LabelPool, around: Around, ins: int, outs: int) -> None:
    """Drop from the node's edges each label that a detour by another neighbour matches or beats."""
    edges, top = overlay.edges, pool.used[0]
    for index in range(ins + outs):
        spoke, inward = around.spokes[index], index < ins
        edge = edges[spoke.edge]
        count, worst = 0, nadir(pool.labels, edge.start, edge.span)
        for position in range(0 if inward else ins, ins if inward else ins + outs):
            other = around.spokes[unsigned(position)]
            here, there = unsigned(spoke.slot), unsigned(other.slot)
            chord = around.between[here, there] if inward else around.between[there, here]
            if exceeds(chord.corner + other.corner, worst):
                continue
            if chord.edge >= 0 and edges[other.edge].span > 0:
                count = offer_sums(pool, count, edges[chord.edge], edges[other.edge], worst)
        if count > 0:
            _drop_covered(pool.labels, edge, top, unite(pool, count, worst))
            pool.used[0] = top
            if edge.span > 0:
                spoke.corner = corner(pool.labels, edge.start, edge.span)
            else:
                spoke.corner = _NO_EDGE
                drop_edge(overlay, spoke.edge)


@inline
def _drop_covered(labels: Int64s, edge: Records, start: int, span: int) -> None:
    """Drop from an edge the labels that those of a front match or beat."""
    kept, rival, best = 0, start, TIME
    for index in range(edge.start, edge.start + edge.span):
        label = labels[index]
        while rival < start + span and labels[rival] <= label:
            rival, best = rival + 1, labels[rival] & TIME
        labels[edge.start + kept] = label
        kept += label & TIME < best
    edge.span = kept
