"""Putting the rows of a multigraph together, within the memory that there is."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Int32s
from rnvrp.core.errors import InputError
from rnvrp.core.jit import kernel
from rnvrp.paths.arcs import Arcs
from rnvrp.paths.multigraph import Multigraph
from rnvrp.paths.rows import ArcRows

MAX_ARCS: Final = (1 << 31) - 1


class _Column:
    """An array that is appended to, and grows in place to the size that it seems to be heading for."""

    def __init__(self, dtype: type) -> None:
        self._values: Any = np.empty(0, dtype)
        self.size = 0

    def append(self, values: Any, share_done: float) -> None:
        end = self.size + len(values)
        if end > len(self._values):
            expected = int(end / share_done * 1.1)
            if self.size:
                self._values.resize(min(expected, 2 * end), refcheck=False)
            else:
                self._values = np.empty(min(expected, end + (1 << 26)), self._values.dtype)
        self._values[self.size : end] = values
        self.size = end

    def finish(self) -> Any:
        self._values.resize(self.size, refcheck=False)
        return self._values


class Assembly:
    """A multigraph under construction, to which rows are added in order."""

    def __init__(self, layers: int, points: int, *, traffic: bool) -> None:
        self._points = points
        self._pairs = 0
        self._check_room(4.0 * layers * points**2, 0)
        self._first = np.zeros(layers * points**2 + 1, np.int32)
        self._columns = [_Column(kind) for kind in (np.int32, np.int32, np.int64, np.float64, np.float64)]
        if traffic:
            self._columns[2].append([0], 1.0)

    def add(self, rows: ArcRows) -> None:
        """Append the next rows."""
        lengths, _, _, breakpoints, _ = self._columns
        first = self._first[self._pairs + 1 : self._pairs + 1 + rows.counts.size]
        _accumulate(rows.counts.ravel(), lengths.size, first)
        self._pairs += rows.counts.size
        share = self._pairs / (len(self._first) - 1)
        arcs: tuple[Any, ...] = rows.arcs._replace(
            breakpoint_first=rows.arcs.breakpoint_first[1:] + breakpoints.size
        )
        held = sum((c.size + len(new)) * new.itemsize for c, new in zip(self._columns, arcs, strict=True))
        # The first rows may not be typical, so they are trusted to tell the size of a tenth at most.
        scale = min(1 / share, 10.0) if share < 0.02 else 1 / share
        self._check_room(self._first.nbytes + held * scale, (lengths.size + len(rows.arcs.length)) * scale)
        for column, values in zip(self._columns, arcs, strict=True):
            column.append(values, share)

    def finish(self) -> Multigraph:
        """Return the multigraph."""
        return Multigraph(self._points, self._first, Arcs(*(column.finish() for column in self._columns)))

    def _check_room(self, size: float, arcs: float) -> None:
        if arcs > MAX_ARCS:
            raise too_large(self._points - 1, f"more than {MAX_ARCS:,} arcs, which is the limit")
        if size > (memory := machine_memory()):
            raise too_large(
                self._points - 1, f"{size / 1e9:,.1f} GB or more, and this machine has {memory / 1e9:,.1f} GB"
            )


@kernel
def _accumulate(counts: Int32s, total: int, ends: Int32s) -> None:
    for pair in range(len(counts)):
        total += counts[pair]
        ends[pair] = total


def too_large(sites: int, need: str) -> InputError:
    """Return the error for a multigraph that does not fit."""
    return InputError(
        f"the paths between {sites:,} stops and depots need {need}: "
        "split the stops into areas, or keep only the shortest or the fastest paths"
    )


@cache
def machine_memory() -> float:
    """Return the bytes of memory that this process may use: the machine's, or a container's if less."""
    physical = math.inf
    with suppress(AttributeError, OSError, ValueError):  # Windows does not tell.
        physical = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(physical, container_memory(Path("/")))


def container_memory(root: Path) -> float:
    """Return the least limit on memory of the Linux control groups that this process is in."""
    least = math.inf
    for file in _limit_files(root):
        with suppress(OSError, ValueError):  # With no limit, it says "max".
            least = min(least, int(file.read_text()))
    return least


def _limit_files(root: Path) -> Iterator[Path]:
    """List the files of the process's group and of those above it, as a container sees only some of them."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for folder in (group, *group.parents):
                if not controllers:
                    yield root / "sys/fs/cgroup" / folder / "memory.max"
                elif "memory" in controllers.split(","):  # version 1
                    yield root / "sys/fs/cgroup/memory" / folder / "memory.limit_in_bytes"
