"""From roads and their rules to a plain directed graph, and the arcs by which sites join it.

The graph of the roads depends on no site, so whatever is computed from it can be kept.
"""

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s, offsets, runs
from rnvrp.core.errors import InputError
from rnvrp.core.units import DAY, PER_METRE, PER_SECOND
from rnvrp.network.places import Place
from rnvrp.network.roads import ArcFlag, RoadNetwork
from rnvrp.paths.indexing import Integers, group_by, reached
from rnvrp.paths.states import Automaton, road_automaton

MAX_FIGURE: Final = (1 << 30) - 1
"""The most centimetres, or milliseconds, of a path. Two such figures add up within 32 bits."""

# A leg drives roads closed to through traffic, then open ones, then closed ones again. Each of these phases
# has its own copy of the states. Roads that are open by the hour add two: that of a leg which must now end on
# one, and that of a leg which started on one. This is the phase that follows each, after each kind of road.
_NEXT_PHASE: Final = np.array([[1, 0, 3], [1, 2, 3], [-1, 2, 3], [-1, 3, 3], [1, 4, 4]])
_FIRST_PHASE: Final = np.array([1, 0, 4])
_PHASES_NEEDED: Final = ((1,), (0, 1, 2), (0, 1, 2, 3, 4))
_BY_HOURS = 2
_STARTING, _THROUGH, _TO_HOURS = 0, 1, 3


class Pieces(NamedTuple):
    """Some arcs of a graph, each of which knows the road that it stands for.

    An arc is the delay of a turn, if any, and then road arc ``road`` from share ``start`` to share ``end``.
    An arc that only joins a site to a node has ``road`` -1.
    """

    tail: Int32s
    head: Int32s
    length: Int32s
    time: Int32s
    road: Int32s
    start: Floats
    end: Floats

    def take(self, arcs: Integers | Bools) -> "Pieces":
        """Return the arcs that a list or a mask picks."""
        return Pieces._make(column[arcs] for column in self)


class Expansion(NamedTuple):
    """A ``StopGraph`` before contraction, with its arcs in order of tail. That of the roads has no sites."""

    first: Int64s
    arcs: Pieces
    arrive: Int32s
    leave: Int32s


class Sites(NamedTuple):
    """The arcs that join sites to the roads. Their own ``nodes`` come first, and then those of the roads.

    Every arc into a node of ``arrive`` comes from a later node, and every other arc leads to a later one.
    """

    nodes: int
    arcs: Pieces
    arrive: Int32s
    leave: Int32s


class RoadGraph(NamedTuple):
    """The expansion of the roads alone, and what sites need to join it.

    ``node[phase, state]`` is -1 where no vehicle can be. A node has the same ``name`` when some roads are
    closed. The arcs that drive a road are ``by_road[road_first[road]:road_first[road + 1]]``.
    """

    roads: Expansion
    node: Int32s
    phase: NDArray[np.int8]
    name: Int64s
    kind: NDArray[np.uint8]
    resumed: Int64s
    road_first: Int64s
    by_road: Int64s


class _SomePieces(NamedTuple):
    """Some ``Pieces``, in metres and seconds. A single figure stands for all of them."""

    tail: Any
    head: Any
    length: Any = 0.0
    time: Any = 0.0
    road: Any = -1
    start: Any = 0.0
    end: Any = 1.0


def too_long() -> InputError:
    """Return the error for a path whose length or time does not fit the kernels' numbers."""
    return InputError(
        f"a path on this network is longer than {MAX_FIGURE / PER_METRE / 1000:,.0f} km or takes more than "
        f"{MAX_FIGURE / PER_SECOND / DAY:.0f} days, which is the limit: are its figures metres and seconds?"
    )


def road_graph(network: RoadNetwork) -> RoadGraph:
    """Return the graph of a network's roads. That of a matrix is empty, as its legs pass through no node."""
    if "road graph" not in network.memo:
        network.memo["road graph"] = _new_road_graph(network)
    graph: RoadGraph = network.memo["road graph"]
    return graph


def join_sites(network: RoadNetwork, places: Sequence[Place | None]) -> Sites:
    """Return the arcs with which the paths between sites are exactly the legal legs.

    A site at None has none. One with a single spot has one heading.
    """
    leave, arrive = np.arange(len(places)), len(places) + np.arange(len(places))
    nodes, parts = (_join_matrix if network.direct else _join_roads)(network, places, leave, arrive)
    return Sites(nodes, _pieces(parts), arrive.astype(np.int32), leave.astype(np.int32))


