"""Dates in cells: which figure is the day, which zone a time is in, and which date is planned."""

import datetime as dt
import logging
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Any, Final, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.units import DAY
from rnvrp.options import times
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.words import WEEKDAY, folded

_log = logging.getLogger(__name__)

NEVER: Final = dt.date(9000, 1, 1)
"""Databases write 9999-12-31 for no deadline."""

_MONTHS: Final = (
    "jan january janv janvier januar ene enero janeiro gen gennaio januari",
    "feb february fev fevr fevrier februar febrero fevereiro febbraio februari",
    "mar march mars marz maerz mrz marzo marco maart mrt",
    "apr april avr avril abr abril aprile",
    "may mai mayo maio mag maggio mei",
    "jun june juin juni junio junho giu giugno",
    "jul july juil juillet juli julio julho lug luglio",
    "aug august aout ago agosto augustus",
    "sep sept september septembre septiembre set setembro settembre",
    "oct october octobre okt oktober octubre out outubro ott ottobre",
    "nov november novembre noviembre novembro",
    "dec december decembre dez dezember dic diciembre dezembro dicembre",
)

_MONTH: Final = "|".join(name for names in _MONTHS for name in names.split())
_DATE: Final = re.compile(
    rf"(?:\b(?:{'|'.join(WEEKDAY)})\b(?:-feira)?[.,]* )?(?<![\d:.])(?P<date>"
    r"\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4}|\d\d?/\d\d?/\d\d|20\d\d[01]\d[0-3]\d(?=t\d|$)"
    # A year of two figures must be recent, or 08.10.00 would be a date and not a time.
    r"|[0-3]?\d([-.])(?:0[1-9]|1[0-2])\4[23]\d(?= \d|$)"
    rf"|\d\d?(?:st|nd|rd|th|er|\.)?[- ](?:de )?(?:{_MONTH})\b[.,]?[- ](?:de )?(?:\d{{4}}|\d\d(?![:h.]))"
    rf"|\b(?:{_MONTH})\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
    r")(?!\d)(?:t(?=\d)|,? ?(?:(?:at|a|um|om) )?)"
)
_OFFSET: Final = r"[-+](?:0\d|1[0-4])(?::?(?:00|30|45))?"
# After a dash, only seconds or a space tell an offset from the end of a window.
_ZONE: Final = re.compile(
    rf"(?:(?<=\d)z| ?(?:utc|gmt)(?P<named>[-+]\d\d?(?::?\d\d)?)?| ?(?=\+)(?P<ahead>{_OFFSET})"
    rf"|(?:(?<=:\d\d:\d\d)|(?<=\.\d{{3}})|(?<=\.\d{{6}})| (?=-\d{{4}}$))(?P<behind>{_OFFSET}))$"
)
_BETWEEN_ENDS: Final = re.compile(r" ?(?:[-/\u2013\u2014]|\b(?:to|a|bis|tot)) ?$")
_ISO: Final = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?(?:Z|[-+]\d\d:\d\d)?)?")
_UNIX_TIME: Final = re.compile(r"1\d{9}(\d{3})?")
# The days that a spreadsheet counts, for the years 2009 to 2063.
_SERIAL: Final = re.compile(r"[45]\d{4}(?:[.,]\d+)?")
_SERIAL_START: Final = dt.datetime(1899, 12, 30)


class Dated(NamedTuple):
    """A text that starts with a date: that date as it is written, and what follows it."""

    date: str
    rest: str


def dated_parts(cell: Any) -> tuple[Dated, ...]:
    """Return each date in a text with what follows it, or nothing if the text starts with no date."""
    return _dated_parts(cell) if isinstance(cell, str) and len(cell) >= 6 else ()


def is_date(cell: Any) -> bool:
    """Tell whether a cell holds a date, with a time or without."""
    if isinstance(cell, dt.date):
        return cell.year > 1900
    return len(dated_parts(cell)) == 1


def has_time(cell: Any) -> bool:
    """Tell whether a date has a time with it. A workbook stores a bare date as its midnight."""
    if isinstance(cell, dt.date):
        return isinstance(cell, dt.datetime) and cell.time() != dt.time()
    return any(part.rest for part in dated_parts(cell))


def is_serial(cell: Any) -> bool:
    """Tell whether a cell may be a date that has lost its format in a spreadsheet."""
    return bool(_SERIAL.fullmatch(cell_text(cell)))


def is_timestamp(cell: Any) -> bool:
    """Tell whether a cell counts seconds or milliseconds from 1970, or days and their fraction from 1900."""
    text = cell_text(cell)
    return bool(_UNIX_TIME.fullmatch(text)) or (is_serial(text) and not re.fullmatch(r"\d+([.,]0+)?", text))


def weekday_of(cell: Any) -> int | None:
    """Return 0 for Monday and so on, if a cell names a day of the week."""
    return WEEKDAY.get(folded(cell_text(cell)).rstrip(".").removesuffix("-feira"))


