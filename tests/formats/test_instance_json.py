import datetime
import json
import math
import shutil
from dataclasses import fields

import numpy as np
import pytest

from rnvrp.formats import instance_schema
from rnvrp.formats.inputs import read_instance
from rnvrp.formats.instance_json import write_instance
from rnvrp.model.instance import Instance
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Break, Overtime, Reload
from tests.formats.samples import STREET, contents, refusal, saved
from tests.sources.server import town

SMALL = {
    "format": "rnvrp-instance",
    "version": 1,
    "network": "roads.csv",
    "depots": [{"id": "depot", "node": 1}],
    "vehicles": [{"id": "van", "count": 5, "depot": "depot", "capacity": [200], "shift": [0, 28800]}],
    "stops": [{"id": "café", "node": 2, "demand": [10], "service": 300, "windows": [[600, 4200]]}],
}


def instance_file(folder, text=None, *, encoding="utf-8", **changes):
    saved(folder, "from,to,length,time\n1,2,100,10\n2,1,100,10\n", "roads.csv")
    return saved(folder, text or json.dumps(SMALL | changes, ensure_ascii=False), "day.json", encoding)


def test_every_field_survives_a_round_trip(tmp_path):
    instance = Instance(
        name="Mondäy",
        network=STREET,
        profiles={"truck": STREET},
        max_snap=50,
        dimension_names=("weight (kg)", "volume"),
        depots=(Depot("a", node=1), Depot("b", lat=43.5, lon=5.43, name="B", side="kerb")),
        stops=(
            Stop(
                "007", node=2, demand=(0.1, 3), service=7.5, windows=((0, 60), (90, math.inf)), skills={"x"}
            ),
            Stop('"\n', node="3", address="1 High St", note="Ring", penalty=0),
        ),
        vehicles=(
            Vehicle("v", count=0, depot="a", end="b", capacity=(1, 2), shift=(5, math.inf), cost_per_km=0),
            Vehicle(
                "w", returns=False, profile="truck", skills={"x"}, fixed_cost=3, cost_per_hour=2, max_length=9
            ),
        ),
        traffic=Traffic(
            changes=(60,), factors={"*": (1, 0.5)}, speeds_kmh={"way/5": (None, 20)}, name="rush"
        ),
    )
    write_instance(instance, tmp_path / "day.json")
    again = read_instance(tmp_path / "day.json")
    assert contents(again) == contents(instance)
    assert again.name == "Mondäy"
    assert again.profiles["truck"] is again.network
    assert np.array_equal(again.network.length, STREET.length)


@pytest.mark.parametrize("aim", [{"balance": "stops"}, {"fewest_vehicles": True}])
def test_the_working_day_survives_a_round_trip(tmp_path, aim):
    van = Vehicle(
        "van",
        count=2,
        start="home",
        wage_per_hour=25.2,
        overtime=Overtime(28_800, 0),
        max_duration=32_400,
        max_stops=0,
        breaks=(Break(2700, [(41_400, 45_000), (46_000, 47_000)]), Break(60, [(50_000, math.inf)], True)),
        reload=Reload(900, ("yard", "home"), 0),
    )
    shop = Stop(
        "shop",
        node=2,
        pickup=[4],
        ready=30_000,
        late_per_hour=0,
        max_late=600,
        setup=120,
        priority=3,
        vehicles={"van"},
        position="last",
        details={"Phone": "007", "Floor": "2"},
    )
    instance = Instance(
        network=STREET,
        depots=(Depot("yard", node=1), Depot("home", node=4)),
        vehicles=(van, Vehicle("bike", count=1, wage_per_hour=0, reload=Reload(), from_first_stop=True)),
        stops=(shop, Stop("lab", node=3, details=[("Phone", "1"), ("Phone", "2")]), Stop("clinic", node=4)),
        shipments=(Shipment("s", pickup="lab", delivery="clinic", amount=[5], max_ride=1800, penalty=0),),
        margin=600,
        day=datetime.date(2026, 3, 2),
        **aim,
    )
    write_instance(instance, tmp_path / "day.json")
    assert contents(read_instance(tmp_path / "day.json")) == contents(instance)
    document = json.loads((tmp_path / "day.json").read_text())
    assert (document["version"], document["day"]) == (2, "2026-03-02")
    assert document["vehicles"][0]["breaks"][1] == {
        "duration": 60,
        "windows": [[50_000, None]],
        "always": True,
    }
    assert document["stops"][0]["details"] == {"Phone": "007", "Floor": "2"}


