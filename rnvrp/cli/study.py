"""The command that reruns the thesis's experiments."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from rnvrp.cli.command import INCOMPLETE
from rnvrp.cli.flags.common import given, option
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError


@dataclass(frozen=True)
class StudyFlags:
    """What a study runs, on which roads, and where."""

    size: Annotated[
        Literal["quick", "thesis"],
        option("Size", "quick|thesis", "quick (default) takes minutes; thesis can take days."),
    ] = "quick"
    instances: Annotated[int | None, option("Size", "N", "How many instances of each kind.")] = None
    repeats: Annotated[int | None, option("Size", "N", "How many runs of each heuristic.")] = None
    iterations: Annotated[int | None, option("Size", "N", "How many iterations a run of ALNS has.")] = None
    max_customers: Annotated[
        list[str] | None,
        option("Size", "[STUDY=]N", "Leave out the rows with more customers, as in 50 or road-graph=25."),
    ] = None
    time_limit: Annotated[
        float | None, option("Size", "SECONDS", "For each run. Default: 5 if quick, else 7200.")
    ] = None

    zone1: Annotated[str | None, option("Data", "NETWORK", "A town. Default: download 6 km of Aix.")] = None
    zone2: Annotated[
        str | None, option("Data", "NETWORK", "A region. Default: download 36 km round Aix.")
    ] = None
    date: Annotated[
        str | None, option("Data", "YYYY-MM-DD", "Download the zones as they were mapped on this day.")
    ] = None
    dc: Annotated[str | None, option("Data", "FILE", "The Washington DC network, for paths.")] = None
    solomon: Annotated[Path | None, option("Data", "FOLDER", "Solomon's files, for multigraph and alns.")] = (
        None
    )

    jobs: Annotated[
        int | None, option("Running", "N", "How many runs at once. Default: 1.", "--jobs", "-j")
    ] = None
    scheduler: Annotated[str | None, option("Running", "ADDRESS", "Run on this Dask cluster instead.")] = None


def study(
    terminal: Terminal,
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="aix, paths, multigraph, alns, road-graph or traffic.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="For the results. A study resumes from it.")
    ],
    flags: StudyFlags,
) -> int:
    """Rerun an experiment of Ben Ticha's thesis.

    The report sets each table beside the published one, and says which of the findings hold.
    """
    from rnvrp.studies.run import run_study

    # A process of its own keeps a run that crashes from ending the study.
    options: dict[str, Any] = ({"jobs": 1} if flags.scheduler is None else {}) | given(flags)
    options["max_customers"] = _most_customers(flags.max_customers or [])
    result = run_study(name, output, progress=terminal.progress, **options)
    terminal.data(dataclasses.asdict(result) | {"report": str(result.report)})
    shown = ("agreement", "table", "claim", "measured", "interval")
    terminal.table(
        ("Verdict", "Source", "The thesis finds", "Measured", "95% interval"),
        [[finding[field] for field in shown] for finding in result.findings],
        left=range(len(shown)),
    )
    terminal.line(f"\n{result.runs:,} runs, {len(result.failures):,} failed. The report is {result.report}")
    return INCOMPLETE if result.failures else 0


def _most_customers(texts: list[str]) -> dict[str, int]:
    from rnvrp.studies.catalogue.studies import CHAPTERS

    limits: dict[str, int] = {}
    # One that names its study counts before one for all.
    for text in sorted(texts, key=lambda text: "=" in text):
        name, _, count = (part.strip() for part in text.rpartition("="))
        if not count.isdecimal():
            raise InputError(
                f"--max-customers takes a number, or a study and one, as in road-graph=25, not {text!r}"
            )
        limits |= dict.fromkeys([name] if name else CHAPTERS.values(), int(count))
    return limits
