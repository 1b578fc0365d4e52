"""Chapter 4: the size of the multigraph, and what it saves against a single path a pair."""

from collections.abc import Sequence
from dataclasses import replace

from rnvrp.studies.catalogue import families
from rnvrp.studies.catalogue.families import VARIED, Family, grows_as_correlation_falls
from rnvrp.studies.design import Finding, Scale, StudyColumn, StudyTable
from rnvrp.studies.measures import best_cost, figure, finished, proved, saving, seconds, slowness, where
from rnvrp.studies.rules import TIE, always, mostly, rising, same_size

SAVING_COLUMNS = (
    StudyColumn(
        "Saving on shortest (%)", saving("shortest"), "saving_shortest", 1, plotted=True, margin=True
    ),
    StudyColumn("Saving on fastest (%)", saving("fastest"), "saving_fastest", 1, plotted=True, margin=True),
)
SAVING_NOTE = (
    "A saving compares the best plans found, and is exact where all were proved. An instance that is "
    "infeasible on shortest paths has no saving on them."
)
_PER_PAIR = figure("multigraph", "arcs_per_pair")
_SIZE_COLUMNS = (
    StudyColumn("Arcs", figure("multigraph", "arcs"), "arcs", 0),
    StudyColumn("Arcs a pair", _PER_PAIR, "per_pair", 1, plotted=True),
    StudyColumn("Useful arcs a pair", figure("multigraph", "useful_per_pair"), digits=1),
    StudyColumn("Time (s)", seconds("multigraph"), "seconds", plotted=True),
)
SHORTEST_INFEASIBLE = StudyColumn(
    "Shortest infeasible (%)", lambda sample: 100 * sample.figure("shortest", "infeasible"), digits=0
)
COST_TASKS = ("exact", "shortest", "fastest")
_TIMED_TASKS = ("proof-multigraph", "proof-shortest", "proof-fastest")
CHECK_COLUMNS = (SHORTEST_INFEASIBLE, StudyColumn("Savings proved (%)", proved(*COST_TASKS), digits=0))
_SOLVE_COLUMNS = (
    StudyColumn("Cost, shortest", figure("shortest", "cost"), "shortest_cost", 0),
    StudyColumn("Cost, fastest", figure("fastest", "cost"), "fastest_cost", 0),
    StudyColumn("Cost, all paths", best_cost, "cost", 0),
    *SAVING_COLUMNS,
    *CHECK_COLUMNS,
)
_TIME_COLUMNS = (
    StudyColumn("Multigraph (s)", seconds("proof-multigraph"), "seconds", plotted=True),
    StudyColumn("Shortest (s)", seconds("proof-shortest"), "shortest_seconds", plotted=True),
    StudyColumn("Fastest (s)", seconds("proof-fastest"), "fastest_seconds", plotted=True),
    StudyColumn("Multigraph finished (%)", finished("proof-multigraph"), digits=0),
    StudyColumn("rnvrp's default (s)", seconds("exact")),
    StudyColumn("Default finished (%)", finished("exact"), digits=0),
)
_SLOWER = Finding(
    "A proof takes longer on the multigraph than on a single path a pair.",
    mostly("its time over the mean of the other two is above 1", slowness(*_TIMED_TASKS), above=1),
)
_MORE_ARCS = Finding(
    "The less times follow lengths, the more arcs a pair has.",
    grows_as_correlation_falls("number of arcs a pair", _PER_PAIR),
)
MORE_SAVING = Finding(
    "The less times follow lengths, the more is saved against fastest paths.",
    grows_as_correlation_falls("saving (%)", saving("fastest")),
)


def saves(published: float, paths: str, choosing: str = "Choosing", task: str = "") -> Finding:
    """Return the finding of a mean saving. By default, the single-path task is named after its paths."""
    return Finding(
        f"{choosing} among all paths saves {published}% against {paths} paths.",
        same_size("saving (%)", saving(task or paths), f"saving_{paths}"),
    )


def always_saves(paths: str) -> Finding:
    """Return the finding that no instance does without the other paths."""
    return Finding(
        f"Every instance on real roads saves against {paths} paths.",
        always("the saving (%) is above 0", saving(paths), above=TIE),
    )


