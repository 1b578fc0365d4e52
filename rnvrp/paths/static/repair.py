"""From the hierarchy of some roads to that of the same roads with a few arcs taken away, and a few added.

The old labels that drive no removed arc stay. The nodes are then contracted again in their old order, but two
edges are joined only if one drives an added arc, or if the pair is *suspect*: the path that made their
shortcut needless may have driven a removed arc. That path climbs from the pair's tail and falls to its head.
So it can be broken only if a broken edge lies above one of the two, and a removed arc is within its reach.
Only the nodes with such a pair, and those above them, are looked at again.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s, Records, offsets, records, runs
from rnvrp.core.jit import inline, kernel, step
from rnvrp.core.progress import OnProgress
from rnvrp.paths.expansion import MAX_FIGURE, Expansion, Pieces
from rnvrp.paths.indexing import last_within, signed, unsigned
from rnvrp.paths.overlay import (
    Overlay,
    gather,
    has_room,
    progress_of,
    roomier,
)
from rnvrp.paths.static.contraction import Edges, contract_all, join, overlay_of, with_arcs
from rnvrp.paths.static.detours import Around, new_around, prune, survey
from rnvrp.paths.static.fronts import (
    SHIFT,
    TIME,
    UNBOUNDED,
    LabelPool,
    corner,
    exceeds,
    mended,
    nadir,
    new_pool,
    pack,
)
from rnvrp.paths.static.hierarchy import Hierarchy, lay_out

_EXPOSURE: Final = np.dtype([("reach", np.int64), ("under_broken", np.int64)])
"""The least length and time between a node and a removed arc, and whether a broken edge lies above it."""
_UP, _DOWN = range(2)
_NODES_IN_A_SLICE: Final = 2_000
_LABELS_FOR_AN_ARC = 32


class _Repair(NamedTuple):
    """The ``old`` edges, which are the first of the overlay's, and which edges may drive an added arc."""

    old: Edges
    exposure: Records
    fresh: Bools


def repair(
    hierarchy: Hierarchy, before: Expansion, after: Expansion, number: Int32s, progress: OnProgress
) -> Hierarchy:
    """Return a hierarchy of the graph ``after``, in which each node of ``before`` has a ``number``, or -1."""
    stays, is_old = _matches(before.arcs, after, number)
    broken, exposed, suspect = _damage(hierarchy, before.arcs.take(~stays))
    known, added = number >= 0, after.arcs.take(~is_old)
    exposure = records((len(after.first) - 1, 2), _EXPOSURE)
    exposure[number[known]] = exposed[known]
    doubtful = after.arcs.take(is_old & _may_be_needed(after.arcs, exposure))
    touched = np.zeros(len(exposure) + 1, np.bool_)  # The last is for the nodes that are gone.
    touched[np.concatenate([added.tail, added.head, doubtful.tail, doubtful.head])] = True
    in_order = np.argsort(hierarchy.rank)
    active = suspect | touched[number]
    _add_all_above(hierarchy, in_order, active)
    old, near = _unbroken(hierarchy, broken, number, active)
    order = number[in_order[(active & known)[in_order]]]

    pool = new_pool(len(near.labels) + _LABELS_FOR_AN_ARC * len(is_old), single=False)
    while True:
        overlay = overlay_of(len(exposure), near, pool, number[known])
        overlay = with_arcs(overlay, pool, added.tail, added.head, pack(added.length, added.time))
        overlay = contract_all(overlay, pool, progress)  # the nodes that are new
        state = _Repair(near, exposure, _new_labels(overlay, pool, near).span > 0)
        overlay = with_arcs(overlay, pool, doubtful.tail, doubtful.head, pack(doubtful.length, doubtful.time))
        overlay = _contract_again(overlay, pool, state, order, progress)
        if not pool.fault[0]:
            break
        pool = mended(pool)

    rank, survivors = np.ascontiguousarray(overlay.nodes.rank), number[in_order[known[in_order]]]
    rank[survivors] = np.arange(len(rank) - len(survivors), len(rank))
    # Every old label is kept, even if it is needless now, since an old shortcut may be made of it.
    new = _new_labels(overlay, pool, near)
    new = new._replace(start=new.start + len(old.labels))
    return lay_out(rank, Edges._make(np.append(old[k], new[k]) for k in range(len(old))))


