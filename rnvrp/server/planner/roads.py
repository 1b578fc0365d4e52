"""The roads that a day is planned on: the server's, or with none given, those of a place."""

from functools import lru_cache
from typing import Any, Final

from rnvrp.core.json_text import plain
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.network.roads import ROAD_RULES, RoadNetwork
from rnvrp.server.planner.inputs import RoadChoice
from rnvrp.sources.areas import box_around
from rnvrp.sources.load import load_network

_MOST_PLACES: Final = 6


def choice_of(network: RoadNetwork, name: str) -> RoadChoice:
    """Return how to load some roads again."""
    options = {key: plain(value) for key, value in network.options.items() if value not in (None, [], ())}
    options |= {"road_rules": network.road_rules} if network.road_rules < ROAD_RULES else {}
    return RoadChoice(name=name, source=network.source, options=options)


def load_roads(choice: RoadChoice, own: RoadNetwork) -> RoadNetwork:
    """Return the roads of a day, which are a process's ``own`` unless it was planned on others."""
    if choice == choice_of(own, choice.name) or not choice.source:
        return own
    return _loaded(choice.model_dump_json())


@lru_cache(maxsize=2)
def _loaded(text: str) -> RoadNetwork:
    choice = RoadChoice.model_validate_json(text)
    return load_network(choice.source, **choice.options)


def find_places(text: str, progress: OnProgress = ignore_progress) -> list[dict[str, Any]]:
    """Ask Nominatim for a place. Each match has a name, and a box whose roads would serve it."""
    from rnvrp.sources.nominatim import search

    places = []
    for found in search(text, progress, outlines=True, limit=_MOST_PLACES):
        west, south, east, north = found.outline.bounds if found.outline else (found.lon, found.lat) * 2
        places.append({"name": found.name, "box": box_around([south, north], [west, east])})
    return places
