"""A chain for each thread, the best solution that they have found, and the ways to share the work."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from statistics import fmean
from typing import Final, TypeVar

import numpy as np

from rnvrp.core.arrays import Floats, Int64s, offsets
from rnvrp.heuristics.legs import NO_ARC, Legs, make_legs
from rnvrp.heuristics.search.chain import Chain
from rnvrp.heuristics.search.neighbours import find_neighbours
from rnvrp.heuristics.search.pool import empty_pool
from rnvrp.heuristics.search.population import Population, cross
from rnvrp.heuristics.search.recombine import recombine
from rnvrp.heuristics.search.workday import can_be_thorough
from rnvrp.heuristics.solution import Share, Solution, count_missing, flatten, whole
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour

Result = TypeVar("Result")

_MOST_POOLED_STOPS: Final = 450
"""Beyond this, set partitioning takes longer than it is worth, and threads do better to divide the map."""
_POOL_MARGIN: Final = 0.02
"""Solutions within this share of the best one's cost of driving give their routes to the pool."""
_REPAIR_ITERATIONS: Final = 10
"""For each stop that a crossover has disturbed."""
_LEAST_REPAIR_ITERATIONS: Final = 400
"""Fewer would take less time than the crossover."""
_LEAST_STOPS_IN_A_PART: Final = 150
_LEAST_TOURS_IN_A_PART: Final = 4


class Team:
    """On a small problem each thread walks its own chain. On a large one each improves a region."""

    def __init__(
        self, problem: Problem, budget: Budget, threads: Executor, start: Sequence[Tour] = ()
    ) -> None:
        self._problem, self._budget, self._threads = problem, budget, threads
        self._legs = make_legs(problem)
        self._rng = np.random.default_rng(budget.seed)
        neighbours = find_neighbours(problem, self._legs)
        self._chains = [
            Chain(problem, self._legs, neighbours, rng) for rng in self._rng.spawn(budget.threads)
        ]
        self._on_every_chain(lambda chain: chain.complete(start) if start else chain.construct())
        self.best = self._current = min(chain.best() for chain in self._chains)
        self.pooling = problem.stops <= _MOST_POOLED_STOPS
        self._parts, self._scale = 1, 0.0

    @property
    def unplaced(self) -> int:
        """How many required stops the best solution leaves out."""
        return count_missing(self._problem, self.best)

    def restart(self, *, insist: bool = False) -> None:
        """Go back to the best solution. With ``insist``, stops that stay unplaced push others out."""
        self._current = self.best
        for chain in self._chains:
            chain.load(whole(self._problem, self.best.tours))
            chain.insist(insist)
        by_size = min(
            self._problem.stops // _LEAST_STOPS_IN_A_PART, len(self.best.tours) // _LEAST_TOURS_IN_A_PART
        )
        self._parts = 1 if self.pooling or insist else max(min(len(self._chains), by_size), 1)

    def cost_scale(self) -> float:
        """Return what a leg of the best solution costs on average, or else what leaving out a stop does."""
        self.restart()
        penalties = self._problem.points.penalty[np.isfinite(self._problem.points.penalty)]
        self._scale = self._chains[0].mean_leg_cost() or float(penalties.mean() if len(penalties) else 1.0)
        return self._scale

    def drop_route(self, solution: Solution) -> bool:
        """Start from a solution less its shortest route and with no idle vehicle, if it may have room."""
        problem, tours = self._problem, sorted(solution.tours, key=lambda tour: len(tour.stops))
        served = [point for tour in tours for point in tour.stops]
        required = problem.demand[served][np.isinf(problem.points.penalty[served])].sum(axis=0, dtype=float)
        if len(tours) < 2 or (required > (len(tours) - 1.0) * problem.capacity.max(axis=0)).any():
            return False
        for chain in self._chains:
            chain.load(
                Share(np.arange(problem.stops), tuple(tours[1:]), np.zeros(len(problem.fleet), np.int64))
            )
            chain.insist(True)
            chain.tally.pool_below = -math.inf
        return True

    def squeeze(self, iterations: int, temperature: float, missing: int) -> tuple[Solution | None, int]:
        """Walk on after ``drop_route``. Return a solution that misses no more, if any, and the iterations."""
        done = self._on_every_chain(
            lambda chain: chain.walk(iterations, temperature, temperature, lambda: self._budget.expired)
        )
        best = min(chain.best() for chain in self._chains)
        self.best = min(self.best, best)
        return best if best.missing <= missing else None, max(done)

    def walk(self, iterations: int, hot: float, cold: float) -> int:
        """Anneal on every thread, and return how many iterations each has done."""
        crews = self._divide() if self._parts > 1 else [self._chains]
        done = self._walk_chains(iterations, hot, cold)
        self.best = min(self.best, _joined([min(chain.best() for chain in crew) for crew in crews]))
        if self._parts > 1:
            self._current = _joined([min(chain.current() for chain in crew) for crew in crews])
        return done

    def found(self, iterations: int, hot: float, cold: float) -> list[Solution]:
        """Anneal a new solution on every thread, and return where each ends."""
        self._on_every_chain(lambda chain: chain.construct(lambda: self._budget.expired))
        for chain in self._chains:
            if chain.current().missing > self.best.missing:
                # With few vehicles, a short walk from nothing would not get every stop in.
                chain.load(whole(self._problem, self.best.tours))
        self._walk_chains(iterations, hot, cold)
        self.best = min(self.best, *(chain.best() for chain in self._chains))
        return [chain.current() for chain in self._chains]

    def breed(self, population: Population, most: int, hot: float, cold: float) -> tuple[list[Solution], int]:
        """Anneal a child on every thread, and return the children and the iterations that each took."""
        for chain in self._chains:
            host, donor = population.parents(self._rng)
            chain.repair(cross(self._problem, host.tours, donor.tours, self._rng))
        disturbed = fmean(chain.tally.members for chain in self._chains)
        wanted = max(round(_REPAIR_ITERATIONS * disturbed), _LEAST_REPAIR_ITERATIONS)
        done = self._walk_chains(min(wanted, most), hot, cold)
        children = [chain.best() for chain in self._chains]
        self.best = min(self.best, *children)
        return children, done

    def recombine(self, share: float) -> None:
        """Look for a better solution among the routes in the pools, in a share of the time left."""
        if not self.pooling or self._budget.expired:
            return
        seconds = None if self._budget.seconds is None else share * self._budget.remaining
        pools = [chain.walker.pool for chain in self._chains]
        allowance = Budget(seconds=seconds, interrupt=self._budget.interrupt)
        tours = recombine(self._problem, pools, self.best, allowance)
        if tours is not None:
            self._chains[0].load(whole(self._problem, tours))
            self.best = min(self.best, self._chains[0].best())

    def be_thorough(self) -> bool:
        """Price routes exactly from now on, if that is affordable, and tell whether it is."""
        if not can_be_thorough(self._problem) or self._budget.expired:
            return False
        for chain in self._chains:
            chain.be_thorough()
        self.restart()
        self.best = self._chains[0].best()
        return True

    def forget_routes(self) -> None:
        """Empty the pools."""
        for chain in self._chains:
            empty_pool(chain.walker.pool)

    def _divide(self) -> list[list[Chain]]:
        """Cut the current solution afresh, and return the chains that work on each part."""
        shares = split(
            self._problem, whole(self._problem, self._current.tours), self._parts, self._legs, self._rng
        )
        crews = [self._chains[index :: len(shares)] for index in range(len(shares))]
        for share, crew in zip(shares, crews, strict=True):
            for chain in crew:
                chain.load(share)
        return crews

    def _walk_chains(self, iterations: int, hot: float, cold: float) -> int:
        driving = self._scale * sum(len(tour.stops) + 1 for tour in self.best.tours)
        for chain in self._chains:
            limit = math.inf if chain.tally.insist else self.best.cost + _POOL_MARGIN * driving
            chain.tally.pool_below = limit if self.pooling else -math.inf
            chain.tally.pool_missing = self.unplaced
        return max(
            self._on_every_chain(
                lambda chain: chain.walk(iterations, hot, cold, lambda: self._budget.expired)
            )
        )

    def _on_every_chain(self, work: Callable[[Chain], Result]) -> list[Result]:
        return list(
            self._threads.map(work, self._chains) if len(self._chains) > 1 else map(work, self._chains)
        )


