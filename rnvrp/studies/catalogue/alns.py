"""Chapter 5: how near savings and ALNS come to the optimum, and what each part of ALNS adds."""

import math
from collections.abc import Sequence
from itertools import product

from rnvrp.heuristics.thesis.options import INSERTIONS, REMOVALS
from rnvrp.studies.catalogue import families
from rnvrp.studies.catalogue.families import Family
from rnvrp.studies.design import Finding, Measure, Sample, Scale, StudyColumn, StudyTable
from rnvrp.studies.measures import finished, gap, proved, ratio, saving, seconds, slowness
from rnvrp.studies.rules import TIE, always, mean_above, rising, same_size

_BEST_GAP = gap("alns", min)
_COLUMNS = (
    StudyColumn("Savings gap (%)", gap("savings"), "savings_gap", 1, plotted=True, margin=True),
    StudyColumn("ALNS gap (%)", _BEST_GAP, "alns_gap", 2, plotted=True),
    StudyColumn("ALNS run (s)", seconds("alns"), "alns_seconds", plotted=True),
    StudyColumn("Thesis's proof (s)", seconds("proof-multigraph"), "exact_seconds"),
    StudyColumn("Proof finished (%)", finished("proof-multigraph"), digits=0),
    StudyColumn("Saving on shortest (%)", saving("shortest", "alns"), "saving_shortest", 1),
    StudyColumn("Saving on fastest (%)", saving("fastest", "alns"), "saving_fastest", 1),
    StudyColumn("Optimum proved (%)", proved("exact"), digits=0),
)


def _proved_gap(sample: Sample) -> float:
    return _BEST_GAP(sample) if sample.case.customers <= 25 and proved("exact")(sample) else math.nan


_OPTIMAL = Finding(
    "ALNS finds every optimum with up to 25 customers.",
    always(
        "if it is that small and its optimum is proved, the best run's gap (%) is 0", _proved_gap, below=TIE
    ),
)


def _faster(customers: int) -> Finding:
    def lead(sample: Sample) -> float:
        if sample.case.customers != customers or math.isnan(slowness("alns", "proof-multigraph")(sample)):
            return math.nan
        return seconds("proof-multigraph")(sample) - seconds("alns")(sample)

    rule = mean_above(f"lead (s) over the thesis's branch-and-price, with {customers} customers,", lead, 0)
    return Finding("On the largest instances, a run of ALNS is faster than a proof.", rule)


def tables(scale: Scale) -> list[StudyTable]:
    """Return Tables 5.2 to 5.12."""
    solomon, sparse = families.solomon(scale), families.sparse(scale)
    small = Family(
        "planar networks of 100 nodes", [case for case in sparse.cases if case.nodes == 100], solomon.by
    )
    deviation = ("the deviation term of Shaw's removal", "lns", "lns-no-deviation")
    foresight = ("non-myopic insertion", "alns", "alns-myopic")
    return [
        _gaps(("5.2", "5.3"), solomon, 35),
        _gaps(("5.4",), families.dense(scale), 27),
        _gaps(("5.5",), sparse, 43),
        _gaps(("5.6",), families.zones(scale), 25, _faster(scale.choose(50, 75))),
        _sensitivity("5.7", solomon, *deviation),
        _sensitivity("5.8", small, *deviation),
        _sensitivity("5.9", solomon, *foresight),
        _sensitivity("5.10", small, *foresight),
        _contributions("5.11", solomon),
        _contributions("5.12", small),
    ]


def _gaps(sources: tuple[str, ...], family: Family, savings_gap: int, *more: Finding) -> StudyTable:
    findings: Sequence[Finding] = (
        Finding(
            f"Savings ends about {savings_gap}% above the optimum.",
            same_size("gap (%)", gap("savings"), "savings_gap", nothing=None),
        ),
        _OPTIMAL,
        Finding(
            "ALNS ends within 2% of the optimum.",
            always("the best run's gap (%) is below 2", _BEST_GAP, below=2),
        ),
        *more,
    )
    return StudyTable(
        sources=sources,
        title=f"Savings and ALNS: {family.name}",
        cases=family.cases,
        tasks=("exact", "shortest", "fastest", "proof-multigraph", "savings", "alns"),
        by=family.by,
        columns=_COLUMNS,
        findings=findings,
        repeats=10,
        note="A gap is to the best plan of any run. ALNS's gap and savings are those of its best run. "
        f"Unlike in the thesis, the arcs of a savings plan are chosen again at the end. {family.note}",
    )


def _sensitivity(source: str, family: Family, part: str, with_it: str, without: str) -> StudyTable:
    sides = {"with": with_it, "without": without}
    columns = [
        *(
            StudyColumn(f"Best gap {side} (%)", gap(task, min), f"best_{side}", 2)
            for side, task in sides.items()
        ),
        *(
            StudyColumn(f"Mean gap {side} (%)", gap(task), f"mean_{side}", 2, True)
            for side, task in sides.items()
        ),
        *(StudyColumn(f"Run {side} (s)", seconds(task), f"seconds_{side}") for side, task in sides.items()),
    ]
    rule = rising("gap (%)", ("with it", gap(with_it)), ("without", gap(without)))
    return StudyTable(
        sources=(source,),
        title=f"With and without {part}: {family.name}",
        cases=family.cases,
        tasks=("exact", with_it, without),
        by=family.by,
        columns=columns,
        findings=(Finding(f"Plans are better with {part}.", rule),),
        repeats=5,
        note="Only Shaw's removal and greedy insertion are used." * (with_it == "lns"),
    )


def _share(result: str, operators: str | None = None) -> Measure:
    """Measure the percentage of all results of a kind that some operators had, or else those of the row."""
    return ratio(
        lambda sample: sample.figure("alns", f"{operators or sample.focus}.{result}"),
        lambda sample: sum(sample.figure("alns", f"{removal}.{result}") for removal in REMOVALS),
        times=100,
    )


def _contributions(source: str, family: Family) -> StudyTable:
    results = {"Iterations": "used", "New best": "best", "Improving": "better", "Worse, accepted": "worse"}
    rule = mean_above("percentage of new best plans that it finds", _share("best", "non-myopic"), 25)
    return StudyTable(
        sources=(source,),
        title=f"What each pair of operators contributes: {family.name}",
        cases=family.cases,
        tasks=("alns",),
        by=("customers", "focus"),
        focuses=tuple(map("+".join, product(REMOVALS, INSERTIONS))),
        columns=[StudyColumn(f"{header} (%)", _share(name), digits=1) for header, name in results.items()],
        findings=(Finding("Non-myopic insertion contributes much.", rule),),
        repeats=5,
        note="The thesis's figures are not included, and the time of each pair is not measured.",
    )
