"""The graph on which routes are priced: a multigraph and a road graph both take this one form.

Each vehicle type has its own nodes and links. Its nodes are the stops, then a source and a sink, then any
twins or junctions. To enter the node of a stop, or of its twin, is to serve the stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s, offsets
from rnvrp.exact.routes import Lists, Routes, lists_of
from rnvrp.exact.twins import Twins, stop_of_each, without_twins
from rnvrp.paths.arcs import Arcs
from rnvrp.paths.stop_graph import StopGraph
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import select_arcs

NO_ARC = -1
"""In place of an arc, on the free link by which an open route ends."""


class Links(NamedTuple):
    """The links of one vehicle type, each of which drives one arc of ``arcs``.

    ``proper`` has for each node its own number, but for a twin that of its stop.
    """

    layer: int
    proper: Int32s
    tail: Int32s
    head: Int32s
    arc: Int64s
    arcs: Arcs

    @property
    def nodes(self) -> int:
        """How many nodes there are."""
        return len(self.proper)

    def of_arcs(self, values: Int32s) -> Int64s:
        """Look up a figure of each link's arc."""
        return np.append(values, 0)[self.arc].astype(np.int64, copy=False)  # NO_ARC is the last place.

    def only(self, kept: Bools) -> "Links":
        """Return some of the links."""
        return self._replace(tail=self.tail[kept], head=self.head[kept], arc=self.arc[kept])


@dataclass(frozen=True)
class Network:
    """The links of all vehicle types, numbered in one series: type ``k`` starts at ``first[k]``.

    A link's ``cost`` is multiplied by ``scale``, and holds the vehicle's fixed cost if it leaves the source.
    Here a ``tail`` or a ``head`` is never a twin, so the links of twins are parallel to those of their stops.
    Tours are those of the ``problem``, which has the twins.
    """

    problem: Problem
    stops: int
    on_roads: bool
    scale: float
    by_kind: tuple[Links, ...]
    first: Int64s
    kind: Int32s
    tail: Int32s
    head: Int32s
    arc: Int64s
    cost: Floats

    @cached_property
    def pair(self) -> Int64s:
        """Each link's place in a square table of stops, whose last row and column are for other nodes."""
        tail, head = (np.minimum(end, self.stops).astype(np.int64) for end in (self.tail, self.head))
        return tail * (self.stops + 1) + head

    @cached_property
    def road(self) -> Int64s:
        """A number for each link, shared by the vehicle types that drive the same arc of the same layer."""
        layer = np.array([links.layer for links in self.by_kind])[self.kind]
        arc = np.where(self.arc == NO_ARC, self.tail, self.arc + self.stops)
        return layer * (int(arc.max(initial=0)) + 1) + arc

    @cached_property
    def departures(self) -> Int64s:
        """The links that leave a source."""
        return np.flatnonzero(self.tail == self.stops)

    def mask(self, links: Int64s | None) -> Bools:
        """Turn some links, or none, into flags."""
        flags = np.zeros(len(self.cost), np.bool_)
        if links is not None:
            flags[links] = True
        return flags

    def routes(self, links: Lists) -> Routes:
        """Describe the routes that drive some lists of links."""
        heads = self.head[links.items]
        serves = heads < self.stops
        stops = Lists(offsets(serves.view(np.uint8))[links.first], heads[serves])
        kind = self.kind[links.items[links.first[:-1]]]
        return Routes(kind, links.totals(self.cost[links.items]), links, stops, np.zeros(links.size))

    def tours_of(self, routes: Routes) -> list[Tour]:
        """Forget the links of some routes, but not which twins they call at."""
        links = routes.links.items[self.head[routes.links.items] < self.stops]
        node = self._node_entered[links]
        calls = routes.stops._replace(items=np.where(node < self.stops, node, node - 2))
        return list(map(Tour, routes.kind.tolist(), calls.tuples()))

    @cached_property
    def _node_entered(self) -> Int32s:
        return np.concatenate([links.head for links in self.by_kind])

    def routes_of(self, tours: Sequence[Tour]) -> Routes:
        """Turn tours into routes. On roads there are none, since a tour does not tell which it takes."""
        found, costs, problem = [], [], self.problem
        for tour in () if self.on_roads else tours:
            selection, arcs = select_arcs(problem, tour), self.by_kind[tour.vehicle].arc
            if selection is not None:
                found.append((self.first[tour.vehicle] + np.searchsorted(arcs, selection.arcs)).tolist())
                costs.append(selection.cost)
        routes = self.routes(lists_of(found))
        return routes if problem.day is None else routes.costing(self.scale * np.array(costs))


