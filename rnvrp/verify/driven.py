"""Routes as the replay drove them: what maps and exports show."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from rnvrp.model.checks import Window
from rnvrp.model.plan import BreakTime
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Site, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.places import Place, Stretch
from rnvrp.network.roads import RoadNetwork
from rnvrp.verify.geometry import Point, line_of
from rnvrp.verify.slowdown import Slowdown, tolerated_slowdown
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.violations import CLOCK_TOLERANCE
from rnvrp.verify.walk import Step

Load = tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class DrivenLeg:
    """A drive between two sites.

    Attributes
    ----------
    target
        None for the empty last leg of a vehicle that does not return.
    steps
        Each stretch with its metres, free-flow seconds and driven seconds. There are none if the leg's nodes
        are no road; its figures are then the plan's own.
    time, free_flow_time
        The seconds that it takes when driven, and that it would take with no traffic.
    begun
        Whether it had begun by the plan's ``now``. Its figures are then facts.
    """

    origin: Site
    target: Site | None
    network: RoadNetwork
    steps: tuple[Step, ...]
    departure: float
    length: float
    time: float
    free_flow_time: float
    begun: bool = False

    @property
    def arrival(self) -> float:
        """The time at which the leg ends."""
        return self.departure + self.time

    @cached_property
    def untraced_time(self) -> float:
        """The seconds that no step accounts for, as next to a stop that has been cancelled."""
        rest = self.time - sum(step.time for step in self.steps)
        return rest if rest > CLOCK_TOLERANCE else 0.0

    @property
    def stretches(self) -> tuple[Stretch, ...]:
        """The parts of arcs driven, in order."""
        return tuple(step.stretch for step in self.steps)

    @cached_property
    def coordinates(self) -> tuple[Point, ...]:
        """The (lat, lon) points driven through. A leg that does not move has one, or none."""
        return tuple(line_of(self.network, self.stretches))

    @cached_property
    def streets(self) -> tuple[tuple[str, float], ...]:
        """The name of each street taken, which may be empty, and the metres driven on it."""
        moving = (step for step in self.steps if step.length > 0)
        runs = groupby(moving, lambda step: self.network.street.text(step.stretch.arc))
        return tuple((name, sum(step.length for step in steps)) for name, steps in runs)


@dataclass(frozen=True, kw_only=True)
class DrivenVisit:
    """A call at a stop, or at a depot to reload.

    Attributes
    ----------
    place
        Where the vehicle stands, or None if the stop has no road near.
    window
        The window in which service starts, or else the one missed. None if the stop has no windows.
    unloaded, loaded, load
        What comes off, what goes on, and what is on board afterwards, in each dimension.
    setup
        The seconds of parking that follow the arrival.
    breaks
        Those taken here, before or after service.
    shipment
        The shipment that is collected or delivered here, if any.
    begun
        Whether the vehicle had set off for it by the plan's ``now``.
    cancelled
        Whether the instance no longer has the stop. Only its id is then known.
    """

    stop: Stop | Depot
    place: Place | None
    arrival: float
    start: float
    end: float
    window: Window | None
    load: Load
    unloaded: Load = ()
    loaded: Load = ()
    setup: float = 0.0
    breaks: tuple[BreakTime, ...] = ()
    shipment: Shipment | None = None
    begun: bool = False
    cancelled: bool = False

    @property
    def kind(self) -> Literal["stop", "reload"]:
        """Whether it serves a stop or reloads."""
        return "stop" if isinstance(self.stop, Stop) else "reload"

    @property
    def label(self) -> str:
        """How messages refer to this visit."""
        return f"stop {self.stop.id!r}" if self.kind == "stop" else f"the reload at {self.stop.id!r}"

    @property
    def breaks_before(self) -> tuple[BreakTime, ...]:
        """The breaks between arrival and service."""
        return tuple(rest for rest in self.breaks if rest.start < self.start - CLOCK_TOLERANCE)

    @property
    def breaks_after(self) -> tuple[BreakTime, ...]:
        """The breaks between service and departure."""
        return self.breaks[len(self.breaks_before) :]

    @property
    def departure(self) -> float:
        """The time at which the vehicle leaves."""
        return max([self.end, *(rest.end for rest in self.breaks)])

    @property
    def break_time(self) -> float:
        """The seconds of breaks."""
        return sum(rest.end - rest.start for rest in self.breaks)

    @property
    def wait(self) -> float:
        """The seconds here that go to neither setup, service nor breaks."""
        idle = (self.start - self.arrival) + (self.departure - self.end)
        return max(idle - self.setup - self.break_time, 0.0)

    @property
    def slack(self) -> float:
        """The seconds from the start of service until its window closes: infinite if it never does."""
        return float("inf") if self.window is None else self.window[1] - self.start

    @property
    def late(self) -> float:
        """The seconds by which the window is missed, to the millisecond."""
        return round(max(-self.slack, 0.0), 3)


@dataclass(frozen=True, kw_only=True)
class DrivenStop(DrivenVisit):
    """A visit that is no reload.

    Attributes
    ----------
    loading
        The trip, from 0, at whose start its goods go on board.
    service
        The seconds that it should take, the walk from the vehicle and back included.
    street_hours
        When a vehicle may be there, if its street is closed for a part of the shift.
    """

    stop: Stop
    loading: int
    service: float = 0.0
    street_hours: tuple[Window, ...] = ()


class Trip(NamedTuple):
    """The stops between two calls at a depot.

    Attributes
    ----------
    depot, loaded_at
        Where its deliveries go on board, and when that is done.
    load
        Those deliveries, in each dimension. Shipments that stay on board are no part of it.
    goods
        The stops that it is loaded for: its own, unless the day was planned again with goods on board.
    """

    depot: Site
    loaded_at: float
    load: Load
    stops: tuple[DrivenStop, ...]
    goods: tuple[DrivenStop, ...]


class Costs(NamedTuple):
    """What a cost is made of. ``penalties`` are for optional stops left out, so a route has none."""

    fixed: float = 0.0
    distance: float = 0.0
    driving: float = 0.0
    wages: float = 0.0
    overtime: float = 0.0
    lateness: float = 0.0
    penalties: float = 0.0

    @property
    def total(self) -> float:
        """The sum of the parts."""
        return math.fsum(self)

    @classmethod
    def of_all(cls, costs: Iterable["Costs"]) -> "Costs":
        """Add up costs, part by part."""
        return cls(*map(math.fsum, zip(*costs, strict=True)))


@dataclass(frozen=True, kw_only=True)
class DrivenRoute:
    """The work of one vehicle. Leg ``k`` leads to visit ``k``, and the last leg ends the route.

    Attributes
    ----------
    index
        The position of the route in the plan, from 0.
    start_depot
        The vehicle's own depot, if it starts at its first stop.
    end_depot
        None if the vehicle does not return.
    load
        What is on board at departure, in each dimension.
    visits
        Its stops and reloads.
    dropped
        Whether the vehicle dropped out during the day. It then has no ``end_depot``, unless it got there.
    """

    index: int
    vehicle: Vehicle
    start_depot: Depot
    end_depot: Depot | None
    load: Load
    visits: tuple[DrivenVisit, ...]
    legs: tuple[DrivenLeg, ...]
    speeds: Speeds = field(compare=False, repr=False)
    dropped: bool = False

    @cached_property
    def stops(self) -> tuple[DrivenStop, ...]:
        """The visits that serve a stop of the instance."""
        return _served(self.visits)

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """Its trips: one more than it has reloads."""
        reloads = [k for k, visit in enumerate(self.visits) if visit.kind == "reload"]
        starts: list[tuple[Site, float, Load]] = [(self.start_depot, self.departure, self.load)]
        starts += [(self.visits[k].stop, self.visits[k].end, self.visits[k].loaded) for k in reloads]
        spans = pairwise([-1, *reloads, len(self.visits)])
        goods: list[list[DrivenStop]] = [[] for _ in starts]
        for visit in self.stops:
            goods[visit.loading].append(visit)
        return tuple(
            Trip(*start, _served(self.visits[before + 1 : after]), tuple(loaded))
            for start, (before, after), loaded in zip(starts, spans, goods, strict=True)
        )

    @property
    def breaks(self) -> tuple[BreakTime, ...]:
        """The driver's breaks, in order."""
        return tuple(rest for visit in self.visits for rest in visit.breaks)

    @property
    def peak_load(self) -> Load:
        """The most that is ever on board, in each dimension."""
        return tuple(map(max, zip(self.load, *(visit.load for visit in self.visits), strict=True)))

    @property
    def settled(self) -> bool:
        """Whether the vehicle had set off for its last visit by the plan's ``now``."""
        return self.visits[-1].begun if self.visits else self.legs[0].begun

    @property
    def idle(self) -> bool:
        """Whether it only keeps the number of a vehicle that, in a day planned again, never left."""
        return not self.visits and self.legs[0].begun and self.legs[0].length == 0

    @property
    def departure(self) -> float:
        """The time at which the route starts."""
        return self.legs[0].departure

    @property
    def end(self) -> float:
        """The time at which the route ends."""
        return self.legs[-1].arrival

    @property
    def duration(self) -> float:
        """The paid seconds, from departure to end: driving, waiting, service, reloads and breaks."""
        return self.end - self.departure

    @property
    def distance(self) -> float:
        """The metres driven."""
        return sum(leg.length for leg in self.legs)

    @property
    def driving_time(self) -> float:
        """The seconds driven."""
        return sum(leg.time for leg in self.legs)

    @property
    def waiting_time(self) -> float:
        """The seconds spent waiting. A break that fills a wait does not count."""
        return sum(visit.wait for visit in self.visits)

    @property
    def service_time(self) -> float:
        """The seconds of setup and service at stops."""
        return sum(visit.setup + visit.end - visit.start for visit in self.visits if visit.kind == "stop")

    @property
    def reload_time(self) -> float:
        """The seconds of reloading."""
        return sum(visit.end - visit.start for visit in self.visits if visit.kind == "reload")

    @property
    def break_time(self) -> float:
        """The seconds of breaks."""
        return sum(visit.break_time for visit in self.visits)

    @property
    def overtime(self) -> float:
        """The seconds for which overtime is paid."""
        rule = self.vehicle.overtime
        return 0.0 if rule is None else max(self.duration - rule.after, 0.0)

    @cached_property
    def slowdown(self) -> Slowdown | None:
        """How much slower driving may be before a stop is late, and which. None if none ever would be."""
        return tolerated_slowdown(self)

    @cached_property
    def costs(self) -> Costs:
        """What its cost is made of."""
        vehicle = self.vehicle
        return Costs(
            fixed=0.0 if self.idle else vehicle.fixed_cost,
            distance=vehicle.price_per_metre * self.distance,
            driving=vehicle.price_per_second * self.driving_time,
            wages=(vehicle.wage_per_hour or 0.0) * self.duration / 3600,
            overtime=vehicle.overtime.per_hour * self.overtime / 3600 if vehicle.overtime else 0.0,
            lateness=sum((visit.stop.late_per_hour or 0.0) * visit.late for visit in self.stops) / 3600,
        )

    @property
    def cost(self) -> float:
        """The sum of ``costs``."""
        return self.costs.total


def _served(visits: Iterable[DrivenVisit]) -> tuple[DrivenStop, ...]:
    return tuple(visit for visit in visits if isinstance(visit, DrivenStop) and not visit.cancelled)


def window_at(stop: Stop, start: float) -> Window | None:
    """Return the window that holds a start of service, else the last one missed, else the first."""
    begun = [window for window in stop.windows if window[0] <= start + CLOCK_TOLERANCE]
    return begun[-1] if begun else next(iter(stop.windows), None)
