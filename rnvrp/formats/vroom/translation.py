"""A VROOM request as an rnvrp instance, and that instance's plans as tours.

A request is planned on the roads themselves if it can be. Otherwise each kind of vehicle gets a matrix, whose
times have its pace and whose lengths stand for whatever else is priced or limited. Where the two sets of
rules differ, the instance is the stricter, or as near as it can be. ``VroomRoute`` always has the last word.
"""

import datetime
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on, first_few
from rnvrp.core.units import DAY
from rnvrp.formats.vroom.request import ALWAYS, Rest, VroomRequest, VroomTask, VroomVehicle, Window
from rnvrp.formats.vroom.schema import END_OF_TIME
from rnvrp.formats.vroom.tours import VroomRoute
from rnvrp.formats.vroom.travel import Drive, Travel, price_of
from rnvrp.model import checks
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import MAX_BREAKS, Break
from rnvrp.network.roads import RoadNetwork, plain_network
from rnvrp.verify.replay import check

MAX_ENTRIES: Final = 10_000_000
"""In the matrices of all kinds of vehicle together."""

_SPAN: Final = 300 * DAY
_LONGEST_LEG: Final = 1e6
_LONGEST_LENGTH: Final = 1e7
_USUAL_LENGTH: Final = 2e5
_NEVER_OPEN: Final = "a time window within some shift"
"""No vehicle has this skill."""


@dataclass(frozen=True, kw_only=True)
class Translation:
    """An instance whose stops are a request's tasks, in their order.

    Attributes
    ----------
    members
        The request's vehicles that each vehicle type stands for.
    exact
        Whether it allows the same routes as the request, at the same costs but for a constant.
    """

    travel: Travel
    instance: Instance
    members: Mapping[str, tuple[VroomVehicle, ...]]
    on_roads: bool
    exact: bool

    def itineraries(self, tours: Iterable[VroomRoute]) -> list[tuple[str, list[str]]]:
        """Return tours as ``solve`` can start from them."""
        kind_of = {vehicle.id: kind for kind, some in self.members.items() for vehicle in some}
        return [
            (kind_of[tour.vehicle.id], [task.name for task in tour.tasks]) for tour in tours if tour.order
        ]

    def tours(self, plan: Plan) -> list[VroomRoute]:
        """Return the routes of a plan, each with a vehicle of its own."""
        request = self.travel.request
        numbers = {task.name: number for number, task in enumerate(request.tasks)}
        idle = {kind: iter(some) for kind, some in self.members.items()}
        driven = check(self.instance, plan).routes if self.on_roads and request.options.g else ()
        tours = []
        for index, route in enumerate(plan.routes):
            vehicle, order = next(idle[route.vehicle]), tuple(numbers[visit.stop] for visit in route.visits)
            if self.on_roads:
                lines = [leg.coordinates for leg in driven[index].legs] if driven else [()] * len(route.legs)
                drives = tuple(
                    Drive(leg.time, leg.length, price_of(vehicle, leg.time, leg.length), line)
                    for leg, line in zip(route.legs, lines, strict=True)
                )
            else:
                drives = self.travel.drives(vehicle, order)
            tours.append(VroomRoute(request, vehicle, order, drives))
        return tours

    def with_penalties(self, dearest_route: float) -> "Translation":
        """Return it with every stop optional, at penalties that rank plans as VROOM does.

        That is by the sum of the priorities served, then by the number of tasks, and then by cost. rnvrp's
        priorities never let several lower ones displace a higher.
        """
        instance = self.instance
        weights = {stop.id: 1 + stop.priority * min(len(instance.stops), 50) for stop in instance.stops}
        unit = 2 * max(dearest_route, 1.0)
        scale = min(checks.MAX_AMOUNT / (4 * unit * max(weights.values())), 1.0)
        stops = (
            replace(
                s, priority=0, penalty=None if s.id in instance.shipment_of else weights[s.id] * unit * scale
            )
            for s in instance.stops
        )
        shipments = (replace(s, penalty=2 * weights[s.pickup] * unit * scale) for s in instance.shipments)
        prices = "fixed_cost", "cost_per_km", "cost_per_hour"
        vehicles = (
            replace(v, **{name: getattr(v, name) * scale for name in prices}) for v in instance.vehicles
        )
        changed = replace(instance, stops=tuple(stops), shipments=tuple(shipments), vehicles=tuple(vehicles))
        return replace(self, instance=changed)


