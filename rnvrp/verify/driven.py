"""Routes as the replay drove them: what maps and exports show."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from rnvrp.model.plan import BreakTime
from rnvrp.model.sites import Depot, Site
from rnvrp.model.vehicle import Vehicle
from rnvrp.verify.slowdown import Slowdown, tolerated_slowdown
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.visits import DrivenLeg, DrivenStop, DrivenVisit, Load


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
