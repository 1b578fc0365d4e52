"""Looking into zipped workbooks before they are opened.

The workbook reader lays a sheet out in full, so one far-off cell in a tiny file could fill the memory. It
also reads a cell such as ``#N/A`` as empty, which would silently drop a demand.
"""

import copy
import html
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.tables.files.grid import Unreadable, check_size

MAX_UNPACKED_BYTES: Final = 200_000_000

_ATTRIBUTE: Final = re.compile(rb"""([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
# A cell that has content, past column Z or row 9,999.
_FAR_CELL: Final = re.compile(rb"""r=(?<!\wr=)["']([A-Z]{2,7}|[A-Z](?=\d{5}))(\d{1,12})["'][^<>/]*>(?!</)""")
_CHUNK: Final = 1 << 20
_BROKEN_CELL: Final = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^<>]* t="e"[^<>/]*>'
    rb'|(?: s="\d+")?(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)
_ODS_TAG: Final = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?/?>")
_ODS_REPEAT: Final = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')


@contextmanager
def checked_zip(file: Path) -> Iterator[zipfile.ZipFile]:
    """Open a zip file whose members are whole and, unpacked, within the limit."""
    too_large = InputError(f"{file}: it unpacks to more than {MAX_UNPACKED_BYTES / 1e6:.0f} MB, the limit")
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise too_large
            for member in archive.infolist():
                _check_declared_size(archive, member)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, UnicodeError):
        raise InputError(f"{file}: the file is damaged or cut short") from None


def inspect_sheet(file: Path, sheet: str, source: str) -> dict[tuple[int, int], Unreadable]:
    """Refuse a sheet of an xlsx file that is too large, and return its broken cells by row and column."""
    with zipfile.ZipFile(file) as archive:
        parts = [archive.read(name) for name in _sheet_parts(archive, sheet)]
    rows, columns = 9_999, 26
    for xml in parts:
        # Each chunk runs on to the next tag, so that none is cut.
        for start in range(0, len(xml), _CHUNK):
            end = xml.find(b"<", start + _CHUNK)
            if far := _FAR_CELL.findall(xml, start, len(xml) if end < 0 else end + 2):
                letters, numbers = map(set, zip(*far, strict=True))
                rows, columns = max(rows, *map(int, numbers)), max(columns, *map(_column, letters))
                check_size(source, rows, columns)
    if len(parts) != 1 or not (b't="e"' in parts[0] or b"<f>" in parts[0]):
        return {}
    unsaved = Unreadable("the formula has no saved result; open the workbook and save it again")
    failed = Unreadable("the formula gives an error, such as #N/A")
    return {
        (int(cell[2]) - 1, _column(cell[1]) - 1): failed if b't="e"' in cell[0] else unsaved
        for cell in _BROKEN_CELL.finditer(parts[0])
    }


def inspect_ods(content: bytes, source: object) -> dict[tuple[str, int, int], Unreadable]:
    """Refuse an ods file with a sheet that is too large, and return the broken cells of each sheet."""
    broken = {}
    sheet, row, column, width = "", 0, 0, 0
    for tag in _ODS_TAG.finditer(content):
        attributes = tag[2] or b""
        repeats = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
        if tag[1] == b"table":
            sheet, row, width = _attributes(attributes).get("name", ""), 0, 0
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in attributes:
                width = max(width, column)
                check_size(source, row, width)
            if b'value-type="error"' in attributes:
                broken[sheet, row - 1, column - 1] = Unreadable("the formula gives an error, such as #N/A")
    return broken


def _check_declared_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Read a member past its declared size, which other readers do not take on trust either."""
    longer = copy.copy(member)
    longer.file_size += 1 << 20
    with archive.open(longer) as stream:
        if sum(map(len, iter(lambda: stream.read(1 << 20), b""))) != member.file_size:
            raise zipfile.BadZipFile(member.filename)


def _sheet_parts(archive: zipfile.ZipFile, sheet: str) -> list[str]:
    """Return the member that holds a sheet, or all members if that cannot be told."""
    names = archive.namelist()
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(names):
        return names
    sheets = map(_attributes, re.findall(rb"<(?:\w+:)?sheet\s[^<]*", archive.read("xl/workbook.xml")))
    links = map(_attributes, re.findall(rb"<Relationship\s[^<]*", archive.read("xl/_rels/workbook.xml.rels")))
    ids = {entry.get("id") for entry in sheets if entry.get("name") == sheet}
    targets = {
        link.get("Target", "").removeprefix("/").removeprefix("xl/")
        for link in links
        if link.get("Id") in ids
    }
    return [name for name in names if name.removeprefix("xl/") in targets] or names


def _attributes(tag: bytes) -> dict[str, str]:
    pairs = _ATTRIBUTE.findall(tag)
    return {key.decode(): html.unescape((one or other).decode(errors="replace")) for key, one, other in pairs}


@lru_cache(maxsize=2048)
def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
