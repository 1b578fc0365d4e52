"""CSV and its kin: splitting rows at any delimiter, and writing files that are safe in a spreadsheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, Final

from rnvrp.core.errors import InputError

DELIMITERS: Final = "\t;,|"
"""In order of preference: a comma may be a decimal mark, and a tab is hardly ever anything else."""

_SEPARATOR_LINE: Final = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_SAMPLE: Final = 1 << 16

_LIKE_A_FORMULA: Final = re.compile(r"\s*[-+=@]|[\t\r]")
_NUMBER: Final = re.compile(r"-\d+(?:[.,]\d+)?")


def find_delimiter(text: str) -> str:
    """Return the delimiter that splits most of the first rows into the same number of cells."""
    if declared := _SEPARATOR_LINE.match(text):
        return declared[1]

    def regular_rows(delimiter: str) -> int:
        rows = csv.reader(io.StringIO(text[:_SAMPLE], newline=""), delimiter=delimiter, skipinitialspace=True)
        widths = Counter(len(row) for row in islice(rows, 200) if len(row) > 1)
        return max(widths.values(), default=0)

    scores = {delimiter: regular_rows(delimiter) for delimiter in DELIMITERS}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def split_rows(text: str, source: str, *, delimiter: str | None = None) -> Iterator[tuple[int, list[str]]]:
    """Yield the trimmed cells of each row that is not empty, with its number as a spreadsheet shows it."""
    delimiter = delimiter or find_delimiter(text)
    declared = _SEPARATOR_LINE.match(text)
    # The reader ends an open quote at the end of the text without a word; a last row of our own shows that.
    body = io.StringIO(f"{text[declared.end() if declared else 0 :]}\n\x1a", newline="")
    number = 0
    try:
        for number, row in enumerate(csv.reader(body, delimiter=delimiter, skipinitialspace=True), 1):
            if row and row[-1].endswith("\n\x1a"):
                raise InputError(f"{source}, row {number}: a quote is never closed; is the file cut short?")
            cells = [cell.strip() for cell in row]
            if any(cells) and cells != ["\x1a"]:
                yield number, cells
    except csv.Error:
        raise InputError(
            f"{source}, row {number + 1}: a cell is far too long; is a quote left open?"
        ) from None


def csv_text(rows: Iterable[Iterable[Any]], *, delimiter: str = ",") -> str:
    """Write rows as CSV, after the byte-order mark by which Excel knows UTF-8."""
    text = io.StringIO(newline="")
    text.write("\ufeff")
    csv.writer(text, delimiter=delimiter).writerows(map(as_text, row) for row in rows)
    return text.getvalue()


def as_text(cell: Any) -> Any:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and _LIKE_A_FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell
