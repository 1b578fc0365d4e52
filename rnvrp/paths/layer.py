"""What the ways of finding paths have in common."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from rnvrp.paths.expansion import Pieces
from rnvrp.paths.rows import Rows
from rnvrp.paths.stop_graph import StopGraph

RowFinder = Callable[[range], Rows]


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
