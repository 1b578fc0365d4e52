"""Splitting the orders that no vehicle can carry at once."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few
from rnvrp.core.units import PER_LOAD
from rnvrp.model import checks
from rnvrp.model.instance import Instance
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Stop
from rnvrp.model.vehicle import Vehicle

_log = logging.getLogger(__name__)

_ROUNDING: Final = 1e-9

Load = tuple[float, ...]


def split_orders(instance: Instance) -> Instance:
    """Return an instance in which each order that is too big for any vehicle is full loads and a remainder.

    The parts of stop ``a`` are ``a (1/3)``, ``a (2/3)`` and so on. Each has the same share of every
    dimension and of the penalty, and all the other rules of the order, its service time included. Full loads
    are those of the largest vehicles that may serve it, for as many trips as they can make. A shipment is
    split with both of its stops.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.Instance(
    ...     network=rnvrp.planar_network(20),
    ...     depots=[rnvrp.Depot("depot", node=0)],
    ...     stops=[rnvrp.Stop("mill", node=1, demand=[250])],
    ...     vehicles=[rnvrp.Vehicle("van", capacity=[100])],
    ... )
    >>> [(stop.id, stop.demand) for stop in rnvrp.split_orders(instance).stops]
    [('mill (1/3)', (100.0,)), ('mill (2/3)', (100.0,)), ('mill (3/3)', (50.0,))]
    """
    checks.of_type(instance, "the instance", Instance)
    by_id = {stop.id: stop for stop in instance.stops}
    orders = [([stop], None) for stop in instance.stops if stop.id not in instance.shipment_of]
    pairs = [([by_id[each.pickup], by_id[each.delivery]], each) for each in instance.shipments]
    parts: dict[str, list[Stop]] = {}
    shipments: list[Shipment] = []
    room = checks.MAX_STOPS - len(instance.stops)
    for stops, shipment in [*orders, *pairs]:
        shares = _shares(stops, shipment, instance.vehicles, room)
        room -= (len(shares) - 1) * len(stops)
        if len(shares) > 1:
            parts |= {stop.id: _stop_parts(stop, shares) for stop in stops}
        if shipment is not None:
            shipments += _shipment_parts(shipment, shares) if len(shares) > 1 else [shipment]
    if not parts:
        return instance
    _log.info("Split: %s", first_few([f"{name!r} into {len(each)} loads" for name, each in parts.items()]))
    split = tuple(part for stop in instance.stops for part in parts.get(stop.id, [stop]))
    return replace(instance, stops=split, shipments=tuple(shipments))


def _shares(
    stops: Sequence[Stop], shipment: Shipment | None, vehicles: Sequence[Vehicle], room: int
) -> list[float]:
    """Return the share of an order that each of its parts takes."""
    loads = [load for stop in stops for load in (stop.demand, stop.pickup)]
    loads += [shipment.amount] if shipment else []
    carriers = sorted(
        ((_share(vehicle, loads), _trips(vehicle, shipment)) for vehicle in vehicles if _may(vehicle, stops)),
        reverse=True,
    )
    carriers = [(share, trips) for share, trips in carriers if share > 0 and trips]
    if not carriers or carriers[0][0] >= 1 - _ROUNDING:
        return [1.0]
    shares: list[float] = []
    left = 1.0
    # What the fleet cannot carry at all is left in the largest loads, to be reported as unserved.
    for share, trips in [*carriers, (carriers[0][0], math.inf)]:
        count = int(min(trips, math.ceil((left - _ROUNDING) / share)))
        if (len(shares) + count - 1) * len(stops) > room:
            raise InputError(
                f"{stops[0].label}: splitting it would make more than {checks.MAX_STOPS:,} stops; "
                "are its load and the capacity in the same unit?"
            )
        for _ in range(count):
            shares.append(min(share, left))
            left -= shares[-1]
    return shares


def _may(vehicle: Vehicle, stops: Sequence[Stop]) -> bool:
    return all(
        stop.skills <= vehicle.skills and vehicle.id in (stop.vehicles or [vehicle.id]) for stop in stops
    )


def _share(vehicle: Vehicle, loads: Sequence[Load]) -> float:
    pairs = (pair for load in loads for pair in zip(vehicle.capacity, load, strict=False))
    return min((capacity / amount for capacity, amount in pairs if amount), default=1.0)


def _trips(vehicle: Vehicle, shipment: Shipment | None) -> float:
    if vehicle.count == 0:
        return 0
    reloads = 0 if vehicle.reload is None else vehicle.reload.max
    # A vehicle can go back for more of a shipment without a reload.
    return math.inf if vehicle.count is None or reloads is None or shipment else vehicle.count * (reloads + 1)


def _divided(load: Load, shares: Sequence[float]) -> list[Load]:
    """Divide a load into parts that add up to it, in the units that the solvers count."""
    full = [tuple(round(amount * share * PER_LOAD) / PER_LOAD for amount in load) for share in shares[:-1]]
    rest = (amount - math.fsum(part[k] for part in full) for k, amount in enumerate(load))
    return [*full, tuple(max(round(amount, 6), 0.0) for amount in rest)]


def _part(name: str, index: int, shares: Sequence[float]) -> str:
    return f"{name} ({index + 1}/{len(shares)})"


def _stop_parts(stop: Stop, shares: Sequence[float]) -> list[Stop]:
    demands, pickups = _divided(stop.demand, shares), _divided(stop.pickup, shares)
    return [
        replace(
            stop,
            id=_part(stop.id, k, shares),
            demand=demands[k],
            pickup=pickups[k],
            penalty=stop.penalty and stop.penalty * share,
        )
        for k, share in enumerate(shares)
    ]


def _shipment_parts(shipment: Shipment, shares: Sequence[float]) -> list[Shipment]:
    return [
        replace(
            shipment,
            id=_part(shipment.id, k, shares),
            pickup=_part(shipment.pickup, k, shares),
            delivery=_part(shipment.delivery, k, shares),
            amount=amount,
            penalty=shipment.penalty and shipment.penalty * shares[k],
        )
        for k, amount in enumerate(_divided(shipment.amount, shares))
    ]
