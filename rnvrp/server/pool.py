"""Long-lived worker processes, and the queue of tasks before them.

Each worker has a pipe and a thread of its own. In a standard pool one death fails every task, and a task that
has begun cannot be stopped.
"""

import asyncio
import logging
import multiprocessing
import pickle
import secrets
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from time import monotonic
from typing import Any, Concatenate, Final, Generic, Literal, ParamSpec, TypeVar

from rnvrp.core.progress import Progress
from rnvrp.server.refusals import RefusalError
from rnvrp.server.worker import Desk, Equipment, warm_up, work

_log = logging.getLogger(__name__)

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
State = Literal["queued", "running", "done", "failed", "cancelled"]

_TICK: Final = 0.05
_GRACE: Final = 2.0
"""The seconds that a cancelled function has to return, which keeps its worker warm."""


class WorkerTask(Generic[_Result]):
    """A function that a worker will run, is running, or has run.

    Attributes
    ----------
    progress, preview
        The last that the function gave to its desk's ``progress`` and ``publish``, or None.
    notes
        What the library has logged meanwhile, as pairs of a level and a text.
    failure
        Why it failed, or that it was cancelled.
    version
        A number that rises with every change.
    """

    def __init__(self, call: bytes) -> None:
        self.id = secrets.token_hex(8)
        self.state: State = "queued"
        self.progress: Progress | None = None
        self.preview: Any = None
        self.notes: list[tuple[int, str]] = []
        self.version = 0
        self.stopping = False
        self.failure: RefusalError | None = None
        self._call = call
        self._lock = threading.Lock()
        self._outcome: Future[_Result] = Future()
        self._outcome.set_running_or_notify_cancel()  # So that a waiter who gives up does not cancel it.

    @property
    def ended(self) -> bool:
        """Whether it is done, has failed or was cancelled."""
        return self.state not in ("queued", "running")

    def stop(self) -> None:
        """Have any solve in the function return the best plan that it has."""
        self.stopping = True

    def cancel(self) -> None:
        """End it now, with no result. A worker that does not give it up soon is replaced."""
        self._end("cancelled", RefusalError(409, "the job was cancelled"))

    def result(self, timeout: float | None = None) -> _Result:
        """Wait, and return what the function returned. If it did not, raise a ``RefusalError``."""
        return self._outcome.result(timeout)

    async def wait(self) -> _Result:
        """Do as ``result`` does, in a coroutine."""
        return await asyncio.wrap_future(self._outcome)

    async def changed(self, version: int, timeout: float) -> None:
        """Return when it is past a version or has ended, or after so many seconds."""
        until = monotonic() + timeout
        while self.version <= version and not self.ended and monotonic() < until:
            await asyncio.sleep(_TICK)

    def on_end(self, callback: Callable[["WorkerTask[_Result]"], object]) -> None:
        """Call a function, on any thread, once it has ended in any way."""
        self._outcome.add_done_callback(lambda _: callback(self))

    def _begin(self) -> bytes | None:
        with self._lock:
            if self.ended:
                return None
            call, self._call, self.state = self._call, b"", "running"
            self.version += 1
            return call

    def _hear(self, kind: str, value: Any) -> None:
        if kind in ("result", "error"):
            self._end("done" if kind == "result" else "failed", value)
        elif not self.ended:
            if kind == "note":
                self.notes.append(value)
            else:
                setattr(self, kind, value)
            self.version += 1

    def _end(self, state: State, value: Any) -> None:
        with self._lock:
            if self.ended:
                return
            self.failure = None if state == "done" else value
            self._call, self.preview, self.state = b"", None, state
            self.version += 1
        (self._outcome.set_result if state == "done" else self._outcome.set_exception)(value)