def tables(scale: Scale) -> list[StudyTable]:
    """Return Tables 4.2 to 4.11."""
    solomon, dense = families.solomon(scale), families.dense(scale)
    sparse, zones = families.sparse(scale), families.zones(scale)
    more_in_town = Finding(
        "Zone 1 has more arcs a pair than Zone 2. (Tables 3.3 and 3.4 show the opposite.)",
        rising(
            "number of arcs a pair",
            ("Zone 2", where(_PER_PAIR, roads="zone2")),
            ("Zone 1", where(_PER_PAIR, roads="zone1")),
        ),
    )
    density = Finding(
        "The fewer of the nodes are customers, the more is saved.",
        rising(
            "saving on fastest paths (%) with 50 customers",
            *(
                (f"{nodes} nodes", where(saving("fastest"), nodes=nodes, customers=50))
                for nodes in (100, 200)
            ),
        ),
    )
    real = (
        saves(3.2, "shortest"),
        saves(6.6, "fastest"),
        always_saves("shortest"),
        always_saves("fastest"),
    )
    return [
        _sizes("4.2", solomon, _MORE_ARCS),
        _sizes("4.3", dense._replace(by=dense.by[:-1]), _MORE_ARCS),
        _sizes("4.4", sparse, _MORE_ARCS),
        _sizes("4.5", zones, more_in_town),
        *_solutions(
            scale, ("4.6", "4.7"), solomon, (saves(2.4, "shortest"), saves(14.2, "fastest"), MORE_SAVING)
        ),
        *_solutions(scale, ("4.8",), dense, (saves(0.8, "shortest"), saves(4.1, "fastest"))),
        *_solutions(scale, ("4.9",), sparse, (density,)),
        *_solutions(scale, ("4.10",), zones, real),
        StudyTable(
            sources=("4.10",),
            title="Savings on real roads under other choices",
            cases=families.varied(
                [c for c in zones.cases if c.customers == 25 and (c.roads == "zone1" or not scale.quick)],
                (1.5, 2),
            ),
            tasks=COST_TASKS,
            by=("roads", "setting"),
            columns=(*SAVING_COLUMNS, *CHECK_COLUMNS),
            part="varied",
            note=f"With 25 customers. {VARIED}",
        ),
        StudyTable(
            sources=("4.11",),
            title=f"Savings by correlation: {sparse.name}",
            cases=sparse.cases,
            tasks=COST_TASKS,
            by=sparse.by,
            columns=SAVING_COLUMNS,
            findings=(MORE_SAVING,),
        ),
    ]


def _sizes(source: str, family: Family, finding: Finding) -> StudyTable:
    return StudyTable(
        sources=(source,),
        title=f"Size of the multigraph: {family.name}",
        cases=family.cases,
        tasks=("multigraph",),
        by=family.by,
        columns=_SIZE_COLUMNS,
        findings=(finding,),
        note=f"Useful arcs are those that the windows leave, over the pairs that keep any. {family.note}",
    )


def _solutions(
    scale: Scale, sources: tuple[str, ...], family: Family, findings: Sequence[Finding]
) -> list[StudyTable]:
    """Return the costs, which rnvrp's own method proves, and the times of the thesis's method."""
    costs = StudyTable(
        sources=sources,
        title=f"Savings against a single path a pair: {family.name}",
        cases=family.cases,
        tasks=COST_TASKS,
        by=family.by,
        columns=_SOLVE_COLUMNS,
        findings=findings,
        note=f"{SAVING_NOTE} The thesis's cost on all paths is worked out from its savings. {family.note}",
    )
    times = replace(
        costs,
        title=f"Time for a proof by the thesis's branch-and-price: {family.name}",
        cases=[case for case in family.cases if case.customers <= 25 or not scale.quick],
        tasks=(*_TIMED_TASKS, "exact"),
        columns=_TIME_COLUMNS,
        findings=(_SLOWER,),
        part="times",
        note="rnvrp's default is its branch-cut-and-price, on the multigraph.",
    )
    return [costs, times]
