"""An instance as its file gives it, before the options are applied and the roads loaded."""

import datetime
import logging
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.formats.omissions import mention_idle_breaks, mention_omissions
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
