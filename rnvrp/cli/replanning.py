"""The command that plans again during the day."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final, Literal

import typer

import rnvrp
from rnvrp.cli.command import plan_status
from rnvrp.cli.flags.common import given, option
from rnvrp.cli.flags.dispatch import DayFlags, LockFlags
from rnvrp.cli.flags.inputs import Input, InputFlags
from rnvrp.cli.flags.maps import MapFile, MapFlags
from rnvrp.cli.flags.solver import SearchFlags, SolverFlags
from rnvrp.cli.outputs import check_outputs, check_page
from rnvrp.cli.saved_plans import NoPlanFlags
from rnvrp.cli.solving import Outputs, flags_left_out, hand_out, prepare, read_for
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.core.files import readable_file

if TYPE_CHECKING:
    from rnvrp.model.instance import Instance
    from rnvrp.model.plan import Plan
    from rnvrp.planning.dispatch.changes import Change

_MOST_CHANGES: Final = 60


def replan(
    terminal: Terminal,
    source: Input,
    saved: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan that the drivers have, as JSON.")],
    news: DayFlags,
    locks: LockFlags,
    search: SearchFlags,
    flags: InputFlags,
    look: MapFlags,
    outputs: Outputs = None,
    page: MapFile = None,
    paths: Annotated[
        Literal["all", "shortest", "fastest"] | None,
        option("Solver", "all|shortest|fastest", "Which paths may be driven. Default: as in the plan."),
    ] = None,
    no_plan_flags: NoPlanFlags = False,
) -> int:
    """Keep what has been done, and plan the rest of the day again.

    Add new stops to the input, and take cancelled ones off it. A stop table is read with the flags that the
    plan was solved with, unless they are given anew.

    \b
    rnvrp replan stops.xlsx plan.json --now 11:20 -o plan-1120.json -o drivers-1120.xlsx
    """  # noqa: D301  # The help is not wrapped after a backspace.
    from rnvrp.exports.plan_files import plan_output
    from rnvrp.formats.input_kind import is_stop_table
    from rnvrp.formats.input_options import FILE_OPTIONS

    outputs = [plan_output(output) for output in outputs or ()]
    check_outputs(outputs, [source, saved, news.actual, *flags.files()])
    check_page(page, look)
    SolverFlags(**given(search)).check()
    _check_day(news)
    before = rnvrp.read_plan(saved)
    omitted, typed = flags_left_out(before, flags)
    if no_plan_flags or not omitted:
        omitted = {}
    elif is_stop_table(readable_file(source)):
        terminal.note(f"Using the flags that the plan was solved with: {typed}")
    else:
        # As in `check`, any other input is complete by itself.
        terminal.warn(f"the plan was solved with flags that are not given here: {typed}")
        omitted = {}
    check_outputs(
        outputs, [value for name, value in omitted.items() if name in FILE_OPTIONS and isinstance(value, str)]
    )
    instance, loading = read_for(terminal, source, flags.keywords() | omitted, outputs, page)

    prepare(terminal, SolverFlags(**given(search)))
    plan = rnvrp.replan(
        instance,
        before,
        now=news.now or "",
        actual=news.actual,
        dropped=news.dropped or (),
        restock=not news.no_restock,
        min_gain=news.min_gain,
        paths=paths,
        progress=terminal.progress,
        **locks.keywords(),
        **given(search),
    )
    plan = dataclasses.replace(plan, input_options=omitted | flags.for_plan())
    changes = rnvrp.plan_changes(instance, before, plan)
    listed: dict[str, Any] = {"changes": [dataclasses.asdict(change) for change in changes]}
    hand_out(
        terminal,
        instance,
        plan,
        outputs,
        page,
        look,
        loading,
        listed,
        lambda: _show(terminal, instance, before, changes),
    )
    return plan_status(plan)


def _check_day(news: DayFlags) -> None:
    """Refuse bad values before any roads are loaded."""
    from rnvrp.options.times import parse_clock
    from rnvrp.tables.dates import dated_parts

    if news.now is None:
        raise InputError("--now is needed: the time up to which the day has happened, such as --now 11:20")
    if not dated_parts(news.now):
        with blamed_on("--now"):
            parse_clock(news.now, unit=1)
    if news.actual is not None:
        readable_file(news.actual)


def _show(terminal: Terminal, instance: "Instance", before: "Plan", changes: Sequence["Change"]) -> None:
    terminal.line()
    if not changes:
        terminal.line("Nothing changes for any driver.", "bold")
        return
    terminal.line(f"What changes (the cost was {before.cost:,.2f}):", "bold")
    for change in changes[:_MOST_CHANGES]:
        terminal.line(f"  {change.message[0].upper()}{change.message[1:]}.")
    if len(changes) > _MOST_CHANGES:
        terminal.line(f"  ... and {len(changes) - _MOST_CHANGES:,} more; --json lists them all.")
    timed = {stop.id for stop in instance.stops if stop.windows and not stop.grace}
    if any(
        change.kind == "unserved" and change.old_route is not None and change.stop in timed
        for change in changes
    ):
        terminal.line(
            "To serve a stop late rather than not at all, add --max-late 30min or --late-per-hour COST."
        )
