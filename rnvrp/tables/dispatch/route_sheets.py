"""Reading the order of stops from a plan's CSV file or workbook, with rows moved, added or deleted by hand.

Each row says twice where it belongs: by where it stands, and by its route and order numbers. An edit changes
only one of the two, and that one counts. The times, which nobody edits, tell which.
"""

import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Final, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.core.faults import Faults, first_few, quoted
from rnvrp.model.checks import MAX_STOPS
from rnvrp.model.instance import Instance
from rnvrp.model.steering import Itinerary
from rnvrp.options.given import Options
from rnvrp.options.times import parse_clock
from rnvrp.tables.cells import yes_or_no
from rnvrp.tables.dispatch.ids import Ids, route_number, without_column_flag
from rnvrp.tables.files.books import open_book
from rnvrp.tables.files.grid import Grid, cell_text
from rnvrp.tables.headers import Field, Vocabulary
from rnvrp.tables.table import Table, find_header

_log = logging.getLogger(__name__)

_Field: Final = partial(Field, rivals="labels")
_COLUMNS: Final = Vocabulary(
    {
        "route": _Field(also="route routeno routenumber"),
        "vehicle": _Field(also="vehicle vehicleid"),
        "order": _Field(also="order sequence"),
        "kind": _Field(also="kind"),
        "id": _Field(also="id stopid"),
        "name": _Field(also="name stop"),
        "start": _Field(also="start"),
        "reason": _Field(also="reason"),
        "lock": _Field(also="lock locked"),
    }
)
_RENAMED: Final = {"#": "order"}
_TITLE: Final = re.compile(r"route ?(\d{1,6})\b(?: ?- ?(.*))?.*", re.IGNORECASE | re.DOTALL)
_OTHER_SHEETS: Final = ("summary", "unserved", "loading")
_KINDS: Final = ("start", "stop", "cancelled", "reload", "break", "end", "unserved")


@dataclass(frozen=True)
class EditedPlan:
    """The itineraries by route number, and what a column ``lock`` marks."""

    itineraries: Mapping[int, Itinerary]
    locked_routes: frozenset[int] = frozenset()
    locked_stops: frozenset[str] = frozenset()


class _Row(NamedTuple):
    place: str
    kind: str
    site: str | None
    route: int | None
    vehicle: str | None
    order: float | None
    time: float | None
    locked: bool

    @property
    def is_call(self) -> bool:
        return self.kind in ("stop", "reload", "unserved")


@dataclass
class _Route:
    source: str
    vehicles: list[str] = field(default_factory=list)
    rows: list[_Row] = field(default_factory=list)
    locked: bool = False


@without_column_flag()
def read_route_sheets(source: Any, instance: Instance) -> EditedPlan:
    """Read a table with a row for each call, or a workbook with a sheet for each route."""
    book, reader = open_book(source, Options()), _Reader(instance)
    shown = [name for name in book.sheets if name not in book.hidden]
    grids = {name: book.sheets[name]() for name in shown if not name.casefold().startswith(_OTHER_SHEETS)}
    fields = {name: {column.field for column in _header(grid)[1]} for name, grid in grids.items()}
    flat = [name for name in grids if "route" in fields[name] and fields[name] & {"id", "name"}]
    titled = {name: titles for name, grid in grids.items() if (titles := _titles(name, grid))}
    if len(flat) == 1:
        routes = reader.one_table(grids[flat[0]])
    elif titled and not flat:
        summary = book.find("summary")
        listed = reader.summary(book.sheets[summary]()) if summary else {}
        routes = reader.driver_sheets([(grids[name], titles) for name, titles in titled.items()], listed)
    else:
        raise InputError(
            f"{book.source}: routes are needed here: one table with the columns route and id, "
            "or a sheet 'Route N' for each, as rnvrp solve writes them"
        )
    return reader.finish(book.source, routes)


