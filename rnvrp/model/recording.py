"""Where vehicles were, and when."""

from dataclasses import dataclass

from rnvrp.core.arrays import Floats, Int64s


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """Timed positions, or fixes, in any order. Ids are replaced by numbers as they are read.

    Attributes
    ----------
    source
        What messages call the input.
    trace
        Fixes with one number are of one vehicle, and follow each other in time.
    vehicle
        The vehicle of each fix, or -1 where none is named.
    time, clock
        Seconds since 1970: as they pass, and as the local clock shows them.
    ends_only
        Whether this is a log of legs. Each trace is then two fixes in a row: a departure and an arrival.
    unreadable
        How many rows or points lacked a time or a position.
    """

    source: str
    trace: Int64s
    vehicle: Int64s
    time: Floats
    clock: Floats
    lat: Floats
    lon: Floats
    ends_only: bool = False
    unreadable: int = 0
