"""Driving an arc under traffic, period by period."""

from bisect import bisect_right

from rnvrp.model.arc_speeds import speed_factors
from rnvrp.model.traffic import Traffic
from rnvrp.network.roads import RoadNetwork


class Speeds:
    """Turns free-flow seconds into clock time, under traffic or without it."""

    def __init__(self, network: RoadNetwork, traffic: Traffic | None) -> None:
        self._factors = None if traffic is None else speed_factors(traffic, network)
        self._changes = () if traffic is None else traffic.changes

    @property
    def constant(self) -> bool:
        """Whether a drive takes as long whenever it starts."""
        return self._factors is None

    def drive(self, arc: int, free_flow: float, clock: float) -> float:
        """Return when a drive along an arc ends, given its free-flow seconds and when it starts."""
        if self._factors is None:
            return clock + free_flow
        groups, table = self._factors
        group = groups.item(arc)
        period = bisect_right(self._changes, clock)
        while period < len(self._changes):
            covered = (self._changes[period] - clock) * table.item(group, period)
            if covered >= free_flow:
                break
            free_flow -= covered
            clock = self._changes[period]
            period += 1
        return clock + free_flow / table.item(group, period)
