"""A grid whose header has been found: its known columns, its rows, and what is wrong with them."""

import copy
import logging
import math
import re
import shlex
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from itertools import filterfalse, islice, zip_longest
from typing import Any, Final, NamedTuple, TypeVar

from rnvrp.core.errors import InputError
from rnvrp.core.faults import Faults, first_few, quoted
from rnvrp.core.numbers import PLAIN, NumberStyle
from rnvrp.core.text import nearest_name
from rnvrp.tables.files.grid import Grid, Unreadable, cell_text
from rnvrp.tables.headers import NAMED, PHRASED, Column, Vocabulary
from rnvrp.tables.words import folded

_log = logging.getLogger(__name__)

HEADER_ROWS: Final = 50
"""How many rows that are not empty may stand above the header."""

_BLANKS: Final = frozenset({"-", "--", "\u2013", "\u2014", "n/a", "na", "nan", "none", "null", "\\n"})
_TOTALS: Final = frozenset({"total", "totals", "grand total", "sum", "summe", "gesamt"})

# In a text, "None" and "Nan" may be names.
_NO_TEXT: Final = _BLANKS - {"na", "nan", "none"}
# A row that has a place may be a petrol station called Total.
_PLACING: Final = ("lat", "x", "node", "coordinates", "address", "street")
_FORMATS: Final = frozenset({"hhmm", "mmss", "hhmmss", "°", "€", "$", "£", "eur", "usd", "gbp"})
_AS_ONES: Final = str.maketrans("23456789", "1" * 8)
_SAMPLE: Final = 200

_Value = TypeVar("_Value")
_watched: Final[ContextVar[list["Table"]]] = ContextVar("tables")


class CellFault(NamedTuple):
    """What is wrong with a row, by its position among the rows, a column, or the cell where they meet."""

    row: int | None
    column: Column | None
    cause: str


@contextmanager
def watching_tables() -> Iterator[list["Table"]]:
    """Give a list of the tables that a block reads, to show how they were understood even if it fails."""
    tables: list[Table] = []
    token = _watched.set(tables)
    try:
        yield tables
    finally:
        _watched.reset(token)


def header_key(header: str) -> str:
    """Return a header as ``--column`` compares it."""
    return " ".join(header.casefold().split())


def column_flag(header: str, meaning: str) -> str:
    """Return the flag that gives a column a meaning, ready to be pasted."""
    return f"--column {shlex.quote(' '.join(header.split()) + '=' + meaning)}"


def find_header(grid: Grid, vocabulary: Vocabulary, renamed: Mapping[str, str]) -> tuple[int, list[Column]]:
    """Return which of the first rows names the most known columns, and those columns."""
    position, readings = _header_readings(grid, vocabulary, renamed)
    return position, [first for first, *_ in readings]


def _header_readings(
    grid: Grid, vocabulary: Vocabulary, renamed: Mapping[str, str]
) -> tuple[int, list[list[Column]]]:
    """Return the position of the header, and all that each of its known columns may mean."""
    meanings = {header_key(header): meaning for header, meaning in renamed.items()}

    def readings(index: int, header: str) -> list[Column]:
        if (meaning := meanings.get(header_key(header))) is None:
            return vocabulary.readings(index, header)
        return [column] if (column := vocabulary.named(index, header, meaning)) else []

    best: tuple[int, list[list[Column]]] = (0, [])
    most = 0
    for position, (_, cells) in enumerate(grid.rows[: 1 if grid.headed else HEADER_ROWS]):
        # A row of data may be full of words such as "pickup" and "van", but has numbers too.
        if most > 1 and sum(bool(PLAIN.fullmatch(cell_text(cell))) for cell in cells) > 1:
            continue
        headers = [(index, cell) for index, cell in enumerate(cells) if isinstance(cell, str)]
        columns = [found for index, header in headers if (found := readings(index, header))]
        if (count := len({(first.field, first.role) for first, *_ in columns})) > most:
            best, most = (position, columns), count
    return best


