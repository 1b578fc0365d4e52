"""The commands that need roads alone."""

import math
from pathlib import Path
from typing import Annotated, Any, Final

import typer

import rnvrp
from rnvrp.cli.command import INCOMPLETE
from rnvrp.cli.flags.common import given
from rnvrp.cli.flags.maps import MapFile, MapFlags
from rnvrp.cli.flags.roads import NetworkFlags, Source
from rnvrp.cli.outputs import check_outputs, check_page, save_page
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError
from rnvrp.core.units import duration_text

_MOST_EXAMPLES: Final = 8
_LONG_DRIVE: Final = 4 * 3600


def network(
    terminal: Terminal,
    source: Source,
    flags: NetworkFlags,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Save as .rnvrp (whole), .csv, .graphml or .gpkg."
        ),
    ] = None,
    prepare: Annotated[
        bool, typer.Option("--prepare", help="Also do now all the work that does not depend on the stops.")
    ] = False,
    traffic: Annotated[
        str | None,
        typer.Option(metavar="rush-hour|FILE", help="With --prepare, prepare for these speeds too."),
    ] = None,
) -> None:
    """Build and cache a road network.

    The report says what was kept, dropped and guessed.
    """
    from rnvrp.network.storage import network_format

    check_outputs([output], [source, flags.profile, traffic])
    if output is not None:
        network_format(output)
    if traffic is not None and not prepare:
        raise InputError("--traffic makes a difference here only with --prepare")
    speeds = None if traffic is None else _traffic_by_the_clock(traffic, [])
    roads = flags.load(source, terminal.progress)
    if output is not None:
        rnvrp.save_network(roads, output)
        terminal.note(f"Saved {output}")
    if prepare:
        rnvrp.prepare_network(roads, traffic=speeds, progress=terminal.progress)
        terminal.note("The roads are prepared.")
    report = {"source": roads.source, "nodes": roads.node_count, "arcs": roads.arc_count, **roads.report}
    terminal.data(report)
    rows = [
        (name.replace("_", " ").capitalize(), _text(value)) for name, value in report.items() if value != []
    ]
    terminal.table(("", ""), rows, left=(0, 1))


def paths(
    terminal: Terminal,
    source: Source,
    origin: Annotated[str, typer.Argument(metavar="FROM", help="LAT,LON or a node id.")],
    target: Annotated[str, typer.Argument(metavar="TO", help="LAT,LON or a node id.")],
    flags: NetworkFlags,
    look: MapFlags,
    page: MapFile = None,
    traffic: Annotated[
        str | None,
        typer.Option(
            metavar="PRESET|FILE", help="Speeds through the day: daytime, rush-hour, or your own table."
        ),
    ] = None,
    departure: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When to leave, such as 08:15, for traffic and timed bans."),
    ] = None,
    day: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The date, for timed bans. Default: a Tuesday.")
    ] = None,
    close: Annotated[
        list[str] | None,
        typer.Option(metavar="ROAD[@HOURS]", help="Close a street, a way or an area, as for solve."),
    ] = None,
) -> int:
    """List the Pareto paths between two points.

    These are the paths that are not both longer and slower than another.
    """
    from rnvrp.options.closures import read_closures
    from rnvrp.options.flags import parse_clock, parse_day, parse_position

    check_page(page, look)
    start, end = parse_position(origin), parse_position(target)
    leaves = None if departure is None else parse_clock(departure)
    # Times of day hold on the day of the departure, and on the next if a long drive would pass midnight.
    days = [] if leaves is None else [(leaves, math.inf), (leaves + _LONG_DRIVE, math.inf)]
    when: dict[str, Any] = {
        "traffic": None if traffic is None else _traffic_by_the_clock(traffic, days),
        "departure": leaves,
    }
    date = None if day is None else parse_day(day)
    closures = read_closures(close or (), days)
    roads = flags.load(source, terminal.progress)
    if departure is not None and traffic is None and not (roads.timed or closures):
        raise InputError(
            "--departure makes a difference only under traffic, as these roads have no timed rules: "
            "add --traffic rush-hour, or your own table"
        )
    front = rnvrp.pareto_paths(roads, start, end, day=date, closures=closures, **when)
    terminal.data(
        {"paths": [{"length": path.length, "time": path.time, "nodes": path.nodes} for path in front]}
    )
    if not front:
        terminal.line(f"No road leads from {origin} to {target}.")
        return INCOMPLETE
    quickest = min(path.time for path in front)
    rows = [
        (
            str(number),
            f"{path.length:,.0f} m",
            duration_text(path.time),
            f"+{path.length - front[0].length:,.0f} m",
            f"+{path.time - quickest:,.1f} s",
        )
        for number, path in enumerate(front, start=1)
    ]
    time = "Least time" if traffic and not departure else "Time"
    terminal.table(("Path", "Length", time, "Over shortest", "Over fastest"), rows, left=())
    save_page(terminal, page, lambda: rnvrp.paths_map(roads, start, end, front=front, **when, **given(look)))
    return 0


def _traffic_by_the_clock(name: str, days: list[tuple[float, float]]) -> "rnvrp.Traffic":
    if name == "thesis":
        raise InputError("the 'thesis' traffic is stretched over shifts: use 'rush-hour', or a table")
    return rnvrp.read_traffic(name, shifts=days)


def _text(value: Any) -> str:
    if isinstance(value, list):
        more = f" and {len(value) - _MOST_EXAMPLES:,} more" if len(value) > _MOST_EXAMPLES else ""
        return ", ".join(map(str, value[:_MOST_EXAMPLES])) + more
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int | float) else str(value)
