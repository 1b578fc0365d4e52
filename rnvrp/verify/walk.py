"""Finding the roads that a leg's list of node ids stands for.

Ids do not tell parallel arcs apart, nor which way a vehicle faces at a stop, so the walk follows every
reading of them at once. A reading that breaks a turn or access rule goes on with the fault noted, so that the
fault can be named if no reading is clean.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Final, NamedTuple

from rnvrp.network.places import Place, Spot, Stretch
from rnvrp.network.roads import NodeId
from rnvrp.verify.roadbook import Road, Roadbook
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.violations import LENGTH_TOLERANCE, Fault

_CROWD: Final = 256
"""With more readings than this at one node, only those that no other beats on length and time go on."""

# A leg passes through these in order: local roads, through roads, local roads.
_LEAVING, _THROUGH, _ARRIVING = range(3)

TURNS_ROUND: Final[Fault] = ("turn", "")
"""The vehicle turns round at the leg's origin, where it may not."""


class Step(NamedTuple):
    """A stretch as driven. Its seconds include the turn onto it.

    One that is ``turning`` has no length: the vehicle turns round at a stop, onto its arc or off it.
    """

    stretch: Stretch
    length: float
    free_flow: float
    time: float
    turning: bool = False


class Stance(NamedTuple):
    """How a vehicle stands at a site: on which arc (or -1), and how far into a banned sequence it is."""

    arc: int = -1
    recent: tuple[int, ...] = ()


class Reading(NamedTuple):
    """One way to drive the ids read so far. It is linked to the reading one step shorter."""

    node: int
    arc: int
    recent: tuple[int, ...]
    phase: int
    length: float
    clock: float
    faults: tuple[Fault, ...] = ()
    step: Step | None = None
    before: "Reading | None" = None

    def steps(self) -> tuple[Step, ...]:
        """Return the steps in driving order."""
        steps = []
        reading: Reading | None = self
        while reading is not None and reading.step is not None:
            steps.append(reading.step)
            reading = reading.before
        return tuple(reversed(steps))


