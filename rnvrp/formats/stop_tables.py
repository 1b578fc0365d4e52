"""From a stop table, with its depots and vehicles, to the draft of an instance."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on, quoted
from rnvrp.formats.area import roads_for
from rnvrp.formats.draft import InstanceDraft
from rnvrp.model import checks
from rnvrp.model.checks import Window
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.options.given import STOPS as DEFAULTS_OF_STOPS
from rnvrp.options.given import Options
from rnvrp.options.keywords import flag
from rnvrp.tables import orders
from rnvrp.tables.assigned import assign, keep_to_depots
from rnvrp.tables.dates import Calendar
from rnvrp.tables.files.books import Book, open_book
from rnvrp.tables.geocoding import locate
from rnvrp.tables.loads import Dimension, capacity_names
from rnvrp.tables.positions import POSITION_FIELDS
from rnvrp.tables.rows import SiteRow
from rnvrp.tables.stop_headers import STOPS
from rnvrp.tables.stop_table import read_stops
from rnvrp.tables.table import Table, find_header, header_key
from rnvrp.tables.vehicle_table import VEHICLE_SHEETS, Fleet, read_vehicles, vehicle_table

_log = logging.getLogger(__name__)

_STOP_SHEETS: Final = ("stops", "deliveries", "orders", "customers")
_DEPOT_SHEETS: Final = ("depots", "depot")


def draft_from_book(book: Book, file: Path | None, options: Options) -> InstanceDraft:
    """Return what a stop table says, with the options applied. Addresses are looked up last, being slow."""
    table, *depot_tables = _site_tables(book, options)
    fleet_table = _fleet_table(book, options)
    _check_renamed([table, *depot_tables, *filter(None, [fleet_table])], options)
    limited = len(options.get("capacity", ())) or (capacity_names(fleet_table) if fleet_table else None)
    _, rows, dimensions, calendar = read_stops(table, options, limited)
    sheets = [read_stops(each, options, depots=True) for each in depot_tables]
    depot_rows = [row for row in [*rows, *(row for sheet in sheets for row in sheet.rows)] if row.is_depot]
    depot_ids = [row.id for row in depot_rows] or [depot.id for depot in options.depot([])]
    fleet = Fleet(options.listed_vehicles())
    if fleet_table:
        fleet = read_vehicles(fleet_table, depot_ids, dimensions, calendar, options)
    if not depot_ids and not (fleet.bases and all(vehicle.depot for vehicle in fleet.vehicles)):
        raise InputError(
            f"{book.source}: there is no depot; add a row whose id is 'depot', or pass --depot LAT,LON"
        )
    shifts = [options.get("shift", each.shift) for each in fleet.vehicles or [Vehicle("vehicle")]]
    rows = orders.of_the_day(table, rows, calendar, options.get("day"), shifts)
    rows, shipments = orders.pair_up(table, rows)
    located = [(table, rows, ""), *((sheet.table, sheet.rows, "-depots") for sheet in sheets)]
    _locate([*located, (fleet.table, fleet.bases, "-vehicles")], file, options)

    draft = InstanceDraft(
        source=book.source,
        folder=file.parent if file else Path(),
        name=file.stem if file else "",
        depots=[row.depot() for row in depot_rows],
        stops=[],
        vehicles=fleet.vehicles or None,
        dimension_names=_labels(dimensions),
        shipments=shipments,
        day=_day(calendar),
        from_table=True,
    )
    draft.apply_options(options, len(dimensions))
    draft.depots = [*draft.depots, *(base.depot() for base in fleet.bases)]
    with blamed_on(book.source):
        opening = {row.id: row for row in depot_rows if row.hours}
        vehicles = [_within_hours(each, draft.depots[0].id, opening) for each in draft.vehicles or ()]
    stop_rows = [row for row in rows if not row.is_depot]
    draft.vehicles, allowed = assign(table, stop_rows, vehicles, fleet.called if fleet.vehicles else None)
    allowed = keep_to_depots(table, stop_rows, allowed, draft.vehicles, draft.depots)
    draft.stops = _stops(table, stop_rows, list({each.shift for each in vehicles}), allowed, options)
    _warn_of_idle_defaults(stop_rows, options)
    draft.roads = roads_for(draft.checked().sites, options.get("network"), book.source)
    return draft


def replace_fleet(draft: InstanceDraft, dimensions: int, options: Options) -> list[Depot]:
    """Put the vehicles that the options list, or their table does, in place of an instance's own.

    Return the depots that their own positions make.
    """
    if vehicles := options.listed_vehicles():
        draft.vehicles = vehicles
    elif table := _fleet_table(Book(draft.source, {}), options):
        _check_renamed([table], options)
        named = [Dimension.called(label) for label in draft.dimension_names] or [Dimension()] * dimensions
        calendar = Calendar(day=options.get("day", draft.day), zone=options.get("timezone"))
        calendar.near = next(((each.lat, each.lon) for each in draft.depots if each.lat and each.lon), None)
        fleet = read_vehicles(table, [depot.id for depot in draft.depots], named, calendar, options)
        _locate([(table, fleet.bases, "-vehicles")], Path(draft.source), options)
        draft.vehicles = fleet.vehicles
        return [base.depot() for base in fleet.bases]
    return []


def _locate(
    tables: Sequence[tuple[Table | None, list[SiteRow], str]], file: Path | None, options: Options
) -> None:
    """Look up the addresses of some tables, if that is asked for. Each has a file of matches of its own."""
    default = file.with_name(f"{file.stem}.geocoded.csv") if file else Path("geocoded.csv")
    review = Path(options.get("review", default))
    for table, rows, suffix in tables:
        if options.get("geocode") and table is not None and rows:
            places = [(row.place, [row.name, *row.details.values()]) for row in rows]
            locate(table, places, review.with_stem(review.stem + suffix), options.progress)


def _day(calendar: Calendar) -> dt.date | None:
    if calendar.in_doubt:
        _log.warning(
            "%s: is the day or the month first in %s? Without --date-order, roads are as on any day",
            *(calendar.source, calendar.in_doubt),
        )
        return None
    if calendar.day is not None:
        _log.info("%s: times count from the start of %s", calendar.source, calendar.day)
    return calendar.day


def _stops(
    table: Table,
    rows: Sequence[SiteRow],
    shifts: Sequence[Window],
    allowed: Sequence[frozenset[str]],
    options: Options,
) -> list[Stop]:
    stops = []
    for row, vehicles in zip(rows, allowed, strict=True):
        try:
            stops.append(row.stop(shifts, vehicles, options))
        except InputError as error:
            table.fault(row.index, str(error).removeprefix(f"{row.origin} "))
    table.refuse()
    return stops


def _site_tables(book: Book, options: Options) -> list[Table]:
    """Return the table of the stops, and that of the depots if they have a sheet."""
    stops = _stop_sheet(book, options)
    depots = book.find(*_DEPOT_SHEETS)
    renamed, limit = options.get("columns", {}), checks.MAX_STOPS + checks.MAX_DEPOTS
    return [
        Table(book.sheets[name](), STOPS, renamed=renamed, limit=limit, what="stops and depots")
        for name in dict.fromkeys([stops] if depots is None else [stops, depots])
    ]


def _stop_sheet(book: Book, options: Options) -> str:
    if options.get("sheet") is not None:
        return book.named(options.get("sheet"))
    others = {book.find(*VEHICLE_SHEETS), book.find(*_DEPOT_SHEETS), *book.hidden}
    candidates = [name for name in book.sheets if name not in others] or list(book.sheets)
    if not candidates:
        raise InputError(f"{book.source}: the file holds no table")
    named = [name for name in candidates if name.strip().casefold() in _STOP_SHEETS]
    if len(named) == 1 or len(candidates) == 1:
        return (named or candidates)[0]

    def has_positions(name: str) -> bool:
        grid = book.sheets[name]()
        fields = {column.field for column in find_header(grid, STOPS, options.get("columns", {}))[1]}
        return grid.points is not None or any(needed <= fields for needed in POSITION_FIELDS)

    fitting = [name for name in candidates if has_positions(name)]
    if len(fitting) > 1:
        raise InputError(
            f"{book.source}: {', '.join(map(repr, fitting))} all list stops; choose one with --sheet"
        )
    return (fitting or candidates)[0]


def _fleet_table(book: Book, options: Options) -> Table | None:
    """Return the vehicle table: the one that ``vehicles`` names, or else a sheet beside the stops."""
    given = options.get("vehicles")
    if options.listed_vehicles():
        return None
    if given is None or isinstance(given, Integral):
        sheet = book.find(*VEHICLE_SHEETS) if len(book.sheets) > 1 else None
        return None if sheet is None else vehicle_table(book, sheet, options)
    if isinstance(given, str) and (sheet := book.find(given)):
        return vehicle_table(book, sheet, options)
    if isinstance(given, float) or (isinstance(given, str) and not Path(given).suffix.strip(".0123456789")):
        raise InputError(
            f"--vehicles: {quoted(given)} is not a whole number, a file, or a sheet of the input"
        )
    # The encoding named is the stop table's; a second text is likely to share it, and a workbook has none.
    shared = options.among(["encoding"] if str(given).lower().endswith((".csv", ".tsv", ".txt")) else [])
    return vehicle_table(open_book(given, Options(shared), called="the vehicles DataFrame"), None, options)


def _check_renamed(tables: Sequence[Table], options: Options) -> None:
    headers = {header_key(header) for table in tables for header in table.headers}
    if missing := [header for header in options.get("columns", {}) if header_key(header) not in headers]:
        raise InputError(f"--column: there is no column {', '.join(map(quoted, missing))}")


def _labels(dimensions: Sequence[Dimension]) -> tuple[str, ...]:
    return () if list(dimensions) == [Dimension()] else tuple(dimension.label for dimension in dimensions)


def _within_hours(vehicle: Vehicle, first_depot: str, depots: Mapping[str, SiteRow]) -> Vehicle:
    """Shorten a shift so that the vehicle leaves, and comes back, while its depots are open."""
    start, end = vehicle.shift
    home = vehicle.depot or first_depot
    for depot, is_start in ((vehicle.start or home, True), (vehicle.end or home, False)):
        if depot not in depots or (vehicle.from_first_stop if is_start else not vehicle.returns):
            continue
        with blamed_on(f"depot {depot!r}"):
            windows = checks.windows(depots[depot].windows([vehicle.shift]), "its hours")
        during = [window for window in windows if window[0] < end and window[1] > start]
        if len(during) != 1:
            cause = "closes and opens again during" if during else "is closed throughout"
            raise InputError(f"depot {depot!r} {cause} the shift of vehicle {vehicle.id!r}")
        start, end = (max(start, during[0][0]), end) if is_start else (start, min(end, during[0][1]))
    return replace(vehicle, shift=(start, end))


def _warn_of_idle_defaults(rows: Sequence[SiteRow], options: Options) -> None:
    for name in options.among(DEFAULTS_OF_STOPS):
        if all(name in row.rules for row in rows):
            _log.warning("%s changes nothing: it is for stops that give no %s, and all do", flag(name), name)
