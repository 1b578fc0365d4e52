"""Gathering the ways, nodes and relations that a reader finds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s, offsets, runs
from rnvrp.core.errors import InputError
from rnvrp.network.roads import ArcTexts
from rnvrp.network.sphere import Box
from rnvrp.osm.data import NODE_KEYS, OsmData, Relation, Tags, is_used_key


class WayBatch(NamedTuple):
    """Ways as a reader finds them: ``sizes`` says how many of ``refs``, ``lat`` and ``lon`` each one has."""

    ids: Int64s
    sizes: Int64s
    refs: Int64s
    lat: Floats
    lon: Floats

    def take(self, ways: Int64s) -> "WayBatch":
        """Return some of the ways, by index."""
        points = runs(offsets(self.sizes)[ways], self.sizes[ways])
        return WayBatch(
            self.ids[ways], self.sizes[ways], self.refs[points], self.lat[points], self.lon[points]
        )


class Collector:
    """Gathers what a reader finds, in any order, and keeps what lies in a box."""

    def __init__(self, source: str, box: Box | None) -> None:
        self.source = source
        self._box = box
        self._batches: list[WayBatch] = []
        self._way_tags: list[tuple[tuple[str, str], ...]] = []
        self._names: list[str] = []
        self._clipped: set[int] = set()
        self._node_tags: dict[int, Tags] = {}
        self._relations: dict[int, Relation] = {}

    def add_node(self, node_id: int, lat: float, lon: float, tags: Tags) -> None:
        """Take the tags of a node."""
        if self._in_box(lat, lon) and any(key in tags for key in NODE_KEYS):
            self._node_tags[node_id] = {key: value for key, value in tags.items() if is_used_key(key)}

    def add_relation(self, relation: Relation) -> None:
        """Take a relation, if it is a turn restriction."""
        if relation.tags.get("type", "").partition(":")[0] == "restriction":
            self._relations[relation.id] = relation

    def add_ways(self, batch: WayBatch, tags: Sequence[Tags]) -> None:
        """Take roads. ``tags`` is read only for those that reach into the box."""
        owner = np.repeat(np.arange(len(batch.ids)), batch.sizes)
        known = (np.abs(batch.lat) <= 90) & (np.abs(batch.lon) <= 180)
        inside = known & self._in_box(batch.lat, batch.lon)
        kept = np.flatnonzero(np.bincount(owner[inside]))
        self._clipped.update(batch.ids[np.intersect1d(kept, owner[~known])].tolist())
        # Seven decimals are what OSM stores, so that every format gives the same figures.
        lat, lon = (np.where(inside, degrees.round(7), np.nan) for degrees in (batch.lat, batch.lon))
        self._batches.append(batch._replace(lat=lat, lon=lon).take(kept))
        for way in kept.tolist():
            found = tags[way]
            self._way_tags.append(tuple(sorted(item for item in found.items() if is_used_key(item[0]))))
            self._names.append(found.get("name") or found.get("ref", ""))

    def finish(self) -> OsmData:
        """Return all that was gathered."""
        if not self._names:
            where = "" if self._box is None else f" inside the box {','.join(f'{x:g}' for x in self._box)}"
            raise InputError(f"{self.source}: there are no roads{where}, or their nodes are missing")
        ways = WayBatch(*map(np.concatenate, zip(*self._batches, strict=True)))
        # Of a way that is listed twice, the last copy counts.
        order = len(ways.ids) - 1 - np.unique(ways.ids[::-1], return_index=True)[1]
        ways = ways.take(order)
        tag_sets: dict[tuple[tuple[str, str], ...], int] = {}
        names: dict[str, int] = {}
        tag_codes = [tag_sets.setdefault(self._way_tags[way], len(tag_sets)) for way in order.tolist()]
        name_codes = [names.setdefault(self._names[way], len(names)) for way in order.tolist()]
        tagged = np.fromiter(self._node_tags, np.int64, len(self._node_tags))
        on_roads = np.sort(tagged[np.isin(tagged, ways.refs)]).tolist()
        return OsmData(
            way_ids=ways.ids,
            first=offsets(ways.sizes),
            refs=ways.refs,
            lat=ways.lat,
            lon=ways.lon,
            tag_codes=np.array(tag_codes, np.int32),
            tag_sets=tuple(map(dict, tag_sets)),
            names=ArcTexts(np.array(name_codes, np.int32), tuple(names)),
            node_tags={node: self._node_tags[node] for node in on_roads},
            restrictions=self._restrictions(ways.ids),
            clipped_ways=len(self._clipped),
            source=self.source,
        )

    def _restrictions(self, way_ids: Int64s) -> tuple[Relation, ...]:
        relations = [self._relations[key] for key in sorted(self._relations)]
        if self._box is None:
            return tuple(relations)
        kept = set(way_ids.tolist())
        return tuple(r for r in relations if any(m.kind == "w" and m.ref in kept for m in r.members))

    def _in_box(self, lat: Any, lon: Any) -> Any:
        south, west, north, east = self._box or (-90, -180, 90, 180)
        return (lat >= south) & (lat <= north) & (lon >= west) & (lon <= east)
