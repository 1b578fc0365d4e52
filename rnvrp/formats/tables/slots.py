"""Windows that are named, as ``morning`` and ``PM`` are, with their times or without."""

import re
from collections.abc import Callable
from typing import Any, Final

from rnvrp.formats.tables.words import folded
from rnvrp.formats.times import Span, parse_spans

_NOON: Final = 12 * 3600.0
_EVENING: Final = 18 * 3600.0
_SLOTS: Final = {
    r"a\.?m\.?|mornings?|matin(?:ee)?|vormittags?|morgens|manana|manha|mattin[ao]": Span(None, _NOON),
    r"ochtends?|voormiddag": Span(None, _NOON),
    r"p\.?m\.?|tarde": Span(_NOON, None),
    r"afternoons?|apres[- ]midi|nachmittags?|pomeriggio|(?:na)?middags?": Span(_NOON, _EVENING),
    r"evenings?|soir(?:ee)?|abends?|noche|noite|sera|avonds?": Span(_EVENING, None),
}
_NAME: Final = rf"(?:(?:in the|in de|le|l'|am|por la|de|a|di|'s) ?)??({'|'.join(_SLOTS)})(?: only)?"
_BARE: Final = re.compile(_NAME)
_BEFORE_TIMES: Final = re.compile(rf"{_NAME}[ :,-]*\(?([^()]*\d[^()]*)\)?")
_AFTER_TIMES: Final = re.compile(rf"([^()]*\d[^()]*?) ?\({_NAME}\)")
_BETWEEN: Final = re.compile(r" ?(?:[;,/&+]|\b(?:and|or|et|ou|und|oder|y|o|e|en|of)\b) ?")


def named_spans(cell: Any) -> list[Span]:
    """Return the windows of a cell that has only their names, or nothing for any other cell."""
    if not isinstance(cell, str) or cell[:1].isdecimal():
        return []
    names = [_BARE.fullmatch(part) for part in _BETWEEN.split(_tidy(cell))]
    return [_span_of(name[1]) for name in names if name] if all(names) else []


def slot_spans(cell: Any, parse: Callable[[Any], list[Span]] = parse_spans) -> list[Span]:
    """Return the windows of a cell in which they may have a name. ``parse`` reads the times."""
    if not isinstance(cell, str) or (cell[:1].isdecimal() and not cell.endswith(")")):
        return parse(cell)
    if spans := named_spans(cell):
        return spans
    if match := _BEFORE_TIMES.fullmatch(_tidy(cell)):
        name, hours = match.groups()
    elif match := _AFTER_TIMES.fullmatch(_tidy(cell)):
        hours, name = match.groups()
    else:
        return parse(cell)
    return [_after_noon(span) if _span_of(name).opens else span for span in parse(hours)]


def _tidy(cell: str) -> str:
    return " ".join(folded(cell[:200]).split())


def _span_of(name: str) -> Span:
    return next(span for names, span in _SLOTS.items() if re.fullmatch(names, name))


def _after_noon(span: Span) -> Span:
    """Read the times of ``Afternoon (1-5)`` as 13:00 and 17:00."""
    if any(end is not None and end >= _NOON for end in span[:2]):
        return span
    opens, closes = (end if end is None else end + _NOON for end in span[:2])
    return Span(opens, closes, span.daily)
