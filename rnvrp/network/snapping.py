"""Putting positions and node ids on the roads."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.network.places import Place, Spot
from rnvrp.network.roads import NodeId, RoadNetwork
from rnvrp.network.segments import Foot, SegmentIndex, positions
from rnvrp.network.stopping import stopping_on

Position = tuple[float, float]
"""Latitude and longitude."""

_Parts = frozenset[int]
_ANYWHERE: Final[_Parts] = frozenset()

_AT_NODE: Final = 0.05
"""On a network with no turn rules, a position that snaps within so many metres of a node is at the node."""

_FEW: Final = 0.25
"""A base's nearest roads are taken for an island if they serve less than this share of its points."""


class SnapRequest(NamedTuple):
    """A point to put on the roads: a node id, or a position.

    ``is_base`` marks the points, such as depots, that the others must be connected with. ``is_stop`` says
    that a vehicle arrives and drives on again, so that it could use the point to pass a ban or a barrier.
    """

    where: NodeId | Position
    kerb: bool = False
    is_base: bool = False
    is_stop: bool = False


class Miss(NamedTuple):
    """Why a point has no place, in words that follow its name."""

    reason: str


def snap(network: RoadNetwork, requests: Sequence[SnapRequest], *, max_distance: float) -> list[Place | Miss]:
    """Put each point on the nearest road where a vehicle may stop and that is connected with a base.

    A point whose only roads within reach are cut off from the bases stays on those, where no path finds it.
    """
    if network.turns is None and not any(isinstance(request.where, tuple) for request in requests):
        return [_plain_node(network, str(request.where)) for request in requests]
    return _Snapper(network, requests, max_distance).places()


def snap_pair(
    network: RoadNetwork, origin: NodeId | Position, target: NodeId | Position, *, max_distance: float = 500.0
) -> tuple[Place, Place]:
    """Put the two ends of a trip on the roads. Each is a node id, or a latitude and a longitude."""
    ends = {"the origin": origin, "the target": target}
    for name, end in ends.items():
        if isinstance(end, tuple) and not (abs(end[0]) <= 90 and abs(end[1]) <= 180):
            raise InputError(f"{name} {end[0]},{end[1]} is not a latitude and a longitude")
    first, second = snap(
        network, [SnapRequest(origin, is_base=True), SnapRequest(target)], max_distance=max_distance
    )
    if isinstance(first, Miss) or isinstance(second, Miss):
        named = zip(ends, (first, second), strict=True)
        raise InputError("; ".join(f"{name} {miss.reason}" for name, miss in named if isinstance(miss, Miss)))
    return first, second


def distance_text(metres: float) -> str:
    """Write a distance as ``620 m`` or ``5,310.2 km``."""
    return f"{metres:,.0f} m" if metres < 2000 else f"{metres / 1000:,.1f} km"


def _plain_node(network: RoadNetwork, node_id: NodeId) -> Place | Miss:
    node = network.find_node(node_id)
    if node is None:
        return Miss(f"is at node {node_id}, which is not in the network")
    return Place(node, (), network.lat.item(node), network.lon.item(node))


