"""The columns of a vehicle table that give the rules of a driver's day: breaks, overtime and reloads."""

import logging
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from rnvrp.core.errors import InputError
from rnvrp.core.numbers import NumberStyle
from rnvrp.model.checks import Window
from rnvrp.model.working_day import Break, Overtime, Reload
from rnvrp.options.flags import TypedBreak, parse_breaks, parse_overtime
from rnvrp.options.times import TypedSpan
from rnvrp.tables import cells
from rnvrp.tables.dates import Calendar
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import Column
from rnvrp.tables.limits import whole_numbers
from rnvrp.tables.stop_table import read_prices
from rnvrp.tables.table import Table
from rnvrp.tables.windows import read_durations, read_spans

_log = logging.getLogger(__name__)

_BREAK_FIELDS = ("break", "break_window", "break_start", "break_end")


def read_breaks(
    table: Table, shifts: Sequence[Window | None], style: NumberStyle, calendar: Calendar
) -> list[tuple[Break, ...] | None]:
    """Return the breaks of each row: from ``45min@11:30-13:30``, or from a duration and a window."""
    breaks: list[list[Break]] = [[] for _ in table.rows]
    for part in sorted({column.part or "1" for field in _BREAK_FIELDS for column in table.columns(field)}):
        view = table.only(lambda column, part=part: (column.part or "1") == part)  # type: ignore[misc]
        for row, typed in enumerate(_typed_breaks(view, style, calendar)):
            try:
                breaks[row] += [each.during(shifts[row] or (0.0, math.inf)) for each in typed]
            except InputError as error:
                table.fault(row, error)
    return [tuple(each) or None for each in breaks]


def _typed_breaks(table: Table, style: NumberStyle, calendar: Calendar) -> list[list[Any]]:
    column, start, end = (table.column(field) for field in ("break", "break_start", "break_end"))
    spans = read_spans(table, table.columns("break_window"), [(start, end)], calendar)
    if column and any("@" in cell_text(cell) for cell in table.sample(column)):
        # A semicolon parts two breaks, or two windows of one.
        typed = table.values(
            column, lambda cell: parse_breaks(re.split(r"[;|\n](?=[^;|\n]*@)", cell_text(cell)))
        )
        for row in (row for row, listed in enumerate(spans) if listed):
            table.fault(row, "it has its own window, and another column gives one too", column)
        return [each or [] for each in typed]
    durations = read_durations(table, column, style)
    if loose := [row for row, duration in enumerate(durations) if duration and not spans[row]]:
        _log.warning(
            "%s, %s: a break has no window, so every route takes it at some time; see 'break window'",
            *(table.source, table.places(loose)),
        )
    found = []
    for row, (duration, windows) in enumerate(zip(durations, spans, strict=True)):
        lengths = {
            span.closes - span.opens for span in windows if span.opens is not None and span.closes is not None
        }
        if duration is None and windows and (len(windows) > 1 or not lengths):
            table.fault(row, "its break has no duration; give that in a column 'break (min)'")
        # A break from 12:00 to 12:30, with no other duration, is just that half hour.
        if len(windows) == len(lengths) == 1 and duration in (None, *lengths):
            duration, windows = min(lengths), [windows[0]._replace(closes=windows[0].opens)]
        elif windows and end is None and start is not None:
            windows = [windows[0]._replace(closes=windows[0].opens)]
        found.append(
            [TypedBreak(duration, tuple(windows) or (TypedSpan(0, None, False),), not windows)]
            if duration
            else []
        )
    return found


def read_overtime(table: Table, wages: Sequence[float | None], style: NumberStyle) -> list[Overtime | None]:
    """Return the overtime of each row: from ``12.5@8h``, or from a column for each of the two."""
    found = table.values(table.column("overtime"), parse_overtime)
    afters = read_durations(table, table.column("overtime_after"), style, bare="h")
    rates = read_prices(table, "overtime_per_hour", style)
    faulty = table.faulty_rows()
    for row, (after, rate) in enumerate(zip(afters, rates, strict=True)):
        if after is not None and rate is not None and found[row] is None:
            found[row] = Overtime(after, rate)
        elif (after is not None or rate) and row not in faulty:
            table.fault(
                row,
                "overtime needs both 'overtime after (h)' and 'overtime per hour', or else 'overtime' alone",
            )
    if dear := [
        row
        for row, (rate, wage) in enumerate(zip(rates, wages, strict=True))
        if rate and wage and rate > wage
    ]:
        _log.warning(
            "%s, %s: overtime is paid on top of the wage; if that figure includes the wage, take it off",
            *(table.source, table.places(dear)),
        )
    return found


def read_reloads(table: Table, style: NumberStyle, depot: Callable[[str], str]) -> list[Reload | None]:
    """Return how each row's vehicle reloads. ``depot`` finds a depot's id, or refuses it."""
    durations = _reload_durations(table, table.column("reload"), style)
    places = table.values(
        table.column("reload_depots"),
        lambda cell: tuple(
            depot(name.strip()) for name in re.split(r"[;,|]", cell_text(cell)) if name.strip()
        ),
    )
    if (one := table.column("max_reloads")) and (other := table.column("max_trips")):
        table.clash(one, other)
    trips = whole_numbers(table, "max_trips", style)
    limits = whole_numbers(table, "max_reloads", style)
    reloads: list[Reload | None] = [None] * len(table.rows)
    for row, (duration, depots, count, most) in enumerate(zip(durations, places, trips, limits, strict=True)):
        most = most if count is None else count - 1
        try:
            if duration is False and (depots or most):
                raise InputError("it does not reload, and yet has a rule for reloads")
            if duration is not False and (duration is not None or depots or most is not None):
                reloads[row] = Reload(duration or 0.0, depots or (), most)
        except InputError as error:
            table.fault(row, error)
    return reloads


def _reload_durations(table: Table, column: Column | None, style: NumberStyle) -> Sequence[float | None]:
    """Return the seconds of each row's reload: 0 for a plain yes, and False for a no."""
    if column and any(map(cells.is_answer, table.sample(column))):
        return table.values(column, lambda cell: cells.yes_or_no(cell) and 0.0)
    return read_durations(table, column, style)
