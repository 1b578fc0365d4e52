"""Indexing, grouping and growing arrays, and the depth-first walk that orders graphs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Bools, Int32s, Int64s, offsets
from rnvrp.core.jit import kernel, step

Integers = NDArray[np.integer[Any]]

signed: Any = np.int64
"""Inside a kernel ``int`` leaves a 32-bit number as it is, and a variable must keep one type."""
unsigned: Any = np.uint64
"""An index made unsigned spares a hot loop the test for counting from the end."""


def group_by(keys: Integers, groups: int) -> tuple[Int64s, Int64s]:
    """Return where each key's run starts once sorted, and the stable order that sorts the keys."""
    first = offsets(np.bincount(keys, minlength=groups))
    order = np.empty(len(keys), np.int64)
    _scatter(np.ascontiguousarray(keys, np.int64), first.copy(), order)
    return first, order


@kernel
def _scatter(keys: Int64s, cursor: Int64s, order: Int64s) -> None:
    for index in range(len(keys)):
        order[cursor[keys[index]]] = index
        cursor[keys[index]] += 1


def grown(array: Any, size: int = 0) -> Any:
    """Return a copy of an array with at least twice the room. The new elements hold anything."""
    larger = np.empty(max(2 * len(array), size, 16), array.dtype).view(type(array))
    larger[: len(array)] = array
    return larger


class DepthFirst(NamedTuple):
    """Room for a depth-first walk. Between walks no node is ``seen``."""

    order: Int32s
    seen: Bools
    path: Int32s
    cursor: Int64s


def new_walk(nodes: int) -> DepthFirst:
    """Make room to walk a graph of so many nodes."""
    return DepthFirst(
        np.empty(nodes, np.int32),
        np.zeros(nodes, np.bool_),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int64),
    )


@kernel
def postorder(first: Int64s, neighbour: Int32s, roots: Int32s, walk: DepthFirst) -> int:
    """List in ``walk.order`` the nodes that ``roots`` reach, and return how many there are.

    If the graph has no cycle, each node comes after all that it reaches.
    """
    count = 0
    for index in range(len(roots)):
        depth = -1 if walk.seen[roots[index]] else 0
        walk.seen[roots[index]] = True
        walk.path[0], walk.cursor[0] = roots[index], first[roots[index]]
        while depth >= 0:
            node, link = walk.path[depth], walk.cursor[depth]
            while link < first[node + 1] and walk.seen[neighbour[link]]:
                link += 1
            if link == first[node + 1]:
                walk.order[count] = node
                count += 1
                depth -= 1
            else:
                walk.cursor[depth] = link + 1
                depth += 1
                walk.seen[neighbour[link]] = True
                walk.path[depth], walk.cursor[depth] = neighbour[link], first[neighbour[link]]
    for index in range(count):
        walk.seen[walk.order[index]] = False
    return count


def reached(first: Int64s, neighbour: Int32s, roots: Int32s) -> Int32s:
    """Return the nodes that ``roots`` reach, in postorder."""
    walk = new_walk(len(first) - 1)
    return walk.order[: postorder(first, neighbour, roots, walk)].copy()


@step
def last_within(values: Integers, low: int, high: int, most: int) -> int:
    """Return the place of the last of some sorted values that is at most ``most``, or else ``low - 1``."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] <= most:
            low = middle + 1
        else:
            high = middle
    return low - 1
