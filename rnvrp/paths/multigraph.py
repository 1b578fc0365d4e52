"""The Pareto arcs between every ordered pair of points."""

from typing import Literal, NamedTuple

from rnvrp.core.arrays import Int64s
from rnvrp.core.jit import inline
from rnvrp.paths.arcs import Arcs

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
    first: Int64s
    arcs: Arcs


@inline
def pair_index(graph: Multigraph, layer: int, origin: int, target: int) -> int:
    """Return the position of an ordered pair of points in ``first``."""
    return (layer * graph.points + origin) * graph.points + target


@inline
def arcs_between(graph: Multigraph, layer: int, origin: int, target: int) -> tuple[int, int]:
    """Return the first arc from one point to another, and the one after the last."""
    pair = pair_index(graph, layer, origin, target)
    return graph.first[pair], graph.first[pair + 1]