def translate(travel: Travel, *, loose: bool = False, local_clock: bool = False) -> Translation:
    """Return the instance of a request.

    Parameters
    ----------
    loose
        Use matrices, and where the rules differ, allow too much rather than too little.
    local_clock
        Count timestamps from the local midnight, so that timetables show the time of day.
    """
    with blamed_on(travel.request.source):
        return _Translator(travel, loose, local_clock).translation()


class _Lengths(NamedTuple):
    """The lengths of a matrix, with a vehicle's prices and limit in those terms."""

    lengths: Floats
    per_km: float
    per_hour: float
    limit: float


class _Translator:
    def __init__(self, travel: Travel, loose: bool, local_clock: bool) -> None:
        self._travel, self._loose = travel, loose
        self._request = request = travel.request
        self._origin = _origin(request, local_clock)
        self._types = list({vehicle.type: vehicle for vehicle in request.vehicles}.values())
        by_type = any(len({task.times(each) for each in self._types}) > 1 for task in request.tasks)
        self._prices_work = by_type or len({vehicle.per_task_hour for vehicle in request.vehicles}) > 1
        self._on_roads = not (loose or request.matrices or self._prices_work) and all(
            vehicle.pace == 1
            and vehicle.max_travel_time == math.inf
            and len(vehicle.rests) <= MAX_BREAKS
            and not any(rest.max_load for rest in vehicle.rests)
            for vehicle in request.vehicles
        )
        self._exact = not (self._prices_work or any(vehicle.rests for vehicle in request.vehicles))

        # Stops at one node have no leg between them, so each needs a node if a leg has to carry anything.
        places = range(len(request.places))
        given = (matrix for some in request.matrices.values() for matrix in some if matrix is not None)
        self._own_nodes = self._prices_work or any(matrix.diagonal().any() for matrix in given)
        self._nodes = np.array([*places, *(task.location.place for task in request.tasks if self._own_nodes)])
        self._visits = Counter(task.location.place for task in request.tasks)
        self._starts = {vehicle.start.place for vehicle in request.vehicles if vehicle.start}
        self._networks: dict[Any, RoadNetwork] = {}

        loads = np.array([(task.delivery, task.pickup) for task in request.tasks], float)
        self._total = loads.sum(axis=(0, 1))
        self._load_unit = 10 ** np.ceil(np.log10(np.maximum(self._total / checks.MAX_LOAD, 1)))

    def translation(self) -> Translation:
        request, alike = self._request, dict[VroomVehicle, list[VroomVehicle]]()
        for vehicle in request.vehicles:
            alike.setdefault(vehicle, []).append(vehicle)
        members = {_name_of(some): tuple(some) for some in alike.values()}
        bases = dict.fromkeys(base.place for each in alike for base in (each.start, each.end) if base)
        fleet = [self._vehicle_type(name, some) for name, some in members.items()]
        networks = {network: str(number) for number, network in enumerate(dict.fromkeys(n for _, n in fleet))}
        main = fleet[0][1]
        instance = Instance(
            network=main,
            profiles={name: network for network, name in networks.items() if network is not main},
            depots=tuple(Depot(_depot(place), **self._site(place, place)) for place in bases),
            stops=tuple(self._stop(number, task) for number, task in enumerate(request.tasks)),
            shipments=tuple(
                Shipment(
                    str(task.id),
                    pickup=task.name,
                    delivery=request.tasks[task.partner].name,
                    amount=self._load(task.pickup),
                )
                for task in request.tasks
                if task.kind == "pickup" and task.partner is not None
            ),
            vehicles=tuple(kind if n is main else replace(kind, profile=networks[n]) for kind, n in fleet),
            max_snap=self._travel.max_snap,
            u_turns=self._travel.u_turns,
        )
        self._travel.place(instance)
        return Translation(
            travel=self._travel,
            instance=instance,
            members=members,
            on_roads=self._on_roads,
            exact=self._exact,
        )

    def _site(self, place: int, node: int) -> dict[str, Any]:
        point, origin = self._request.places[place]
        if self._on_roads and point:
            return {"lon": point[0], "lat": point[1], "origin": origin}
        return {"node": node}

    def _load(self, load: Sequence[float]) -> tuple[float, ...]:
        return tuple((np.minimum(load, self._total, dtype=float) / self._load_unit).tolist())

    def _spans(self, windows: Iterable[Window]) -> tuple[tuple[float, float], ...]:
        """Return windows on the instance's clock, without those that lie off it."""
        shifted = ((opens - self._origin, closes - self._origin) for opens, closes in windows)
        return tuple(
            (max(opens, 0), closes if closes <= checks.MAX_TIME else math.inf)
            for opens, closes in shifted
            if closes >= 0 and opens <= checks.MAX_TIME
        )

    def _least_times(self, task: VroomTask) -> tuple[int, int]:
        setups, services = zip(*(task.times(vehicle) for vehicle in self._types), strict=True)
        return min(setups), min(services)

    def _stop(self, number: int, task: VroomTask) -> Stop:
        place, windows = task.location.place, task.windows
        setup, service = self._least_times(task)
        # A setup that is always due is simply the first part of the service.
        shared = setup > 0 and self._visits[place] > 1 and not self._own_nodes
        if setup and (self._visits[place] > 1 or place in self._starts):
            self._exact = False
        if self._loose and (place in self._starts or (self._visits[place] > 1 and not shared)):
            setup = 0
        elif shared and windows != ALWAYS and self._loose:
            windows = tuple((opens, closes + setup) for opens, closes in windows)
        elif shared and all(closes - opens >= 2 * setup for opens, closes in windows):
            windows = windows if windows == ALWAYS else tuple((a + setup, b) for a, b in windows)
        else:
            setup, service = 0, setup + service
        spans, is_job = self._spans(windows), task.kind == "job"
        site = self._site(place, len(self._request.places) + number if self._own_nodes else place)
        return Stop(
            task.name,
            name=task.description,
            **site,
            demand=self._load(task.delivery) if is_job else (),
            pickup=self._load(task.pickup) if is_job and any(task.pickup) else (),
            setup=setup,
            service=min(service, checks.MAX_TIME),
            windows=() if spans == ((0, math.inf),) else spans,
            skills=frozenset(map(str, task.skills) if spans else [_NEVER_OPEN]),
            priority=task.priority,
        )

    def _vehicle_type(self, name: str, members: Sequence[VroomVehicle]) -> tuple[Vehicle, RoadNetwork]:
        vehicle = members[0]
        if self._on_roads:
            network = self._travel.roads(vehicle.profile)
            per_km, per_hour, limit = float(vehicle.per_km), float(vehicle.per_hour), vehicle.max_distance
        else:
            network, (_, per_km, per_hour, limit) = self._matrix(vehicle)
        start, end = (base and _depot(base.place) for base in (vehicle.start, vehicle.end))
        shifts = self._spans([vehicle.window])
        paid_rest = vehicle.per_task_hour * sum(rest.service for rest in vehicle.rests) / 3600
        kind = Vehicle(
            name,
            count=len(members) if shifts else 0,
            depot=start or end,
            end=end if start and end != start else None,
            from_first_stop=not start,
            returns=bool(end),
            capacity=self._load(vehicle.capacity),
            shift=shifts[0] if shifts else (0, 0),
            skills=frozenset(map(str, vehicle.skills)),
            fixed_cost=min(vehicle.fixed + paid_rest, checks.MAX_AMOUNT),
            cost_per_km=min(per_km, checks.MAX_AMOUNT),
            cost_per_hour=per_hour,
            max_length=limit if limit <= checks.MAX_AMOUNT else None,
            max_stops=int(vehicle.max_tasks) if vehicle.max_tasks < len(self._request.tasks) else None,
            breaks=self._breaks(vehicle, shifts[0]) if shifts else (),
        )
        return kind, network

    def _breaks(self, vehicle: VroomVehicle, shift: tuple[float, float]) -> tuple[Break, ...]:
        """Return the longest breaks. A loose one may move to a stop that lies an hour outside its window."""
        breaks, reach = [], 3600 if self._loose else 0
        for rest in sorted(vehicle.rests, key=lambda rest: -rest.service)[:MAX_BREAKS]:
            spans = self._spans((opens - reach, closes + reach) for opens, closes in rest.windows)
            if any(max(opens, shift[0]) <= min(closes, shift[1] - rest.service) for opens, closes in spans):
                breaks.append(Break(rest.service, spans, always=True))
        return tuple(breaks)

    def _matrix(self, vehicle: VroomVehicle) -> tuple[RoadNetwork, _Lengths]:
        """Return the network of a vehicle's matrix, which it shares with any that have the same."""
        time, distance, cost = self._travel.figures(vehicle, self._nodes[:, None], self._nodes)
        key: tuple[Any, ...] = vehicle.profile, vehicle.pace
        limits = (distance, vehicle.max_distance), (time, vehicle.max_travel_time)
        if self._prices_work or self._travel.matrices(vehicle.profile)[2] is not None:
            time, cost = self._with_work(vehicle, time, cost)
            key += vehicle.type, vehicle.per_hour, vehicle.per_km, vehicle.per_task_hour, not vehicle.end
            column = _Lengths(cost, 1000.0, 0.0, self._limit_on(cost, limits))
        elif vehicle.max_travel_time == math.inf or vehicle.per_km:
            column = _Lengths(distance, vehicle.per_km, vehicle.per_hour, self._limit_on(distance, limits))
        elif vehicle.max_distance == math.inf:
            key += ("time",)
            column = _Lengths(time, 0.0, vehicle.per_hour, vehicle.max_travel_time)
        else:
            # Each leg counts for the larger share that it takes of the two limits.
            speed = (vehicle.max_distance + 1) / (vehicle.max_travel_time + 1)
            key, self._exact = (*key, speed), False
            lengths = (distance + speed * time) / 2 if self._loose else np.maximum(distance, speed * time)
            column = _Lengths(lengths, 0.0, vehicle.per_hour, vehicle.max_distance)
        scale = min(_USUAL_LENGTH / max(_usual(column.lengths), 1.0), 1.0)
        if key not in self._networks:
            if (len(self._networks) + 1) * time.size > MAX_ENTRIES:
                raise InputError(
                    f"its kinds of vehicle need matrices of over {MAX_ENTRIES:,} entries, which is the limit"
                )
            self._networks[key] = self._network(column.lengths * scale, time)
        return self._networks[key], column._replace(per_km=column.per_km / scale, limit=column.limit * scale)

    def _with_work(self, vehicle: VroomVehicle, time: Floats, cost: Floats) -> tuple[Floats, Floats]:
        """Charge the legs from each task with its price, and with the time that this type takes longer."""
        if not self._prices_work:
            return time, cost
        tasks, nothing = self._request.tasks, [0] * len(self._request.places)
        own = np.array(nothing + [sum(task.times(vehicle)) for task in tasks])[:, None]
        least = np.array(nothing + [sum(self._least_times(task)) for task in tasks])[:, None]
        # With no end, no leg follows the last task, so the one that leads to each is charged.
        return time + (own - least), cost + (own if vehicle.end else own.T) * (vehicle.per_task_hour / 3600)

    def _limit_on(self, lengths: Floats, limits: Sequence[tuple[Floats, float]]) -> float:
        """Return the limit on some lengths that comes nearest to the limits on other figures."""
        least = math.inf
        for figures, most in limits:
            if most < math.inf and figures is not lengths:
                self._exact = False
                if not (usual := _usual(figures)) or not _usual(lengths):
                    continue
                most *= _usual(lengths) / usual * (1.1 if self._loose else 1.0)
            least = min(least, most)
        return least

    def _network(self, lengths: Floats, time: Floats) -> RoadNetwork:
        # The loops, which are never driven, keep a node in the network even if no road leads to it.
        loops = np.eye(len(time), dtype=bool)
        tail, head = np.nonzero(np.isfinite(lengths + time) | loops)
        points = [place.point or (math.nan, math.nan) for place in self._request.places]
        lon, lat = np.array(points)[self._nodes].T
        return plain_network(
            tail,
            head,
            np.minimum(np.where(loops, 0, lengths)[tail, head], _LONGEST_LENGTH),
            np.minimum(np.where(loops, 0, time)[tail, head], _LONGEST_LEG),
            reverse=np.full(len(tail), -1, np.int32),
            lat=lat.copy(),
            lon=lon.copy(),
            geographic=bool((np.abs(lat) <= 90).all() and (np.abs(lon) <= 180).all()),
            direct=True,
        )


