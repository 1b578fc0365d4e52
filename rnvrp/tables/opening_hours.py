"""Windows given in words: by name, as ``morning``, or by weekday, as ``Mo-Fr 09:00-18:00``."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.units import DAY
from rnvrp.options.times import TypedSpan, parse_spans
from rnvrp.tables.words import WEEKDAY, folded

_NOON: Final = 12 * 3600.0
_EVENING: Final = 18 * 3600.0
_SLOTS: Final = {
    r"a\.?m\.?|mornings?|matin(?:ee)?|vormittags?|morgens|manana|manha|mattin[ao]": TypedSpan(None, _NOON),
    r"ochtends?|voormiddag": TypedSpan(None, _NOON),
    r"p\.?m\.?|tarde": TypedSpan(_NOON, None),
    r"afternoons?|apres[- ]midi|nachmittags?|pomeriggio|(?:na)?middags?": TypedSpan(_NOON, _EVENING),
    r"evenings?|soir(?:ee)?|abends?|noche|noite|sera|avonds?": TypedSpan(_EVENING, None),
}
_NAME: Final = rf"(?:(?:in the|in de|le|l'|am|por la|de|a|di|'s) ?)??({'|'.join(_SLOTS)})(?: only)?"
_BARE: Final = re.compile(_NAME)
_BEFORE_TIMES: Final = re.compile(rf"{_NAME}[ :,-]*\(?([^()]*\d[^()]*)\)?")
_AFTER_TIMES: Final = re.compile(rf"([^()]*\d[^()]*?) ?\({_NAME}\)")
_BETWEEN: Final = re.compile(r" ?(?:[;,/&+]|\b(?:and|or|et|ou|und|oder|y|o|e|en|of)\b) ?")

CLOSED: Final = TypedSpan(-1.0, -1.0, daily=False)
"""Stands for the windows of a stop that does not open on the day planned."""

_CLOSED_WORDS: Final = ("closed", "off", "ferme", "geschlossen", "cerrado", "fechado", "chiuso", "gesloten")
# In a header or a date these would more likely be other words, such as March.
_NUMBERS: Final = WEEKDAY | {"mar": 1, "mie": 2, "jue": 3, "gio": 3, "vie": 4}
_SETS: Final = {"daily": "mo-su", "every day": "mo-su", "weekdays": "mo-fr", "weekends": "sa-su"}
_SET: Final = re.compile(rf"\b(?:{'|'.join(_SETS)})\b(?=:? \w)")
_DAY: Final = rf"\b(?:{'|'.join(_NUMBERS)}|ph|sh)\b\.?"
_DAYS: Final = re.compile(rf"({_DAY}(?: ?(?:[-\u2013,&/]|to|au|bis|a) ?{_DAY})*):?")

# What only OpenStreetMap's full grammar has: months, weeks, "Sa[1]", and days after a rule for every day.
_BY_DATE: Final = re.compile(
    r"\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|week|easter)\b|[a-z]\["
    r"|^\d.*[;,] ?(?:Mo|Tu|We|Th|Fr|Sa|Su|PH)\b"
)
_REMARK: Final = re.compile(r'"[^"]*"')


def named_spans(cell: Any) -> list[TypedSpan]:
    """Return the windows of a cell that has only their names, or nothing for any other cell."""
    if not isinstance(cell, str) or cell[:1].isdecimal():
        return []
    names = [_BARE.fullmatch(part) for part in _BETWEEN.split(_plain(cell))]
    return [_span_of(name[1]) for name in names if name] if all(names) else []


def slot_spans(cell: Any, parse: Callable[[Any], list[TypedSpan]] = parse_spans) -> list[TypedSpan]:
    """Return the windows of a cell in which they may have a name. ``parse`` reads the times."""
    if not isinstance(cell, str) or (cell[:1].isdecimal() and not cell.endswith(")")):
        return parse(cell)
    if spans := named_spans(cell):
        return spans
    if match := _BEFORE_TIMES.fullmatch(_plain(cell)):
        name, hours = match.groups()
    elif match := _AFTER_TIMES.fullmatch(_plain(cell)):
        hours, name = match.groups()
    else:
        return parse(cell)
    return [_after_noon(span) if _span_of(name).opens else span for span in parse(hours)]


def _plain(cell: str) -> str:
    return " ".join(folded(cell[:200]).split())


def _span_of(name: str) -> TypedSpan:
    return next(span for names, span in _SLOTS.items() if re.fullmatch(names, name))


def _after_noon(span: TypedSpan) -> TypedSpan:
    """Read the times of ``Afternoon (1-5)`` as 13:00 and 17:00."""
    if any(end is not None and end >= _NOON for end in span[:2]):
        return span
    opens, closes = (end if end is None else end + _NOON for end in span[:2])
    return TypedSpan(opens, closes, span.daily)


def is_weekly(cell: Any) -> bool:
    """Tell whether a cell has hours that depend on the day, or says that a stop is closed."""
    if not isinstance(cell, str):
        return False
    starts = cell[:1].isalpha() and (folded(cell) in _CLOSED_WORDS or _DAYS.match(_tidy(cell)))
    return bool(starts) or _is_by_date(cell)


def days_listed(cell: Any) -> set[int]:
    """Return the days of the week in a cell that has nothing else."""
    text = folded(cell).replace(";", ",") if isinstance(cell, str) else ""
    return _days_in(text) if _DAYS.fullmatch(text) else set()


def is_remark(cell: Any) -> bool:
    """Tell whether a cell has only words in quotes, as OpenStreetMap has for "by appointment"."""
    return isinstance(cell, str) and bool(_REMARK.fullmatch(cell))


def has_remark(cell: Any) -> bool:
    """Tell whether words in quotes stand for the hours of a cell, or for those of some of its days."""
    return isinstance(cell, str) and bool(re.search(r'(?:^|[A-Z][a-z] )"[^"]*"', cell))


def weekly_spans(cell: str, day: dt.date | None) -> list[TypedSpan]:
    """Return the windows of a day. As in OpenStreetMap, a rule after a semicolon overrides those before it.

    Rules for public and school holidays are passed over, and so is a remark in quotes.
    """
    if (text := _tidy(cell)) in _CLOSED_WORDS:
        return [CLOSED]
    if day is None:
        raise InputError(f"{quoted(cell)} depends on the day of the week; pass --day")
    if _is_by_date(cell):
        return _spans_on(cell, day) or [CLOSED]
    spans: list[TypedSpan] = []
    adds = False
    _, *parts = _DAYS.split(re.sub(r'(?<=\d) (?:open )?"[^"]*"', "", text))
    for days, rest in zip(parts[::2], parts[1::2], strict=True):
        hours = rest.strip(" ;,")
        today = day.weekday() in _days_in(days)
        # A word among another day's hours may be an unknown name of this day, which must not pass unseen.
        if today or re.search("[a-z]{2}", hours):
            own = (
                [] if hours in _CLOSED_WORDS else slot_spans(_REMARK.sub("", hours)) or [TypedSpan(0.0, None)]
            )
            spans = spans if not today else [*spans, *own] if adds else own
        adds = rest.rstrip().endswith(",")
    return spans or [CLOSED]


def _tidy(cell: str) -> str:
    return _SET.sub(lambda days: _SETS[days[0]], " ".join(folded(cell).split()))


def _is_by_date(cell: str) -> bool:
    if not _BY_DATE.search(cell):
        return False
    import opening_hours

    return bool(opening_hours.validate(cell))


def _spans_on(cell: str, day: dt.date) -> list[TypedSpan]:
    """Return the windows that open on a day, by OpenStreetMap's full grammar."""
    from opening_hours import OpeningHours, State

    midnight = dt.datetime.combine(day, dt.time())
    spans = []
    for start, end, state, _ in OpeningHours(cell).intervals(midnight, midnight + dt.timedelta(2)):
        opens, closes = ((each - midnight).total_seconds() for each in (start, end or start))
        if state != State.CLOSED and opens < DAY:
            spans.append(TypedSpan(opens, closes if 0 < closes - opens < DAY else None))
    return spans


def _days_in(text: str) -> set[int]:
    days = set()
    for listed in re.split("[,&/]", text):
        if ends := [_NUMBERS[word] for word in re.findall("[a-z]+", listed) if word in _NUMBERS]:
            days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return days
