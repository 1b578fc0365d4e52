"""The labelling kernel: one side of a bidirectional search (Righini and Salani 2006), bucket by bucket.

Extending a label makes *candidates*, which wait in the *cell* of their node and bucket. A cell's candidates
are screened against the node's earlier runs, and the rest are settled by rising cost and extended. A link
that takes no time can refill a cell of the current bucket, which then has another turn.

Most extensions are dominated, and alike ones by the same label. So each is first compared with a *witness*,
looked up by its node and memory, and only becomes a candidate if it survives that.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s, Records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.exact.pricing.labels import NONE, Labels, best_partner, dominates, dominator, no_more_extra
from rnvrp.exact.pricing.prices import Penalties, claim, visit
from rnvrp.exact.pricing.queues import Agenda, open_cell, pop_cheapest, push_candidate, push_survivor, release
from rnvrp.exact.pricing.side import Side, advance, bucket_of

DONE: Final = 0
PAUSED: Final = 1
NO_ROOM: Final = 2

# What becomes of an extension beyond the halfway mark:
DROP: Final = 0
JOIN: Final = 1  # it is joined to its best partner on the other side
CONTINUE: Final = 2  # it goes on, if some partner completes it below the threshold

MEETING: Final = np.dtype([("cost", np.float64), ("label", np.int32), ("partner", np.int32)])


class Task(NamedTuple):
    """What one pass of labelling does.

    ``recall`` holds, for each stop and then for all other nodes, the stops that a label remembers there.
    ``price`` and ``true_cost`` are in the order of the side's links. ``meetings`` gets the best route joined
    over each link, and comes filled with the threshold that a route must be below.

    A ``rough`` pass compares only cost and time, and ``beam`` limits the labels of a run: both are heuristic.
    With ``enumerating``, only a label with the same stops and no higher true cost dominates.
    """

    halfway: int
    beyond: int
    threshold: float
    beam: int
    rough: bool
    bounded: bool
    enumerating: bool
    recall: Int64s
    price: Floats
    true_cost: Floats
    meetings: Records
    twins: Int32s


@kernel
def label_side(
    side: Side, task: Task, penalties: Penalties, labels: Labels, others: Labels, agenda: Agenda, until: int
) -> int:
    """Go on labelling until it is DONE, or has NO_ROOM, or is PAUSED because its work has reached ``until``.

    The root must be label 0. Each turn of the loop leaves a state from which a later call can go on.
    """
    at = agenda.cursor[0]
    while at.work < until:
        if at.labels + 1 >= len(labels.label) or at.waiting + side.most_links >= len(agenda.candidates):
            return NO_ROOM
        if at.extended < at.labels:
            _extend(side, task, penalties, labels, others, agenda, at.extended)
            at.extended += 1
        elif at.screening != NONE or at.survivors > 0:
            _examine(side, task, penalties, labels, agenda)
        elif open_cell(agenda):
            at.run = NONE
        else:
            return DONE
    return PAUSED


@inline
def _extend(
    side: Side, task: Task, penalties: Penalties, labels: Labels, others: Labels, agenda: Agenda, index: int
) -> None:
    at, label, node = agenda.cursor[0], labels.label[index], labels.trail[index].node
    for position in range(side.first[node], side.first[node + 1]):
        link = side.links[position]
        if label.time > link.deadline:
            break
        at.work += 2
        head = side.nodes[link.head]
        if labels.memory[index, head.word] & head.bit or label.load + link.load > side.capacity:
            continue
        time = advance(side, link, label.time)
        if time > head.closes or not _extra_fits(side, labels, index, position):
            continue
        cost = label.cost + task.price[position]
        if time > task.halfway and not _meet(
            side, task, penalties, labels, others, at, index, position, time
        ):
            continue
        newest = agenda.newest_run[link.head]
        if task.rough and newest != NONE and labels.runs[newest].floor <= cost:
            continue
        bucket = bucket_of(side.origin, side.rate, labels.last_run.shape[1], time)
        if not (task.rough or task.enumerating):
            _draft(side, task, penalties, labels, agenda, link.head, bucket, index, position, time)
            if _has_witness(penalties, labels, agenda, link.head):
                continue
        push_candidate(agenda, link.head, bucket, index, position, time)


@inline
def _extra_fits(side: Side, labels: Labels, index: int, position: int) -> bool:
    fits = True
    for load in range(labels.extra.shape[1]):
        fits &= labels.extra[index, load] + side.extra[position, load] <= side.extra_capacity[load]
    return fits


@inline
def _meet(
    side: Side,
    task: Task,
    penalties: Penalties,
    labels: Labels,
    others: Labels,
    at: Records,
    index: int,
    position: int,
    time: int,
) -> bool:
    """Deal with an extension beyond the halfway mark, and tell whether it goes on."""
    if task.beyond == DROP:
        return False
    meeting = task.meetings[position]
    going_on = task.beyond == CONTINUE
    cost = labels.label[index].cost + task.price[position]
    allowance = (task.threshold if going_on else meeting.cost) - cost
    partner, added, looked = best_partner(
        side, labels, others, penalties, index, position, time, allowance, task.bounded, going_on
    )
    at.work += looked + 2
    if partner == NONE:
        return False
    meeting.cost, meeting.label, meeting.partner = cost + added, index, partner
    return going_on


@inline
def _examine(side: Side, task: Task, penalties: Penalties, labels: Labels, agenda: Agenda) -> None:
    """Screen the next candidate of the cell or, once all are screened, settle the cheapest that is left."""
    at = agenda.cursor[0]
    screening = at.screening != NONE
    if screening:
        index = int(at.screening)
        at.screening = agenda.candidates[index].next
    else:
        index = pop_cheapest(agenda)
        if at.run != NONE and at.labels - labels.runs[at.run].first >= task.beam:
            at.cut_short = True
            release(agenda, index)
            return
    candidate = agenda.candidates[index]
    parent, position, time = candidate.parent, candidate.position, candidate.time
    _draft(side, task, penalties, labels, agenda, at.node, at.bucket, parent, position, time)
    if task.enumerating:
        needless = not screening and _has_better_twin(task, labels, at)
    else:
        needless = _dominated(task, penalties, labels, agenda, screening)
    if screening and not needless:
        push_survivor(agenda, index, labels.label[at.labels].cost)
        return
    release(agenda, index)
    if not needless:
        _settle(labels, agenda)


@inline
def _draft(
    side: Side,
    task: Task,
    penalties: Penalties,
    labels: Labels,
    agenda: Agenda,
    head: int,
    bucket: int,
    parent: int,
    position: int,
    time: int,
) -> None:
    """Write an extension out in full, as the label after the last."""
    at = agenda.cursor[0]
    new = at.labels
    label, trail, node = labels.label[new], labels.trail[new], side.nodes[head]
    row = node.row
    trail.parent, trail.link, trail.node = parent, side.ids[position], head
    if task.enumerating:
        trail.spent = labels.trail[parent].spent + task.true_cost[position]
    cost = labels.label[parent].cost + task.price[position]
    for word in range(labels.counts.shape[1]):
        counts, refund = claim(penalties, side.ids[position], word, labels.counts[parent, word])
        labels.counts[new, word], penalty = visit(penalties, row, word, counts)
        cost += refund + penalty
    digest = merged = 0
    for word in range(labels.memory.shape[1]):
        served = node.bit if word == node.word else 0
        labels.memory[new, word] = memory = (labels.memory[parent, word] | served) & task.recall[row, word]
        # A stop that this label can no longer reach in time is no loss if a dominator remembers it.
        agenda.allowed[word] = memory | (side.closed[bucket, word] & task.recall[row, word])
        digest |= memory
        merged |= agenda.allowed[word]
    agenda.allowed[len(agenda.allowed) - 1] = merged
    for load in range(labels.extra.shape[1]):
        labels.extra[new, load] = labels.extra[parent, load] + side.extra[position, load]
    label.cost, label.time, label.digest = cost, time, digest
    label.load = labels.label[parent].load + side.links[position].load
    at.work += 4


@inline
def _dominated(task: Task, penalties: Penalties, labels: Labels, agenda: Agenda, screening: bool) -> bool:
    """Compare the draft with the node's earlier runs when screening, and otherwise with the open run."""
    at = agenda.cursor[0]
    if not task.rough and _has_witness(penalties, labels, agenda, at.node):
        return True
    index = int(agenda.newest_run[at.node] if screening else at.run)
    while index != NONE and labels.runs[index].floor <= labels.label[at.labels].cost:
        found, looked = dominator(
            labels, penalties, labels.runs[index], at.labels, agenda.allowed, task.rough
        )
        at.work += looked + 1
        if found != NONE:
            agenda.witnesses[at.node, _slot(labels, agenda)] = found
            return True
        index = labels.runs[index].previous if screening else NONE
    return False


