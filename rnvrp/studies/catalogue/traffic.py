"""Chapter 7: what the choice of paths saves under traffic."""

import math
from dataclasses import replace

from rnvrp.studies.catalogue.families import VARIED, WIDTHS, grows_as_correlation_falls, planar, town, varied
from rnvrp.studies.catalogue.multigraph import (
    MORE_SAVING,
    SAVING_COLUMNS,
    SAVING_NOTE,
    SHORTEST_INFEASIBLE,
    always_saves,
    saves,
)
from rnvrp.studies.design import Finding, Scale, StudyColumn, StudyTable
from rnvrp.studies.measures import figure, finished, proved, ratio, saving, seconds, where
from rnvrp.studies.rules import mostly, rising

_COST_TASKS = ("exact", "shortest", "forced")
_SIZES = [(50, 16), (50, 33), (100, 25), (100, 33), (100, 50), (200, 25), (200, 50)]
_CHOOSING = "Under traffic, choosing"
_NOTE = (
    f"{SAVING_NOTE} Windows ignore congestion, so an instance that no plan can serve is drawn again. On "
    "fastest paths, a vehicle takes the path that is fastest when it leaves."
)
_TIME_NOTE = (
    "rnvrp's default is its branch-cut-and-price on the multigraph, which the thesis lacks under traffic."
)
_BUILDING_COLUMNS = (
    StudyColumn("Shortest paths (s)", figure("shortest", "paths_seconds"), "shortest_paths_seconds"),
    StudyColumn("Fastest paths (s)", figure("forced", "paths_seconds"), "fastest_paths_seconds"),
    StudyColumn("Multigraph (s)", figure("exact", "paths_seconds")),
)
_COST_COLUMNS = (
    SAVING_COLUMNS[0],
    SAVING_COLUMNS[1]._replace(measure=saving("forced")),
    SHORTEST_INFEASIBLE,
    StudyColumn("Savings proved (%)", proved(*_COST_TASKS), digits=0),
    StudyColumn("Draws discarded", figure("exact", "redraws"), digits=0, summary=math.fsum),
)
_TIME_COLUMNS = (
    StudyColumn("Road graph (s)", seconds("traffic-road"), "road_seconds", plotted=True),
    StudyColumn("Road graph finished (%)", finished("traffic-road"), digits=0),
    StudyColumn("Shortest (s)", seconds("traffic-shortest"), "shortest_seconds", plotted=True),
    StudyColumn("rnvrp's default (s)", seconds("exact")),
)


def tables(scale: Scale) -> list[StudyTable]:
    """Return Tables 7.2 to 7.5."""
    cases = planar(scale.choose([(50, 16), (100, 25)], _SIZES), scale.indices(1), WIDTHS, traffic=True)
    fastest, shortest = (figure(task, "paths_seconds") for task in ("forced", "shortest"))
    dearer = Finding(
        "Fastest paths take longer to find than shortest ones.",
        mostly("their time over the shortest paths' is above 1", ratio(fastest, shortest), above=1),
    )
    building = StudyTable(
        sources=("7.2",),
        title="Time to find the paths under traffic: planar networks",
        cases=cases,
        tasks=_COST_TASKS,
        by=("nodes", "customers", "correlation"),
        columns=_BUILDING_COLUMNS,
        findings=(dearer,),
    )
    more = MORE_SAVING._replace(rule=grows_as_correlation_falls("saving (%)", saving("forced")))
    savings = StudyTable(
        sources=("7.3", "7.4"),
        title="Savings under traffic: planar networks",
        cases=cases,
        tasks=_COST_TASKS,
        by=("nodes", "customers", "correlation", "recipe"),
        columns=_COST_COLUMNS,
        findings=(saves(1.7, "shortest", _CHOOSING), saves(7.3, "fastest", _CHOOSING, "forced"), more),
        note=_NOTE,
    )
    fastest_time = StudyColumn("Fastest (s)", seconds("traffic-forced"), "fastest_seconds")
    return [
        building,
        savings,
        _times(savings, "planar networks", fastest_time, "traffic-forced"),
        *_real_tables(scale),
    ]


def _times(savings: StudyTable, name: str, column: StudyColumn, task: str) -> StudyTable:
    """Return the times for the cases of a table, with one more column and the task that it needs."""
    return replace(
        savings,
        title=f"Time for a proof under traffic by the thesis's branch-and-price: {name}",
        tasks=("traffic-road", "traffic-shortest", "exact", task),
        columns=(*_TIME_COLUMNS, column),
        findings=(),
        part="times",
        note=_TIME_NOTE,
    )


def _real_tables(scale: Scale) -> list[StudyTable]:
    counts = scale.choose([5, 10], [5, 10, 25])
    steps = ((f"{count} customers", where(saving("shortest"), customers=count)) for count in reversed(counts))
    fewer = Finding(
        "The fewer the customers, the more is saved.", rising("saving on shortest paths (%)", *steps)
    )
    savings = StudyTable(
        sources=("7.5",),
        title="Savings under traffic: Zone 1",
        cases=town(counts, scale.indices(3, quick=3), traffic=True),
        tasks=_COST_TASKS,
        by=("customers", "recipe"),
        columns=_COST_COLUMNS,
        findings=(saves(5.8, "shortest", _CHOOSING), always_saves("shortest"), fewer),
        note=f"{_NOTE} The thesis does not say whether its windows are narrow or wide.",
    )
    others = replace(
        savings,
        title="Savings under traffic, under other choices",
        cases=varied(
            town(counts[:-1], scale.indices(3), traffic=True),
            (1.5, 3),
            {"timed_on": "fastest"},
            {"free_kmh": 30},
        ),
        by=("setting",),
        findings=(),
        part="varied",
        note=f"With the fewest customers, and windows of both widths. {VARIED}",
    )
    building = _BUILDING_COLUMNS[0]._replace(header="Finding shortest paths (s)")
    timed = replace(savings, cases=town(scale.choose(counts[:1], counts), scale.indices(3), traffic=True))
    return [savings, others, _times(timed, "Zone 1", building, "shortest")]
