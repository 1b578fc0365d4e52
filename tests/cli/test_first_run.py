import os
import subprocess
import sys

import pytest

# In a process of its own, as other tests may have called these kernels with other types.
SIGNATURES = """
from dataclasses import replace
import rnvrp
from rnvrp.cli import first_run
from rnvrp.heuristics.search.anneal import anneal
from rnvrp.planning import timetable
from rnvrp.problem import evaluator, selection

for working_day in (False, True):
    first_run._compile_search(working_day)
    first_run._compile_the_rest(working_day)
plain = rnvrp.demo_instance()
paid = replace(plain, vehicles=[replace(van, wage_per_hour=20) for van in plain.vehicles])
for instance in (plain, paid):
    rnvrp.solve(instance, iterations=10)
kernels = anneal, evaluator.evaluate, selection._select, timetable._drive
print([len(kernel.signatures) for kernel in kernels])
"""


@pytest.mark.skipif(os.environ.get("NUMBA_DISABLE_JIT") == "1", reason="the JIT is off")
def test_what_is_compiled_ahead_is_what_a_real_solve_needs():
    ended = subprocess.run([sys.executable, "-c", SIGNATURES], capture_output=True, text=True, check=False)
    assert ended.stdout.strip() == "[2, 1, 1, 1]", ended.stderr
