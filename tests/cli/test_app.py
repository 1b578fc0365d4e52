import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import rnvrp.demo
from rnvrp.cli.app import app

ROOT = Path(rnvrp.__file__).parents[1]
COMMANDS = typer.main.get_command(app).commands


def test_help_imports_nothing_heavy():
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules));"
        "sys.argv = ['rnvrp', 'solve', '--help']; import rnvrp.__main__"
    )
    shown = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert "--time-limit" in shown.stdout
    assert not {"numba", "numpy", "pandas", "folium", "rich"} & set(shown.stdout.split())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_saves_the_best_plan_so_far(tmp_path):
    source, saved = Path(rnvrp.demo.__file__).with_name("couriers.json"), tmp_path / "plan.json"
    command = [
        sys.executable,
        "-m",
        "rnvrp",
        "solve",
        source,
        "--time-limit",
        "900",
        "--threads",
        "1",
        "-o",
        saved,
    ]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as solver:
        assert any("best" in line for line in solver.stderr)
        solver.send_signal(signal.SIGINT)
        assert solver.wait(timeout=300) == 0
    assert json.loads(saved.read_text())["interrupted"]


@pytest.mark.parametrize("name", COMMANDS)
def test_help_explains_every_argument_and_flag(run, name):
    shown = " ".join(run(f"{name} --help").stdout.split())
    for parameter in COMMANDS[name].params:
        assert parameter.help
        # Lines may break after a hyphen.
        assert parameter.help.replace(" ", "") in shown.replace(" ", "")
    assert COMMANDS[name].help.splitlines()[0] in run("--help").stdout, "the summary is cut short"


def test_help_puts_arguments_first_and_flags_in_sections(run):
    usage, *lines = run("map --help").stdout.splitlines()
    assert usage.endswith(" map INPUT [PLAN] [OPTIONS]")
    titles = [line for line in lines if line[:1].isalpha()]
    assert titles == ["Arguments:", "Options:", "Roads:", "Fleet:", "Stops:", "The day:", "Map:"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("network --profle car roads.csv", "No such option"),
        ("solve stops.csv --network roads.csv --depot Station", "given as LAT,LON, not by its name"),
        ("solve stops.csv --network roads.csv --title Monday", "--title cannot be used without --map"),
        # These name no roads that exist: the flag is refused before they are looked for.
        ("solve stops.csv --network none.csv --threads 0", "threads must be a whole number"),
        ("solve stops.csv --network none.csv --time-limit -1", "the time limit must lie between"),
        ("compare stops.csv --network none.csv --method exact-road", "cannot keep to shortest paths"),
    ],
)
def test_a_slip_is_explained(run, line, message):
    refused = run(line)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert message in refused.stderr


def test_iterations_that_change_nothing_get_a_warning(run):
    line = "solve stops.csv --network roads.csv --iterations 5 --quiet --method"
    assert "iterations changes nothing with the method savings" in run(f"{line} savings").stderr
    assert "iterations" not in run(f"{line} search").stderr


def test_the_version_needs_no_install(run):
    assert run("--version").stdout == f"rnvrp {rnvrp.__version__}\n"
