import json

import pytest

from tests.calibration.simulation import roads, traces


@pytest.fixture
def command(run, tmp_path):
    traces(30).to_csv(tmp_path / "traces.csv", index=False)
    return lambda flags: run(f"calibrate traces.csv --network '{roads().source}' {flags}")


def test_the_table_and_its_page_are_saved_and_a_plan_takes_the_table(command, run, tmp_path):
    result = command("-o speeds.csv --json")
    figures = json.loads(result.stdout)
    assert (result.exit_code, figures["drives"], figures["tested"]) == (0, 30, 30)
    assert figures["after"]["mean_error"] < 0.1 < figures["before"]["mean_error"]
    assert "Learned speeds" in (tmp_path / "speeds.html").read_text("utf-8")

    (tmp_path / "one.csv").write_text("id,lat,lon\nbakery,60.1662,24.9436\n")
    solve = f"solve one.csv --network '{roads().source}' --depot 60.1783,24.9470 --iterations 10"
    assert "empty roads" in run(f"{solve} --shift 09:00-12:00").stdout
    assert "empty roads" not in run(f"{solve} --shift 22:00-05:00").stdout
    planned = run(f"{solve} --shift 09:00-12:00 --traffic speeds.csv")
    assert (planned.exit_code, "empty roads" in planned.stdout, "warning" in planned.stderr) == (
        0,
        False,
        False,
    )


def test_the_summary(command):
    text = command("--classes-only --periods 2").stdout
    assert "Learned from 30 drives. Speeds are the same all day." in text
    assert "Margin for 9 drives in 10" in text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o traces.csv", "this is an input"),
        ("-o speeds.json", "saved as .csv"),
        ("-o speeds.csv --days weekends", "too little data"),
        ("-o speeds.csv --timezone Europe/Helsinky", "Europe/Helsinki"),
    ],
)
def test_a_refusal_writes_nothing(command, tmp_path, flags, cause):
    before = {file: file.read_bytes() for file in tmp_path.glob("*.*")}
    result = command(flags)
    assert (result.exit_code, cause in result.stderr) == (2, True)
    assert {file: file.read_bytes() for file in tmp_path.glob("*.*")} == before
