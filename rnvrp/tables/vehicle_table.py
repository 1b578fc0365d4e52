"""The rows of a vehicle table."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few, quoted
from rnvrp.core.files import is_file
from rnvrp.core.numbers import NumberStyle
from rnvrp.model import checks
from rnvrp.model.checks import Window
from rnvrp.model.vehicle import Vehicle
from rnvrp.options.flags import METRES_IN
from rnvrp.options.given import Options, is_path
from rnvrp.options.road_source import resolve
from rnvrp.options.times import as_window
from rnvrp.tables import cells
from rnvrp.tables.dates import Calendar
from rnvrp.tables.driver_day import read_breaks, read_overtime, read_reloads
from rnvrp.tables.files.books import Book
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import Column
from rnvrp.tables.limits import DECIMAL_LIMITS, read_limits
from rnvrp.tables.loads import Dimension, read_capacities
from rnvrp.tables.positions import Whereabouts, check_placed, has_places, read_places
from rnvrp.tables.qualifiers import refuse_qualified
from rnvrp.tables.rows import SiteRow
from rnvrp.tables.stop_table import read_prices, read_skills
from rnvrp.tables.table import Table, column_flag
from rnvrp.tables.unread import warn_of_unread_rules
from rnvrp.tables.vehicle_headers import VEHICLES
from rnvrp.tables.windows import calendar_of, read_spans

_log = logging.getLogger(__name__)

VEHICLE_SHEETS: Final = (
    *("vehicles", "vehicle", "fleet", "véhicules", "vehicules", "flotte", "fahrzeuge", "fuhrpark"),
    *("vehículos", "vehiculos", "flota", "veículos", "veiculos", "frota", "veicoli", "flotta", "voertuigen"),
)

_PRICES: Final = ("fixed_cost", "cost_per_km", "cost_per_mile", "cost_per_hour", "wage")
_UNLIMITED: Final = ("any", "unlimited")
_TIMES: Final = ("shift", "shift_start", "shift_end", "start", "end")
_NO_DEPOT: Final = {"start": ("first stop", "first job"), "end": ("last stop", "last job", "anywhere")}
_PROFILES: Final = {
    **dict.fromkeys(
        ("truck", "lorry", "hgv", "camion", "poids lourd", "lkw", "caminhao", "vrachtwagen"), "truck"
    ),
    **dict.fromkeys(("car", "voiture", "pkw", "coche", "carro", "auto"), "car"),
}
_NOT_MOTORISED: Final = (
    "bike",
    "bicycle",
    "cargo bike",
    "velo",
    "fahrrad",
    "lastenrad",
    "bici",
    "fiets",
    "foot",
)


@dataclass
class Fleet:
    """The vehicles of an input.

    Attributes
    ----------
    bases
        The depots that their own positions make.
    called
        The ids of the vehicles that go by each other name, such as a driver's, a plate or a type.
    """

    vehicles: list[Vehicle]
    table: Table | None = None
    bases: list[SiteRow] = field(default_factory=list)
    called: dict[str, set[str]] = field(default_factory=dict)


def vehicle_table(book: Book, sheet: str | None, options: Options) -> Table:
    """Return the table on a sheet; by default, on the sheet that is named for vehicles or is the only one."""
    grid = book.sheets[sheet or book.sheet_of(*VEHICLE_SHEETS)]()
    renamed = options.get("columns", {})
    return Table(grid, VEHICLES, renamed=renamed, limit=checks.MAX_VEHICLE_TYPES, what="vehicles")


def read_vehicles(
    table: Table, depots: Sequence[str], dimensions: Sequence[Dimension], calendar: Calendar, options: Options
) -> Fleet:
    """Return the vehicles, or report every bad cell. A row with no count is one vehicle.

    ``calendar`` is that of the stops, so that dated shifts count from the same day.
    """
    fields = {
        column.field
        for name in VEHICLES.fields
        for column in table.columns(name)
        if column.role or name not in ("lat", "lon")
    }
    if (
        not table.rows
        or not fields
        or (len(table.headers) > 2 and fields == {"id"} and not table.rivals("id"))
    ):
        raise InputError(
            f"{table.source}: a vehicle table needs a header such as id,count,capacity,shift and a row"
        )
    style = table.number_style(
        ("capacity", *DECIMAL_LIMITS, "overtime_per_hour", *_PRICES), options.get("decimal")
    )
    calendar = calendar_of(table, _TIMES, replace(calendar, order=options.get("date_order")))
    start, shift_start = _depot_and_time(table, "start", "start_depot", "shift_start")
    end, shift_end = _depot_and_time(table, "end", "end_depot", "shift_end")
    shifts = _shifts(table, shift_start, shift_end, calendar)
    columns: dict[str, Sequence[Any]] = {
        "count": _counts(table, style),
        "depot": _bases(table, table.column("depot"), "depot", depots, options),
        "home": _bases(table, None, "home", depots, options),
        "start": _bases(table, start, "start", depots, options),
        "end": _bases(table, end, "end", depots, options),
        "returns": table.values(table.column("returns"), cells.yes_or_no),
        "from_first_stop": table.values(table.column("from_first_stop"), cells.yes_or_no),
        "capacity": read_capacities(table, dimensions, style),
        "shift": shifts,
        "profile": _profiles(table, options),
        "skills": read_skills(table),
        **read_limits(table, style),
        "breaks": read_breaks(table, [options.get("shift", shift) for shift in shifts], style, calendar),
        "reload": read_reloads(table, style, lambda name: _depot(name, depots)),
        **{price: read_prices(table, price, style) for price in _PRICES},
    }
    columns["overtime"] = read_overtime(table, columns["wage"], style)
    fleet = Fleet([], table)
    for row, name in enumerate(_ids(table)):
        given = {key: values[row] for key, values in columns.items() if values[row] is not None}
        try:
            if any(name == other.id for other in fleet.vehicles):
                raise InputError(f"an earlier row has the id {quoted(name)} too")
            _place_ends(table, name, given, fleet.bases, depots, options)
            fleet.vehicles.append(_vehicle(name, given | options.among(["shift"])))
        except InputError as error:
            table.fault(row, error)
    _warn_of_bare_rows(table)
    fleet.called = _other_names(table)
    check_placed(table, [base.place for base in fleet.bases], options)
    refuse_qualified(table)
    table.log_columns()
    warn_of_unread_rules(table)
    table.refuse()
    return fleet


def _warn_of_bare_rows(table: Table) -> None:
    """Point out what may be a footer, since a vehicle with no limits would take all the work."""
    filled = [sum(cell is not None for cell in row) for _, row in table.rows]
    if max(filled) > 2 and (rows := [row for row, count in enumerate(filled) if count == 1]):
        _log.warning("%s, %s: it has one cell, and is read as a vehicle", table.source, table.places(rows))


def _vehicle(name: str, given: dict[str, Any]) -> Vehicle:
    if "cost_per_mile" in given:
        if "cost_per_km" in given:
            raise InputError("give a price per km or per mile, not both")
        given["cost_per_km"] = given.pop("cost_per_mile") * 1000 / METRES_IN["mi"]
    count, wage = given.pop("count", 1), given.pop("wage", None)
    return Vehicle(name, count=None if count == math.inf else count, wage_per_hour=wage, **given)


def _ids(table: Table) -> list[str]:
    return [name or f"vehicle {row + 1}" for row, name in enumerate(table.texts("id"))]


def _other_names(table: Table) -> dict[str, set[str]]:
    called = defaultdict(set)
    for column in table.rivals("id"):
        for name, text in zip(_ids(table), table.column_texts(column, "name"), strict=True):
            called[text.casefold()].add(name)
    return dict(called)


def _counts(table: Table, style: NumberStyle) -> list[float | None]:
    counts = table.values(
        table.column("count"),
        lambda cell: math.inf if cell_text(cell).casefold() in _UNLIMITED else style.number(cell),
    )
    answers = (table.values(table.column(name), cells.yes_or_no) for name in ("available", "active"))
    return [0 if False in own else count for count, *own in zip(counts, *answers, strict=True)]


def _profiles(table: Table, options: Options) -> list[str | None]:
    """Return the profile of each row: the one that it names, or else that of its type, such as a truck."""
    profiles = table.values(table.column("profile"), lambda cell: _profile(cell, options.get("vehicles")))
    for column in [*table.columns("id"), *table.rivals("id")]:
        if "type" in column.concepts:
            words = [cells.word(cell) for cell in table.cells(column)]
            profiles = [named or _PROFILES.get(word) for named, word in zip(profiles, words, strict=True)]
            if rows := [
                row for row, word in enumerate(words) if word in _NOT_MOTORISED and not profiles[row]
            ]:
                _log.warning(
                    "%s, %s: a bike is routed as a van is, unless a column 'profile' names its own",
                    *(table.source, table.places(rows)),
                )
    return profiles


def _profile(cell: Any, vehicles: Any) -> str:
    """Return the name of a profile, or the path of its file, which a table gives from its own folder."""
    name = cell_text(cell)
    if name.isalpha():
        return name.casefold()
    own_file = is_path(vehicles) and is_file(vehicles)
    return resolve(name, Path(vehicles).absolute().parent) if own_file else name


def _depot(name: str, depots: Sequence[str], advice: str = "") -> str:
    found = next(
        (depot for fold in (str, str.casefold) for depot in depots if fold(depot) == fold(name)), None
    )
    if found is None:
        known = f", only {first_few([*map(repr, depots)])}" * bool(depots)
        raise InputError(f"there is no depot {quoted(name)}{known}{advice}")
    return found


def _bases(
    table: Table, column: Column | None, role: str, depots: Sequence[str], options: Options
) -> list[str | Whereabouts | bool | None]:
    """Return where each vehicle starts, or ends: at a depot, at a place of its own, or (False) at a stop."""
    # A plain "lat" or "address" is where the vehicle starts.
    view = table.only(lambda each: each.role == role or (role == "start" and not each.role))
    places = read_places(view, Options(options.among(["decimal"])), role=role) if has_places(view) else None
    advice = f"; for an address, pass {column_flag(column.header, f'{role} address')}" if column else ""

    def parse(cell: Any) -> Any:
        if cells.word(cell) in _NO_DEPOT.get(role, ()):
            return False
        if cells.is_position(cell):
            return cells.position(cell)
        return _depot(cell_text(cell), depots, advice * (" " in cell_text(cell)))

    bases: list[Any] = table.values(column, parse)
    for row, base in enumerate(bases):
        if places and places[row].is_given:
            if base is not None and not isinstance(base, tuple):
                table.fault(
                    row, f"other columns give the {role} as a position or an address; keep one", column
                )
            bases[row] = places[row]
        if isinstance(base, tuple):
            bases[row] = Whereabouts(rows=[row], position=base, role=role)
    return bases


def _place_ends(
    table: Table,
    name: str,
    given: dict[str, Any],
    bases: list[SiteRow],
    depots: Sequence[str],
    options: Options,
) -> None:
    """Turn where a row's vehicle starts and ends into the ids of depots, and add those that are its own."""
    own_start = isinstance(given.get("start", given.get("home")), Whereabouts)
    for role in ("depot", "home", "start", "end"):
        if isinstance(place := given.get(role), Whereabouts):
            base = next(
                (
                    each
                    for each in bases
                    if each.place.is_same(place) and (place.position or each.place.role == place.role)
                ),
                None,
            )
            if base is None:
                origin = f"{table.source}, {table.place(place.rows[0])}"
                bases.append(base := SiteRow(id=f"{name} {role}", origin=origin, kind="depot", place=place))
            elif base.place.role == place.role:
                base.place.rows += place.rows
            given[role] = base.id
    for role, rule, value in (("start", "from_first_stop", True), ("end", "returns", False)):
        if given.get(role) is False:
            del given[role]
            given[rule] = value
    if (home := given.pop("home", None)) is not None:
        given.setdefault("start", home)
    if (start := given.get("start")) is None or (own_start and given.get("from_first_stop")):
        return
    reloads = "reload" in given or options.get("reload") is not None
    if "depot" not in given and not (own_start and depots and reloads) and home in (None, start):
        given["depot"] = given.pop("start")
    elif (own_start or home) and given.get("returns", True):
        # The driver goes home at night, but reloads at the depot.
        given.setdefault("end", home or start)


