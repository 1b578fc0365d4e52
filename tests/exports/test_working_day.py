import csv
import datetime as dt
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
import vrplib

from rnvrp.exports.plan_files import EXTENSIONS
from rnvrp.formats.inputs import read_instance
from rnvrp.model.vehicle import Vehicle
from tests.exports.test_outputs import table_of, written
from tests.formats.samples import refusal, saved
from tests.formats.test_benchmark_files import VRPLIB
from tests.verify.day import busy_day, day, disrupted_day, drive
from tests.verify.town import at_node, on_arc, placed, plan_of, roads, tour, two_way

DAY = busy_day()
TO_BAKERY = "https://www.google.com/maps/dir/?api=1&destination=50.000000%2C8.014000&travelmode=driving"


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def values(cells):
    return [cell.value for cell in cells]


def test_the_csv_has_a_plain_row_for_each_thing_done(tmp_path):
    rows = rows_of(written(tmp_path, ".csv", *DAY))
    assert [
        [row[name] for name in ("kind", "order", "id", "trip", "unloaded", "loaded")] for row in rows
    ] == [
        ["start", "0", "depot", "1", "", "4"],
        ["stop", "1", "a", "1", "4", "6"],
        ["reload", "", "depot", "2", "1", "5"],
        ["break", "", "", "2", "", ""],
        ["stop", "2", "b", "2", "3", "0"],
        ["stop", "3", "c", "2", "7", "0"],
        ["end", "4", "depot", "2", "0", ""],
        ["unserved", "", "d", "", "", ""],
    ]
    start, bakery, _, rest, late, lab, *_ = rows
    assert sum(float(row["distance_m"] or 0) for row in rows) == 8000
    assert (rest["start"], rest["departure"], late["late_s"]) == ("08:11:50", "08:16:50", "660")
    # 160 s of slack and 30 s of waiting can go to 500 s of driving.
    assert (start["slowdown_percent"], start["first_late"]) == ("38", "c")
    assert (bakery["pickup"], bakery["shipment"], lab["shipment"]) == ("1", "s1", "s1")
    assert (bakery["Phone"], bakery["stop's kind"]) == ("'+49 611 123", "'=1+1 <b>x</b>")
    assert bakery["navigation"] == TO_BAKERY


def test_a_drivers_sheet_tells_the_whole_day(tmp_path):
    book = openpyxl.load_workbook(written(tmp_path, ".xlsx", *DAY))
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    sheet = book["Route 1 - van"]
    assert "38% slower before a stop is late: first Lab (c)" in " ".join(filter(None, values(sheet["A"][:5])))
    table = table_of(sheet)
    assert values(table["#"]) == ["Start", 1, "Reload", "Break", 2, 3, "End"]
    assert values(table["Id"]) == ["depot", "a", "depot", None, "b", "c", "depot"]
    assert values(table["Deliver"]) == [None, 4, None, None, 3, 7, None]
    assert values(table["Collect"]) == [None, 6, None, None, None, None, None]
    assert values(table["Load after"]) == [4, 6, 10, None, 7, 0, None]
    assert (table["Start"][3].value, table["Late (min)"][4].value) == (dt.time(8, 11, 50), 11)
    assert values(table["Stop"][1:4]) == [
        "Bakery\nCollect shipment s1 for Lab\nPhone: +49 611 123\nkind: =1+1 <b>x</b>",
        "Unload 1\nLoad 5 for trip 2",
        "Break of 5 min\nat b",
    ]
    assert table["Link"][1].hyperlink.target == TO_BAKERY


def test_the_summary_adds_up(tmp_path):
    sheet = openpyxl.load_workbook(written(tmp_path, ".xlsx", *DAY))["Summary"]
    assert (
        "Cost 154.30: vehicles 50.00, distance 16.00, wages 15.30, lateness 66.00, penalties 7.00."
        in values(sheet["A"])
    )
    total = {heading: cells[-1].value for heading, cells in table_of(sheet).items()}
    parts = [total[f"{name} (min)"] for name in ("Driving", "Waiting", "Service", "Reloads", "Breaks")]
    assert (total["Paid (min)"], sum(parts)) == pytest.approx((25.5, 25.5))
    assert (total["Stops"], total["Trips"], total["Load"]) == (3, 2, 10)


def test_each_trip_is_loaded_last_stop_first(tmp_path):
    sheet = openpyxl.load_workbook(written(tmp_path, ".xlsx", *DAY))["Loading lists"]
    lines = [(row[0], row[2], row[4]) for row in sheet.iter_rows(min_row=3, values_only=True) if any(row)]
    assert lines == [
        ("Trip 1 of 2: depot, by 08:00", None, None),
        ("Loaded", "Id", "Amount"),
        ("☐", "a", 4),
        (None, None, 4),
        ("Trip 2 of 2: depot, by 08:08", None, None),
        ("Loaded", "Id", "Amount"),
        ("☐", "c", 2),
        ("☐", "b", 3),
        (None, None, 5),
    ]


