"""The rules of a driver's day: overtime, breaks and reloads."""

import math
from dataclasses import dataclass
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.model import checks
from rnvrp.model.checks import Window

MAX_BREAKS: Final = 6
MAX_RELOADS: Final = 1_000


@dataclass(frozen=True)
class Overtime:
    """What is paid on top of the wage, ``per_hour``, once a route has lasted ``after`` seconds.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.Vehicle("van", wage_per_hour=25, overtime=rnvrp.Overtime(8 * 3600, 12.5)).overtime
    Overtime(after=28800.0, per_hour=12.5)
    """

    after: float
    per_hour: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "after", checks.seconds(self.after, "overtime: after"))
        object.__setattr__(self, "per_hour", checks.number(self.per_hour, "overtime: per_hour"))


@dataclass(frozen=True)
class Break:
    """A rest, taken where the vehicle stands at a stop or a reload, before or after service.

    Attributes
    ----------
    duration
        Its seconds, which are paid. It may fill waiting.
    windows
        It starts inside one of these.
    always
        Whether every route owes it. Otherwise only one does that leaves before the first window opens and
        ends after the last one closes.

    Examples
    --------
    >>> import rnvrp
    >>> lunch = rnvrp.Break(2700, [(41_400, 48_600)])
    >>> lunch.is_owed(28_800, 61_200), lunch.is_owed(28_800, 45_000)
    (True, False)
    """

    duration: float
    windows: tuple[Window, ...]
    always: bool = False

    @property
    def span(self) -> Window:
        """When the first window opens, and when the last one closes."""
        return self.windows[0][0], self.windows[-1][1]

    def is_owed(self, departure: float, end: float) -> bool:
        """Tell whether a route with these times must take the break."""
        opens, closes = self.span
        return self.always or (departure < opens and end > closes)

    def __post_init__(self) -> None:
        object.__setattr__(self, "duration", checks.seconds(self.duration, "a break's duration"))
        object.__setattr__(self, "windows", checks.windows(self.windows, "a break's window"))
        checks.flag(self.always, "a break's always")
        if not self.windows:
            raise InputError("a break needs a window in which to start")
        if not self.always and math.isinf(self.span[1]):
            raise InputError("a break whose window never closes is never owed: close it, or set always")


@dataclass(frozen=True)
class Reload:
    """Lets a vehicle call at a depot, to drop its pickups and load its next deliveries.

    Attributes
    ----------
    duration
        The seconds that each reload takes.
    depots
        The ids of the depots where it may. With none, that is the vehicle's own.
    max
        The most reloads on a route. With None, there is no limit.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.Vehicle("bike", capacity=[80], reload=rnvrp.Reload(600)).reload
    Reload(duration=600.0, depots=(), max=None)
    """

    duration: float = 0.0
    depots: tuple[str, ...] = ()
    max: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "duration", checks.seconds(self.duration, "a reload's duration"))
        object.__setattr__(self, "depots", tuple(sorted(checks.names(self.depots, "a depot to reload at"))))
        if self.max is not None:
            object.__setattr__(self, "max", checks.whole(self.max, "a reload's max", 0, MAX_RELOADS))
