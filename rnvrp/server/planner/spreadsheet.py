"""Opening a dropped file, and laying a dispatcher's corrections over its cells."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.options.given import Options
from rnvrp.server.planner.inputs import DayInputs
from rnvrp.tables.files.archives import checked_zip
from rnvrp.tables.files.books import GEOPACKAGE, OLD_OFFICE, ZIP, Book, open_book
from rnvrp.tables.files.gis import SHAPEFILE
from rnvrp.tables.files.grid import Grid, clean
from rnvrp.tables.stop_headers import STOPS
from rnvrp.tables.table import find_header
from rnvrp.tables.vehicle_table import VEHICLE_SHEETS

TABLE: Final = "the table"
_PLACING: Final = frozenset({"lat", "lon", "coordinates", "x", "y", "node"})


def source_of(sheet: str) -> str:
    """Return what messages call a sheet."""
    return f"sheet {sheet!r}" if sheet else TABLE


def open_table(file: Path, name: str, encoding: str | None = None) -> Book:
    """Open a spreadsheet, or pins. GIS files are refused, as they can refer to other files and to servers."""
    try:
        with file.open("rb") as stream:
            start = stream.read(16)
        members = []
        if start.startswith(ZIP):
            with checked_zip(file) as archive:
                members = archive.namelist()
        is_gis = start.startswith((GEOPACKAGE, SHAPEFILE)) or any(m.lower().endswith(".shp") for m in members)
        if is_gis or start.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{"):
            raise InputError(
                f"{file}: the page takes xlsx, xls, ods, CSV, KML and GPX; save it as one of them"
            )
        is_text = not start.startswith((ZIP, OLD_OFFICE))
        book = open_book(file, Options({"encoding": encoding} if encoding and is_text else {}))
    except InputError as error:
        raise InputError(str(error).replace(str(file), name)) from None

    def read(sheet: str) -> Grid:
        try:
            return replace(book.sheets[sheet](), source=source_of(sheet))
        except InputError as error:
            raise InputError(str(error).replace(str(file), name)) from None

    return Book(TABLE, {sheet: cache(partial(read, sheet)) for sheet in book.sheets}, book.hidden)


def corrected(book: Book, inputs: DayInputs) -> Book:
    """Return a book with what has been typed into it. A row that it lacks is added."""

    def read(sheet: str) -> Grid:
        grid = book.sheets[sheet]()
        if sheet != book.find(*VEHICLE_SHEETS):
            grid = _with_room_for_positions(grid, inputs)
        if not (typed := inputs.cells.get(sheet)):
            return grid
        rows: dict[int, Any] = dict(grid.rows)
        for number, texts in typed.items():
            cells = dict(enumerate(rows.get(number, ()))) | {at: clean(text) for at, text in texts.items()}
            rows[number] = [cells.get(at) for at in range(max(cells) + 1)]
        return replace(grid, rows=sorted(rows.items()), open_ended=False)

    return replace(book, sheets={sheet: cache(partial(read, sheet)) for sheet in book.sheets})


def without_rows(book: Book, skipped: dict[str, frozenset[int]]) -> Book:
    """Return a book less some rows of its sheets."""

    def read(sheet: str) -> Grid:
        grid, numbers = book.sheets[sheet](), skipped.get(sheet)
        if not numbers:
            return grid
        return replace(grid, rows=[row for row in grid.rows if row[0] not in numbers], open_ended=False)

    return replace(book, sheets={sheet: cache(partial(read, sheet)) for sheet in book.sheets})


def _with_room_for_positions(grid: Grid, inputs: DayInputs) -> Grid:
    """Give a table that has only addresses two more columns, so that a row can be placed by hand."""
    position, columns = find_header(grid, STOPS, inputs.columns)
    fields = {column.field for column in columns}
    if grid.points is not None or fields & _PLACING or not fields & {"address", "street"}:
        return grid
    rows = list(grid.rows)
    rows[position] = rows[position][0], [*rows[position][1], "lat", "lon"]
    return replace(grid, rows=rows, open_ended=False)
