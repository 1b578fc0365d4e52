"""What leaves the office: the sheets and exports, and a page for each driver."""

import math
from typing import Any, Final, Literal

import numpy as np
import shapely
from fastapi import Response

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.files import temporary_folder
from rnvrp.exports.plan_files import write_plan
from rnvrp.exports.timetable import Timetable, TimetableLine, route_line, streets_text
from rnvrp.exports.wording import counted, ending_text, span_text
from rnvrp.maps.page import save_map
from rnvrp.maps.plan_page import plan_map
from rnvrp.maps.streets import street_lines
from rnvrp.model.sites import Stop
from rnvrp.server.planner import pages
from rnvrp.server.planner.days import slug
from rnvrp.server.planner.open_day import OpenDay, Shown
from rnvrp.server.planner.wording import dialled, plain
from rnvrp.verify.driven import DrivenRoute

Download = Literal["xlsx", "csv", "gpx", "geojson", "html", "json"]

_WIDTH: Final = 720
_HEIGHTS: Final = (260, 460)
_MARGIN: Final = 24
_PIN_WIDTH: Final = 21
_MOST_STREETS: Final = 6000


def download(opened: OpenDay, kind: Download) -> Response:
    """Answer with a plan in some format."""
    shown, name = _handed_out(opened), f"{slug(opened.day.record.name)}.{kind}"
    with temporary_folder() as folder:
        if kind == "html":
            save_map(plan_map(shown.instance, shown.plan, alternatives=False), folder / name)
        else:
            write_plan(shown.instance, shown.plan, folder / name)
        return pages.attachment((folder / name).read_bytes(), name)


def _handed_out(opened: OpenDay) -> Shown:
    """Return the plan, which from now on is the one that the drivers have."""
    shown = opened.polished_plan()
    if opened.step.issued is not None and opened.running is None:
        opened.day.amend(opened.step.model_copy(update={"issued": None}), revision=opened.day.record.revision)
    return shown


def route_page(opened: OpenDay, number: int) -> Response:
    """Answer with one route's calls and a sketch of its roads. It fits a phone, and A4."""
    try:
        shown = opened.polished_plan()
    except InputError:
        return pages.notice("This day is being planned. Try again in a while.", 404)
    if not 1 <= number <= len(shown.replay.routes):
        return pages.notice(f"This day has no route {number}.", 404)
    route, table = shown.replay.routes[number - 1], Timetable(shown.instance)
    names = {stop.id: stop.name for stop in shown.instance.stops}
    calls = table.calls(route)
    summary = [
        "" if route.vehicle.id == "vehicle" else route.vehicle.id,
        f"{table.time_text(route.departure)}\u2013{table.time_text(route.end)}",
        counted(len(route.stops), "stop"),
        _length_text(route.distance),
        ending_text(route),
    ]
    return pages.render(
        "route",
        day=opened.day.record.name,
        day_id=opened.day.folder.name,
        number=number,
        routes=len(shown.replay.routes),
        summary=" · ".join(filter(None, summary)),
        faults=[plain(each.message, names) for each in shown.replay.violations if each.route == route.index],
        calls=[_line(table, route, call) for call in calls],
        sketch=_sketch(route, calls),
        credit=shown.instance.network.credit,
    )


def _line(table: Timetable, route: DrivenRoute, call: TimetableLine) -> dict[str, Any]:
    site, leg, serves = call.site, call.leg, call.kind == "stop"
    length = span_text((call.departure or 0) - (call.start or 0))
    title = site.name or site.id
    titles = {"start": f"Leave {title}", "end": f"Back at {title}", "reload": f"Reload at {title}, {length}"}
    titles |= {"break": f"Break, {length}", "cancelled": f"{title} (cancelled)"}
    moves = leg is not None and leg.length > 0
    amounts = (
        ("Deliver" if serves else "Unload", call.unloaded),
        ("Collect" if serves else "Load", call.loaded),
    )
    details = site.details if serves and isinstance(site, Stop) else ()
    return {
        "kind": call.kind,
        "order": call.order if serves else "",
        "time": table.time_text(next(t for t in (call.start, call.departure, call.arrival) if t is not None)),
        "title": titles.get(call.kind, title),
        "id": site.id if serves and site.name else "",
        "address": "" if call.kind == "break" else site.address or (call.place.street if call.place else ""),
        "windows": table.windows_text(call.windows, ", ").replace("-", "\u2013"),
        "late": span_text(call.late) if call.late else "",
        "tasks": [f"{verb} {table.amounts_text(load)}" for verb, load in amounts if any(load)]
        + list(filter(None, [table.task(call)])),
        "note": site.note if serves else "",
        "details": [(heading, text, dialled(heading, text)) for heading, text in details if text],
        "drive": f"{_length_text(leg.length)}, {span_text(leg.time)}" if leg and moves else "",
        "streets": streets_text(leg, " \u203a ") if leg and moves else "",
        "navigation": table.navigation(route, call),
    }


def _length_text(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:,.1f} km"


def _sketch(route: DrivenRoute, calls: list[TimetableLine]) -> dict[str, Any] | None:
    """Return the paths of a drawing of a route, on the streets round it."""
    network, line = route.legs[0].network.opened, np.array(route_line(route)).reshape(-1, 2)
    if len(line) < 2 or not np.isfinite(line).all():
        return None
    middle = (line.min(axis=0) + line.max(axis=0)) / 2
    squeeze = np.array([-1.0, math.cos(math.radians(middle[0])) if network.geographic else 1.0])
    tall, wide = np.maximum(np.ptp(line * squeeze, axis=0), 1e-9)
    scale = min((_WIDTH - 2 * _MARGIN) / wide, (_HEIGHTS[1] - 2 * _MARGIN) / tall)
    height = max(round(tall * scale) + 2 * _MARGIN, _HEIGHTS[0])
    centre = np.array([height, _WIDTH]) / 2

    def drawn(points: Floats) -> Floats:
        return ((points - middle) * squeeze * scale + centre)[:, ::-1].round(1)

    def path(points: Floats) -> str:
        return "M" + " ".join(f"{x:g},{y:g}" for x, y in drawn(points).tolist())

    reach = np.abs(centre / squeeze / scale)
    streets = shapely.simplify(
        street_lines(network, middle - reach, middle + reach, _MOST_STREETS), 0.5 / scale
    )
    pins = [call for call in calls if call.place and call.kind in ("start", "stop")]
    places = drawn(np.array([(call.place.lat, call.place.lon) for call in pins if call.place]).reshape(-1, 2))
    numbered: list[tuple[float, float, int | None]] = []
    dots = []
    for (x, y), call in zip(places.tolist(), pins, strict=True):
        if all(math.dist((x, y), other[:2]) >= _PIN_WIDTH for other in numbered):
            numbered.append((x, y, call.order))
        else:
            dots.append((x, y))
    return {
        "width": _WIDTH,
        "height": height,
        "streets": "".join(path(shapely.get_coordinates(each)) for each in streets if not each.is_empty),
        "line": path(line),
        "pins": numbered,
        "dots": dots,
    }
