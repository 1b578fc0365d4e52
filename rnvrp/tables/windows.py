"""The columns of a table that hold times: windows, shifts and durations."""

import datetime as dt
import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import zip_longest
from typing import Any, Final, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few, quoted
from rnvrp.core.numbers import NumberStyle
from rnvrp.core.units import DAY, clock_text
from rnvrp.model import checks
from rnvrp.options import times
from rnvrp.options.times import TypedSpan
from rnvrp.tables import dates
from rnvrp.tables.cells import is_bare, is_window
from rnvrp.tables.dates import Calendar
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import NAMED, Column
from rnvrp.tables.opening_hours import (
    CLOSED,
    days_listed,
    has_remark,
    is_remark,
    is_weekly,
    named_spans,
    slot_spans,
    weekly_spans,
)
from rnvrp.tables.table import Table, column_flag, is_blank
from rnvrp.tables.vocabulary import TIME_UNITS
from rnvrp.tables.words import DAY_NAMES

_log = logging.getLogger(__name__)

WINDOW_FIELDS: Final = ("windows", "open", "close", "appointment")

_HHMM: Final = "hhmm"
_LONGEST_BARE: Final = {"min": 120, "h": 25}
_UNIT_NAMES: Final = {"min": "minutes", "h": "hours"}
_ONE_COLON: Final = re.compile(r"(\d{1,3}):([0-5]\d)")
# The seconds in the figure after the colon, for headers such as "Service (mm:ss)".
_COLON_UNITS: Final = dict.fromkeys(("hhmm", "hmm"), 60) | dict.fromkeys(("mmss", "mss", "minsec"), 1)
_COUNT: Final = re.compile(r"(?<![\d:.,+])(\d{3,6})(?:\.0+)?(?![\d:]|[.,]\d)")
# What tells the two ends of a window apart, and so not one kind of window from another.
_ENDS: Final = frozenset({"from", "to", "earliest", "latest", "min", "max", "time", "hours", "stop", "late"})

ColumnPair = tuple[Column | None, Column | None]


class WindowKind(NamedTuple):
    """The windows of one kind, such as opening hours, of which one must be met; and their headers."""

    label: str
    spans: tuple[TypedSpan, ...]


def calendar_of(table: Table, time_fields: Iterable[str], calendar: Calendar) -> Calendar:
    """Complete a calendar from a table: the order of day and month, and the day from which times count."""
    timed = [column for field in time_fields for column in table.columns(field)]
    dated = [*table.columns("date"), *table.columns("first_day"), *table.columns("last_day")]
    cells = {
        column: {cell for cell in table.cells(column) if isinstance(cell, str | dt.date | float | int)}
        for column in [*timed, *dated]
    }
    calendar.source = table.source
    calendar.settle_order((cell for each in cells.values() for cell in each), (each.header for each in cells))
    if calendar.day is None:
        days = set()
        for column in table.columns("date") or timed:
            for cell in cells[column]:
                with suppress(InputError):  # It is reported with its row when the column is read.
                    days.add(_first_date(cell, column, calendar))
        calendar.day = min((day for day in days if day and day < dates.NEVER), default=None)
    return calendar


def read_hours(table: Table, calendar: Calendar) -> list[list[WindowKind]]:
    """Return the kinds of window of each row, which all hold. Only numbered columns are alternatives."""
    found: list[list[WindowKind]] = [[] for _ in table.rows]
    today, shut = _columns_of_the_day(table, calendar)
    for row in sorted({*shut, *_closed_today(table, calendar)}):
        found[row].append(WindowKind("its opening hours", (CLOSED,)))
    pause = (table.column("closed_from"), table.column("closed_to"))
    for hours, spans in zip(
        found, read_spans(table, table.columns("closed"), [pause], calendar), strict=True
    ):
        for opens, closes, daily in spans:
            around = (TypedSpan(None, opens, daily), TypedSpan(closes, None, daily))
            hours.append(
                WindowKind("its closing", tuple(each for each in around if each[:2] != (None, None)))
            )
    for series in _series(today):
        label = " and ".join(dict.fromkeys(quoted(column.header) for column in series[0] if column))
        alternatives = [_spans_of(table, pair, calendar) for pair in series]
        for hours, *listed in zip(found, *alternatives, strict=True):
            if any(listed):
                hours.append(WindowKind(label, tuple(span for each in listed for span in each)))
    return found


