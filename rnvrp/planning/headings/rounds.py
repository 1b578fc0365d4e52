"""The search in rounds, between which every route gets the best headings for its order.

From nothing, the first round lets vehicles turn round at will, which finds an order. Each later round starts
from the one before, with the headings fixed.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Final

from rnvrp.core.progress import Progress
from rnvrp.model.headings import Facing, Side
from rnvrp.model.placing import facing_of
from rnvrp.paths.windows import time_is_free
from rnvrp.planning.headings.stages import Found, Stage, Stages
from rnvrp.planning.sweeps import sweep_streets
from rnvrp.problem.budget import Budget
from rnvrp.problem.outcome import Tour

Search = Callable[[Stage, Budget, Sequence[Tour] | None], Found]
"""Searches a stage from as much of some tours as is feasible on it, or with None from the steering's."""

_SHARES: Final = (0.4, 0.6)
"""How the budget is shared among the rounds."""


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
    facing = dict(facing_of(instance))
    if not facing:
        for tour in start:
            facing |= orders.cheapest(tour)
    new = () if as_given else orders.banned.difference(*(tour.stops for tour in start))
    return facing | {orders.open[stop]: "either" for stop in new}


def search_in_rounds(stages: Stages, stage: Stage, budget: Budget, search: Search, *, warm: bool) -> Found:
    """Search within one budget, which the paths between its rounds are no part of."""
    if not stage.is_relaxed:
        return search(stage, budget, None)
    if warm:
        stage = _with_new_stops(stages, search(stage, Budget(iterations=0, seed=budget.seed), None))
        return search(stage, dataclasses.replace(budget), None)  # The copy's clock starts now.
    found, done, seconds, iterations = None, 0.0, 0.0, 0.0
    for share in _SHARES:
        start = None
        if found is not None:
            judged = found.judged_by or stage.problem
            # Once the headings are fixed, a stop can no longer move to a leg that passes it the other way.
            start = [sweep_streets(judged, tour, rounded=True) for tour in found.tours]
            faced = stages.face(stage, start, judged)
            if budget.interrupt.is_set() and faced.is_drivable:
                return dataclasses.replace(found, tours=faced.tours, faced=faced)
            stage = stages.build(stages.with_the_rest(faced.facing, stage.problem))
        own = _share_of(budget, share, done, seconds, relaxed=stage.is_relaxed)
        found = search(stage, own, start)
        done, seconds = done + share, seconds + own.elapsed
        iterations += found.statistics["iterations"]
    assert found is not None
    return dataclasses.replace(found, statistics={**found.statistics, "iterations": iterations})


def _with_new_stops(stages: Stages, found: Found) -> Stage:
    """Return the stage on which the stops that were left open are faced for where they have been put."""
    before = facing_of(found.stage.instance)
    fixed: Facing = {name: before.get(name, "kerb") for name in stages.orders.open.values()}
    new = {stop for stop, name in stages.orders.open.items() if fixed[name] == "either"}
    facing: dict[str, Side] = {name: side for name, side in fixed.items() if side != "either"}
    for tour in (tour for tour in found.tours if new.intersection(tour.stops)):
        facing |= stages.orders.cheapest(tour, fixed)
    return stages.build(stages.with_the_rest(facing, found.stage.problem))


def _share_of(budget: Budget, share: float, done: float, seconds: float, *, relaxed: bool) -> Budget:
    """Return the budget of a round, after a share and some seconds of the whole have been spent."""

    def report(state: Progress) -> None:
        fraction = min(done + share * (state.fraction or 0.0), 1.0)
        # What a relaxation costs, no plan need.
        budget.progress(dataclasses.replace(state, fraction=fraction, best=None if relaxed else state.best))

    limit, iterations = budget.seconds, budget.iterations
    return dataclasses.replace(
        budget,
        seconds=None if limit is None else max(limit - seconds, 0.0) * min(share / (1 - done), 1.0),
        iterations=iterations and round((done + share) * iterations) - round(done * iterations),
        effort=share * budget.effort,
        progress=report,
    )
