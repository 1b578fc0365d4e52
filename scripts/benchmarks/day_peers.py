"""PyVRP and VROOM on a working day, given one path between each two sites.

A peer's plan is judged by the peer's own rules, on whole numbers. These hold a benchmark file exactly, and
roads to the metre and the tenth of a second.
"""

import math
import multiprocessing
import time
import warnings
from fractions import Fraction
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from peers import vroom_at_its_best

import rnvrp
from rnvrp.core.arrays import Int64s
from rnvrp.paths.matrix import single_path_matrices

# How PyVRP's own benchmarks read each set, and by what that multiplies a cost.
PYVRP_READS = {
    "multi-trip": ("dimacs", 10),
    "prize-collecting": ("dimacs", 10),
    "cvrp-x": ("round", 1),
    **dict.fromkeys(("multi-depot", "site-dependent", "heterogeneous"), ("exact", 1000)),
}
# Where vehicles come first, PyVRP pays for each as for so many of the longest leg.
LEGS_FOR_A_VEHICLE = 10


class Answer(NamedTuple):
    """The cost is infinite if the peer found no plan that keeps every rule."""

    cost: float
    vehicles: int


class Whole(NamedTuple):
    """An instance with one depot and one vehicle type, in whole numbers. The depot is the last site."""

    length: Int64s
    time: Int64s
    ticks_a_second: int
    per_length: int
    per_driving: int
    per_paid: int
    cost_scale: int

    def ticks(self, seconds: float) -> int:
        """Convert a time. No limit becomes one that no route reaches."""
        return 10**9 if math.isinf(seconds) else round(seconds * self.ticks_a_second)

    def window(self, stop: rnvrp.Stop) -> tuple[int, int]:
        """Return a stop's only window."""
        [(opens, closes)] = stop.windows or [(0, math.inf)]
        return self.ticks(opens), self.ticks(closes)


def whole_numbers(instance: rnvrp.Instance, paths: str) -> Whole:
    [vehicle], [_] = instance.vehicles, instance.depots
    length, seconds = single_path_matrices(instance, paths)
    if instance.network.direct and abs(seconds - length).max() < 1:
        length = seconds  # A benchmark's times are its distances, with one more decimal.
    per_metre, per_second = _steps(length), _steps(seconds)
    if not instance.network.direct:
        per_metre, per_second = 1, min(per_second, 10)
    prices = [
        Fraction(price).limit_denominator(10**7) / steps
        for price, steps in (
            (vehicle.price_per_metre, per_metre),
            (vehicle.price_per_second, per_second),
            ((vehicle.wage_per_hour or 0) / 3600, per_second),
        )
    ]
    scale = math.lcm(*(price.denominator for price in prices))
    return Whole(
        np.round(length * per_metre).astype(np.int64),
        np.round(seconds * per_second).astype(np.int64),
        per_second,
        *(int(price * scale) for price in prices),
        scale,
    )


def _steps(figures: Any) -> int:
    return next(n for n in (1, 10, 100, 1000) if np.allclose(figures * n, np.round(figures * n), 0, 1e-5))


def pyvrp_answer(file: Path, paths: str, seconds: float, seed: int, max_penalty: float) -> Answer:
    """Give PyVRP so many seconds of processor time, so that a busy machine takes nothing from it."""
    import pyvrp

    vehicles_first = False
    if file.parent.name in PYVRP_READS:
        rounding, scale = PYVRP_READS[file.parent.name]
        problem = pyvrp.read(file, rounding)
    else:
        instance = rnvrp.read_instance(file)
        data = whole_numbers(instance, paths)
        problem, scale, vehicles_first = (
            _pyvrp_problem(instance, data),
            data.cost_scale,
            instance.fewest_vehicles,
        )
    settings = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=max_penalty))

    def solve(reply: Connection) -> None:
        warnings.simplefilter("ignore")
        deadline = time.process_time() + seconds
        result = pyvrp.solve(
            problem, lambda _: time.process_time() > deadline, seed, collect_stats=False, params=settings
        )
        cost = result.cost() - vehicles_first * result.best.fixed_vehicle_cost()
        reply.send(Answer(cost / scale, result.best.num_routes()))

    # With too high a max_penalty PyVRP's local search can go on for ever, so it gets a process of its own.
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=solve, args=(theirs,))
    process.start()
    theirs.close()
    try:
        if not ours.poll(10 * seconds + 30):
            raise RuntimeError(f"PyVRP does not stop on {file.name} with max_penalty {max_penalty:g}")
        return ours.recv()
    finally:
        process.kill()
        process.join()


