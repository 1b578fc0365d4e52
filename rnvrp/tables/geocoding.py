"""Looking up the rows that have only an address, and writing the matches out for review."""

import logging
import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any, Final

from rnvrp.core.delimited import csv_text
from rnvrp.core.faults import quoted
from rnvrp.core.files import writable_file, write_text
from rnvrp.core.progress import OnProgress
from rnvrp.sources import geocode
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import Column
from rnvrp.tables.positions import Whereabouts
from rnvrp.tables.table import Table

_log = logging.getLogger(__name__)

_ADDED: Final = ("lat", "lon", "match", "match precision")
_PERSONAL: Final = re.compile(
    r"^(?:c/o|care of|attn|fao|chez|z\. ?hd?|t\.a\.v|presso|mr|mrs|ms|mme|herr|frau|sra?|tel|phone)\b"
    r"|@|^\+\d|\d{10}|^0\d(?: ?\d){8}",
    re.IGNORECASE,
)


def locate(
    table: Table, places: Sequence[tuple[Whereabouts, Sequence[str]]], review: Path, progress: OnProgress
) -> None:
    """Give a position to each place that has none, or report those whose address is not found.

    Each place comes with the texts that must not be sent, such as its customer's name. The table is written
    to ``review`` with its positions and matches, ready to be corrected and used.
    """
    wanted = [(place, _query(place, private)) for place, private in places if place.position is None]
    if not wanted:
        _log.info("%s: every row has a position, so no address is sent", table.source)
        return
    writable_file(review)
    found = geocode.geocode([query for _, query in wanted], progress=progress)
    matches = [(place, match) for (place, _), match in zip(wanted, found, strict=True)]
    for place, match in matches:
        # The middle of a town would pass for a position, and send a driver to the wrong place.
        if match is not None and match.precision != "area":
            place.position = (match.lat, match.lon)
    written = _write_new(review, _review_text(table, [place for place, _ in places], matches))
    coarse = {place.rows[0] for place, match in matches if match and match.precision in ("street", "coarse")}
    _log.warning(
        "%d address(es) were looked up in OpenStreetMap. Check the matches in %s%s",
        len(wanted),
        written,
        f". These are coarse, matching only a street or a square: {table.places(coarse)}" * bool(coarse),
    )
    for place, match in matches:
        if place.position is None:
            outcome = "was not found" if match is None else f"matches only the area {quoted(match.name)}"
            advice = f"correct it, or fill in {_header(place.role, 'lat')} and lon in {written.name}"
            table.fault(
                place.rows[0], f"{quoted(place.address)} {outcome}; {advice}", _column(table, place.role)
            )
    table.refuse()


def _query(place: Whereabouts, private: Sequence[str]) -> str:
    """Return an address without the names and phone numbers that people type into it."""
    known = {text.casefold() for text in private}
    parts = [part.strip() for part in place.address.split(",")]
    kept = [part for part in parts if part.casefold() not in known and not _PERSONAL.search(part)]
    # A stop may be named after its street.
    if parts[0].casefold() in known and re.search(r"\d", parts[0]) and not _PERSONAL.search(parts[0]):
        kept.insert(0, parts[0])
    return ", ".join([*kept, *([place.region] if place.region and kept else [])])


def _column(table: Table, role: str) -> Column | None:
    return next(
        (each for each in [*table.columns("address"), *table.columns("street")] if _role(each) == role), None
    )


def _role(column: Column) -> str:
    return "" if column.role == "delivery" else column.role


def _header(role: str, name: str) -> str:
    return f"{role} {name}".strip()


def _review_text(
    table: Table, places: Sequence[Whereabouts], matches: Sequence[tuple[Whereabouts, geocode.Match | None]]
) -> str:
    roles = list(dict.fromkeys(place.role for place, _ in matches))
    added = [_header(role, name) for role in roles for name in _ADDED]
    degrees = [
        column for field in ("lat", "lon") for column in table.columns(field) if _role(column) in roles
    ]
    dropped = {column.index for column in degrees}
    kept = [at for at, header in enumerate(table.headers) if at not in dropped and header not in added]
    # A row that is not planned, being of another day, keeps its own position.
    more: list[dict[str, Any]] = [{} for _ in table.rows]
    for column in degrees:
        for row, cell in zip(more, table.cells(column), strict=True):
            row[_header(_role(column), column.field)] = cell_text(cell)
    news = [(place, _ADDED[:2], place.position) for place in places if isinstance(place.position, tuple)]
    outcomes = [
        (place, _ADDED[2:], (it.name, it.precision) if it else ("not found", "")) for place, it in matches
    ]
    for place, names, values in [*news, *outcomes]:
        for at in place.rows:
            more[at] |= {_header(place.role, name): value for name, value in zip(names, values, strict=True)}
    lines: list[list[Any]] = [[*(table.headers[at] for at in kept), *added]]
    for (_, cells), row in zip(table.rows, more, strict=True):
        texts = (cell_text(cells[at]) if at < len(cells) else "" for at in kept)
        lines.append([*texts, *(row.get(header, "") for header in added)])
    return csv_text(lines, delimiter=table.grid.delimiter or ",")


def _write_new(file: Path, text: str) -> Path:
    """Write a file, under a numbered name if another has its name: that one may hold corrections."""
    names = (file if number == 1 else file.with_stem(f"{file.stem}-{number}") for number in count(1))
    free = next(name for name in names if not name.exists() or name.read_bytes() == text.encode())
    write_text(free, text)
    return free
