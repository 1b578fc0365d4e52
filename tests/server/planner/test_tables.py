import io
import zipfile
from pathlib import Path

import pyproj
import pytest

import rnvrp
from rnvrp.server.planner.router import DEMO_TABLE
from rnvrp.server.planner.wording import MEANINGS, plain
from rnvrp.server.settings import Limits
from rnvrp.tables.stop_headers import STOPS
from tests.server.planner.dispatcher import DEMO_ROWS, SMALL_TABLE, Dispatcher, in_this_process, workbook

BAD_ROWS = """id,lat,lon,windows
depot,60.17833,24.94698,
a,north,24.9436,
b,60.16624,24.9436,25:99-26:00
c,24.94649,60.16987,
d,60.16987,24.94649,09:00-12:00
"""


def instance_of(tmp_path, dispatcher):
    return rnvrp.read_instance(tmp_path / "days" / dispatcher.id / "instance.json")


def test_the_defaults_make_the_day_that_those_flags_do(client, tmp_path):
    instance = instance_of(tmp_path, Dispatcher.dropping(client))
    (tmp_path / "stops.csv").write_text(SMALL_TABLE, "utf-8")
    flags = {"shift": "08:00-18:00", "breaks": "30min@11:30-13:30", "traffic": "daytime", "margin": "10min"}
    prices = {"wage": 25, "cost_per_km": 0.35, "fixed_cost": 40, "reload": "20min"}
    typed = rnvrp.read_instance(tmp_path / "stops.csv", network=instance.network, **flags, **prices)
    for part in ("stops", "depots", "vehicles", "traffic", "margin"):
        assert getattr(instance, part) == getattr(typed, part)


def test_bad_cells_and_a_stop_off_the_roads_show_at_once_and_can_be_corrected(client, tmp_path):
    dispatcher = Dispatcher.dropping(client, BAD_ROWS)
    assert dispatcher.faults == [(3, 1), (4, 3), (5, None)]
    assert [stop["id"] for stop in dispatcher.day["map"]["stops"]] == ["c", "d"]
    assert "correct them" in dispatcher.refused("search", {"seconds": 1})
    assert not (tmp_path / "days" / dispatcher.id / "instance.json").exists()

    dispatcher.do("cells", {"sheet": "", "row": 3, "texts": {1: "60,1662"}})
    dispatcher.do("rows", {"rows": {"": [4]}, "planned": False})
    dispatcher.do("position", {"site": "c", "at": [60.1699, 24.9465]})
    dispatcher.do("cells", {"sheet": "", "row": 7, "texts": {0: "e", 1: "60.1716", 2: "24.9492"}})
    stops = instance_of(tmp_path, dispatcher).stops
    assert [(s.id, s.lat) for s in stops] == [("a", 60.1662), ("c", 60.1699), ("d", 60.16987), ("e", 60.1716)]
    assert [row["skipped"] for row in dispatcher.get("table")["sheets"][0]["rows"]].count(True) == 1

    for _ in range(4):
        dispatcher.do("history/undo")
    assert dispatcher.faults == [(3, 1), (4, 3), (5, None)]
    assert "nothing to undo" in dispatcher.refused("history/undo")
    assert dispatcher.do("history/redo")["undo"] == "Edit row 3"


def test_a_menu_settles_a_column_and_the_next_day_remembers_it_with_the_depot(client, tmp_path):
    table = "name,lat,lon,windws\nA,60.16624,24.9436,9-12\nB,60.16987,24.94649,\nC,60.1716,24.9492,\n"
    monday = Dispatcher.dropping(client, table)
    assert "choose “Time windows” in its menu" in monday.day["faults"][0]["text"]
    assert monday.get("table")["sheets"][0]["columns"][3]["label"] == "Not understood"
    assert monday.do("column", {"header": "windws", "meaning": "windows"})["depotGuessed"]
    assert not monday.do("position", {"site": "depot", "at": [60.17833, 24.94698]})["depotGuessed"]
    monday.set_rules(wage=31)
    # Rows with no ids keep theirs when one is left out.
    monday.do("rows", {"rows": {"": [3]}, "planned": False})
    assert [stop.id for stop in instance_of(tmp_path, monday).stops] == ["row 2", "row 4"]

    tuesday = instance_of(tmp_path, Dispatcher.dropping(client, table, "tuesday.csv"))
    assert (tuesday.depots[0].lat, tuesday.vehicles[0].wage_per_hour) == (60.17833, 31)
    assert [stop.windows for stop in tuesday.stops] == [((32400, 43200),), (), ()]
    assert Dispatcher.dropping(client).day["ready"]


def test_a_column_that_looks_like_a_rule_is_pointed_out_until_it_is_settled(client):
    dispatcher = Dispatcher.dropping(
        client, "id,lat,lon,Zone\ndepot,60.17833,24.94698,\na,60.16624,24.9436,North"
    )
    (warning,) = dispatcher.day["warnings"]
    assert warning["text"].startswith("Column 'Zone' looks like a rule")
    assert "--" not in warning["text"]
    assert dispatcher.do("column", {"header": "Zone", "meaning": "ignore"})["warnings"] == []


@pytest.mark.parametrize(("start", "end"), [("06:00", "12:00"), ("14:00", "20:00"), ("22:00", "06:00")])
def test_the_default_break_is_no_fault_in_a_shift_without_noon(client, start, end):
    day = Dispatcher.dropping(client).set_rules(start=start, end=end)
    assert day["ready"]
    assert [warning["text"][:19] for warning in day["warnings"]] == ["No break is planned"]


