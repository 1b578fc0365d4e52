"""What the ways of finding paths have in common, and running one of them on several threads."""

import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, Protocol

from rnvrp.paths.expansion import Pieces
from rnvrp.paths.rows import ArcRows
from rnvrp.paths.stop_graph import StopGraph

RowFinder = Callable[[range], ArcRows]


class PairArc(NamedTuple):
    """An arc of the multigraph, which is the ``nth`` from one site to another."""

    origin: int
    target: int
    nth: int
    length: int
    time: int


class Layer(Protocol):
    """The paths between the sites of one network. ``thinned`` tells whether some may have been left out."""

    thinned: bool

    def prepare(self) -> int:
        """Contract the roads, and return how many origins can be searched from in a moment."""

    def row_finder(self, stops: int) -> RowFinder:
        """Return a function, for one thread, that finds rows. The first sites are the ``stops``."""

    def cancel(self) -> None:
        """Tell the row finders in other threads that their rows are no longer wanted."""

    def path(self, arc: PairArc) -> Pieces:
        """Return the pieces of an arc of the multigraph."""

    def stop_graph(self, *, contracted: bool) -> StopGraph:
        """Return the graph between the sites."""


def rows_in_order(
    layer: Layer, sites: int, stops: int, threads: int
) -> Generator[tuple[range, ArcRows], None, None]:
    """Yield the rows of a layer in order, found a slice at a time so that Ctrl-C is heard."""
    size = min(layer.prepare(), -(-sites // max(threads, 1)))
    slices = [range(first, min(first + size, sites)) for first in range(0, sites, size)]
    local = threading.local()

    def find(origins: range) -> tuple[range, ArcRows]:
        if not hasattr(local, "finder"):
            local.finder = layer.row_finder(stops)
        return origins, local.finder(origins)

    if threads <= 1:
        yield from map(find, slices)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        pending: deque[Future[tuple[range, ArcRows]]] = deque()
        for origins in slices:
            pending.append(pool.submit(find, origins))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BaseException:
        layer.cancel()  # Only the main thread hears Ctrl-C, and it must wait for the others.
        raise
    finally:
        pool.shutdown(cancel_futures=True)
