"""Vehicle types."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from rnvrp.core.errors import InputError
from rnvrp.core.units import clock_text
from rnvrp.model import checks
from rnvrp.model.checks import Window
from rnvrp.model.working_day import MAX_BREAKS, Break, Overtime, Reload


@dataclass(frozen=True)
class Vehicle:
    """One or more vehicles that are alike. Each drives at most one route.

    Attributes
    ----------
    count
        How many there are. With None, there are as many as needed.
    depot
        The id of its own depot, where routes start and end. With None, it is the instance's first.
    start, end
        The id of the depot where routes start, or end, if that is another, such as the driver's home.
    from_first_stop
        With True, a route starts at its first stop.
    returns
        With False, a route ends when its last stop has been served.
    capacity
        What it carries of each dimension. Empty means no limit.
    shift
        The earliest time to leave, and the latest time at which the route may end.
    profile
        The road profile that it drives by. With None, it uses the instance's ``network``.
    skills
        What it offers to stops that need it.
    fixed_cost
        The cost of using one such vehicle at all.
    cost_per_km, cost_per_hour
        The price of distance, and of driving time alone. With no price and no pay, a metre costs 1.
    wage_per_hour, overtime
        What is paid from the departure, which the solver chooses, to the end of the route.
    max_length, max_duration, max_stops
        The most metres, seconds from departure to end, and stops that a route may have.
    breaks
        The driver's rests, which are taken in the order of their windows.
    reload
        With a ``Reload``, a route may be several trips.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.Vehicle("van", count=5, capacity=[200], shift=(28_800, 64_800), cost_per_km=0.4).capacity
    (200.0,)
    """

    id: str
    _: KW_ONLY
    count: int | None = None
    depot: str | None = None
    end: str | None = None
    returns: bool = True
    capacity: tuple[float, ...] = ()
    shift: Window = (0.0, math.inf)
    profile: str | None = None
    skills: frozenset[str] = frozenset()
    fixed_cost: float = 0.0
    cost_per_km: float | None = None
    cost_per_hour: float | None = None
    max_length: float | None = None
    wage_per_hour: float | None = None
    overtime: Overtime | None = None
    max_duration: float | None = None
    max_stops: int | None = None
    breaks: tuple[Break, ...] = ()
    reload: Reload | None = None
    start: str | None = None
    from_first_stop: bool = False

    @property
    def priced(self) -> bool:
        """Whether a price is given for distance or for time."""
        prices = self.cost_per_km, self.cost_per_hour, self.wage_per_hour, self.overtime
        return any(price is not None for price in prices)

    @property
    def price_per_metre(self) -> float:
        """The cost of driving one metre."""
        return (self.cost_per_km or 0.0) / 1000 if self.priced else 1.0

    @property
    def price_per_second(self) -> float:
        """The cost of driving for one second."""
        return (self.cost_per_hour or 0.0) / 3600

    def __post_init__(self) -> None:
        label = f"vehicle {checks.identifier(self.id, 'the id of a vehicle')!r}"
        checked: dict[str, Any] = {
            "capacity": checks.amounts(self.capacity, f"{label}: capacity"),
            "shift": checks.window(self.shift, f"{label}: shift"),
            "skills": checks.names(self.skills, f"{label}: a skill"),
            "fixed_cost": checks.number(self.fixed_cost, f"{label}: fixed_cost"),
            "breaks": self._checked_breaks(label),
        }
        for name, kind in (("overtime", Overtime), ("reload", Reload)):
            if getattr(self, name) is not None:
                checks.of_type(getattr(self, name), f"{label}: {name}", kind)
        if self.max_duration is not None:
            checked["max_duration"] = checks.seconds(self.max_duration, f"{label}: max_duration")
        if self.max_stops is not None:
            checked["max_stops"] = checks.whole(self.max_stops, f"{label}: max_stops", 0, checks.MAX_VEHICLES)
        for name in ("cost_per_km", "cost_per_hour", "wage_per_hour", "max_length"):
            if getattr(self, name) is not None:
                checked[name] = checks.number(getattr(self, name), f"{label}: {name}")
        if self.count is not None:
            count = checks.number(self.count, f"{label}: count", high=checks.MAX_VEHICLES)
            if not count.is_integer():
                raise InputError(f"{label}: count must be a whole number, not {self.count}")
            checked["count"] = int(count)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._refuse_contradictions(label)

    def _checked_breaks(self, label: str) -> tuple[Break, ...]:
        given: Any = self.breaks
        breaks = list(given) if checks.is_list(given) else [given]
        if len(breaks) > MAX_BREAKS:
            raise InputError(f"{label}: it has {len(breaks):,} breaks; the limit is {MAX_BREAKS}")
        for rest in breaks:
            checks.of_type(rest, f"{label}: each break", Break)
        return tuple(sorted(breaks, key=lambda rest: rest.span))

    def _refuse_contradictions(self, label: str) -> None:
        checks.flag(self.from_first_stop, f"{label}: from_first_stop")
        if self.end is not None and not self.returns:
            raise InputError(f"{label}: it cannot both end at depot {self.end!r} and not return")
        if self.start is not None and self.from_first_stop:
            raise InputError(f"{label}: it cannot start both at depot {self.start!r} and at its first stop")
        starts, ends = self.shift
        for rest in self.breaks:
            what = f"{label}: its break at {' or '.join(map(_spell, rest.windows))}"
            if not any(
                max(opens, starts) <= min(closes, ends - rest.duration) for opens, closes in rest.windows
            ):
                raise InputError(
                    f"{what}, of {rest.duration / 60:g} min, does not fit in its shift, {_spell(self.shift)}"
                )
            if rest.always and self.max_duration is not None and rest.duration > self.max_duration:
                raise InputError(f"{what} is longer than its max_duration")


def with_limits_spent(vehicle: Vehicle, *, metres: float, stops: int, reloads: int) -> Vehicle:
    """Return a vehicle with what is left of its limits once it has driven, served and reloaded so much."""
    reload = vehicle.reload
    if reload is not None and reload.max is not None:
        reload = replace(reload, max=reload.max - reloads) if reload.max > reloads else None
    return replace(
        vehicle,
        reload=reload,
        max_stops=None if vehicle.max_stops is None else max(vehicle.max_stops - stops, 0),
        max_length=None if vehicle.max_length is None else max(vehicle.max_length - metres, 0.0),
    )


def with_limits_lifted(vehicle: Vehicle) -> Vehicle:
    """Return a vehicle that may drive any distance, for any time."""
    return replace(vehicle, shift=(vehicle.shift[0], math.inf), max_duration=None, max_length=None)


def _spell(window: Window) -> str:
    opens, closes = window
    return f"{clock_text(opens)}-{clock_text(closes)}" if closes < math.inf else f"{clock_text(opens)} on"
