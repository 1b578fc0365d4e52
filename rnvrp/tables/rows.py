"""A stop or a depot as the rows of a table give it, before it becomes part of the model."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.model.checks import Window
from rnvrp.model.sites import Depot, Stop
from rnvrp.options.given import STOPS, Options
from rnvrp.options.times import TypedSpan, place_spans
from rnvrp.tables.loads import Load
from rnvrp.tables.positions import Whereabouts
from rnvrp.tables.windows import WindowKind

_log = logging.getLogger(__name__)

_OF_A_STOP: Final = (*STOPS, "skills", "penalty", "priority", "position")
_NOT_OF_A_DEPOT: Final = ("service", "skills", "penalty", "setup", "shipment", "position", "max_ride")


@dataclass(kw_only=True)
class SiteRow:
    """One call. It may yet lack a position, and its windows their day.

    Attributes
    ----------
    kind
        ``depot``, ``pickup``, ``delivery``, or empty where the table does not say.
    hours
        Its kinds of window, which all hold.
    rules
        What its other cells say, by the names of the table's fields. An empty cell has no entry.
    source
        Where its goods are picked up, if the same row gives that too.
    """

    id: str
    origin: str
    kind: str
    place: Whereabouts
    name: str = ""
    note: str = ""
    details: dict[str, str] = field(default_factory=dict)
    demand: Load = ()
    pickup: Load = ()
    hours: list[WindowKind] = field(default_factory=list)
    rules: dict[str, Any] = field(default_factory=dict)
    source: "SiteRow | None" = None

    @property
    def index(self) -> int:
        """The position of its first row among the table's."""
        return self.place.rows[0]

    @property
    def is_depot(self) -> bool:
        """Whether it is a depot."""
        return self.kind == "depot"

    def depot(self) -> Depot:
        """Return the row as a depot."""
        if any((*self.demand, *self.pickup, *map(self.rules.get, _NOT_OF_A_DEPOT))):
            _log.warning(
                "%s: a depot has no demand, service time, skills or penalty; they are left out", self.origin
            )
        return Depot(self.id, side=self.rules.get("side", "any"), **self._site())

    def stop(self, shifts: Sequence[Window], vehicles: frozenset[str], options: Options) -> Stop:
        """Return the row as a stop, with its times on the days of the shifts."""
        rules = options.among(STOPS) | {name: self.rules[name] for name in _OF_A_STOP if name in self.rules}
        if ready := self.rules.get("ready"):
            rules["ready"] = place_spans([ready], shifts)[0][0]
        return Stop(
            self.id,
            demand=self.demand,
            pickup=self.pickup if any(self.pickup) else (),
            windows=self.windows(shifts),
            vehicles=vehicles,
            details=tuple(self.details.items()),
            **rules,
            **self._site(),
        )

    def windows(self, shifts: Sequence[Window]) -> tuple[Window, ...]:
        """Return the times that meet every kind of its windows."""
        common: Sequence[Window] = ()
        for number, (label, spans) in enumerate(self.hours):
            own = _placed(spans, tuple(shifts))
            if number:
                overlaps = ((max(a, c), min(b, d)) for a, b in common for c, d in own)
                own = tuple((opens, closes) for opens, closes in overlaps if opens <= closes)
            if not (common := own):
                others = " and ".join(each.label for each in self.hours[:number])
                raise InputError(
                    f"no time meets both {others}, and {label}"
                    if number
                    else f"{label} leaves no time on that day"
                )
        return tuple(common)

    def _site(self) -> dict[str, Any]:
        texts = {"name": self.name, "address": self.place.address, "note": self.note, "origin": self.origin}
        if isinstance(position := self.place.position, tuple):
            return texts | {"lat": position[0], "lon": position[1]}
        return texts | {"node": position}


@lru_cache(maxsize=1024)
def _placed(spans: tuple[TypedSpan, ...], shifts: tuple[Window, ...]) -> tuple[Window, ...]:
    return tuple(window for window in place_spans(spans, shifts) if window[1] >= 0)