def _depot_and_time(table: Table, either: str, depot: str, time: str) -> tuple[Column | None, Column | None]:
    """Return the columns of a depot and of a time. One that is just ``start`` or ``end`` may be either."""
    unclear, depots, times = (table.column(name) for name in (either, depot, time))
    if unclear is None:
        return depots, times
    sample = table.sample(unclear)
    # A small number is more likely to be the id of a depot.
    is_time = bool(unclear.unit) or any(
        cells.is_time(cell) and (len(cell_text(cell)) == 4 or not cell_text(cell).isdecimal())
        for cell in sample
    )
    if (depots and times) or (is_time and times):
        table.clash(times if is_time and times else depots or unclear, unclear)
    is_time = bool(depots) or (not times and is_time and not any(map(cells.is_position, sample)))
    return (depots, unclear) if is_time else (unclear, times)


def _shifts(
    table: Table, start: Column | None, end: Column | None, calendar: Calendar
) -> list[Window | None]:
    shifts: list[Window | None] = []
    for row, spans in enumerate(read_spans(table, table.columns("shift"), [(start, end)], calendar)):
        opens, closes = as_window(spans[0]) if spans else (0, 0)
        if len(spans) > 1:
            table.fault(row, "it has more than one shift; give each shift a row of its own")
        elif closes < 0:
            table.fault(row, f"its shift ends before {calendar.day}, the day that is planned")
        shifts.append((max(opens, 0.0), closes) if spans and closes >= 0 else None)
    return shifts
