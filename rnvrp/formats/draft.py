"""An instance as its file gives it, before the options are applied and the roads loaded."""

import datetime
import logging
import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on, first_few
from rnvrp.core.units import clock_text
from rnvrp.model.closure import Closure
from rnvrp.model.headings import Heading
from rnvrp.model.instance import Instance
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.splitting import split_orders
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import plain_network
from rnvrp.options.closures import read_closures
from rnvrp.options.given import PLAN, ROADS, Options
from rnvrp.options.road_source import RoadSource, load_roads
from rnvrp.tables.limits import mention_short_caps
from rnvrp.tables.traffic_table import read_traffic

_log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class InstanceDraft:
    """The parts of an instance.

    Attributes
    ----------
    source
        What messages call the input.
    folder
        Where the files that it names are looked for.
    vehicles
        None if the input lists none.
    """

    source: str
    folder: Path
    name: str
    depots: Sequence[Depot]
    stops: Sequence[Stop]
    vehicles: Sequence[Vehicle] | None = None
    traffic: Traffic | None = None
    max_snap: float | None = None
    dimension_names: tuple[str, ...] = ()
    shipments: Sequence[Shipment] = ()
    margin: float = 0.0
    balance: Literal["duration", "stops"] | None = None
    fewest_vehicles: bool = False
    day: datetime.date | None = None
    closures: Sequence[Closure] = ()
    on_foot: Sequence[str] = ()
    u_turns: Literal["profile", "free"] = "profile"
    headings: dict[str, Heading] = field(default_factory=dict)
    from_table: bool = False
    roads: RoadSource = field(default_factory=lambda: RoadSource(None))
    profiles: dict[str, RoadSource] = field(default_factory=dict)

    def apply_options(self, options: Options, dimensions: int) -> None:
        """Change the depot, the vehicles, the traffic and the rules of the day as the options say."""
        with blamed_on(self.source):
            if len(options.get("capacity", range(dimensions))) != dimensions:
                raise InputError(self._capacity_mismatch(len(options.get("capacity")), dimensions))
            self.depots = options.depot(self.depots)
            self.vehicles = options.fleet([Vehicle("vehicle")] if self.vehicles is None else self.vehicles)
        if dimensions > 1 and self.dimension_names and options.get("capacity"):
            # The figures go by the order of the columns, which is easily mistaken.
            pairs = zip(options.get("capacity"), self.dimension_names, strict=False)
            _log.info("Capacity: %s", ", ".join(f"{amount:g} for {name}" for amount, name in pairs))
        if options.get("profile") is not None:
            self.vehicles = [replace(vehicle, profile=None) for vehicle in self.vehicles]
        if isinstance(traffic := options.get("traffic"), Traffic):
            self.traffic = traffic
        elif traffic is not None:
            self.traffic = read_traffic(traffic, shifts=[vehicle.shift for vehicle in self.vehicles])
        shifts = [vehicle.shift for vehicle in self.vehicles]
        self.closures = [*self.closures, *read_closures(options.get("close", ()), shifts)]
        for name, value in options.among(PLAN).items():
            setattr(self, name, value)

    def _capacity_mismatch(self, figures: int, dimensions: int) -> str:
        if not dimensions:
            return "--capacity limits nothing, as no stop has a demand; --column HEADER=demand names one"
        named = f" ({', '.join(self.dimension_names)})" if self.dimension_names else ""
        return (
            f"--capacity needs one figure for each kind of demand, and has {figures} for {dimensions}"
            f"{named}; commas part the figures, as in 200,3.5"
        )

    def checked(self) -> Instance:
        """Return the instance with no roads yet, so that a fault shows before a long download."""
        nowhere = plain_network(np.empty(0, int), np.empty(0, int), [], [])
        vehicles = tuple(self.vehicles or ())
        with blamed_on(self.source):
            return Instance(
                name=self.name,
                network=nowhere,
                profiles={vehicle.profile: nowhere for vehicle in vehicles if vehicle.profile is not None},
                depots=tuple(self.depots),
                stops=tuple(self.stops),
                vehicles=vehicles,
                traffic=self.traffic,
                dimension_names=self.dimension_names,
                max_snap=Instance.max_snap if self.max_snap is None else self.max_snap,
                shipments=tuple(self.shipments),
                margin=self.margin,
                balance=self.balance,
                fewest_vehicles=self.fewest_vehicles,
                day=self.day,
                closures=tuple(self.closures),
                on_foot=frozenset(self.on_foot),
                u_turns=self.u_turns,
                headings=self.headings,
            )

    def finish(self, options: Options) -> Instance:
        """Load the roads, and return the instance."""
        instance = split_orders(self.checked()) if options.get("split") else self.checked()
        changes = options.among(ROADS)
        network, profiles = load_roads(
            self.roads.with_options(changes),
            instance.vehicles,
            options.progress,
            folder=self.folder,
            listed={name: roads.with_options(changes) for name, roads in self.profiles.items()},
        )
        if self.from_table:
            mention_omissions(instance)
        mention_idle_breaks(instance)
        instance = replace(instance, network=network, profiles=profiles)
        if instance.closures:
            # A closure that matches no road is a fault of the input, unless it may be a typed one.
            with nullcontext() if options.get("close") else blamed_on(self.source):
                _ = instance.restrictions
        return instance


def mention_omissions(instance: Instance) -> None:
    """Log each default that makes a plan other than the table suggests."""
    stops, vehicles = instance.stops, instance.vehicles
    loads = [*(stop.demand + stop.pickup for stop in stops), *(each.amount for each in instance.shipments)]
    if any(map(any, loads)) and not any(vehicle.capacity for vehicle in vehicles):
        _log.warning(
            "The stops have demands, but no capacity is given, so loads have no limit; see --capacity"
        )
    if all(vehicle.shift == (0, math.inf) for vehicle in vehicles):
        _log.info("No shift is given, so vehicles may leave from 00:00 and take any time; see --shift")
    used = {depot for vehicle in vehicles for depot in (instance.start_of(vehicle), instance.end_of(vehicle))}
    used |= {depot for vehicle in vehicles for depot in instance.reload_depots_of(vehicle)}
    if idle := [repr(depot.id) for depot in instance.depots if depot not in used]:
        _log.warning(
            "No vehicle starts or ends at depot %s; a vehicle table with a 'depot' column puts them there",
            first_few(idle),
        )
    amounts = {
        "a fixed cost": any(vehicle.fixed_cost for vehicle in vehicles),
        "a penalty": any(stop.penalty for stop in stops),
        "the price of lateness": any(stop.late_per_hour for stop in stops),
    }
    if any(amounts.values()) and not any(vehicle.priced for vehicle in vehicles):
        _log.warning(
            "No price is given, so a metre costs 1 and %s counts in metres; for money, add --cost-per-km",
            " or ".join(name for name, present in amounts.items() if present),
        )
    mention_short_caps(vehicles)


def mention_idle_breaks(instance: Instance) -> None:
    """Warn of a break that no route can owe, as its window reaches an end of the shift."""
    idle: dict[str, list[str]] = {}
    for vehicle in instance.vehicles:
        for rest in vehicle.breaks:
            if not rest.is_owed(vehicle.shift[0], vehicle.shift[1] - instance.margin):
                window = "-".join(clock_text(time) if time < math.inf else "" for time in rest.span)
                idle.setdefault(window, []).append(repr(vehicle.id))
    for window, names in idle.items():
        _log.warning(
            "No route of %s will owe the break at %s: in its shift, none can leave before that and end after "
            "it. Narrow the window, or make it a break that is always owed, as in 45min@11:30-13:30,always",
            *(first_few(names), window),
        )
