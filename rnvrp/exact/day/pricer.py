"""Pricing, arc fixing and enumeration for a working day, as passes of labelling."""

import math
from dataclasses import dataclass

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int64s, offsets
from rnvrp.core.units import NEVER
from rnvrp.exact.day.labeller import DayLabelled, DayLabeller
from rnvrp.exact.day.labels import CONTINUE, DROP, JOIN, MEETING, NONE, DayTask
from rnvrp.exact.day.side import BUCKETS, DaySide, Shift, build_shift, restrict
from rnvrp.exact.effort import Effort
from rnvrp.exact.network import Network
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pricing.bits import pack_sets
from rnvrp.exact.pricing.loads import LazyLoads
from rnvrp.exact.pricing.memory import Memory
from rnvrp.exact.pricing.pricer import BYTES_A_LINK, EXACT, Level, Priced
from rnvrp.exact.pricing.prices import Prices
from rnvrp.exact.routes import Lists, Routes, lists_of
from rnvrp.problem.data import Problem
from rnvrp.problem.day import Day

_NEAR = 8
_BEAM_BUCKETS = 32
_NEGATIVE = -1e-10


@dataclass
class _VehicleType:
    """One vehicle type: all its links, the live ones and those for heuristics, and where its sides meet.

    A limit on duration makes one more thing to compare, and seldom ``binds``. Until a best route has broken
    it, exact passes do without it. That is a relaxation, so their bounds hold.
    """

    whole: Shift
    live: Shift
    near: Shift
    share: float
    binds: bool = False


