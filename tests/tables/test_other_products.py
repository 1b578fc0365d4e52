"""Made-up tables under the column names of other planners and of shop systems."""

import datetime as dt

import pytest

from rnvrp import Break, Stop, Vehicle
from tests.formats.samples import HOUR, read_table, saved
from tests.sources.server import as_json, result

AT = {"lat": 43.501, "lon": 5.41}
MORNING = [(9 * HOUR, 12 * HOUR)]


@pytest.fixture
def read(tmp_path, server):
    server.nominatim = [as_json([result("1, Mill Lane", half=0, rank=30, **AT)])]
    return lambda text, **options: read_table(tmp_path, text, depot=1, geocode=True, **options)


def sent(server):
    return [search.fields["q"] for search in server.searches]


def test_optimoroute(read):
    instance = read(
        "Order ID,Order type,Date,Priority,Assigned to,Location name,Latitude,Longitude,Time window from,"
        "Time window to,Duration,Load #1,Load #2,Vehicle features,Skills\n"
        "A1,P,20/12/2026,C,D7,Mill,43.501,5.41,09:00,12:00,10,3,1,FR;LIFT,GAS\n"
        "A2,T,21/12/2026,L,,Inn,43.501,5.41,,,10,,,,\n",
        day="2026-12-20",
    )
    rules = {"priority": 3, "vehicles": ["D7"], "skills": ["fr", "lift", "gas"], "windows": MORNING}
    assert instance.stops == (
        Stop("A1", name="Mill", demand=(0, 0), pickup=(3, 1), service=600, **rules, **AT),
    )


def test_optimoroute_drivers(read, tmp_path, caplog):
    fleet = (
        "Name,Serial number,Cell phone #,Work time from,Work time to,Allowed overtime (min),"
        "Limit route distance (km),Break from,Break to,Break duration,Fixed Costs for Driver,Cost per km\n"
        "Jo,D7,000,08:00,17:00,30,120,09:00,12:00,30,50,0.4\n"
    )
    instance = read("node,Assigned to\n2,D7\n", vehicles=saved(tmp_path, fleet, "drivers.csv"))
    rules = {"max_length": 120_000, "fixed_cost": 50, "cost_per_km": 0.4, "breaks": [Break(1800, MORNING)]}
    assert instance.vehicles == (Vehicle("Jo", count=1, shift=(8 * HOUR, 17 * HOUR), **rules),)
    assert instance.stops[0].vehicles == {"Jo"}
    assert "'Allowed overtime (min)' looks like a rule" in caplog.text


def test_circuit(read, server):
    [stop] = read(
        "Address Line 1,Address Line 2,City,State,Zip,Country,Earliest Time,Latest Time,Time at stop,Notes,"
        "Recipient Name\n1 Mill Lane,c/o Ann Lee,Oldtown,OR,97001,USA,09:00,12:00,5,Ring,Jo Lee\n"
    ).stops
    address = "1 Mill Lane, c/o Ann Lee, 97001 Oldtown, USA"
    assert stop == Stop("1", name="Jo Lee", address=address, note="Ring", service=300, windows=MORNING, **AT)
    assert sent(server) == ["1 Mill Lane, 97001 Oldtown, USA, OR"]


def test_viamente(read):
    [stop] = read(
        "Name,Street,ZIP,City,Service Time,Load,Time Window Start,Time Window End\n"
        "Mill,1 Mill Lane,97001,Oldtown,5,3,11:00pm,1:00am (+1)\n"
    ).stops
    assert (stop.service, stop.demand, stop.windows) == (300, (3,), ((23 * HOUR, 25 * HOUR),))


def test_antsroute(read):
    [stop] = read(
        "Name,Address,Duration,Due-date,Open-date,Id,First name,Mobile-phone,Latitude,Longitude,Comments\n"
        "Lee,1 Mill Lane,90,2026-01-31,2026-01-20,J1,Jo,'+440,43.501,5.41,Ask the guard\n"
        "Roy,2 Mill Lane,30,2026-02-28,2026-02-20,J2,Al,,43.501,5.41,\n",
        day="2026-01-26",
    ).stops
    texts = {"name": "Jo Lee", "address": "1 Mill Lane", "note": "Ask the guard"}
    assert stop == Stop("J1", service=5400, details=[("Mobile-phone", "+440")], **texts, **AT)


def test_cartrack(read):
    instance = read(
        "Job Reference Number,Stop Type,Driver Name,Priority,Special Requirement,Customer Name,Phone,"
        "Lat,Lng\n"
        "J1,P,Jo,high,Fridge,Mill,000,43.501,5.41\nJ1,,Jo,high,Fridge,Inn,001,43.502,5.42\n"
        "J2,,,,,Shop,002,43.502,5.42\n"
    )
    assert [(each.pickup, each.delivery) for each in instance.shipments] == [("J1 pickup", "J1 delivery")]
    assert [(stop.priority, stop.vehicles, stop.skills) for stop in instance.stops[1:]] == [
        (2, {"Jo"}, {"fridge"}),
        (1, set(), set()),
    ]


