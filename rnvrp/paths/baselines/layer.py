"""The paths of one network by one of the thesis's algorithms, with the counts of its Tables 3.3 to 3.11."""

import math
from collections.abc import Sequence
from typing import Final, Literal, NamedTuple

import numpy as np

from rnvrp.core.arrays import records, runs
from rnvrp.core.clock import now
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.baselines.labelling import Guide, Plain, copy_fronts, label_from, new_lists
from rnvrp.paths.baselines.multi_astar import MultiAstar, TabledAstar
from rnvrp.paths.expansion import expand
from rnvrp.paths.static.collecting import FrontFinder, SiteFronts
from rnvrp.paths.static.fronts import FRONT, TIME, pack
from rnvrp.paths.static.layer import StaticLayer
from rnvrp.paths.windows import Windows

Algorithm = Literal["hierarchy", "multi-astar", "multi-astar-tables", "label-setting", "label-correcting"]

_GUIDES: Final = {"multi-astar": MultiAstar, "multi-astar-tables": TabledAstar}


class SearchCounts(NamedTuple):
    """What the search from one origin did.

    Attributes
    ----------
    paths
        The Pareto paths to other sites that can be on time.
    reachable
        The other sites to which there is such a path.
    removed_nodes
        The nodes that multi-A* left out, as no path through them can be on time.
    labels
        The labels made.
    preprocessing, labelling
        The seconds spent on each, compilation left out. Tables that serve every origin count by their share.
    """

    paths: int
    reachable: int
    removed_nodes: int
    labels: int
    preprocessing: float
    labelling: float


class BaselineLayer(StaticLayer):
    """Finds rows by labelling. Tracing and stop graphs are those of the default algorithm.

    Another layer of the same sites and algorithm may lend its ``astar``, so that tables are made only once.
    """

    def __init__(
        self,
        network: RoadNetwork,
        places: Sequence[Place | None],
        windows: Windows,
        *,
        algorithm: Algorithm,
        prune: bool,
        astar: MultiAstar | None = None,
    ) -> None:
        super().__init__(network, places, windows)
        self._roads = roads = expand(network, places)
        self._plain = Plain(roads.first, roads.arcs.head, pack(roads.arcs.length, roads.arcs.time))
        self.counts: dict[int, SearchCounts] = {}
        self.patience = math.inf  # the seconds after which a search raises TimeoutError
        self._prune, nodes = prune, len(roads.first) - 1
        self.astar = astar or (_GUIDES[algorithm](roads) if algorithm in _GUIDES else None)
        self._blind = Guide(
            algorithm == "label-setting", np.zeros(nodes, np.int64), 1 << 62, np.zeros(nodes, np.bool_)
        )

    def prepare(self) -> int:
        """Return how many origins can be searched from in a moment."""
        return 1

    def _front_finder(self) -> FrontFinder:
        roads, windows = self._roads, self._windows
        lists, fronts = new_lists(len(roads.first) - 1), records(len(roads.first) - 1, FRONT)

        def fronts_from(origin: int) -> SiteFronts:
            nonlocal lists
            began, slowest = now(), windows.deadline - windows.earliest[origin]
            guide = self.astar.guide(origin, slowest if self._prune else None) if self.astar else self._blind
            guided = now()
            lists = label_from(self._plain, guide, int(roads.leave[origin]), lists, self.patience)
            ended, labels = now(), np.empty(lists.tally[0].labels, np.int64)
            copy_fronts(lists, roads.arrive, fronts, labels)
            found = SiteFronts(fronts["start"][roads.arrive], fronts["span"][roads.arrive], labels)
            target = np.repeat(np.arange(len(found.span)), found.span)
            target = target[
                (labels[runs(found.start, found.span)] & TIME <= slowest[target]) & (target != origin)
            ]
            # The sites' own nodes come first, and are no part of the roads.
            removed = int(guide.removed[2 * len(found.span) :].sum())
            preprocessing = guided - began + (self.astar.shared_seconds if self.astar else 0.0)
            self.counts[origin] = SearchCounts(
                len(target), len(np.unique(target)), removed, len(labels), preprocessing, ended - guided
            )
            return found

        return fronts_from
