"""The Pareto arcs between every ordered pair of points."""

from typing import Literal, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, offsets, runs
from rnvrp.core.jit import inline
from rnvrp.core.units import PER_METRE, PER_SECOND
from rnvrp.paths.arcs import Arcs
from rnvrp.paths.indexing import signed

PathChoice = Literal["all", "shortest", "fastest"]


class Multigraph(NamedTuple):
    """Parallel arcs between points, for each layer. A layer is one of the instance's ``networks``.

    The points are the instance's ``sites`` (stops, then depots) and a last one, *anywhere*, at which routes
    that do not return end. Every stop has one free arc to it, of no length and no time. If a vehicle of the
    layer starts at its first stop, anywhere has a free arc to each stop on the layer's roads. If one has a
    ``reload`` or a ``start``, each depot has a free arc to itself, and to anywhere if it does not return.

    The arcs of a pair are ``first[pair]`` up to ``first[pair + 1]``, by increasing length. Without traffic
    their times decrease strictly. A pair has none where no path can be on time, nor from a stop to itself.
    """

    points: int
    first: Int32s
    arcs: Arcs


@inline
def pair_index(graph: Multigraph, layer: int, origin: int, target: int) -> int:
    """Return the position of an ordered pair of points in ``first``."""
    return (layer * graph.points + origin) * graph.points + target


@inline
def arcs_between(graph: Multigraph, layer: int, origin: int, target: int) -> tuple[int, int]:
    """Return the first arc from one point to another, and the one after the last."""
    pair = pair_index(graph, layer, origin, target)
    return signed(graph.first[pair]), signed(graph.first[pair + 1])


def between_points(graph: Multigraph, points: Int64s) -> Multigraph:
    """Return the multigraph of some points, which are numbered in the order given."""
    layers = np.arange((len(graph.first) - 1) // graph.points**2)
    pairs = ((layers[:, None, None] * graph.points + points[:, None]) * graph.points + points).ravel()
    counts = graph.first[pairs + 1] - graph.first[pairs]
    kept, arcs = runs(graph.first[pairs], counts), graph.arcs
    arcs = arcs._replace(length=arcs.length[kept], time=arcs.time[kept])
    if len(arcs.breakpoint_first):
        sizes = np.diff(arcs.breakpoint_first)[kept]
        own = runs(arcs.breakpoint_first[kept], sizes)
        arcs = Arcs(*arcs[:2], offsets(sizes), arcs.breakpoint_departure[own], arcs.breakpoint_arrival[own])
    return Multigraph(len(points), offsets(counts).astype(np.int32), arcs)


def multigraph_statistics(graph: Multigraph) -> dict[str, float]:
    """Count the arcs between distinct sites, and total their metres and seconds."""
    sites = graph.points - 1
    # The arcs to anywhere are free, so they add nothing to the totals.
    counts = np.diff(graph.first).reshape(-1, graph.points, graph.points)[:, :sites, :sites]
    arcs, pairs = int(counts.sum()), int(np.count_nonzero(counts))
    return {
        "points": sites,
        "connected_pairs": pairs,
        "arcs": arcs,
        "arcs_per_pair": round(arcs / max(pairs, 1), 2),
        "most_arcs_in_a_pair": int(counts.max()),
        "total_length": int(graph.arcs.length.sum(dtype=np.int64)) / PER_METRE,
        "total_time": int(graph.arcs.time.sum(dtype=np.int64)) / PER_SECOND,
    }