@pytest.mark.parametrize(
    ("headers", "date"),
    [
        (
            "reference,name,street,postalcode,city,visit duration,open 1,close 1,open 2,close 2,"
            "delivery[Pallet],vehicle,date",
            "09-14-2026",
        ),
        (
            "référence,nom,voie,code postal,ville,durée visite,horaire début 1,horaire fin 1,horaire début 2,"
            "horaire fin 2,livraison[Pallet],véhicule,date",
            "14/09/2026",
        ),
    ],
)
def test_cartoway(read, headers, date):
    instance = read(f"{headers}\nC1,Mill,1 rue A,33100,Aix,00:10:00,09:00,12:00,14:00,18:00,2,V1,{date}\n")
    rules = {"service": 600, "windows": [*MORNING, (14 * HOUR, 18 * HOUR)], "demand": 2, "vehicles": ["V1"]}
    assert instance.stops == (Stop("C1", name="Mill", address="1 rue A, 33100 Aix", **rules, **AT),)
    assert (instance.day, instance.dimension_names) == (dt.date(2026, 9, 14), ("pallets",))


def test_nextbillion_vehicles(read, tmp_path):
    fleet = (
        'Vehicle ID,Description,Capacity 1,Capacity 2,Start Location\nVehicle 1,Blue,9,4,"43.502, 5.421"\n'
    )
    instance = read("node,demand 1,demand 2\n2,1,1\n", vehicles=saved(tmp_path, fleet, "fleet.csv"))
    assert (instance.vehicles[0].capacity, instance.start_of(instance.vehicles[0]).lon) == ((9, 4), 5.421)


def test_shopify(read, server, caplog):
    order = (
        "{},a@example.org,paid,2026-03-01 10:00:00 +0200,4.90,Standard,2026-03-01 10:00:00 +0200,2,Loaf,3.00,"
        'Al Roy,9 Other St,Elsewhere,Jo Lee,"1 Mill Lane, Unit 4",1 Mill Lane,Unit 4,'
        "Oldtown,'00130,000,,{},555\n"
    )
    [stop] = read(
        "Name,Email,Financial Status,Paid at,Shipping,Shipping Method,Created at,Lineitem quantity,"
        "Lineitem name,Lineitem price,Billing Name,Billing Street,Billing City,Shipping Name,Shipping Street,"
        "Shipping Address1,Shipping Address2,Shipping City,Shipping Zip,Shipping Phone,"
        "Notes,Cancelled at,Id\n"
        + order.format("#1001", "")
        + "#1001,a@example.org,,,,,2026-03-01 10:00:00 +0200,1,Bun,1.00,,,,,,,,,,,,,\n"
        + order.format("#1002", "2026-03-02 10:00:00 +0200")
    ).stops
    assert (stop.id, stop.name, stop.demand, stop.windows) == ("#1001", "Jo Lee", (3,), ())
    assert {"2 \u00d7 Loaf; 1 \u00d7 Bun", "000"} <= set(dict(stop.details).values())
    assert sent(server) == ["1 Mill Lane, Unit 4, 00130 Oldtown"]
    assert "cancelled orders are left out (row 4)" in caplog.text


def test_woocommerce(read, server):
    order = "77,Processing,Ring,Al,Roy,9 Other St,Elsewhere,000,Jo,Lee,1 Mill Lane,Oldtown,5,{}\n"
    [stop] = read(
        "Order Number,Order Status,Customer Note,First Name (Billing),Last Name (Billing),"
        "Address 1&2 (Billing),"
        "City (Billing),Phone (Billing),First Name (Shipping),Last Name (Shipping),Address 1&2 (Shipping),"
        "City (Shipping),Order Shipping Amount,Item #,Item Name,Quantity (- Refund)\n"
        + order.format("1,Loaf,2")
        + order.format("2,Bun,2")
    ).stops
    assert (stop.id, stop.name, stop.note, stop.demand) == ("77", "Jo Lee", "Ring", (4,))
    assert sent(server) == ["1 Mill Lane, Oldtown"]


def test_shopsite(read, server):
    [stop] = read(
        "OrderNum\tName\tAddress\tAddress2\tCity\tShipName\tShipAddress\tShipAddress2\tShipCity\n"
        "1235\tAl Roy\t9 Other St\tFlat 2\tElsewhere\tJo Lee\t1 Mill Lane\t\tOldtown\n"
    ).stops
    assert (stop.id, stop.name, stop.details) == ("1235", "Al Roy", (("ShipName", "Jo Lee"),))
    assert sent(server) == ["1 Mill Lane, Oldtown"]


def test_no_name_or_phone_in_an_address_is_sent(read, server):
    read('name,address\nJo Lee,"Jo Lee, 1 Mill Lane, Oldtown, +44 1234 567890"\n')
    assert sent(server) == ["1 Mill Lane, Oldtown"]


def test_the_matches_of_shipments_and_vehicles_are_tables_that_can_be_used(read, tmp_path, server):
    fleet = saved(tmp_path, "id,start address\nv,3 Mill Lane\n", "fleet.csv")
    instance = read("id,Pickup address,Delivery address\ns,1 Mill Lane,2 Mill Lane\n", vehicles=fleet)
    assert sent(server) == ["1 Mill Lane", "2 Mill Lane", "3 Mill Lane"]
    text = (tmp_path / "stops.geocoded.csv").read_text("utf-8-sig")
    again = read_table(tmp_path, text, depot=1, vehicles=tmp_path / "stops.geocoded-vehicles.csv")
    assert (again.sites, again.shipments) == (instance.sites, instance.shipments)