def test_geojson_and_gpx_show_reloads_breaks_and_details(tmp_path):
    features = json.loads(written(tmp_path, ".geojson", *DAY).read_text("utf-8"))["features"]
    route, _, _, bakery, reload, rest, *_ = (feature["properties"] for feature in features)
    assert (route["stops"], route["trips"], route["paid_s"], route["cost_wages"]) == (3, 2, 1530, 15.3)
    assert (bakery["Phone"], bakery["kind"], reload["kind"], rest["kind"]) == (
        "+49 611 123",
        "stop",
        "reload",
        "break",
    )
    gpx = ElementTree.parse(written(tmp_path, ".gpx", *DAY)).getroot()
    names = [name.text for name in gpx.iterfind("{*}wpt/{*}name")]
    assert names == ["1.1 Bakery", "1 Reload at depot", "1 Break at b", "1.2 b", "1.3 Lab", "Unserved: d"]
    assert "Deliver 4. Collect 6. Collect shipment s1 for Lab. Phone: +49 611 123" in gpx.findtext(
        "{*}wpt/{*}desc"
    )
    assert len(gpx.findall(".//{*}rtept")) == 6


def test_a_solution_file_names_the_depot_for_a_reload(tmp_path):
    assert vrplib.read_solution(written(tmp_path, ".sol", *DAY))["routes"] == [[2, 0, 3, 4]]


def test_a_mixed_fleets_solution_has_a_line_for_each_vehicle(tmp_path):
    fleet = [Vehicle("small", count=2), Vehicle("large", count=1)]
    instance = replace(read_instance(saved(tmp_path, VRPLIB, "t.vrp")), vehicles=fleet)
    route = tour(((1, 3), 3, 3), "3", ((3, 2), 2, 2), "2", ((2, 1), 3, 3), vehicle="large")
    assert vrplib.read_solution(written(tmp_path, ".sol", instance, plan_of(route)))["routes"] == [
        [],
        [],
        [2, 1],
    ]


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_day_with_a_cancelled_stop_and_a_lost_vehicle_is_written(tmp_path, extension):
    file = written(tmp_path, extension, *disrupted_day())
    assert file.stat().st_size > 20
    if extension == ".csv":
        calls = [f"{row['kind']} {row['id']}" for row in rows_of(file)]
        assert calls == [
            "start a",
            "stop a",
            "cancelled b",
            "stop c",
            "end depot",
            "start depot",
            "stop d",
            "start depot",
        ]


def across(*lons):
    """Return a road from west to east over the antimeridian, driven to its end."""
    arcs = two_way(*((k, k + 1, 1000, 100) for k in range(len(lons) - 1)))
    network = roads(*arcs, lat=np.linspace(-16, -17, len(lons)), lon=np.array(lons))
    last, nodes = len(lons) - 1, range(len(lons))
    places = {"depot": at_node(network, 0), "a": at_node(network, last)}
    instance = placed(network, places, vehicles=[Vehicle("vehicle", returns=False)])
    return instance, plan_of(tour((nodes, 1000 * last, 100 * last), "a", ((), 0, 0)))


@pytest.mark.parametrize(
    "lons", [(179.9, -179.9), (179.9, 180, -179.9), (179.9, -180, -179.9), (179.9, 179.99999999, -179.9)]
)
def test_lines_are_cut_at_the_antimeridian(tmp_path, lons):
    instance, plan = across(*lons)
    route = json.loads(written(tmp_path, ".geojson", instance, plan).read_text("utf-8"))["features"][0]
    assert route["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[179.9, -16], [180, -16.5]], [[-180, -16.5], [-179.9, -17]]],
    }
    points = ElementTree.parse(written(tmp_path, ".gpx", instance, plan)).findall(".//{*}trkpt")
    assert [-180 <= float(point.get("lon")) < 180 for point in points] == [True] * len(lons)


def test_a_stop_on_an_arc_over_the_antimeridian_stays_there(tmp_path):
    network = across(179.9, -179.9)[0].network
    instance = placed(network, {"depot": at_node(network, 0), "a": on_arc(network, 0, 0.75)})
    plan = plan_of(tour(((0,), 750, 75), "a", ((0,), 750, 75)))
    points = ElementTree.parse(written(tmp_path, ".gpx", instance, plan)).findall(".//{*}trkpt")
    assert [float(point.get("lon")) for point in points] == [179.9, -179.95, 179.9]


def test_an_order_that_the_dispatcher_insists_on_is_written_with_what_it_breaks(tmp_path):
    instance, plan = day(b={"position": "first"}), plan_of(drive("a", "b"), status="broken")
    book = openpyxl.load_workbook(written(tmp_path, ".xlsx", instance, plan))
    fault = "top 'b' must be first on its route, but stop 'a' is."
    assert f"Route 1: s{fault}" in values(book["Summary"]["A"])
    assert f"S{fault}" in values(book["Route 1 - van"]["A"])
    for other in (replace(plan, status="feasible"), plan_of(drive("a", "b", pace=90), status="broken")):
        assert "fails its check" in refusal(written, tmp_path, ".csv", instance, other)


def test_sheets_say_who_dropped_out_and_who_stays(tmp_path):
    book = openpyxl.load_workbook(written(tmp_path, ".xlsx", *disrupted_day()))
    assert values(table_of(book["Summary"])["To"]) == ["depot", "dropped out", "stays at the depot", None]
    assert [sheet["A2"].value for sheet in book.worksheets[1:]] == [
        "Start at a at 00:16. Back at depot at 00:28.",
        "Leave depot at 00:08. Dropped out at 00:16.",
        "The vehicle stays at the depot.",
    ]
