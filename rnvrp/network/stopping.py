"""Where on a network a vehicle may stand, and which way it may face there."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s
from rnvrp.core.units import PER_METRE, PER_SECOND
from rnvrp.network import sphere
from rnvrp.network.connectivity import TurnGraph, joined_by_turning, plain_parts
from rnvrp.network.places import Spot
from rnvrp.network.roads import NO_ID, ArcFlag, NodeId, RoadNetwork

NEAR_BAN: Final = 15.0
"""Within so many metres of a junction with a turn ban, a vehicle does not turn round at a stop."""


def stopping_on(network: RoadNetwork) -> "Stopping":
    """Return the rules for standing on a network, which are worked out once."""
    if "stopping" not in network.memo:
        network.memo["stopping"] = Stopping(network)
    return network.memo["stopping"]


class Stopping:
    """The rules for standing on the arcs of one network.

    Attributes
    ----------
    parts
        The strongly connected part of each arc, or -1 if a vehicle could not both get there and get away.
    parts_driving_on
        The same for a vehicle that turns round at no stop.
    allowed
        Whether a position may be snapped onto each arc.
    """

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        self.parts: Int32s
        if network.turns is None:
            self.parts = self.parts_driving_on = plain_parts(network)
        else:
            graph = TurnGraph(network.turns, None if network.road_rules == 1 else network.length)
            self.parts_driving_on = graph.parts()
            self.parts = joined_by_turning(self.parts_driving_on.copy(), network.reverse)
            self.parts[graph.traps()] = -1
        self.allowed: Bools = (self.parts >= 0) & (network.flags & ArcFlag.NO_STOPPING == 0)
        self.part_sizes = np.bincount(self.parts[self.parts >= 0])

    def spot(self, arc: int, along: float) -> Spot:
        """Return the spot at a share of an arc."""
        length = round(along * self.network.length.item(arc) * PER_METRE) / PER_METRE
        return Spot(arc, along, length, round(along * self.network.time.item(arc) * PER_SECOND) / PER_SECOND)

    def both_ways(self, arc: int, along: float) -> list[Spot]:
        """Return the spot on an arc, then the same point on the opposite arc if one may stop there."""
        opposite = self.network.reverse.item(arc)
        spots = [self.spot(arc, along)]
        if opposite >= 0 and self.allowed[opposite]:
            spots.append(self.spot(opposite, 1 - along))
        return spots

    def at_node(self, node_id: NodeId) -> list[Spot]:
        """Return the spots on open roads at a junction or a shape point, or none for an unknown id."""
        restricted = self.network.restricted
        return [spot for spot in self._at_node(node_id) if not (restricted and restricted.closed[spot.arc])]

    def _at_node(self, node_id: NodeId) -> list[Spot]:
        network = self.network
        node = network.find_node(node_id)
        if node is not None:
            arriving, leaving = np.flatnonzero(network.head == node), np.flatnonzero(network.tail == node)
            return [self.spot(arc, 1.0) for arc in arriving.tolist()] + [
                self.spot(arc, 0.0) for arc in leaving.tolist()
            ]
        try:
            number = int(node_id)
        except ValueError:
            return []
        points = np.flatnonzero(network.shapes.ids == number) if NO_ID < number < -NO_ID else np.empty(0, int)
        arcs = np.searchsorted(network.shapes.first, points, side="right") - 1
        return list(map(self.spot, arcs.tolist(), network.shapes.along[points].tolist()))

    def public_first(self, spots: Sequence[Spot]) -> list[Spot]:
        """Drop the spots on local roads if there are others, since they would open those roads to a leg."""
        return [spot for spot in spots if not self.network.flags[spot.arc] & ArcFlag.LOCAL] or list(spots)

    def without_loopholes(self, spots: list[Spot], lat: float, lon: float, *, one_way: bool) -> list[Spot]:
        """Keep those spots of a node among which a vehicle may change without passing a ban or a barrier."""
        network = self.network
        if network.turns is None:
            return spots[:1] if one_way else spots
        arriving = [spot for spot in spots if spot.along == 1]
        best = max(arriving, key=lambda spot: self._ways_on[spot.arc], default=spots[0])
        node = network.head[best.arc]
        if one_way or self.near_ban(lat, lon) or (arriving and self._has_ban[node]):
            return [best]
        if arriving and not self._is_passable[node]:
            return [spot for spot in spots if spot.arc in (best.arc, network.reverse[best.arc])]
        return spots

    def near_ban(self, lat: float, lon: float) -> bool:
        """Tell whether turning round at a position could get round a turn ban."""
        if self._ban_junctions is None or np.isnan(lat) or not self.network.geographic:
            return False
        point = sphere.in_space(np.array([lat]), np.array([lon]))[0]
        return bool(self._ban_junctions.query_ball_point(point, NEAR_BAN))

    @cached_property
    def _ban_junctions(self) -> Any:
        from scipy.spatial import KDTree

        nodes = np.flatnonzero(self._has_ban & ~np.isnan(self.network.lat))
        return (
            KDTree(sphere.in_space(self.network.lat[nodes], self.network.lon[nodes])) if len(nodes) else None
        )

    @cached_property
    def _has_ban(self) -> Bools:
        """Whether each node is a junction where some turn, or the start or end of a sequence, is banned."""
        network, turns = self.network, self.network.turns
        banned = np.zeros(network.node_count, bool)
        if turns is None:
            return banned
        arcs = network.open_arcs
        exits = np.bincount(network.tail[arcs], minlength=network.node_count)[network.head[arcs]]
        ways_on = exits - np.isin(network.reverse[arcs], arcs)
        banned[network.head[arcs[self._ways_on[arcs] < ways_on]]] = True
        banned &= self._is_passable
        banned[network.head[network.flags & ArcFlag.NO_U_TURN > 0]] = True
        banned[network.head[np.delete(turns.banned, turns.banned_first[1:] - 1)]] = True
        return banned

    @cached_property
    def _is_passable(self) -> Bools:
        """Whether any turn but a U-turn is allowed at each node: not so at a barrier or a dead end."""
        return np.bincount(self.network.head, self._ways_on, self.network.node_count) > 0

    @cached_property
    def _ways_on(self) -> Int64s:
        """How many turns other than a U-turn are allowed after each arc."""
        turns = self.network.turns
        assert turns is not None
        arc = np.repeat(np.arange(self.network.arc_count), np.diff(turns.first))
        return np.bincount(arc[turns.onto != self.network.reverse[arc]], minlength=self.network.arc_count)
