"""Where an instance's roads come from, and loading them for each profile that its vehicles name."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rnvrp.core.files import is_file, readable_file, with_home
from rnvrp.core.progress import OnProgress
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import RoadNetwork
from rnvrp.sources.kinds import looks_like_file

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RoadSource:
    """The arguments of ``load_network``."""

    source: Any
    options: Mapping[str, Any] = field(default_factory=dict)

    def load(self, progress: OnProgress) -> RoadNetwork:
        """Return the roads."""
        if isinstance(self.source, RoadNetwork) and not self.options:
            return self.source
        from rnvrp.sources.load import load_network

        return load_network(self.source, progress=progress, **self.options)

    def with_options(self, options: Mapping[str, Any]) -> "RoadSource":
        """Return the same source with some options changed."""
        built = self.source
        from_tags = isinstance(built, RoadNetwork) and built.turns is not None and built.source
        # Roads that were built from tags can only be changed by building them again.
        if from_tags:
            own = {**built.options, "road_rules": built.road_rules}
            if any(own.get(name) != value for name, value in options.items()):
                return RoadSource(built.source, {**own, **self.options, **options})
        return RoadSource(built, {**self.options, **options})


def load_roads(
    roads: RoadSource,
    vehicles: Sequence[Vehicle],
    progress: OnProgress,
    *,
    folder: Path,
    listed: Mapping[str, RoadSource],
) -> tuple[RoadNetwork, dict[str, RoadNetwork]]:
    """Return the main network, and that of each profile: from its ``listed`` source, or else the main one.

    A profile that is a TOML file is looked for in ``folder``.
    """
    names = list(dict.fromkeys(vehicle.profile for vehicle in vehicles if vehicle.profile is not None))
    sources = {
        name: listed.get(name) or roads.with_options({"profile": resolve(name, folder)}) for name in names
    }
    # With a fleet of trucks alone, nobody needs the roads of a van.
    main = roads if any(vehicle.profile is None for vehicle in vehicles) else sources[names[0]]
    network = main.load(progress)
    profiles = {}
    for name, source in sources.items():
        plain = name not in listed and network.turns is None and not network.report.get("edges_timed_by_tags")
        if plain:
            _log.warning("Profile %r changes nothing: these roads have no tags to apply it to", name)
        same = plain or source == main or (name not in listed and name == network.options.get("profile"))
        profiles[name] = network if same else source.load(progress)
    return network, profiles


def resolve(name: str, folder: Path) -> str:
    """Return the path of the file that a name in an input stands for. Any other name stays as it is."""
    if not looks_like_file(name):
        return name
    typed = folder / with_home(name)
    # The input may have been written on Windows.
    return str(readable_file(typed if is_file(typed) else folder / with_home(name.replace("\\", "/"))))


def relative(name: str, folder: Path) -> str:
    """Return how a file in ``folder`` refers to a source: by relative path if that is a file."""
    if not Path(name).is_absolute():
        return name
    try:
        return Path(os.path.relpath(name, folder.resolve())).as_posix()
    except ValueError:  # On Windows, no path leads from one drive to another.
        return name
