"""Labels: how they are stored, compared and joined.

A label is a partial route. Those of one node and one bucket are settled together, by rising cost, and lie
side by side as a *run*. A search through a node's labels leaves each run at the first that is too dear.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records
from rnvrp.core.jit import inline
from rnvrp.exact.pricing.bits import FIELD, LOW, TOP, lowest_bit
from rnvrp.exact.pricing.prices import Penalties, charge, claim
from rnvrp.exact.pricing.side import Side, bucket_of

NONE: Final = -1

LABEL: Final = np.dtype(
    [
        ("cost", np.float64),  # reduced
        ("time", np.int64),
        ("load", np.int64),
        ("digest", np.int64),  # the words of its memory, merged into one
    ]
)
TRAIL: Final = np.dtype(
    [
        ("parent", np.int32),
        ("link", np.int32),  # in the network
        ("node", np.int32),
        ("twin", np.int32),  # when enumerating, the label before it in its slot of the hash table
        ("spent", np.float64),  # the true cost
    ]
)
RUN: Final = np.dtype(
    [
        ("first", np.int32),
        ("last", np.int32),
        ("previous", np.int64),  # the node's run before this one
        ("floor", np.float64),  # the least cost in this run and all before it
    ]
)


class Labels(NamedTuple):
    """The labels of one side. Each has a row in ``label``, ``trail``, ``memory``, ``counts`` and ``extra``.

    ``memory`` is the set of stops that it may not serve next, ``counts`` its counters for penalties, and
    ``extra`` its further loads. Once labelling has ended, ``last_run`` gives for each node and bucket the
    node's last run in that bucket or before it.
    """

    origin: int
    label: Records
    trail: Records
    memory: Int64s
    counts: Int64s
    extra: Int64s
    runs: Records
    last_run: Int32s


def root_label(side: Side, penalties: Penalties, room: int) -> Labels:
    """Make room for some labels, of which label 0, alone in run 0, is the empty route at the side's root."""
    buckets, words = side.closed.shape
    widths = words, len(penalties.bias), len(side.extra_capacity)
    memory, counts, extra = (np.empty((room, width), np.int64) for width in widths)
    label, trail, runs = (np.empty(room, fields) for fields in (LABEL, TRAIL, RUN))
    memory[0] = counts[0] = extra[0] = label[0] = trail[0] = runs[0] = 0
    label["time"][0] = side.nodes.view(np.ndarray)["opens"][side.root]
    trail["node"][0], trail["parent"][0], trail["link"][0], trail["twin"][0] = side.root, NONE, NONE, NONE
    runs["last"][0], runs["previous"][0] = 1, NONE
    last_run = np.full((len(side.nodes), buckets), NONE, np.int32)
    last_run[side.root, 0] = 0
    label, trail, runs = (table.view(np.recarray) for table in (label, trail, runs))
    return Labels(side.origin, label, trail, memory, counts, extra, runs, last_run)


@inline
def dominator(
    labels: Labels, penalties: Penalties, run: Records, new: int, allowed: Int64s, rough: bool
) -> tuple[int, int]:
    """Return a label of a run that makes label ``new`` needless, or NONE, and how many were looked at.

    ``allowed`` holds the stops that a dominator may remember, and then those words merged into one.
    """
    mine = labels.label[new]
    cost, time, load, barred = mine.cost, mine.time, mine.load, ~allowed[len(allowed) - 1]
    other = run.first
    while other < run.last and labels.label[other].cost <= cost:
        rival = labels.label[other]
        if rough and rival.time <= time:
            return other, other - run.first
        likely = (rival.digest & barred == 0) & (rival.load <= load) & (rival.time <= time)
        if likely and _outweighs(labels, penalties, other, new, allowed, cost - rival.cost):
            return other, other - run.first
        other += 1
    return NONE, other - run.first


@inline
def dominates(labels: Labels, penalties: Penalties, other: int, new: int, allowed: Int64s) -> bool:
    """Tell whether a label of the same node makes label ``new`` needless."""
    rival, mine = labels.label[other], labels.label[new]
    likely = (rival.cost <= mine.cost) & (rival.load <= mine.load) & (rival.time <= mine.time)
    return likely and _outweighs(labels, penalties, other, new, allowed, mine.cost - rival.cost)


@inline
def _outweighs(
    labels: Labels, penalties: Penalties, rival: int, new: int, allowed: Int64s, lead: float
) -> bool:
    # Wherever the rival's count is higher, it may come to pay a penalty that the new label escapes.
    for word in range(labels.counts.shape[1]):
        higher = (labels.counts[rival, word] + (labels.counts[new, word] ^ LOW)) & TOP
        while higher:
            lead -= penalties.amount[word, lowest_bit(higher) // FIELD]
            if lead < 0:
                return False
            higher &= higher - 1
    for word in range(labels.memory.shape[1]):
        if labels.memory[rival, word] & ~allowed[word]:
            return False
    return no_more_extra(labels, rival, new)


@inline
def no_more_extra(labels: Labels, rival: int, new: int) -> bool:
    """Tell whether none of a rival's further loads is above the new label's."""
    fits = True
    for load in range(labels.extra.shape[1]):
        fits &= labels.extra[rival, load] <= labels.extra[new, load]
    return fits


@inline
def best_partner(
    side: Side,
    labels: Labels,
    others: Labels,
    penalties: Penalties,
    label: int,
    position: int,
    time: int,
    allowance: float,
    bounded: bool,
    any_will_do: bool,
) -> tuple[int, float, int]:
    """Find the label of the other side that best completes a label taken over the link at ``position``.

    Returns it or NONE, what it adds to the cost, which is below ``allowance``, and how many were looked at.
    """
    link = side.links[position]
    room = side.capacity - labels.label[label].load - link.load
    best, looked = NONE, 0
    index = int(
        others.last_run[link.head, bucket_of(others.origin, side.rate, others.last_run.shape[1], -time)]
    )
    # A run's floor is a completion bound: nothing in it or before it finishes the route for less.
    while index != NONE and not (bounded and others.runs[index].floor >= allowance):
        run = others.runs[index]
        other = run.first
        while other < run.last and others.label[other].cost < allowance:
            partner = others.label[other]
            if (partner.time + time <= 0) & (partner.load <= room) and _compatible(
                side, labels, others, label, position, other
            ):
                added = _joined_cost(labels, others, penalties, label, side.ids[position], other, allowance)
                if added < allowance:
                    best, allowance = other, added
                    if any_will_do:
                        return best, allowance, looked + other - run.first
            other += 1
        looked += other - run.first + 1
        index = run.previous
    return best, allowance, looked


@inline
def _compatible(side: Side, labels: Labels, others: Labels, label: int, position: int, other: int) -> bool:
    shared = 0
    for word in range(labels.memory.shape[1]):
        shared |= labels.memory[label, word] & others.memory[other, word]
    fits = shared == 0
    for load in range(labels.extra.shape[1]):
        total = labels.extra[label, load] + side.extra[position, load] + others.extra[other, load]
        fits &= total <= side.extra_capacity[load]
    return fits


@inline
def _joined_cost(
    labels: Labels, others: Labels, penalties: Penalties, label: int, link: int, other: int, allowance: float
) -> float:
    cost = float(others.label[other].cost)
    for word in range(labels.counts.shape[1]):
        counts, refund = claim(penalties, link, word, labels.counts[label, word])
        cost += refund + charge(
            penalties, word, (counts + others.counts[other, word] + penalties.bias[word]) & TOP
        )
        if cost >= allowance:
            break
    return cost
