"""From raw fixes to drives: faults and the time parked are taken out, and the rest is thinned."""

import math
from collections import Counter
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int64s, offsets
from rnvrp.core.jit import kernel, step
from rnvrp.model.recording import Recording
from rnvrp.network import sphere

TOP_SPEED: Final = 55.0
"""Metres a second. A fix that only a greater speed explains has jumped."""
LONGEST_GAP: Final = 300.0
STAY_RADIUS: Final = 50.0
"""A vehicle stands while each fix lies this near to the mean of those before it."""
STAY_AT_ENDS: Final = 90.0
"""Before a drive begins or after it ends, standing this long is already parking."""
SPACING: Final = 30.0
"""Nearer fixes show more noise than movement (Newson and Krumm 2009, section 4.1)."""
SHORTEST_DRIVE: Final = 300.0
LONGEST_LEG: Final = 6 * 3600.0
MOST_FIXES: Final = 2_000
"""A longer drive is cut, which bounds the memory of matching."""

_NOISE: Final = 50.0


class Drives(NamedTuple):
    """The fixes of drive ``d`` are those from ``first[d]`` up to ``first[d + 1]``, in order of time."""

    first: Int64s
    fix: Int64s
    """Where each fix is in the recording."""


def split_drives(recording: Recording, parked: float, passed_over: Counter[str]) -> Drives:
    """Return the drives of a recording, and count what is left out."""
    if recording.ends_only:
        return _logged_legs(recording, passed_over)
    fix = np.lexsort((recording.time, recording.trace))
    repeated = np.r_[False, (np.diff(recording.trace[fix]) == 0) & (np.diff(recording.time[fix]) == 0)]
    passed_over["points with a duplicate time"] += int(repeated.sum())
    fix = fix[~repeated]

    # A jump there and back is one bad fix, which is dropped. Any other ends the drive.
    jumps = _jumps(recording, fix)
    spikes = jumps & np.r_[jumps[1:], False]
    fix = fix[~spikes]
    jumps = _jumps(recording, fix)
    passed_over["points that jump"] += int(spikes.sum() + jumps.sum())

    time = recording.time[fix]
    starts = jumps | np.r_[True, (np.diff(recording.trace[fix]) != 0) | (np.diff(time) > LONGEST_GAP)]
    # Steps are added up, so that each stretch of a trace has its own plane wherever on Earth it is.
    lat, lon = recording.lat[fix], recording.lon[fix]
    x, y = (np.r_[0, np.cumsum(steps)] for steps in sphere.offset(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    drive = np.full(len(fix), -1, np.int64)
    number_drives(np.r_[np.flatnonzero(starts), len(fix)], x, y, time, float(parked), drive)

    kept = drive >= 0
    fix, drive, x, y = fix[kept], drive[kept], x[kept], y[kept]
    steps = np.hypot(np.diff(x), np.diff(y)) * (np.diff(drive) == 0)
    sizes = np.bincount(drive)
    long_enough = (np.bincount(drive[1:], steps, len(sizes)) >= SHORTEST_DRIVE) & (sizes >= 3)
    passed_over["drives that are too short"] += int((~long_enough & (sizes > 1)).sum())
    return Drives(offsets(sizes[long_enough]), fix[long_enough[drive]])


def _jumps(recording: Recording, fix: Int64s) -> Bools:
    """Tell of each fix whether it is out of reach of the one before."""
    lat, lon = recording.lat[fix], recording.lon[fix]
    metres = sphere.distance(lat[:-1], lon[:-1], lat[1:], lon[1:])
    too_far = metres > _NOISE + TOP_SPEED * np.diff(recording.time[fix])
    return np.r_[False, too_far & (np.diff(recording.trace[fix]) == 0)]


def _logged_legs(recording: Recording, passed_over: Counter[str]) -> Drives:
    time, lat, lon = (column.reshape(-1, 2) for column in (recording.time, recording.lat, recording.lon))
    seconds, metres = time[:, 1] - time[:, 0], sphere.distance(lat[:, 0], lon[:, 0], lat[:, 1], lon[:, 1])
    kept = np.zeros(len(time), np.bool_)
    kept[np.unique(np.hstack([time, lat, lon]), axis=0, return_index=True)[1]] = True
    passed_over["drives that are listed twice"] += int((~kept).sum())
    faults = {
        "drives that do not end after they start": seconds <= 0,
        "drives that are too short": metres < SHORTEST_DRIVE,
        "drives with an implausible time": (metres > TOP_SPEED * seconds) | (seconds > LONGEST_LEG),
    }
    for cause, faulty in faults.items():
        passed_over[cause] += int((kept & faulty).sum())
        kept &= ~faulty
    return Drives(2 * np.arange(kept.sum() + 1), np.flatnonzero(np.repeat(kept, 2)))


@kernel
def number_drives(first: Int64s, x: Floats, y: Floats, time: Floats, parked: float, drive: Int64s) -> None:
    """Write its drive at each fix that is kept. ``first`` bounds the stretches with no gap and no jump."""
    count = 0
    for stretch in range(len(first) - 1):
        start, end = first[stretch], first[stretch + 1]
        fix = start
        while fix < end - 1:
            last = _end_of_stay(x, y, fix, end)
            at_an_end = fix == start or last == end - 1
            if last > fix and time[last] - time[fix] >= (min(parked, STAY_AT_ENDS) if at_an_end else parked):
                count = _thin(x, y, start, fix, count, drive)
                start = fix = last
            else:
                fix += 1
        count = _thin(x, y, start, end - 1, count, drive)


@step
def _end_of_stay(x: Floats, y: Floats, start: int, end: int) -> int:
    east, north, last = x[start], y[start], start
    while last + 1 < end and math.hypot(x[last + 1] - east, y[last + 1] - north) <= STAY_RADIUS:
        last += 1
        east += (x[last] - east) / (last - start + 1)
        north += (y[last] - north) / (last - start + 1)
    return last


@step
def _thin(x: Floats, y: Floats, start: int, last: int, count: int, drive: Int64s) -> int:
    """Keep the ends of a drive, and the fixes that are well apart. Return the new count of drives."""
    if last == start:
        return count
    drive[start], kept, size = count, start, 1
    for fix in range(start + 1, last + 1):
        if fix == last or math.hypot(x[fix] - x[kept], y[fix] - y[kept]) >= SPACING:
            if size == MOST_FIXES:
                count, size = count + 1, 0
            drive[fix], kept, size = count, fix, size + 1
    return count + 1
