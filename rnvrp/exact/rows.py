"""The constraints of the master problem: their coefficients, and the prices that their duals make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s
from rnvrp.core.jit import kernel
from rnvrp.exact.network import Network
from rnvrp.exact.pricing.bits import FIELDS, pack_fields
from rnvrp.exact.pricing.prices import Penalties, Prices
from rnvrp.exact.routes import Lists, Routes


@dataclass(frozen=True, eq=False, kw_only=True)
class Row:
    """A constraint on a sum over routes."""

    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True, eq=False)
class FleetRow(Row):
    """Limits the number of routes of some vehicle types."""

    kinds: Bools


@dataclass(frozen=True, eq=False)
class FlowRow(Row):
    """Limits the flow on some road links. An upper limit counts passages, and a lower one legs that pass."""

    links: Int64s


@dataclass(frozen=True, eq=False)
class CapacityCut(Row):
    """Limits the legs between the members of a set of stops, so that enough vehicles enter it."""

    members: Bools


@dataclass(frozen=True, eq=False)
class RankOneCut(Row):
    """Adds up the stops' rows, each times its numerator over the denominator, and rounds down.

    A route's remainder is lost whenever it serves a stop outside ``memory``, which holds the members.
    """

    numerators: NDArray[np.int8]
    denominator: int
    memory: Bools


Family = TypeVar("Family", bound=Row)


class Rows:
    """All constraints in the master's order: each stop is served once, and then ``extra``."""

    def __init__(self, network: Network, extra: Sequence[Row]) -> None:
        self.network, self.extra = network, tuple(extra)
        stops = network.stops
        self.lower = np.array([1.0] * stops + [row.lower for row in extra])
        self.upper = np.array([1.0] * stops + [row.upper for row in extra])
        self._fleet_at, fleet = self._family(FleetRow)
        self._flow_at, self._flows = self._family(FlowRow)
        self._capacity_at, capacity = self._family(CapacityCut)
        self._rank_at, rank = self._family(RankOneCut)
        self._kinds = _columns([row.kinds for row in fleet], len(network.by_kind))
        self._members = _columns([cut.members for cut in capacity], stops)
        self._numerators = _columns([cut.numerators for cut in rank], stops)
        self._memory = _columns([cut.memory for cut in rank], stops)
        self._denominators = np.array([cut.denominator for cut in rank], np.int32)

    def _family(self, family: type[Family]) -> tuple[Int64s, list[Family]]:
        found = {
            index: row for index, row in enumerate(self.extra, self.network.stops) if isinstance(row, family)
        }
        return np.array(list(found), np.int64), list(found.values())

    def coefficients(self, routes: Routes) -> Int32s:
        """Return the coefficient of each route in each row."""
        table = np.zeros((routes.size, len(self.lower)), np.int32)
        inside = np.zeros((routes.size, len(self._capacity_at)), np.int32)
        rounded = np.zeros((routes.size, len(self._rank_at)), np.int32)
        _count_visits(routes.stops, self._members, table, inside)
        scratch = np.empty_like(self._denominators)
        _count_overflows(routes.stops, self._numerators, self._memory, self._denominators, scratch, rounded)
        table[:, self._fleet_at] = self._kinds[routes.kind]
        table[:, self._capacity_at], table[:, self._rank_at] = inside, rounded
        for index, row in zip(self._flow_at, self._flows, strict=True):
            table[:, index] = self._flow(row, routes.links)
        return table

    def _flow(self, row: FlowRow, links: Lists) -> Floats:
        passes = np.isin(links.items, row.links)
        if row.lower > 0:
            ends_leg = self.network.head[links.items] <= self.network.stops + 1
            leg: Int64s = (np.cumsum(ends_leg) - ends_leg)[passes]
            passes[passes] = np.diff(leg, prepend=-1) > 0
        return links.totals(passes)

    def usable(self, duals: Floats) -> Floats:
        """Set to zero the duals that are tiny or have the wrong sign. Any others give a valid bound."""
        limit = np.where(duals > 0, self.lower, self.upper)
        return np.where(np.isfinite(limit) & (np.abs(duals) > 1e-10), duals, 0.0)

    def with_rebate(self, duals: Floats, most: float) -> tuple[Floats, float]:
        """Lower the dual of a row that asks for vehicles of any type, by at most so much. Return how much."""
        eased = duals.copy()
        for index, row in enumerate(self.extra, self.network.stops):
            if isinstance(row, FleetRow) and row.kinds.all() and duals[index] > 0:
                eased[index] = max(duals[index] - most, 0.0)
                return eased, float(duals[index] - eased[index])
        return eased, 0.0

    def worth(self, duals: Floats) -> float:
        """Return the dual objective of usable duals."""
        return float(duals @ np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0)))

    def prices(self, duals: Floats, *, with_costs: bool = True) -> Prices:
        """Turn usable duals into prices, by which a route costs its reduced cost."""
        network, stops = self.network, self.network.stops
        by_pair = np.zeros((stops + 1, stops + 1))
        by_pair[:, :stops] = duals[:stops]
        for cut in np.flatnonzero(duals[self._capacity_at]):
            members = np.flatnonzero(self._members[:, cut])
            by_pair[members[:, None], members] += duals[self._capacity_at[cut]]
        links = network.cost * with_costs - by_pair.ravel()[network.pair]
        links[network.departures] -= (self._kinds @ duals[self._fleet_at])[network.kind[network.departures]]
        for row, dual in zip(self._flows, duals[self._flow_at], strict=True):
            links[row.links] -= dual
        return Prices(links, self._penalties(duals), with_costs)

    def _penalties(self, duals: Floats) -> Penalties:
        stops = self.network.stops
        # The dearest cuts come first, so that a comparison of labels can fail early.
        cuts = np.argsort(duals[self._rank_at], kind="stable")[: np.count_nonzero(duals[self._rank_at])]
        rewards = [
            (row, dual) for row, dual in zip(self._flows, duals[self._flow_at], strict=True) if dual > 0
        ]
        count = len(cuts) + len(rewards)
        keep, add = np.zeros((2, stops + 1, count), np.int8)
        keep[:stops, : len(cuts)], keep[stops] = 3 * self._memory[:, cuts], 3
        add[:stops, : len(cuts)] = self._numerators[:, cuts]
        denominators = np.append(self._denominators[cuts], np.full(len(rewards), 2))
        bias, wrap = pack_fields(np.array([4 - denominators, denominators]))
        amount = np.zeros(len(bias) * FIELDS)
        amount[: len(cuts)] = -duals[self._rank_at[cuts]]
        claims = np.zeros((len(self.network.cost) if rewards else 0, len(bias)), np.int64)
        for field, (row, dual) in enumerate(rewards, len(cuts)):
            # A little more than the reward, so that rounding cannot make a cycle negative.
            amount[field] = dual * (1 + 1e-9) + 1e-9
            claims[row.links] |= pack_fields(np.arange(count)[None] == field)
        return Penalties(pack_fields(keep), pack_fields(add), bias, wrap, amount.reshape(-1, FIELDS), claims)


def _columns(vectors: Sequence[NDArray[Any]], size: int) -> Int32s:
    return np.array(vectors, np.int32).reshape(len(vectors), size).T.copy()


@kernel
def _count_visits(routes: Lists, members: Int32s, visits: Int32s, inside: Int32s) -> None:
    for route in range(len(routes.first) - 1):
        for position in range(routes.first[route], routes.first[route + 1]):
            stop = routes.items[position]
            visits[route, stop] += 1
            if position > routes.first[route]:
                before = routes.items[position - 1]
                for cut in range(members.shape[1]):
                    inside[route, cut] += members[before, cut] & members[stop, cut]


@kernel
def _count_overflows(
    routes: Lists, numerators: Int32s, memory: Int32s, denominators: Int32s, counts: Int32s, overflows: Int32s
) -> None:
    for route in range(len(routes.first) - 1):
        for cut in range(len(counts)):
            counts[cut] = 0
        for position in range(routes.first[route], routes.first[route + 1]):
            stop = routes.items[position]
            for cut in range(len(counts)):
                count = counts[cut] * memory[stop, cut] + numerators[stop, cut]
                full = 1 if count >= denominators[cut] else 0
                counts[cut] = count - full * denominators[cut]
                overflows[route, cut] += full
