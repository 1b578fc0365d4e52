"""Solve one instance on one thread, and print the result as JSON.

    python scripts/benchmarks/one_solve.py FILE SECONDS SEED

It runs with any release on PYTHONPATH, which is how working_day.py compares two checkouts.
"""

import json
import logging
import math
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import rnvrp


class Result(NamedTuple):
    """The cost is infinite if a required stop is left out.

    With balance, ``spread`` is the percent by which the greatest share exceeds the least, and ``premium`` the
    percent by which the plan is dearer for it.
    """

    cost: float
    vehicles: float
    spread: float = math.nan
    premium: float = math.nan


def solve(file: Path, seconds: float, seed: int) -> Result:
    _warm_up()
    instance = rnvrp.read_instance(file)
    # solve replays its own plan, and raises an error if that fails.
    plan = rnvrp.solve(instance, time_limit=seconds, seed=seed, threads=1)
    if any(left.kind != "optional" for left in plan.unserved):
        return Result(math.inf, len(plan.routes))
    cost = plan.cost
    if instance.network.direct and abs(instance.network.time - instance.network.length).max() < 1:
        # A benchmark's times are its distances with one more decimal, which the peers' costs have too.
        prices = {vehicle.id: vehicle.price_per_metre for vehicle in instance.vehicles}
        cost += sum(prices[route.vehicle] * (route.driving_time - route.distance) for route in plan.routes)
    if not (balance := getattr(instance, "balance", None)):
        return Result(cost, len(plan.routes))
    shares = [
        route.end - route.departure if balance == "duration" else len(route.visits) for route in plan.routes
    ]
    premium = cost / plan.statistics.get("unbalanced_cost", math.nan) - 1
    return Result(cost, len(plan.routes), 100 * (max(shares) / min(shares) - 1), 100 * premium)


@cache
def _warm_up() -> None:
    roads = rnvrp.planar_network(nodes=30)
    rnvrp.solve(rnvrp.generate(roads, customers=4, recipe="tight"), iterations=100, threads=1)


if __name__ == "__main__":
    logging.getLogger("rnvrp").setLevel(logging.ERROR)
    result = solve(Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))
    print(json.dumps({"package": rnvrp.__file__, "result": result}))
