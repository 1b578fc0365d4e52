"""Cells as a file holds them, before any header is looked for."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, Final

import numpy as np

from rnvrp.core.delimited import find_delimiter, split_rows
from rnvrp.core.errors import InputError
from rnvrp.core.units import clock_text

MAX_TABLE_BYTES: Final = 50_000_000
MAX_ROWS: Final = 100_000
MAX_COLUMNS: Final = 1_000
MAX_CELLS: Final = 10_000_000

# A spreadsheet may save every one of its million rows, empty as they are.
_MAX_LINES: Final = 1_100_000
# The last is a byte-order mark, as a spreadsheet keeps it that has opened UTF-8 in a Western code page.
_INVISIBLE: Final = re.compile(
    "[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]|^\xef\xbb\xbf"
)
# Two ways to make a spreadsheet keep a cell of a CSV file as text.
_KEPT_AS_TEXT: Final = re.compile(r"""="([^"]*)"|'([-+=@].*)""", re.DOTALL)


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no value and is not empty either, such as ``#N/A``."""

    cause: str


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The rows of a table that are not empty, each with its number. An empty cell is None.

    Attributes
    ----------
    source
        What messages call the table.
    headed
        Whether the first row is known to be the header.
    delimiter
        What parts the cells, if the table is text.
    open_ended
        Whether a text stops without a line end, as one that is cut short does.
    points
        The latitude and longitude of each row by its number, if the table has geometry.
    """

    source: str
    rows: Sequence[tuple[int, Sequence[Any]]]
    row_word: str = "row"
    headed: bool = False
    delimiter: str = ""
    open_ended: bool = False
    points: dict[int, tuple[float, float] | Unreadable] | None = None


def text_grid(text: str, source: str) -> Grid:
    """Split delimited text into cells."""
    if text.lstrip().startswith("<"):
        raise InputError(f"{source}: this is a web page or XML, not a table; save it as xlsx or CSV")
    if max(text.count("\n"), text.count("\r")) > _MAX_LINES:
        check_size(source, _MAX_LINES, 1)
    delimiter = find_delimiter(text)
    if text.count(delimiter) > 3 * MAX_CELLS:
        raise InputError(f"{source}: the table has more than {MAX_CELLS:,} cells, which is the limit")
    rows = list(islice(split_rows(text, source, delimiter=delimiter), MAX_ROWS + 1))
    check_size(source, len(rows), max((len(cells) for _, cells in rows), default=0))
    ended = text.endswith(("\n", "\r"))
    return Grid(source=source, rows=clean_rows(rows), delimiter=delimiter, open_ended=not ended)


def frame_grid(frame: Any, source: str) -> Grid:
    """Take the cells of a DataFrame. Rows count from 0, and an index that has a name is a column."""
    check_size(source, *frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    header = [str(name) for name in frame.columns]
    rows = [(number, [clean(cell) for cell in row]) for number, row in enumerate([header, *cells], -1)]
    return Grid(source=source, rows=rows, headed=True)


def check_size(source: object, rows: int, columns: int) -> None:
    """Refuse a table that reaches too far down or too far across."""
    sizes = (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    )
    for count, limit, what in sizes:
        if count > limit:
            raise InputError(f"{source}: the table has more than {limit:,} {what}, which is the limit")


def clean_rows(rows: Iterable[tuple[int, Sequence[Any]]]) -> list[tuple[int, list[Any]]]:
    """Clean every cell, and drop the rows that are empty."""
    texts = cache(clean)  # Most texts stand in many cells.
    cleaned = (
        (number, [texts(cell) if type(cell) is str else clean(cell) for cell in cells])
        for number, cells in rows
    )
    return [(number, cells) for number, cells in cleaned if any(cell is not None for cell in cells)]


def clean(cell: Any) -> Any:
    """Return a cell as a plain Python value: texts trimmed, and None if it is empty."""
    if type(cell) is float:
        return cell
    if type(cell) is str and cell.isascii() and cell.isprintable() and cell[:1] not in "='":
        return cell.strip() or None
    if isinstance(cell, np.generic | np.ndarray):
        cell = cell.tolist()
    if not isinstance(cell, str):
        return cell
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        cell = kept[1] or kept[2] or ""
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    return text.replace("\xa0", " ").replace("\u202f", " ").strip() or None


def cell_text(cell: Any) -> str:
    """Return a cell as the user sees it: an id of 12 is not ``12.0``."""
    if type(cell) is str:
        return cell
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, dt.timedelta):
        return clock_text(cell.total_seconds(), with_seconds=True)
    return "" if cell is None or isinstance(cell, Unreadable) else str(cell)