def _usual(figures: Floats) -> float:
    """Return the median of the entries that are neither 0 nor infinite, or 0."""
    known = figures[(figures > 0) & (figures < math.inf)]
    return float(np.median(known)) if len(known) else 0.0


def _depot(place: int) -> str:
    return f"base {place}"


def _name_of(vehicles: Sequence[VroomVehicle]) -> str:
    ids = [str(vehicle.id) for vehicle in vehicles]
    return vehicles[0].name if len(ids) == 1 else f"vehicles {first_few(ids, 3)}"


def _origin(request: VroomRequest, local_clock: bool) -> int:
    """Return the midnight from which the instance counts. Its times, unlike timestamps, span only a year."""
    shifts = [vehicle.window for vehicle in request.vehicles]
    begins, ends = min(opens for opens, _ in shifts), max(closes for _, closes in shifts)
    owners: list[VroomTask | Rest] = [
        *request.tasks,
        *(rest for vehicle in request.vehicles for rest in vehicle.rests),
    ]
    windows = [*shifts, *(w for owner in owners for w in owner.windows if w[1] >= begins and w[0] <= ends)]
    last = max(opens for opens, _ in windows)
    first_due = min(closes for _, closes in windows)
    if first_due < END_OF_TIME:
        last = max(last, first_due) if last == 0 else last
    if last - begins > _SPAN:
        # Some vehicle is free from 1970 on. A week before anything is due is early enough.
        begins = max(min(first_due, last) - 7 * DAY, begins)
    if last - begins > _SPAN:
        raise InputError(f"its time windows lie more than {_SPAN // DAY} days apart, which is the limit")
    offset = _utc_offset(request, begins) if local_clock and begins > _SPAN else 0
    return begins - (begins + offset) % DAY


def _utc_offset(request: VroomRequest, timestamp: int) -> int:
    from zoneinfo import ZoneInfo

    from tzfpy import get_tz

    try:
        zone = ZoneInfo(get_tz(*next(place.point for place in request.places if place.point)))
    except (StopIteration, LookupError, ValueError, OSError):
        return 0
    offset = datetime.datetime.fromtimestamp(timestamp, zone).utcoffset()
    return round(offset.total_seconds()) if offset else 0
