"""Saying what a table and its options leave out, where the default would surprise a planner."""

import logging
import math

from rnvrp.core.faults import first_few
from rnvrp.core.units import clock_text
from rnvrp.model.instance import Instance
from rnvrp.tables.limits import mention_short_caps

_log = logging.getLogger(__name__)


def mention_omissions(instance: Instance) -> None:
    """Log each default that makes a plan other than the table suggests."""
    stops, vehicles = instance.stops, instance.vehicles
    loads = [*(stop.demand + stop.pickup for stop in stops), *(each.amount for each in instance.shipments)]
    if any(map(any, loads)) and not any(vehicle.capacity for vehicle in vehicles):
        _log.warning(
            "The stops have demands, but no capacity is given, so loads have no limit; see --capacity"
        )
    if all(vehicle.shift == (0, math.inf) for vehicle in vehicles):
        _log.info("No shift is given, so vehicles may leave from 00:00 and take any time; see --shift")
    used = {depot for vehicle in vehicles for depot in (instance.start_of(vehicle), instance.end_of(vehicle))}
    used |= {depot for vehicle in vehicles for depot in instance.reload_depots_of(vehicle)}
    if idle := [repr(depot.id) for depot in instance.depots if depot not in used]:
        _log.warning(
            "No vehicle starts or ends at depot %s; a vehicle table with a 'depot' column puts them there",
            first_few(idle),
        )
    amounts = {
        "a fixed cost": any(vehicle.fixed_cost for vehicle in vehicles),
        "a penalty": any(stop.penalty for stop in stops),
        "the price of lateness": any(stop.late_per_hour for stop in stops),
    }
    if any(amounts.values()) and not any(vehicle.priced for vehicle in vehicles):
        _log.warning(
            "No price is given, so a metre costs 1 and %s counts in metres; for money, add --cost-per-km",
            " or ".join(name for name, present in amounts.items() if present),
        )
    mention_short_caps(vehicles)


def mention_idle_breaks(instance: Instance) -> None:
    """Warn of a break that no route can owe, as its window reaches an end of the shift."""
    idle: dict[str, list[str]] = {}
    for vehicle in instance.vehicles:
        for rest in vehicle.breaks:
            if not rest.is_owed(vehicle.shift[0], vehicle.shift[1] - instance.margin):
                window = "-".join(clock_text(time) if time < math.inf else "" for time in rest.span)
                idle.setdefault(window, []).append(repr(vehicle.id))
    for window, names in idle.items():
        _log.warning(
            "No route of %s will owe the break at %s: in its shift, none can leave before that and end after "
            "it. Narrow the window, or make it a break that is always owed, as in 45min@11:30-13:30,always",
            *(first_few(names), window),
        )
