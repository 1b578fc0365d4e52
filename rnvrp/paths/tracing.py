"""From the arcs of an expansion to the roads and nodes that a leg lists."""

from itertools import chain, pairwise
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s, runs
from rnvrp.core.jit import kernel
from rnvrp.network.places import Place, Stretch
from rnvrp.network.roads import NO_ID, NodeId, RoadNetwork
from rnvrp.paths.arcs import Arcs, arrival
from rnvrp.paths.expansion import Pieces

_SAME_SHARE: Final = 1e-9


class Trace(NamedTuple):
    """The roads of one leg, its nodes as a ``Leg`` lists them, and its metres and seconds.

    A leg that starts at the very end of an arc, or ends at the very start of one, has a stretch of no length
    there, which tells which way the vehicle faces.
    """

    stretches: tuple[Stretch, ...]
    nodes: tuple[NodeId, ...]
    length: float
    time: float


def travel_time(arcs: Arcs, arc: int, departure: int) -> int:
    """Return the milliseconds that an arc takes, exactly as the solvers reckon them."""
    return int(_arrival(arcs, arc, departure) - departure if len(arcs.breakpoint_first) else arcs.time[arc])


@kernel
def _arrival(arcs: Arcs, arc: int, departure: int) -> int:
    return arrival(arcs, arc, departure)


def drives_of(
    network: RoadNetwork, origin: Place, pieces: Pieces, first: Int64s
) -> list[tuple[tuple[Stretch, ...], tuple[NodeId, ...]]]:
    """Return the stretches and the nodes of some paths, each of which starts at one of ``first``.

    The consecutive parts of one arc are joined. The nodes include named shape points.
    """
    driven = pieces.road >= 0
    path = np.repeat(np.arange(len(first) - 1), np.diff(first))[driven]
    road, start, end = pieces.road[driven], pieces.start[driven], pieces.end[driven]
    begins = np.ones(len(road) + 1, np.bool_)
    begins[1:-1] = (road[1:] != road[:-1]) | (start[1:] != end[:-1]) | (path[1:] != path[:-1])
    path, road, start, end = path[begins[:-1]], road[begins[:-1]], start[begins[:-1]], end[begins[1:]]
    # The paths of a front share most of their roads, so each distinct stretch is made and looked up once.
    partial = (start > 0) | (end < 1)
    _, example, which = np.unique(np.where(partial, ~np.arange(len(road)), road), True, True)
    distinct = list(map(Stretch, road[example].tolist(), start[example].tolist(), end[example].tolist()))
    passed = _nodes_passed(network, road[example], start[example], end[example])
    found = []
    for low, high in pairwise(np.searchsorted(path, np.arange(len(first))).tolist()):
        own = which[low:high].tolist()
        if own and start[low] > _SAME_SHARE:
            setting_out = []
        else:
            setting_out = network.node_ids[[network.tail[road[low]] if own else origin.node]].tolist()
        nodes = chain(setting_out, chain.from_iterable(map(passed.__getitem__, own)))
        found.append((tuple(map(distinct.__getitem__, own)), tuple(nodes)))
    return found


def _nodes_passed(network: RoadNetwork, road: Int32s, start: Floats, end: Floats) -> list[list[NodeId]]:
    """Return the ids of each stretch's named shape points, and of its arc's end if it gets there."""
    shapes = network.shapes
    counts = shapes.first[road + 1] - shapes.first[road]
    points, owner = runs(shapes.first[road], counts), np.repeat(np.arange(len(road)), counts)
    along = shapes.along[points]
    named = (shapes.ids[points] != NO_ID) & (along >= start[owner] - _SAME_SHARE)
    named &= along <= end[owner] + _SAME_SHARE
    ids, bounds = shapes.ids[points[named]].tolist(), np.searchsorted(owner[named], np.arange(len(road) + 1))
    passed = [ids[low:high] for low, high in pairwise(bounds.tolist())]
    heads = network.node_ids[network.head[road]].tolist()
    for index in np.flatnonzero(end + _SAME_SHARE >= 1).tolist():
        passed[index].append(heads[index])
    return passed


def standing_at(place: Place) -> Pieces:
    """Return the path from a place to itself."""
    road, along = np.array([spot[:2] for spot in place.spots[:1]], float).reshape(-1, 2).T
    nothing = np.zeros(len(road), np.int32)
    return Pieces(nothing, nothing, nothing, nothing, road.astype(np.int32), along, along)
