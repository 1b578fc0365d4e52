"""What a study is made of: tables, each of which names its cases, its tasks, its columns and its findings."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

from rnvrp.studies.cases import Case
from rnvrp.studies.intervals import Estimate
from rnvrp.studies.tasks import Figures

Choice = TypeVar("Choice")
Summary = Callable[[list[float]], float]


@dataclass(frozen=True, kw_only=True)
class Scale:
    """How much of a study to run. The other fields replace the study's own numbers."""

    quick: bool
    instances: int | None = None
    repeats: int | None = None
    iterations: int | None = None
    time_limit: float | None = None

    def choose(self, quick: Choice, thesis: Choice) -> Choice:
        """Return the one of two values that goes with the size."""
        return quick if self.quick else thesis

    def indices(self, thesis: int, quick: int = 1) -> range:
        """Return the index of each instance of a kind, of which the thesis has so many."""
        return range(1, 1 + (self.instances or self.choose(quick, thesis)))


class Sample(NamedTuple):
    """The runs of one case that succeeded, by task.

    ``focus`` is the row, where a case makes several. ``beside`` holds the thesis's rows of the same kind.
    """

    case: Case
    runs: Mapping[str, Sequence[Figures]]
    focus: str = ""
    beside: Sequence[Mapping[str, str]] = ()

    def key(self, name: str) -> Any:
        """Return one of the values by which rows are told apart."""
        return self.focus if name == "focus" else getattr(self.case, name)

    def figure(self, task: str, name: str, summary: Summary = fmean) -> float:
        """Sum up one figure over a task's runs. Here and in every measure, NaN stands for none."""
        return summed((run.get(name, math.nan) for run in self.runs[task]), summary)

    def published(self, name: str) -> list[float]:
        """Return what the thesis has of one figure, for instances of this kind."""
        return [float(row[name]) for row in self.beside if row.get(name)]


Measure = Callable[[Sample], float]


class StudyColumn(NamedTuple):
    """A measure of each case, summed up over a row. ``published`` names the thesis's figure for it."""

    header: str
    measure: Measure
    published: str = ""
    digits: int | None = None  # None: about three significant ones
    plotted: bool = False
    margin: bool = False  # Whether the half-width of its interval is shown.
    summary: Summary = fmean


class Agreement(StrEnum):
    """How the runs bear on a finding. Only a finding that states a figure has a size."""

    SAME_SIZE = "same size"
    HELD = "held"
    SAME_DIRECTION = "same direction, size open"
    SAME_DIRECTION_LARGER = "same direction, larger"
    SAME_DIRECTION_SMALLER = "same direction, smaller"
    LARGER = "larger"
    SMALLER = "smaller"
    OPPOSITE = "opposite direction"
    DID_NOT_HOLD = "did not hold"
    INCONCLUSIVE = "inconclusive"
    NOT_TESTED = "not tested"

    @property
    def held(self) -> bool | None:
        """Whether the finding held as it is stated, or None if the runs cannot tell."""
        if self in (Agreement.SAME_DIRECTION, Agreement.INCONCLUSIVE, Agreement.NOT_TESTED):
            return None
        return self in (Agreement.SAME_SIZE, Agreement.HELD)


class Verdict(NamedTuple):
    """How a finding fared, the figures that decided it in words, and the main one with its unit."""

    agreement: Agreement
    measured: str
    estimate: Estimate
    unit: str = ""

    @property
    def interval(self) -> str:
        """The 95% interval, in words."""
        value, low, high = self.estimate
        if math.isinf(high):
            return "" if math.isnan(value) else "none: too few instances"
        return f"{number_text(low)}{self.unit} to {number_text(high)}{self.unit}"


class Rule(NamedTuple):
    """A test of a table's samples, and that test in words."""

    text: str
    judge: Callable[[Sequence[Sample]], Verdict]


class Finding(NamedTuple):
    """Something that the thesis reports, and what it takes for it to hold."""

    claim: str
    rule: Rule


@dataclass(frozen=True, kw_only=True)
class StudyTable:
    """One table of a study.

    Attributes
    ----------
    sources
        The numbers of the thesis's tables that it stands for.
    by
        The fields of a case that make a row. Cases that agree in them are averaged.
    focuses
        If given, each case counts once for each of these, as ``focus``.
    repeats
        How many seeds the thesis gives each random task.
    part
        What tells it from another table with the same sources. The rows of one that is ``"varied"`` vary what
        the thesis leaves open, so they have no mean.
    """

    sources: tuple[str, ...]
    title: str
    cases: Sequence[Case]
    tasks: tuple[str, ...]
    by: tuple[str, ...]
    columns: Sequence[StudyColumn]
    findings: Sequence[Finding] = ()
    focuses: tuple[str, ...] = ("",)
    repeats: int = 1
    part: str = ""
    note: str = ""

    @property
    def label(self) -> str:
        """How the report refers to it."""
        return f"Table{'s' * (len(self.sources) > 1)} {', '.join(filter(None, (*self.sources, self.part)))}"

    @property
    def slug(self) -> str:
        """A name that is fit for a file or a link."""
        return "-".join(filter(None, ("table", *self.sources, self.part)))


def by_draw(samples: Iterable[Sample], measure: Measure, summary: Summary = fmean) -> dict[Hashable, float]:
    """Measure samples, and sum up those that share their sites, as they are not independent."""
    values = defaultdict(list)
    for sample in samples:
        if not math.isnan(value := measure(sample)):
            values[sample.case.roads, sample.case.nodes, sample.case.seed].append(value)
    return {draw: summary(found) for draw, found in values.items()}


def summed(values: Iterable[float], summary: Summary = fmean) -> float:
    """Sum up the values that are not NaN, or return NaN if there is none."""
    known = [value for value in values if not math.isnan(value)]
    return summary(known) if known else math.nan


def number_text(value: float, digits: int | None = None) -> str:
    """Write a figure for a reader.

    Examples
    --------
    >>> [number_text(value) for value in (1234.5, 12.345, 0.01234, 0)]
    ['1,234', '12.3', '0.012', '0']
    """
    if math.isnan(value):
        return "\N{EN DASH}"
    if math.isinf(value):
        return "\N{INFINITY}"
    if digits is None:
        digits = min(max(2 - math.floor(math.log10(abs(value))), 0), 3) if value else 0
    return f"{value:z,.{digits}f}"