@dataclass
class Calendar:
    """How one table writes dates.

    Attributes
    ----------
    order
        ``dmy`` or ``mdy``, or None while nothing shows which.
    day
        The date from whose start times count.
    in_doubt
        The table's only date, if its day and month cannot be told apart. Times are the same either way.
    zone, near
        The local time zone if it is given, and else a position that tells it.
    """

    source: str = ""
    order: str | None = None
    day: dt.date | None = None
    in_doubt: str = ""
    zone: dt.tzinfo | None = None
    near: tuple[float, float] | None = None
    _dates: dict[str, dt.date] = field(default_factory=dict, init=False)
    _moments: dict[str, dt.datetime] = field(default_factory=dict, init=False)

    @property
    def known_day(self) -> dt.date | None:
        """The day planned, if it is beyond doubt."""
        return None if self.in_doubt else self.day

    def settle_order(self, cells: Iterable[Any], headers: Iterable[str]) -> None:
        """Tell day from month by a header, by a date that can be read one way only, or by the day planned."""
        if self.order is not None:
            return
        written = {part.date for cell in cells for part in dated_parts(cell)}
        readings = {text: _readings(text) for text in written}
        doubtful = {text: each for text, each in readings.items() if len(set(each.values())) > 1}
        hints = (re.search(r"\b(dd|jj|tt|gg)\W?mm|\bmm\W?dd", header.lower()) for header in headers)
        clues = [
            {"dmy" if hint[1] else "mdy" for hint in hints if hint},
            {order for each in readings.values() if len(each) == 1 for order in each} - {""},
            {order for each in doubtful.values() for order, date in each.items() if date == self.day},
        ]
        if len(clue := next(filter(None, clues), set())) == 1:
            [self.order] = clue
        elif doubtful and len(written) == 1 and self.day is None:
            self.order, [self.in_doubt] = "dmy", written

    def date(self, cell: Any) -> dt.date:
        """Return the date of a cell, which may have a time too."""
        if is_serial(cell):
            return (_SERIAL_START + dt.timedelta(int(cell_text(cell)[:5]))).date()
        if (moment := self.moment(cell)) is None:
            raise InputError(f"{quoted(cell)} is not a date such as 2026-03-02")
        return moment.date() if isinstance(moment, dt.datetime) else moment

    def moment(self, cell: Any, *, utc: bool = False) -> dt.date | None:
        """Return the date of a cell, with its local time if it has one; or None if it has no date.

        With ``utc``, a time that names no zone is in UTC.
        """
        if isinstance(cell, str) and _ISO.fullmatch(cell):
            if cell in self._moments and not utc:
                return self._moments[cell]
            with suppress(ValueError):  # Such as 24:00, which is read below.
                if (moment := dt.datetime.fromisoformat(cell)).tzinfo or not utc:
                    return self._moments.setdefault(cell, self._local(moment))
        if isinstance(cell, dt.datetime) and cell.year > 1900:
            plain = dt.datetime.combine(cell.date(), cell.timetz())
            return self._local(plain.replace(tzinfo=dt.UTC) if utc and not plain.tzinfo else plain)
        if isinstance(cell, dt.date):
            return cell if cell.year > 1900 else None
        text = cell_text(cell)
        if len(text) > 6 and is_timestamp(text):
            if _UNIX_TIME.fullmatch(text):
                return self._local(dt.datetime.fromtimestamp(int(text[:10]), dt.UTC))
            return _SERIAL_START + dt.timedelta(seconds=round(float(text.replace(",", ".")) * DAY))
        parts = dated_parts(cell)
        if not parts and (utc or text.endswith(("Z", "UTC", "GMT"))):
            parts = (Dated(self.needed_day(cell).isoformat(), text.lower()),)
        if len(parts) != 1:
            return None
        date, rest = parts[0]
        return self._at(self._date(date), rest, utc=utc) if rest else self._date(date)

    def windows(self, cell: Any, *, utc: bool = False) -> list[tuple[dt.datetime | None, dt.datetime | None]]:
        """Return the ends of the windows in a text that starts with a date."""
        parts = list(dated_parts(cell))
        found: list[tuple[dt.datetime | None, dt.datetime | None]] = []
        while parts:
            date, rest = parts.pop(0)
            if parts and _BETWEEN_ENDS.search(rest):
                closes = parts.pop(0)
                first = self._at(self._date(date), _BETWEEN_ENDS.sub("", rest) or "0:00", utc=utc)
                found.append((first, self._at(self._date(closes.date), closes.rest or "24:00", utc=utc)))
                continue
            # "09:00:00-12:00" is a window here, and no time with an offset.
            text, zone = _without_zone(rest, utc=utc) if rest.count(":") != 3 or "+" in rest else (rest, None)
            start = dt.datetime.combine(self._date(date), dt.time(), zone)
            for span in times.parse_spans(text or "0:00-24:00"):
                opens, closes_at = (
                    None if end is None else self._local(start + dt.timedelta(seconds=end))
                    for end in span[:2]
                )
                found.append((opens or self._local(start), closes_at))
        return found

    def needed_day(self, cell: Any) -> dt.date:
        """Return the day planned, for a time in UTC that has no date."""
        if self.day is None:
            raise InputError(f"{quoted(cell)} is in UTC, so the local time needs a date; pass --day")
        return self.day

    def seconds(self, moment: dt.datetime) -> float:
        """Return a local time as the seconds after the start of the first day. They may be negative."""
        return round((moment - dt.datetime.combine(self.day or moment.date(), dt.time())).total_seconds(), 3)

    def _date(self, text: str) -> dt.date:
        if text not in self._dates:
            readings = _readings(text)
            if self.order is not None and "" not in readings:
                readings = {order: date for order, date in readings.items() if order == self.order}
            if not readings:
                first = {"dmy": ", with the day first", "mdy": ", with the month first"}.get(
                    self.order or "", ""
                )
                raise InputError(f"there is no date {text}{first if text[2:3] in '/-' else ''}")
            if len(dates := sorted(set(readings.values()))) > 1:
                raise InputError(
                    f"{text} may be {dates[0]} or {dates[1]}; pass --date-order dmy or --date-order mdy"
                )
            self._dates[text] = min(dates[0], NEVER)
        return self._dates[text]

    def _at(self, date: dt.date, text: str, *, utc: bool) -> dt.datetime:
        clock, zone = _without_zone(text.rstrip("; ,"), utc=utc)
        if compact := re.fullmatch(r"(\d\d)(\d\d)(\d\d)?", clock):
            clock = ":".join(filter(None, compact.groups()))
        start = dt.datetime.combine(date, dt.time(), zone)
        return self._local(start + dt.timedelta(seconds=times.parse_clock(clock)))

    def _local(self, moment: dt.datetime) -> dt.datetime:
        if moment.tzinfo is None:
            return moment
        if self._local_zone is not None:
            return moment.astimezone(self._local_zone).replace(tzinfo=None)
        if not moment.utcoffset():
            raise InputError(
                "it is in UTC, and no position tells the local zone; name that, as in --timezone Europe/Paris"
            )
        return moment.replace(tzinfo=None)

    @cached_property
    def _local_zone(self) -> dt.tzinfo | None:
        if self.zone is not None or self.near is None:
            return self.zone
        from zoneinfo import ZoneInfo

        from tzfpy import get_tz

        try:
            zone = ZoneInfo(get_tz(self.near[1], self.near[0]))
        except (LookupError, ValueError, OSError):
            return None
        _log.info("%s: times are converted to those of %s; --timezone names another zone", self.source, zone)
        return zone


