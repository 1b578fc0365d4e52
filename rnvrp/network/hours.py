"""Opening hours in OpenStreetMap's syntax, as seconds after the midnight at which a day begins."""

import datetime as dt
import re
from collections.abc import Iterator
from functools import lru_cache, reduce
from typing import Any, Final, NamedTuple

from rnvrp.core.spans import Span, shared, united
from rnvrp.core.units import DAY

_TUESDAY: Final = dt.date(2026, 3, 3)
_YEARS: Final = range(2021, 2032)
"""Every day of the year but 29 February is a Tuesday in one of these."""
_DATED: Final = re.compile(
    r"Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|\d{4}|week|easter|\[|sunrise|sunset|dawn|dusk"
)
_SLIPS: Final[tuple[tuple[str, Any], ...]] = (
    (r"[\u2010-\u2015]", "-"),
    (r"(?i)\b(mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(day)?\b", lambda day: day[0][:2].title()),
    (r"\s*-\s*", "-"),
    (r"\b(Mo|Tu|We|Th|Fr|Sa|Su):", r"\1 "),
    (r"\b(\d\d?)[.h](\d\d)\b", r"\1:\2"),
    (
        r"(?i)\b(\d\d?)(:\d\d)?\s*([ap])m\b",
        lambda time: f"{int(time[1]) % 12 + 12 * (time[3].lower() == 'p')}{time[2] or ':00'}",
    ),
    (r"^((?:(?:Mo|Tu|We|Th|Fr|Sa|Su|PH)[-, ]*)*)(\d\d?)-(\d\d?)$", r"\1\2:00-\3:00"),
)


class Hours(NamedTuple):
    """The moments at which an expression holds for ``certain``, and those at which it is ``possible``."""

    certain: tuple[Span, ...]
    possible: tuple[Span, ...]


@lru_cache(maxsize=4096)
def readable_hours(text: str) -> str | None:
    """Return opening hours in their standard form, or None if they cannot be read.

    Examples
    --------
    >>> readable_hours("Mon - Fri 7.30-19:00"), readable_hours("winter")
    ('Mo-Fr 07:30-19:00', None)
    """
    for attempt in (text, reduce(lambda done, slip: re.sub(slip[0], slip[1], done), _SLIPS, text)):
        if (parsed := _parsed(attempt)) is not None:
            return str(parsed)
    return None


@lru_cache(maxsize=4096)
def hours_on(text: str, day: dt.date | None, days: int, where: tuple[float, float] | None) -> Hours:
    """Return when an expression holds in some days from one on, at a latitude and longitude.

    With no ``day``, it is a Tuesday that is no public holiday, of any week of any year.
    """
    readings = [_parsed(variant, where, holidays=day is not None) for variant in _variants(text, day, where)]
    if None in readings:
        return Hours((), ((0.0, float(days * DAY)),))
    starts = [day] if day else list(_tuesdays(text))
    found = {_evaluated(reading, start, days) for reading in readings for start in starts}
    return Hours(
        reduce(shared, (hours.certain for hours in found)),
        united(span for hours in found for span in hours.possible),
    )


def _parsed(text: str, where: tuple[float, float] | None = None, *, holidays: bool = False) -> Any:
    import opening_hours

    # Looking a position up takes a moment, and only the sun and holidays depend on it.
    place = where if re.search("PH|sun|dawn|dusk", text) else None
    try:
        return opening_hours.OpeningHours(text, coords=place, auto_country=holidays)
    except Exception:  # The library declares none of the errors that it raises.
        return None


def _variants(text: str, day: dt.date | None, where: tuple[float, float] | None) -> list[str]:
    """Return an expression, and what it would be on holidays whose dates are not known."""
    unknown = ["SH"]
    if day and "PH" in text:
        calendar = _parsed("PH", where, holidays=True)
        if calendar is None or not _evaluated(calendar, day.replace(month=1, day=1), 364).certain:
            unknown.append("PH")
    variants = [text]
    for kind in unknown:
        on_weekdays = (re.sub(rf"\b{kind} (?=Mo|Tu|We|Th|Fr|Sa|Su)", "", variant) for variant in variants)
        variants += [re.sub(rf"\b{kind}\b", "Mo-Su", variant) for variant in on_weekdays if kind in text]
    return variants


def _tuesdays(text: str) -> Iterator[dt.date]:
    if not _DATED.search(text):
        yield _TUESDAY
        return
    named = {int(year) + step for year in re.findall(r"\b2\d{3}\b", text)[:4] for step in (-1, 0, 1)}
    for year in named.union(_YEARS):
        first = dt.date.fromisocalendar(year, 1, 2)
        yield from (first + dt.timedelta(weeks=week) for week in range(53))


def _evaluated(parsed: Any, day: dt.date, days: int) -> Hours:
    from opening_hours import State

    if not 1900 < day.year < 9990:  # The library knows no other years.
        return Hours((), ((0.0, float(days * DAY)),))
    midnight = dt.datetime.combine(day, dt.time())
    certain, possible = [], []
    for *ends, state, comment in parsed.intervals(midnight, midnight + dt.timedelta(days)):
        start, end = ((moment.replace(tzinfo=None) - midnight).total_seconds() for moment in ends)
        if state != State.CLOSED:
            possible.append((start, end))
        if state == State.OPEN and not comment:
            certain.append((start, end))
    return Hours(united(certain), united(possible))
