"""Every header, cell and table that docs/tables.md shows is read as the page says."""

import csv
import dataclasses
import datetime as dt
import io
import re
from pathlib import Path

import pytest

from rnvrp import Break, Overtime, Reload
from rnvrp.options.keywords import OPTIONS, flag
from tests.formats.samples import HOUR, read_table, saved

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "tables.md").read_text("utf-8")
HERE = {"lat": "43.5", "lon": "5.41"}
NINE, NOON, EVER = 9 * HOUR, 12 * HOUR, float("inf")


def rows_under(heading):
    table = re.search(rf"^\| {re.escape(heading)}.*?\n\|[-|]+\n(.*?)\n\n", PAGE, re.DOTALL | re.MULTILINE)[1]
    return [[re.findall("`(.*?)`", cell) for cell in line[2:].split(" |")] for line in table.splitlines()]


def headers_under(heading):
    return [(column, header) for (column,), others, *_ in rows_under(heading) for header in [column, *others]]


def as_csv(*rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


# For each column: a cell, the other cells of its row, and what the stop then has.
STOPS = {
    "id": ("007", HERE, {"id": "007"}),
    "name": ("Bakery", HERE, {"name": "Bakery"}),
    "lat": ("43.52", {"lon": "5.41"}, {"lat": 43.52}),
    "lon": ("5.42", {"lat": "43.5"}, {"lon": 5.42}),
    "coordinates": ("43.5012, 5.4123", {}, {"lat": 43.5012, "lon": 5.4123}),
    "x": ("5.42", {"y": "43.5"}, {"lon": 5.42}),
    "y": ("43.52", {"x": "5.41"}, {"lat": 43.52}),
    "node": ("3", {}, {"node": 3}),
    "address": ("1 Mill Lane", HERE | {"city": "Aix"}, {"address": "1 Mill Lane, Aix"}),
    "type": ("P", HERE | {"demand": "4"}, {"demand": (0,), "pickup": (4,)}),
    "demand": ("4", HERE, {"demand": (4,)}),
    "pickup": ("4", HERE | {"demand": "1"}, {"demand": (1,), "pickup": (4,)}),
    "service": ("5", HERE, {"service": 300}),
    "setup": ("2", HERE, {"setup": 120}),
    "windows": ("9:00-12:00", HERE, {"windows": ((NINE, NOON),)}),
    "open": ("9:00", HERE, {"windows": ((NINE, EVER),)}),
    "close": ("12:00", HERE, {"windows": ((0, NOON),)}),
    "closed": ("9:00-12:00", HERE, {"windows": ((0, NINE), (NOON, EVER))}),
    "closed on": ("Mon, Tue", HERE | {"date": "2026-03-23"}, {"id": "2"}),
    "related order": ("b", HERE | {"id": "a", "type": "P"}, {"shipment": ("a+b", None)}),
    "active": ("no", HERE, {"id": "2"}),
    "appointment": ("9:00", HERE, {"windows": ((NINE, NINE),)}),
    "ready": ("9:00", HERE, {"ready": NINE, "windows": ()}),
    "late per hour": ("30", HERE, {"late_per_hour": 30}),
    "max late": ("20", HERE, {"max_late": 1200}),
    "date": ("2026-03-23", HERE, {"day": dt.date(2026, 3, 23)}),
    "priority": ("high", HERE, {"priority": 2}),
    "vehicles": ("Jo; Al", HERE, {"vehicles": {"Jo", "Al"}}),
    "from depot": ("south", HERE, {"vehicles": {"far"}}),
    "position": ("last", HERE, {"position": "last"}),
    "shipment": ("s", HERE | {"type": "pickup"}, {"shipment": ("s", None)}),
    "max ride": ("45", HERE | {"type": "pickup", "shipment": "s"}, {"shipment": ("s", 2700)}),
    "skills": ("Fridge, lift", HERE, {"skills": {"fridge", "lift"}}),
    "penalty": ("40", HERE, {"penalty": 40}),
    "side": ("kerb", HERE, {"side": "kerb"}),
    "status": ("cancelled", HERE, {"id": "2"}),
    "note": ("Ring", HERE, {"note": "Ring"}),
    "phone": ("x-1", HERE, {"texts": ["x-1"]}),
}
VEHICLES = {
    "id": ("v", {"count": "1"}, {"id": "v"}),
    "count": ("3", {}, {"count": 3}),
    "active": ("no", {"id": "v"}, {"count": 0}),
    "depot": ("south", {}, {"depot": "south"}),
    "end depot": ("last stop", {}, {"returns": False}),
    "start location": ("43.5012, 5.4123", {}, {"start": (43.5012, 5.4123), "end": (43.5012, 5.4123)}),
    "from first stop": ("yes", {}, {"from_first_stop": True}),
    "returns": ("no", {}, {"returns": False}),
    "capacity": ("9", {}, {"capacity": (9,)}),
    "shift": ("09:00-12:00", {}, {"shift": (NINE, NOON)}),
    "shift start": ("09:00", {}, {"shift": (NINE, EVER)}),
    "shift end": ("12:00", {}, {"shift": (0, NOON)}),
    "profile": ("truck", {"id": "v"}, {"profile": "truck"}),
    "skills": ("fridge", {}, {"skills": {"fridge"}}),
    "fixed cost": ("50", {}, {"fixed_cost": 50}),
    "cost per km": ("0.5", {}, {"cost_per_km": 0.5}),
    "cost per mile": ("1.609344", {}, {"cost_per_km": 1}),
    "cost per hour": ("20", {}, {"cost_per_hour": 20, "wage_per_hour": None}),
    "wage": ("25", {}, {"wage_per_hour": 25, "cost_per_hour": None}),
    "overtime": ("12.5@8h", {}, {"overtime": Overtime(8 * HOUR, 12.5)}),
    "max length (km)": ("90", {}, {"max_length": 90_000}),
    "max duration": ("9", {}, {"max_duration": NINE}),
    "max stops": ("20", {}, {"max_stops": 20}),
    "breaks": ("45min@9:00-12:00", {}, {"breaks": (Break(2700, [(NINE, NOON)]),)}),
    "reload": ("15", {}, {"reload": Reload(900)}),
    "max reloads": ("2", {}, {"reload": Reload(max=2)}),
    "max trips": ("2", {}, {"reload": Reload(max=1)}),
    "reload depots": ("north; south", {"id": "v"}, {"reload": Reload(depots=("north", "south"))}),
}
BESIDE = {
    "start lat,start lon,end lat,end lon": (
        "43.5,5.41,43.5,5.42",
        {"start": (43.5, 5.41), "end": (43.5, 5.42)},
    ),
    "overtime per hour,overtime after (h)": ("12.5,8", {"overtime": Overtime(8 * HOUR, 12.5)}),
    "break,break window": ("45,9-12", {"breaks": (Break(2700, [(NINE, NOON)]),)}),
    "break,break from,break to": ("45,9:00,12:00", {"breaks": (Break(2700, [(NINE, NOON)]),)}),
    "break from,break to": ("12:00,12:30", {"breaks": (Break(1800, [(NOON, NOON)]),)}),
    "break,break from": ("30,12:00", {"breaks": (Break(1800, [(NOON, NOON)]),)}),
    "break": ("30", {"breaks": (Break(1800, [(0, EVER)], always=True),)}),
}


def stop_of(folder, *rows, **options):
    instance = read_table(folder, as_csv(*rows), **options or {"depot": 1})
    stop = instance.stops[0]
    shipment = instance.shipment_of.get(stop.id)
    return vars(stop) | {
        "day": instance.day,
        "shipment": shipment and (shipment.id, shipment.max_ride),
        "texts": [text for _, text in stop.details],
    }


def vehicle_of(folder, text):
    stops = "id,type,node,demand\nnorth,depot,1,\nsouth,depot,4,\na,,2,1\n"
    instance = read_table(folder, stops, vehicles=saved(folder, text, "fleet.csv"))
    [vehicle] = instance.vehicles
    ends = {"start": instance.start_of(vehicle), "end": instance.end_of(vehicle)}
    return vars(vehicle) | {key: depot and (depot.lat, depot.lon) for key, depot in ends.items()}


@pytest.mark.parametrize(("column", "header"), headers_under("Column | Some other headers | Content"))
def test_stop_headers(tmp_path, column, header):
    cell, beside, expected = STOPS[column]
    second = {
        "shipment": [{header: "s"}],
        "max ride": [{"shipment": "s"}],
        "status": [{}],
        "active": [{}],
        "closed on": [{}],
        "related order": [{"id": "b"}],
    }.get(column, [])
    options = {}
    if column == "from depot":
        second = [{"id": name, "type": "depot"} for name in ("north", "south")]
        options = {"vehicles": saved(tmp_path, "id,depot\nnear,north\nfar,south\n", "fleet.csv")}
    read = stop_of(tmp_path, beside | {header: cell}, *(HERE | row for row in second), **options)
    assert {key: read[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("column", "header"), headers_under("Column | Some other headers | Content | If empty")
)
def test_vehicle_headers(tmp_path, column, header):
    cell, beside, expected = VEHICLES[column]
    read = vehicle_of(tmp_path, as_csv(beside | {header: cell}))
    assert {key: read[key] for key in expected} == expected


@pytest.mark.parametrize("headers", BESIDE)
def test_vehicle_columns_that_go_together(tmp_path, headers):
    assert all(f"`{header}`" in PAGE for header in headers.split(","))
    cells, expected = BESIDE[headers]
    read = vehicle_of(tmp_path, f"{headers}\n{cells}\n")
    assert {key: read[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("header", "form", "meaning"),
    [
        (header, form, "".join(meaning))
        for (header,), forms, meaning, _ in rows_under("Under")
        for form in forms
    ],
)
def test_cells(tmp_path, header, form, meaning):
    column = header.split(" (")[0]
    beside = {} if column == "coordinates" else HERE
    read, plain = stop_of(tmp_path, beside | {header: form}), stop_of(tmp_path, beside | {column: meaning})
    assert read | {"day": None, "lat": round(read["lat"], 9)} == plain
    assert meaning in ("", "0") or column == "coordinates" or plain != stop_of(tmp_path, HERE)


def test_the_tables_of_items_and_shipments(tmp_path):
    items, two_rows, one_row = (
        read_table(tmp_path, text, depot=1) for text in re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL)
    )
    [order] = items.stops
    assert (order.id, order.name, order.demand) == ("#1001", "Bakery", (3,))
    assert [(stop.lon, stop.windows) for stop in two_rows.stops] == [
        (5.41, ((0, 10 * HOUR),)),
        (5.42, ((0, NOON),)),
    ]
    assert [dataclasses.astuple(each) for each in two_rows.shipments] == [
        ("s1", "clinic", "lab", (2,), 2700, None)
    ]
    names = {"clinic": "s1 pickup", "lab": "s1 delivery"}
    assert one_row.stops == tuple(dataclasses.replace(stop, id=names[stop.id]) for stop in two_rows.stops)
    assert one_row.shipments == (
        dataclasses.replace(two_rows.shipments[0], pickup="s1 pickup", delivery="s1 delivery"),
    )


def test_the_flags_of_the_page_exist_and_take_their_examples():
    by_flag = {flag(name): option for name, option in OPTIONS.items()}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", PAGE)) <= {*by_flag, "--flags", "--map"}
    examples = re.findall(r"`(--[a-z-]+)\s([^`]+)`", (DOCS / "working-day.md").read_text("utf-8"))
    assert {"--wage", "--overtime", "--break", "--reload", "--margin"} <= dict(examples).keys()
    for name, example in examples:
        assert (by_flag[name].parse or by_flag[name].typed)(example)
