"""A plan as GeoJSON: a line for each route, and a point for each stop, reload, break and depot."""

import math
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from rnvrp.core.files import write_text
from rnvrp.core.json_text import json_lines
from rnvrp.exports.timetable import Timetable, rounded, route_line, route_title
from rnvrp.exports.wording import percent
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
