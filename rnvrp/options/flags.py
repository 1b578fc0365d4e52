"""Single values as they are typed after a flag. Each parser also takes the Python value."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, Final, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.text import nearest_name
from rnvrp.model import checks
from rnvrp.model.checks import Window
from rnvrp.model.working_day import Break, Overtime, Reload
from rnvrp.options import times

Position = int | str | tuple[float, float]
"""A node id, or a latitude and a longitude."""

METRES_IN: Final = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("km", "kms", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}


class TypedBreak(NamedTuple):
    """A break whose windows are times of day, to be put on the days of a shift."""

    duration: float
    spans: tuple[times.TypedSpan, ...]
    always: bool = False

    def during(self, shift: Window) -> Break:
        """Return the break of a vehicle that has this shift."""
        return Break(self.duration, tuple(times.place_spans(self.spans, [shift])), self.always)


def parse_position(value: Any) -> Position:
    """Return a latitude and a longitude for ``"43.53,5.45"``, and a node id for anything with no comma."""
    if isinstance(value, Integral):
        return int(value)
    pair = value
    if isinstance(value, str):
        text = value.strip().replace("\u2212", "-")
        if text and not re.search(r"[,;\s]", text):
            return parse_node(text)
        pair = _split_pair(text)
    if not isinstance(pair, Iterable) or len(pair := list(pair)) != 2:
        raise InputError(f"{quoted(value)} is neither LAT,LON, such as 43.53,5.45, nor a node id")
    lat, lon = (checks.number(degrees, "a coordinate", low=-180, high=180) for degrees in pair)
    if abs(lat) > 90:
        raise InputError(f"there is no latitude {lat:g}; latitude comes first, then longitude")
    return lat, lon


def parse_node(text: str) -> int | str:
    """Return a node id as a number, if that loses nothing."""
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else text


def parse_clock(value: Any) -> float:
    """Return the seconds after midnight of a text such as ``"08:15"``. A number is seconds already."""
    if isinstance(value, Real):
        return checks.number(value, "a time", high=checks.MAX_TIME)
    return times.parse_clock(value)


def parse_shift(value: Any) -> Window:
    """Return the window of ``"08:00-18:00"`` or ``"22:00-06:00"``, or of a pair of texts or of seconds."""
    if isinstance(value, str):
        spans = times.parse_spans(value)
        if len(spans) != 1:
            raise InputError(f"{quoted(value)} is not one span of time, such as 08:00-18:00")
        return times.as_window(spans[0])
    if (
        isinstance(value, tuple | list)
        and len(value) == 2
        and not all(isinstance(end, Real) for end in value)
    ):
        return times.as_window(times.parse_span(*value))
    return checks.window(value, "a shift")


def parse_duration(value: Any) -> float:
    """Return the seconds of ``"90 s"`` or ``"8 min"``. A text must name its unit; a number is seconds."""
    if isinstance(value, Real):
        return checks.number(value, "a duration", high=checks.MAX_TIME)
    if re.fullmatch(r"[\d.,\s]*[1-9][\d.,\s]*", str(value)):
        raise InputError(f"give {value} a unit: {value}h, {value}min or {value}s")
    return times.parse_duration(value)


def parse_breaks(value: Any) -> list[Break | TypedBreak]:
    """Return the breaks of texts such as ``"45min@11:30-13:30"``, which may end in ``always``."""
    listed = value if checks.is_list(value) else [value]
    return [each if isinstance(each, Break) else _typed_break(str(each)) for each in listed]


def parse_overtime(value: Any) -> Overtime:
    """Return the overtime of ``"12.5@8h"``: the extra pay for an hour, and after how long it is due."""
    if isinstance(value, Overtime):
        return value
    match = re.fullmatch(r"\s*(\d{1,9}(?:[.,]\d{1,2}|\.\d+)?)\s*(?:@|after)(.+)", str(value).lower())
    if not match:
        raise InputError(f"{quoted(value)} is not COST@TIME, such as 12.5@8h for 12.5 an hour after 8 hours")
    return Overtime(parse_duration(match[2].strip()), float(match[1].replace(",", ".")))


def parse_reload(value: Any) -> Reload:
    """Return the reload that takes a duration such as ``"15min"``."""
    return value if isinstance(value, Reload) else Reload(parse_duration(value))


def parse_day(value: Any) -> dt.date:
    """Return the date of ``"2026-03-02"``."""
    if isinstance(value, dt.date):
        return dt.date(value.year, value.month, value.day)
    try:
        return dt.date.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"{quoted(value)} is not a date such as 2026-03-02") from None


def parse_date_order(value: Any) -> str:
    """Return ``"dmy"`` or ``"mdy"``."""
    return checks.one_of(value, "it", ("dmy", "mdy"))


def parse_zone(value: Any) -> dt.tzinfo:
    """Return the time zone that has a name such as ``"Europe/Paris"``."""
    from zoneinfo import ZoneInfo, available_timezones

    if isinstance(value, dt.tzinfo):
        return value
    known = available_timezones()
    nearest = str(nearest_name(name := str(value).strip().replace(" ", "_"), known))
    if nearest.casefold() != name.casefold():
        raise InputError(f"there is no time zone {quoted(value)}; the nearest name is {nearest!r}")
    return ZoneInfo(nearest)


def parse_balance(value: Any) -> str:
    """Return ``"duration"`` or ``"stops"``."""
    return checks.one_of(value, "it", ("duration", "stops"))


def parse_price(value: Any) -> float:
    """Return an amount of money."""
    with suppress(ValueError):
        value = float(value) if isinstance(value, str) else value
    return checks.number(value, "it")


def parse_stop_count(value: Any) -> int:
    """Return a number of stops."""
    return checks.whole(parse_count(value), "it", 0, checks.MAX_VEHICLES)


def parse_count(value: Any) -> Any:
    """Return a text of digits as a number, and anything else as it is."""
    return int(value) if isinstance(value, str) and re.fullmatch(r"-?\d{1,18}", value.strip()) else value


def parse_words(value: Any) -> list[str]:
    """Return the words of ``"tolls,ferries"``, or of several such texts."""
    texts = [value] if isinstance(value, str) else value
    return [word for text in texts for word in str(text).replace(",", " ").split()]


def parse_length(value: Any) -> float:
    """Return the metres of ``"120km"``, ``"75 mi"`` or ``"500 m"``. A bare number is metres."""
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d{1,10}(?:\.\d+)?)\s*([a-z]*)\s*", value.lower())
        if not match or (match[2] or "m") not in METRES_IN:
            raise InputError(f"{quoted(value)} is not a length such as 120km, 75mi or 500m")
        value = float(match[1]) * METRES_IN[match[2] or "m"]
    return checks.number(value, "a length")


def parse_capacity(value: Any) -> tuple[float, ...]:
    """Return one amount for each dimension of ``"200"`` or ``"200,3.5"``."""
    if isinstance(value, str):
        if re.search(r"[,;]0\d", value):
            raise InputError(f"a comma in {quoted(value)} parts two dimensions; write 1000, not 1,000")
        try:
            value = [float(part) for part in re.split("[,;]", value)]
        except ValueError:
            raise InputError(f"{quoted(value)} is not an amount such as 200, or 200,3.5 for two") from None
    return checks.amounts(value, "a capacity")


def parse_side(value: Any) -> str:
    """Return ``"kerb"`` or ``"any"``."""
    word = re.sub(r"[\s_-]?side$", "", str(value).strip().lower())
    if word in ("kerb", "curb"):
        return "kerb"
    if word in ("any", "either", "both"):
        return "any"
    raise InputError(f"the side must be 'kerb' or 'any', not {quoted(value)}")


def parse_columns(value: Any) -> dict[str, str]:
    """Return what each header means, from a mapping or from texts such as ``"Kisten=demand"``."""
    if isinstance(value, Mapping):
        return {str(header): meaning or "ignore" for header, meaning in value.items()}
    meanings = {}
    for text in [value] if isinstance(value, str) else value:
        header, _, meaning = text.rpartition("=")
        if not header.strip() or not meaning.strip():
            raise InputError(f"{quoted(text)} is not HEADER=MEANING, such as Kisten=demand or Qty=ignore")
        meanings[header] = meaning.strip()
    return meanings


def _typed_break(text: str) -> TypedBreak:
    match = re.fullmatch(r"(.+?)(?:@| at | between )(.+?)([\s,;]+always)?", " ".join(text.lower().split()))
    # A single time is a window in which the break starts on the dot.
    window = match and (f"{match[2]}-{match[2]}" if re.fullmatch(r" ?\d\d?[:h]\d\d", match[2]) else match[2])
    if not match or not (spans := times.parse_spans(window)):
        raise InputError(f"{quoted(text)} is not TIME@WINDOW, such as 45min@11:30-13:30")
    return TypedBreak(parse_duration(match[1].strip()), tuple(spans), bool(match[3]))


def _split_pair(text: str) -> list[float] | None:
    """Split two coordinates. With decimal commas, a semicolon or a space must part them."""
    text = text.strip("()[] ")
    parts = text.split(",") if text.count(",") == 1 else re.split(r"\s*;\s*|,?\s+", text)
    try:
        return [float(part.replace(",", ".")) for part in parts]
    except ValueError:
        return None
