"""The Nominatim client, which keeps to the public server's usage policy."""

import datetime as dt
import logging
import math
import os
import time
from typing import Any, Final, NamedTuple

import requests
from shapely.errors import ShapelyError
from shapely.geometry import shape

from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress
from rnvrp.sources import cache
from rnvrp.sources.service import Service, ServiceError, check_status, user_agent

_log = logging.getLogger(__name__)

NOMINATIM: Final = Service(
    name="Nominatim",
    variable="RNVRP_NOMINATIM_URL",
    default_url="https://nominatim.openstreetmap.org",
    advice="Try later, set RNVRP_NOMINATIM_URL to another server, or give coordinates or a local extract.",
)
POLICY: Final = "https://operations.osmfoundation.org/policies/nominatim/"
PAUSE_VARIABLE: Final = "RNVRP_NOMINATIM_PAUSE"
MOST_RESULTS: Final = 40

_REGULAR_PAUSE: Final = 15.0
_REGULAR_DAYS: Final = 2
# The usual ranks, for a server that sends none.
_PLACE_RANKS: Final = {
    "country": 4,
    "state": 8,
    "region": 10,
    "county": 12,
    "city": 16,
    "town": 18,
    "village": 19,
    "suburb": 19,
    "square": 25,
    "postcode": 21,
    "house": 30,
}
_CATEGORY_RANKS: Final = {"place": 20, "boundary": 16, "highway": 26, "landuse": 22, "natural": 22, "": 0}


class PlaceMatch(NamedTuple):
    """A search result.

    ``rank`` runs from 4 for a country to 30 for a building. ``kind`` is the value of its main tag, such as
    ``square``. ``outline`` may be None.
    """

    name: str
    lat: float
    lon: float
    rank: int
    kind: str
    outline: Any


def search(text: str, progress: OnProgress, *, outlines: bool = False, limit: int = 1) -> list[PlaceMatch]:
    """Return the matches of a text, the best first.

    Each request follows a pause, and ``ask`` lets one through at a time among all processes.
    """
    # Only the format jsonv2 is documented to have place_rank.
    fields = {"q": text, "format": "jsonv2", "limit": str(limit), "polygon_geojson": str(int(outlines))}
    pause = pause_seconds()

    def request() -> list[PlaceMatch]:
        time.sleep(pause)
        headers = {"User-Agent": user_agent(), "Accept-Language": "en"}
        response = requests.get(f"{NOMINATIM.url}/search", params=fields, headers=headers, timeout=60)
        check_status(response)
        return [_found(result) for result in _results(response)]

    found = NOMINATIM.ask(request, progress)
    note_use(dt.date.today())
    return found


def pause_seconds() -> float:
    """Return the pause before a request: 1 s, or 15 s where the public server is used day after day."""
    public = NOMINATIM.url == NOMINATIM.default_url
    if chosen := os.environ.get(PAUSE_VARIABLE, "").strip():
        try:
            seconds = float(chosen)
        except ValueError:
            seconds = math.nan
        if not 0 <= seconds <= 3600:
            raise InputError(f"{PAUSE_VARIABLE} must be a number of seconds, such as 15, not {chosen!r}")
    else:
        seconds = 1.0
    today = dt.date.today()
    earlier = [day for day in _days_used() if str(today - dt.timedelta(7)) <= day < str(today)]
    if public and len(earlier) >= _REGULAR_DAYS and seconds < _REGULAR_PAUSE:
        _log.warning("Nominatim allows regular users 4 requests a minute, so each waits 15 s: %s", POLICY)
        return _REGULAR_PAUSE
    return max(seconds, 1.0) if public else seconds


def note_use(day: dt.date) -> None:
    """Remember a day on which the server was asked."""
    if str(day) not in (days := _days_used()):
        cache.keep_record("services", NOMINATIM.url, {"days": [*days[-7:], str(day)]})


def _days_used() -> list[str]:
    return (cache.read_record("services", NOMINATIM.url) or {}).get("days", [])


def _results(response: requests.Response) -> list[Any]:
    try:
        results = response.json()
    except ValueError:
        results = None
    if not isinstance(results, list):
        raise ServiceError("sent something other than a list of results, which may mean that it blocks you")
    return results


def _found(result: Any) -> PlaceMatch:
    try:
        kind, category = str(result.get("type", "")), result.get("category", result.get("class", ""))
        usual = _PLACE_RANKS.get(kind) if category == "place" else None
        rank = int(result.get("place_rank") or usual or _CATEGORY_RANKS.get(category, 30))
        drawn = result.get("geojson") or {"type": ""}
        outline = shape(drawn) if drawn["type"].endswith("Polygon") else None
        lat, lon = float(result["lat"]), float(result["lon"])
        if abs(lat) <= 90 and abs(lon) <= 180:
            return PlaceMatch(str(result["display_name"]), lat, lon, rank, kind, outline)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, ShapelyError):
        pass
    raise ServiceError("sent a result that cannot be understood")
