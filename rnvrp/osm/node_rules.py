"""What the tags of a node mean for one vehicle: barriers, limits, signs and signals."""

from collections.abc import Collection, Mapping
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int64s
from rnvrp.network.roads import Access, Schedule
from rnvrp.osm.access import JointAccess, Signs, always
from rnvrp.osm.data import Tags

_GATES: Final = ("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "hampshire_gate", "yes")
_BARRIER_DELAYS: Final = dict.fromkeys(_GATES, "gate") | {
    "toll_booth": "toll_booth",
    "border_control": "border",
}
_PASSABLE: Final = (
    *_BARRIER_DELAYS,
    *("no", "cattle_grid", "entrance", "sally_port", "arch", "height_restrictor", "kerb", "bump_gate"),
)
_SIGN_DELAYS: Final = {"traffic_signals": "signal", "stop": "stop", "give_way": "give_way"}


class NodeRule(NamedTuple):
    """What happens to a vehicle at a node.

    Attributes
    ----------
    barrier_delay
        The seconds lost in either direction.
    sign_delay
        The seconds lost at a sign or signal, by the traffic that it faces.
    faces
        1 if the sign is for traffic in the way's own direction, -1 if for the opposite one, 0 if for all.
    timed
        The schedules that allow less than ``access`` at some times.
    """

    access: Access = Access.OPEN
    barrier_delay: float = 0.0
    sign_delay: float = 0.0
    is_signal: bool = False
    faces: int = 0
    timed: tuple[Schedule, ...] = ()


class NodeRules(NamedTuple):
    """The fields of ``NodeRule`` for many nodes, but for ``timed``."""

    access: Int64s
    barrier_delay: Floats
    sign_delay: Floats
    is_signal: Bools
    faces: Int64s

    @classmethod
    def of(cls, node_ids: Int64s, rules: Mapping[int, NodeRule]) -> "NodeRules":
        """Spread the rules of a few nodes over all of them."""
        special = np.flatnonzero(np.isin(node_ids, list(rules)))
        row = np.zeros(len(node_ids), np.int64)
        row[special] = 1 + np.arange(len(special))
        table = [NodeRule(), *(rules[node] for node in node_ids[special].tolist())]
        return cls(*(np.array(column)[row] for column in zip(*(rule[:-1] for rule in table), strict=True)))


def node_rule(tags: Tags, signs: Signs, avoid: Collection[str] = ()) -> NodeRule:
    """Apply every rule to the tags of one node."""
    profile = signs.profile
    # With no barrier, a node's width is not that of a gap to drive through.
    sized = tags if "barrier" in tags else {key: value for key, value in tags.items() if key != "width"}
    access, timed = JointAccess.of([*_access(tags, signs, avoid), *signs.sizes(sized)])
    barrier = _BARRIER_DELAYS.get(tags.get("barrier", ""))
    sign = _SIGN_DELAYS.get(tags.get("highway", ""))
    direction = tags.get("traffic_signals:direction", tags.get("direction", "")) if sign else ""
    return NodeRule(
        access,
        barrier_delay=profile.delays[barrier] if barrier else 0.0,
        sign_delay=profile.delays[sign] if sign else 0.0,
        is_signal=sign == "signal",
        faces={"forward": 1, "backward": -1}.get(direction, 0),
        timed=timed,
    )


def _access(tags: Tags, signs: Signs, avoid: Collection[str]) -> list[Schedule]:
    barrier = tags.get("barrier", "no")
    if barrier == "toll_booth":
        return [always(Access.CLOSED if "tolls" in avoid else Access.OPEN)]
    if barrier == "no" and tags.get("highway") == "crossing":
        return []  # Its access tags are about the path that crosses.
    locked = tags.get("locked") == "yes"
    blocks = barrier not in _PASSABLE or locked or (barrier, tags.get("kerb")) == ("kerb", "raised")
    cases = signs.cases(tags, signs.profile.access)
    schedules = signs.access(tags, cases, Access.CLOSED if blocks else Access.OPEN)
    if barrier != "no" and signs.version > 1:
        schedules += signs.gate_hours(tags)
    return [*schedules, always(Access.LOCAL)] if locked else schedules
