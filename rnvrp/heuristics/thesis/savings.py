"""Clarke and Wright's savings on the multigraph (Algorithm 5.4 of Ben Ticha's thesis).

Each parallel arc has its own saving, and an arc, once chosen, stays while routes are merged.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s, Records, records
from rnvrp.core.jit import inline, kernel
from rnvrp.core.units import NEVER
from rnvrp.heuristics.thesis.insertion import complete
from rnvrp.paths.arcs import arrival, latest_departure
from rnvrp.problem.data import Problem, earliest_start, latest_start
from rnvrp.problem.outcome import Outcome, Tour
from rnvrp.problem.selection import select_arcs

_DEPOT: Final = -1
_MOST_SAVINGS: Final = 4_000_000
"""With more arcs than this, each stop lists only its share of them: those that save most."""

SAVING: Final = np.dtype(
    [("amount", np.float64), ("origin", np.int32), ("target", np.int32), ("arc", np.int64)]
)
CALL: Final = np.dtype(
    [
        ("before", np.int64),
        ("after", np.int64),
        ("arc", np.int64),  # by which it is left
        ("leave", np.int64),  # its one forward label
        ("due", np.int64),  # its one backward label
        ("head", np.int64),  # the first stop of its route, which holds the load
    ]
)


class RoundTrips(NamedTuple):
    """For each stop, the cheapest route that serves it alone: its cost, or infinity, and its two arcs."""

    cost: Floats
    arcs: Int64s


def savings(problem: Problem) -> Outcome:
    """Build tours for a problem that has one vehicle type, no cap on length and no optional stop."""
    return Outcome(savings_tours(problem, round_trips(problem)))


def round_trips(problem: Problem) -> RoundTrips:
    """Price a route for each stop by itself."""
    trips = RoundTrips(np.full(problem.stops, np.inf), np.zeros((problem.stops, 2), np.int64))
    for stop in range(problem.stops):
        if selection := select_arcs(problem, Tour(0, (stop,))):
            trips.cost[stop], trips.arcs[stop] = selection
    return trips


def savings_tours(problem: Problem, trips: RoundTrips) -> tuple[Tour, ...]:
    """Merge round trips. If vehicles run short, keep the longest routes and insert what fits of the rest."""
    stops = np.flatnonzero(np.isfinite(trips.cost))
    if not len(stops):
        return ()
    calls = records(problem.stops, CALL)
    _merge_routes(problem, stops, trips.arcs, _list_savings(problem, trips), calls, problem.demand.copy())
    following, tours = calls.after.tolist(), []
    for head in stops[calls.before[stops] == _DEPOT].tolist():
        route = [head]
        while following[route[-1]] != _DEPOT:
            route.append(following[route[-1]])
        tours.append(Tour(0, tuple(route)))
    tours.sort(key=lambda tour: -len(tour.stops))
    return complete(problem, tours[: problem.fleet[0].available], trips.cost)


def _list_savings(problem: Problem, trips: RoundTrips) -> Records:
    """Return the saving of each arc between two stops that can be served, the greatest first."""
    vehicle, graph, stops = problem.fleet[0], problem.graph, problem.stops

    def cost(arcs: Int64s) -> Floats:
        return vehicle.length_price * graph.arcs.length[arcs] + vehicle.time_price * graph.arcs.time[arcs]

    servable = np.isfinite(trips.cost)
    outward, homeward = cost(trips.arcs).T
    parts = []
    for origin in np.flatnonzero(servable).tolist():
        pair = (vehicle.layer * graph.points + origin) * graph.points
        first = graph.first[pair : pair + stops + 1]
        part = np.zeros(first[-1] - first[0], SAVING)
        part["origin"], part["arc"] = origin, np.arange(first[0], first[-1])
        part["target"] = np.repeat(np.arange(stops), np.diff(first))
        part["amount"] = vehicle.fixed_cost + homeward[origin] + outward[part["target"]] - cost(part["arc"])
        parts.append(_greatest_first(part[servable[part["target"]]])[: _MOST_SAVINGS // stops].copy())
    return _greatest_first(np.concatenate(parts)).view(np.recarray)


def _greatest_first(listed: Records) -> Records:
    return listed[np.argsort(-listed["amount"], kind="stable")]


@kernel
def _merge_routes(
    problem: Problem, stops: Int64s, trip_arcs: Int64s, listed: Records, calls: Records, loads: Int64s
) -> None:
    """Start from round trips, and take each saving that joins the end of a route to the start of another."""
    vehicle, arcs = problem.fleet[0], problem.graph.arcs
    for stop in stops:
        call = calls[stop]
        call.before, call.after, call.arc, call.head = _DEPOT, _DEPOT, trip_arcs[stop, 1], stop
        call.leave = _departure(problem, stop, trip_arcs[stop, 0], vehicle.shift_start)
        call.due = _deadline(problem, stop, call.arc, min(vehicle.shift_end, NEVER - 1))
    routes = len(stops)
    for index in range(len(listed)):
        saving = listed[index]
        # A merge that costs more is worth it only to make do with the vehicles there are.
        if saving.amount < 0 and routes <= vehicle.available:
            return
        last, first = calls[saving.origin], calls[saving.target]
        if last.after != _DEPOT or first.before != _DEPOT or last.head == first.head:
            continue
        fits = arrival(arcs, saving.arc, last.leave) <= first.due
        for dimension in range(loads.shape[1]):
            fits &= (
                loads[last.head, dimension] + loads[first.head, dimension] <= problem.capacity[0, dimension]
            )
        if fits:
            for dimension in range(loads.shape[1]):
                loads[last.head, dimension] += loads[first.head, dimension]
            last.after, last.arc, first.before = saving.target, saving.arc, saving.origin
            _relabel(problem, calls, saving.origin)
            routes -= 1


@inline
def _relabel(problem: Problem, calls: Records, joint: int) -> None:
    """Update the labels on both sides of the arc that now leaves ``joint``."""
    call = calls[joint]
    while call.after != _DEPOT:
        onward = calls[call.after]
        onward.leave, onward.head = _departure(problem, call.after, call.arc, call.leave), call.head
        call = onward
    stop = int(joint)
    while stop != _DEPOT:
        call = calls[stop]
        call.due = _deadline(problem, stop, call.arc, calls[call.after].due)
        stop = call.before


@inline
def _departure(problem: Problem, stop: int, arc: int, setting_out: int) -> int:
    reached = arrival(problem.graph.arcs, arc, setting_out)
    return earliest_start(problem, stop, reached) + problem.points[stop].service


@inline
def _deadline(problem: Problem, stop: int, arc: int, next_due: int) -> int:
    leave = latest_departure(problem.graph.arcs, arc, next_due)
    return latest_start(problem, stop, leave - problem.points[stop].service)
