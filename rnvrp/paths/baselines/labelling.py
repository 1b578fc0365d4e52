"""Labelling with a sorted list of labels at each node. The algorithms differ in which label is next.

Label correcting takes labels as they were made, label setting by length and then time, and multi-A* by the
least detour with which they could reach any target.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s, Records, records
from rnvrp.core.clock import now
from rnvrp.core.jit import kernel, step
from rnvrp.paths.expansion import too_long
from rnvrp.paths.heap import ENTRY, pop, push
from rnvrp.paths.indexing import grown
from rnvrp.paths.static.fronts import SHIFT, TIME, UNBOUNDED

LABEL: Final = np.dtype([("figures", np.int64), ("node", np.int32), ("next", np.int32)])
"""A label that has been dominated has ``node`` -1."""
TALLY: Final = np.dtype([("labels", np.int64), ("queued", np.int64), ("taken", np.int64)])

_LABELS_IN_A_SLICE: Final = 200_000
_DONE, _PAUSED, _NEEDS_ROOM, _TOO_LONG = range(4)


class Plain(NamedTuple):
    """A graph with a label for each arc."""

    first: Int64s
    head: Int32s
    labels: Int64s


class Guide(NamedTuple):
    """How a search is steered.

    If ``ordered``, labels come by their length plus their node's ``estimate``, up to ``last_key``. No label
    enters a ``removed`` node.
    """

    ordered: bool
    estimate: Int64s
    last_key: int
    removed: Bools


class LabelLists(NamedTuple):
    """The state of a search. A node's list starts at label ``first[node]``, and ends at -1."""

    first: Int32s
    labels: Records
    queue: Records
    tally: Records


def new_lists(nodes: int) -> LabelLists:
    """Make room for searches of a graph of so many nodes."""
    return LabelLists(
        np.empty(nodes, np.int32), records(nodes, LABEL), records(nodes, ENTRY), records(1, TALLY)
    )


def label_from(
    graph: Plain, guide: Guide, origin: int, lists: LabelLists, patience: float = math.inf
) -> LabelLists:
    """Search from a node, and return the lists, which may have grown. Give up after ``patience`` seconds."""
    deadline = now() + patience
    lists.first[:], lists.first[origin] = -1, 0
    lists.labels[0], lists.queue[0], lists.tally[0] = (0, origin, -1), (0, 0, 0), (1, 1, 0)
    while (status := _advance(graph, guide, lists, _LABELS_IN_A_SLICE)) != _DONE:
        if status == _TOO_LONG:
            raise too_long()
        if now() > deadline:
            raise TimeoutError
        if status == _NEEDS_ROOM:
            lists = lists._replace(labels=grown(lists.labels), queue=grown(lists.queue))
    return lists


@kernel
def _advance(graph: Plain, guide: Guide, lists: LabelLists, budget: int) -> int:
    """Extend labels until the budget or the room runs out."""
    tally = lists.tally[0]
    for _ in range(budget):
        if tally.taken == tally.labels or (guide.ordered and lists.queue[0].key > guide.last_key):
            return _DONE
        label = lists.labels[lists.queue[0].subject if guide.ordered else tally.taken]
        first, last = (graph.first[label.node], graph.first[label.node + 1]) if label.node >= 0 else (0, 0)
        if tally.labels + last - first > len(lists.labels):
            return _NEEDS_ROOM
        tally.taken += 1
        if guide.ordered:
            tally.queued = pop(lists.queue, tally.queued)
        for arc in range(first, last):
            head, figures = graph.head[arc], label.figures + graph.labels[arc]
            if figures & ~UNBOUNDED:
                return _TOO_LONG
            if not guide.removed[head] and _insert(lists, head, figures) and guide.ordered:
                key = (figures >> SHIFT) + guide.estimate[head]
                tally.queued = push(lists.queue, tally.queued, key, figures & TIME, tally.labels - 1)
    return _PAUSED


@step
def _insert(lists: LabelLists, node: int, figures: int) -> bool:
    """Add a label to a node's list unless it is dominated, and remove those that it dominates."""
    labels, tally = lists.labels, lists.tally[0]
    before, after = -1, lists.first[node]
    while after >= 0 and labels[after].figures <= figures:
        before, after = after, labels[after].next
    if before >= 0 and labels[before].figures & TIME <= figures & TIME:
        return False
    while after >= 0 and labels[after].figures & TIME >= figures & TIME:
        labels[after].node = -1
        after = labels[after].next
    label = labels[tally.labels]
    label.figures, label.node, label.next = figures, node, after
    if before >= 0:
        labels[before].next = tally.labels
    else:
        lists.first[node] = tally.labels
    tally.labels += 1
    return True


@kernel
def copy_fronts(lists: LabelLists, nodes: Int32s, fronts: Records, labels: Int64s) -> None:
    """Write the lists of some nodes as fronts."""
    used = 0
    for index in range(len(nodes)):
        front, number = fronts[nodes[index]], lists.first[nodes[index]]
        front.start = used
        while number >= 0:
            labels[used], number = lists.labels[number].figures, lists.labels[number].next
            used += 1
        front.span = used - front.start
