"""The flags that say which roads to load."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rnvrp.cli.flags.common import given, option, with_input_options
from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress
from rnvrp.options.flags import parse_length
from rnvrp.options.keywords import in_group

if TYPE_CHECKING:
    from rnvrp.network.roads import RoadNetwork

Source = Annotated[
    str,
    typer.Argument(metavar="NETWORK", help="A place name, a box SOUTH,WEST,NORTH,EAST, or a file of roads."),
]


@dataclass(frozen=True)
@with_input_options(in_group("roads"))
class RoadFlags:
    """How OpenStreetMap data becomes roads."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def keywords(self) -> dict[str, Any]:
        """Return the flags that were given."""
        return given(self) | ({"avoid": ",".join(self.avoid)} if self.avoid else {})


@dataclass(frozen=True)
class NetworkFlags(RoadFlags):
    """How to load a network by itself."""

    radius: Annotated[
        str | None, option("Roads", "LENGTH", "Download this far round a place or LAT,LON, such as 3km.")
    ] = None
    box: Annotated[
        str | None, option("Roads", "S,W,N,E", "Read only this part of an OpenStreetMap file.")
    ] = None
    refresh: Annotated[bool, option("Roads", None, "Download and build again.", "--refresh")] = False

    def load(self, source: str, progress: OnProgress) -> "RoadNetwork":
        """Load the network."""
        from rnvrp.sources.kinds import typed_numbers
        from rnvrp.sources.load import load_network

        keywords = self.keywords()
        if self.radius is not None:
            keywords["radius"] = parse_length(self.radius)
        if self.box is not None:
            keywords["box"] = typed_numbers(self.box)
            if len(keywords["box"] or ()) != 4:
                raise InputError(f"--box takes SOUTH,WEST,NORTH,EAST in degrees, not {self.box!r}")
        return load_network(source, progress=progress, **keywords)
