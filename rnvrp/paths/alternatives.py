"""Every way to drive between two points that is not both longer and slower than another."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rnvrp.core.arrays import Records, offsets
from rnvrp.core.errors import InputError
from rnvrp.core.units import PER_METRE, PER_SECOND
from rnvrp.model import checks
from rnvrp.model.closure import Closure
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Route
from rnvrp.model.shift_roads import on_open_roads
from rnvrp.model.traffic import Traffic
from rnvrp.network.places import Place, Stretch
from rnvrp.network.roads import NodeId, RoadNetwork
from rnvrp.network.snapping import snap_pair
from rnvrp.paths.static.layer import StaticLayer
from rnvrp.paths.timed.layer import TimedLayer
from rnvrp.paths.tracing import drives_of
from rnvrp.paths.windows import no_windows

Point = NodeId | tuple[float, float]
"""The id of a node, or a latitude and a longitude."""


@dataclass(frozen=True, kw_only=True)
class RoadPath:
    """One way to drive between two points.

    Attributes
    ----------
    length, time
        Metres, and seconds. Under traffic the time is for the departure asked, or else the least it takes.
    nodes
        The source's own id of every node driven past, as a ``Leg`` lists them.
    stretches
        The parts of the network's arcs that are driven.
    travel_times
        Under traffic, pairs of a departure and the time then taken, in seconds. The time is linear between
        them, and constant after the last. Without traffic there are none.

    Examples
    --------
    >>> import rnvrp
    >>> roads = rnvrp.demo_instance().network
    >>> rush_hour = rnvrp.read_traffic("rush-hour")
    >>> path = rnvrp.pareto_paths(roads, (60.1783, 24.9470), (60.1662, 24.9436), traffic=rush_hour)[0]
    >>> path.time_at(8 * 3600) > path.time_at(22 * 3600)
    True
    """

    length: float
    time: float
    nodes: tuple[NodeId, ...] = field(repr=False)
    stretches: tuple[Stretch, ...] = field(repr=False)
    travel_times: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    def time_at(self, departure: float) -> float:
        """Return the seconds that the path takes when started at a moment, in seconds after midnight."""
        return (
            float(np.interp(departure, *np.transpose(self.travel_times))) if self.travel_times else self.time
        )


def pareto_paths(
    network: RoadNetwork,
    origin: Point,
    target: Point,
    *,
    traffic: Traffic | None = None,
    departure: float | None = None,
    day: datetime.date | None = None,
    closures: Sequence[Closure] = (),
) -> list[RoadPath]:
    """Return the Pareto paths from one point to another, shortest first: none if no road joins them.

    Parameters
    ----------
    origin, target
        The id of a node, or a latitude and a longitude, which are snapped onto the roads as a stop is.
    departure
        The seconds after midnight at which to leave. With None, roads must be open all day, and under traffic
        each path is returned that is on the front at some moment.
    day
        The date, for road rules that hold on some days. With None, it is an ordinary Tuesday.
    closures
        Roads that are closed.

    Examples
    --------
    >>> import rnvrp
    >>> roads = rnvrp.demo_instance().network
    >>> shortest, *_, fastest = rnvrp.pareto_paths(roads, (60.1783, 24.9470), (60.1656, 24.9387))
    >>> shortest.length < fastest.length and fastest.time < shortest.time
    True
    """
    if departure is not None:
        checks.number(departure, "departure", high=checks.MAX_TIME)
    if day is not None and type(day) is not datetime.date:
        raise InputError(f"the day must be a datetime.date, not {day!r}")
    closed: list[Any] = list(closures) if checks.is_list(closures) else [closures]
    ends = _checked(origin, "the origin"), _checked(target, "the target")

    def find(roads: RoadNetwork) -> list[RoadPath]:
        return _Finder(roads, snap_pair(roads, *ends), traffic).paths(0, 1, departure)

    return on_open_roads(find, network, traffic, departure, day, closed)


def leg_alternatives(instance: Instance, plan: Plan) -> list[list[list[RoadPath]]]:
    """Return, for each leg of each route, the Pareto paths between its ends, whatever the windows.

    Under traffic they are those for the moment at which the leg starts. A leg that a vehicle does not drive,
    as it does not return or starts at its first stop, has none. Nor has any on a route whose vehicle or
    stops have been cancelled during the day.
    """
    number = {site.id: index for index, site in enumerate(instance.sites)}
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
    finders: dict[RoadNetwork, _Finder] = {}

    def of_route(route: Route) -> list[list[RoadPath]]:
        stops = [visit.stop for visit in route.visits]
        if unknown := [name for name in stops if name not in number] or {route.vehicle} - vehicles.keys():
            if plan.now is not None:
                return [[] for _ in route.legs]
            raise InputError(f"the plan names {min(unknown)!r}, which the instance does not have")
        vehicle = vehicles[route.vehicle]
        network, end = instance.network_of(vehicle), instance.end_of(vehicle)
        if network not in finders:
            finders[network] = _Finder(network, instance.places[network], instance.traffic)
        sites = [number[name] for name in (instance.start_of(vehicle).id, *stops, *([end.id] if end else []))]
        arrivals = [*(visit.arrival for visit in route.visits), route.end]
        departures = [arrival - leg.time for arrival, leg in zip(arrivals, route.legs, strict=False)]
        legs = [finders[network].paths(*leg) for leg in zip(sites, sites[1:], departures, strict=False)]
        if vehicle.from_first_stop and stops:
            legs[0] = []
        return legs if end else [*legs, []]

    return [of_route(route) for route in plan.routes]


def _checked(point: Any, what: str) -> Point:
    if isinstance(point, str | int | np.integer):
        return point if isinstance(point, str) else int(point)
    if not isinstance(point, Sequence | np.ndarray) or len(point) != 2:
        raise InputError(f"{what} must be the id of a node, or a latitude and a longitude, not {point!r}")
    lat = checks.number(point[0], f"the latitude of {what}", low=-90, high=90)
    return lat, checks.number(point[1], f"the longitude of {what}", low=-180, high=180)


class _Finder:
    """Finds the paths between some places."""

    def __init__(self, network: RoadNetwork, places: Sequence[Place | None], traffic: Traffic | None) -> None:
        self._network, self._places = network, places
        self._static = StaticLayer(network, places, no_windows(len(places)))
        self._timed = traffic and TimedLayer(network, places, no_windows(len(places)), traffic)

    def figures(self, origin: int, target: int) -> list[tuple[float, float]]:
        """Return the metres and the seconds of each Pareto path in free flow."""
        pieces, first = self._static.front(origin, target)
        length, time = (np.diff(offsets(figure)[first]) for figure in (pieces.length, pieces.time))
        return list(zip((length / PER_METRE).tolist(), (time / PER_SECOND).tolist(), strict=True))

    def paths(self, origin: int, target: int, departure: float | None) -> list[RoadPath]:
        if self._timed:
            moment = None if departure is None else round(departure * PER_SECOND)
            pieces, first, functions = self._timed.front(origin, target, moment)
        else:
            (pieces, first), functions = self._static.front(origin, target), []
        place = self._places[origin]
        if place is None:
            return []
        length, time = (np.diff(offsets(figure)[first]).tolist() for figure in (pieces.length, pieces.time))
        found = [
            RoadPath(
                length=length[k] / PER_METRE, time=time[k] / PER_SECOND, nodes=nodes, stretches=stretches
            )
            for k, (stretches, nodes) in enumerate(drives_of(self._network, place, pieces, first))
        ]
        return (
            [_timed(*pair, departure) for pair in zip(found, functions, strict=True)] if functions else found
        )


def _timed(path: RoadPath, breakpoints: Records, departure: float | None) -> RoadPath:
    departures = breakpoints["departure"] / PER_SECOND
    times = breakpoints["arrival"] / PER_SECOND - departures
    time = times.min() if departure is None else np.interp(departure, departures, times)
    travel_times = tuple(zip(departures.tolist(), times.tolist(), strict=True))
    return replace(path, time=round(float(time), 3), travel_times=travel_times)
