"""From a day's inputs to its instance, or to all that stands in the way, each fault at its row."""

import logging
import math
import re
import statistics
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Final, NamedTuple, TypeVar

from rnvrp.core.errors import DownloadError, InputError, RnvrpError
from rnvrp.core.files import temporary_folder
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.formats.draft import InstanceDraft
from rnvrp.formats.stop_tables import draft_from_book
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Site, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import RoadNetwork
from rnvrp.options.given import Options
from rnvrp.server.planner.inputs import DayInputs, DayRules
from rnvrp.server.planner.spreadsheet import TABLE, corrected, open_table, source_of, without_rows
from rnvrp.tables.files.books import Book
from rnvrp.tables.stop_headers import STOPS
from rnvrp.tables.table import Table, find_header, header_key, watching_tables
from rnvrp.tables.vehicle_headers import VEHICLES
from rnvrp.tables.vehicle_table import VEHICLE_SHEETS

_PROFILES: Final = (None, "car", "van", "truck")
_MOST_PASSES: Final = 4
# The form itself shows what these warnings would say.
_IDLE_ADVICE: Final = re.compile("changes nothing|no capacity is given")
# The columns of a sheet of vehicles that stand in for each field of the form.
_OF_THE_FLEET: Final = {
    "capacity": {"capacity"},
    "shift": {"shift", "shift_start", "shift_end", "start", "end"},
    "returns": {"returns", "end_depot"},
    "reload": {"reload", "max_reloads", "max_trips"},
    "breaks": {"break", "break_window", "break_start"},
    "max_duration": {"max_duration"},
    "max_stops": {"max_stops"},
    "wage": {"wage", "cost_per_hour"},
    "cost_per_km": {"cost_per_km", "cost_per_mile"},
    "fixed_cost": {"fixed_cost"},
}

_Site = TypeVar("_Site", Stop, Depot)


class Remark(NamedTuple):
    """A fault or a warning, with the sheet, the row's number and the column's index where they are known."""

    text: str
    sheet: str | None = None
    row: int | None = None
    column: int | None = None


@dataclass(kw_only=True)
class TableReading:
    """How a day's table was understood.

    Attributes
    ----------
    book, tables
        Its sheets as corrected, and those that were read, by name.
    draft
        What the sound rows say, if anything can be made of them.
    instance
        None while there are ``faults``.
    from_sheet
        The fields of the form that a sheet of vehicles fills.
    lacks_depot
        Whether the table has none. Until the inputs say where it is, it is put in the middle of the stops.
    failure
        Why addresses could not be looked up, if the service is to blame.
    """

    book: Book = field(default_factory=lambda: Book(TABLE, {}))
    tables: dict[str, Table] = field(default_factory=dict)
    faults: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)
    draft: InstanceDraft | None = None
    instance: Instance | None = None
    from_sheet: frozenset[str] = frozenset()
    lacks_depot: bool = False
    failure: DownloadError | None = None

    def remark(self, message: str) -> Remark:
        """Return a message of the library, with the place that it starts with taken out of its text."""
        for sheet in self.book.sheets:
            if found := re.match(
                rf"{re.escape(source_of(sheet))}(?:, \w+ (\d+)(?::|(?= \())|[:,]) ", message
            ):
                text = re.sub(r"^\((.*?)\) ", r"\1 ", message[found.end() :])
                return Remark(text, sheet, int(found[1]) if found[1] else None)
        return Remark(message.removeprefix(f"{TABLE}: "))

    def row_of(self, site: Site) -> Remark:
        """Return where in the table a site stands."""
        return self.remark(f"{site.origin}: ")


def dimension_names(draft: InstanceDraft) -> list[str]:
    """Return what each kind of load is called."""
    loads = [load for stop in draft.stops for load in (stop.demand, stop.pickup)]
    count = max(map(len, loads + [each.amount for each in draft.shipments]), default=0)
    return list(draft.dimension_names) or ["load"] * count


