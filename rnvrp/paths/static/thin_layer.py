"""Thinned fronts without traffic: whole ones only near a stop and at the depots, and samples of the rest."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Final

import numpy as np

from rnvrp.core.arrays import Bools, Records, offsets, runs
from rnvrp.core.progress import OnProgress
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths import thinning
from rnvrp.paths.static.collecting import SiteFronts
from rnvrp.paths.static.fronts import SHIFT, TIME, UNBOUNDED
from rnvrp.paths.static.layer import StaticLayer, on_time
from rnvrp.paths.static.samples import SAMPLES, sample_weights
from rnvrp.paths.static.sweeper import Sweeper
from rnvrp.paths.thinning import Rings
from rnvrp.paths.windows import Windows

# Flattening helps the samples less than it helps whole fronts.
_SITES_WORTH_FLATTENING: Final = 300
_ROUGH_SITES_WORTH_FLATTENING: Final = 5000


class ThinLayer(StaticLayer):
    """Paths by contraction hierarchy that never finds the whole front between stops that are far apart.

    If ``rough``, it finds none at all.
    """

    def __init__(
        self,
        network: RoadNetwork,
        places: Sequence[Place | None],
        windows: Windows,
        *,
        stops: int,
        prices: Sequence[float],
        rough: bool,
        progress: OnProgress,
    ) -> None:
        super().__init__(network, places, windows, progress=progress)
        self._prices, self._rough = prices, rough
        self._depots = range(stops, min(stops + thinning.WHOLE_DEPOTS, len(places)))

    def prepare(self) -> int:
        """Join the sites to the hierarchy, and return how many origins can be searched from in a moment."""
        if self._rings.whole >= len(self._places):
            return super().prepare()
        if not self._rough:
            _ = self._to_depots
        return 8 * super().prepare()

    def _is_worth_flattening(self) -> bool:
        if self._rings.whole >= len(self._places):
            return super()._is_worth_flattening()
        least = _ROUGH_SITES_WORTH_FLATTENING if self._rough else _SITES_WORTH_FLATTENING
        return len(self._places) >= least

    def _weights(self) -> Records:
        return sample_weights(self._prices)

    def _fronts(self, searcher: Sweeper, origin: int) -> SiteFronts:
        sites, bounds = len(self._places), on_time(self._windows, origin)
        if self._rings.whole >= sites or (origin in self._depots and not self._rough):
            return searcher.fronts(bounds)
        samples, wanted = searcher.samples()
        shortest, fastest = samples[:, 0], samples[:, -1]
        wanted &= (bounds >= 0) & (fastest & TIME <= bounds & TIME)
        wanted[self._depots] &= self._rough
        near, sampled = self._rings.sort(shortest >> SHIFT, wanted)
        if (wanted & ~near & (shortest != fastest)).any():
            self.thinned = True

        span = np.where(sampled, SAMPLES, wanted).astype(np.int32)
        to_any = SiteFronts(SAMPLES * np.arange(1, sites + 1, dtype=np.int32) - span, span, samples.ravel())
        if self._rough:
            return to_any
        to_depots = _picked(self._to_depots, slice(origin, None, sites))
        to_near = _picked(searcher.fronts(np.where(near, bounds, -1)), near)
        fronts, choice = _chained([to_any, to_depots, to_near]), np.arange(sites)
        choice[self._depots] = sites + np.arange(len(self._depots))
        choice[near] = np.arange(sites + len(self._depots), len(fronts.span))
        return SiteFronts(fronts.start[choice], fronts.span[choice], fronts.labels)

    @cached_property
    def _rings(self) -> Rings:
        """The rings, by how many labels one search for every front makes."""
        sites, placed = len(self._places), [k for k, place in enumerate(self._places) if place is not None]
        if self._rough:
            return Rings(0, thinning.SAMPLED_PAIRS // sites)
        searcher = Sweeper(self._selection, self._sites.arrive)
        searcher.start_from(self._sites.leave, placed[len(placed) // 2] if placed else 0)
        searcher.fronts(np.full(sites, UNBOUNDED))
        whole = thinning.WHOLE_LABELS // int(searcher.search.pool.used[0])
        return Rings(max(whole, thinning.NEAR_STOPS), thinning.SAMPLED_PAIRS // sites)

    @cached_property
    def _to_depots(self) -> SiteFronts:
        """The fronts from every site to one depot after another, found against the direction of travel."""
        turned = self._selection._replace(up=self._selection.down, down=self._selection.up)
        searcher, found = Sweeper(turned, self._sites.leave), []
        for depot in self._depots:
            searcher.start_from(self._sites.arrive, depot)
            found.append(_picked(searcher.fronts(np.full(len(self._places), UNBOUNDED))))
        return _chained(found)


def _picked(fronts: SiteFronts, which: slice | Bools = np.s_[:]) -> SiteFronts:
    """Return a copy of the fronts, or of some, with no other labels."""
    start, span = fronts.start[which], fronts.span[which]
    return SiteFronts(offsets(span)[:-1].astype(np.int32), span, fronts.labels[runs(start, span)])


def _chained(parts: Sequence[SiteFronts]) -> SiteFronts:
    """Return the fronts of one part after another."""
    bases = accumulate((len(part.labels) for part in parts), initial=0)
    moved = (part._replace(start=part.start + base) for part, base in zip(parts, bases, strict=False))
    return SiteFronts(*map(np.concatenate, zip(*moved, strict=True)))
