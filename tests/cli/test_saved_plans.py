import dataclasses
import json
from pathlib import Path

import pytest

import rnvrp
from rnvrp.cli.flags.inputs import InputFlags
from rnvrp.formats.input_options import InputOptionKeys

DAY = "stops.csv --network roads.csv --shift 08:00-09:00"
COMMANDS = ["check", "map -o plan.html"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_stop_table_is_read_with_the_flags_of_the_plan(run, command):
    run(f"solve {DAY} --no-return --column name=note --cost-per-km 2 -o plan.json")
    result = run(f"{command} stops.csv plan.json")
    assert (result.exit_code, "fails" in result.stdout + result.stderr) == (0, False)
    flags = "--network roads.csv --shift 08:00-09:00 --no-return --cost-per-km 2.0 --column name=note"
    assert f"Using the flags that the plan was solved with: {flags}\n" in result.stderr


def test_a_flag_that_is_given_outranks_that_of_the_plan(run):
    run(f"solve {DAY} --capacity 5 -o plan.json")
    checked = run("check stops.csv plan.json --capacity 2 --json")
    assert [fault["kind"] for fault in json.loads(checked.stdout)["violations"]] == ["capacity"]


def test_the_files_that_a_plan_names_move_with_it(run, monkeypatch):
    Path("monday/plans").mkdir(parents=True)
    Path("roads.csv").rename("monday/roads.csv")
    run("solve stops.csv --network monday/roads.csv -o monday/plans/plan.json")
    Path("monday").rename("tuesday")
    saved = Path("tuesday/plans/plan.json")
    assert json.loads(saved.read_text())["input_options"] == {"network": "../roads.csv"}
    assert run(f"check stops.csv {saved}").exit_code == 0
    plan = rnvrp.read_plan(saved)
    monkeypatch.chdir("tuesday")
    assert rnvrp.check(rnvrp.read_instance("../stops.csv", **plan.input_options), plan).ok


@pytest.mark.parametrize("command", COMMANDS)
def test_the_flags_of_a_plan_can_be_left_out(run, command):
    run(f"solve {DAY} --no-return -o plan.json")
    result = run(f"{command} {DAY} plan.json --no-plan-flags")
    assert "solved with flags that were not given here: --no-return" in result.stderr


def test_a_plan_cannot_loosen_the_rules_of_an_instance(run):
    rnvrp.write_instance(rnvrp.read_instance("stops.csv", network="roads.csv", capacity=2), "day.json")
    assert run("solve day.json --capacity 5 -o plan.json").exit_code == 0
    checked = run("check day.json plan.json")
    assert (checked.exit_code, "not given here: --capacity 5" in checked.stderr) == (1, True)
    assert run("check day.json plan.json --capacity 5").exit_code == 0


def test_a_plan_records_every_flag_but_those_that_send_addresses_out(run):
    flags = {field.name for field in dataclasses.fields(InputFlags)}
    assert set(InputOptionKeys.model_fields) == flags - {"geocode", "review", "flag_files"}
    plan = json.loads(run(f"solve {DAY} --json").stdout)
    Path("plan.json").write_text(json.dumps(plan | {"input_options": {"geocode": True}}))
    refused = run("check stops.csv plan.json")
    assert (refused.exit_code, "unknown key 'geocode'" in refused.stderr) == (2, True)


def test_a_tampered_plan_fails_its_check(run):
    run(f"solve {DAY} -o plan.json")
    plan = json.loads(Path("plan.json").read_text())
    plan["routes"][0]["legs"][1]["nodes"] = [1, 2, 0]
    Path("plan.json").write_text(json.dumps(plan))
    checked = run(f"check {DAY} plan.json --json")
    assert checked.exit_code == 1
    assert [fault["kind"] for fault in json.loads(checked.stdout)["violations"]] == ["road"]


def test_traffic_makes_a_plan_late_unless_it_was_planned_for(run):
    Path("jam.csv").write_text("class,from,to,factor\nprimary,07:00,10:00,0.5\n")
    run(f"solve {DAY} -o free.json")
    late = run(f"check {DAY} free.json --traffic jam.csv --json")
    assert late.exit_code == 1
    assert [(fault["kind"], fault["stop"]) for fault in json.loads(late.stdout)["violations"]] == [
        ("late", "007")
    ]

    planned = run(f"solve {DAY} --traffic jam.csv -o jam.json --json")
    assert json.loads(planned.stdout)["distance"] == 2600
    assert run(f"check {DAY} jam.json --traffic jam.csv").exit_code == 0


def test_a_plan_made_for_one_traffic_is_driven_through_another(run):
    Path("light.csv").write_text("class,from,to,factor\nprimary,07:00,10:00,0.9\n")
    Path("jam.csv").write_text("class,from,to,factor\nprimary,07:00,10:00,0.5\n")
    run(f"solve {DAY} --traffic light.csv -o light.json")

    def kinds():
        checked = run("check stops.csv light.json --traffic jam.csv --json")
        return {fault["kind"] for fault in json.loads(checked.stdout)["violations"]}

    assert kinds() == {"late"}
    Path("light.csv").unlink()
    assert "time" in kinds()


def test_a_table_in_place_of_the_plan_is_refused(run):
    assert "only one saved as .json" in run("check plan.json stops.csv").stderr


def test_the_rules_of_the_day_are_recorded_and_typed_again(run):
    rules = "--max-stops 9 --break 5min@08:40-08:50 --max-late 5min --day 2026-03-02"
    run(f"solve {DAY} {rules} -o plan.json")
    assert rnvrp.read_plan("plan.json").input_options["breaks"] == ["5min@08:40-08:50"]
    assert rules in run("check stops.csv plan.json").stderr