@inline
def _has_witness(penalties: Penalties, labels: Labels, agenda: Agenda, node: int) -> bool:
    """Compare the draft with the one label that did best against drafts with its memory."""
    witness = agenda.witnesses[node, _slot(labels, agenda)]
    return witness != NONE and dominates(labels, penalties, witness, agenda.cursor[0].labels, agenda.allowed)


@inline
def _slot(labels: Labels, agenda: Agenda) -> int:
    digest = labels.label[agenda.cursor[0].labels].digest
    mixed = ((digest ^ digest >> 31) & 0x7FFFFFFF) * 0x9E3779B1 & 0xFFFFFFFF
    return int(mixed * agenda.witnesses.shape[1] >> 32)


@step
def _has_better_twin(task: Task, labels: Labels, at: Records) -> bool:
    """Look for a label with the draft's node and stops that is no worse. Enter the draft if there is none."""
    new = at.labels
    key = int(at.node)
    for word in range(labels.memory.shape[1]):
        key = (key * 1_000_003 + labels.memory[new, word] % 2_147_483_629) % 2_147_483_647
    slot = key % len(task.twins)
    other = task.twins[slot]
    while other != NONE:
        at.work += 4
        rival, mine = labels.label[other], labels.label[new]
        better = labels.trail[other].node == at.node and labels.trail[other].spent <= labels.trail[new].spent
        better &= rival.time <= mine.time and rival.load <= mine.load
        for word in range(labels.memory.shape[1]):
            better &= labels.memory[other, word] == labels.memory[new, word]
        if better and no_more_extra(labels, other, new):
            return True
        other = labels.trail[other].twin
    labels.trail[new].twin = task.twins[slot]
    task.twins[slot] = new
    return False


@inline
def _settle(labels: Labels, agenda: Agenda) -> None:
    """Keep the draft, at the end of the cell's run."""
    at = agenda.cursor[0]
    if at.run == NONE:
        at.run = at.runs
        at.runs += 1
        run = labels.runs[at.run]
        run.first, run.previous = at.labels, agenda.newest_run[at.node]
        run.floor = labels.label[at.labels].cost
        if run.previous != NONE:
            run.floor = min(run.floor, labels.runs[run.previous].floor)
        agenda.newest_run[at.node] = labels.last_run[at.node, at.bucket] = at.run
    slot = _slot(labels, agenda)
    witness = agenda.witnesses[at.node, slot]
    if witness == NONE or labels.label[witness].cost > labels.label[at.labels].cost:
        agenda.witnesses[at.node, slot] = at.labels
    at.labels += 1
    labels.runs[at.run].last = at.labels
