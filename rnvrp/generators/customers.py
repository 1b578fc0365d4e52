"""The choice of customers that a vehicle can serve."""

from dataclasses import replace
from itertools import islice
from typing import Final

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.errors import InputError
from rnvrp.generators import windows
from rnvrp.generators.congestion import WorstCase
from rnvrp.generators.locations import Locations
from rnvrp.generators.recipes import Recipe
from rnvrp.generators.travel import round_trips
from rnvrp.model import checks
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.traffic_presets import thesis_traffic

_DRAWS: Final = 20


def choose_customers(
    depot: Depot, locations: Locations, order: Int64s, count: int, rules: Recipe
) -> tuple[tuple[Stop, ...], Floats]:
    """Take candidates in order, passing over those that cannot be served. Return their round trips too."""
    network = locations.network
    candidates = (Stop(str(index), **locations.fields(index)) for index in order.tolist())
    others = (s for s in candidates if (s.node, s.lat, s.lon) != (depot.node, depot.lat, depot.lon))
    stops: list[Stop] = []
    trips = np.empty((2, 0))
    for draw in range(_DRAWS):
        wanted = count - len(stops)
        batch = list(islice(others, min(wanted + 500 * draw, checks.MAX_STOPS)))
        if len(batch) < wanted:
            break
        times = round_trips(network, depot, batch, rules.timed_on)
        served = np.isfinite(times).all(axis=0)
        if rules.shift is not None:
            clock = WorstCase(thesis_traffic(rules.shift) if rules.traffic and not rules.free_flow else None)
            starts = windows.lone_starts(times, np.full(len(batch), rules.service[1]), rules.shift, clock)
            served &= starts.first <= starts.last
        kept = np.flatnonzero(served)[:wanted]
        stops += [batch[index] for index in kept]
        trips = np.hstack([trips, times[:, kept]])
        if len(stops) == count:
            return tuple(replace(stop, id=f"c{number}") for number, stop in enumerate(stops, 1)), trips
    if len(locations) <= count:
        raise InputError(
            f"{count:,} customers are too many: the depot's roads have room for {len(locations) - 1:,}"
        )
    raise InputError(
        f"fewer than {count:,} customers were found that a vehicle can serve and return from in time"
    )
