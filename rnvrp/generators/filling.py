"""The shift, traffic, windows and loads that a recipe gives to some customers.

Every window holds a moment at which a known route starts service there: the route to that customer alone, or
a greedy one. Those routes fit their vehicles, and there is a vehicle for every customer. They are timed at
the worst speeds that the traffic allows, unless the recipe asks for free flow.
"""

import math
from dataclasses import replace
from typing import Final

import numpy as np
from numpy.random import RandomState

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.progress import OnProgress
from rnvrp.generators import windows
from rnvrp.generators.chance import stream
from rnvrp.generators.congestion import WorstCase
from rnvrp.generators.recipes import CAPACITY, Recipe
from rnvrp.model.checks import Window
from rnvrp.model.instance import Instance
from rnvrp.model.traffic_presets import thesis_traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.paths.matrix import single_path_matrices

TRAFFIC_HORIZON: Final = 2.5
"""The least horizon under traffic. The slowest roads average 0.72 of their speed, so any round trip fits."""

_SHORTEST_SHIFT: Final = 20


def apply_recipe(
    bare: Instance, trips: Floats, rules: Recipe, seed: int, *, capacitated: bool, progress: OnProgress
) -> Instance:
    """Give an instance its shift, traffic, windows and loads."""
    service, demand = _service_and_demand(rules, len(bare.stops), stream(seed, "loads"))
    congested = rules.traffic and not rules.free_flow
    horizon = max(rules.horizon, TRAFFIC_HORIZON) if congested else rules.horizon
    longest = (np.ceil(trips).sum(axis=0) + service).max()
    shift = rules.shift or (0, max(math.ceil(horizon * longest), _SHORTEST_SHIFT))
    traffic = thesis_traffic(shift) if rules.traffic else None
    clock, random = WorstCase(traffic if congested else None), stream(seed, "windows")
    starts = windows.lone_starts(trips, service, shift, clock)
    width = round(rules.width * (shift[1] - shift[0]))
    slots: list[tuple[Window, ...]] = [()] * len(service)
    if rules.windows == "slots":
        slots = windows.slot_windows(starts, shift, random)
    elif rules.windows == "alone":
        slots = windows.windows_around(np.floor(random.uniform(starts.first, starts.last + 1)), width, shift)
    elif rules.windows == "routes":
        _, time = single_path_matrices(bare, rules.timed_on, progress=progress)
        least, most = rules.demand
        moments, sizes = windows.greedy_routes(time, service, starts, clock, CAPACITY // least)
        slots = windows.windows_around(moments, width, shift)
        if least < most:
            demand = np.ceil(demand / CAPACITY * (CAPACITY // sizes)).astype(np.int64)
    stops = tuple(
        replace(stop, service=seconds, demand=(load,) if capacitated else (), windows=slot)
        for stop, seconds, load, slot in zip(
            bare.stops, service.tolist(), demand.tolist(), slots, strict=True
        )
    )
    van = Vehicle(
        "van",
        count=len(stops),
        depot=bare.depots[0].id,
        capacity=(CAPACITY,) if capacitated else (),
        shift=(0, math.inf) if rules.windows == "none" else shift,
    )
    return replace(bare, stops=stops, vehicles=(van,), traffic=traffic)


def _service_and_demand(rules: Recipe, count: int, random: RandomState) -> tuple[Int64s, Int64s]:
    if rules.windows != "slots" or rules.demand[0] == rules.demand[1]:
        service, demand = (
            random.randint(low, high + 1, count) for low, high in (rules.service, rules.demand)
        )
        return service, demand
    # Most deliveries are small and a few are large, and the large ones take longer to carry in.
    demand = np.clip(np.round(random.lognormal(math.log(6), 0.8, count)), *rules.demand)
    minutes = np.round(np.interp(demand, rules.demand, rules.service) / 60)
    return 60 * minutes.astype(np.int64), demand.astype(np.int64)
