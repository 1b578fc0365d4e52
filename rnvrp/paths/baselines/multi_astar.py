"""The preprocessing of multi-A* (the thesis's Algorithm 3.1), with the windows of its section 3.5.

The thesis keeps tables of the distances to each target, and takes a minimum over the tables at each node, as
``TabledAstar`` does. One backward search that starts from all targets, each at its own offset, gives
``MultiAstar`` the same minimum with no tables.
"""

from typing import Final, Literal, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records, records
from rnvrp.core.clock import now
from rnvrp.core.jit import kernel
from rnvrp.paths.baselines.labelling import Guide
from rnvrp.paths.expansion import Expansion
from rnvrp.paths.heap import ENTRY, pop, push
from rnvrp.paths.indexing import group_by

_Figure = Literal["length", "time"]

_FAR: Final = 1 << 60
_FAR_IN_A_TABLE: Final = np.iinfo(np.int32).max


class _Graph(NamedTuple):
    """Arcs by the node that they are followed from. Paths compare by ``weight``, then by ``second``."""

    first: Int64s
    other: Int32s
    weight: Int32s
    second: Int32s


class MultiAstar:
    """Works out the keys of a search from each origin."""

    shared_seconds = 0.0
    """Each origin's share of the time for what is worked out once for all of them."""

    def __init__(self, roads: Expansion) -> None:
        self._roads = roads
        arcs = roads.arcs
        self._by_length = _Graph(roads.first, arcs.head, arcs.length, arcs.time)
        self._by_time = _Graph(roads.first, arcs.head, arcs.time, arcs.length)
        first, order = group_by(arcs.head, len(roads.first) - 1)
        self._backward: dict[_Figure, _Graph] = {
            "length": _Graph(first, arcs.tail[order], arcs.length[order], arcs.time[order]),
            "time": _Graph(first, arcs.tail[order], arcs.time[order], arcs.length[order]),
        }

    def guide(self, origin: int, slowest: Int64s | None) -> Guide:
        """Return the guide from a site to the others that it can reach, each within its ``slowest`` time."""
        source, arrive = self._roads.leave[origin : origin + 1], self._roads.arrive
        sites = np.delete(np.arange(len(arrive)), origin)
        least_length, _ = _distances(self._by_length, source, np.zeros(1, np.int64))
        least_time, most_length = _distances(self._by_time, source, np.zeros(1, np.int64))
        if slowest is None:
            sites, removed = sites[least_time[arrive[sites]] < _FAR], np.zeros(len(least_time), np.bool_)
        else:
            sites = sites[least_time[arrive[sites]] <= slowest[sites]]
            removed = least_time + self._least_excess("time", sites, slowest[sites]) > 0
        targets = arrive[sites]
        estimate = self._least_excess("length", sites, least_length[targets])
        longest_detour = (most_length[targets] - least_length[targets]).max(initial=-1)
        return Guide(True, estimate, int(longest_detour), removed)

    def _least_excess(self, figure: _Figure, sites: Int64s, allowances: Int64s) -> Int64s:
        """Return, for each node, the least over some sites of the way there less that site's allowance."""
        return _distances(self._backward[figure], self._roads.arrive[sites], -allowances)[0]


class TabledAstar(MultiAstar):
    """Algorithm 3.1 as written: two backward searches for each target, kept for all origins."""

    def __init__(self, roads: Expansion) -> None:
        super().__init__(roads)
        began, shape = now(), (len(roads.arrive), len(roads.first) - 1)
        self._tables = {figure: np.empty(shape, np.int32) for figure in self._backward}
        for figure, table in self._tables.items():
            for site, row in enumerate(table):
                found, _ = _distances(self._backward[figure], roads.arrive[[site]], np.zeros(1, np.int64))
                row[:] = np.minimum(found, _FAR_IN_A_TABLE)
        self.shared_seconds = (now() - began) / len(roads.arrive)

    def _least_excess(self, figure: _Figure, sites: Int64s, allowances: Int64s) -> Int64s:
        table = self._tables[figure]
        least = np.full(table.shape[1], _FAR_IN_A_TABLE, np.int32)
        for site, allowance in zip(sites, np.minimum(allowances, _FAR_IN_A_TABLE - 1).tolist(), strict=True):
            np.minimum(least, table[site] - allowance, out=least)
        return least.astype(np.int64)


def _distances(graph: _Graph, roots: Int32s, offsets: Int64s) -> tuple[Int64s, Int64s]:
    weight, second = np.full((2, len(graph.first) - 1), _FAR)
    weight[roots], second[roots] = offsets, 0
    _dijkstra(graph, roots, weight, second, records(len(graph.other) + len(roots), ENTRY))
    return weight, second


@kernel
def _dijkstra(graph: _Graph, roots: Int32s, weight: Int64s, second: Int64s, queue: Records) -> None:
    size = 0
    for index in range(len(roots)):
        size = push(queue, size, weight[roots[index]], 0, roots[index])
    while size > 0:
        key, tie, node = queue[0].key, queue[0].tie, queue[0].subject
        size = pop(queue, size)
        if key == weight[node] and tie == second[node]:
            for arc in range(graph.first[node], graph.first[node + 1]):
                other, longer, slower = graph.other[arc], key + graph.weight[arc], tie + graph.second[arc]
                if longer < weight[other] or (longer == weight[other] and slower < second[other]):
                    weight[other], second[other] = longer, slower
                    size = push(queue, size, longer, slower, other)
