"""Addresses and place names, looked up once and then kept in the cache."""

import logging
import unicodedata
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.core.units import duration_text
from rnvrp.sources import cache
from rnvrp.sources.areas import Area, circle_area, polygon_area

_log = logging.getLogger(__name__)

MAX_NEW_ADDRESSES: Final = 1_000
MAX_CHARACTERS: Final = 300
DEFAULT_RADIUS: Final = 3_000.0
_STREET_RANK: Final = 26
_BUILDING_RANK: Final = 28
# Nominatim ranks these as areas, yet a driver can be sent there.
_SMALL_PLACES: Final = ("square", "isolated_dwelling", "farm", "city_block")
# An address that was cached as an area without this mark may be a square, and is asked for again.
_CURRENT: Final = {"reading": 2}


@dataclass(frozen=True, kw_only=True)
class Match:
    """Where an address was found.

    Attributes
    ----------
    name
        The full name of what was matched, to show beside what was asked.
    precision
        ``"building"``, ``"street"`` (some point on it), ``"coarse"`` (a square or a farm), or ``"area"`` (the
        middle of a town or a district).
    """

    lat: float
    lon: float
    name: str
    precision: str


def geocode(addresses: Iterable[str], *, progress: OnProgress = ignore_progress) -> list[Match | None]:
    """Return the position of each address, or None where it is not found.

    Addresses are sent to Nominatim, at most one a second. Each answer is cached as it comes, so a run that
    is cut short loses nothing, and no address is sent twice.
    """
    texts = [_tidy(address) for address in addresses]
    distinct = {text.casefold(): text for text in texts if text}
    answers = {key: cache.read_record("addresses", key) for key in distinct}
    new = [key for key, answer in answers.items() if answer is None or _is_stale(answer)]
    if len(new) > MAX_NEW_ADDRESSES:
        raise InputError(
            f"{len(new):,} addresses need a look-up; the limit is {MAX_NEW_ADDRESSES:,}. Give lat and lon."
        )
    if new:
        from rnvrp.sources.nominatim import pause_seconds

        taking = duration_text(len(new) * pause_seconds())
        _log.info("Sending %d address(es) to Nominatim, which takes about %s", len(new), taking)
    for done, key in enumerate(new):
        progress(Progress(stage="Looking up addresses", fraction=done / len(new), detail=distinct[key]))
        answers[key] = _look_up_address(distinct[key], progress)
        cache.keep_record("addresses", key, answers[key])
    found = {key: _match(answer) for key, answer in answers.items() if answer}
    return [found.get(text.casefold()) for text in texts]


def place_area(place: str, radius: float | None, *, refresh: bool, progress: OnProgress) -> tuple[Area, str]:
    """Return the area of a place, or of a circle round its centre, and the name that was matched."""
    text = _tidy(place)
    found = None if refresh else cache.read_record("places", text.casefold())
    if found is None:
        progress(Progress(stage="Looking up the place", detail=text))
        found = _look_up_place(text, progress)
        cache.keep_record("places", text.casefold(), found)
    _log.info("%r is %s", text, found["name"])
    if radius is None and found["filters"]:
        return Area(tuple(found["filters"]), found["square_km"]), found["name"]
    if radius is None:
        _log.warning(
            "%s has no boundary in OpenStreetMap, so roads within %.0f m are used. A radius changes that.",
            text,
            DEFAULT_RADIUS,
        )
    return circle_area(found["lat"], found["lon"], radius or DEFAULT_RADIUS), found["name"]


def _is_stale(answer: dict[str, Any]) -> bool:
    return answer.get("precision") == "area" and not _CURRENT.items() <= answer.items()


def _match(answer: dict[str, Any]) -> Match:
    return Match(**{name: value for name, value in answer.items() if name not in _CURRENT})


def _look_up_address(text: str, progress: OnProgress) -> dict[str, Any]:
    from rnvrp.sources.nominatim import search

    if not (results := search(text, progress)):
        return {}
    found = results[0]
    if found.rank >= _STREET_RANK:
        precision = "building" if found.rank >= _BUILDING_RANK else "street"
    else:
        precision = "coarse" if found.kind in _SMALL_PLACES else "area"
    match = asdict(Match(lat=found.lat, lon=found.lon, name=found.name, precision=precision))
    return match | _CURRENT if precision == "area" else match


def _look_up_place(text: str, progress: OnProgress) -> dict[str, Any]:
    from shapely import Point

    from rnvrp.sources.nominatim import MOST_RESULTS, search

    if not (results := search(text, progress, outlines=True)):
        raise InputError(
            f"{text!r} is not a file, and no such place is known. Check the spelling, or add the country."
        )
    found = results[0]
    if found.outline is None:
        # A town may be mapped both as a point and as a boundary. A namesake elsewhere is no substitute.
        own = (
            other
            for other in search(text, progress, outlines=True, limit=MOST_RESULTS)
            if other.outline is not None
            and other.outline.intersects(Point(found.lon, found.lat))
            and found.rank - 4 <= other.rank < _STREET_RANK
        )
        found = next(own, found)
    # The outline of a building or a square is no area to drive in.
    outlined = found.outline is not None and found.rank < _STREET_RANK and found.kind not in _SMALL_PLACES
    area = polygon_area(found.outline) if outlined else Area((), 0.0)
    return {"name": found.name, "lat": found.lat, "lon": found.lon} | asdict(area)


def _tidy(text: str) -> str:
    tidy = " ".join(unicodedata.normalize("NFC", text).split())
    if len(tidy) > MAX_CHARACTERS:
        raise InputError(
            f"{tidy[:40]!r}... is too long for a place or an address: the limit is {MAX_CHARACTERS}"
        )
    return tidy
