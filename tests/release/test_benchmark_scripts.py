"""The benchmarks run from a copy of their folder, on an extract given by path."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def script(tmp_path):
    shutil.copytree(ROOT / "scripts/benchmarks", tmp_path / "benchmarks")

    def run(name, *arguments):
        command = [sys.executable, tmp_path / "benchmarks" / name, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run


def test_instances_are_generated_on_any_extract(script):
    flags = "--match", "day-200", "--seconds", "0.2", "--solvers", "rnvrp", "rnvrp:fastest"
    done = script("search.py", "roads", "--extract", ROOT / "rnvrp/demo/helsinki.osm.pbf", *flags)
    assert done.returncode == 0, done.stderr
    assert "helsinki-day-200-1" in done.stdout
    assert "Shorter than the best of rnvrp:fastest" in done.stdout


def test_what_is_missing_is_named_with_its_source(script, tmp_path):
    done = script("search.py", "solomon", "--data", tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"solomon is not in {tmp_path}. Its source: CVRPLIB" in done.stderr


def test_another_file_of_the_same_name_is_told_apart(script, tmp_path):
    shutil.copy(ROOT / "rnvrp/demo/helsinki.osm.pbf", tmp_path / "benchmarks/porto.osm.pbf")
    verdicts = dict(line.split()[:2] for line in script("data.py", tmp_path).stdout.splitlines())
    assert (verdicts["porto.osm.pbf"], verdicts["dabia"]) == ("differs", "missing:")


def test_the_checksums_are_those_of_the_data(script, shared):
    lines = script("data.py", shared).stdout.splitlines()
    assert lines
    assert [line for line in lines if not line.endswith("the same")] == []
