"""Time windows, each made round a moment at which service is known to be able to start."""

from typing import Final, NamedTuple

import numpy as np
from numpy.random import RandomState

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.generators.congestion import WorstCase
from rnvrp.generators.recipes import HOUR
from rnvrp.model.checks import Window

# The share of customers that want each kind of slot, and its choices in hours after the shift starts.
_SLOTS: Final = (
    (0.4, ()),
    (0.3, ((0, 4), (5, 9))),
    (0.3, tuple((hour, hour + 2) for hour in range(8))),
)


class Starts(NamedTuple):
    """The first and the last whole second at which service can start, on a route to nobody else."""

    first: Floats
    last: Floats


def lone_starts(trips: Floats, service: Int64s, shift: tuple[int, int], clock: WorstCase) -> Starts:
    """Return when each customer can be served on a route of its own, given the drives out and back."""
    return Starts(clock.arrival(shift[0], trips[0]), clock.departure(shift[1], trips[1]) - service)


def windows_around(moments: Floats, width: int, shift: tuple[int, int]) -> list[tuple[Window, ...]]:
    """Return a window centred on each moment, moved as far as it must be to lie inside the shift."""
    opens = np.clip(moments - width // 2, shift[0], shift[1] - width)
    return [((moment, moment + width),) for moment in opens.tolist()]


def slot_windows(starts: Starts, shift: tuple[int, int], random: RandomState) -> list[tuple[Window, ...]]:
    """Let each customer choose any time, half a day or two hours, among the slots that can be kept."""
    kinds = random.choice(len(_SLOTS), len(starts.first), p=[share for share, _ in _SLOTS])
    windows: list[tuple[Window, ...]] = []
    for kind, first, last, draw in zip(kinds, *starts, random.random_sample(len(kinds)), strict=True):
        slots = [(shift[0] + opens * HOUR, shift[0] + closes * HOUR) for opens, closes in _SLOTS[kind][1]]
        possible = [(opens, closes) for opens, closes in slots if opens <= last and closes >= first]
        windows.append((possible[int(draw * len(possible))],) if possible else ())
    return windows


def greedy_routes(
    time: Floats, service: Int64s, starts: Starts, clock: WorstCase, most: int
) -> tuple[Floats, Int64s]:
    """Drive to the nearest customer who still leaves time to return, and open a route when there is none.

    Returns
    -------
    moments
        When service starts at each customer.
    sizes
        How many customers the route of each has: at ``most`` so many, so that their demands fit a vehicle.
    """
    moments, sizes = np.zeros(len(service)), np.zeros(len(service), np.int64)
    waiting = np.ones(len(service), bool)
    while waiting.any():
        route: list[int] = []
        arrivals = starts.first
        while len(route) < most and len(fitting := np.flatnonzero(waiting & (arrivals <= starts.last))):
            stop = fitting[np.argmin(arrivals[fitting])]
            route.append(stop)
            moments[stop], waiting[stop] = arrivals[stop], False
            arrivals = clock.arrival(moments[stop] + service[stop], time[stop, : len(service)])
        assert route, "every customer can be served alone"
        sizes[route] = len(route)
    return moments, sizes
