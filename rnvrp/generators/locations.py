"""Where the depot and the customers of a generated instance lie."""

import re
from collections.abc import Sequence
from typing import Any, Final

import numpy as np
from numpy.random import RandomState

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.errors import InputError
from rnvrp.model.sites import Depot
from rnvrp.network.roads import ArcFlag, NodeId, RoadNetwork
from rnvrp.network.segments import positions
from rnvrp.network.snapping import Miss, SnapRequest, snap
from rnvrp.network.stopping import Stopping

LAYOUTS: Final = ("uniform", "clustered")
DepotChoice = NodeId | Sequence[float] | Depot

_POINT: Final = re.compile(r"\s*([-+]?\d+(?:\.\d*)?)\s*,\s*([-+]?\d+(?:\.\d*)?)\s*")
_VOTERS: Final = 20


class Locations:
    """The candidates for sites in one strongly connected part of a network.

    On a network with turn rules they are the middles of public streets where a vehicle may stop, since a stop
    on a junction would let it turn as it likes there. On any other they are nodes.
    """

    def __init__(self, stopping: Stopping, part: int) -> None:
        network = self.network = stopping.network
        usable = stopping.allowed & (stopping.parts == part)
        public = usable & (network.flags & ArcFlag.LOCAL == 0)
        arcs = np.flatnonzero(public if public.any() else usable)
        self._nodes: Int64s | None = None
        if network.turns is not None and network.geographic and not np.isnan(network.lat).any():
            # One arc stands for both directions of a street.
            arcs = arcs[(network.reverse[arcs] < arcs) | ~np.isin(network.reverse[arcs], arcs)]
            self.lat, self.lon = np.round(positions(network, arcs, np.full(len(arcs), 0.5)), 7)
        else:
            self._nodes = np.unique(network.head[arcs]).astype(np.int64)
            self.lat, self.lon = network.lat[self._nodes], network.lon[self._nodes]

    def __len__(self) -> int:
        return len(self.lat)

    def fields(self, index: int) -> dict[str, Any]:
        """Return the position of a candidate, as the keywords of a stop or a depot."""
        if self._nodes is None:
            return {"lat": self.lat.item(index), "lon": self.lon.item(index)}
        return {"node": self.network.node_ids.item(self._nodes[index])}

    def central(self) -> int:
        """Return the candidate nearest to the median position."""
        points = self._plane("a central depot")
        return int(np.argmin(np.hypot(*(points - np.median(points, axis=0)).T)))

    def in_order(self, layout: str, clusters: int, customers: int, random: RandomState) -> Int64s:
        """Return every candidate, in the order in which they become customers."""
        order = random.permutation(len(self))
        if layout == "uniform":
            return order
        points = self._plane("a clustered layout")
        # Clusters hold equally many candidates, so they are as wide as the streets round them are sparse.
        reach = max(2 * customers, len(self) / 20) / clusters
        rank = np.full(len(self), len(self))
        for centre in order[:clusters]:
            nearest_first = np.argsort(np.hypot(*(points - points[centre]).T), kind="stable")
            rank[nearest_first] = np.minimum(rank[nearest_first], np.arange(len(self)))
        # Gumbel noise on the logarithms of weights gives a weighted draw without replacement.
        return np.argsort(rank / reach - random.gumbel(size=len(self)), kind="stable")

    def _plane(self, purpose: str) -> Floats:
        if np.isnan(self.lat + self.lon).any():
            raise InputError(f"{purpose} needs a network in which every node has a position")
        squeeze = np.cos(np.radians(np.median(self.lat))) if self.network.geographic else 1.0
        return np.column_stack([self.lon * squeeze, self.lat])


def depot_and_locations(
    network: RoadNetwork, choice: DepotChoice, random: RandomState
) -> tuple[Depot, Locations]:
    """Return the depot, and the candidates that a vehicle can reach from it and return from."""
    stopping = Stopping(network)
    if not stopping.allowed.any():
        raise InputError("the network has no road on which a vehicle can stop and make a round trip")
    largest = int(np.argmax(np.bincount(stopping.parts[stopping.allowed])))
    main = Locations(stopping, largest)
    if isinstance(choice, str) and choice.lower() in ("random", "centre", "center"):
        index = random.randint(len(main)) if choice.lower() == "random" else main.central()
        return Depot("depot", **main.fields(index)), main
    depot = _given_depot(network, choice)
    # With customers beside it, as it will be later, a depot near an island of roads keeps off the island.
    voters = [SnapRequest(_where(main.fields(index))) for index in range(min(_VOTERS, len(main)))]
    place = snap(network, [SnapRequest(_where(vars(depot)), is_base=True), *voters], max_distance=500)[0]
    if isinstance(place, Miss):
        raise InputError(f"the depot {place.reason}")
    arcs = [spot.arc for spot in place.spots] or np.flatnonzero(network.tail == place.node).tolist()
    parts = set(stopping.parts[arcs].tolist()) & set(stopping.parts[stopping.allowed].tolist())
    if not parts:
        raise InputError("no round trip starts at the depot: choose another")
    return depot, main if largest in parts else Locations(stopping, min(parts))


def _given_depot(network: RoadNetwork, choice: Any) -> Depot:
    if isinstance(choice, Depot):
        return choice
    if isinstance(choice, str) and network.find_node(choice) is None and (point := _POINT.fullmatch(choice)):
        choice = (float(point[1]), float(point[2]))
    if isinstance(choice, str | int | np.integer):
        node = network.find_node(str(choice))
        return Depot("depot", node=str(choice) if node is None else network.node_ids.item(node))
    if not isinstance(choice, Sequence | np.ndarray) or len(choice) != 2:
        raise InputError(
            f"depot must be 'random', 'centre', a node id, or a latitude and longitude, not {choice!r}"
        )
    return Depot("depot", lat=choice[0], lon=choice[1])


def _where(fields: dict[str, Any]) -> Any:
    return (fields["lat"], fields["lon"]) if fields.get("node") is None else fields["node"]
