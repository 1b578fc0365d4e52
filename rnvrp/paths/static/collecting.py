"""From the fronts at the sites to a row of the multigraph."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rnvrp.core.arrays import Int32s, Int64s
from rnvrp.core.jit import kernel
from rnvrp.paths.arcs import static_arcs
from rnvrp.paths.indexing import grown, unsigned
from rnvrp.paths.rows import ArcRows
from rnvrp.paths.static.fronts import SHIFT, TIME
from rnvrp.paths.windows import Windows


class SiteFronts(NamedTuple):
    """Some fronts: each is ``span`` labels from its ``start`` on, of which some may be the same."""

    start: Int32s
    span: Int32s
    labels: Int64s


FrontFinder = Callable[[int], SiteFronts]
"""What finds the fronts from a site to each site. They hold until it is called again."""


class RowCollector:
    """Makes rows of the fronts from each origin, keeping the arcs that the windows allow."""

    def __init__(self, find: FrontFinder, windows: Windows, stops: int) -> None:
        self._find, self._windows, self._stops = find, windows, stops
        self._length, self._time = np.empty((2, 1 << 16), np.int32)

    def rows(self, origins: range) -> ArcRows:
        """Return the rows of some origins."""
        counts = np.zeros((len(origins), len(self._windows.deadline) + 1), np.int32)
        size = 0
        for row, origin in zip(counts, origins, strict=True):
            fronts = self._find(origin)
            if (room := size + int(fronts.span.sum()) + 1) > len(self._length):
                self._length, self._time = grown(self._length, room), grown(self._time, room)
            size = _collect(fronts, self._windows, origin, row, self._length, self._time, size)
            if origin < self._stops:  # The last point is anywhere, which a stop reaches for nothing.
                row[-1], self._length[size], self._time[size] = 1, 0, 0
                size += 1
        return ArcRows(counts, static_arcs(self._length[:size].copy(), self._time[:size].copy()))


@kernel
def _collect(
    fronts: SiteFronts,
    windows: Windows,
    origin: int,
    counts: Int32s,
    lengths: Int32s,
    times: Int32s,
    size: int,
) -> int:
    """Append one origin's arcs to the first ``size``, and return the new size."""
    for target in range(len(fronts.span)):
        before = size
        slowest = windows.deadline[target] - windows.earliest[origin] if target != origin else -1
        always_early = windows.opens[target] - windows.latest[origin]
        for index in range(fronts.start[target], fronts.start[target] + fronts.span[target]):
            label = fronts.labels[unsigned(index)]
            time = label & TIME
            if time <= slowest:
                lengths[unsigned(size)], times[unsigned(size)] = label >> SHIFT, time
                size, slowest = size + 1, time - 1
                if time <= always_early:
                    break
        counts[target] = size - before
    return size
