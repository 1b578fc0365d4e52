"""Which arc may follow which."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from rnvrp.core.arrays import Bools, Floats, offsets
from rnvrp.network.connectivity import TurnList, dead_ends
from rnvrp.network.roads import ArcFlag, Turns
from rnvrp.osm.arcs import WayArcs
from rnvrp.osm.restrictions import Arcs


def legal_turns(arcs: WayArcs, blocked: Bools, local: Bools, banned: Collection[Arcs]) -> TurnList:
    """List the turns that no barrier or sign forbids, with U-turns only where there is no way on.

    ``blocked`` marks nodes that cannot be passed, and ``local`` the arcs that are closed to through traffic.
    """
    count = len(arcs.head)
    exits, onto = arcs.leaving(arcs.head)
    arc = np.repeat(np.arange(count), exits)
    turns = TurnList(arc, onto, arcs.is_u_turn(arc, onto))
    signed = np.isin(arc * count + onto, [ban[0] * count + ban[1] for ban in banned if len(ban) == 2])
    # At a barrier the only move is back along the same road; a ferry does not turn round at all.
    barred = blocked[arcs.head[arc]] & (onto != arcs.reverse[arc])
    afloat = turns.is_u_turn & (arcs.flags[arc] & ArcFlag.FERRY > 0)
    turns = turns.where(~(signed | barred | afloat))
    return turns.where(~turns.is_u_turn | dead_ends(turns, local)[turns.arc])


def turn_table(turns: TurnList, delay: Floats, banned: Collection[Arcs], kept: Bools) -> Turns:
    """Return the turns between the arcs that are kept, with those arcs numbered afresh."""
    number = np.cumsum(kept) - 1
    between = kept[turns.arc] & kept[turns.onto]
    first = offsets(np.bincount(turns.arc[between], minlength=len(kept))[kept])
    onto = number[turns.onto[between]].astype(np.int32)

    def is_drivable(sequence: Arcs) -> bool:
        arcs = number[list(sequence)]
        steps = pairwise(arcs)
        return all(kept[list(sequence)]) and all(b in onto[first[a] : first[a + 1]] for a, b in steps)

    sequences = sorted(ban for ban in banned if len(ban) > 2 and is_drivable(ban))
    return Turns(
        first,
        onto,
        delay[between],
        banned_first=offsets(np.array([len(ban) for ban in sequences], np.int64)),
        banned=number[[arc for ban in sequences for arc in ban]].astype(np.int32),
    )
