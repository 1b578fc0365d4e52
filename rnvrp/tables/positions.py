"""Where each row of a stop table lies: by geometry, coordinates, a node or an address."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.options.flags import Position, parse_node
from rnvrp.options.given import Options
from rnvrp.tables import cells
from rnvrp.tables.files.grid import Unreadable, cell_text
from rnvrp.tables.headers import Column
from rnvrp.tables.table import Table

_log = logging.getLogger(__name__)

POSITION_FIELDS: Final = ({"lat", "lon"}, {"coordinates"}, {"x", "y"}, {"node"}, {"address"}, {"street"})

_LINES: Final = ("street", "house", "address")
_ADDRESS: Final = (*_LINES, "postcode", "city", "state", "country")

_Pair = tuple[float, float] | None


@dataclass(kw_only=True)
class Whereabouts:
    """Where something is, as far as its table says.

    Attributes
    ----------
    rows
        The rows that give it, by their position among the table's.
    role
        The word before ``lat`` in the header of its coordinates, such as ``pickup``.
    region
        Its state or province, which only a look-up needs.
    """

    rows: list[int]
    position: Position | None = None
    address: str = ""
    role: str = ""
    region: str = ""

    @property
    def is_given(self) -> bool:
        """Whether it has a position or an address."""
        return self.position is not None or bool(self.address)

    def is_same(self, other: "Whereabouts") -> bool:
        """Tell whether two rows give the same place."""
        if self.position is not None and other.position is not None:
            return self.position == other.position
        return self.address.casefold() == other.address.casefold() != ""


def has_places(table: Table) -> bool:
    """Tell whether some columns of a table give positions or addresses."""
    return any(all(map(table.column, fields)) for fields in POSITION_FIELDS)


def read_places(table: Table, options: Options, *, role: str = "", needed: bool = True) -> list[Whereabouts]:
    """Return the place of each row. A faulty position is noted, and counts as none."""
    if not needed and not has_places(table):
        return [Whereabouts(rows=[row]) for row in range(len(table.rows))]
    positions = _positions(table, options)
    return [
        Whereabouts(rows=[row], position=position, address=address, role=role, region=region)
        for row, (position, (address, region)) in enumerate(zip(positions, _addresses(table), strict=True))
    ]


def check_placed(table: Table, places: Sequence[Whereabouts], options: Options) -> None:
    """Note the rows that have no position, unless their address is to be looked up."""
    faulty = table.faulty_rows()
    unplaced = [place for place in places if place.position is None and faulty.isdisjoint(place.rows)]
    for place in unplaced:
        if not place.address:
            table.fault(place.rows[0], "it has no position")
    addressed = {place.rows[0] for place in unplaced if place.address}
    if addressed and not options.get("geocode"):
        table.fault(
            None,
            f"{len(addressed):,} row(s) have an address but no position ({table.places(addressed)}). "
            "Nothing has been sent; with --geocode, those addresses are sent to OpenStreetMap's Nominatim "
            "service to be looked up",
        )


def _best(table: Table, field: str) -> Column | None:
    """Return where the goods go, rather than where the customer or the bill is."""
    order = {"delivery": 0, "billing": 2}
    columns = table.columns(field)
    table.excuse(*columns)
    return min(columns, key=lambda each: (not table.sample(each), order.get(each.role, 1)), default=None)


def _positions(table: Table, options: Options) -> list[Position | None]:
    pairs = _pairs(table, options)
    nodes = table.values(_best(table, "node"), lambda cell: parse_node(cell_text(cell)))
    positions: list[Position | None] = []
    for row, (pair, node) in enumerate(zip(pairs, nodes, strict=True)):
        cause = (
            "give either a node or coordinates, not both" if pair and node is not None else _off_earth(pair)
        )
        if cause:
            table.fault(row, cause)
        positions.append(None if cause else pair or node)
    return positions


def _addresses(table: Table) -> list[tuple[str, str]]:
    """Return the address and the region of each row. That for delivery comes before the customer's own."""
    columns = [column for field in _ADDRESS for column in table.columns(field)]
    table.excuse(*columns, *(column for field in _ADDRESS for column in table.rivals(field)))
    lines = [column for column in columns if column.field in ("street", "address") and table.sample(column)]
    billed = bool(lines) and all(column.role == "billing" for column in lines)
    if billed:
        _log.warning("%s: the only address is the one for billing, so that is used", table.source)
    columns = [column for column in columns if (column.role == "billing") == billed]
    own = {(column.field, column.part or "1") for column in columns if column.role == "delivery"}
    plain = [column for column in columns if column.role != "delivery"]
    # "Delivery address" may go with a plain "City".
    shared = [column for column in plain if (column.field, column.part or "1") not in own]
    if {"street", "address"} & {field for field, _ in own} and len(shared) < len(plain):
        shared = [column for column in shared if column.field not in _LINES]
    first = _joined(table, [*shared, *(column for column in columns if column.role == "delivery")])
    if not own or all(address for address, _ in first):
        return first
    return [one if one[0] else other for one, other in zip(first, _joined(table, plain), strict=True)]


