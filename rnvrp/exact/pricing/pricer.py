"""Pricing, arc fixing (Irnich et al. 2010) and enumeration (Baldacci et al. 2008), as passes of labelling."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int64s
from rnvrp.core.units import NEVER
from rnvrp.exact.effort import Effort
from rnvrp.exact.network import Network
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pricing.bits import pack_sets
from rnvrp.exact.pricing.labeller import Labelled, Labeller, links_of, whole_routes
from rnvrp.exact.pricing.labelling import CONTINUE, DROP, JOIN, MEETING, Task
from rnvrp.exact.pricing.labels import NONE
from rnvrp.exact.pricing.loads import LazyLoads
from rnvrp.exact.pricing.memory import Memory
from rnvrp.exact.pricing.prices import Prices
from rnvrp.exact.pricing.resources import Resource, resources_of
from rnvrp.exact.pricing.side import Side, build_side, restrict
from rnvrp.exact.routes import Routes, lists_of
from rnvrp.problem.data import Problem

BYTES_A_LINK = 200
"""About what a link takes: in the network, on both sides, and in a pass of labelling."""
_NEAR = 8
_BUCKETS = 64
_ROAD_BUCKETS = 256
_NO_TWINS = np.empty(0, np.int32)


class Level(NamedTuple):
    """How thoroughly to price: see ``Task``. With ``near``, only on the links chosen by ``focus``."""

    rough: bool
    beam: int
    near: bool = False


EXACT = Level(rough=False, beam=NEVER)


class Priced(NamedTuple):
    """Routes of negative reduced cost, best first, and for each vehicle type the least, or zero.

    ``least`` is None if a heuristic dropped labels, since then it bounds nothing.
    """

    routes: Routes
    least: Floats | None


@dataclass
class _Sides:
    """The two sides of one vehicle type, and the share of the clock's range at which they meet.

    It moves after each pricing, towards the side that had more labels.
    """

    forward: Side
    backward: Side
    span: int
    share: float

    @property
    def halfway(self) -> int:
        end = int(self.forward.nodes[self.backward.root].opens)
        return end - 1 if self.share >= 1 else min(self.forward.origin + int(self.share * self.span), end - 1)


class Pricer:
    """Finds routes on the live links of a network."""

    def __init__(self, problem: Problem, network: Network, options: ExactOptions, effort: Effort) -> None:
        self.network = network
        self.memory = Memory(network, options.routes)
        self.loads = LazyLoads()
        self.usable = np.zeros(len(network.cost), np.bool_)
        self._options = options
        self._labeller = Labeller(effort, options.memory_mb * 1e6 - BYTES_A_LINK * len(network.cost))
        self._sides: dict[int, _Sides] = {}
        self._live = self.usable
        buckets = _ROAD_BUCKETS if network.on_roads else _BUCKETS
        for kind, links in enumerate(network.by_kind):
            effort.spend(0.0)
            resources = resources_of(problem, kind, links)
            if problem.fleet[kind].available and resources.usable.any():
                layout = links, resources, int(network.first[kind]), network.stops, buckets, effort
                forward, backward = build_side(*layout, backward=False), build_side(*layout, backward=True)
                span = resources.clock.busy_until - resources.clock.begin
                self._sides[kind] = _Sides(forward, backward, span, 0.5 if options.bidirectional else 1.0)
                self.usable[forward.ids] = True
                if resources.loads and not network.on_roads and _ends_cycles(forward):
                    self.loads.optional[kind] = partial(_fill, resources.loads, int(network.first[kind]))
        self._whole = {kind: (sides.forward, sides.backward) for kind, sides in self._sides.items()}
        self._near = dict(self._whole)
        self._keys = np.random.default_rng(0).integers(1 << 30, size=network.stops)

    def restrict(self, live: Bools) -> None:
        """Price on these links from now on."""
        self._live = live
        for kind, sides in self._sides.items():
            sides.forward, sides.backward = (restrict(side, live) for side in self._whole[kind])
            if kind in self.loads.relaxed:
                for side in (sides.forward, sides.backward):
                    side.links.load[:] = side.extra[:] = 0

    def focus(self, duals: Floats, routes: Routes) -> None:
        """Choose the links for heuristic pricing: each stop's best under its duals, and those of some routes.

        All parallel arcs of a pair go together. On roads, nothing is left out.
        """
        network, stops = self.network, self.network.stops
        self._near = {kind: (sides.forward, sides.backward) for kind, sides in self._sides.items()}
        if network.on_roads or stops <= 3 * _NEAR:
            return
        cheapest = np.full((stops + 1, stops + 1), math.inf)
        for forward, _ in self._near.values():
            np.minimum.at(cheapest.ravel(), network.pair[forward.ids], network.cost[forward.ids])
        score = cheapest[:stops, :stops] - duals[:stops] - duals[:stops, None]
        chosen = np.ones(cheapest.shape, np.bool_)
        best_out, best_in = (np.partition(score, _NEAR, axis).take([_NEAR], axis) for axis in (1, 0))
        chosen[:stops, :stops] = (score < best_out) | (score < best_in)
        chosen.ravel()[network.pair[routes.links.items]] = True
        live = chosen.ravel()[network.pair]
        self._near = {
            kind: (restrict(one, live), restrict(other, live)) for kind, (one, other) in self._near.items()
        }

    def price(self, prices: Prices, level: Level, wanted: int) -> Priced:
        """Find up to ``wanted`` routes of negative reduced cost for each vehicle type."""
        found, least, exact = self.network.routes(lists_of([])), np.zeros(len(self.network.by_kind)), True
        for kind, sides in self._sides.items():
            halfway = sides.halfway
            forward, backward = self._near[kind] if level.near else (sides.forward, sides.backward)
            back = self._pass(backward, prices, -halfway - 1, DROP, level=level)
            forth = self._pass(forward, prices, halfway, JOIN, back, level=level, threshold=-1e-10)
            meetings = forth.meetings.view(np.ndarray)
            joined = np.flatnonzero(meetings["label"] != NONE)
            best = joined[np.argsort(meetings["cost"][joined], kind="stable")[: 6 * wanted]]
            least[kind] = meetings["cost"][best[0]] if len(best) else -1e-10
            routes = self.network.routes(
                links_of(forth.labels, back.labels, meetings[best], forward.ids[best])
            )
            # Routes with the same stops have the same sum of keys, and the best of them is enough.
            distinct = _first_of_each(routes.stops.totals(self._keys[routes.stops.items]))
            found = found.plus(routes.take(distinct[:wanted]))
            exact &= len(forward.ids) == len(sides.forward.ids) and not (back.cut_short or forth.cut_short)
            if self._options.bidirectional and not level.rough:
                imbalance = (back.size - forth.size) / (back.size + forth.size)
                sides.share = min(max(sides.share + 0.06 * imbalance, 0.02), 0.98)
        return Priced(found, least if exact else None)

    def completions(self, prices: Prices, gap: float, *, until: float = math.inf) -> dict[int, Labelled]:
        """Label the whole backward side, keeping what some route with a reduced cost below ``gap`` needs."""
        found = {}
        for kind, sides in self._sides.items():
            halfway = sides.halfway
            back = self._pass(sides.backward, prices, -halfway - 1, DROP, until=until)
            forth = self._pass(sides.forward, prices, halfway, CONTINUE, back, threshold=gap, until=until)
            del back
            found[kind] = self._pass(
                sides.backward, prices, -2 * NEVER, CONTINUE, forth, threshold=gap, until=until
            )
        return found

    def links_in(self, completions: dict[int, Labelled]) -> Bools:
        """Tell which links the routes of some completions drive."""
        used = np.zeros(len(self.usable), np.bool_)
        for kind, labelled in completions.items():
            used[self._sides[kind].backward.ids[labelled.meetings.label != NONE]] = True
        return used

    def enumerate(
        self, prices: Prices, gap: float, completions: dict[int, Labelled], **limits: float
    ) -> Routes:
        """List the elementary routes with a reduced cost below ``gap``: the cheapest for each set of stops.

        Raises ``OutOfRoomError`` beyond the limits, which are those of ``Labeller.run``.
        """
        stops = self.network.stops
        everything = pack_sets(np.ones((stops + 1, stops), np.bool_))
        found = lists_of([])
        for kind, back in completions.items():
            side = restrict(self._whole[kind][0], self._live)
            twins = np.full(min(200 * back.size, 1 << 21) + 1, NONE, np.int32)
            task = self._task(side, prices, -2 * NEVER, CONTINUE, EXACT, gap)
            task = task._replace(
                enumerating=True, recall=everything, true_cost=self.network.cost[side.ids], twins=twins
            )
            labelled = self._labeller.run(side, task, prices.penalties, back.labels, **limits)
            found = found.plus(whole_routes(labelled, stops))
        return self.network.routes(found)

    def _pass(
        self,
        side: Side,
        prices: Prices,
        halfway: int,
        beyond: int,
        others: Labelled | None = None,
        *,
        level: Level = EXACT,
        threshold: float = 0.0,
        **limits: Any,
    ) -> Labelled:
        task = self._task(side, prices, halfway, beyond, level, threshold)
        return self._labeller.run(
            side, task, prices.penalties, None if others is None else others.labels, **limits
        )

    def _task(
        self, side: Side, prices: Prices, halfway: int, beyond: int, level: Level, threshold: float
    ) -> Task:
        meetings = np.empty(0 if beyond == DROP else len(side.ids), MEETING)
        meetings["cost"], meetings["label"] = threshold, NONE
        price = prices.links[side.ids]
        return Task(
            halfway=halfway,
            beyond=beyond,
            threshold=float(threshold),
            beam=level.beam,
            rough=level.rough,
            bounded=self._options.completion_bounds,
            enumerating=False,
            recall=self.memory.recall,
            price=price,
            true_cost=price,
            meetings=meetings.view(np.recarray),
            twins=_NO_TWINS,
        )


def _fill(loads: tuple[Resource, ...], first_link: int, routes: Routes) -> Floats:
    links = routes.links.items - first_link
    shares = [routes.links.totals(load.use[links]) / max(load.limit, 0.5) for load in loads]
    return np.asarray(np.max(shares, axis=0))


def _ends_cycles(side: Side) -> bool:
    """Tell whether the clock alone ends every route within a fair number of visits."""
    serves = side.nodes.row < side.stops
    between_stops = np.repeat(serves, np.diff(side.first)) & serves[side.links.head]
    shortest = int(side.links.duration[between_stops].min(initial=NEVER))
    return int(side.nodes.closes[side.stops + 1]) - side.origin < max(4 * side.stops, 200) * shortest


def _first_of_each(keys: Floats) -> Int64s:
    return np.sort(np.unique(keys, return_index=True)[1])