class Table:
    """The rows below a header. Faults are gathered by row and column, until ``refuse`` reports them all."""

    def __init__(
        self, grid: Grid, vocabulary: Vocabulary, *, renamed: Mapping[str, str], limit: int, what: str
    ) -> None:
        self.grid, self.source, self.vocabulary = grid, grid.source, vocabulary
        if not grid.rows:
            raise InputError(f"{self.source}: the table is empty")
        position, readings = _header_readings(grid, vocabulary, renamed)
        self.headers = [cell_text(cell) for cell in grid.rows[position][1]]
        self.header_row = grid.rows[position][0]
        self.faults: list[CellFault] = []
        self._used: dict[int, str] = {}
        self._named = {header_key(header) for header in renamed}
        self._excused: set[int] = set()
        self._rivals: list[Column] = []
        self._columns = [first for first, *_ in readings]
        self._samples: dict[int, list[Any]] = {}
        placing = [column.index for column in self._columns if column.field in _PLACING]
        self.rows = [row for row in grid.rows[position + 1 :] if self._is_data(*row, placing)]
        if self.rows and (units := _units_in(self.rows[0][1], vocabulary)):
            del self.rows[0]
            readings = [
                [replace(each, unit=each.unit or units.get(each.index, "")) for each in found]
                for found in readings
            ]
        if self._ends_in_a_sum():
            _log.info("%s: row %d is a total, and is left out", self.source, self.rows.pop()[0])
        if len(self.rows) > limit:
            raise InputError(
                f"{self.source}: the table lists {len(self.rows):,} {what}; the limit is {limit:,}"
            )
        self._cells = list(islice(zip_longest(*(cells for _, cells in self.rows)), len(self.headers)))
        known = [column for each in readings if (column := self._by_cells(each))]
        if vocabulary.in_context is not None:
            known = vocabulary.in_context(known, self.sample)
        self._columns = self._choose(known)
        _watched.get([]).append(self)
        self._check_headers(known, {first.index for first, *_ in readings}, renamed)
        self._check_widths()

    def only(self, keep: Callable[[Column], bool]) -> "Table":
        """Return a view of some of the columns. Its faults are this table's."""
        view = copy.copy(self)
        view._columns = list(filter(keep, self._columns))
        return view

    def column(self, field: str) -> Column | None:
        """Return the column of a field, if there is one."""
        return next(iter(self.columns(field)), None)

    def columns(self, field: str) -> list[Column]:
        """Return the columns of a field, from left to right."""
        return [column for column in self._columns if column.field == field]

    def rivals(self, field: str) -> list[Column]:
        """Return the columns that have lost a label, such as the id, to a better one."""
        return [column for column in self._rivals if column.field == field]

    def cells(self, column: Column) -> Sequence[Any]:
        """Return the cells of a column as they are."""
        return self._cells[column.index] if column.index < len(self._cells) else [None] * len(self.rows)

    def sample(self, column: Column) -> list[Any]:
        """Return the first of the different cells of a column that are not blank."""
        if column.index not in self._samples:
            try:
                cells: Collection[Any] = dict.fromkeys(self.cells(column))
            except TypeError:  # A DataFrame may hold lists.
                cells = self.cells(column)
            self._samples[column.index] = list(islice(filterfalse(is_blank, cells), _SAMPLE))
        return self._samples[column.index]

    def column_texts(self, column: Column, field: str | None = None) -> list[str]:
        """Return a column as typed in each row, or empty. It counts as read, as its own field or another."""
        self._used.setdefault(column.index, field or _label(column))
        return ["" if text.casefold() in _NO_TEXT else text for text in map(cell_text, self.cells(column))]

    def texts(self, field: str) -> list[str]:
        """Return a field as typed in each row, or empty. Several columns, as of an address, are joined."""
        columns = [self.column_texts(column) for column in self.columns(field)]
        if len(columns) < 2:
            return columns[0] if columns else [""] * len(self.rows)
        return [", ".join(filter(None, texts)) for texts in zip(*columns, strict=True)]

    def values(
        self, column: Column | None, parse: Callable[[Any], _Value], *, advice: str = ""
    ) -> list[_Value | None]:
        """Parse each cell of a column. An empty cell gives None; so does a bad one, which is noted.

        If no cell is good, the fault is the column's, and ends in ``advice`` or in how to leave it out.
        """
        if column is None:
            return [None] * len(self.rows)
        self._used[column.index] = _label(column)
        values: list[_Value | None] = []
        causes = {}
        parsed: dict[str | float, _Value | None] = {}
        for row, cell in enumerate(self.cells(column)):
            try:
                if isinstance(cell, (str, float)):
                    if cell not in parsed:
                        parsed[cell] = None if is_blank(cell) else parse(cell)
                    values.append(parsed[cell])
                elif isinstance(cell, Unreadable):
                    raise InputError(cell.cause)
                else:
                    values.append(None if cell is None else parse(cell))
            except InputError as error:
                values.append(None)
                causes[row] = str(error)
        if causes and all(value is None for value in values):
            row, cause = next(iter(causes.items()))
            ending = advice or ("" if column.field in (*_PLACING, "lon", "y") else _leave_out(column.header))
            if len(causes) > 3:
                causes = {row: f"{cause}; the same goes for all {len(causes):,} cells"}
            causes[row] += f". {ending}" * bool(ending)
        for row, cause in causes.items():
            self.fault(row, cause, column)
        return values

    def excuse(self, *columns: Column) -> None:
        """Note that no rule is lost if these columns are not read."""
        self._excused.update(column.index for column in columns)

    def number_style(self, fields: Sequence[str], decimal: str | None) -> NumberStyle:
        """Return how the columns of some fields write their numbers."""
        cells = (cell for field in fields for column in self.columns(field) for cell in self.cells(column))
        # Numbers that differ only in their figures show the same, but for a leading zero.
        shapes = {text.translate(_AS_ONES) for text in {cell for cell in cells if isinstance(cell, str)}}
        return NumberStyle.of(shapes, self.grid.delimiter, decimal)

    def place(self, row: int) -> str:
        """Return how messages call a row, given by its position among the rows."""
        return f"{self.grid.row_word} {self.rows[row][0]}"

    def places(self, rows: Iterable[int]) -> str:
        """Return how messages call several rows."""
        return first_few([self.place(row) for row in sorted(rows)])

    def fault(self, row: int | None, cause: object, column: Column | None = None) -> None:
        """Note what is wrong with a row, a column, or the cell where they meet."""
        self.faults.append(CellFault(row, column, str(cause)))

    def faulty_rows(self) -> set[int]:
        """Return the rows in which a fault has been noted."""
        return {fault.row for fault in self.faults if fault.row is not None}

    def refuse(self) -> None:
        """Raise an ``InputError`` that lists the faults by row, if there are any."""
        faults = Faults(self.source)
        for row, column, cause in sorted(self.faults, key=lambda each: -1 if each.row is None else each.row):
            places = [] if row is None else [self.place(row)]
            places += [] if column is None else [f"column {quoted(column.header)}"]
            faults.add(", ".join(places), cause)
        faults.refuse()

    def meanings(self) -> dict[int, str]:
        """Return what each known column is taken for, by its index."""
        return {column.index: _label(column) for column in self._columns} | self._used

    def log_columns(self) -> None:
        """Say which columns have been read, and as what, and which have not."""
        used = [
            field if self.headers[index] == field else f"{self.headers[index]} (as {field})"
            for index, field in sorted(self._used.items())
        ]
        ignored = [
            header or f"column {index + 1} (no header)"
            for index, header in enumerate(self.headers)
            if index not in self._used
            and (header or any(index < len(cells) and cells[index] is not None for _, cells in self.rows))
        ]
        used += [] if self.grid.points is None else ["the geometry"]
        _log.info("%s: using %s; ignoring %s", self.source, ", ".join(used), ", ".join(ignored) or "nothing")

    def unread(self) -> list[Column]:
        """Return the columns that have not been read, but for those that the options leave out."""
        known = {column.index: column for column in [*self._columns, *self._rivals]}
        return [
            known.get(index) or Column(index=index, header=header, field="", rank=0, name="")
            for index, header in enumerate(self.headers)
            if index not in self._used
            and index not in self._excused
            and (index in known or header_key(header) not in self._named)
        ]

    def _by_cells(self, readings: Sequence[Column]) -> Column | None:
        """Return the first meaning of a header that suits its cells. A usual header always has one."""
        first = readings[0]
        if first.rank == NAMED or not (cells := self.sample(first)):
            return first if first.rank < PHRASED or first.field in (*_PLACING, "lon") else None
        for column in readings:
            if (holds := self.vocabulary.fields[column.field].holds) is None or holds(cells):
                return column
        return next((column for column in readings if column.rank == 0), None)

    def _choose(self, known: list[Column]) -> list[Column]:
        """Keep the best of the columns that mean the same, and see to its rivals."""
        chosen: dict[tuple[Any, ...], Column] = {}
        for column in sorted(known, key=lambda column: (not self.sample(column), column.rank)):
            rivals = self.vocabulary.fields[column.field].rivals
            key: tuple[Any, ...] = (column.field, column.part, column.role)
            best = chosen.setdefault((*key, header_key(column.header)) if rivals == "hold" else key, column)
            if best is column or not self.sample(column):
                continue
            same = self.cells(best) == self.cells(column)
            if best.rank == column.rank <= 0 or (
                rivals in ("refused", "hold") and best.rank != NAMED and not same
            ):
                self.clash(best, column)
            elif same and rivals != "labels":
                self.excuse(column)
            else:
                self._rivals.append(column)
        return sorted(chosen.values(), key=lambda column: column.index)

    def clash(self, one: Column, other: Column) -> None:
        """Note that two columns give the same thing."""
        both = f"columns {quoted(one.header)} and {quoted(other.header)} both give the {_label(other)}"
        if header_key(one.header) == header_key(other.header):
            several = self.vocabulary.fields[other.field].several
            self.fault(None, f"{both}; {'number them 1 and 2, or ' * several}remove one")
        else:
            self.fault(None, f"{both}; leave one out, as with {column_flag(other.header, 'ignore')}")

    def _check_headers(self, known: list[Column], matched: set[int], renamed: Mapping[str, str]) -> None:
        keys = [header_key(header) for header in self.headers]
        for header, meaning in renamed.items():
            wanted = meaning.casefold() != "ignore" and header_key(header) in keys
            if wanted and self.vocabulary.named(0, header, meaning) is None:
                nearest = nearest_name(meaning, self.vocabulary.fields)
                self.fault(None, f"--column: {quoted(meaning)} is not known; the nearest is {nearest!r}")
        present = {column.field for column in known}
        present |= {"windows"} if present & {"open", "close"} else set()
        present &= set(self.vocabulary.fields)
        for index, header in enumerate(self.headers):
            if index in matched or keys[index] in self._named:
                continue
            if field := self.vocabulary.near_miss(header, present):
                cells = self.sample(Column(index=index, header=header, field="", rank=0, name=""))
                holds = self.vocabulary.fields[field].holds
                # A guess that the cells belie would be advice that fails; such a column gets a warning later.
                if cells and (
                    holds is None or holds(cells) or all(map(PLAIN.fullmatch, map(cell_text, cells)))
                ):
                    cause = f"column {quoted(header)} is not known; did you mean {field!r}?"
                    self.fault(
                        None, f"{cause} If so, pass {column_flag(header, field)}. {_leave_out(header)}"
                    )
        self.refuse()

    def _is_data(self, number: int, cells: Sequence[Any], placing: Sequence[int]) -> bool:
        """Tell a row of data from an empty one, a remark, a total, and the header again on a new page."""
        placing = [at for at in placing if at < len(cells)]
        for at in placing:  # Most rows are told at a glance.
            if (type(cells[at]) is float and cells[at] >= 0) or cell_text(cells[at])[:1].isdecimal():
                return True
        texts = ["" if cell is None else cell_text(cell) for cell in cells]
        filled = [text for text in texts if text]
        if self.grid.headed:
            return bool(filled) or number in (self.grid.points or {})
        if not filled or texts == self.headers or (len(filled) == 1 and filled[0].startswith(("#", "```"))):
            return False
        if _is_called_total(cells) and not any(texts[at] for at in placing):
            _log.info("%s: row %d is a total, and is left out", self.source, number)
            return False
        return True

    def _ends_in_a_sum(self) -> bool:
        """Tell whether the last row is a total that has added up the positions with all else."""
        column = self.column("lat") or self.column("x")
        if len(self.rows) < 3 or column is None or not _is_called_total(self.rows[-1][1]):
            return False
        texts = (
            cell_text(cell).replace(",", ".") or "0"
            for _, cells in self.rows
            for cell in cells[column.index : column.index + 1] or [None]
        )
        try:
            *others, last = map(float, texts)
        except ValueError:
            return False
        return math.isclose(sum(others), last, rel_tol=1e-4)

    def _check_widths(self) -> None:
        """Note the rows of a text that have too many cells, and a last one that is cut short."""
        if not self.grid.delimiter:
            return
        width = len(self.headers)
        for row, (_, cells) in enumerate(self.rows):
            if any(cell is not None for cell in cells[width:]):
                cause = f"it has {len(cells)} cells under {width} headers"
                self.fault(row, f"{cause}; a cell that holds a {self.grid.delimiter!r} needs quotes round it")
        widths = [len(cells) for _, cells in self.rows]
        if self.grid.open_ended and widths and widths[-1] < min([width, *widths[:-1]]):
            self.fault(len(widths) - 1, f"it has only {widths[-1]} of {width} cells; is the file cut short?")


def is_blank(cell: Any) -> bool:
    """Tell whether a cell is empty, or says that it has no value."""
    return cell is None or (isinstance(cell, str) and cell.casefold() in _BLANKS)


def _units_in(cells: Sequence[Any], vocabulary: Vocabulary) -> dict[int, str]:
    """Return the unit of each column, if a row holds nothing but units."""
    known = {unit for kind in vocabulary.fields.values() for unit in kind.units} | _FORMATS
    filled = {
        at: re.sub(r"[][():./]", "", folded(cell_text(cell)))
        for at, cell in enumerate(cells)
        if not is_blank(cell)
    }
    # A single letter may be an id.
    return filled if set(filled.values()) <= known and any(len(unit) > 1 for unit in filled.values()) else {}


def _is_called_total(cells: Sequence[Any]) -> bool:
    return next(filter(None, map(cell_text, cells)), "").casefold().rstrip(": ") in _TOTALS


def _leave_out(header: str) -> str:
    return f"To leave it out, pass {column_flag(header, 'ignore')}"


def _label(column: Column) -> str:
    role = column.role if column.role not in ("", "delivery", column.field) else ""
    return f"{role} {column.field}".strip()
