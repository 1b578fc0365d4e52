"""One round of tightening a relaxation: longer memories for routes, or cuts."""

from dataclasses import replace

import numpy as np

from rnvrp.core.arrays import Bools
from rnvrp.exact.cuts.capacity import capacity_cuts
from rnvrp.exact.cuts.rank_one import LARGER, TRIPLES, spread_out, violated_cuts, with_memory
from rnvrp.exact.master import USED, Master, MasterSolution
from rnvrp.exact.pricing.memory import has_cycles
from rnvrp.exact.routes import Lists, lists_of
from rnvrp.exact.rows import CapacityCut, RankOneCut, Row, Rows
from rnvrp.exact.scope import Shared

_GROWTH = 0.8


def forbid_cycles(shared: Shared, master: Master, solution: MasterSolution, *, gently: bool) -> bool:
    """Grow the ng-sets against the cycles of a solution, or ``gently`` against a few. Tell if they grew."""
    memory, routes = shared.pricer.memory, master.routes.stops
    cyclic = np.flatnonzero(has_cycles(routes, shared.problem.stops) & (solution.used > USED))
    cycles = _cheapest_cycles(routes.take(cyclic), memory.remembers) if gently else routes.take(cyclic)
    if not cycles.size or not memory.forbid_cycles(cycles):
        return False
    master.ban(memory.forbids(routes))
    return True


def _cheapest_cycles(routes: Lists, remembers: Bools) -> Lists:
    """Return the cycles that take the least memory to forbid, up to about one more stop for each ng-set."""
    cycles = [
        route[start : route.index(stop, start + 1) + 1]
        for route in routes.tuples()
        for start, stop in enumerate(route)
        if stop in route[start + 1 :]
    ]
    chosen, grown = [], remembers.copy()
    for cycle in sorted(cycles, key=lambda cycle: (np.count_nonzero(~remembers[cycle, cycle[0]]), cycle)):
        if grown.sum() < remembers.sum() + _GROWTH * len(remembers):
            grown[cycle, cycle[0]] = True
            chosen.append(cycle)
    return lists_of(chosen)


def forbid_overloads(shared: Shared, master: Master, solution: MasterSolution) -> bool:
    """Enforce the relaxed loads that a solution exceeds, and tell whether there were any."""
    loads, used = shared.pricer.loads, master.routes.take(solution.used > USED)
    if shared.problem.day is not None:  # A route with cycles is in no plan, and memories are a cheaper cure.
        used = used.take(~has_cycles(used.stops, shared.problem.stops))
    overloaded = used.take(loads.exceeded(used))
    if overloaded.size:
        loads.enforce(overloaded)
        master.ban(loads.exceeded(master.routes))
    return overloaded.size > 0


def find_cuts(
    shared: Shared, master: Master, solution: MasterSolution, *, pooled: bool, rank_one: bool
) -> list[Row]:
    """Return cuts that a solution violates. With a pool, memory costs nothing and cuts get all of it."""
    problem, options = shared.problem, shared.options
    support = np.flatnonzero(solution.used > USED)
    routes, used = master.routes.stops.take(support), solution.used[support]
    cuts: list[Row] = []
    if options.capacity_cuts and not shared.pricer.network.on_roads:
        demand, required = problem.demand[: problem.stops], np.isinf(master.penalties)
        capacity = problem.capacity.max(axis=0)
        if problem.day is not None:
            demand = np.hstack([demand, problem.day.cargo["pickup"][: problem.stops]])
            capacity = np.append(capacity, problem.day.holds["capacity"].max(axis=0))
        cuts += capacity_cuts(routes, used, demand, capacity, required, wanted=20)
        shared.counts["capacity_cuts"] += len(cuts)
        shared.effort.spend(2e-5 * problem.stops)
    if options.subset_row_cuts and rank_one:
        fractional = np.flatnonzero(used < 1 - USED)
        routes, used = routes.take(fractional), used[fractional]
        wanted = max(problem.stops // 2, 25)
        violated = violated_cuts(routes, used, problem.stops, TRIPLES)
        if pooled or len(violated) < wanted or violated[wanted - 1].violation < 0.1:
            violated += violated_cuts(routes, used, problem.stops, LARGER)
            violated.sort(key=lambda cut: -cut.violation / len(cut.members) ** 0.5)
        chosen = spread_out(violated, wanted, per_stop=5)
        known = [row for row in master.rows.extra if isinstance(row, RankOneCut)]
        cuts += with_memory(chosen, None if pooled else routes, problem.stops, known)
        shared.counts["subset_row_cuts"] += len(chosen)
        shared.effort.spend(2e-4 * problem.stops)
    return cuts


def drop_idle(master: Master, solution: MasterSolution) -> MasterSolution:
    """Drop the cuts that do not bind, and the dearest routes."""
    stops = master.rows.network.stops
    is_cut = [False] * stops + [isinstance(row, CapacityCut | RankOneCut) for row in master.rows.extra]
    return master.tidy(solution, routes=5 * stops + 200, rows=np.array(is_cut))


def with_full_memory(rows: Rows) -> Rows:
    """Return the same rows, with each rank-1 cut at its strongest."""
    everything = np.ones(rows.network.stops, np.bool_)
    lifted = [replace(row, memory=everything) if isinstance(row, RankOneCut) else row for row in rows.extra]
    return Rows(rows.network, lifted)