def read_spans(
    table: Table, whole: Sequence[Column], pairs: Sequence[ColumnPair], calendar: Calendar | None = None
) -> list[list[TypedSpan]]:
    """Return the periods of each row, from a column of ``09:00-12:00`` or else from a pair of columns."""
    sources = [*((column, column) for column in whole), *filter(any, pairs)]
    if calendar is None:
        calendar = calendar_of(table, {each.field for pair in sources for each in pair if each}, Calendar())
    spans: list[list[TypedSpan]] = [[] for _ in table.rows]
    for pair in sources:
        read = _whole_spans(table, _lead(pair), calendar) if pair[0] is pair[1] else None
        for row, listed in enumerate(_pair_spans(table, pair, calendar) if read is None else read):
            if listed and spans[row] and listed != spans[row]:
                first = next(filter(None, sources[0]))
                cause = f"column {quoted(first.header)} gives other times; keep one of them"
                table.fault(
                    row, f"{cause}, as with {column_flag(first.header, 'ignore')}", pair[0] or pair[1]
                )
            spans[row] = listed or spans[row]
    return spans


def read_durations(
    table: Table, column: Column | None, style: NumberStyle, *, bare: str = "min"
) -> list[float | None]:
    """Return the seconds in each cell. Bare numbers are in the header's unit, or else in ``bare``."""
    if column is None:
        return [None] * len(table.rows)
    unit = TIME_UNITS.get(column.unit) or (3600 if "hours" in column.concepts else None)
    meaning = f"{column.role} {column.field} {column.part}".strip()
    smaller = "s" if bare == "min" else "min"

    def either(*units: str) -> str:
        listed = " or ".join(f"({each})" for each in units)
        return f"put {listed} in the header, or pass {column_flag(column.header, f'{meaning} ({units[0]})')}"

    def seconds(cell: Any) -> float:
        if colon := _ONE_COLON.fullmatch(cell_text(cell)):
            larger, lesser = int(colon[1]), int(colon[2])
            if column.unit in _COLON_UNITS or unit == 3600 or (bare == "h" and not unit):
                return float((larger * 60 + lesser) * _COLON_UNITS.get(column.unit, 60))
            if unit == 1 or (unit == 60 and larger):
                raise InputError(f"{quoted(cell)} may be h:mm or mm:ss; {either('h:mm', 'mm:ss')}")
        if not is_bare(cell):
            return times.parse_duration(cell)
        if (amount := style.number(cell)) >= _LONGEST_BARE[bare] and not unit:
            choice = "minutes or seconds" if bare == "min" else "hours, minutes or seconds"
            raise InputError(f"{quoted(cell)} may be {choice}; {either(smaller, bare)}")
        total = round(amount * (unit or TIME_UNITS[bare]), 3)
        return checks.number(total, "the time in seconds", high=checks.MAX_TIME)

    if not unit and any(map(is_bare, table.sample(column))):
        _log.warning(
            "%s: column %r names no unit, so it is read as %s; (%s) or (%s) in the header settles it",
            *(table.source, column.header, _UNIT_NAMES[bare], smaller, bare),
        )
    return table.values(column, seconds)


def read_openings(table: Table, column: Column | None, calendar: Calendar) -> list[TypedSpan | None]:
    """Return the time in each cell, as a span that opens then."""
    return [spans[0] if spans else None for spans in _pair_spans(table, (column, None), calendar)]


def warn_of_reversed_windows(table: Table, hours: Sequence[Sequence[WindowKind]]) -> None:
    """Point out windows such as 17:00-09:00, which are valid but more often a slip."""
    reversed_ = cache(lambda kind: any(map(_looks_reversed, kind.spans)))
    if rows := [row for row, kinds in enumerate(hours) if any(map(reversed_, kinds))]:
        _log.warning(
            "%s, %s: a window closes before it opens, so it is read as lasting until the next day",
            table.source,
            table.places(rows),
        )


