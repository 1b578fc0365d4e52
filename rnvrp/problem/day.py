"""The rules of a working day, as arrays in kernel units.

A problem that has none of them has no ``Day``. Kernels take the day as an argument and test it against None,
which numba settles while compiling, so plain problems pay nothing for these rules.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Int64s, Records
from rnvrp.core.jit import inline

NONE: Final = -1
"""In place of a stop, a vehicle type or a time."""

PICKUP: Final = 1
DELIVERY: Final = -1
FIRST: Final = 1
LAST: Final = 2
BY_DURATION: Final = 1
BY_STOPS: Final = 2

SITE: Final = np.dtype(
    [
        ("setup", np.int64),
        ("ready", np.int64),
        ("late_after", np.int64),  # when its last window closes, or service must start if that is sooner
        ("late_price", np.float64),
        ("max_ride", np.int64),  # at a shipment's delivery; NEVER if there is none
        ("door", np.int32),  # points that share it are at one place
        ("first_window", np.int32),
        ("last_window", np.int32),
        ("partner", np.int32),  # the other end of its shipment
        ("role", np.int8),  # PICKUP, DELIVERY or 0
        ("position", np.int8),  # FIRST, LAST or 0
        ("from_depot", np.bool_),  # whether its goods have yet to be loaded at one
        ("priority", np.int32),  # its rank among the priorities that occur
        ("driver", np.int32),  # the vehicle type that an earlier plan gave it to
    ],
    align=True,
)
WINDOW: Final = np.dtype(
    [
        ("opens", np.int64),
        ("closes", np.int64),  # from here on, lateness is paid for
        ("last", np.int64),  # the last start that is allowed
        ("duration", np.int64),  # of a break
    ]
)
BREAK: Final = np.dtype(
    [
        ("duration", np.int64),
        ("opens", np.int64),  # a route that leaves then or later does not owe it; NEVER if all do
        ("closes", np.int64),  # nor does one that ends by then; -NEVER if all do
        ("last", np.int64),  # the last start that is allowed
        ("first_window", np.int64),
        ("last_window", np.int64),
    ]
)
DRIVER: Final = np.dtype(
    [
        ("wage", np.float64),
        ("driving_price", np.float64),  # the fleet's ``time_price`` is this and the wage together
        ("overtime_after", np.int64),
        ("overtime_price", np.float64),
        ("max_duration", np.int64),
        ("max_stops", np.int64),
        ("max_reloads", np.int64),
        ("reload_duration", np.int64),
        ("first_depot", np.int64),  # in ``Day.depots``
        ("last_depot", np.int64),
        ("first_break", np.int64),
        ("last_break", np.int64),
        ("departure", np.int64),  # of a vehicle that is under way, which drives on as its shift starts
        ("at_depot", np.int64),  # whether that vehicle must reload before it serves anything
        ("timed", np.int64),  # whether the time at which it leaves can matter
    ]
)
CARGO: Final = np.dtype(
    [
        ("demand", np.int64),  # comes from the depot at which the trip starts
        ("pickup", np.int64),  # goes to the depot at which it ends
        ("amount", np.int64),  # of a shipment: negative where it is delivered
    ]
)
HOLD: Final = np.dtype(
    [
        ("capacity", np.int64),
        ("on_board", np.int64),  # at the start, and through reloads
        ("collected", np.int64),  # at the start, and until the first reload
    ]
)
AIMS: Final = np.dtype(
    [
        ("horizon", np.int64),  # nothing is gained by leaving later
        ("moving_cost", np.float64),  # for a stop that is taken from its driver
        ("balance", np.int64),  # BY_DURATION, BY_STOPS or 0
        ("least_share", np.float64),
        ("most_share", np.float64),
        ("imbalance_price", np.float64),
    ]
)


class Day(NamedTuple):
    """What a working day adds to a ``Problem``.

    ``sites`` has a row for each point and ``drivers`` one for each vehicle type. So have ``cargo`` and
    ``holds``, with a column for each capacity dimension. ``aims`` is a single record.
    """

    sites: Records
    drivers: Records
    windows: Records
    breaks: Records
    depots: Int64s
    cargo: Records
    holds: Records
    aims: Records


@inline
def setup_between(origin: Records, target: Records) -> int:
    """Return the time for parking at one site after another."""
    return int(target.setup) if origin.door != target.door else 0


@inline
def needs_reload_first(driver: Records, site: Records) -> bool:
    """Tell whether a vehicle cannot serve a stop until it has reloaded, because it is under way."""
    return bool(driver.departure != NONE and (site.from_depot or driver.at_depot != 0))


@inline
def overtime_pay(driver: Records, duration: float) -> float:
    """Return what a route of some duration is paid beyond the wage."""
    return float(driver.overtime_price * max(duration - driver.overtime_after, 0))


@inline
def is_owed(rest: Records, departure: float, end: float) -> bool:
    """Tell whether a route with these times must take a break."""
    return bool((departure < rest.opens) & (end > rest.closes))


@inline
def imbalance_cost(aims: Records, duration: float, stops: int) -> float:
    """Return what the search charges a route for having more or less than a fair share of the work."""
    work = duration if aims.balance == BY_DURATION else float(stops)
    excess = max(aims.least_share - work, work - aims.most_share, 0.0)
    return float(aims.imbalance_price * excess * excess)


@inline
def moving_cost(aims: Records, site: Records, kind: int) -> float:
    """Return what the search charges for giving a stop to a vehicle type."""
    return float(aims.moving_cost) if (site.driver != NONE) & (site.driver != kind) else 0.0
