"""The search in rounds, between which every route gets the best headings for its order.

From nothing, the first round lets vehicles turn round at will, which finds an order. The last one starts from
there with the headings fixed. Between them, a small problem has short rounds with some stops fixed each way.
"""

import dataclasses
import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Final

from rnvrp.core.progress import Progress
from rnvrp.model.headings import Facing, Side
from rnvrp.model.instance import Instance
from rnvrp.model.placing import facing_of
from rnvrp.paths.windows import time_is_free
from rnvrp.planning.headings.orders import SIDES
from rnvrp.planning.headings.stages import TIE, Found, Rank, Stage, Stages
from rnvrp.planning.sweeps import sweep_streets
from rnvrp.problem.budget import Budget
from rnvrp.problem.features import caps_any_length
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import plan_cost

Search = Callable[[Stage, Budget, Sequence[Tour] | None], Found]
"""Searches a stage from as much of some tours as is feasible on it, or with None from the steering's."""

# Shares of the budget.
_RELAXED: Final = 0.3
_BRANCHING: Final = 0.35

_ITERATIONS_FOR_AN_ORDER: Final = 200
"""For each stop. Any more are better spent with the headings fixed."""
_LARGE: Final = 450
"""With more stops the last round is one anneal, which depends more on where it starts."""

_MOST_STOPS_TO_BRANCH: Final = 30
_BRANCHED_STOPS: Final = 180
_BRANCHED_ARCS: Final = 8_000_000
"""Each branch needs new paths. These bound the branches times the stops, and that times the arcs."""
_MOST_ARCS_FOR_WHOLE_FRONTS: Final = 20_000
"""On smaller roads, the whole fronts between a few stops take hardly longer than their samples."""
_TRAFFIC: Final = 40
"""About how many times as long the paths take under traffic."""


def first_facing(stages: Stages, start: Sequence[Tour], *, as_given: bool, exact: bool) -> Facing:
    """Return how vehicles stand on the first stage of a solve, which may ``start`` from some tours.

    Those keep the headings of their plan, if they have one. A stop that is new is left open if it has to be.
    """
    instance, orders = stages.instance, stages.orders
    if not orders.open:
        return {}
    if not start:
        free = not (exact or orders.banned) and all(
            time_is_free(instance, roads) for roads in instance.networks
        )
        return {} if free else stages.relaxation()
    facing = dict(instance._facing)
    if not facing:
        for tour in start:
            facing |= orders.cheapest(tour)
    new = () if as_given else orders.banned.difference(*(tour.stops for tour in start))
    return facing | {orders.open[stop]: "either" for stop in new}


def may_be_rough(instance: Instance, facing: Facing) -> bool:
    """Tell whether samples of the fronts will do for a search's stage, as it only has to find an order.

    Under a cap on length they might make a stop seem out of reach.
    """
    arcs = sum(roads.arc_count for roads in instance.networks)
    is_large = len(instance.stops) > _MOST_STOPS_TO_BRANCH or arcs > _MOST_ARCS_FOR_WHOLE_FRONTS
    return is_large and "either" in facing.values() and not caps_any_length(instance)


def search_in_rounds(stages: Stages, budget: Budget, search: Search, *, warm: bool) -> Found:
    """Search from the latest stage within one budget, which the paths between its rounds are no part of."""
    if not stages.latest.is_relaxed:
        return search(stages.latest, budget, None)
    if warm:
        facing = _with_new_stops(stages, search(stages.latest, Budget(iterations=0, seed=budget.seed), None))
        stage = stages.move_to(facing)
        return search(stage, dataclasses.replace(budget), None)  # The copy's clock starts now.
    return _Rounds(stages, budget, search).run()


