"""From an instance, with its multigraph and the rules of its working day, to the solvers' arrays."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Final

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int64s, Records, records
from rnvrp.core.units import NEVER, PER_COST, PER_LOAD, PER_METRE, PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Stop
from rnvrp.model.steering import Steering
from rnvrp.model.vehicle import Vehicle
from rnvrp.paths.multigraph import Multigraph
from rnvrp.problem.data import GAP, POINT, VEHICLE, Problem
from rnvrp.problem.day import (
    AIMS,
    BREAK,
    CARGO,
    DELIVERY,
    DRIVER,
    FIRST,
    HOLD,
    LAST,
    NONE,
    PICKUP,
    SITE,
    WINDOW,
    Day,
)
from rnvrp.problem.features import DAY_RULES, features_of

_TIE_BREAK: Final = 1e-6
"""Where only time has a price, what a centimetre counts for, in milliseconds."""

_POSITIONS: Final = {None: 0, "first": FIRST, "last": LAST}
_Window = tuple[int, int, int, int]


def encode(instance: Instance, graph: Multigraph, steering: Steering | None = None) -> Problem:
    """Put an instance into kernel units."""
    steering = steering or Steering()
    points, gaps = _points(instance, graph.points)
    cargo, holds = encode_loads(instance, graph.points, steering)
    day = None
    if steering.underway or steering.moving_cost or DAY_RULES.intersection(features_of(instance)):
        day = encode_day(instance, graph, steering, cargo, holds)
    demand = np.ascontiguousarray(cargo["demand"])
    capacity = _route_capacity(instance, demand, holds)
    allowed = _allowed(instance, steering, cargo, holds)
    return Problem(
        len(instance.stops), graph, points, gaps, demand, _fleet(instance, day), capacity, allowed, day
    )


def _points(instance: Instance, count: int) -> tuple[Records, Records]:
    rows = []
    gaps: list[tuple[int, int]] = []
    for stop in instance.stops:
        spells = allowed_spells(instance, stop)
        first_gap = len(gaps)
        gaps += [(earlier[1], later[0]) for earlier, later in pairwise(spells)]
        penalty = instance.penalty_of(stop)
        price = math.inf if penalty is None else penalty * PER_COST
        service = ticks(instance.service_of(stop))
        rows.append((service, spells[0][0], spells[-1][1], first_gap, len(gaps), price))
    rows += [(0, 0, NEVER, 0, 0, math.inf)] * (count - len(rows))
    return np.array(rows, POINT).view(np.recarray), np.array(gaps, GAP).view(np.recarray)


def _route_capacity(instance: Instance, demand: Int64s, holds: Records) -> Int64s:
    """Return the most that a route of each vehicle type delivers. Room for everything stands for no limit."""
    unlimited = [vehicle.reload is not None or not vehicle.capacity for vehicle in instance.vehicles]
    return np.where(
        np.array(unlimited)[:, None] | (not instance.dimensions), demand.sum(axis=0), holds["capacity"]
    )


def _allowed(instance: Instance, steering: Steering, cargo: Records, holds: Records) -> Bools:
    carrier = {name: vehicle for vehicle, underway in steering.underway.items() for name in underway.on_board}
    amount = cargo["amount"]
    most = np.maximum(cargo["demand"] + np.maximum(-amount, 0), cargo["pickup"] + np.maximum(amount, 0))
    allowed = np.array([(most <= capacity).all(axis=1) for capacity in holds["capacity"]])
    for row, vehicle in zip(allowed, instance.vehicles, strict=True):
        row[: len(instance.stops)] &= [
            stop.skills <= vehicle.skills
            and (not stop.vehicles or vehicle.id in stop.vehicles)
            and carrier.get(stop.id, vehicle.id) == vehicle.id
            for stop in instance.stops
        ]
    return allowed


def _fleet(instance: Instance, day: Day | None) -> Records:
    point = {site.id: index for index, site in enumerate(instance.sites)}
    anywhere = len(point)
    stops = len(instance.stops)
    fleet = records(len(instance.vehicles), VEHICLE)
    for row, vehicle in zip(fleet, instance.vehicles, strict=True):
        end = instance.end_of(vehicle)
        row.available = stops if vehicle.count is None else min(vehicle.count, stops)
        row.layer = instance.networks.index(instance.network_of(vehicle))
        row.start = anywhere if vehicle.from_first_stop else point[instance.start_of(vehicle).id]
        row.end = anywhere if end is None else point[end.id]
        row.shift_start, row.shift_end = ticks(vehicle.shift[0]), ticks(vehicle.shift[1] - instance.margin)
        row.max_length = NEVER if vehicle.max_length is None else round(vehicle.max_length * PER_METRE)
        row.fixed_cost = vehicle.fixed_cost * PER_COST
        row.length_price = vehicle.price_per_metre * PER_COST / PER_METRE
        row.time_price = vehicle.price_per_second * PER_COST / PER_SECOND
    if day is not None:
        fleet.time_price += day.drivers.wage
        # Without this, any detour would do for a driver who has to wait anyway.
        fleet.length_price = np.where(fleet.length_price > 0, fleet.length_price, _tie_break(fleet, day))
    return fleet


def _tie_break(fleet: Records, day: Day) -> Floats:
    price_of_time: Floats = np.maximum(fleet.time_price, day.drivers.overtime_price)
    return _TIE_BREAK * price_of_time


def without_tie_break(problem: Problem) -> Problem:
    """Return a problem in which length that has no price counts for nothing, as in the cost of a plan."""
    if problem.day is None:
        return problem
    fleet = problem.fleet.copy()
    fleet.length_price[fleet.length_price == _tie_break(fleet, problem.day)] = 0
    return problem._replace(fleet=fleet)


def ticks(seconds: float | None) -> int:
    """Return a time in kernel units. No time at all is NEVER."""
    return NEVER if seconds is None or math.isinf(seconds) else round(seconds * PER_SECOND)


def load_units(amounts: Sequence[float], dimensions: int) -> Int64s:
    """Return a load in kernel units."""
    return np.round(np.array(amounts or [0] * dimensions) * PER_LOAD).astype(np.int64)


def hourly(price: float | None) -> float:
    """Return a price per hour in kernel units."""
    return (price or 0.0) / 3600 * PER_COST / PER_SECOND


def allowed_spells(instance: Instance, stop: Stop) -> list[tuple[int, int]]:
    """Return the disjoint spells in which service may start."""
    spells: list[tuple[int, int]] = []
    for opens, last in instance.allowed_starts(stop) or ((0.0, math.inf),):
        if spells and ticks(opens) <= spells[-1][1]:
            spells[-1] = spells[-1][0], max(spells[-1][1], ticks(last))
        else:
            spells.append((ticks(opens), ticks(last)))
    return spells


def encode_day(
    instance: Instance, graph: Multigraph, steering: Steering, cargo: Records, holds: Records
) -> Day:
    """Put the rules of an instance's working day into kernel units."""
    windows: list[_Window] = []
    sites = _sites(instance, graph.points, steering, windows)
    drivers, breaks, depots = _drivers(instance, steering, windows)
    traffic = graph.arcs.breakpoint_departure
    aims = records(1, AIMS)
    aims["horizon"] = max(max(window[0] for window in windows), sites["ready"].max(), traffic.max(initial=0))
    table = np.array(windows, WINDOW).view(np.recarray)
    return Day(sites, drivers, table, breaks, depots, cargo, holds, aims)


