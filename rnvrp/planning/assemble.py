"""From a solver's tours to a plan, with roads and a timetable."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from rnvrp.core.errors import RnvrpError
from rnvrp.core.units import PER_COST, PER_METRE, PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.model.plan import BreakTime, Leg, Plan, Route, Status, Unserved, Visit
from rnvrp.paths.build import RoadPaths
from rnvrp.planning.headings.stages import Stage
from rnvrp.planning.steer import driving_home, for_driving_home
from rnvrp.planning.timetable import schedule_tour
from rnvrp.planning.unserved import list_unserved
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Outcome, Tour
from rnvrp.problem.selection import tour_points


def assemble_plan(
    instance: Instance,
    road_paths: RoadPaths,
    problem: Problem,
    outcome: Outcome,
    obstacles: Mapping[int, Unserved],
    *,
    in_order: bool = False,
    stages: Mapping[Tour, Stage] | None = None,
) -> Plan:
    """Choose the arcs of each tour, time them, trace their roads, and account for every stop left out.

    The routes of a vehicle type are listed by departure, or ``in_order`` as the tours are. A tour that has
    one of the ``stages`` is driven on the paths of that.
    """
    tours: Sequence[Tour] = [*outcome.tours, *driving_home(problem, list(outcome.tours))]
    own = {tour: (stage.road_paths, stage.problem) for tour, stage in (stages or {}).items()}
    driven = [drive_tour(instance, *own.get(tour, (road_paths, problem)), tour) for tour in tours]
    order = sorted(
        range(len(tours)),
        key=lambda k: (
            (tours[k].vehicle, k) if in_order else (tours[k].vehicle, driven[k][0].departure, tours[k].stops)
        ),
    )
    routes = tuple(driven[k][0] for k in order)
    unserved = list_unserved(instance, problem, tours, obstacles)

    penalty = {stop.id: instance.penalty_of(stop) or 0.0 for stop in instance.stops}
    cost = round(math.fsum([*(cost for _, cost in driven), *(penalty[entry.stop] for entry in unserved)]), 6)
    complete = all(entry.kind == "optional" for entry in unserved)
    status: Status
    bound = None if outcome.lower_bound is None else round(outcome.lower_bound / PER_COST, 6)
    if complete:
        status = "optimal" if outcome.proved else "feasible"
        bound = cost if outcome.proved else bound
    else:
        status = "infeasible" if outcome.proved else "partial"
    return Plan(
        status=status,
        cost=cost,
        distance=round(math.fsum(route.distance for route in routes), 2),
        lower_bound=bound if bound is not None and math.isfinite(bound) else None,
        routes=routes,
        unserved=unserved,
        statistics=dict(outcome.statistics),
    )


def drive_tour(
    instance: Instance, road_paths: RoadPaths, problem: Problem, tour: Tour, *, thorough: bool = True
) -> tuple[Route, float]:
    """Return a tour as a route, with its cost."""
    timed = problem if tour.stops else for_driving_home(problem, tour.vehicle)
    schedule = schedule_tour(timed, tour, thorough=thorough)
    if schedule is None:
        raise RnvrpError(
            f"The solver returned a route that cannot be driven, {tour}. This is a fault in rnvrp."
        )
    vehicle, anywhere = instance.vehicles[tour.vehicle], problem.graph.points - 1
    layer = int(problem.fleet[tour.vehicle].layer)
    lengths = problem.graph.arcs.length[list(schedule.arcs)].tolist()
    legs = []
    for ends, arc, length, (leaves, arrives) in zip(
        pairwise(tour_points(problem, tour)), schedule.arcs, lengths, schedule.drives, strict=True
    ):
        nodes = () if anywhere in ends else tuple(road_paths.trace(layer, *ends, arc, leaves).nodes)
        legs.append(Leg(nodes=nodes, length=length / PER_METRE, time=(arrives - leaves) / PER_SECOND))
    sites = instance.sites
    visits = tuple(
        Visit(
            stop=sites[point].id,
            arrival=arrives / PER_SECOND,
            start=start / PER_SECOND,
            end=end / PER_SECOND,
            kind="stop" if point < problem.stops else "reload",
        )
        for point, (_, arrives), (start, end) in zip(
            tour.stops, schedule.drives, schedule.services, strict=False
        )
    )
    route = Route(
        vehicle=vehicle.id,
        departure=schedule.departure / PER_SECOND,
        visits=visits,
        legs=tuple(legs),
        breaks=tuple(
            BreakTime(start=start / PER_SECOND, end=end / PER_SECOND) for start, end in schedule.breaks
        ),
    )
    # Where length has no price, the solver gives it a tiny one, which is not paid.
    tie_break = 0.0 if vehicle.price_per_metre else problem.fleet[tour.vehicle].length_price * sum(lengths)
    return route, max(schedule.cost - tie_break, 0.0) / PER_COST
