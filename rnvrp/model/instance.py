"""A routing problem, complete with its roads."""

import datetime
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

from rnvrp.core.errors import InputError
from rnvrp.model import checks
from rnvrp.model.checks import Window
from rnvrp.model.closure import MAX_CLOSURES, Closure
from rnvrp.model.headings import Heading
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Site, Stop
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork

if TYPE_CHECKING:
    from rnvrp.model.placing import Layout
    from rnvrp.model.plan import Plan
    from rnvrp.network.restrictions import Restriction


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance:
    """Stops to serve, vehicles to serve them, and the roads between.

    Attributes
    ----------
    network
        The roads of every vehicle that names no profile.
    depots, stops
        No two of them may have the same id.
    vehicles
        The vehicle types. The default is as many vehicles as needed, with no limits.
    traffic
        How speeds change through the day. With None, they do not.
    name
        What outputs call the instance.
    profiles
        The roads for each profile that a vehicle names.
    max_snap
        How many metres a stop or depot may lie from the road where it is served.
    dimension_names
        What each capacity dimension is called in outputs, such as ``weight (kg)``. It may be empty.
    shipments
        Pairs of stops that one vehicle serves in order. A stop is in one at most.
    margin
        Service starts so many seconds before a window closes, or at its opening if it is shorter. A route
        ends as long before its shift does.
    balance
        With ``"duration"`` or ``"stops"``, every vehicle is used, and that is shared evenly among them.
    fewest_vehicles
        Whether using fewer vehicles comes before any cost.
    day
        The date driven, for road rules that hold on some days. With None, it is an ordinary Tuesday.
    closures
        Roads that are closed, all day or for some hours.
    on_foot
        The ids of stops to serve from a road that is open for the whole shift, even if their own street is
        open for a part of it.
    u_turns
        With ``"free"``, a vehicle may turn round at a stop on any road, whatever its profile says.
    headings
        For stops where it may not, by id: whether the stop is to lie on its ``"kerb"`` side or on the
        ``"far"`` one, or ``"any"`` if there is room to turn after all. ``solve`` chooses the others.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.Instance(
    ...     network=rnvrp.demo_instance().network,
    ...     depots=[rnvrp.Depot("depot", lat=60.1783, lon=24.9470)],
    ...     stops=[rnvrp.Stop("bakery", lat=60.1662, lon=24.9436)],
    ... )
    >>> instance.places[instance.network][0].street
    'Erottajankatu'
    """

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

    @cached_property
    def networks(self) -> tuple[RoadNetwork, ...]:
        """The distinct networks that the vehicles drive on."""
        return tuple(dict.fromkeys(self.network_of(vehicle) for vehicle in self.vehicles))

    @cached_property
    def places(self) -> Mapping[RoadNetwork, tuple[Place | None, ...]]:
        """For each of ``networks``, where each of ``sites`` lies on it; None where it has no road near."""
        return self.layout.places

    @cached_property
    def restrictions(self) -> Mapping[RoadNetwork, tuple["Restriction", ...]]:
        """What closures and timed rules bar on each network as it was loaded, and when."""
        from rnvrp.model.shift_roads import find_restrictions

        return find_restrictions(self)

    @cached_property
    def layout(self) -> "Layout":
        """The roads of each shift, and where and when the sites can be reached on them."""
        from rnvrp.model.placing import keep_headings

        return keep_headings(self, self._free_layout)

    @cached_property
    def _free_layout(self) -> "Layout":
        from rnvrp.model.placing import place_sites

        return place_sites(self)

    @cached_property
    def street_hours(self) -> Mapping[str, tuple[Window, ...]]:
        """When a vehicle may be at each stop whose street is closed for a part of the shift, by id."""
        return self.layout.hours if any(self.restrictions.values()) else {}

    def network_of(self, vehicle: Vehicle) -> RoadNetwork:
        """Return the roads that a vehicle drives on: its network, less what is closed during its shift."""
        network = self.network if vehicle.profile is None else self.profiles[vehicle.profile]
        if not self.restrictions.get(network):
            return network
        roads = self.layout.roads
        return roads.get((network, vehicle.shift)) or next(r for r in roads.values() if r.opened is network)

    def service_of(self, stop: Stop) -> float:
        """Return the seconds from the start of service at a stop to its end, the walk included."""
        return stop.service + self.walk_of(stop)

    def walk_of(self, stop: Stop) -> float:
        """Return the seconds of walking from the vehicle to a stop and back: the most for any vehicle."""
        return self._walks.get(stop.id, 0.0)

    @cached_property
    def _walks(self) -> dict[str, float]:
        walks: dict[str, float] = {}
        for network in (network for network in self.networks if network.walking_speed):
            for stop, place in zip(self.stops, self.places[network], strict=False):
                if place is not None:
                    walks[stop.id] = max(network.walking_time(place.distance), walks.get(stop.id, 0.0))
        return walks

    def allowed_starts(self, stop: Stop, margin: float | None = None) -> tuple[Window, ...]:
        """Return when service may start: in a stop's windows, less the margin, and in its street's hours.

        With none, it may start at any time.
        """
        margin = self.margin if margin is None else margin
        if stop.id not in self.street_hours:
            return stop.allowed_starts(margin)
        from rnvrp.model.placing import starts_within

        return starts_within(stop, self.street_hours[stop.id], self.service_of(stop), margin)

    def with_headings(self, headings: Mapping[str, Heading], *, free: bool = False) -> "Instance":
        """Return the instance with more ``headings``, or with U-turns ``free``. Its sites stay in place."""
        other = replace(
            self, headings={**self.headings, **headings}, u_turns="free" if free else self.u_turns
        )
        vars(other).update(restrictions=self.restrictions, _free_layout=self._free_layout)
        return other

    def as_planned(self, plan: "Plan") -> "Instance":
        """Return the instance under a plan's road rules, and with its headings and its stops on foot."""
        key = plan.road_rules, plan.u_turns, tuple(plan.on_foot), tuple(plan.far_side)
        if key not in self._planned:
            self._planned[key] = self._changed_for(plan)
        return self._planned[key] or self

    def _changed_for(self, plan: "Plan") -> "Instance | None":
        network, *others = (
            roads if plan.road_rules is None else roads.under_rules(plan.road_rules)
            for roads in (self.network, *self.profiles.values())
        )
        changed, profiles = self, dict(zip(self.profiles, others, strict=True))
        on_foot = self.on_foot.union(plan.on_foot)
        if (on_foot, network, profiles) != (self.on_foot, self.network, self.profiles):
            changed = replace(self, network=network, profiles=profiles, on_foot=on_foot)
        far: dict[str, Heading] = {stop: "far" for stop in plan.far_side if stop not in self.headings}
        if far or plan.u_turns == "free" != self.u_turns:
            changed = changed.with_headings(far, free=plan.u_turns == "free")
        return None if changed is self else changed

    @cached_property
    def _planned(self) -> dict[Any, "Instance | None"]:
        return {}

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

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.stops):,} stops on {self.network!r}>"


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