def _may_be_needed(arcs: Pieces, exposure: Records) -> Bools:
    """Tell which arcs are suspect, as a pair of edges would be."""
    tail, head = exposure[arcs.tail, _UP], exposure[arcs.head, _DOWN]
    reach = tail.reach + head.reach
    return (
        (tail.under_broken | head.under_broken > 0)
        & (reach >> SHIFT <= arcs.length)
        & (reach & TIME <= arcs.time)
    )


def _matches(old: Pieces, after: Expansion, number: Int32s) -> tuple[Bools, Bools]:
    """Tell which of the old arcs are in the new graph too, and which of its arcs are old."""
    tail, new = number[old.tail], after.arcs
    counts = np.where(tail >= 0, after.first[tail + 1] - after.first[tail], 0)
    one, other = np.repeat(np.arange(len(tail)), counts), runs(after.first[tail], counts)
    same = number[old.head[one]] == new.head[other]
    one, other = one[same], other[same]
    same = (old.length[one] == new.length[other]) & (old.time[one] == new.time[other])
    return np.bincount(one[same], minlength=len(tail)) > 0, np.bincount(
        other[same], minlength=len(new.head)
    ) > 0


def _damage(hierarchy: Hierarchy, removed: Pieces) -> tuple[Bools, Records, Bools]:
    """Tell which labels may drive a removed arc, how each node is exposed, and which have a suspect pair."""
    order, broken = np.argsort(hierarchy.rank), np.zeros(len(hierarchy.labels), np.bool_)
    hit = np.zeros(len(hierarchy.other), np.bool_)
    _break(hierarchy, order, removed.tail, removed.head, pack(removed.length, removed.time), broken, hit)
    exposure = records((len(order), 2), _EXPOSURE)
    exposure["reach"] = UNBOUNDED
    exposure["reach"][removed.tail, _UP] = exposure["reach"][removed.head, _DOWN] = 0
    _expose(hierarchy, order, hit, exposure)
    suspect = np.zeros(len(order), np.bool_)
    _find_suspects(hierarchy, exposure, suspect)
    return broken, exposure, suspect


def _unbroken(hierarchy: Hierarchy, broken: Bools, number: Int32s, active: Bools) -> tuple[Edges, Edges]:
    """Return the edges with their labels that stay: all of them, and those among the active nodes."""
    counts, ups = np.diff(hierarchy.first), hierarchy.first[len(number)]
    owner, other = np.repeat(np.append(number, number), counts), number[hierarchy.other]
    tail, head = np.append(owner[:ups], other[ups:]), np.append(other[:ups], owner[ups:])
    start = hierarchy.start - np.searchsorted(np.flatnonzero(broken), hierarchy.start).astype(np.int32)
    span, labels = np.diff(start), hierarchy.labels[~broken]
    near = np.flatnonzero(np.repeat(np.append(active, active), counts) & (span > 0))
    own = offsets(span[near])[:-1].astype(np.int32), span[near], labels[runs(start[near], span[near])]
    return Edges(tail, head, start[:-1], span, labels), Edges(tail[near], head[near], *own)


@kernel
def _break(
    hierarchy: Hierarchy,
    order: Int64s,
    tail: Int32s,
    head: Int32s,
    removed: Int64s,
    broken: Bools,
    hit: Bools,
) -> None:
    """Mark the labels of the removed arcs, and from the lowest node up each sum with a marked one."""
    first, start, labels, nodes = hierarchy.first, hierarchy.start, hierarchy.labels, len(order)
    for arc in range(len(removed)):
        _mark(hierarchy, _edge_between(hierarchy, tail[arc], head[arc]), removed[arc], broken, hit)
    for index in range(nodes):
        node = order[index]
        for fall in range(first[nodes + node], first[nodes + node + 1]):
            for rise in range(first[node], first[node + 1]):
                if not (hit[unsigned(fall)] | hit[unsigned(rise)]):
                    continue
                edge = _edge_between(hierarchy, hierarchy.other[fall], hierarchy.other[rise])
                for one in range(start[fall], start[fall + 1] if edge >= 0 else 0):
                    for two in range(start[rise], start[rise + 1]):
                        if broken[one] | broken[two]:
                            _mark(hierarchy, edge, labels[one] + labels[two], broken, hit)


