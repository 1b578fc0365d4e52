"""The part of OpenStreetMap that matters for driving, the same whatever file it came from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s
from rnvrp.network.roads import ArcTexts

Tags = Mapping[str, str]

_MAIN_ROADS: Final = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROAD_CLASSES: Final = (
    *_MAIN_ROADS,
    *(f"{name}_link" for name in _MAIN_ROADS),
    *("unclassified", "residential", "living_street", "service", "road", "track", "pedestrian", "busway"),
)
"""The values of ``highway`` that some vehicle may drive."""

FERRY_ROUTES: Final = ("ferry", "shuttle_train")
"""The values of ``route`` that carry vehicles."""

ACCESS_KEYS: Final = (
    *("access", "vehicle", "motor_vehicle", "motorcar", "goods", "hgv"),
    *("psv", "bus", "taxi", "emergency", "motorcycle", "moped"),
)
NODE_KEYS: Final = (
    *("barrier", "highway", *ACCESS_KEYS, "maxheight:physical", "maxwidth:physical"),
    *(
        f"max{size}{kind}"
        for size in ("height", "width", "length", "weight", "weightrating")
        for kind in ("", ":hgv", ":conditional", ":hgv:conditional")
    ),
    *(f"{key}:conditional" for key in ACCESS_KEYS),
)
"""A node matters only if it has one of these keys."""

_USED_KEY: Final = re.compile(
    f"({'|'.join(ACCESS_KEYS)}|oneway|toll|max(speed|height|width|length|weight|weightrating))(:.+)?"
    "|highway|route|ferry|duration|service|junction|area|impassable|motorroad|tunnel|bridge|foot|bicycle"
    "|surface|smoothness|tracktype|source:maxspeed|zone:maxspeed|zone:traffic"
    "|barrier|locked|locked:conditional|opening_hours|kerb|direction|traffic_signals:direction"
    "|width|width:carriageway|construction|disused|abandoned|proposed"
)


class Member(NamedTuple):
    """A member of a relation. ``kind`` is ``"n"``, ``"w"`` or ``"r"``."""

    kind: str
    ref: int
    role: str


class Relation(NamedTuple):
    """A turn restriction as it is mapped."""

    id: int
    tags: Tags
    members: tuple[Member, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OsmData:
    """Roads and ferries in order of id, with their nodes and turn restrictions.

    Attributes
    ----------
    first, refs
        Way ``k`` runs through the nodes ``refs[first[k]:first[k + 1]]``.
    lat, lon
        The position of each of ``refs``: NaN if the node is not in the file, or lies outside the box.
    tag_codes, tag_sets
        Way ``k`` has the tags ``tag_sets[tag_codes[k]]``. Tags that no rule reads are left out.
    names
        The name of each way, else its road number.
    clipped_ways
        How many ways name a node that is not in the file.
    source
        How messages refer to the data.
    """

    way_ids: Int64s
    first: Int64s
    refs: Int64s
    lat: Floats
    lon: Floats
    tag_codes: Int32s
    tag_sets: tuple[Tags, ...]
    names: ArcTexts
    node_tags: Mapping[int, Tags]
    restrictions: tuple[Relation, ...]
    clipped_ways: int
    source: str

    def find_way(self, way_id: int) -> int | None:
        """Return the index of the way with this id, if there is one."""
        index = int(np.searchsorted(self.way_ids, way_id))
        return index if index < len(self.way_ids) and self.way_ids[index] == way_id else None

    def nodes_of(self, way: int) -> Int64s:
        """Return the node ids of the way at this index."""
        return self.refs[self.first[way] : self.first[way + 1]]


@cache
def is_used_key(key: str) -> bool:
    """Tell whether any rule reads this tag of a way or node."""
    return _USED_KEY.fullmatch(key) is not None


def is_road(tags: Tags) -> bool:
    """Tell whether a way is a road or ferry that some vehicle might use."""
    return tags.get("highway") in ROAD_CLASSES or tags.get("route") in FERRY_ROUTES
