"""Matched drives as the fit takes them, and their times under a traffic."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s, offsets
from rnvrp.core.jit import kernel
from rnvrp.core.units import DAY
from rnvrp.model.arc_speeds import speed_factors
from rnvrp.model.traffic import Traffic
from rnvrp.network.roads import RoadNetwork


class Observations(NamedTuple):
    """Drives, each of so many ``steps`` from fix to fix, each of so many ``stretches`` of arcs, in order.

    A drive has a ``trace`` and a ``vehicle``. A step starts at ``clock`` and lasts ``seconds``. A stretch
    is some ``metres`` of an ``arc``, and takes ``free`` seconds on empty roads, the turn onto it included.
    """

    trace: Int64s
    vehicle: Int64s
    steps: Int64s
    clock: Floats
    seconds: Floats
    stretches: Int64s
    arc: Int32s
    free: Floats
    metres: Floats

    @property
    def drives(self) -> int:
        """The number of drives."""
        return len(self.steps)

    @property
    def departures(self) -> Floats:
        """The clock at which each drive starts."""
        return self.clock[offsets(self.steps)[:-1]]

    @property
    def durations(self) -> Floats:
        """The seconds that each drive took."""
        return self.by_drive(self.seconds)

    @property
    def times_of_day(self) -> Floats:
        """The time of day halfway through each step."""
        return (self.clock + self.seconds / 2) % DAY

    def by_step(self, of_stretches: Floats) -> Floats:
        """Add up a figure of the stretches."""
        return np.add.reduceat(of_stretches, offsets(self.stretches)[:-1])

    def by_drive(self, of_steps: Floats) -> Floats:
        """Add up a figure of the steps."""
        return np.add.reduceat(of_steps, offsets(self.steps)[:-1])

    def only(self, drives: Bools) -> "Observations":
        """Return some of the drives."""
        steps = np.repeat(drives, self.steps)
        stretches = np.repeat(steps, self.stretches)
        return Observations(
            *(self.trace[drives], self.vehicle[drives], self.steps[drives]),
            *(self.clock[steps], self.seconds[steps], self.stretches[steps]),
            *(self.arc[stretches], self.free[stretches], self.metres[stretches]),
        )


def joined(parts: Sequence[Observations]) -> Observations:
    """Return the drives of several observations together."""
    return Observations._make(np.concatenate(columns) for columns in zip(*parts, strict=True))


def predicted(observed: Observations, network: RoadNetwork, traffic: Traffic | None) -> Floats:
    """Return the seconds that each drive would take along its roads, if every day had this traffic."""
    if traffic is None:
        return observed.by_drive(observed.by_step(observed.free))
    group, factors = speed_factors(traffic, network)
    first, seconds = offsets(observed.stretches)[offsets(observed.steps)], np.empty(observed.drives)
    ends = np.array([*(change for change in traffic.changes if change < DAY), float(DAY)])
    _drive(first, observed.departures % DAY, group[observed.arc], observed.free, factors, ends, seconds)
    return seconds


@kernel
def _drive(
    first: Int64s,
    departures: Floats,
    group: Int32s,
    free: Floats,
    factors: Floats,
    ends: Floats,
    seconds: Floats,
) -> None:
    for drive in range(len(departures)):
        clock, period, midnight = departures[drive], 0, 0.0
        for stretch in range(first[drive], first[drive + 1]):
            left = free[stretch]
            while True:
                factor = factors[group[stretch], period]
                room = max(midnight + ends[period] - clock, 0.0) * factor
                if left < room:
                    break
                clock, left, period = max(clock, midnight + ends[period]), left - room, period + 1
                if period == len(ends):
                    period, midnight = 0, midnight + DAY
            clock += left / factor
        seconds[drive] = clock - departures[drive]
