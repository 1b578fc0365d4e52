import datetime as dt

import pandas as pd
import pytest

from rnvrp.formats.inputs import read_instance
from rnvrp.model.checks import MAX_LOAD
from rnvrp.model.vehicle import Vehicle
from tests.formats.samples import HOUR, STREET, read_table, refusal, saved, workbook

STOPS = "id,type,node,weight_kg,volume\nNorth,depot,1,,\nSouth,depot,4,,\na,,2,10,0.5\n"


def fleet(folder, text, stops=STOPS, **options):
    return read_table(folder, stops, vehicles=saved(folder, text, "fleet.csv"), **options).vehicles


def test_every_column(tmp_path):
    vehicles = fleet(
        tmp_path,
        "Vehicle;Count;Start depot;End depot;Return;Max volume;Capacity (kg);Shift;Skills;Fixed cost (€);"
        "Cost/km;Cost per hour;Max distance (km)\n"
        "van;2;north;South;;3,5;800;22:00-06:00;Fridge;40 €;0,45;28;120\n"
        "bike;any;South;;no;;80;;;;0;15;\n",
    )
    assert vehicles == (
        Vehicle(
            "van",
            count=2,
            depot="North",
            end="South",
            capacity=(800, 3.5),
            shift=(22 * HOUR, 30 * HOUR),
            skills={"fridge"},
            fixed_cost=40,
            cost_per_km=0.45,
            cost_per_hour=28,
            max_length=120_000,
        ),
        Vehicle(
            "bike", depot="South", returns=False, capacity=(80, MAX_LOAD), cost_per_km=0, cost_per_hour=15
        ),
    )


def test_start_and_end_are_times_or_depots_by_their_cells(tmp_path):
    assert fleet(tmp_path, "id,start,end\nv,8:00,17:00\n")[0].shift == (8 * HOUR, 17 * HOUR)
    assert fleet(tmp_path, "id,start,end\nv,South,North\n") == (
        Vehicle("v", count=1, depot="South", end="North"),
    )


def test_one_capacity_goes_with_one_demand(tmp_path):
    assert fleet(tmp_path, "payload\n5\n", "id,node,demand\ndepot,1,\na,2,1\n")[0].capacity == (5,)


def test_flags_override_the_table(tmp_path):
    vehicles = fleet(tmp_path, "id,shift\nv,8-12\nw,\n", shift="9-10", capacity="5,6")
    assert {(vehicle.shift, vehicle.capacity) for vehicle in vehicles} == {((9 * HOUR, 10 * HOUR), (5, 6))}


def test_a_dataframe_and_objects(tmp_path):
    frame = pd.DataFrame({"name": ["v"], "count": [3], "cost per mile": [1.609344]})
    expected = (Vehicle("v", count=3, cost_per_km=1),)
    assert read_table(tmp_path, STOPS, vehicles=frame).vehicles == expected
    assert read_table(tmp_path, STOPS, vehicles=list(expected)).vehicles == expected


def test_sheets_of_one_workbook(tmp_path):
    file = workbook(
        tmp_path,
        Monday=[["node", "open", "close"], [2, dt.time(2), dt.time(3)]],
        Depots=[["name", "node"], ["Yard", 1]],
        Vehicles=[["id", "depot", "shift start", "shift end"], ["night", "Yard", dt.time(22), dt.time(6)]],
        Spare=[["id"], ["old"]],
    )
    instance = read_instance(file, network=STREET)
    assert instance.vehicles == (Vehicle("night", count=1, depot="Yard", shift=(22 * HOUR, 30 * HOUR)),)
    assert instance.stops[0].windows == ((26 * HOUR, 27 * HOUR),)
    assert read_instance(file, network=STREET, vehicles="spare").vehicles[0].id == "old"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,capacity\nv,5\n", "the stops have weight (kg), volume, for which there is no column"),
        ("id,weight (t),volume\nv,1,1\n", "it is in t, but the demands are in kg"),
        ("id,capcity\nv,5\n", "did you mean 'capacity'?"),
        ("id,depot\nv,West\n", "row 2, column 'depot': there is no depot 'West', only 'North', 'South'"),
        ("id,max_length\nv,120\n", "has no unit"),
        ("id,count\nv,1.5\n", "row 2: vehicle 'v': count must be a whole number"),
        ("id,count\nv,1\nv,1\n", "row 3: an earlier row has the id 'v'"),
        ("id,shift\nv,8-12;14-18\n", "more than one shift"),
        ("id,cost_per_km\nv,1\nw,\n", "give prices to all vehicles or to none"),
        ("id,lat,lon\na,1,1\n", "a vehicle table needs a header"),
        ("id\n" + "v\n" * 1001, "the limit is 1,000"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(fleet, tmp_path, text)


@pytest.mark.parametrize(
    ("vehicles", "cause"),
    [
        ("five", "'five' is not a whole number"),
        ("2.5", "whole"),
        (0, "at least 1"),
        ("gone.csv", "no such file"),
    ],
)
def test_a_bad_count_or_file_is_named(tmp_path, vehicles, cause):
    assert cause in refusal(read_table, tmp_path, STOPS, vehicles=vehicles)
