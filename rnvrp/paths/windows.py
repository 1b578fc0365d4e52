"""When vehicles can leave each site, and when they must reach it."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.units import NEVER, PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import RoadNetwork


class Windows(NamedTuple):
    """Bounds, in milliseconds, that hold for every feasible route of every vehicle of a layer.

    A site is left from ``earliest`` to ``latest``, and reached by ``deadline``. To arrive before ``opens``
    gains nothing. None rests on a travel time, since going by another stop can be quicker than going direct.
    """

    earliest: Int64s
    latest: Int64s
    opens: Int64s
    deadline: Int64s


def no_windows(sites: int) -> Windows:
    """Return bounds that rule nothing out."""
    return Windows(*(np.full(sites, bound, np.int64) for bound in (0, NEVER, -NEVER, 2 * NEVER)))


def layer_windows(instance: Instance, network: RoadNetwork) -> Windows:
    """Return the bounds for the vehicles that drive on one of an instance's networks."""
    vehicles = vehicles_on(instance, network)
    start, end = _ticks(np.array([min(v.shift[0] for v in vehicles), max(v.shift[1] for v in vehicles)]))
    starts = (instance.allowed_starts(stop, 0.0) or ((0.0, np.inf),) for stop in instance.stops)
    spells = [(windows[0][0], windows[-1][1]) for windows in starts]
    opens, closes = _ticks(np.array(spells + [(0.0, np.inf)] * len(instance.depots))).T
    service = _ticks(np.array(list(map(instance.service_of, instance.stops)) + [0.0] * len(instance.depots)))
    earliest = np.maximum(opens, start) + service
    resting, timed = any(vehicle.breaks for vehicle in vehicles), _haste_pays(instance, vehicles)
    deadline = np.minimum(closes, end - service)
    if any(vehicle.start is not None for vehicle in vehicles):
        deadline[len(instance.stops) :] = NEVER  # One that is under way drives home however late it is.
    return Windows(
        earliest,
        np.maximum(np.minimum(end if resting else closes + service, end), earliest),
        np.full(len(opens), -NEVER) if timed else np.ascontiguousarray(opens),
        deadline,
    )


def time_is_free(instance: Instance, network: RoadNetwork) -> bool:
    """Tell whether nothing on a network depends on the clock, so that only shortest paths are of use."""
    vehicles = vehicles_on(instance, network)
    spells = chain(
        (vehicle.shift for vehicle in vehicles),
        *(instance.allowed_starts(stop, 0.0) for stop in instance.stops),
    )
    if any(stop.late_per_hour and stop.windows for stop in instance.stops):
        return False
    return not _haste_pays(instance, vehicles) and all(closes == np.inf for _, closes in spells)


def vehicles_on(instance: Instance, network: RoadNetwork) -> list[Vehicle]:
    """Return the vehicles that drive on one of an instance's networks."""
    return [vehicle for vehicle in instance.vehicles if instance.network_of(vehicle) is network]


def _haste_pays(instance: Instance, vehicles: list[Vehicle]) -> bool:
    """Tell whether a faster path can pay even if the vehicle then waits."""
    # It may do so by its price, or by leaving time to rest or to park.
    timed = any(v.breaks or v.price_per_second for v in vehicles) or any(s.setup for s in instance.stops)
    # It also lets a vehicle leave later, or pick a shipment up later.
    timed |= any(v.wage_per_hour or v.overtime or v.max_duration is not None for v in vehicles)
    return timed or instance.balance == "duration" or any(s.max_ride is not None for s in instance.shipments)


def _ticks(seconds: Floats) -> Int64s:
    return np.minimum(np.round(seconds * PER_SECOND), NEVER).astype(np.int64)
