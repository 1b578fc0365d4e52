"""Stops at which a vehicle may not turn round, and which way it faces there.

The solvers have one point for each stop. So such a stop is given one heading before they run: with the stop
on the vehicle's kerb side, unless the instance says otherwise.
"""

from collections.abc import Mapping, Sequence
from typing import Final, Literal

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

Options = Mapping[int, tuple[Spot, ...]]
"""The spots, kerb side first, of which each such stop must keep to one. Stops are counted from 0."""

_STEP: Final = 0.05
"""The metres over which the direction of a road is taken."""


def heading_options(
    network: RoadNetwork,
    stops: Sequence[Stop],
    places: Sequence[Place | None],
    depots: Sequence[Place | None],
) -> Options:
    """Return the stops in mid-street on roads where the profile bans turning round, with their spots.

    A vehicle may still turn at a stop that it could not otherwise get to and away from.
    """
    if not network.no_turning or network.turns is None:
        return {}
    banned, parts = _banned_arcs(network), stopping_on(network).parts_driving_on
    home = {parts.item(spot.arc) for depot in depots if depot for spot in depot.spots} - {-1}
    options = {}
    for index, (stop, place) in enumerate(zip(stops, places, strict=False)):
        # At a node, a spot at the start of an arc only repeats that at the end of the arc before.
        spots = [spot for spot in place.spots if spot.along > 0] if place else []
        if place is None or len(spots) != 2 or len(place.spots) > 4:
            continue
        arcs = [spot.arc for spot in spots]
        if not banned[arcs].any() or (network.reverse[arcs] < 0).any():
            continue
        # The two directions of a ring with no place to turn are two parts, and all keep to one of them.
        if (part := min(home.intersection(parts[arcs].tolist()), default=None)) is not None:
            ordered = spots if _has_on_kerb_side(network, spots[0], stop) else spots[::-1]
            options[index] = tuple(spot for spot in ordered if parts[spot.arc] == part)
    return options


def facing(
    places: Sequence[Place | None], stops: Sequence[Stop], options: Options, headings: Mapping[str, Heading]
) -> tuple[Place | None, ...]:
    """Return the places of the sites, with one spot left to each stop that has a heading to keep."""
    faced = list(places)
    for index, spots in options.items():
        heading, place = headings.get(stops[index].id, "kerb"), places[index]
        if place is not None and heading != "any":
            faced[index] = place._replace(spots=(spots[-1 if heading == "far" else 0],))
    return tuple(faced)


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


def _has_on_kerb_side(network: RoadNetwork, spot: Spot, stop: Stop) -> bool:
    if stop.lat is None or stop.lon is None:
        return True
    step = _STEP / max(network.length.item(spot.arc), _STEP)
    lat, lon = positions(network, np.full(2, spot.arc), np.clip([spot.along - step, spot.along + step], 0, 1))
    x, y = sphere.offset(lat[:1], lon[:1], np.array([lat[1], stop.lat]), np.array([lon[1], stop.lon]))
    return bool(x[0] * y[1] - y[0] * x[1] > 0) == (network.drive_on == "left")
