"""A vehicle type's links as one direction of labelling sees them.

The backward side is the forward one in a mirror: links are reversed and times are negated. A backward label's
time is then minus the latest start of service, and the same code extends and compares labels on both sides.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s, Records, offsets, records
from rnvrp.core.jit import inline
from rnvrp.core.units import NEVER
from rnvrp.exact.effort import Effort
from rnvrp.exact.network import Links
from rnvrp.exact.pricing.bits import pack_sets, places_in_sets
from rnvrp.exact.pricing.resources import Resources
from rnvrp.paths.arcs import Arcs, arrival, latest_departure
from rnvrp.problem.data import GAP

NODE: Final = np.dtype(
    [
        ("opens", np.int64),
        ("closes", np.int64),
        ("word", np.int64),  # the word and the bit of a stop in a set; other nodes have no bit
        ("bit", np.int64),
        ("row", np.int64),  # of what is given for each stop, and then for all other nodes
        ("first_gap", np.int32),
        ("last_gap", np.int32),
    ]
)
LINK: Final = np.dtype(
    [
        ("deadline", np.int64),  # no label later than this can take the link
        ("duration", np.int64),
        ("load", np.int64),
        ("head", np.int32),
        ("timed_arc", np.int32),  # negative if the duration is fixed
    ]
)
_LINKS_A_SORT: Final = 500_000


class Side(NamedTuple):
    """Links out of each node, by falling deadline, and the buckets into which times fall.

    ``ids`` are the links' numbers in the network. The tightest load is ``links.load``, up to ``capacity``;
    any others are the columns of ``extra``, up to ``extra_capacity``. ``closed`` holds, for each bucket, the
    stops that a label of that bucket can no longer serve.
    """

    backward: bool
    stops: int
    root: int
    origin: int
    rate: float
    capacity: int
    most_links: int
    nodes: Records
    gaps: Records
    first: Int64s
    links: Records
    ids: Int64s
    extra: Int64s
    extra_capacity: Int64s
    closed: Int64s
    arcs: Arcs


@inline
def advance(side: Side, link: Records, time: int) -> int:
    """Return the time of a label after a link. It is too late if that is after the head closes."""
    if link.timed_arc < 0:
        time += link.duration
    else:
        service = link.duration - side.arcs.time[link.timed_arc]
        if side.backward:
            time = service - latest_departure(side.arcs, link.timed_arc, -time)
        else:
            time = arrival(side.arcs, link.timed_arc, time + service)
    head = side.nodes[link.head]
    time = max(time, head.opens)
    for gap in range(head.first_gap, head.last_gap):
        if side.gaps[gap].closes < time < side.gaps[gap].reopens:
            return int(side.gaps[gap].reopens)
    return time


@inline
def bucket_of(origin: int, rate: float, buckets: int, time: int) -> int:
    """Return the bucket of a time. The first and the last bucket also take all times beyond them."""
    return int(min(max((time - origin) * rate, 0.0), buckets - 1.0))


def build_side(
    links: Links,
    resources: Resources,
    first_id: int,
    stops: int,
    buckets: int,
    effort: Effort,
    *,
    backward: bool,
) -> Side:
    """Lay out the usable links for one direction."""
    clock, loads, usable = resources
    tail, head = (links.head, links.tail) if backward else (links.tail, links.head)
    nodes, gaps = _nodes(resources, links.proper, stops, backward=backward)
    deadline = nodes.closes[head] - clock.duration
    order = _in_order(tail, deadline, usable, links.nodes, effort)
    table = records(len(order), LINK)
    table.deadline[:], table.duration[:] = deadline[order], clock.duration[order]
    table.head[:], table.timed_arc[:] = head[order], clock.timed_arc[order]
    if loads:
        table.load[:] = loads[0].use[order]
    extra = np.zeros((len(order), max(len(loads) - 1, 0)), np.int64)
    for column, load in zip(extra.T, loads[1:], strict=True):
        column[:] = load.use[order]
    effort.spend(0.0)
    origin = -clock.busy_until if backward else clock.begin
    rate = buckets / max(clock.busy_until - clock.begin + 1, 1)
    last_chance = np.full(links.nodes, -NEVER)
    np.maximum.at(last_chance, links.proper[table.head], table.deadline)
    last_bucket = np.clip((last_chance[:stops] - origin) * rate, 0, buckets - 1).astype(np.int64)
    out_degree = np.bincount(tail[order], minlength=links.nodes)
    return Side(
        backward=backward,
        stops=stops,
        root=stops + backward,
        origin=origin,
        rate=rate,
        capacity=loads[0].limit if loads else 0,
        most_links=int(out_degree.max()),
        nodes=nodes,
        gaps=gaps,
        first=offsets(out_degree),
        links=table,
        ids=order + first_id,
        extra=extra,
        extra_capacity=np.array([load.limit for load in loads[1:]], np.int64),
        closed=pack_sets(np.arange(buckets)[:, None] > last_bucket),
        arcs=links.arcs,
    )


def _in_order(tail: Int32s, deadline: Int64s, usable: Bools, nodes: int, effort: Effort) -> Int64s:
    """Sort the usable links by tail and falling deadline, a few tails at a time so that a stop is heard."""
    parts = []
    width = max(nodes * _LINKS_A_SORT // len(tail), 1)
    for low in range(0, nodes, width):
        part = np.flatnonzero(usable & (tail >= low) & (tail < min(low + width, nodes)))
        effort.spend(2e-7 * len(part))
        parts.append(part[np.lexsort((-deadline[part], tail[part]))])
    return np.concatenate(parts)


def _nodes(resources: Resources, proper: Int32s, stops: int, *, backward: bool) -> tuple[Records, Records]:
    windows, gaps = resources.clock.windows, resources.clock.gaps
    nodes = records(len(windows), NODE)
    nodes.opens[:], nodes.closes[:] = (
        (-windows.closes, -windows.opens) if backward else (windows.opens, windows.closes)
    )
    nodes.first_gap[:], nodes.last_gap[:] = windows.first_gap, windows.last_gap
    nodes.row[:], nodes.word[:], nodes.bit[:] = places_in_sets(proper, stops)
    mirrored = records(len(gaps), GAP)
    mirrored.closes[:], mirrored.reopens[:] = (
        (-gaps.reopens, -gaps.closes) if backward else (gaps.closes, gaps.reopens)
    )
    return nodes, mirrored


def restrict(side: Side, live: Bools) -> Side:
    """Keep the links that are live, by their numbers in the network."""
    kept = live[side.ids]
    return side._replace(
        first=offsets(kept.view(np.uint8))[side.first],
        links=side.links[kept],
        ids=side.ids[kept],
        extra=side.extra[kept],
    )
