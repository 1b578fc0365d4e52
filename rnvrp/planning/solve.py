"""Solving an instance."""

from collections.abc import Iterable
from typing import Any

from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.exact.options import ExactOptions
from rnvrp.heuristics.thesis.options import AlnsOptions
from rnvrp.model.checks import of_type
from rnvrp.model.instance import Instance, faced
from rnvrp.model.plan import Plan
from rnvrp.model.steering import Itinerary, Steering
from rnvrp.paths.multigraph import PathChoice
from rnvrp.planning.door_or_foot import solve_within_hours
from rnvrp.planning.interrupts import interruptible
from rnvrp.planning.job import Job
from rnvrp.planning.request import Method, Request, thread_count


def solve(
    instance: Instance,
    *,
    method: Method = "search",
    paths: PathChoice = "all",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: ExactOptions | AlnsOptions | None = None,
    progress: OnProgress = ignore_progress,
    start_from: Any = None,
    keep_order: bool = False,
    lock_routes: int | str | Iterable[int | str] = (),
    lock_stops: str | Iterable[str] = (),
) -> Plan:
    """Choose the routes, the order of their stops and their roads, and check the result on the network.

    Ctrl-C while the solver runs returns the best plan so far, marked ``interrupted``.

    Parameters
    ----------
    method
        ``"search"`` finds good plans fast. ``"exact"`` and ``"exact-road"`` prove optima, on the multigraph
        and on the road graph. ``"savings"`` and ``"alns"`` are the heuristics of Ben Ticha's thesis.
    paths
        Which paths between two stops may be driven: ``"all"`` Pareto paths, or only the ``"shortest"`` or
        the ``"fastest"``.
    time_limit
        Seconds for the solver, not counting paths or compilation. With no limit of either kind, a heuristic
        stops by itself, and an exact method runs until it has a proof.
    iterations
        How many iterations each thread of a heuristic runs. The same seed, iterations and threads give the
        same plan.
    threads
        How many cores to use. The default is all.
    options
        ``ExactOptions`` for the exact methods, or ``AlnsOptions`` for ``alns``.
    progress
        Called now and then with a ``Progress``.
    start_from
        Where the search begins: a ``Plan``, its JSON file, its CSV file or workbook with rows moved by hand,
        a DataFrame with the columns ``route`` and ``id``, or pairs of a vehicle's id and its stops' ids.
    keep_order
        With True, or a limit of 0, there is no search: those routes are timed as they stand. If they break a
        rule, the status is ``"broken"``, and ``check`` lists what they break.
    lock_routes, lock_stops
        Routes of ``start_from`` that keep their stops and order, by their numbers from 1 or their vehicles'
        ids, and stops that keep their vehicle.

    Examples
    --------
    >>> import rnvrp
    >>> plan = rnvrp.solve(rnvrp.demo_instance(), iterations=2000)
    >>> plan.status
    'feasible'
    """
    request = Request(
        method=method,
        paths=paths,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=thread_count(threads),
        options=options,
        progress=progress,
    )
    if start_from is not None:
        from rnvrp.planning.dispatch.start_from import solve_from

        return solve_from(instance, request, start_from, keep_order, lock_routes, lock_stops)
    if keep_order or lock_routes or lock_stops:
        raise InputError("keep_order, lock_routes and lock_stops need a plan: give start_from")
    of_type(instance, "the instance", Instance)
    return solve_within_hours(instance, request, _solve_once, _resume if method == "search" else None)


def _resume(instance: Instance, request: Request, plan: Plan) -> Plan:
    start = tuple(Itinerary(route.vehicle, tuple(v.stop for v in route.visits)) for route in plan.routes)
    return _solve_once(faced(instance, {}), request, Steering(start=start))


def _solve_once(instance: Instance, request: Request, steering: Steering | None = None) -> Plan:
    job = Job(instance, request, steering)
    with interruptible() as interrupt:
        outcome = job.run(interrupt)
        return job.finish(outcome, interrupted=interrupt.is_set())
