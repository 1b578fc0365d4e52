"""One entry to every kind of recording: files, folders and DataFrames."""

import datetime as dt
import gzip
import logging
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on, quoted
from rnvrp.core.files import readable_file, with_home
from rnvrp.core.text import decode_text
from rnvrp.core.units import DAY
from rnvrp.model.recording import Recording
from rnvrp.network.roads import RoadNetwork
from rnvrp.options.given import Options, is_path
from rnvrp.tables import cells
from rnvrp.tables.dates import Calendar
from rnvrp.tables.files.books import OLD_OFFICE, ZIP, open_book
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import Field, Vocabulary
from rnvrp.tables.recordings.columns import LongTable, check_count
from rnvrp.tables.recordings.moments import Moments, local_zone, read_moments
from rnvrp.tables.recordings.tracks import is_gpx, read_tracks

_log = logging.getLogger(__name__)

MAX_RECORDING_BYTES: Final = 500_000_000

_ENDINGS: Final = (".gpx", ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".gpx.gz", ".csv.gz")
_TIME_UNITS: Final = ("utc", "gmt", "z", "local", "s", "ms", "unix", "epoch")


def _combined(*parts: str) -> str:
    """Return each word of the first part joined to each of the second, either way round."""
    ones, others = (part.split() for part in parts)
    return " ".join(name for one in ones for other in others for name in (one + other, other + one))


_FROM, _TO = "from start origin pickup departure", "to end destination dest dropoff arrival"
_LAT, _LON, _TIME = "lat latitude", "lon lng long longitude", "time datetime timestamp"
_POSITION: Final = {
    "lat": Field(names=f"{_LAT} latitud breitengrad", also="gpslat gpslatitude y", units=("deg", "dd")),
    "lon": Field(names=f"{_LON} longitud langengrad", also="gpslon gpslongitude x", units=("deg", "dd")),
    "position": Field(names="", also="position coordinates latlon latlng coords gps location wkt geometry"),
}
_COLUMNS: Final = Vocabulary(
    {
        "trip": Field(
            names="", also="trip tripid drive driveid track trackid journey journeyid traceid ride"
        ),
        "vehicle": Field(
            names="",
            also="vehicle vehicleid van taxi taxiid truck plate registration device deviceid unit imei asset "
            "driver driverid",
        ),
        "time": Field(
            names="",
            also=f"{_TIME} gpstime fixtime recordedat eventtime devicetime "
            "dateandtime utc zeit uhrzeit heure hora t",
            units=_TIME_UNITS,
        ),
        "date": Field(names="", also="date day datum fecha", units=_TIME_UNITS),
        **_POSITION,
        "from": Field(names="", also="from origin fromnode fromstop"),
        "to": Field(names="", also="to destination tonode tostop"),
        "from_lat": Field(names="", also=_combined(_FROM, _LAT)),
        "from_lon": Field(names="", also=_combined(_FROM, _LON)),
        "to_lat": Field(names="", also=_combined(_TO, _LAT)),
        "to_lon": Field(names="", also=_combined(_TO, _LON)),
        "left": Field(
            names="",
            also=f"left leftat departed departure {_combined(_FROM, _TIME)} start",
            units=_TIME_UNITS,
        ),
        "arrived": Field(
            names="", also=f"arrived arrivedat arrival {_combined(_TO, _TIME)} end", units=_TIME_UNITS
        ),
    }
)
_PLACES: Final = Vocabulary(
    {"id": Field(names="", also="id stop stopid code ref name", rivals="labels"), **_POSITION}
)


class _Part(NamedTuple):
    """The fixes of one file. ``vehicle`` numbers the ``names``, and an empty name is none."""

    trace: Int64s
    vehicle: Int64s
    names: list[str]
    lat: Floats
    lon: Floats
    moments: Moments
    ends_only: bool = False


def files_of(sources: Any) -> list[Any]:
    """Return the files or DataFrames given, with each folder replaced by the recordings in it."""
    found: list[Any] = []
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if is_path(source) and with_home(source).is_dir():
            inside = sorted(with_home(source).rglob("[!.~]*"))
            if not (files := [file for file in inside if file.name.lower().endswith(_ENDINGS)]):
                raise InputError(f"{source}: the folder holds no GPX file and no table")
            found += files
        else:
            found.append(readable_file(source, max_bytes=MAX_RECORDING_BYTES) if is_path(source) else source)
    if not found:
        raise InputError("no recording is given")
    return list({each.resolve() if is_path(each) else id(each): each for each in found}.values())


