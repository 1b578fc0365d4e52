"""The road network: plain arrays, with no object for an arc."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum, IntFlag
from functools import cached_property
from typing import Any, Final, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s, offsets
from rnvrp.core.units import PER_METRE, PER_SECOND

NodeId = int | str

ROAD_RULES: Final = 2
"""The latest version of the rules by which OpenStreetMap's tags are read."""

THROUGH_STREETS: Final = "through_streets"
"""Among classes of road, this stands for every public street that is no dead end."""

NO_ID: Final = np.iinfo(np.int64).min
"""The id of a shape point that the source does not name."""


class ArcFlag(IntFlag):
    """What is special about an arc."""

    LOCAL = 1
    """No through traffic: a leg may use such arcs at its start and at its end, never between other arcs."""
    NO_STOPPING = 2
    TOLL = 4
    FERRY = 8
    TUNNEL = 16
    BRIDGE = 32
    NO_U_TURN = 64
    """A sign bans turning round at the end of the arc."""


class ArcTexts(NamedTuple):
    """A text for each arc, stored once for each distinct value."""

    codes: Int32s
    values: tuple[str, ...]

    @classmethod
    def of(cls, texts: ArrayLike) -> "ArcTexts":
        """Encode one text for each arc."""
        values, codes = np.unique(np.asarray(texts, dtype=str), return_inverse=True)
        return cls(codes.astype(np.int32), tuple(values.tolist()))

    def text(self, arc: int) -> str:
        """Return the text of one arc."""
        return self.values[int(self.codes[arc])]


class Shapes(NamedTuple):
    """The points that lie inside each arc, in driving order: ``first[arc]`` up to ``first[arc + 1]``.

    ``along`` is the share of the arc's length, and of its time, that lies before the point.
    """

    first: Int64s
    ids: Int64s
    lat: Floats
    lon: Floats
    along: Floats


class Turns(NamedTuple):
    """What may follow each arc.

    The arcs allowed after ``arc`` are ``onto[first[arc]:first[arc + 1]]``; no other turn may be made.
    ``delay`` holds the seconds that each turn takes, signals and gates at the junction included.
    Sequence ``k`` of three or more arcs, ``banned[banned_first[k]:banned_first[k + 1]]``, may not be driven
    although each of its turns is allowed.
    """

    first: Int64s
    onto: Int32s
    delay: Floats
    banned_first: Int64s
    banned: Int32s


class Access(IntEnum):
    """How freely a vehicle may pass. More is freer."""

    CLOSED = 0
    LOCAL = 1
    OPEN = 2


class Clause(NamedTuple):
    """The access while all of some opening ``hours`` hold. One that is not ``certain`` can only restrict."""

    access: Access
    hours: tuple[str, ...] = ()
    certain: bool = True


Schedule = tuple[Clause, ...]
"""The first clause that holds decides."""


class TimedRule(NamedTuple):
    """A rule of the map that holds at some times. The network's arrays have its roads at their most open.

    While the ``schedule`` says closed, the sequences in ``turns`` are banned, or with none the ``arcs``
    are closed. While it says local, the ``arcs`` are local. A rule with a ``slowdown`` is a speed limit:
    while it says closed, the ``arcs`` stay open and take so many times as long.
    """

    cause: str
    schedule: Schedule
    arcs: tuple[int, ...] = ()
    turns: tuple[tuple[int, ...], ...] = ()
    slowdown: float = 0.0


