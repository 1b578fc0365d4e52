"""The words that change what a known header means, as in ``Wage (per day)`` and ``Driver (excluded)``."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Final

from rnvrp.options import times
from rnvrp.tables import cells
from rnvrp.tables.headers import NAMED
from rnvrp.tables.table import Table, column_flag
from rnvrp.tables.vocabulary import MEASURES
from rnvrp.tables.words import concepts_in, header_words

PER: Final = ("per", "pro", "je", "par", "por", "al")
GOODS: Final = frozenset({"item", "bulk", *MEASURES})

_BASES: Final = GOODS | {"hours", "minute", "date", "period", "km", "mile", "stop", "order"}
_PRICES: Final = (
    *("wage", "cost_per_hour", "late_per_hour", "overtime_per_hour"),
    *("fixed_cost", "penalty", "cost_per_km", "cost_per_mile"),
)
_DURATIONS: Final = ("service", "setup", "max_late", "max_ride", "max_duration", "break", "reload")
_CENTS: Final = frozenset({"cent", "cents", "ct", "centimes", "pence", "centavos", "centesimi"})
_OTHER_TIME_UNITS: Final = frozenset(
    {"ms", "milliseconds", "days", "jours", "tage", "dias", "giorni", "dagen"}
)
_SALARIES: Final = frozenset({"salary", "salaire", "salario", "sueldo", "stipendio", "daily", "monthly"})
_AFTER: Final = frozenset({"after", "apres", "nach", "na", "dopo", "despues", "apos"})
_LONGEST_SPELL: Final = 6.5 * 3600


def refuse_qualified(table: Table) -> None:
    """Note each column whose header says that it holds something other than its field does."""
    for field in table.vocabulary.fields:
        for column in table.columns(field):
            sample = table.sample(column)
            if sample and column.rank != NAMED and (cause := misfit(table, column.header, field, sample)):
                as_it_is = column_flag(column.header, f"{column.role} {field}".strip())
                ignore = column_flag(column.header, "ignore")
                table.fault(None, f"{cause}. To read it so, pass {as_it_is}; else {ignore}", column)


def misfit(table: Table, header: str, field: str, sample: Sequence[Any]) -> str:
    """Return why a header does not suit a field, or nothing if it does."""
    name, remark = header_words(header)
    words, concepts = (*name, *remark), concepts_in(header)
    known = table.vocabulary.fields.get(field)
    if known and known.rate:
        if (basis := _other_basis(words, known.rate.agreeing.split())) is not None:
            return f"it is per {basis}, but would be read per {known.rate.per}"
        if field == "wage" and _SALARIES.intersection(words) and "hours" not in concepts:
            return "it would be read per hour, which its header does not say"
    if field in _PRICES and _CENTS.intersection(words):
        return "it is in cents, but would be read in the same unit as every other price"
    if field in _DURATIONS and (units := _OTHER_TIME_UNITS.intersection(remark)):
        return f"it is in {min(units)}, but would be read in s, min or h"
    if field in ("vehicles", "skills") and "excluded" in concepts:
        return f"it says what is ruled out, but would be read as the {field} that a stop needs"
    if field in ("windows", "open", "close") and concepts & {"closed", "excluded"}:
        return "it says when service is ruled out, but would be read as when it may start"
    if field == "break_start" and _AFTER.intersection(words) and all(map(_is_spell, sample)):
        return "it seems to count hours of work, but would be read as a time of day"
    return ""


def _other_basis(words: Sequence[str], agreeing: Sequence[str]) -> str | None:
    for word, following in pairwise(words):
        bases = (
            {"minute"} if times.SECONDS_IN.get(following, 3600) < 3600 else concepts_in(following) & _BASES
        )
        if word in PER and (following in ("100", "1000") or (bases and bases.isdisjoint(agreeing))):
            return " ".join(words[words.index(following) :])
    return None


def _is_spell(cell: Any) -> bool:
    """Tell whether a cell is more likely the hours worked before a break than its time of day."""
    if cells.accepts(times.parse_clock)(cell):
        return times.parse_clock(cell) <= _LONGEST_SPELL
    return cells.is_duration(cell)
