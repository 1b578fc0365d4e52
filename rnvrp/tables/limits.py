"""The columns of a vehicle table that limit a route's length, duration and stops: headers and cells."""

import logging
import math
from collections.abc import Callable, Sequence
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.numbers import NumberStyle
from rnvrp.model import checks
from rnvrp.model.vehicle import Vehicle
from rnvrp.options.flags import METRES_IN, parse_length
from rnvrp.tables import cells
from rnvrp.tables.cells import mostly
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import PER_ROUTE, PHRASED, Column, Field, Rate
from rnvrp.tables.table import Table
from rnvrp.tables.vocabulary import HOLDS_AMOUNTS, duration_field
from rnvrp.tables.windows import read_durations
from rnvrp.tables.words import header_words

_log = logging.getLogger(__name__)

LIMIT_FIELDS: Final = {
    "max_length": Field(
        rate=PER_ROUTE,
        names="maxlength maxdistance maxroutelength range",
        also="max",
        phrases="distance, max km|mile",
        beside="max route date total driving",
        units=METRES_IN,
        holds=HOLDS_AMOUNTS,
    ),
    "max_duration": duration_field(
        rate=Rate("route", "date minute"),
        phrases="max duration|hours, max time shift|route, shift|route duration, shift hours",
        beside="shift route time date total",
        holds=mostly(lambda cell: cells.is_duration(cell) or cells.is_clock(cell)),
    ),
    "max_stops": Field(
        holds=HOLDS_AMOUNTS,
        rate=PER_ROUTE,
        phrases="max stop|order|delivery|customer",
        beside="number quantity route date",
    ),
}
DECIMAL_LIMITS: Final = ("max_length",)
"""Those whose cells help to tell the table's decimal mark."""

_SHORTEST_LIKELY_CAP: Final = 1000


def without_own_lengths(columns: list[Column], _: Callable[[Column], Sequence[Any]]) -> list[Column]:
    """Drop a plain length or mileage, which is the vehicle's own and not that of its route."""
    return [
        each
        for each in columns
        if (each.field, each.rank >= PHRASED) != ("max_length", True)
        or each.concepts & {"max", "route", "date"}
        or {"length", "mileage", "kilometrage"}.isdisjoint(header_words(each.header)[0])
    ]


def read_limits(table: Table, style: NumberStyle) -> dict[str, Sequence[Any]]:
    """Return each limit for every row, by its name in ``Vehicle``."""
    return {
        "max_length": _lengths(table, style),
        "max_duration": read_durations(table, table.column("max_duration"), style, bare="h"),
        "max_stops": whole_numbers(table, "max_stops", style),
    }


def whole_numbers(table: Table, field: str, style: NumberStyle) -> list[int | None]:
    """Return the counts in a column."""

    def parse(cell: Any) -> int:
        if (number := style.number(cell)) % 1 or number < 0:
            raise InputError(f"{quoted(cell)} is not a whole number")
        return int(number)

    return table.values(table.column(field), parse)


def _lengths(table: Table, style: NumberStyle) -> list[float | None]:
    column = table.column("max_length")
    unit = column and next((word for word in (column.unit, *column.concepts) if word in METRES_IN), None)

    def metres(cell: Any) -> float:
        if unit:
            return checks.number(style.number(cell, unit) * METRES_IN[unit], "it")
        if not cell_text(cell)[-1].isalpha():
            raise InputError(f"{quoted(cell)} has no unit; put (km), (mi) or (m) in the header")
        return parse_length(cell_text(cell))

    return table.values(column, metres)


def mention_short_caps(vehicles: Sequence[Vehicle]) -> None:
    """Warn of a cap on length that was probably meant in kilometres."""
    longest = max(math.inf if vehicle.max_length is None else vehicle.max_length for vehicle in vehicles)
    if longest < _SHORTEST_LIKELY_CAP:
        _log.warning("No route may be longer than %g metres; for kilometres, write %gkm", longest, longest)