class Pool:
    """So many workers, which take tasks in the order of their coming. They warm up ``after`` another's."""

    def __init__(
        self, equipment: Equipment, size: int, *, queue: int, warm: bool, after: "Pool | None" = None
    ) -> None:
        self._after = after
        self._equipment, self._most_tasks, self._warm = equipment, size + queue, warm
        self._waiting: deque[WorkerTask[Any]] = deque()
        self._unfinished: set[WorkerTask[Any]] = set()
        self._change = threading.Condition()
        self._closed = False
        self._threads = [threading.Thread(target=self._keep_a_worker, daemon=True) for _ in range(size)]
        self._first_is_warm = threading.Event()

    @property
    def ready(self) -> bool:
        """Whether a worker has warmed up. Until then tasks wait."""
        return self._first_is_warm.is_set()

    def start(self) -> None:
        """Start taking tasks."""
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """Fail every task that has not ended, and end the workers."""
        with self._change:
            self._closed = True
            unfinished = list(self._unfinished)
            self._change.notify_all()
        self._first_is_warm.set()
        for task in unfinished:
            task._end("failed", RefusalError(503, "the server is shutting down"))
        for thread in self._threads:
            if thread.is_alive():
                thread.join()

    def submit(
        self,
        function: Callable[Concatenate[Desk, _Arguments], _Result],
        /,
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> WorkerTask[_Result]:
        """Queue a call of a module's function. A full queue is refused with a 429."""
        task: WorkerTask[_Result] = WorkerTask(pickle.dumps((function, arguments, keywords)))
        with self._change:
            self.require_room()
            self._unfinished.add(task)
            self._waiting.append(task)
            self._change.notify()
        task.on_end(self._forget)
        return task

    def require_room(self) -> None:
        """Refuse as ``submit`` would now, which spares reading a request that cannot be taken."""
        if self._closed:
            raise RefusalError(503, "the server is shutting down")
        if len(self._unfinished) >= self._most_tasks:
            raise RefusalError(429, f"the server has its limit of {self._most_tasks} solves in hand")

    def _forget(self, task: WorkerTask[Any]) -> None:
        with self._change:
            self._unfinished.discard(task)
            with suppress(ValueError):
                self._waiting.remove(task)

    def _next_task(self) -> WorkerTask[Any] | None:
        with self._change:
            self._change.wait_for(lambda: self._waiting or self._closed)
            return None if self._closed else self._waiting.popleft()

    def _keep_a_worker(self) -> None:
        # The first one fills the caches of kernels and roads, which the others then only read.
        if threading.current_thread() is not self._threads[0]:
            self._first_is_warm.wait()
        elif self._after is not None:
            self._after._first_is_warm.wait()
        worker = self._warm_worker()
        self._first_is_warm.set()
        while (task := self._next_task()) is not None:
            if worker is None or not worker.process.is_alive():
                worker = self._new_worker(worker, task)
            if worker is not None and not self._see_through(worker, task, self._equipment.limits.seconds):
                worker.end()
                worker = self._warm_worker()
        if worker is not None:
            worker.end()

    def _new_worker(self, dead: "_WorkerProcess | None", task: WorkerTask[Any]) -> "_WorkerProcess | None":
        if dead is not None:
            dead.end()
        try:
            return _WorkerProcess(self._equipment)
        except OSError as error:
            task._end("failed", RefusalError(503, f"no worker process could be started: {error}"))
            return None

    def _warm_worker(self) -> "_WorkerProcess | None":
        if not self._warm or self._closed:
            return None
        task: WorkerTask[None] = WorkerTask(pickle.dumps((warm_up, (), {})))
        worker = self._new_worker(None, task)
        if worker is not None and not self._see_through(worker, task, float("inf")):
            worker.end()
            return None
        return worker

    def _see_through(self, worker: "_WorkerProcess", task: WorkerTask[Any], seconds: float) -> bool:
        """Run a task, stopping it after so many seconds, and tell whether the worker is fit for another."""
        if (call := task._begin()) is None:
            return True
        stop_at, told = monotonic() + seconds, "run"
        kill_at = stop_at + self._equipment.limits.overrun
        try:
            worker.begin(call)
            while not self._closed and monotonic() < kill_at:
                task.stopping |= monotonic() > stop_at
                order = "cancel" if task.ended else "stop" if task.stopping else "run"
                if order != told:
                    worker.pipe.send((told := order, None))
                    kill_at = min(kill_at, monotonic() + _GRACE) if task.ended else kill_at
                if worker.pipe.poll(_TICK):
                    kind, value = pickle.loads(worker.pipe.recv_bytes())
                    task._hear(kind, value)
                    if kind in ("result", "error"):
                        return True
        except (EOFError, OSError):
            worker.process.join(_GRACE)
            _log.warning("A worker died with exit code %s, and is replaced.", worker.process.exitcode)
            task._end("failed", RefusalError(503, "the process that was solving this died"))
        task._end(
            "failed", RefusalError(413, f"the solve was given up, well past its limit of {seconds:g} s")
        )
        return False


class _WorkerProcess:
    def __init__(self, equipment: Equipment) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=work, args=(far_end,), daemon=True)
        self.process.start()
        far_end.close()
        self._unsent: Equipment | None = equipment

    def begin(self, call: bytes) -> None:
        if self._unsent is not None:
            self.pipe.send_bytes(pickle.dumps(self._unsent))
            self._unsent = None
        self.pipe.send(("run", call))

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()
