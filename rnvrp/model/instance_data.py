"""What an instance is given, and its checks. Nothing here depends on where the sites lie on the roads."""

import datetime
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

from rnvrp.core.errors import InputError
from rnvrp.model import checks
from rnvrp.model.closure import MAX_CLOSURES, Closure
from rnvrp.model.headings import Facing, Heading
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Site, Stop
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import RoadNetwork


@dataclass(frozen=True, kw_only=True, repr=False)
class InstanceData:
    """The fields of an ``Instance``, which describes them. Placing the sites reads only these."""

    network: RoadNetwork
    depots: tuple[Depot, ...]
    stops: tuple[Stop, ...]
    vehicles: tuple[Vehicle, ...] = (Vehicle("vehicle"),)
    traffic: Traffic | None = None
    name: str = ""
    profiles: Mapping[str, RoadNetwork] = field(default_factory=dict)
    max_snap: float = 500.0
    dimension_names: tuple[str, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    margin: float = 0.0
    balance: Literal["duration", "stops"] | None = None
    fewest_vehicles: bool = False
    day: datetime.date | None = None
    closures: tuple[Closure, ...] = ()
    on_foot: frozenset[str] = frozenset()
    u_turns: Literal["profile", "free"] = "profile"
    headings: Mapping[str, Heading] = field(default_factory=dict)
    _facing: Facing = field(default_factory=dict, compare=False)  # as a plan, or the solver, has chosen

    def __post_init__(self) -> None:
        for network in (self.network, *self.profiles.values()):
            checks.of_type(network, "a network", RoadNetwork)
        if self.traffic is not None:
            checks.of_type(self.traffic, "the traffic", Traffic)
        checked = {
            "depots": _listed(self.depots, "depots", Depot, checks.MAX_DEPOTS),
            "stops": _listed(self.stops, "stops", Stop, checks.MAX_STOPS),
            "vehicles": _listed(self.vehicles, "vehicles", Vehicle, checks.MAX_VEHICLE_TYPES),
            "dimension_names": tuple(self.dimension_names),
            "shipments": _listed(self.shipments, "shipments", Shipment, checks.MAX_STOPS, needed=False),
            "closures": _listed(self.closures, "closures", Closure, MAX_CLOSURES, needed=False),
            "on_foot": checks.names(self.on_foot, "a stop to serve on foot"),
            "u_turns": checks.one_of(self.u_turns, "u_turns", ("profile", "free")),
            "headings": _headings(self.headings),
            "margin": checks.seconds(self.margin, "the margin"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        checks.number(self.max_snap, "max_snap")
        _refuse_repeats((site.id for site in self.sites), "stop or depot")
        _refuse_repeats((vehicle.id for vehicle in self.vehicles), "vehicle")
        _refuse_repeats((shipment.id for shipment in self.shipments), "shipment")
        if self.day is not None and type(self.day) is not datetime.date:
            raise InputError(f"the day must be a datetime.date, not {self.day!r}")
        self._check_vehicles()
        self._check_shipments()
        self._check_aims()
        self._check_dimensions()

    @property
    def sites(self) -> tuple[Site, ...]:
        """The stops, then the depots."""
        return self.stops + self.depots

    @cached_property
    def dimensions(self) -> int:
        """The number of capacity dimensions."""
        return max(len(load) for _, _, load in self._loads())

    @cached_property
    def shipment_of(self) -> Mapping[str, Shipment]:
        """The shipment of each stop that is in one, by the stop's id."""
        return {end: shipment for shipment in self.shipments for end in (shipment.pickup, shipment.delivery)}

    def depot_of(self, vehicle: Vehicle) -> Depot:
        """Return a vehicle's own depot."""
        return self.depots[0] if vehicle.depot is None else self._depots[vehicle.depot]

    def start_of(self, vehicle: Vehicle) -> Depot:
        """Return the depot where a vehicle's route starts. One that starts at its first stop has its own."""
        return self.depot_of(vehicle) if vehicle.start is None else self._depots[vehicle.start]

    def end_of(self, vehicle: Vehicle) -> Depot | None:
        """Return the depot where a vehicle's route ends, or None if it ends at its last stop."""
        if not vehicle.returns:
            return None
        return self.depot_of(vehicle) if vehicle.end is None else self._depots[vehicle.end]

    def reload_depots_of(self, vehicle: Vehicle) -> tuple[Depot, ...]:
        """Return the depots where a vehicle may reload."""
        if vehicle.reload is None:
            return ()
        return tuple(self._depots[name] for name in vehicle.reload.depots) or (self.depot_of(vehicle),)

    def penalty_of(self, stop: Stop) -> float | None:
        """Return what leaving a stop out costs, or None if it is required. A shipment's is halved."""
        shipment = self.shipment_of.get(stop.id)
        if shipment is None:
            return stop.penalty
        return None if shipment.penalty is None else shipment.penalty / 2

    @cached_property
    def _depots(self) -> dict[str, Depot]:
        return {depot.id: depot for depot in self.depots}

    def _check_vehicles(self) -> None:
        for vehicle in self.vehicles:
            reloads = vehicle.reload.depots if vehicle.reload else ()
            for depot in (vehicle.depot, vehicle.start, vehicle.end, *reloads):
                if depot is not None and depot not in self._depots:
                    known = ", ".join(map(repr, self._depots))
                    raise InputError(f"vehicle {vehicle.id!r}: there is no depot {depot!r}, only {known}")
            if vehicle.profile is not None and vehicle.profile not in self.profiles:
                raise InputError(
                    f"vehicle {vehicle.id!r}: no network is given for profile {vehicle.profile!r}"
                )
            if not vehicle.priced and any(other.priced for other in self.vehicles):
                raise InputError(
                    f"vehicle {vehicle.id!r} has no cost_per_km or cost_per_hour or wage, but others have: "
                    "give prices to all vehicles or to none"
                )

    def _check_shipments(self) -> None:
        stops = {stop.id: stop for stop in self.stops}
        for shipment in self.shipments:
            for name, wrong_position in ((shipment.pickup, "last"), (shipment.delivery, "first")):
                if name not in stops:
                    raise InputError(f"{shipment.label}: there is no stop {name!r}")
                label = stops[name].label
                if (other := self.shipment_of[name]) is not shipment:
                    raise InputError(f"{label} is in two shipments, {shipment.id!r} and {other.id!r}")
                if stops[name].penalty is not None:
                    raise InputError(f"{label} has a penalty, but is in {shipment.label}: give it to that")
                if stops[name].position == wrong_position:
                    raise InputError(f"{label} cannot be {wrong_position}, as it is in {shipment.label}")

    def _check_aims(self) -> None:
        ids = {vehicle.id for vehicle in self.vehicles}
        for stop in self.stops:
            if unknown := sorted(stop.vehicles - ids):
                known = ", ".join(map(repr, sorted(ids)[:10]))
                raise InputError(f"{stop.label}: there is no vehicle {unknown[0]!r}, only {known}")
        checks.flag(self.fewest_vehicles, "fewest_vehicles")
        if self.balance is None:
            return
        if self.balance not in ("duration", "stops"):
            raise InputError(f"balance must be 'duration' or 'stops', not {self.balance!r}")
        if self.fewest_vehicles:
            raise InputError("balance uses every vehicle, so it cannot go with fewest_vehicles")
        for vehicle in self.vehicles:
            if vehicle.count is None:
                raise InputError(
                    f"balance needs to know how many vehicles there are: give {vehicle.id!r} a count"
                )

    def _loads(self) -> list[tuple[Stop | Shipment, str, tuple[float, ...]]]:
        return [
            *((stop, "demand", stop.demand) for stop in self.stops),
            *((stop, "pickup", stop.pickup) for stop in self.stops if stop.pickup),
            *((shipment, "amount", shipment.amount) for shipment in self.shipments),
        ]

    def _check_dimensions(self) -> None:
        if len(self.dimension_names) not in (0, self.dimensions):
            raise InputError(
                f"there are {len(self.dimension_names)} dimension_names, but demands have {self.dimensions}"
            )
        odd = (each for each in self._loads() if len(each[2]) != self.dimensions and each[2])
        loads = [(owner.label, what, load) for owner, what, load in odd]
        if self.dimensions:
            loads += [(f"vehicle {vehicle.id!r}", "capacity", vehicle.capacity) for vehicle in self.vehicles]
        for label, what, load in loads:
            if load and len(load) != self.dimensions:
                owner, widest, _ = next(each for each in self._loads() if len(each[2]) == self.dimensions)
                other = "demands have" if widest == "demand" else f"the {widest} of {owner.label} has"
                raise InputError(
                    f"{label}: the {what} has {len(load)} figure(s), but {other} {self.dimensions}"
                )


def _listed(given: Any, what: str, kind: type, limit: int, *, needed: bool = True) -> tuple[Any, ...]:
    """Return stops, depots or vehicles as a tuple. One by itself stands for a list of one."""
    items = tuple(given) if checks.is_list(given) else (given,)
    if needed and not items:
        raise InputError(f"the instance has no {what}")
    if len(items) > limit:
        raise InputError(f"the instance lists {len(items):,} {what}; the limit is {limit:,}")
    for item in items:
        checks.of_type(item, f"each of the {what}", kind)
    return items


def _headings(given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(f"headings must map the ids of stops to 'kerb', 'far' or 'any', not {given!r}")
    return {
        stop: checks.one_of(side, f"the heading of {stop!r}", get_args(Heading))
        for stop, side in given.items()
    }


def _refuse_repeats(ids: Iterable[str], what: str) -> None:
    repeated = [repr(name) for name, count in Counter(ids).items() if count > 1]
    if repeated:
        raise InputError(f"more than one {what} has the id {', '.join(repeated[:10])}")