@step
def _edge_between(hierarchy: Hierarchy, tail: int, head: int) -> int:
    rises = hierarchy.rank[tail] < hierarchy.rank[head]
    owner, other = (tail, head) if rises else (len(hierarchy.rank) + head, tail)
    edge = last_within(hierarchy.other, hierarchy.first[owner], hierarchy.first[owner + 1], other)
    return edge if edge >= hierarchy.first[owner] and hierarchy.other[edge] == other else -1


@step
def _mark(hierarchy: Hierarchy, edge: int, label: int, broken: Bools, hit: Bools) -> None:
    if edge >= 0:
        found = last_within(hierarchy.labels, hierarchy.start[edge], hierarchy.start[edge + 1], label)
        if found >= hierarchy.start[edge] and hierarchy.labels[found] == label:
            broken[found] = hit[edge] = True


@kernel
def _expose(hierarchy: Hierarchy, order: Int64s, hit: Bools, exposure: Records) -> None:
    """Spread the reach of the removed arcs up the hierarchy and down again, with travel and against it."""
    first, start, nodes = hierarchy.first, hierarchy.start, len(order)
    for side in range(2):
        for index in range(2 * nodes):
            climbing = index < nodes
            node = order[index if climbing else 2 * nodes - 1 - index]
            own, edges = exposure[node, side], node + nodes * (side ^ climbing)
            for edge in range(first[edges], first[edges + 1] if own.reach < UNBOUNDED or not climbing else 0):
                above = exposure[hierarchy.other[unsigned(edge)], side]
                least = corner(hierarchy.labels, start[edge], start[edge + 1] - start[edge])
                if climbing:
                    above.reach = _least(above.reach, own.reach + least)
                else:
                    own.reach = _least(own.reach, above.reach + least)
                    own.under_broken |= above.under_broken | hit[unsigned(edge)]


@inline
def _least(one: int, other: int) -> int:
    return min(one >> SHIFT, other >> SHIFT) << SHIFT | min(one & TIME, other & TIME)


@kernel
def _find_suspects(hierarchy: Hierarchy, exposure: Records, suspect: Bools) -> None:
    first, start, labels, nodes = hierarchy.first, hierarchy.start, hierarchy.labels, len(suspect)
    for node in range(nodes):
        # No pair is suspect unless the nearest tail and the nearest head are, each less its edge.
        tails, heads, under_broken = UNBOUNDED << 1, UNBOUNDED << 1, 0
        for side in range(2):
            least, edges = UNBOUNDED << 1, node + nodes * (1 - side)
            for edge in range(first[edges], first[edges + 1]):
                far = exposure[hierarchy.other[unsigned(edge)], side]
                slack = far.reach + (UNBOUNDED - nadir(labels, start[edge], start[edge + 1] - start[edge]))
                least, under_broken = _least(least, slack), under_broken | far.under_broken
            tails, heads = heads, least
        near = (tails >> SHIFT) + (heads >> SHIFT) <= 2 * MAX_FIGURE and (tails & TIME) + (
            heads & TIME
        ) <= 2 * MAX_FIGURE
        suspect[node] = under_broken > 0 and near


@kernel
def _add_all_above(hierarchy: Hierarchy, order: Int64s, active: Bools) -> None:
    for index in range(2 * len(order)):
        node = order[index >> 1]
        edges = node + len(order) * (index & 1)
        for edge in range(hierarchy.first[edges], hierarchy.first[edges + 1] if active[node] else 0):
            active[hierarchy.other[edge]] = True


def _contract_again(
    overlay: Overlay, pool: LabelPool, state: _Repair, order: Int32s, progress: OnProgress
) -> Overlay:
    around, done = new_around(0), 0
    while done < len(order) and not pool.fault[0]:
        overlay = roomier(overlay, int(order[done]))
        if len(around.spokes) < (spokes := len(overlay.ins) + len(overlay.outs)):
            around = new_around(spokes)
        if (lacking := len(overlay.edges) - len(state.fresh)) > 0:
            state = state._replace(fresh=np.append(state.fresh, np.zeros(lacking, np.bool_)))
        done += _contract_some(overlay, pool, around, state, order[done : done + _NODES_IN_A_SLICE])
        progress(progress_of(overlay))
    return overlay


