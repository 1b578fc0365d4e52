"""From the results of runs to rows beside the thesis's, and to verdicts on its findings."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

from rnvrp.studies.catalogue.studies import runs_of
from rnvrp.studies.design import (
    Finding,
    Sample,
    Scale,
    StudyColumn,
    StudyTable,
    Verdict,
    by_draw,
    number_text,
    summed,
)
from rnvrp.studies.intervals import mean_of
from rnvrp.studies.tasks import Figures, Run
from rnvrp.studies.thesis import KEYS, published_rows

_HEADERS: Final = {"roads": "Network", "recipe": "Windows", "focus": "Operators"}
NETWORK_NAMES: Final = {"zone1": "Zone 1", "zone2": "Zone 2", "dc": "DC"}


class Cell(NamedTuple):
    """Our figure, the half-width of its interval, and the thesis's figure. Any may be NaN."""

    ours: float
    margin: float
    published: float

    def text(self, column: StudyColumn) -> str:
        """Write our figure for a reader."""
        margin = (
            ""
            if math.isnan(self.margin)
            else f" \N{PLUS-MINUS SIGN} {number_text(self.margin, column.digits)}"
        )
        return number_text(self.ours, column.digits) + margin


class StudyRow(NamedTuple):
    """The cases that share some keys: their number, and a cell for each column."""

    keys: tuple[str, ...]
    instances: int
    cells: tuple[Cell, ...]


class FilledTable(NamedTuple):
    """A table with its figures. ``mean`` sums up the instances of all its rows."""

    table: StudyTable
    rows: Sequence[StudyRow]
    mean: StudyRow | None
    verdicts: Sequence[tuple[Finding, Verdict]]

    @property
    def key_headers(self) -> list[str]:
        """The headers of the columns that tell rows apart."""
        return [_HEADERS.get(name, name.capitalize()) for name in self.table.by]

    @property
    def compared(self) -> list[bool]:
        """For each column, whether the thesis has a figure in any row."""
        columns = zip(*(row.cells for row in self.rows), strict=True)
        return [not all(math.isnan(cell.published) for cell in column) for column in columns]


def fill(table: StudyTable, results: Mapping[Run, Figures], scale: Scale) -> FilledTable:
    """Compute a table. A run that failed counts for nothing."""
    samples = []
    for case in table.cases:
        runs: dict[str, list[Figures]] = {task: [] for task in table.tasks}
        for run in runs_of(table, case, scale):
            if "error" not in results[run]:
                runs[run.task].append(results[run])
        beside = published_rows(table.sources, {key: str(getattr(case, key)) for key in KEYS})
        samples.append(Sample(case, runs, beside=beside))
    groups = defaultdict(list)
    for sample in (sample._replace(focus=focus) for sample in samples for focus in table.focuses):
        keys = (str(sample.key(name)) for name in table.by)
        groups[tuple(NETWORK_NAMES.get(key, key) for key in keys)].append(sample)
    rows = [_row(table, keys, group) for keys, group in groups.items()]
    mean = None
    if len(rows) > 1 and len(table.focuses) == 1 and table.part != "varied":
        mean = _row(table, ("All", *[""] * (len(table.by) - 1)), samples)
    return FilledTable(
        table, rows, mean, [(finding, finding.rule.judge(samples)) for finding in table.findings]
    )


def _row(table: StudyTable, keys: tuple[str, ...], samples: list[Sample]) -> StudyRow:
    cells = tuple(_cell(column, samples) for column in table.columns)
    return StudyRow(keys, sum(any(sample.runs.values()) for sample in samples), cells)


def _cell(column: StudyColumn, samples: list[Sample]) -> Cell:
    """Sum up both sides over the same samples: those that have both figures, if any has."""

    def published(sample: Sample) -> float:
        return summed(sample.published(column.published), column.summary)

    measured = [sample for sample in samples if not math.isnan(column.measure(sample))]
    chosen = [sample for sample in measured if sample.published(column.published)] or measured or samples
    ours, theirs = (
        list(by_draw(chosen, side, column.summary).values()) for side in (column.measure, published)
    )
    margin = math.nan
    if column.margin and len(ours) > 1:
        value, _, high = mean_of(ours)
        margin = high - value
    return Cell(summed(ours, column.summary), margin, summed(theirs, column.summary))
