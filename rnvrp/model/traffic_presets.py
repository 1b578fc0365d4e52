"""Ready-made traffic, for when there are no speeds of your own."""

import math
from collections.abc import Sequence
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.core.units import DAY
from rnvrp.model.checks import Window
from rnvrp.model.traffic import OTHER, Traffic

# Table 7.1 and section 7.5.1.1 of H. Ben Ticha, Vehicle Routing Problems with road-network information, 2017.
_THESIS_CHANGES: Final = (0.2, 0.3, 0.7, 0.8)
_THESIS_FACTORS: Final = {
    "free": (1.5, 1.0, 1.67, 1.17, 1.33),
    "normal": (1.17, 0.67, 1.33, 0.83, 1.0),
    "bound": (1.0, 0.33, 0.67, 0.5, 0.83),
}

# Made up, to look like a weekday in a European town. Each figure holds from its hour to the next.
_RUSH_HOURS: Final = (7, 7.5, 9, 10, 16, 17, 18.5, 19.5)
_RUSH_FACTORS: Final = {
    "free": (0.95, 0.9, 0.95, 1.0, 0.95, 0.9, 0.95, 1.0),
    "normal": (0.8, 0.6, 0.8, 0.9, 0.8, 0.6, 0.8, 1.0),
    "bound": (0.7, 0.45, 0.7, 0.85, 0.7, 0.5, 0.7, 1.0),
}

DAYTIME: Final = "daytime (fitted on taxis in Porto)"
# Fitted on taxi trips in Porto on 1 and 2 July 2013 (Moreira-Matias et al., UCI Machine Learning Repository,
# data set 339), by scripts/benchmarks/calibration.py. The last figure of a row holds past midnight.
_DAYTIME_HOURS: Final = (0.5, 8, 11.5, 17.5, 19.5)
_DAYTIME_FACTORS: Final = {
    OTHER: (0.97, 0.68, 0.71, 0.58, 0.78),
    **dict.fromkeys(("motorway", "trunk"), (1.15, 0.94, 0.99, 0.75, 1.01)),
    "ferry": (1.0,) * 5,
}


def thesis_traffic(horizon: Window) -> Traffic:
    """Return the five periods of the thesis's Table 7.1, stretched over a horizon in seconds.

    Examples
    --------
    >>> thesis_traffic((0, 1000)).changes
    (200.0, 300.0, 700.0, 800.0)
    """
    start, end = horizon
    if not start + 1 <= end < math.inf:
        raise InputError(
            "the 'thesis' traffic is stretched over the shifts, so every vehicle needs a shift; "
            "'rush-hour' goes by the clock, and needs none"
        )
    changes = tuple(round(start + share * (end - start), 3) for share in _THESIS_CHANGES)
    return Traffic(changes=changes, factors=_THESIS_FACTORS, name="thesis, Table 7.1")


def rush_hour_traffic(days: Sequence[int] = (0,)) -> Traffic:
    """Return a morning and an evening peak on each of some days. The figures are illustrative."""
    return Traffic(
        changes=tuple(day * DAY + hour * 3600 for day in days for hour in _RUSH_HOURS),
        factors={name: (1.0, *row * len(days)) for name, row in _RUSH_FACTORS.items()},
        name="rush hour (illustrative, not measured)",
    )


def daytime_traffic(days: Sequence[int] = (0,)) -> Traffic:
    """Return the speeds of taxis in Porto on each of some days, but none above that of an empty road.

    Few roads there have a speed limit on the map. Where more do, a factor over 1 would plan to break it.
    """
    return Traffic(
        changes=tuple(day * DAY + hour * 3600 for day in days for hour in _DAYTIME_HOURS),
        factors={
            name: tuple(min(factor, 1.0) for factor in (row[-1], *row * len(days)))
            for name, row in _DAYTIME_FACTORS.items()
        },
        name=DAYTIME,
    )
