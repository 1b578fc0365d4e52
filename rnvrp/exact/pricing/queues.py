"""The candidates that wait to become labels, and the order in which they are taken."""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records
from rnvrp.core.jit import inline
from rnvrp.exact.pricing.labels import NONE
from rnvrp.exact.pricing.side import Side

CANDIDATE: Final = np.dtype(
    [
        ("time", np.int64),
        ("parent", np.int32),
        ("position", np.int32),  # of the link, in its side
        ("next", np.int64),  # in its cell, or among the free ones
    ]
)
SURVIVOR: Final = np.dtype([("cost", np.float64), ("candidate", np.int64)])
CURSOR: Final = np.dtype(
    [
        ("bucket", np.int64),  # the cell in hand
        ("node", np.int64),
        ("screening", np.int64),  # its next candidate to screen
        ("survivors", np.int64),  # how many of its candidates are on the heap
        ("run", np.int64),  # its run, once it has a label
        ("labels", np.int64),
        ("extended", np.int64),
        ("runs", np.int64),
        ("waiting", np.int64),  # candidates in use
        ("touched", np.int64),  # candidates ever used
        ("free", np.int64),
        ("work", np.int64),
        ("cut_short", np.int64),  # whether the beam has dropped a candidate
    ]
)
_MOST_WITNESSES: Final = 1 << 17


class Agenda(NamedTuple):
    """The state of one pass of labelling.

    ``cells`` has the first candidate of each bucket and node. The nodes with candidates in a bucket form a
    queue, from ``queue_ends[bucket, 0]`` to ``queue_ends[bucket, 1]``, through ``next_node``. ``newest_run``
    has each node's last run so far, and ``allowed`` is scratch for ``dominator``. ``witnesses`` is a
    hash table for each node, from a memory to a label that is likely to dominate others with that memory.
    """

    cursor: Records
    candidates: Records
    heap: Records
    cells: Int32s
    next_node: Int32s
    queue_ends: Int32s
    newest_run: Int32s
    allowed: Int64s
    witnesses: Int32s


def root_agenda(side: Side, candidates: Records, heap: Records, expected: int) -> Agenda:
    """Return the state in which the root's label is settled and nothing waits, for about so many labels."""
    nodes, (buckets, words) = len(side.nodes), side.closed.shape
    cursor = np.zeros(1, CURSOR)
    cursor["labels"] = cursor["runs"] = 1
    cursor["screening"] = cursor["free"] = NONE
    cells, next_node, ends = (np.full((buckets, width), NONE, np.int32) for width in (nodes, nodes, 2))
    newest_run = np.full(nodes, NONE, np.int32)
    newest_run[side.root] = 0
    allowed = np.zeros(words + 1, np.int64)
    witnesses = np.full((nodes, min(8 * expected, _MOST_WITNESSES) // nodes + 1), NONE, np.int32)
    return Agenda(
        cursor.view(np.recarray), candidates, heap, cells, next_node, ends, newest_run, allowed, witnesses
    )


@inline
def push_candidate(agenda: Agenda, node: int, bucket: int, parent: int, position: int, time: int) -> None:
    """Put a candidate into its cell."""
    at = agenda.cursor[0]
    index = at.free
    if index == NONE:
        index = at.touched
        at.touched += 1
    else:
        at.free = agenda.candidates[index].next
    at.waiting += 1
    candidate = agenda.candidates[index]
    candidate.time, candidate.parent, candidate.position = time, parent, position
    candidate.next = agenda.cells[bucket, node]
    agenda.cells[bucket, node] = index
    if candidate.next == NONE:
        agenda.next_node[bucket, node] = NONE
        if agenda.queue_ends[bucket, 0] == NONE:
            agenda.queue_ends[bucket, 0] = node
        else:
            agenda.next_node[bucket, agenda.queue_ends[bucket, 1]] = node
        agenda.queue_ends[bucket, 1] = node


@inline
def release(agenda: Agenda, index: int) -> None:
    """Free the place of a candidate that has been dealt with."""
    at = agenda.cursor[0]
    agenda.candidates[index].next = at.free
    at.free = index
    at.waiting -= 1


@inline
def open_cell(agenda: Agenda) -> bool:
    """Take the next cell that has candidates, and tell whether there was one."""
    at = agenda.cursor[0]
    while agenda.queue_ends[at.bucket, 0] == NONE:
        if at.bucket + 1 == len(agenda.cells):
            return False
        at.bucket += 1
    at.node = agenda.queue_ends[at.bucket, 0]
    agenda.queue_ends[at.bucket, 0] = agenda.next_node[at.bucket, at.node]
    at.screening = agenda.cells[at.bucket, at.node]
    agenda.cells[at.bucket, at.node] = NONE
    return True


@inline
def push_survivor(agenda: Agenda, candidate: int, cost: float) -> None:
    """Put a screened candidate on the heap."""
    at, heap = agenda.cursor[0], agenda.heap
    hole = at.survivors
    at.survivors += 1
    while hole > 0 and heap[(hole - 1) >> 1].cost > cost:
        above = heap[(hole - 1) >> 1]
        heap[hole].cost, heap[hole].candidate = above.cost, above.candidate
        hole = (hole - 1) >> 1
    heap[hole].cost, heap[hole].candidate = cost, candidate


@inline
def pop_cheapest(agenda: Agenda) -> int:
    """Take the cheapest candidate off the heap."""
    at, heap = agenda.cursor[0], agenda.heap
    cheapest = int(heap[0].candidate)
    at.survivors -= 1
    cost, candidate = heap[at.survivors].cost, heap[at.survivors].candidate
    hole = 0
    while 2 * hole + 1 < at.survivors:
        child = 2 * hole + 1
        if child + 1 < at.survivors and heap[child + 1].cost < heap[child].cost:
            child += 1
        if heap[child].cost >= cost:
            break
        heap[hole].cost, heap[hole].candidate = heap[child].cost, heap[child].candidate
        hole = child
    heap[hole].cost, heap[hole].candidate = cost, candidate
    return cheapest
