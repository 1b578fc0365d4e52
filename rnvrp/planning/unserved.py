"""Which stops are left out, and whether that is for want of room or could not be otherwise."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from rnvrp.core.arrays import Bools
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Unserved
from rnvrp.model.steering import Steering
from rnvrp.paths.multigraph import PathChoice
from rnvrp.planning.reach import out_of_reach
from rnvrp.planning.reasons import crowded_out, reasons_alone
from rnvrp.problem.data import Problem
from rnvrp.problem.day import NONE
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import lone_tours, served_by, tour_cost


def find_obstacles(
    instance: Instance, problem: Problem, paths: PathChoice, steering: Steering, *, thinned: bool
) -> dict[int, Unserved]:
    """Explain each stop or shipment that no vehicle can serve even on its own."""
    kinds = np.flatnonzero(problem.fleet.available > 0).tolist()
    hard = [
        stop
        for stop in range(problem.stops)
        if not any(
            tour_cost(problem, tour, thorough=False) < math.inf
            for kind in kinds
            for tour in lone_tours(problem, kind, stop)
        )
    ]
    if not hard:
        return {}
    # A stop may be out of reach alone and yet in reach after another, where the vehicle can turn round.
    impossible = np.ones(problem.stops, np.bool_)
    for kind in kinds:
        if problem.allowed[kind, hard].any():
            impossible &= _ruled_out(problem, kind, thinned)
    obstacles = {}
    for stop, reason in reasons_alone(instance, hard, kinds, paths, steering).items():
        if paths != "all":
            reason += f" (on {paths} paths only)"
        name = instance.stops[stop].id
        if impossible[stop]:
            obstacles[stop] = Unserved(stop=name, reason=reason, kind="impossible")
        else:
            obstacles[stop] = Unserved(stop=name, reason=f"no route was found for it; on its own, {reason}")
    return obstacles


def _ruled_out(problem: Problem, kind: int, thinned: bool) -> Bools:
    """Tell for each stop whether it is proved that no route of a vehicle type can include it."""
    ruled_out = out_of_reach(problem, kind, thinned=thinned)
    if problem.day is None:
        return ruled_out
    points, sites = problem.points[: problem.stops], problem.day.sites[: problem.stops]
    driver = problem.day.drivers[kind]
    ruled_out |= sites.ready > np.minimum(points.closes, problem.fleet[kind].shift_end - points.service)
    ruled_out |= (points.service > driver.max_duration) | (driver.max_stops <= (sites.partner != NONE))
    paired = np.flatnonzero(sites.role > 0)
    pickups, deliveries = points[paired], points[sites.partner[paired]]
    ruled_out[paired] |= pickups.opens + pickups.service > deliveries.closes
    ruled_out[paired] |= (
        deliveries.opens - pickups.closes - pickups.service > sites.max_ride[sites.partner[paired]]
    )
    return ruled_out | ((sites.partner != NONE) & ruled_out[sites.partner])


def list_unserved(
    instance: Instance, problem: Problem, tours: Sequence[Tour], obstacles: Mapping[int, Unserved]
) -> tuple[Unserved, ...]:
    """Give a reason for every stop that the tours leave out."""
    served = {stop for tour in tours for stop in tour.stops}
    loads = np.array([problem.demand[list(tour.stops)].sum(axis=0) for tour in tours])
    kinds = np.array([tour.vehicle for tour in tours], np.int64)
    sizes = np.array([len(served_by(problem, tour)) for tour in tours])
    highest = max((instance.stops[stop].priority for stop in served if stop < problem.stops), default=0)
    unserved = []
    for index in sorted(set(range(problem.stops)) - served):
        stop, obstacle = instance.stops[index], obstacles.get(index)
        shipment = instance.shipment_of.get(stop.id)
        if (penalty := (shipment or stop).penalty) is not None:
            # The share of a split order may have endless decimals.
            amount = f"{round(penalty, 2):,.10g}" if penalty >= 1 else f"{penalty:.3g}"
            why = obstacle.reason if obstacle else "no cheaper way to serve it was found"
            whose = (
                f"the penalty of {amount} for {shipment.label}" if shipment else f"its penalty of {amount}"
            )
            unserved.append(Unserved(stop=stop.id, reason=f"{whose} is paid: {why}", kind="optional"))
        elif obstacle:
            unserved.append(obstacle)
        else:
            reason = crowded_out(instance, index, problem, kinds, loads, sizes)
            if stop.priority < highest:
                reason += f"; its priority is {stop.priority}, and higher ones came first"
            unserved.append(Unserved(stop=stop.id, reason=reason))
    return tuple(unserved)