def _sites(instance: Instance, count: int, steering: Steering, windows: list[_Window]) -> Records:
    kind_of = {vehicle.id: kind for kind, vehicle in enumerate(instance.vehicles)}
    point_of = {stop.id: point for point, stop in enumerate(instance.stops)}
    ranks = {priority: rank for rank, priority in enumerate(sorted({s.priority for s in instance.stops}))}
    on_board = {name for underway in steering.underway.values() for name in underway.on_board}
    doors: dict[object, int] = {}
    rows = []
    for point, stop in enumerate(instance.stops):
        first_window = len(windows)
        windows += _windows(instance, stop)
        _, closes, last, _ = windows[-1]
        partner, role, max_ride = NONE, 0, NEVER
        if shipment := instance.shipment_of.get(stop.id):
            partner, role = point_of[shipment.delivery], PICKUP
            if stop.id == shipment.delivery:
                partner, role, max_ride = point_of[shipment.pickup], DELIVERY, ticks(shipment.max_ride)
        at_depot = stop.id not in on_board
        rows.append(
            (
                ticks(stop.setup),
                ticks(stop.ready) if at_depot else 0,
                min(closes, last),
                hourly(stop.late_per_hour) if stop.windows else 0.0,
                max_ride,
                doors.setdefault(stop.door, point),
                first_window,
                len(windows),
                partner,
                role,
                _POSITIONS[stop.position],
                at_depot and (any(stop.demand) or stop.ready > 0),
                ranks[stop.priority],
                kind_of.get(steering.drivers.get(stop.id, ""), NONE),
            )
        )
    windows.append((0, NEVER, NEVER, 0))
    always = len(windows) - 1, len(windows)
    rows += [(0, 0, NEVER, 0, NEVER, k, *always, NONE, 0, 0, False, 0, NONE) for k in range(len(rows), count)]
    sites = np.array(rows, SITE).view(np.recarray)
    for vehicle in instance.vehicles:
        # A vehicle under way may be parked at the very door of its next stop.
        if (underway := steering.underway.get(vehicle.id)) and not underway.at_depot:
            point = len(instance.stops) + instance.depots.index(start := instance.start_of(vehicle))
            sites["door"][point] = doors.get(start.door, point)
    return sites


