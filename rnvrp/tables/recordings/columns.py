"""Tables of millions of rows. The header is found as in a stop table, and the rest is read by column."""

import io
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
import pandas as pd

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.delimited import find_delimiter
from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.options.given import Options
from rnvrp.tables import cells
from rnvrp.tables.files.grid import Grid, Unreadable, cell_text, clean, frame_grid, text_grid
from rnvrp.tables.headers import Column, Vocabulary
from rnvrp.tables.table import Table, is_blank

_log = logging.getLogger(__name__)

MAX_POINTS: Final = 5_000_000

_HEAD_ROWS: Final = 200
_MOST_BAD: Final = 0.2
"""With a greater share of bad cells, it is the column that is misunderstood."""
_TRIED_FIRST: Final = 1_000
_IDS: Final = ("trip", "vehicle", "from", "to", "id")


@dataclass(frozen=True)
class LongTable:
    """``head`` knows the columns from the first rows. ``body`` has every row, by number and column index."""

    head: Table
    body: Any

    @classmethod
    def of_grid(cls, grid: Grid, vocabulary: Vocabulary, options: Options) -> "LongTable":
        """Take the cells of a sheet."""
        head = _head(grid, vocabulary, options)
        width = max((len(row) for _, row in head.rows), default=0)
        rows = [[*row, *[None] * (width - len(row))] for _, row in head.rows]
        body = pd.DataFrame(rows, [number for number, _ in head.rows], dtype=object)
        return cls(head, body.reindex(columns=range(len(head.headers))))

    @classmethod
    def of_frame(cls, frame: Any, source: str, vocabulary: Vocabulary, options: Options) -> "LongTable":
        """Take a DataFrame. An index that has a name is a column."""
        check_count(source, len(frame))
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        head = _head(frame_grid(frame.head(_HEAD_ROWS), source), vocabulary, options)
        return cls(head, pd.DataFrame(frame).set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True))

    @classmethod
    def of_text(cls, text: str, source: str, vocabulary: Vocabulary, options: Options) -> "LongTable":
        """Read delimited text."""
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        check_count(source, text.count("\n") - _HEAD_ROWS)
        end = 0
        for _ in range(_HEAD_ROWS):
            end = text.find("\n", end) + 1 or len(text)
        while text.count('"', 0, end) % 2 and end < min(len(text), 1 << 20):
            end = text.find("\n", end) + 1 or len(text)
        head = _head(text_grid(text[:end], source), vocabulary, options)
        if end == len(text) or not head.rows:
            return cls.of_grid(text_grid(text, source), vocabulary, options)
        first, used = (
            head.rows[0][0],
            [column for field in vocabulary.fields for column in head.columns(field)],
        )
        declared = text.lstrip('"').lower().startswith("sep=")
        try:
            body = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=find_delimiter(text),
                header=None,
                names=range(len(head.headers)),
                usecols=[column.index for column in used],
                index_col=False,
                skiprows=first - 1 + declared,
                skip_blank_lines=False,
                skipinitialspace=True,
                dtype={column.index: "category" for column in used if column.field in _IDS},
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
            )
        except ValueError as error:
            raise InputError(f"{source}: the table cannot be read; is a quote left open? ({error})") from None
        return cls(head, body.set_axis(body.index + first).dropna(how="all"))

    @property
    def source(self) -> str:
        """What messages call the table."""
        return self.head.source

    def labels(self, field: str) -> tuple[Int64s, list[str]]:
        """Return a number for each row's text, and the texts in order. With no such column, all are empty."""
        if (column := self.head.column(field)) is None:
            return np.zeros(len(self.body), np.int64), [""]
        codes, distinct = pd.factorize(self.body[column.index])
        texts, numbers = np.unique([*(cell_text(clean(cell)) for cell in distinct), ""], return_inverse=True)
        return numbers[codes], texts.tolist()

    def degrees(self, column: Column, hemispheres: str) -> Floats:
        """Return a column of latitudes or longitudes, with NaN where there is none."""
        given = self.body[column.index]
        if not pd.api.types.is_numeric_dtype(given):
            given = given.astype("string").str.replace(",", ".")
        values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
        rest = np.flatnonzero(np.isnan(values))
        values[rest] = self.each(column, rest, lambda cell: (cells.degrees(cell, hemispheres),), width=1)[
            :, 0
        ]
        return values

    def each(
        self, column: Column, rows: Int64s, parse: Callable[[Any], Any], *, width: int, given: Any = None
    ) -> Floats:
        """Parse some cells one by one, each into so many numbers. A few bad ones give NaN, and a warning."""
        codes, distinct = pd.factorize((self.body[column.index] if given is None else given).iloc[rows])
        values, causes = np.full((len(distinct) + 1, width), np.nan), {}
        for code, cell in enumerate(map(clean, distinct)):
            try:
                if isinstance(cell, Unreadable):
                    raise InputError(cell.cause)
                if not is_blank(cell) and cell != column.header:
                    values[code] = parse(cell)
            except InputError as error:
                causes[code] = error
                if len(causes) == code + 1 == _TRIED_FIRST and len(rows) > _MOST_BAD * len(self.body):
                    causes |= dict.fromkeys(range(code + 1, len(distinct)), error)
                    break
        if causes:
            bad = np.flatnonzero(np.isin(codes, list(causes)))
            place = f"{self.source}, row {self.body.index[rows[bad[0]]]}, column {quoted(column.header)}"
            others = f", and {len(bad) - 1:,} more cells cannot be read" if len(bad) > 1 else ""
            if len(bad) > _MOST_BAD * len(self.body):
                raise InputError(f"{place}: {causes[codes[bad[0]]]}{others}")
            _log.warning("%s: %s%s; such rows are passed over", place, causes[codes[bad[0]]], others)
        return values[codes]


def check_count(source: object, points: int) -> None:
    """Refuse more points than fit in memory."""
    if points > MAX_POINTS:
        raise InputError(f"{source}: there are more than {MAX_POINTS:,} points, which is the limit")


def _head(grid: Grid, vocabulary: Vocabulary, options: Options) -> Table:
    head = Table(grid, vocabulary, renamed=options.get("columns", {}), limit=MAX_POINTS, what="rows")
    head.refuse()
    return head
