"""Stops on two-way streets: which way a vehicle faces there, and whether it may turn round.

The solvers have one point for each stop, so the vehicle is given one way to stand there: with the stop on its
kerb side, or across the road. Where it may turn round, a leg that ends or starts facing the other way takes
that much longer. Where it may not, there is no such leg.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Final, Literal, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools
from rnvrp.model.sites import Stop
from rnvrp.network import sphere
from rnvrp.network.places import Place, Spot
from rnvrp.network.roads import THROUGH_STREETS, ArcFlag, RoadNetwork
from rnvrp.network.segments import positions
from rnvrp.network.stopping import stopping_on

Heading = Literal["kerb", "far", "any"]
"""The stop lies on the vehicle's kerb side, or across the road; or the vehicle may turn round there."""

Side = Literal["kerb", "far", "either"]
"""Where a stop lies as the vehicle stands. ``either`` is a relaxation: it turns round at will, in no time."""

Facing = Mapping[str, Side]
"""The side of each stop, by id. The default is the kerb."""

_STEP: Final = 0.05
"""The metres over which the direction of a road is taken."""


class Stances(NamedTuple):
    """The ways to stand at a stop, kerb side first, and the seconds that turning round takes there.

    Where that is banned, ``through`` has those of the ``spots`` that a vehicle can reach and drive on from.
    """

    spots: tuple[Spot, ...]
    turn: float
    through: tuple[Spot, ...] = ()

    @property
    def has_choice(self) -> bool:
        """Whether the way to stand makes a difference."""
        return len(self.through) > 1 if self.through else len(self.spots) > 1 and self.turn > 0

    @property
    def turning(self) -> float:
        """The seconds of turning round, which are infinite where it is banned."""
        return math.inf if self.through else self.turn

    def facing(self, side: Side) -> tuple[Spot, ...]:
        """Return the spots at which legs end and start, for a vehicle that has the stop on one side."""
        spots = self.through or self.spots
        if side == "either":
            return spots
        own = spots[-1 if side == "far" else 0]
        if self.through:
            return (own,)
        return tuple(spot if spot is own else spot._replace(turn=self.turn) for spot in spots)


def find_stances(
    network: RoadNetwork,
    stops: Sequence[Stop],
    places: Sequence[Place | None],
    depots: Sequence[Place | None],
) -> dict[str, Stances]:
    """Return, by id, the stops that lie between junctions and at which turning is banned or takes time.

    A vehicle may always turn at a stop that it could not otherwise get to and away from.
    """
    if not (network.no_turning or network.u_turn) or network.turns is None:
        return {}
    banned, parts = _banned_arcs(network), stopping_on(network).parts_driving_on
    home = {parts.item(spot.arc) for depot in depots if depot for spot in depot.spots} - {-1}
    found, two_way = {}, []
    for stop, place in zip(stops, places, strict=False):
        # At a node, a spot at the start of an arc only repeats that at the end of the arc before.
        spots = tuple(spot for spot in place.spots if spot.along > 0) if place else ()
        arcs = [spot.arc for spot in spots]
        if place is None or not spots or (network.reverse[arcs] < 0).any():
            continue
        if len(spots) == 2 and len(place.spots) <= 4:
            two_way.append((stop, spots))
        elif (
            network.u_turn and (len(spots), len(place.spots)) == (1, 2) and _ends_in_u_turn(network, arcs[0])
        ):
            found[stop.id] = Stances(spots, network.u_turn)
    for (stop, spots), by_the_kerb in zip(two_way, _first_by_the_kerb(network, two_way), strict=True):
        spots, arcs = spots if by_the_kerb else spots[::-1], [spot.arc for spot in spots]
        # The two directions of a ring with no place to turn are two parts, and all keep to one of them.
        part = min(home.intersection(parts[arcs].tolist()), default=None) if banned[arcs].any() else None
        through = tuple(spot for spot in spots if parts.item(spot.arc) == part)
        if through or network.u_turn:
            found[stop.id] = Stances(spots, network.u_turn, through)
    return found


def face(
    places: Sequence[Place | None], stops: Sequence[Stop], stances: Mapping[str, Stances], facing: Facing
) -> tuple[Place | None, ...]:
    """Return the places of the sites, for vehicles that stand at the stops in a given way."""
    faced = list(places)
    for index, stop in enumerate(stops if stances else ()):
        if (place := places[index]) is not None and stop.id in stances:
            faced[index] = place._replace(spots=stances[stop.id].facing(facing.get(stop.id, "kerb")))
    return tuple(faced)


def _ends_in_u_turn(network: RoadNetwork, arc: int) -> bool:
    turns = network.turns
    assert turns is not None
    onto = turns.onto[turns.first[arc] : turns.first[arc + 1]]
    return onto.tolist() == [network.reverse[arc]]


def _banned_arcs(network: RoadNetwork) -> Bools:
    if "no turning" not in network.memo:
        banned = np.isin(network.road_class.values, network.no_turning)[network.road_class.codes]
        if THROUGH_STREETS in network.no_turning:
            banned |= (network.opened.flags & ArcFlag.LOCAL == 0) & ~_in_dead_ends(network)
        network.memo["no turning"] = banned
    return network.memo["no turning"]


def _in_dead_ends(network: RoadNetwork) -> Bools:
    """Mark the arcs of streets that lead only to dead ends and to local roads."""
    left = np.zeros(network.arc_count, np.bool_)
    left[network.open_arcs] = True
    left &= network.opened.flags & ArcFlag.LOCAL == 0
    once = network.reverse < np.arange(network.arc_count)
    while True:
        ends = np.append(network.tail[left & once], network.head[left & once])
        is_end = np.bincount(ends, minlength=network.node_count) <= 1
        if not (last := left & (is_end[network.tail] | is_end[network.head])).any():
            return ~left
        left &= ~last


def _first_by_the_kerb(network: RoadNetwork, stops: Sequence[tuple[Stop, tuple[Spot, ...]]]) -> list[bool]:
    """Tell for each stop whether a vehicle at its first spot has it on the kerb side, as one at a node is."""
    if not stops:
        return []
    arcs, along = map(np.array, zip(*(spots[0][:2] for _, spots in stops), strict=True))
    step = _STEP / np.maximum(network.length[arcs], _STEP)
    behind, ahead = (positions(network, arcs, np.clip(along + sign * step, 0, 1)) for sign in (-1, 1))
    lat, lon = np.array([(stop.lat, stop.lon) for stop, _ in stops], float).T
    (x, y), (stop_x, stop_y) = sphere.offset(*behind, *ahead), sphere.offset(*behind, lat, lon)
    return list(np.isnan(lat) | ((x * stop_y - y * stop_x > 0) == (network.drive_on == "left")))
