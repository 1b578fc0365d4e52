"""The command that makes instances."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import rnvrp
from rnvrp.cli.flags.common import given, option, refuse
from rnvrp.cli.flags.roads import NetworkFlags
from rnvrp.cli.outputs import check_outputs
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress

if TYPE_CHECKING:
    from rnvrp.model.instance import Instance


@dataclass(frozen=True)
class RecipeFlags:
    """What kind of instance to generate."""

    recipe: Annotated[
        str | None,
        option(
            "Recipe",
            "NAME",
            "delivery (default): a realistic day; day: one-hour windows; open: no windows; "
            "tight, traffic, narrow, wide or greedy: after Ben Ticha's thesis.",
        ),
    ] = None
    layout: Annotated[
        str | None, option("Recipe", "uniform|clustered", "How the stops are spread. Default: uniform.")
    ] = None
    clusters: Annotated[int | None, option("Recipe", "N", "How many clusters, with --layout clustered.")] = (
        None
    )
    depot: Annotated[
        str | None, option("Recipe", "WHERE", "random (default), centre, LAT,LON or a node id.")
    ] = None
    uncapacitated: Annotated[
        bool, option("Recipe", None, "Leave out demands and capacity.", "--uncapacitated")
    ] = False
    traffic: Annotated[
        Literal["thesis"] | None, option("Recipe", "thesis", "Add that preset's two peaks of congestion.")
    ] = None
    timed_on: Annotated[
        str | None,
        option(
            "Recipe",
            "shortest|fastest",
            "The paths on which the windows are sure to hold. Default: shortest.",
        ),
    ] = None
    horizon: Annotated[
        float | None, option("Recipe", "TRIPS", "The shift, in longest round trips to one stop.")
    ] = None
    demand: Annotated[int | None, option("Recipe", "N", "One demand for all stops. A van holds 200.")] = None
    free_flow_windows: Annotated[
        bool,
        option(
            "Recipe", None, "Let the windows ignore the traffic. They may not hold.", "--free-flow-windows"
        ),
    ] = False

    def keywords(self) -> dict[str, Any]:
        """Return the flags that were given."""
        from rnvrp.options.flags import parse_position

        keywords = given(self)
        keywords["capacitated"] = not keywords.pop("uncapacitated", False)
        if self.depot not in (None, "random", "centre"):
            keywords["depot"] = parse_position(self.depot)
        return keywords


def generate(
    terminal: Terminal,
    source: Annotated[
        str,
        typer.Argument(
            metavar="NETWORK", help="A place, a box or a file of roads; planar:NODES; or a Solomon file."
        ),
    ],
    recipe: RecipeFlags,
    flags: NetworkFlags,
    customers: Annotated[int, typer.Option(metavar="N", help="How many stops.")],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="Save as .json, or as .vrp for other solvers."),
    ],
    seed: Annotated[
        int,
        typer.Option(
            metavar="N", help="The same seed gives the same instance. Default: 1.", show_default=False
        ),
    ] = 1,
    correlation: Annotated[
        Literal["strong", "weak", "none"] | None,
        option(
            "Recipe",
            "strong|weak|none",
            "How closely times follow lengths on planar and Solomon networks. Default: weak.",
        ),
    ] = None,
    with_network: Annotated[
        bool,
        typer.Option("--with-network", help="Save the roads beside it, so that it solves anywhere offline."),
    ] = False,
    paths: Annotated[
        Literal["shortest", "fastest"] | None,
        option("A .vrp file", "shortest|fastest", "The paths of its matrix. Default: shortest."),
    ] = None,
    weight: Annotated[
        Literal["length", "time", "both"] | None,
        option(
            "A .vrp file",
            "length|time|both",
            "What its matrix holds. Default: time if there are windows, else length.",
        ),
    ] = None,
) -> None:
    """Make a feasible instance on any network."""
    check_outputs([output], [source, flags.profile])
    matrix: dict[str, Any] = {name: value for name, value in (("paths", paths), ("weight", weight)) if value}
    extension = output.suffix.lower()
    if extension not in (".json", ".vrp"):
        raise InputError(f"{output}: an instance is saved as .json or .vrp; name the file accordingly")
    refuse(matrix if extension == ".json" else {"with_network": with_network}, f"with a {extension} file")

    instance = _generated(source, customers, seed, correlation, recipe, flags, terminal.progress)
    if extension == ".vrp":
        rnvrp.write_vrplib(instance, output, progress=terminal.progress, **matrix)
    else:
        rnvrp.write_instance(instance, output, with_network=with_network)
    terminal.data({"name": instance.name, "stops": len(instance.stops), "file": str(output)})
    terminal.line(f"Saved {instance.name}, with {len(instance.stops):,} stops, as {output}")


def _generated(
    source: str,
    customers: int,
    seed: int,
    correlation: str | None,
    recipe: RecipeFlags,
    flags: NetworkFlags,
    progress: OnProgress,
) -> "Instance":
    synthetic: dict[str, Any] = {"correlation": correlation or "weak", "seed": seed}
    if _is_solomon_file(source):
        refuse(given(recipe) | given(flags), "with a Solomon file")
        return rnvrp.modified_solomon(source, customers=customers, **synthetic)
    if source.startswith("planar:"):
        refuse(given(flags), "with a planar network")
        if not (nodes := source.removeprefix("planar:")).isdecimal():
            raise InputError(f"{source}: give the number of nodes, as in planar:100")
        roads = rnvrp.planar_network(int(nodes), **synthetic)
    else:
        refuse({"correlation": correlation}, "with real roads")
        roads = flags.load(source, progress)
    return rnvrp.generate(roads, customers=customers, seed=seed, progress=progress, **recipe.keywords())


def _is_solomon_file(source: str) -> bool:
    from rnvrp.formats.input_kind import input_kind

    try:
        return input_kind(Path(source)) == "solomon"
    except (OSError, ValueError):
        return False