def test_ids_and_counts_may_be_written_as_other_programs_do(tmp_path):
    vehicles = [{"id": 7, "max_stops": 3.0, "reload": {"depots": "depot"}}]
    stops = [{"id": 1, "node": 2, "vehicles": [7], "pickup": 2}, {"id": 2, "node": 1}]
    shipments = [{"id": 1, "pickup": 1, "delivery": 2, "amount": 1}]
    instance = read_instance(instance_file(tmp_path, vehicles=vehicles, stops=stops, shipments=shipments))
    assert instance.vehicles == (Vehicle("7", max_stops=3, reload=Reload(depots=["depot"])),)
    assert (instance.stops[0].vehicles, instance.shipments[0].delivery) == ({"7"}, "2")


def van_with(**keys):
    return {"vehicles": [SMALL["vehicles"][0] | keys]}


def stop_with(**keys):
    return {"stops": [SMALL["stops"][0] | keys]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (van_with(wage=25), "vehicles[0]: unknown key 'wage'; the nearest known one is 'wage_per_hour'"),
        (van_with(overtime={"after": 1}), "vehicles[0].overtime: the key 'per_hour' is missing"),
        (van_with(reload=900), "vehicles[0].reload: must be an object, not 900"),
        (van_with(reload={"duration": -1}), "vehicles[0]: a reload's duration must lie between"),
        (van_with(reload={"depots": ["yard"]}), "vehicle 'van': there is no depot 'yard'"),
        (van_with(breaks=[{"duration": 9, "window": []}]), "breaks[0]: unknown key 'window'; the nearest"),
        (van_with(breaks=[{"duration": 9, "windows": [1, 2]}]), "breaks[0].windows[0]: must be a pair"),
        (van_with(breaks=[{"duration": 9, "windows": [[4e4, 5e4]]}]), "does not fit in its shift"),
        (van_with(max_stops=2.5), "vehicles[0].max_stops: must be a whole number, not 2.5"),
        (stop_with(position="middle"), "stops[0].position: must be 'first' or 'last'"),
        (stop_with(details={"Phone": 123}), "stops[0].details: must give one text for each heading"),
        (stop_with(vehicles=["bus"]), "there is no vehicle 'bus'"),
        ({"shipments": [{"id": "s", "pickup": "café", "delivery": "lab"}]}, "there is no stop 'lab'"),
        ({"day": "02/03/2026"}, "day: must be a date such as"),
        ({"day": "2026-02-30"}, "day: there is no such date as 2026-02-30"),
        ({"margin": -1}, "the margin must lie between"),
        ({"balance": True}, "balance: must be 'duration' or 'stops', not true"),
    ],
)
def test_bad_rules_of_the_working_day_are_refused_by_place(tmp_path, changes, cause):
    assert cause in refusal(read_instance, instance_file(tmp_path, version=2, **changes))


