"""Stopping a solve early: by Ctrl-C, or by a caller who watches its plans improve."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple

from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan

OnPlan = Callable[[Instance, Plan], None]


class Watcher(NamedTuple):
    """The event that stands in for Ctrl-C, and who is shown the better plans."""

    stop: threading.Event
    on_plan: OnPlan | None


WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(stop: threading.Event, on_plan: OnPlan | None = None) -> Iterator[None]:
    """Let an event stop the solves that this thread starts meanwhile, and show their plans as they improve.

    A plan is shown with the instance of that run of the solver. It may have open headings or renamed
    vehicles, so the pair is fit to draw, and not to keep.
    """
    before = WATCHER.set(Watcher(stop, on_plan))
    try:
        yield
    finally:
        WATCHER.reset(before)


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Give an event that the first Ctrl-C sets. A second one raises KeyboardInterrupt as usual.

    A program that has its own handler keeps it, and only the main thread can have one at all.
    """
    if (watcher := WATCHER.get()) is not None:
        yield watcher.stop
        return
    asked = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield asked
        return

    def on_signal(_number: int, _frame: FrameType | None) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    signal.signal(signal.SIGINT, on_signal)
    try:
        yield asked
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
