"""Figures of one case that several studies use."""

import math
from statistics import fmean

from rnvrp.studies.design import Measure, Sample, Summary, summed


def figure(task: str, name: str) -> Measure:
    """Measure the mean of a figure over a task's runs."""
    return lambda sample: sample.figure(task, name)


def seconds(task: str) -> Measure:
    """Measure a task's time, which is about the limit if it did not finish."""
    return figure(task, "seconds")


def ratio(above: Measure, below: Measure, *, times: float = 1) -> Measure:
    """Measure one figure against another."""
    return lambda sample: times * above(sample) / (below(sample) or math.nan)


def proved(*tasks: str) -> Measure:
    """Measure 100 if each of some tasks ended with a proof, and otherwise 0."""
    return lambda sample: 100.0 * all(sample.figure(task, "proved") == 1 for task in tasks)


def finished(*tasks: str) -> Measure:
    """Measure 100 if each of some tasks ended before its time limit, and otherwise 0."""
    return lambda sample: 100.0 * all(sample.figure(task, "finished") == 1 for task in tasks)


def slowness(task: str, *others: str) -> Measure:
    """Measure a task's time over the mean of some others', where that tells which side is the slower."""

    def measure(sample: Sample) -> float:
        times = ratio(seconds(task), lambda sample: fmean(seconds(other)(sample) for other in others))(sample)
        return times if finished(*(others if times > 1 else [task]))(sample) else math.nan

    return measure


def percentage_of_customers(measure: Measure) -> Measure:
    """Measure a count against the number of customers."""
    return lambda sample: 100 * measure(sample) / sample.case.customers


def best_cost(sample: Sample) -> float:
    """Return the least cost that any run found. A plan on some of the paths is a plan on all of them."""
    return summed((sample.figure(task, "cost", min) for task in sample.runs), min)


def gap(task: str, summary: Summary = fmean) -> Measure:
    """Measure by what percentage a task's plans cost more than the best one."""
    above = ratio(lambda sample: sample.figure(task, "cost", summary), best_cost)
    return lambda sample: 100 * (above(sample) - 1)


def saving(single_path_task: str, task: str | None = None) -> Measure:
    """Measure what percentage of a single-path plan's cost the best plan saves, or the best of one task."""
    cost = best_cost if task is None else lambda sample: sample.figure(task, "cost", min)
    share = ratio(cost, figure(single_path_task, "cost"))
    return lambda sample: 100 * (1 - share(sample))


def where(measure: Measure, **wanted: object) -> Measure:
    """Measure only the cases that have certain values."""
    return lambda sample: measure(sample) if wanted.items() <= vars(sample.case).items() else math.nan
