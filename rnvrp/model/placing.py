"""Putting the stops and depots of an instance on the roads that are open to its vehicles."""

import logging
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Final

import numpy as np

from rnvrp.core.arrays import Bools
from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few
from rnvrp.core.spans import Span, shared
from rnvrp.model.arc_speeds import speed_factors
from rnvrp.model.doors import Doors, Hours
from rnvrp.model.headings import Facing, Stances, face, find_stances
from rnvrp.model.instance_data import InstanceData
from rnvrp.model.shift_roads import Crew, Restrictions, crews_of, open_network, span_of
from rnvrp.model.sites import Depot, Site, Stop
from rnvrp.network.places import Place
from rnvrp.network.restrictions import road_name
from rnvrp.network.roads import RoadNetwork
from rnvrp.network.snapping import Miss, SnapRequest, distance_text, snap
from rnvrp.network.stopping import stopping_on

_log = logging.getLogger(__name__)

FAR: Final = 100.0
"""Sites that lie more metres than this from where they are served get a warning."""

_SHORT_WALK: Final = 20.0
"""To save no more metres than this, a stop is not tied to the hours of its own street."""
_MOST_LISTED: Final = 50
_CUT_OFF: Final = "is cut off by roads that are closed during the shift"

Places = tuple[Place | None, ...]


class _PlacesByNetwork(dict[RoadNetwork, Places]):
    """A network as it was loaded stands for the first that is made from it by closing roads."""

    def __missing__(self, network: RoadNetwork) -> Places:
        for other, places in self.items():
            if other.opened is network:
                return places
        raise KeyError(network)


@dataclass
class Layout:
    """Where and when the sites of an instance can be reached.

    Attributes
    ----------
    roads
        The roads of each shift, by the network as loaded and the shift.
    places
        The place of each site on each of those: None where it has no road.
    stances
        The stops on each of those, by id, at which turning round is banned or takes time.
    hours
        When a vehicle may be at each stop that is served from a road with hours.
    door_only
        Those of them that have no other road within reach.
    cut_off
        Why closed roads keep every vehicle from some stops.
    """

    roads: dict[tuple[RoadNetwork, Span], RoadNetwork] = field(default_factory=dict)
    places: dict[RoadNetwork, Places] = field(default_factory=_PlacesByNetwork)
    stances: dict[RoadNetwork, dict[str, Stances]] = field(default_factory=dict)
    hours: dict[str, Hours] = field(default_factory=dict)
    door_only: set[str] = field(default_factory=set)
    cut_off: dict[str, str] = field(default_factory=dict)


def place_sites(instance: InstanceData, restrictions: Restrictions) -> Layout:
    """Find the roads of each shift, and the place of each site on them.

    Raises
    ------
    InputError
        Naming every site that has no place on any network, and every depot that has none on the roads of a
        vehicle that uses it.
    """
    layout = Layout()
    placers = [_Placer(instance, crew, layout) for crew in crews_of(instance, restrictions)]
    _refuse_misses(instance, placers)
    for placer in placers:
        shifts = ((open_network(instance, vehicle), vehicle.shift) for vehicle in placer.crew.vehicles)
        layout.roads |= dict.fromkeys(shifts, placer.network)
        layout.places[placer.network] = tuple(p if isinstance(p, Place) else None for p in placer.places)
        places = layout.places[placer.network]
        depots = [place for place, request in zip(places, placer.requests, strict=True) if request.is_base]
        layout.stances[placer.network] = find_stances(placer.network, instance.stops, places, depots)
    for index in {index for placer in placers for index in placer.cut_off}:
        if not any(placer.reaches(index) for placer in placers):
            reason = next(placer.cut_off[index] for placer in placers if index in placer.cut_off)
            layout.cut_off[instance.sites[index].id] = reason
    moved = list(dict.fromkeys(text for placer in placers for text in placer.moved()))
    listed = "; ".join(moved[:5]) + f"; and {len(moved) - 5:,} more" * (len(moved) > 5)
    warnings = [f"Closed roads move these to the nearest open road: {listed}"] if moved else []
    warnings += _far_sites(instance.sites, list(layout.places.values()), instance.on_foot)
    # Under restrictions the sites may be placed several times for one plan.
    given = instance.network.memo.setdefault("warnings", set()) if any(restrictions.values()) else set()
    for warning in (warning for warning in warnings if warning not in given):
        given.add(warning)
        _log.warning("%s", warning)
    return layout


