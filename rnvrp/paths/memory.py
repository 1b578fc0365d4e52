"""Refusing paths that would not fit in memory."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from rnvrp.core.errors import InputError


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