class _Reader:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._depots = {depot.id for depot in instance.depots}
        names = {site.id: site.name for site in instance.sites if site.name}
        self._sites = Ids((site.id for site in instance.sites), "stop", names)
        self._vehicles = Ids((vehicle.id for vehicle in instance.vehicles), "vehicle")

    def one_table(self, grid: Grid) -> dict[int, _Route]:
        rows = self._rows(grid)
        routes: dict[int, _Route] = defaultdict(lambda: _Route(grid.source))
        for row in rows:
            if row.kind == "start" and row.route is not None:
                routes[row.route].vehicles += filter(None, [row.vehicle])
                routes[row.route].locked |= row.locked
        blocks = _blocks(rows)
        placed = _by_numbers(rows, grid.source) if blocks is None else _by_blocks(rows, blocks)
        for number, calls in placed.items():
            route = routes[number]
            route.rows = calls
            # Rows that came from another route still name its vehicle.
            own = Counter(row.vehicle for row in calls if row.vehicle and row.route == number)
            route.vehicles = route.vehicles[:1] or [name for name, _ in own.most_common(1)]
        return routes

    def summary(self, grid: Grid) -> dict[int, str]:
        """Return the vehicle that a workbook's summary gives each route."""
        position, columns = _header(grid)
        at = {column.field: column.index for column in columns}
        if not {"route", "vehicle"} <= set(at):
            return {}
        rows = (
            cells for _, cells in grid.rows[position + 1 :] if len(cells) > max(at["route"], at["vehicle"])
        )
        named = ((_TITLE.fullmatch(cell_text(cells[at["route"]])), cells[at["vehicle"]]) for cells in rows)
        return {
            int(title[1]): cell_text(vehicle) for title, vehicle in named if title and vehicle is not None
        }

    def driver_sheets(
        self, sheets: Sequence[tuple[Grid, list[re.Match[str]]]], listed: Mapping[int, str]
    ) -> dict[int, _Route]:
        routes: dict[int, _Route] = {}
        highest = max(int(titles[0][1]) for _, titles in sheets)
        for grid, titles in sheets:
            number = int(titles[0][1])
            names = [listed.get(number), *(title[2] for title in titles)]
            if number in routes:  # A sheet that was copied is one more route.
                number = highest = highest + 1
            rows = self._rows(grid)
            given = [name for name in names if name]
            # A tab's name may be cut short. Of the others, the one that differs has been edited.
            known = Counter(filter(None, map(self._vehicles.get, given))).most_common()
            vehicles = [name for name, count in known if count == known[-1][1]] if known else given[:1]
            calls = _in_order([row for row in rows if row.is_call], None)
            locked = any(row.locked for row in rows if row.kind == "start")
            routes[number] = _Route(grid.source, vehicles, calls, locked)
        return routes

    def finish(self, source: str, routes: Mapping[int, _Route]) -> EditedPlan:
        faults, itineraries = Faults(source), {}
        seen: dict[str, str] = {}
        for number, route in sorted(routes.items()):
            sheet = route.source.removeprefix(source).removeprefix(", ")
            for row in route.rows:
                place = f"{sheet}, {row.place}" if sheet else row.place
                if (
                    row.site is not None
                    and row.kind != "reload"
                    and seen.setdefault(row.site, place) != place
                ):
                    faults.add(place, f"stop {row.site!r} is also in {seen[row.site]}; delete one of the two")
            if any(row.kind != "reload" for row in route.rows):
                with faults.at(f"route {number}"):
                    itineraries[number] = self._itinerary(route)
        faults.refuse()
        if not itineraries:
            raise InputError(f"{source}: no route has any stop")
        marked = (
            row for route in routes.values() for row in route.rows if row.locked and row.kind != "reload"
        )
        return EditedPlan(
            itineraries,
            frozenset(number for number in itineraries if routes[number].locked),
            frozenset(filter(None, (row.site for row in marked))),
        )

    def _itinerary(self, route: _Route) -> Itinerary:
        fleet = {vehicle.id: vehicle for vehicle in self._instance.vehicles}
        names = route.vehicles or list(fleet)
        if len(names) > 1:
            raise InputError(f"which vehicle drives it? Name one of {first_few(list(map(repr, names)))}")
        vehicle = fleet[self._vehicles.find(names[0])]
        depot = (*self._instance.reload_depots_of(vehicle), self._instance.depot_of(vehicle))[0]
        return Itinerary(vehicle.id, tuple(row.site or depot.id for row in route.rows))

    def _rows(self, grid: Grid) -> list[_Row]:
        table = Table(grid, _COLUMNS, renamed=_RENAMED, limit=4 * MAX_STOPS, what="rows")
        if not (table.column("id") or table.column("name")):
            raise InputError(f"{grid.source}: there is no column 'id'; is the header missing?")
        ids, orders, times = (
            table.values(table.column(name), _as_it_is) for name in ("id", "order", "start")
        )
        numbers = table.values(table.column("route"), route_number)
        locks = table.values(table.column("lock"), yes_or_no)
        kinds, names, vehicles, reasons = map(table.texts, ("kind", "name", "vehicle", "reason"))
        rows = []
        for k in range(len(table.rows)):
            kind = kinds[k].casefold() or cell_text(orders[k]).casefold()
            if kinds[k] and kind not in _KINDS:
                table.fault(k, f"{quoted(kinds[k])} is none of {', '.join(_KINDS)}", table.column("kind"))
            kind, site = kind if kind in _KINDS else "stop", None
            if kind == "unserved" and table.column("reason") and not reasons[k]:
                continue  # Marked by hand, as the plan gives each of its own a reason.
            if kind in ("stop", "unserved") and ids[k] is None and not names[k]:
                continue  # A remark under the table.
            if kind in ("stop", "unserved") or (kind == "reload" and ids[k] is not None):
                try:
                    site = self._sites.find(ids[k], names[k])
                except InputError as error:
                    table.fault(k, error)
                kind = "reload" if site in self._depots else "stop" if kind == "reload" else kind
            figures = numbers[k], vehicles[k] or None, _figure(orders[k]), _moment(times[k]), bool(locks[k])
            rows.append(_Row(table.place(k), kind, site, *figures))
        table.refuse()
        return rows


