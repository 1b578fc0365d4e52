from rnvrp.heuristics.effort import BudgetMeter
from rnvrp.problem.budget import Budget


def effort_after_a_trial(iterations):
    effort = BudgetMeter(Budget(iterations=iterations, seconds=1000), 0)
    effort.count(10_000, 100)
    return effort


def test_an_iteration_limit_within_reach_sets_the_pace():
    assert effort_after_a_trial(80_000).iterations_in(0.5) == 40_000


def test_the_clock_sets_the_pace_when_the_iteration_limit_is_far_out_of_reach():
    assert effort_after_a_trial(10**9).iterations_in(0.5) == 50_000


def test_only_the_default_budget_can_be_cut_short():
    default, given = BudgetMeter(Budget(), 1000), BudgetMeter(Budget(iterations=1000), 5)
    for effort in (default, given):
        effort.count(100, 0.0)
        effort.skip(0.5)
    assert (default.fraction, default.iterations_in(1.0), given.fraction) == (0.6, 400, 0.1)
