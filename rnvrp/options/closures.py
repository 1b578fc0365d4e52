"""Closures as they are typed: ``Main Street``, ``way/123@10:00-14:00``, a circle, a box or a polygon file."""

import logging
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on, quoted
from rnvrp.core.files import readable_file, with_home
from rnvrp.core.units import DAY
from rnvrp.model.checks import Window
from rnvrp.model.closure import Closure
from rnvrp.options import flags, times

_log = logging.getLogger(__name__)

_WAY: Final = re.compile(r"(?:(?:https?://)?(?:www\.)?openstreetmap\.org/)?(?:way\s*[/:= ]?\s*)?(\d{1,18})")
_DEGREES: Final = r"\s*([-+]?\d{1,3}(?:\.\d+)?)\s*"
_CIRCLE: Final = re.compile(rf"{_DEGREES},{_DEGREES},([^,]+)")
_BOX: Final = re.compile(",".join([_DEGREES] * 4))
_POLYGON_FILES: Final = (".geojson", ".json", ".poly", ".kml", ".shp", ".gpkg")


def read_closures(given: Any, shifts: Sequence[Window]) -> list[Closure]:
    """Return the closures of one text or ``Closure``, or of several. Hours hold on each day of the shifts."""
    closures = []
    for each in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if isinstance(each, Closure):
            closures.append(each)
            continue
        with blamed_on(f"--close {quoted(each)}"):
            what, hours = _split(str(each))
            if any(map(_looks_reversed, hours)):
                _log.warning("--close %s ends before it starts, so it lasts until the next day", quoted(each))
            windows = tuple(window for span in hours for window in _windows(span, shifts))
            closures += [replace(closure, windows=windows) for closure in _roads(what)]
    return closures


def polygon_file(text: str) -> str | None:
    """Return the file that a typed closure names, if it names one."""
    what = text.rpartition("@")[0].strip() or text.strip()
    return what if what.lower().endswith(_POLYGON_FILES) and what.isprintable() else None


def _split(text: str) -> tuple[str, list[times.TypedSpan]]:
    what, mark, hours = text.rpartition("@")
    if not mark:
        return text.strip(), []
    if not hours.strip():
        raise InputError("hours must follow the @, as in @10:00-14:00")
    return what.strip(), times.parse_spans(hours)


def _looks_reversed(span: times.TypedSpan) -> bool:
    # Night works end by the morning.
    return span.daily and DAY + 9 * 3600 < times.as_window(span)[1] < 2 * DAY


def _windows(span: times.TypedSpan, shifts: Sequence[Window]) -> list[Window]:
    opens, closes = times.as_window(span)
    if not span.daily or span.opens is None or span.closes is None:
        return [(opens, closes)]
    # A shift with no end counts for a day, and a span that passes midnight reaches in from the day before.
    last = max((start + DAY if math.isinf(end) else end for start, end in shifts), default=DAY)
    first = int(min((start for start, _ in shifts), default=0) // DAY)
    days = range(first - (closes > DAY), max(math.ceil(last / DAY), first + 1))
    return [(max(opens + day * DAY, 0.0), closes + day * DAY) for day in days]


def _roads(text: str) -> list[Closure]:
    if not text:
        raise InputError("name a street, a way such as way/123, or an area such as 60.17,24.94,200m")
    if text.lower().startswith("street:"):
        return [Closure(street=text.partition(":")[2].strip())]
    if way := _WAY.fullmatch(text.lower()):
        return [Closure(way=int(way[1]))]
    numbers = text.replace("\u2212", "-")
    if box := _BOX.fullmatch(numbers):
        south, west, north, east = map(float, box.groups())
        return [Closure(area=((south, west), (south, east), (north, east), (north, west)))]
    if circle := _CIRCLE.fullmatch(numbers):
        return [Closure(area=((float(circle[1]), float(circle[2])),), radius=flags.parse_length(circle[3]))]
    if re.fullmatch(r"[-+\d\s.,]+", numbers):
        raise InputError("an area is LAT,LON,RADIUS, such as 60.17,24.94,200m, or SOUTH,WEST,NORTH,EAST")
    if polygon_file(text):
        from rnvrp.sources.boundaries import read_boundary

        polygons = read_boundary(readable_file(with_home(Path(text)))).geoms
        return [Closure(area=tuple(point[::-1] for point in part.exterior.coords[:-1])) for part in polygons]
    return [Closure(street=text)]