def _columns_of_the_day(table: Table, calendar: Calendar) -> tuple[Table, list[int]]:
    """Leave out the columns of other days of the week. Return the rest, and the rows that have only those."""
    weekly = [
        each for field in WINDOW_FIELDS for each in table.columns(field) if each.concepts & set(DAY_NAMES)
    ]
    day = calendar.known_day
    others = [each for each in weekly if day is None or day.weekday() not in _weekdays(each)]
    table.excuse(*others)
    if others and day is None:
        table.fault(None, "it holds on one day of the week; pass --day", others[0])

    def filled(columns: Sequence[Column]) -> set[int]:
        return {row for each in columns for row, cell in enumerate(table.cells(each)) if not is_blank(cell)}

    rest = table.only(lambda column: column not in others)
    # Beside "Saturday hours", plain "Hours" are those of the other days.
    plain = [each for field in WINDOW_FIELDS for each in rest.columns(field)]
    return rest, sorted(filled(others) - filled([each for each in weekly if each in plain] or plain))


def _closed_today(table: Table, calendar: Calendar) -> list[int]:
    """Return the rows whose closing days include the day planned."""

    def parse(cell: Any) -> bool:
        if not (days := days_listed(cell)):
            raise InputError(f"{quoted(cell)} is not a day of the week, or several such as 'Mon, Wed'")
        if calendar.known_day is None:
            raise InputError("it depends on the day of the week; pass --day")
        return calendar.known_day.weekday() in days

    return [row for row, closed in enumerate(table.values(table.column("closed_on"), parse)) if closed]


def _weekdays(column: Column) -> range:
    """Return the days of "Monday open" or "Mon-Fri hours"."""
    days = [day for day, name in enumerate(DAY_NAMES) if name in column.concepts]
    return range(days[0], days[-1] + 1)


def _looks_reversed(span: TypedSpan) -> bool:
    # A night's window is short, and a bar that is open all day closes in the small hours.
    opens, closes = times.as_window(span)
    return span.daily and DAY + 4 * 3600 < closes < 2 * DAY and closes - opens > DAY / 2


def _first_date(cell: Any, column: Column, calendar: Calendar) -> dt.date | None:
    if column.field == "date":
        return calendar.date(cell)
    if column.field == "windows":
        opens = calendar.windows(cell, utc=_in_utc(column))[0][0] if dates.dated_parts(cell) else None
        return opens and opens.date()
    if dates.is_date(cell) or _is_timestamp(cell, TIME_UNITS.get(column.unit)):
        moment = calendar.moment(cell, utc=_in_utc(column))
        return moment.date() if isinstance(moment, dt.datetime) else moment
    return None


def _in_utc(column: Column) -> bool:
    return bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z+-])", column.header.lower()))


def _is_timestamp(cell: Any, unit: int | str | None) -> bool:
    return dates.is_timestamp(cell) and not (unit and dates.is_serial(cell))


def _kind(column: Column) -> frozenset[str]:
    """Return what a header says of its window, beside which end of it the column holds."""
    if column.rank == NAMED:
        return frozenset({"named"})
    return frozenset("open" if each == "close" else each for each in column.concepts) - _ENDS


def _pairs(table: Table) -> list[ColumnPair]:
    """Pair each opening column with a closing one. A column of whole windows is paired with itself."""
    pairs: list[ColumnPair] = [
        (each, each) for field in ("windows", "appointment") for each in table.columns(field)
    ]
    opening, closing = table.columns("open"), table.columns("close")
    keys: list[Callable[[Column], Any]] = [
        lambda column: (column.part, _kind(column)),
        lambda column: column.part,
        lambda column: column.part or "1",
    ]
    for strict, key in zip((False, True, True), keys, strict=True):
        for value in dict.fromkeys(map(key, opening)):
            opens, closes = ([each for each in side if key(each) == value] for side in (opening, closing))
            if closes and not (strict and len(opens) + len(closes) > 2):
                for pair in zip(opens, closes, strict=False):
                    pairs.append(pair)
                    opening.remove(pair[0])
                    closing.remove(pair[1])
    pairs += [*zip_longest(opening, ()), *zip_longest((), closing)]
    return sorted(pairs, key=lambda pair: _lead(pair).index)


def _lead(pair: ColumnPair) -> Column:
    return next(filter(None, pair))


