"""The commands that make plans."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import rnvrp
from rnvrp.cli import vroom
from rnvrp.cli.command import plan_status
from rnvrp.cli.flags.common import given, refuse
from rnvrp.cli.flags.dispatch import StartFlags
from rnvrp.cli.flags.inputs import Input, InputFlags
from rnvrp.cli.flags.maps import MapFile, MapFlags
from rnvrp.cli.flags.solver import PathsFlag, SolverFlags
from rnvrp.cli.outputs import check_outputs, check_page, keep_roads, save_page
from rnvrp.cli.terminal import Terminal
from rnvrp.core.clock import now
from rnvrp.core.files import readable_file

if TYPE_CHECKING:
    from rnvrp.model.instance import Instance
    from rnvrp.model.plan import Plan
    from rnvrp.verify.violations import Violation

Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save as .json, .xlsx, .csv, .geojson, .gpx or .sol. May be repeated.",
    ),
]


def demo(
    terminal: Terminal,
    page: Annotated[Path, typer.Option("--map", metavar="FILE.html", help="Where the map goes.")] = Path(
        "rnvrp-demo.html"
    ),
) -> int:
    """Plan a courier's morning in Helsinki, offline, and draw it."""
    check_page(page, MapFlags())
    from rnvrp.cli.summaries import show_comparison, show_plan
    from rnvrp.formats.plan_json import plan_to_dict

    instance = rnvrp.demo_instance()
    prepare(terminal, SolverFlags(), instance)
    plans = rnvrp.compare(instance, iterations=10_000, progress=terminal.progress)
    save_page(terminal, page, lambda: rnvrp.plan_map(instance, plans["all"]))
    terminal.data(plan_to_dict(plans["all"]))
    show_plan(terminal, instance, plans["all"])
    terminal.line()
    show_comparison(terminal, instance, plans)
    terminal.line(f"Open {page} in a browser, and click a leg to see the paths that it was chosen from.")
    return plan_status(plans["all"])


def solve(
    terminal: Terminal,
    source: Input,
    solver: SolverFlags,
    flags: InputFlags,
    start: StartFlags,
    look: MapFlags,
    outputs: Outputs = None,
    page: MapFile = None,
    paths: PathsFlag = "all",
    answer: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="For a VROOM request, save VROOM's output.")
    ] = None,
) -> int:
    """Plan routes for a table of stops, or for an instance.

    A stop table needs only a lat and a lon in each row. It may have the columns id, name, demand,
    service_min and windows. Ctrl-C stops the solver and keeps the best plan so far.

    \b
    rnvrp solve stops.xlsx --depot 43.5233,5.4452 --vehicles 5 --capacity 200 \\
        --shift 08:00-18:00 -o drivers.xlsx --map plan.html
    """  # noqa: D301  # The help is not wrapped after a backspace.
    from rnvrp.exports.plan_files import plan_output

    outputs = [plan_output(output) for output in outputs or ()]
    check_outputs([*outputs, answer], [source, start.start_from, *flags.files()])
    check_page(page, look)
    solver.check(paths)
    start.check()
    earlier = _earlier_plan(terminal, start.start_from, flags)
    began = now()
    if earlier is None and (translation := vroom.read_request(terminal, source, flags)):
        instance, loading = translation.instance, now() - began
        _check_outputs_for(instance, outputs, page)
        prepare(terminal, solver, instance)
        plan = vroom.solve_request(terminal, translation, solver, paths, answer)
    else:
        refuse({"answer": answer}, "with --start-from" if earlier else "unless the input is a VROOM request")
        instance, loading = read_for(terminal, source, flags.keywords(), outputs, page)
        prepare(terminal, solver, instance)
        plan = rnvrp.solve(
            instance,
            paths=paths,
            start_from=earlier,
            keep_order=start.keep_order,
            progress=terminal.progress,
            **start.keywords(),
            **given(solver),
        )
    plan = dataclasses.replace(plan, input_options=flags.for_plan())
    faults = rnvrp.check(instance, plan).violations if plan.status == "broken" else ()
    listed = {"violations": [dataclasses.asdict(fault) for fault in faults]} if faults else {}
    hand_out(
        terminal,
        instance,
        plan,
        outputs,
        page,
        look,
        loading,
        listed,
        lambda: _show(terminal, faults),
        saved_elsewhere=answer is not None,
    )
    return plan_status(plan)


