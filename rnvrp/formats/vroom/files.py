"""VROOM's requests and answers as files, with the roads that the options name."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.files import readable_file
from rnvrp.core.json_text import MAX_JSON_BYTES, read_json
from rnvrp.core.progress import ignore_progress
from rnvrp.formats.input_kind import input_kind
from rnvrp.network.roads import RoadNetwork
from rnvrp.options.given import ROADS, Options
from rnvrp.options.keywords import OPTIONS
from rnvrp.options.road_source import RoadSource

if TYPE_CHECKING:
    from rnvrp.formats.vroom.travel import Travel

_OWN_FORMAT: Final = re.compile(rb'"format"\s*:\s*"rnvrp-')
_TASKS: Final = ("job", "pickup", "delivery")
_USABLE: Final = frozenset({"network", "max_snap", "u_turns", "encoding", *ROADS})
_BUILT_IN: Final = ("van", "truck")


def travel_for(document: Any, source: object, options: Options) -> "Travel":
    """Check a request, and return it with the means to load its roads. A request has no roads of its own."""
    from rnvrp.formats.vroom.request import parse_request
    from rnvrp.formats.vroom.travel import MAX_SNAP, Travel

    options.refuse([name for name in OPTIONS if name not in _USABLE], source, "a VROOM request")
    request = parse_request(document, source)
    loaded: dict[str, RoadNetwork] = {}

    def roads_of(profile: str) -> RoadNetwork:
        if profile != "car" and profile not in _BUILT_IN:
            raise InputError(
                f"there are no roads for the profile {quoted(profile)}, only for car, van and truck"
            )
        if options.get("network") is None:
            raise InputError(f"it has no matrix for the profile {quoted(profile)}, so it needs --network")
        if profile not in loaded:
            roads = RoadSource(options.get("network")).with_options(options.among(ROADS))
            # "car" is what VROOM calls a vehicle that names no profile.
            own = profile != "car" and options.get("profile") is None
            loaded[profile] = (roads.with_options({"profile": profile}) if own else roads).load(
                options.progress
            )
        return loaded[profile]

    return Travel(
        request,
        roads_of,
        max_snap=options.get("max_snap", MAX_SNAP),
        u_turns=options.get("u_turns", "profile"),
        progress=options.progress,
    )


def read_if_vroom(file: Path, options: Options) -> "Travel | None":
    """Return the request in a file, or None if it holds anything else."""
    document = _json_with(file, b'"vehicles"', options)
    is_request = (
        isinstance(document, dict) and "vehicles" in document and {"jobs", "shipments"} & set(document)
    )
    return travel_for(document, file, options) if is_request and "format" not in document else None


def read_if_answer(file: Path) -> list[tuple[int, list[str]]] | None:
    """Return the id of each vehicle in an answer with the names of its tasks, or None for any other file."""
    document = _json_with(file, b'"steps"', Options.parse(ignore_progress))
    if not isinstance(document, dict) or "format" in document or "routes" not in document:
        return None
    try:
        return [
            (
                int(route["vehicle"]),
                [f"{s['type']} {s.get('id', s.get('job'))}" for s in route["steps"] if s["type"] in _TASKS],
            )
            for route in document["routes"]
        ]
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{file}: each route of an answer needs a vehicle, and steps with a type") from None


def _json_with(file: Path, key: bytes, options: Options) -> Any:
    """Parse a JSON file, unless a glance shows that it lacks a key or is one of rnvrp's own."""
    if input_kind(file) != "json":
        return None
    content = readable_file(file, max_bytes=MAX_JSON_BYTES).read_bytes().replace(b"\0", b"")
    if key not in content or _OWN_FORMAT.search(content):
        return None
    return read_json(file, encoding=options.get("encoding"))
