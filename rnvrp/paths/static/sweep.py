"""From the samples of a search to its whole fronts, and back from a label to its path.

There are no cycles, so nodes are taken in topological order. One pair of sweeps, against the direction of
travel, finds each node's *limits*: the greatest keys at which a label there can be on a target's front.
Another makes the fronts, over the few edges within limits.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records, records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.paths.indexing import last_within, signed, unsigned
from rnvrp.paths.static.dominance import offer, unite
from rnvrp.paths.static.fronts import FRONT, SHIFT, TIME, LabelPool, corner, mended, new_pool
from rnvrp.paths.static.lanes import new_keys
from rnvrp.paths.static.samples import HALF, SAMPLES, UNREACHED, key_of, label_of
from rnvrp.paths.static.selection import SiteSelection, UpwardEdges

RISEN, FALLEN = range(2)

_CALL: Final = np.dtype([("source", np.int32), ("link", np.int32), ("previous", np.int32)])
_FIRST_ROOM: Final = 1 << 18


class Search(NamedTuple):
    """The state of a search. A node has one front of the paths that have only risen, and one of them all.

    The edges by which paths within limits reach each front are listed in ``calls``, from its ``last_call``.
    """

    keys: Int64s
    limits: Int64s
    fronts: Records
    last_call: Int32s
    calls: Records
    pool: LabelPool


def new_search(selection: SiteSelection) -> Search:
    """Make room for searches of a selection."""
    nodes, links = len(selection.up.first) - 1, len(selection.up.other) + len(selection.down.other)
    return Search(
        new_keys(nodes),
        new_keys(nodes),
        records((nodes, 2), FRONT),
        np.empty((nodes, 2), np.int32),
        np.empty(links, _CALL).view(np.recarray),
        new_pool(_FIRST_ROOM, single=False),
    )


def fronts_within(
    selection: SiteSelection, search: Search, climb: Int32s, descent: Int32s, targets: Int32s, bounds: Int64s
) -> Search:
    """After the samples, find the front of each target, as far as it is within that target's bound.

    The origin is the last node of ``climb``, and each list has a node after all that lie above it. The search
    is run again with more room until it fits, so it may be another that is returned.
    """
    while True:
        _sweep_fronts(selection, search, climb, descent, targets, bounds)
        if not search.pool.fault[0]:
            return search
        search = search._replace(pool=mended(search.pool))


@kernel
def _sweep_fronts(
    selection: SiteSelection, search: Search, climb: Int32s, descent: Int32s, targets: Int32s, bounds: Int64s
) -> None:
    for index in range(len(climb) + len(descent)):
        node = unsigned(climb[index] if index < len(climb) else descent[index - len(climb)])
        for side in range(2):
            search.last_call[node, side], search.fronts[node, side].span = -1, 0
        for sample in range(SAMPLES):
            search.limits[node, sample] = -1
    for index in range(len(targets)):
        for sample in range(SAMPLES):
            search.limits[targets[index], sample] = key_of(selection.weights[sample], bounds[index])
    _spread_limits(selection, search, climb, descent)
    search.pool.labels[0], search.pool.used[0] = 0, 1
    root = search.fronts[climb[len(climb) - 1], RISEN]
    root.start, root.span, root.corner = 0, 1, 0
    for index in range(1, len(climb) + len(descent)):
        side = RISEN if index < len(climb) else FALLEN
        node = unsigned(climb[len(climb) - 1 - index] if side == RISEN else descent[index - len(climb)])
        if search.limits[node, 0] >= 0:
            _make_front(
                selection.up if side == RISEN else selection.down, selection.weights, search, node, side
            )


@inline
def _spread_limits(selection: SiteSelection, search: Search, climb: Int32s, descent: Int32s) -> None:
    """Pass the limits from the targets back to the origin, and list the edges that they pass along."""
    up, down, limits, calls = selection.up, selection.down, search.limits, 0
    longest = -1
    for index in range(len(descent) - 1, -1, -1):
        node = unsigned(descent[index])
        if limits[node, 0] >= 0 and search.keys[node, 0] < UNREACHED:
            _tighten(selection.weights, search, node)
            longest = max(longest, limits[node, 0])
            for link in range(down.first[node], down.first[descent[index] + 1]):
                source = unsigned(down.other[unsigned(link)])
                calls = _call(search, down.keys, unsigned(link), source, node, FALLEN, calls)
    for index in range(len(climb)):
        node = unsigned(climb[index])
        if search.keys[node, 0] > longest:
            continue
        for link in range(up.first[node], up.first[climb[index] + 1]):
            calls = _call(
                search, up.keys, unsigned(link), node, unsigned(up.other[unsigned(link)]), RISEN, calls
            )
        if limits[node, 0] >= 0:
            _tighten(selection.weights, search, node)


@step
def _tighten(weights: Records, search: Search, node: int) -> None:
    """Lower a node's limits to the far corners of the boxes between its samples."""
    corners, before = search.pool.buckets, label_of(weights[0], search.keys[node, 0])
    for gap in range(1, SAMPLES):
        after = label_of(weights[gap], search.keys[node, gap])
        corners[gap], before = after & ~TIME | before & TIME, after
    for sample in range(SAMPLES):
        most = 0
        for gap in range(1, SAMPLES):
            most = max(most, key_of(weights[sample], corners[gap]))
        search.limits[node, sample] = min(search.limits[node, sample], most)


