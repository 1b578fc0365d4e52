"""Reading the times at which stops were really reached, served and left."""

import datetime as dt
import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, Final, Literal, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.units import DAY, clock_text
from rnvrp.model.checks import MAX_STOPS
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.options.given import Options
from rnvrp.options.times import SECONDS_IN, parse_clock
from rnvrp.tables.dates import Calendar
from rnvrp.tables.dispatch.ids import Ids, route_number, without_column_flag
from rnvrp.tables.files.books import open_book
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import Field, Vocabulary
from rnvrp.tables.table import Table

_TIMES: Final = ("arrival", "start", "departure")
_Field: Final = partial(Field, rivals="labels")
_COLUMNS: Final = Vocabulary(
    {
        "id": _Field(names="id stopid", also="stop orderid name"),
        "route": _Field(also="route routeno routenumber"),
        "vehicle": _Field(also="vehicle vehicleid"),
        "kind": _Field(also="kind"),
        "arrival": _Field(
            names="actualarrival", also="arrival arrived arrivedat arrivaltime", units=SECONDS_IN
        ),
        "start": _Field(names="actualstart", also="start started startedat starttime", units=SECONDS_IN),
        "departure": _Field(
            names="actualdeparture actualend",
            also="departure departed departedat departuretime left leftat end ended endtime "
            "finished finishedat completed completedat done doneat time",
            units=SECONDS_IN,
        ),
    }
)


class ActualTimes(NamedTuple):
    """A row of the table. A stop with no times has not been served.

    Attributes
    ----------
    place
        Where the row stands, for messages.
    route
        The position of the route in the plan, from 0.
    """

    place: str
    kind: Literal["stop", "depot", "break"]
    site: str
    route: int
    arrival: float | None
    start: float | None
    departure: float | None

    @property
    def times(self) -> list[float]:
        """The times that are given, in order."""
        return [time for time in (self.arrival, self.start, self.departure) if time is not None]


@without_column_flag()
def read_actual_times(source: Any, instance: Instance, plan: Plan) -> list[ActualTimes]:
    """Read a table with a row for each stop, and if need be for calls at depots and for breaks."""
    book = open_book(source, Options())
    grid = book.sheets[book.sheet_of("actual times", "actual", "times")]()
    table = Table(grid, _COLUMNS, renamed={}, limit=4 * MAX_STOPS, what="rows")
    columns = [table.column(name) for name in _TIMES]
    if table.column("id") is None or not any(columns):
        raise InputError(f"{grid.source}: actual times need a column id, and arrival, start or departure")
    given = list(filter(None, columns))
    calendar = _calendar(
        instance, [cell for each in given for cell in table.cells(each)], [each.header for each in given]
    )
    read = partial(time_in_plan, instance=instance, plan=plan, calendar=calendar)
    times = [
        table.values(each, partial(read, unit=SECONDS_IN.get(each.unit) if each else None))
        for each in columns
    ]
    cells, kinds = table.values(table.column("id"), lambda cell: cell), table.texts("kind")
    numbers, vehicles = table.values(table.column("route"), route_number), table.texts("vehicle")
    owners = _Owners(instance, plan)
    rows: list[ActualTimes] = []
    first_row: dict[str, int] = {}
    for k, moments in enumerate(zip(*times, strict=True)):
        timed = any(moment is not None for moment in moments)
        try:
            kind, site = owners.site(cells[k], kinds[k].casefold())
            if timed or (kind == "stop" and site in owners.planned):
                route = owners.route(kind, site, numbers[k], vehicles[k])
                rows.append(
                    _checked(ActualTimes(f"{grid.source}, {table.place(k)}", kind, site, route, *moments))
                )
            if kind == "stop" and first_row.setdefault(site, k) != k:
                raise InputError(f"stop {site!r} is also in {table.place(first_row[site])}")
        except InputError as error:
            table.fault(k, error)
    table.refuse()
    return rows


def time_in_plan(
    value: Any, instance: Instance, plan: Plan, calendar: Calendar | None = None, unit: int | None = None
) -> float:
    """Return the seconds of a time as it is typed or exported, perhaps with a date and a zone."""
    # The times of a benchmark are plain numbers.
    if unit or instance.network.direct:
        return parse_clock(value, unit=unit or 1)
    calendar = calendar or _calendar(instance, [value], [])
    moment = calendar.moment(value)
    if isinstance(moment, dt.datetime) and instance.day is not None:
        if (time := calendar.seconds(moment)) < 0:
            raise InputError(f"{quoted(value)} is before the day planned, {instance.day}")
        return time
    time = parse_clock(moment.time() if isinstance(moment, dt.datetime) else value)
    first = min((route.departure for route in plan.routes), default=0.0)
    last = max((route.end for route in plan.routes), default=0.0)
    # To a night's work, 02:00 is on the next day.
    return time + DAY if time < DAY < last + DAY / 12 and time + DAY - last < first - time else time


class _Owners:
    """What a row is about, and whose route it belongs to."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._plan, self._depots = plan, {depot.id for depot in instance.depots}
        self.planned = {
            visit.stop: index
            for index, route in enumerate(plan.routes)
            for visit in route.visits
            if visit.kind == "stop"
        }
        names = {site.id: site.name for site in instance.sites if site.name}
        self._sites = Ids([*(site.id for site in instance.sites), *self.planned], "stop", names)
        self._vehicles = Ids((route.vehicle for route in plan.routes), "vehicle")

    def site(self, cell: Any, kind: str) -> tuple[Literal["stop", "depot", "break"], str]:
        if kind == "break" or (cell_text(cell).casefold() == "break" and self._sites.get(cell) is None):
            return "break", ""
        if cell is None:
            raise InputError("the id is missing")
        site = self._sites.find(cell)
        return "depot" if site in self._depots or kind == "start" else "stop", site

    def route(self, kind: str, site: str, number: int | None, vehicle: str) -> int:
        routes = self._plan.routes
        if number is not None:
            if number > len(routes):
                raise InputError(f"there is no route {number}: the plan has {len(routes)}")
            return number - 1
        name = self._vehicles.find(vehicle) if vehicle else None
        driven = [index for index, route in enumerate(routes) if name in (None, route.vehicle)]
        if len(driven) == 1:
            return driven[0]
        if kind == "stop" and self.planned.get(site) in driven:
            return self.planned[site]
        raise InputError(
            f"whose is {quoted(site) if site else 'this break'}? Give its number in a column route"
        )


def _calendar(instance: Instance, cells: Sequence[Any], headers: Sequence[str]) -> Calendar:
    places = (place for network in instance.networks for place in instance.places[network] if place)
    near = ((place.lat, place.lon) for place in places if not math.isnan(place.lat))
    calendar = Calendar(
        "the times", day=instance.day, near=next(near, None) if instance.network.geographic else None
    )
    calendar.settle_order(cells, headers)
    # Where nothing tells day from month, no date is planned, and only the times count.
    calendar.order = calendar.order or "dmy"
    return calendar


def _checked(row: ActualTimes) -> ActualTimes:
    for sooner, later in pairwise(row.times):
        if later < sooner:
            raise InputError(f"its times run backwards, from {clock_text(sooner)} to {clock_text(later)}")
    if row.kind == "break" and (row.departure is None or len(row.times) < 2):
        raise InputError("a break needs its start, and its end under departure")
    return row
