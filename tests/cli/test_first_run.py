from dataclasses import replace

import pytest

import rnvrp
from rnvrp.cli import first_run
from rnvrp.heuristics.search.anneal import anneal
from rnvrp.planning import timetable
from rnvrp.problem import evaluator, selection


@pytest.mark.skipif(not hasattr(anneal, "signatures"), reason="the JIT is off")
def test_what_is_compiled_ahead_is_what_a_real_solve_needs():
    for working_day in (False, True):
        first_run._compile_search(working_day)
        first_run._compile_the_rest(working_day)
    plain = rnvrp.demo_instance()
    paid = replace(plain, vehicles=[replace(van, wage_per_hour=20) for van in plain.vehicles])
    for instance in (plain, paid):
        rnvrp.solve(instance, iterations=10)
    kernels = anneal, evaluator.evaluate, selection._select, timetable._drive
    assert [len(kernel.signatures) for kernel in kernels] == [2, 1, 1, 1]
