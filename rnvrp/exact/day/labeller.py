"""Runs the labelling kernel of a working day in slices, gives it room, and traces its labels."""

import math
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.exact.day.departures import PIECE
from rnvrp.exact.day.labelling import CANDIDATE, CURSOR, RIVAL, DayAgenda, label_side
from rnvrp.exact.day.labels import ENTRY, LABEL, MEETING, NONE, DayLabels, DayTask
from rnvrp.exact.day.side import DaySide
from rnvrp.exact.effort import Effort, OutOfRoomError
from rnvrp.exact.pricing.prices import Penalties

_SECONDS_A_STEP = 1.5e-8
_SLICE = 3_000_000
_MOST_RIVALS = 4096
_PER_LABEL = ("label", "memory", "counts", "collected", "peak")


class DayLabelled(NamedTuple):
    """The result of a pass: its labels and their number, its work, and whether a heuristic dropped any."""

    side: DaySide
    task: DayTask
    labels: DayLabels
    size: int
    work: int
    cut_short: bool

    def trails(self, ends: Int64s) -> Int64s:
        """Return, in a row for each of some labels, its links from the last to the first, and then NONE."""
        table, columns = self.labels.label.view(np.ndarray), [np.full(len(ends), NONE)]
        while ends.any():
            columns.insert(-1, np.where(ends > 0, self.side.ids[table["link"][ends]], NONE))
            ends = table["parent"][ends]
        return np.column_stack(columns)


class DayLabeller:
    """Labels one side at a time. Two sides and the candidates of one stay within ``memory`` bytes."""

    def __init__(self, effort: Effort, memory: float) -> None:
        self._effort = effort
        self.memory = memory

    def run(
        self,
        side: DaySide,
        task: DayTask,
        penalties: Penalties,
        others: DayLabelled | None = None,
        *,
        until: float = math.inf,
        most_labels: float = math.inf,
    ) -> DayLabelled:
        """Label a side. Raise ``OutOfRoomError`` if memory or labels run out, or effort passes ``until``."""
        labels, agenda = _root_label(side, task, penalties), _root_agenda(side, task)
        held = 0 if others is None else _bytes(others.labels)
        at = agenda.cursor.view(np.ndarray)[0]
        done, work = False, 0
        while not done:
            if self._effort.spent > until or at["labels"] > most_labels:
                raise OutOfRoomError
            labels, agenda = _with_room(side, labels, agenda)
            if held + _bytes(labels) + agenda.heap.nbytes > self.memory:
                raise OutOfRoomError
            partners = labels if others is None else others.labels
            done = label_side(side, task, penalties, labels, partners, agenda, work + _SLICE)
            before, work = work, int(at["work"])
            self._effort.spend((work - before) * _SECONDS_A_STEP * (1 + task.enumerating) + 3e-4)
        return DayLabelled(side, task, labels, int(at["labels"]), work, task.rough or bool(at["cut_short"]))


def _root_label(side: DaySide, task: DayTask, penalties: Penalties) -> DayLabels:
    """Return label 0: the empty route, which has every departure."""
    (since, until), root = side.leaves, side.stops + side.backward
    widths = side.closed.shape[1], len(penalties.bias), len(side.loads.capacity), len(side.loads.capacity)
    label, pieces, shelves = np.zeros(1, LABEL), np.zeros(1, PIECE), np.zeros((len(side.nodes), 1), ENTRY)
    label["since"], label["until"], label["latest"], label["last"], label["node"] = (
        since,
        until,
        until,
        1,
        root,
    )
    pieces[0], shelves[root, 0] = (since, until, since, 1.0), (0.0, -task.wage * until, since, 0, 0, 0)
    label, pieces, shelves = (table.view(np.recarray) for table in (label, pieces, shelves))
    memory, counts, collected, peak = (np.zeros((1, width), np.int64) for width in widths)
    shelved = (np.arange(len(side.nodes)) == root).astype(np.int64)
    return DayLabels(label, pieces, memory, counts, collected, peak, shelves, shelved)


def _root_agenda(side: DaySide, task: DayTask) -> DayAgenda:
    cursor, links, nodes = np.zeros(1, CURSOR), side.links.view(np.ndarray), side.nodes.view(np.ndarray)
    cursor["labels"] = cursor["pieces"] = cursor["widest"] = cursor["fullest"] = 1
    bends, windows = links["last_bend"] - links["first_bend"], nodes["last_window"] - nodes["first_window"]
    return DayAgenda(
        most_links=int(np.diff(side.first_link).max(initial=1)),
        most_pieces=int(bends.max(initial=0) + 2 * windows.max()),
        cursor=cursor.view(np.recarray),
        heap=records(0, CANDIDATE),
        rivals=np.empty(_MOST_RIVALS, RIVAL).view(np.recarray),
        taken=np.zeros((len(nodes), task.buckets), np.int32),
        allowed=np.zeros(side.closed.shape[1] + 1, np.int64),
        trial=records(1, MEETING),
    )


def _with_room(side: DaySide, labels: DayLabels, agenda: DayAgenda) -> tuple[DayLabels, DayAgenda]:
    """Make sure of the room that the kernel asks for before each step."""
    at, links = agenda.cursor.view(np.ndarray)[0], agenda.most_links
    scratch = (links + 1) * 8 * (at["widest"] + agenda.most_pieces)
    shelves = labels.shelves
    if at["fullest"] + links >= shelves.shape[1]:
        shelves = np.empty((len(shelves), 2 * (at["fullest"] + links) + 128), ENTRY).view(np.recarray)
        shelves.view(np.uint8)[:, : ENTRY.itemsize * labels.shelves.shape[1]] = labels.shelves.view(np.uint8)
    grown = {name: _holding(getattr(labels, name), at["labels"] + links) for name in _PER_LABEL}
    labels = labels._replace(pieces=_holding(labels.pieces, at["pieces"] + scratch), shelves=shelves, **grown)
    return labels, agenda._replace(heap=_holding(agenda.heap, at["waiting"] + len(side.nodes)))


def _holding(table: Records, rows: int) -> Records:
    """Return a table, or a larger copy, with more than so many rows."""
    if rows < len(table):
        return table
    larger = np.empty_like(table, shape=(2 * rows + 4096, *table.shape[1:]))
    larger.reshape(-1).view(np.uint8)[: table.nbytes] = table.reshape(-1).view(np.uint8)
    return larger


def _bytes(labels: DayLabels) -> int:
    return sum(table.nbytes for table in labels)
