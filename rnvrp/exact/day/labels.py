"""Labels of a working day: how they are stored, compared and joined.

A label is a partial route with its departure function. At a time t it has cost ``cost`` and the wage for
t less its departure. Of two labels at one time, the one that has paid less is no worse, so a label needs only
the times at which no other has (Lera-Romero, Miranda-Bront and Soulignac 2020).
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s, Records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, step
from rnvrp.exact.day.departures import departure_at, durations, shortest_route, trim
from rnvrp.exact.day.side import DaySide
from rnvrp.exact.pricing.bits import FIELD, LOW, TOP, lowest_bit
from rnvrp.exact.pricing.prices import Penalties, charge

NONE: Final = -1

LABEL: Final = np.dtype(
    [
        ("cost", np.float64),  # reduced, without the wage
        ("spent", np.float64),  # the true cost, without the wage
        ("since", np.float64),  # its first and last time
        ("until", np.float64),
        ("latest", np.float64),  # its last departure
        ("shortest", np.float64),  # time since the departure
        ("longest", np.float64),
        ("length", np.int64),
        ("first", np.int32),  # of its pieces
        ("last", np.int32),
        ("state", np.int32),  # its row of memory, counts and loads, which the labels of one leg share
        ("parent", np.int32),
        ("link", np.int32),  # in its side
        ("node", np.int32),
        ("twin", np.int64),  # when enumerating, the label before it in its slot of the hash table
    ]
)
ENTRY: Final = np.dtype(
    [
        ("floor", np.float64),  # the least that the label has cost, with the wage
        ("credit", np.float64),  # its cost less the wage up to its last departure
        ("since", np.float64),
        ("digest", np.int64),  # the words of its memory, merged into one
        ("load", np.int64),
        ("label", np.int64),
    ]
)
MEETING: Final = np.dtype(
    [
        ("cost", np.float64),
        ("duration", np.float64),
        ("label", np.int64),
        ("link", np.int64),
        ("partner", np.int64),
    ]
)

# What becomes of an extension beyond the halfway mark:
DROP: Final = 0
JOIN: Final = 1  # it is joined to its best partner on the other side
CONTINUE: Final = 2  # it goes on, if some partner completes it below the threshold


class DayTask(NamedTuple):
    """What one pass of labelling does.

    The halfway mark is a time and a load, of which one is out of reach. No route lasts longer than ``limit``.
    Unless the pass is ``strict``, a label may dominate one that left later: exact only with no limit.
    A ``rough`` pass compares only cost and time, and ``beam`` limits the labels of a node in each of so many
    ``buckets``: both are heuristic. With ``enumerating``, only a label with the same stops dominates, by its
    true cost.

    ``price`` and ``true_cost`` are for each link, and ``leg_price`` is the least of each leg. ``meetings``
    gets the best route joined over each leg, and comes filled with the threshold that a route must be below.
    ``used`` gets the links over which any is joined.
    """

    halfway: float
    half_load: int
    beyond: int
    wage: float
    limit: float
    strict: bool
    rough: bool
    beam: int
    buckets: int
    bounded: bool
    enumerating: bool
    recall: Int64s
    price: Floats
    true_cost: Floats
    leg_price: Floats
    meetings: Records
    used: Bools
    twins: Int32s


class DayLabels(NamedTuple):
    """The labels of one side.

    ``memory`` is the set of stops that a label may not serve next, and ``counts`` its counters for penalties.
    ``collected`` is what it has picked up, and ``peak`` the most on board if its route ended here. A node's
    row of ``shelves`` lists ``shelved[node]`` labels, the cheapest last.
    """

    label: Records
    pieces: Records
    memory: Int64s
    counts: Int64s
    collected: Int64s
    peak: Int64s
    shelves: Records
    shelved: Int64s


@inline
def measure(pieces: Records, label: Records) -> bool:
    """Bring a label's figures up to date with its function, and tell whether any of that is left."""
    if label.last == label.first:
        return False
    label.since, label.until = pieces[label.first].since, pieces[label.last - 1].until
    label.latest = departure_at(pieces[label.last - 1], label.until)
    label.shortest, label.longest = durations(pieces, label.first, label.last)
    return True


@step
def shelve(labels: DayLabels, index: int, wage: float) -> int:
    """Enter a label on its node's shelf, and return how many entries had to move."""
    label = labels.label[index]
    node, floor = label.node, label.cost + wage * label.shortest
    slot = labels.shelved[node]
    while slot > 0 and labels.shelves[node, slot - 1].floor < floor:
        copy_record(labels.shelves[node, slot], labels.shelves[node, slot - 1])
        slot -= 1
    entry = labels.shelves[node, slot]
    entry.floor, entry.credit, entry.since = floor, label.cost - wage * label.latest, label.since
    entry.digest, entry.label = 0, index
    entry.load = labels.peak[label.state, 0] if labels.peak.shape[1] else 0
    for word in range(labels.memory.shape[1]):
        entry.digest |= labels.memory[label.state, word]
    labels.shelved[node] += 1
    return int(labels.shelved[node] - slot)