def _series(table: Table) -> list[list[ColumnPair]]:
    """Group the windows that are alternatives: those of one kind that are told apart by a number."""
    series: dict[Any, list[ColumnPair]] = defaultdict(list)
    for pair in _pairs(table):
        lead = _lead(pair)
        repeated = any(_lead(other).part == lead.part for other in series.get(_kind(lead), ()))
        series[lead.index if repeated else _kind(lead)].append(pair)
    groups = list(series.values())
    firsts = [group for group in groups if any(_lead(pair).part in ("", "1") for pair in group)]
    # "Open 2" needs a first window, whatever that is called.
    for group in groups:
        if group not in firsts and len(firsts) == 1:
            firsts[0] += group
        elif group not in firsts:
            if firsts:
                cause = "it is an alternative, but to which other window? Give the two the same name"
                table.fault(None, cause, _lead(group[0]))
            firsts.append(group)
    return firsts


def _spans_of(table: Table, pair: ColumnPair, calendar: Calendar) -> list[list[TypedSpan]]:
    if pair[0] is not None and pair[0].field == "windows":
        return _whole_spans(table, pair[0], calendar)
    return _pair_spans(table, pair, calendar)


def _unit(table: Table, columns: Sequence[Column]) -> int | str | None:
    """Return the seconds that a bare number counts, or ``hhmm``. With no unit, the numbers may show it."""
    units = {TIME_UNITS.get(each.unit, _HHMM) for each in columns if each.unit in {*TIME_UNITS, _HHMM}}
    if len(units) > 1:
        table.fault(None, "it must have the same unit as the column that it closes", columns[-1])
    cells = [cell for column in columns for cell in table.sample(column) if not dates.dated_parts(cell)]
    texts = [cell_text(cell) for cell in cells if not (isinstance(cell, dt.date) or dates.is_timestamp(cell))]
    counts = [count for text in texts for count in _COUNT.findall(text)]
    if units or not counts:
        return next(iter(units), None)
    numbers = [int(count) for count in counts]
    clock = all(number <= 2400 and number % 100 < 60 for number in numbers)
    if clock and any(count.startswith("0") for count in counts):
        return _HHMM
    # 900 and 1200 are as likely to be minutes, but 830 and 1700 are not.
    quarters = clock and all(number >= 400 and number % 100 in (0, 15, 30, 45, 59) for number in numbers)
    as_clock = quarters and any(number > 1440 or number % 15 for number in numbers)
    if as_clock or all(7200 <= number <= 2 * DAY and number % 300 == 0 for number in numbers):
        reading = "hours and minutes" if as_clock else "seconds after midnight"
        _log.warning(
            "%s: column %r names no unit, so %s is read as %s; (hhmm), (min) or (s) in the header settles it",
            *(table.source, columns[0].header, counts[0], reading),
        )
        return _HHMM if as_clock else 1
    return None


def _with_colons(cell: Any) -> Any:
    text = cell_text(cell)
    return _COUNT.sub(lambda count: f"{count[1][:-2]}:{count[1][-2:]}", text) if _COUNT.search(text) else cell


def _unit_advice(table: Table, columns: Sequence[Column], unit: int | str | None) -> str:
    counts = [
        count for each in columns for cell in table.sample(each) for count in _COUNT.findall(cell_text(cell))
    ]
    if unit or not counts or not all(map(is_bare, table.sample(columns[0]))):
        return ""
    guess = "min" if max(map(int, counts)) <= 2 * 1440 else "s"
    flags = (column_flag(each.header, f"{each.role} {each.field} ({guess})".strip()) for each in columns)
    return f"Or name the unit with {' '.join(dict.fromkeys(flags))}"


def _whole_spans(table: Table, column: Column, calendar: Calendar) -> list[list[TypedSpan]]:
    unit, utc = _unit(table, [column]), _in_utc(column)
    if calendar.known_day is None and any(
        is_weekly(cell) and is_window(cell) for cell in table.sample(column)
    ):
        table.fault(None, "its hours depend on the day of the week; pass --day", column)
        table.excuse(column)
        return [[] for _ in table.rows]

    def typed(cell: Any) -> list[TypedSpan]:
        if isinstance(unit, str):
            return times.parse_spans(_with_colons(cell))
        return times.parse_spans(cell, unit=unit)

    # A morning shift, or a closing in the afternoon, has no usual hours.
    of_stops = column.field == "windows"
    if of_stops:
        _warn_of_words(table, column)

    def parse(cell: Any) -> list[TypedSpan]:
        if not dates.dated_parts(cell):
            if of_stops and is_remark(cell):
                return []
            if is_weekly(cell):
                return weekly_spans(cell, calendar.known_day)
            if utc or cell_text(cell).endswith(("Z", "UTC", "GMT")):
                cell = f"{calendar.needed_day(cell)} {cell}"
            else:
                return slot_spans(cell, typed) if of_stops else typed(cell)
        return [_dated_span(*ends, None, calendar) for ends in calendar.windows(cell, utc=utc)]

    return [spans or [] for spans in table.values(column, parse)]


