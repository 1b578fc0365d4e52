"""Traffic from the name of a preset, or from a table of speeds by road and time of day."""

import math
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on, quoted
from rnvrp.core.files import is_file
from rnvrp.core.numbers import NumberStyle
from rnvrp.core.text import nearest_name
from rnvrp.core.units import DAY
from rnvrp.model.checks import Window
from rnvrp.model.traffic import FACTOR_LIMITS, MAX_CHANGES, OTHER, SPEED_LIMITS, Traffic, figure
from rnvrp.model.traffic_presets import daytime_traffic, rush_hour_traffic, thesis_traffic
from rnvrp.options.given import Options, is_path
from rnvrp.options.times import TypedSpan
from rnvrp.tables.files.books import open_book
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import Field, Vocabulary
from rnvrp.tables.table import Table
from rnvrp.tables.vocabulary import TIME_UNITS
from rnvrp.tables.windows import read_spans

PRESETS: Final = ("daytime", "rush-hour", "thesis")
MAX_ROWS: Final = 200_000
MAX_FIGURES: Final = 5_000_000
"""The most roads times periods."""

_KMH_IN: Final = {"": 1.0, "kmh": 1.0, "kph": 1.0, "kmperh": 1.0, "mph": 1.609344, "mpers": 3.6, "mps": 3.6}
_COLUMNS: Final = Vocabulary(
    {
        "class": Field(names="class roadclass highway", also="road roadtype type category"),
        "way": Field(names="way wayid osmway osmwayid", also="osmid"),
        "start": Field(names="start starttime", also="from begin", units=TIME_UNITS),
        "end": Field(names="end endtime", also="to until", units=TIME_UNITS),
        "period": Field(names="period", also="hours time times window", units=TIME_UNITS),
        "factor": Field(names="factor speedfactor", also="multiplier"),
        "speed": Field(names="speed speedkmperh", also="kmh kph kmperh mph", units=_KMH_IN),
    }
)


class _Entry(NamedTuple):
    """What one row says. With no spans, it holds whenever no other row of its road does."""

    row: int
    road: str
    spans: list[TypedSpan]
    figure: float
    is_speed: bool


