"""Opening hours that differ from day to day, such as ``Mo-Fr 09:00-18:00; Sa 09:00-12:00``."""

import datetime as dt
import re
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.formats.tables.words import WEEKDAY, folded
from rnvrp.formats.times import Span, parse_spans

CLOSED: Final = Span(-1.0, -1.0, daily=False)
"""Stands for the windows of a stop that does not open on the day planned."""

_CLOSED_WORDS: Final = ("closed", "off", "ferme", "geschlossen", "cerrado", "fechado", "chiuso", "gesloten")
_DAY: Final = rf"\b(?:{'|'.join(WEEKDAY)}|ph|sh)\b\.?"
_DAYS: Final = re.compile(rf"({_DAY}(?: ?(?:[-\u2013,&]|to|au|bis|a) ?{_DAY})*):?")


def is_weekly(cell: Any) -> bool:
    """Tell whether a cell starts with days of the week and has more, or says that a stop is closed."""
    if not isinstance(cell, str) or not cell[:1].isalpha():
        return False
    text = folded(cell)
    return text in _CLOSED_WORDS or bool((days := _DAYS.match(text)) and text[days.end() :].strip())


def weekly_spans(cell: str, day: dt.date | None) -> list[Span]:
    """Return the windows of a day. As in OpenStreetMap, a rule after a semicolon overrides those before it.

    Rules for public and school holidays are passed over, and so is a remark in quotes.
    """
    if (text := " ".join(folded(cell).split())) in _CLOSED_WORDS:
        return [CLOSED]
    if day is None:
        raise InputError(f"{quoted(cell)} depends on the day of the week; pass --day")
    spans: list[Span] = []
    adds = False
    _, *parts = _DAYS.split(re.sub(r'(?<=\d) (?:open )?"[^"]*"', "", text))
    for days, rest in zip(parts[::2], parts[1::2], strict=True):
        hours = rest.strip(" ;,")
        if day.weekday() in _days_in(days):
            own = [] if hours in _CLOSED_WORDS else parse_spans(hours) or [Span(0.0, None)]
            spans = [*spans, *own] if adds else own
        adds = rest.rstrip().endswith(",")
    return spans or [CLOSED]


def _days_in(text: str) -> set[int]:
    days = set()
    for listed in re.split("[,&]", text):
        if ends := [WEEKDAY[word] for word in re.findall("[a-z]+", listed) if word in WEEKDAY]:
            days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return days
