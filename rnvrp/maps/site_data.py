"""An instance's stops, depots and fleet, as a page holds them."""

import math
from collections.abc import Sequence
from typing import Any

from rnvrp.exports.timetable import navigation_link
from rnvrp.maps.ground import Position, position
from rnvrp.model.checks import MAX_TIME, Window
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Site, Stop
from rnvrp.network.places import Place


def instance_data(instance: Instance, *, placed: bool = True) -> dict[str, Any]:
    """Return the fleet, and the sites, each ``placed`` on the first network that has a road for it."""
    options = zip(*instance.places.values(), strict=True) if placed else [()] * len(instance.sites)
    places = (next(filter(None, own), None) for own in options)
    sites = [_site(instance, site, place) for site, place in zip(instance.sites, places, strict=True)]
    index = {stop.id: number for number, stop in enumerate(instance.stops)}
    return {
        "margin": instance.margin,
        # With no price of any kind, cost is distance, and is not shown twice.
        "priced": any(vehicle.priced or vehicle.fixed_cost for vehicle in instance.vehicles)
        or any(instance.penalty_of(stop) or stop.late_per_hour for stop in instance.stops),
        "dimensions": instance.dimension_names,
        "shipments": [
            {
                "id": shipment.id,
                "pickup": index[shipment.pickup],
                "delivery": index[shipment.delivery],
                "amount": shipment.amount,
                "maxRide": shipment.max_ride,
            }
            for shipment in instance.shipments
        ],
        "stops": sites[: len(instance.stops)],
        "depots": sites[len(instance.stops) :],
        "fleet": [
            {
                "id": vehicle.id,
                "count": vehicle.count,
                "capacity": vehicle.capacity,
                "shift": span(vehicle.shift),
            }
            for vehicle in instance.vehicles
        ],
    }


def span(window: Window) -> tuple[float, float | None]:
    """Return a window with None for an end that never comes, as JSON has no infinity."""
    return window[0], None if math.isinf(window[1]) else window[1]


def cancelled_site(site: Site, near: Sequence[Position]) -> dict[str, Any]:
    """Return a stop of which only the id is left, at the point where the leg to it can last be traced."""
    at = position(*near[0]) if near else None
    return {"id": site.id, "name": "", "at": at, "road": at, "street": "", "offRoad": 0, "windows": []}


def _site(instance: Instance, site: Site, place: Place | None) -> dict[str, Any]:
    road = None if place is None else position(place.lat, place.lon)
    data: dict[str, Any] = {
        "id": site.id,
        "name": site.name,
        "at": road if site.lat is None or site.lon is None else position(site.lat, site.lon),
        "road": road,
        "street": "" if place is None else place.street,
        "offRoad": 0 if place is None else round(place.distance, 1),
    }
    # What most sites lack is left out, to keep the page small.
    rare: dict[str, Any] = {
        "address": site.address,
        "note": site.note,
        "navigation": navigation_link(instance.networks[0], place),
    }
    if isinstance(site, Stop):
        data |= {
            "windows": [span(window) for window in site.windows],
            "service": site.service,
            "demand": site.demand,
            "skills": sorted(site.skills),
            "penalty": instance.penalty_of(site),
        }
        rare |= {
            "walk": instance.walk_of(site),
            "streetHours": [span(hours) for hours in instance.street_hours.get(site.id, ())],
            "pickup": site.pickup,
            "ready": site.ready,
            "grace": min(site.grace, MAX_TIME),
            "latePrice": site.late_per_hour,
            "maxLate": site.max_late,
            "priority": site.priority,
            "vehicles": sorted(site.vehicles),
            "position": site.position,
            "details": site.details,
        }
    return data | {name: value for name, value in rare.items() if value}