class DayPricer:
    """Finds routes on the live links of a multigraph, each with its best departure."""

    def __init__(
        self, problem: Problem, day: Day, network: Network, options: ExactOptions, effort: Effort
    ) -> None:
        self.network = network
        self.memory = Memory(problem, options.routes)
        self.loads = LazyLoads(network)
        self.usable = np.zeros(len(network.cost), np.bool_)
        self._options = options
        self._kinds: dict[int, _VehicleType] = {}
        held = BYTES_A_LINK * len(network.cost)
        for kind in np.flatnonzero(problem.fleet.available).tolist():
            effort.spend(0.0)
            shift = build_shift(problem, day, network, kind)
            held += 2 * shift.forward.bends.nbytes
            if len(shift.forward.ids):
                self._kinds[kind] = _VehicleType(shift, shift, shift, 0.5 if options.bidirectional else 1.0)
                self.usable[shift.forward.ids] = True
        self._labeller = DayLabeller(effort, options.memory_mb * 1e6 - held)
        self._keys = np.random.default_rng(0).integers(1 << 30, size=network.stops)

    def restrict(self, live: Bools) -> None:
        """Price on these links from now on."""
        for kind in self._kinds.values():
            kind.near = kind.live = _restricted(kind.whole, live)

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
        found, least, exact = self.network.routes(lists_of([])), np.zeros(len(self.network.by_kind)), True
        for number, kind in self._kinds.items():
            routes, least[number], thorough = self._price(kind, prices, level, wanted)
            found, exact = found.plus(routes), exact and thorough
        return Priced(found, least if exact else None)

    def _price(
        self, kind: _VehicleType, prices: Prices, level: Level, wanted: int
    ) -> tuple[Routes, float, bool]:
        shift = kind.near if level.near else kind.live
        back = self._pass(kind, shift.backward, prices, DROP, level=level)
        forth = self._pass(kind, shift.forward, prices, JOIN, back, level=level, threshold=_NEGATIVE)
        if self._options.bidirectional and not level.rough:
            imbalance = (back.size - forth.size) / (back.size + forth.size)
            kind.share = min(max(kind.share + 0.06 * imbalance, 0.02), 0.98)
        meetings = forth.task.meetings.view(np.ndarray)
        meetings = meetings[meetings["label"] != NONE]
        meetings = meetings[np.argsort(meetings["cost"], kind="stable")]
        if len(meetings) and meetings["duration"][0] > shift.limit:
            kind.binds = True
            return self._price(kind, prices, level, wanted)
        meetings = meetings[meetings["duration"] <= shift.limit][: 6 * wanted]
        halves = forth.trails(meetings["label"])[:, ::-1], back.trails(meetings["partner"])
        trails = np.column_stack([halves[0], forth.side.ids[meetings["link"]], halves[1]])
        routes = self._routes(shift, trails, meetings["duration"])
        # Routes with the same stops have the same sum of keys, and the best of them is enough.
        distinct = np.unique(routes.stops.totals(self._keys[routes.stops.items]), return_index=True)[1]
        thorough = len(shift.forward.ids) == len(kind.live.forward.ids) and not (
            back.cut_short or forth.cut_short
        )
        thorough &= forth.task.strict or forth.task.limit == math.inf
        return routes.take(np.sort(distinct)[:wanted]), meetings["cost"].min(initial=_NEGATIVE), thorough

    def _routes(self, shift: Shift, trails: Int64s, durations: Floats) -> Routes:
        """Describe routes that last so long, given their links in rows that are padded with NONE."""
        links = Lists(offsets((trails != NONE).sum(axis=1)), trails[trails != NONE].astype(np.int32))
        routes, paid = self.network.routes(links), np.zeros(len(self.usable))
        paid[shift.forward.ids] = shift.forward.paid
        return routes.costing(routes.cost + shift.wage * durations - links.totals(paid[links.items]))

    def completions(self, prices: Prices, gap: float, *, until: float = math.inf) -> dict[int, DayLabelled]:
        """Label the whole backward side, keeping what some route with a reduced cost below ``gap`` needs."""
        found = {}
        for number, kind in self._kinds.items():
            forward, backward = kind.live.forward, kind.live.backward
            back = self._pass(kind, backward, prices, DROP, until=until)
            forth = self._pass(kind, forward, prices, CONTINUE, back, threshold=gap, until=until)
            del back
            task = self._task(kind, backward, prices, CONTINUE, EXACT, gap)._replace(
                halfway=-math.inf, half_load=NEVER
            )
            found[number] = self._labeller.run(backward, task, prices.penalties, forth, until=until)
        return found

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
        stops, found = self.network.stops, self.network.routes(lists_of([]))
        for number, back in completions.items():
            kind = self._kinds[number]
            shift = kind.live
            task = self._task(kind, shift.forward, prices, CONTINUE, EXACT, gap)._replace(
                halfway=-math.inf,
                limit=shift.limit,
                strict=shift.limit < math.inf,
                enumerating=True,
                recall=pack_sets(np.ones((stops + 1, stops), np.bool_)),
                true_cost=self.network.cost[shift.forward.ids] - shift.forward.paid,
                twins=np.full(min(200 * back.size, 1 << 21) + 1, NONE, np.int32),
            )
            forth = self._labeller.run(shift.forward, task, prices.penalties, back, **limits)
            table = forth.labels.label.view(np.ndarray)[: forth.size]
            home = np.flatnonzero((table["node"] == stops + 1) & (table["shortest"] <= shift.limit))
            sets = forth.labels.memory[table["state"][home]]
            order = np.lexsort((table["spent"][home] + shift.wage * table["shortest"][home], *sets.T))
            home = home[order][np.diff(sets[order], axis=0, prepend=-1).any(axis=1)]
            found = found.plus(self._routes(shift, forth.trails(home)[:, ::-1], table["shortest"][home]))
        return found

    def _pass(
        self,
        kind: _VehicleType,
        side: DaySide,
        prices: Prices,
        beyond: int,
        others: DayLabelled | None = None,
        *,
        level: Level = EXACT,
        threshold: float = 0.0,
        until: float = math.inf,
    ) -> DayLabelled:
        task = self._task(kind, side, prices, beyond, level, threshold)
        return self._labeller.run(side, task, prices.penalties, others, until=until)

    def _task(
        self, kind: _VehicleType, side: DaySide, prices: Prices, beyond: int, level: Level, threshold: float
    ) -> DayTask:
        meetings = np.empty(len(side.legs), MEETING)
        meetings["cost"], meetings["label"] = threshold, NONE
        price = prices.links[side.ids] - side.paid * prices.with_costs
        halfway, half_load = _halfway(kind.whole.forward, kind.share, backward=side.backward)
        exact = level.beam == NEVER
        return DayTask(
            halfway=halfway,
            half_load=half_load,
            beyond=beyond,
            threshold=float(threshold),
            wage=kind.whole.wage * prices.with_costs,
            limit=kind.whole.limit if kind.binds or not exact else math.inf,
            strict=kind.binds and not level.rough,
            rough=level.rough,
            beam=level.beam,
            buckets=BUCKETS if exact else _BEAM_BUCKETS,
            bounded=self._options.completion_bounds,
            enumerating=False,
            recall=self.memory.recall,
            price=price,
            true_cost=price,
            leg_price=np.minimum.reduceat(price, side.first_link[:-1]),
            meetings=meetings.view(np.recarray),
            used=np.zeros(len(price), np.bool_),
            twins=np.empty(0, np.int32),
        )


def _restricted(shift: Shift, live: Bools) -> Shift:
    return shift._replace(forward=restrict(shift.forward, live), backward=restrict(shift.backward, live))


def _halfway(forward: DaySide, share: float, *, backward: bool) -> tuple[float, int]:
    """Return the time and the load up to which a side is labelled. With a share of 1, one side is all."""
    if share >= 1:
        return -math.inf if backward else math.inf, NEVER
    if forward.by_load:
        capacity = int(forward.loads.capacity[0])
        load = int(share * capacity)
        return math.inf, capacity - load - 1 if backward else load
    time = float(round(forward.origin + share * forward.span))
    # The sides overlap a little, so that no error of floating point leaves a gap between them.
    return 1 - time if backward else time, NEVER
