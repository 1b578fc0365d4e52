"""Solving a VROOM request: a search on its translation, and a second one where that could do better."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Final, NamedTuple

from rnvrp.core.clock import now
from rnvrp.core.errors import InputError
from rnvrp.core.files import readable_file
from rnvrp.core.json_text import read_json
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.formats.vroom.answer import answer_of
from rnvrp.formats.vroom.files import travel_for
from rnvrp.formats.vroom.tours import VroomRoute
from rnvrp.formats.vroom.translation import Translation, translate
from rnvrp.formats.vroom.travel import RoutingError, Travel
from rnvrp.model.plan import Plan
from rnvrp.options.given import Options, is_path
from rnvrp.planning.request import thread_count
from rnvrp.planning.solve import solve
from rnvrp.planning.vroom.mending import mend
from rnvrp.problem.features import DAY_RULES, features_of

_ITERATIONS: Final = (10, 30, 80, 160, 320, 640)
"""For each task, at each of VROOM's exploration levels."""
_OF_A_WORKING_DAY: Final = 0.6
"""Breaks, shipments and the like make an iteration twice as slow, so there are fewer."""
_FEWEST_TASKS_COUNTED: Final = 10
_MOST_SHARING: Final = 2
"""Shorter walks would be poor, so further threads add to the work and do not divide it."""
_FIRST_SHARE: Final = 0.6
"""Of a time limit, what the first search gets if there may be a second."""


class Answered(NamedTuple):
    """An answer, its tours, and the plan of the first search, whose routes may be others."""

    answer: dict[str, Any]
    tours: Sequence[VroomRoute]
    plan: Plan | None


def solve_vroom(
    request: Any, *, network: Any = None, threads: int | None = None, progress: OnProgress = ignore_progress
) -> dict[str, Any]:
    """Answer a request in VROOM's JSON, as ``rnvrp serve`` does.

    Parameters
    ----------
    request
        The request as a dictionary, or its file. Its ``options`` set the effort, and ask for geometry.
    network
        Anything that ``load_network`` takes. It is not needed if the request has matrices.
    threads
        How many cores to use. The default is all.

    Examples
    --------
    >>> import rnvrp
    >>> request = {
    ...     "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
    ...     "jobs": [{"id": 7, "location_index": 1, "service": 300}],
    ...     "matrices": {"car": {"durations": [[0, 600], [660, 0]]}},
    ... }
    >>> [route] = rnvrp.solve_vroom(request)["routes"]
    >>> route["cost"], [step["arrival"] for step in route["steps"]]
    (1260, [0, 600, 1560])
    """
    options = Options.parse(progress, network=network)
    document = read_json(readable_file(request)) if is_path(request) else request
    travel = travel_for(document, request if is_path(request) else "the request", options)
    return answer_request(travel, threads=threads, progress=progress).answer


def answer_request(
    travel: Travel, first: Translation | None = None, *, most_seconds: float | None = None, **settings: Any
) -> Answered:
    """Solve a request, whose translation may be at hand. ``settings`` are for ``solve``, and come first."""
    began, options = now(), travel.request.options
    if options.c:
        from rnvrp.planning.vroom.etas import choose_times

        tours, plan = _given_tours(travel), None
        loaded = now()
        timed = [(tour, choose_times(tour)) for tour in map(VroomRoute.in_whole_units, tours)]
    else:
        search = _Search(first or translate(travel), most_seconds, settings)
        loaded = now()
        tours, plan = search.run()
        timed = [(tour, tour.timetable()) for tour in map(VroomRoute.in_whole_units, tours)]
    solved = now()
    answer = answer_of(travel, timed, {left.stop: left.reason for left in plan.unserved} if plan else {})
    spans = {"loading": loaded - began, "solving": solved - loaded, "routing": now() - solved}
    answer["summary"]["computing_times"] = {stage: round(1000 * took) for stage, took in spans.items()}
    return Answered(answer, tours, plan)


def _given_tours(travel: Travel) -> list[VroomRoute]:
    request = travel.request
    vehicles = (each for each in request.vehicles if each.given_tasks or (each.steps and request.options.c))
    tours = [VroomRoute(request, v, v.given_tasks, travel.drives(v, v.given_tasks)) for v in vehicles]
    for tour in tours:
        if math.isinf(sum(leg.cost for leg in tour.drives)):
            raise RoutingError(f"{request.source}: no road joins the steps of {tour.vehicle.name}")
        if not request.options.c and (fault := tour.fault()):
            raise InputError(
                f"{request.source}: the steps of {tour.vehicle.name} are no valid route: {fault}"
            )
    return tours