@pytest.mark.parametrize(
    "model", [Depot, Stop, Shipment, Vehicle, Overtime, Break, Reload, Traffic, Instance]
)
def test_the_schema_has_a_key_for_every_field_of_the_model(model):
    keys = getattr(instance_schema, f"{model.__name__}Keys").model_fields
    # The facing is what a plan has chosen, and is saved with that.
    assert set(keys) - {"network_options"} == {field.name for field in fields(model)} - {"origin", "_facing"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert read_instance(instance_file(tmp_path, encoding=encoding)).stops[0].id == "café"


def test_the_network_is_referred_to_by_relative_path(tmp_path):
    (tmp_path / "a" / "out").mkdir(parents=True)
    write_instance(read_instance(instance_file(tmp_path / "a")), tmp_path / "a/out/copy.json")
    moved = shutil.move(tmp_path / "a", tmp_path / "b")
    assert json.loads((moved / "out/copy.json").read_text())["network"] == "../roads.csv"
    assert read_instance(moved / "out/copy.json").network.arc_count == 2


@pytest.mark.parametrize("with_network", [False, True])
def test_profiles_and_road_options_are_kept(tmp_path, with_network):
    source = saved(tmp_path, json.dumps(town()), "town.json")
    vehicles = [{"id": "van"}, {"id": "lorry", "profile": "truck"}, {"id": "other", "profile": "van"}]
    options = {"time_factor": 2, "drive_on": "left", "avoid": ["tolls"]}
    first = read_instance(
        instance_file(tmp_path, network="town.json", network_options=options, vehicles=vehicles)
    )
    assert first.profiles["truck"].options == options | {"profile": "truck"}
    assert len(first.networks) == 2
    write_instance(first, tmp_path / "copy.json", with_network=with_network)
    if with_network:
        source.unlink()
    again = read_instance(tmp_path / "copy.json")
    assert [network.time.sum() for network in again.networks] == [
        network.time.sum() for network in first.networks
    ]
    assert again.network.drive_on == "left"


def test_all_faults_are_reported_by_place(tmp_path):
    stops = [
        {"id": "a", "node": 2, "window": []},
        {"id": "b", "node": 2, "service": "5", "windows": [0, 9]},
        {},
    ]
    message = refusal(read_instance, instance_file(tmp_path, stops=stops, trafic={}))
    assert "stops[0]: unknown key 'window'; the nearest known one is 'windows'" in message
    assert "stops[1].service: must be a number, not the text '5'" in message
    assert "stops[1].windows[0]: must be a pair of times" in message
    assert "stops[2]: the key 'id' is missing" in message
    assert "unknown key 'trafic'; the nearest known one is 'traffic'" in message
    stops = [{"id": "a", "node": 2, "demand": [-1]}, {"id": "b"}]
    message = refusal(read_instance, instance_file(tmp_path, stops=stops))
    assert "stops[0]: stop 'a': demand must lie between" in message
    assert "stops[1]: stop 'b': a position is needed" in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 3, "news": 1', "format version 3, and this rnvrp reads up to version 2"),
        ('"version": 1', '"version": 1.5', '"version" must be from 1 to 2, not 1.5'),
        ("rnvrp-instance", "rnvrp-plan", "this is an rnvrp plan, not an rnvrp instance"),
        ('"format": "rnvrp-instance", ', "", "not an rnvrp instance"),
        (
            '"service": 300',
            '"service": 300, "service": 5',
            "stops[0].service: the key is given more than once",
        ),
        ("300", "NaN", "stops[0].service: must be a finite number, not NaN"),
        ("300", "1e999", "must be a finite number"),
        ("300", "9" * 5000, "thousands of digits"),
        ("300", "true", "must be a number, not true"),
        ("300", "[" * 100_000, "nested more than 32 deep"),
        ("4200]]}]}", "42", "cut short"),
        ("4200]", "4200,]", "no comma before a closing bracket"),
        ("caf", "\\ud83d", "half of a surrogate pair"),
        ("roads.csv", "gone.osm.pbf", "gone.osm.pbf: no such file"),
        ('"depot": "depot"', '"depot": "dépôt"', "there is no depot"),
        ('"stops": [', '"stops": [' + "{}," * 10_000, "stops: there are 10,001; the limit is 10,000"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, old, new, cause):
    file = instance_file(tmp_path, json.dumps(SMALL).replace(old, new))
    message = refusal(read_instance, file)
    assert message.startswith(str(file))
    assert cause in message
    assert "\n" not in message


def test_brackets_in_texts_are_no_nesting(tmp_path):
    name = '\\"' + "[" * 50
    assert read_instance(instance_file(tmp_path, name=name)).name == name


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    file = instance_file(tmp_path)
    with file.open("ab") as stream:
        stream.truncate(60_000_000)
    assert "the limit is 50 MB" in refusal(read_instance, file)


def test_options_override_the_file(tmp_path):
    file = instance_file(tmp_path, stops=[*SMALL["stops"], {"id": "b", "node": 1}])
    options = {"vehicles": "2", "capacity": "50", "shift": "8-9", "returns": False, "cost_per_km": 2}
    instance = read_instance(file, depot="2", service="1min", max_snap=9, time_factor=2, **options)
    assert instance.vehicles == (
        Vehicle(
            "van", count=2, depot="depot", capacity=50, shift=(28_800, 32_400), returns=False, cost_per_km=2
        ),
    )
    assert instance.depots == (Depot("depot", node=2),)
    assert [stop.service for stop in instance.stops] == [300, 60]
    assert (instance.max_snap, instance.network.time[0]) == (9, 20)
    assert read_instance(file, network=STREET).network is STREET
    fleet = saved(tmp_path, "id,capacity\nbike,15\n", "fleet.csv")
    assert read_instance(file, vehicles=fleet).vehicles == (Vehicle("bike", count=1, capacity=15),)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sheet": "a", "geocode": True}, "--sheet, --geocode cannot be used with an instance file"),
        ({"customers": 5}, "--customers cannot be used"),
        ({"capacity": "1,2"}, "one figure for each kind of demand, and has 2 for 1"),
        ({"vehicles": 3}, "how many of each of 2 types"),
        ({"avoid": "tolls"}, "avoid cannot be used"),
    ],
)
def test_options_that_cannot_apply_are_refused(tmp_path, options, cause):
    assert cause in refusal(
        read_instance, instance_file(tmp_path, vehicles=[{"id": 1}, {"id": 2}]), **options
    )


def test_the_reference_instances_are_read(shared):
    for file in sorted((shared / "reference/instances").glob("*.json")):
        listed = json.loads(file.read_text())
        instance = read_instance(file, network=STREET)
        assert [(stop.id, stop.node) for stop in instance.stops] == [
            (stop["id"], stop["node"]) for stop in listed["stops"]
        ]
        assert len(instance.shipments) == len(listed.get("shipments", ()))
        assert instance.vehicles[0].wage_per_hour == listed["vehicles"][0].get("wage_per_hour")
