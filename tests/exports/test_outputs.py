import csv
import datetime as dt
import json
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pytest
import vrplib

from rnvrp.exports.plan_files import EXTENSIONS, plan_output, write_plan
from rnvrp.formats.inputs import read_instance
from rnvrp.formats.plan_json import read_plan
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Leg, Plan, Route, Unserved, Visit
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle
from tests.formats.samples import HOUR, STREET, refusal, saved
from tests.formats.test_benchmark_files import VRPLIB

FORMULA = '=HYPERLINK("x")'
MARKUP = "<r>&\x07</r>"
INSTANCE = Instance(
    network=STREET,
    depots=(Depot("yard", node=1),),
    stops=(
        Stop("007", node=2, name=FORMULA, demand=0.1, service=300, windows=[(23 * HOUR, 25 * HOUR)]),
        Stop("+b", node=4, name=MARKUP, demand=0.2, service=300, windows=[(26 * HOUR, 27 * HOUR)]),
        Stop("c", node=3, demand=9),
    ),
    vehicles=(Vehicle("van: [night]/'x'", capacity=0.3, shift=(22 * HOUR, 30 * HOUR)),),
)
ROUTE = Route(
    vehicle=INSTANCE.vehicles[0].id,
    departure=23 * HOUR,
    visits=(
        Visit(stop="007", arrival=83_400, start=83_400, end=83_700),
        Visit(stop="+b", arrival=84_900, start=26 * HOUR, end=93_900),
    ),
    legs=tuple(
        Leg(nodes=nodes, length=1000 * (len(nodes) - 1), time=600 * (len(nodes) - 1))
        for nodes in ((1, 2), (2, 3, 4), (4, 3, 2, 1))
    ),
)
LEFT = (Unserved(stop="c", reason="too heavy", kind="impossible"),)
PLAN = Plan(status="partial", cost=6000, distance=6000, routes=(ROUTE,), unserved=LEFT)


def written(folder, extension, instance=INSTANCE, plan=PLAN):
    write_plan(instance, plan, folder / f"plan{extension}")
    return folder / f"plan{extension}"


def table_of(sheet):
    """The cells under each heading."""
    rows = [row for row in sheet.iter_rows() if any(cell.value is not None for cell in row[1:])]
    return {head.value.replace("\n", " "): cells for head, *cells in zip(*rows, strict=True) if head.value}


def test_json(tmp_path):
    assert read_plan(written(tmp_path, ".JSON")) == PLAN


def test_csv(tmp_path):
    with written(tmp_path, ".csv").open(encoding="utf-8-sig", newline="") as stream:
        start, first, second, end, left = csv.DictReader(stream)
    assert (start["departure"], start["load"], end["arrival"]) == ("23:00:00", "0.3", "02:35:00+1")
    assert (first["id"], first["name"], second["id"]) == ("007", f"'{FORMULA}", "'+b")
    timing = [second[name] for name in ("arrival", "wait_s", "start", "departure", "slack_s", "load")]
    assert timing == ["23:35:00", "8700", "02:00:00+1", "02:05:00+1", "3600", "0"]
    assert (second["streets"], end["streets"]) == (
        "Second St > =Third St",
        "'=Third St > Second St > First St",
    )
    assert (left["kind"], left["id"], left["reason"]) == ("unserved", "c", "impossible: too heavy")


def test_workbook(tmp_path):
    summary, driver, unserved, _ = book = openpyxl.load_workbook(written(tmp_path, ".xlsx"))
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert [cell.value for cell in table_of(summary)["km"]] == [6, 6]
    assert table_of(summary)["Route"][0].hyperlink.location.startswith("'Route 1 - van")
    table = table_of(driver)
    assert [cell.value for cell in table["Id"]] == ["yard", "007", "+b", "yard"]
    assert table["Stop"][1].value == FORMULA
    assert table["Stop"][2].value.startswith("<r>&")
    assert (table["Arrival"][2].value, table["Wait (min)"][2].value) == (dt.time(23, 35), 145)
    assert (table["Start"][2].value.time(), table["Start"][2].number_format) == (dt.time(2), 'hh:mm"+1"')
    assert [cell.value for cell in table["Load after"]] == [0.3, 0.2, 0, None]
    assert table_of(unserved)["Reason"][0].value == "too heavy"


