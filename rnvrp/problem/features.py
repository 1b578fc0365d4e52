"""Which of the optional rules an instance uses, by the names that users know."""

from typing import Final

from rnvrp.model.instance import Instance

FLEET_RULES: Final = frozenset({"several vehicle types", "max_length", "optional stops"})
"""The features that a plain problem has room for."""
DAY_RULES: Final = frozenset(
    {
        "wage_per_hour",
        "overtime",
        "max_duration",
        "max_stops",
        "breaks",
        "reload",
        "ready",
        "pickup",
        "shipments",
        "late_per_hour",
        "setup",
        "position",
        "priority",
        "balance",
        "cost_per_hour under traffic",
    }
)
"""The features for which a problem needs a ``Day``."""


def caps_any_length(instance: Instance) -> bool:
    """Tell whether some vehicle may drive only so far."""
    return any(vehicle.max_length is not None for vehicle in instance.vehicles)


def features_of(instance: Instance) -> list[str]:
    """List the features that a method must have to solve an instance."""
    stops, vehicles = instance.stops, instance.vehicles
    present = {
        "several vehicle types": len(vehicles) > 1,
        "max_length": caps_any_length(instance),
        "optional stops": any(instance.penalty_of(stop) is not None for stop in stops),
        "wage_per_hour": any(vehicle.wage_per_hour for vehicle in vehicles),
        "overtime": any(vehicle.overtime for vehicle in vehicles),
        "max_duration": any(vehicle.max_duration is not None for vehicle in vehicles),
        "max_stops": any(vehicle.max_stops is not None for vehicle in vehicles),
        "breaks": any(vehicle.breaks for vehicle in vehicles),
        "reload": any(vehicle.reload for vehicle in vehicles),
        "from_first_stop": any(vehicle.from_first_stop for vehicle in vehicles),
        "ready": any(stop.ready for stop in stops),
        "pickup": any(any(stop.pickup) for stop in stops),
        "shipments": bool(instance.shipments),
        "late_per_hour": any(stop.late_per_hour and stop.windows for stop in stops),
        "setup": any(stop.setup for stop in stops),
        "position": any(stop.position for stop in stops),
        "priority": len({stop.priority for stop in stops}) > 1,
        "balance": instance.balance is not None,
        "fewest_vehicles": instance.fewest_vehicles,
        "cost_per_hour under traffic": (
            instance.traffic is not None and any(vehicle.cost_per_hour for vehicle in vehicles)
        ),
    }
    return [name for name, found in present.items() if found]