@inline
def handicap(
    labels: DayLabels, penalties: Penalties, rival: int, own: int, allowed: Int64s, lead: float
) -> float:
    """Return the penalties that one state may come to pay and another escape.

    It is infinite if that is more than ``lead``, or if the rival cannot do all that the other can.
    ``allowed`` holds the stops that it may remember.
    """
    for word in range(labels.memory.shape[1]):
        if labels.memory[rival, word] & ~allowed[word]:
            return math.inf
    total = 0.0
    for word in range(labels.counts.shape[1]):
        higher = (labels.counts[rival, word] + (labels.counts[own, word] ^ LOW)) & TOP
        while higher:
            total += penalties.amount[word, lowest_bit(higher) // FIELD]
            if total > lead:
                return math.inf
            higher &= higher - 1
    for load in range(labels.peak.shape[1]):
        if labels.peak[rival, load] > labels.peak[own, load]:
            return math.inf
        if labels.collected[rival, load] > labels.collected[own, load]:
            return math.inf
    return total


@inline
def yield_to(task: DayTask, pieces: Records, label: Records, rival: Records, cost: float, room: int) -> int:
    """Remove the times at which a label is no better than a rival of some cost. Return the work done."""
    excess = cost - (label.spent if task.enumerating else label.cost)
    margin = excess / task.wage if task.wage > 0 else (1e18 if excess > 1e-11 else -1e18)
    margin = max(margin, 0.0) if task.strict else margin
    if (
        min(label.longest - rival.shortest, rival.latest - pieces[label.first].departure) < margin - 1e-6
        or rival.since > label.until + 1e-6
        or rival.length > label.length
    ):
        return 1
    size = label.last - label.first + rival.last - rival.first
    if 4 * size <= room:
        label.last = trim(pieces, label.first, label.last, rival, margin)
        measure(pieces, label)
    return int(4 + 2 * size)


@step
def best_partner(
    side: DaySide,
    task: DayTask,
    penalties: Penalties,
    labels: DayLabels,
    others: DayLabels,
    draft: Records,
    cost: float,
    meeting: Records,
    any_will_do: bool,
) -> int:
    """Complete a draft that costs ``cost`` on reaching its node, if that beats a meeting. Return the work."""
    node, state, wage = draft.node, labels.label[draft.parent].state, task.wage
    floor, credit, work = cost + wage * draft.shortest, cost - wage * draft.latest, 0
    for slot in range(others.shelved[node] - 1, -1, -1):
        entry = others.shelves[node, slot]
        work += 1
        least = max(floor + entry.floor, credit + entry.credit)
        if task.bounded and floor + entry.floor >= meeting.cost:
            break
        if (least >= meeting.cost) | (entry.since + draft.since > 0):
            continue
        if labels.memory.shape[1] == 1 and entry.digest & labels.memory[state, 0]:
            continue
        partner = others.label[entry.label]
        work += 3
        added = _joining(side, penalties, labels, others, state, partner.state, meeting.cost - least)
        if least + added >= meeting.cost or draft.length + partner.length > side.length_cap:
            continue
        duration = shortest_route(labels.pieces, draft, others.pieces, partner)
        work += 2 * (draft.last - draft.first + partner.last - partner.first)
        # Partners that only bound a label may come from a pass that did not mind the limit.
        fits = duration < math.inf and (duration <= task.limit or task.beyond == CONTINUE)
        if fits and cost + partner.cost + added + wage * duration < meeting.cost:
            meeting.cost, meeting.duration = cost + partner.cost + added + wage * duration, duration
            meeting.label, meeting.link, meeting.partner = draft.parent, draft.link, entry.label
            if any_will_do:
                break
    return work


@inline
def _joining(
    side: DaySide,
    penalties: Penalties,
    labels: DayLabels,
    others: DayLabels,
    own: int,
    other: int,
    allowance: float,
) -> float:
    """Return the penalties for joining two states, which are infinite if they do not fit together."""
    for load in range(labels.peak.shape[1]):
        before = labels.peak[own, load] + others.collected[other, load]
        if max(before, others.peak[other, load] + labels.collected[own, load]) > side.loads.capacity[load]:
            return math.inf
    for word in range(labels.memory.shape[1]):
        if labels.memory[own, word] & others.memory[other, word]:
            return math.inf
    total = 0.0
    for word in range(labels.counts.shape[1]):
        full = (labels.counts[own, word] + others.counts[other, word] + penalties.bias[word]) & TOP
        total += charge(penalties, word, full)
        if total >= allowance:
            break
    return total
