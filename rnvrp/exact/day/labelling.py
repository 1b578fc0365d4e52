"""The labelling kernel of a working day: one side, by rising time or load, and then by cost.

A *candidate* is a label and a leg to take from it. All links of the leg lead to the same memory, counts and
loads, so they share one search for the rivals that may dominate them. Most candidates end sooner, on a
*draft* that is as quick and as cheap as any of the links and yet is dominated.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, kernel, step
from rnvrp.exact.day.departures import cut_after, drive
from rnvrp.exact.day.labels import (
    CONTINUE,
    DROP,
    NONE,
    DayLabels,
    DayTask,
    best_partner,
    handicap,
    measure,
    shelve,
    yield_to,
)
from rnvrp.exact.day.side import BUCKETS, DaySide
from rnvrp.exact.pricing.prices import Penalties, visit

CANDIDATE: Final = np.dtype([("key", np.float64), ("parent", np.int32), ("leg", np.int32)])
RIVAL: Final = np.dtype([("cost", np.float64), ("label", np.int64)])
CURSOR: Final = np.dtype(
    [
        ("labels", np.int64),
        ("pieces", np.int64),
        ("waiting", np.int64),  # candidates
        ("extended", np.int64),  # labels
        ("widest", np.int64),  # the most pieces of a label
        ("fullest", np.int64),  # the most labels on a shelf
        ("rivals", np.int64),  # of the candidate in hand
        ("next_rival", np.int64),  # the slot of the shelf, or the twin, at which the search for them goes on
        ("work", np.int64),
        ("cut_short", np.int64),  # whether the beam has dropped a candidate
    ]
)
_MOST_COST: Final = 1e5
"""A candidate's key is its bucket times twice this, plus its cost."""


class DayAgenda(NamedTuple):
    """The state of one pass.

    No leg has more than ``most_links`` links, and a link adds no more than ``most_pieces`` to a function.
    ``taken`` counts the candidates kept for each node and bucket. ``allowed`` holds the stops that a rival
    may remember, and then those words merged into one. ``trial`` is a meeting that is not kept.
    """

    most_links: int
    most_pieces: int
    cursor: Records
    heap: Records
    rivals: Records
    taken: Int32s
    allowed: Int64s
    trial: Records


@kernel
def label_side(
    side: DaySide,
    task: DayTask,
    penalties: Penalties,
    labels: DayLabels,
    others: DayLabels,
    agenda: DayAgenda,
    until: int,
) -> bool:
    """Go on labelling, and tell whether it is done. It pauses when short of room, or at ``until`` of work."""
    at = agenda.cursor[0]
    while (
        at.work < until
        and at.labels + agenda.most_links < len(labels.label)
        and at.pieces + (agenda.most_links + 1) * 8 * (at.widest + agenda.most_pieces) < len(labels.pieces)
        and at.fullest + agenda.most_links < labels.shelves.shape[1]
        and at.waiting + len(side.nodes) < len(agenda.heap)
    ):
        if at.extended < at.labels:
            _extend(side, task, labels, others, agenda, at.extended)
            at.extended += 1
        elif at.waiting > 0:
            parent, leg = _pop(agenda)
            _examine(side, task, penalties, labels, others, agenda, parent, leg)
        else:
            return True
    return False


@step
def _extend(
    side: DaySide, task: DayTask, labels: DayLabels, others: DayLabels, agenda: DayAgenda, index: int
) -> None:
    """Make a candidate of each leg that a label might gain by."""
    label = labels.label[index]
    if side.backward and side.by_load and labels.collected[label.state, 0] > task.half_load:
        return
    for position in range(side.first_leg[label.node], side.first_leg[label.node + 1]):
        leg = side.legs[position]
        head = side.nodes[leg.head]
        agenda.cursor[0].work += 1
        time = max(label.since + leg.least, side.windows[head.first_window].opens)
        if (
            time > side.windows[head.last_window - 1].closes + 1e-6
            or labels.memory[label.state, head.word] & head.bit
        ):
            continue
        duration = max(label.shortest + leg.least, time - label.latest)
        fits = duration <= task.limit and label.length + leg.length <= side.length_cap
        for load in range(labels.peak.shape[1]):
            fits &= _peak(side, labels, label.state, leg.head, load) <= side.loads.capacity[load]
        if not fits:
            continue
        cost = label.cost + task.leg_price[position] + task.wage * duration
        if time > _mark(side, task, labels, label, leg.head):
            partners = others.shelved[leg.head] if task.beyond != DROP else 0
            if (
                partners == 0
                or cost + others.shelves[leg.head, partners - 1].floor >= task.meetings[position].cost
            ):
                continue
        bucket = _bucket(side, task, labels, label, leg)
        _push(agenda, 2 * _MOST_COST * bucket + min(max(cost, -_MOST_COST), _MOST_COST), index, position)


