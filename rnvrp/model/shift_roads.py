"""The roads of a shift: a network without what closures and timed rules bar at any moment of it."""

import datetime
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Final, NamedTuple, Protocol, TypeVar

from rnvrp.core.spans import Span, shared
from rnvrp.core.units import DAY
from rnvrp.model.arc_speeds import standstills
from rnvrp.model.checks import of_type
from rnvrp.model.closure import Closure, closed_arcs, unmatched
from rnvrp.model.instance_data import InstanceData
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.restrictions import Restriction, restrict
from rnvrp.network.roads import RoadNetwork
from rnvrp.network.timed_rules import restrictions_on

MAX_LAYERS: Final = 4
"""Each set of restrictions costs a search for paths. With more sets on one network, all bind every shift."""

Restrictions = Mapping[RoadNetwork, tuple[Restriction, ...]]


class _Drive(Protocol):
    @property
    def time(self) -> float: ...


_Path = TypeVar("_Path", bound=_Drive)


class Crew(NamedTuple):
    """The vehicles that drive on the same ``roads``: those that the ``restrictions`` leave."""

    roads: RoadNetwork
    restrictions: tuple[Restriction, ...]
    vehicles: tuple[Vehicle, ...]


def open_network(instance: InstanceData, vehicle: Vehicle) -> RoadNetwork:
    """Return the roads of a vehicle's profile, as they were loaded."""
    return instance.network if vehicle.profile is None else instance.profiles[vehicle.profile]


def span_of(instance: InstanceData, vehicle: Vehicle) -> Span:
    """Return when a vehicle may drive. A shift with no end counts for a day, or until the last window."""
    start, end = vehicle.shift
    if math.isinf(end):
        edges = (edge for stop in instance.stops for window in stop.windows for edge in window)
        end = max(start + DAY, max((edge for edge in edges if edge < math.inf), default=0.0))
    return start, end


def find_restrictions(instance: InstanceData) -> Restrictions:
    """Return what is barred, and when, on each network that the vehicles have."""
    networks = list(dict.fromkeys(open_network(instance, vehicle) for vehicle in instance.vehicles))
    shifts = {
        vehicle.shift: vehicle for vehicle in instance.vehicles if open_network(instance, vehicle).timed
    }
    until = max((span_of(instance, vehicle)[1] for vehicle in shifts.values()), default=0.0)
    found = {network: restrictions_on(network, instance.day, until) for network in networks}
    closed = _closed(networks, instance.closures, instance.traffic)
    return {network: (*found[network], *closed[network]) for network in networks}


def _closed(
    networks: Sequence[RoadNetwork], closures: Sequence[Closure], traffic: Traffic | None
) -> dict[RoadNetwork, list[Restriction]]:
    """Return what the user has closed on each network."""
    found = {network: [] if traffic is None else standstills(traffic, network) for network in networks}
    for closure in closures:
        of_type(closure, "each of the closures", Closure)
        arcs = {network: closed_arcs(closure, network) for network in networks}
        if not any(map(len, arcs.values())):
            raise unmatched(closure, networks)
        hours = closure.windows or ((0.0, math.inf),)
        for network in (network for network in networks if len(arcs[network])):
            found[network].append(
                Restriction(cause=closure.label, hours=hours, arcs=arcs[network], is_closure=True)
            )
    return found


def crews_of(instance: InstanceData, restrictions: Restrictions) -> list[Crew]:
    """Return the vehicles that share a network and the restrictions that touch their shifts."""
    binding: dict[tuple[RoadNetwork, Span], tuple[Restriction, ...]] = {}
    for vehicle in instance.vehicles:
        network = open_network(instance, vehicle)
        rules = restrictions[network]
        if (network, vehicle.shift) not in binding:
            span = [span_of(instance, vehicle)] if rules else []
            binding[network, vehicle.shift] = tuple(rule for rule in rules if shared(rule.hours, span))
    for network, rules in restrictions.items():
        # Where there are too many sets, the speed limits bind every shift, and if need be the bans too.
        for bans_too in (False, True):
            sets = {key: set(binding[key]) for key in binding if key[0] is network}
            if len({binding[key] for key in sets}) > MAX_LAYERS:
                every = {rule for some in sets.values() for rule in some if bans_too or rule.slowdown}
                binding |= {key: tuple(r for r in rules if r in every or r in sets[key]) for key in sets}
    roads = {key: restrict(key[0], rules) for key, rules in binding.items()}
    crews: dict[RoadNetwork, Crew] = {}
    for vehicle in instance.vehicles:
        key = open_network(instance, vehicle), vehicle.shift
        _, rules, vehicles = crews.get(roads[key], (None, (), ()))
        crews[roads[key]] = Crew(roads[key], tuple(dict.fromkeys(rules + binding[key])), (*vehicles, vehicle))
    return list(crews.values())


def on_open_roads(
    find: Callable[[RoadNetwork], list[_Path]],
    network: RoadNetwork,
    traffic: Traffic | None,
    departure: float | None,
    day: datetime.date | None,
    closures: Sequence[Closure],
) -> list[_Path]:
    """Find the paths of one trip on the roads that stay open until the slowest of them ends.

    With no ``departure``, those are the roads that are open all day.
    """
    start, end = (0.0, float(DAY)) if departure is None else (departure, departure + 1)
    closed = _closed([network], closures, traffic)[network]
    roads, paths = None, []
    while True:
        rules = [r for r in (*restrictions_on(network, day, end), *closed) if shared(r.hours, [(start, end)])]
        if (restricted := restrict(network, rules)) is roads:
            return paths
        roads, paths = restricted, find(restricted)
        if departure is not None:
            end = max([end, *(departure + path.time for path in paths)])
