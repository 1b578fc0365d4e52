import json
from pathlib import Path

import pytest

import rnvrp

CLEAN = "--network roads.csv\n--shift 08:00-09:00\n--cost-per-km 0.5\n--column name=note\n--no-return\n"
EXPECTED = {"shift": "08:00-09:00", "returns": False, "cost_per_km": 0.5, "columns": ["name=note"]}


def recorded(run, more=""):
    solved = run(f"solve stops.csv --flags depot.txt --method savings -o plan.json {more}")
    assert solved.exit_code == 0, solved.stderr
    return dict(rnvrp.read_plan("plan.json").input_options)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", " "),
        CLEAN.replace("\n", " \\\r\n  "),
        CLEAN.replace(" ", "="),
        "\ufeff# The depot's flags\n\n" + CLEAN.replace("\n", "  # it's so\n"),
        CLEAN.replace("name=note", "\u201cname=note\u201d").replace("--", "\u2013").replace("0.5", "0,5"),
        CLEAN.replace("name=note", "'name=note'").replace(" ", "\xa0"),
    ],
)
def test_a_file_stands_for_its_flags(run, text):
    Path("depot.txt").write_bytes(text.encode())
    assert recorded(run) == {"network": str(Path("roads.csv").resolve()), **EXPECTED}


def test_the_command_line_overrides_or_adds(run):
    Path("depot.txt").write_text(CLEAN)
    options = recorded(run, "--shift 07:00-10:00 --column demand=ignore")
    assert (options["shift"], options["columns"]) == ("07:00-10:00", ["name=note", "demand=ignore"])


def test_one_file_serves_every_command_from_any_folder(run):
    Path("north depot").mkdir()
    Path("roads.csv").rename("north depot/the roads.csv")
    Path("north depot/flags.txt").write_text("--network the roads.csv\n--method savings\n-o plan.json\n")
    flags = "'--flags=north depot/flags.txt'"
    assert run(f"solve stops.csv {flags}").exit_code == 0
    assert run(f"check stops.csv plan.json --no-plan-flags {flags}").exit_code == 0
    assert run(f"map stops.csv -o stops.html {flags}").exit_code == 0
    assert json.loads(Path("plan.json").read_text())["format"] == "rnvrp-plan"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--shfit 8-9", "there is no flag '--shfit'; the nearest is --shift"),
        ("shift: 8-9", "'shift:' is not a flag"),
        ("--shift", "--shift needs a value"),
        ("--shift soon", "--shift: 'soon' is not a span of time"),
        ("--wage much", "--wage: 'much' is not a number"),
        ("--wage -1", "--wage: it must lie between 0 and"),
        ("--no-return yes", "--no-return takes no value"),
        ("--network other.csv", "--network is also given on line 1"),
        ('--sheet "Monday', "a quote is never closed"),
        ("--flags depot.txt", "--flags cannot stand in a file"),
    ],
)
def test_a_bad_line_is_named(run, line, cause):
    Path("depot.txt").write_text(f"--network roads.csv\n{line}\n")
    refused = run("solve stops.csv --flags depot.txt")
    assert refused.exit_code == 2
    assert f"depot.txt: line 2: {cause}" in refused.stderr
