"""From an instance and its multigraph to the solvers' arrays."""

import math
from itertools import pairwise

import numpy as np

from rnvrp.core.arrays import Int64s, Records, records
from rnvrp.core.units import NEVER, PER_COST, PER_LOAD, PER_METRE, PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.paths.multigraph import Multigraph
from rnvrp.problem.data import GAP, POINT, VEHICLE, Problem


def encode(instance: Instance, graph: Multigraph) -> Problem:
    """Put an instance into kernel units."""
    points, gaps = _points(instance, graph.points)
    dimensions = max(instance.dimensions, 1)
    demand = np.zeros((graph.points, dimensions), np.int64)
    for row, stop in zip(demand, instance.stops, strict=False):
        if stop.demand:
            row[:] = _load(stop.demand)
    # Room for everything stands for no limit.
    capacity = np.tile(demand.sum(axis=0), (len(instance.vehicles), 1))
    allowed = np.ones((len(instance.vehicles), graph.points), np.bool_)
    for kind, vehicle in enumerate(instance.vehicles):
        if vehicle.capacity and instance.dimensions:
            capacity[kind] = _load(vehicle.capacity)
        allowed[kind, : len(instance.stops)] = [stop.skills <= vehicle.skills for stop in instance.stops]
        allowed[kind] &= (demand <= capacity[kind]).all(axis=1)
    return Problem(len(instance.stops), graph, points, gaps, demand, _fleet(instance), capacity, allowed)


def _points(instance: Instance, count: int) -> tuple[Records, Records]:
    rows = []
    gaps: list[tuple[int, int]] = []
    for stop in instance.stops:
        starts = stop.windows if stop.grace else instance.allowed_starts(stop)
        windows = [(_ticks(opens), _ticks(closes)) for opens, closes in starts] or [(0, NEVER)]
        first_gap = len(gaps)
        gaps += [(earlier[1], later[0]) for earlier, later in pairwise(windows)]
        penalty = math.inf if stop.penalty is None else stop.penalty * PER_COST
        rows.append(
            (_ticks(instance.service_of(stop)), windows[0][0], windows[-1][1], first_gap, len(gaps), penalty)
        )
    rows += [(0, 0, NEVER, 0, 0, math.inf)] * (count - len(rows))
    return np.array(rows, POINT).view(np.recarray), np.array(gaps, GAP).view(np.recarray)


def _fleet(instance: Instance) -> Records:
    point = {site.id: index for index, site in enumerate(instance.sites)}
    anywhere = len(point)
    stops = len(instance.stops)
    fleet = records(len(instance.vehicles), VEHICLE)
    for row, vehicle in zip(fleet, instance.vehicles, strict=True):
        end = instance.end_of(vehicle)
        row.available = stops if vehicle.count is None else min(vehicle.count, stops)
        row.layer = instance.networks.index(instance.network_of(vehicle))
        row.start = point[instance.start_of(vehicle).id]
        row.end = anywhere if end is None else point[end.id]
        row.shift_start, row.shift_end = map(_ticks, vehicle.shift)
        row.max_length = NEVER if vehicle.max_length is None else round(vehicle.max_length * PER_METRE)
        row.fixed_cost = vehicle.fixed_cost * PER_COST
        row.length_price = vehicle.price_per_metre * PER_COST / PER_METRE
        row.time_price = vehicle.price_per_second * PER_COST / PER_SECOND
    return fleet


def _ticks(seconds: float) -> int:
    return NEVER if math.isinf(seconds) else round(seconds * PER_SECOND)


def _load(amounts: tuple[float, ...]) -> Int64s:
    return np.round(np.array(amounts) * PER_LOAD).astype(np.int64)
