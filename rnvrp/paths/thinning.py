"""Which pairs keep how many of their paths, when not all are kept.

Good routes join sites that lie near each other. So the sites round an origin fall into rings: the nearest
keep their whole fronts, the next their samples, and the farthest one path. Budgets set the rings' widths.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int64s
from rnvrp.model.instance import Instance
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.windows import vehicles_on

NEAR_STOPS: Final = 30
"""At least so many of the sites nearest to each keep their whole front."""
WHOLE_LABELS: Final = 6_000_000
"""How many labels the searches for whole fronts may make in all, if that reaches more sites."""
SAMPLED_PAIRS: Final = 16_000_000
"""How many pairs keep their samples."""
WHOLE_DEPOTS: Final = 3
"""So many of the first depots keep their whole fronts to and from every stop."""
WHOLE_BYTES_UNDER_TRAFFIC: Final = 500_000_000
"""Under traffic nothing is thinned if the search from a depot needs no more than a site's share of this."""
MOST_ARCS_TRIED_UNDER_TRAFFIC: Final = 50_000
"""On a larger road graph that search is not even tried."""


class Rings(NamedTuple):
    """How many of the sites nearest to an origin keep their whole front, and how many the samples."""

    whole: int
    sampled: int

    def sort(self, lengths: Int64s, wanted: Bools) -> tuple[Bools, Bools]:
        """Tell which of the wanted sites are within each ring, with all that tie for its last place."""
        return _nearest(lengths, wanted, self.whole), _nearest(lengths, wanted, max(self))


def _nearest(lengths: Int64s, wanted: Bools, count: int) -> Bools:
    if np.count_nonzero(wanted) <= count:
        return wanted.copy()
    if count == 0:
        return np.zeros_like(wanted)
    return wanted & (lengths <= np.partition(lengths[wanted], count - 1)[count - 1])


def prices_of_time(instance: Instance, network: RoadNetwork) -> list[float]:
    """Return how many metres a second of driving costs, to each vehicle of a layer that pays for both."""
    return [
        (vehicle.price_per_second + (vehicle.wage_per_hour or 0.0) / 3600) / vehicle.price_per_metre
        for vehicle in vehicles_on(instance, network)
        if vehicle.price_per_metre
    ]
