"""Which routes share a road, so that a page can draw them side by side."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import Final

from rnvrp.maps.lines import LineTable
from rnvrp.network.roads import RoadNetwork
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.visits import DrivenLeg

_MOST_LANES: Final = 4
"""More would stray too far from the road. Further routes share the last."""


class Lanes:
    """On each arc, a route runs beside the earlier routes that drive it too."""

    def __init__(self, routes: Iterable[DrivenRoute]) -> None:
        self._first_routes: dict[tuple[RoadNetwork, int], list[int]] = defaultdict(list)
        for route in routes:
            for road in {
                (leg.network, step.stretch.arc) for leg in route.legs for step in leg.steps if step.length
            }:
                if len(self._first_routes[road]) < _MOST_LANES - 1:
                    self._first_routes[road].append(route.index)

    def of(self, route: DrivenRoute, leg: DrivenLeg, lines: LineTable) -> list[tuple[list[int], int]] | None:
        """Split a leg into lines, each with the routes that run inside it, or return None if none does."""
        if not self._first_routes:
            return None
        runs = groupby(
            leg.stretches,
            lambda part: [k for k in self._first_routes[leg.network, part.arc] if k < route.index],
        )
        parts = [(inside, tuple(stretches)) for inside, stretches in runs]
        if not any(inside for inside, _ in parts):
            return None
        return [(inside, lines.add(leg.network, stretches)) for inside, stretches in parts]
