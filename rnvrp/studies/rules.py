"""The tests that decide whether a finding held. Each states itself in words, and has an interval."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean, geometric_mean
from typing import Final

from rnvrp.studies.design import Agreement, Measure, Rule, Sample, Verdict, by_draw, number_text
from rnvrp.studies.intervals import Estimate, mean_of, percentage, rise

UNTESTED: Final = Verdict(Agreement.NOT_TESTED, "no figures", Estimate(math.nan))
TIE: Final = 1e-6


def same_size(
    what: str, measure: Measure, published: str, *, factor: float = 1.5, nothing: float | None = 0
) -> Rule:
    """Set a mean against the thesis's, over the instances for which both have a figure.

    Parameters
    ----------
    nothing
        The figure that stands for no effect, or None if the quantity has no direction. With 1 the figures
        are ratios, and their means geometric.
    """
    ratios = nothing == 1
    average: Callable[[Sequence[float]], float] = geometric_mean if ratios else fmean

    def judge(samples: Sequence[Sample]) -> Verdict:
        both = [
            sample for sample in samples if sample.published(published) and not math.isnan(measure(sample))
        ]
        if not both:
            return UNTESTED
        theirs = average(list(by_draw(both, lambda s: average(s.published(published)), average).values()))
        values = list(by_draw(both, measure, average).values())
        ours = Estimate(*map(_exp, mean_of(list(map(math.log, values))))) if ratios else mean_of(values)
        measured = f"{number_text(ours.value)} (thesis, same rows: {number_text(theirs)})"
        return Verdict(_compared(ours, theirs, factor, nothing), measured, ours)

    mean = "geometric mean" if ratios else "mean"
    return Rule(
        f"The interval of the {mean} {what} lies within a factor of {factor:g} of the thesis's.", judge
    )


def _compared(ours: Estimate, theirs: float, factor: float, nothing: float | None) -> Agreement:
    least, most = theirs / factor, theirs * factor
    if least <= ours.low and ours.high <= most:
        return Agreement.SAME_SIZE
    if nothing is not None and ours.high < nothing:
        return Agreement.OPPOSITE
    directed = nothing is not None and ours.low > nothing + TIE
    if ours.low > most:
        return Agreement.SAME_DIRECTION_LARGER if directed else Agreement.LARGER
    if ours.high < least:
        return Agreement.SAME_DIRECTION_SMALLER if directed else Agreement.SMALLER
    return Agreement.SAME_DIRECTION if directed else Agreement.INCONCLUSIVE


def _exp(value: float) -> float:
    return math.exp(value) if value < 700 else math.inf


def mean_above(what: str, measure: Measure, limit: float) -> Rule:
    """Hold if the whole interval of a mean lies above a limit."""

    def judge(samples: Sequence[Sample]) -> Verdict:
        mean = mean_of(list(by_draw(samples, measure).values()))
        return (
            UNTESTED
            if math.isnan(mean.value)
            else Verdict(_above(mean, limit), number_text(mean.value), mean)
        )

    return Rule(f"The interval of the mean {what} lies above {limit:g}.", judge)


def always(what: str, measure: Measure, *, above: float = -math.inf, below: float = math.inf) -> Rule:
    """Hold if every instance lies strictly within limits."""
    judge = _counting(
        measure, above, below, lambda share: Agreement.HELD if share.value == 100 else Agreement.DID_NOT_HOLD
    )
    return Rule(f"On every instance, {what}.", judge)


def mostly(what: str, measure: Measure, *, above: float = -math.inf, below: float = math.inf) -> Rule:
    """Hold if the whole interval of the share of instances strictly within limits lies above a half."""
    judge = _counting(measure, above, below, lambda share: _above(share, 50))
    return Rule(f"On over half of the instances, by the whole interval, {what}.", judge)


def _counting(
    measure: Measure, above: float, below: float, agreement: Callable[[Estimate], Agreement]
) -> Callable[[Sequence[Sample]], Verdict]:
    def judge(samples: Sequence[Sample]) -> Verdict:
        values = [value for value in map(measure, samples) if not math.isnan(value)]
        if not values:
            return UNTESTED
        passed = sum(above < value and (value < below or below == math.inf) for value in values)
        share = percentage(passed, len(values))
        spread = " to ".join(dict.fromkeys(map(number_text, (min(values), max(values)))))
        return Verdict(agreement(share), f"{passed} of {len(values)} (figures: {spread})", share, "%")

    return judge


def rising(what: str, *steps: tuple[str, Measure]) -> Rule:
    """Hold if means rise from step to step, and surely so from first to last. Empty steps are passed over."""

    def judge(samples: Sequence[Sample]) -> Verdict:
        found = {name: values for name, measure in steps if (values := by_draw(samples, measure))}
        if len(found) < 2:
            return UNTESTED
        first, *_, last = found.values()
        means, change = {name: fmean(values.values()) for name, values in found.items()}, rise(first, last)
        agreement = _above(change, 0)
        if agreement is Agreement.HELD and any(
            later < earlier for earlier, later in pairwise(means.values())
        ):
            agreement = Agreement.INCONCLUSIVE
        listed = ", ".join(f"{name}: {number_text(mean)}" for name, mean in means.items())
        return Verdict(agreement, f"a change of {number_text(change.value)} ({listed})", change)

    order = ", ".join(name for name, _ in steps)
    return Rule(
        f"The mean {what} rises in the order {order}, and the interval of the rise lies above 0.", judge
    )


def _above(estimate: Estimate, limit: float) -> Agreement:
    if estimate.low > limit + TIE:
        return Agreement.HELD
    return Agreement.DID_NOT_HOLD if estimate.high <= limit + TIE else Agreement.INCONCLUSIVE
