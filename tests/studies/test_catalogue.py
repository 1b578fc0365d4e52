import dataclasses
import math
import random
from collections import defaultdict
from statistics import fmean

import pytest

import rnvrp
from rnvrp.studies.cases import Case, Inputs, draw
from rnvrp.studies.catalogue.studies import STUDIES, all_runs
from rnvrp.studies.design import Agreement, Sample, Scale
from rnvrp.studies.measures import gap, saving, slowness
from rnvrp.studies.tabulate import fill
from rnvrp.studies.tasks import FORCED, SOLVES, Run, perform
from rnvrp.studies.thesis import KEYS, published_rows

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
        assert all(verdict.agreement is Agreement.NOT_TESTED for _, verdict in filled.verdicts)
        if table.sources[0] in ("5.11", "5.12"):
            continue
        assert any(filled.compared), table.label
        lonely = [row.keys for row in filled.rows if all(math.isnan(cell.published) for cell in row.cells)]
        # The thesis leaves out what it could not solve.
        assert not lonely or table.sources[0] in ("4.8", "7.3"), (table.label, lonely)


@pytest.mark.parametrize(
    ("source", "figure", "stated"),
    [
        ("4.10", "saving_shortest", 3.2),
        ("4.10", "saving_fastest", 6.6),
        ("4.8", "saving_fastest", 4.1),
        ("5.4", "savings_gap", 26.9),
        ("6.13", "saving_shortest", 4.8),
        ("6.13", "saving_fastest", 9.2),
        ("7.5", "saving_shortest", 5.8),
    ],
)
def test_published_rows_give_the_means_that_the_thesis_states(source, figure, stated):
    assert (
        round(fmean(float(row[figure]) for row in published_rows([source], {}) if row[figure]), 1) == stated
    )


def test_aix_gathers_the_tables_on_the_two_zones():
    tables = STUDIES["aix"].tables(QUICK)
    sources = list(dict.fromkeys(source for table in tables for source in table.sources))
    assert sources == ["3.3", "3.4", "3.6", "3.7", "3.9", "3.10", "4.5", "4.10", "5.6", "6.13", "7.5"]


@pytest.mark.parametrize("name", STUDIES)
def test_no_two_tables_share_a_file(name):
    slugs = [table.slug for table in STUDIES[name].tables(THESIS)]
    assert len(set(slugs)) == len(slugs)


def test_a_varied_case_changes_one_choice_and_keeps_its_seed():
    table = next(table for table in STUDIES["traffic"].tables(QUICK) if table.part == "varied")
    seeds = defaultdict(list)
    for case in table.cases:
        seeds[case.setting].append(case.seed)
    assert list(seeds) == [
        "as chosen: horizon 2 R",
        "horizon 1.5 R",
        "horizon 3 R",
        "no service roads",
        "timed on fastest paths",
        "free up to 30 km/h",
    ]
    assert all(each == seeds["as chosen: horizon 2 R"] for each in seeds.values())


def test_a_mean_covers_the_same_rows_on_both_sides():
    table = next(table for table in STUDIES["multigraph"].tables(THESIS) if table.slug == "table-4.10")
    # Only the instances of 25 customers in Zone 1 have a plan on shortest paths.
    results = {
        run: {"cost": 100 if run.task == "shortest" else 90}
        if run.task != "shortest" or (run.case.roads, run.case.customers) == ("zone1", 25)
        else {}
        for run in all_runs([table], THESIS)
    }
    filled = fill(table, results, THESIS)
    cells = dict(zip((column.header for column in table.columns), filled.mean.cells, strict=True))
    assert cells["Saving on shortest (%)"] == pytest.approx((10, 0, (3.4 + 8.0) / 2))
    assert cells["Saving on fastest (%)"].published == pytest.approx(6.6, abs=0.05)
    assert filled.verdicts[0][1].measured.endswith("(thesis, same rows: 5.70)")


