"""Hierarchies, kept for as long as their network is, and in the cache if they took a while to build.

A file is named after the content of the graph that it was made of, so it cannot be outdated. One that is
missing, damaged or cannot be written is simply made again.
"""

import hashlib
import threading
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Final

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.files import atomic_path, cache_folder
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.expansion import MAX_FIGURE, Expansion, Pieces, road_graph
from rnvrp.paths.multigraph import PathChoice
from rnvrp.paths.static.hierarchy import Hierarchy, Unpacker, build_hierarchy, new_unpacker
from rnvrp.paths.static.repair import repair

VERSION: Final = 1
"""To be raised when a file of the last release would no longer serve."""
LARGE: Final = 20_000
"""A graph of fewer arcs is contracted in a moment, so its hierarchy is not saved."""
WORTH_REPAIR: Final = 100_000
"""With fewer arcs, a new hierarchy takes hardly longer than a repair."""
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
    factors: Floats | None = None,
    must_save: bool = False,
    progress: OnProgress = ignore_progress,
) -> Unpacker:
    """Return a hierarchy of a network's roads that holds some choice of paths, building it if need be.

    ``factors`` multiply the speed of each road. With ``must_save``, failing to write the cache is an error.
    """
    roads, shelf = _roads(network, factors), _shelf(network)
    digest, is_large = shelf.digest if factors is None else _digest(roads), len(roads.arcs.head) >= LARGE
    with shelf.lock:
        name = f"{digest}-all"
        found = _recall(shelf, name, roads)
        found = found or _recall(shelf, name := f"{digest}-{paths}", roads)
        if found and not (must_save and is_large and not _path(name).exists()):
            return found
        if found:
            hierarchy = found.hierarchy
        elif len(roads.arcs.head) >= WORTH_REPAIR and paths == "all" and network.opened is not network:
            hierarchy = repaired(network, factors, progress)
        else:
            hierarchy = build_hierarchy(roads, paths, progress)
        if is_large:
            with nullcontext() if must_save else suppress(InputError):
                _save(name, hierarchy)
        return _keep(shelf, name, new_unpacker(hierarchy, roads))


def slowed(arcs: Pieces, factors: Floats) -> Pieces:
    """Return some arcs with the speed of each road multiplied by its factor."""
    return arcs._replace(
        time=np.minimum(np.round(arcs.time / factors[arcs.road]), MAX_FIGURE).astype(np.int32)
    )


def _roads(network: RoadNetwork, factors: Floats | None) -> Expansion:
    roads = road_graph(network).roads
    return roads if factors is None else roads._replace(arcs=slowed(roads.arcs, factors))


def repaired(network: RoadNetwork, factors: Floats | None, progress: OnProgress) -> Hierarchy:
    """Return the hierarchy of a network with closed roads, from that of the open one."""
    opened = prepared(network.opened, factors=factors, progress=progress).hierarchy
    old, new = road_graph(network.opened).name, road_graph(network).name
    _, before, after = np.intersect1d(old, new, assume_unique=True, return_indices=True)
    number = np.full(len(old), -1, np.int32)
    number[before] = after
    return repair(opened, _roads(network.opened, factors), _roads(network, factors), number, progress)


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
