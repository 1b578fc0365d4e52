"""What traffic means for each arc of a network."""

import logging
import math
import re
from itertools import compress, pairwise
from typing import Final
from weakref import WeakKeyDictionary

import numpy as np

from rnvrp.core.arrays import Floats, Int32s
from rnvrp.core.spans import united
from rnvrp.model.checks import of_type
from rnvrp.model.traffic import FACTOR_LIMITS, OTHER, Traffic
from rnvrp.model.traffic_presets import DAYTIME
from rnvrp.network.restrictions import Restriction
from rnvrp.network.roads import RoadNetwork

CONGESTION_CLASSES: Final = {
    **dict.fromkeys(("motorway", "trunk", "primary"), "normal"),
    **dict.fromkeys(("secondary", "tertiary"), "bound"),
    **dict.fromkeys(("unclassified", "residential", "living_street", "service"), "free"),
    **dict.fromkeys(("pedestrian", "road", "track"), "free"),
}
"""Which of Ben Ticha's three classes (thesis, section 7.5.1.2) each OSM ``highway`` class is put in."""

_WAY: Final = re.compile(r"way/([1-9]\d{0,17})", re.ASCII)
_log = logging.getLogger(__name__)
_warned: WeakKeyDictionary[RoadNetwork, set[str]] = WeakKeyDictionary()


def speed_factors(traffic: Traffic, network: RoadNetwork) -> tuple[Int32s, Floats]:
    """Return the group of each arc, and a row of speed factors for each group.

    A closed road has the factor 1: it is kept from being driven by ``standstills``.
    """
    group, factors = _factors(traffic, network.opened)
    return group, np.where(factors > 0, factors, 1.0)


def standstills(traffic: Traffic, network: RoadNetwork) -> list[Restriction]:
    """Return the closures that a speed of 0 stands for."""
    of_type(traffic, "the traffic", Traffic)
    if not any(0 in row for rows in (traffic.factors, traffic.speeds_kmh) for row in rows.values()):
        return []
    group, factors = _factors(traffic, network)
    patterns, pattern = np.unique(factors == 0, axis=0, return_inverse=True)
    periods = list(pairwise([0.0, *traffic.changes, math.inf]))
    found = []
    for number, closed in enumerate(patterns):
        hours = united(period for period in compress(periods, closed) if period[0] < period[1])
        arcs = np.flatnonzero(pattern.ravel()[group] == number)
        if hours and len(arcs):
            found.append(
                Restriction(cause="a speed of 0 in the traffic", hours=hours, arcs=arcs, is_closure=True)
            )
    return found


def _factors(traffic: Traffic, network: RoadNetwork) -> tuple[Int32s, Floats]:
    of_type(traffic, "the traffic", Traffic)
    listed = dict.fromkeys([*traffic.factors, *traffic.speeds_kmh])
    ways = [int(match[1]) for name in listed if (match := _WAY.fullmatch(name))]
    way_ids, way = np.unique(network.way_ids * np.isin(network.way_ids, ways), return_inverse=True)
    classes = network.road_class.values
    kinds, group = np.unique(way * len(classes) + network.road_class.codes, return_inverse=True)
    names = [_names_for(way_ids[kind // len(classes)], classes[kind % len(classes)]) for kind in kinds]
    spelt = {_folded(name): name for name in listed}
    names = [tuple(n if n in listed else spelt.get(_folded(n), n) for n in row) for row in names]
    present = {name for row in names for name in row}
    if traffic.name != DAYTIME:  # It names classes that a town may lack.
        _warn_of_unused([name for name in listed if name not in present], len(listed), network)
    figures = np.array([_figures(traffic, row) for row in names]).reshape(-1, 2, len(traffic.changes) + 1)
    factors, speeds = figures[:, 0], figures[:, 1]
    # A speed is a different factor on each arc, as the arc's free-flow speed differs.
    own = np.flatnonzero((speeds.max(axis=1) > 0)[group] & (network.length > 0) & (network.time > 0))
    relative = speeds[group[own]] * (network.time[own] / network.length[own] / 3.6)[:, None]
    rows = np.where(relative > 0, relative.clip(*FACTOR_LIMITS), factors[group[own]])
    group[own] = len(factors) + np.arange(len(own))
    return group.astype(np.int32), np.vstack([factors, rows])


def _figures(traffic: Traffic, names: tuple[str, ...]) -> Floats:
    """Return the factors of a road that goes by some names, and its speeds: 0 where a factor holds."""
    figures = np.tile([[1.0], [0.0]], len(traffic.changes) + 1)
    for name in reversed(names):
        for kind, rows in enumerate((traffic.factors, traffic.speeds_kmh)):
            if name in rows:
                row = np.array(rows[name], float)
                given = ~np.isnan(row)
                figures[:, given] = [[1.0], [0.0]]
                figures[kind, given] = row[given]
                figures[0, row == 0] = 0
    return figures


def _folded(name: str) -> str:
    return name.casefold().replace(" ", "_")


def _names_for(way: int, road_class: str) -> tuple[str, ...]:
    main = road_class.removesuffix("_link")
    return f"way/{way}", road_class, main, CONGESTION_CLASSES.get(main, main), OTHER


def _warn_of_unused(unused: list[str], total: int, network: RoadNetwork) -> None:
    """Warn, once for a network, of names that match no road. A town may lack one of the three classes."""
    everything = len(unused) == total
    unused = [name for name in unused if everything or name not in CONGESTION_CLASSES.values()]
    if not unused:
        return
    message = f"The traffic names {', '.join(map(repr, unused[:5]))}"
    message += f" and {len(unused) - 5:,} more" * (len(unused) > 5) + ", which no road of the network matches"
    message += ", so it changes nothing." if everything else "."
    if not all(map(_WAY.fullmatch, unused)):
        classes = ", ".join(filter(None, network.road_class.values[:30]))
        message += f" The network's classes are {classes}." if classes else " The network has no classes."
    if message not in _warned.setdefault(network, set()):
        _warned[network].add(message)
        _log.warning("%s", message)
