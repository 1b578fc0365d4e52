"""The times of round trips from a depot. They take two searches, where a matrix takes one for every stop."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from rnvrp.core.arrays import Floats, Int32s
from rnvrp.core.units import PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.expansion import expand
from rnvrp.paths.multigraph import PathChoice


def round_trips(network: RoadNetwork, depot: Depot, stops: Sequence[Stop], paths: PathChoice) -> Floats:
    """Return the seconds from the depot to each stop, and back, as two rows: infinite with no path."""
    roads = expand(network, Instance(network=network, depots=(depot,), stops=tuple(stops)).places[network])
    nodes = len(roads.first) - 1
    rows = []
    for tail, head, starts, ends in (
        (roads.arcs.tail, roads.arcs.head, roads.leave, roads.arrive),
        (roads.arcs.head, roads.arcs.tail, roads.arrive, roads.leave),
    ):
        usable = np.ones(len(tail), bool)
        if paths == "shortest":
            # The fastest of the shortest: drive only the arcs that lie on some shortest path.
            length = _distances(nodes, tail, head, roads.arcs.length, starts[-1])
            usable = length[tail] + roads.arcs.length == length[head]
        rows.append(
            _distances(nodes, tail[usable], head[usable], roads.arcs.time[usable], starts[-1])[ends[:-1]]
        )
    return np.array(rows) / PER_SECOND


def _distances(nodes: int, tail: Int32s, head: Int32s, weight: Int32s, origin: int) -> Floats:
    # A sparse matrix would add up parallel arcs, so only the lightest is kept.
    order = np.argsort(weight, kind="stable")
    lightest = order[np.unique((tail.astype(np.int64) * nodes + head)[order], return_index=True)[1]]
    graph = csr_array((weight[lightest].astype(float), (tail[lightest], head[lightest])), (nodes, nodes))
    return dijkstra(graph, indices=origin)
