"""Running a study from start to report."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final, Literal

from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike, writable_file
from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.model.checks import MAX_STOPS, number, one_of, whole
from rnvrp.sources.options import Date
from rnvrp.studies import workers
from rnvrp.studies.cases import Inputs
from rnvrp.studies.catalogue.studies import CHAPTERS, STUDIES, all_runs, study_of
from rnvrp.studies.design import Scale, StudyTable
from rnvrp.studies.inputs import load_inputs
from rnvrp.studies.report.content import Content
from rnvrp.studies.report.files import finding_records, write_files
from rnvrp.studies.store import Store
from rnvrp.studies.tabulate import fill
from rnvrp.studies.tasks import Figures, Run

MAX_JOBS: Final = 256

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class StudyResult:
    """What a study did and found.

    Attributes
    ----------
    report
        The HTML report. The other files lie beside it.
    runs, resumed
        How many runs the study has, and how many of them were found already done.
    failures
        The cause of each run that failed, by its name. Running the study again retries them.
    findings
        For each finding of the thesis: ``table``, ``subject``, ``claim``, ``rule``, ``measured``, its 95%
        ``interval``, and an ``agreement`` such as ``"same size"`` or ``"same direction, larger"``. The
        ``verdict`` is coarser: ``"held"``, ``"did not hold"``, or ``"not tested"`` if the runs cannot tell.

    Examples
    --------
    >>> import rnvrp
    >>> roads = rnvrp.demo_instance().network
    >>> result = rnvrp.run_study("paths", "results", zone1=roads, zone2=roads, instances=1)
    >>> result.runs > 0, result.failures
    (True, {})
    """

    report: Path
    runs: int
    resumed: int
    failures: Mapping[str, str]
    findings: tuple[Mapping[str, str], ...]


def run_study(
    name: str,
    folder: PathLike,
    *,
    size: Literal["quick", "thesis"] = "quick",
    zone1: Any = None,
    zone2: Any = None,
    date: Date | None = None,
    dc: Any = None,
    solomon: PathLike | None = None,
    instances: int | None = None,
    repeats: int | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    max_customers: int | Mapping[str, int] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress = ignore_progress,
) -> StudyResult:
    """Rerun one of the experiments of Ben Ticha's thesis, and write its tables and report into a folder.

    Runs are saved as they finish, and those already in the folder are not done again.

    Parameters
    ----------
    name
        ``"paths"``, ``"multigraph"``, ``"alns"``, ``"road-graph"``, ``"traffic"`` or ``"aix"``.
    size
        ``"quick"`` takes minutes. ``"thesis"`` has the thesis's instances and limits, and can take days.
    zone1, zone2
        A town and a region, as ``load_network`` takes them. By default those round Aix are downloaded.
        Roads that cover Aix, such as an extract of all Provence, are cut to the thesis's discs.
    date
        Download the zones as they were mapped on this day, such as ``"2021-07-31"``.
    dc, solomon
        The network of Washington DC, and a folder of Solomon's files. Their tables need them.
    instances, repeats, iterations, time_limit
        In place of the size's own: the instances of each kind, the runs of ALNS and the iterations of each,
        and the seconds that a run may take.
    max_customers
        Leave out the rows with more customers: in every table, or by study, as ``{"road-graph": 25}``.
    jobs
        How many processes to run in. With None, runs are done in this one. A script that starts processes
        must call this under ``if __name__ == "__main__":``.
    scheduler
        The address of a Dask scheduler, to run on its cluster instead.

    Examples
    --------
    >>> import rnvrp
    >>> roads = rnvrp.demo_instance().network
    >>> result = rnvrp.run_study("paths", "results", zone1=roads, zone2=roads, instances=1)
    >>> result.report.name
    'paths.html'
    """
    name = one_of(name, "the study", STUDIES)
    scale = Scale(
        quick=one_of(size, "size", ("quick", "thesis")) == "quick",
        instances=None if instances is None else whole(instances, "instances", 1, 100),
        repeats=None if repeats is None else whole(repeats, "repeats", 1, 100),
        iterations=None if iterations is None else whole(iterations, "iterations", 1, 10**9),
        time_limit=None if time_limit is None else number(time_limit, "the time limit", low=0.01),
    )
    if jobs is not None and whole(jobs, "jobs", 1, MAX_JOBS) and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both")
    designed, rows_left_out = _within(STUDIES[name].tables(scale), _most_customers(max_customers))
    folder = _prepare(Path(folder), name)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(workers.cluster_client(scheduler))
        wanted = {case.network for table in designed for case in table.cases}
        inputs = load_inputs(wanted, {"zone1": zone1, "zone2": zone2, "dc": dc}, solomon, date, progress)
        tables, left_out = _feasible(designed, inputs, rows_left_out)
        runs, store = all_runs(tables, scale), Store(folder / "runs", inputs)
        results = {run: figures for run in runs if (figures := store.load(run)) is not None}
        resumed, due = len(results), [run for run in runs if run not in results]
        if resumed:
            _log.info("%d of %d runs are already done.", resumed, len(runs))
        progress(Progress(stage="Running", fraction=resumed / max(len(runs), 1)))
        for run, figures in stack.enter_context(closing(_dispatch(due, inputs, jobs, client))):
            results[run] = figures
            store.save(run, figures)
            if "error" in figures:
                _log.warning("The run %s failed: %s", run.name, figures["error"])
            done = f"{len(results):,} of {len(runs):,} runs"
            progress(Progress(stage="Running", fraction=len(results) / len(runs), detail=done))
    progress(Progress(stage="Writing the report"))
    ordered: dict[Run, Figures] = {run: results[run] for run in runs}
    content = Content(
        name,
        scale,
        inputs,
        ordered,
        [fill(table, ordered, scale) for table in tables],
        left_out,
    )
    return StudyResult(
        report=write_files(content, folder),
        runs=len(runs),
        resumed=resumed,
        failures=content.failures,
        findings=tuple(finding_records(content)),
    )


def _prepare(folder: Path, name: str) -> Path:
    try:
        for part in ("runs", f"{name}-tables"):
            (folder / part).mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{folder}: cannot be used as a folder ({cause.lower()})") from None
    writable_file(folder / f"{name}.html")
    return folder


def _most_customers(given: int | Mapping[str, int] | None) -> dict[str, int]:
    if given is None:
        return {}
    studies = list(CHAPTERS.values())
    limits = given if isinstance(given, Mapping) else dict.fromkeys(studies, given)
    return {
        one_of(name, "a study in max_customers", studies): whole(most, "max_customers", 1, MAX_STOPS)
        for name, most in limits.items()
    }


def _within(tables: Sequence[StudyTable], most: Mapping[str, int]) -> tuple[list[StudyTable], dict[str, str]]:
    """Return tables less their rows of too many customers, and which rows those are."""
    kept, left_out = [], {}
    for table in tables:
        limit = most.get(study_of(table), MAX_STOPS)
        if over := sorted({case.customers for case in table.cases if case.customers > limit}):
            left_out[table.label] = f"the rows of {' and '.join(map(str, over))} customers"
        kept.append(replace(table, cases=[case for case in table.cases if case.customers <= limit]))
    if left_out and not any(table.cases for table in kept):
        raise InputError("max_customers leaves the study no instance")
    return kept, left_out


def _feasible(
    tables: Sequence[StudyTable], inputs: Inputs, rows_left_out: Mapping[str, str]
) -> tuple[list[StudyTable], dict[str, str]]:
    """Return the tables that can be run, and what is left out of each of the others, and why."""
    kept, left_out = [], dict(rows_left_out)
    for table in tables:
        missing = {case.network for case in table.cases} - inputs.fingerprints.keys()
        if missing:
            needed = "the Washington DC network (--dc)" if "dc" in missing else "Solomon's files (--solomon)"
            left_out[table.label] = f"needs {needed}"
            _log.warning("The tables that need %s are left out.", needed)
        elif not table.cases:
            left_out.setdefault(table.label, "only in the thesis's size")
        else:
            kept.append(table)
    return kept, left_out


def _dispatch(runs: Sequence[Run], inputs: Inputs, jobs: int | None, client: Any) -> workers.Finished:
    if client is not None:
        return workers.on_cluster(runs, inputs, client)
    return workers.in_this_process(runs, inputs) if jobs is None else workers.in_processes(runs, inputs, jobs)