@inline
def _call(search: Search, edges: Int64s, link: int, source: int, node: int, side: int, calls: int) -> int:
    """List an edge if a path along it can be within the limits of its head. Return the count of calls."""
    limits, spare = search.limits, 0
    for sample in range(SAMPLES):
        spare |= limits[node, sample] - edges[link, sample] - search.keys[source, sample]
    if spare < 0:
        return calls
    for sample in range(SAMPLES):
        limits[source, sample] = max(limits[source, sample], limits[node, sample] - edges[link, sample])
    call = search.calls[unsigned(calls)]
    call.source, call.link, call.previous = source, link, search.last_call[node, side]
    search.last_call[node, side] = calls
    return calls + 1


@inline
def _make_front(links: UpwardEdges, weights: Records, search: Search, node: int, side: int) -> None:
    """Sift one of a node's fronts from the paths along its calls."""
    pool, limits, front = search.pool, search.limits, search.fronts[node, side]
    risen, number = search.fronts[node, RISEN], search.last_call[node, side]
    count = offer(pool, 0, risen.start, risen.span, risen.corner, 0)
    while number >= 0:
        call = search.calls[unsigned(number)]
        source, number = unsigned(call.source), call.previous
        known = search.fronts[source, side]
        for part in range(links.start[unsigned(call.link)], links.start[unsigned(call.link + 1)]):
            shift, spare = links.labels[unsigned(part)], 0
            for sample in range(SAMPLES):
                spare |= limits[node, sample] - search.keys[source, sample] - key_of(weights[sample], shift)
            count = offer(pool, count, known.start, 0 if spare < 0 else known.span, known.corner, shift)
    front.start = pool.used[0]
    front.span = unite(pool, count, limits[node, 0] >> HALF << SHIFT | limits[node, SAMPLES - 1] >> HALF)
    if front.span > 0:
        front.corner = corner(pool.labels, front.start, front.span)


@kernel
def hops_to(selection: SiteSelection, search: Search, node: int, label: int, hops: Int32s) -> int:
    """Write the hops of a path with a label of a node's front, last first. Return how many."""
    return retrace(selection, search, node, label, hops, 0)


@step
def retrace(selection: SiteSelection, search: Search, node: int, label: int, hops: Int32s, end: int) -> int:
    """Append the hops of a path with a label of a node's front, last first. Return their end."""
    labels, side = search.pool.labels, FALLEN
    number = signed(search.last_call[node, side])
    while number >= 0 or side == FALLEN:
        if number < 0:  # No edge down has the label, so this is the summit.
            side = RISEN
            number = signed(search.last_call[node, side])
            continue
        links, call = selection.up if side == RISEN else selection.down, search.calls[number]
        known, number = search.fronts[call.source, side], signed(call.previous)
        for part in range(links.start[call.link], links.start[call.link + 1]):
            rest = label - links.labels[part]
            found = last_within(labels, known.start, known.start + known.span, rest)
            if found >= known.start and labels[found] == rest:
                hops[end] = links.hop[call.link] + part - links.start[call.link]
                node, label, end = signed(call.source), rest, end + 1
                number = signed(search.last_call[node, side])
                break
    return end
