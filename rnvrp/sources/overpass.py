"""The Overpass client. It accepts a reply only when it is whole."""

import html
import json
import logging
import re
from pathlib import Path
from typing import Any, Final, NamedTuple

import requests

from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress, Progress
from rnvrp.sources.areas import MAX_SQUARE_KM, Area
from rnvrp.sources.query import QUERY_SECONDS, roads_query
from rnvrp.sources.service import BUSY_WAIT, RATE_LIMIT_WAIT, Service, ServiceError, check_status, user_agent

_log = logging.getLogger(__name__)

_EXTRACT: Final = "a local .osm.pbf extract, such as those at download.geofabrik.de"
OVERPASS: Final = Service(
    name="Overpass",
    variable="RNVRP_OVERPASS_URL",
    default_url="https://overpass-api.de/api/interpreter",
    advice=f"Try later or with a smaller area, set RNVRP_OVERPASS_URL to another server, or use {_EXTRACT}.",
)
MAX_BYTES: Final = 600_000_000
_LARGE_SQUARE_KM: Final = 2_000
_DUPLICATE: Final = "duplicate_query"


class Reply(NamedTuple):
    """What a whole reply says of itself."""

    ways: int
    timestamp: str


def download_roads(area: Area, name: str, file: Path, *, date: str | None, progress: OnProgress) -> Reply:
    """Download the roads of an area, which messages call ``name``, into a file."""
    if area.square_km > MAX_SQUARE_KM:
        raise InputError(
            f"{name} covers {area.square_km:,.0f} km²; the limit for a download is {MAX_SQUARE_KM:,} km². "
            f"If that area is what you mean, use {_EXTRACT}."
        )
    _log.info("Downloading the roads of %s (%s km² with a margin)", name, f"{area.square_km:,.1f}")
    if area.square_km > _LARGE_SQUARE_KM:
        _log.warning("So large an area takes minutes and may fail. It is quicker to use %s.", _EXTRACT)

    def request() -> Reply:
        _receive(roads_query(area, date), file, progress)
        return _examine(file.read_bytes())

    reply = OVERPASS.ask(request, progress)
    if not reply.ways:
        raise InputError(f"OpenStreetMap has no roads in {name}. Positions are given latitude first.")
    return reply


def _receive(query: str, file: Path, progress: OnProgress) -> None:
    stage = "Downloading roads"
    progress(Progress(stage=stage, detail="waiting for the server"))
    with requests.post(
        OVERPASS.url.removesuffix("/interpreter") + "/interpreter",
        data={"data": query},
        headers={"User-Agent": user_agent()},
        # The server may queue a request for 15 s, and says nothing until the query has run.
        timeout=(20, QUERY_SECONDS + 30),
        stream=True,
    ) as response:
        if response.status_code == 400:
            raise ServiceError(
                f"refused the query (HTTP 400): {_page_error(response.text) or 'no reason given'}"
            )
        if response.status_code != 200 and _DUPLICATE in response.text:
            raise _reported(_DUPLICATE)
        check_status(response)
        size = 0
        try:
            with file.open("wb") as stream:
                for chunk in response.iter_content(1 << 18):
                    size += stream.write(chunk)
                    if size > MAX_BYTES:
                        raise ServiceError(f"sent more than the limit of {MAX_BYTES / 1e6:,.0f} MB")
                    progress(Progress(stage=stage, detail=f"{size / 1e6:,.1f} MB"))
        except requests.RequestException:
            raise ServiceError("broke off its reply", wait=BUSY_WAIT) from None


def _examine(body: bytes) -> Reply:
    """Refuse a reply with status 200 that is cut short, is no data, or ends in an error."""
    if body.strip() and not body.lstrip().startswith(b"{"):
        said = _page_error(body[:100_000].decode(errors="replace"))
        raise _reported(said) if said else ServiceError("sent a web page or other text instead of data")
    try:
        # Each element shrinks to its type as it is parsed, so the check needs little memory.
        reply = json.loads(body, object_hook=_shrunk)
    except (ValueError, RecursionError):
        raise ServiceError("sent a reply that is cut short", wait=BUSY_WAIT) from None
    if not isinstance(reply, dict):
        raise ServiceError("sent a reply that is not OpenStreetMap data")
    # A query that runs out of time or memory still ends as valid JSON: only the remark tells.
    if reply.get("remark"):
        raise _reported(str(reply["remark"]))
    if not isinstance(reply.get("elements"), list):
        raise ServiceError("sent a reply that is not OpenStreetMap data")
    about = reply.get("osm3s")
    timestamp = str(about.get("timestamp_osm_base", "")) if isinstance(about, dict) else ""
    return Reply(reply["elements"].count("way"), timestamp)


def _shrunk(item: dict[str, Any]) -> Any:
    return ("way" if item["type"] == "way" else None) if "type" in item else item


def _reported(message: str) -> ServiceError:
    if _DUPLICATE in message:
        return ServiceError("has had this same query too often, and refuses it for a while")
    said = "".join(filter(str.isprintable, " ".join(message.split())))[:300].rstrip(".")
    wait = RATE_LIMIT_WAIT if "rate_limited" in said else BUSY_WAIT if "too busy" in said else None
    return ServiceError(f"did not finish: {said}", wait=wait)


def _page_error(page: str) -> str:
    """Return the first message of an Overpass error page."""
    found = re.search(r"Error</strong>: ([^<]{1,300})", page)
    return " ".join(html.unescape(found[1]).split()) if found else ""
