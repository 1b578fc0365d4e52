"""Reading PBF and XML extracts with osmium.

A Python object for each way, tag and node would take most of the time of a build. So osmium filters the file
in C++ and writes what is left as OPL, its text format of one object a line, which is parsed in bulk.
"""

import ctypes
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np
import osmium

from rnvrp.core.errors import InputError
from rnvrp.core.files import temporary_folder
from rnvrp.osm.collector import Collector, WayBatch
from rnvrp.osm.data import ACCESS_KEYS, FERRY_ROUTES, NODE_KEYS, ROAD_CLASSES, Member, Relation, Tags

_CHUNK_BYTES: Final = 1 << 23
_ESCAPE: Final = re.compile("%([0-9a-f]+)%")
_SEPARATORS: Final = str.maketrans("nxy,", "    ")


def read_extract(file: Path, file_format: str, collector: Collector) -> None:
    """Hand the roads of a file to a collector. ``file_format`` is osmium's name for it."""
    # Absolute, since osmium would fetch a name that starts like a URL.
    source = osmium.io.File(str(file.absolute()), file_format)
    with temporary_folder() as folder:
        listing = folder / "roads.opl"
        try:
            _filter(source, listing)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            cause = " ".join(str(error).split())
            if cause.startswith(("Write failed", "Close failed")):
                raise OSError(cause) from None
            raise InputError(f"{collector.source}: the file is cut short or damaged ({cause})") from None
        unsaved = _UnsavedNodes(source)
        with listing.open(encoding="utf-8", errors="replace", newline="\n") as stream:
            while lines := stream.readlines(_CHUNK_BYTES):
                _parse(lines, collector, unsaved)


def _filter(source: Any, listing: Path) -> None:
    """Write the nodes that matter, the roads with the positions of their nodes, and the restrictions."""
    roads = osmium.filter.TagFilter(
        *(("highway", name) for name in ROAD_CLASSES), *(("route", name) for name in FERRY_ROUTES)
    )
    roads.enable_for(osmium.osm.WAY)
    kinds = ("restriction", *(f"restriction:{key}" for key in ACCESS_KEYS))
    restrictions = osmium.filter.TagFilter(*(("type", kind) for kind in kinds))
    restrictions.enable_for(osmium.osm.RELATION)
    table = osmium.index.create_map("flex_mem")
    positions = osmium.NodeLocationsForWays(table)
    positions.ignore_errors()
    target = osmium.io.File(str(listing), "opl,add_metadata=false,locations_on_ways=true")
    with _writer(target) as writer:
        # Two passes, because a file may list ways before their nodes, as Overpass does.
        with osmium.io.Reader(source, osmium.osm.NODE) as reader:
            osmium.apply(reader, positions, osmium.filter.KeyFilter(*NODE_KEYS), writer)
        with osmium.io.Reader(source, osmium.osm.WAY | osmium.osm.RELATION) as reader:
            osmium.apply(reader, roads, restrictions, positions, writer)


@contextmanager
def _writer(target: Any) -> Iterator[Any]:
    writer = osmium.SimpleWriter(target)
    try:
        yield writer
        writer.close()
    except BaseException:
        try:
            writer.close()
        except Exception:
            # Its destructor would close it again, and a failure there aborts the process. So it is kept.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        raise


class _UnsavedNodes:
    """Nodes drawn in an editor and not uploaded. Their ids are negative, which osmium's index leaves out."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self._positions: dict[int, tuple[float, float]] | None = None

    def locate(self, batch: WayBatch) -> None:
        for point in np.flatnonzero(batch.refs < 0):
            if self._positions is None:
                nodes: Any = osmium.FileProcessor(self._source, osmium.osm.NODE)
                self._positions = {n.id: (n.lat, n.lon) for n in nodes if n.id < 0 and n.location.valid()}
            batch.lat[point], batch.lon[point] = self._positions.get(batch.refs[point], (np.nan, np.nan))


class _LazyTags(Sequence[Tags]):
    """Tags that are parsed only for the ways that are kept."""

    def __init__(self, fields: Sequence[str]) -> None:
        self._fields = fields

    def __len__(self) -> int:
        return len(self._fields)

    def __getitem__(self, index: Any) -> Any:
        return _tags(self._fields[index])


def _parse(lines: list[str], collector: Collector, unsaved: _UnsavedNodes) -> None:
    ways = []
    for line in lines:
        name, tags, rest = line.rstrip("\n").split(" ", 2)
        if name[0] == "n":
            x, y = (float(field[1:] or "nan") for field in rest.split())
            collector.add_node(int(name[1:]), y, x, _tags(tags))
        elif name[0] == "r":
            collector.add_relation(Relation(int(name[1:]), _tags(tags), _members(rest)))
        elif rest != "N":
            ways.append((int(name[1:]), tags, rest[1:]))
    if ways:
        ids, way_tags, nodes = zip(*ways, strict=True)
        # A node is "n12x5.4y43.5", or "n12xy" if it has no position.
        text = ",".join(nodes).replace("xy", "x999y999").translate(_SEPARATORS)
        refs, lon, lat = np.fromstring(text, sep=" ").reshape(-1, 3).T
        sizes = np.array([way.count(",") + 1 for way in nodes], np.int64)
        batch = WayBatch(np.array(ids, np.int64), sizes, refs.astype(np.int64), lat, lon)
        unsaved.locate(batch)
        collector.add_ways(batch, _LazyTags(way_tags))


def _tags(field: str) -> Tags:
    pairs = (pair.partition("=") for pair in field[1:].split(","))
    return {key: _unescape(value) for key, _, value in pairs}


def _members(field: str) -> tuple[Member, ...]:
    members = (member.partition("@") for member in field[1:].split(",") if member)
    return tuple(Member(name[0], int(name[1:]), _unescape(role)) for name, _, role in members)


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "%" in text else text
