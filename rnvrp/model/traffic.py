"""Speeds that change through the day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Real
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.model import checks

MAX_CHANGES: Final = 1_000
FACTOR_LIMITS: Final = (0.01, 100.0)
SPEED_LIMITS: Final = (0.5, 300.0)
OTHER: Final = "*"
"""The name that stands for every road which no other name covers."""


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """Speed as a step function of the time of day.

    Speed changes in mid-arc when a period ends, so leaving later never arrives earlier. The delay of a turn
    counts as driving on the arc turned onto.

    In each period, a road takes the figure of the first of these names that has one: its OSM way, as
    ``way/123``; its class; for a link, the class of its main road; ``free``, ``normal`` or ``bound``; ``*``.
    With none, it flows freely. A factor or a speed of 0 closes the road, as a ``Closure`` does.

    Attributes
    ----------
    changes
        The moments at which speeds change, in order. They make one period more than there are moments.
    factors
        For each name, what the free-flow speed is multiplied by in each period, or None.
    speeds_kmh
        For each name, the speed in each period, or None.
    name
        What to call this traffic in results.

    Examples
    --------
    >>> import rnvrp
    >>> from dataclasses import replace
    >>> jam = rnvrp.Traffic(changes=[28_800, 32_400], factors={"primary": [1, 0.5, 1]})  # from 08:00 to 09:00
    >>> replace(rnvrp.demo_instance(), traffic=jam).traffic.factors
    {'primary': (1.0, 0.5, 1.0)}
    """

    changes: tuple[float, ...]
    factors: Mapping[str, tuple[float | None, ...]] = field(default_factory=dict)
    speeds_kmh: Mapping[str, tuple[float | None, ...]] = field(default_factory=dict)
    name: str = ""

    def __post_init__(self) -> None:
        given = _listed(self.changes, "changes")
        if len(given) > MAX_CHANGES:
            raise InputError(f"traffic: speeds change {len(given):,} times; the limit is {MAX_CHANGES:,}")
        changes = tuple(checks.number(time, "traffic: a change", high=checks.MAX_TIME) for time in given)
        if any(later <= earlier for earlier, later in pairwise(changes)):
            raise InputError("traffic: changes must be in increasing order")
        object.__setattr__(self, "changes", changes)
        object.__setattr__(self, "factors", self._rows(self.factors, "factor", FACTOR_LIMITS))
        object.__setattr__(self, "speeds_kmh", self._rows(self.speeds_kmh, "speed", SPEED_LIMITS))
        for name in self.factors.keys() & self.speeds_kmh.keys():
            if any(None not in pair for pair in zip(self.factors[name], self.speeds_kmh[name], strict=True)):
                raise InputError(f"traffic: {name!r} has both a factor and a speed for one period")

    def _rows(self, rows: Any, what: str, limits: tuple[float, float]) -> dict[str, tuple[Any, ...]]:
        if not isinstance(rows, Mapping):
            raise InputError(f"traffic: the {what}s must map each road class to a list, not {rows!r}")
        checked, periods = {}, len(self.changes) + 1
        for name, given in rows.items():
            checks.identifier(name, "traffic: a road class, or a way written as 'way/123',")
            row = _listed(given, f"the {what}s of {name!r}")
            if len(row) != periods:
                raise InputError(f"traffic: {name!r} has {len(row)} {what}s for {periods} periods")
            checked[name] = tuple(
                None if value is None else figure(value, f"traffic: a {what} of {name!r}", limits)
                for value in row
            )
        return checked


def figure(value: Any, what: str, limits: tuple[float, float]) -> float:
    """Return a factor or a speed that lies within limits, or is 0."""
    closes = not isinstance(value, bool) and isinstance(value, Real) and value == 0
    return 0.0 if closes else checks.number(value, what, low=limits[0], high=limits[1])


def _listed(values: Any, what: str) -> list[Any]:
    if not checks.is_list(values):
        raise InputError(f"traffic: {what} must be a list, not {values!r}")
    return list(values)