def read_traffic(source: Any, *, shifts: Sequence[Window] = ()) -> Traffic:
    """Return the traffic of a preset or of a table.

    Parameters
    ----------
    source
        ``"daytime"``, ``"rush-hour"``, ``"thesis"``, or a table as a file or a DataFrame. A row of the table
        has a ``class`` or a ``way_id``, a ``start`` and an ``end``, and a ``factor`` or a
        ``speed_kmh``.
    shifts
        When vehicles drive. Times of day are repeated on each day of these, and the thesis's periods are
        stretched over them.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.read_traffic("thesis", shifts=[(0, 1000)]).changes
    (200.0, 300.0, 700.0, 800.0)
    """
    first = min((start for start, _ in shifts), default=0.0)
    last = max((start + 1 if math.isinf(end) else end for start, end in shifts), default=1.0)
    days = range(int(first // DAY), max(math.ceil(last / DAY), int(first // DAY) + 1))
    if isinstance(source, str) and not is_file(source):
        preset = re.sub(r"[ _]", "-", source.strip().lower())
        if preset == "daytime":
            return daytime_traffic(days)
        if preset == "rush-hour":
            return rush_hour_traffic(days)
        if preset == "thesis":
            return thesis_traffic((first, max((end for _, end in shifts), default=math.inf)))
        if re.fullmatch(r"[\w-]*", preset):
            raise InputError(
                f"traffic: {quoted(source)} is neither a file nor a preset ({', '.join(PRESETS)}); "
                f"the nearest preset is {nearest_name(preset, PRESETS)!r}"
            )
    table = _open(source)
    entries = _entries(table)
    with blamed_on(table.source):
        return _traffic(table, entries, days, Path(source).stem if is_path(source) else "")


def _open(source: Any) -> Table:
    book = open_book(source, Options(), called="the traffic table")
    sheet = book.sheet_of("traffic", "speeds")
    table = Table(book.sheets[sheet](), _COLUMNS, renamed={}, limit=MAX_ROWS, what="rows")
    for one, other in (("class", "way"), ("factor", "speed")):
        if not (table.column(one) or table.column(other)):
            table.fault(None, f"a traffic table needs a column {one!r} or a column {other!r}")
    if bool(table.column("start")) != bool(table.column("end")):
        table.fault(None, "a traffic table needs both a column 'start' and a column 'end', or neither")
    if (speed := table.column("speed")) and speed.unit not in _KMH_IN:
        table.fault(None, "speeds must be in km/h, mph or m/s", speed)
    table.refuse()
    if not table.rows:
        raise InputError(f"{table.source}: the table has a header but no rows")
    return table


def _entries(table: Table) -> list[_Entry]:
    style, speed = table.number_style(["factor", "speed"], None), table.column("speed")
    scale = _KMH_IN[speed.unit or ("mph" if speed.name == "mph" else "")] if speed else 1.0
    columns = zip(
        table.values(table.column("way"), _way),
        table.values(table.column("class"), _road_class),
        read_spans(table, table.columns("period"), [(table.column("start"), table.column("end"))]),
        table.values(table.column("factor"), partial(_factor, style=style)),
        table.values(
            speed, lambda cell: figure(style.number(cell) * scale, "the speed in km/h", SPEED_LIMITS)
        ),
        strict=True,
    )
    entries, faulty = [], table.faulty_rows()
    first_spelling: dict[str, str] = {}
    for row, (way, road_class, spans, factor, kmh) in enumerate(columns):
        if row in faulty:
            continue
        if not (road := way or road_class):
            table.fault(row, f"it names no road class and no way; {OTHER} stands for all other roads")
        elif (factor is None) == (kmh is None):
            table.fault(row, "it must give either a factor or a speed")
        elif any(span.opens == span.closes for span in spans):
            table.fault(row, "its period ends as it starts")
        else:
            road = first_spelling.setdefault(road.casefold(), road)
            entries.append(_Entry(row, road, spans, factor or kmh or 0.0, factor is None))
    table.refuse()
    table.log_columns()
    return entries


def _way(cell: Any) -> str:
    if not (
        way := re.fullmatch(r"(?:way ?/? ?|w)?0*([1-9]\d{0,17})(?:\.0)?", cell_text(cell).lower(), re.ASCII)
    ):
        raise InputError(f"{quoted(cell)} is not the id of an OSM way")
    return f"way/{way[1]}"


def _road_class(cell: Any) -> str:
    return OTHER if cell_text(cell).casefold() in ("all", "other", "default") else cell_text(cell)


def _factor(cell: Any, style: NumberStyle) -> float:
    if isinstance(cell, str) and cell.endswith("%"):
        return figure(style.number(cell[:-1]) / 100, "the factor", FACTOR_LIMITS)
    if (factor := style.number(cell)) > 10:
        raise InputError(
            f"{quoted(cell)} may be a percentage or a speed; write it with %, or under 'speed_kmh'"
        )
    return figure(factor, "the factor", FACTOR_LIMITS)


def _periods(span: TypedSpan, days: range) -> list[Window]:
    """Return when a span holds. One that passes midnight reaches the first day from the day before."""
    opens = span.opens or 0.0
    if not span.daily:
        return [(opens, math.inf if span.closes is None else span.closes)]
    closes = DAY if span.closes is None else span.closes
    starts = [day * DAY for day in range(days.start - (closes > DAY), days.stop)]
    return [(max(start + opens, 0.0), start + closes) for start in starts]


def _traffic(table: Table, entries: list[_Entry], days: range, name: str) -> Traffic:
    periods = {span: _periods(span, days) for span in {span for entry in entries for span in entry.spans}}
    changes = sorted(
        {end for listed in periods.values() for period in listed for end in period} - {0, math.inf}
    )
    roads = {road: index for index, road in enumerate(dict.fromkeys(entry.road for entry in entries))}
    if len(changes) > MAX_CHANGES or len(roads) * len(changes) > MAX_FIGURES:
        raise InputError(
            f"speeds change {len(changes):,} times on {len(roads):,} roads; "
            f"the limit is {MAX_CHANGES:,} times, and {MAX_FIGURES:,} for the two multiplied"
        )
    position = {moment: index for index, moment in enumerate([0.0, *changes, math.inf])}
    # For the rows that hold at all times, and for the others: which entry holds for each road and period.
    holder = np.full((2, len(roads), len(changes) + 1), -1, np.int32)
    for number, entry in enumerate(entries):
        for opens, closes in [period for span in entry.spans for period in periods[span]] or [
            (0.0, math.inf)
        ]:
            cells = holder[int(bool(entry.spans)), roads[entry.road], position[opens] : position[closes]]
            rivals = (entries[other] for other in set(cells.tolist()) - {-1})
            if rival := next((other for other in rivals if other[-2:] != entry[-2:]), None):
                table.fault(entry.row, f"it overlaps {table.place(rival.row)} for {quoted(entry.road)}")
                break
            cells[:] = number
    table.refuse()
    chosen = np.where(holder[1] >= 0, holder[1], holder[0])
    rows = []
    for is_speed in (False, True):
        figures = np.array(
            [entry.figure if entry.is_speed == is_speed else None for entry in entries] + [None]
        )
        listed = zip(roads, map(tuple, figures[chosen]), strict=True)
        rows.append({road: row for road, row in listed if row.count(None) < len(row)})
    return Traffic(changes=tuple(changes), factors=rows[0], speeds_kmh=rows[1], name=name)
