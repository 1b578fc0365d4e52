"""All that a dispatcher says about a day. None of it can name a file or an address to be read."""

import datetime as dt
from typing import Annotated, Any, Final, Literal

from annotated_types import MaxLen
from pydantic import BaseModel, ConfigDict, Field

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.model.checks import Window
from rnvrp.model.closure import Closure
from rnvrp.model.working_day import Break
from rnvrp.options.closures import read_closures
from rnvrp.options.flags import TypedBreak
from rnvrp.options.times import parse_spans

Clock = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")]
Text = Annotated[str, MaxLen(1000)]
Position = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
_Amount = Annotated[float, Field(ge=0, le=1e9)]
_Minutes = Annotated[float, Field(ge=0, le=1440)]
_Count = Annotated[int, Field(ge=1, le=10_000)]

_BLOCK_RADIUS: Final = 2.0
"""Metres round a point of a street: enough to reach that street, and no other."""


class Strict(BaseModel):
    """A value that takes no key that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class DayRules(Strict):
    """The form of the fleet and the rules. Durations are minutes, but for ``max_hours``."""

    vehicles: _Count | None = None
    capacity: Annotated[dict[Text, _Amount], MaxLen(50)] = Field(default={})
    start: Clock = "08:00"
    end: Clock = "18:00"
    returns: bool = True
    reload: _Minutes | None = 20
    break_minutes: _Minutes | None = 30
    break_from: Clock = "11:30"
    break_until: Clock = "13:30"
    max_hours: Annotated[float, Field(gt=0, le=48)] | None = None
    max_stops: _Count | None = None
    wage: _Amount = 25
    cost_per_km: _Amount = 0.35
    fixed_cost: _Amount = 40
    service: _Minutes = 5
    margin: _Minutes = 10
    max_late: _Minutes | None = None
    late_per_hour: _Amount = 30
    traffic: Literal["daytime", "rush-hour", "none"] = "daytime"
    balance: bool = False
    day: dt.date | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    epsg: Annotated[int, Field(ge=1024, le=999_999)] | None = None
    encoding: Literal["utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac-roman"] | None = None

    def keywords(self) -> dict[str, Any]:
        """Return the keywords of ``read_instance``, but for the capacity and the break."""
        return {
            "vehicles": self.vehicles,
            "shift": f"{self.start}-{self.end}",
            "returns": None if self.returns else False,
            "reload": None if self.reload is None else 60 * self.reload,
            "max_duration": self.max_hours and 3600 * self.max_hours,
            "max_stops": self.max_stops,
            "wage": self.wage,
            "cost_per_km": self.cost_per_km,
            "fixed_cost": self.fixed_cost,
            "service": 60 * self.service,
            "margin": 60 * self.margin,
            "max_late": 60 * self.max_late if self.max_late else None,
            "late_per_hour": self.late_per_hour if self.max_late else None,
            "traffic": None if self.traffic == "none" else self.traffic,
            "balance": "duration" if self.balance else None,
            "day": self.day,
            "decimal": self.decimal,
            "date_order": self.date_order,
            "crs": self.epsg and f"EPSG:{self.epsg}",
        }

    def breaks_of(self, shift: Window) -> tuple[Break, ...]:
        """Return the break, unless no route of a shift could owe it."""
        if not (seconds := round(60 * (self.break_minutes or 0))):
            return ()
        with blamed_on("--break"):
            spans = tuple(parse_spans(f"{self.break_from}-{self.break_until}"))
            rest = TypedBreak(seconds, spans).during(shift)
        return (rest,) if rest.is_owed(*shift) else ()


class Closed(Strict):
    """A street that is closed: all of it, or only the block that is ``at`` a point."""

    street: Text
    at: Position | None = None
    start: Clock | None = None
    end: Clock | None = None

    def closure(self, shifts: list[Window]) -> Closure:
        """Return it as the model has it. Its hours hold on each day of the shifts."""
        if self.start is not None and self.start == self.end:
            raise InputError("the hours of the closure end as they start")
        hours = f"{self.start or '00:00'}-{self.end or '24:00'}"
        windows = read_closures(f"street:any@{hours}", shifts)[0].windows if self.start or self.end else ()
        if self.at is None:
            return Closure(street=self.street, windows=windows)
        return Closure(area=(self.at,), radius=_BLOCK_RADIUS, windows=windows)


class RoadChoice(Strict):
    """The arguments of ``load_network``. Only the server makes one: of its own roads, or of a box."""

    name: str
    source: str
    options: dict[str, Any] = Field(default={})


class DayInputs(Strict):
    """A table as it was dropped, and all that has been said since.

    Attributes
    ----------
    table, table_name
        Its file in the day's folder, and the name that it came with.
    cells, skipped
        What has been typed over cells, by sheet, row number and column; and the rows left out, by sheet.
    moved
        Where stops and depots have been dragged to, by id.
    depot
        Where the depot is, if the table has none.
    """

    table: str
    table_name: str
    roads: RoadChoice
    sheet: str | None = None
    columns: dict[str, str] = Field(default={})
    cells: dict[str, dict[int, dict[int, str]]] = Field(default={})
    skipped: dict[str, frozenset[int]] = Field(default={})
    geocode: bool = False
    moved: dict[str, Position] = Field(default={})
    depot: Position | None = None
    rules: DayRules = DayRules()
    closures: tuple[Closed, ...] = ()
