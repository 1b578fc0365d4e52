"""What a solver may spend."""

import threading
from dataclasses import dataclass, field

from rnvrp.core.clock import now
from rnvrp.core.progress import OnProgress, ignore_progress


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Limits on a solver, counted from the moment this is made, and the means to stop and follow it.

    A solver checks ``expired`` several times a second, and then returns the best that it has. With no
    limit, ``search`` makes the share ``effort`` of its usual run.
    """

    seconds: float | None = None
    iterations: int | None = None
    effort: float = 1.0
    seed: int = 0
    threads: int = 1
    progress: OnProgress = ignore_progress
    interrupt: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=now, init=False)

    @property
    def elapsed(self) -> float:
        """The seconds spent, compilation left out."""
        return now() - self.started

    @property
    def remaining(self) -> float:
        """The seconds left."""
        return float("inf") if self.seconds is None else max(self.seconds - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        """Whether time is up, or the user has asked to stop."""
        return self.interrupt.is_set() or self.remaining <= 0
