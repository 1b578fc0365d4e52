"""Fitting speeds to matched drives.

A stretch of road takes its free-flow time multiplied by a slowness, which is a product:

    period * class * (class, period) * way * (way, period)

Only the time of a whole step is seen, so the fit is expectation-maximisation. It shares each step's time
among its stretches in proportion to what they are now expected to take, then sets each term to

    (the seconds shared out to it + k) / (the seconds expected without it + k).

That is the posterior mean under a gamma prior of mean 1, for times whose variance grows with their length. A
term with little data stays near 1, so a quiet way keeps the speed of its class, and a rare class that of all
roads.

The first and last steps of a drive hold its turning round and its search for a place to park, which say
nothing of their roads. They are left out until the end, when each period is scaled so that its total time is
right. That is what matters when legs are added up into a route.
"""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from rnvrp.calibration.observations import Observations
from rnvrp.calibration.periods import choose_starts, period_of
from rnvrp.core.arrays import Bools, Floats, Int64s, offsets
from rnvrp.core.units import DAY
from rnvrp.model.traffic import OTHER, Traffic
from rnvrp.network.roads import RoadNetwork

FEWEST_DRIVES: Final = 5
FEWEST_VEHICLES: Final = 3
"""A class is named only if so many drives took it. A way needs so many vehicles too, where they are known."""
PRIVATE_METRES: Final = 200.0
"""So much of each end of a drive does not count towards that, as it may be someone's door."""
LEAST_DIFFERENCE: Final = 1.1
"""A way gets rows of its own only if it is so many times faster or slower than its class."""
MOST_WAYS: Final = 15_000
FACTORS: Final = (0.05, 3.0)

# Each k, in units of the variance that a second of driving adds: the inverse of the term's prior variance.
_PRIORS: Final = {"period": 1.0, "class": 10.0, "class period": 40.0, "way": 3.0, "way period": 12.0}
# Where the map is a little off, every drive errs alike. A way is not trusted more because drives agree.
_LEAST_VARIANCE: Final = {"way": 25.0, "way period": 25.0}
_LEVELS: Final = tuple(_PRIORS)
_ROUNDS: Final = 30


class Roads(NamedTuple):
    """What a traffic table can tell apart: each way, or the arcs of one class that are in no way."""

    of_arc: Int64s
    way: Int64s
    kind: Int64s
    kinds: tuple[str, ...]

    @classmethod
    def of(cls, network: RoadNetwork) -> "Roads":
        """Group the arcs of a network. A link counts as its main road."""
        names = [name.removesuffix("_link") or OTHER for name in network.road_class.values]
        kinds, of_class = np.unique(names, return_inverse=True)
        kind = of_class[network.road_class.codes]
        keys = np.where(network.way_ids > 0, network.way_ids, -1 - kind)
        keys, first, of_arc = np.unique(keys, return_index=True, return_inverse=True)
        return cls(of_arc, keys.clip(0), kind[first], tuple(kinds.tolist()))


class FittedSpeeds(NamedTuple):
    """A factor on the free-flow speed for each name and period, and the drives that each name rests on."""

    starts: Floats
    factors: dict[str, tuple[float, ...]]
    drives: dict[str, int]

    def traffic(self, name: str = "") -> Traffic:
        """Return these speeds from midnight to midnight."""
        changes = [start for start in self.starts.tolist() if start > 0]
        periods = period_of(np.array([0.0, *changes]), self.starts).tolist()
        factors = {road: tuple(row[period] for period in periods) for road, row in self.factors.items()}
        return Traffic(changes=tuple(changes), factors=factors, name=name)


def fit_speeds(observed: Observations, roads: Roads, *, periods: int, single_roads: bool) -> FittedSpeeds:
    """Fit so many periods at most, for each class, and for the ways that have enough drives if wanted."""
    class_drives = witnesses(observed, roads.kind[roads.of_arc], len(roads.kinds), vehicles=1)
    class_drives[[kind == OTHER for kind in roads.kinds]] = 0
    all_day = _Fit(observed, roads, np.zeros(1), class_drives > 0)
    expected = observed.by_drive(all_day.run(_LEVELS[:2]))
    middles = (observed.departures + observed.durations / 2) % DAY
    starts = choose_starts(middles, observed.durations, expected, periods)

    fit = _Fit(observed, roads, starts, class_drives > 0)
    fit.run(_LEVELS[:3])
    way_drives = np.zeros(len(roads.way), np.int64)
    if single_roads:
        way_drives = witnesses(observed, roads.of_arc, len(roads.way)) * (roads.way > 0)
        fit.choose_ways(way_drives > 0)
        fit.run(_LEVELS)
        own = np.log(fit.terms["way"][:, None] * fit.terms["way period"].reshape(-1, len(starts)))
        way_drives[np.abs(own).max(axis=1) < np.log(LEAST_DIFFERENCE)] = 0
        way_drives[np.argsort(-way_drives, kind="stable")[MOST_WAYS:]] = 0
        fit.choose_ways(way_drives > 0)
        fit.run(_LEVELS)

    of_class, of_road = fit.slowness()
    rows = {OTHER: (fit.terms["period"], observed.drives)}
    rows |= {roads.kinds[k]: (of_class[k], class_drives[k]) for k in _busiest(class_drives)}
    rows |= {f"way/{roads.way[k]}": (of_road[k], way_drives[k]) for k in _busiest(way_drives)}
    if "ferry" in roads.kinds:
        rows.setdefault("ferry", (np.ones(len(starts)), 0))  # Traffic does not slow a boat.
    factors = {name: tuple((1 / row).clip(*FACTORS).round(2).tolist()) for name, (row, _) in rows.items()}
    return FittedSpeeds(starts, factors, {name: int(drives) for name, (_, drives) in rows.items()})


