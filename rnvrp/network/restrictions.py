"""Roads and turns that are barred for a time, and the network that is left without them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Final

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int64s, offsets
from rnvrp.core.spans import Span
from rnvrp.core.units import DAY, PER_SECOND, clock_text
from rnvrp.network.connectivity import TurnGraph, TurnList, dead_ends, through_roads
from rnvrp.network.roads import ArcFlag, Restricted, RoadNetwork, Turns

Arcs = tuple[int, ...]

_U_TURN: Final = 20.0
"""The seconds of a U-turn, on a network that has none to go by."""
_REMEMBERED: Final = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Restriction:
    """Arcs that may not be driven, or sequences of ``turns`` that may not be made, during some ``hours``.

    Attributes
    ----------
    cause
        What messages call it.
    local
        Whether the arcs are closed only to through traffic.
    is_closure
        Whether the user gave it, and not the map.
    slowed, slowdown
        For a speed limit, which bars nothing: its arcs, and how many times as long they take.
    """

    cause: str
    hours: tuple[Span, ...]
    arcs: Int64s = field(default_factory=lambda: np.empty(0, np.int64))
    turns: tuple[Arcs, ...] = ()
    local: bool = False
    is_closure: bool = False
    slowed: Int64s = field(default_factory=lambda: np.empty(0, np.int64))
    slowdown: float = 0.0

    @property
    def when(self) -> str:
        """The hours, in words."""
        return "all day" if self.hours[0][0] == 0 and self.hours[0][1] >= DAY else hours_text(self.hours)


def hours_text(hours: Sequence[Span]) -> str:
    """Write the first few of some spans, as ``06:00-11:00 and from 18:00``."""

    def span(start: float, end: float) -> str:
        if math.isinf(end):
            return f"from {clock_text(start)}"
        return f"{clock_text(start)}-{'24:00' if end == DAY else clock_text(end)}"

    return " and ".join(span(*each) for each in hours[:3]) + " and more" * (len(hours) > 3)


def road_name(network: RoadNetwork, arc: int) -> str:
    """Return what messages call an arc: its street, else its way, else its ends."""
    if street := network.street.text(arc):
        return street
    if way := network.way_ids.item(arc):
        return f"way {way}"
    tail, head = network.node_ids[[network.tail[arc], network.head[arc]]].tolist()
    return f"the road from node {tail} to node {head}"


def restrict(network: RoadNetwork, restrictions: Sequence[Restriction]) -> RoadNetwork:
    """Return the roads that are left while some restrictions are all in force. Arcs keep their numbers.

    A street that now leads nowhere gets a U-turn at its end, and one that can now be reached only by local
    roads becomes local.
    """
    if not restrictions:
        return network
    closed = marked(network, (rule.arcs for rule in restrictions if not rule.local))
    local = marked(network, (rule.arcs for rule in restrictions if rule.local))
    banned = frozenset(turn for rule in restrictions for turn in rule.turns)
    limits = frozenset((arc, rule.slowdown) for rule in restrictions for arc in rule.slowed.tolist())
    # Instances are copied often, and paths are remembered by the identity of their network.
    key = (np.flatnonzero(closed).tobytes(), np.flatnonzero(local).tobytes(), banned, limits)
    known = network.memo.setdefault("restricted", {})
    if (found := known.get(key)) is None:
        if len(known) >= _REMEMBERED:
            known.clear()
        found = _restricted(network, closed, local, banned)
        found = known[key] = replace(found, time=_slowed(network.time, limits)) if limits else found
    return found


def _slowed(time: Floats, limits: Iterable[tuple[int, float]]) -> Floats:
    slowed = time.copy()
    for arc, slowdown in limits:
        slowed[arc] = max(slowed[arc], round(time[arc] * slowdown * PER_SECOND) / PER_SECOND)
    return slowed


def with_doors(strict: RoadNetwork, lenient: RoadNetwork, by_hours: Bools, home: Bools) -> RoadNetwork:
    """Add to a restricted network some arcs of a less restricted one, for legs that start or end on them.

    They are joined to each other and to the ``home`` arcs.
    """
    assert strict.restricted is not None
    assert strict.turns is not None
    assert lenient.turns is not None
    (own, own_delay), (more, more_delay) = turn_list(strict), turn_list(lenient)
    closed, usable = strict.restricted.closed & ~by_hours, home | by_hours
    kept = ~by_hours[own.arc] & ~by_hours[own.onto]
    added = (by_hours[more.arc] | by_hours[more.onto]) & usable[more.arc] & usable[more.onto]
    turns = _table(
        strict.turns,
        np.append(own.arc[kept], more.arc[added]),
        np.append(own.onto[kept], more.onto[added]),
        np.append(own_delay[kept], more_delay[added]),
    )
    return replace(
        strict,
        turns=turns,
        flags=_with_local(strict, by_hours),
        restricted=Restricted(strict.restricted.opened, closed, by_hours),
    )


def marked(network: RoadNetwork, arcs: Iterable[Int64s]) -> Bools:
    """Mark the arcs that are in any of some lists."""
    marks = np.zeros(network.arc_count, np.bool_)
    for some in arcs:
        marks[some] = True
    return marks


def turn_list(network: RoadNetwork) -> tuple[TurnList, Floats]:
    """Return the turns of a network, and their delays."""
    turns = network.turns
    assert turns is not None
    arc, onto = np.repeat(np.arange(network.arc_count), np.diff(turns.first)), turns.onto.astype(np.int64)
    return TurnList(arc, onto, onto == network.reverse[arc]), turns.delay


def _restricted(network: RoadNetwork, closed: Bools, local: Bools, banned: frozenset[Arcs]) -> RoadNetwork:
    if network.restricted is not None:
        closed = closed | network.restricted.closed
    changes = Restricted(network, closed, np.zeros_like(closed))
    if network.turns is None:
        return replace(network, restricted=changes)
    count = network.arc_count
    was_local = network.flags & ArcFlag.LOCAL > 0
    local = local | was_local
    pairs = [ban[0] * count + ban[1] for ban in banned if len(ban) == 2]

    def allowed(turns: TurnList) -> Bools:
        return ~closed[turns.arc] & ~closed[turns.onto] & ~np.isin(turns.arc * count + turns.onto, pairs)

    turns, delay = turn_list(network)
    may_turn = (network.reverse >= 0) & (network.flags & (ArcFlag.NO_U_TURN | ArcFlag.FERRY) == 0)
    may_turn[turns.arc[turns.is_u_turn]] = False
    arcs = np.flatnonzero(may_turn)
    spare = TurnList(arcs, network.reverse[arcs].astype(np.int64), np.ones(len(arcs), np.bool_))
    every = TurnList(*(np.concatenate(both) for both in zip(turns, spare, strict=True)))
    stuck = dead_ends(every.where(allowed(every)), local) & ~dead_ends(every, was_local)
    kept, added = allowed(turns), spare.where(allowed(spare) & stuck[spare.arc])
    u_turn = delay[turns.is_u_turn].max() if turns.is_u_turn.any() else _U_TURN
    table = _table(
        network.turns,
        np.append(turns.arc[kept], added.arc),
        np.append(turns.onto[kept], added.onto),
        np.append(delay[kept], np.full(len(added.arc), u_turn)),
        (ban for ban in banned if len(ban) > 2),
    )
    graph = TurnGraph(table, network.length)
    parts = graph.parts()
    local |= (parts >= 0) & ~through_roads(graph, network.length, network.reverse, parts, local)
    flags = _with_local(network, local)
    flags[[ban[0] for ban in banned if ban[1:] == (network.reverse[ban[0]],)]] |= np.uint8(ArcFlag.NO_U_TURN)
    return replace(network, turns=table, flags=flags, timed=(), rebuild=None, restricted=changes)


def _with_local(network: RoadNetwork, local: Bools) -> np.ndarray:
    return network.flags | (local * np.uint8(ArcFlag.LOCAL))


def _table(old: Turns, arc: Int64s, onto: Int64s, delay: Floats, more: Iterable[Arcs] = ()) -> Turns:
    """Return a table of other turns, with the banned sequences of an old one and some more."""
    order = np.lexsort((onto, arc))
    bans = {tuple(old.banned[start:end].tolist()) for start, end in pairwise(old.banned_first.tolist())}
    sequences = sorted(bans.union(more))
    return Turns(
        offsets(np.bincount(arc, minlength=len(old.first) - 1)),
        onto[order].astype(np.int32),
        delay[order],
        banned_first=offsets(np.array([len(ban) for ban in sequences], np.int64)),
        banned=np.array([arc for ban in sequences for arc in ban], np.int32),
    )
