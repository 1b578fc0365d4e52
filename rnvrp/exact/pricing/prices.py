"""What duals make of a route's cost: a price on each link, and penalties that depend on the way so far."""

from typing import NamedTuple

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.jit import inline
from rnvrp.exact.pricing.bits import FIELD, TOP, lowest_bit


class Penalties(NamedTuple):
    """Counters that labels carry, one field each, and what a label pays when one overflows.

    A rank-1 cut counts the numerators of the stops served, overflows at its denominator, and starts again at
    a stop outside its memory. ``keep`` and ``add`` have a row for each stop and a last one for other nodes.
    ``bias`` lifts a count that has reached the denominator into the top bit, and ``wrap`` is the denominator.

    A lower limit on a road flow rewards its links. The reward holds once a leg, so that no cycle of roads is
    ever negative: such a link sets the field given in ``claims``, and pays the reward back if it was set.
    ``claims`` has a row for each link of the network, or none at all.
    """

    keep: Int64s
    add: Int64s
    bias: Int64s
    wrap: Int64s
    amount: Floats
    claims: Int64s


class Prices(NamedTuple):
    """The reduced cost of each link of the network, the penalties, and whether true costs count at all."""

    links: Floats
    penalties: Penalties
    with_costs: bool = True


@inline
def charge(penalties: Penalties, word: int, flags: int) -> float:
    """Add up the penalties of the fields of a word whose top bit is set."""
    total = 0.0
    while flags:
        total += penalties.amount[word, lowest_bit(flags) // FIELD]
        flags &= flags - 1
    return total


@inline
def claim(penalties: Penalties, link: int, word: int, counts: int) -> tuple[int, float]:
    """Return a word of counters after a link, and the rewards to pay back."""
    if len(penalties.claims) == 0:
        return counts, 0.0
    claimed = penalties.claims[link, word]
    return counts | claimed, charge(penalties, word, (counts & claimed) << 2)


@inline
def visit(penalties: Penalties, row: int, word: int, counts: int) -> tuple[int, float]:
    """Return a word of counters after a node, and the penalties to pay."""
    counts = (counts & penalties.keep[row, word]) + penalties.add[row, word]
    full = (counts + penalties.bias[word]) & TOP
    return counts - (penalties.wrap[word] & (full >> 2) * 7), charge(penalties, word, full)
