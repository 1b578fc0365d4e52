"""Putting the stops and depots of an instance on its roads."""

import logging
from collections.abc import Mapping, Sequence
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Site, Stop
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.network.snapping import Miss, Request, distance_text, snap

_log = logging.getLogger(__name__)

FAR: Final = 100.0
"""Sites that lie more metres than this from where they are served get a warning."""

_MOST_LISTED: Final = 50


def place_sites(instance: Instance) -> Mapping[RoadNetwork, tuple[Place | None, ...]]:
    """Return, for each network, the place of each site: None where that network has no road for it.

    Raises
    ------
    InputError
        Naming every site that has no place on any network, and every depot that has none on the roads of a
        vehicle that uses it.
    """
    sites = instance.sites
    found: dict[RoadNetwork, list[Place | Miss]] = {}
    faults: dict[int, str] = {}
    for network in instance.networks:
        bases = _depots_used(instance, network)
        requests = [_request(site, is_base=site.id in bases) for site in sites]
        found[network] = snap(network, requests, max_distance=instance.max_snap)
        whose = f" (profile {network.report.get('profile', '?')})" if len(instance.networks) > 1 else ""
        for index, (request, place) in enumerate(zip(requests, found[network], strict=True)):
            if request.is_base and isinstance(place, Miss):
                faults[index] = place.reason + whose
    for index, places in enumerate(zip(*found.values(), strict=True)):
        if all(isinstance(place, Miss) for place in places):
            faults[index] = places[0].reason
    numbered = instance.network.geographic and instance.network.node_ids.dtype.kind in "iu"
    for index in faults:
        if numbered and str(sites[index].node or "")[:1].isalpha():
            faults[index] += "; a place is given as LAT,LON, not by its name"
    if faults:
        # Depots come last among the sites, but matter most.
        order = sorted(faults, key=lambda index: (not isinstance(sites[index], Depot), index))
        raise InputError(_listed([f"{sites[index].label} {faults[index]}" for index in order]))
    placed = {
        network: tuple(place if isinstance(place, Place) else None for place in places)
        for network, places in found.items()
    }
    _warn_of_distances(sites, list(placed.values()))
    return placed


def _depots_used(instance: Instance, network: RoadNetwork) -> set[str]:
    vehicles = [vehicle for vehicle in instance.vehicles if instance.network_of(vehicle) is network]
    used = (
        depot
        for vehicle in vehicles
        for depot in (
            instance.start_of(vehicle),
            instance.end_of(vehicle),
            *instance.reload_depots_of(vehicle),
        )
    )
    return {depot.id for depot in used if depot is not None}


def _request(site: Site, *, is_base: bool) -> Request:
    where = (site.lat or 0.0, site.lon or 0.0) if site.node is None else site.node
    return Request(where, kerb=site.side == "kerb", is_base=is_base, is_stop=isinstance(site, Stop))


def _listed(faults: Sequence[str]) -> str:
    if len(faults) == 1:
        return faults[0]
    lines = [f"{len(faults):,} stops or depots cannot be put on the roads:", *faults[:_MOST_LISTED]]
    if len(faults) > _MOST_LISTED:
        lines.append(f"and {len(faults) - _MOST_LISTED:,} more")
    return "\n  ".join(lines)


def _warn_of_distances(sites: Sequence[Site], placed: Sequence[Sequence[Place | None]]) -> None:
    distances = [max(place.distance for place in places if place) for places in zip(*placed, strict=True)]
    far = sorted((k for k, metres in enumerate(distances) if metres > FAR), key=lambda k: -distances[k])
    if far:
        _log.warning(
            "%d of the stops and depots lie over %.0f m from the road where they are served. Farthest: %s",
            len(far),
            FAR,
            "; ".join(f"{sites[k].label}, {distance_text(distances[k])}" for k in far[:3]),
        )
