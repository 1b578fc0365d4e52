"""Each tutorial runs from top to bottom with no network, and prints what it shows."""

import re
import shlex
import socket
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

import rnvrp
from rnvrp.cli.app import app
from tests.release.pages import ROOT, blocks, cells, copy_examples, fenced, prose

PLANNER = ROOT / "docs/tutorials/planner.md"


@pytest.fixture(autouse=True)
def _offline_in_a_clone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "110")
    monkeypatch.setattr(socket.socket, "connect", lambda _, address: pytest.fail(f"connects to {address}"))
    copy_examples()


def wording(text):
    """Return the words of each line. Figures depend on the number of cores, so they and their units go."""
    lines = (re.sub(r"\S*\d\S*( (h|min|s|km|m)\b\S*)?", "", line).split() for line in text.splitlines())
    return {" ".join(words) for words in lines if words}


def type_in(commands):
    printed = ""
    for line in commands.replace("\\\n", "").splitlines():
        program, *words = shlex.split(line, comments=True)
        if program != "rnvrp":
            subprocess.run(line, shell=True, check=True)
        elif words[0] != "serve":  # The browser's part has a test of its own.
            ran = CliRunner().invoke(app, words, catch_exceptions=False)
            assert ran.exit_code == ("Partial:" in ran.stdout), (line, ran.output)
            printed += ran.stdout
    return printed


def follow(page, capsys):
    """Run each block of a page, and compare what it prints with the text that follows it."""
    printed, names = "", {}
    for language, text in fenced(page):
        if language == "sh":
            printed = type_in(text)
        elif language == "python":
            exec(compile(text, page, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "text":
            assert wording(text) <= wording(printed), printed
    return names


def test_a_planners_first_day(capsys):
    follow(PLANNER, capsys)
    morning, later = rnvrp.read_plan("plan.json"), rnvrp.read_plan("plan-1030.json")
    assert (morning.status, later.status) == ("feasible", "feasible")
    assert all(route.breaks for route in morning.routes)
    assert any(visit.kind == "reload" for route in morning.routes for visit in route.visits)
    assert all(Path(name).exists() for name in ("plan.html", "drivers.xlsx", "speeds.html"))


def test_the_planners_tutorial_shows_the_example_files_as_they_are():
    assert Path("examples/helsinki-day.csv").read_text("utf-8").startswith(blocks(PLANNER, "csv")[0])
    flags = Path("examples/helsinki-day.txt").read_text("utf-8").splitlines()[2:]
    assert re.findall(r"^\| `(--.*?)` \|", prose(PLANNER), re.MULTILINE) == flags


def test_an_instance_a_proof_and_a_study(capsys):
    names = follow(ROOT / "docs/tutorials/research.md", capsys)
    costs = {name: plan.cost for name, plan in names["plans"].items()}
    assert min(costs.values()) >= names["optimum"] - 1e-6
    assert costs["shortest paths"] > costs["fastest paths"] > names["optimum"]
    assert all(Path(name).exists() for name in ("results/traffic.html", "results/traffic-runs.csv"))


def test_the_notebook(capsys):
    names = {}
    for cell in cells("code"):
        exec(compile("".join(cell["source"]), cell["id"], "exec"), names)
        shown = "".join(line for output in cell["outputs"] for line in output.get("text", ()))
        assert wording(capsys.readouterr().out) == wording(shown)
    assert len(names["route"].trips) == 2
    assert Path("drivers.xlsx").exists()
