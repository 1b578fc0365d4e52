"""The ways to split a fractional solution, and the choice among them."""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int64s
from rnvrp.exact.master import Master, MasterSolution
from rnvrp.exact.network import Network
from rnvrp.exact.routes import Routes, sums_by
from rnvrp.exact.rows import FleetRow, FlowRow
from rnvrp.exact.scope import Branch, Shared

_WHOLE = 1e-5

Split = tuple[Branch, Branch]


class Candidate(NamedTuple):
    """A quantity that is whole in every plan, its distance from a whole number now, and its two branches."""

    name: Hashable
    fraction: float
    split: Callable[[], Split]


def candidates(
    network: Network, routes: Routes, used: Floats, left_out: Floats, *, by_arc: bool = False
) -> list[Candidate]:
    """List what is fractional in a solution, given by the routes that it uses.

    On the multigraph there is always something, unless it is a plan. On roads there need not be.
    """
    if network.on_roads:
        return list(_road_flows(network, routes, used))
    # Forcing a leg only cuts a solution off once its ends are wholly served.
    if optional := list(_optional_stops(network, left_out)):
        return optional
    if by_arc:
        return list(_parallel_arcs(network, routes, used))
    return [
        *_fleet_sizes(network, routes, used),
        *_assignments(network, routes, used),
        *_legs(network, routes, used),
    ]


def _fractional(values: Floats) -> Iterator[tuple[int, float]]:
    distance = np.abs(values - np.round(values))
    index = np.flatnonzero(distance > _WHOLE)
    return zip(index.tolist(), distance[index].tolist(), strict=True)


def _optional_stops(network: Network, left_out: Floats) -> Iterator[Candidate]:
    def split(stop: int) -> Split:
        return Branch(removed=np.flatnonzero(network.head == stop)), Branch(required=stop)

    for stop, fraction in _fractional(left_out):
        yield Candidate(("served", stop), fraction, partial(split, stop))


def _fleet_sizes(network: Network, routes: Routes, used: Floats) -> Iterator[Candidate]:
    def split(kinds: Bools, count: float) -> Split:
        fewer, more = FleetRow(kinds, upper=math.floor(count)), FleetRow(kinds, lower=math.ceil(count))
        return Branch(row=fewer), Branch(row=more)

    types = len(network.by_kind)
    groups = np.eye(types, dtype=np.bool_)
    if types > 1:
        groups = np.vstack([groups, np.ones(types, np.bool_)])
    counts = groups @ sums_by(routes.kind, used, types)
    for group, fraction in _fractional(counts):
        # The number of vehicles is often the best choice however near it is to a whole number.
        yield Candidate(("vehicles", group), 0.5 + fraction, partial(split, groups[group], counts[group]))


def _assignments(network: Network, routes: Routes, used: Floats) -> Iterator[Candidate]:
    def split(kind: int, stop: int) -> Split:
        entering, own = network.head == stop, network.kind == kind
        return Branch(removed=np.flatnonzero(entering & own)), Branch(removed=np.flatnonzero(entering & ~own))

    lengths = routes.stops.lengths
    shares = sums_by(
        np.repeat(routes.kind, lengths) * network.stops + routes.stops.items, np.repeat(used, lengths)
    )
    for index, fraction in _fractional(shares):
        yield Candidate(("type", index), fraction, partial(split, *divmod(index, network.stops)))


def _legs(network: Network, routes: Routes, used: Floats) -> Iterator[Candidate]:
    """Yield the total flows from one stop to another, over all parallel arcs and vehicle types."""

    def split(pair: int) -> Split:
        return _forbid_or_force(network, network.pair == pair, pair)

    flows = sums_by(network.pair[routes.links.items], np.repeat(used, routes.links.lengths))
    for pair, fraction in _fractional(flows):
        yield Candidate(("leg", pair), fraction, partial(split, pair))


def _parallel_arcs(network: Network, routes: Routes, used: Floats) -> Iterator[Candidate]:
    """Yield the flows on single arcs, ranked alike so that the first is taken (the thesis's 4.4.3)."""

    def split(link: int) -> Split:
        return _forbid_or_force(network, network.mask(np.array([link])), int(network.pair[link]))

    for link, _ in _fractional(sums_by(routes.links.items, np.repeat(used, routes.links.lengths))):
        yield Candidate(("arc", link), 0.5, partial(split, link))


def _forbid_or_force(network: Network, own: Bools, pair: int) -> Split:
    """Remove some links between a pair, or else all other links out of its origin and into its target."""
    origin, target = divmod(pair, network.stops + 1)
    rivals = ((network.tail == origin) & (origin < network.stops)) | (
        (network.head == target) & (target < network.stops)
    )
    return Branch(removed=np.flatnonzero(own)), Branch(removed=np.flatnonzero(rivals & ~own))


def _road_flows(network: Network, routes: Routes, used: Floats) -> Iterator[Candidate]:
    def split(road: int, flow: float) -> Split:
        links = np.flatnonzero(network.road == road)
        fewer = Branch(removed=links) if flow < 1 else Branch(row=FlowRow(links, upper=math.floor(flow)))
        return fewer, Branch(row=FlowRow(links, lower=math.ceil(flow)))

    flows = sums_by(network.road[routes.links.items], np.repeat(used, routes.links.lengths))
    for road, fraction in _fractional(flows):
        yield Candidate(("road", road), fraction, partial(split, road, flows[road]))


def off_support(network: Network, routes: Routes) -> Int64s:
    """Return the links whose road none of some routes drives."""
    return np.flatnonzero(~np.isin(network.road, network.road[routes.links.items]))


class Brancher:
    """Strong branching: tries both branches of some candidates on the master as it stands.

    It remembers how each did, and tries first those that did well before.
    """

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._scores: dict[Hashable, float] = {}

    def choose(
        self, found: list[Candidate], master: Master, solution: MasterSolution, allowance: float
    ) -> Split:
        """Return the branches of the best candidate that ``allowance`` of effort can find."""
        found = sorted(found, key=lambda candidate: -candidate.fraction)
        first = found[0].split()
        if not self._shared.options.strong_branching or first[1].required is not None:
            return first
        known = sorted((c for c in found if c.name in self._scores), key=lambda c: -self._scores[c.name])
        fresh = [candidate for candidate in found if candidate.name not in self._scores]
        ranked = sorted([*enumerate(known), *enumerate(fresh)], key=lambda entry: entry[0])
        until = self._shared.effort.spent + allowance
        best, best_score = first, -1.0
        for tried, (_, candidate) in enumerate(ranked[:40]):
            if tried >= 3 and self._shared.effort.spent > until:
                break
            split = candidate.split()
            score = math.prod(self._gain(branch, master, solution) for branch in split)
            self._scores[candidate.name] = score
            if score > best_score:
                best, best_score = split, score
        return best

    def _gain(self, branch: Branch, master: Master, solution: MasterSolution) -> float:
        banned = master.routes.using(master.rows.network.mask(branch.removed))
        value = min(master.try_out(banned, branch.row), self._shared.incumbent.value)
        return max(value - solution.value, 1e-4)
