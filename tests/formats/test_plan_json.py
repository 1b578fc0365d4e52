import json

import numpy as np
import pytest

from rnvrp.formats.plan_json import plan_to_dict, read_plan, write_plan_json
from rnvrp.model.plan import BreakTime, Leg, Plan, Route, Unserved, Visit
from tests.formats.samples import refusal, saved

FIXED_KEYS = """{"format": "rnvrp-plan", "version": 1, "status": "partial", "cost": 21, "distance": 21,
 "lower_bound": null, "seconds": {"network": 0.1, "paths": 0.1, "solve": 0.4},
 "routes": [{"vehicle": "van", "departure": 450,
   "visits": [{"stop": "c1", "arrival": 600, "start": 600, "end": 900}],
   "legs": [{"nodes": [12, 30, 55], "length": 11, "time": 150},
 {"nodes": [55, 12], "length": 10, "time": 1.5}]}],
 "unserved": [{"stop": "c2", "reason": "too heavy"}]}"""


def test_a_plan_with_only_the_fixed_keys_loads(tmp_path):
    plan = read_plan(saved(tmp_path, FIXED_KEYS, "plan.json", "utf-16"))
    assert plan.routes[0].legs[1] == Leg(nodes=(55, 12), length=10, time=1.5)
    assert plan.unserved == (Unserved(stop="c2", reason="too heavy"),)


def test_round_trip_with_a_line_for_each_visit_and_leg(tmp_path):
    legs = (
        Leg(nodes=(np.int64(2**60 + 1), "a"), length=np.float64(1.25), time=2),
        Leg(nodes=(), length=0, time=0),
    )
    route = Route(
        vehicle="v", departure=0.001, visits=(Visit(stop="007", arrival=2, start=3, end=4),), legs=legs
    )
    plan = Plan(
        status="infeasible",
        cost=1.25,
        distance=1.25,
        lower_bound=1,
        routes=(route, route),
        unserved=(Unserved(stop="é", reason="far", kind="impossible"),),
        method="exact",
        paths="fastest",
        interrupted=True,
        statistics={"nodes": np.int64(3), "gap": float("inf")},
    )
    write_plan_json(plan, tmp_path / "plan.json")
    text = (tmp_path / "plan.json").read_text(encoding="utf-8")
    assert read_plan(tmp_path / "plan.json") == plan
    assert json.loads(text) == plan_to_dict(plan)
    items = [json.loads(line.rstrip(",")) for line in text.splitlines() if line.startswith("   {")]
    assert len(items) == 6


def test_breaks_reloads_and_the_end_are_kept(tmp_path, caplog):
    route = Route(
        vehicle="v",
        departure=0,
        visits=(
            Visit(stop="depot", arrival=10, start=10, end=20, kind="reload"),
            Visit(stop="a", arrival=30, start=30, end=40),
        ),
        legs=(Leg(nodes=(1, 2), length=5, time=10),) * 3,
        breaks=(BreakTime(start=40, end=100),),
    )
    plan = Plan(status="feasible", cost=15, distance=15, routes=(route,), now=0)
    write_plan_json(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan
    assert not caplog.text
    document = json.loads((tmp_path / "plan.json").read_text())
    [written] = document["routes"]
    assert (document["version"], written["end"], written["breaks"]) == (2, 110, [{"start": 40, "end": 100}])
    assert [visit.get("kind") for visit in written["visits"]] == ["reload", None]
    written["end"] = 90
    assert read_plan(saved(tmp_path, json.dumps(document), "plan.json")) == plan
    assert "routes[0].end says 90, but the visits, breaks and legs end at 110" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            '"arrival"',
            '"arival"',
            "routes[0].visits[0]: unknown key 'arival'; the nearest known one is 'arrival'",
        ),
        (',\n {"nodes": [55, 12], "length": 10, "time": 1.5}', "", "routes[0]: 1 visits need 2 legs, not 1"),
        ("30,", "3.5,", "routes[0].legs[0].nodes[1]: must be a text or a whole number"),
        ("partial", "good", "status: must be 'optimal'"),
        ("rnvrp-plan", "rnvrp-instance", "not an rnvrp plan"),
        (FIXED_KEYS, "id,lat,lon", "not a JSON file"),
        (FIXED_KEYS, "", "the file is empty"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(tmp_path, old, new, cause):
    assert cause in refusal(read_plan, saved(tmp_path, FIXED_KEYS.replace(old, new), "plan.json"))