def read_day(
    folder: Path,
    name: str,
    inputs: DayInputs,
    network: RoadNetwork,
    most_stops: int,
    progress: OnProgress = ignore_progress,
) -> TableReading:
    """Read a day's table. Bad rows are set aside and the rest read again, so that all faults show at once."""
    reading = TableReading()
    with _warnings() as warnings:
        try:
            file = folder / inputs.table
            reading.book = corrected(open_table(file, inputs.table_name, inputs.rules.encoding), inputs)
            warnings[:] = [text.replace(str(file), TABLE) for text in warnings]
            if found := _sound_part(reading, inputs, network, progress):
                reading.draft = draft = _as_told(replace(found, name=name), reading, inputs)
                instance = _on_the_roads(draft, inputs, most_stops)
                reading.instance = None if reading.faults else instance
        except RnvrpError as error:
            reading.failure = error if isinstance(error, DownloadError) else None
            reading.faults += map(reading.remark, _lines(error))
    reading.warnings += [
        reading.remark(text) for text in dict.fromkeys(warnings) if not _IDLE_ADVICE.search(text)
    ]
    return reading


def _sound_part(
    reading: TableReading, inputs: DayInputs, network: RoadNetwork, progress: OnProgress
) -> InstanceDraft | None:
    book, skipped = reading.book, dict(inputs.skipped)
    keywords = _keywords(reading, inputs) | {"network": network}
    for _ in range(_MOST_PASSES):
        with watching_tables() as tables, temporary_folder() as scratch:
            try:
                review = scratch / "matches.csv" if inputs.geocode else None
                options = Options.parse(progress, review=review, **keywords)
                return draft_from_book(without_rows(book, skipped), None, options)
            except InputError as error:
                faults = _faults_of(reading, tables) or list(map(reading.remark, _lines(error)))
            finally:
                reading.tables = {_sheet_of(book, table): table for table in tables} | reading.tables
        if faults[0].text.startswith("there is no depot;"):
            keywords["depot"], reading.lacks_depot = (0.0, 0.0), True
            continue
        # With every row set aside, that the table is empty is no news.
        reading.faults += [f for f in faults if f not in reading.faults and (f.row or not reading.faults)]
        reading.faults += [f for f in faults if f not in reading.faults and "--geocode" in f.text]
        if not (rows := [(fault.sheet or "", fault.row) for fault in faults if fault.row is not None]):
            break
        for sheet, row in rows:
            skipped[sheet] = skipped.get(sheet, frozenset()) | {row}
    return None


def _keywords(reading: TableReading, inputs: DayInputs) -> dict[str, Any]:
    """Return the options of the form. A sheet of vehicles comes before it, column by column."""
    book = reading.book
    # A choice made for an earlier file may be of a column that this one lacks.
    cells = (cell for read in book.sheets.values() for _, row in read().rows[:60] for cell in row)
    headers = {header_key(cell) for cell in cells if isinstance(cell, str)} if inputs.columns else set()
    columns = {header: meaning for header, meaning in inputs.columns.items() if header_key(header) in headers}
    if len(book.sheets) > 1 and (sheet := book.find(*VEHICLE_SHEETS)):
        fields = {column.field for column in find_header(book.sheets[sheet](), VEHICLES, columns)[1]}
        given = (name for name, own in _OF_THE_FLEET.items() if own & fields)
        reading.from_sheet = frozenset({"vehicles", *given})
    rules = {name: value for name, value in inputs.rules.keywords().items() if name not in reading.from_sheet}
    sheet = inputs.sheet if inputs.sheet in book.sheets else None
    return rules | {"columns": columns, "sheet": sheet or None, "geocode": inputs.geocode}


def _sheet_of(book: Book, table: Table) -> str:
    return next(sheet for sheet in book.sheets if source_of(sheet) == table.source)


def _faults_of(reading: TableReading, tables: list[Table]) -> list[Remark]:
    faults = (
        Remark(
            cause,
            _sheet_of(reading.book, table),
            None if row is None else table.rows[row][0],
            None if column is None else column.index,
        )
        for table in tables
        for row, column, cause in table.faults
    )
    return sorted(faults, key=lambda fault: fault.row or 0)


def _lines(error: Exception) -> list[str]:
    """Return the faults that an error lists, each with the source that its first line names."""
    first, *lines = str(error).split("\n  ")
    if not lines:
        return [first]
    source = re.fullmatch(r"(.*): [\d,]+ problems", first)
    return [f"{source[1]}, {line}" for line in lines] if source else lines