def compare(
    terminal: Terminal,
    source: Input,
    solver: SolverFlags,
    flags: InputFlags,
    look: MapFlags,
    page: MapFile = None,
) -> int:
    """Show what choosing among all paths saves.

    It solves three times: with all Pareto paths, with only the shortest and with only the fastest.
    """
    check_page(page, look)
    solver.check("shortest")
    from rnvrp.cli.summaries import comparison, show_comparison

    instance = flags.read(source, terminal.progress)
    _check_drawable(instance, page)
    prepare(terminal, solver, instance)
    plans = rnvrp.compare(instance, progress=terminal.progress, **given(solver))
    if plans["all"].interrupted:
        terminal.warn("stopped by Ctrl-C: the three plans did not get the same effort")
    terminal.data(comparison(plans))
    show_comparison(terminal, instance, plans)
    save_page(terminal, page, lambda: rnvrp.compare_map(instance, plans, **given(look)))
    return plan_status(plans["all"])


def read_for(
    terminal: Terminal, source: Path, keywords: Mapping[str, Any], outputs: Sequence[Path], page: Path | None
) -> tuple["Instance", float]:
    """Return an instance for which the outputs can be written, and the seconds that reading it took."""
    began = now()
    instance = rnvrp.read_instance(source, progress=terminal.progress, **keywords)
    loading = now() - began
    _check_outputs_for(instance, outputs, page)
    return instance, loading


def _check_outputs_for(instance: "Instance", outputs: Sequence[Path], page: Path | None) -> None:
    from rnvrp.exports.plan_files import plan_output

    keep_roads(outputs, instance)
    for output in outputs:
        plan_output(output, instance)
    _check_drawable(instance, page)


def hand_out(
    terminal: Terminal,
    instance: "Instance",
    plan: "Plan",
    outputs: Sequence[Path],
    page: Path | None,
    look: MapFlags,
    loading: float,
    more_data: Mapping[str, Any],
    say_more: Callable[[], None] = lambda: None,
    *,
    saved_elsewhere: bool = False,
) -> None:
    """Save a new plan, print it and draw it."""
    from rnvrp.cli.summaries import show_plan
    from rnvrp.formats.plan_json import plan_to_dict

    seconds = {**plan.seconds, "network": round(plan.seconds.get("network", 0.0) + loading, 3)}
    plan = dataclasses.replace(plan, seconds=seconds)
    if plan.interrupted:
        terminal.warn("stopped by Ctrl-C: this is the best plan so far")
    for output in outputs:
        rnvrp.write_plan(instance, plan, output)
        terminal.note(f"Saved {output}")
    terminal.data({**plan_to_dict(plan), **more_data})
    show_plan(terminal, instance, plan)
    say_more()
    save_page(
        terminal,
        page,
        lambda: rnvrp.plan_map(instance, plan, alternatives=not plan.interrupted, **given(look)),
    )
    if not (outputs or page or terminal.as_json or saved_elsewhere):
        terminal.note(
            "Nothing is saved. Add -o drivers.xlsx, -o plan.json or --map plan.html to keep the routes."
        )


def flags_left_out(plan: "Plan", flags: InputFlags) -> tuple[dict[str, Any], str]:
    """Return the flags that a plan was solved with and that are not given now, also as they are typed."""
    from rnvrp.formats.input_options import files_relative
    from rnvrp.options.keywords import as_typed

    omitted = {name: value for name, value in plan.input_options.items() if name not in flags.keywords()}
    return omitted, as_typed(files_relative(omitted, Path()))


def _show(terminal: Terminal, faults: Sequence["Violation"]) -> None:
    if faults:
        terminal.line()
        terminal.line("What this order breaks:", "bold red")
    for fault in faults:
        terminal.line(f"  {fault}")


def _earlier_plan(terminal: Terminal, file: Path | None, flags: InputFlags) -> "Plan | Path | None":
    """Read a plan's JSON at once. A table of routes can be read only when the stops are known."""
    if file is None or readable_file(file).suffix.lower() != ".json":
        return file
    plan = rnvrp.read_plan(file)
    omitted, typed = flags_left_out(plan, flags)
    if omitted:
        terminal.warn(f"{file} was solved with flags that are not given here: {typed}")
    return plan


def prepare(terminal: Terminal, solver: SolverFlags, instance: "Instance | None" = None) -> None:
    """Have the solver compiled, if this is its first run: for an instance, or else for a working day."""
    if solver.method not in ("alns", "savings"):
        from rnvrp.cli.first_run import compile_on_two_cores
        from rnvrp.problem.features import DAY_RULES, features_of

        working_day = instance is None or not DAY_RULES.isdisjoint(features_of(instance))
        compile_on_two_cores(solver.threads, terminal.progress, working_day=working_day)


def _check_drawable(instance: "Instance", page: Path | None) -> None:
    if page is not None:
        from rnvrp.maps.ground import require_positions

        require_positions(instance.network)