class Walk:
    """Every reading of one leg, for a vehicle that stands in a given way at its origin.

    ``turning`` holds the seconds of turning round at the origin and at the target: infinity for a ban.
    """

    def __init__(
        self,
        book: Roadbook,
        speeds: Speeds,
        ids: Sequence[object],
        target: Place,
        turning: Sequence[float] = (0.0, 0.0),
    ) -> None:
        self._turning_first, self._turning_last = turning
        self._book = book
        self._speeds = speeds
        self._ids = book.read_ids(ids)
        self._target = target
        self._spots_after: dict[int, list[Spot]] = defaultdict(list)  # the target's, by the node before them
        for spot in target.spots:
            self._spots_after[book.network.tail.item(spot.arc)].append(spot)
        self._any_turn = book.network.turns is None and not book.network.direct
        self._waiting: dict[int, list[Reading]] = defaultdict(list)  # by the number of ids read
        self._finished: list[Reading] = []
        self._furthest = 0

    def readings(self, origin: Place, stance: Stance, departure: float) -> list[Reading]:
        """Return the readings that use every id and end at the target."""
        self._finished = []
        if origin.spots:
            for spot in origin.spots:
                for start in self._ways_to_set_off(spot, stance, departure):
                    self._leave_spot(spot, start)
        else:
            self._leave_node(origin.node, departure)
        read = 0
        while self._waiting:
            read = min(self._waiting)
            readings = self._waiting.pop(read)
            for reading in readings if len(readings) == 1 else _thinned(readings):
                self._go_on(reading, read)
        self._furthest = max(self._furthest, read)
        if not 0 < self._turning_last < math.inf:
            return self._finished
        turned = (
            self._turned_round(reading, end, self._turning_last)._replace(
                arc=other.arc, recent=self._book.remember((), other.arc)[0]
            )
            for reading in self._finished
            for end, other in permutations(self._target.spots, 2)
            if end.arc == reading.arc
        )
        return [*self._finished, *turned]

    def dead_end(self) -> str:
        """Say where the ids stop making sense, when there is no reading."""
        ids, read = self._ids, self._furthest
        if not ids:
            return "lists no nodes, but its ends do not follow each other on one stretch of road"
        if read == 0:
            return f"begins with node {ids[0]}, which is not the first node on a road from its start"
        if read == len(ids):
            return f"ends with node {ids[-1]}, which is not the last node on a road to its end"
        return f"goes from node {ids[read - 1]} to node {ids[read]}, but no road leads that way"

    def _leave_node(self, node: int, departure: float) -> None:
        start = Reading(node, -1, (), _LEAVING, 0.0, departure)
        if self._matches((self._book.node_id(node),), 0):
            self._waiting[1].append(start)
        elif not self._ids and node == self._target.node:
            self._finished.append(start)

    def _ways_to_set_off(self, spot: Spot, stance: Stance, departure: float) -> Iterator[Reading]:
        """Yield the readings that stand at a spot. With no known stance, the vehicle may have turned."""
        # Driving on keeps a banned sequence going; turning round starts afresh.
        recent = stance.recent if stance.arc == spot.arc else self._book.remember((), spot.arc)[0]
        start = Reading(-1, spot.arc, recent, _LEAVING, 0.0, departure)
        if stance.arc in (-1, spot.arc) or not self._turning_first:
            yield start
        elif self._turning_first == math.inf:
            yield start._replace(faults=(TURNS_ROUND,))
        if stance.arc != spot.arc and 0 < self._turning_first < math.inf:
            yield self._turned_round(start, spot, self._turning_first)

    def _turned_round(self, reading: Reading, spot: Spot, seconds: float) -> Reading:
        clock = self._speeds.drive(spot.arc, seconds, reading.clock)
        step = Step(Stretch(spot.arc, spot.along, spot.along), 0.0, seconds, clock - reading.clock, True)
        return reading._replace(clock=clock, step=step, before=reading)

    def _leave_spot(self, spot: Spot, start: Reading) -> None:
        road = self._book.road(spot.arc)
        for end in self._target.spots:
            ahead = end.arc == spot.arc and end.length >= spot.length and end.time >= spot.time
            if ahead and self._ends_with(self._listings(road, spot.along, end.along), 0):
                self._finished.append(self._drive(start, road, spot, end))
        for listing in self._listings(road, spot.along, None):
            if self._matches(listing, 0):
                self._waiting[len(listing)].append(self._drive(start, road, spot, None))

    def _go_on(self, reading: Reading, read: int) -> None:
        for end in self._spots_after.get(reading.node, ()):
            road = self._book.road(end.arc)
            if self._ends_with(self._listings(road, None, end.along), read):
                self._finished.append(self._drive(reading, road, None, end))
        if read < len(self._ids):
            for road in self._book.exits(reading.node, self._ids[read]):
                if len(road.ids) == 1 or self._matches(road.ids, read):
                    self._waiting[read + len(road.ids)].append(self._drive(reading, road, None, None))
        elif reading.node == self._target.node:
            self._finished.append(reading)

    def _listings(self, road: Road, start: float | None, end: float | None) -> set[tuple[NodeId, ...]]:
        """Return the ways to list a part of an arc: a point within rounding of a site may be left out.

        With no ``start``, the arc is entered from its tail, which has been listed already.
        """
        shares, ids = self._book.named_points(road.arc)
        margin = LENGTH_TOLERANCE / max(road.length, LENGTH_TOLERANCE)

        def cuts(share: float) -> range:
            return range(bisect_left(shares, share - margin), bisect_right(shares, share + margin) + 1)

        firsts = (1,) if start is None else cuts(start)
        lasts = (len(ids),) if end is None else cuts(end)
        return {ids[first:last] for first in firsts for last in lasts}

    def _matches(self, listing: tuple[NodeId, ...], read: int) -> bool:
        """Tell whether these ids come next, and note how far the ids have made sense."""
        agreeing = len(listing)
        if self._ids[read : read + agreeing] != listing:
            pairs = zip(listing, self._ids[read : read + agreeing], strict=False)
            agreeing = next((k for k, (a, b) in enumerate(pairs) if a != b), len(self._ids) - read)
        self._furthest = max(self._furthest, read + agreeing)
        return agreeing == len(listing)

    def _ends_with(self, listings: set[tuple[NodeId, ...]], read: int) -> bool:
        return any(self._matches(ids, read) and read + len(ids) == len(self._ids) for ids in listings)

    def _drive(self, reading: Reading, road: Road, start: Spot | None, end: Spot | None) -> Reading:
        """Extend a reading along an arc, from its tail or a spot to its head or a spot."""
        node, _, recent, phase, driven, clock, faults, _, _ = reading
        arc, head, length, free_flow, local, _ = road
        first, last = 0.0, 1.0
        if end is not None:
            length, free_flow, last = end.length, end.time, end.along
        if start is not None:
            length, free_flow = length - start.length, free_flow - start.time
            first, last = start.along, max(last, start.along)
        elif not self._any_turn:
            delay, recent, new_faults = self._turn(reading, road)
            free_flow += delay
            faults += new_faults
        # Standing at the very end of an arc is not driving on it.
        if last > first and local is False:
            if phase == _ARRIVING:
                text = f"cuts through a road for local access only, up to node {self._book.node_id(node)}"
                faults += (("local road", text),)
            phase = _THROUGH
        elif last > first and local and phase == _THROUGH:
            phase = _ARRIVING
        arrival = self._speeds.drive(arc, free_flow, clock)
        step = Step(Stretch(arc, first, last), length, free_flow, arrival - clock)
        return Reading(head, arc, recent, phase, driven + length, arrival, faults, step, reading)

    def _turn(self, reading: Reading, road: Road) -> tuple[float, tuple[int, ...], tuple[Fault, ...]]:
        """Return the delay of turning onto an arc, the arcs to remember, and the rules that it breaks."""
        recent, banned = self._book.remember(reading.recent, road.arc)
        if reading.arc < 0:
            return 0.0, recent, ()
        delay = self._book.turn_delay(reading.arc, road.arc)
        if delay is not None and not banned and not self._book.network.direct:
            return delay, recent, ()
        where = f"node {self._book.node_id(reading.node)}"
        if self._book.network.direct:
            return 0.0, recent, (("road", f"goes by way of {where}, but on a matrix a leg is a single arc"),)
        if delay is not None:
            what = "completes a banned sequence of turns"
        elif self._book.network.reverse.item(reading.arc) == road.arc:
            what = "makes a U-turn that is not allowed"
        else:
            what = "makes a turn that is not allowed"
        return delay or 0.0, recent, (("turn", f"{what}, at {where} towards node {road.ids[0]}"),)


def _thinned(readings: list[Reading]) -> Iterator[Reading]:
    """Drop repeated readings, and in a crowd the beaten ones, which no solver chooses."""
    distinct = {}
    for one in readings:
        state = (one.node, one.arc, one.recent, one.phase, len(one.faults))
        distinct[round(one.length, 4), round(one.clock, 6), state] = one
    earliest: dict[tuple[object, ...], float] = {}
    for key in sorted(distinct):
        _, clock, state = key
        if len(distinct) <= _CROWD or clock < earliest.get(state, clock + 1):
            earliest[state] = clock
            yield distinct[key]