def _warn_of_words(table: Table, column: Column) -> None:
    """Say how the windows that have words in place of times are read."""
    texts = dict.fromkeys(cell for cell in table.cells(column) if isinstance(cell, str))
    if named := [f"{text!r} as {_in_words(spans)}" for text in texts if (spans := named_spans(text))]:
        _log.warning(
            "%s: column %r has words for times; it reads %s", table.source, column.header, first_few(named)
        )
    if rows := [row for row, cell in enumerate(table.cells(column)) if has_remark(cell)]:
        _log.warning(
            "%s, %s: column %r has a remark in place of hours, which is read as any time",
            *(table.source, table.places(rows), column.header),
        )


def _in_words(spans: Sequence[TypedSpan]) -> str:
    ends = ((("from", span.opens), ("until", span.closes)) for span in spans)
    return " or ".join(" ".join(f"{word} {clock_text(at)}" for word, at in each if at) for each in ends)


def _pair_spans(table: Table, pair: ColumnPair, calendar: Calendar) -> list[list[TypedSpan]]:
    columns = [column for column in pair if column]
    unit = _unit(table, columns)
    seconds = None if isinstance(unit, str) else unit

    def parse(cell: Any, utc: bool) -> Any:
        """Return a moment, or else the cell once it is known to hold a time of day."""
        counted = is_bare(cell) and not _is_timestamp(cell, unit) and not dates.is_date(cell)
        if not counted and (moment := calendar.moment(cell, utc=utc)):
            return moment
        cell = _with_colons(cell) if unit == _HHMM and counted else cell
        times.parse_clock(cell, unit=seconds)
        return cell

    @cache
    def span(opens: Any, closes: Any) -> TypedSpan:
        if dates.is_date(opens) or dates.is_date(closes):
            return _dated_span(opens, closes, seconds, calendar)
        return times.parse_span(opens, closes, unit=seconds)

    advice = _unit_advice(table, columns, unit) if columns else ""
    ends = (
        table.values(each, partial(parse, utc=bool(each and _in_utc(each))), advice=advice) for each in pair
    )
    spans: list[list[TypedSpan]] = [[] for _ in table.rows]
    for row, (opens, closes) in enumerate(zip(*ends, strict=True)):
        try:
            spans[row] = [] if opens is closes is None else [span(opens, closes)]
        except InputError as error:
            table.fault(row, error, pair[1])
    return spans


def _dated_span(opens: Any, closes: Any, unit: int | None, calendar: Calendar) -> TypedSpan:
    """Return the window between two times. One that has no date is on that of the other."""
    if dates.is_date(closes) and closes.year >= dates.NEVER.year:
        if not dates.is_date(opens):
            return times.parse_span(opens, None, unit=unit)
        closes = None
    known = opens if dates.is_date(opens) else closes
    midnight = calendar.seconds(dt.datetime.combine(known, dt.time()))

    def seconds(end: Any) -> float | None:
        if not dates.is_date(end):
            return None if end is None else midnight + times.parse_clock(end, unit=unit)
        return calendar.seconds(end if isinstance(end, dt.datetime) else dt.datetime.combine(end, dt.time()))

    first, last = seconds(opens), seconds(closes)
    if last is not None and not isinstance(closes, dt.datetime):
        # A bare date closes at its end; but after an evening's opening, it is that night's midnight.
        before = (
            last <= (first if first is not None else last) if dates.is_date(closes) else last < (first or 0)
        )
        last += DAY * before
    if first is not None and last is not None and last < first:
        raise InputError(f"it ends at {quoted(closes)}, before it starts at {quoted(opens)}")
    return TypedSpan(first, last, daily=False)
