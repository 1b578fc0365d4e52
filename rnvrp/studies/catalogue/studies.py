"""The studies by name, and the runs that their tables call for."""

from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from rnvrp.heuristics.thesis.options import STANDARD_ITERATIONS
from rnvrp.studies.cases import ZONES, Case
from rnvrp.studies.catalogue import alns, multigraph, paths, road_graph, traffic
from rnvrp.studies.design import Scale, StudyTable
from rnvrp.studies.tasks import Run, is_random

QUICK_SECONDS: Final = 5.0
QUICK_ITERATIONS: Final = 2000
QUICK_REPEATS: Final = 2
THESIS_SECONDS: Final = 7200.0


class Study(NamedTuple):
    """A heading, and the tables at a given scale."""

    title: str
    tables: Callable[[Scale], list[StudyTable]]


def _aix_tables(scale: Scale) -> list[StudyTable]:
    every = (
        table for chapter in (paths, multigraph, alns, road_graph, traffic) for table in chapter.tables(scale)
    )
    return [table for table in every if table.cases and table.cases[0].roads in ZONES]


STUDIES: Final = {
    "paths": Study("Pareto paths on road networks", paths.tables),
    "multigraph": Study("What the multigraph saves", multigraph.tables),
    "alns": Study("Savings and ALNS on the multigraph", alns.tables),
    "road-graph": Study("Multigraph against road graph", road_graph.tables),
    "traffic": Study("Routing under traffic", traffic.tables),
    "aix": Study("The Aix-en-Provence case study", _aix_tables),
}
CHAPTERS: Final = {"3": "paths", "4": "multigraph", "5": "alns", "6": "road-graph", "7": "traffic"}
"""The study of each chapter of the thesis."""


def study_of(table: StudyTable) -> str:
    """Return the study, other than ``aix``, that has a table."""
    return CHAPTERS[table.sources[0].partition(".")[0]]


def time_limit(scale: Scale) -> float:
    """Return the seconds that a run may take."""
    return float(scale.time_limit or scale.choose(QUICK_SECONDS, THESIS_SECONDS))


def runs_of(table: StudyTable, case: Case, scale: Scale) -> list[Run]:
    """Return the runs that a table needs of one of its cases."""
    runs = []
    for task in table.tasks:
        repeats, iterations = 1, None
        if is_random(task):
            repeats = scale.repeats or scale.choose(QUICK_REPEATS, table.repeats)
            iterations = scale.iterations or scale.choose(QUICK_ITERATIONS, STANDARD_ITERATIONS)
        runs += [
            Run(case=case, task=task, seconds=time_limit(scale), seed=seed, iterations=iterations)
            for seed in range(repeats)
        ]
    return runs


def all_runs(tables: Sequence[StudyTable], scale: Scale) -> list[Run]:
    """Return each run of some tables once: the smallest instances first, and each instance's together."""
    runs = dict.fromkeys(
        run for table in tables for case in table.cases for run in runs_of(table, case, scale)
    )
    return sorted(runs, key=lambda run: (run.case.customers, run.case.name))
