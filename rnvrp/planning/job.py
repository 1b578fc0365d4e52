"""The three stages of a solve: paths, solver, plan."""

import dataclasses
import logging
import threading
from typing import Final

from rnvrp.core.clock import now
from rnvrp.core.errors import RnvrpError, UnsupportedError
from rnvrp.core.progress import OnProgress, Progress
from rnvrp.exact.options import ExactOptions
from rnvrp.heuristics.thesis.options import AlnsOptions
from rnvrp.model.checks import of_type
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.steering import Steering
from rnvrp.paths.build import build_paths
from rnvrp.planning.assemble import assemble_plan
from rnvrp.planning.interrupts import WATCHER
from rnvrp.planning.request import Request
from rnvrp.planning.road_hours import far_side, keep_to_road_hours
from rnvrp.planning.steer import kept_tours, least_changed, starting_tours, steered
from rnvrp.planning.tidy import tidy
from rnvrp.planning.timetable import compile_timetables
from rnvrp.planning.unserved import find_obstacles
from rnvrp.problem.budget import Budget
from rnvrp.problem.encode import encode
from rnvrp.problem.features import FLEET_RULES, features_of
from rnvrp.problem.outcome import Outcome, Tour
from rnvrp.verify.replay import check

_log = logging.getLogger(__name__)

_FEATURES: Final = {
    "savings": frozenset(),
    "alns": frozenset(),
    "exact": FLEET_RULES | {"wage_per_hour", "max_duration", "pickup"},
    "exact-road": FLEET_RULES,
}
"""The features that each method has. ``search`` has them all."""
_SHOWING: Final = 0.1
"""The most of a watched search's time that goes to making plans of its tours."""
_SECONDS_BETWEEN_PLANS: Final = 0.3


class Job:
    """An instance whose paths are built, ready to be solved."""

    def __init__(self, instance: Instance, request: Request, steering: Steering | None = None) -> None:
        of_type(instance, "the instance", Instance)
        self.steering = steering or Steering()
        _refuse_unsupported(instance, request, self.steering)
        if request.iterations is not None and request.method not in ("search", "alns"):
            _log.warning("A number of iterations changes nothing with the method %s.", request.method)
        self.instance, self.request = instance, request
        began = now()
        request.progress(Progress(stage="Placing stops on the roads"))
        _ = instance.places
        placed = now()
        self.road_paths = build_paths(
            instance,
            paths=request.paths,
            thin=request.method == "search",
            threads=request.threads,
            progress=request.progress,
        )
        if self.road_paths.thinned:
            _log.info("Between stops that lie far apart, only some of the paths are used.")
        self.problem = encode(instance, self.road_paths.graph, self.steering)
        self._obstacles = find_obstacles(
            instance, self.problem, request.paths, self.steering, thinned=self.road_paths.thinned
        )
        compile_timetables(self.problem)
        self._seconds = {"network": placed - began, "paths": now() - placed}

    def run(self, interrupt: threading.Event) -> Outcome:
        """Run the solver, until its limits or until ``interrupt`` is set."""
        request = self.request
        request.progress(Progress(stage="Starting the solver"))
        budget = Budget(
            seconds=request.time_limit,
            iterations=request.iterations,
            effort=request.effort,
            seed=int(request.seed),
            threads=int(request.threads),
            progress=self._showing_plans(request.progress),
            interrupt=interrupt,
        )
        outcome = self._solve_exactly(budget) if request.exact else self._solve_heuristically(budget)
        self._seconds["solve"] = budget.elapsed
        return outcome

    def finish(self, outcome: Outcome, *, interrupted: bool) -> Plan:
        """Make a plan of the solver's tours, and replay it on the roads."""
        began, as_given = now(), self.steering.keep_order
        if not as_given:
            judged = outcome.judged_by or self.problem
            outcome = dataclasses.replace(
                outcome, tours=tuple(tidy(self.instance, judged, outcome.tours, proved=outcome.proved))
            )
        plan = dataclasses.replace(
            assemble_plan(
                self.instance, self.road_paths, self.problem, outcome, self._obstacles, in_order=as_given
            ),
            method=self.request.method,
            paths=self.request.paths,
            thinned=self.road_paths.thinned,
            interrupted=interrupted,
        )
        plan = keep_to_road_hours(self.instance, plan)
        # Only the whole day can be replayed.
        if not self.steering.underway and not (replay := check(self.instance, plan)).ok:
            raise RnvrpError(f"The plan failed its replay, which is a fault in rnvrp: {replay.violations[0]}")
        spent = self._seconds | {"plan": now() - began}
        return dataclasses.replace(plan, seconds={stage: round(took, 3) for stage, took in spent.items()})

    def _showing_plans(self, progress: OnProgress) -> OnProgress:
        """Return a callback that also shows a watcher the search's best plan now and then."""
        watcher = WATCHER.get()
        if watcher is None or (show := watcher.on_plan) is None or self.steering.underway:
            return progress
        from rnvrp.heuristics.search.run import SearchProgress

        shown: tuple[Tour, ...] = ()
        due = now()

        def report(state: Progress) -> None:
            nonlocal shown, due
            progress(state)
            if isinstance(state, SearchProgress) and (began := now()) >= due and state.tours != shown:
                shown = state.tours
                plan = assemble_plan(
                    self.instance, self.road_paths, self.problem, Outcome(shown), self._obstacles
                )
                show(self.instance, dataclasses.replace(plan, far_side=far_side(self.instance)))
                due = began + max((now() - began) / _SHOWING, _SECONDS_BETWEEN_PLANS)

        return report

    def _solve_heuristically(self, budget: Budget) -> Outcome:
        if self.request.method == "savings":
            from rnvrp.heuristics.thesis.savings import savings

            return savings(self.problem)
        if self.request.method == "alns":
            from rnvrp.heuristics.thesis.alns import alns

            given = self.request.options
            return alns(self.problem, budget, given if isinstance(given, AlnsOptions) else AlnsOptions())
        return self._search(budget)

    def _search(self, budget: Budget) -> Outcome:
        from rnvrp.heuristics.search.aims import search_balanced, search_fewest_vehicles
        from rnvrp.heuristics.search.run import search

        instance, steering = self.instance, self.steering
        if steering.keep_order:
            return Outcome(tuple(kept_tours(instance, self.problem, steering)))
        problem, start = (
            steered(instance, self.problem, steering),
            starting_tours(instance, self.problem, steering),
        )
        if instance.balance is not None:
            return search_balanced(problem, budget, instance.balance, start)
        if instance.fewest_vehicles:
            return search_fewest_vehicles(problem, budget, start)
        found = search(problem, budget, start)
        if start:
            given = search(problem, dataclasses.replace(budget, seconds=None, iterations=0), start).tours
            found = dataclasses.replace(found, tours=least_changed(problem, found.tours, given))
        return dataclasses.replace(found, judged_by=problem)

    def _solve_exactly(self, budget: Budget) -> Outcome:
        from rnvrp.exact.run import solve_exact, solve_exact_road

        given = self.request.options
        options = given if isinstance(given, ExactOptions) else ExactOptions()
        if self.request.method == "exact":
            return solve_exact(self.problem, budget, options)
        return solve_exact_road(self.problem, self.road_paths.stop_graphs, budget, options)


def _refuse_unsupported(instance: Instance, request: Request, steering: Steering) -> None:
    if request.method == "search":
        return
    lacking = [name for name in features_of(instance) if name not in _FEATURES[request.method]]
    if steering != Steering():
        lacking.append("an earlier plan")
    if lacking:
        raise UnsupportedError(f"{request.method} cannot handle {' or '.join(lacking)}: use search")
