import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rnvrp

CALLEE = "from rnvrp.core.jit import step\n@step\ndef callee(x):\n    return x + {}\n"
CALLER = """from rnvrp.callee import callee
from rnvrp.core.jit import kernel
@kernel
def caller(x):
    return callee(x)
"""
COMPILER_IS_LOADED = "'numba.np.linalg' in sys.modules"
SCRIPT = (
    "import logging; logging.basicConfig(level='INFO'); from rnvrp.caller import caller; print(caller(1))"
)


@pytest.fixture
def package(tmp_path):
    """A copy of the core, with a kernel whose callee is in another file."""
    folder = tmp_path / "rnvrp"
    shutil.copytree(
        Path(rnvrp.__file__).with_name("core"), folder / "core", ignore=shutil.ignore_patterns("__pycache__")
    )
    (folder / "__init__.py").touch()
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(1))
    return folder


def call(package, **environment):
    """Return the kernel's result, and whether compiling was announced."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    command = [sys.executable, "-B", "-c", SCRIPT]
    done = subprocess.run(
        command, cwd=package.parent, env=inherited | environment, capture_output=True, text=True, check=True
    )
    return int(done.stdout), "Compiling" in done.stderr


def test_the_cache_is_used_until_a_callee_changes_or_it_is_damaged(package):
    assert call(package) == (2, True)
    assert call(package) == (2, False)
    (package / "callee.py").write_text(CALLEE.format(2))
    assert call(package) == (3, True)
    for file in (package / "__pycache__").glob("*.nb?"):
        file.write_bytes(b"damaged")
    assert call(package) == (3, True)


def test_a_cached_kernel_runs_without_what_numba_needs_to_compile(package):
    (package / "caller.py").write_text(
        f"{CALLER}import sys\ncaller(1)\ncaller = lambda _: int({COMPILER_IS_LOADED})"
    )
    assert call(package) == (1, True)
    assert call(package) == (0, False)


def test_a_process_does_not_load_old_code_that_another_has_yet_to_replace(package):
    call(package)
    (code,) = (package / "__pycache__").glob("*.nbc")
    old = code.read_bytes()
    (package / "callee.py").write_text(CALLEE.format(2))
    call(package)
    code.write_bytes(old)
    assert call(package) == (3, True)


def test_kernels_run_where_no_cache_can_be_written(package):
    # A file in the place of each folder stops even root.
    (blocked := package / "__pycache__").touch()
    assert call(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (2, True)


def test_kernels_run_with_the_jit_off(package):
    assert call(package, NUMBA_DISABLE_JIT="1") == (2, False)


@pytest.mark.parametrize(
    ("move", "loss"),
    [
        ("numba.core.caching.FunctionCache.__init__ = lambda: None", "must compile again in every run"),
        ("numba.core.caching.IndexDataCacheFile.__init__ = lambda *a, **k: None", "must compile again"),
        ("del numba.core.cpu._options_mixin.no_cpython_wrapper", "is slower"),
    ],
)
def test_kernels_run_and_say_what_is_lost_if_numbas_internals_move(package, move, loss):
    script = f"import numba.core.caching, numba.core.cpu; {move}; {SCRIPT}"
    done = subprocess.run(
        [sys.executable, "-B", "-c", script], cwd=package.parent, capture_output=True, text=True, check=True
    )
    assert (int(done.stdout), done.stderr.count(loss)) == (2, 1)