@lru_cache(maxsize=1 << 15)
def _dated_parts(cell: str) -> tuple[Dated, ...]:
    if _ISO.fullmatch(cell):
        return (Dated(cell[:10], cell[11:].lower()),)
    text = " ".join(folded(cell[:400]).split())
    if not _DATE.match(text):
        return ()
    found = list(_DATE.finditer(text))
    ends = [*(match.start() for match in found[1:]), len(text)]
    return tuple(
        Dated(match["date"], text[match.end() : end].strip()) for match, end in zip(found, ends, strict=True)
    )


def _readings(text: str) -> dict[str, dt.date]:
    """Return the dates that a text may mean, by the order of day and month; by ``""`` if it shows that."""
    from dateutil.parser import parse

    figures = re.fullmatch(r"(\d\d?)([-/])(\d\d?)\2\d+", text)
    readings = {}
    for order in ("dmy", "mdy") if figures else ("",):
        day_first = order == "dmy" or bool(re.match(r"\d\d?[.-]", text) and not figures)
        try:
            date = parse(re.sub(r"(?<=\d)er\b|\bde\b", "", text), _month_names(), dayfirst=day_first).date()
        except (ValueError, OverflowError):
            continue
        # dateutil swaps day and month by itself where the one order gives no date.
        if date.year > 1900 and (not figures or date.day == int(figures[1 if day_first else 3])):
            readings[order] = date
    return readings


@cache
def _month_names() -> Any:
    from dateutil.parser import parserinfo

    return type("MonthNames", (parserinfo,), {"MONTHS": [tuple(names.split()) for names in _MONTHS]})()


def _without_zone(text: str, *, utc: bool) -> tuple[str, dt.tzinfo | None]:
    if (zone := _ZONE.search(text)) is None:
        return text, dt.UTC if utc else None
    offset = re.fullmatch(r"([-+])(\d\d?):?(\d\d)?", zone["named"] or zone["ahead"] or zone["behind"] or "+0")
    minutes = (int(offset[2]) * 60 + int(offset[3] or 0)) * (-1 if offset[1] == "-" else 1) if offset else 0
    if abs(minutes) > 14 * 60:
        raise InputError(f"there is no time zone {zone[0].strip()}")
    return text[: zone.start()], dt.timezone(dt.timedelta(minutes=minutes))
