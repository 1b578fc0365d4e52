"""Tiny random problems with ties, free arcs, missing arcs and no triangle inequality."""

import math

import numpy as np

from rnvrp.core.arrays import offsets, records
from rnvrp.core.units import NEVER
from rnvrp.paths.arcs import Arcs, static_arcs
from rnvrp.paths.multigraph import Multigraph
from rnvrp.problem.data import GAP, POINT, VEHICLE, Problem

HORIZON = 200
FEATURES = frozenset(
    {
        "types",
        "depots",
        "layers",
        "open",
        "windows",
        "dimensions",
        "skills",
        "prices",
        "max_length",
        "optional",
    }
)


def random_problem(seed, stops=5, features=frozenset(), traffic=False, missing=0.05):
    """Return a problem with one vehicle type, one depot and one window a stop, plus the given features."""
    rng = np.random.default_rng(seed)
    depots = 2 if "depots" in features else 1
    layers = 2 if "layers" in features else 1
    types = int(rng.integers(2, 4)) if "types" in features else 1
    size = stops + depots + 1
    graph = _graph(rng, stops, size, layers, traffic, missing)
    points, gaps = _points(rng, stops, size, features)
    dimensions = 2 if "dimensions" in features else 1
    demand = np.zeros((size, dimensions), np.int64)
    demand[:stops] = rng.integers(0, 6, (stops, dimensions))
    capacity = rng.integers(6, 16, (types, dimensions))
    allowed = (demand[None] <= capacity[:, None]).all(axis=2)
    if "skills" in features:
        allowed[:, :stops] &= rng.random((types, stops)) < 0.85
    fleet = records(types, VEHICLE)
    for vehicle in fleet:
        vehicle.available = rng.integers(1, 3 if types > 1 else stops + 1)
        vehicle.layer = rng.integers(layers)
        vehicle.start, vehicle.end = stops + rng.integers(depots, size=2)
        if "open" in features and rng.random() < 0.4:
            vehicle.end = size - 1
        vehicle.shift_start = rng.integers(0, 15)
        vehicle.shift_end = NEVER if rng.random() < 0.15 else HORIZON + rng.integers(0, 40)
        capped = "max_length" in features and rng.random() < 0.6
        vehicle.max_length = rng.integers(50, 120) if capped else NEVER
        vehicle.length_price = 1.0
        if "prices" in features:
            vehicle.fixed_cost = rng.choice([0, 10, 40])
            vehicle.length_price = rng.choice([0, 0.5, 1, 1.25])
            vehicle.time_price = 0 if traffic else rng.choice([0, 0.25, 1.5])
    return Problem(stops, graph, points, gaps, demand, fleet, capacity, allowed)


def _graph(rng, stops, size, layers, traffic, missing):
    fronts = [
        _front(rng, origin, target, stops, size, missing)
        for _ in range(layers)
        for origin in range(size)
        for target in range(size)
    ]
    length, time = np.array([arc for front in fronts for arc in front], np.int32).T.copy()
    arcs = _with_traffic(rng, length, time) if traffic else static_arcs(length, time)
    return Multigraph(size, offsets(np.array([len(front) for front in fronts])).astype(np.int32), arcs)


def _front(rng, origin, target, stops, size, missing):
    if target == size - 1:
        return [(0, 0)] if origin < stops else []
    between_stops = origin < stops and target < stops
    if origin in (target, size - 1) or (between_stops and rng.random() < missing):
        return []
    if rng.random() < 0.05:
        return [(0, 0)]
    count = rng.integers(1, 4)
    lengths = np.sort(rng.choice(40, count, replace=False))
    return list(zip(lengths, np.sort(rng.choice(45, count, replace=False))[::-1], strict=True))


def _with_traffic(rng, length, time):
    departures = np.tile([0.0, 50.0, 100.0, 150.0], (len(time), 1))
    delays = rng.uniform(0, 20, departures.shape) * (time > 0)[:, None]
    arrivals = departures + time[:, None] + delays - delays.min(axis=1, keepdims=True)
    return Arcs(length, time, offsets(np.full(len(time), 4)), departures.ravel(), arrivals.ravel())


def _points(rng, stops, size, features):
    points = records(size, POINT)
    points.closes[:] = NEVER
    points.penalty[:] = math.inf
    gaps = []
    for point in points[:stops]:
        point.service = rng.integers(0, 10)
        if rng.random() < 0.85:
            point.opens = rng.integers(0, HORIZON - 70)
            point.closes = point.opens + rng.integers(20, 90)
        point.first_gap = len(gaps)
        if "windows" in features and point.closes < NEVER and rng.random() < 0.5:
            gaps.append(tuple(np.sort(rng.choice(np.arange(point.opens, point.closes), 2, replace=False))))
        point.last_gap = len(gaps)
        if "optional" in features and rng.random() < 0.35:
            point.penalty = rng.integers(0, 40)
    return points, np.array(gaps, GAP).view(np.recarray)
