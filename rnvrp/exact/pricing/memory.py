"""ng-routes (Baldacci et al. 2011), whose sets grow on demand (Roberti and Mingozzi 2014)."""

import numpy as np

from rnvrp.core.arrays import Bools, Int64s
from rnvrp.core.units import NEVER
from rnvrp.exact.network import Network
from rnvrp.exact.options import RouteKind
from rnvrp.exact.pricing.bits import pack_sets
from rnvrp.exact.routes import Lists

NEIGHBOURS = 8
_MOST_REMEMBERED = 30


class Memory:
    """The ng-sets: a route at stop ``i`` still remembers stop ``j`` only if ``remembers[i, j]``."""

    def __init__(self, network: Network, routes: RouteKind) -> None:
        stops = network.stops
        self._grows = routes == "ng"
        self.remembers = np.full((stops, stops), routes == "elementary")
        if self._grows:
            nearest = np.argsort(_round_trips(network), axis=1, kind="stable")[:, :NEIGHBOURS]
            np.put_along_axis(self.remembers, nearest, values=True, axis=1)
        self.recall = self._packed()

    def _packed(self) -> Int64s:
        return pack_sets(np.vstack([self.remembers, np.ones(len(self.remembers), np.bool_)]))

    def forbid_cycles(self, routes: Lists) -> bool:
        """Remember enough to rule out the cycles of some routes, and tell whether anything changed."""
        before = int(self.remembers.sum())
        for route in routes.tuples() if self._grows else ():
            last_seen: dict[int, int] = {}
            for position, stop in enumerate(route):
                between = list(route[last_seen.get(stop, position) : position])
                if between and self.remembers[between].sum(axis=1).max() < _MOST_REMEMBERED:
                    self.remembers[between, stop] = True
                last_seen[stop] = position
        self.recall = self._packed()
        return int(self.remembers.sum()) > before

    def forbids(self, routes: Lists) -> Bools:
        """Tell which routes come back to a stop that they still remember."""
        forbidden = np.zeros(routes.size, np.bool_)
        remembered = np.zeros((routes.size, len(self.remembers)), np.bool_)
        for step in range(int(routes.lengths.max(initial=0))):
            which = np.flatnonzero(routes.lengths > step)
            stop = routes.items[routes.first[which] + step]
            forbidden[which] |= remembered[which, stop]
            remembered[which, stop] = True
            remembered[which] &= self.remembers[stop]
        return forbidden


def has_cycles(routes: Lists, stops: int) -> Bools:
    """Tell which routes serve a stop more than once."""
    visits = np.sort(np.repeat(np.arange(routes.size), routes.lengths) * stops + routes.items)
    return np.bincount(visits[1:][visits[1:] == visits[:-1]] // stops, minlength=routes.size) > 0


def _round_trips(network: Network) -> Int64s:
    graph, stops, points = network.problem.graph, network.stops, network.problem.stops
    shortest = np.full(len(graph.first) - 1, NEVER)
    joined = graph.first[1:] > graph.first[:-1]
    shortest[joined] = graph.arcs.length[graph.first[:-1][joined]]
    one_way = shortest.reshape(-1, graph.points, graph.points)[:, :points, :points].min(axis=0)
    for twin, stop in enumerate(network.by_kind[0].proper[stops + 2 : points + 2].tolist(), stops):
        one_way[stop] = np.minimum(one_way[stop], one_way[twin])
        one_way[:, stop] = np.minimum(one_way[:, stop], one_way[:, twin])
    one_way = one_way[:stops, :stops]
    np.fill_diagonal(one_way, NEVER)
    return one_way + one_way.T - 3 * NEVER * np.eye(stops, dtype=np.int64)