def keep_headings(instance: InstanceData, layout: Layout) -> Layout:
    """Return a layout in which vehicles stand at the stops as an instance has them."""
    if instance.u_turns == "free":
        return replace(layout, stances={})
    roomy = [stop for stop, heading in instance.headings.items() if heading == "any"]
    stances = {
        network: some | {stop: some[stop]._replace(through=()) for stop in roomy if stop in some}
        for network, some in layout.stances.items()
    }
    facing = facing_of(instance)
    places = _PlacesByNetwork(
        (network, face(free, instance.stops, stances[network], facing))
        for network, free in layout.places.items()
    )
    return replace(layout, places=places, stances=stances)


def facing_of(instance: InstanceData) -> Facing:
    """Return the sides that an instance prescribes, and for other stops those that were chosen for it."""
    return {**instance._facing, **{stop: side for stop, side in instance.headings.items() if side != "any"}}


class _Placer:
    """The places of the sites for the vehicles that share their roads.

    It adds to a layout the hours of the stops that it serves from roads which are open by the hour.
    """

    def __init__(self, instance: InstanceData, crew: Crew, layout: Layout) -> None:
        self._instance, self.crew = instance, crew
        self._hours, self._door_only = layout.hours, layout.door_only
        used = (
            depot
            for vehicle in crew.vehicles
            for depot in (
                instance.start_of(vehicle),
                instance.end_of(vehicle),
                *instance.reload_depots_of(vehicle),
            )
        )
        bases = {depot.id for depot in used if depot is not None}
        self.requests = [_request(site, is_base=site.id in bases) for site in instance.sites]
        self.network = crew.roads
        self.places = self._snap(self.network, self.requests)
        self.cut_off: dict[int, str] = {}
        self._at_door: set[int] = set()
        if crew.restrictions:
            self._leave_closed_nodes()
            self._open_doors()
            self._explain()
            self._keep_others_out()

    def reaches(self, index: int) -> bool:
        """Tell whether a site lies on roads that are connected with a depot."""
        return index in self._at_door or _lies_on(self.crew.roads, self.places[index], self._home)

    def moved(self) -> list[str]:
        """Name the sites that a closure has moved off their road."""
        if not any(rule.is_closure for rule in self.crew.restrictions):
            return []
        return [
            f"{site.label}, {distance_text(place.distance)}"
            for site, place, own in zip(self._instance.sites, self.places, self._unrestricted, strict=True)
            if isinstance(place, Place) and isinstance(own, Place) and place.distance > own.distance + 1
        ]

    def _snap(self, network: RoadNetwork, requests: Sequence[SnapRequest]) -> list[Place | Miss]:
        return snap(network, requests, max_distance=self._instance.max_snap)

    @cached_property
    def _unrestricted(self) -> list[Place | Miss]:
        return self._snap(self.network.opened, self.requests)

    @cached_property
    def _home(self) -> Bools:
        return self._connected(self.crew.roads, self.places)

    def _connected(self, network: RoadNetwork, places: Sequence[Place | Miss]) -> Bools:
        """Mark the arcs on which a vehicle can get from a depot and back."""
        parts = stopping_on(network).parts
        bases = (place for place, request in zip(places, self.requests, strict=True) if request.is_base)
        arcs = [arc for place in bases for arc in _arcs_at(network, place)]
        return np.isin(parts, parts[arcs]) & (parts >= 0)

    def _leave_closed_nodes(self) -> None:
        """Serve a site at a node that is cut off from the nearest open road, like one at that position."""
        requests = list(self.requests)
        drivable = stopping_on(self.network).parts >= 0
        for index, request in enumerate(requests):
            arcs = drivable if request.is_base else self._home if self._home.any() else drivable
            if isinstance(request.where, tuple) or _lies_on(self.network, self.places[index], arcs):
                continue
            own = self._unrestricted[index]
            if self._was_reached(index) and isinstance(own, Place) and not math.isnan(own.lat):
                requests[index] = request._replace(where=(own.lat, own.lon))
        if requests != self.requests and self.network.geographic:
            self.places = self._snap(self.network, requests)
            del self._home

    @cached_property
    def _unrestricted_home(self) -> Bools:
        return self._connected(self.network.opened, self._unrestricted)

    def _was_reached(self, index: int) -> bool:
        return _lies_on(self.network.opened, self._unrestricted[index], self._unrestricted_home)

    def _open_doors(self) -> None:
        instance = self._instance
        spans = [span_of(instance, vehicle) for vehicle in self.crew.vehicles]
        span = min(start for start, _ in spans), max(end for _, end in spans)
        doors = Doors(self.network, self.crew.restrictions, span, self._home)
        walking = {
            index: place.distance if isinstance(place, Place) and self.reaches(index) else math.inf
            for index, place in enumerate(self.places[: len(instance.stops)])
            if instance.stops[index].id not in instance.on_foot
        }
        if max(walking.values(), default=0.0) <= _SHORT_WALK or not doors.possible:
            return
        nearer = {
            index: place
            for index, place in enumerate(self._snap(doors.lenient, self.requests))
            if isinstance(place, Place) and place.distance + _SHORT_WALK < walking.get(index, 0.0)
        }

        def fits(index: int, hours: Hours) -> bool:
            stop = instance.stops[index]
            both = shared(hours, self._hours.get(stop.id, hours))
            service = stop.service + self.network.walking_time(nearer[index].distance)

            return bool(shared(starts_within(stop, both, service, instance.margin), spans, instants=True))

        slowest = None
        if instance.traffic is not None:
            group, factors = speed_factors(instance.traffic, self.network)
            slowest = factors.min(axis=1)[group]
        self.network, chosen = doors.choose(nearer, fits, slowest)
        for index, (place, hours) in chosen.items():
            name = instance.stops[index].id
            self.places[index], self._hours[name] = place, shared(hours, self._hours.get(name, hours))
            self._at_door.add(index)
            if math.isinf(walking[index]):
                self._door_only.add(name)

    def _keep_others_out(self) -> None:
        """Take the sites that have no hours off the roads that have, as those are now open to their legs."""
        assert self.network.restricted is not None
        by_hours = self.network.restricted.by_hours
        for index, place in enumerate(self.places):
            if (
                isinstance(place, Place)
                and index not in self._at_door
                and _lies_on(self.network, place, by_hours)
            ):
                spots = tuple(spot for spot in place.spots if not by_hours[spot.arc])
                self.places[index] = place._replace(spots=spots) if spots else Miss(_CUT_OFF)
                if not spots:
                    self.cut_off.setdefault(index, f"it {_CUT_OFF}")

    def _explain(self) -> None:
        """Say why each site that could be reached with every road open cannot be now."""
        for index, request in enumerate(self.requests):
            if self.reaches(index) or not self._was_reached(index):
                continue
            arcs = _arcs_at(self.network.opened, self._unrestricted[index])
            rules = self.crew.restrictions
            if own := [rule for rule in rules if not rule.local and np.isin(arcs, rule.arcs).any()]:
                road = road_name(self.network, next(arc for arc in arcs if arc in own[0].arcs))
                reason = f"is on {road}, which is closed {own[0].when} by {own[0].cause}"
            elif closures := [f"{rule.cause}, {rule.when}" for rule in rules if rule.is_closure]:
                reason = f"is cut off by closed roads ({first_few(closures, 3)})"
            else:
                reason = _CUT_OFF
            if not self.network.direct and self.network.geographic:
                reason += f", and no open road lies within {distance_text(self._instance.max_snap)}"
            self.cut_off[index] = f"it {reason}"
            if request.is_base:
                self.places[index] = Miss(reason)


