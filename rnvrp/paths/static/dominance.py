"""The dominance filter: the Pareto front of many fronts together.

Most of the labels on offer are dominated, and most of those by the two fronts that hold the shortest and the
fastest label. So these two go first, and the front so far, indexed by buckets of length, filters each of the
others. Only the little that passes is merged.
"""

from typing import Final

from rnvrp.core.arrays import Int64s, Records
from rnvrp.core.jit import inline, step
from rnvrp.paths.indexing import signed, unsigned
from rnvrp.paths.static.fronts import (
    FULL,
    NO_BOUND,
    SHIFT,
    TIME,
    TOO_LONG,
    UNBOUNDED,
    LabelPool,
    corner,
    exceeds,
)

_FEW: Final = 4
"""A front of so few labels is one bucket."""


@inline
def offer(pool: LabelPool, count: int, start: int, span: int, least: int, shift: int) -> int:
    """List a front whose corner is ``least``, extended by ``shift``, unless it is empty. Return the count."""
    entry = pool.offers[unsigned(count)]
    entry.start, entry.span, entry.shift, entry.corner = start, span, shift, least + shift
    return min(count + (span > 0), len(pool.offers) - 1)


@inline
def offer_sums(pool: LabelPool, count: int, one: Records, other: Records, bound: int) -> int:
    """List the paths over two edges, except some that are plainly beyond a bound. Return the count."""
    long, short = (one, other) if one.span > other.span else (other, one)
    least = corner(pool.labels, long.start, long.span)
    for part in range(short.start, short.start + short.span):
        shift = pool.labels[unsigned(part)]
        count = offer(
            pool, count, long.start, 0 if exceeds(least + shift, bound) else long.span, least, shift
        )
    return count


@step
def unite(pool: LabelPool, count: int, bound: int) -> int:
    """Put on top of the pool the front of the first ``count`` offers, within a bound. Return its span."""
    labels, start = pool.labels, pool.used[0]
    if count == len(pool.offers) - 1:  # The list is full, and has taken no more.
        pool.fault[0] = max(pool.fault[0], FULL)
        return 0
    if count == 0:
        return 0
    shortest, fastest, room = _survey(pool, count)
    one, other = pool.offers[shortest], pool.offers[fastest]
    first, last = labels[one.start] + one.shift, labels[other.start + other.span - 1] + other.shift
    nadir = min((first if pool.single else last) & ~TIME, bound & ~TIME) | min(first & TIME, bound & TIME)
    if start + 3 * (room + 1) > len(labels):
        pool.fault[0] = max(pool.fault[0], FULL)
        return 0
    front, spare, run = start, start + room + 1, start + 2 * (room + 1)
    least, span, width = first & ~TIME, 0, -1
    for turn in range(-2, count):
        number = turn if turn >= 0 else shortest if turn == -2 else fastest
        entry = pool.offers[unsigned(number)]
        if entry.span == 0 or exceeds(entry.corner, nadir):
            continue
        if span == 0:
            span = _within(labels, entry, nadir, front)
        else:
            if width < 0:
                width = _index(pool, front, span, least, nadir)
            size = _undominated(pool, entry, front, least, width, nadir, run)
            if size > 0:
                front, spare, span, width = spare, front, _merge(labels, front, span, run, size, spare), -1
        entry.span = 0  # It is not taken again.
    for index in range(span if front != start else 0):
        labels[unsigned(start + index)] = labels[unsigned(front + index)]
    if span > 0 and (labels[start] | labels[start + span - 1]) & ~UNBOUNDED:
        pool.fault[0] = TOO_LONG
        return 0
    pool.used[0] = start + span
    return span


@inline
def _survey(pool: LabelPool, count: int) -> tuple[int, int, int]:
    """Return an offer that has a shortest label, one that has a fastest, and how many labels all have."""
    shortest = fastest = room = 0
    least_label = least_time = NO_BOUND
    for index in range(count):
        least = pool.offers[unsigned(index)].corner
        shortest = index if least < least_label else shortest
        fastest = index if least & TIME < least_time else fastest
        least_label, least_time = min(least, least_label), min(least & TIME, least_time)
        room += pool.offers[unsigned(index)].span
    return shortest, fastest, room


@inline
def _within(labels: Int64s, entry: Records, nadir: int, out: int) -> int:
    """Copy the labels of an offer that lie within the nadir, and return how many."""
    end, shift = out, entry.shift
    for index in range(entry.start, entry.start + entry.span):
        label = labels[unsigned(end)] = labels[unsigned(index)] + shift
        end += not exceeds(label, nadir)
    return end - out


@inline
def _index(pool: LabelPool, front: int, span: int, least: int, nadir: int) -> int:
    """Tell each bucket how many labels of a front lie in those before it. Return its width, in bits."""
    labels, table, width = pool.labels, pool.buckets, SHIFT
    labels[front + span], table[0] = NO_BOUND, 0
    if span <= _FEW:
        return 63
    buckets = min(2 * span, len(table) - 2)
    while nadir - least >> width >= buckets:
        width += 1 + 3 * (nadir - least >> width > 16 * buckets)
    last = nadir - least >> width
    for bucket in range(last + 1):
        table[unsigned(bucket)] = 0
    for index in range(span):
        table[unsigned((labels[unsigned(front + index)] - least >> width) + 1)] = index + 1
    before = 0
    for bucket in range(last + 1):
        before = table[unsigned(bucket)] = max(before, table[unsigned(bucket)])
    return width


@inline
def _undominated(
    pool: LabelPool, entry: Records, front: int, least: int, width: int, nadir: int, out: int
) -> int:
    """Copy the labels of an offer that lie within the nadir and beat a front. Return how many."""
    labels, shift, end, longest = pool.labels, entry.shift, out, nadir | TIME
    index, last = signed(entry.start), entry.start + entry.span
    while index < last:
        label = labels[unsigned(index)] + shift
        if label > longest:
            break
        rival, index = front + pool.buckets[unsigned(label - least >> width)], index + 1
        best = labels[unsigned(rival - 1)] & TIME if rival > front else (nadir & TIME) + 1
        if label & TIME >= best:
            # The labels that follow are longer still, so those that are no faster than this rival go too.
            while index + 3 < last and labels[unsigned(index + 3)] + shift & TIME >= best:
                index += 4
            continue
        while labels[unsigned(rival)] <= label:
            best, rival = labels[unsigned(rival)] & TIME, rival + 1
        labels[unsigned(end)] = label
        end += label & TIME < best
    return end - out


@inline
def _merge(labels: Int64s, one: int, span: int, other: int, size: int, out: int) -> int:
    """Write the front of two fronts, each of which has room for one more label. Return its span."""
    labels[one + span] = labels[other + size] = NO_BOUND
    end, best = out, TIME
    for _ in range(span + size):
        left, right = labels[unsigned(one)], labels[unsigned(other)]
        label = min(left, right)
        one, other = one + (left <= right), other + (left > right)
        labels[unsigned(end)] = label
        end += label & TIME < best
        best = min(best, label & TIME)
    return end - out