def _header(grid: Grid) -> tuple[int, list[Any]]:
    return find_header(grid, _COLUMNS, _RENAMED)


def _titles(tab: str, grid: Grid) -> list[re.Match[str]]:
    """Return what calls a sheet ``Route N``: its tab, and its heading."""
    heading = [cell_text(cell) for _, cells in grid.rows[:1] for cell in cells if cell is not None][:1]
    return list(filter(None, map(_TITLE.fullmatch, [tab.strip(), *heading])))


def _blocks(rows: Sequence[_Row]) -> list[int | None] | None:
    """Return the route under whose start each row stands, or None if the table is not laid out so."""
    blocks: list[int | None] = []
    inside, ended = 0, False
    for row in rows:
        blocks.append(row.route if row.kind == "start" else blocks[-1] if blocks else None)
        ended = row.kind == "end" or (ended and row.kind != "start")
        inside += row.kind == "stop" and blocks[-1] is not None and not ended
    # Sorting by any other column gathers the starts and ends, and leaves the stops outside.
    return blocks if 2 * inside > sum(row.kind == "stop" for row in rows) else None


def _by_numbers(rows: Sequence[_Row], source: str) -> dict[int, list[_Row]]:
    """Give each row to the route that it names, and keep to its order number if it has one."""
    routes: dict[int, list[_Row]] = defaultdict(list)
    faults = Faults(source)
    for row in rows:
        if row.is_call and row.route is not None:
            routes[row.route].append(row)
        elif row.is_call and row.kind != "unserved":
            faults.add(row.place, f"{row.site or 'the reload'!r} has no route")
    faults.refuse()
    if any(row.order is not None for row in rows):
        _log.info(
            "%s: the rows do not stand under their routes' starts, so the column 'order' counts", source
        )
    return {number: _sorted(calls, [row.order for row in calls]) for number, calls in routes.items()}


