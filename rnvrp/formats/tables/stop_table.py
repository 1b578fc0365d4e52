"""The rows of a stop table."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.formats.flags import Position, parse_side
from rnvrp.formats.options import Options
from rnvrp.formats.tables import cells
from rnvrp.formats.tables.loads import Dimension, read_demands
from rnvrp.formats.tables.positions import read_addresses, read_positions
from rnvrp.formats.tables.table import Table
from rnvrp.formats.tables.windows import (
    read_durations,
    read_spans,
    warn_of_reversed_windows,
    warn_of_unread_times,
)
from rnvrp.formats.times import Span, place_spans
from rnvrp.model import checks
from rnvrp.model.checks import Window
from rnvrp.model.sites import Depot, Stop

_log = logging.getLogger(__name__)

_DEPOT_WORDS: Final = ("depot", "dépôt", "dépot")


@dataclass(kw_only=True)
class Row:
    """A stop or a depot as its row gives it. It may yet lack a position, and its windows their day."""

    id: str
    origin: str
    is_depot: bool
    position: Position | None
    name: str
    address: str
    note: str
    side: str | None
    demand: tuple[float, ...]
    service: float | None
    spans: list[Span]
    skills: frozenset[str] | None
    penalty: float | None

    def depot(self, options: Options) -> Depot:
        """Return the row as a depot."""
        if any(self.demand) or self.service or self.skills or self.penalty:
            _log.warning(
                "%s: a depot has no demand, service time, skills or penalty; they are left out", self.origin
            )
        return Depot(self.id, **self._site(options))

    def stop(self, shifts: Sequence[Window], options: Options) -> Stop:
        """Return the row as a stop, with its windows on the days of the shifts."""
        return Stop(
            self.id,
            demand=self.demand,
            service=options.get("service", 0.0) if self.service is None else self.service,
            windows=tuple(place_spans(self.spans, shifts)),
            skills=self.skills or frozenset(),
            penalty=self.penalty,
            **options.among(("setup", "late_per_hour", "max_late")),
            **self._site(options),
        )

    def _site(self, options: Options) -> dict[str, Any]:
        side = self.side or ("any" if self.is_depot else options.get("side", "any"))
        texts = {
            "name": self.name,
            "address": self.address,
            "note": self.note,
            "origin": self.origin,
            "side": side,
        }
        if isinstance(self.position, tuple):
            return texts | {"lat": self.position[0], "lon": self.position[1]}
        return texts | {"node": self.position}


def read_rows(table: Table, options: Options, *, depots: bool = False) -> tuple[list[Row], list[Dimension]]:
    """Return the rows and the dimensions of their demands, or report every bad cell.

    With ``depots``, every row is a depot. With ``geocode``, a row may have an address and no position.
    """
    positions = read_positions(table, options)
    style = table.number_style(
        ("lat", "lon", "x", "y", "demand", "service", "penalty"), options.get("decimal")
    )
    dimensions, demands = read_demands(table, style)
    ids, names = table.texts("id"), table.texts("name")
    marked = [True] * len(table.rows) if depots else _depot_rows(table, ids if table.column("id") else names)
    parts = {column.part for field in ("open", "close") for column in table.columns(field)}
    by_part = {
        (column.field, column.part): column for field in ("open", "close") for column in table.columns(field)
    }
    pairs = [(by_part.get(("open", part)), by_part.get(("close", part))) for part in sorted(parts)]
    fields: dict[str, Sequence[Any]] = {
        "id": _ids(table, ids, names, marked),
        "origin": [f"{table.source}, {table.place(row)}" for row in range(len(table.rows))],
        "is_depot": marked,
        "position": positions,
        "name": names,
        "address": read_addresses(table),
        "note": table.texts("note"),
        "side": table.values(table.column("side"), parse_side),
        "demand": demands,
        "service": read_durations(table, table.column("service"), style),
        "spans": read_spans(table, table.columns("windows"), pairs),
        "skills": table.values(table.column("skills"), cells.names),
        "penalty": table.values(
            table.column("penalty"), lambda cell: checks.number(style.number(cell), "it")
        ),
    }
    rows = [Row(**dict(zip(fields, values, strict=True))) for values in zip(*fields.values(), strict=True)]
    _check_placed(table, rows, options)
    table.log_columns()
    warn_of_reversed_windows(table, fields["spans"])
    warn_of_unread_times(table, "windows, open, close, service")
    table.refuse()
    if not rows:
        raise InputError(f"{table.source}: the table has a header, but no rows")
    return rows, dimensions


def _depot_rows(table: Table, labels: list[str]) -> list[bool]:
    """Tell the depots: by their id, by a ``type`` of depot, or by a yes under ``depot``."""
    marked = [label.casefold() in _DEPOT_WORDS for label in labels]
    # A type is more often that of the shop, and then no concern of ours.
    if (column := table.column("type")) and any(
        str(cell).casefold() in _DEPOT_WORDS for cell in table.cells(column)
    ):
        marked = [
            mark or kind.casefold() in _DEPOT_WORDS
            for mark, kind in zip(marked, table.texts("type"), strict=True)
        ]
    answers = table.values(table.column("depot"), cells.yes_or_no)
    return [mark or bool(answer) for mark, answer in zip(marked, answers, strict=True)]


def _ids(table: Table, given: list[str], names: list[str], marked: list[bool]) -> list[str]:
    """Return the ids. Where there are none, stops count from 1 and depots go by their names."""
    ids: list[str] = []
    first_row: dict[str, int] = {}
    stops = 0
    for row, (text, name, is_depot) in enumerate(zip(given, names, marked, strict=True)):
        stops += not is_depot
        if is_depot:
            fallback = name or ("depot" if sum(marked) == 1 else f"depot {row + 1 - stops}")
        else:
            fallback = table.place(row) if any(given) else str(stops)
        ids.append(text or fallback)
        if first_row.setdefault(ids[-1], row) != row:
            cause = f"{quoted(ids[-1])} is also the id of {table.place(first_row[ids[-1]])}"
            table.fault(row, cause, table.column("id"))
    return ids


def _check_placed(table: Table, rows: list[Row], options: Options) -> None:
    faulty = table.faulty_rows()
    unplaced = [index for index, row in enumerate(rows) if row.position is None and index not in faulty]
    for index in unplaced:
        if not rows[index].address:
            table.fault(index, "it has no position")
    addressed = [index for index in unplaced if rows[index].address]
    if addressed and not options.get("geocode"):
        listed = table.places(addressed)
        table.fault(
            None,
            f"{len(addressed):,} row(s) have an address but no position ({listed}). Nothing has been sent; "
            "with --geocode, those addresses are sent to OpenStreetMap's Nominatim service to be looked up",
        )