class _Rounds:
    """The searches that share a budget, and what they have spent of it."""

    def __init__(self, stages: Stages, budget: Budget, search: Search) -> None:
        self._stages, self._budget, self._search = stages, budget, search
        self._done = self._seconds = self._iterations = 0.0

    def run(self) -> Found:
        """Search the relaxation, branch if the problem is small, and search on with the best headings."""
        stages, best = self._stages, self._ordered(self._stages.latest)
        if not (self._budget.interrupt.is_set() and best.faced and best.faced.is_drivable):
            chosen = best.faced.facing if best.faced else stages.cheapest_facing(best.tours)
            facing, tours = stages.with_the_rest(chosen, best.stage.problem), best.tours
            del best  # Its paths would double the memory.
            best = self._round(stages.move_to(facing), 1 - self._done, tours)
        return dataclasses.replace(best, statistics={**best.statistics, "iterations": self._iterations})

    def _ordered(self, relaxation: Stage) -> Found:
        """Return the best order, with its headings if they have to be tried out."""
        found, instance = self._first_round(relaxation), relaxation.instance
        if branches := self._branches(relaxation):
            return self._branched(self._faced(found), branches)
        plain = relaxation.problem.day is None and instance.traffic is None and not caps_any_length(instance)
        # The choice of headings heeds every rule of a plain problem, so the next round can take it on trust.
        return _swept(found) if plain and not self._budget.interrupt.is_set() else self._faced(found)

    def _first_round(self, relaxation: Stage) -> Found:
        """Search for a share of the budget, or until a problem that is not large has a good order."""
        from rnvrp.heuristics.search.run import default_iterations

        budget, stops = self._budget, relaxation.problem.stops
        if stops > _LARGE or relaxation.instance.balance or relaxation.instance.fewest_vehicles:
            return self._round(relaxation, _RELAXED, None)
        enough = _ITERATIONS_FOR_AN_ORDER * stops
        if budget.iterations is None and budget.seconds is not None:
            return self._round(relaxation, _RELAXED, None, most=enough)
        whole = (
            default_iterations(relaxation.problem, budget) if budget.iterations is None else budget.iterations
        )
        return self._round(relaxation, min(_RELAXED, enough / max(whole, 1)), None)

    def _branches(self, relaxation: Stage) -> int:
        """Return how many stops can be tried both ways round, by what that takes in paths and iterations."""
        instance, stops = relaxation.instance, relaxation.problem.stops
        if stops > _MOST_STOPS_TO_BRANCH or instance.balance or instance.fewest_vehicles:
            return 0
        size = sum(roads.arc_count for roads in instance.networks) * (_TRAFFIC if instance.traffic else 1)
        iterations = math.inf if self._budget.iterations is None else self._budget.iterations
        return int(min(_BRANCHED_STOPS, _BRANCHED_ARCS / size, _BRANCHING * iterations / 4) / max(stops, 4))

    def _branched(self, root: Found, branches: int) -> Found:
        """Fix the sides of ever more stops, cheapest relaxation first, while one may hold a better plan."""
        best, numbers = root, itertools.count()
        nodes: list[tuple[Rank, int, Facing, Found]] = [(_own_rank(root), next(numbers), {}, root)]
        for _ in range(branches):
            if not nodes or not _may_beat(nodes[0][0], best) or not self._may_branch():
                break
            _, _, fixed, parent = heapq.heappop(nodes)
            stop = self._stages.stop_to_fix(parent, fixed)
            for facing in [{**fixed, stop: side} for side in SIDES] if stop else ():
                relaxed = self._stages.relaxation(facing)
                stage = self._stages.move_to(relaxed, rough=may_be_rough(self._stages.instance, relaxed))
                child = self._faced(self._round(stage, _BRANCHING / branches / 2, parent.tours))
                best = min(best, child, key=_rank)
                heapq.heappush(nodes, (_own_rank(child), next(numbers), facing, child))
        self._seconds = self._budget.elapsed  # These many paths would overrun a short limit, so they count.
        return best

    def _may_branch(self) -> bool:
        budget = self._budget
        limit = math.inf if budget.seconds is None else (_RELAXED + _BRANCHING) * budget.seconds
        return budget.elapsed < limit and not budget.interrupt.is_set()

    def _faced(self, found: Found) -> Found:
        faced = self._stages.face(found.stage, _swept(found).tours, found.judged_by)
        return dataclasses.replace(found, tours=faced.tours, faced=faced)

    def _round(
        self, stage: Stage, share: float, start: Sequence[Tour] | None, most: int | None = None
    ) -> Found:
        budget, done, is_last = self._budget, self._done, self._done + share > 0.999

        def report(state: Progress) -> None:
            fraction = min(done + share * (state.fraction or 0.0), 1.0)
            # Before the last round, no plan need be as cheap as the best tours.
            budget.progress(
                dataclasses.replace(state, fraction=fraction, best=state.best if is_last else None)
            )

        limit, iterations = budget.seconds, budget.iterations
        own = dataclasses.replace(
            budget,
            seconds=None if limit is None else max(limit - self._seconds, 0.0) * min(share / (1 - done), 1.0),
            iterations=most or (iterations and round((done + share) * iterations) - round(done * iterations)),
            effort=share * budget.effort,
            progress=report,
        )
        found = self._search(stage, own, start)
        self._done, self._seconds = done + share, self._seconds + own.elapsed
        self._iterations += found.statistics["iterations"]
        return found


def _swept(found: Found) -> Found:
    """Sweep the streets now: with fixed headings, no stop can move to a leg that passes it the other way."""
    judged = found.judged_by or found.stage.problem
    return dataclasses.replace(
        found, tours=tuple(sweep_streets(judged, t, rounded=True) for t in found.tours)
    )


def _rank(found: Found) -> Rank:
    assert found.faced is not None
    return found.faced.rank


def _own_rank(found: Found) -> Rank:
    """Rank some tours on the stage that they were found on, where vehicles may turn at will."""
    missing, cost = plan_cost(found.judged_by or found.stage.problem, found.tours)
    return list(map(float, missing)), cost


def _may_beat(bound: Rank, best: Found) -> bool:
    missing, cost = bound
    return (missing, cost + TIE * abs(cost)) < _rank(best)


def _with_new_stops(stages: Stages, found: Found) -> Facing:
    """Return the facing in which the stops that were left open are faced for where they have been put."""
    before = facing_of(found.stage.instance)
    fixed: Facing = {name: before.get(name, "kerb") for name in stages.orders.open.values()}
    new = {stop for stop, name in stages.orders.open.items() if fixed[name] == "either"}
    facing: dict[str, Side] = {name: side for name, side in fixed.items() if side != "either"}
    for tour in (tour for tour in found.tours if new.intersection(tour.stops)):
        facing |= stages.orders.cheapest(tour, fixed)
    return stages.with_the_rest(facing, found.stage.problem)