def _joined(parts: Sequence[Solution]) -> Solution:
    tours = tuple(tour for part in parts for tour in part.tours)
    return Solution(sum(part.missing for part in parts), math.fsum(part.cost for part in parts), tours)


def split(problem: Problem, share: Share, parts: int, legs: Legs, rng: np.random.Generator) -> list[Share]:
    """Cut a share into at most so many, of about equal size, along lines drawn at random. No tour is cut."""
    if parts == 1 or len(share.tours) < 2:
        return [share]
    _, first, calls = flatten(share.tours)
    is_stop = calls < problem.stops
    served, first = calls[is_stop], offsets(is_stop)[first]
    loose = np.setdiff1d(share.stops, served)
    stops = np.concatenate([served, loose])
    # An item is a tour, or a stop or a shipment that has none.
    partner = loose if problem.day is None else problem.day.sites["partner"][loose]
    request = np.unique(np.maximum(loose, partner), return_inverse=True)[1]
    item = np.concatenate(
        [np.repeat(np.arange(len(share.tours)), np.diff(first)), len(share.tours) + request]
    )
    one, other = rng.choice(served, 2, replace=False)
    order = np.argsort(
        _mean_distance(legs, one, stops, item) - _mean_distance(legs, other, stops, item), kind="stable"
    )
    sizes = np.bincount(item)[order]
    wanted = (parts // 2) / parts
    cut = 1 + int(np.abs(np.cumsum(sizes)[:-1] - wanted * len(stops)).argmin())
    is_near = np.isin(np.arange(len(order)), order[:cut])
    spare = rng.binomial(share.spare, wanted)
    shares = []
    for side, idle, count in (
        (is_near, spare, parts // 2),
        (~is_near, share.spare - spare, parts - parts // 2),
    ):
        tours = tuple(tour for tour, included in zip(share.tours, side, strict=False) if included)
        shares += split(problem, Share(stops[side[item]], tours, idle), count, legs, rng)
    return shares


def _mean_distance(legs: Legs, pole: int, stops: Int64s, item: Int64s) -> Floats:
    """Return how far each item lies from a stop, leaving out the pairs that windows have cut off."""
    lengths = np.minimum(legs.table.length[:, pole, stops], legs.table.length[:, stops, pole]).min(axis=0)
    known = lengths != NO_ARC
    return np.bincount(item, lengths * known) / np.maximum(np.bincount(item, known), 1)
