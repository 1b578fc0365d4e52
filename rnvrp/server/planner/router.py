"""The addresses of the page. Every change answers with the day as it then is."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Final, Literal

from annotated_types import Len, MaxLen, MinLen
from fastapi import APIRouter, Body, Depends, FastAPI, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from rnvrp.core.errors import InputError
from rnvrp.model.closure import MAX_CLOSURES
from rnvrp.server.planner import pages, tasks
from rnvrp.server.planner.days import NoSuchDayError
from rnvrp.server.planner.handouts import Download, download, route_page
from rnvrp.server.planner.inputs import Clock, Closed, DayRules, Position, RoadChoice, Strict, Text
from rnvrp.server.planner.moves import Move
from rnvrp.server.planner.office import Office, save_table
from rnvrp.server.planner.open_day import OpenDay
from rnvrp.server.planner.roads import find_places
from rnvrp.server.planner.view import day_view, ground_view, running_view, table_view
from rnvrp.server.planner.wording import plain
from rnvrp.server.refusals import RefusalError, error_response
from rnvrp.server.services import Services
from rnvrp.sources.areas import box_around
from rnvrp.tables.files.grid import MAX_COLUMNS, MAX_ROWS

DEMO_TABLE: Final = Path(__file__).parents[2] / "demo" / "helsinki-day.csv"

router = APIRouter(include_in_schema=False)
_DAY: Final = "/planner/days/{day_id}"
_Row = Annotated[int, Field(ge=-1, le=MAX_ROWS * 11)]


def add_planner(app: FastAPI, services: Services) -> None:
    """Give an application the page."""
    app.state.office = Office(services)
    app.include_router(router)
    app.add_exception_handler(NoSuchDayError, _no_such_day)


async def _no_such_day(request: Request, error: Exception) -> Response:
    if "text/html" in request.headers.get("accept", ""):
        return pages.notice(str(error), 404)
    return error_response(RefusalError(404, str(error)))


async def _office(request: Request) -> Office:
    return request.app.state.office


async def _content(request: Request) -> bytes:
    return await request.body()


Ours = Annotated[Office, Depends(_office)]
FileName = Annotated[str, Query(), MaxLen(300)]
Content = Annotated[bytes, Depends(_content)]


class _Change:
    """A request to change one revision of a day. In its block the day is held, and afterwards shown."""

    def __init__(self, office: Ours, day_id: str, revision: int) -> None:
        self.office, self._day_id, self._revision = office, day_id, revision
        self.answer = Response()

    @contextmanager
    def __call__(self) -> Iterator[OpenDay]:
        with self.office.holding(self._day_id) as opened:
            opened.require_idle(self._revision)
            try:
                yield opened
            except (InputError, RefusalError) as error:
                draft = opened.reading().draft
                text = plain(str(error), {stop.id: stop.name for stop in (draft.stops if draft else ())})
                raise RefusalError(getattr(error, "status", 400), text) from None
            self.answer = JSONResponse(day_view(opened))


Change = Annotated[_Change, Depends()]


@router.get("/")
def home() -> Response:
    """Show the days, and a place to drop a spreadsheet."""
    return pages.shell("home")


@router.get("/planner/assets/{name}")
def asset(name: str) -> Response:
    """Send a script or a style sheet."""
    return pages.asset(name)


@router.get("/planner/example.csv")
def example() -> Response:
    """Send the demo's table."""
    return pages.attachment(DEMO_TABLE.read_bytes(), DEMO_TABLE.name)


@router.get("/planner/days")
def list_days(office: Ours) -> dict[str, Any]:
    """List the days, the latest first."""
    days = [
        {
            "id": day.folder.name,
            "name": day.record.name,
            "saved": day.record.saved,
            "roads": step.inputs.roads.name,
        }
        | {"planned": bool(step.plan or step.order), "ready": step.instance is not None}
        for day in office.days.latest_first()
        if (step := day.step)
    ]
    roads = {"roads": office.own_roads().name, "choosesRoads": office.chooses_roads}
    return {"days": days, "folder": str(office.days.folder), **roads}


@router.post("/planner/days")
def new_day(office: Ours, content: Content, name: FileName) -> dict[str, str]:
    """Make a day of the table in the body."""
    return {"id": office.new_day(name, content)}


@router.post("/planner/demo")
def demo_day(office: Ours) -> dict[str, str]:
    """Make a day of the demo's stops."""
    return {"id": office.demo_day(DEMO_TABLE)}


@router.post("/planner/places")
def places(office: Ours, text: Annotated[str, Body(embed=True), Len(2, 200)]) -> list[Any]:
    """Search for a place."""
    _require_choice_of_roads(office)
    return find_places(text)


