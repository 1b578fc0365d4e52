"""The paths of one network under traffic, thinned: those that are good at a few snapshots of the speeds."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int32s, Records, records
from rnvrp.core.progress import OnProgress
from rnvrp.model.traffic import Traffic
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths import thinning
from rnvrp.paths.expansion import MAX_FIGURE, Pieces, join_sites, road_graph, too_long
from rnvrp.paths.layer import PairArc, RowFinder
from rnvrp.paths.rows import ArcRows, with_free_arcs
from rnvrp.paths.static.fronts import SHIFT, TIME, UNBOUNDED
from rnvrp.paths.static.hierarchy import Unpacker, unpacked
from rnvrp.paths.static.layer import pieces_of
from rnvrp.paths.static.prepared import prepared, slowed
from rnvrp.paths.static.samples import SAMPLES, sample_weights
from rnvrp.paths.static.selection import SiteSelection, select
from rnvrp.paths.static.sweeper import Sweeper
from rnvrp.paths.stop_graph import StopGraph
from rnvrp.paths.thinning import Rings
from rnvrp.paths.timed.candidates import ROAD, Candidates
from rnvrp.paths.timed.graph import PeriodSpeeds, exported, speeds_from
from rnvrp.paths.timed.layer import TimedLayer, Trails, new_trails, span_of
from rnvrp.paths.windows import Windows

MOST_SNAPSHOTS: Final = 4
_ALIKE: Final = 0.3
"""Periods are alike if no road's speed, relative to the others', differs by more than about this share."""
_NEAR_STOPS: Final = 15
_SAMPLED_PAIRS: Final = 100_000


class _Snapshot(NamedTuple):
    unpacker: Unpacker
    selection: SiteSelection


class SnapshotLayer:
    """Takes candidates from the hierarchy of each snapshot, and keeps those that are ever on their front.

    Free flow is always a snapshot, as its hierarchy is at hand. With ``shortest_only`` it is the only one.
    With ``only``, the targets of each origin, there are no paths to other sites. If ``rough``, only the
    nearest sites and the depots have more than one candidate, and none has a whole front.
    """

    def __init__(
        self,
        network: RoadNetwork,
        places: Sequence[Place | None],
        windows: Windows,
        traffic: Traffic,
        *,
        prices: Sequence[float],
        shortest_only: bool,
        progress: OnProgress,
        only: Mapping[int, Sequence[int]] | None = None,
        rough: bool = False,
    ) -> None:
        self._only = only
        self._network, self._places, self._windows, self._traffic = network, places, windows, traffic
        self._weights, self._shortest_only, self._progress = sample_weights(prices), shortest_only, progress
        self._sites = join_sites(network, places)
        self._speeds = speeds_from(network, traffic, 0)
        near = min(_NEAR_STOPS, thinning.NEAR_STOPS)
        self._rings = Rings(0, 2 * near) if rough else Rings(near, _SAMPLED_PAIRS // len(places))
        self._trails: dict[int, tuple[Trails, Int32s]] = {}
        self.thinned = not shortest_only

    def prepare(self) -> int:
        """Join the sites to each hierarchy, and return how many origins can be searched from in a moment."""
        _ = self._snapshots, self._roads
        return 1

    def row_finder(self, stops: int) -> RowFinder:
        """Return a function, for one thread, that finds rows. The first sites are the ``stops``."""
        searchers = [Sweeper(each.selection, self._sites.arrive) for each in self._snapshots]
        candidates = Candidates(self._roads, self._speeds)

        def find(origins: range) -> ArcRows:
            (origin,) = origins
            self._gather(candidates, searchers, origin, stops)
            return self._row(candidates, origin, stops)

        return find

    def cancel(self) -> None:
        """Do nothing, since an origin takes only a moment."""

    def path(self, arc: PairArc) -> Pieces:
        """Return the pieces of an arc of the multigraph, from the hops that were kept of it."""
        trails, snapshot = self._trails[arc.origin]
        unpacker = self._snapshots[snapshot[trails.first[arc.target] + arc.nth]].unpacker
        return pieces_of(self._network, self._sites, unpacked(unpacker, trails.hops_of(arc)))

    def stop_graph(self, *, contracted: bool) -> StopGraph:
        """Return the graph between the sites."""
        whole = TimedLayer(self._network, self._places, self._windows, self._traffic)
        return whole.stop_graph(contracted=contracted)

    def _gather(self, candidates: Candidates, searchers: Sequence[Sweeper], origin: int, stops: int) -> None:
        candidates.clear()
        if self._only is not None and origin not in self._only:
            return
        for searcher in searchers:
            searcher.start_from(self._sites.leave, origin)
        near, asked = self._wishes(searchers[0], origin, stops)
        for number, (snapshot, searcher) in enumerate(zip(self._snapshots, searchers, strict=True)):
            fronts = searcher.fronts(np.where(near, UNBOUNDED, -1))
            candidates.add(number, snapshot.unpacker, searcher, fronts, asked[number])

    def _wishes(self, free_flow: Sweeper, origin: int, stops: int) -> tuple[Bools, Bools]:
        """Tell which sites get their whole front of each snapshot, and which get each sample of each."""
        samples, wanted = free_flow.samples()
        soonest = self._windows.earliest[origin] + (samples[:, -1] & TIME) / self._speeds.factors.max(
            initial=1
        )
        wanted &= np.floor(soonest) <= self._windows.deadline
        wanted[origin] = False
        if self._only is not None:
            wanted &= np.isin(np.arange(len(wanted)), self._only.get(origin, ()))
        asked = np.zeros((len(self._snapshots), len(wanted), SAMPLES), np.bool_)
        if self._shortest_only:
            asked[0, wanted, 0] = True
            return np.zeros_like(wanted), asked
        near, sampled = self._rings.sort(samples[:, 0] >> SHIFT, wanted)
        sampled[stops:] = wanted[stops:]
        if stops <= origin < stops + thinning.WHOLE_DEPOTS:
            sampled = wanted
        asked[0, sampled & ~near, 0] = asked[:, sampled & ~near, 1:] = asked[-1, wanted & ~sampled, -1] = True
        return near, asked

    def _row(self, candidates: Candidates, origin: int, stops: int) -> ArcRows:
        windows, points = self._windows, len(self._places) + 1
        kept = candidates.timed(span_of(windows, self._speeds, origin), windows.opens, windows.deadline)
        if kept["length"].max(initial=0) > MAX_FIGURE:
            raise too_long()
        counts, notes = np.bincount(kept["target"], minlength=points).astype(np.int32), candidates.notes
        trails = new_trails(counts, notes.hops, kept["first_hop"], kept["last_hop"])
        self._trails[origin] = trails, kept["snapshot"].astype(np.int8)
        rows = ArcRows(counts[None], exported(kept["length"], notes.breakpoints, kept["start"], kept["end"]))
        return with_free_arcs(rows, (np.arange(points) == points - 1)[None] & (origin < stops))

    @cached_property
    def _roads(self) -> Records:
        roads, own = road_graph(self._network).roads.arcs, self._sites.arcs
        table = records(len(roads.road) + len(own.road), ROAD)
        table.length, table.time = (
            np.append(roads.length, own.length[::-1]),
            np.append(roads.time, own.time[::-1]),
        )
        table.group = self._speeds.group[np.append(roads.road, own.road[::-1])]
        return table

    @cached_property
    def _snapshots(self) -> list[_Snapshot]:
        network, sites, windows = self._network, self._sites, self._windows
        found = [(prepared(network, progress=self._progress), sites)]
        horizon = float(windows.earliest.min()), float(windows.deadline.max())
        for factors in [] if self._shortest_only else snapshots_of(self._speeds, horizon):
            unpacker = prepared(network, factors=factors, progress=self._progress)
            found.append((unpacker, sites._replace(arcs=slowed(sites.arcs, factors))))
        return [_Snapshot(each, select(each.hierarchy, joined, self._weights)) for each, joined in found]


def snapshots_of(speeds: PeriodSpeeds, horizon: tuple[float, float] = (0.0, np.inf)) -> list[Floats]:
    """Return each road's factor in a few periods, so that every period is like one of them or like free flow.

    Each in turn is the period least like those before it. They are chosen whatever the horizon, so that every
    shift can use the same hierarchies. Then those go that no period of the horizon is most like.
    """
    periods = np.log(speeds.factors)
    if not periods.size:
        return []
    chosen: list[int] = []
    unlike = [np.ptp(periods, axis=0)]
    while len(unlike) < MOST_SNAPSHOTS and (least := np.min(unlike, axis=0)).max() > _ALIKE:
        chosen.append(int(least.argmax()))
        unlike.append(np.ptp(periods - periods[:, chosen[-1], None], axis=0))
    first, last = np.searchsorted(speeds.moments, horizon, side="right")
    used = np.unique(np.argmin(unlike, axis=0)[max(first - 1, 0) : last])
    return [speeds.factors[speeds.group, chosen[number - 1]] for number in used if number]