def _by_blocks(rows: Sequence[_Row], blocks: Sequence[int | None]) -> dict[int, list[_Row]]:
    """Give each row to the route where it stands, unless another has been typed into it."""
    labels = Counter((row.route, row.order) for row in rows if row.kind in ("stop", "end"))
    ends = {row.route: row.order for row in rows if row.kind == "end" and row.order is not None}
    started = {row.route for row in rows if row.kind == "start"}
    last_served = max(k for k, row in enumerate(rows) if row.kind in ("stop", "end"))

    def is_retyped(row: _Row, block: int) -> bool:
        """Tell whether a row's numbers cannot be those that were written."""
        if row.kind == "reload":
            return row.route not in started
        if row.order is None or row.route not in started:
            return True
        after_a_gap = row.order > 1 and not labels[row.route, row.order - 1] and not labels[block, row.order]
        beyond = row.order >= ends[row.route] if row.route in ends else after_a_gap
        return beyond or not row.order.is_integer() or labels[row.route, row.order] > 1

    standing: dict[int, list[_Row]] = defaultdict(list)
    sent: list[tuple[int, _Row]] = []
    for k, (row, block) in enumerate(zip(rows, blocks, strict=True)):
        listed = row.kind == "unserved" and k > last_served
        if not row.is_call or (listed and row.route is None):
            continue
        if row.route is not None and (
            listed or block is None or (row.route != block and is_retyped(row, block))
        ):
            sent.append((row.route, row))
        else:
            standing[block or min(filter(None, started))].append(row)
    routes = defaultdict(list, {number: _in_order(calls, number) for number, calls in standing.items()})
    for number, row in sent:
        calls, order = routes[number], math.inf if row.order is None else row.order
        later = (k for k, other in enumerate(calls) if other.route == number and (other.order or 0) >= order)
        calls.insert(next(later, len(calls)), row)
    return routes


def _in_order(rows: Sequence[_Row], route: int | None) -> list[_Row]:
    """Return a route's rows as they stand, unless none has moved and their order numbers are new."""
    own = [row.order is not None and row.route == route for row in rows]
    timed = [row.time for row, is_own in zip(rows, own, strict=True) if is_own and row.time is not None]
    if len(timed) < 2 or timed != sorted(set(timed)) or _has_strangers(rows, own):
        return list(rows)
    return _sorted(rows, [row.order if is_own else None for row, is_own in zip(rows, own, strict=True)])


def _has_strangers(rows: Sequence[_Row], own: Sequence[bool]) -> bool:
    """Tell whether rows may have come from another sheet, where nothing but a number says whose they were."""
    if any(row.route is not None for row in rows):
        return False
    orders = [row.order or 0.0 for row, is_own in zip(rows, own, strict=True) if is_own]
    whole = sorted(order for order in orders if order.is_integer())
    return len(set(whole)) < len(whole) or max(whole, default=0) > len(orders)


def _sorted(rows: Sequence[_Row], orders: Sequence[float | None]) -> list[_Row]:
    """Sort rows by their numbers. One that has none follows the row above it."""

    def keys() -> Iterator[float]:
        last = -math.inf
        for order in orders:
            yield (last := last if order is None else order)

    return [row for _, row in sorted(zip(keys(), rows, strict=True), key=lambda pair: pair[0])]


def _as_it_is(cell: Any) -> Any:
    return cell


def _figure(cell: Any) -> float | None:
    text = cell_text(cell).replace(",", ".")
    return float(text) if re.fullmatch(r"\d{1,9}(\.\d+)?", text) else None


def _moment(cell: Any) -> float | None:
    try:
        return None if cell is None else _figure(cell) or parse_clock(cell)
    except InputError:
        return None
