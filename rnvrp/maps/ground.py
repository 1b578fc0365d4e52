"""What every page stands on: the plane or the Earth, the streets, optional tiles, and their credits."""

import math
import re
from collections.abc import Iterable
from typing import Any, Final

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.maps.lines import LineTable
from rnvrp.maps.streets import pack_streets
from rnvrp.network.roads import RoadNetwork

OSM_TILES: Final = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OSM_CREDIT: Final = "© OpenStreetMap contributors"

Position = tuple[float, float]


def position(lat: float, lon: float) -> Position | None:
    """Return a position as the page holds it, or None if it is not known."""
    return (round(float(lat), 7), round(float(lon), 7)) if math.isfinite(lat + lon) else None


def require_positions(network: RoadNetwork) -> None:
    """Refuse a network that cannot be drawn, before any work is spent on it."""
    if not np.isfinite(network.lat + network.lon).any():
        advice = (
            "add node coordinates"
            if network.direct
            else "add from_lat, from_lon, to_lat and to_lon to its arcs"
        )
        raise InputError(
            f"{network.source or 'the network'}: no map can be drawn, as no node has a position; {advice}"
        )


def tile_data(url: str | None, credit: str) -> dict[str, str] | None:
    """Return the tile layer that a page offers, if any."""
    if url is None:
        return None
    fields = set(re.findall(r"\{([^{}]*)\}", url.replace("{-y}", "{y}")))
    if fields - {"s", "r"} != {"x", "y", "z"}:
        raise InputError(
            f"tiles: {url!r} must be an address with {{z}}, {{x}} and {{y}} in it, as in {OSM_TILES}"
        )
    return {"url": url, "credit": credit}


def unit_of(network: RoadNetwork) -> float:
    """Return the step to which the points of a network's lines are rounded."""
    if network.geographic:
        return 1e-6
    extent = max(np.nanmax(axis) - np.nanmin(axis) for axis in (network.lat, network.lon))
    return 1e-6 * (float(extent) or 1.0)


def ground_data(
    network: RoadNetwork, sites: Iterable[Position | None], lines: LineTable, tiles: dict[str, str] | None
) -> dict[str, Any]:
    """Return the data that all pages share."""
    known = [site for site in sites if site is not None]
    if not known:
        raise InputError("no map can be drawn: none of the nodes to show has a position")
    unit = unit_of(network)
    return {
        "geographic": network.geographic,
        "acrossAntimeridian": network.geographic
        and bool(np.nanmin(network.lon) < -90 < 90 < np.nanmax(network.lon)),
        "driveOn": network.drive_on,
        "unit": unit,
        "streets": pack_streets(network, known, unit),
        "lines": lines.pack(unit),
        "credit": network.credit,
        "tiles": tiles if network.geographic else None,
    }
