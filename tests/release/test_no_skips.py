import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("test", "status", "said"),
    [
        ("def test_it(): pytest.skip('no browser')", 1, "FAILED: 1 skipped"),
        ("pytest.importorskip('no_such_module')", 1, "FAILED: 1 skipped"),
        ("def test_it(shared): pass", 0, "1 TESTS DID NOT RUN"),
    ],
)
def test_only_missing_reference_data_excuses_a_skip(tmp_path, test, status, said):
    tests = tmp_path / "checkout" / "tests"
    tests.mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "conftest.py", tests)
    (tests / "test_skipping.py").write_text(f"import pytest\n{test}")
    (tests / "test_passing.py").write_text("def test_it(): pass")
    command = [sys.executable, "-m", "pytest", "--no-skips", "-n1"]
    ran = subprocess.run(command, cwd=tests, capture_output=True, text=True)
    assert (ran.returncode, said in ran.stdout) == (status, True), ran.stdout
