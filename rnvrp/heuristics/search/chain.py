"""One thread's annealing chain, as Python sees it."""

import math
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Final

import numpy as np

from rnvrp.core.arrays import Int32s, Records, records
from rnvrp.core.clock import now
from rnvrp.core.jit import kernel
from rnvrp.heuristics.legs import Legs
from rnvrp.heuristics.randomness import make_stream
from rnvrp.heuristics.routes import UNPLACED, UNUSED, Journal, LinkedRoutes, make_routes, start_node
from rnvrp.heuristics.search.anneal import SHORTFALL, TALLY, Walker, anneal
from rnvrp.heuristics.search.costing import Costing, commit, cost_of_change, make_costing
from rnvrp.heuristics.search.neighbours import Neighbours
from rnvrp.heuristics.search.pool import make_pool
from rnvrp.heuristics.search.population import Child
from rnvrp.heuristics.search.recreate import make_scratch
from rnvrp.heuristics.search.segments import describe_idle, summarise
from rnvrp.heuristics.search.settings import Settings
from rnvrp.heuristics.search.workday import Workday, can_be_thorough, make_workday, settle_segments
from rnvrp.heuristics.solution import Share, Solution, load_routes, read_tours, shortfall, whole
from rnvrp.problem.data import Problem
from rnvrp.problem.fronts import with_more_room
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import priorities

_SLICE_SECONDS: Final = 0.02


