import json
from pathlib import Path

import pytest

ROADS = "from,to,length,time,from_lat,from_lon,to_lat,to_lon\n" + "".join(
    f"{a},{b},1000,600,50,{8 + a / 100},50,{8 + b / 100}\n"
    for node in range(5)
    for a, b in ((node, node + 1), (node + 1, node))
)
STOPS = "id,node,demand,service_min,windows\ndepot,0,,,\na,1,1,10,08:00-08:30\nb,3,1,10,\nc,5,1,10,\n"
FLAGS = "--network roads.csv --vehicles 1 --shift 08:00-18:00"
QUICK = "--iterations 200 --threads 1"


@pytest.fixture
def solved(run):
    Path("roads.csv").write_text(ROADS)
    Path("stops.csv").write_text(STOPS)
    Path("order.csv").write_text("route,id\n1,a\n1,b\n1,c\n")
    assert run(f"solve stops.csv {FLAGS} --start-from order.csv --keep-order -o plan.json").exit_code == 0
    return run


def test_an_order_that_breaks_a_rule_is_written_and_not_called_feasible(solved):
    Path("order.csv").write_text("route,id\n1,b\n1,a\n1,c\n")
    line = f"solve stops.csv {FLAGS} --start-from order.csv"
    ran = solved(f"{line} --time-limit 0 -o kept.json -o kept.xlsx --map kept.html")
    assert (ran.exit_code, "Feasible" in ran.stdout, Path("kept.xlsx").exists()) == (1, False, True)
    assert "route 1: stop 'a' is served at 09:00:00" in ran.stdout
    assert [
        fault["stop"] for fault in json.loads(solved(f"{line} --keep-order --json").stdout)["violations"]
    ] == ["a"]
    checked = solved("check stops.csv kept.json")
    assert (checked.exit_code, "unserved" in checked.stdout) == (1, False)
    assert solved(f"{line} {QUICK}").exit_code == 0
    refused = solved(f"{line} --lock-route 1")
    assert (refused.exit_code, "cannot be kept: stop 'a'" in refused.stderr) == (2, True)


def test_a_replan_takes_the_plan_s_flags_and_records_new_ones(solved):
    Path("stops.csv").write_text(STOPS + "d,2,1,10,\n")
    line = f"replan stops.csv plan.json --now 08:25 {QUICK}"
    ran = solved(line)
    assert (ran.exit_code, "--reload" in ran.stdout) == (1, True)
    ran = solved(f"{line} --reload 15min -o later.json -o later.xlsx -o later.csv --map later.html")
    assert (ran.exit_code, "Stop 'd' is added to route 1" in ran.stdout) == (0, True)
    assert solved("check stops.csv later.json").exit_code == 0
    Path("times.csv").write_text("Stop;Arrived;Left\nb;8:45;9:05\n")
    again = json.loads(
        solved(f"replan stops.csv later.json --now 9:10 --actual times.csv {QUICK} --json").stdout
    )
    assert (again["now"], again["routes"][0]["visits"][1]["end"]) == (33_000, 32_700)
    assert "retimed" in [change["kind"] for change in again["changes"]]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("replan stops.csv plan.json --now 9:00 -o plan.json", "would be overwritten"),
        ("replan stops.csv plan.json --now 9:00 -o roads.csv", "would be overwritten"),
        ("replan stops.csv plan.json --now 9:00 --actual order.csv -o order.csv", "would be overwritten"),
        (f"solve stops.csv {FLAGS} --start-from plan.json -o ./plan.json", "would be overwritten"),
        (f"solve stops.csv {FLAGS} --start-from order.csv -o order.csv", "would be overwritten"),
        ("replan stops.csv plan.json", "--now is needed"),
        ("replan stops.csv plan.json --now 25:61", "--now: there is no such time"),
        ("replan stops.csv order.csv --now 9:00", "only one saved as .json"),
        (f"solve stops.csv {FLAGS} --lock-stop a", "--lock-stop cannot be used without --start-from"),
        (f"solve stops.csv {FLAGS} --start-from stops.csv", "routes are needed here"),
    ],
)
def test_a_mistake_is_refused_and_nothing_is_lost(solved, line, message):
    before = {file: file.read_bytes() for file in Path().glob("*.*")}
    ran = solved(line)
    assert (ran.exit_code, message in ran.stderr) == (2, True), ran.stderr
    assert {file: file.read_bytes() for file in Path().glob("*.*")} == before
