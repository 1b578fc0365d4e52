"""Whether an earlier plan was made for an input, which may have changed since."""

import logging
import math
from collections.abc import Iterator

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Leg, Plan
from rnvrp.model.steering import Itinerary
from rnvrp.network import sphere
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork

_log = logging.getLogger(__name__)

RENUMBERED = "If the table has no column id, its rows are counted, and deleting one renames those below it."


def itineraries_of(plan: Plan) -> dict[int, Itinerary]:
    """Return the calls of each route, by its number."""
    return {
        number: Itinerary(route.vehicle, tuple(visit.stop for visit in route.visits))
        for number, route in enumerate(plan.routes, 1)
    }


def require_belonging(instance: Instance, plan: Plan, *, served: frozenset[str] = frozenset()) -> None:
    """Refuse a plan most of whose stops the input lacks or has elsewhere, and warn of a few that have moved.

    The stops that have been ``served`` may have been taken off the input, but they cannot have moved.
    """
    known = {stop.id for stop in instance.stops}
    visited = [visit.stop for route in plan.routes for visit in route.visits if visit.kind == "stop"]
    moved = list(_moved(instance, plan))
    missing = [name for name in visited if name not in known]
    expected = [name for name in visited if name in known or name not in served]
    cancelled = [name for name in missing if name not in served]
    lost = len(cancelled) + len(moved)
    if missing and (
        len(missing) == len(visited) > 1 or (2 * lost > len(expected) and len(cancelled) > max(len(moved), 2))
    ):
        raise InputError(
            f"the plan does not belong to this input, which lacks {len(missing):,} of its "
            f"{len(visited):,} stops: {first_few(list(map(repr, missing)), 5)}"
        )
    if misplaced := [
        name for name in moved if name in served or (2 * lost > len(expected) and len(moved) > 1)
    ]:
        raise InputError(
            f"the plan does not belong to this input, where stop {first_few(list(map(repr, misplaced)), 5)} "
            f"is not at the place that the plan drives to. {RENUMBERED}"
        )
    if moved:
        _log.warning(
            "Stop %s has moved since the plan was made. %s", first_few(list(map(repr, moved))), RENUMBERED
        )


def _moved(instance: Instance, plan: Plan) -> Iterator[str]:
    index = {stop.id: k for k, stop in enumerate(instance.stops)}
    fleet = {vehicle.id: vehicle for vehicle in instance.vehicles}
    for route in plan.routes:
        network = instance.network_of(fleet.get(route.vehicle, instance.vehicles[0]))
        for visit, leg in zip(route.visits, route.legs, strict=False):
            place = instance.places[network][index[visit.stop]] if visit.stop in index else None
            if place is not None and not _may_lead_to(instance, network, leg, place):
                yield visit.stop


def _may_lead_to(instance: Instance, network: RoadNetwork, leg: Leg, place: Place) -> bool:
    """Tell whether a leg's last junction, if it passes any, is at an end of a place's road or near it."""
    junctions = (node for node in map(network.find_node, reversed(leg.nodes)) if node is not None)
    ends = {end.item(spot.arc) for spot in place.spots for end in (network.tail, network.head)}
    last = next(junctions, place.node)
    if last == place.node or last in ends:
        return True
    # A closure moves a stop to the nearest open road.
    if network.geographic and not math.isnan(place.lat + network.lat[last]):
        ends_apart = np.array([[place.lat], [place.lon], [network.lat[last]], [network.lon[last]]])
        return bool(sphere.distance(*ends_apart)[0] <= instance.max_snap)
    return bool(instance.closures)
