"""The time lost between one arc and the next: turning, signs, signals, gates and boarding."""

from typing import Final

import numpy as np

from rnvrp.core.arrays import Bools, Floats
from rnvrp.network.connectivity import TurnList
from rnvrp.network.roads import ArcFlag
from rnvrp.osm.arcs import WayArcs
from rnvrp.osm.node_rules import NodeRules
from rnvrp.osm.profiles import Profile

JUNCTION_SIZE: Final = 50.0
"""A signal within so many metres' drive after another belongs to the same junction."""

_STRAIGHT_ON: Final = 20.0


def turn_delays(arcs: WayArcs, turns: TurnList, nodes: NodeRules, profile: Profile, drive_on: str) -> Floats:
    """Return the seconds that each turn takes."""
    delays = profile.delays
    node = arcs.head[turns.arc]
    across_traffic = arcs.angle(turns.arc, turns.onto) * (-1 if drive_on == "right" else 1)
    turning = np.interp(
        across_traffic,
        [-180, -90, -_STRAIGHT_ON, _STRAIGHT_ON, 90, 180],
        [delays["sharp_turn"], delays["near_turn"], 0, 0, delays["far_turn"], delays["sharp_turn"]],
    )
    ferry = arcs.flags & ArcFlag.FERRY > 0
    facing = nodes.faces[arcs.head] * arcs.step >= 0
    repeated = _follows_signal(arcs, turns, facing & nodes.is_signal[arcs.head]) & nodes.is_signal[arcs.head]
    ahead = (
        turning * (arcs.degree[node] > 2)
        + nodes.barrier_delay[node]
        + nodes.sign_delay[node] * (facing & ~repeated)[turns.arc]
        + delays["ferry"] * (ferry[turns.onto] & ~ferry[turns.arc])
    )
    return np.where(turns.is_u_turn, delays["u_turn"], ahead)


def _follows_signal(arcs: WayArcs, turns: TurnList, ends_at_signal: Bools) -> Bools:
    """Mark the arcs that end inside a junction whose signal has been waited for already."""
    ahead = turns.where(~turns.is_u_turn & (arcs.length[turns.onto] <= JUNCTION_SIZE))
    since_signal = np.full(len(arcs.length), np.inf)
    while True:
        metres = np.where(ends_at_signal, 0, since_signal)[ahead.arc] + arcs.length[ahead.onto]
        nearer = (metres <= JUNCTION_SIZE) & (metres < since_signal[ahead.onto])
        if not nearer.any():
            return np.isfinite(since_signal)
        np.minimum.at(since_signal, ahead.onto[nearer], metres[nearer])
