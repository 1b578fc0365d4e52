"""Stops as the pins of a map: the placemarks of KML and KMZ, and the waypoints of GPX."""

import html
import logging
import re
from collections.abc import Iterator
from typing import Any, Final
from xml.etree.ElementTree import Element, ParseError, fromstring

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.text import decode_text
from rnvrp.tables.files.grid import Grid, Unreadable, check_size, clean

_log = logging.getLogger(__name__)

_ROOT: Final = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*>)*+<(?:\w+:)?(?:kml|gpx)\b", re.DOTALL
)
_DECLARED: Final = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']((?:iso|windows|cp)[\w-]*)", re.IGNORECASE)
_DEPOT_FOLDERS: Final = ("depot", "depots", "dépôt", "dépôts")

_Point = tuple[float, float] | Unreadable | None
_Pin = tuple[dict[str, str], _Point]


def decode_xml(data: bytes, source: str, encoding: str | None) -> str:
    """Decode a text file, which may be XML that names its own code page."""
    if encoding is None and (declared := _DECLARED.match(data)) and not _is_utf8(data):
        encoding = declared[1].decode()
    return decode_text(data, source, encoding=encoding)


def holds_pins(text: str) -> bool:
    """Tell whether a text is KML or GPX."""
    return bool(_ROOT.match(text[:10_000]))


def pins_grid(text: str, source: str) -> Grid:
    """Return the pins of KML or GPX as a table, with a column for each kind of data that they carry."""
    if "<!ENTITY" in text:
        raise InputError(f"{source}: XML that defines entities is not read")
    try:
        root = fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1, flags=re.DOTALL).lstrip())
    except (ParseError, ValueError) as error:
        raise InputError(f"{source}: the XML is damaged or cut short ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    pins = list(_waypoints(root) if root.tag == "gpx" else _placemarks(root, source))
    if not pins:
        linked = "; it only links to a map, so export that with its data" * (
            root.find(".//NetworkLink") is not None
        )
        raise InputError(f"{source}: it has no pins or waypoints to make stops of{linked}")
    header = list(dict.fromkeys(key for record, _ in pins for key, value in record.items() if value))
    check_size(source, len(pins), len(header))
    rows: list[list[Any]] = [header, *([clean(record.get(key)) for key in header] for record, _ in pins)]
    points = {number: point for number, (_, point) in enumerate(pins, 1) if point is not None}
    return Grid(source=source, rows=list(enumerate(rows)), row_word="pin", headed=True, points=points)


def _is_utf8(data: bytes) -> bool:
    """Tell whether an editor has saved a file as UTF-8, whatever it says of itself."""
    return data.decode(errors="ignore").encode() == data


def _waypoints(root: Element) -> Iterator[_Pin]:
    for point in root.findall("wpt") or root.findall("rte/rtept"):
        record = {
            key: point.findtext(tag, "")
            for key, tag in (("name", "name"), ("note", "desc"), ("comment", "cmt"), ("type", "type"))
        }
        # Garmin's programs keep an address and a phone number among the extensions.
        record |= {each.tag: each.text or "" for each in point.iterfind("extensions//*") if not len(each)}
        yield record, _point(point.get("lat", ""), point.get("lon", ""))


def _placemarks(root: Element, source: str) -> Iterator[_Pin]:
    folders = (
        each for each in root.iter("Folder") if each.findtext("name", "").strip().casefold() in _DEPOT_FOLDERS
    )
    depots = {mark for folder in folders for mark in folder.findall("Placemark")}
    drawings = 0
    for mark in root.iter("Placemark"):
        points = mark.findall(".//Point/coordinates")
        if not points and any(each.tag in ("LineString", "Polygon", "Track") for each in mark.iter()):
            drawings += 1
            continue
        data = {each.get("name", ""): each.findtext("value", "") for each in mark.iter("Data")}
        data |= {each.get("name", ""): each.text or "" for each in mark.iter("SimpleData")}
        own = {
            "name": mark.findtext("name", ""),
            "note": _description(mark.findtext("description", ""), data),
            "address": mark.findtext("address", ""),
            "phone": mark.findtext("phoneNumber", ""),
            "open": mark.findtext("TimeSpan/begin", ""),
            "close": mark.findtext("TimeSpan/end", ""),
            "is depot": "yes" * (mark in depots),
        }
        taken = {key.casefold() for key, value in data.items() if value.strip()}
        record = {key: value for key, value in own.items() if key not in taken} | data
        yield record, _coordinates(points) if points else None
    if drawings:
        _log.info("%s: %d line(s) or area(s) are no stops, and are left out", source, drawings)


def _description(text: str, data: dict[str, str]) -> str:
    """Return a description as plain text, without the lines in which a map repeats the pin's data."""
    lines = re.split(r"<br ?/?>|</p>|</div>|\n", text, flags=re.IGNORECASE)
    plain = (" ".join(html.unescape(re.sub(r"</?[A-Za-z][^<>]*>", " ", line)).split()) for line in lines)
    return "; ".join(line for line in plain if line and line.partition(":")[0] not in data)


def _coordinates(points: list[Element]) -> _Point:
    text = re.sub(r"\s*,\s*", ",", (points[0].text or "").strip())
    if len(points) > 1 or len(text.split()) != 1 or text.count(",") not in (1, 2):
        return Unreadable(
            f"{quoted(text)} is not one position, as LON,LAT" if len(points) == 1 else "it has several points"
        )
    lon, lat, *_ = text.split(",")
    return _point(lat, lon)


def _point(lat: str, lon: str) -> _Point:
    try:
        return float(lat.replace(",", ".")), float(lon.replace(",", "."))
    except ValueError:
        return Unreadable(f"{quoted(lat)} and {quoted(lon)} are not a latitude and a longitude")