def test_an_infeasible_draw_is_discarded_and_counted():
    case = Case(roads="planar", nodes=40, customers=12, correlation="none", recipe="greedy", traffic=True)
    statuses = []
    for index in range(1, 7):
        case = dataclasses.replace(case, index=index)
        kept, redraws = draw(case, Inputs())
        first = rnvrp.generate(
            kept.network,
            customers=12,
            recipe="greedy",
            seed=case.seed,
            traffic="thesis",
            free_flow_windows=True,
        )
        statuses.append(rnvrp.solve(first, method="exact").status)
        assert (redraws > 0) == (statuses[-1] == "infeasible")
        assert rnvrp.solve(kept, method="exact").status == "optimal"
    assert set(statuses) == {"infeasible", "optimal"}


class Noise(dict):
    """Figures drawn at random as they are asked for."""

    def __init__(self, rng):
        self.rng = rng

    def get(self, name, _):
        return self.setdefault(
            name, 1 if name in ("proved", "finished") else self.rng.choice([0.99, 1, 2, 300])
        )


def test_every_finding_can_fail():
    scale, rng = Scale(quick=False, instances=2, repeats=1), random.Random(1)
    for table in (table for name in CHAPTERS for table in STUDIES[name].tables(scale)):
        standing = list(table.findings)  # In order, since judging draws the figures.
        beside = [
            (case, published_rows(table.sources, {key: str(getattr(case, key)) for key in KEYS}))
            for case in table.cases
        ]
        for attempt in range(60):
            if standing:
                # Every other time the instances agree, so that intervals are narrow.
                alike = {task: [Noise(rng)] for task in table.tasks}
                samples = [
                    Sample(
                        case, alike if attempt % 2 else {task: [Noise(rng)] for task in table.tasks}, "", rows
                    )
                    for case, rows in beside
                ]
                standing = [
                    finding
                    for finding in standing
                    if finding.rule.judge(samples[:: 1 + attempt % 7]).agreement.held is not False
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


def test_a_run_cut_short_counts_only_where_it_shows_which_is_slower():
    def compared(one, other):
        runs = {
            task: [{"seconds": took, "finished": int(took < 5)}] for task, took in (("a", one), ("b", other))
        }
        return slowness("a", "b")(Sample(Case(roads="zone1", customers=5), runs))

    assert [compared(1, 2), compared(5, 2), compared(1, 5)] == [0.5, 2.5, 0.2]
    assert math.isnan(compared(5.1, 5))


def test_the_scale_sets_the_runs():
    scale = Scale(quick=False, instances=3, repeats=4, iterations=9, time_limit=7)
    runs = all_runs(STUDIES["aix"].tables(scale), scale)
    assert {run.iterations for run in runs} == {None, 9}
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
    congested = dataclasses.replace(case, recipe="wide", traffic=True)
    runs |= {task: [perform(Run(case=congested, task=task, seconds=60), inputs)] for task in FORCED}
    assert not {task: done for task, (done,) in runs.items() if "error" in done}
    assert runs["race"][0]["differing_fronts"] == 0
    assert runs["race"][0]["paths"] == runs["multigraph"][0]["arcs"] / 9
    assert runs["race"][0]["reachable"] == runs["multigraph"][0]["reachable"]
    assert runs["forced"][0]["cost"] == pytest.approx(runs["traffic-forced"][0]["cost"])
    assert runs["proof-road"][0]["cost"] == runs["exact"][0]["cost"] <= runs["alns"][0]["cost"]
    for table in (table for name in CHAPTERS for table in STUDIES[name].tables(QUICK)):
        sample = Sample(case, {task: runs[task] for task in table.tasks}, table.focuses[0])
        blank = {column.header for column in table.columns if math.isnan(column.measure(sample))}
        # Savings can leave so small an instance with no better plan to find.
        assert blank <= {"New best (%)"}, table.label
