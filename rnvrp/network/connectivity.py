"""The parts of a network within which a vehicle can get from any road to any other, and back."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s
from rnvrp.network.roads import RoadNetwork, Turns

_Pending = frozenset[tuple[int, ...]]
"""What is left of each banned sequence that a vehicle is in the middle of."""


class TurnList(NamedTuple):
    """Turns, each from an arc onto another."""

    arc: Int64s
    onto: Int64s
    is_u_turn: Bools

    def where(self, kept: Bools) -> "TurnList":
        """Return some of the turns."""
        return TurnList(self.arc[kept], self.onto[kept], self.is_u_turn[kept])


class TurnGraph:
    """The states of a vehicle under turn rules, and the moves between them.

    State ``arc`` is being on that arc with no earlier arc to remember. Further states are being on an arc in
    the middle of banned sequences. An arc whose states lie in several parts belongs to the largest: by
    ``length``, or with none by the number of states.
    """

    def __init__(self, turns: Turns, length: Floats | None = None) -> None:
        self._turns, self._length = turns, length
        self._arc_count = len(turns.first) - 1
        self._started: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        self._midway: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        for start, end in pairwise(turns.banned_first.tolist()):
            arcs = tuple(turns.banned[start:end].tolist())
            self._started[arcs[0]].add(arcs[1:])
            for position in range(1, len(arcs) - 1):
                self._midway[arcs[position]].add(arcs[position + 1 :])
        self._expand()

    def parts(self, allowed: Bools | None = None) -> Int32s:
        """Return the strongly connected part of each arc, or -1 if no round trip of allowed arcs uses it."""
        return self._arc_parts(self._state_parts(allowed))

    def traps(self) -> list[int]:
        """Return the arcs whose part cannot be regained while obeying every ban that runs through them."""
        if not self._midway:
            return []
        state_parts = self._state_parts(None)
        parts = self._arc_parts(state_parts)
        return [arc for arc in self._midway if not self._can_leave(arc, parts[arc], state_parts)]

    def _moves(self, arc: int, pending: _Pending) -> list[tuple[int, _Pending]]:
        """Return the states that may follow. ``pending`` leaves out the sequences that start with ``arc``."""
        rests = pending.union(self._started.get(arc, ()))
        exits = self._turns.onto[self._turns.first[arc] : self._turns.first[arc + 1]].tolist()
        return [
            (onto, frozenset(rest[1:] for rest in rests if rest[0] == onto))
            for onto in exits
            if (onto,) not in rests
        ]

    def _expand(self) -> None:
        waiting: list[tuple[int, _Pending]] = [(arc, frozenset()) for arc in self._started]
        further: dict[tuple[int, _Pending], int] = {}
        moves = []
        while waiting:
            state = waiting.pop()
            for after in self._moves(*state):
                if after[1] and after not in further:
                    further[after] = self._arc_count + len(further)
                    waiting.append(after)
                moves.append((further.get(state, state[0]), further.get(after, after[0])))
        tails = np.repeat(np.arange(self._arc_count), np.diff(self._turns.first))
        plain = ~np.isin(tails, list(self._started))
        extra = np.array(moves, np.int64).reshape(-1, 2)
        self._tails = np.concatenate([tails[plain], extra[:, 0]])
        self._heads = np.concatenate([self._turns.onto[plain], extra[:, 1]])
        self._arc_of = np.append(np.arange(self._arc_count), [arc for arc, _ in further]).astype(np.int64)

    def _state_parts(self, allowed: Bools | None) -> Int32s:
        tails, heads = self._tails, self._heads
        if allowed is not None:
            kept = allowed[self._arc_of[tails]] & allowed[self._arc_of[heads]]
            tails, heads = tails[kept], heads[kept]
        return _strong_parts(tails, heads, len(self._arc_of))

    def _arc_parts(self, state_parts: Int32s) -> Int32s:
        """Give each arc the largest of the parts that its states lie in."""
        on_cycle = state_parts >= 0
        weights = None if self._length is None else self._length[self._arc_of[on_cycle]] + 1e-3
        sizes = np.append(np.bincount(state_parts[on_cycle], weights), 0)
        parts = state_parts[: self._arc_count].copy()
        for arc, part in zip(self._arc_of[self._arc_count :], state_parts[self._arc_count :], strict=True):
            if sizes[part] > sizes[parts[arc]]:
                parts[arc] = part
        return parts

    def _can_leave(self, start: int, part: int, state_parts: Int32s) -> bool:
        waiting = [(start, frozenset(self._midway[start]))]
        seen = set(waiting)
        while waiting:
            for after in self._moves(*waiting.pop()):
                arc, pending = after
                if not pending and state_parts[arc] == part:
                    return True
                if pending and after not in seen:
                    seen.add(after)
                    waiting.append(after)
        return False


def plain_parts(network: RoadNetwork) -> Int32s:
    """Return the strongly connected part of each arc of a network with no turn rules, or -1."""
    arcs = network.open_arcs
    tail, head = network.tail[arcs], network.head[arcs]
    parts = _strong_parts(tail, head, network.node_count)
    found = np.full(network.arc_count, -1, np.int32)
    found[arcs] = np.where(parts[tail] == parts[head], parts[tail], -1)
    return found


def dead_ends(turns: TurnList, local: Bools) -> Bools:
    """Mark the arcs at whose end a U-turn, which must be among the ``turns``, is the only way on."""
    # A street that leads only to private roads is a dead end for everyone who has no business there.
    among_public = _trapped(turns.where(~local[turns.arc] & ~local[turns.onto]), len(local))
    return among_public | _trapped(turns, len(local))


def _trapped(turns: TurnList, count: int) -> Bools:
    """Mark the arcs after which every way on is a trap, such as a one-way road out of the extract."""
    can_turn = np.bincount(turns.arc[turns.is_u_turn], minlength=count) > 0
    ahead = turns.where(~turns.is_u_turn)
    while True:
        stuck = np.bincount(ahead.arc, minlength=count) == 0
        into_trap = (stuck & ~can_turn)[ahead.onto]
        if not into_trap.any():
            return stuck & can_turn
        ahead = ahead.where(~into_trap)


def through_roads(graph: TurnGraph, length: Floats, reverse: Int32s, parts: Int32s, local: Bools) -> Bools:
    """Mark, in each part, the largest set of public arcs that are connected with no help from local ones.

    With all other arcs taken as local, any two arcs of a part are joined by local roads, then through roads,
    then local roads.
    """
    public_parts = graph.parts(~local & (parts >= 0))
    public = np.flatnonzero(public_parts >= 0)
    order = public[np.lexsort((-part_lengths(public_parts, length)[public], parts[public]))]
    largest = public_parts[order[np.unique(parts[order], return_index=True)[1]]]
    # The two directions of a ring road with no place to turn are two sets, and both are through roads.
    opposite = reverse[np.isin(public_parts, largest) & (reverse >= 0)]
    return np.isin(public_parts, np.append(largest, public_parts[opposite])) & (public_parts >= 0)


def part_lengths(parts: Int32s, length: Floats) -> Floats:
    """Return for each arc the metres of its part, or 0 if it is in none."""
    return np.bincount(parts + 1, length * (parts >= 0)).astype(float)[parts + 1]


def joined_by_turning(parts: Int32s, reverse: Int32s) -> Int32s:
    """Merge parts that hold the two directions of one road, where a vehicle can turn round at a stop."""
    opposite = np.where(reverse >= 0, parts[reverse], -1)
    split = (parts >= 0) & (opposite >= 0) & (parts != opposite)
    size = parts.max() + 1
    if not split.any():
        return parts
    every = np.arange(size)
    merged = _strong_parts(np.append(parts[split], every), np.append(opposite[split], every), size)
    return np.where(parts >= 0, merged[parts], -1).astype(np.int32)


def _strong_parts(tails: NDArray[Any], heads: NDArray[Any], size: int) -> Int32s:
    """Return the strongly connected part of each vertex, or -1 if it lies on no cycle."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(tails), bool), (tails, heads)), shape=(size, size)).tocsr()
    _, parts = connected_components(graph, connection="strong")
    on_cycle = np.zeros(size, bool)
    on_cycle[tails[parts[tails] == parts[heads]]] = True
    return np.where(on_cycle, parts, -1).astype(np.int32)
