"""Count the stops that are late under random driving times, for plans made with several margins.

    python scripts/benchmarks/margins.py --extract FILE [--seeds 3] [--days 200] [--iterations 20000]

Each plan is driven on many days. A leg takes its planned time multiplied by two lognormal factors: one that
all legs of the day share, and one of its own. Vehicles leave as planned and do everything as soon as they
may. A stop is late if its service starts after the window that it was planned for has closed. The search has
one thread and a fixed number of iterations, so the figures do not depend on the machine or its load.
"""

import argparse
import math
import random
from dataclasses import replace
from statistics import fmean

from data import Data

import rnvrp
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.retime import reschedule
from rnvrp.verify.visits import DrivenLeg

INSTANCES = ("aix-centre-wage-200-1", "aix-region-wage-200-1")
MINUTES = (0, 5, 10, 15)
DAY_SPREAD, LEG_SPREAD = 0.1, 0.25
"""The standard deviation of each factor, whose mean is 1."""
BIASES = (1.0, 1.2)
"""By how much driving is slower than planned, on average."""


def factor(draw: random.Random, spread: float) -> float:
    sigma = math.sqrt(math.log(1 + spread**2))
    return draw.lognormvariate(-(sigma**2) / 2, sigma)


def late_stops(routes: tuple[DrivenRoute, ...], bias: float, draw: random.Random) -> int:
    """Drive the routes for one day."""
    today = bias * factor(draw, DAY_SPREAD)

    def drive(leg: DrivenLeg, departure: float) -> DrivenLeg:
        return replace(leg, departure=departure, time=leg.time * today * factor(draw, LEG_SPREAD))

    return sum(
        planned.window is not None and actual.start > planned.window[1]
        for route in routes
        for planned, actual in zip(route.stops, reschedule(route, drive).stops, strict=True)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    Data.add_flags(parser)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--days", type=int, default=200)
    parser.add_argument("--iterations", type=int, default=20_000)
    options = parser.parse_args()

    slower = " | ".join(f"Late stops a day, driving x {bias:g}" for bias in BIASES)
    print(f"| Instance | Margin (min) | Unserved | Cost | More than with none | {slower} |")
    for file in Data.of(options).instances(INSTANCES):
        name, base = file.stem, rnvrp.read_instance(file)
        costs = []
        for minutes in MINUTES:
            instance = replace(base, margin=60 * minutes)
            plans = [
                rnvrp.solve(instance, iterations=options.iterations, seed=seed, threads=1)
                for seed in range(options.seeds)
            ]
            driven = [rnvrp.check(instance, plan).routes for plan in plans]
            late = [
                fmean(
                    late_stops(routes, bias, random.Random(day))
                    for routes in driven
                    for day in range(options.days)
                )
                for bias in BIASES
            ]
            costs.append(fmean(plan.cost for plan in plans))
            unserved = fmean(len(plan.unserved) for plan in plans)
            figures = f"{unserved:g} | {costs[-1]:,.2f} | {costs[-1] / costs[0] - 1:.1%}"
            print(
                f"| `{name}` | {minutes} | {figures} | {' | '.join(f'{n:.2f}' for n in late)} |", flush=True
            )


if __name__ == "__main__":
    main()
