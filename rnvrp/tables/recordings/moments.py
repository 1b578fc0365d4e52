"""Columns of dates and times. The usual forms are read all at once, and any other as in a stop table."""

import datetime as dt
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd

from rnvrp.core.arrays import Bools, Floats
from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.units import DAY
from rnvrp.options.times import parse_clock
from rnvrp.tables.dates import Calendar, dated_parts, has_time
from rnvrp.tables.files.grid import cell_text, clean
from rnvrp.tables.headers import Column
from rnvrp.tables.recordings.columns import LongTable

_EPOCH: Final = dt.datetime(1970, 1, 1)
_SERIAL_OF_EPOCH: Final = 25_569
_YEARS: Final = (6e8, 4e9)
"""Seconds since 1970 that are taken for a date: from 1989 to 2096."""
_ISO: Final = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
_ZONE: Final = r" ?(?:Z|[-+]\d\d(?::?\d\d)?)"
_TYPED: Final = r"^(?:(\d[-/.\d]{5,9}),? +)?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$"


class Moments(NamedTuple):
    """Seconds since 1970, or NaN: in UTC where ``universal``, and elsewhere by the local clock.

    A time with no date is on the first day.
    """

    seconds: Floats
    universal: Bools

    def settled(self, zone: dt.tzinfo | None) -> tuple[Floats, Floats]:
        """Return the seconds as they pass, even when clocks are changed, and by the local clock."""
        known = self.universal & np.isfinite(self.seconds)
        if not known.any():
            return self.seconds, self.seconds
        if zone is None:
            raise InputError("the times are in UTC, and no position tells the local zone; pass --timezone")
        # Clocks are changed on a quarter of an hour.
        quarters, quarter = np.unique(self.seconds[known] // 900, return_inverse=True)
        shifts = [
            dt.datetime.fromtimestamp(900 * each, zone).utcoffset() or dt.timedelta() for each in quarters
        ]
        ahead = np.array([shift.total_seconds() for shift in shifts])
        time, clock = self.seconds.copy(), self.seconds.copy()
        time[known] += ahead[0]
        clock[known] += ahead[quarter]
        return time, clock


def read_moments(table: LongTable, column: Column, calendar: Calendar) -> Moments:
    """Read a column of times, with the table's column of dates if they have none of their own."""
    given, utc = table.body[column.index], column.unit in ("utc", "gmt", "z")
    if pd.api.types.is_datetime64_any_dtype(given):
        return Moments(_since_epoch(given), np.full(len(given), utc or given.dt.tz is not None))
    if pd.api.types.is_timedelta64_dtype(given):
        given = given.dt.total_seconds()
    moments = Moments(np.full(len(given), np.nan), np.full(len(given), utc))
    texts = None if pd.api.types.is_numeric_dtype(given) else given.astype("string").str.strip().fillna("")
    if texts is None or texts.head(100).str.fullmatch(r"[\d.,]*").mean() > 0.5:
        numbers = pd.to_numeric(given if texts is None else texts.str.replace(",", "."), errors="coerce")
        _read_numbers(numbers.to_numpy(float, na_value=np.nan), moments)
    else:
        read_iso(texts, moments)
        _read_typed(texts, moments, calendar, table.head.headers)

    def parse(cell: Any) -> float:
        if not isinstance(cell, dt.datetime) and not dated_parts(cell):
            return parse_clock(cell)
        moment = calendar.moment(cell, utc=utc) if has_time(cell) or not isinstance(cell, str) else None
        if not isinstance(moment, dt.datetime):
            raise InputError(f"{quoted(cell)} is not a date with a time, such as 2026-03-02 08:15:30")
        return (moment - _EPOCH).total_seconds()

    rest = np.flatnonzero(np.isnan(moments.seconds))
    calendar.settle_order(map(clean, given.iloc[rest].unique()), table.head.headers)
    moments.seconds[rest] = table.each(column, rest, parse, width=1)[:, 0]
    # The calendar has turned those that have a date into local times.
    moments.universal[rest] &= (moments.seconds[rest] >= 0) & (moments.seconds[rest] < _YEARS[0])
    if date := table.head.column("date"):
        undated = np.flatnonzero(moments.seconds < _YEARS[0])
        calendar.settle_order(map(clean, table.body[date.index].unique()), table.head.headers)
        midnights = table.each(date, undated, lambda cell: _midnight(cell, calendar), width=1)
        moments.seconds[undated] += midnights[:, 0]
    if utc and (moments.seconds < _YEARS[0]).mean() > 0.5:
        raise InputError(
            f"{table.source}: column {quoted(column.header)} is in UTC, so its times need a date"
        )
    return moments


def read_iso(texts: Any, moments: Moments) -> None:
    """Fill in the times that are written as ISO 8601 has it."""
    for pattern, zoned in ((_ISO + _ZONE, True), (_ISO, False)):
        rest = np.flatnonzero(np.isnan(moments.seconds))
        rows = rest[texts.iloc[rest].str.fullmatch(pattern).to_numpy(bool)]
        parsed = pd.to_datetime(texts.iloc[rows], format="ISO8601", utc=True, errors="coerce")
        moments.seconds[rows] = _since_epoch(parsed)
        moments.universal[rows] |= zoned


def _since_epoch(times: Any) -> Floats:
    """Return the seconds of some times. A logger with no fix yet may write the year 1, which is none."""
    seconds = (times.dt.tz_convert(None) if times.dt.tz else times).to_numpy("datetime64[ms]").astype(
        float
    ) / 1000
    return np.where((seconds >= 0) & (seconds <= _YEARS[1]), seconds, np.nan)


def _read_numbers(numbers: Floats, moments: Moments) -> None:
    """Fill in seconds or milliseconds since 1970, a spreadsheet's days, or else seconds after midnight."""
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        return
    usual, limits = np.median(known), _YEARS
    # Days and seconds overlap around 45,000, but only days have more than three decimals.
    in_days = usual < 80_000 and np.mean(np.abs(known - known.round(3)) > 1e-7) > 0.5
    if usual >= _YEARS[0]:
        seconds = numbers / 1000 ** np.floor(np.log10(usual / _YEARS[0]) / 3)
        moments.universal[:] = True
    elif in_days and usual > _SERIAL_OF_EPOCH:
        seconds = ((numbers - _SERIAL_OF_EPOCH) * DAY).round(1)
    else:
        seconds, limits = (numbers * DAY).round(1) if in_days and usual < 2 else numbers, (0, 366 * DAY)
    moments.seconds[:] = np.where((limits[0] <= seconds) & (seconds <= limits[1]), seconds, np.nan)


def _read_typed(texts: Any, moments: Moments, calendar: Calendar, headers: list[str]) -> None:
    """Fill in plain times such as ``8:15:30``, after a date in figures or none."""
    rest = np.flatnonzero(np.isnan(moments.seconds))
    parts = texts.iloc[rest].str.extract(_TYPED)
    codes, dates = pd.factorize(parts[0])
    calendar.settle_order(dates, headers)
    midnights = np.zeros(len(dates) + 1)
    for code, date in enumerate(dates):
        try:
            midnights[code] = _midnight(date, calendar)
        except InputError:
            midnights[code] = np.nan  # It is reported with its row, when the cells that are left are read.
    hours, minutes, seconds = (pd.to_numeric(parts[k]).to_numpy(float, na_value=np.nan) for k in (1, 2, 3))
    moments.seconds[rest] = midnights[codes] + 3600 * hours + 60 * minutes + np.nan_to_num(seconds)


def _midnight(cell: Any, calendar: Calendar) -> float:
    date = calendar.date(cell if isinstance(cell, dt.date) else cell_text(cell))
    return float((date - _EPOCH.date()).days * DAY)


def local_zone(lat: Floats, lon: Floats) -> dt.tzinfo | None:
    """Return the time zone amid some positions, if they tell one."""
    from zoneinfo import ZoneInfo

    from tzfpy import get_tz

    known = np.flatnonzero((np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0)))
    if not len(known):
        return None
    middle = known[np.argpartition(lon[known], len(known) // 2)[len(known) // 2]]
    try:
        return ZoneInfo(get_tz(float(lon[middle]), float(lat[middle])))
    except (LookupError, ValueError, OSError):
        return None
