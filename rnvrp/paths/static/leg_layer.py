"""The paths of only some pairs of sites, such as the legs of routes, without traffic."""

from collections.abc import Mapping, Sequence
from typing import Final

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.multigraph import PathChoice
from rnvrp.paths.static.collecting import FrontFinder, SiteFronts
from rnvrp.paths.static.layer import StaticLayer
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

    def labels(self, origin: int, target: int) -> Int64s:
        """Return the front from one site to another, whatever the windows."""
        ends = int(self._sites.leave[origin]), int(self._sites.arrive[target])
        with self._tracing:
            if self._paths == "all":
                return self._tracer.front(*ends)
            return self._tracer.sample(*ends, 0 if self._paths == "shortest" else -1)

    def _front_finder(self) -> FrontFinder:
        def fronts_from(origin: int) -> SiteFronts:
            start, span = np.zeros((2, len(self._places)), np.int32)
            labels = [np.empty(0, np.int64)]
            size = 0
            for target in self._only.get(origin, ()):
                labels.append(self.labels(origin, target))
                start[target], span[target], size = size, len(labels[-1]), size + len(labels[-1])
            return SiteFronts(start, span, np.concatenate(labels))

        return fronts_from
