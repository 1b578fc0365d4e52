"""A route as a sequence of activities: the rules on their order, and bounds on what is left after each."""

import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Int64s, Records
from rnvrp.core.jit import inline, step
from rnvrp.core.units import NEVER
from rnvrp.paths.multigraph import arcs_between
from rnvrp.problem.data import Problem, arc_cost, latest_start, spare_length
from rnvrp.problem.day import (
    DELIVERY,
    FIRST,
    LAST,
    NONE,
    PICKUP,
    Day,
    moving_cost,
    needs_reload_first,
    setup_between,
)
from rnvrp.problem.parallel_arcs import last_departure

CALL: Final = np.dtype(
    [
        ("point", np.int64),
        ("setup", np.int64),
        ("service", np.int64),
        ("release", np.int64),  # when the goods of the trip that starts here are ready
        ("ride_from", np.int64),  # at a delivery with a ``max_ride``, the position of its pickup
        ("riding", np.int64),  # whether such a shipment is on board, or is loaded here
        # The arcs that reach it:
        ("first_arc", np.int64),
        ("last_arc", np.int64),
        ("cheapest_arc", np.int64),
        # Bounds for a vehicle that has finished here, whatever arcs and breaks follow:
        ("leave_by", np.int64),
        ("rest_time", np.int64),  # with no waiting
        ("max_so_far", np.int64),  # the longest that the route may be up to here, to stay within its cap
        ("rest_cost", np.float64),  # with no waiting
        ("earliest_end", np.int64),  # that the windows ahead allow
        ("waiting_cost", np.float64),  # with the waiting that they force, and the wage paid since time 0
    ]
)
"""A call is the start of a route, a stop, a reload or the end."""


@step
def check_order(
    problem: Problem, day: Day, kind: int, calls: Records, count: int, position_of: Int64s
) -> tuple[int, float]:
    """Fill in what each call takes, and return the number of stops and the charge for moving any.

    The charge is infinite if the order breaks a rule that has nothing to do with times.
    """
    driver, aims = day.drivers[kind], day.aims[0]
    trip = calls[0]
    trip.setup = trip.service = trip.release = 0
    stops, charge = 0, 0.0
    for position in range(1, count):
        call = calls[position]
        site = day.sites[call.point]
        call.setup, call.release = setup_between(day.sites[calls[position - 1].point], site), 0
        if call.point < problem.stops:
            call.service = problem.points[call.point].service
            trip.release = max(trip.release, site.ready)
            unloaded = needs_reload_first(driver, site) and stops == position - 1
            if unloaded or not problem.allowed[kind, call.point] or _is_misplaced(site, position, count):
                return stops, math.inf
            stops += 1
            charge += moving_cost(aims, site, kind)
        elif position < count - 1:
            call.service, trip = driver.reload_duration, call
            if not reloads_at(driver, day.depots, call.point):
                return stops, math.inf
        else:
            call.service = 0
    allowed = (
        stops <= driver.max_stops
        and count - 2 - stops <= driver.max_reloads
        and _pair_shipments(day.sites, calls, count, position_of)
        and _has_room(day, kind, problem.stops, calls, count)
    )
    return stops, charge if allowed else math.inf


@inline
def reloads_at(driver: Records, depots: Int64s, point: int) -> bool:
    """Tell whether a vehicle type may reload at a depot."""
    found = False
    for entry in range(driver.first_depot, driver.last_depot):
        found |= depots[entry] == point
    return found


@inline
def _is_misplaced(site: Records, position: int, count: int) -> bool:
    return (site.position == FIRST and position != 1) or (site.position == LAST and position != count - 2)


@inline
def _pair_shipments(sites: Records, calls: Records, count: int, position_of: Int64s) -> bool:
    """Mark the rides that are limited, and tell whether each shipment is picked up and then delivered."""
    on_board = limited = 0
    for position in range(count):
        call = calls[position]
        site = sites[call.point]
        call.ride_from = NONE
        if site.role == PICKUP:
            position_of[call.point] = position
            on_board += 1
            limited += sites[site.partner].max_ride < NEVER
        call.riding = limited > 0
        if site.role == DELIVERY:
            pickup = position_of[site.partner]
            if pickup >= position or calls[pickup].point != site.partner:
                return False
            on_board -= 1
            if site.max_ride < NEVER:
                call.ride_from = pickup
                limited -= 1
    return on_board == 0


@inline
def _has_room(day: Day, kind: int, stops: int, calls: Records, count: int) -> bool:
    """Tell whether the load fits on every leg."""
    for dimension in range(day.cargo.shape[1]):
        hold = day.holds[kind, dimension]
        kept, collected = hold.on_board, hold.collected
        peak = kept + collected
        for position in range(1, count - 1):
            cargo = day.cargo[calls[position].point, dimension]
            if calls[position].point >= stops:
                collected, peak = 0, kept
            kept += cargo.amount
            collected += cargo.pickup
            # A demand has been on board for all of the trip so far.
            peak = max(peak + cargo.demand, kept + collected)
            if peak > hold.capacity:
                return False
    return True


@step
def bound_the_rest(problem: Problem, day: Day, kind: int, calls: Records, count: int) -> bool:
    """Fill in each call's arcs and bounds from the end, and tell whether the route may be on time."""
    vehicle, driver, arcs = problem.fleet[kind], day.drivers[kind], problem.graph.arcs
    end = calls[count - 1]
    end.leave_by, end.earliest_end, end.waiting_cost = min(vehicle.shift_end, NEVER - 1), 0, -math.inf
    end.rest_time, end.rest_cost, end.max_so_far = 0, 0, spare_length(vehicle, 0)
    for position in range(count - 2, -1, -1):
        here, there = calls[position], calls[position + 1]
        first, last = arcs_between(problem.graph, vehicle.layer, here.point, there.point)
        there.first_arc, there.last_arc = first, last
        due = latest_start(problem, there.point, there.leave_by - there.service) - there.setup
        here.leave_by = last_departure(arcs, first, last, due)
        if here.leave_by < max(vehicle.shift_start, here.release):
            return False
        least_cost, least_time = math.inf, NEVER
        for arc in range(first, last):
            cost = arc_cost(vehicle, arcs.length[arc], arcs.time[arc])
            least_time = min(least_time, arcs.time[arc])
            if cost <= least_cost:
                least_cost, there.cheapest_arc = cost, arc
        standing = there.setup + there.service
        here.rest_time = least_time + standing + there.rest_time
        here.max_so_far = there.max_so_far - arcs.length[first]
        here.rest_cost = least_cost + driver.wage * standing + there.rest_cost
        # Up to a window that the vehicle has to wait for, its time is paid anyway, and only length counts.
        done = max(problem.points[there.point].opens + there.service, there.release)
        here.earliest_end = max(there.earliest_end, done + there.rest_time)
        here.waiting_cost = (
            vehicle.length_price * arcs.length[first]
            + driver.driving_price * least_time
            + max(there.waiting_cost, driver.wage * done + there.rest_cost)
        )
    return calls[0].max_so_far >= 0