def expand(network: RoadNetwork, places: Sequence[Place | None]) -> Expansion:
    """Return one graph of the roads and the sites, whose own nodes come first."""
    roads, sites = road_graph(network).roads, join_sites(network, places)
    moved = roads.arcs._replace(tail=roads.arcs.tail + sites.nodes, head=roads.arcs.head + sites.nodes)
    nodes, arcs = sites.nodes + len(roads.first) - 1, joined_pieces(sites.arcs, moved)
    if (network.flags & ArcFlag.LOCAL).any():
        nodes, arcs = _trim(nodes, arcs, sites)
    first, order = group_by(arcs.tail, nodes)
    return Expansion(first, arcs.take(order), sites.arrive, sites.leave)


def joined_pieces(*parts: Pieces) -> Pieces:
    """Return the arcs of one part after another."""
    return Pieces._make(map(np.concatenate, zip(*parts, strict=True)))


def _pieces(parts: Sequence[_SomePieces]) -> Pieces:
    sized = [np.broadcast_arrays(*part) for part in parts]
    tail, head, length, time, road, start, end = map(np.concatenate, zip(*sized, strict=True))
    figures = _whole(length, PER_METRE), _whole(time, PER_SECOND)
    return Pieces(tail.astype(np.int32), head.astype(np.int32), *figures, road.astype(np.int32), start, end)


def _whole(figures: Floats, scale: int) -> Int32s:
    scaled = np.round(figures * scale)
    if not (scaled <= MAX_FIGURE).all():
        raise too_long()
    return np.maximum(scaled, 0).astype(np.int32)


def _new_road_graph(network: RoadNetwork) -> RoadGraph:
    automaton, kind = road_automaton(network), ((network.flags & ArcFlag.LOCAL) != 0).view(np.uint8)
    if network.restricted is not None:
        kind[network.restricted.by_hours] = _BY_HOURS
    phases = _PHASES_NEEDED[kind.max(initial=0)]
    state, phase = np.nonzero(_possible_states(network, automaton, kind, phases).T)
    node = np.full((len(_NEXT_PHASE), len(automaton.names)), -1, np.int32)
    node[phase, state] = np.arange(len(state))
    parts, moves = [], automaton.moves
    for now in phases:
        following = _NEXT_PHASE[now][kind[moves.road]]
        legal = (following >= 0) & (node[now, moves.before] >= 0)
        before, road, delay, after = (column[legal] for column in moves)
        figures = network.length[road], delay + network.time[road]
        parts.append(_SomePieces(node[now, before], node[following[legal], after], *figures, road))
    arcs, nobody = _pieces(parts), np.empty(0, np.int32)
    first, order = group_by(arcs.tail, len(state))
    roads = Expansion(first, arcs.take(order), nobody, nobody)
    name = automaton.names[state] * len(_NEXT_PHASE) + phase
    by_road = group_by(roads.arcs.road, network.arc_count)
    return RoadGraph(roads, node, phase.astype(np.int8), name, kind, automaton.resumed, *by_road)


def _possible_states(
    network: RoadNetwork, automaton: Automaton, kind: NDArray[np.uint8], phases: tuple[int, ...]
) -> Bools:
    """Tell in which phases a vehicle can be in each state: those that some road into it can lead to."""
    after = np.zeros((len(_FIRST_PHASE), len(automaton.names)), np.bool_)
    after[kind[automaton.moves.road], automaton.moves.after] = after[kind, automaton.resumed] = True
    possible = np.zeros((len(_NEXT_PHASE), len(automaton.names)), np.bool_)
    for phase in phases:
        possible[phase] = after[np.equal(_NEXT_PHASE, phase).any(axis=0)].any(axis=0)
    if network.turns is None:  # A leg may start at any node.
        possible[_THROUGH] = possible[_STARTING, network.tail[kind > 0]] = True
    else:
        possible[_THROUGH, : network.arc_count] |= kind == 0
    return possible & (not network.direct)


def _at_nodes(places: Sequence[Place | None]) -> tuple[Int64s, Int64s]:
    """Return the sites that stand at a node, and those nodes."""
    node = np.array([-1 if place is None else place.node for place in places], np.int64)
    sites = np.flatnonzero(node >= 0)
    return sites, node[sites]