class _Search:
    def __init__(self, first: Translation, most_seconds: float | None, settings: dict[str, Any]) -> None:
        self._first, self._travel = first, first.travel
        request = first.travel.request
        self._given = _given_tours(first.travel)
        self._ranked = len({task.priority for task in request.tasks}) > 1
        self._settings = {name: value for name, value in settings.items() if value is not None}
        limit = self._settings.pop("time_limit", None)
        threads = min(thread_count(settings.get("threads")), request.options.t or math.inf)
        if limit is None and self._settings.get("method", "search") == "search":
            counted = max(len(request.tasks), _FEWEST_TASKS_COUNTED)
            share = 1 if DAY_RULES.isdisjoint(features_of(first.instance)) else _OF_A_WORKING_DAY
            # Threads share the work, as they do in VROOM, so that more of them answer sooner.
            each = share * _ITERATIONS[request.options.x] * counted / min(threads, _MOST_SHARING)
            self._settings.setdefault("iterations", round(each))
        limits = (request.options.l if limit is None else limit, most_seconds)
        self._seconds = min((each for each in limits if each is not None), default=math.inf)
        self._settings["threads"] = threads
        if not any(vehicle.per_km or vehicle.max_distance < math.inf for vehicle in request.vehicles):
            self._settings.setdefault("paths", "fastest")  # No other path can then be better.
        self._interrupted = False

    def run(self) -> tuple[list[VroomRoute], Plan]:
        """Return the best tours, and the first plan."""
        first = self._first
        twice = (self._ranked or not first.exact) and self._settings.get("method", "search") == "search"
        plan, best = self._attempt(first, self._given, _FIRST_SHARE if twice else 1.0)
        best = min(best, self._given or best, key=_rank)
        hopeless = sum(left.kind == "impossible" for left in plan.unserved) if first.exact else 0
        left_out = len(self._travel.request.tasks) - sum(len(tour.order) for tour in best)
        # Routes on the roads give way only to ones that serve more, but others also to cheaper ones.
        if twice and (left_out > hopeless or not (first.exact or first.on_roads)) and not self._interrupted:
            second = first if first.exact else translate(self._travel, loose=True)
            if self._ranked and left_out:
                second = second.with_penalties(max((tour.cost for tour in best), default=1e6))
            best = min(best, self._attempt(second, best, 1.0)[1], key=_rank)
        return best, plan

    def _attempt(
        self, translation: Translation, start: Sequence[VroomRoute], share: float
    ) -> tuple[Plan, list[VroomRoute]]:
        settings: dict[str, Any] = {**self._settings, "start_from": translation.itineraries(start) or None}
        if self._seconds < math.inf:
            # With a limit of 0, ``solve`` would keep the routes that it starts from as they are.
            settings["time_limit"] = max(share * self._seconds, 0.01)
        plan = solve(translation.instance, **settings)
        self._seconds -= plan.seconds.get("solve", 0.0)
        self._interrupted |= plan.interrupted
        tours = translation.tours(plan)
        if all(tour.fault() is None for tour in tours) and (translation.exact or translation.on_roads):
            return plan, tours
        began = now()
        # Tasks that were taken out are worth a moment more, even when time is up.
        until = began + max(0.0 if self._interrupted else self._seconds * (1 - share / 2), 0.2)
        tours = mend(self._travel, tours, lambda: now() > until)
        self._seconds -= now() - began
        return plan, tours


def _rank(tours: Sequence[VroomRoute]) -> tuple[int, int, bool, float]:
    """Rank as VROOM does. Tours by a matrix may turn round anywhere, so those on the roads go before them."""
    tasks = [task for tour in tours for task in tour.tasks]
    by_matrix = any(tour.drives[0].line is None for tour in tours)
    return -sum(task.priority for task in tasks), -len(tasks), by_matrix, sum(tour.cost for tour in tours)


def plan_of(outcome: Answered, translation: Translation, **settings: Any) -> Plan:
    """Return the routes of an answer as a plan of the request's instance."""
    plan, itineraries = outcome.plan, translation.itineraries(outcome.tours)
    if plan is None and not itineraries:
        raise InputError(f"{translation.travel.request.source}: options.c needs a vehicle with steps")
    planned = (
        [(route.vehicle, [visit.stop for visit in route.visits]) for route in plan.routes] if plan else []
    )
    if plan is not None and (sorted(planned) == sorted(itineraries) or not itineraries):
        return plan
    kept = solve(translation.instance, start_from=itineraries, keep_order=True, **settings)
    return kept if plan is None else replace(kept, seconds=plan.seconds, interrupted=plan.interrupted)
