"""The command that learns speeds from recorded drives."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import rnvrp
from rnvrp.cli.flags.common import given, option
from rnvrp.cli.flags.maps import MapFlags
from rnvrp.cli.flags.roads import NetworkFlags
from rnvrp.cli.outputs import check_outputs, check_page, save_page
from rnvrp.cli.terminal import Terminal
from rnvrp.core.units import DAY, clock_text, duration_text

if TYPE_CHECKING:
    from rnvrp.calibration.result import Calibration


@dataclass(frozen=True)
class DriveFlags:
    """How to read the drives, and what to learn from them."""

    periods: Annotated[int | None, option("Fit", "N", "The most periods in a day. Default: 5.")] = None
    classes_only: Annotated[bool, option("Fit", None, "Give no way speeds of its own.", "--classes-only")] = (
        False
    )
    days: Annotated[str | None, option("Fit", "all|weekdays|weekends", "Which days to learn from.")] = None
    parked: Annotated[
        str | None,
        option("Drives", "DURATION", "Standing this long is parking, and is left out. Default: 3min."),
    ] = None
    places: Annotated[
        Path | None, option("Drives", "FILE", "A table of id, lat and lon, for a log that names its stops.")
    ] = None
    timezone: Annotated[
        str | None, option("Drives", "ZONE", "For times in UTC. Default: that of the positions.")
    ] = None
    date_order: Annotated[
        str | None, option("Drives", "dmy|mdy", "Whether 03/04 has the day or the month first.")
    ] = None
    columns: Annotated[
        list[str] | None,
        option("Drives", "HEADER=MEANING", "What a column holds. May be repeated.", "--column"),
    ] = None
    sheet: Annotated[str | None, option("Drives", "NAME", "The sheet that holds the drives.")] = None
    encoding: Annotated[str | None, option("Drives", "NAME", "The code page of a text file.")] = None


def calibrate(
    terminal: Terminal,
    traces: Annotated[
        list[Path],
        typer.Argument(
            metavar="TRACES",
            help="GPX files, tables of trip,time,lat,lon, logs of from,to,left,arrived, or folders.",
        ),
    ],
    network: Annotated[
        str, typer.Option(metavar="NETWORK", help="The roads that you solve on: a place, a box or a file.")
    ],
    reading: DriveFlags,
    roads: NetworkFlags,
    look: MapFlags,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.csv", help="Save the table, for --traffic.")
    ] = None,
    page: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE.html", help="Where the page goes. Default: beside the table."),
    ] = None,
) -> None:
    """Learn driving speeds from recorded drives.

    The result is a traffic table, and a page that shows how well it predicts drives that it has not seen.
    """
    from rnvrp.calibration.result import table_file
    from rnvrp.tables.recordings.read import files_of

    if output is not None:
        beside = table_file(output).with_suffix(".html")
        page = page or beside
    files = files_of(traces)
    check_outputs([output, page], [*files, network, reading.places, roads.profile])
    check_page(page, look)
    keywords = given(reading)
    keywords["single_roads"] = not keywords.pop("classes_only", False)
    learned = rnvrp.calibrate(
        files, roads.load(network, terminal.progress), progress=terminal.progress, **keywords
    )
    if output is not None:
        learned.save(output)
        terminal.note(f"Saved {output}")
    save_page(terminal, page, lambda: rnvrp.calibration_map(learned, **given(look)))
    terminal.data(_figures(learned))
    _show(terminal, learned)
    if learned.after.mean_error >= learned.before.mean_error:
        terminal.warn("The learned speeds predict no better than empty roads do; more drives may help.")
    elif output is None:
        terminal.note("No table is saved; add -o speeds.csv.")


def _figures(learned: "Calibration") -> dict[str, Any]:
    return {
        "drives": learned.drives,
        "tested": learned.tested,
        "periods": learned.periods,
        "single_roads": learned.single_roads,
        "before": asdict(learned.before),
        "after": asdict(learned.after),
        "passed_over": learned.passed_over,
    }


def _show(terminal: Terminal, learned: "Calibration") -> None:
    changes = ", ".join(clock_text(start % DAY) for start, _ in learned.periods)
    periods = f"change at {changes}" if len(learned.periods) > 1 else "are the same all day"
    ways = f"; ways with their own: {learned.single_roads:,}" * bool(learned.single_roads)
    terminal.line(f"Learned from {learned.drives:,} drives. Speeds {periods}{ways}.")
    both = learned.before, learned.after
    terminal.table(
        (f"On {learned.tested:,} drives held out", "Empty roads", "Learned"),
        [
            ("Mean error", *(f"{each.mean_error:.1%}" for each in both)),
            ("Median error", *(f"{each.median_error:+.1%}" for each in both)),
            (
                "Margin for 9 drives in 10",
                *(duration_text(10 * math.ceil(each.margin / 10)) for each in both),
            ),
        ],
    )
    if learned.passed_over:
        terminal.line("Passed over:")
    for cause, count in learned.passed_over.items():
        terminal.line(f"  {cause}: {count:,}")
