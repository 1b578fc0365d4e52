import os
import subprocess
import sys

import pytest

from rnvrp.cli import compiling
from rnvrp.core import jit

UNCOMPILED = """
import importlib, pkgutil, rnvrp
from rnvrp.cli import compiling
from rnvrp.core.jit import is_cached

for stage in compiling._STAGES:
    for job in stage:
        job()
names = [found.name for found in pkgutil.walk_packages(rnvrp.__path__, "rnvrp.")]
modules = [importlib.import_module(name) for name in names if "__main__" not in name]
kernels = {value for module in modules for value in vars(module).values() if is_cached(value)}
assert len(kernels) > 40
print(sorted(f"{kernel.__module__}.{kernel.__name__}" for kernel in kernels if not kernel.signatures))
"""

pytestmark = pytest.mark.skipif(os.environ.get("NUMBA_DISABLE_JIT") == "1", reason="the JIT is off")


def test_the_jobs_call_every_kernel():
    ended = subprocess.run([sys.executable, "-c", UNCOMPILED], capture_output=True, text=True, check=False)
    assert ended.stdout.strip() == "[]", ended.stderr


def test_each_job_runs_in_a_process_whose_failure_is_told(run, monkeypatch):
    monkeypatch.setattr(compiling, "_STAGES", ((compiling._plain_paths,),))
    assert run("compile --threads 1").exit_code == 0
    monkeypatch.setattr(compiling, "_STAGES", ((test_the_jobs_call_every_kernel,),))
    failed = run("compile")
    assert (failed.exit_code != 0, "Compiling failed at test the jobs" in failed.stderr) == (True, True)


def test_compiling_is_refused_where_nothing_can_be_kept(run, monkeypatch):
    monkeypatch.setattr(jit, "is_cached", lambda _: False)
    refused = run("compile")
    assert (refused.exit_code, "NUMBA_CACHE_DIR" in refused.stderr) == (2, True)
