"""The paths of only some pairs of sites, such as the legs of routes, without traffic."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Final

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.multigraph import PathChoice
from rnvrp.paths.static.collecting import FrontFinder, SiteFronts
from rnvrp.paths.static.fronts import UNBOUNDED
from rnvrp.paths.static.layer import StaticLayer
from rnvrp.paths.static.sweep import Sweeper
from rnvrp.paths.windows import Windows

_ORIGINS_IN_A_SLICE: Final = 200


class LegLayer(StaticLayer):
    """Searches from each origin for ``only`` the targets that it has there."""

    def __init__(
        self,
        network: RoadNetwork,
        places: Sequence[Place | None],
        windows: Windows,
        only: Mapping[int, Sequence[int]],
        *,
        paths: PathChoice,
    ) -> None:
        super().__init__(network, places, windows, paths=paths)
        self._only = only

    def prepare(self) -> int:
        """Join the sites to the hierarchy, and return how many origins can be searched from in a moment."""
        _ = self._selection
        return _ORIGINS_IN_A_SLICE

    def labels(self, origin: int, targets: Sequence[int]) -> list[Int64s]:
        """Return the front from one site to each of some others, whatever the windows. For one thread."""
        start, span, labels = self._search(self._searcher, origin, targets)
        return [labels[first : first + size].copy() for first, size in zip(start, span, strict=True)]

    def _front_finder(self) -> FrontFinder:
        searcher = Sweeper(self._selection)

        def fronts_from(origin: int) -> SiteFronts:
            start, span = np.zeros((2, len(self._places)), np.int32)
            if not (targets := list(self._only.get(origin, ()))):
                return SiteFronts(start, span, np.empty(0, np.int64))
            start[targets], span[targets], labels = self._search(searcher, origin, targets)
            return SiteFronts(start, span, labels)

        return fronts_from

    def _search(self, searcher: Sweeper, origin: int, targets: Sequence[int]) -> SiteFronts:
        searcher.aim_at(self._sites.arrive[list(targets)]).start_from(int(self._sites.leave[origin]))
        if self._paths == "all":
            return searcher.fronts(np.full(len(targets), UNBOUNDED))
        return self._fronts(searcher, origin)

    @cached_property
    def _searcher(self) -> Sweeper:
        return Sweeper(self._selection)