class Restricted(NamedTuple):
    """How the roads of one shift differ from those of the network ``opened``, whose arcs they share.

    ``closed`` arcs may not be driven, and no turn leads onto or off them. Arcs open ``by_hours`` are local
    roads that a leg may use only if it starts, or ends, on such an arc.
    """

    opened: "RoadNetwork"
    closed: Bools
    by_hours: Bools


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RoadNetwork:
    """Directed roads that one kind of vehicle may drive.

    Speed is constant along an arc. Lengths are metres, exact to the centimetre, and times are seconds,
    exact to the millisecond. There may be parallel arcs and loops.

    Attributes
    ----------
    node_ids
        The source's own id of each node: whole numbers, or texts.
    lat, lon
        The position of each node, or NaN. Where the network is not ``geographic``, they are y and x.
    tail, head
        The nodes, by index, at which each arc starts and ends.
    length, time
        The length and the free-flow driving time of each arc.
    reverse
        The arc that runs the other way along the same road, or -1.
    flags
        The ``ArcFlag`` bits of each arc.
    road_class, street
        The class of each arc (for OSM, its ``highway`` tag) and its name. Either may be empty.
    way_ids
        The OSM way of each arc, or 0.
    shapes
        The geometry between the ends of each arc.
    turns
        The turn rules. With None, any arc may follow any other at a node, and at no delay.
    geographic
        Whether positions are degrees on the Earth.
    direct
        Whether the arcs are the entries of a matrix, so that every leg is a single arc.
    drive_on
        The side of the road that traffic keeps to.
    source
        The file (as an absolute path), place or box that the network came from, or nothing.
    options
        The options that ``load_network`` needs to make this network from ``source`` again, as JSON values.
    credit
        Whom a map of these roads must credit.
    report
        Counts and lists, as JSON values, of what was kept, dropped and guessed.
    road_rules
        The version of the rules that it was built by. It is 1 for roads that were not built from tags.
    timed
        The rules that depend on the time and the day.
    walking_speed, free_walk
        The km/h at which a driver walks to a stop, or 0 if that takes no time, and the metres that never do.
    no_turning
        The classes of road on which a vehicle may not turn round at a stop.
    u_turn
        The seconds that it takes to turn round at a stop on any other road.
    rebuild
        What makes these roads from their source again, by another version of the rules.
    restricted
        What closures and timed rules have changed, in a network that ``Instance.network_of`` returns.

    Examples
    --------
    >>> import rnvrp
    >>> roads = rnvrp.demo_instance().network
    >>> "Mannerheimintie" in roads.street.values, len(roads.length) == roads.arc_count
    (True, True)
    """

    node_ids: NDArray[Any]
    lat: Floats
    lon: Floats
    tail: Int32s
    head: Int32s
    length: Floats
    time: Floats
    reverse: Int32s
    flags: NDArray[np.uint8]
    road_class: ArcTexts
    street: ArcTexts
    way_ids: Int64s
    shapes: Shapes
    turns: Turns | None = None
    geographic: bool = True
    direct: bool = False
    drive_on: Literal["right", "left"] = "right"
    source: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    credit: str = ""
    report: Mapping[str, Any] = field(default_factory=dict)
    road_rules: int = 1
    timed: tuple[TimedRule, ...] = ()
    walking_speed: float = 0.0
    free_walk: float = 0.0
    no_turning: tuple[str, ...] = ()
    u_turn: float = 0.0
    rebuild: Callable[..., "RoadNetwork"] | None = None
    restricted: Restricted | None = None

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.node_ids)

    @property
    def arc_count(self) -> int:
        """The number of arcs."""
        return len(self.tail)

    @property
    def opened(self) -> "RoadNetwork":
        """The same roads with none closed."""
        return self if self.restricted is None else self.restricted.opened

    @cached_property
    def memo(self) -> dict[str, Any]:
        """What has been worked out from these roads, kept for as long as they are."""
        return {}

    @property
    def open_arcs(self) -> Int64s:
        """The arcs that are not closed."""
        if self.restricted is None:
            return np.arange(self.arc_count)
        return np.flatnonzero(~self.restricted.closed)

    @cached_property
    def _node_index(self) -> dict[str, int]:
        return {str(node): index for index, node in enumerate(self.node_ids.tolist())}

    def walking_time(self, metres: float) -> float:
        """Return the whole seconds of walking to a stop so many metres from the vehicle, and back."""
        if not self.walking_speed:
            return 0.0
        return float(round(2 * max(metres - self.free_walk, 0.0) * 3.6 / self.walking_speed))

    def under_rules(self, version: int) -> "RoadNetwork":
        """Return these roads by a version of the road rules. With no source to go back to, they stay."""
        if version == self.road_rules or (self.rebuild is None and version > self.road_rules):
            return self
        if (key := f"rules {version}") not in self.memo:
            as_built = replace(self, road_rules=version, walking_speed=0.0, no_turning=(), u_turn=0.0)
            self.memo[key] = as_built if self.rebuild is None else self.rebuild(road_rules=version)
        return self.memo[key]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "memo"}

    def find_node(self, node: NodeId) -> int | None:
        """Return the index of the node with this id, if there is one."""
        return self._node_index.get(str(node))

    def __repr__(self) -> str:
        return f"<RoadNetwork {self.source!r}: {self.node_count:,} nodes, {self.arc_count:,} arcs>"


def plain_network(
    tails: ArrayLike, heads: ArrayLike, length: ArrayLike, time: ArrayLike, **fields: Any
) -> RoadNetwork:
    """Make a network of straight arcs with no turn rules, from the ids of their ends.

    Nodes come in order of id. ``fields`` sets any other attribute of the network.
    """
    ends = np.concatenate([np.asarray(tails), np.asarray(heads)])
    node_ids, index = np.unique(ends, return_inverse=True)
    tail, head = index.astype(np.int32).reshape(2, -1)
    arcs = len(tail)
    blank = ArcTexts(np.zeros(arcs, np.int32), ("",))
    nothing = np.empty(0)
    defaults: dict[str, Any] = {
        "node_ids": node_ids,
        "lat": np.full(len(node_ids), np.nan),
        "lon": np.full(len(node_ids), np.nan),
        "tail": tail,
        "head": head,
        "length": np.round(np.asarray(length, float) * PER_METRE) / PER_METRE,
        "time": np.round(np.asarray(time, float) * PER_SECOND) / PER_SECOND,
        "flags": np.zeros(arcs, np.uint8),
        "road_class": blank,
        "street": blank,
        "way_ids": np.zeros(arcs, np.int64),
        "shapes": Shapes(offsets(np.zeros(arcs, np.int64)), np.empty(0, np.int64), nothing, nothing, nothing),
    }
    if "reverse" not in fields:
        defaults["reverse"] = _pair_opposites(tail, head, defaults["length"])
    return RoadNetwork(**defaults | fields)


def _pair_opposites(tail: Int32s, head: Int32s, length: Floats) -> Int32s:
    """Pair arcs that join the same two nodes in opposite directions and have the same length."""
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    order = np.lexsort((tail, length, high, low))
    one, other = order[:-1], order[1:]
    same_road = (low[one] == low[other]) & (high[one] == high[other]) & (length[one] == length[other])
    opposite = same_road & (tail[one] != tail[other])
    reverse = np.full(len(tail), -1, np.int32)
    reverse[one[opposite]] = other[opposite]
    reverse[other[opposite]] = one[opposite]
    return reverse
