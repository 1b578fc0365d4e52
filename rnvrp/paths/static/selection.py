"""The part of a hierarchy that lies above some sites, with the sites as its lowest nodes.

This is the selection of RPHAST (Delling, Goldberg and Werneck 2011), made for origins and targets alike. Its
nodes have numbers of their own, so that a search reads little memory, and reads it in order.
"""

from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records, offsets, runs
from rnvrp.core.jit import kernel
from rnvrp.paths.expansion import Sites
from rnvrp.paths.indexing import group_by, reached, unsigned
from rnvrp.paths.static.fronts import pack
from rnvrp.paths.static.hierarchy import Hierarchy
from rnvrp.paths.static.lanes import new_keys
from rnvrp.paths.static.samples import SAMPLES, key_of


class UpwardEdges(NamedTuple):
    """The edges between each node and higher ones: ``first[node]`` up to ``first[node + 1]``.

    Edge ``link`` has ``other`` at its upper end, the front ``labels[start[link]:start[link + 1]]``, and that
    front's least ``keys``. Its first label is ``hop`` of the hierarchy, or the complement of a site's arc.
    """

    first: Int64s
    other: Int32s
    start: Int64s
    labels: Int64s
    keys: Int64s
    hop: Int32s


class SiteSelection(NamedTuple):
    """The edges up from the sites and down to them, whose nodes keep the numbers that ``Sites`` gave them.

    The upper end of an edge has the greater ``height``.
    """

    up: UpwardEdges
    down: UpwardEdges
    weights: Records
    height: Int32s


def select(hierarchy: Hierarchy, sites: Sites, weights: Records) -> SiteSelection:
    """Join sites to a hierarchy, and leave out all that no path between them can use."""
    arcs, own, nodes = sites.arcs, sites.nodes, len(hierarchy.rank)
    falls = arcs.head < arcs.tail
    lower, upper = np.minimum(arcs.tail, arcs.head), np.maximum(arcs.tail, arcs.head)
    lists = hierarchy.first[: nodes + 1], hierarchy.first[nodes:]
    joins = np.flatnonzero(~falls), np.flatnonzero(falls)
    rising, falling = (
        reached(first, hierarchy.other, upper[side][upper[side] >= own] - own)
        for first, side in zip(lists, joins, strict=True)
    )
    number = np.full(own + nodes, -1, np.int32)
    number[:own], number[own + falling] = np.arange(own), own + np.arange(len(falling))
    chosen = np.append(falling, rising[number[own + rising] < 0])
    number[own + chosen] = own + np.arange(len(chosen))

    def links(first: Int64s, side: Int64s, above: Int32s) -> UpwardEdges:
        site_first, order = group_by(lower[side], own)
        side, counts = side[order], np.zeros(len(chosen), np.int64)
        counts[number[own + above] - own] = first[above + 1] - first[above]
        edges = runs(first[chosen], counts)
        hop = hierarchy.start[edges]
        start = offsets(np.append(np.ones(len(side), np.int32), hierarchy.start[edges + 1] - hop))
        made = UpwardEdges(
            np.append(site_first[:-1], len(side) + offsets(counts)),
            np.append(number[upper[side]], number[own:][hierarchy.other[edges]]),
            start,
            np.empty(start[-1], np.int64),
            new_keys(len(start) - 1),
            np.append(~side.astype(np.int32), hop),
        )
        made.labels[: len(side)] = pack(arcs.length[side], arcs.time[side])
        fill_links(made, hierarchy.labels, weights)
        return made

    height = np.append(np.arange(own, dtype=np.int32), own + hierarchy.rank[chosen])
    up, down = links(lists[0], joins[0], rising), links(lists[1], joins[1], falling)
    return SiteSelection(up, down, weights, height)


@kernel
def fill_links(links: UpwardEdges, labels: Int64s, weights: Records) -> None:
    """Copy the fronts of the hierarchy's edges, and give each edge its keys."""
    for link in range(len(links.other)):
        first, last, hop = links.start[link], links.start[link + 1], links.hop[link]
        for part in range(first, last if hop >= 0 else first):
            links.labels[unsigned(part)] = labels[unsigned(hop + part - first)]
        for sample in range(SAMPLES):
            least = key_of(weights[sample], links.labels[unsigned(last - 1 if sample else first)])
            for part in range(first, last - 1 if 0 < sample < SAMPLES - 1 else first):
                least = min(least, key_of(weights[sample], links.labels[unsigned(part)]))
            links.keys[link, sample] = least