def starts_within(stop: Stop, hours: Hours, service: float, margin: float) -> tuple[Span, ...]:
    """Return when service may start at a stop where a vehicle may be only during some hours."""
    starts = ((first, last - service - margin) for first, last in hours)
    return shared(stop.allowed_starts(margin) or [(0.0, math.inf)], starts, instants=True)


def _arcs_at(network: RoadNetwork, place: Place | Miss) -> list[int]:
    if isinstance(place, Miss):
        return []
    if place.spots:
        return [spot.arc for spot in place.spots]
    return np.flatnonzero(network.tail == place.node).tolist()


def _lies_on(network: RoadNetwork, place: Place | Miss, arcs: Bools) -> bool:
    return any(arcs[arc] for arc in _arcs_at(network, place))


def _request(site: Site, *, is_base: bool) -> SnapRequest:
    where = (site.lat or 0.0, site.lon or 0.0) if site.node is None else site.node
    return SnapRequest(where, kerb=site.side == "kerb", is_base=is_base, is_stop=isinstance(site, Stop))


def _refuse_misses(instance: InstanceData, placers: Sequence[_Placer]) -> None:
    sites = instance.sites
    faults: dict[int, str] = {}
    several = len({placer.network.opened for placer in placers}) > 1
    for placer in placers:
        whose = f" (profile {placer.network.report.get('profile', '?')})" if several else ""
        for index, (request, place) in enumerate(zip(placer.requests, placer.places, strict=True)):
            if request.is_base and isinstance(place, Miss):
                faults[index] = place.reason + whose
    for index, places in enumerate(zip(*(placer.places for placer in placers), strict=True)):
        closed_in = any(index in placer.cut_off for placer in placers)
        if all(isinstance(place, Miss) for place in places) and not closed_in:
            faults[index] = places[0].reason
    numbered = instance.network.geographic and instance.network.node_ids.dtype.kind in "iu"
    for index in faults:
        if numbered and str(sites[index].node or "")[:1].isalpha():
            faults[index] += "; a place is given as LAT,LON, not by its name"
    if faults:
        # Depots come last among the sites, but matter most.
        order = sorted(faults, key=lambda index: (not isinstance(sites[index], Depot), index))
        raise InputError(_listed([f"{sites[index].label} {faults[index]}" for index in order]))


def _listed(faults: Sequence[str]) -> str:
    if len(faults) == 1:
        return faults[0]
    lines = [f"{len(faults):,} stops or depots cannot be put on the roads:", *faults[:_MOST_LISTED]]
    if len(faults) > _MOST_LISTED:
        lines.append(f"and {len(faults) - _MOST_LISTED:,} more")
    return "\n  ".join(lines)


def _far_sites(sites: Sequence[Site], placed: Sequence[Places], on_foot: Collection[str]) -> list[str]:
    """Warn of the sites that lie far from the road, but for those that are meant to be walked to."""
    distances = [
        max((place.distance for place in places if place), default=0.0)
        for places in zip(*placed, strict=True)
    ]
    far = sorted(
        (k for k, metres in enumerate(distances) if metres > FAR and sites[k].id not in on_foot),
        key=lambda k: -distances[k],
    )
    farthest = "; ".join(f"{sites[k].label}, {distance_text(distances[k])}" for k in far[:3])
    count = f"{len(far)} of the stops and depots lie over {FAR:.0f} m from the road where they are served"
    return [f"{count}. Farthest: {farthest}"] if far else []