class _Snapper:
    """The snapping of one set of points, which depend on each other through their bases."""

    def __init__(self, network: RoadNetwork, requests: Sequence[SnapRequest], max_distance: float) -> None:
        self._network, self._requests, self._limit = network, requests, max_distance
        self._stopping = stopping_on(network)
        self._indexes: dict[_Parts, SegmentIndex] = network.memo.setdefault("segment indexes", {})
        wheres = [request.where for request in requests]
        self._node_spots = {w: self._stopping.at_node(w) for w in wheres if not isinstance(w, tuple)}
        has_positions = network.geographic and not network.direct and not np.isnan(network.lat).all()
        self._nearest = self._search(_ANYWHERE, (w for w in wheres if isinstance(w, tuple) and has_positions))

    def places(self) -> list[Place | Miss]:
        """Return the place of each request."""
        bases = self._base_parts()
        home = frozenset(bases.values())
        feet = self._nearest | self._search(home, (p for p in self._nearest if self._part(p) not in home))
        too_far = (position for position, foot in feet.items() if foot.distance > self._limit)
        swapped = self._search(_ANYWHERE, ((lon, lat) for lat, lon in too_far if abs(lon) <= 90))
        places: list[Place | Miss] = []
        for request in self._requests:
            where = request.where
            if not isinstance(where, tuple):
                places.append(self._at_node(request, where, home))
            elif where not in feet:
                places.append(Miss("has a latitude and longitude, but this network takes only node ids"))
            elif feet[where].distance <= self._limit:
                places.append(self._at_foot(request, feet[where]))
            elif self._nearest[where].distance <= self._limit:
                places.append(self._at_foot(request, self._nearest[where]))
            else:
                places.append(self._too_far(self._nearest[where], swapped.get(where[::-1])))
        return places

    def _search(self, parts: _Parts, points: Iterable[Position]) -> dict[Position, Foot]:
        distinct = list(dict.fromkeys(points))
        if not distinct:
            return {}
        if parts not in self._indexes:
            on_parts = np.isin(self._stopping.parts, list(parts)) if parts else True
            self._indexes[parts] = SegmentIndex(self._network, self._stopping.allowed & on_parts)
        lat, lon = np.array(distinct, float).T
        return dict(zip(distinct, self._indexes[parts].nearest(lat, lon), strict=True))

    def _part(self, where: NodeId | Position) -> int:
        """Return the part of the network that is nearest to a point, or -1 if none is near."""
        if isinstance(where, tuple):
            foot = self._nearest.get(where)
            return self._stopping.parts.item(foot.arc) if foot and foot.distance <= self._limit else -1
        parts = {self._stopping.parts.item(spot.arc) for spot in self._node_spots[where]} - {-1}
        return max(parts, key=self._stopping.part_sizes.item, default=-1)

    def _base_parts(self) -> dict[NodeId | Position, int]:
        """Give each base its nearest part, unless that is an island beside the roads of the other points."""
        votes = Counter(self._part(request.where) for request in self._requests if not request.is_base)
        del votes[-1]
        bases = {
            r.where: self._part(r.where) for r in self._requests if r.is_base and self._part(r.where) >= 0
        }
        few, sizes = _FEW * votes.total() / max(len(bases), 1), self._stopping.part_sizes
        for where, own in bases.items():
            if isinstance(where, tuple) and votes[own] < few:
                better = (part for part, n in votes.most_common() if n >= few and sizes[part] > sizes[own])
                bases[where] = next((part for part in better if self._is_near(where, part)), own)
        return bases

    def _is_near(self, position: Position, part: int) -> bool:
        return self._search(frozenset([part]), [position])[position].distance <= self._limit

    def _too_far(self, foot: Foot, swapped: Foot | None) -> Miss:
        if foot.arc < 0:
            return Miss("cannot be placed: the network has no road to stop on and get away from")
        distance = distance_text(foot.distance)
        reason = f"is {distance} from the nearest road, and the limit is {distance_text(self._limit)}"
        if swapped is not None and swapped.distance <= self._limit:
            reason += "; it would fit with latitude and longitude swapped"
        return Miss(reason)

    def _at_foot(self, request: SnapRequest, foot: Foot) -> Place:
        network, stopping = self._network, self._stopping
        street = network.street.text(foot.arc)
        if network.turns is None and min(foot.along, 1 - foot.along) * network.length[foot.arc] < _AT_NODE:
            node = (network.head if foot.along > 0.5 else network.tail).item(foot.arc)
            return Place(node, (), network.lat.item(node), network.lon.item(node), foot.distance, street)
        spots = stopping.both_ways(foot.arc, foot.along)
        if foot.on_left != (network.drive_on == "left"):
            spots.reverse()  # The direction with the point on its kerb side comes first.
        spots = stopping.public_first(spots)
        if request.kerb or (request.is_stop and stopping.near_ban(foot.lat, foot.lon)):
            spots = spots[:1]
        return Place(-1, tuple(sorted(spots)), foot.lat, foot.lon, foot.distance, street)

    def _at_node(self, request: SnapRequest, node_id: NodeId, home: _Parts) -> Place | Miss:
        network, stopping = self._network, self._stopping
        spots: list[Spot] = self._node_spots[node_id]
        if network.turns is None and (network.find_node(node_id) is not None or not spots):
            return _plain_node(network, node_id)
        if not spots:
            return Miss(f"is at node {node_id}, which is on no road that the vehicle can use")
        if request.is_stop and home and network.turns is not None:
            spots = [spot for spot in spots if stopping.parts[spot.arc] in home] or spots
        spots = stopping.public_first(spots)
        arc, along = spots[0][:2]
        lat, lon = (degrees.item() for degrees in positions(network, np.array([arc]), np.array([along])))
        if request.kerb or request.is_stop:
            spots = stopping.without_loopholes(spots, lat, lon, one_way=request.kerb)
        return Place(-1, tuple(spots), lat, lon, 0.0, network.street.text(spots[0].arc))