@inline
def _peak(side: DaySide, labels: DayLabels, state: int, node: int, load: int) -> int:
    # What comes off at a node has been on board all the way.
    off, on = side.loads.off[node, load], side.loads.on[node, load]
    return int(max(labels.peak[state, load] + off, labels.collected[state, load] + on))


@inline
def _mark(side: DaySide, task: DayTask, labels: DayLabels, parent: Records, node: int) -> float:
    """Return the time at which a label's extension to a node passes the halfway mark."""
    if side.nodes[node].row == side.stops:
        return -math.inf
    if side.by_load and not side.backward and _peak(side, labels, parent.state, node, 0) > task.half_load:
        return -math.inf
    return task.halfway


@inline
def _bucket(side: DaySide, task: DayTask, labels: DayLabels, parent: Records, leg: Records) -> int:
    if side.by_load:
        share = _peak(side, labels, parent.state, leg.head, 0) / (side.loads.capacity[0] + 1)
    else:
        opens = side.windows[side.nodes[leg.head].first_window].opens
        share = (max(parent.since + leg.least, opens) - side.origin) / side.span
    return int(min(max(share * task.buckets, 0.0), task.buckets - 1.0))


@step
def _examine(
    side: DaySide,
    task: DayTask,
    penalties: Penalties,
    labels: DayLabels,
    others: DayLabels,
    agenda: DayAgenda,
    index: int,
    position: int,
) -> None:
    """Take a label over each link of a leg. Join what is beyond the halfway mark, and keep what is needed."""
    at, parent, leg = agenda.cursor[0], labels.label[index], side.legs[position]
    head, state = side.nodes[leg.head], at.labels
    mark, bucket = _mark(side, task, labels, parent, leg.head), _bucket(side, task, labels, parent, leg)
    may_wait = side.windows[head.last_window - 1].opens
    joins = task.beyond != DROP and max(parent.until + leg.most, may_wait) + 1 > mark
    keeps = task.beyond == CONTINUE or parent.since + leg.least <= mark + 1
    if keeps and agenda.taken[leg.head, bucket] >= task.beam:
        keeps, at.cut_short = False, True
    if not (keeps or joins):
        return
    penalty = _enter(side, task, penalties, labels, agenda, parent, leg) if keeps else 0.0
    first, last = side.first_link[position], side.first_link[position + 1]
    for turn in range(first - (last - first > 1), last):
        hopeful = turn < first
        if turn <= first:
            _seek_rivals(task, labels, at, leg.head, state)
        draft, link = labels.label[at.labels], leg if hopeful else side.links[turn]
        cost = parent.cost + (task.leg_price[position] if hopeful else task.price[turn])
        draft.cost, draft.length = cost + penalty, parent.length + link.length
        draft.spent = parent.spent + task.true_cost[max(turn, first)]
        draft.state, draft.parent, draft.link, draft.node = state, index, turn, leg.head
        draft.first = draft.last = at.pieces
        if draft.length <= side.length_cap:
            draft.last = drive(
                labels.pieces, parent, link, side.bends, head, side.windows, task.limit, at.pieces
            )
        at.work += 8 + 2 * (draft.last - draft.first)
        met = kept = measure(labels.pieces, draft)
        met = met and joins and (hopeful or draft.until >= mark)
        met = met and _meet(side, task, penalties, labels, others, agenda, position, cost, hopeful)
        if kept and keeps and not (met and task.beyond == CONTINUE):
            draft.last = cut_after(labels.pieces, draft.first, draft.last, mark)
            kept = measure(labels.pieces, draft)
        # A leg has no true cost of its own to compare with a twin's.
        kept = (
            kept and keeps and ((hopeful and task.enumerating) or _survives(task, penalties, labels, agenda))
        )
        if hopeful:
            joins, keeps = met, kept
            if not (joins or keeps):
                return
        elif kept:
            _keep(task, labels, agenda)
    agenda.taken[leg.head, bucket] += at.labels > state
    for new in range(state, at.labels):
        at.widest = max(at.widest, labels.label[new].last - labels.label[new].first)
        if task.enumerating:
            slot = _slot(task, labels, leg.head, state)
            labels.label[new].twin, task.twins[slot] = task.twins[slot], new
        else:
            at.work += shelve(labels, new, task.wage) // 2
    at.fullest = max(at.fullest, labels.shelved[leg.head])


