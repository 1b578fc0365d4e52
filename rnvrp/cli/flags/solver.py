"""The flags that say how to solve."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from rnvrp.cli.flags.common import option
from rnvrp.core.progress import ignore_progress

PathsFlag = Annotated[
    Literal["all", "shortest", "fastest"],
    option("Solver", "all|shortest|fastest", "Which paths between two stops may be driven. Default: all."),
]
Threads = Annotated[int | None, option("Solver", "N", "How many cores to use. Default: all.")]


@dataclass(frozen=True)
class SearchFlags:
    """How much effort to spend."""

    time_limit: Annotated[
        float | None,
        option(
            "Solver",
            "SECONDS",
            "How long to solve, loading aside. Default: until search settles, or exact has a proof.",
        ),
    ] = None
    iterations: Annotated[
        int | None,
        option(
            "Solver",
            "N",
            "For each thread of a heuristic. Unlike a time limit, this gives the same plan every time.",
        ),
    ] = None
    seed: Annotated[int, option("Solver", "N", "Another seed gives another search. Default: 0.")] = 0
    threads: Threads = None


@dataclass(frozen=True)
class SolverFlags(SearchFlags):
    """How to solve."""

    method: Annotated[
        Literal["search", "alns", "savings", "exact", "exact-road"],
        option(
            "Solver",
            "NAME",
            "search (default) finds good plans fast; exact and exact-road prove the optimum; "
            "alns and savings are the heuristics of Ben Ticha's thesis.",
        ),
    ] = "search"

    def check(self, paths: Any = "all") -> None:
        """Refuse bad values before any roads are downloaded."""
        from rnvrp.planning.request import Request, thread_count

        values: dict[str, Any] = dataclasses.asdict(self) | {"threads": thread_count(self.threads)}
        Request(**values, paths=paths, options=None, progress=ignore_progress)