def witnesses(
    observed: Observations, group_of_arc: Int64s, groups: int, *, vehicles: int = FEWEST_VEHICLES
) -> Int64s:
    """Return how many drives passed each group of arcs, or 0 where they are too few to hide among."""
    sizes = np.add.reduceat(observed.stretches, offsets(observed.steps)[:-1])
    drive, first = np.repeat(np.arange(observed.drives), sizes), offsets(sizes)
    driven = np.r_[0, np.cumsum(observed.metres)]
    inner = driven[1:] - driven[first[:-1]][drive] > PRIVATE_METRES
    inner &= driven[first[1:]][drive] - driven[:-1] > PRIVATE_METRES
    passes = _distinct(drive[inner] * groups + group_of_arc[observed.arc[inner]])
    drive, group = np.divmod(passes, groups)
    drives = np.bincount(group, minlength=groups)
    # A drive that names no vehicle counts as one of its own.
    vehicle = np.where(observed.vehicle >= 0, observed.vehicle + observed.drives, np.arange(observed.drives))
    seen = np.bincount(_distinct(vehicle[drive] * groups + group) % groups, minlength=groups)
    return drives * (drives >= FEWEST_DRIVES) * (seen >= vehicles)


class _Fit:
    """The terms of the product, and the cells: the pairs of a road and a period that were driven."""

    def __init__(self, observed: Observations, roads: Roads, starts: Floats, named_kinds: Bools) -> None:
        from scipy.sparse import csr_array

        self._observed, self._roads, periods = observed, roads, len(starts)
        self._period_of_step = period_of(observed.times_of_day, starts)
        period = np.repeat(self._period_of_step, observed.stretches)
        cell = roads.of_arc[observed.arc] * periods + period
        driven = np.bincount(cell, minlength=len(roads.way) * periods) > 0
        column = (np.cumsum(driven) - 1)[cell]
        shape = len(observed.seconds), int(driven.sum())
        self._matrix = csr_array((observed.free, column, offsets(observed.stretches)), shape)
        # In a log each step is a whole leg, which mixes all classes and takes more rounds to tell apart.
        self._counts, self._rounds = np.ones(shape[0]), 10 * _ROUNDS
        if shape[0] > observed.drives:
            first = offsets(observed.steps)
            self._counts[first[:-1]] = self._counts[first[1:] - 1] = 0
            self._rounds = _ROUNDS
        self._free = self._matrix.T @ self._counts
        road, period = np.divmod(np.flatnonzero(driven), periods)
        kind = roads.kind[road]
        self._term_of = dict(
            zip(_LEVELS, (period, kind, kind * periods + period, road, road * periods + period), strict=True)
        )
        sizes = periods, len(roads.kinds), len(roads.kinds) * periods, len(roads.way), len(driven)
        self.terms = {level: np.ones(size) for level, size in zip(_LEVELS, sizes, strict=True)}
        self.terms["period"] *= observed.seconds.sum() / observed.free.sum()
        self._free_to_move = {
            "period": np.ones(periods, np.bool_),
            "class": named_kinds,
            "class period": np.repeat(named_kinds, periods),
        }

    def choose_ways(self, chosen: Bools) -> None:
        """Let only some roads differ from their class."""
        for level, free in (("way", chosen), ("way period", np.repeat(chosen, len(self.terms["period"])))):
            self._free_to_move[level] = free
            self.terms[level][~free] = 1

    def run(self, levels: Sequence[str]) -> Floats:
        """Fit some of the terms, and return the seconds then expected of each step."""
        observed = self._observed
        slowness = np.prod([self.terms[level][self._term_of[level]] for level in _LEVELS], axis=0)
        expected, real = self._matrix @ slowness, max(self._counts @ observed.seconds, 1.0)
        for _ in range(self._rounds):
            # Noise shows in steps, and cancels in a drive. A slow day does the opposite.
            errors = (observed.seconds - expected) * self._counts
            variance = max(np.square(errors).sum(), np.square(observed.by_drive(errors)).sum()) / real
            shared = slowness * (self._matrix.T @ (self._counts * observed.seconds / expected))
            for level in levels:
                term, terms, prior = (
                    self._term_of[level],
                    self.terms[level],
                    _PRIORS[level] * max(variance, _LEAST_VARIANCE.get(level, 1.0)),
                )
                slowness /= terms[term]
                seen, without = (
                    np.bincount(term, each, len(terms)) for each in (shared, slowness * self._free)
                )
                terms[:] = np.where(self._free_to_move[level], (seen + prior) / (without + prior), 1)
                slowness *= terms[term]
            expected = self._matrix @ slowness
        periods = len(self.terms["period"])
        seen, fitted = (
            np.bincount(self._period_of_step, each, periods) + 1 for each in (observed.seconds, expected)
        )
        self.terms["period"] *= seen / fitted
        return expected * (seen / fitted)[self._period_of_step]

    def slowness(self) -> tuple[Floats, Floats]:
        """Return a row of periods for each class, and for each road."""
        terms, periods = self.terms, len(self.terms["period"])
        of_class = terms["period"] * terms["class"][:, None] * terms["class period"].reshape(-1, periods)
        own = terms["way"][:, None] * terms["way period"].reshape(-1, periods)
        return of_class, of_class[self._roads.kind] * own


def _busiest(drives: Int64s) -> list[int]:
    return np.argsort(-drives, kind="stable")[: np.count_nonzero(drives)].tolist()


def _distinct(values: Int64s) -> Int64s:
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-1) != 0]