@inline
def _enter(
    side: DaySide,
    task: DayTask,
    penalties: Penalties,
    labels: DayLabels,
    agenda: DayAgenda,
    parent: Records,
    leg: Records,
) -> float:
    """Write the state after a leg into the next row, and return the penalties paid on the way."""
    old, new, node = parent.state, agenda.cursor[0].labels, side.nodes[leg.head]
    row, total = node.row, 0.0
    for word in range(labels.counts.shape[1]):
        labels.counts[new, word], penalty = visit(penalties, row, word, labels.counts[old, word])
        total += penalty
    time = max(parent.since + leg.least, side.windows[node.first_window].opens)
    bucket, merged = int(min(max((time - side.origin) / side.span * BUCKETS, 0.0), BUCKETS - 1.0)), 0
    for word in range(labels.memory.shape[1]):
        served = node.bit if word == node.word else 0
        labels.memory[new, word] = memory = (labels.memory[old, word] | served) & task.recall[row, word]
        # A stop that this label can no longer reach in time is no loss if a rival remembers it.
        agenda.allowed[word] = memory if task.enumerating else memory | side.closed[bucket, word]
        merged |= agenda.allowed[word]
    agenda.allowed[len(agenda.allowed) - 1] = merged
    for load in range(labels.peak.shape[1]):
        labels.peak[new, load] = _peak(side, labels, old, leg.head, load)
        labels.collected[new, load] = labels.collected[old, load] + side.loads.on[leg.head, load]
    return total


@inline
def _meet(
    side: DaySide,
    task: DayTask,
    penalties: Penalties,
    labels: DayLabels,
    others: DayLabels,
    agenda: DayAgenda,
    position: int,
    cost: float,
    hopeful: bool,
) -> bool:
    """Tell whether a partner completes the draft at a cost that is of use, and note a real route's."""
    at, trial, meeting = agenda.cursor[0], agenda.trial[0], task.meetings[position]
    draft, any_will_do = labels.label[at.labels], hopeful or task.beyond == CONTINUE
    trial.cost, trial.label = meeting.cost, NONE
    at.work += best_partner(side, task, penalties, labels, others, draft, cost, trial, any_will_do)
    if trial.label != NONE and not hopeful:
        task.used[draft.link] = True
        if not any_will_do:
            copy_record(meeting, trial)
    return bool(trial.label != NONE)


@inline
def _slot(task: DayTask, labels: DayLabels, node: int, state: int) -> int:
    key = int(node)
    for word in range(labels.memory.shape[1]):
        key = (key * 1_000_003 + labels.memory[state, word] % 2_147_483_629) % 2_147_483_647
    return key % len(task.twins)


@inline
def _seek_rivals(task: DayTask, labels: DayLabels, at: Records, node: int, state: int) -> None:
    at.rivals = 0
    at.next_rival = (
        task.twins[_slot(task, labels, node, state)] if task.enumerating else labels.shelved[node] - 1
    )


@step
def _survives(task: DayTask, penalties: Penalties, labels: DayLabels, agenda: DayAgenda) -> bool:
    """Trim the draft by the rivals found so far and then by more, and tell whether any of it is left."""
    at = agenda.cursor[0]
    draft, room, index = labels.label[at.labels], 8 * (at.widest + agenda.most_pieces), 0
    while draft.last > draft.first:
        if index == at.rivals and not (
            _find_twin(labels, penalties, agenda)
            if task.enumerating
            else _find_rival(task, penalties, labels, agenda)
        ):
            return True
        rival = agenda.rivals[index]
        at.work += yield_to(task, labels.pieces, draft, labels.label[rival.label], rival.cost, room)
        index += 1
    return False


