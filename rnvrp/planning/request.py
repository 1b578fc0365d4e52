"""The options of a solve, checked before any work starts."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Final, Literal, get_args

from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress
from rnvrp.exact.options import ExactOptions
from rnvrp.heuristics.thesis.options import AlnsOptions
from rnvrp.model.checks import number, whole

if TYPE_CHECKING:
    from rnvrp.paths.multigraph import PathChoice

Method = Literal["search", "alns", "savings", "exact", "exact-road"]

MAX_THREADS: Final = 256
_OPTIONS: Final = {"exact": ExactOptions, "exact-road": ExactOptions, "alns": AlnsOptions}


@dataclass(frozen=True, kw_only=True)
class Request:
    """How to solve. With no limit, ``effort`` is the share of its usual run that ``search`` makes."""

    method: Method
    paths: "PathChoice"
    time_limit: float | None
    iterations: int | None
    seed: int
    threads: int
    options: ExactOptions | AlnsOptions | None
    progress: OnProgress
    effort: float = 1.0

    @property
    def exact(self) -> bool:
        """Whether the method proves its plans."""
        return self.method in ("exact", "exact-road")

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise InputError(f"method must be one of {', '.join(get_args(Method))}, not {self.method!r}")
        if self.time_limit is not None:
            number(self.time_limit, "the time limit")
        if self.iterations is not None:
            whole(self.iterations, "iterations", 0, 10**15)
        whole(self.seed, "seed", 0, 2**63 - 1)
        if self.options is not None and type(self.options) is not (kind := _OPTIONS.get(self.method)):
            wanted = kind.__name__ if kind else "no options"
            raise InputError(f"{self.method} takes {wanted}, not {type(self.options).__name__}")
        if self.method == "exact-road" and self.paths != "all":
            raise InputError(
                f"exact-road drives on the whole road graph, so it cannot keep to {self.paths} paths"
            )


def thread_count(threads: int | None) -> int:
    """Return the number of threads asked for, or with None one for each core that this process may use."""
    if threads is not None:
        return whole(threads, "threads", 1, MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)