def read_recording(
    sources: Any, options: Options, roads: Callable[[], RoadNetwork], places: Any
) -> Recording:
    """Read recordings of one kind. A log may name its ends by the ids of ``places``, or else of nodes."""
    files = files_of(sources)
    name = _name(files[0]) + f" and {len(files) - 1:,} more" * (len(files) > 1)
    locate = _node_finder(roads) if places is None else _place_finder(places, options)
    parts: list[_Part] = []
    for file in files:
        parts.append(_read(file, options, locate))
        check_count(name, sum(len(part.lat) for part in parts))
        if parts[-1].ends_only != parts[0].ends_only:
            raise InputError(
                f"{_name(file)}: traces and logs of legs cannot be mixed; calibrate on the traces"
            )
    if places is not None and not parts[0].ends_only:
        raise InputError(f"{name}: --places is for a log of legs, and these are traces")
    return _joined(parts, name, options.get("timezone"))


def _joined(parts: list[_Part], name: str, zone: dt.tzinfo | None) -> Recording:
    lat, lon = np.concatenate([part.lat for part in parts]), np.concatenate([part.lon for part in parts])
    moments = Moments._make(map(np.concatenate, zip(*(part.moments for part in parts), strict=True)))
    if zone is None and moments.universal.any() and (zone := local_zone(lat, lon)):
        _log.info("%s: times are converted to those of %s; --timezone names another zone", name, zone)
    # A receiver that has no fix yet writes 0, 0.
    known = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
    with blamed_on(name):
        time, clock = moments._replace(seconds=np.where(known, moments.seconds, np.nan)).settled(zone)
    known = np.isfinite(time)
    if ends_only := parts[0].ends_only:
        known = np.repeat(known.reshape(-1, 2).all(axis=1), 2)
    names = np.unique(["", *(name for part in parts for name in part.names)])
    first = np.cumsum([0, *(part.trace.max(initial=0) + 1 for part in parts)])
    return Recording(
        source=name,
        trace=np.concatenate([part.trace + start for part, start in zip(parts, first, strict=False)])[known],
        vehicle=np.concatenate([np.searchsorted(names, part.names)[part.vehicle] - 1 for part in parts])[
            known
        ],
        time=time[known],
        clock=clock[known],
        lat=lat[known],
        lon=lon[known],
        ends_only=ends_only,
        unreadable=int((~known).sum()) // (1 + ends_only),
    )


def _name(source: Any) -> str:
    return str(source) if is_path(source) else "the DataFrame"


def _read(source: Any, options: Options, locate: Callable[[Any], tuple[float, float]]) -> _Part:
    opened = _open(source, _COLUMNS, options)
    if isinstance(opened, str):
        segment, lat, lon, moments = read_tracks(opened, _name(source))
        if not np.isfinite(moments.seconds).any():
            _log.warning("%s: it has no track point with a time, and is passed over", source)
        return _Part(segment, np.zeros_like(segment), [""], lat, lon, moments)
    has = opened.head.column
    if not len(opened.body):
        raise InputError(f"{opened.source}: the table has a header but no rows")
    vehicle, names = opened.labels("vehicle")
    if (has("time") or has("date")) and (has("position") or (has("lat") and has("lon"))):
        lat, lon = _positions(opened, "", cells.position)
        trips, _ = opened.labels("trip")
        trace = np.unique(trips * len(names) + vehicle, return_inverse=True)[1]
        # A column called "date" often holds the time too.
        [moments] = _times(opened, ["time" if has("time") else "date"], options, lat, lon)
        return _Part(trace, vehicle, names, lat, lon, moments)
    if (
        has("left")
        and has("arrived")
        and all(has(end) or (has(f"{end}_lat") and has(f"{end}_lon")) for end in ("from", "to"))
    ):
        ends = [_positions(opened, end, locate) for end in ("from", "to")]
        left, arrived = _times(opened, ["left", "arrived"], options, *ends[0])
        # With one date a row, or none, a leg that passes midnight seems to end long before it starts.
        early = left.seconds - arrived.seconds
        arrived.seconds[(early > DAY * 0.75) & (early < DAY)] += DAY
        lat, lon, seconds, universal = (
            np.column_stack(pair).ravel() for pair in zip(ends[0] + left, ends[1] + arrived, strict=True)
        )
        trace = np.repeat(np.arange(len(vehicle)), 2)
        return _Part(trace, vehicle[trace], names, lat, lon, Moments(seconds, universal), ends_only=True)
    found = ", ".join(map(quoted, filter(None, opened.head.headers[:12])))
    raise InputError(
        f"{opened.source}: traces need the columns time, lat and lon, and a log of legs needs from, to, "
        f"left and arrived; this table has {found}. --column HEADER=MEANING says what a header means"
    )