@kernel
def _contract_some(overlay: Overlay, pool: LabelPool, around: Around, state: _Repair, order: Int32s) -> int:
    """Contract some old nodes, while there is room. Return how many."""
    nodes, edges, tally = overlay.nodes, overlay.edges, overlay.tally[0]
    for done in range(len(order)):
        node = order[done]
        if not has_room(overlay, node):
            return done
        ins, outs = gather(overlay, node)
        if _needs_work(overlay, pool, state, ins, outs):
            survey(overlay, pool.labels, around, ins, outs)
            prune(overlay, pool, around, ins, outs)
            _bypass(overlay, pool, around, state, ins, outs)
        nodes[node].rank = tally.contracted
        tally.contracted += 1
        for index in range(ins):
            nodes[edges[overlay.ins[index]].tail].outs -= edges[overlay.ins[index]].span > 0
        for index in range(outs):
            nodes[edges[overlay.outs[index]].head].ins -= edges[overlay.outs[index]].span > 0
    return len(order)


@inline
def _needs_work(overlay: Overlay, pool: LabelPool, state: _Repair, ins: int, outs: int) -> bool:
    """Tell whether the node whose edges were gathered has a new label, or a suspect pair."""
    exposed = False
    for index in range(ins + outs):
        number = overlay.ins[index] if index < ins else overlay.outs[index - ins]
        edge = overlay.edges[number]
        if _write_new(pool.labels, edge, state.old, number, pool.labels, -1):
            return True
        far = state.exposure[edge.tail, _UP] if index < ins else state.exposure[edge.head, _DOWN]
        exposed |= far.under_broken > 0
    for one in range(ins if exposed else 0):
        for other in range(outs):
            if _is_suspect(
                pool.labels, state, overlay.edges[overlay.ins[one]], overlay.edges[overlay.outs[other]]
            ):
                return True
    return False


@inline
def _is_suspect(labels: Int64s, state: _Repair, before: Records, after: Records) -> bool:
    tail, head = state.exposure[before.tail, _UP], state.exposure[after.head, _DOWN]
    if not tail.under_broken | head.under_broken:
        return False
    return not exceeds(
        tail.reach + head.reach,
        nadir(labels, before.start, before.span) + nadir(labels, after.start, after.span),
    )


@inline
def _bypass(overlay: Overlay, pool: LabelPool, around: Around, state: _Repair, ins: int, outs: int) -> None:
    edges, fresh = overlay.edges, state.fresh
    for index in range(ins + outs):
        number = around.spokes[index].edge
        fresh[number] &= _write_new(pool.labels, edges[number], state.old, number, pool.labels, -1) > 0
    for one in range(ins):
        inward = around.spokes[one]
        for other in range(ins, ins + outs if edges[inward.edge].span > 0 else 0):
            outward = around.spokes[other]
            is_fresh = fresh[inward.edge] | fresh[outward.edge]
            if edges[outward.edge].span > 0 and (
                is_fresh or _is_suspect(pool.labels, state, edges[inward.edge], edges[outward.edge])
            ):
                number = join(overlay, pool, around, inward, outward)
                if number >= 0:
                    fresh[number] |= is_fresh


def _new_labels(overlay: Overlay, pool: LabelPool, old: Edges) -> Edges:
    """Return every edge of the overlay, with only those of its labels that are not old."""
    made = overlay.edges[: overlay.tally[0].edges]
    span, labels = np.empty(len(made), np.int32), np.empty(made.span.sum(), np.int64)
    _list_new(made, pool.labels, old, span, labels)
    start = offsets(span).astype(np.int32)
    return Edges(made.tail, made.head, start[:-1], span, labels[: start[-1]])


@kernel
def _list_new(edges: Records, labels: Int64s, old: Edges, span: Int32s, new: Int64s) -> None:
    end = 0
    for number in range(len(edges)):
        span[number] = _write_new(labels, edges[number], old, number, new, end)
        end += span[number]


@step
def _write_new(labels: Int64s, edge: Records, old: Edges, number: int, new: Int64s, out: int) -> int:
    """Count the labels that are new to an edge, and write them from ``out`` unless that is negative."""
    count = known = last = 0
    if number < len(old.tail):
        known, last = signed(old.start[number]), old.start[number] + old.span[number]
    for index in range(edge.start, edge.start + edge.span):
        while known < last and old.labels[known] < labels[index]:
            known += 1
        if known == last or old.labels[known] != labels[index]:
            if out >= 0:
                new[out + count] = labels[index]
            count += 1
    return count