def _joined(table: Table, columns: Sequence[Column]) -> list[tuple[str, str]]:
    if not any(column.field in ("street", "address") for column in columns):
        return [("", "")] * len(table.rows)
    lines = sorted((column for column in columns if column.field in _LINES), key=lambda column: column.index)
    view = table.only(lambda column: column in columns)
    texts = zip(*(table.column_texts(column) for column in lines), strict=True)
    parts = zip(texts, *(view.texts(field) for field in _ADDRESS[len(_LINES) :]), strict=True)
    return [
        (", ".join(filter(None, [street, f"{code} {city}".strip("' "), country])), state)
        if (street := _street(lines, pieces))
        else ("", "")
        for pieces, code, city, state, country in parts
    ]


def _street(columns: Sequence[Column], pieces: Sequence[str]) -> str:
    """Join the lines of an address. An export may have the street both whole and in its parts."""
    if len(pieces) == 1:
        return " ".join(pieces[0].split())
    kept = [
        (column.field, " ".join(piece.split()))
        for column, piece in zip(columns, pieces, strict=True)
        if piece
    ]
    text, before = "", ""
    for at, (field, piece) in enumerate(kept):
        whole = (each for k, (other, each) in enumerate(kept) if other != field and (each != piece or k < at))
        if not any(piece in each and re.search(rf"(?<!\w){re.escape(piece)}(?!\w)", each) for each in whole):
            numbered = field == "house" or (before == "house" and " " not in text)
            text, before = f"{text}{' ' if numbered else ', '}{piece}" if text else piece, field
    return text if {field for field, _ in kept} != {"house"} else ""


def _pairs(table: Table, options: Options) -> list[_Pair]:
    if table.grid.points is not None:
        return _geometry(table, table.grid.points)
    lat, lon, x, y = (_best(table, field) for field in ("lat", "lon", "x", "y"))
    if x and y and (options.get("crs") is not None or not (lat and lon)):
        return _projected(table, x, y, options)
    options.refuse(["crs"], table.source, "a table that has neither a geometry nor x and y columns")
    if lat and lon:
        lats = table.values(lat, lambda cell: cells.degrees(cell, "NS"))
        pairs = _paired(table, lat, lats, lon, table.values(lon, lambda cell: cells.degrees(cell, "EW")))
        if all(pairs) or (joint := _best(table, "coordinates")) is None:
            return pairs
        return [pair or other for pair, other in zip(pairs, table.values(joint, cells.position), strict=True)]
    if not has_places(table) or lat or lon:
        lacking = "lon" if lat else "lat" if lon else "lat and lon (or node, or address)"
        found = ", ".join(map(quoted, filter(None, table.headers[:12])))
        raise InputError(
            f"{table.source}: a stop table needs a header with {lacking}; this one has {found}. "
            f"--column HEADER={lacking.split()[0]} says which is which"
        )
    return table.values(_best(table, "coordinates"), cells.position)


def _geometry(table: Table, points: dict[int, Any]) -> list[_Pair]:
    found = [points.get(number) for number, _ in table.rows]
    for row, point in enumerate(found):
        if isinstance(point, Unreadable):
            table.fault(row, point.cause)
    return [None if isinstance(point, Unreadable) else point for point in found]


def _projected(table: Table, x: Column, y: Column, options: Options) -> list[_Pair]:
    from rnvrp.tables.files.gis import to_degrees

    style = table.number_style(("x", "y"), options.get("decimal"))
    pairs = _paired(table, x, table.values(x, style.number), y, table.values(y, style.number))
    xs, ys = np.array([pair or (0.0, 0.0) for pair in pairs]).reshape(-1, 2).T
    lat, lon = to_degrees(xs, ys, options.get("crs"), table.source)
    return [pair and (float(lat[row]), float(lon[row])) for row, pair in enumerate(pairs)]


def _paired(
    table: Table, one: Column, ones: list[float | None], other: Column, others: list[float | None]
) -> list[_Pair]:
    faulty = table.faulty_rows()
    pairs: list[_Pair] = []
    for row, (first, second) in enumerate(zip(ones, others, strict=True)):
        if (first is None) != (second is None) and row not in faulty:
            table.fault(row, "it is empty", one if first is None else other)
        pairs.append(None if first is None or second is None else (first, second))
    return pairs


def _off_earth(pair: _Pair) -> str:
    if pair is None or (abs(pair[0]) <= 90 and abs(pair[1]) <= 180):
        return ""
    lat, lon = pair
    cause = f"lat {lat:.10g}, lon {lon:.10g} is no place on Earth"
    if abs(lat) <= 180 and abs(lon) <= 90:
        return f"{cause}; latitude and longitude look swapped"
    return f"{cause}; is a decimal mark lost? Projected positions go in columns x and y, with --crs"
