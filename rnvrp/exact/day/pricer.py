"""Pricing, arc fixing and enumeration for a working day."""

import math

import numpy as np

from rnvrp.core.arrays import Bools, Floats, offsets
from rnvrp.exact.day.labeller import DayLabelled, DayLabeller
from rnvrp.exact.day.labels import NONE
from rnvrp.exact.day.passes import Passes, TimedRoutes
from rnvrp.exact.day.side import DaySide, Shift, build_shift, restrict, unladen
from rnvrp.exact.effort import Effort
from rnvrp.exact.network import Network
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pricing.loads import LazyLoads
from rnvrp.exact.pricing.memory import Memory
from rnvrp.exact.pricing.pricer import BYTES_A_LINK, Level, Priced
from rnvrp.exact.pricing.prices import Prices
from rnvrp.exact.routes import Lists, Routes, lists_of
from rnvrp.problem.data import Problem
from rnvrp.problem.day import Day

_NEAR = 8
_LIGHT = 1.5
"""Loads are relaxed if all goods fill no more vehicles than this. Otherwise they help to end routes."""


class DayPricer:
    """Finds routes on the live links of a multigraph, each with its best departure."""

    def __init__(
        self, problem: Problem, day: Day, network: Network, options: ExactOptions, effort: Effort
    ) -> None:
        self.network = network
        self.memory = Memory(network, options.routes)
        self.loads = LazyLoads()
        self.usable = np.zeros(len(network.cost), np.bool_)
        self._options = options
        self._kinds: dict[int, Passes] = {}
        labeller = DayLabeller(effort, options.memory_mb * 1e6 - BYTES_A_LINK * len(network.cost))
        for kind in np.flatnonzero(problem.fleet.available).tolist():
            effort.spend(0.0)
            shift = build_shift(problem, day, network, kind)
            labeller.memory -= 2 * shift.forward.bends.nbytes
            if len(shift.forward.ids):
                self._kinds[kind] = Passes(shift, self.memory, labeller, options)
                self.usable[shift.forward.ids] = True
                if shift.clock_ends and 0 < shift.forward.loads.vehicles(network.stops) <= _LIGHT:
                    self.loads.optional[kind] = shift.forward.loads.fill
                    self.loads.relaxed.add(kind)
        self._keys = np.random.default_rng(0).integers(1 << 30, size=network.stops)

    def restrict(self, live: Bools) -> None:
        """Price on these links from now on."""
        for number, kind in self._kinds.items():
            shift = _restricted(kind.whole, live)
            if number in self.loads.relaxed:
                shift = shift._replace(forward=unladen(shift.forward), backward=unladen(shift.backward))
            kind.near = kind.live = shift

    def focus(self, duals: Floats, routes: Routes) -> None:
        """Choose the legs for heuristics: each stop's best under its duals, and those of some routes."""
        network, stops = self.network, self.network.stops
        if stops <= 3 * _NEAR:
            return
        cheapest = np.full((stops + 1, stops + 1), math.inf)
        for kind in self._kinds.values():
            side = kind.live.forward
            np.minimum.at(cheapest.ravel(), network.pair[side.ids], self._least_costs(side, kind.live.wage))
        service = cheapest[:stops, :stops].min(axis=1)
        # The cost of a leg holds the wage for the service at its tail, and so does the dual of its head.
        score = cheapest[:stops, :stops] + np.where(np.isfinite(service), service, 0) - duals[:stops]
        score -= duals[:stops, None]
        chosen = np.ones(cheapest.shape, np.bool_)
        best_out, best_in = (np.partition(score, _NEAR, axis).take([_NEAR], axis) for axis in (1, 0))
        chosen[:stops, :stops] = (score < best_out) | (score < best_in)
        chosen.ravel()[network.pair[routes.links.items]] = True
        for kind in self._kinds.values():
            kind.near = _restricted(kind.live, chosen.ravel()[network.pair])

    def _least_costs(self, side: DaySide, wage: float) -> Floats:
        """Return what each link costs with the wage for the service and the waiting that it must have."""
        opens = side.windows.opens[side.nodes.first_window][side.links.head]
        closes = side.windows.closes[side.nodes.last_window - 1][side.links.tail]
        return self.network.cost[side.ids] - side.paid + wage * np.maximum(side.links.least, opens - closes)

    def price(self, prices: Prices, level: Level, wanted: int) -> Priced:
        """Find up to ``wanted`` routes of negative reduced cost for each vehicle type."""
        priced, least, exact = self.network.routes(lists_of([])), np.zeros(len(self.network.by_kind)), True
        for number, kind in self._kinds.items():
            found = kind.price(prices, level, 6 * wanted)
            routes = self._routes(kind.live, found)
            # Routes with the same stops have the same sum of keys, and the best of them is enough.
            distinct = np.unique(routes.stops.totals(self._keys[routes.stops.items]), return_index=True)[1]
            priced = priced.plus(routes.take(np.sort(distinct)[:wanted]))
            least[number], exact = found.least or 0.0, exact and found.least is not None
        return Priced(priced, least if exact else None)

    def completions(self, prices: Prices, gap: float, *, until: float = math.inf) -> dict[int, DayLabelled]:
        """Label the whole backward side, keeping what some route with a reduced cost below ``gap`` needs."""
        return {number: kind.completions(prices, gap, until) for number, kind in self._kinds.items()}

    def links_in(self, completions: dict[int, DayLabelled]) -> Bools:
        """Tell which links the routes of some completions drive."""
        used = np.zeros(len(self.usable), np.bool_)
        for labelled in completions.values():
            used[labelled.side.ids[labelled.task.used]] = True
        return used

    def enumerate(
        self, prices: Prices, gap: float, completions: dict[int, DayLabelled], **limits: float
    ) -> Routes:
        """List the elementary routes with a reduced cost below ``gap``: the cheapest for each set of stops.

        Raises ``OutOfRoomError`` beyond the limits, which are those of ``DayLabeller.run``.
        """
        pool = self.network.routes(lists_of([]))
        for number, kind in self._kinds.items():
            found = kind.enumerate(prices, gap, completions[number], self.network.cost, **limits)
            pool = pool.plus(self._routes(kind.live, found))
        return pool

    def _routes(self, shift: Shift, found: TimedRoutes) -> Routes:
        driven = found.trails != NONE
        links = Lists(offsets(driven.sum(axis=1)), found.trails[driven].astype(np.int32))
        routes, paid = self.network.routes(links), np.zeros(len(self.usable))
        paid[shift.forward.ids] = shift.forward.paid
        return routes.costing(routes.cost + shift.wage * found.durations - links.totals(paid[links.items]))


def _restricted(shift: Shift, live: Bools) -> Shift:
    return shift._replace(forward=restrict(shift.forward, live), backward=restrict(shift.backward, live))
