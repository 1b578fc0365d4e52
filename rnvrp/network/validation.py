"""Proof that a network's arrays fit together, since kernels check no bounds."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.network.roads import ROAD_RULES, ArcFlag, RoadNetwork, Turns

# Both fit 32 bits in the units of the kernels.
MAX_ARC_LENGTH: Final = 20_000_000
MAX_ARC_TIME: Final = 2_000_000


def checked_network(network: RoadNetwork, file: Path) -> RoadNetwork:
    """Return a network with a file as its source, or blame that file for what is wrong with it."""
    with blamed_on(file):
        validate_network(network)
    return replace(network, source=str(file.resolve()))


def validate_network(network: RoadNetwork) -> None:
    """Raise an ``InputError`` that names the first array with a wrong size or an impossible value."""
    nodes, arcs = network.node_count, network.arc_count
    _require(arcs > 0, "there are no arcs")
    _require(len(np.unique(network.node_ids, return_index=True)[1]) == nodes, "a node id is repeated")
    _require(network.drive_on in ("right", "left"), "drive_on is neither right nor left")
    _positions("nodes", network.lat, network.lon, nodes, geographic=network.geographic)
    _within("tail", network.tail, arcs, 0, nodes - 1)
    _within("head", network.head, arcs, 0, nodes - 1)
    _within("length", network.length, arcs, 0, MAX_ARC_LENGTH)
    _within("time", network.time, arcs, 0, MAX_ARC_TIME)
    _within("reverse", network.reverse, arcs, -1, arcs - 1)
    _require(len(network.way_ids) == arcs, "way_ids has the wrong size")
    for name, labels in (("road_class", network.road_class), ("street", network.street)):
        _within(name, labels.codes, arcs, 0, len(labels.values) - 1)
    _within("flags", network.flags, arcs, 0, sum(ArcFlag))
    paired = np.flatnonzero(network.reverse >= 0)
    back = network.reverse[paired]
    opposite = (network.tail[back] == network.head[paired]) & (network.reverse[back] == paired)
    _require((opposite & (back != paired)).all(), "reverse pairs arcs that are not opposite")
    shapes = network.shapes
    _runs("shapes.first", shapes.first, arcs, len(shapes.ids))
    _positions("shapes", shapes.lat, shapes.lon, len(shapes.ids), geographic=network.geographic)
    _within("shapes.along", shapes.along, len(shapes.ids), 0, 1)
    backwards = np.flatnonzero(np.diff(shapes.along) < 0) + 1
    _require(np.isin(backwards, shapes.first).all(), "shapes.along is out of order")
    _require(not np.isnan(shapes.lat).any(), "a position of the shapes is missing")
    if network.turns is not None:
        _turns(network, network.turns)
    _require(1 <= network.road_rules <= ROAD_RULES, "there is no such version of the road rules")
    walking = network.walking_speed == 0 or 1 <= network.walking_speed <= 30
    _require(walking and 0 <= network.free_walk <= MAX_ARC_LENGTH, "walking has an impossible figure")
    _require(0 <= network.u_turn <= MAX_ARC_TIME, "turning round takes an impossible time")
    for rule in network.timed:
        named = [*rule.arcs, *(arc for turn in rule.turns for arc in turn)]
        _require(bool(named) and 0 <= min(named) <= max(named) < arcs, "a timed rule names no arc of these")
        _require(network.turns is not None, "there are timed rules but no turn rules")
        _require(all(len(turn) >= 2 for turn in rule.turns), "a timed ban is too short")
        slowest = rule.slowdown * network.time[list(rule.arcs)].max(initial=0)
        _require(rule.slowdown >= 0 and slowest <= MAX_ARC_TIME, "a timed speed limit is impossible")


def _turns(network: RoadNetwork, turns: Turns) -> None:
    arcs = network.arc_count
    _runs("turns.first", turns.first, arcs, len(turns.onto))
    _within("turns.onto", turns.onto, len(turns.onto), 0, arcs - 1)
    _within("turns.delay", turns.delay, len(turns.onto), 0, MAX_ARC_TIME)
    junctions = np.repeat(network.head, np.diff(turns.first))
    _require((network.tail[turns.onto] == junctions).all(), "a turn joins arcs that do not meet")
    _runs("turns.banned_first", turns.banned_first, max(len(turns.banned_first) - 1, 0), len(turns.banned))
    _require((np.diff(turns.banned_first) >= 2).all(), "a banned sequence is too short")
    _within("turns.banned", turns.banned, len(turns.banned), 0, arcs - 1)


def _within(name: str, values: NDArray[Any], size: int, low: float, high: float) -> None:
    _require(len(values) == size, f"{name} has {len(values):,} values, not {size:,}")
    _require(((values >= low) & (values <= high)).all(), f"{name} has a value outside {low:,} to {high:,}")


def _runs(name: str, first: Int64s, count: int, total: int) -> None:
    _within(name, first, count + 1, 0, total)
    _require(first[0] == 0 and first[-1] == total and (np.diff(first) >= 0).all(), f"{name} is out of order")


def _positions(name: str, lat: Floats, lon: Floats, size: int, *, geographic: bool) -> None:
    _require(len(lat) == len(lon) == size, f"the positions of the {name} have the wrong size")
    most_lat, most_lon = (90, 180) if geographic else (1e12, 1e12)
    outside = (np.abs(lat) > most_lat) | (np.abs(lon) > most_lon)
    _require(not outside.any(), f"a position of the {name} is out of range")
    _require((np.isnan(lat) == np.isnan(lon)).all(), f"a position of the {name} lacks one coordinate")


def _require(holds: bool | np.bool_, fault: str) -> None:
    if not holds:
        raise InputError(fault)