@router.get(_DAY)
def day_page(office: Ours, day_id: str) -> Response:
    """Show a day."""
    office.find(day_id)
    return pages.shell("day")


@router.delete(_DAY)
def delete_day(office: Ours, day_id: str) -> None:
    """Take a day off the list."""
    office.delete(day_id)


@router.get(_DAY + "/running")
def running(office: Ours, day_id: str) -> Response:
    """Tell how far the day's task has come."""
    return JSONResponse(running_view(office.find(day_id)))


@router.post(_DAY + "/running/{order}")
def interrupt(office: Ours, day_id: str, order: Literal["stop", "cancel"]) -> None:
    """End the day's task: with the best plan so far, or with nothing."""
    if (own := office.find(day_id).running) is not None:
        (own.task.stop if order == "stop" else own.task.cancel)()


@router.get(_DAY + "/data/{part}")
def data(office: Ours, day_id: str, part: Literal["day", "ground", "table"]) -> Response:
    """Send the day, its streets or its table."""
    with office.holding(day_id) as opened:
        view = {"day": day_view, "ground": ground_view, "table": table_view}[part](opened)
    server = {"choosesRoads": office.chooses_roads, "mostSeconds": office.services.settings.limits.seconds}
    return JSONResponse(view | server if part == "ground" else view)


@router.get(_DAY + "/files/{kind}")
def file(office: Ours, day_id: str, kind: Download) -> Response:
    """Send the sheets, or an export."""
    with office.holding(day_id) as opened:
        return download(opened, kind)


@router.get(_DAY + "/routes/{number}")
def route(office: Ours, day_id: str, number: int) -> Response:
    """Show one route, for its driver."""
    with office.holding(day_id) as opened:
        return route_page(opened, number)


@router.put(_DAY + "/table")
def replace_table(change: Change, content: Content, name: FileName) -> Response:
    """Take a newer table. What was typed into the old one goes with it."""
    with change() as opened:
        table = save_table(opened.day.folder, name, content)
        opened.change("Replace the table", **table, sheet=None, cells={}, skipped={}, geocode=False)
    return change.answer


@router.post(_DAY + "/name")
def rename(change: Change, name: Annotated[str, Body(embed=True), Len(1, 80)]) -> Response:
    """Give the day another name. Its folder keeps the first."""
    with change() as opened:
        opened.day.save(name=name)
    return change.answer


@router.post(_DAY + "/sheet")
def choose_sheet(change: Change, sheet: Annotated[Text, Body(embed=True)]) -> Response:
    """Say which sheet holds the stops."""
    with change() as opened:
        opened.change("Choose the sheet", sheet=sheet)
    return change.answer


class _Meaning(Strict):
    header: Text
    meaning: Annotated[str, Field(pattern=r"^[\w ()]{1,40}$")]


@router.post(_DAY + "/column")
def name_column(change: Change, column: _Meaning) -> Response:
    """Say what a column holds."""
    with change() as opened:
        opened.change("Change a column", columns=opened.step.inputs.columns | {column.header: column.meaning})
    return change.answer


_Texts = Annotated[dict[Annotated[int, Field(ge=0, lt=MAX_COLUMNS)], Text], MinLen(1)]


class _Cells(Strict):
    sheet: Text
    row: _Row
    texts: _Texts
    below: Annotated[tuple[_Texts, ...], MaxLen(MAX_ROWS)] = ()


@router.post(_DAY + "/cells")
def type_cells(change: Change, typed: _Cells) -> Response:
    """Type over some cells of a row, and of the rows below it."""
    with change() as opened:
        cells = opened.step.inputs.cells
        rows = cells.get(typed.sheet, {})
        given = enumerate([typed.texts, *typed.below], typed.row)
        rows = rows | {number: rows.get(number, {}) | texts for number, texts in given}
        opened.change(f"Edit row {typed.row}", cells=cells | {typed.sheet: rows})
    return change.answer


class _Rows(Strict):
    rows: dict[Text, frozenset[_Row]]
    planned: bool


@router.post(_DAY + "/rows")
def skip_rows(change: Change, given: _Rows) -> Response:
    """Leave some rows of some sheets out, or take them back in."""
    with change() as opened:
        skipped = dict(opened.step.inputs.skipped)
        for sheet, rows in given.rows.items():
            before = skipped.get(sheet, frozenset())
            skipped[sheet] = before - rows if given.planned else before | rows
        opened.change("Take rows in" if given.planned else "Leave rows out", skipped=skipped)
    return change.answer


