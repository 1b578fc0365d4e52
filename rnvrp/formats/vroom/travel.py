"""What driving between a request's places takes: by its own matrices, or else on the roads."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.formats.vroom.request import Matrices, VroomRequest, VroomVehicle
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import RoadNetwork
from rnvrp.network.timed_rules import roads_during
from rnvrp.paths.alternatives import _Finder
from rnvrp.paths.matrix import single_path_matrices
from rnvrp.verify.geometry import Point, line_of

RoadsOf = Callable[[str], RoadNetwork]
"""Returns the roads of a profile, or raises ``InputError``."""

MAX_SNAP: Final = 1000.0
ANYWHERE: Final = -1
"""The place of a start or an end that is left open. Nothing is driven from it or to it."""
_PROFILES: Final = {"driving-car": "car", "driving-hgv": "truck"}


class RoutingError(InputError):
    """A location lies on no road. VROOM has a code of its own for this."""


class Drive(NamedTuple):
    """One leg of a route: its seconds, its metres (0 if they are unknown) and its cost.

    Its ``line`` is None if it is an entry of a matrix, and is left empty unless geometry is asked for.
    """

    time: float
    distance: float
    cost: float
    line: Sequence[Point] | None = None


class Travel:
    """The roads and the matrices of one request, each made when it is first needed."""

    def __init__(
        self,
        request: VroomRequest,
        roads_of: RoadsOf,
        *,
        max_snap: float = MAX_SNAP,
        u_turns: Any = "profile",
        progress: OnProgress = ignore_progress,
    ) -> None:
        self.request, self.max_snap, self.u_turns = request, max_snap, u_turns
        self._roads_of, self._progress = roads_of, progress
        self._roads: dict[str, RoadNetwork] = {}
        self._matrices: dict[str, tuple[Floats, Floats, Floats | None]] = {}
        self._instances: dict[str, Instance] = {}
        self._finders: dict[str, _Finder] = {}

    @cached_property
    def has_distances(self) -> bool:
        """Whether metres are known for every vehicle."""
        return all(self._knows_distances(vehicle.profile) for vehicle in self.request.vehicles)

    def roads(self, profile: str) -> RoadNetwork:
        """Return the roads of a profile that are open all day, as a request's clock may start at any hour.

        Nor is there any walk to the door, since a request gives the whole of each service.
        """
        if profile not in self._roads:
            self._require_points(profile)
            network = self._roads_of(_PROFILES.get(profile, profile))
            self._roads[profile] = timeless(network)
        return self._roads[profile]

    def place(self, instance: Instance) -> None:
        """Put the sites of an instance on its roads."""
        try:
            _ = instance.places
        except InputError as error:
            raise RoutingError(str(error)) from None

    def matrices(self, profile: str) -> tuple[Floats, Floats, Floats | None]:
        """Return the seconds, the metres and any costs, with a last row and column for ``ANYWHERE``."""
        if profile not in self._matrices:
            durations, distances, costs = self.request.matrices.get(profile, Matrices())
            if durations is None or (distances is None and self._knows_distances(profile)):
                count = len(self.request.places)
                metres, seconds = single_path_matrices(
                    self._on_roads(profile), "fastest", progress=self._progress
                )
                distances = metres[:count, :count]
                durations = seconds[:count, :count] if durations is None else durations
            self._matrices[profile] = (
                np.pad(durations, (0, 1)),
                np.pad(np.zeros_like(durations) if distances is None else distances, (0, 1)),
                None if costs is None else np.pad(costs, (0, 1)),
            )
        return self._matrices[profile]

    def figures(self, vehicle: VroomVehicle, origins: Any, targets: Any) -> tuple[Floats, Floats, Floats]:
        """Return a vehicle's seconds, metres and costs between places, which are indexed as arrays are."""
        durations, distances, costs = self.matrices(vehicle.profile)
        time, distance = durations[origins, targets] * vehicle.pace, distances[origins, targets]
        with np.errstate(invalid="ignore"):
            cost = price_of(vehicle, time, distance) if costs is None else costs[origins, targets]
        return time, distance, np.where(np.isfinite(time + distance), cost, math.inf)

    def places_of(self, vehicle: VroomVehicle, tasks: Sequence[int]) -> list[int]:
        """Return the places of a route, from its start to its end."""
        start, end = (ANYWHERE if each is None else each.place for each in (vehicle.start, vehicle.end))
        return [start, *(self.request.tasks[task].location.place for task in tasks), end]

    def drives(self, vehicle: VroomVehicle, tasks: Sequence[int]) -> tuple[Drive, ...]:
        """Return the legs of a route, by the matrices."""
        places = self.places_of(vehicle, tasks)
        return tuple(map(Drive, *(each.tolist() for each in self.figures(vehicle, places[:-1], places[1:]))))

    def lines(self, vehicle: VroomVehicle, tasks: Sequence[int]) -> list[list[Point]]:
        """Return the fastest roads for each leg of a route."""
        instance = self._on_roads(vehicle.profile)
        network, places = instance.network, instance.places[instance.network]
        finder = self._finders.setdefault(vehicle.profile, _Finder(network, places, None))
        lines = []
        for origin, target in pairwise(self.places_of(vehicle, tasks)):
            if ANYWHERE in (origin, target) or origin == target:
                place = places[max(origin, target)]
                lines.append([(place.lat, place.lon)] if place else [])
            elif paths := finder.paths(origin, target, None):
                lines.append(line_of(network, paths[-1].stretches))
            else:
                ends = (self.request.places[each].origin for each in (origin, target))
                raise RoutingError("no road leads from {} to {}".format(*ends))
        return lines

    def _knows_distances(self, profile: str) -> bool:
        own = self.request.matrices.get(profile, Matrices())
        return own.durations is None or own.distances is not None or self._wants_distances

    @cached_property
    def _wants_distances(self) -> bool:
        request = self.request
        return request.options.g or any(v.per_km or v.max_distance < math.inf for v in request.vehicles)

    def _require_points(self, profile: str) -> None:
        why = f"there are no durations for the profile {quoted(profile)}"
        if self.request.matrices.get(profile, Matrices()).durations is not None:
            why = "options.g needs roads" if self.request.options.g else "there is no matrix of distances"
        for point, origin in self.request.places:
            if point is None:
                raise InputError(f"{self.request.source}: {origin} is needed as [lon, lat], since {why}")
            if abs(point[0]) > 180 or abs(point[1]) > 90:
                raise InputError(f"{self.request.source}: {origin} must be [lon, lat] in degrees")

    def _on_roads(self, profile: str) -> Instance:
        """Return an instance whose first sites are the places, where a vehicle may turn round."""
        if profile not in self._instances:
            drivers = (each for each in self.request.vehicles if each.profile == profile)
            bases = sorted({base.place for each in drivers for base in (each.start, each.end) if base})
            sites: list[dict[str, Any]] = [
                {"lat": point[1], "lon": point[0], "origin": origin}
                for point, origin in self.request.places
                if point
            ]
            self._instances[profile] = instance = Instance(
                network=self.roads(profile),
                stops=tuple(Stop(str(number), **site) for number, site in enumerate(sites)),
                depots=tuple(Depot(f"base {number}", **sites[number]) for number in bases),
                vehicles=tuple(Vehicle(str(number), depot=f"base {number}") for number in bases),
                max_snap=self.max_snap,
                u_turns="free",
            )
            self.place(instance)
        return self._instances[profile]


def price_of(vehicle: VroomVehicle, time: Any, distance: Any) -> Any:
    """Return what a vehicle's prices make of some seconds and metres."""
    return time * (vehicle.per_hour / 3600) + distance * (vehicle.per_km / 1000)


def timeless(network: RoadNetwork) -> RoadNetwork:
    """Return a network with no hours and no walking. It is kept, and so stays prepared."""
    if "timeless" not in network.memo:
        network.memo["timeless"] = replace(roads_during(network), timed=(), walking_speed=0.0, rebuild=None)
    return network.memo["timeless"]
