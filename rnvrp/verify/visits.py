"""The legs and the visits of a route, as the replay drove them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Literal

from rnvrp.model.checks import Window
from rnvrp.model.plan import BreakTime
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Site, Stop
from rnvrp.network.places import Place, Stretch
from rnvrp.network.roads import RoadNetwork
from rnvrp.verify.geometry import Point, line_of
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


def window_at(stop: Stop, start: float) -> Window | None:
    """Return the window that holds a start of service, else the last one missed, else the first."""
    begun = [window for window in stop.windows if window[0] <= start + CLOCK_TOLERANCE]
    return begun[-1] if begun else next(iter(stop.windows), None)
