"""Chapter 6: branch-and-price on the multigraph against the same on the road graph."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rnvrp.studies.cases import Case
from rnvrp.studies.catalogue.families import CORRELATIONS, STAND_IN, VARIED, WIDTHS, planar, town, varied
from rnvrp.studies.catalogue.multigraph import CHECK_COLUMNS, COST_TASKS, SAVING_COLUMNS, saves
from rnvrp.studies.design import Finding, Measure, Sample, Scale, StudyColumn, StudyTable
from rnvrp.studies.measures import figure, finished, ratio, seconds, slowness, where
from rnvrp.studies.rules import TIE, always, mean_above, mostly, rising, same_size

_NOTE = (
    "Both graphs are solved by the thesis's branch-and-price, and building them is not timed. A ratio is the "
    "multigraph's time over the road graph's, where both finished."
)
_SIZES = [
    (50, 33),
    (100, 66),
    (150, 100),
    (200, 133),
    (250, 166),
    (100, 33),
    (200, 66),
    (300, 100),
    (400, 133),
    (500, 166),
]


class _Stage(NamedTuple):
    """One of the four experiments. ``sources`` has a table for each of the three sets of networks."""

    title: str
    task: str
    capacity: bool
    sources: tuple[str, str, str]


_STAGES = (
    _Stage(
        "Root bound with non-elementary routes and no capacity",
        "non-elementary",
        False,
        ("6.1", "6.2", "6.3"),
    ),
    _Stage("Root bound with elementary routes and no capacity", "elementary", False, ("6.4", "6.5", "6.6")),
    _Stage("Root bound with elementary routes", "elementary", True, ("6.7", "6.8", "6.9")),
    _Stage("Proof of the optimum", "proof", True, ("6.10", "6.11", "6.12")),
)


def tables(scale: Scale) -> list[StudyTable]:
    """Return Tables 6.1 to 6.13."""
    return [*(table for stage in _STAGES for table in _planar_tables(scale, stage)), *_real_tables(scale)]


def _planar_tables(scale: Scale, stage: _Stage) -> list[StudyTable]:
    def cases(sizes: Sequence[tuple[int, int]], instances: int, widths: Sequence[str] = WIDTHS) -> list[Case]:
        levels = scale.choose(CORRELATIONS[:1], CORRELATIONS)
        return planar(sizes, scale.indices(instances), widths, levels, capacity=stage.capacity)

    counts = scale.choose([25, 50], [25, 50, 75, 100, 125, 166])
    density = Finding(
        "The more of the nodes are customers, the less the multigraph gains.",
        rising(
            "ratio",
            *(
                (f"{count} customers", where(_ratio(stage.task), customers=count))
                for count in (counts[0], counts[-1])
            ),
        ),
    )
    sets: tuple[tuple[str, Sequence[Case], Sequence[Finding], str], ...] = (
        ("planar networks", cases(scale.choose([(50, 33), (100, 33)], _SIZES), 5), _findings(stage.task), ""),
        (
            "250 nodes",
            cases([(250, count) for count in counts], 5, scale.choose(WIDTHS[:1], WIDTHS)),
            [density],
            "",
        ),
        ("Letchford et al.'s size", cases(scale.choose([], [(200, 133)]), 1), [], STAND_IN),
    )
    return [
        StudyTable(
            sources=(source,),
            title=f"{stage.title}: {name}",
            cases=chosen,
            tasks=(f"{stage.task}-multigraph", f"{stage.task}-road", "multigraph"),
            by=("nodes", "customers", "correlation", "recipe"),
            columns=_columns(stage.task),
            findings=findings,
            note=f"{_NOTE} {note}",
        )
        for source, (name, chosen, findings, note) in zip(stage.sources, sets, strict=True)
    ]


def _real_tables(scale: Scale) -> list[StudyTable]:
    counts = scale.choose([5, 10], [5, 10, 25, 50])
    far_faster = Finding(
        "On real roads the multigraph is over 60 times as fast.",
        same_size(
            "speed-up, where both finished,", ratio(lambda _: 1, _ratio("proof")), "speedup", nothing=1
        ),
    )
    savings = StudyTable(
        sources=("6.13",),
        title="Savings with windows round greedy routes: Zone 1",
        cases=town(counts, scale.indices(5, quick=3)),
        tasks=COST_TASKS,
        by=("customers", "recipe"),
        columns=(*SAVING_COLUMNS, *CHECK_COLUMNS),
        findings=(saves(4.8, "shortest"), saves(9.2, "fastest")),
        note="The thesis does not say whether its windows are narrow or wide.",
    )
    others = replace(
        savings,
        title="Savings with windows round greedy routes, under other choices",
        cases=varied(town(scale.choose([5], [5, 10]), scale.indices(5)), (1, 1.5), {"timed_on": "fastest"}),
        by=("setting",),
        findings=(),
        part="varied",
        note=f"With the fewest customers, and windows of both widths. {VARIED}",
    )
    times = replace(
        savings,
        title="Proof of the optimum on the multigraph and on the road graph: Zone 1",
        cases=town(scale.choose(counts[:1], counts), scale.indices(5, quick=2)),
        tasks=("proof-multigraph", "proof-road", "multigraph"),
        columns=_columns("proof"),
        findings=(*_findings("proof"), far_faster),
        part="times",
        note=_NOTE,
    )
    return [savings, others, times]


def _against(task: str, name: str) -> Measure:
    """Measure a figure on the multigraph over that on the road graph, where both finished."""
    pair = f"{task}-multigraph", f"{task}-road"
    measure = ratio(figure(pair[0], name), figure(pair[1], name))
    return lambda sample: measure(sample) if finished(*pair)(sample) else math.nan


def _ratio(task: str) -> Measure:
    return _against(task, "seconds")


def _bound_gap(sample: Sample) -> float:
    return 100 * (1 / _against("non-elementary", "root_bound")(sample) - 1)


def _columns(task: str) -> list[StudyColumn]:
    columns = [
        StudyColumn("Road arcs", figure("multigraph", "road_arcs"), "road_arcs", 0),
        StudyColumn("Multigraph arcs", figure("multigraph", "arcs"), "multigraph_arcs", 0),
        StudyColumn("Multigraph (s)", seconds(f"{task}-multigraph"), "multigraph_seconds", plotted=True),
        StudyColumn("Road graph (s)", seconds(f"{task}-road"), "road_seconds", plotted=True),
        StudyColumn("Least ratio", _ratio(task), "least_ratio", 3, summary=min),
        StudyColumn("Mean ratio", _ratio(task), "ratio", 3, plotted=True),
        StudyColumn("Greatest ratio", _ratio(task), "most_ratio", 3, summary=max),
        StudyColumn("Multigraph finished (%)", finished(f"{task}-multigraph"), "multigraph_finished", 0),
        StudyColumn("Road graph finished (%)", finished(f"{task}-road"), "road_finished", 0),
    ]
    return columns + [StudyColumn("Road bound gap (%)", _bound_gap, "bound_gap", 1)] * (
        task == "non-elementary"
    )


def _findings(task: str) -> list[Finding]:
    faster = Finding(
        "The multigraph is faster than the road graph on most instances.",
        mostly(
            "its time over the road graph's is below 1",
            slowness(f"{task}-multigraph", f"{task}-road"),
            below=1,
        ),
    )
    if task == "non-elementary":
        rule = mean_above("percentage by which it is lower", lambda sample: -_bound_gap(sample), 0)
        return [faster, Finding("With non-elementary routes, the road graph's bound is weaker.", rule)]
    what, name = ("optimum", "cost") if task == "proof" else ("bound", "root_bound")
    rule = always(f"one {what} over the other is 1", _against(task, name), above=1 - TIE, below=1 + TIE)
    return [faster, Finding(f"Both graphs give the same {what}.", rule)]