@inline
def _find_rival(task: DayTask, penalties: Penalties, labels: DayLabels, agenda: DayAgenda) -> bool:
    """Go on along the shelf to a label that may dominate some of the draft, and tell whether there is one."""
    at = agenda.cursor[0]
    draft = labels.label[at.labels]
    ceiling = draft.cost + task.wage * draft.longest + 1e-9
    credit = draft.cost - task.wage * labels.pieces[draft.first].departure + 1e-9
    load = labels.peak[draft.state, 0] if labels.peak.shape[1] else 0
    barred, until, node = ~agenda.allowed[len(agenda.allowed) - 1], draft.until + 1e-6, draft.node
    slot, found = at.next_rival, False
    while not found and slot >= 0 and labels.shelves[node, slot].floor <= ceiling:
        entry = labels.shelves[node, slot]
        slot -= 1
        likely = task.rough | ((entry.digest & barred == 0) & (entry.load <= load))
        if likely & (entry.credit <= credit) & (entry.since <= until):
            rival, lead = labels.label[entry.label], min(ceiling - entry.floor, credit - entry.credit)
            at.work += 3
            added = (
                0.0
                if task.rough
                else handicap(labels, penalties, rival.state, draft.state, agenda.allowed, lead)
            )
            found = added < math.inf and _add_rival(agenda, entry.label, rival.cost + added)
    at.work += (at.next_rival - slot) // 2
    at.next_rival = slot
    return found


@inline
def _find_twin(labels: DayLabels, penalties: Penalties, agenda: DayAgenda) -> bool:
    """Go on to a label with the draft's node and stops, and no more load. Tell whether there is one."""
    at = agenda.cursor[0]
    draft = labels.label[at.labels]
    while at.next_rival != NONE:
        index = at.next_rival
        twin = labels.label[index]
        at.next_rival = twin.twin
        at.work += 8
        same = twin.node == draft.node
        for word in range(labels.memory.shape[1]):
            same &= labels.memory[twin.state, word] == labels.memory[draft.state, word]
        if same and handicap(labels, penalties, twin.state, draft.state, agenda.allowed, math.inf) < math.inf:
            return _add_rival(agenda, index, twin.spent)
    return False


@inline
def _add_rival(agenda: DayAgenda, label: int, cost: float) -> bool:
    at = agenda.cursor[0]
    if at.rivals == len(agenda.rivals):
        return False
    agenda.rivals[at.rivals].label, agenda.rivals[at.rivals].cost = label, cost
    at.rivals += 1
    return True


@inline
def _keep(task: DayTask, labels: DayLabels, agenda: DayAgenda) -> None:
    """Make the draft a label, and the first rival of the links that follow."""
    at = agenda.cursor[0]
    draft = labels.label[at.labels]
    if _add_rival(agenda, at.labels, 0.0):
        copy_record(agenda.rivals[at.rivals - 1], agenda.rivals[0])
        agenda.rivals[0].label, agenda.rivals[0].cost = (
            at.labels,
            draft.spent if task.enumerating else draft.cost,
        )
    at.pieces = draft.last
    at.labels += 1


@inline
def _push(agenda: DayAgenda, key: float, parent: int, leg: int) -> None:
    at, heap = agenda.cursor[0], agenda.heap
    hole = at.waiting
    at.waiting += 1
    while hole > 0 and heap[(hole - 1) >> 1].key > key:
        copy_record(heap[hole], heap[(hole - 1) >> 1])
        hole = (hole - 1) >> 1
    heap[hole].key, heap[hole].parent, heap[hole].leg = key, parent, leg


@inline
def _pop(agenda: DayAgenda) -> tuple[int, int]:
    at, heap = agenda.cursor[0], agenda.heap
    parent, leg, hole = int(heap[0].parent), int(heap[0].leg), 0
    at.waiting -= 1
    at.work += 16
    while 2 * hole + 1 < at.waiting:
        child = 2 * hole + 1
        child += heap[child + 1].key < heap[child].key
        if heap[child].key >= heap[at.waiting].key:
            break
        copy_record(heap[hole], heap[child])
        hole = child
    copy_record(heap[hole], heap[at.waiting])
    return parent, leg
