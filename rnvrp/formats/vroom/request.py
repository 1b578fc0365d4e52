"""A VROOM request, checked, with its defaults filled in and its locations numbered."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Final, Literal, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.faults import Faults, quoted
from rnvrp.formats.json_schema import checked
from rnvrp.formats.vroom import schema
from rnvrp.formats.vroom.schema import END_OF_TIME

Window = tuple[int, int]
Load = tuple[int, ...]
TaskKind = Literal["job", "pickup", "delivery"]

ALWAYS: Final = ((0, END_OF_TIME),)


class Location(NamedTuple):
    """A row of the request's matrices and a (lon, lat), as they were given, and the place that is."""

    place: int
    row: int | None
    point: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class VroomTask:
    """A job, or an end of a shipment, whose other end is the task numbered ``partner``.

    ``delivery`` comes off the vehicle here, and ``pickup`` goes on. Its setup starts inside a window.
    """

    kind: TaskKind
    id: int
    description: str
    location: Location
    setup: int
    service: int
    setup_per_type: Mapping[str, int]
    service_per_type: Mapping[str, int]
    windows: tuple[Window, ...]
    delivery: Load
    pickup: Load
    skills: frozenset[int]
    priority: int
    partner: int | None = None

    @property
    def name(self) -> str:
        """How messages and instances refer to it."""
        return f"{self.kind} {self.id}"

    def times(self, vehicle: "VroomVehicle") -> tuple[int, int]:
        """Return its setup and its service for a vehicle's type."""
        kind = vehicle.type
        return self.setup_per_type.get(kind, self.setup), self.service_per_type.get(kind, self.service)


@dataclass(frozen=True, kw_only=True)
class Rest:
    """A break. Those of a vehicle are taken in their order, anywhere on its route, and on the road too."""

    id: int = field(compare=False)
    description: str = field(compare=False)
    windows: tuple[Window, ...]
    service: int
    max_load: Load | None


class GivenStep(NamedTuple):
    """A step of a given route: the number of its task or break, and when it may start in plan mode."""

    kind: str
    number: int
    after: int
    before: int


@dataclass(frozen=True, kw_only=True)
class VroomVehicle:
    """One vehicle. Those that compare equal can stand in for each other.

    ``pace`` multiplies its travel times. A limit that is not given is infinite.
    """

    id: int = field(compare=False)
    description: str = field(compare=False)
    profile: str
    type: str
    start: Location | None
    end: Location | None
    capacity: Load
    skills: frozenset[int]
    window: Window
    rests: tuple[Rest, ...]
    pace: float
    fixed: int
    per_hour: int
    per_task_hour: int
    per_km: int
    max_tasks: float
    max_travel_time: float
    max_distance: float
    steps: tuple[GivenStep, ...] = ()

    @property
    def name(self) -> str:
        """How messages and instances refer to it."""
        return f"vehicle {self.id}"

    @property
    def given_tasks(self) -> tuple[int, ...]:
        """The tasks of its ``steps``."""
        return tuple(step.number for step in self.steps if step.kind in ("job", "pickup", "delivery"))


class Matrices(NamedTuple):
    """Seconds, metres and costs between every two places, where they are known."""

    durations: Floats | None = None
    distances: Floats | None = None
    costs: Floats | None = None


class NamedPlace(NamedTuple):
    """A distinct location: its (lon, lat) if any is given, and the first key that names it."""

    point: tuple[float, float] | None
    origin: str


@dataclass(frozen=True, kw_only=True)
class VroomRequest:
    """What is asked. ``matrices`` are those given for the profiles in use, cut down to the ``places``."""

    source: str
    tasks: tuple[VroomTask, ...]
    vehicles: tuple[VroomVehicle, ...]
    places: tuple[NamedPlace, ...]
    matrices: Mapping[str, Matrices]
    options: schema.VroomOptionsKeys

    @cached_property
    def dimensions(self) -> int:
        """The number of capacity dimensions."""
        return len(self.vehicles[0].capacity)


def parse_request(document: Any, source: object) -> VroomRequest:
    """Return what a document asks for, or report all that is wrong with it."""
    if not isinstance(document, dict):
        raise InputError(f"{source}: it must be an object with vehicles, and jobs or shipments")
    keys = checked(schema.VroomRequestKeys, document, source)
    if not keys.vehicles or not (keys.jobs or keys.shipments):
        raise InputError(f"{source}: it needs a vehicle, and a job or a shipment")
    return _RequestReader(keys, str(source)).request()


