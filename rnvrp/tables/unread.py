"""Pointing out the columns that look like rules and are not read, each with the flag that would use it."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Final

from rnvrp.core.faults import first_few, quoted
from rnvrp.options import times
from rnvrp.tables import cells, dates
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import NAMED, Column
from rnvrp.tables.loads import capacity_names
from rnvrp.tables.opening_hours import named_spans
from rnvrp.tables.qualifiers import misfit
from rnvrp.tables.stop_headers import STOPS
from rnvrp.tables.table import Table, column_flag
from rnvrp.tables.vocabulary import LOAD_UNITS, MEASURES, TIME_UNITS
from rnvrp.tables.words import concepts_in, header_words, slips_in

_log = logging.getLogger(__name__)

_TIME: Final = "time hours window duration deadline earliest latest open close arrival appointment"
# What a concept in a header suggests, the likeliest first. A meaning is offered only if the cells suit it.
_FOR_STOPS: Final = (
    ("priority rank favoured", "priority"),
    ("rule period", ""),
    ("late", "max_late late_per_hour"),
    ("ride", "max_ride"),
    ("setup", "setup"),
    ("ready", "ready"),
    ("penalty", "penalty"),
    ("pickup return empties", "pickup is_pickup"),
    ("max", ""),
    ("driver vehicle vehicles assigned route", "vehicles"),
    ("skills special", "skills"),
    (f"load bulk {' '.join(MEASURES)}", "demand"),
    (f"service {_TIME}", "service"),
    ("date", "date"),
    ("min capacity break closed shift shipment related position active cancelled depot from to answer", ""),
)
_FOR_VEHICLES: Final = (
    ("return", "returns"),
    ("overtime", ""),
    ("break", "break"),
    ("reload trips", "reload"),
    ("wage", "wage fixed_cost"),
    ("skills special", "skills"),
    (f"capacity load {' '.join(MEASURES)}", "capacity"),
    ("min driving", ""),
    ("cost", "fixed_cost"),
    ("stop order", "max_stops"),
    ("duration shift hours", "max_duration"),
    (f"max min distance driving date available priority depot from to answer {_TIME}", ""),
)
_MENTIONS_TIME: Final = re.compile(r"\b\d\d?(?:[:h][0-5]\d| ?[ap]m)\b", re.IGNORECASE)
# These are about the sale, and not about the drive.
_NO_RULE: Final = frozenset({"record", "billing", "status", "cost", "phone", "email"})


def warn_of_unread_rules(table: Table) -> None:
    """Warn of each column that is not read, if its cells or its header suggest a rule."""
    for_stops = table.vocabulary is STOPS
    _warn_of_times_in_notes(table)
    for column in table.columns("status"):
        _warn_of_states(table, column)
    for column in table.unread():
        sample = table.sample(column)
        concepts = concepts_in(column.header) | slips_in(column.header)
        if "status" in concepts and "record" not in concepts:
            _warn_of_states(table, column)
        if not sample or "record" in concepts or (for_stops and concepts & _NO_RULE - {"cost"}):
            continue
        found = _by_cells(sample, concepts, for_stops) or _by_header(table, column, sample, concepts)
        if found is None:
            continue
        what, meanings = found
        if not column.header:
            _log.warning(
                "%s: column %d %s, but has no header, so it is ignored", table.source, column.index + 1, what
            )
            continue
        fitting = (
            meaning for meaning in meanings if not misfit(table, column.header, meaning.split()[0], sample)
        )
        uses = " or ".join(column_flag(column.header, meaning) for meaning in fitting)
        _log.warning(
            "%s: column %r %s, but is ignored. %s %s",
            *(table.source, column.header, what),
            f"To use it, pass {uses}; else"
            if uses
            else "If it is one of the rules in the manual, --column can say which; else pass",
            column_flag(column.header, "ignore"),
        )


def _warn_of_states(table: Table, column: Column) -> None:
    if states := [cell for cell in table.sample(column) if cells.word(cell) in cells.SET_ASIDE]:
        rows = [row for row, cell in enumerate(table.cells(column)) if cell in states]
        _log.warning(
            "%s: rows that have %s under %r are planned like the rest (%s); remove those that should not be",
            *(table.source, first_few([*map(quoted, states)]), column.header, table.places(rows)),
        )


def _warn_of_times_in_notes(table: Table) -> None:
    for column in [*table.columns("note"), *table.rivals("note"), *table.columns("detail")]:
        rows = [row for row, cell in enumerate(table.cells(column)) if _MENTIONS_TIME.search(str(cell))]
        if rows and column.rank != NAMED:
            _log.warning(
                "%s, %s: column %r mentions a time, which the driver sees but the plan does not keep. "
                "Put it under 'windows', or pass %s",
                *(table.source, table.places(rows), column.header, column_flag(column.header, column.field)),
            )


def _by_cells(
    sample: Sequence[Any], concepts: frozenset[str], for_stops: bool
) -> tuple[str, list[str]] | None:
    """Return what some cells plainly hold, and the meanings that would read them."""
    span, duration = ("windows", "service") if for_stops else ("shift", "max_duration")
    if concepts & {"break", "closed", "excluded"} or concepts & {"open", "close", "from"} == {"close"}:
        span, duration = ("closed", "") if for_stops else ("break_window", "break")
    tests: list[tuple[Callable[[Any], Any], str, list[str]]] = [
        (_is_plain_span, "holds times", [span]),
        (named_spans, "holds times", ["windows" * (span == "windows")]),
        (_has_time_unit, "holds durations", [duration]),
        (cells.is_clock, "holds times", _time_meanings(sample, concepts, for_stops)),
        (
            lambda cell: dates.is_date(cell) or _is_weekday(cell),
            "holds dates",
            ["date" * (span == "windows")],
        ),
        (lambda cell: _MENTIONS_TIME.search(cell_text(cell)), "mentions times", ["detail" * for_stops]),
    ]
    words = [cells.word(cell) for cell in sample] if for_stops else []
    if any(cells.KINDS.get(word) == "pickup" for word in words):
        return "marks pickups", ["type"]
    if any("pickup" in word and len(word) < 30 for word in words):
        return "mentions pickups", ["detail"]
    # "Standard" alone is more often a tariff than a priority.
    if any(len(word) > 1 and cells.PRIORITIES.get(word, 1) > 1 for word in words):
        tests.append((lambda cell: cells.word(cell) in cells.PRIORITIES, "holds priorities", ["priority"]))
    if any(cells.POSITIONS.get(word, "any") != "any" for word in words):
        tests.append((cells.accepts(cells.first_or_last), "says first or last", ["position"]))
    return next(
        ((what, [*filter(None, uses)]) for test, what, uses in tests if cells.mostly(test)(sample)), None
    )


def _time_meanings(sample: Sequence[Any], concepts: frozenset[str], for_stops: bool) -> list[str]:
    opens, closes = ("open", "close") if for_stops else ("shift_start", "shift_end")
    if concepts & {"break", "closed", "excluded"}:
        opens, closes = ("closed_from", "closed_to") if for_stops else ("break_start", "break_end")
    if {"latest", "from"} <= concepts:  # The latest start of service closes a window, but ends no shift.
        return [closes * for_stops]
    if concepts & {"from", "earliest", "open", "ready"}:
        return [opens]
    if concepts & {"to", "latest", "close", "deadline"}:
        return [closes]
    if for_stops and "date" in concepts and all(map(dates.is_date, sample)):
        return ["date"]
    if for_stops and concepts & {"duration", "service"} and all(map(cells.is_duration, sample)):
        return ["service"]
    return [opens, closes, "appointment" * for_stops]


def _by_header(
    table: Table, column: Column, sample: Sequence[Any], concepts: frozenset[str]
) -> tuple[str, list[str]] | None:
    """Return the meaning that a header suggests, if the cells suit it."""
    for_stops = table.vocabulary is STOPS
    words = {word for part in header_words(column.header) for word in part}
    numbers = cells.mostly(cells.is_amount)(sample)
    if numbers and any(len(word) > 1 and word in LOAD_UNITS for word in words):
        concepts |= {"load"}
    elif for_stops and "cost" in concepts and not concepts & {"late", "penalty"}:
        return None
    if numbers and any(len(word) > 1 and word in TIME_UNITS for word in words):
        concepts |= {"duration"}
    if for_stops and "types" in words:
        concepts |= {"skills"}
    if for_stops and len(words & cells.POSITIONS.keys()) == 1 and all(map(cells.is_answer, sample)):
        return "says first or last", ["position"]
    answers = all(map(cells.is_answer, sample))
    if answers and (not for_stops or "closed" in concepts or words <= {"is", "optional", "required"}):
        concepts |= {"answer"}
    if for_stops and concepts & {"time", "duration"}:  # "Loading time" is no load.
        concepts -= {"load"}
    if column.field not in ("", "id", "name", "forename", "note"):
        return "looks like a rule", [*_suited(table, column, [column.field], sample)]
    for suggestive, fields in _FOR_STOPS if for_stops else _FOR_VEHICLES:
        if concepts.intersection(suggestive.split()):
            return "looks like a rule", [*_suited(table, column, fields.split(), sample)][:1]
    return (
        ("may be a limit", [])
        if numbers and not for_stops and not concepts & {"id", "number", "phone", "period"}
        else None
    )


def _suited(table: Table, column: Column, fields: Sequence[str], sample: Sequence[Any]) -> Iterator[str]:
    """Yield those of some meanings under which the cells of a column would be read."""
    words = [word for part in header_words(column.header) for word in part]
    for field in fields:
        holds = table.vocabulary.fields[field].holds
        if (holds and not all(holds([cell]) for cell in sample)) or misfit(
            table, column.header, field, sample
        ):
            continue
        if field == "max_late" and "cost" in concepts_in(column.header):
            continue
        # A vehicle's own weight is not what it carries, and "No return" says the opposite of "returns".
        if field in ("capacity", "returns") and {"gvw", "gvwr", "gross", "ptac", "no", "not"} & set(words):
            continue
        if field == "capacity" and table.column(field):
            named = concepts_in(column.header).intersection(MEASURES) - capacity_names(table)
            yield from (f"capacity {measure}" for measure in sorted(named))
        elif field == "demand" and table.column(field):
            # With a name of its own, it is one more dimension.
            yield " ".join(
                ["demand", *(word for word in words if word != "demand" and word not in LOAD_UNITS)]
            )
        elif field == "service" and all(map(cells.is_bare, sample)) and TIME_UNITS.keys().isdisjoint(words):
            yield "service (min)"
        else:
            yield field


def _is_plain_span(cell: Any) -> bool:
    """Tell a window from a range of house numbers."""
    readable = cells.accepts(times.parse_spans)(cell) or bool(dates.dated_parts(cell))
    return (
        readable and cells.is_span(cell) and bool(re.search(r"\d ?(?:[:hu]|[ap]m)", cell_text(cell).lower()))
    )


def _has_time_unit(cell: Any) -> bool:
    text = cell_text(cell).lower().rstrip(".")
    # 5m may be metres, and 9h or 9 am the time of day.
    return text[-1:].isalpha() and not text.endswith(("m", "h")) and cells.accepts(times.parse_duration)(cell)


def _is_weekday(cell: Any) -> bool:
    return len(cell_text(cell)) > 3 and dates.weekday_of(cell) is not None
