"""Checks of single values, each of which names the owner and the field when it fails."""

import math
import reprlib
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.units import DAY

MAX_STOPS: Final = 10_000
MAX_DEPOTS: Final = 500
MAX_VEHICLES: Final = 100_000
MAX_VEHICLE_TYPES: Final = 1_000
MAX_DIMENSIONS: Final = 32
MAX_WINDOWS: Final = 100
MAX_TIME: Final = 366 * DAY
MAX_AMOUNT: Final = 1e9
MAX_LOAD: Final = 1e8
MAX_PRIORITY: Final = 1_000

Window = tuple[float, float]


def number(value: Any, what: str, *, low: float = 0, high: float = MAX_AMOUNT) -> float:
    """Return a finite number that lies within limits."""
    if type(value) in (float, int) and low <= value <= high:
        return float(value)
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(f"{what} must be a number, not {value!r}")
    given: Any = value
    if not low <= given <= high:
        raise InputError(f"{what} must lie between {low:,.10g} and {high:,.10g}, not {value}")
    return float(value)


def seconds(value: Any, what: str) -> float:
    """Return a time or a duration."""
    return number(value, what, high=MAX_TIME)


def flag(value: Any, what: str) -> None:
    """Refuse what is neither True nor False, such as the text ``"no"``, which would count as true."""
    if not isinstance(value, bool):
        raise InputError(f"{what} must be true or false, not {value!r}")


def whole(value: Any, what: str, low: int, high: int) -> int:
    """Return a whole number that lies within limits."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{what} must be a whole number from {low:,} to {high:,}, not {value!r}")
    return int(value)


def one_of(value: Any, what: str, choices: Collection[str]) -> str:
    """Return a name that is among some choices."""
    name = str(value).strip().lower()
    if name not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}")
    return name


def of_type(value: Any, what: str, kind: type) -> None:
    """Refuse an object of another class, such as a file's name in place of what it holds."""
    if not isinstance(value, kind):
        raise InputError(f"{what} must be an rnvrp.{kind.__name__}, not {reprlib.repr(value)}")


def amounts(values: Any, what: str) -> tuple[float, ...]:
    """Return one amount for each capacity dimension. A bare number stands for one dimension."""
    listed = list(values) if is_list(values) else [values]
    if len(listed) > MAX_DIMENSIONS:
        raise InputError(f"{what} has {len(listed):,} dimensions; the limit is {MAX_DIMENSIONS}")
    return tuple(number(value, what, high=MAX_LOAD) for value in listed)


def window(pair: Any, what: str) -> Window:
    """Return the opening and closing times of a window. It may close at infinity."""
    ends = list(pair) if is_list(pair) else []
    if len(ends) != 2:
        raise InputError(f"{what} must be a pair of times in seconds, not {pair!r}")
    opens = number(ends[0], what, high=MAX_TIME)
    closes = math.inf if ends[1] == math.inf else number(ends[1], what, high=MAX_TIME)
    if closes < opens:
        raise InputError(f"{what} ends at {closes:,.10g} s, before it starts at {opens:,.10g} s")
    return opens, closes


def windows(pairs: Any, what: str) -> tuple[Window, ...]:
    """Return windows in order of time, with those that overlap merged."""
    if not is_list(pairs):
        raise InputError(f"{what} must be a list of pairs of times in seconds, not {pairs!r}")
    merged: list[Window] = []
    for opens, closes in sorted(window(pair, what) for pair in pairs):
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(closes, merged[-1][1]))
        else:
            merged.append((opens, closes))
    if len(merged) > MAX_WINDOWS:
        raise InputError(f"{what}: {len(merged):,} windows are given; the limit is {MAX_WINDOWS}")
    return tuple(merged)


def names(values: Any, what: str) -> frozenset[str]:
    """Return a set of names. A bare text stands for one name."""
    listed = list(values) if is_list(values) else [values]
    return frozenset(identifier(value, what) for value in listed)


def identifier(value: Any, what: str) -> str:
    """Return a text that is not blank."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be a text that is not blank, not {value!r}")
    return value


def is_list(value: Any) -> bool:
    """Tell whether a value has several parts. A text has not."""
    if type(value) in (tuple, list, frozenset):
        return True
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
