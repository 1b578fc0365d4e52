"""From roads, their rules and the places of sites to a plain directed graph."""

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rnvrp.core.arrays import Floats, Int32s, Int64s, offsets, runs
from rnvrp.core.errors import InputError
from rnvrp.core.units import DAY, PER_METRE, PER_SECOND
from rnvrp.network.places import Place
from rnvrp.network.roads import ArcFlag, RoadNetwork
from rnvrp.paths.indexing import group_by
from rnvrp.paths.states import Automaton, Moves, road_automaton
from rnvrp.paths.walk import reached

MAX_FIGURE: Final = (1 << 30) - 1
"""The most centimetres, or milliseconds, of a path. Two such figures add up within 32 bits."""

# A leg drives roads closed to through traffic, then open ones, then closed ones again. Each of these phases
# has its own copy of the states. Roads that are open by the hour add two: that of a leg which must now end on
# one, and that of a leg which started on one. This is the phase that follows each, after each kind of road.
_NEXT_PHASE: Final = np.array([[1, 0, 3], [1, 2, 3], [-1, 2, 3], [-1, 3, 3], [1, 4, 4]])
_BY_HOURS, _TO_HOURS, _FROM_HOURS = 2, 3, 4


class Expansion(NamedTuple):
    """A ``StopGraph`` before contraction, in which each arc knows the road that it stands for.

    An arc is the delay of a turn, if any, and then road arc ``road`` from share ``start`` to share ``end``.
    An arc that only joins a site to a node has ``road`` -1. Arcs are in order of ``tail``.
    """

    first: Int64s
    tail: Int32s
    head: Int32s
    length: Int32s
    time: Int32s
    road: Int32s
    start: Floats
    end: Floats
    arrive: Int32s
    leave: Int32s


class _Piece(NamedTuple):
    """Some arcs of an expansion, in metres and seconds. A single figure stands for all of them."""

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


def expand(network: RoadNetwork, places: Sequence[Place | None]) -> Expansion:
    """Return a graph whose paths between sites are exactly the legal legs. A site at None has no arcs."""
    count = len(places)
    leave, arrive = np.arange(count), count + np.arange(count)
    build = _direct_pieces if network.direct else _road_pieces
    nodes, pieces = build(network, places, leave, arrive)
    sized = [np.broadcast_arrays(*piece) for piece in pieces]
    arcs = _Piece(*(np.concatenate(column) for column in zip(*sized, strict=True)))
    if (network.flags & ArcFlag.LOCAL).any():
        nodes, arcs = _trim(nodes, arcs, leave, arrive)
    first, order = group_by(arcs.tail, nodes)
    return Expansion(
        first,
        arcs.tail[order].astype(np.int32),
        arcs.head[order].astype(np.int32),
        _whole(arcs.length[order], PER_METRE),
        _whole(arcs.time[order], PER_SECOND),
        arcs.road[order].astype(np.int32),
        arcs.start[order],
        arcs.end[order],
        arrive.astype(np.int32),
        leave.astype(np.int32),
    )


def _whole(figures: Floats, scale: int) -> Int32s:
    scaled = np.round(figures * scale)
    if not (scaled <= MAX_FIGURE).all():
        raise too_long()
    return np.maximum(scaled, 0).astype(np.int32)


def _at_nodes(places: Sequence[Place | None]) -> tuple[Int64s, Int64s]:
    """Return the sites that stand at a node, and those nodes."""
    node = np.array([-1 if place is None else place.node for place in places], np.int64)
    sites = np.flatnonzero(node >= 0)
    return sites, node[sites]


def _direct_pieces(
    network: RoadNetwork, places: Sequence[Place | None], leave: Int64s, arrive: Int64s
) -> tuple[int, list[_Piece]]:
    """Give each node a copy to start from and one to end at, so that no path has two road arcs."""
    sites, node = _at_nodes(places)
    used = np.unique(node)
    copy = np.full(network.node_count, -1)
    copy[used] = 2 * len(places) + np.arange(len(used))
    tail, head = copy[network.tail], copy[network.head]
    roads = network.open_arcs
    roads = roads[(tail[roads] >= 0) & (head[roads] >= 0)]
    return 2 * (len(places) + len(used)), [
        _Piece(leave[sites], copy[node]),
        _Piece(copy[used], copy[used] + len(used)),
        _Piece(tail[roads], head[roads] + len(used), network.length[roads], network.time[roads], roads),
        _Piece(copy[node] + len(used), arrive[sites]),
    ]