def build_network(
    problem: Problem, stop_graphs: Sequence[StopGraph] | None, scale: float, twins: Twins | None = None
) -> Network:
    """Lay out the links of every vehicle type, on the stop graphs if given and else on the multigraph."""
    kinds, stop_of = range(len(problem.fleet)), stop_of_each(problem, twins)
    stops = without_twins(problem, stop_of).stops
    if stop_graphs is None:
        by_kind = tuple(_multigraph_links(problem, kind, stop_of, stops) for kind in kinds)
    else:
        by_kind = tuple(_road_links(problem, kind, stop_graphs[problem.fleet[kind].layer]) for kind in kinds)
    sizes = np.array([len(links.arc) for links in by_kind])
    return Network(
        problem=problem,
        stops=stops,
        on_roads=stop_graphs is not None,
        scale=scale,
        by_kind=by_kind,
        first=offsets(sizes),
        kind=np.repeat(np.arange(len(kinds), dtype=np.int32), sizes),
        tail=np.concatenate([links.proper[links.tail] for links in by_kind]),
        head=np.concatenate([links.proper[links.head] for links in by_kind]),
        arc=np.concatenate([links.arc for links in by_kind]),
        cost=scale * np.concatenate([_link_costs(problem, kind, by_kind[kind], stops) for kind in kinds]),
    )


def _link_costs(problem: Problem, kind: int, links: Links, source: int) -> Floats:
    """Return what each link costs a vehicle type, in kernel units."""
    vehicle = problem.fleet[kind]
    length, time = links.of_arcs(links.arcs.length), links.of_arcs(links.arcs.time)
    fixed = vehicle.fixed_cost * (links.tail == source)
    return vehicle.length_price * length + vehicle.time_price * time + fixed


def _multigraph_links(problem: Problem, kind: int, stop_of: Int32s, stops: int) -> Links:
    """Return a link for each arc of the multigraph that a vehicle type may use, in the order of the arcs."""
    graph, vehicle = problem.graph, problem.fleet[kind]
    pairs = graph.points**2
    first = graph.first[vehicle.layer * pairs : (vehicle.layer + 1) * pairs + 1]
    origin, target = np.divmod(np.repeat(np.arange(pairs, dtype=np.int32), np.diff(first)), graph.points)
    as_tail = np.full(graph.points, -1, np.int32)
    served = np.flatnonzero(problem.allowed[kind, : problem.stops])
    as_tail[served] = np.where(served < stops, served, served + 2)
    as_head = as_tail.copy()
    as_tail[vehicle.start], as_head[vehicle.end] = stops, stops + 1
    links = Links(
        int(vehicle.layer),
        np.insert(stop_of, stops, [stops, stops + 1]),
        as_tail[origin],
        as_head[target],
        np.arange(first[0], first[-1]),
        graph.arcs,
    )
    links = links.only((links.tail >= 0) & (links.head >= 0) & (np.minimum(origin, target) < problem.stops))
    return links.only(links.proper[links.tail] != links.proper[links.head])


def _road_links(problem: Problem, kind: int, roads: StopGraph) -> Links:
    """Return a link for each road arc, with the two nodes of each stop made one."""
    vehicle, stops = problem.fleet[kind], problem.stops
    node = np.arange(len(roads.first) - 1, dtype=np.int32) + stops + 2
    node[roads.arrive] = node[roads.leave] = -1
    served = np.flatnonzero(problem.allowed[kind, :stops]).astype(np.int32)
    node[roads.arrive[served]] = node[roads.leave[served]] = served
    node[roads.leave[vehicle.start]] = stops
    tail, head, arc = np.repeat(node, np.diff(roads.first)), node[roads.head], np.arange(len(roads.head))
    if vehicle.end == problem.graph.points - 1:
        tail, head = np.append(tail, served), np.append(head, np.full_like(served, stops + 1))
        arc = np.append(arc, np.full(len(served), NO_ARC))
    else:
        head[roads.head == roads.arrive[vehicle.end]] = stops + 1
    proper = np.arange(len(node) + stops + 2, dtype=np.int32)
    return Links(int(vehicle.layer), proper, tail, head, arc, roads.arcs).only((tail >= 0) & (head >= 0))
