"""Exact arc selection: the cheapest arcs that keep a fixed order of stops on time.

This is the fixed sequence arc selection problem (Garaix, Artigues, Feillet and Josselin, 2010).

A backward pass bounds what the rest of the route allows. A forward pass then keeps, at each position, the
Pareto front of (cost, time) labels. Length is a third criterion only where it is capped and does not
follow from the cost.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Records, records
from rnvrp.core.copying import copy_record
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.paths.arcs import arrival, latest_departure
from rnvrp.paths.multigraph import arcs_between
from rnvrp.problem.data import Problem, arc_cost, caps_length, earliest_start, latest_start, spare_length
from rnvrp.problem.parallel_arcs import cheapest_arc, last_departure

NO_ROOM: Final = -1.0
"""Returned in place of a cost when the labels outgrow their buffer."""

POSITION: Final = np.dtype(
    [
        ("point", np.int64),
        ("arc", np.int64),  # the arc chosen to reach it
        ("due", np.int64),  # the latest start from which the rest can be on time
        ("relaxed", np.int64),  # the latest start from which the cheapest arcs are on time
        ("rest", np.float64),  # what the cheapest arcs cost from here on
    ]
)
LABEL: Final = np.dtype(
    [
        ("cost", np.float64),
        ("start", np.int64),
        ("length", np.int64),
        ("parent", np.int64),
        ("arc", np.int64),
    ]
)


class RouteFronts(NamedTuple):
    """Working space. The caller writes the route, depots included, into ``positions``.

    ``offers`` holds, for each parallel arc, the next label that it can add to the front being built.
    """

    positions: Records
    labels: Records
    offers: Records


def make_fronts(stops: int, widest_pair: int, labels: int = 1 << 12) -> RouteFronts:
    """Make working space for routes of up to so many stops."""
    return RouteFronts(records(stops + 2, POSITION), records(labels, LABEL), records(widest_pair, LABEL))


def with_more_room(fronts: RouteFronts) -> RouteFronts:
    """Return the same working space with a larger buffer for labels."""
    return fronts._replace(labels=records(4 * len(fronts.labels), LABEL))


@step
def cheapest_timing(problem: Problem, kind: int, fronts: RouteFronts, count: int, limit: float) -> float:
    """Choose the arcs for ``count`` positions, and return their cost.

    The result is infinite if no choice is on time and costs at most ``limit``. Loads and the vehicle's fixed
    cost are not looked at.
    """
    vehicle = problem.fleet[kind]
    positions, labels = fronts.positions, fronts.labels
    if not _bound_from_the_end(problem, vehicle, positions, count) or positions[0].rest > limit:
        return math.inf
    root = labels[0]
    root.cost, root.start, root.length = 0.0, vehicle.shift_start, 0
    first, last = 0, 1
    for position in range(1, count):
        here = positions[position]
        end = _extend(problem, vehicle, fronts, position, first, last, limit - here.rest)
        if end < 0:
            return NO_ROOM
        if end == last:
            return math.inf
        first, last = last, end
        if labels[last - 1].start <= here.relaxed:
            # That label can finish on the cheapest arcs, so nothing dearer matters, rounding aside.
            limit = min(limit, (labels[last - 1].cost + here.rest) * (1 + 1e-12))
    label = first
    for position in range(count - 1, 0, -1):
        positions[position].arc = labels[label].arc
        label = labels[label].parent
    return labels[first].cost


@inline
def _bound_from_the_end(problem: Problem, vehicle: Records, positions: Records, count: int) -> bool:
    """Fill in ``due``, ``relaxed`` and ``rest``, and tell whether the route can be on time."""
    arcs = problem.graph.arcs
    after = positions[count - 1]
    after.due, after.rest = vehicle.shift_end, 0.0
    # Under a cap on length, the cheapest arcs may be on time and still not do.
    after.relaxed = -NEVER if _length_counts(vehicle) else vehicle.shift_end
    for position in range(count - 2, -1, -1):
        here, after = positions[position], positions[position + 1]
        first, last = arcs_between(problem.graph, vehicle.layer, here.point, after.point)
        service = problem.points[here.point].service
        here.due = latest_start(problem, here.point, last_departure(arcs, first, last, after.due) - service)
        if here.due < vehicle.shift_start:
            return False
        arc = cheapest_arc(arcs, first, last, vehicle)
        here.relaxed = latest_start(problem, here.point, latest_departure(arcs, arc, after.relaxed) - service)
        here.rest = after.rest + arc_cost(vehicle, arcs.length[arc], arcs.time[arc])
    return True


@inline
def _length_counts(vehicle: Records) -> bool:
    return caps_length(vehicle) and (vehicle.time_price > 0 or vehicle.length_price == 0)


@inline
def _extend(
    problem: Problem,
    vehicle: Records,
    fronts: RouteFronts,
    position: int,
    first: int,
    last: int,
    limit: float,
) -> int:
    """Append the front at ``position`` to the one in ``labels[first:last]``. Return its end, or -1.

    Each arc shifts the old front, which stays sorted by cost; the shifted copies are merged.
    """
    labels, offers, arcs = fronts.labels, fronts.offers, problem.graph.arcs
    before, here = fronts.positions[position - 1], fronts.positions[position]
    first_arc, last_arc = arcs_between(problem.graph, vehicle.layer, before.point, here.point)
    service = problem.points[before.point].service
    three_criteria = _length_counts(vehicle)
    live = last_arc - first_arc
    for slot in range(live):
        offer = offers[slot]
        offer.arc, offer.parent, offer.start = first_arc + slot, first - 1, NEVER
    end = last
    due = min(here.due, NEVER - 1)
    while True:
        best, slot = -1, 0
        while slot < live:
            offer = offers[slot]
            while offer.start > due and offer.parent + 1 < last:
                offer.parent += 1
                parent = labels[offer.parent]
                offer.cost = parent.cost + arc_cost(vehicle, arcs.length[offer.arc], arcs.time[offer.arc])
                offer.length = parent.length + arcs.length[offer.arc]
                reached = arrival(arcs, offer.arc, parent.start + service)
                within_cap = spare_length(vehicle, offer.length) >= 0
                offer.start = earliest_start(problem, here.point, reached) if within_cap else NEVER
            if offer.start > due or offer.cost > limit:
                live -= 1
                copy_record(offers[slot], offers[live])
                continue
            if best < 0 or _precedes(offer, offers[best]):
                best = slot
            slot += 1
        if best < 0:
            return end
        if end == len(labels):
            return -1
        offer = offers[best]
        if not three_criteria:
            # Labels come by increasing cost, so each must start sooner than the last.
            due = offer.start - 1
        if not three_criteria or not _is_dominated(offer, labels, last, end):
            copy_record(labels[end], offer)
            end += 1
        if offer.start <= here.relaxed:
            return end
        offer.start = NEVER


@inline
def _precedes(one: Records, other: Records) -> bool:
    return one.cost < other.cost or (one.cost == other.cost and one.start < other.start)


@inline
def _is_dominated(offer: Records, labels: Records, first: int, last: int) -> bool:
    label = first
    while label < last and (labels[label].start > offer.start or labels[label].length > offer.length):
        label += 1
    return label < last