class _Copies(NamedTuple):
    """The nodes that stand for the automaton's states, one for each phase, from node ``base`` on."""

    automaton: Automaton
    base: int
    kind: NDArray[np.uint8]
    phases: tuple[int, ...]

    @property
    def end(self) -> int:
        return self.base + len(self.phases) * self.automaton.states

    def node(self, state: ArrayLike, phase: Any) -> Int64s:
        return self.base + np.asarray(state) + (phase * self.automaton.states if len(self.phases) > 1 else 0)

    def next_phase(self, phase: int, road: Int64s) -> Int64s:
        return _NEXT_PHASE[phase][self.kind[road]]

    def first_phase(self, road: Int64s) -> Int64s:
        return np.where(self.kind[road] == _BY_HOURS, _FROM_HOURS, self.next_phase(0, road))

    def may_end(self, phase: int, road: Int64s) -> Any:
        return (self.next_phase(phase, road) >= 0) & ((phase != _TO_HOURS) | (self.kind[road] == _BY_HOURS))


def _road_pieces(
    network: RoadNetwork, places: Sequence[Place | None], leave: Int64s, arrive: Int64s
) -> tuple[int, list[_Piece]]:
    spots = [(*spot, site) for site, place in enumerate(places) if place for spot in place.spots]
    automaton = road_automaton(network, sorted({spot[0] for spot in spots}))
    kind = ((network.flags & ArcFlag.LOCAL) != 0).view(np.uint8)
    if network.restricted is not None:
        kind[network.restricted.by_hours] = _BY_HOURS
    copies = _Copies(
        automaton, 2 * len(places), kind, ((1,), (0, 1, 2), (0, 1, 2, 3, 4))[kind.max(initial=0)]
    )
    sites, node = _at_nodes(places)
    pieces = [_Piece(leave[sites], copies.node(node, 0))]
    for phase in copies.phases:
        following = copies.next_phase(phase, automaton.moves.road)
        before, road, delay, after = Moves._make(column[following >= 0] for column in automaton.moves)
        tail, head = copies.node(before, phase), copies.node(after, following[following >= 0])
        pieces.append(_Piece(tail, head, network.length[road], delay + network.time[road], road))
        pieces.append(_Piece(copies.node(node, phase), arrive[sites]))
    if not spots:
        return copies.end, pieces
    table = np.array(spots, float)
    points, point = np.unique(table[:, :4], axis=0, return_inverse=True)
    point, site = point.ravel(), table[:, 4].astype(np.int64)
    road, along = table[:, 0].astype(np.int64), table[:, 1]
    # Only a leg that starts on an arc drives through the nodes of its points, so none has a past to forget.
    pieces.append(_Piece(leave[site], copies.end + point, 0.0, 0.0, road, along, along))
    pieces.append(_Piece(copies.end + point, arrive[site]))
    pieces += _departures(network, copies, points)
    pieces += _arrivals(network, copies, table, arrive[site])
    return copies.end + len(points), pieces


def _departures(network: RoadNetwork, copies: _Copies, points: Floats) -> list[_Piece]:
    """Join each of the sorted points to the next on its arc, and the last to the end of the arc."""
    road, (along, length, time) = points[:, 0].astype(np.int64), points[:, 1:].T
    last = np.append(road[1:] != road[:-1], True)
    node = copies.end + np.arange(len(points))
    beyond = copies.node(copies.automaton.resumed[road], copies.first_phase(road))

    def onward(figures: Floats, at_end: Any) -> Floats:
        return np.where(last, at_end, np.roll(figures, -1))

    lengths, times = onward(length, network.length[road]) - length, onward(time, network.time[road]) - time
    return [_Piece(node, np.where(last, beyond, node + 1), lengths, times, road, along, onward(along, 1.0))]


def _arrivals(network: RoadNetwork, copies: _Copies, spots: Floats, arrive: Int64s) -> list[_Piece]:
    """Join to each spot's site every state from which the spot's arc may be entered."""
    moves = copies.automaton.moves
    first, order = group_by(moves.road, network.arc_count)
    road = spots[:, 0].astype(np.int64)
    counts = np.diff(first)[road]
    pieces = []
    for phase in copies.phases:
        allowed = np.where(copies.may_end(phase, road), counts, 0)
        move, spot = order[runs(first[road], allowed)], np.repeat(np.arange(len(road)), allowed)
        along, length, time = spots[spot, 1:4].T
        tail = copies.node(moves.before[move], phase)
        pieces.append(_Piece(tail, arrive[spot], length, moves.delay[move] + time, road[spot], 0.0, along))
    return pieces


def _trim(nodes: int, arcs: _Piece, leave: Int64s, arrive: Int64s) -> tuple[int, _Piece]:
    """Drop the nodes that lie on no path between sites: most copies of closed roads."""
    useful = np.zeros((2, nodes), np.bool_)
    for side, (tail, head, roots) in enumerate(
        [(arcs.tail, arcs.head, leave), (arcs.head, arcs.tail, arrive)]
    ):
        first, order = group_by(tail, nodes)
        useful[side, reached(first, head[order].astype(np.int32), roots.astype(np.int32))] = True
    kept = np.logical_and(*useful)
    kept[leave] = kept[arrive] = True
    number = offsets(kept.astype(np.int64))
    arcs = _Piece(*(column[kept[arcs.tail] & kept[arcs.head]] for column in arcs))
    return int(number[-1]), arcs._replace(tail=number[arcs.tail], head=number[arcs.head])
