"""The paths of one network under traffic."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int32s, Int64s, Records, offsets, runs
from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.model.traffic import Traffic
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.arcs import ROUNDING
from rnvrp.paths.assembly import machine_memory
from rnvrp.paths.expansion import Pieces, expand
from rnvrp.paths.layer import PairArc, RowFinder
from rnvrp.paths.multigraph import PathChoice
from rnvrp.paths.rows import ArcRows
from rnvrp.paths.stop_graph import StopGraph
from rnvrp.paths.timed.contraction import Contracted, contract, uncontracted
from rnvrp.paths.timed.functions import Horizon
from rnvrp.paths.timed.graph import PeriodSpeeds, exported, path_function, speeds_from, timed_graph
from rnvrp.paths.timed.search import ALL, FASTEST, SHORTEST, Query, Space, hops_of, new_space, search
from rnvrp.paths.windows import Windows

_CHOICES = {"all": ALL, "shortest": SHORTEST, "fastest": FASTEST}
_CORE_LIMIT = 30
"""A node is contracted if it needs no more shortcuts than this."""
_MEMORY_OF_THREADS = 0.2
"""The share of the machine's memory that the threads' searches may hold between them."""
_MEMORY_ALONE = 0.4
"""That of the one search at a time that lists a front, or that was too large for its thread."""


class Trails(NamedTuple):
    """The hops of each arc of one origin. The arcs to a target are from ``first[target]`` on."""

    first: Int32s
    start: Int32s
    hops: Int32s

    def hops_of(self, arc: PairArc) -> Int32s:
        """Return the hops of one of the arcs."""
        number = self.first[arc.target] + arc.nth
        return self.hops[self.start[number] : self.start[number + 1]]


def new_trails(counts: Int32s, hops: Int32s, start: Int64s, end: Int64s) -> Trails:
    """Keep some runs of hops, of which so many lead to each target."""
    first, begins = (offsets(sizes).astype(np.int32) for sizes in (counts, end - start))
    return Trails(first, begins, hops[runs(start, end - start)])


def span_of(windows: Windows, speeds: PeriodSpeeds, origin: int) -> Horizon:
    """Return the departures from a site that matter."""
    since, latest = float(windows.earliest[origin]), float(windows.latest[origin])
    # No span is so short that its two ends could be taken for one breakpoint.
    return Horizon(since, max(min(latest, float(np.ceil(speeds.moments[-1]))), since), latest)


class TimedLayer:
    """Paths with arrival functions, by a search from each origin on the contracted roads.

    With ``only``, the targets of each origin, it may leave out the paths to other sites.
    """

    thinned = False

    def __init__(
        self,
        network: RoadNetwork,
        places: Sequence[Place | None],
        windows: Windows,
        traffic: Traffic,
        *,
        paths: PathChoice = "all",
        progress: OnProgress = ignore_progress,
        only: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        self._only = only
        self._roads, self._windows = expand(network, places), windows
        self._direct, self._progress, self._choice = network.direct, progress, _CHOICES[paths]
        self._speeds = speeds_from(network, traffic, int(windows.earliest.min()))
        self._plain = timed_graph(self._roads, self._speeds)
        self._alone, self._cancelled = threading.Lock(), threading.Event()
        self._finders = 0
        self._trails: dict[int, Trails] = {}

    def fits(self, origin: int, room: float) -> bool:
        """Tell whether the search from a site needs no more than about so many bytes."""
        try:
            search(self._core.graph, self._query(origin), new_space(self._core.graph), room)
        except MemoryError:
            return False
        return True

    def prepare(self) -> int:
        """Contract the roads, and return how many origins can be searched from in a moment."""
        _ = self._limits
        return 1

    def row_finder(self, stops: int) -> RowFinder:
        """Return a function, for one thread, that finds rows. The first sites are the ``stops``."""
        space = new_space(self._core.graph)
        self._finders += 1

        def run(query: Query) -> Space:
            nonlocal space
            room = _MEMORY_OF_THREADS * machine_memory() / self._finders
            space = search(self._core.graph, query, space, room, self._cancelled)
            return space

        def find(origins: range) -> ArcRows:
            (origin,) = origins
            with suppress(MemoryError):
                return self._row(run(self._query(origin)), origin, stops)
            with self._alone:
                row = self._row(self._search_alone(self._query(origin), self._cancelled), origin, stops)
                del self._space  # It is large, and would last as long as the layer.
                return row

        return find

    def cancel(self) -> None:
        """Make the row finders give up: on a large network, one search can take many seconds."""
        self._cancelled.set()

    def path(self, arc: PairArc) -> Pieces:
        """Return the pieces of an arc of the multigraph, from the hops that were kept of it."""
        return self._roads.arcs.take(self._core.unpack(self._trails[arc.origin].hops_of(arc)))

    def front(self, origin: int, target: int, departure: int | None) -> tuple[Pieces, Int64s, list[Records]]:
        """Return the Pareto paths for a departure, or for any, shortest first.

        They come as their pieces, where each path starts among these, and the breakpoints of each.
        """
        query = self._query(origin)._replace(target=int(self._core.graph.arrive[target]))
        if departure is not None:
            query = query._replace(span=Horizon(*[float(departure)] * 3))
        with self._alone:
            space = self._search_alone(query)
            labels = np.asarray(space.labels[: space.tally[0].labels])
            found = np.flatnonzero(labels["settled"] & (labels["node"] == query.target))
            hops, first = hops_of(space, found[np.argsort(labels["length"][found], kind="stable")])
        paths = [self._core.unpack(hops[start:end]) for start, end in pairwise(first)]
        pieces = self._roads.arcs.take(np.concatenate([np.empty(0, np.int32), *paths]))
        sizes = np.array(list(map(len, paths)), int)
        return pieces, offsets(sizes), [path_function(self._plain, path) for path in paths]

    def stop_graph(self, *, contracted: bool) -> StopGraph:
        """Return the graph between the sites."""
        graph = self._core.graph if contracted else self._plain
        arcs = exported(graph.length, graph.breakpoints, graph.start, graph.end)
        return StopGraph(graph.first, graph.head, arcs, graph.arrive, graph.leave)

    @cached_property
    def _core(self) -> Contracted:
        if self._direct:
            return uncontracted(self._plain)
        return contract(self._roads, self._plain, limit=_CORE_LIMIT, progress=self._progress)

    @cached_property
    def _space(self) -> Space:
        return new_space(self._core.graph)

    @cached_property
    def _site_of(self) -> Int64s:
        """The site that is reached at each node, or -1."""
        graph = self._core.graph
        site = np.full(len(graph.first) - 1, -1)
        site[graph.arrive] = np.arange(len(graph.arrive))
        return site

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """When each node opens, and its deadline. Single paths are chosen with no regard to either."""
        site, windows = self._site_of, self._windows
        if self._choice != ALL:
            return np.full(len(site), -np.inf), np.full(len(site), np.inf)
        opens = np.where(site >= 0, windows.opens[site], -np.inf)
        return opens, np.where(site >= 0, windows.deadline[site], float(windows.deadline.max()))

    def _query(self, origin: int) -> Query:
        span = span_of(self._windows, self._speeds, origin)
        query = Query(self._choice, int(self._core.graph.leave[origin]), span, *self._limits)
        targets = () if self._only is None else self._only.get(origin) or [origin]
        return query._replace(target=int(self._core.graph.arrive[targets[0]])) if len(targets) == 1 else query

    def _search_alone(self, query: Query, cancelled: threading.Event | None = None) -> Space:
        """Search in the layer's own space, whose lock the caller holds for as long as it reads the result."""
        try:
            self._space = search(
                self._core.graph, query, self._space, _MEMORY_ALONE * machine_memory(), cancelled
            )
        except MemoryError:
            raise InputError(
                "under this traffic there are too many paths for the machine's memory: "
                "use fewer periods, narrower windows, one departure, or the shortest or the fastest paths"
            ) from None
        return self._space

    def _row(self, space: Space, origin: int, stops: int) -> ArcRows:
        labels, sites = np.asarray(space.labels[: space.tally[0].labels]), len(self._roads.arrive)
        if self._choice == FASTEST:
            envelopes = np.asarray(space.envelopes)[self._core.graph.arrive]
            found = np.unique(
                space.breakpoints["owner"][runs(envelopes["start"], envelopes["end"] - envelopes["start"])]
            )
        else:
            found = np.flatnonzero(labels["settled"] & (self._site_of[labels["node"]] >= 0))
        target = self._site_of[labels["node"][found]]
        soonest = space.breakpoints["arrival"][labels["start"][found]]
        kept = (target != origin) & (soonest <= self._windows.deadline[target] + ROUNDING)
        found, target = found[kept], target[kept]
        if origin < stops:
            found, target = np.append(found, 0), np.append(target, sites)
        found = found[np.lexsort((labels["length"][found], target))]
        counts, chosen = np.bincount(target, minlength=sites + 1).astype(np.int32), labels[found]
        hops, first = hops_of(space, found)
        self._trails[origin] = new_trails(counts, hops, first[:-1], first[1:])
        return ArcRows(
            counts[None], exported(chosen["length"], space.breakpoints, chosen["start"], chosen["end"])
        )
