"""The three stages of a solve: paths, solver, plan."""

import dataclasses
import logging
import threading
from typing import Final

from rnvrp.core.clock import now
from rnvrp.core.errors import RnvrpError, UnsupportedError
from rnvrp.core.progress import Progress
from rnvrp.exact.options import ExactOptions
from rnvrp.heuristics.alns.options import AlnsOptions
from rnvrp.model.checks import of_type
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.paths.build import build_paths
from rnvrp.paths.thinning import NEAR_STOPS
from rnvrp.planning.assemble import assemble_plan
from rnvrp.planning.request import Request
from rnvrp.planning.road_hours import keep_to_road_hours
from rnvrp.planning.timetable import compile_timetables
from rnvrp.planning.unserved import find_obstacles
from rnvrp.problem.budget import Budget
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Outcome
from rnvrp.verify.replay import check

_log = logging.getLogger(__name__)

THIN_ABOVE: Final = 1000
"""With more stops than this, or under traffic, ``search`` may drop paths between those that lie far apart."""
_THINNED: Final = f"With so many stops, only 3 paths are kept from one to each but the {NEAR_STOPS} nearest."
_THINNED_UNDER_TRAFFIC: Final = (
    "Traffic gives too many paths to keep. Between far stops, only some of them are used."
)


class Job:
    """An instance whose paths are built, ready to be solved."""

    def __init__(self, instance: Instance, request: Request) -> None:
        of_type(instance, "the instance", Instance)
        _refuse_unsupported(instance, request)
        if request.iterations is not None and request.method not in ("search", "alns"):
            _log.warning("A number of iterations changes nothing with the method %s.", request.method)
        self.instance, self.request = instance, request
        began = now()
        request.progress(Progress(stage="Placing stops on the roads"))
        _ = instance.places
        placed = now()
        may_be_large = len(instance.stops) > THIN_ABOVE or instance.traffic is not None
        self.road_paths = build_paths(
            instance,
            paths=request.paths,
            thin=request.method == "search" and may_be_large,
            threads=request.threads,
            progress=request.progress,
        )
        if self.road_paths.thinned:
            _log.info(_THINNED if instance.traffic is None else _THINNED_UNDER_TRAFFIC)
        self.problem = encode(instance, self.road_paths.graph)
        self._obstacles = find_obstacles(
            instance, self.problem, request.paths, thinned=self.road_paths.thinned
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
            seed=int(request.seed),
            threads=int(request.threads),
            progress=request.progress,
            interrupt=interrupt,
        )
        outcome = self._solve_exactly(budget) if request.exact else self._solve_heuristically(budget)
        self._seconds["solve"] = budget.elapsed
        return outcome

    def finish(self, outcome: Outcome, *, interrupted: bool) -> Plan:
        """Make a plan of the solver's tours, and replay it on the roads."""
        plan = dataclasses.replace(
            assemble_plan(self.instance, self.road_paths, self.problem, outcome, self._obstacles),
            seconds={stage: round(seconds, 3) for stage, seconds in self._seconds.items()},
            method=self.request.method,
            paths=self.request.paths,
            interrupted=interrupted,
        )
        plan = keep_to_road_hours(self.instance, plan)
        replay = check(self.instance, plan)
        if not replay.ok:
            raise RnvrpError(f"The plan failed its replay, which is a fault in rnvrp: {replay.violations[0]}")
        return plan

    def _solve_heuristically(self, budget: Budget) -> Outcome:
        if self.request.method == "savings":
            from rnvrp.heuristics.savings import savings

            return savings(self.problem)
        if self.request.method == "alns":
            from rnvrp.heuristics.alns.run import alns

            given = self.request.options
            return alns(self.problem, budget, given if isinstance(given, AlnsOptions) else AlnsOptions())
        from rnvrp.heuristics.search.run import search

        return search(self.problem, budget)

    def _solve_exactly(self, budget: Budget) -> Outcome:
        from rnvrp.exact.run import solve_exact, solve_exact_road

        given = self.request.options
        options = given if isinstance(given, ExactOptions) else ExactOptions()
        if self.request.method == "exact":
            return solve_exact(self.problem, budget, options)
        return solve_exact_road(self.problem, self.road_paths.stop_graphs, budget, options)


def _refuse_unsupported(instance: Instance, request: Request) -> None:
    # Under traffic a vehicle could drive for less time by waiting for a jam to clear, which no method models.
    if instance.traffic is not None and any(vehicle.cost_per_hour for vehicle in instance.vehicles):
        raise UnsupportedError(
            f"{request.method} cannot handle cost_per_hour under traffic: leave out the price or the traffic"
        )
    if request.method in ("savings", "alns"):
        features = {
            "several vehicle types": len(instance.vehicles) > 1,
            "max_length": any(vehicle.max_length is not None for vehicle in instance.vehicles),
            "optional stops": any(stop.penalty is not None for stop in instance.stops),
        }
        if present := [name for name, found in features.items() if found]:
            raise UnsupportedError(f"{request.method} cannot handle {' or '.join(present)}: use search")