class _RequestReader:
    def __init__(self, keys: schema.VroomRequestKeys, source: str) -> None:
        self._keys, self._faults = keys, Faults(source)
        self._matrices: dict[str, Matrices] = {}
        for profile in dict.fromkeys(vehicle.profile for vehicle in keys.vehicles):
            own = keys.matrices.get(profile) or schema.VroomMatricesKeys()
            durations = keys.matrix if own.durations is None else own.durations
            if durations is None and own.distances is not None:
                self._faults.add(f"matrices.{profile}", "distances need durations beside them")
            if durations is not None or own.costs is not None:
                self._matrices[profile] = Matrices(durations, own.distances, own.costs)
        if keys.matrices and not self._matrices and any(v.start is v.end is None for v in keys.vehicles):
            self._faults.add("matrices", f"there are none for the profile {quoted(keys.vehicles[0].profile)}")
        self._faults.refuse()
        given = [matrix for some in self._matrices.values() for matrix in some if matrix is not None]
        self._rows = min(map(len, given), default=None)
        self._places: dict[Any, tuple[int, NamedPlace]] = {}
        self._dimensions = len(keys.vehicles[0].capacity or ())

    def request(self) -> VroomRequest:
        keys, faults = self._keys, self._faults
        tasks = [self._job(job, f"jobs[{number}]") for number, job in enumerate(keys.jobs)]
        for number, shipment in enumerate(keys.shipments):
            tasks += self._shipment(shipment, f"shipments[{number}]", len(tasks))
        numbers = {task.name: number for number, task in enumerate(tasks)}
        vehicles = [self._vehicle(each, f"vehicles[{k}]", numbers) for k, each in enumerate(keys.vehicles)]
        names = [task.name for task in tasks] + [vehicle.name for vehicle in vehicles]
        self._refuse_repeats("", names, "is listed more than once")
        planned = (tasks[number].name for vehicle in vehicles for number in vehicle.given_tasks)
        self._refuse_repeats("", planned, "is in steps more than once")
        if len(self._places) > schema.MAX_PLACES:
            faults.add("", f"it has {len(self._places):,} locations; the limit is {schema.MAX_PLACES:,}")
        faults.refuse()
        used = np.ix_(list(self._places), list(self._places)) if self._matrices else ()
        return VroomRequest(
            source=faults.source,
            tasks=tuple(tasks),
            vehicles=tuple(vehicles),
            places=tuple(place for _, place in self._places.values()),
            matrices={
                profile: Matrices(*(None if matrix is None else matrix[used] for matrix in some))
                for profile, some in self._matrices.items()
            },
            options=keys.options,
        )

    def _refuse_repeats(self, where: str, names: Iterable[str], fault: str) -> None:
        for name, count in Counter(names).items():
            if count > 1:
                self._faults.add(where, f"{name} {fault}")

    def _location(self, row: int | None, pair: list[float] | None, where: str) -> Location:
        point = None if pair is None else (pair[0], pair[1])
        if self._rows is None and point is None:
            self._faults.add(where, "it is needed as [lon, lat], since there are no matrices")
        elif self._rows is not None and (row is None or row >= self._rows):
            self._faults.add(
                f"{where}_index", f"it is needed as a row of the matrices, 0 to {self._rows - 1}"
            )
        key = point if self._rows is None else row
        number, place = self._places.setdefault(key, (len(self._places), NamedPlace(point, where)))
        if place.point is None and point is not None:
            self._places[key] = number, NamedPlace(point, where)
        return Location(number, row, point)

    def _load(self, given: Sequence[int] | None, where: str) -> Load:
        if given and len(given) != self._dimensions:
            self._faults.add(
                where, f"it has {len(given)} figure(s), but vehicles[0].capacity has {self._dimensions}"
            )
        return tuple(given or [0] * self._dimensions)

    def _task(self, keys: schema.VroomTaskKeys, where: str, **more: Any) -> VroomTask:
        return VroomTask(
            id=keys.id,
            description=keys.description,
            location=self._location(keys.location_index, keys.location, f"{where}.location"),
            setup=keys.setup,
            service=keys.service,
            setup_per_type=keys.setup_per_type,
            service_per_type=keys.service_per_type,
            windows=_windows(keys.time_windows),
            **more,
        )

    def _job(self, job: schema.VroomJobKeys, where: str) -> VroomTask:
        delivery, key = job.delivery, "delivery"
        if job.amount is not None and job.delivery is None and job.pickup is None:
            delivery, key = job.amount, "amount"
        elif job.amount not in (None, job.delivery):
            self._faults.add(f"{where}.amount", "it is the old name of delivery, and means nothing beside it")
        return self._task(
            job,
            where,
            kind="job",
            delivery=self._load(delivery, f"{where}.{key}"),
            pickup=self._load(job.pickup, f"{where}.pickup"),
            skills=frozenset(job.skills),
            priority=job.priority,
        )

    def _shipment(self, shipment: schema.VroomShipmentKeys, where: str, number: int) -> list[VroomTask]:
        amount, nothing = self._load(shipment.amount, f"{where}.amount"), self._load(None, where)
        both = {"skills": frozenset(shipment.skills), "priority": shipment.priority}
        loading = {"kind": "pickup", "pickup": amount, "delivery": nothing, "partner": number + 1}
        unloading = {"kind": "delivery", "pickup": nothing, "delivery": amount, "partner": number}
        return [
            self._task(shipment.pickup, f"{where}.pickup", **loading, **both),
            self._task(shipment.delivery, f"{where}.delivery", **unloading, **both),
        ]

    def _vehicle(self, keys: schema.VroomVehicleKeys, where: str, numbers: Mapping[str, int]) -> VroomVehicle:
        faults = self._faults
        start, end = (
            None if row is None and point is None else self._location(row, point, f"{where}.{key}")
            for key, row, point in (
                ("start", keys.start_index, keys.start),
                ("end", keys.end_index, keys.end),
            )
        )
        if start is None and end is None:
            faults.add(where, "it needs a start or an end")
        if self._dimensions and not keys.capacity:
            faults.add(where, "it needs a capacity, as vehicles[0] has one")
        own_costs = self._matrices.get(keys.profile, Matrices()).costs is not None
        if own_costs and keys.costs.per_hour != schema.VroomCostsKeys().per_hour:
            faults.add(f"{where}.costs.per_hour", "it cannot go with a matrix of costs")
        rests = [self._rest(rest, f"{where}.breaks[{k}]") for k, rest in enumerate(keys.breaks)]
        self._refuse_repeats(where, (f"break {rest.id}" for rest in rests), "is listed more than once")
        vehicle = VroomVehicle(
            id=keys.id,
            description=keys.description,
            profile=keys.profile,
            type=keys.type,
            start=start,
            end=end,
            capacity=self._load(keys.capacity, f"{where}.capacity"),
            skills=frozenset(keys.skills),
            window=_windows([keys.time_window] if keys.time_window else None)[0],
            rests=tuple(rests),
            pace=math.floor(100 / keys.speed_factor + 0.5) / 100,
            fixed=keys.costs.fixed,
            per_hour=keys.costs.per_hour,
            per_task_hour=keys.costs.per_task_hour,
            per_km=keys.costs.per_km,
            max_tasks=_limit(keys.max_tasks),
            max_travel_time=_limit(keys.max_travel_time),
            max_distance=_limit(keys.max_distance),
        )
        if not _has_time_to_rest(vehicle):
            faults.add(f"{where}.breaks", "they do not fit, in their order, into the vehicle's time_window")
        return replace(vehicle, steps=self._steps(keys.steps, rests, f"{where}.steps", numbers))

    def _rest(self, keys: schema.VroomBreakKeys, where: str) -> Rest:
        return Rest(
            id=keys.id,
            description=keys.description,
            windows=_windows(keys.time_windows),
            service=keys.service,
            max_load=self._load(keys.max_load, f"{where}.max_load") if keys.max_load else None,
        )

    def _steps(
        self,
        given: Sequence[schema.VroomStepKeys],
        rests: Sequence[Rest],
        where: str,
        tasks: Mapping[str, int],
    ) -> tuple[GivenStep, ...]:
        breaks = {f"break {rest.id}": number for number, rest in enumerate(rests)}
        steps = []
        for position, step in enumerate(given):
            number = (breaks if step.type == "break" else tasks).get(f"{step.type} {step.id}")
            if step.type in ("start", "end"):
                if position != (0 if step.type == "start" else len(given) - 1):
                    self._faults.add(f"{where}[{position}]", f"the {step.type} is out of place")
            elif number is None:
                fault = "the key 'id' is missing" if step.id is None else f"there is no {step.type} {step.id}"
                self._faults.add(f"{where}[{position}]", fault)
                continue
            after = max(step.service_at or 0, step.service_after or 0)
            before = min(
                bound for bound in (step.service_at, step.service_before, END_OF_TIME) if bound is not None
            )
            steps.append(GivenStep(step.type, number or 0, after, before))
        taken = (f"break {rests[step.number].id}" for step in steps if step.kind == "break")
        self._refuse_repeats(where, taken, "is in them more than once")
        return tuple(steps)


def first_start(windows: Sequence[Window], arrival: float) -> float:
    """Return the first moment inside a window from some time on, or infinity."""
    for opens, closes in windows:
        if arrival <= closes:
            return opens if arrival < opens else arrival
    return math.inf


def _has_time_to_rest(vehicle: VroomVehicle) -> bool:
    free: float = vehicle.window[0]
    for rest in vehicle.rests:
        free = first_start(rest.windows, free) + rest.service
    return free <= vehicle.window[1]


def _windows(given: Sequence[Sequence[int]] | None) -> tuple[Window, ...]:
    merged: list[Window] = []
    for opens, closes in sorted(given or (), key=tuple):
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(closes, merged[-1][1])
        else:
            merged.append((opens, closes))
    return tuple(merged) or ALWAYS


def _limit(given: int | None) -> float:
    return math.inf if given is None or given >= END_OF_TIME else given