class Chain:
    """A current solution, the best one since the last ``load``, and the means to walk on."""

    def __init__(
        self, problem: Problem, legs: Legs, neighbours: Neighbours, rng: np.random.Generator
    ) -> None:
        self._problem, self._legs, self._neighbours, self._rng = problem, legs, neighbours, rng
        # A small problem has few positions, and needs to overlook more of them to get anywhere new.
        self._settings = Settings(blink_chance=max(Settings().blink_chance, 0.5 / max(problem.stops, 3)))
        if can_be_thorough(problem):
            self._settings = self._settings._replace(careful_chance=self._settings.careful_chance_if_missing)
        self._relaxed = problem.relaxed
        self._slice = 50
        self._warp_costs = np.zeros(2)
        state, journal = make_routes(problem)
        ranks = priorities(problem)
        self.walker = Walker(
            state=state,
            journal=journal,
            scratch=make_scratch(problem, state),
            costing=make_costing(problem, state, legs.widest),
            workday=None if problem.day is None else make_workday(problem, problem.day, legs, state),
            pool=make_pool(),
            stream=make_stream(rng),
            members=np.zeros(problem.stops, np.int64),
            ranks=ranks,
            absences=np.ones(problem.stops, np.int64),
            shortfall=records(int(ranks.max()) + 1, SHORTFALL),
            best_after=np.zeros(len(state.nodes), np.int32),
            best_depots=np.zeros(len(state.pending) - problem.stops, np.int32),
            best_kinds=np.zeros(len(state.routes), np.int64),
            tally=records(1, TALLY),
        )
        self.tally = self.walker.tally[0]
        if problem.day is not None:
            self.tally.warp_price = problem.day.sites["late_price"].max()

    def load(self, share: Share) -> None:
        """Start again from some tours, and work on their share of the problem alone."""
        state, journal, tally = self.walker.state, self.walker.journal, self.tally
        load_routes(self._problem, self._legs, state, journal, share)
        while not _price_routes(
            self._relaxed, self._legs, state, journal, self.walker.costing, self.walker.workday
        ):
            self._make_room()
        tally.members, tally.untried = len(share.stops), 0
        self.walker.members[: tally.members] = share.stops
        unplaced = share.stops[state.nodes.route[share.stops] == UNPLACED]
        penalties, counts = self._problem.points.penalty[unplaced], self.walker.shortfall
        required = np.isinf(penalties)
        counts["missing"] = np.bincount(self.walker.ranks[unplaced[required]], minlength=len(counts))
        counts["best_missing"], tally.missing = counts["missing"], required.sum()
        tally.cost = tally.best_cost = state.routes.cost.sum() + penalties[~required].sum()
        self.walker.best_depots[:] = self._reload_depots()
        self.walker.best_after[:] = state.nodes.after
        self.walker.best_kinds[:] = state.routes.kind

    def construct(self, should_stop: Callable[[], bool] = lambda: False) -> None:
        """Start from nothing, and place the stops one by one, the farthest first."""
        self.load(whole(self._problem, ()))
        noise = self._rng.uniform(0.7, 1.0, self._problem.stops)
        required = np.isinf(self._problem.points.penalty[: self._problem.stops])
        self.walker.members[:] = np.lexsort(
            (self._neighbours.remoteness * noise, self.walker.ranks, required)
        )
        self.tally.untried = self._problem.stops
        self.walk(self._problem.stops, 0.0, 0.0, should_stop)

    def repair(self, child: Child) -> None:
        """Start from a child, place the stops that it leaves out, and work only where it is disturbed."""
        tours = child.tours
        self.load(whole(self._problem, tours))
        while not (feasible := np.isfinite(self.walker.state.routes.cost[: len(tours)])).all():
            tours = tuple(compress(tours, feasible))  # A tour can need a stop that it has lost.
            self.load(whole(self._problem, tours))
        left_out = self._rng.permutation(
            np.flatnonzero(self.walker.state.nodes.route[: self._problem.stops] == UNPLACED)
        )
        members = np.concatenate([left_out, np.setdiff1d(child.disturbed, left_out, assume_unique=True)])
        self.walker.members[: len(members)] = members
        self.tally.members, self.tally.untried = len(members), len(left_out)

    def complete(self, tours: Sequence[Tour]) -> None:
        """Start from some tours, and put each stop that they leave out where it costs least."""
        self.repair(Child(tuple(tours), np.arange(self._problem.stops)))
        count, members = int(self.tally.untried), self.walker.members
        # The last is tried first: required stops, by priority, and otherwise in the order of the input.
        required = np.isinf(self._problem.points.penalty[members[:count]])
        members[:count] = members[
            np.lexsort((-members[:count], self.walker.ranks[members[:count]], required))
        ]
        usual, self._settings = self._settings, Settings(blink_chance=0.0, new_route_chance=0.0)
        self.walk(count, 0.0, 0.0, lambda: False)
        self._settings = usual

    def walk(self, iterations: int, hot: float, cold: float, should_stop: Callable[[], bool]) -> int:
        """Anneal from one temperature to another, and return the iterations done."""
        self._adapt()
        self.tally.temperature = hot
        self.tally.cooling = (cold / hot) ** (1 / iterations) if hot > 0 else 1.0
        done = 0
        while done < iterations and not should_stop():
            count, began = min(self._slice, iterations - done), now()
            done += count - anneal(
                self._relaxed, self._legs, self._neighbours, self.walker, self._settings, count
            )
            if self.tally.overflowed:
                self._make_room()
            elif count == self._slice:
                self._slice = max(int(count * min(_SLICE_SECONDS / max(now() - began, 1e-6), 4)), 1)
        return done

    def be_thorough(self) -> None:
        """Have the routes that are loaded from now on priced by the thorough evaluator."""
        assert self.walker.workday is not None
        self.walker = self.walker._replace(workday=self.walker.workday._replace(thorough=True))
        self.walker.costing.memo.fill(0)

    def insist(self, wanted: bool) -> None:
        """Choose whether stops that stay unplaced push others out."""
        self.tally.insist = wanted
        if not wanted:
            self.walker.absences[:] = 1

    def current(self) -> Solution:
        """Return the solution that the chain is at."""
        state = self.walker.state
        tours = read_tours(state.nodes.after, state.routes.kind, state.stops, self._reload_depots().tolist())
        return Solution(
            shortfall(self._problem, self.walker.shortfall["missing"]), float(self.tally.cost), tours
        )

    def best(self) -> Solution:
        """Return the best solution since the last ``load``."""
        walker = self.walker
        tours = read_tours(
            walker.best_after, walker.best_kinds, self._problem.stops, walker.best_depots.tolist()
        )
        return Solution(
            shortfall(self._problem, walker.shortfall["best_missing"]), float(self.tally.best_cost), tours
        )

    def mean_leg_cost(self) -> float:
        """Return what driving a leg of the current solution costs on average."""
        nodes = self._linked_nodes()
        legs = nodes["cost"][nodes["after"] >= 0]
        return float(legs.mean()) if len(legs) else 0.0

    def _reload_depots(self) -> Int32s:
        state = self.walker.state
        return state.nodes["point"][state.stops : len(state.pending)]

    def _linked_nodes(self) -> Records:
        state = self.walker.state
        visits = state.nodes["route"][: len(state.pending)] >= 0
        return np.asarray(state.nodes)[np.concatenate([visits, np.repeat(state.routes["kind"] != UNUSED, 2)])]

    def _adapt(self) -> None:
        """Learn from the current solution how long routes are, and what making up time costs."""
        routes, workday = np.asarray(self.walker.state.routes), self.walker.workday
        used = np.flatnonzero(routes["kind"] != UNUSED)
        self.tally.mean_size = max(routes["stops"].sum() / max(len(used), 1), 1)
        if workday is None:
            nodes = self._linked_nodes()
            fixed = self._problem.fleet["fixed_cost"][routes["kind"][used]].sum()
            excess = routes["cost"][used].sum() - nodes["cost"][nodes["after"] >= 0].sum() - fixed
            time_warp = nodes["time_warp"].sum()
        else:
            totals = np.asarray(workday.segments.totals)
            late = used[totals["time_warp"][used] > 0]
            excess = (routes["cost"][late] - totals["estimate"][late] - totals["imbalance"][late]).sum()
            time_warp = totals["time_warp"][late].sum()
        self._warp_costs = 0.8 * self._warp_costs + (excess, time_warp)
        if self._warp_costs[1] > 0:
            self.tally.warp_price = max(self._warp_costs[0], 0) / self._warp_costs[1]

    def _make_room(self) -> None:
        costing = self.walker.costing
        self.walker = self.walker._replace(costing=costing._replace(fronts=with_more_room(costing.fronts)))
        self.tally.overflowed = 0


@kernel
def _price_routes(
    problem: Problem,
    legs: Legs,
    state: LinkedRoutes,
    journal: Journal,
    costing: Costing,
    workday: Workday | None,
) -> bool:
    """Give freshly loaded routes their times and their cost, and tell whether arc selection had room."""
    if workday is not None:
        describe_idle(problem, state, workday.segments)
        for route in range(state.counts[0].span):
            start = start_node(state, route)
            summarise(problem, legs, state, workday.segments, route, start, start + 1)
        settle_segments(state, journal, workday, state.counts[0].touched, True)
    had_room, _ = cost_of_change(problem, state, journal, costing, workday, math.inf)
    if had_room:
        commit(state, journal, costing)
    return had_room
