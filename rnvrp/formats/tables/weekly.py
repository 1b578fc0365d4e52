"""Opening hours that differ from day to day, such as ``Mo-Fr 09:00-18:00; Sa 09:00-12:00``."""

import datetime as dt
import re
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.units import DAY
from rnvrp.formats.tables.slots import slot_spans
from rnvrp.formats.tables.words import WEEKDAY, folded
from rnvrp.formats.times import Span

CLOSED: Final = Span(-1.0, -1.0, daily=False)
"""Stands for the windows of a stop that does not open on the day planned."""

_CLOSED_WORDS: Final = ("closed", "off", "ferme", "geschlossen", "cerrado", "fechado", "chiuso", "gesloten")
_DAY: Final = rf"\b(?:{'|'.join(WEEKDAY)}|ph|sh)\b\.?"
_DAYS: Final = re.compile(rf"({_DAY}(?: ?(?:[-\u2013,&]|to|au|bis|a) ?{_DAY})*):?")

# What only OpenStreetMap's full grammar has: months, weeks, "Sa[1]", and days after a rule for every day.
_BY_DATE: Final = re.compile(
    r"\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|week|easter)\b|[a-z]\["
    r"|^\d.*[;,] ?(?:Mo|Tu|We|Th|Fr|Sa|Su|PH)\b"
)
_REMARK: Final = re.compile(r'"[^"]*"')


def is_weekly(cell: Any) -> bool:
    """Tell whether a cell has hours that depend on the day, or says that a stop is closed."""
    if not isinstance(cell, str):
        return False
    starts = cell[:1].isalpha() and (folded(cell) in _CLOSED_WORDS or _DAYS.match(folded(cell)))
    return bool(starts) or _is_by_date(cell)


def lists_days(cell: str) -> bool:
    """Tell whether a cell has several days of the week, and nothing else."""
    return bool(_DAYS.fullmatch(folded(cell))) and len(_days_in(folded(cell))) > 1


def is_remark(cell: Any) -> bool:
    """Tell whether a cell has only words in quotes, as OpenStreetMap has for "by appointment"."""
    return isinstance(cell, str) and bool(_REMARK.fullmatch(cell))


def has_remark(cell: Any) -> bool:
    """Tell whether words in quotes stand for the hours of a cell, or for those of some of its days."""
    return isinstance(cell, str) and bool(re.search(r'(?:^|[A-Z][a-z] )"[^"]*"', cell))


def weekly_spans(cell: str, day: dt.date | None) -> list[Span]:
    """Return the windows of a day. As in OpenStreetMap, a rule after a semicolon overrides those before it.

    Rules for public and school holidays are passed over, and so is a remark in quotes.
    """
    if (text := " ".join(folded(cell).split())) in _CLOSED_WORDS:
        return [CLOSED]
    if day is None:
        raise InputError(f"{quoted(cell)} depends on the day of the week; pass --day")
    if _is_by_date(cell):
        return _spans_on(cell, day) or [CLOSED]
    spans: list[Span] = []
    adds = False
    _, *parts = _DAYS.split(re.sub(r'(?<=\d) (?:open )?"[^"]*"', "", text))
    for days, rest in zip(parts[::2], parts[1::2], strict=True):
        hours = rest.strip(" ;,")
        if day.weekday() in _days_in(days):
            own = [] if hours in _CLOSED_WORDS else slot_spans(_REMARK.sub("", hours)) or [Span(0.0, None)]
            spans = [*spans, *own] if adds else own
        adds = rest.rstrip().endswith(",")
    return spans or [CLOSED]


def _is_by_date(cell: str) -> bool:
    if not _BY_DATE.search(cell):
        return False
    import opening_hours

    return bool(opening_hours.validate(cell))


def _spans_on(cell: str, day: dt.date) -> list[Span]:
    """Return the windows that open on a day, by OpenStreetMap's full grammar."""
    from opening_hours import OpeningHours, State

    midnight = dt.datetime.combine(day, dt.time())
    spans = []
    for start, end, state, _ in OpeningHours(cell).intervals(midnight, midnight + dt.timedelta(2)):
        opens, closes = ((each - midnight).total_seconds() for each in (start, end or start))
        if state != State.CLOSED and opens < DAY:
            spans.append(Span(opens, closes if 0 < closes - opens < DAY else None))
    return spans


def _days_in(text: str) -> set[int]:
    days = set()
    for listed in re.split("[,&]", text):
        if ends := [WEEKDAY[word] for word in re.findall("[a-z]+", listed) if word in WEEKDAY]:
            days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return days
