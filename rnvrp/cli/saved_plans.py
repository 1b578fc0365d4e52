"""The commands that check and draw a saved plan."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import rnvrp
from rnvrp.cli import vroom
from rnvrp.cli.command import INCOMPLETE, plan_status
from rnvrp.cli.flags.common import given
from rnvrp.cli.flags.inputs import Input, InputFlags
from rnvrp.cli.flags.maps import MapFlags
from rnvrp.cli.outputs import check_page, save_page
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError
from rnvrp.core.files import readable_file
from rnvrp.core.units import clock_text

if TYPE_CHECKING:
    from rnvrp.model.instance import Instance
    from rnvrp.model.plan import Plan
    from rnvrp.model.traffic import Traffic


NoPlanFlags = Annotated[
    bool,
    typer.Option(
        "--no-plan-flags", help="Read a stop table without the flags that the plan was solved with."
    ),
]


def check(
    terminal: Terminal,
    source: Input,
    saved: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan saved as JSON, or VROOM's answer.")],
    flags: InputFlags,
    no_plan_flags: NoPlanFlags = False,
) -> int:
    """Replay a saved plan, and list the rules that it breaks.

    A stop table is read with the flags that the plan was solved with, unless they are given anew. With
    --traffic, a plan made for other speeds is driven through it, to show which stops it would reach late.
    """
    from rnvrp.cli.summaries import replay_figures, show_replay

    plan = vroom.read_answer(terminal, source, saved, flags) or rnvrp.read_plan(saved)
    instance, traffic, hint = _as_solved(terminal, source, plan, flags, recall=not no_plan_flags)
    replay = rnvrp.check(instance, plan, traffic=traffic)
    violations = [dataclasses.asdict(violation) for violation in replay.violations]
    terminal.data(
        {
            "ok": replay.ok,
            **replay_figures(replay),
            "violations": violations,
            "unserved": [left.stop for left in plan.unserved if left.kind != "optional"],
        }
    )
    show_replay(terminal, instance, replay)
    if plan.now is not None:
        terminal.line(f"What had begun by {clock_text(plan.now)} is taken as fact.")
    if any(left.kind != "optional" for left in plan.unserved):
        terminal.line("It leaves required stops unserved.")
    if not replay.ok and traffic is None:
        terminal.note(hint)
    return plan_status(plan) if replay.ok else INCOMPLETE


def draw(
    terminal: Terminal,
    source: Input,
    flags: InputFlags,
    look: MapFlags,
    page: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="Where the map goes.")],
    saved: Annotated[
        Path | None, typer.Argument(metavar="PLAN", help="A plan saved as JSON, or VROOM's answer.")
    ] = None,
    no_plan_flags: NoPlanFlags = False,
) -> None:
    """Draw a saved plan, or with none just the stops.

    A stop table is read with the flags that the plan was solved with, unless they are given anew.
    """
    check_page(page, look)
    if saved is None:
        instance, plan, traffic = flags.read(source, terminal.progress), None, None
    else:
        plan = vroom.read_answer(terminal, source, saved, flags) or rnvrp.read_plan(saved)
        instance, traffic, hint = _as_solved(terminal, source, plan, flags, recall=not no_plan_flags)
        if faults := rnvrp.check(instance, plan).violations:
            terminal.warn(f"the plan fails its check, first with: {faults[0]}. {hint}")
    save_page(terminal, page, lambda: rnvrp.plan_map(instance, plan, traffic=traffic, **given(look)))
    terminal.data({"map": str(page)})


def _as_solved(
    terminal: Terminal, source: Path, plan: "Plan", flags: InputFlags, *, recall: bool
) -> tuple["Instance", "Traffic | None", str]:
    """Return the instance of a plan, any traffic that it was not made for, and what to say if it fails."""
    from rnvrp.formats.input_kind import is_stop_table

    keywords = flags.keywords()
    omitted = {name: value for name, value in plan.input_options.items() if name not in keywords}
    hint = "A plan holds only for the input and the flags that it was solved with."
    # Any other input is complete by itself, and a plan must not loosen the rules that it is checked against.
    recalled = plan.input_options if recall and is_stop_table(readable_file(source)) else {}
    if omitted and recalled:
        terminal.note(f"Using the flags that the plan was solved with: {_typed(omitted)}")
        keywords |= omitted
    elif omitted:
        hint = f"The plan was solved with flags that were not given here: {_typed(omitted)}"
    instance = rnvrp.read_instance(source, progress=terminal.progress, **keywords)
    if flags.traffic is not None and (faults := rnvrp.check(instance, plan).violations):
        planned_for = None
        if (earlier := recalled.get("traffic")) is not None:
            with suppress(InputError):  # Its table may be gone, and the faults then say more.
                planned_for = rnvrp.read_traffic(earlier, shifts=[each.shift for each in instance.vehicles])
        as_planned = dataclasses.replace(instance, traffic=planned_for)
        if len(rnvrp.check(as_planned, plan).violations) < len(faults):
            return as_planned, instance.traffic, hint
    return instance, None, hint


def _typed(keywords: Mapping[str, Any]) -> str:
    """Return keywords of ``read_instance`` as they are typed in the current folder."""
    from rnvrp.formats.input_options import files_relative
    from rnvrp.options.keywords import as_typed

    return as_typed(files_relative(keywords, Path()))
