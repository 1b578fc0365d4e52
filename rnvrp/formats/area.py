"""Choosing the roads for a stop table: the area round its stops."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.faults import Faults
from rnvrp.core.files import is_file
from rnvrp.model.sites import Site
from rnvrp.network import sphere
from rnvrp.options.given import is_path
from rnvrp.options.road_source import RoadSource
from rnvrp.sources.areas import box_around
from rnvrp.sources.kinds import EXTRACT_ENDINGS

_log = logging.getLogger(__name__)

FAR_KM: Final = 200.0
"""A site is astray if it lies this far from the middle, and ten times as far as the typical site."""

LARGE_EXTRACT_BYTES: Final = 30_000_000


def roads_for(sites: Sequence[Site], network: Any, source: str) -> RoadSource:
    """Return the network given, cut to the sites if it is a large extract; or else the box round them."""
    by_node = next((site for site in sites if site.node is not None), None)
    if network is not None and (by_node or not _is_large_extract(network)):
        return RoadSource(network)
    if by_node:
        raise InputError(f"{by_node.label} is given by a node id, so --network must say of which roads")
    lat, lon = np.array([(site.lat, site.lon) for site in sites]).T
    if network is None:
        _refuse_strays(sites, lat, lon, source)
        return RoadSource(box_around(lat, lon))
    _log.info("%s is large, so only the roads round the stops are read", network)
    # Out to tenths of a degree, so that the next day's stops find the same network in the cache.
    south, west, north, east = (edge * 10 for edge in box_around(lat, lon))
    box = (math.floor(south) / 10, math.floor(west) / 10, math.ceil(north) / 10, math.ceil(east) / 10)
    return RoadSource(network, {"box": box})


def _is_large_extract(network: Any) -> bool:
    if not is_path(network) or not str(network).lower().endswith(EXTRACT_ENDINGS):
        return False
    return is_file(network) and Path(network).stat().st_size > LARGE_EXTRACT_BYTES


def _refuse_strays(sites: Sequence[Site], lat: Floats, lon: Floats, source: str) -> None:
    """Refuse the sites that would stretch the download over half the world."""
    # The middle is a site, so that it lies in one of two distant groups and not between them.
    sample = slice(None, None, len(sites) // 200 + 1)
    apart = _km(lat[sample, None], lon[sample, None], lat[sample], lon[sample])
    middle = int(apart.sum(axis=1).argmin())
    centre = (lat[sample][middle], lon[sample][middle])
    distance, swapped = _km(lat, lon, *centre), _km(lon, lat, *centre)
    limit = max(FAR_KM, 10 * float(np.quantile(distance, 0.5, method="lower")))
    faults = Faults(source)
    for index in np.flatnonzero(distance > limit).tolist():
        site = sites[index]
        hint = "correct it, or choose the roads with --network"
        if swapped[index] <= limit:
            hint = "latitude and longitude look swapped, here or in all the others"
        cause = f"lat {site.lat:.7g}, lon {site.lon:.7g} lies {distance[index]:,.0f} km from the other stops"
        faults.add(site.label.removeprefix(f"{source}, "), f"{cause}; {hint}")
    faults.refuse()


def _km(lat: Any, lon: Any, to_lat: Any, to_lon: Any) -> Floats:
    return sphere.distance(lat, lon, to_lat, to_lon) / 1000
