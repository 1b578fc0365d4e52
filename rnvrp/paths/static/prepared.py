"""Hierarchies, kept for as long as their network is, and in the cache if they took a while to build.

A file is named after the content of the graph that it was made of, so it cannot be outdated. One that is
missing, damaged or cannot be written is simply made again.
"""

import hashlib
import threading
from contextlib import suppress
from pathlib import Path
from typing import Final

import numpy as np

from rnvrp.core.arrays import Int32s
from rnvrp.core.errors import InputError
from rnvrp.core.files import atomic_path, cache_folder
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.expansion import Expansion, road_graph
from rnvrp.paths.multigraph import PathChoice
from rnvrp.paths.static.hierarchy import Hierarchy, Unpacker, build_hierarchy, new_unpacker

VERSION: Final = 1
"""To be raised when a file of the last release would no longer serve."""
LEAST_ARCS_SAVED: Final = 20_000
"""A smaller graph is contracted in a moment."""
MOST_BYTES: Final = 2_000_000_000
"""Beyond this, the files that were used longest ago are removed."""
_MOST_IN_MEMORY: Final = 8


class _Shelf:
    """The hierarchies of one network, by the name of their graph, with the one used last at the end."""

    def __init__(self, roads: Expansion) -> None:
        self.lock = threading.RLock()
        self.digest = _digest(roads)
        self.kept: dict[str, Unpacker] = {}


def prepared(
    network: RoadNetwork,
    *,
    paths: PathChoice = "all",
    time: Int32s | None = None,
    progress: OnProgress = ignore_progress,
) -> Unpacker:
    """Return a hierarchy of a network's roads that holds some choice of paths, building it if need be.

    ``time`` gives the arcs of the road graph other times than those of free flow.
    """
    roads, shelf = road_graph(network).roads, _shelf(network)
    if time is not None:
        roads = roads._replace(arcs=roads.arcs._replace(time=time))
    digest = shelf.digest if time is None else _digest(roads)
    with shelf.lock:
        for choice in dict.fromkeys(("all", paths)):
            if found := _recall(shelf, f"{digest}-{choice}", roads):
                return found
        name, hierarchy = f"{digest}-{paths}", build_hierarchy(roads, paths, progress)
        if len(roads.arcs.head) >= LEAST_ARCS_SAVED:
            with suppress(InputError):
                _save(name, hierarchy)
        return _keep(shelf, name, new_unpacker(hierarchy, roads))


def _shelf(network: RoadNetwork) -> _Shelf:
    memo = network.memo
    shelf: _Shelf = memo.get("hierarchies") or memo.setdefault(
        "hierarchies", _Shelf(road_graph(network).roads)
    )
    return shelf


def _digest(roads: Expansion) -> str:
    content = hashlib.sha256(f"{VERSION} {len(roads.first)}".encode())
    for column in (roads.first, roads.arcs.head, roads.arcs.length, roads.arcs.time):
        content.update(column.data)
    return content.hexdigest()[:32]


def _recall(shelf: _Shelf, name: str, roads: Expansion) -> Unpacker | None:
    if name in shelf.kept:
        return _keep(shelf, name, shelf.kept.pop(name))
    hierarchy = _read(name)
    return hierarchy and _keep(shelf, name, new_unpacker(hierarchy, roads))


def _keep(shelf: _Shelf, name: str, unpacker: Unpacker) -> Unpacker:
    shelf.kept[name] = unpacker
    if len(shelf.kept) > _MOST_IN_MEMORY:
        del shelf.kept[next(iter(shelf.kept))]
    return unpacker


def _path(name: str) -> Path:
    return cache_folder() / "hierarchies" / f"{name}.npz"


def _read(name: str) -> Hierarchy | None:
    """Return the hierarchy in a file, if it is whole: each array of the archive has a checksum."""
    try:
        with _path(name).open("rb") as stream, np.load(stream) as archive:
            if archive["name"] != name:
                return None
            hierarchy = Hierarchy._make(archive[field] for field in Hierarchy._fields)
    except MemoryError:
        raise
    except Exception:  # A damaged archive can fail in any way.
        return None
    with suppress(OSError):
        _path(name).touch()
    return hierarchy


def _save(name: str, hierarchy: Hierarchy) -> None:
    path = _path(name)
    with suppress(OSError):  # Writing the file then explains what is wrong.
        path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as scratch:
        np.savez(scratch, name=name, **hierarchy._asdict())
    with suppress(OSError):
        room = MOST_BYTES - path.stat().st_size
        others = [(file.stat(), file) for file in path.parent.glob("[0-9a-f]*-*.npz") if file != path]
        for status, file in sorted(others, key=lambda entry: -entry[0].st_mtime):
            if (room := room - status.st_size) < 0:
                file.unlink()
