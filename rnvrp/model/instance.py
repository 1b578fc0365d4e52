"""A routing problem, complete with its roads."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rnvrp.model.checks import Window
from rnvrp.model.headings import Facing, Heading
from rnvrp.model.instance_data import InstanceData
from rnvrp.model.sites import Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork

# Placing is imported where it is used, as it brings in libraries that are slow to load.
if TYPE_CHECKING:
    from rnvrp.model.placing import Layout
    from rnvrp.model.plan import Plan
    from rnvrp.network.restrictions import Restriction


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance(InstanceData):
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
        With ``"free"``, a vehicle may turn round at a stop on any road and in no time.
    headings
        For stops on two-way streets, by id: whether the stop is to lie on the vehicle's ``"kerb"`` side or
        on the ``"far"`` one, or ``"any"`` if there is room to turn where the profile bans that. ``solve``
        chooses the others.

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

        return place_sites(self, self.restrictions)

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
        if plan.u_turns == "free" != self.u_turns:
            changed = changed.with_headings({}, free=True)
        if plan.far_side or changed._facing:
            changed = faced(changed, dict.fromkeys(plan.far_side, "far"))
        return None if changed is self else changed

    @cached_property
    def _planned(self) -> dict[Any, "Instance | None"]:
        return {}

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.stops):,} stops on {self.network!r}>"


def faced(instance: Instance, facing: Facing) -> Instance:
    """Return an instance whose vehicles stand in another way at the stops that are given no heading."""
    if not any(instance.layout.stances.values()) or facing == instance._facing:
        return instance
    other = replace(instance, _facing=facing)
    settled = ("restrictions", "_free_layout", "_walks")
    vars(other).update((name, value) for name, value in vars(instance).items() if name in settled)
    return other


def less_restricted(instance: Instance) -> Iterator[Instance]:
    """Yield an instance without its closures, and then without timed rules too."""
    rules = instance.restrictions
    of_the_map = {network: tuple(r for r in some if not r.is_closure) for network, some in rules.items()}
    for fewer in (of_the_map, dict.fromkeys(rules, ())):
        if fewer != rules:
            rules, other = fewer, replace(instance)
            vars(other)["restrictions"] = fewer
            yield other