def _pyvrp_problem(instance: rnvrp.Instance, data: Whole) -> Any:
    import pyvrp

    [vehicle], depot = instance.vehicles, len(instance.stops)
    at = {stop.id: (index, stop) for index, stop in enumerate(instance.stops)}
    # All of PyVRP's penalties share one range, so a usual load should count about as much as a usual leg.
    loads = [sum(stop.demand) for stop in instance.stops] + [sum(one.amount) for one in instance.shipments]
    weight = max(1, round(data.time.mean() / np.mean([load for load in loads if load])))

    def load(amount: tuple[float, ...]) -> list[int]:
        return [round(sum(amount) * weight)]

    def call(stop: rnvrp.Stop) -> tuple[int, int, int]:
        return *data.window(stop), data.ticks(stop.service)

    clients = [
        pyvrp.Client(
            index, load(stop.demand), load(stop.pickup), data.ticks(stop.service), *data.window(stop)
        )
        for index, stop in at.values()
        if stop.id not in instance.shipment_of
    ]
    shipments = []
    for shipment in instance.shipments:
        (start, pickup), (end, delivery) = at[shipment.pickup], at[shipment.delivery]
        shipments.append(pyvrp.Shipment(start, end, *call(pickup), *call(delivery), load(shipment.amount)))
    opens, closes = map(data.ticks, vehicle.shift)
    depots = [pyvrp.Depot(depot, opens, closes)]
    if vehicle.reload:
        # A depot's service is paid at the start too, so reloads get a depot of their own at the same place.
        depots.append(pyvrp.Depot(depot, opens, closes, data.ticks(vehicle.reload.duration)))
    fixed_cost = round(vehicle.fixed_cost * data.cost_scale)
    fleet = pyvrp.VehicleType(
        vehicle.count or len(clients) + len(shipments),
        load(vehicle.capacity),
        fixed_cost=LEGS_FOR_A_VEHICLE * int(data.length.max()) if instance.fewest_vehicles else fixed_cost,
        tw_early=opens,
        tw_late=closes,
        shift_duration=data.ticks(vehicle.max_duration or math.inf),
        unit_distance_cost=data.per_length,
        unit_duration_cost=data.per_paid,
        reload_depots=[1] if vehicle.reload else [],
    )
    places = [pyvrp.Location(0, 0) for _ in data.length]
    return pyvrp.ProblemData(places, clients, depots, [fleet], [data.length], [data.time], [], shipments)


def vroom_answer(file: Path, paths: str, seconds: float) -> Answer:
    """Solve at VROOM's best level. It prices vehicles, distance and driving, and takes no seed.

    Its breaks may also fall inside a leg or at the depot, which rnvrp's may not.
    """
    instance = rnvrp.read_instance(file)
    data = whole_numbers(instance, paths)
    solution = vroom_at_its_best(lambda: _vroom_input(instance, data), seconds)
    cost = math.inf if solution.summary.unassigned else solution.summary.cost / data.cost_scale
    return Answer(cost, solution.routes["vehicle_id"].nunique())


def _vroom_input(instance: rnvrp.Instance, data: Whole) -> Any:
    import vroom

    [vehicle], depot = instance.vehicles, len(instance.stops)
    costs = data.length * data.per_length + data.time * data.per_driving
    problem = vroom.Input()
    problem.set_durations_matrix("car", data.time.astype(np.uint32))
    problem.set_costs_matrix("car", costs.astype(np.uint32))

    def windows(pairs: Any) -> list[Any]:
        return [vroom.TimeWindow(*map(data.ticks, pair)) for pair in pairs]

    def load(amount: tuple[float, ...]) -> Any:
        return vroom.Amount([round(sum(amount))])

    for number in range(vehicle.count):
        problem.add_vehicle(
            vroom.Vehicle(
                number,
                start=depot,
                end=depot,
                capacity=load(vehicle.capacity),
                time_window=windows([vehicle.shift])[0],
                breaks=[
                    vroom.Break(index, windows(rest.windows), data.ticks(rest.duration))
                    for index, rest in enumerate(vehicle.breaks)
                ],
                costs=vroom.VehicleCosts(round(vehicle.fixed_cost * data.cost_scale)),
            )
        )
    for index, stop in enumerate(instance.stops):
        loads = {"delivery": load(stop.demand), "pickup": load(stop.pickup)}
        times = {"default_service": data.ticks(stop.service), "time_windows": windows(stop.windows)}
        problem.add_job(vroom.Job(index, index, **loads, **times))
    return problem