def _windows(instance: Instance, stop: Stop) -> list[_Window]:
    """Return the spells in which service may start, cut where lateness is counted from another time."""
    spells = allowed_spells(instance, stop)
    if not stop.late_per_hour or not stop.windows:
        return [(opens, last, last, 0) for opens, last in spells]
    given = [(ticks(opens), ticks(closes)) for opens, closes in stop.windows]
    ends = [opens - 1 for opens, _ in given[1:]] + [NEVER]
    cut = [
        (max(first, opens), closes, min(last, end), 0)
        for first, last in spells
        for (opens, closes), end in zip(given, ends, strict=True)
    ]
    return [window for window in cut if window[0] <= window[2]]


def _drivers(
    instance: Instance, steering: Steering, windows: list[_Window]
) -> tuple[Records, Records, Int64s]:
    point_of = {depot.id: point for point, depot in enumerate(instance.depots, len(instance.stops))}
    drivers = records(len(instance.vehicles), DRIVER)
    breaks: list[tuple[int, ...]] = []
    depots: list[int] = []
    for driver, vehicle in zip(drivers, instance.vehicles, strict=True):
        driver.wage, driver.driving_price = hourly(vehicle.wage_per_hour), hourly(vehicle.cost_per_hour)
        driver.overtime_after = ticks(vehicle.overtime.after if vehicle.overtime else None)
        driver.overtime_price = hourly(vehicle.overtime.per_hour if vehicle.overtime else None)
        driver.max_duration = ticks(vehicle.max_duration)
        driver.max_stops = NEVER if vehicle.max_stops is None else vehicle.max_stops
        if vehicle.reload is not None:
            driver.max_reloads = NEVER if vehicle.reload.max is None else vehicle.reload.max
            driver.reload_duration = ticks(vehicle.reload.duration)
        driver.first_depot, driver.first_break = len(depots), len(breaks)
        depots += [point_of[depot.id] for depot in instance.reload_depots_of(vehicle)]
        for rest in vehicle.breaks:
            duration, (opens, last) = ticks(rest.duration), map(ticks, rest.span)
            owed = (NEVER, -NEVER) if rest.always else (opens, last)
            breaks.append((duration, *owed, last, len(windows), len(windows) + len(rest.windows)))
            windows += [(ticks(start), ticks(end), ticks(end), duration) for start, end in rest.windows]
        driver.last_depot, driver.last_break = len(depots), len(breaks)
        underway = steering.underway.get(vehicle.id)
        driver.departure = NONE if underway is None else ticks(underway.departure)
        driver.at_depot = underway is not None and underway.at_depot
        driver.timed = _minds_departure(instance, vehicle)
    return drivers, np.array(breaks, BREAK).view(np.recarray), np.array(depots, np.int64)


def _minds_departure(instance: Instance, vehicle: Vehicle) -> bool:
    return bool(
        vehicle.wage_per_hour
        or vehicle.overtime
        or vehicle.breaks
        or vehicle.max_duration is not None
        or instance.balance == "duration"
        or (instance.traffic is not None and vehicle.cost_per_hour)
    )


def encode_loads(instance: Instance, count: int, steering: Steering) -> tuple[Records, Records]:
    """Return the cargo of each of so many points, and the hold of each vehicle type."""
    dimensions = max(instance.dimensions, 1)
    point_of = {stop.id: point for point, stop in enumerate(instance.stops)}
    cargo, holds = records((count, dimensions), CARGO), records((len(instance.vehicles), dimensions), HOLD)
    demand, pickup, amount = cargo["demand"], cargo["pickup"], cargo["amount"]
    for point, stop in enumerate(instance.stops):
        demand[point], pickup[point] = (
            load_units(stop.demand, dimensions),
            load_units(stop.pickup, dimensions),
        )
    for shipment in instance.shipments:
        amount[point_of[shipment.pickup]] = load_units(shipment.amount, dimensions)
        amount[point_of[shipment.delivery]] = -load_units(shipment.amount, dimensions)
    for kind, vehicle in enumerate(instance.vehicles):
        limited = vehicle.capacity and instance.dimensions
        holds["capacity"][kind] = (
            load_units(vehicle.capacity, dimensions) if limited else np.iinfo(np.int64).max
        )
        if underway := steering.underway.get(vehicle.id):
            points = [point_of[name] for name in underway.on_board]
            holds["on_board"][kind] = demand[points].sum(axis=0)
            holds["collected"][kind] = load_units(underway.collected, dimensions)
            amount[points] -= demand[points]
            demand[points] = 0
            for name in underway.riding.keys() & point_of.keys():
                shipped = load_units(underway.riding[name], dimensions)
                holds["on_board"][kind] += shipped
                amount[point_of[name]] -= shipped
    return cargo, holds
