"""Serving stops at their door, on roads that are closed for a part of the shift.

Such roads are opened only to the legs that start or end on them. With the local roads that they meet, they
form zones. A leg may wander anywhere in its zone, so a zone has one set of hours, in which all that is opened
there may be driven. Service keeps clear of the ends of those hours by the longest that a Pareto path can take
between the stop and any timed road of the zone, which is the time of the shortest path between them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s
from rnvrp.core.spans import Span, gaps, shared
from rnvrp.network.places import Place
from rnvrp.network.restrictions import Restriction, marked, restrict, turn_list, with_doors
from rnvrp.network.roads import ArcFlag, RoadNetwork
from rnvrp.network.stopping import stopping_on

_SPARE: Final = 60.0
"""Seconds kept in hand, for a detour round a banned sequence of turns."""
_RESTRICTED: Final = 1e6
"""What a way in or out pays for each restricted road, so that it needs as few as it can."""
_LOCAL: Final = 1e4
"""The same for each local road."""
_TICKS: Final = 1 << 24
"""A weight is centimetres times this, plus tenths of a second: the time of the shortest path is its rest."""
_SOURCES_AT_ONCE: Final = 64

Hours = tuple[Span, ...]


class Door(NamedTuple):
    """Where a stop is served from, and when the vehicle may be there."""

    place: Place
    hours: Hours


class Doors:
    """The search for the doors that one group of vehicles can reach.

    ``strict`` is ``network`` under all the ``restrictions``, and ``home`` marks the arcs of it that are
    connected with a depot. ``lenient`` is under those alone that last the whole ``span``.
    """

    def __init__(
        self, strict: RoadNetwork, restrictions: Sequence[Restriction], span: Span, home: Bools
    ) -> None:
        assert strict.restricted is not None
        self._network, self._strict = strict.restricted.opened, strict
        self._restrictions, self._span, self._home = restrictions, span, home
        self._through = home & (strict.flags & ArcFlag.LOCAL == 0)
        # A depot may be cut off in a yard that has no through road.
        self._roots = self._through if self._through.any() else home
        self._needed = np.zeros_like(home)
        bans = (rule for rule in restrictions if not rule.local and not rule.slowdown)
        liftable = (rule for rule in bans if all(len(turn) == 2 for turn in rule.turns))
        self._open_hours = {rule: hours for rule in liftable if (hours := gaps(rule.hours, span))}

    @property
    def possible(self) -> bool:
        """Whether any road opens during the span."""
        return bool(self._open_hours) and self._network.turns is not None and bool(self._roots.any())

    @property
    def lenient(self) -> RoadNetwork:
        """The roads that are open at some time."""
        return self._without(self._open_hours)

    def choose(
        self, places: Mapping[int, Place], fits: Callable[[int, Hours], bool], slowest: Floats | None
    ) -> tuple[RoadNetwork, dict[int, Door]]:
        """Return a network with the roads that some stops need, and the door of each of those stops.

        Parameters
        ----------
        places
            Where each stop lies on ``lenient``.
        fits
            Whether a stop can be served by a vehicle that is at its door only during some hours.
        slowest
            The least speed factor of each arc, under traffic.
        """
        lenient = self.lenient
        extra = self._extra(lenient)
        wanted = {stop: place for stop, place in places.items() if _lies_on(place, extra)}
        if not wanted:
            return self._strict, {}
        zone = self._zones(lenient, extra)
        zone_of = {stop: zone.item(place.spots[0].arc) for stop, place in wanted.items()}
        hours = _zone_hours(dict(self._needed_hours(lenient, wanted)), zone_of, fits)
        lifted = [
            rule
            for rule in self._open_hours
            if (its := hours.get(zone.item(_arcs_of(rule)[0]))) and not shared(rule.hours, its)
        ]
        opened = self._without(lifted)
        timed = marked(opened, map(_arcs_of, lifted))
        by_hours = self._extra(opened)
        # Where through roads are opened, their legs must not cut across the private ones beside them.
        local = opened.flags & ArcFlag.LOCAL > 0
        by_hours &= ~local | timed | self._needed | ~np.isin(zone, zone[by_hours & ~local])
        wanted = {stop: place for stop, place in wanted.items() if _lies_on(place, by_hours)}
        wanted = {stop: place for stop, place in wanted.items() if zone_of[stop] in hours}
        if not wanted:
            return self._strict, {}
        network = with_doors(self._strict, opened, by_hours, self._home)
        ways_in, ways_out = _longest_drives(network, np.flatnonzero(timed), slowest)
        doors = {}
        for stop, place in wanted.items():
            arcs = [spot.arc for spot in place.spots]
            there = self._narrowed(hours[zone_of[stop]], ways_in[arcs].max(), ways_out[arcs].max())
            if fits(stop, there):
                doors[stop] = Door(place, there)
        return (network if doors else self._strict), doors

    def _without(self, lifted: Any) -> RoadNetwork:
        return restrict(self._network, [rule for rule in self._restrictions if rule not in lifted])

    def _extra(self, network: RoadNetwork) -> Bools:
        """Mark the arcs that are connected with the depots only on a less restricted network."""
        parts = stopping_on(network).parts
        return np.isin(parts, parts[self._roots]) & (parts >= 0) & ~self._home

    def _zones(self, network: RoadNetwork, extra: Bools) -> Int32s:
        from scipy.sparse.csgraph import connected_components

        turns, _ = turn_list(network)
        aside = extra | (self._home & ~self._through)
        turns = turns.where(aside[turns.arc] & aside[turns.onto])
        # A restriction is lifted as a whole, so it joins all the zones that it touches.
        ruled = [_arcs_of(rule) for rule in self._open_hours]
        tails = np.concatenate([turns.arc, *(np.full(len(arcs), arcs[0]) for arcs in ruled)])
        heads = np.concatenate([turns.onto, *ruled])
        return connected_components(_graph(network, tails, heads, np.ones(len(tails))), directed=False)[1]

    def _needed_hours(self, network: RoadNetwork, wanted: Mapping[int, Place]) -> Iterator[tuple[int, Hours]]:
        """Yield when the least restricted ways to and from each stop are open, and note their arcs."""
        from scipy.sparse.csgraph import dijkstra

        rules: dict[Any, list[Restriction]] = defaultdict(list)
        for rule in self._open_hours:
            for key in (*rule.arcs.tolist(), *rule.turns):
                rules[key].append(rule)
        turns, delay = turn_list(network)
        ruled = marked(network, map(_arcs_of, self._open_hours))
        weight = 1 + delay + network.time[turns.onto] + _RESTRICTED * (ruled[turns.arc] | ruled[turns.onto])
        weight += _LOCAL * (network.flags[turns.onto] & ArcFlag.LOCAL > 0)
        graph, sources = _graph(network, turns.arc, turns.onto, weight), np.flatnonzero(self._roots)
        searches = [
            dijkstra(each, indices=sources, min_only=True, return_predecessors=True)[:2]
            for each in (graph, graph.T)
        ]
        for stop, place in wanted.items():
            needed: set[Restriction] = set()
            self._needed[[spot.arc for spot in place.spots]] = True
            for step, (cost, before) in zip((-1, 1), searches, strict=True):
                arc = min((spot.arc for spot in place.spots), key=cost.item)
                while arc >= 0:
                    self._needed[arc] = True
                    needed.update(rules.get(arc, ()), rules.get((arc, before.item(arc))[::step], ()))
                    arc = before.item(arc)
            yield stop, gaps((span for rule in needed for span in rule.hours), self._span)

    def _narrowed(self, hours: Hours, way_in: float, way_out: float) -> Hours:
        """Leave time to drive in after the roads open, and out before they close."""
        first, last = self._span
        spans = (
            (
                0.0 if start <= first else float(np.ceil(start + way_in + _SPARE)),
                np.inf if end >= last else float(np.floor(end - way_out - _SPARE)),
            )
            for start, end in hours
        )
        return tuple((start, end) for start, end in spans if start < end)


def _zone_hours(
    needs: Mapping[int, Hours], zone_of: Mapping[int, int], fits: Callable[[int, Hours], bool]
) -> dict[int, Hours]:
    """Give each zone the hours that most of its stops need, cut to those of others while all still fit."""
    alike: dict[tuple[int, Hours], list[int]] = defaultdict(list)
    for stop, hours in needs.items():
        if fits(stop, hours):
            alike[zone_of[stop], hours].append(stop)
    chosen: dict[int, Hours] = {}
    served: dict[int, list[int]] = defaultdict(list)
    for (zone, hours), stops in sorted(alike.items(), key=lambda item: -len(item[1])):
        both = shared(hours, chosen.get(zone, hours))
        gained = [stop for stop in stops if fits(stop, both)]
        if gained and all(fits(stop, both) for stop in served[zone]):
            chosen[zone] = both
            served[zone] += gained
    return chosen


def _longest_drives(network: RoadNetwork, timed: Int64s, slowest: Floats | None) -> tuple[Floats, Floats]:
    """Return for each arc the most seconds from, and to, any timed arc, by the shortest local roads."""
    from scipy.sparse.csgraph import dijkstra

    turns, delay = turn_list(network)
    local = network.flags & ArcFlag.LOCAL > 0
    factor = np.ones(network.arc_count) if slowest is None else slowest
    turning = np.zeros(network.arc_count)
    np.maximum.at(turning, turns.onto, delay)
    whole = (turning + network.time) / factor
    inside = local[turns.arc] & local[turns.onto]
    arc, onto = turns.arc[inside], turns.onto[inside]
    tenths = np.ceil(10 * (delay[inside] + network.time[onto]) / factor[onto])
    graph = _graph(network, arc, onto, np.round(100 * network.length[onto]) * _TICKS + np.maximum(tenths, 1))
    ways_in, ways_out = np.zeros((2, network.arc_count))
    for first in range(0, len(timed), _SOURCES_AT_ONCE):
        sources = timed[first : first + _SOURCES_AT_ONCE]
        for longest, each, extra in ((ways_in, graph, whole[sources, None]), (ways_out, graph.T, whole)):
            weights = dijkstra(each, indices=sources)
            reached = np.isfinite(weights)
            seconds = np.where(reached, np.where(reached, weights, 0) % _TICKS / 10 + extra, 0)
            np.maximum(longest, seconds.max(axis=0), out=longest)
    return ways_in, ways_out


def _lies_on(place: Place, arcs: Bools) -> bool:
    return bool(place.spots) and all(arcs[spot.arc] for spot in place.spots)


def _arcs_of(rule: Restriction) -> Int64s:
    return np.append(rule.arcs, [arc for turn in rule.turns for arc in turn]).astype(np.int64)


def _graph(network: RoadNetwork, tails: Int64s, heads: Int64s, weights: Floats) -> Any:
    from scipy.sparse import csr_array

    ends = (tails.astype(np.int32), heads.astype(np.int32))
    return csr_array((weights, ends), shape=(network.arc_count,) * 2)
