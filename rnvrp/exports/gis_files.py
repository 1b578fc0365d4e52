"""A plan for maps and navigation apps: as GeoJSON, or as GPX 1.1."""

import math
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rnvrp.core.files import write_text
from rnvrp.core.json_text import json_lines
from rnvrp.core.text import xml_text
from rnvrp.exports.timetable import Timetable, TimetableLine, detail_lines, rounded, route_line, route_title
from rnvrp.exports.wording import percent, span_text
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.sites import Site
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.replay import Replay


def write_geojson(instance: Instance, plan: Plan, replay: Replay, file: Path) -> None:
    """Write the features. The property ``kind`` tells them apart."""
    timetable = Timetable(instance)
    sites: list[tuple[Site, dict[str, Any]]] = [
        (depot, {"kind": "depot", "id": depot.id, "name": depot.name}) for depot in instance.depots
    ]
    for route in replay.routes:
        calls = (call for call in timetable.calls(route) if call.kind not in ("start", "end"))
        sites += [(call.site, timetable.record(route, call)) for call in calls]
    sites += [(stop, timetable.unserved_record(stop, left)) for stop, left in timetable.unserved(plan)]
    features = [_route_feature(route, timetable) for route in replay.routes]
    for site, properties in sites:
        position = timetable.position(site)
        features.append(_feature("Point", position and _coordinates(position), properties))
    document = {"type": "FeatureCollection", "name": instance.name, "attribution": instance.network.credit}
    write_text(
        file, json_lines({key: text for key, text in document.items() if text} | {"features": features})
    )


def _route_feature(route: DrivenRoute, timetable: Timetable) -> dict[str, Any]:
    line = [_coordinates(point) for point in route_line(route)]
    properties = {
        "kind": "route",
        "route": route.index + 1,
        "name": route_title(route),
        "vehicle": route.vehicle.id,
        "stops": len(route.stops),
        "trips": len(route.trips),
        "departure": timetable.time_text(route.departure, with_seconds=True),
        "arrival": timetable.time_text(route.end, with_seconds=True),
        "distance_m": rounded(route.distance, 2),
        "driving_s": rounded(route.driving_time, 1),
        "wait_s": rounded(route.waiting_time, 1),
        "paid_s": rounded(route.duration, 1),
        "break_s": rounded(route.break_time, 1),
        "slowdown_percent": route.slowdown and percent(route.slowdown),
        "first_late": route.slowdown and route.slowdown.stop.id,
        "cost": rounded(route.cost, 2),
        **{f"cost_{name}": rounded(part, 2) for name, part in route.costs._asdict().items() if part},
    }
    parts = _cut_at_antimeridian(line)
    if len(parts) > 1:
        return _feature("MultiLineString", parts, properties)
    return _feature("LineString", parts[0] if parts else None, properties)


def _cut_at_antimeridian(line: list[list[float]]) -> list[list[list[float]]]:
    """Split a line into parts that do not cross longitude 180, as RFC 7946 asks."""
    parts = [line[:1]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            across = next_lon + 2 * edge - lon
            crossing = round(lat + (next_lat - lat) * (edge - lon) / across, 7) if across else lat
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    distinct = ([point for point, _ in groupby(part)] for part in parts)
    return [part for part in distinct if len(part) > 1]


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "properties": {
            key: value
            for key, value in properties.items()
            if value not in (None, "") and key not in ("lat", "lon")
        },
        "geometry": coordinates and {"type": shape, "coordinates": coordinates},
    }


def _coordinates(point: tuple[float, float]) -> list[float]:
    return [round(point[1], 7), round(point[0], 7)]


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
