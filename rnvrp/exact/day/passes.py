"""The passes of labelling by which one vehicle type's routes are priced, bounded and listed."""

import math
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.units import NEVER
from rnvrp.exact.day.labeller import DayLabelled, DayLabeller
from rnvrp.exact.day.labels import CONTINUE, DROP, JOIN, MEETING, NONE, DayTask
from rnvrp.exact.day.side import BUCKETS, DaySide, Shift
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.pricing.bits import pack_sets
from rnvrp.exact.pricing.memory import Memory
from rnvrp.exact.pricing.pricer import EXACT, Level
from rnvrp.exact.pricing.prices import Prices

_BEAM_BUCKETS = 32
_NEGATIVE = -1e-10


class TimedRoutes(NamedTuple):
    """Routes, as rows of links padded with NONE, and their durations.

    ``least`` is the lowest reduced cost of any route, or zero. It is None if a heuristic dropped labels.
    """

    trails: Int64s
    durations: Floats
    least: float | None = None


class Passes:
    """Labels the two sides of one vehicle type: all its links, the ``live`` ones, or those ``near``.

    A limit on duration makes one more thing to compare, and seldom binds. Until a best route has broken it,
    exact passes do without it. That is a relaxation, so their bounds hold.
    """

    def __init__(self, shift: Shift, memory: Memory, labeller: DayLabeller, options: ExactOptions) -> None:
        self.whole = self.live = self.near = shift
        self._memory, self._labeller, self._options = memory, labeller, options
        self._share = 0.5 if options.bidirectional else 1.0
        self._binds = self._priced_exactly = False

    def price(self, prices: Prices, level: Level, most: int) -> TimedRoutes:
        """Find up to so many routes of negative reduced cost, best first."""
        shift, run = self.near if level.near else self.live, self._labeller.run
        task = self._task(shift.backward, prices, DROP, 0.0, level)
        back = run(shift.backward, task, prices.penalties)
        task = self._task(shift.forward, prices, JOIN, _NEGATIVE, level)
        forth = run(shift.forward, task, prices.penalties, back)
        self._priced_exactly |= level == EXACT
        # A beam hides how labels multiply, so it only stands in until there is something better to go by.
        if self._options.bidirectional and (level == EXACT if self._priced_exactly else not level.rough):
            imbalance = (back.size - forth.size) / (back.size + forth.size)
            self._share = min(max(self._share + 0.06 * imbalance, 0.02), 0.98)
        meetings = task.meetings.view(np.ndarray)
        meetings = meetings[meetings["label"] != NONE]
        meetings = meetings[np.argsort(meetings["cost"], kind="stable")]
        if len(meetings) and meetings["duration"][0] > shift.limit:
            self._binds = True
            return self.price(prices, level, most)
        best = meetings[meetings["duration"] <= shift.limit][:most]
        trails = (
            forth.trails(best["label"])[:, ::-1],
            forth.side.ids[best["link"]],
            back.trails(best["partner"]),
        )
        exact = len(shift.forward.ids) == len(self.live.forward.ids) and not (
            back.cut_short or forth.cut_short
        )
        exact &= task.strict or task.limit == math.inf
        least = best["cost"].min(initial=_NEGATIVE) if exact else None
        return TimedRoutes(np.column_stack(trails), best["duration"], least)

    def completions(self, prices: Prices, gap: float, until: float) -> DayLabelled:
        """Label the whole backward side, keeping what some route with a reduced cost below ``gap`` needs."""
        forward, backward = self.live.forward, self.live.backward
        last = self._task(backward, prices, CONTINUE, gap)._replace(halfway=-math.inf, half_load=NEVER)
        run, penalties = self._labeller.run, prices.penalties
        back = run(backward, self._task(backward, prices, DROP, gap), penalties, until=until)
        forth = run(forward, self._task(forward, prices, CONTINUE, gap), penalties, back, until=until)
        del back
        return run(backward, last, penalties, forth, until=until)

    def enumerate(
        self, prices: Prices, gap: float, back: DayLabelled, costs: Floats, **limits: float
    ) -> TimedRoutes:
        """List the cheapest elementary route for each set of stops, given the network's ``costs``."""
        side = self.live.forward._replace(loads=self.whole.forward.loads)
        limit, stops = self.whole.limit, side.stops
        task = self._task(side, prices, CONTINUE, gap)._replace(
            halfway=-math.inf,
            limit=limit,
            strict=limit < math.inf,
            enumerating=True,
            recall=pack_sets(np.ones((stops + 1, stops), np.bool_)),
            true_cost=costs[side.ids] - side.paid,
            twins=np.full(min(200 * back.size, 1 << 21) + 1, NONE, np.int32),
        )
        forth = self._labeller.run(side, task, prices.penalties, back, **limits)
        table = forth.labels.label.view(np.ndarray)[: forth.size]
        home = np.flatnonzero((table["node"] == stops + 1) & (table["shortest"] <= limit))
        sets = forth.labels.memory[table["state"][home]]
        order = np.lexsort((table["spent"][home] + task.wage * table["shortest"][home], *sets.T))
        home = home[order][np.diff(sets[order], axis=0, prepend=-1).any(axis=1)]
        return TimedRoutes(forth.trails(home)[:, ::-1], table["shortest"][home])

    def _task(
        self, side: DaySide, prices: Prices, beyond: int, threshold: float, level: Level = EXACT
    ) -> DayTask:
        meetings = np.empty(len(side.legs), MEETING)
        meetings["cost"], meetings["label"] = threshold, NONE
        price = prices.links[side.ids] - side.paid * prices.with_costs
        halfway, half_load = self._halfway(backward=side.backward)
        return DayTask(
            halfway=halfway,
            half_load=half_load,
            beyond=beyond,
            wage=self.whole.wage * prices.with_costs,
            limit=self.whole.limit if self._binds or level != EXACT else math.inf,
            strict=self._binds and not level.rough,
            rough=level.rough,
            beam=level.beam,
            buckets=BUCKETS if level == EXACT else _BEAM_BUCKETS,
            bounded=self._options.completion_bounds,
            enumerating=False,
            recall=self._memory.recall,
            price=price,
            true_cost=price,
            leg_price=np.minimum.reduceat(price, side.first_link[:-1]),
            meetings=meetings.view(np.recarray),
            used=np.zeros(len(price), np.bool_),
            twins=np.empty(0, np.int32),
        )

    def _halfway(self, *, backward: bool) -> tuple[float, int]:
        """Return the time and the load up to which a side is labelled. With a share of 1, one side is all."""
        forward = self.live.forward
        if self._share >= 1:
            return -math.inf if backward else math.inf, NEVER
        if forward.by_load:
            capacity = int(forward.loads.capacity[0])
            load = int(self._share * capacity)
            return math.inf, capacity - load - 1 if backward else load
        time = float(round(forward.origin + self._share * forward.span))
        # The sides overlap a little, so that no error of floating point leaves a gap between them.
        return 1 - time if backward else time, NEVER
