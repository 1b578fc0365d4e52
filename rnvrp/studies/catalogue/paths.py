"""Chapter 3: how many Pareto paths there are, and how fast each algorithm finds them."""

import math

from rnvrp.studies.cases import ZONES, Case
from rnvrp.studies.catalogue.families import VARIED, varied
from rnvrp.studies.design import Finding, Measure, Sample, Scale, StudyColumn, StudyTable
from rnvrp.studies.measures import figure, percentage_of_customers, ratio, where
from rnvrp.studies.rules import always, mostly, same_size


def _race(name: str) -> Measure:
    return figure("race", name)


def _customers(sample: Sample) -> float:
    return sample.case.customers


def _correcting_over_astar(sample: Sample) -> float:
    slower = ratio(_race("label_correcting.ms"), _race("multi_astar.ms"))
    return math.inf if sample.figure("race", "gave_up") == 1 else slower(sample)


_PER_PAIR = ratio(_race("paths"), _customers)
_TIME_COLUMNS = (
    StudyColumn("Paths a pair", _PER_PAIR, "per_pair", 1, plotted=True, margin=True),
    StudyColumn("Multi-A* (ms)", _race("multi_astar.ms"), "multi_astar_ms", plotted=True),
    StudyColumn("Label setting (ms)", _race("label_setting.ms"), "label_setting_ms", plotted=True),
    StudyColumn("Label correcting (ms)", _race("label_correcting.ms"), "label_correcting_ms"),
    StudyColumn("Given up (%)", lambda sample: 100 * sample.figure("race", "gave_up"), digits=0),
    StudyColumn("rnvrp's default (ms)", _race("hierarchy.ms")),
    StudyColumn(
        "Labels, multi-A* over label setting",
        ratio(_race("multi_astar.labels"), _race("label_setting.labels")),
        digits=2,
    ),
    StudyColumn("Sources timed", _race("sources"), digits=0),
)
_PREPROCESSING_COLUMNS = (
    StudyColumn("Reachable customers", _race("reachable"), "reachable", 0),
    StudyColumn("Removed nodes", _race("windows.removed_nodes"), "removed_nodes", 0),
    StudyColumn("Without windows (ms)", _race("multi_astar.preprocessing_ms"), "preprocessing_ms"),
    StudyColumn("With windows (ms)", _race("windows.preprocessing_ms"), "windows_preprocessing_ms"),
)
_WINDOW_COLUMNS = (
    StudyColumn("Labelling (ms)", _race("multi_astar.labelling_ms"), "labelling_ms"),
    StudyColumn("Labelling, windows (ms)", _race("windows.labelling_ms"), "windows_labelling_ms"),
    StudyColumn("Total (ms)", _race("multi_astar.ms"), "multi_astar_ms"),
    StudyColumn("Total, windows (ms)", _race("windows.ms"), "windows_ms"),
    StudyColumn("Paths", _race("multi_astar.paths"), "paths", 0),
    StudyColumn("Paths, windows", _race("windows.paths"), "windows_paths", 0),
)
_SPEED_FINDINGS = (
    Finding(
        "All the algorithms find the same paths.",
        always("no front differs from that of rnvrp's default", _race("differing_fronts"), below=1),
    ),
    Finding(
        "Multi-A* is faster than label setting on every instance.",
        always(
            "label setting's time over multi-A*'s is above 1",
            ratio(_race("label_setting.ms"), _race("multi_astar.ms")),
            above=1,
        ),
    ),
    Finding(
        "Multi-A* is faster than label correcting on most instances.",
        mostly(
            "label correcting is given up, or its time over multi-A*'s is above 1",
            _correcting_over_astar,
            above=1,
        ),
    ),
)
_REACH_FINDING = Finding(
    "With windows, 53% of the customers can be reached from a source.",
    same_size(
        "percentage",
        percentage_of_customers(_race("reachable")),
        "reachable_share",
        factor=1.25,
        nothing=None,
    ),
)
_WINDOW_FINDING = Finding(
    "Windows make the labelling faster on every instance.",
    always(
        "the time with windows over that without is below 1",
        ratio(_race("windows.labelling_ms"), _race("multi_astar.labelling_ms")),
        below=1,
    ),
)
_PUBLISHED_PER_PAIR = {"zone1": ("Zone 1", 4.2), "zone2": ("Zone 2", 12.7), "dc": ("Washington DC", 15.8)}


def tables(scale: Scale) -> list[StudyTable]:
    """Return Tables 3.3 to 3.11."""
    return [
        *_tables(scale, ZONES, "the two zones", ("3.3", "3.4"), ("3.6", "3.7"), ("3.9", "3.10")),
        _varied_table(scale),
        *_tables(scale, ("dc",), "Washington DC", ("3.5",), ("3.8",), ("3.11",)),
    ]


def _tables(
    scale: Scale, networks: tuple[str, ...], name: str, *sources: tuple[str, ...]
) -> list[StudyTable]:
    cases = [
        Case(roads=roads, customers=customers, index=index, recipe="greedy")
        for roads in networks
        for customers in scale.choose([50] if roads == "zone2" else [25, 50], [25, 50, 100, 200, 500])
        for index in scale.indices(5, quick=3 if roads == "zone1" else 2)
    ]
    parts = (
        (
            "Pareto paths and the time to find them",
            _TIME_COLUMNS,
            (*map(_paths_a_pair, networks), *_SPEED_FINDINGS),
            "Times are for one source. Multi-A*'s includes its share of the tables for each target, and the "
            "default's its share of contracting the roads. Label "
            "correcting is given up, and has no time, where it takes over twice as long as multi-A*.",
        ),
        ("Windows and the preprocessing of multi-A*", _PREPROCESSING_COLUMNS, (_REACH_FINDING,), ""),
        ("Windows and the labelling of multi-A*", _WINDOW_COLUMNS, (_WINDOW_FINDING,), ""),
    )
    return [
        StudyTable(
            sources=numbers,
            title=f"{title}: {name}",
            cases=cases,
            tasks=("race",),
            by=("roads", "customers"),
            columns=columns,
            findings=findings,
            note=note,
        )
        for numbers, (title, columns, findings, note) in zip(sources, parts, strict=True)
    ]


def _paths_a_pair(roads: str) -> Finding:
    name, published = _PUBLISHED_PER_PAIR[roads]
    rule = same_size(
        "number of paths a pair", where(_PER_PAIR, roads=roads), "per_pair", factor=1.25, nothing=None
    )
    return Finding(f"{name} has about {published} Pareto paths a pair.", rule)


def _varied_table(scale: Scale) -> StudyTable:
    cases = [
        Case(roads=zone, customers=customers, index=index, recipe="greedy")
        for zone in scale.choose(ZONES[:1], ZONES)
        for customers in (25, 50)
        for index in scale.indices(5)
    ]
    reachable = percentage_of_customers(figure("multigraph", "reachable"))
    return StudyTable(
        sources=("3.3", "3.4", "3.6", "3.7"),
        title="Paths and reachable customers under other choices",
        cases=varied(cases, (1.5, 2)),
        tasks=("multigraph",),
        by=("roads", "setting"),
        columns=(
            StudyColumn(
                "Paths a pair",
                figure("multigraph", "arcs_per_pair"),
                "per_pair",
                1,
                plotted=True,
                margin=True,
            ),
            StudyColumn("Reachable (%)", reachable, "reachable_share", 0, plotted=True, margin=True),
        ),
        part="varied",
        note=f"With 25 and 50 customers. {VARIED}",
    )
