"""Times of day, windows and durations, as people type them and as spreadsheets store them."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, Final, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.units import DAY
from rnvrp.model.checks import MAX_TIME, Window

SECONDS_IN: Final = {
    word: seconds
    for seconds, words in (
        (1, "s sec secs second seconds seconde secondes sek sekunden seg segundos secondi seconden"),
        (60, "m mn min mins minute minutes minuten minuto minutos minuti minuut"),
        (3600, "h hr hrs hour hours heure heures std stunde stunden horas ore uur uren"),
    )
    for word in words.split()
}

_CLOCK: Final = re.compile(
    r"(?P<hour>\d{1,2})(?: ?(?P<mark>[:hu.]) ?(?P<minute>\d\d|(?<=:)\d(?=:))"
    r"(?:[:.](?P<second>\d\d?(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m?\.?|h|hs|hrs|uhr|u|uur)?(?: ?\(?\+ ?(?P<day>\d{1,3})d?\)?)?"
)
_DATED: Final = re.compile(r"(\d{4}-\d\d-\d\d)[ t](.+)")
_NUMBER: Final = r"\d{1,9}(?:[.,]\d+)?"
_AMOUNT: Final = re.compile(rf"({_NUMBER}) ?([a-z]*)\.? ?")
_DASH: Final = re.compile(
    r" ?(?:[-\u2010-\u2015\u2212~]|\.\.|\b(?:to|until|till|à|bis|a|hasta|às|as|até|alle|tot)\b(?!\.)) ?"
)
_OPENS: Final = (
    "after|from|après|apres|dès|à partir de|a partir de|ab|nach|desde|después de|após|dopo|dalle|vanaf|na"
)
_CLOSES: Final = "before|until|till|by|pre|avant|jusqu'à|vor|bis|antes de|hasta|até|entro|prima di|voor|tot"
_ONE_SIDED: Final = re.compile(
    rf"(?:({_OPENS})|{_CLOSES}) (?:l[ae]s? |as |às )?(\S+(?: (?:[ap]\.?m\.?|h|uhr|uur))?)"
)
_LEAD_IN: Final = re.compile(r"^(?:from|de las|de|von|desde|das|dalle|van) ")
_BETWEEN: Final = re.compile(r"^(?:between|entre|zwischen|tra|tussen) (.+?) (?:and|et|und|y|e|en) ")
_ISO_DURATION: Final = re.compile(r"pt(?=\d)|0 days (?=\d)")
_BETWEEN_WINDOWS: Final = re.compile(r"[;,|/&\n]|\b(?:and|or|et|ou|und|oder|y|o|e|en|of)\b")
_WORDS: Final = {"noon": "12:00 pm", "midnight": "12:00 am"}
_ANY_TIME: Final = (
    *("any", "anytime", "any time", "all day", "24/7", "24h", "flexible", "toute la journée", "ganztags"),
    *("ganztägig", "jederzeit", "todo el día", "dia todo", "o dia todo", "tutto il giorno", "hele dag"),
)
_SIGNS: Final = re.compile(r"^(?:(>=?|\u2265)|<=?|\u2264) ?")
_TWO_WINDOWS: Final = re.compile(r"(\d-\d\d?:\d\d) - (?=\d\d?:\d\d-\d)")
_SPREADSHEET_EPOCH: Final = dt.date(1899, 12, 31)


class TypedSpan(NamedTuple):
    """A window as typed. One that is ``daily`` names no day, and so holds on each."""

    opens: float | None
    closes: float | None
    daily: bool = True


def parse_clock(value: Any, *, unit: int | None = None, first_day: dt.date | None = None) -> float:
    """Return the seconds after midnight of a time such as ``9:00``, ``9h30``, ``2:30 PM`` or ``02:00+1``.

    A bare number counts ``unit`` seconds; with no unit it must be a whole hour, or the fraction of a day
    that a spreadsheet stores. A time with a date counts from ``first_day``.
    """
    if isinstance(value, dt.timedelta):
        return _within_limit(round(value.total_seconds(), 3), value)
    if isinstance(value, dt.time):
        return float(round(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6))
    if day := date_of(value):
        time = value.time() if isinstance(value, dt.datetime) else _tidy(value)[11:] or "0:00"
        # A spreadsheet gives a bare time the first date that it knows.
        origin = min(day, _SPREADSHEET_EPOCH) if day.year <= 1900 else first_day or day
        return _within_limit((day - origin).days * DAY + parse_clock(time), value)
    text = _tidy(value)
    if unit and re.fullmatch(_NUMBER, text):
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            raise InputError(f"the comma in {quoted(value)} may mark decimals or thousands; leave it out")
        return _within_limit(_decimal(text) * unit, value)
    if re.fullmatch(r"0[.,]\d{3,}", text) or (isinstance(value, float) and 0 < value < 1):
        return float(round(_decimal(text) * DAY))
    return _clock_text(_WORDS.get(text, text), value)


def date_of(value: Any) -> dt.date | None:
    """Return the date of a value that has both a date and a time."""
    if isinstance(value, dt.datetime):
        return value.date()
    if isinstance(value, dt.date) and value.year <= 1900:
        return value  # A spreadsheet's 24:00.
    if isinstance(value, str) and (dated := _DATED.fullmatch(_tidy(value))):
        try:
            return dt.date.fromisoformat(dated[1])
        except ValueError:
            return None
    return None


def parse_span(
    opens: Any, closes: Any, *, unit: int | None = None, first_day: dt.date | None = None
) -> TypedSpan:
    """Return the window between two times, either of which may be None. It may pass midnight."""
    ends = (opens, closes)
    first, last = (None if end is None else parse_clock(end, unit=unit, first_day=first_day) for end in ends)
    daily = not any(_names_a_day(end, unit) for end in ends) and (first or 0) < DAY
    if first is None or last is None:
        return TypedSpan(first, DAY if last == 0 and daily else last, daily)
    if last < first or (daily and first == last == 0):
        if not daily:
            raise InputError(f"it ends at {quoted(closes)}, before it starts at {quoted(opens)}")
        if (
            first < 13 * 3600
            and first < last + 12 * 3600
            and re.fullmatch(r"[1-9]([:.]\d\d)*", _tidy(closes))
        ):
            raise InputError(
                f"{quoted(closes)} comes before {quoted(opens)}: write it with PM for the afternoon, "
                "or with +1 for the next day"
            )
        last += DAY
    return TypedSpan(first, last, daily)


def parse_spans(value: Any, *, unit: int | None = None) -> list[TypedSpan]:
    """Return the windows in a text such as ``9:00-12:00; 14:00-18:00``."""
    if isinstance(value, list | tuple):
        return [span for item in value for span in _listed_spans(item, unit)]
    if _tidy(value) in _ANY_TIME:
        return []
    text = _TWO_WINDOWS.sub(r"\1;", _BETWEEN.sub(r"\1-", str(value).lower()))
    parts = [_tidy(part) for part in _BETWEEN_WINDOWS.split(text)]
    return [_span_text(part, unit) for part in parts if part]


def parse_duration(value: Any) -> float:
    """Return the seconds in ``8 min``, ``1h30``, ``0:08:00`` or a number of minutes."""
    if isinstance(value, dt.time | dt.timedelta | dt.datetime):
        return parse_clock(value)
    text = _ISO_DURATION.sub("", _tidy(value), count=1)
    if colons := re.fullmatch(r"(\d{1,3}):([0-5]\d|\d(?=:))(?::([0-5]?\d))?", text):
        if colons[3] is None and int(colons[1]) > 2:
            raise InputError(f"{quoted(value)} may be hours or minutes; write it as h:mm:ss, or as '8 min'")
        return float(int(colons[1]) * 3600 + int(colons[2]) * 60 + int(colons[3] or 0))
    parts = _AMOUNT.findall(text)
    if not parts or _AMOUNT.sub("", text) or not all(word in SECONDS_IN for _, word in parts[:-1]):
        raise InputError(f"{quoted(value)} is not a duration such as 8, '8 min' or 0:08:00")
    seconds, bare = 0.0, 60.0
    for amount, word in parts:
        if word and word not in SECONDS_IN:
            raise InputError(f"{quoted(value)} is not in s, min or h")
        seconds += _decimal(amount) * SECONDS_IN.get(word, bare)
        # In 1h30, the bare figure counts the next smaller unit.
        bare = SECONDS_IN.get(word, bare) / 60
    return _within_limit(round(seconds, 3), value)


def as_window(span: TypedSpan) -> Window:
    """Return a window on the day on which it was typed."""
    return span.opens or 0.0, math.inf if span.closes is None else span.closes


def place_spans(spans: Iterable[TypedSpan], shifts: Sequence[Window]) -> list[Window]:
    """Put each daily window on the days on which it meets a shift, or leave it as typed if it meets none.

    Under a shift of 22:00-06:00, the window 02:00-03:00 is on the next day.
    """
    windows = []
    for span in spans:
        opens, closes = as_window(span)
        for day in _days_of(span, shifts) if span.daily else [0]:
            windows.append((0.0 if span.opens is None else max(opens + day * DAY, 0.0), closes + day * DAY))
    return windows


def _days_of(span: TypedSpan, shifts: Sequence[Window]) -> list[int]:
    known = [end for end in (span.opens, span.closes) if end is not None]
    days = set()
    for start, end in shifts:
        if math.isinf(end):
            # A shift with no end gives no reason to move a window.
            days.add(0)
        elif span.opens is None and end > DAY:
            # A deadline is the first such time after the shift has started.
            days.add(math.floor((start - known[0]) / DAY) + 1)
        else:
            first, last = math.floor((start - known[-1]) / DAY) + 1, math.floor((end - known[0]) / DAY)
            days.update(range(first, last + 1), [0] if known[-1] == start else [])
    return sorted(days) or [0]


def _tidy(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join(unicodedata.normalize("NFKC", str(value)).lower().split())


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def _within_limit(seconds: float, value: Any) -> float:
    if not 0 <= seconds <= MAX_TIME:
        raise InputError(f"{quoted(value)} is not within {MAX_TIME // DAY} days of the start")
    return float(seconds)


def _names_a_day(value: Any, unit: int | None) -> bool:
    if day := date_of(value):
        return day.year > 1900
    return "+" in str(value) or bool(unit and re.fullmatch(_NUMBER, _tidy(value)))


def _clock_text(text: str, value: Any) -> float:
    # With its leading zero, 0930 is no count of minutes or seconds.
    match = _CLOCK.fullmatch(f"{text[:2]}:{text[2:]}" if re.fullmatch(r"0\d{3}", text) else text)
    if not match:
        hint = "; for a count of seconds, put (s) in the header" if re.fullmatch(_NUMBER, text) else ""
        hint += hint and ", for minutes (min), or for 930 as 09:30 (hhmm)"
        raise InputError(f"{quoted(value)} is not a time such as 09:30, 9h30 or 2:30 PM{hint}")
    hour, minute, second = int(match["hour"]), int(match["minute"] or 0), _decimal(match["second"] or "0")
    if (
        match["mark"] == "."
        and not match["half"]
        and ((minute in (25, 50) and not match["second"]) or isinstance(value, float))
    ):
        raise InputError(f"{quoted(value)} may be a time or a number of hours; write it with a colon")
    if minute > 59 or second >= 60 or hour > (12 if match["half"] else 47):
        raise InputError(f"there is no such time as {quoted(value)}")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    return _within_limit(int(match["day"] or 0) * DAY + hour * 3600 + minute * 60 + second, value)


def _listed_spans(item: Any, unit: int | None) -> list[TypedSpan]:
    """Read an item of a list in a DataFrame: a text, or a pair in which numbers are seconds."""
    if isinstance(item, list | tuple) and len(item) == 2:
        return [parse_span(*item, unit=unit or (1 if isinstance(item[0], Real) else None))]
    return parse_spans(item, unit=unit)


def _span_text(text: str, unit: int | None) -> TypedSpan:
    text = _SIGNS.sub(lambda sign: "after " if sign[1] else "before ", text)
    if (one_sided := _ONE_SIDED.fullmatch(text)) and not _DASH.search(one_sided[2]):
        ends = (one_sided[2], None) if one_sided[1] else (None, one_sided[2])
        return parse_span(*ends, unit=unit)
    parts = _DASH.split(_LEAD_IN.sub("", text).replace(" las ", " "))
    if len(parts) != 2 or not all(parts):
        raise InputError(f"{quoted(text)} is not a span of time such as 09:00-12:00")
    opens, closes = parts
    first, last = _CLOCK.fullmatch(opens), _CLOCK.fullmatch(closes)
    # In 2-4 PM both times are in the afternoon, but not in 9-5 PM.
    if first and last and last["half"] == "p" and not first["half"] and 1 <= int(first["hour"]) < 12:
        afternoon = f"{opens} pm"
        if _CLOCK.fullmatch(afternoon) and parse_clock(afternoon) < parse_clock(closes):
            opens = afternoon
    return parse_span(opens, closes, unit=unit)