def _join_matrix(
    network: RoadNetwork, places: Sequence[Place | None], leave: Int64s, arrive: Int64s
) -> tuple[int, list[_SomePieces]]:
    """Give each node a copy to start from and one to end at, so that no path has two road arcs."""
    sites, node = _at_nodes(places)
    used = np.unique(node)
    copy = np.full(network.node_count, -1)
    copy[used] = 2 * len(places) + np.arange(len(used))
    tail, head = copy[network.tail], copy[network.head]
    roads = network.open_arcs
    roads = roads[(tail[roads] >= 0) & (head[roads] >= 0)]
    return 2 * (len(places) + len(used)), [
        _SomePieces(leave[sites], copy[node]),
        _SomePieces(copy[used], copy[used] + len(used)),
        _SomePieces(tail[roads], head[roads] + len(used), network.length[roads], network.time[roads], roads),
        _SomePieces(copy[node] + len(used), arrive[sites]),
    ]


def _join_roads(
    network: RoadNetwork, places: Sequence[Place | None], leave: Int64s, arrive: Int64s
) -> tuple[int, list[_SomePieces]]:
    graph = road_graph(network)
    spots = [(*spot, site) for site, place in enumerate(places) if place for spot in place.spots]
    table = np.array(spots, float).reshape(-1, 6)
    points, point = np.unique(table[:, :4], axis=0, return_inverse=True)
    point, site = 2 * len(places) + point.ravel(), table[:, 5].astype(np.int64)
    road, along, base = table[:, 0].astype(np.int64), table[:, 1], 2 * len(places) + len(points)
    turn = table[:, 4]
    sites, node = _at_nodes(places)
    copies = graph.node[:, node]
    phase, standing = np.nonzero(copies >= 0)
    return base, [
        _SomePieces(
            leave[sites], base + np.where(copies[_STARTING] >= 0, copies[_STARTING], copies[_THROUGH])
        ),
        _SomePieces(base + copies[phase, standing], arrive[sites[standing]]),
        # Only a leg that starts on an arc drives through the nodes of its points, so none has a past.
        _SomePieces(leave[site], point, 0.0, turn, road, along, along),
        _SomePieces(point, arrive[site], 0.0, turn, np.where(turn > 0, road, -1), along, along),
        _departures(network, graph, points, base),
        _arrivals(network, graph, table, arrive[site], base),
    ]


def _departures(network: RoadNetwork, graph: RoadGraph, points: Floats, base: int) -> _SomePieces:
    """Join each of the sorted points to the next on its arc, and the last to the end of the arc."""
    road, (along, length, time) = points[:, 0].astype(np.int64), points[:, 1:].T
    last = road != np.append(road[1:], -1)
    node = np.arange(base - len(points), base)
    beyond = base + graph.node[_FIRST_PHASE[graph.kind[road]], graph.resumed[road]]

    def onward(figures: Floats, at_end: Any) -> Floats:
        return np.where(last, at_end, np.roll(figures, -1))

    lengths, times = onward(length, network.length[road]) - length, onward(time, network.time[road]) - time
    return _SomePieces(
        node, np.where(last, beyond, node + 1), lengths, times, road, along, onward(along, 1.0)
    )


def _arrivals(
    network: RoadNetwork, graph: RoadGraph, spots: Floats, arrive: Int64s, base: int
) -> _SomePieces:
    """Join to each spot's site every node from which the spot's arc may be entered."""
    road, arcs = spots[:, 0].astype(np.int64), graph.roads.arcs
    counts = graph.road_first[road + 1] - graph.road_first[road]
    arc, spot = graph.by_road[runs(graph.road_first[road], counts)], np.repeat(np.arange(len(road)), counts)
    may_end = (graph.phase[arcs.tail[arc]] != _TO_HOURS) | (graph.kind[road[spot]] == _BY_HOURS)
    arc, spot = arc[may_end], spot[may_end]
    along, length, time, turn = spots[spot, 1:5].T
    delay = arcs.time[arc] / PER_SECOND - network.time[road[spot]]
    return _SomePieces(
        base + arcs.tail[arc], arrive[spot], length, delay + time + turn, road[spot], 0.0, along
    )


def _trim(nodes: int, arcs: Pieces, sites: Sites) -> tuple[int, Pieces]:
    """Drop the nodes that lie on no path between sites: most copies of closed roads."""
    useful = np.zeros((2, nodes), np.bool_)
    for side, (tail, head, roots) in enumerate(
        [(arcs.tail, arcs.head, sites.leave), (arcs.head, arcs.tail, sites.arrive)]
    ):
        first, order = group_by(tail, nodes)
        useful[side, reached(first, head[order], roots)] = True
    kept = np.logical_and(*useful)
    kept[sites.leave] = kept[sites.arrive] = True
    number = offsets(kept.astype(np.int64)).astype(np.int32)
    arcs = arcs.take(kept[arcs.tail] & kept[arcs.head])
    return int(number[-1]), arcs._replace(tail=number[arcs.tail], head=number[arcs.head])
