"""A plan as GPX 1.1, for navigation apps: for each route its stops in order, and the track to follow."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rnvrp.core.files import write_text
from rnvrp.core.text import xml_text
from rnvrp.exports.timetable import Timetable, TimetableLine, detail_lines, route_line, route_title
from rnvrp.exports.wording import span_text
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.verify.replay import Replay


def write_gpx(instance: Instance, plan: Plan, replay: Replay, file: Path) -> None:
    """Write waypoints, then routes, then tracks: the order that GPX asks for."""
    timetable = Timetable(instance)
    gpx = Element("gpx", version="1.1", creator="rnvrp", xmlns="http://www.topografix.com/GPX/1/1")
    _describe(SubElement(gpx, "metadata"), name=instance.name, desc=instance.network.credit)
    routes = [(route, timetable.calls(route)) for route in replay.routes]
    for route, calls in routes:
        for call in (call for call in calls if call.kind not in ("start", "end")):
            number = f"{route.index + 1}" + (f".{call.order}" if call.order else "")
            position, summary = timetable.position(call.site), _summary(call, timetable)
            _point(gpx, "wpt", position, name=f"{number} {_name(call)}", desc=summary, type=call.kind)
    for stop, left in timetable.unserved(plan):
        _point(
            gpx, "wpt", timetable.position(stop), name=f"Unserved: {stop.name or stop.id}", desc=left.reason
        )
    for route, calls in routes:
        element = _describe(SubElement(gpx, "rte"), name=route_title(route), number=str(route.index + 1))
        for call in (call for call in calls if call.kind != "break"):
            # Where the vehicle stands, so that a navigator does not choose another street.
            position = (call.place.lat, call.place.lon) if call.place else timetable.position(call.site)
            _point(element, "rtept", position, name=_name(call), desc=_summary(call, timetable))
    for route, _ in routes:
        track = _describe(SubElement(gpx, "trk"), name=route_title(route), number=str(route.index + 1))
        segment = SubElement(track, "trkseg")
        for point in route_line(route):
            _point(segment, "trkpt", point)
    indent(gpx, " ")
    write_text(file, f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(gpx, encoding="unicode")}\n')


def _name(call: TimetableLine) -> str:
    name = call.site.name or call.site.id
    return f"{call.kind.capitalize()} at {name}" if call.kind in ("reload", "break") else name


def _summary(call: TimetableLine, timetable: Timetable) -> str:
    if call.kind == "break":
        return f"From {timetable.time_text(call.start)} to {timetable.time_text(call.departure)}"
    times = {"Arrive": call.arrival, "Leave": call.departure}
    parts = [f"{verb} {timetable.time_text(time)}" for verb, time in times.items() if time is not None]
    parts += [f"Window {timetable.windows_text(call.windows)}"] if call.windows else []
    parts += [f"Late by {span_text(call.late)}"] if call.late else []
    if call.kind in ("stop", "reload"):
        verbs = ("Deliver", "Collect") if call.kind == "stop" else ("Unload", "Load")
        for verb, load in zip(verbs, (call.unloaded, call.loaded), strict=True):
            parts += [f"{verb} {timetable.amounts_text(load)}"] if any(load) else []
    return ". ".join(filter(None, [*parts, timetable.task(call), *detail_lines(call.site)]))


def _point(parent: Element, tag: str, position: tuple[float, float] | None, **texts: str) -> None:
    if position is not None:
        lat, lon = position[0], round(position[1], 7)
        # GPX's longitudes stop short of 180.
        _describe(
            SubElement(parent, tag, lat=f"{lat:.7f}", lon=f"{-180 if lon == 180 else lon:.7f}"), **texts
        )


def _describe(element: Element, **texts: str) -> Element:
    for tag, text in texts.items():
        if text:
            SubElement(element, tag).text = xml_text(text)
    return element
