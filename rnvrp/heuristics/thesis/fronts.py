"""A forward and a backward front at each node of a route, and their join (section 5.4.1).

A front lists (cost, time) labels by increasing cost and decreasing time. A forward label's time is when the
vehicle leaves the node. A backward label's is the latest arrival, negated, so that one merge serves both.
Fronts are computed when they are first asked for, and kept until the route changes on their side.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int64s, Records, records
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.paths.arcs import arrival, latest_departure
from rnvrp.paths.multigraph import arcs_between
from rnvrp.problem.data import Problem, arc_cost, earliest_start, latest_start

FORWARD: Final = 0
BACKWARD: Final = 1
STALE: Final = -1
"""In place of a size, for a front that must be computed again."""

LABEL: Final = np.dtype([("cost", np.float64), ("time", np.int64)])


class NodeFronts(NamedTuple):
    """Row ``2 * node + side`` is a node's front. Then come a row for a trial, and one for merging.

    ``overflowed[0]`` is set when a front outgrows its row. Nothing priced since then can be trusted.
    """

    labels: Records
    sizes: Int64s
    overflowed: Bools


def make_node_fronts(nodes: int, width: int) -> NodeFronts:
    """Make room for fronts of so many labels, all of them stale."""
    rows = 2 * nodes + 2
    return NodeFronts(records((rows, width), LABEL), np.full(rows, STALE, np.int64), np.zeros(1, np.bool_))


@inline
def trial_row(fronts: NodeFronts) -> int:
    """Return the row for the front of a stop that is in no route."""
    return len(fronts.sizes) - 2


@step
def front_at(problem: Problem, nodes: Records, fronts: NodeFronts, node: int, side: int) -> int:
    """Return the row of a node's front, after extending the nearest fresh front up to it."""
    at = node
    while fronts.sizes[2 * at + side] == STALE:
        source = nodes[at].before if side == FORWARD else nodes[at].after
        if source < 0:
            vehicle, root = problem.fleet[0], fronts.labels[2 * at + side, 0]
            root.cost = 0.0
            root.time = vehicle.shift_start if side == FORWARD else -min(vehicle.shift_end, NEVER - 1)
            fronts.sizes[2 * at + side] = 1
        else:
            at = source
    while at != node:
        onward = nodes[at].after if side == FORWARD else nodes[at].before
        extend(
            problem, fronts, 2 * at + side, 2 * onward + side, nodes[at].point, nodes[onward].point, math.inf
        )
        at = onward
    return 2 * node + side


@step
def extend(
    problem: Problem, fronts: NodeFronts, source: int, target: int, here: int, there: int, limit: float
) -> None:
    """Carry the front in row ``source`` over every arc to the next point, keeping labels below ``limit``."""
    vehicle, arcs, labels, sizes = problem.fleet[0], problem.graph.arcs, fronts.labels, fronts.sizes
    forward = source % 2 == FORWARD
    origin, destination = (here, there) if forward else (there, here)
    first, last = arcs_between(problem.graph, vehicle.layer, origin, destination)
    # Each arc merges its shifted copy from one row into the other, and the last must end in the target.
    kept, merged = (target, len(sizes) - 1) if (last - first) % 2 == 0 else (len(sizes) - 1, target)
    sizes[kept] = 0
    for arc in range(first, last):
        price = arc_cost(vehicle, arcs.length[arc], arcs.time[arc])
        old = size = 0
        for index in range(sizes[source]):
            label = labels[source, index]
            cost = label.cost + price
            if cost >= limit:
                break
            while old < sizes[kept] and labels[kept, old].cost <= cost:
                size = _append(fronts, merged, size, labels[kept, old].cost, labels[kept, old].time)
                old += 1
            size = _append(fronts, merged, size, cost, _cross(problem, arc, there, label.time, forward))
        for index in range(old, sizes[kept]):
            size = _append(fronts, merged, size, labels[kept, index].cost, labels[kept, index].time)
        sizes[merged] = size
        kept, merged = merged, kept


@inline
def _cross(problem: Problem, arc: int, point: int, time: int, forward: bool) -> int:
    """Return a label's time after an arc and the service at its far end: NEVER or more if that is late."""
    arcs, service = problem.graph.arcs, problem.points[point].service
    if forward:
        return earliest_start(problem, point, arrival(arcs, arc, time)) + service
    return -latest_start(problem, point, latest_departure(arcs, arc, -time) - service)


@inline
def _append(fronts: NodeFronts, row: int, size: int, cost: float, time: int) -> int:
    """Add a label that is no cheaper than the last, unless it is dominated. Return the new size."""
    if time >= (fronts.labels[row, size - 1].time if size else NEVER):
        return size
    if size and fronts.labels[row, size - 1].cost == cost:
        size -= 1
    if size == fronts.labels.shape[1]:
        fronts.overflowed[0] = True
        return size
    label = fronts.labels[row, size]
    label.cost, label.time = cost, time
    return size + 1


@step
def join(
    problem: Problem, fronts: NodeFronts, head: int, tail: int, origin: int, target: int, limit: float
) -> float:
    """Return the least cost of a forward label, an arc and a backward label that fit in time.

    The result is infinite if it is not below ``limit``.
    """
    vehicle, arcs, labels, sizes = problem.fleet[0], problem.graph.arcs, fronts.labels, fronts.sizes
    first, last = arcs_between(problem.graph, vehicle.layer, origin, target)
    best = limit
    for arc in range(first, last):
        price = arc_cost(vehicle, arcs.length[arc], arcs.time[arc])
        # Backward labels from this one on are late enough. Each forward label is sooner than the last.
        rest = sizes[tail]
        for index in range(sizes[head]):
            cost = labels[head, index].cost + price
            if cost + labels[tail, 0].cost >= best:
                break
            reached = arrival(arcs, arc, labels[head, index].time)
            while rest > 0 and reached <= -labels[tail, rest - 1].time:
                rest -= 1
            if rest < sizes[tail]:
                best = min(best, cost + labels[tail, rest].cost)
    return best if best < limit else math.inf