def _open(source: Any, vocabulary: Vocabulary, options: Options) -> LongTable | str:
    """Return a table, or the text of a GPX file."""
    if not is_path(source):
        if not hasattr(source, "itertuples"):
            raise InputError(f"a file name or a DataFrame is needed, not a {type(source).__name__}")
        if getattr(source, "active_geometry_name", None) is not None:
            points = source.geometry if source.crs is None else source.geometry.to_crs(4326)
            source = source.drop(columns=source.active_geometry_name).assign(lat=points.y, lon=points.x)
        return LongTable.of_frame(source, _name(source), vocabulary, options)
    data = _unpacked(readable_file(source, max_bytes=MAX_RECORDING_BYTES))
    if data.startswith((ZIP, OLD_OFFICE)):
        book = open_book(source, options)
        named = options.get("sheet") if vocabulary is _COLUMNS else None
        sheet = book.sheet_of("drives", "traces", "legs", "stops") if named is None else book.named(named)
        return LongTable.of_grid(book.sheets[sheet](), vocabulary, options)
    if vocabulary is _COLUMNS:
        options.refuse(["sheet"], source, "a file that has no sheets")
    text = decode_text(data, str(source), encoding=options.get("encoding"))
    del data
    return text if is_gpx(text) else LongTable.of_text(text, str(source), vocabulary, options)


def _unpacked(file: Path) -> bytes:
    with file.open("rb") as stream:
        if stream.read(2) != b"\x1f\x8b":
            return file.read_bytes()
    try:
        with gzip.open(file) as packed:
            data = packed.read(MAX_RECORDING_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{file}: the gzip file is damaged or cut short") from None
    if len(data) > MAX_RECORDING_BYTES:
        raise InputError(f"{file}: unpacked, it is over the limit of {MAX_RECORDING_BYTES // 10**6} MB")
    return data


def _positions(
    table: LongTable, end: str, locate: Callable[[Any], tuple[float, float]]
) -> tuple[Floats, Floats]:
    lat, lon = (table.head.column(f"{end}_{axis}".lstrip("_")) for axis in ("lat", "lon"))
    if lat and lon:
        return table.degrees(lat, "NS"), table.degrees(lon, "EW")
    column = table.head.columns(end or "position")[0]
    pairs = table.each(column, np.arange(len(table.body)), locate, width=2)
    return pairs[:, 0], pairs[:, 1]


def _times(
    table: LongTable, fields: list[str], options: Options, lat: Floats, lon: Floats
) -> Iterator[Moments]:
    zone = options.get("timezone") or local_zone(lat, lon)
    calendar = Calendar(table.source, order=options.get("date_order"), zone=zone)
    for field in fields:
        column = table.head.columns(field)[0]
        yield read_moments(table, replace(column, unit="utc") if column.name == "utc" else column, calendar)


def _node_finder(roads: Callable[[], RoadNetwork]) -> Callable[[Any], tuple[float, float]]:
    def locate(cell: Any) -> tuple[float, float]:
        try:
            return cells.position(cell)
        except InputError:
            if (node := roads().find_node(cell_text(cell))) is None:
                raise InputError(
                    f"{quoted(cell)} is neither LAT,LON nor a node of the roads; for the ids of stops, give "
                    "their table as --places"
                ) from None
            return roads().lat[node], roads().lon[node]

    return locate


def _place_finder(places: Any, options: Options) -> Callable[[Any], tuple[float, float]]:
    table = _open(places, _PLACES, Options(options.among(["encoding"])))
    if isinstance(table, str) or not (
        table.head.column("id")
        and (table.head.column("position") or (table.head.column("lat") and table.head.column("lon")))
    ):
        raise InputError(f"{_name(places)}: --places needs a table with the columns id, lat and lon")
    numbers, ids = table.labels("id")
    known: dict[str, tuple[float, float]] = {}
    for number, *position in zip(numbers, *_positions(table, "", cells.position), strict=True):
        placed = ids[number] and np.isfinite(position).all()
        if placed and list(known.setdefault(ids[number].casefold(), tuple(position))) != position:
            raise InputError(f"{table.source}: {quoted(ids[number])} has two positions")

    def locate(cell: Any) -> tuple[float, float]:
        if (position := known.get(cell_text(cell).casefold())) is not None:
            return position
        try:
            return cells.position(cell)
        except InputError:
            raise InputError(f"{quoted(cell)} has no position in {table.source}") from None

    return locate