def test_geojson(tmp_path):
    route, *points = json.loads(written(tmp_path, ".geojson").read_text(encoding="utf-8"))["features"]
    assert route["geometry"]["coordinates"] == [
        [lon, 43.5] for lon in (5.4, 5.41, 5.42, 5.43, 5.42, 5.41, 5.4)
    ]
    assert [point["properties"]["kind"] for point in points] == ["depot", "stop", "stop", "unserved"]
    assert (points[1]["properties"]["name"], points[1]["geometry"]["coordinates"]) == (FORMULA, [5.41, 43.5])


def test_gpx(tmp_path):
    gpx = ElementTree.parse(written(tmp_path, ".gpx")).getroot()
    assert [child.tag.split("}")[1] for child in gpx] == ["metadata", "wpt", "wpt", "wpt", "rte", "trk"]
    assert [name.text for name in gpx.iterfind(".//{*}rtept/{*}name")] == [
        "yard",
        FORMULA,
        "<r>&</r>",
        "yard",
    ]
    assert len(gpx.findall(".//{*}trkpt")) == 7


def test_a_benchmark_has_a_solution_file_and_no_geography(tmp_path):
    instance = read_instance(saved(tmp_path, VRPLIB, "t.vrp"))
    legs = tuple(
        Leg(nodes=nodes, length=far, time=far) for nodes, far in (((1, 3), 3), ((3, 2), 2), ((2, 1), 3))
    )
    visits = tuple(
        Visit(stop=stop, arrival=time, start=time, end=time) for stop, time in (("3", 3), ("2", 5))
    )
    route = Route(vehicle="vehicle", departure=0, visits=visits, legs=legs)
    plan = Plan(status="feasible", cost=8, distance=8, routes=(route,))
    assert vrplib.read_solution(written(tmp_path, ".sol", instance, plan)) == {"routes": [[2, 1]], "cost": 8}
    sheet = openpyxl.load_workbook(written(tmp_path, ".xlsx", instance, plan))["Route 1"]
    assert [cell.value for cell in table_of(sheet)["Arrival"]] == [None, 3, 5, 8]
    assert "needs latitudes" in refusal(plan_output, tmp_path / "plan.gpx", instance)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_route_that_does_not_return_and_a_plan_with_no_routes(tmp_path, extension):
    instance = replace(INSTANCE, vehicles=(replace(INSTANCE.vehicles[0], returns=False),))
    route = replace(ROUTE, legs=(*ROUTE.legs[:2], Leg(nodes=(), length=0, time=0)))
    one_way = written(tmp_path, extension, instance, replace(PLAN, routes=(route,), cost=3000, distance=3000))
    content = one_way.read_bytes()
    left = tuple(Unserved(stop=stop.id, reason="no") for stop in INSTANCE.stops)
    empty = written(tmp_path, extension, plan=replace(PLAN, routes=(), unserved=left, cost=0, distance=0))
    assert content != empty.read_bytes() != b""


def test_a_plan_that_fails_its_check_overwrites_nothing(tmp_path):
    file = saved(tmp_path, "yesterday", "plan.csv")
    assert "fails its check" in refusal(write_plan, INSTANCE, replace(PLAN, cost=1), file)
    assert file.read_text() == "yesterday"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("plan.pdf", ".json, .csv"), ("plan.html", "--map"), ("gone/plan.csv", "does not exist")],
)
def test_an_output_is_checked_beforehand(tmp_path, name, cause):
    assert cause in refusal(plan_output, tmp_path / name)
