"""A day that the page has open: what is kept in memory of it, and every change that can be made to it."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Final, TypeVar

from rnvrp.core.errors import InputError, RnvrpError
from rnvrp.formats.instance_json import write_instance
from rnvrp.formats.plan_json import read_plan, write_plan_json
from rnvrp.maps.ground import unit_of
from rnvrp.maps.plan_data import EditWriter
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Route
from rnvrp.model.steering import Itinerary
from rnvrp.network.roads import RoadNetwork
from rnvrp.planning.dispatch.belonging import itineraries_of
from rnvrp.planning.dispatch.hand_edits import with_routes
from rnvrp.server.planner import tasks
from rnvrp.server.planner.days import DayFolder, DayStep, new_file
from rnvrp.server.planner.inputs import DayInputs
from rnvrp.server.planner.moves import Move, choices_for
from rnvrp.server.planner.reading import TableReading, read_day
from rnvrp.server.planner.roads import load_roads
from rnvrp.server.pool import WorkerTask
from rnvrp.server.refusals import RefusalError, as_refusal
from rnvrp.server.services import Services
from rnvrp.verify.replay import Replay, Replayer

_log = logging.getLogger(__name__)
_Result = TypeVar("_Result")

_FEW_SIDES: Final = 8
"""If more stops than this have changed their side of the street, the warm paths are found anew."""
_SECONDS_FOR_POLISH: Final = 5.0
_UNLOCKED: Final[dict[str, Any]] = {"locked_routes": frozenset(), "locked_stops": frozenset()}


@dataclass
class Shown:
    """The plan of a step, with the means to replay and to write those that differ from it in a few routes.

    The ``frame`` is a plan with no routes. It has the sides of the street for which the paths are kept warm.
    """

    file: str
    instance: Instance
    plan: Plan
    frame: Plan
    replay: Replay
    replayer: Replayer
    writer: EditWriter


@dataclass(frozen=True)
class Running:
    """A worker's task, and what the page calls it."""

    label: str
    task: WorkerTask[Any]


