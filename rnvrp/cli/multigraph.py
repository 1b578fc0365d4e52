"""The command that builds the multigraph of an instance."""

from pathlib import Path
from typing import Annotated

import typer

from rnvrp.cli.flags.inputs import Input, InputFlags
from rnvrp.cli.flags.solver import PathsFlag, Threads
from rnvrp.cli.outputs import check_outputs, keep_roads
from rnvrp.cli.terminal import Terminal
from rnvrp.core.clock import now


def multigraph(
    terminal: Terminal,
    source: Input,
    flags: InputFlags,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.csv", help="Save the arcs as from,to,length,time."),
    ] = None,
    paths: PathsFlag = "all",
    prune: Annotated[
        bool,
        typer.Option(
            help="Drop the arcs that the windows make useless (default), or keep them.", show_default=False
        ),
    ] = True,
    threads: Threads = None,
) -> None:
    """Find the Pareto paths between all stops, and print statistics."""
    from rnvrp.exports.multigraph_csv import multigraph_output, write_multigraph
    from rnvrp.paths.build import build_paths
    from rnvrp.paths.multigraph import multigraph_statistics
    from rnvrp.planning.request import thread_count

    check_outputs([output and multigraph_output(output)], [source, *flags.files()])
    instance = flags.read(source, terminal.progress)
    keep_roads([output], instance)
    began = now()
    graph = build_paths(
        instance, paths=paths, prune=prune, threads=thread_count(threads), progress=terminal.progress
    ).graph
    figures = {**multigraph_statistics(graph), "seconds": round(now() - began, 4)}
    if output is not None:
        write_multigraph(instance, graph, output)
        terminal.note(f"Saved {output}")
    terminal.data(figures)
    units = {} if instance.network.direct else {"total_length": " (m)", "total_time": " (s)"}
    labels = {name: name.replace("_", " ").capitalize() + units.get(name, "") for name in figures}
    terminal.table(("", ""), [(labels[name], f"{value:,}") for name, value in figures.items()])