def _as_told(draft: InstanceDraft, reading: TableReading, inputs: DayInputs) -> InstanceDraft:
    """Return a draft with the ids, the positions and the fleet that the page gives it."""
    draft = _numbered_by_row(draft, reading)

    def moved(site: _Site) -> _Site:
        at = inputs.moved.get(site.id)
        return site if at is None else replace(site, lat=at[0], lon=at[1], node=None)

    stops, depots = list(map(moved, draft.stops)), list(map(moved, draft.depots))
    placed = [(stop.lat, stop.lon) for stop in stops if stop.lat is not None and stop.lon is not None]
    if reading.lacks_depot and (placed or inputs.depot):
        middle = [statistics.median(axis) for axis in zip(*placed, strict=True)]
        lat, lon = inputs.depot or min(placed, key=lambda at: math.dist(at, middle))
        depots[0] = replace(depots[0], lat=lat, lon=lon, name="Depot", origin="")
    return replace(draft, stops=stops, depots=depots, vehicles=_fleet(draft, reading, inputs.rules))


def _fleet(draft: InstanceDraft, reading: TableReading, rules: DayRules) -> list[Vehicle]:
    vehicles, names = list(draft.vehicles or ()), dimension_names(draft)
    if "breaks" not in reading.from_sheet:
        vehicles = [replace(vehicle, breaks=rules.breaks_of(vehicle.shift)) for vehicle in vehicles]
        if rules.break_minutes and not any(vehicle.breaks for vehicle in vehicles):
            hours = f"{rules.break_from} to {rules.break_until}"
            reading.warnings.append(
                Remark(f"no break is planned, as no shift spans {hours}; see “More rules”")
            )
    if "capacity" in reading.from_sheet or not rules.capacity.keys() & set(names):
        return vehicles
    loads = [load for stop in draft.stops for load in (stop.demand, stop.pickup) if load]
    loads += [each.amount for each in draft.shipments if each.amount]
    # Where the form leaves a kind of load empty, there is room for all of it.
    capacity = tuple(rules.capacity.get(name, sum(load[k] for load in loads)) for k, name in enumerate(names))
    return [replace(vehicle, capacity=capacity) for vehicle in vehicles]


def _numbered_by_row(draft: InstanceDraft, reading: TableReading) -> InstanceDraft:
    """Where stops have no ids, call each by its row, so that leaving one out does not rename the rest."""
    table = next(table for table in reading.tables.values() if table.vocabulary is STOPS)
    if table.column("id") or draft.shipments:
        return draft
    rows = [reading.row_of(stop).row for stop in draft.stops]
    if len(set(rows)) < len(rows):
        return draft
    return replace(draft, stops=[replace(s, id=f"row {n}") for s, n in zip(draft.stops, rows, strict=True)])


def _on_the_roads(draft: InstanceDraft, inputs: DayInputs, most_stops: int) -> Instance:
    if len(draft.stops) > most_stops:
        raise InputError(f"there are {len(draft.stops):,} stops; this server plans up to {most_stops:,}")
    vehicles = draft.vehicles or ()
    for vehicle in vehicles:
        # Any other profile is the name of a file.
        if vehicle.profile not in _PROFILES:
            raise InputError(f"vehicle {vehicle.id!r}: its profile must be car, van or truck")
    closures = [closed.closure([vehicle.shift for vehicle in vehicles]) for closed in inputs.closures]
    instance = replace(draft, closures=closures).finish(Options())
    _ = instance.places
    return instance


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Give a list of what the readers warn of in this thread, and keep it off the server's terminal."""
    texts: list[str] = []
    thread = threading.get_ident()

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            # The page shows by itself which stops lie far from a road.
            if record.thread == thread and not record.name.startswith("rnvrp.model"):
                texts.append(record.getMessage())

    logger, listener = logging.getLogger("rnvrp"), Listener(logging.WARNING)
    others = list(logger.handlers)

    def of_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger.addHandler(listener)
    for handler in others:
        handler.addFilter(of_another_thread)
    try:
        yield texts
    finally:
        logger.removeHandler(listener)
        for handler in others:
            handler.removeFilter(of_another_thread)