def test_projected_positions_need_their_system(client):
    x, y = pyproj.Transformer.from_crs(4326, 3067).transform(60.16624, 24.9436)
    dispatcher = Dispatcher.dropping(client, f"id,x,y\na,{x:.2f},{y:.2f}\n")
    assert "“EPSG code”" in dispatcher.day["faults"][0]["text"]
    assert dispatcher.set_rules(epsg=3067)["map"]["stops"][0]["at"] == pytest.approx([60.16624, 24.9436])


def test_every_entry_of_the_menu_is_a_meaning():
    assert [name for name in MEANINGS if not STOPS.named(0, "Column", name)] == ["ignore"]


def test_a_sheet_of_vehicles_comes_before_the_form(client, tmp_path):
    vehicles = [
        ["id", "capacity_kg", "shift"],
        ["early", 500, "06:00-12:00"],
        ["late", "lots", "12:00-20:00"],
    ]
    dispatcher = Dispatcher.dropping(client, workbook(Orders=DEMO_ROWS[:6], Vehicles=vehicles), "day.xlsx")
    assert [(f["sheet"], f["row"], f["column"]) for f in dispatcher.day["faults"]] == [("Vehicles", 3, 1)]
    dispatcher.do("cells", {"sheet": "Vehicles", "row": 3, "texts": {1: "700"}})
    dispatcher.set_rules(vehicles=9, capacity={"weight (kg)": 1}, wage=20)
    fleet = [
        (v.count, v.capacity, v.shift[0], v.wage_per_hour) for v in instance_of(tmp_path, dispatcher).vehicles
    ]
    assert fleet == [(1, (500,), 21600, 20), (1, (700,), 43200, 20)]


def test_of_two_sheets_of_stops_one_is_chosen(client):
    dispatcher = Dispatcher.dropping(client, workbook(Mon=DEMO_ROWS[:4], Tue=DEMO_ROWS[:7]), "week.xlsx")
    assert "menu of sheets" in dispatcher.day["faults"][0]["text"]
    assert dispatcher.get("table") == {"names": ["Mon", "Tue"], "sheets": []}
    assert len(dispatcher.do("sheet", {"sheet": "Tue"})["map"]["stops"]) == 5


def test_a_cell_cannot_name_a_file_to_read(client, tmp_path):
    (profile := tmp_path / "profile.toml").write_text("this is no TOML")
    content = workbook(Stops=DEMO_ROWS[:4], Vehicles=[["id", "profile"], ["van", str(profile)]])
    (fault,) = Dispatcher.dropping(client, content, "day.xlsx").day["faults"]
    assert fault["text"] == "Vehicle 'van': its profile must be car, van or truck"


def zipped_shapefile():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("stops.shp", "")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"format": "rnvrp-instance", "version": 2, "network": "roads.csv"}', "the page takes"),
        (b"SQLite format 3\0", "the page takes"),
        (zipped_shapefile(), "the page takes"),
        (b"<OGRVRTDataSource/>", "not a table"),
        (workbook(Stops=DEMO_ROWS)[:2000], "damaged"),
        (b"", "empty"),
    ],
    ids=["instance", "geopackage", "shapefile", "vrt", "cut short", "empty"],
)
def test_what_is_no_spreadsheet_is_refused_and_leaves_nothing(client, tmp_path, content, words):
    answer = client.post("/planner/days", params={"name": "../../stops.csv"}, content=content)
    assert answer.status_code == 400
    assert answer.json()["error"].startswith("stops.csv: ")
    assert words in answer.json()["error"]
    assert [path.name for path in tmp_path.rglob("*")] == ["days"]


@pytest.mark.parametrize(
    "rules", [{"traffic": "speeds.csv"}, {"vehicles": "fleet.csv"}, {"network": "a.pbf"}]
)
def test_the_form_cannot_name_a_file(client, rules):
    assert next(iter(rules)) in Dispatcher.dropping(client).refused("rules", rules)


def test_a_closure_is_a_street_and_never_a_file(client):
    dispatcher = Dispatcher.dropping(client)
    assert "closes nothing" in dispatcher.refused("closures", [{"street": "fair.geojson"}])
    assert dispatcher.get("day")["closures"] == []


def test_a_change_from_a_window_that_is_behind_is_refused(client):
    one = Dispatcher.dropping(client)
    other = Dispatcher(client, one.id)
    one.set_rules(wage=30)
    assert "another window" in other.refused("rules", {"wage": 20})
    assert other.get("day")["rules"]["wage"] == 30


def test_a_server_with_its_own_roads_keeps_to_them_and_to_its_limit(tmp_path):
    client = in_this_process(tmp_path, network=rnvrp.demo_instance().network, limits=Limits(stops=5))
    dispatcher = Dispatcher.dropping(client)
    assert dispatcher.day["faults"][0]["text"] == "There are 12 stops; this server plans up to 5"
    assert "started with" in dispatcher.refused("roads", {"name": "there"})
    assert client.get("/planner/days/..%2Fdays/data/day").status_code == 404


def test_messages_lose_their_flags_and_their_seconds():
    message = (
        "route 2: stop 'a' is served at 10:05:12 (36,312 s), within the margin of 600 s before it closes"
    )
    assert plain(message, {"a": "Bakery"}) == (
        "Route 2: Bakery is served at 10:05, within the margin of 10 min before it closes"
    )
    assert plain("pass --column 'Driver'\"'\"'s note=ignore'") == "Choose “Not used” in its menu"


def test_the_demo_is_the_example():
    assert DEMO_TABLE.read_bytes() == (Path(__file__).parents[3] / "examples" / DEMO_TABLE.name).read_bytes()
