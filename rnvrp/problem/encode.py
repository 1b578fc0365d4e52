"""From an instance and its multigraph to the solvers' arrays."""

import math
from itertools import pairwise
from typing import Final

import numpy as np

from rnvrp.core.arrays import Bools, Int64s, Records, records
from rnvrp.core.units import NEVER, PER_COST, PER_METRE, PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.model.steering import Steering
from rnvrp.paths.multigraph import Multigraph
from rnvrp.problem.data import GAP, POINT, VEHICLE, Problem
from rnvrp.problem.day import Day
from rnvrp.problem.encode_day import allowed_spells, encode_day, encode_loads, ticks
from rnvrp.problem.features import DAY_RULES, features_of

_TIE_BREAK: Final = 1e-6
"""Where only time has a price, what a centimetre counts for, in milliseconds."""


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
        price_of_time = np.maximum(fleet.time_price, day.drivers.overtime_price)
        fleet.length_price = np.where(fleet.length_price > 0, fleet.length_price, _TIE_BREAK * price_of_time)
    return fleet
