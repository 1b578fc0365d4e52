"""The roads of a shift: a network without what closures and timed rules bar at any moment of it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Final, NamedTuple

from rnvrp.core.spans import Span, shared
from rnvrp.core.units import DAY
from rnvrp.model.arc_speeds import standstills
from rnvrp.model.closure import closed_arcs, unmatched
from rnvrp.model.instance import Instance
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.restrictions import Restriction, restrict
from rnvrp.network.roads import RoadNetwork

MAX_LAYERS: Final = 4
"""Each set of restrictions costs a search for paths. With more sets on one network, all bind every shift."""


class Crew(NamedTuple):
    """The vehicles that drive on the same ``roads``: those that the ``restrictions`` leave."""

    roads: RoadNetwork
    restrictions: tuple[Restriction, ...]
    vehicles: tuple[Vehicle, ...]


def open_network(instance: Instance, vehicle: Vehicle) -> RoadNetwork:
    """Return the roads of a vehicle's profile, as they were loaded."""
    return instance.network if vehicle.profile is None else instance.profiles[vehicle.profile]


def span_of(instance: Instance, vehicle: Vehicle) -> Span:
    """Return when a vehicle may drive. A shift with no end counts for a day, or until the last window."""
    start, end = vehicle.shift
    if math.isinf(end):
        edges = (edge for stop in instance.stops for window in stop.windows for edge in window)
        end = max(start + DAY, max((edge for edge in edges if edge < math.inf), default=0.0))
    return start, end


def find_restrictions(instance: Instance) -> Mapping[RoadNetwork, tuple[Restriction, ...]]:
    """Return what is barred, and when, on each network that the vehicles have."""
    networks = list(dict.fromkeys(open_network(instance, vehicle) for vehicle in instance.vehicles))
    found: dict[RoadNetwork, list[Restriction]] = {network: [] for network in networks}
    for closure in instance.closures:
        arcs = {network: closed_arcs(closure, network) for network in networks}
        if not any(map(len, arcs.values())):
            raise unmatched(closure, networks)
        hours = closure.windows or ((0.0, math.inf),)
        for network in networks:
            if len(arcs[network]):
                closed = Restriction(cause=closure.label, hours=hours, arcs=arcs[network], is_closure=True)
                found[network].append(closed)
    if instance.traffic is not None:
        for network in networks:
            found[network] += standstills(instance.traffic, network)
    return {network: tuple(restrictions) for network, restrictions in found.items()}


def without_closures(instance: Instance) -> Instance:
    """Return an instance in which only the map's own rules close roads. A speed of 0 becomes free flow."""
    traffic = instance.traffic
    if traffic is not None:
        factors = {name: [1.0 if x == 0 else x for x in row] for name, row in traffic.factors.items()}
        for name, row in traffic.speeds_kmh.items():
            own = factors.get(name, [None] * len(row))
            factors[name] = [1.0 if speed == 0 else factor for speed, factor in zip(row, own, strict=True)]
        speeds = {name: tuple(speed or None for speed in row) for name, row in traffic.speeds_kmh.items()}
        traffic = replace(
            traffic, factors={name: tuple(row) for name, row in factors.items()}, speeds_kmh=speeds
        )
    return replace(instance, closures=(), traffic=traffic)


def crews_of(instance: Instance) -> list[Crew]:
    """Return the vehicles that share a network and the restrictions that touch their shifts."""
    binding: dict[tuple[RoadNetwork, Span], tuple[Restriction, ...]] = {}
    for vehicle in instance.vehicles:
        network = open_network(instance, vehicle)
        rules = instance.restrictions[network]
        if (network, vehicle.shift) not in binding:
            span = [span_of(instance, vehicle)] if rules else []
            binding[network, vehicle.shift] = tuple(rule for rule in rules if shared(rule.hours, span))
    for network, rules in instance.restrictions.items():
        sets = {key: binding[key] for key in binding if key[0] is network}
        if len(set(sets.values())) > MAX_LAYERS:
            every = {rule for some in sets.values() for rule in some}
            binding |= dict.fromkeys(sets, tuple(rule for rule in rules if rule in every))
    roads = {key: restrict(key[0], rules) for key, rules in binding.items()}
    crews: dict[RoadNetwork, Crew] = {}
    for vehicle in instance.vehicles:
        key = open_network(instance, vehicle), vehicle.shift
        _, rules, vehicles = crews.get(roads[key], (None, (), ()))
        crews[roads[key]] = Crew(roads[key], tuple(dict.fromkeys(rules + binding[key])), (*vehicles, vehicle))
    return list(crews.values())
