"""A study of a few seconds, and the means to break its runs."""

import os
import time

from rnvrp.studies.cases import Case
from rnvrp.studies.catalogue.studies import Study
from rnvrp.studies.design import Finding, StudyColumn, StudyTable
from rnvrp.studies.measures import figure
from rnvrp.studies.rules import always, mean_above

CASES = [Case(roads="zone1", customers=customers, fixed_depot=True) for customers in (4, 6, 25)]
POINTS = figure("multigraph", "points")


def tiny_study(cases=CASES):
    table = StudyTable(
        sources=("4.5",),
        title="Sizes",
        cases=cases,
        tasks=("multigraph",),
        by=("roads", "customers"),
        columns=(
            StudyColumn("Points", POINTS, digits=0),
            StudyColumn("Arcs", figure("multigraph", "arcs"), "arcs", 0, True),
        ),
        findings=(
            Finding("Few.", always("there are under 30 points", POINTS, below=30)),
            Finding("Many.", mean_above("size", POINTS, 50)),
        ),
    )
    return Study("Tiny", lambda _: [table])


class Fatal:
    """Ends the process that unpickles it, as a crash in a run would."""

    def __reduce__(self):
        return os._exit, (9,)


class Endless:
    """Holds up the process that unpickles it, as a long run would."""

    def __reduce__(self):
        return _announce_and_wait, ()


def _announce_and_wait():
    os.write(1, b"running\n")
    time.sleep(120)
