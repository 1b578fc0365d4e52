"""Keeping the two timetables of a route up to date: on its fastest arcs, and on its cheapest.

The cheapest may be late, which is counted as time warp (Nagata, Bräysy and Dullaert, 2010).
"""

from rnvrp.core.arrays import Records
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.heuristics.legs import Legs, cheap_arrival, cheap_departure, fast_arrival, fast_departure
from rnvrp.problem.data import Problem, arc_cost, earliest_start, latest_start


@inline
def warped_start(problem: Problem, point: int, arrival: int, closes: int) -> tuple[int, int]:
    """Return when service starts if a late vehicle is put back to ``closes``, and by how much it is."""
    on_time = min(arrival, closes)
    return earliest_start(problem, point, on_time), arrival - on_time


@step
def reschedule(problem: Problem, legs: Legs, nodes: Records, kind: int, first: int, last: int) -> None:
    """Update a route whose nodes ``first`` to ``last`` have changed. Times spread only while they change."""
    _forward(problem, legs, nodes, kind, first, last)
    _backward(problem, legs, nodes, kind, first, last)


@inline
def _forward(problem: Problem, legs: Legs, nodes: Records, kind: int, first: int, last: int) -> None:
    vehicle, graph, sheet = problem.fleet[kind], problem.graph, legs.sheet[kind]
    node = nodes[first].before
    if node < 0:
        node = first
        nodes[node].leave = nodes[node].cheap_leave = vehicle.shift_start
        nodes[node].time_warp = 0
    past_change = False
    while nodes[node].after >= 0:
        past_change |= node == last
        here, there = nodes[node], nodes[nodes[node].after]
        leg, site = legs.table[sheet, here.point, there.point], problem.points[there.point]
        here.cost = arc_cost(vehicle, leg.length, leg.time)
        reached = fast_arrival(graph, vehicle.layer, leg, here.point, there.point, here.leave)
        leave = cheap_leave = min(earliest_start(problem, there.point, reached) + site.service, NEVER)
        there.time_warp = 0
        if legs.widest > 1:
            reached = cheap_arrival(graph, vehicle.layer, leg, here.point, there.point, here.cheap_leave)
            closes = site.closes if there.after >= 0 else vehicle.shift_end
            start, there.time_warp = warped_start(problem, there.point, reached, closes)
            cheap_leave = start + site.service
        if past_change and leave == there.leave and cheap_leave == there.cheap_leave:
            return
        there.leave, there.cheap_leave = leave, cheap_leave
        node = here.after


@inline
def _backward(problem: Problem, legs: Legs, nodes: Records, kind: int, first: int, last: int) -> None:
    vehicle, graph, sheet = problem.fleet[kind], problem.graph, legs.sheet[kind]
    node = nodes[last].after
    if node < 0:
        node = last
        nodes[node].due = nodes[node].cheap_due = min(vehicle.shift_end, NEVER - 1)
    past_change = False
    while nodes[node].before >= 0:
        past_change |= node == first
        here, there = nodes[nodes[node].before], nodes[node]
        leg, site = legs.table[sheet, here.point, there.point], problem.points[here.point]
        depart = fast_departure(graph, vehicle.layer, leg, here.point, there.point, there.due)
        due = cheap_due = latest_start(problem, here.point, depart - site.service)
        if legs.widest > 1:
            depart = cheap_departure(graph, vehicle.layer, leg, here.point, there.point, there.cheap_due)
            cheap_due = latest_start(problem, here.point, max(depart - site.service, site.opens))
        if past_change and due == here.due and cheap_due == here.cheap_due:
            return
        here.due, here.cheap_due = due, cheap_due
        node = there.before