class _Placement(Strict):
    site: Text
    at: Position | None


@router.post(_DAY + "/position")
def place_site(change: Change, given: _Placement) -> Response:
    """Put a stop or a depot somewhere, or with no position back where the table has it."""
    with change() as opened:
        reading = opened.reading()
        if reading.lacks_depot and reading.draft and given.site == reading.draft.depots[0].id:
            opened.change("Place the depot", depot=given.at)
        else:
            moved = opened.step.inputs.moved | {given.site: given.at}
            opened.change("Move a pin", moved={site: at for site, at in moved.items() if at})
    return change.answer


@router.post(_DAY + "/addresses")
def look_up(change: Change) -> Response:
    """Send the addresses that have no position to Nominatim."""
    with change() as opened:
        inputs = opened.step.inputs.model_copy(update={"geocode": True})
        label = "Look up addresses"
        opened.start(
            label, lambda _: opened.change(label, geocode=True), tasks.look_up, opened.day.folder, inputs
        )
    return change.answer


class _Area(Strict):
    name: Text
    box: tuple[float, float, float, float] | None = None


@router.post(_DAY + "/roads")
def choose_roads(change: Change, area: _Area) -> Response:
    """Download the roads of a box, or with none those round the stops."""
    _require_choice_of_roads(change.office)
    with change() as opened:
        draft = opened.reading().draft
        sites = [site for site in (draft.stops if draft else ()) if site.lat is not None]
        box = area.box or box_around([site.lat or 0 for site in sites], [site.lon or 0 for site in sites])

        def use(roads: RoadChoice) -> None:
            opened.change("Choose the roads", roads=roads, closures=(), depot=None)

        opened.start("Download the roads", use, tasks.fetch_roads, area.name, box)
    return change.answer


def _require_choice_of_roads(office: Office) -> None:
    if not office.chooses_roads:
        raise RefusalError(403, "this server plans on the roads that it was started with")


@router.post(_DAY + "/rules")
def set_rules(change: Change, rules: DayRules) -> Response:
    """Take the form."""
    with change() as opened:
        opened.change("Change the rules", rules=rules)
    return change.answer


@router.post(_DAY + "/closures")
def set_closures(change: Change, closures: Annotated[list[Closed], Body(), MaxLen(MAX_CLOSURES)]) -> Response:
    """Close some streets, and open the others. A closure that cannot hold is refused, and not kept."""
    with change() as opened:
        inputs, was_sound = opened.step.inputs, not opened.reading().faults
        faults = opened.reading(inputs.model_copy(update={"closures": tuple(closures)})).faults
        if faults and was_sound:
            raise InputError(faults[0].text)
        label = "Close a street" if len(closures) > len(inputs.closures) else "Open a street"
        opened.change(label, closures=tuple(closures))
    return change.answer


class _Search(Strict):
    seconds: Annotated[float, Field(gt=0)]
    improve: bool = False


@router.post(_DAY + "/search")
def search(change: Change, given: _Search) -> Response:
    """Start to plan the day, or to improve what is not locked."""
    with change() as opened:
        opened.search(
            min(given.seconds, change.office.services.settings.limits.seconds), improve=given.improve
        )
    return change.answer


@router.post(_DAY + "/retime")
def retime(change: Change) -> Response:
    """Start to time the routes for inputs that have changed."""
    with change() as opened:
        opened.keep_order()
    return change.answer


class _Again(Strict):
    now: Clock
    dropped: Annotated[list[int], MaxLen(10_000)] = Field(default=[])


@router.post(_DAY + "/replan")
def plan_again(change: Change, given: _Again) -> Response:
    """Start to plan the rest of the day."""
    with change() as opened:
        opened.plan_again(given.now, given.dropped)
    return change.answer


@router.post(_DAY + "/move")
def move_stop(change: Change, move: Move) -> Response:
    """Move a stop to another route or position."""
    with change() as opened:
        opened.move(move)
    return change.answer


class _Lock(Strict):
    stop: Text
    route: bool = False
    locked: bool


@router.post(_DAY + "/lock")
def lock(change: Change, given: _Lock) -> Response:
    """Lock or unlock a stop, or its whole route."""
    with change() as opened:
        opened.set_lock(given.stop, whole_route=given.route, locked=given.locked)
    return change.answer


@router.post(_DAY + "/history/{way}")
def undo(change: Change, way: Literal["undo", "redo"]) -> Response:
    """Go one step back, or forward again."""
    with change() as opened:
        opened.go_to(opened.day.record.at + (1 if way == "redo" else -1))
    return change.answer
