import math

import pytest
from scipy import stats

from rnvrp.studies.cases import Case
from rnvrp.studies.design import Sample
from rnvrp.studies.intervals import percentage, rise
from rnvrp.studies.measures import figure, where
from rnvrp.studies.rules import always, mostly, rising, same_size

VALUE = figure("task", "value")


def samples(values, published=4, **fields):
    return [
        Sample(
            Case(**{"roads": "zone1", "customers": 5, "index": index} | fields),
            {"task": [{"value": value}]},
            beside=[{"value": str(published)}],
        )
        for index, value in enumerate(values)
    ]


@pytest.mark.parametrize(
    ("mean", "spread", "agreement", "held"),
    [
        (4.2, 0.1, "same size", True),
        (15.4, 1, "same direction, larger", False),
        (1, 0.1, "same direction, smaller", False),
        (5, 1, "same direction, size open", None),
        (0, 0.1, "smaller", False),
        (-2, 0.1, "opposite direction", False),
        (4, 5, "inconclusive", None),
    ],
)
def test_a_size_is_judged_from_both_sides(mean, spread, agreement, held):
    verdict = same_size("saving", VALUE, "value").judge(samples([mean - spread, mean + spread] * 2))
    assert (verdict.agreement, verdict.agreement.held) == (agreement, held)


def test_one_instance_settles_no_size():
    for nothing in (0, 1, None):
        verdict = same_size("saving", VALUE, "value", nothing=nothing).judge(samples([4]))
        assert (verdict.agreement, verdict.interval) == ("inconclusive", "none: too few instances")


def test_ratios_have_a_geometric_mean():
    verdict = same_size("speed-up", VALUE, "value", nothing=1).judge(samples([5, 20] * 5, published=100))
    assert (verdict.agreement, verdict.estimate.value) == ("same direction, smaller", pytest.approx(10))


def test_instances_on_the_same_sites_count_once():
    rule, once = same_size("saving", VALUE, "value"), samples([3, 4, 6], correlation="weak")
    assert rule.judge(once + samples([3, 4, 6], correlation="none")).estimate == rule.judge(once).estimate


@pytest.mark.parametrize(
    ("passed", "every", "most"),
    [
        (20, "held", "held"),
        (19, "did not hold", "held"),
        (13, "did not hold", "inconclusive"),
        (2, "did not hold", "did not hold"),
    ],
)
def test_shares(passed, every, most):
    found = samples([math.inf] * passed + [0] * (20 - passed) + [math.nan])
    assert [rule("", VALUE, above=1).judge(found).agreement for rule in (always, mostly)] == [every, most]
    interval = stats.binomtest(passed, 20).proportion_ci()
    assert percentage(passed, 20)[1:] == pytest.approx((100 * interval.low, 100 * interval.high))


@pytest.mark.parametrize(
    ("means", "agreement"),
    [
        ((1, 5, 9), "held"),
        ((1, 12, 9), "inconclusive"),
        ((1, 1.1, 1.2), "inconclusive"),
        ((9, 5, 1), "did not hold"),
    ],
)
def test_a_rise_must_be_sure_and_steady(means, agreement):
    found = [
        s for count, mean in enumerate(means) for s in samples([mean - 1, mean, mean + 1], customers=count)
    ]
    rule = rising("size", *((str(count), where(VALUE, customers=count)) for count in range(3)))
    assert rule.judge(found).agreement == agreement


def test_the_interval_of_a_rise_is_paired_or_welchs():
    before, after = [1, 4, 2, 8], [3, 5, 6, 9]
    paired = rise(dict(enumerate(before)), dict(enumerate(after)))
    apart = rise(dict(enumerate(before)), dict(enumerate(after[:3], 10)))
    assert paired[1:] == pytest.approx(tuple(stats.ttest_rel(after, before).confidence_interval()))
    assert apart[1:] == pytest.approx(
        tuple(stats.ttest_ind(after[:3], before, equal_var=False).confidence_interval())
    )
