"""The three stages of a solve: paths, solver, plan."""

import dataclasses
import logging
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Final

from rnvrp.core.clock import now
from rnvrp.core.errors import RnvrpError, UnsupportedError
from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.exact.options import ExactOptions
from rnvrp.heuristics.thesis.options import AlnsOptions
from rnvrp.model.checks import of_type
from rnvrp.model.headings import Facing
from rnvrp.model.instance import Instance, faced
from rnvrp.model.plan import Plan, Unserved
from rnvrp.model.steering import Steering
from rnvrp.paths.stop_graph import StopGraph
from rnvrp.paths.windows import time_is_free
from rnvrp.planning.assemble import assemble_plan
from rnvrp.planning.headings.rounds import first_facing, may_be_rough, search_in_rounds
from rnvrp.planning.headings.stages import TIE, Found, Stage, Stages, far_side
from rnvrp.planning.headings.tree import HeadingTree
from rnvrp.planning.headings.twinning import Twinning, is_worth_twinning
from rnvrp.planning.interrupts import WATCHER
from rnvrp.planning.request import Request
from rnvrp.planning.road_hours import keep_to_road_hours
from rnvrp.planning.steer import least_changed, require_drivable, starting_tours, steered, tours_of
from rnvrp.planning.tidy import tidy
from rnvrp.planning.timetable import compile_timetables
from rnvrp.planning.unserved import find_obstacles
from rnvrp.problem.budget import Budget
from rnvrp.problem.data import Problem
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
_FOR_NEATNESS: Final = 1e-4
"""The share of the cost that the last touches may add, by the rounding of lengths."""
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
        self._stages = stages = Stages(instance, request, self.steering)
        self._start = start = tours_of(instance, self.steering)
        as_given, chooses = self.steering.keep_order, request.exact or request.method == "search"
        facing = first_facing(stages, start, as_given=as_given, exact=request.exact) if chooses else {}
        only = start if as_given and stages.orders.open else None
        rough = request.method == "search" and may_be_rough(instance, facing)
        first = stages.move_to(facing, only=only, rough=rough, quiet=False)
        self._first_facing = first.instance._facing
        self._obstacles = {} if only else self._obstacles_on(first)
        compile_timetables(first.problem)
        if request.method == "exact-road":
            self._road_graphs(first)  # Laid out now, so that the solver is not charged for it.
        self._twinning = None
        if request.method == "exact" and is_worth_twinning(stages, self._exact_options):
            self._twinning = Twinning(stages, request)
        stages.seconds = 0.0
        self._seconds = {"network": placed - began, "paths": now() - placed}

    @property
    def problem(self) -> Problem:
        """The arrays that the solver works on."""
        return self._stages.latest.problem

    def run(self, interrupt: threading.Event) -> Found:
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
        found = self._prove(budget) if request.exact else self._solve_heuristically(budget)
        if found.stage.road_paths.thinned:
            _log.info("Between stops that lie far apart, only some of the paths are used.")
        # A tree of headings has as many stages as it has time for, so their paths count against its limit.
        between = 0.0 if request.exact and not self._twinning else self._stages.seconds
        self._seconds |= {"paths": self._seconds["paths"] + between, "solve": budget.elapsed - between}
        return found

    def best_of(self, found: Found, offers: Iterable[Sequence[Tour]]) -> Found:
        """Return what was found, with the best of its own tours and some others."""
        others = (self._stages.face(found.stage, tours, found.judged_by) for tours in offers)
        best = min([*filter(None, [found.faced]), *others], key=lambda faced: faced.rank)
        return dataclasses.replace(found, tours=best.tours, faced=best)

    def finish(self, found: Found, *, interrupted: bool) -> Plan:
        """Make a plan of the solver's tours, and replay it on the roads."""
        began, as_given, stage = now(), self.steering.keep_order, found.stage
        tours, stages, facing = self._finished(found)
        instance = faced(self.instance, facing)
        outcome, obstacles = dataclasses.replace(found, tours=tours), self._obstacles_left(stage, tours)
        plan = dataclasses.replace(
            assemble_plan(
                instance,
                stage.road_paths,
                stage.problem,
                outcome,
                obstacles,
                in_order=as_given,
                stages=stages,
            ),
            far_side=far_side(instance, tours),
            method=self.request.method,
            paths=self.request.paths,
            thinned=stage.road_paths.thinned,
            interrupted=interrupted,
        )
        plan = keep_to_road_hours(instance, plan)
        # Only the whole day can be replayed.
        if not self.steering.underway and not (replay := check(instance, plan)).ok:
            raise RnvrpError(f"The plan failed its replay, which is a fault in rnvrp: {replay.violations[0]}")
        spent = self._seconds | {"plan": now() - began}
        return dataclasses.replace(plan, seconds={stage: round(took, 3) for stage, took in spent.items()})

    def _finished(self, found: Found) -> tuple[tuple[Tour, ...], Mapping[Tour, Stage], Facing]:
        """Return the tours after their last touches, the stage that each is driven on, and their sides."""
        judged, tours, best = found.judged_by or found.stage.problem, found.tours, found.faced
        if not self.steering.keep_order:
            tours = tuple(tidy(self.instance, judged, tours, proved=found.proved))
        if not self._stages.orders.open:
            return tours, {}, {}
        if best is None or tours != best.tours:
            neat = self._stages.face(found.stage, tours, judged)
            slack = TIE if found.proved else _FOR_NEATNESS
            if best is None or neat.rank <= (best.rank[0], best.rank[1] + slack * abs(best.rank[1])):
                best = neat
        return best.tours, best.stages, best.facing

    def _obstacles_on(self, stage: Stage) -> dict[int, Unserved]:
        thinned = stage.road_paths.thinned
        return find_obstacles(
            stage.instance, stage.problem, self.request.paths, self.steering, thinned=thinned
        )

    def _obstacles_left(self, stage: Stage, tours: Sequence[Tour]) -> dict[int, Unserved]:
        """Explain the stops that are left out. One is impossible only if it is so with any headings."""
        stages, known = self._stages, self._obstacles
        left = set(range(stage.problem.stops)).difference(*(tour.stops for tour in tours))
        if not left or not stages.orders.open or self.steering.keep_order:
            return known
        found = known if stage.instance._facing == self._first_facing else self._obstacles_on(stage) | known
        claimed = [stop for stop in left & found.keys() if found[stop].kind == "impossible"]
        claimed = [stop for stop in claimed if stage.problem.allowed[:, stop].any()]
        if claimed and self._first_facing != stages.relaxation():
            known = self._obstacles_on(stages.build(stages.relaxation()))
        for stop in claimed:
            if stop not in known or known[stop].kind != "impossible":
                reason = f"with turning round banned or timed, {found[stop].reason}"
                found = found | {stop: dataclasses.replace(found[stop], kind="not placed", reason=reason)}
        return found

    def _showing_plans(self, progress: OnProgress) -> OnProgress:
        """Return a callback that also shows a watcher the search's best plan now and then."""
        watcher = WATCHER.get()
        if watcher is None or (show := watcher.on_plan) is None or self.steering.underway or self._twinning:
            return progress
        from rnvrp.heuristics.search.run import SearchProgress

        shown: tuple[Tour, ...] = ()
        due = now()

        def report(state: Progress) -> None:
            nonlocal shown, due
            progress(state)
            if isinstance(state, SearchProgress) and (began := now()) >= due and state.tours != shown:
                shown = state.tours
                instance, road_paths, problem = stage = self._stages.latest
                plan = assemble_plan(instance, road_paths, problem, Outcome(shown), self._obstacles)
                turns = "free" if stage.is_relaxed else instance.u_turns
                show(instance, dataclasses.replace(plan, far_side=far_side(instance, shown), u_turns=turns))
                due = began + max((now() - began) / _SHOWING, _SECONDS_BETWEEN_PLANS)

        return report

    def _solve_heuristically(self, budget: Budget) -> Found:
        if self.request.method == "savings":
            from rnvrp.heuristics.thesis.savings import savings

            return Found.on(self._stages.latest, savings(self.problem))
        if self.request.method == "alns":
            from rnvrp.heuristics.thesis.alns import alns

            given = self.request.options
            options = given if isinstance(given, AlnsOptions) else AlnsOptions()
            return Found.on(self._stages.latest, alns(self.problem, budget, options))
        if not self.steering.keep_order:
            return search_in_rounds(self._stages, budget, self._search, warm=bool(self._start))
        kept = self._stages.face(self._stages.latest, [tour for tour in self._start if tour.stops])
        require_drivable(self.instance, self.steering, kept.stages)
        return Found(kept.tours, stage=self._stages.latest, faced=kept)

    def _search(self, stage: Stage, budget: Budget, tours: Sequence[Tour] | None) -> Found:
        from rnvrp.heuristics.search.aims import search_balanced, search_fewest_vehicles
        from rnvrp.heuristics.search.run import search

        instance = self.instance
        problem = steered(instance, stage.problem, self.steering)
        start = starting_tours(stage.problem, self._start if tours is None else tours)
        if instance.balance is not None:
            return Found.on(stage, search_balanced(problem, budget, instance.balance, start))
        if instance.fewest_vehicles:
            return Found.on(stage, search_fewest_vehicles(problem, budget, start))
        found = search(problem, budget, start)
        if start and self._start:
            at_once = dataclasses.replace(budget, seconds=None, iterations=0, progress=ignore_progress)
            given = search(problem, at_once, start).tours
            found = dataclasses.replace(found, tours=least_changed(problem, found.tours, given))
        return Found.on(stage, dataclasses.replace(found, judged_by=problem))

    def _prove(self, budget: Budget) -> Found:
        instance, paths, first = self.instance, self.request.paths, self._stages.latest
        if not self._stages.orders.open:
            return Found.on(first, self._solve_exactly(first, budget))
        if twinning := self._twinning:
            from rnvrp.exact.run import solve_exact

            outcome = solve_exact(twinning.problem, budget, self._exact_options, twins=twinning.twins)
            found = twinning.found(outcome)
        else:
            found = HeadingTree(self._stages, budget, self._solve_exactly, self._search).explore(first)
        if paths == "all" or (
            paths == "shortest" and all(time_is_free(instance, n) for n in instance.networks)
        ):
            return found
        # With a fixed heading the one path is another, which may be cheaper or faster: so there is no bound.
        _log.info(
            "On %s paths nothing is proved, as they change with the headings: --u-turns free proves.", paths
        )
        statistics = {name: figure for name, figure in found.statistics.items() if name != "unrounded_cost"}
        return dataclasses.replace(found, proved=False, lower_bound=None, statistics=statistics)

    def _solve_exactly(self, stage: Stage, budget: Budget) -> Outcome:
        from rnvrp.exact.run import solve_exact, solve_exact_road

        if self.request.method == "exact":
            return solve_exact(stage.problem, budget, self._exact_options)
        return solve_exact_road(stage.problem, self._road_graphs(stage), budget, self._exact_options)

    @property
    def _exact_options(self) -> ExactOptions:
        given = self.request.options
        return given if isinstance(given, ExactOptions) else ExactOptions()

    def _road_graphs(self, stage: Stage) -> tuple[StopGraph, ...]:
        contracted = self._exact_options.contraction
        return stage.road_paths.stop_graphs if contracted else stage.road_paths.uncontracted_graphs


def _refuse_unsupported(instance: Instance, request: Request, steering: Steering) -> None:
    if request.method == "search":
        return
    lacking = [name for name in features_of(instance) if name not in _FEATURES[request.method]]
    if steering != Steering():
        lacking.append("an earlier plan")
    if lacking:
        raise UnsupportedError(f"{request.method} cannot handle {' or '.join(lacking)}: use search")