class OpenDay:
    """One day. Whoever reads or changes it holds its ``lock``. A ``running`` task bars other changes.

    Attributes
    ----------
    failure
        Why the last task came to nothing, until the next change.
    memo
        What has been written for the page of the present inputs.
    """

    def __init__(self, day: DayFolder, services: Services) -> None:
        self.day, self._services = day, services
        self.lock = threading.RLock()
        self.running: Running | None = None
        self.polishing: WorkerTask[Any] | None = None
        self._polished = threading.Condition(self.lock)
        self.failure: str | None = None
        self.forget()

    def forget(self) -> None:
        """Free the memory of all that can be read again."""
        self._read: tuple[DayInputs, str, TableReading] | None = None
        self._shown: Shown | None = None
        self.memo: dict[str, Any] = {}

    @property
    def step(self) -> DayStep:
        """The day as it stands."""
        return self.day.step

    @property
    def network(self) -> RoadNetwork:
        """The roads that it is planned on."""
        return load_roads(self.step.inputs.roads, self._services.network)

    def reading(self, inputs: DayInputs | None = None) -> TableReading:
        """Return how some inputs are understood: by default, the day's own."""
        inputs, name = inputs or self.step.inputs, self.day.record.name
        if self._read is None or self._read[:2] != (inputs, name):
            network = load_roads(inputs.roads, self._services.network)
            reading = read_day(self.day.folder, name, inputs, network, self._services.settings.limits.stops)
            self.forget()
            self._read = inputs, name, reading
        return self._read[2]

    def shown(self) -> Shown | None:
        """Return the plan, if there is one. A worker then gets ready for its first move."""
        file, instance = self.step.plan, self.reading().instance
        if file is None or instance is None:
            return None
        if self._shown is None or self._shown.file != file:
            self._show(file, instance, read_plan(self.day.folder / file))
        return self._shown

    def required_plan(self) -> Shown:
        """Return the plan, or refuse."""
        if (shown := self.shown()) is None:
            raise InputError("the day has no plan yet")
        return shown

    def _show(self, file: str, instance: Instance, plan: Plan) -> None:
        planned = instance.as_planned(replace(plan, far_side=()))
        frame, before = replace(plan, routes=(), unserved=()), self._shown
        if before and before.instance is planned and before.plan.now is plan.now is None:
            replayer, writer = before.replayer, before.writer
            frame = before.frame if len({*before.frame.far_side} ^ {*plan.far_side}) <= _FEW_SIDES else frame
        else:
            replayer, writer = Replayer(instance, plan), EditWriter(planned, unit_of(instance.network))
        if before is None or frame is not before.frame:
            self._services.edits.submit(tasks.warm_up, self._saved(), frame)
        self._shown = Shown(file, planned, plan, frame, replayer.check(plan), replayer, writer)

    def _saved(self) -> tasks.Saved:
        return tasks.Saved(self.day.folder, self.step)

    def step_for(self, label: str, inputs: DayInputs) -> DayStep:
        """Read some inputs, and return a step with their instance, if they make one, and with no plan."""
        file = None
        if (instance := self.reading(inputs).instance) is not None:
            write_instance(instance, file := new_file(self.day.folder, ".json"))
        return DayStep(label=label, inputs=inputs, instance=file.name if file else None)

    def change(self, label: str, **changes: Any) -> None:
        """Change the inputs. A plan keeps its order of stops, and is timed anew when it is next looked at."""
        old = self.step
        if (inputs := old.inputs.model_copy(update=changes)) == old.inputs:
            return
        same_day = all(
            getattr(inputs, key) == getattr(old.inputs, key) for key in ("rules", "moved", "depot", "roads")
        )
        kept = {
            "order": old.plan or old.order,
            "issued": (old.issued or old.plan) if same_day else None,
            "locked_routes": old.locked_routes,
            "locked_stops": old.locked_stops,
        }
        self.day.add(self.step_for(label, inputs).model_copy(update=kept))

    def go_to(self, at: int) -> None:
        """Undo or redo."""
        if not 0 <= at < len(self.day.record.steps):
            raise InputError(f"there is nothing to {'undo' if at < 0 else 'redo'}")
        self.day.save(at=at)

    def set_lock(self, stop: str, *, whole_route: bool, locked: bool) -> None:
        """Lock a stop to its vehicle, or the route that it is on as it stands; or unlock either."""
        routes = ({visit.stop for visit in route.visits} for route in self.required_plan().plan.routes)
        if (calls := next((names for names in routes if stop in names), None)) is None:
            raise InputError(f"stop {stop!r} is on no route")
        key = "locked_routes" if whole_route else "locked_stops"
        own = (calls if whole_route else {stop}) - {
            depot.id for depot in self.required_plan().instance.depots
        }
        names = getattr(self.step, key) | own if locked else getattr(self.step, key) - own
        label = f"{'Lock' if locked else 'Unlock'} a {'route' if whole_route else 'stop'}"
        self.day.add(self.step.model_copy(update={"label": label, key: names}))

    def move(self, move: Move) -> None:
        """Move a stop, and time the routes that that touches."""
        shown = self.required_plan()
        choices = choices_for(move, shown.instance, shown.plan, shown.replay, self.step)
        task = self._services.edits.submit(tasks.time_routes, self._saved(), shown.frame, choices)
        if isinstance(timed := task.result(), Plan):
            self._keep(timed, "Move a stop")
            return
        routes = [route for route in (dict(enumerate(shown.plan.routes)) | timed).values() if route]
        plan, replay = with_routes(shown.instance, shown.plan, routes, shown.replayer)
        touched = (
            visit.stop for route in timed.values() if route for visit in route.visits if visit.kind == "stop"
        )
        file = self._keep(plan, "Move a stop", rough=self.step.rough.union(touched))
        self._shown = replace(shown, file=file, plan=plan, replay=replay)

    def polish(self) -> None:
        """Start to time the rough routes with care, unless that is in hand. Changes go on meanwhile."""
        if self.polishing or self.running or not self.step.rough or (shown := self.shown()) is None:
            return
        saved = self._saved()
        orders = [each for each in itineraries_of(shown.plan).values() if self.step.rough & {*each.calls}]

        def end(task: WorkerTask[dict[Itinerary, Route]]) -> None:
            with self.lock:
                try:
                    if task.state != "cancelled" and self.step.instance == saved.step.instance:
                        self._take_polished(orders, task.result() if task.state == "done" else {})
                finally:
                    self.polishing = None
                    self._polished.notify_all()

        with suppress(RefusalError):  # With a full queue, the routes stay as they are for now.
            self.polishing = self._services.solves.submit(tasks.polish, saved, shown.frame, orders)
            self.polishing.on_end(end)

    def _take_polished(self, orders: list[Itinerary], polished: dict[Itinerary, Route]) -> None:
        """Put routes in place of those that still have their order, unless the plan would be the worse."""
        if self.running or not self.step.rough or (shown := self.shown()) is None:
            return
        present = list(itineraries_of(shown.plan).values())
        routes = [polished.get(order, route) for order, route in zip(present, shown.plan.routes, strict=True)]
        plan, replay = with_routes(shown.instance, shown.plan, routes, shown.replayer)
        if (len(replay.violations), plan.cost) > (len(shown.replay.violations), shown.plan.cost):
            plan, replay = shown.plan, shown.replay
        waiting = (order.calls for order in present if order not in orders)
        rough = self.step.rough & {name for calls in waiting for name in calls}
        write_plan_json(plan, file := new_file(self.day.folder, ".json"))
        # The routes have the stops that they had, so a page that has not seen this may still change them.
        step = self.step.model_copy(update={"plan": file.name, "rough": rough})
        self.day.amend(step, revision=self.day.record.revision)
        self._shown = replace(shown, file=file.name, plan=plan, replay=replay)

    def polished_plan(self) -> Shown:
        """Return the plan for handing out: once it is polished, unless that takes long."""
        for _ in range(2):  # What is in hand may be for an earlier step.
            self.polish()
            self._polished.wait_for(lambda: self.polishing is None, _SECONDS_FOR_POLISH)
        return self.required_plan()

    def _keep(self, plan: Plan, label: str | None, notes: tuple[str, ...] = (), **more: Any) -> str:
        """Save a plan as a new step, or with no label as that of the present one. Return its file."""
        write_plan_json(plan, file := new_file(self.day.folder, ".json"))
        changes = {"plan": file.name, "order": None, "rough": frozenset(), "notes": notes, **more}
        if label is None:
            self.day.amend(self.step.model_copy(update=changes))
        else:
            self.day.add(self.step.model_copy(update=changes | {"label": label, "issued": None}))
        return file.name

    def search(self, seconds: float, *, improve: bool) -> None:
        """Start to plan the day from nothing, or to improve its plan."""
        if not improve:
            self._solve("Plan the day", tasks.plan_day, seconds, False, **_UNLOCKED)
        elif self.required_plan().plan.now is None:
            self._solve("Improve the plan", tasks.plan_day, seconds, True)
        else:
            self._solve("Improve the plan", tasks.plan_again, seconds, None, [])

    def plan_again(self, now: str, dropped: list[int]) -> None:
        """Start to plan the rest of the day from a time, without the vehicles of some routes."""
        if not (self.step.plan or self.step.order):
            raise InputError("the day has no plan yet")
        self._solve(f"Plan again from {now}", tasks.plan_again, None, now, dropped)

    def keep_order(self) -> None:
        """Start to time the plan of earlier inputs for the present ones."""
        if self.step.order is None:
            raise InputError("the day has no earlier plan")
        self._solve(None, tasks.keep_order)

    def _solve(
        self, label: str | None, task: Callable[..., tasks.Solved], *arguments: Any, **more: Any
    ) -> None:
        if self.step.instance is None:
            raise InputError("the table still has faults; correct them under Stops")

        def keep(solved: tasks.Solved) -> None:
            self._keep(solved[0], label, tuple(solved[1]), **more)

        self.start(label or "Time the routes anew", keep, task, self._saved(), *arguments)

    def start(
        self, label: str, then: Callable[[_Result], None], task: Callable[..., _Result], *arguments: Any
    ) -> None:
        """Have a worker run a function. Its result is saved whether or not a page is still open."""

        def end(ended: WorkerTask[_Result]) -> None:
            with self.lock:
                try:
                    if ended.state != "cancelled":
                        then(ended.result())
                except Exception as error:
                    self.failure = as_refusal(error).reason
                    if not isinstance(error, RnvrpError):
                        _log.exception("The result of a task could not be saved")
                finally:
                    self.running = None

        if self.polishing is not None:
            self.polishing.cancel()
        self.running = Running(label, self._services.solves.submit(task, *arguments))
        self.running.task.on_end(end)

    def require_idle(self, revision: int) -> None:
        """Refuse a change that was asked for of the day as it no longer is."""
        if self.running is not None:
            raise RefusalError(409, "the day is being planned: wait, or stop that")
        if revision != self.day.record.revision:
            raise RefusalError(409, "the day was changed in another window, and is now shown as it is")
        self.failure = None
