import json
from pathlib import Path

import pytest

from scripts.benchmarks.vroom_requests import audit, random_request

TWO_STOPS = {
    "vehicles": [{"id": 3, "start": [18.40, -33.90], "end": [18.40, -33.90], "time_window": [0, 900]}],
    "jobs": [{"id": 7, "location": [18.41, -33.90], "service": 60}],
}


@pytest.mark.parametrize("on_roads", [True, False])
def test_a_request_is_solved_checked_and_drawn(run, on_roads):
    request = TWO_STOPS if on_roads else random_request(1, 8, ["windows", "shipments"])
    Path("request.json").write_text(json.dumps(request))
    roads = " --network roads.csv" * on_roads
    solved = run(f"solve request.json{roads} --iterations 50 --threads 1 --answer answer.json -o plan.json")
    assert solved.exit_code == 0, solved.output
    answer = json.loads(Path("answer.json").read_text())
    audit(request, answer)
    for saved in ("plan.json", "answer.json"):
        checked = run(f"check request.json {saved}{roads} --json")
        assert checked.exit_code == 0, checked.output
        assert json.loads(checked.stdout)["cost"] == pytest.approx(answer["summary"]["cost"], abs=1)
    if on_roads:
        assert run(f"map request.json answer.json{roads} -o map.html").exit_code == 0


def test_only_a_request_has_an_answer(run):
    refused = run("solve stops.csv --network roads.csv --answer answer.json")
    assert refused.exit_code == 2
    assert "--answer cannot be used unless the input is a VROOM request" in refused.output
