"""Turn rules as an automaton: a state is all that matters of a vehicle's past when it ends an arc."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.network.roads import RoadNetwork, Turns

_Pending = frozenset[tuple[int, ...]]
"""What is left of each banned sequence that a vehicle has begun."""


class Moves(NamedTuple):
    """Ways to drive one road arc: from state ``before``, after ``delay`` seconds, into state ``after``."""

    before: Int64s
    road: Int64s
    delay: Floats
    after: Int64s


class Automaton(NamedTuple):
    """The legal moves of a network. ``resumed[arc]`` is the state after an arc on which a leg started.

    ``names`` has a number for each state, which in one process is the same on any network with these arcs.
    """

    names: Int64s
    moves: Moves
    resumed: Int64s


def road_automaton(network: RoadNetwork) -> Automaton:
    """Return the states and moves of a network.

    With no turn rules the states are the nodes. Otherwise they are the arcs, with a further state for each
    set of banned sequences that a vehicle on an arc may be part of the way through.
    """
    roads = np.arange(network.arc_count)
    if network.turns is None:
        head = network.head.astype(np.int64)
        roads = network.open_arcs
        moves = Moves(network.tail[roads].astype(np.int64), roads, np.zeros(len(roads)), head[roads])
        return Automaton(np.arange(network.node_count), moves, head)
    bans = _Bans(network.turns, network.arc_count)
    resumed = roads.copy()
    for arc in np.unique(network.turns.banned).tolist():
        resumed[arc] = bans.state_with_unknown_past(arc)
    moves = bans.moves()
    further = np.array([network.arc_count + hash(state) % (1 << 58) for state in bans.extra], np.int64)
    return Automaton(np.append(roads, further), moves, resumed)


class _Bans:
    """The states that banned sequences add, found as they are reached."""

    def __init__(self, turns: Turns, arcs: int) -> None:
        self._turns = turns
        self._arcs = arcs
        self._after_first: dict[int, _Pending] = defaultdict(frozenset)
        self._after_any: dict[int, _Pending] = defaultdict(frozenset)
        self._numbers: dict[tuple[int, _Pending], int] = {}
        self.extra: list[tuple[int, _Pending]] = []
        for first, last in pairwise(turns.banned_first.tolist()):
            ban = tuple(turns.banned[first:last].tolist())
            self._after_first[ban[0]] |= {ban[1:]}
            for position, arc in enumerate(ban[:-1]):
                self._after_any[arc] |= {ban[position + 1 :]}

    def state_with_unknown_past(self, arc: int) -> int:
        """Return the state that obeys every ban which a vehicle on this arc might have begun."""
        return self._state(arc, self._after_any.get(arc, frozenset()))

    def moves(self) -> Moves:
        """Return the moves out of every state."""
        turns = self._turns
        before = np.repeat(np.arange(self._arcs), np.diff(turns.first))
        plain = ~np.isin(before, list(self._after_first))
        onto = turns.onto[plain].astype(np.int64)
        listed = [move for arc, rest in self._after_first.items() for move in self._moves(arc, arc, rest)]
        for number, (arc, pending) in enumerate(self.extra):  # which grows meanwhile
            listed += self._moves(self._arcs + number, arc, pending)
        state, turn, after = np.array(listed, np.int64).reshape(-1, 3).T
        return Moves(
            np.concatenate([before[plain], state]),
            np.concatenate([onto, turns.onto[turn]]),
            np.concatenate([turns.delay[plain], turns.delay[turn]]),
            np.concatenate([onto, after]),
        )

    def _moves(self, state: int, arc: int, pending: _Pending) -> list[tuple[int, int, int]]:
        found = []
        for turn in range(self._turns.first[arc], self._turns.first[arc + 1]):
            onto = int(self._turns.onto[turn])
            if (onto,) not in pending:
                carried = frozenset(rest[1:] for rest in pending if rest[0] == onto)
                found.append((state, turn, self._state(onto, carried)))
        return found

    def _state(self, arc: int, pending: _Pending) -> int:
        # Every state of an arc has begun the bans that start with it.
        begun = self._after_first.get(arc, frozenset())
        if pending <= begun:
            return arc
        key = (arc, pending | begun)
        if key not in self._numbers:
            self._numbers[key] = self._arcs + len(self.extra)
            self.extra.append(key)
        return self._numbers[key]
