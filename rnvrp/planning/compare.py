"""What the choice of paths saves."""

import dataclasses
from typing import get_args

from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.exact.options import ExactOptions
from rnvrp.heuristics.thesis.options import AlnsOptions
from rnvrp.model.checks import of_type
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.paths.multigraph import PathChoice
from rnvrp.planning.interrupts import interruptible
from rnvrp.planning.job import Job
from rnvrp.planning.request import Method, Request, thread_count
from rnvrp.planning.solve import solve


def compare(
    instance: Instance,
    *,
    method: Method = "search",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: ExactOptions | AlnsOptions | None = None,
    progress: OnProgress = ignore_progress,
) -> dict[str, Plan]:
    """Solve with ``"all"``, only the ``"shortest"`` and only the ``"fastest"`` paths, and return each plan.

    The options are those of ``solve``, and the limits hold for each of the three. Every order of stops found
    is then tried with each choice of paths, so that a heuristic's luck does not pass for a saving.

    Examples
    --------
    >>> import rnvrp
    >>> plans = rnvrp.compare(rnvrp.demo_instance(), iterations=2000)
    >>> plans["all"].cost <= plans["fastest"].cost
    True
    """
    requests = [
        Request(
            method=method,
            paths=paths,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            threads=thread_count(threads),
            options=options,
            progress=_labelled(progress, paths),
        )
        for paths in get_args(PathChoice)
    ]
    of_type(instance, "the instance", Instance)
    if instance.street_hours:  # A quick plan settles the walks of all three.
        instance = instance.as_planned(solve(instance, iterations=2000, seed=seed, threads=1))
    jobs = [Job(instance, request) for request in requests]
    plans: dict[str, Plan] = {}
    with interruptible() as interrupt:
        outcomes = [job.run(interrupt) for job in jobs]
        for job, outcome in zip(jobs, outcomes, strict=True):
            best = outcome if outcome.proved else job.best_of(outcome, [other.tours for other in outcomes])
            plans[job.request.paths] = job.finish(best, interrupted=interrupt.is_set())
    return plans


def _labelled(progress: OnProgress, paths: str) -> OnProgress:
    def report(state: Progress) -> None:
        progress(dataclasses.replace(state, stage=f"{state.stage} ({paths} paths)"))

    return report
