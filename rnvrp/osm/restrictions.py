"""Turn restrictions as banned sequences of arcs."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Final

import numpy as np

from rnvrp.network.hours import readable_hours
from rnvrp.network.roads import Access, Schedule
from rnvrp.osm.access import JointAccess, Signs
from rnvrp.osm.arcs import WayArcs
from rnvrp.osm.conditions import ConditionalValue, schedule_of
from rnvrp.osm.data import OsmData, Relation, Tags

Arcs = tuple[int, ...]

_MAX_VIA_WAYS: Final = 20
_MAX_DRIVES: Final = 5_000
_ANGLES: Final = {"left_turn": (-170, -20), "right_turn": (20, 170), "straight_on": (-50, 50)}
_MANOEUVRES: Final = (*_ANGLES, "u_turn", "entry", "exit", "turn")


@dataclass
class Bans:
    """The sequences of two or more arcs that may not be driven.

    ``ignored`` lists the relations not applied, under ``malformed``, ``clipped`` and ``conditional``.
    ``guessed`` lists the malformed ones that were applied to the turns whose shape fits their wording.
    ``timed`` holds the id, the schedule and the sequences of each ban that holds only at some times.
    """

    sequences: set[Arcs] = field(default_factory=set)
    timed: list[tuple[int, Schedule, set[Arcs]]] = field(default_factory=list)
    applied: int = 0
    guessed: list[int] = field(default_factory=list)
    ignored: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))


class _UnusableError(Exception):
    """A relation cannot be applied, for the reason that is the message."""


def via_nodes(data: OsmData) -> set[int]:
    """Return the nodes at which restrictions apply, so that arcs can end there."""
    return {
        m.ref for relation in data.restrictions for m in relation.members if (m.kind, m.role) == ("n", "via")
    }


def find_bans(data: OsmData, arcs: WayArcs, signs: Signs) -> Bans:
    """Turn the restrictions that bind a vehicle into banned sequences."""
    bans = Bans()
    for relation in data.restrictions:
        try:
            verdicts = _verdicts(relation.tags, signs)
            restrictions = [_Restriction(data, arcs, relation, value, signs.version) for value in verdicts]
            found = [set(restriction.sequences()) for restriction in restrictions]
        except _UnusableError as reason:
            bans.ignored[str(reason)].append(relation.id)
            continue
        for verdict, sequences in zip(verdicts.values(), found, strict=True):
            if not verdict.timed:
                bans.sequences |= sequences
            elif sequences:
                bans.timed.append((relation.id, verdict.timed[0], sequences))
        bans.applied += any(found)
        if any(restriction.is_guess for restriction in restrictions):
            bans.guessed.append(relation.id)
    return bans


def _verdicts(tags: Tags, signs: Signs) -> dict[str, JointAccess]:
    """Return what a relation says to this vehicle, such as ``no_left_turn``, and when."""
    own = signs.profile.access
    kind = tags["type"].partition(":")[2]
    exempt = {name.strip() for name in tags.get("except", "").replace(",", ";").split(";")}
    if (kind and kind not in own) or exempt.intersection(own):
        return {}
    keys = [*(f"restriction:{key}" for key in own), "restriction"]
    cases = signs.cases(tags, keys)
    if signs.version > 1 and (hours := hours_on_and_off(tags)) is not None:
        limited = {"hours": (hours,)} if hours else {"certain": False}
        cases = [case._replace(**limited) if case == ConditionalValue(case.value) else case for case in cases]
    if not cases and signs.version == 1 and any(f"{key}:conditional" in tags for key in keys):
        raise _UnusableError("conditional")
    if not any(key.startswith("restriction:") for key in tags) and "restriction" not in tags:
        raise _UnusableError("malformed")
    verdicts = {}
    for value in dict.fromkeys(case.value for case in cases):
        # No turn is for local access only, so an exception for deliveries opens none.
        binding = [case for case in cases if case.value == value or not case.for_access]
        schedule = schedule_of(binding, _barred_by(value), Access.OPEN)
        verdict = JointAccess.of([schedule])
        if (verdict.timed or verdict.access == Access.CLOSED) and _is_binding(value):
            verdicts[value] = verdict
    return verdicts


def hours_on_and_off(tags: Tags) -> str | None:
    """Return what the older keys give, as opening hours: empty if unreadable, None if there are none."""
    parts = []
    for unit in ("date", "day", "hour"):
        ons, offs = (re.split(r"\s*[;,]\s*", tags.get(f"{unit}_{end}", "").strip()) for end in ("on", "off"))
        if unit == "hour":
            ons, offs = (
                [f"{hour}:00" if hour.isdigit() else hour[:5].rstrip(":") for hour in each]
                for each in (ons, offs)
            )
        if any(ons + offs):
            parts.append(",".join(f"{on}-{off}" for on, off in zip_longest(ons, offs, fillvalue="")))
    if "time" in tags:
        parts.append(tags["time"].replace(";", ","))
    return (readable_hours(" ".join(parts)) or "") if parts else None


def _barred_by(value: str) -> Callable[[str], Access]:
    return lambda other: Access.CLOSED if other == value else Access.OPEN


def _is_binding(value: str) -> bool:
    if value.endswith("_on_red") or value in ("none", "give_way", "stop"):
        return False
    rule, _, manoeuvre = value.partition("_")
    if rule not in ("no", "only") or manoeuvre not in _MANOEUVRES:
        raise _UnusableError("conditional" if "@" in value else "malformed")
    return True


class _Restriction:
    """One relation whose members are all in the data and fit together. Ways are held by index."""

    def __init__(self, data: OsmData, arcs: WayArcs, relation: Relation, value: str, version: int) -> None:
        self._data, self._arcs, self._version = data, arcs, version
        self._rule, _, self._manoeuvre = value.partition("_")
        refs: dict[tuple[str, str], list[int]] = defaultdict(list)
        for member in dict.fromkeys(relation.members):
            refs[member.kind, member.role].append(member.ref)
        sources, vias, targets = refs["w", "from"], refs["w", "via"], refs["w", "to"]
        self._via_nodes = refs["n", "via"]
        several = (len(sources) > 1 and value != "no_entry") or (len(targets) > 1 and value != "no_exit")
        has_via = len(self._via_nodes) == (0 if vias else 1) and len(vias) <= _MAX_VIA_WAYS
        if not (sources and targets and has_via) or (several and (vias or self._rule == "only")):
            raise _UnusableError("malformed")
        self.is_guess = several
        # A sign binds though the one exit that it allows, or some of the roads that it bars, are not mapped.
        lenient = version > 1
        self._from = self._find(sources, least=1 if lenient else len(sources))
        self._via = self._find(vias, least=len(vias))
        self._to = self._find(targets, least=int(self._rule == "no") if lenient else len(targets))
        if not self._is_connected():
            raise _UnusableError("malformed")

    def sequences(self) -> Iterator[Arcs]:
        """Yield what the relation bans."""
        routes = list(self._routes_by_ways()) if self._via else self._routes_by_node()
        if self._rule == "no":
            yield from routes
            return
        steps = {route[:size] for route in routes for size in range(2, len(route) + 1)}
        starts = {step[:-1] for step in steps}
        # If the one exit allowed is closed to this vehicle, or not in the data, the sign still binds.
        if not routes and not self._via and len(approaches := self._approaches()) == 1:
            starts = {tuple(approaches)}
        elif not routes and self._version > 1:
            drives = list(self._routes_by_ways(with_exit=False)) if self._via else []
            if len(drives) == 1:
                steps = {drives[0][:size] for size in range(2, len(drives[0]) + 1)}
                starts = steps | {drives[0][:1]}
            elif not self._to and (drives if self._via else self._approaches()):
                raise _UnusableError("clipped")  # Without its exit, nothing tells which approach it faces.
        for start in starts:
            yield from {(*start, onto) for onto in self._exits(start[-1])} - steps

    def _find(self, way_ids: list[int], *, least: int) -> list[int]:
        ways = [way for way in map(self._data.find_way, way_ids) if way is not None]
        if len(ways) < least:
            raise _UnusableError("clipped")
        return ways

    def _is_connected(self) -> bool:
        def nodes(way: int) -> set[int]:
            return set(self._data.nodes_of(way).tolist())

        reached = nodes(self._via[0]) if self._via else set(self._via_nodes)
        vias = [nodes(way) for way in self._via]
        for _ in vias:
            reached = reached.union(*(via for via in vias if via & reached))
        return all(nodes(way) & reached for way in (*self._from, *self._via, *self._to))

    def _exits(self, arc: int) -> list[int]:
        return self._arcs.leaving(self._arcs.head[arc : arc + 1])[1].tolist()

    def _approaches(self) -> list[int]:
        node = self._arcs.find_node(self._via_nodes[0])
        return [arc for way in self._from for arc in self._arcs.of_way(way) if self._arcs.head[arc] == node]

    def _routes_by_node(self) -> list[Arcs]:
        arcs = self._arcs
        turns: list[Arcs] = [
            (arc, onto)
            for arc in self._approaches()
            for onto in self._exits(arc)
            if arcs.way[onto] in self._to
        ]
        clear = len(turns) == 1 and self._from != self._to and not self.is_guess
        if clear or not turns or self._manoeuvre in ("entry", "exit"):
            return turns
        # Ways run on through the junction or are too many, so only its shape can tell which turn is meant.
        self.is_guess |= len(turns) > 1
        arc, onto = np.array(turns).T
        angle = arcs.angle(arc, onto)
        if self._manoeuvre == "u_turn":
            fits = np.abs(angle) > 120
        else:
            low, high = _ANGLES.get(self._manoeuvre, (-170, 170))
            fits = (low < angle) & (angle < high)
        if not fits.any():
            raise _UnusableError("malformed")
        return [turn for turn, fit in zip(turns, fits, strict=True) if fit]

    def _routes_by_ways(self, *, with_exit: bool = True) -> Iterator[Arcs]:
        """Yield the drives from the from-way over all the via-ways, in whatever order they are listed."""
        arcs = self._arcs
        waiting: list[Arcs] = [(arc,) for way in self._from for arc in arcs.of_way(way)]
        tried = 0
        while waiting:
            # Via-ways that cross each other many times offer more drives than could ever be listed.
            if (tried := tried + 1) > _MAX_DRIVES:
                raise _UnusableError("malformed")
            route = waiting.pop()
            passed, driven = {arcs.head[arc] for arc in route}, {arcs.piece[arc] for arc in route}
            complete = set(arcs.way[list(route[1:])].tolist()) == set(self._via)
            onward = len(waiting)
            for onto in self._exits(route[-1]):
                # The via-ways may loop back to a junction, but none is driven twice.
                fresh = arcs.piece[onto] not in driven if self._version > 1 else arcs.head[onto] not in passed
                if complete and with_exit and arcs.way[onto] in self._to:
                    yield (*route, onto)
                elif arcs.way[onto] in self._via and fresh:
                    waiting.append((*route, onto))
            if complete and not with_exit and len(waiting) == onward:
                yield route
