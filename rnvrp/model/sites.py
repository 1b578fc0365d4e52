"""The places that vehicles drive between: stops and depots."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any, Final, Literal

from rnvrp.core.errors import InputError
from rnvrp.model import checks
from rnvrp.model.checks import Window
from rnvrp.network.roads import NodeId


@dataclass(frozen=True)
class Site:
    """What stops and depots have in common: a named position. ``Stop`` describes the attributes."""

    id: str
    _: KW_ONLY
    node: NodeId | None = None
    lat: float | None = None
    lon: float | None = None
    name: str = ""
    address: str = ""
    note: str = ""
    side: Literal["any", "kerb"] = "any"
    origin: str = field(default="", compare=False, repr=False)

    @property
    def label(self) -> str:
        """How messages refer to this site."""
        label = f"{type(self).__name__.lower()} {self.id!r}"
        return f"{self.origin} ({label})" if self.origin else label

    @property
    def door(self) -> tuple[NodeId | None, float | None, float | None]:
        """The position as given. Sites that share it are at one place."""
        return self.node, self.lat, self.lon

    def __post_init__(self) -> None:
        checks.identifier(self.id, f"the id of a {type(self).__name__.lower()}")
        if self.side not in ("any", "kerb"):
            raise InputError(f"{self.label}: side must be 'any' or 'kerb', not {self.side!r}")
        if self.node is not None:
            if self.lat is not None or self.lon is not None:
                raise InputError(f"{self.label}: give either node, or lat and lon, not both")
        elif self.lat is None or self.lon is None:
            raise InputError(f"{self.label}: a position is needed: node, or lat and lon")
        else:
            label = self.label
            self._set("lat", checks.number(self.lat, f"{label}: lat", low=-90, high=90))
            self._set("lon", checks.number(self.lon, f"{label}: lon", low=-180, high=180))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Depot(Site):
    """A place where routes start or end.

    It has an ``id``, and a ``node`` of the network or ``lat`` and ``lon``. Like a ``Stop``, it may have a
    ``name``, an ``address``, a ``note``, a ``side`` and an ``origin``.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.Depot("station", lat=43.5233, lon=5.4452, side="kerb").id
    'station'
    """


@dataclass(frozen=True, kw_only=True)
class Stop(Site):
    """A place to serve.

    Attributes
    ----------
    id
        A text that no other stop or depot has.
    node, lat, lon
        Where it is: a node of the network by its id, or else degrees.
    name, address, note
        Texts for the driver. They play no part in solving.
    side
        With ``"kerb"``, a vehicle arrives with the stop on its kerb side and drives on. With ``"any"``, it
        may arrive and leave in either direction.
    origin
        Where it was read, such as ``stops.csv, row 12``, for messages.
    demand
        What is brought to it from a depot, in each capacity dimension. Empty means nothing.
    pickup
        What is collected after the delivery, and carried to the next depot.
    ready
        The time before which its goods cannot leave the depot.
    service
        The seconds that serving it takes.
    windows
        Service must start inside one of these. With none, it may start at any time.
    late_per_hour, max_late
        With either, a window may be missed: at this price, and by up to so many seconds.
    setup
        The seconds of parking between arrival and service, unless the stop before is at the same place.
    skills
        What a vehicle must have to serve it.
    penalty
        What leaving it out costs. With None, it must be served.
    priority
        When not all required stops fit, no number of lower priorities displaces a higher one.
    vehicles
        The ids of the vehicles that may serve it. With none, all may.
    position
        ``"first"`` or ``"last"`` among the stops of its route.
    details
        More texts for the driver, as (heading, text) pairs, such as a phone number.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.Stop("bakery", lat=43.53, lon=5.45, demand=[3], service=300, windows=[(28_800, 36_000)]).windows
    ((28800.0, 36000.0),)
    """

    demand: tuple[float, ...] = ()
    service: float = 0.0
    windows: tuple[Window, ...] = ()
    skills: frozenset[str] = frozenset()
    penalty: float | None = None
    pickup: tuple[float, ...] = ()
    ready: float = 0.0
    late_per_hour: float | None = None
    max_late: float | None = None
    setup: float = 0.0
    priority: int = 0
    vehicles: frozenset[str] = frozenset()
    position: Literal["first", "last"] | None = None
    details: tuple[tuple[str, str], ...] = ()

    @property
    def grace(self) -> float:
        """The seconds by which a window may be missed."""
        if self.max_late is not None:
            return self.max_late
        return 0.0 if self.late_per_hour is None else math.inf

    def allowed_starts(self, margin: float = 0.0) -> tuple[Window, ...]:
        """Return when service may start, with the grace added and a margin kept. Windows may overlap."""
        return tuple((opens, max(closes + self.grace - margin, opens)) for opens, closes in self.windows)

    def __post_init__(self) -> None:
        super().__post_init__()
        label = self.label
        for name, what, check in _CHECKS:
            # Most fields of most stops keep their defaults, which need no check.
            if (value := getattr(self, name)) is not getattr(Stop, name):
                object.__setattr__(self, name, check(value, f"{label}: {what}"))
        if self.details is not Stop.details:
            self._set("details", _details(self.details, label))
        if self.position not in (None, "first", "last"):
            raise InputError(f"{label}: position must be 'first' or 'last', not {self.position!r}")


_CHECKS: Final[tuple[tuple[str, str, Callable[[Any, str], object]], ...]] = (
    ("demand", "demand", checks.amounts),
    ("service", "service", checks.seconds),
    ("windows", "window", checks.windows),
    ("skills", "a skill", checks.names),
    ("pickup", "pickup", checks.amounts),
    ("ready", "ready", checks.seconds),
    ("setup", "setup", checks.seconds),
    ("priority", "priority", partial(checks.whole, low=0, high=checks.MAX_PRIORITY)),
    ("vehicles", "a vehicle", checks.names),
    ("penalty", "penalty", checks.number),
    ("late_per_hour", "late_per_hour", checks.number),
    ("max_late", "max_late", checks.seconds),
)


def _details(given: object, label: str) -> tuple[tuple[str, str], ...]:
    listed = given.items() if isinstance(given, Mapping) else given
    if not isinstance(listed, Iterable) or isinstance(listed, str):
        raise InputError(f"{label}: details must be pairs of a heading and a text, not {given!r}")
    pairs = tuple(tuple(pair) if checks.is_list(pair) else (pair,) for pair in listed)
    for pair in pairs:
        if len(pair) != 2 or not (isinstance(pair[0], str) and isinstance(pair[1], str)):
            raise InputError(f"{label}: a detail must be a heading and a text, not {pair!r}")
    return tuple((heading, text) for heading, text in pairs)
