"""Opening a source of tables, by its content: a workbook, a GIS file, pins, delimited text or a DataFrame."""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.files import readable_file
from rnvrp.options.given import Options, is_path
from rnvrp.tables.files.archives import checked_zip, inspect_ods, inspect_sheet
from rnvrp.tables.files.gis import SHAPEFILE, geometry_grid, layers_of
from rnvrp.tables.files.grid import MAX_TABLE_BYTES, Grid, Unreadable, clean_rows, frame_grid, text_grid
from rnvrp.tables.files.pins import decode_xml, holds_pins, pins_grid

ZIP: Final = b"PK\x03\x04"
OLD_OFFICE: Final = b"\xd0\xcf\x11\xe0"
GEOPACKAGE: Final = b"SQLi"


@dataclass(frozen=True)
class Book:
    """The sheets or layers of a source by name, each read when called. Text has one, with no name."""

    source: str
    sheets: Mapping[str, Callable[[], Grid]]
    hidden: frozenset[str] = frozenset()

    def find(self, *names: str) -> str | None:
        """Return the first sheet that has one of some names, in any case."""
        folded = {name.strip().casefold(): name for name in self.sheets if name}
        return next((folded[key] for name in names if (key := name.strip().casefold()) in folded), None)

    def sheet_of(self, what: str, *other_names: str) -> str:
        """Return the sheet that is named for what it holds, or else the only one that holds anything."""
        if (found := self.find(what, *other_names)) is not None:
            return found
        filled = [name for name, read in self.sheets.items() if name not in self.hidden and read().rows]
        if len(candidates := filled or list(self.sheets)[:1]) != 1:
            raise InputError(f"{self.source}: which sheet holds the {what}? Name it {what!r}")
        return candidates[0]

    def named(self, name: str) -> str:
        """Return the sheet that the user names."""
        if (found := self.find(str(name))) is None:
            if not any(self.sheets):
                raise InputError(f"{self.source}: --sheet cannot be used with a table that has no sheets")
            known = ", ".join(map(repr, self.sheets))
            raise InputError(f"{self.source}: there is no sheet {quoted(name)}, only {known}")
        return found


def open_book(source: Any, options: Options, *, called: str = "the DataFrame") -> Book:
    """Open a file or a DataFrame."""
    if not is_path(source):
        return _frame_book(source, options, called)
    file = readable_file(source, max_bytes=MAX_TABLE_BYTES)
    data = file.read_bytes()
    members: list[str] = []
    broken = {}
    if data.startswith(ZIP):
        with checked_zip(file) as archive:
            members = archive.namelist()
            broken = inspect_ods(archive.read("content.xml"), file) if "content.xml" in members else {}
            maps = sorted(
                (name for name in members if name.lower().endswith(".kml")), key=lambda name: name.count("/")
            )
            data = archive.read(maps[0]) if maps else data
    if data.startswith((GEOPACKAGE, SHAPEFILE)) or any(name.lower().endswith(".shp") for name in members):
        return Book(str(file), layers_of(file, members, options))
    if data.startswith((ZIP, OLD_OFFICE)):
        options.refuse(["encoding"], file, "a workbook")
        if members and not {"xl/workbook.xml", "content.xml"} & set(members):
            raise InputError(
                f"{file}: this zip file is no xlsx or ods workbook, and holds no shapefile or KML"
            )
        return _workbook(file, data, "xl/workbook.xml" in members, broken)
    text = decode_xml(data, str(file), options.get("encoding"))
    grid = (pins_grid if holds_pins(text) else text_grid)(text, str(file))
    return Book(str(file), {"": lambda: grid})


def _frame_book(frame: Any, options: Options, called: str) -> Book:
    if not hasattr(frame, "itertuples"):
        raise InputError(f"a file name or a DataFrame is needed, not a {type(frame).__name__}")
    options.refuse(["encoding"], called, "a DataFrame")
    if getattr(frame, "active_geometry_name", None) is None:
        return Book(called, {"": cache(partial(frame_grid, frame, called))})
    return Book(called, {"": cache(partial(geometry_grid, frame, called, options.get("crs")))})


def _workbook(file: Path, data: bytes, xlsx: bool, ods_cells: dict[tuple[str, int, int], Unreadable]) -> Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _reading(file):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    listed = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def read(name: str) -> Grid:
        source = f"{file}, sheet {name!r}" if len(listed) > 1 else str(file)
        broken = {(row, column): cell for (sheet, row, column), cell in ods_cells.items() if sheet == name}
        broken |= inspect_sheet(file, name, source) if xlsx else {}
        with _reading(file):
            sheet = workbook.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            merged = sheet.merged_cell_ranges or []
        for (row, column), cell in broken.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = cell
        _fill_down(rows, merged)
        return Grid(source=source, rows=clean_rows(enumerate(rows, 1)))

    hidden = frozenset(sheet.name for sheet in listed if sheet.visible != SheetVisibleEnum.Visible)
    return Book(str(file), {sheet.name: cache(partial(read, sheet.name)) for sheet in listed}, hidden)


def _fill_down(rows: list[list[Any]], merged: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """Give the value of a cell that is merged over several rows to those of them that hold anything else."""
    for (top, column), (bottom, _) in merged:
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row) and any(cell != "" for cell in row[:column] + row[column + 1 :]):
                row[column] = rows[top][column]


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic of the compiled reader is no Exception.
        raise InputError(f"{file}: the workbook is damaged, cut short or locked with a password") from error
