"""Runs the labelling kernel in slices, gives it room, and traces its labels back to routes."""

import math
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records, records
from rnvrp.core.jit import kernel, step
from rnvrp.exact.effort import Effort, OutOfRoomError
from rnvrp.exact.pricing.labelling import DONE, MEETING, NO_ROOM, Task, label_side
from rnvrp.exact.pricing.labels import NONE, Labels, root_label
from rnvrp.exact.pricing.prices import Penalties
from rnvrp.exact.pricing.queues import CANDIDATE, SURVIVOR, Agenda, root_agenda
from rnvrp.exact.pricing.side import Side
from rnvrp.exact.routes import Lists

_SECONDS_A_STEP = 1.3e-8
_SLICE = 5_000_000
_PER_LABEL = ("label", "trail", "memory", "counts", "extra", "runs")


class Labelled(NamedTuple):
    """The result of a pass: its labels and their number, and whether a heuristic dropped any."""

    labels: Labels
    size: int
    cut_short: bool
    meetings: Records


class Labeller:
    """Labels one side at a time. Two sides and the candidates of one stay within ``memory`` bytes."""

    def __init__(self, effort: Effort, memory: float) -> None:
        self._effort = effort
        self._memory = memory
        self._room = 256
        self._candidates = records(0, CANDIDATE)
        self._heap = records(0, SURVIVOR)

    def run(
        self,
        side: Side,
        task: Task,
        penalties: Penalties,
        others: Labels | None = None,
        *,
        until: float = math.inf,
        most_labels: float = math.inf,
    ) -> Labelled:
        """Label a side. Raise ``OutOfRoomError`` if memory or labels run out, or effort passes ``until``."""
        labels, agenda = self._begin(side, penalties)
        held = 0 if others is None else _bytes(others)
        cursor = agenda.cursor.view(np.ndarray)
        status, work = NO_ROOM, 0
        while status != DONE:
            size = int(cursor["labels"][0])
            if self._effort.spent > until or size > most_labels:
                raise OutOfRoomError
            if status == NO_ROOM:
                labels, agenda = self._grow(
                    labels, agenda, size, int(cursor["waiting"][0]) + side.most_links, held
                )
            status = label_side(
                side, task, penalties, labels, labels if others is None else others, agenda, work + _SLICE
            )
            before, work = work, int(cursor["work"][0])
            # Enumeration fills far more memory than the caches hold.
            self._effort.spend((work - before) * _SECONDS_A_STEP * (2.5 if task.enumerating else 1) + 5e-4)
        np.maximum.accumulate(labels.last_run, axis=1, out=labels.last_run)
        size = int(cursor["labels"][0])
        self._room = size + size // 4
        return Labelled(labels, size, task.rough or bool(cursor["cut_short"][0]), task.meetings)

    def _begin(self, side: Side, penalties: Penalties) -> tuple[Labels, Agenda]:
        # The room that earlier passes needed is a good guess, but it must not use up this one's memory.
        most = int(min(self._memory, 1e12)) // 5000
        self._room = max(min(self._room, most), 256)
        if len(self._candidates) > 4 * most:
            self._candidates, self._heap = records(0, CANDIDATE), records(0, SURVIVOR)
        return root_label(side, penalties, self._room), root_agenda(
            side, self._candidates, self._heap, max(self._room, 2000)
        )

    def _grow(
        self, labels: Labels, agenda: Agenda, size: int, waiting: int, held: int
    ) -> tuple[Labels, Agenda]:
        room = len(labels.label) if size + 1 < len(labels.label) else 2 * size + 2
        candidates = len(agenda.candidates) if waiting < len(agenda.candidates) else 2 * waiting + 1
        needed = _bytes(labels) * room / len(labels.label) + candidates * (
            CANDIDATE.itemsize + SURVIVOR.itemsize
        )
        if held + needed > self._memory:
            raise OutOfRoomError
        if room > len(labels.label):
            labels = labels._replace(**{name: _resized(getattr(labels, name), room) for name in _PER_LABEL})
        if candidates > len(agenda.candidates):
            self._candidates, self._heap = (
                _resized(agenda.candidates, candidates),
                _resized(agenda.heap, candidates),
            )
            agenda = agenda._replace(candidates=self._candidates, heap=self._heap)
        return labels, agenda


def _bytes(labels: Labels) -> int:
    return sum(getattr(labels, name).nbytes for name in _PER_LABEL)


def _resized(table: Records, size: int) -> Records:
    larger = np.empty_like(table, shape=(size, *table.shape[1:]))
    larger.reshape(-1).view(np.uint8)[: table.nbytes] = table.reshape(-1).view(np.uint8)
    return larger


def links_of(labels: Labels, others: Labels, meetings: Records, links: Int64s) -> Lists:
    """Return the links of the routes that some meetings make, each over its own one of ``links``."""
    first = np.zeros(len(meetings) + 1, np.int64)
    items = np.empty(32 * len(meetings), np.int32)
    while not _trace(labels.trail, others.trail, meetings.view(np.recarray), links, first, items):
        items = np.empty(4 * len(items), np.int32)
    return Lists(first, items[: first[-1]].copy())


def whole_routes(labelled: Labelled, stops: int) -> Lists:
    """Return the links of the cheapest label at the sink for each set of stops."""
    labels = labelled.labels
    trail = labels.trail[: labelled.size]
    home = np.flatnonzero(trail.node == stops + 1)
    home = home[np.lexsort((trail.spent[home], *labels.memory[home].T))]
    sets = labels.memory[home]
    home = home[np.diff(sets, axis=0, prepend=-1).any(axis=1) & sets.any(axis=1)]
    ends = np.zeros(len(home), MEETING)
    ends["label"], ends["partner"] = home, NONE
    return links_of(labels, labels, ends, home)


@kernel
def _trace(
    trail: Records, others: Records, meetings: Records, links: Int64s, first: Int64s, items: Int32s
) -> bool:
    """Write out the links of routes, each a label, a link and a partner. Tell whether there was room.

    A route that is a whole label has NONE for its link and partner.
    """
    size = 0
    for route in range(len(meetings)):
        label, partner = meetings[route].label, meetings[route].partner
        middle = size + _depth(trail, label)
        end = middle if partner == NONE else middle + 1 + _depth(others, partner)
        if end > len(items):
            return False
        for position in range(middle - 1, size - 1, -1):
            items[position], label = trail[label].link, trail[label].parent
        if partner != NONE:
            items[middle] = links[route]
        for position in range(middle + 1, end):
            items[position], partner = others[partner].link, others[partner].parent
        first[route + 1] = size = end
    return True


@step
def _depth(trail: Records, label: int) -> int:
    depth = 0
    while label != 0:
        label = trail[label].parent
        depth += 1
    return depth
