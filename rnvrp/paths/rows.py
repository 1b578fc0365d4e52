"""The multigraph a few origins at a time, and its arcs that drive nowhere."""

from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, offsets
from rnvrp.model.instance import Instance
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.arcs import Arcs, static_arcs
from rnvrp.paths.windows import vehicles_on


class ArcRows(NamedTuple):
    """How many arcs lead from each of some origins to each point, and those arcs."""

    counts: Int32s
    arcs: Arcs


def empty_row(points: int, *, traffic: bool) -> ArcRows:
    """Return the row of an origin from which no road leads."""
    arcs = static_arcs(np.empty(0, np.int32), np.empty(0, np.int32))
    return ArcRows(
        np.zeros((1, points), np.int32), arcs._replace(breakpoint_first=np.zeros(int(traffic), np.int64))
    )


def free_pairs(instance: Instance, network: RoadNetwork, origins: range) -> Bools:
    """Tell to which points a depot, or anywhere, has a free arc. ``Multigraph`` gives the rules."""
    stops, anywhere = len(instance.stops), len(instance.sites)
    free = np.zeros((len(origins), anywhere + 1), np.bool_)
    vehicles = vehicles_on(instance, network)
    roaming = [vehicle for vehicle in vehicles if vehicle.reload or vehicle.start is not None]
    places = instance.places[network]
    for row, origin in zip(free, origins, strict=True):
        if origin == anywhere and any(vehicle.from_first_stop for vehicle in vehicles):
            row[:stops] = [place is not None for place in places[:stops]]
        elif stops <= origin < anywhere and places[origin] is not None:
            row[origin], row[anywhere] = bool(roaming), any(not vehicle.returns for vehicle in roaming)
    return free


def with_free_arcs(rows: ArcRows, free: Bools) -> ArcRows:
    """Return rows with an arc of no length and no time for some pairs that have no other."""
    if not free.any():
        return rows
    at, arcs = offsets(rows.counts.ravel())[:-1][free.ravel()], rows.arcs
    arcs = arcs._replace(length=np.insert(arcs.length, at, 0), time=np.insert(arcs.time, at, 0))
    if len(arcs.breakpoint_first):
        arcs = arcs._replace(
            breakpoint_first=offsets(np.insert(np.diff(arcs.breakpoint_first), at, 1)),
            breakpoint_departure=np.insert(arcs.breakpoint_departure, arcs.breakpoint_first[at], 0.0),
            breakpoint_arrival=np.insert(arcs.breakpoint_arrival, arcs.breakpoint_first[at], 0.0),
        )
    return ArcRows(rows.counts + free, arcs)
