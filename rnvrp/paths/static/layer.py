"""The paths of one network without traffic."""

import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s, Records, offsets, runs
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.arcs import static_arcs
from rnvrp.paths.expansion import MAX_FIGURE, Pieces, Sites, expand, join_sites, joined_pieces, road_graph
from rnvrp.paths.layer import PairArc, RowFinder
from rnvrp.paths.multigraph import PathChoice
from rnvrp.paths.overlay import remainder
from rnvrp.paths.static.collecting import FrontFinder, RowCollector, SiteFronts
from rnvrp.paths.static.contraction import contract
from rnvrp.paths.static.flattening import flattened
from rnvrp.paths.static.fronts import SHIFT, TIME, UNBOUNDED, pack
from rnvrp.paths.static.hierarchy import Unpacker, unpacked
from rnvrp.paths.static.lanes import ORIGINS
from rnvrp.paths.static.pair_search import PairSearch
from rnvrp.paths.static.prepared import prepared
from rnvrp.paths.static.samples import sample_weights
from rnvrp.paths.static.selection import SiteSelection, select
from rnvrp.paths.static.sweeper import Sweeper
from rnvrp.paths.stop_graph import StopGraph
from rnvrp.paths.windows import Windows

_LINKS_IN_A_SLICE = 2_000_000
_SITES_WORTH_FLATTENING = 100
_PRICING_LIMIT = 16
"""A node stays in the graph that is priced on if it needs more shortcuts than this."""


class StaticLayer:
    """Pareto paths by contraction hierarchy. A single path is the first or the last of the samples."""

    thinned = False

    def __init__(
        self,
        network: RoadNetwork,
        places: Sequence[Place | None],
        windows: Windows,
        *,
        paths: PathChoice = "all",
        progress: OnProgress = ignore_progress,
    ) -> None:
        self._network, self._places, self._windows = network, places, windows
        self._paths, self._progress = paths, progress
        self._tracing = threading.Lock()

    def prepare(self) -> int:
        """Join the sites to the hierarchy, and return how many origins can be searched from in a moment."""
        return ORIGINS * max(_LINKS_IN_A_SLICE // ORIGINS // (len(self._for_rows.down.other) + 1), 1)

    def row_finder(self, stops: int) -> RowFinder:
        """Return a function, for one thread, that finds rows. The first sites are the ``stops``."""
        return RowCollector(self._front_finder(), self._windows, stops).rows

    def cancel(self) -> None:
        """Do nothing, since a slice of origins takes only a moment."""

    def path(self, arc: PairArc) -> Pieces:
        """Return the pieces of an arc of the multigraph, by a search that its figures keep narrow."""
        found = self._hops(arc.origin, arc.target, arc.length << SHIFT | arc.time)
        if not found:
            raise ValueError("the arc does not join these two points")
        return pieces_of(self._network, self._sites, unpacked(self._unpacker, found[0]))

    def front(self, origin: int, target: int) -> tuple[Pieces, Int64s]:
        """Return the pieces of the paths between two sites, whatever the windows, and where each starts."""
        paths = [unpacked(self._unpacker, hops) for hops in self._hops(origin, target)]
        arcs = np.concatenate([np.empty(0, np.int32), *paths])
        return pieces_of(self._network, self._sites, arcs), offsets(np.array(list(map(len, paths)), int))

    def stop_graph(self, *, contracted: bool) -> StopGraph:
        """Return the graph between the sites."""
        roads = expand(self._network, self._places)
        _, head, length, time, *_ = roads.arcs
        if self._network.direct or not contracted:
            return StopGraph(roads.first, head, static_arcs(length, time), roads.arrive, roads.leave)
        overlay, labels = contract(
            roads, pack(length, time), single=False, limit=_PRICING_LIMIT, progress=ignore_progress
        )
        core = remainder(overlay, roads)
        edges = overlay.edges[core.edges]
        labels = labels[runs(edges.start, edges.span)]
        arcs = static_arcs((labels >> SHIFT).astype(np.int32), (labels & TIME).astype(np.int32))
        first = offsets(edges.span)[core.first]
        return StopGraph(first, np.repeat(core.head, edges.span), arcs, core.arrive, core.leave)

    def _front_finder(self) -> FrontFinder:
        searcher = Sweeper(self._for_rows, self._sites.arrive)

        def fronts_from(origin: int) -> SiteFronts:
            searcher.start_from(self._sites.leave, origin)
            return self._fronts(searcher, origin)

        return fronts_from

    def _fronts(self, searcher: Sweeper, origin: int) -> SiteFronts:
        if self._paths == "all":
            return searcher.fronts(on_time(self._windows, origin))
        # A single path is chosen first, and only then held against the windows.
        samples, found = searcher.samples()
        chosen = np.ascontiguousarray(samples[:, 0 if self._paths == "shortest" else -1])
        return SiteFronts(np.arange(len(found), dtype=np.int32), found.astype(np.int32), chosen)

    def _hops(self, origin: int, target: int, bound: int = UNBOUNDED) -> list[Int32s]:
        with self._tracing:
            return self._tracer.paths(int(self._sites.leave[origin]), int(self._sites.arrive[target]), bound)

    def _is_worth_flattening(self) -> bool:
        return len(self._places) >= _SITES_WORTH_FLATTENING and self._paths == "all"

    def _weights(self) -> Records:
        return sample_weights()

    @cached_property
    def _sites(self) -> Sites:
        return join_sites(self._network, self._places)

    @cached_property
    def _unpacker(self) -> Unpacker:
        return prepared(self._network, paths=self._paths, progress=self._progress)

    @cached_property
    def _selection(self) -> SiteSelection:
        return select(self._unpacker.hierarchy, self._sites, self._weights())

    @cached_property
    def _for_rows(self) -> SiteSelection:
        if self._network.direct or not self._is_worth_flattening():
            return self._selection
        return flattened(self._selection, self._sites.arrive)

    @cached_property
    def _tracer(self) -> PairSearch:
        return PairSearch(self._selection)


def on_time(windows: Windows, origin: int) -> Int64s:
    """Return the label that a path to each site must be within to be on time, or -1 if none can be."""
    slowest = np.minimum(windows.deadline - windows.earliest[origin], MAX_FIGURE)
    slowest[origin] = -1
    return np.where(slowest < 0, -1, MAX_FIGURE << SHIFT | slowest)


def pieces_of(network: RoadNetwork, sites: Sites, arcs: Int32s) -> Pieces:
    """Return some arcs of a network's road graph, among which a complement stands for an arc of the sites."""
    own = arcs < 0
    pieces = joined_pieces(sites.arcs.take(~arcs[own]), road_graph(network).roads.arcs.take(arcs[~own]))
    return pieces.take(np.where(own, np.cumsum(own), np.count_nonzero(own) + np.cumsum(~own)) - 1)
