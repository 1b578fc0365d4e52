import math
import random
from collections import defaultdict
from statistics import fmean

import pytest

from rnvrp.studies.cases import Case, Inputs
from rnvrp.studies.catalogue.studies import STUDIES, all_runs
from rnvrp.studies.design import Sample, Scale
from rnvrp.studies.measures import gap, saving
from rnvrp.studies.tabulate import fill, published_rows
from rnvrp.studies.tasks import SOLVES, Run, perform

QUICK, THESIS = Scale(quick=True), Scale(quick=False)
CHAPTERS = {
    "paths": (3, 3, 11),
    "multigraph": (4, 2, 11),
    "alns": (5, 2, 12),
    "road-graph": (6, 1, 13),
    "traffic": (7, 2, 5),
}


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_table_is_covered_and_every_row_finds_the_thesis(name):
    chapter, first, last = CHAPTERS[name]
    tables = STUDIES[name].tables(THESIS)
    assert {source for table in tables for source in table.sources} == {
        f"{chapter}.{n}" for n in range(first, last + 1)
    }
    failed = defaultdict(lambda: {"error": "not run"})
    for table in tables:
        filled = fill(table, failed, THESIS)
        assert all(verdict.held is None for _, verdict in filled.verdicts)
        if table.sources[0] in ("5.11", "5.12"):
            continue
        assert any(filled.compared), table.label
        lonely = [row.keys for row in filled.rows if all(map(math.isnan, row.published))]
        # The thesis leaves out what it could not solve.
        assert not lonely or table.sources[0] in ("4.8", "7.3"), (table.label, lonely)


@pytest.mark.parametrize(
    ("source", "figure", "stated"),
    [
        ("4.10", "saving_shortest", 3.2),
        ("4.10", "saving_fastest", 6.6),
        ("4.8", "saving_fastest", 4.1),
        ("5.4", "savings_gap", 26.9),
        ("7.5", "saving_shortest", 5.8),
    ],
)
def test_published_rows_give_the_means_that_the_thesis_states(source, figure, stated):
    assert (
        round(fmean(float(row[figure]) for row in published_rows([source], {}) if row[figure]), 1) == stated
    )


def test_aix_gathers_the_tables_on_the_two_zones():
    sources = [source for table in STUDIES["aix"].tables(QUICK) for source in table.sources]
    assert sources == ["3.3", "3.4", "3.6", "3.7", "3.9", "3.10", "4.5", "4.10", "5.6", "6.13", "7.5"]


class Noise(dict):
    """Figures drawn at random as they are asked for."""

    def __init__(self, rng):
        self.rng = rng

    def get(self, name, _):
        return self.setdefault(name, 1 if name == "proved" else self.rng.choice([0.99, 1, 2, 300]))


def test_every_finding_can_fail():
    scale, rng = Scale(quick=False, instances=1, repeats=1), random.Random(1)
    for table in (table for name in CHAPTERS for table in STUDIES[name].tables(scale)):
        standing = list(table.findings)  # In order, since judging draws the figures.
        for attempt in range(60):
            if standing:
                # Every other time all the tasks agree, so that nothing is gained.
                samples = [
                    Sample(case, {task: [alike if attempt % 2 else Noise(rng)] for task in table.tasks})
                    for case in table.cases
                    for alike in [Noise(rng)]
                ]
                standing = [
                    finding
                    for finding in standing
                    if finding.rule.judge(samples[:: 1 + attempt % 7]).held is not False
                ]
        assert not [finding.claim for finding in standing], table.label


def test_gaps_and_savings():
    runs = {
        "exact": [{"cost": 90}],
        "shortest": [{}],
        "fastest": [{"cost": 100}],
        "alns": [{"cost": 99}, {"cost": 90}],
    }
    sample = Sample(Case(roads="zone1", customers=5), runs)
    assert (gap("alns")(sample), gap("alns", min)(sample), saving("fastest")(sample)) == pytest.approx(
        (5, 0, 10)
    )
    assert math.isnan(saving("shortest")(sample))


def test_the_scale_sets_the_runs():
    scale = Scale(quick=False, instances=3, repeats=4, time_limit=7)
    runs = all_runs(STUDIES["aix"].tables(scale), scale)
    assert len({run.name for run in runs}) == len(runs)
    assert [{run.case.index for run in runs}, {run.seed for run in runs}, {run.seconds for run in runs}] == [
        {1, 2, 3},
        {0, 1, 2, 3},
        {7},
    ]


def test_every_task_runs_and_every_column_finds_its_figures():
    case, inputs = Case(roads="planar", nodes=30, customers=8, correlation="none"), Inputs()
    runs = {
        task: [
            perform(Run(case=case, task=task, seconds=60, iterations=300 if "lns" in task else None), inputs)
        ]
        for task in ("race", "multigraph", *SOLVES)
    }
    assert not {task: done for task, (done,) in runs.items() if "error" in done}
    assert runs["race"][0]["differing_fronts"] == 0
    assert runs["race"][0]["paths"] == runs["multigraph"][0]["arcs"] / 9
    assert runs["road"][0]["cost"] == runs["exact"][0]["cost"] <= runs["alns"][0]["cost"]
    for table in (table for name in CHAPTERS for table in STUDIES[name].tables(QUICK)):
        sample = Sample(case, {task: runs[task] for task in table.tasks}, table.focuses[0])
        blank = {column.header for column in table.columns if math.isnan(column.measure(sample))}
        # Savings can leave so small an instance with no better plan to find.
        assert blank <= {"New best (%)"}, table.label
