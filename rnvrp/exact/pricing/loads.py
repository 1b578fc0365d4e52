"""Loads that seldom bind, which pricing leaves out until a solution exceeds them.

Where windows end routes long before the capacity does, comparing loads keeps several times as many labels
for nothing. Without them pricing is a relaxation: its bounds hold, but its routes may be overloaded.
"""

from collections.abc import Callable

import numpy as np

from rnvrp.core.arrays import Bools, Floats
from rnvrp.exact.routes import Routes

_ROOMY = 0.9
"""Loads are relaxed if the routes of a good plan are on average no fuller than this."""

Fill = Callable[[Routes], Floats]
"""Returns the largest share of any limit on load that each of some routes uses."""


class LazyLoads:
    """The loads that pricing could do without, by vehicle type, and the types for which it now does.

    A pricer heeds a change when it is next restricted.
    """

    def __init__(self) -> None:
        self.optional: dict[int, Fill] = {}
        self.relaxed: set[int] = set()

    def relax(self, routes: Routes) -> None:
        """Leave out the loads of the vehicle types that have room to spare on the routes of a good plan."""
        for kind, fill in self.optional.items():
            own = routes.take(routes.kind == kind)
            if own.size and fill(own).mean() <= _ROOMY:
                self.relaxed.add(kind)

    def enforce(self, routes: Routes) -> None:
        """Count the loads of the vehicle types of some routes, from now on."""
        self.relaxed -= set(routes.kind.tolist())

    def exceeded(self, routes: Routes) -> Bools:
        """Tell which routes are overloaded."""
        flags = np.zeros(routes.size, np.bool_)
        for kind, fill in self.optional.items():
            own = routes.kind == kind
            flags[own] = fill(routes.take(own)) > 1
        return flags
