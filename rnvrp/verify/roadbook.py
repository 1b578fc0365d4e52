"""A road network read one arc at a time into plain Python values."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import offsets
from rnvrp.network.roads import NO_ID, ArcFlag, NodeId, RoadNetwork

_LOCAL = int(ArcFlag.LOCAL)


class Road(NamedTuple):
    """An arc. ``ids`` are the named points after its tail, ending with its head.

    ``local`` is None if the arc is closed to through traffic only at some times.
    """

    arc: int
    head: int
    length: float
    time: float
    local: bool | None
    ids: tuple[NodeId, ...]


class Roadbook:
    """Answers questions about a network, reading only the arcs that a plan touches."""

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        self._numbered = network.node_ids.dtype.kind in "iu"
        self._by_tail = np.argsort(network.tail, kind="stable")
        self._first_out = offsets(np.bincount(network.tail, minlength=network.node_count))
        self._roads: dict[int, Road] = {}
        self._exits: dict[tuple[int, NodeId], list[Road]] = {}
        # Only the shape points that have an id matter here.
        named = network.shapes.ids != NO_ID
        self._first_point = offsets(named.astype(np.int64))[network.shapes.first]
        self._point_along = network.shapes.along[named]
        self._point_ids, self._node_ids = (
            self._comparable(network.shapes.ids[named]),
            self._comparable(network.node_ids),
        )
        first_ids = self._node_ids[network.head]
        shaped = np.diff(self._first_point) > 0
        first_ids[shaped] = self._point_ids[self._first_point[:-1][shaped]]
        self._first_ids = first_ids[self._by_tail]
        self._bans_ending_with: dict[int, list[tuple[int, ...]]] = defaultdict(list)
        self._ban_starts: set[tuple[int, ...]] = set()
        if (turns := network.opened.turns) is not None:
            first, arcs = turns.banned_first.tolist(), turns.banned.tolist()
            for start, end in pairwise(first):
                ban = tuple(arcs[start:end])
                self._bans_ending_with[ban[-1]].append(ban)
                self._ban_starts.update(ban[:size] for size in range(1, len(ban)))

    def _comparable(self, ids: NDArray[Any]) -> NDArray[Any]:
        return ids.astype(np.int64) if self._numbered else ids.astype(str).astype(object)

    def read_ids(self, ids: Iterable[object]) -> tuple[NodeId, ...]:
        """Return a leg's ids as this network writes them, so that 12 and "12" are the same."""
        if not self._numbered:
            return tuple(map(str, ids))
        return tuple(name if type(name) is int else _number_if_any(str(name)) for name in ids)

    def node_id(self, node: int) -> NodeId:
        """Return the id of a node."""
        return self._node_ids.item(node)

    def road(self, arc: int) -> Road:
        """Return an arc."""
        if (road := self._roads.get(arc)) is None:
            network = self.network
            head = network.head.item(arc)
            inner = self._point_ids[self._first_point.item(arc) : self._first_point.item(arc + 1)]
            ids = (*inner.tolist(), self._node_ids.item(head))
            always, today = (bool(each.flags.item(arc) & _LOCAL) for each in (network.opened, network))
            local = always if always == today else None
            road = Road(arc, head, network.length.item(arc), network.time.item(arc), local, ids)
            self._roads[arc] = road
        return road

    def named_points(self, arc: int) -> tuple[list[float], tuple[NodeId, ...]]:
        """Return the shares along an arc, and the ids, of its named points. Both ends are among them."""
        shares = self._point_along[self._first_point.item(arc) : self._first_point.item(arc + 1)].tolist()
        return [0.0, *shares, 1.0], (self.node_id(self.network.tail.item(arc)), *self.road(arc).ids)

    def exits(self, node: int, next_id: NodeId) -> list[Road]:
        """Return the arcs out of a node whose first named point is ``next_id``."""
        if (roads := self._exits.get((node, next_id))) is None:
            first = self._first_out.item(node)
            ids = enumerate(self._first_ids[first : self._first_out.item(node + 1)].tolist(), first)
            roads = [self.road(self._by_tail.item(row)) for row, name in ids if name == next_id]
            self._exits[node, next_id] = roads
        return roads

    def turn_delay(self, arc: int, onto: int) -> float | None:
        """Return the seconds that a turn takes, or None if it may never be made."""
        for turns in (self.network.turns, self.network.opened.turns):
            if turns is None:
                return 0.0
            for turn in range(turns.first.item(arc), turns.first.item(arc + 1)):
                if turns.onto.item(turn) == onto:
                    return turns.delay.item(turn)
        return None

    def remember(self, recent: tuple[int, ...], arc: int) -> tuple[tuple[int, ...], bool]:
        """Add an arc to those just driven.

        Return the latest arcs as far as they begin a banned sequence, and whether one has been completed.
        """
        if not self._ban_starts:
            return (), False
        recent = (*recent, arc)
        banned = any(recent[-len(ban) :] == ban for ban in self._bans_ending_with.get(arc, ()))
        while recent and recent not in self._ban_starts:
            recent = recent[1:]
        return recent, banned


def _number_if_any(text: str) -> NodeId:
    return int(text) if re.fullmatch(r"-?[0-9]{1,19}", text) else text
