import json
from pathlib import Path

import pytest

from rnvrp.formats import area
from rnvrp.formats.inputs import read_instance
from rnvrp.model.sites import Depot, Stop
from tests.formats.samples import HOUR, STREET, read_table, refusal, saved
from tests.sources.server import as_json, result, town

ROOT = Path(__file__).parents[2]
TOWN = "id,lat,lon\ndepot,43.5,5.4\na,43.501,5.401\nb,43.502,5.402\n"
ADDRESSES = "id;address;city;lat;lon\ndepot;;;43,5;5,4\n007;1 High St;Testville;;\n"


def test_only_the_position_is_required(tmp_path):
    instance = read_table(tmp_path, "lat,lon\n43.5,5.41\n43.5,5.41\n", depot="43.5,5.4", service="2min")
    assert instance.stops == tuple(Stop(number, lat=43.5, lon=5.41, service=120) for number in "12")
    assert instance.depots == (Depot("depot", lat=43.5, lon=5.4),)
    assert instance.stops[1].origin.endswith("stops.csv, row 3")
    assert "--depot LAT,LON" in refusal(read_table, tmp_path, "lat,lon\n43.5,5.41\n")


def test_every_optional_column(tmp_path):
    instance = read_table(
        tmp_path,
        "id,type,node,Weight (kg),volume_m3,demand_frozen,skills,penalty,side,"
        "open 1,close 1,open 2,close 2,notes\n"
        "north,Depot,1\n"
        "south,depot,4\n"
        "a,shop,2,10 kg,0.5,,Fridge; tail lift,€ 25,curb,9:00,12:00,14:00,18:00,Ring\n"
        "b,shop,3,,,2,,,,,10:00\n",
    )
    windows = [(9 * HOUR, 12 * HOUR), (14 * HOUR, 18 * HOUR)]
    skills = {"fridge", "tail lift"}
    assert instance.stops == (
        Stop(
            "a",
            node=2,
            demand=(10, 0.5, 0),
            skills=skills,
            penalty=25,
            side="kerb",
            windows=windows,
            note="Ring",
        ),
        Stop("b", node=3, demand=(0, 0, 2), windows=[(0, 10 * HOUR)]),
    )
    assert [depot.id for depot in instance.depots] == ["north", "south"]
    assert instance.dimension_names == ("weight (kg)", "volume (m3)", "frozen")


def test_the_lines_of_an_address_are_joined(tmp_path):
    text = "node,Address line 1,Address line 2,Postcode,City\n2,Unit 4,High St,01000,Bourg\n"
    assert read_table(tmp_path, text, depot=1).stops[0].address == "Unit 4, High St, 01000 Bourg"


def test_used_and_ignored_columns_are_logged(tmp_path, caplog):
    read_table(tmp_path, "Node,Colour,Height,Service (min),Mode\n2,1,1,5,1\n", depot=1)
    assert "using Node (as node), Service (min) (as service); ignoring Colour, Height, Mode" in caplog.text


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("windws", "windows"),
        ("Time windw", "windows"),
        ("demnad", "demand"),
        ("Peak demand", "demand"),
        ("servce_min", "service"),
        ("penality", "penalty"),
        ("opne", "open"),
    ],
)
def test_a_near_miss_is_an_error_unless_it_is_explained(tmp_path, header, meant):
    text = f"node,{header}\n2,5\n"
    assert f"{header!r} is not known; did you mean {meant!r}?" in refusal(read_table, tmp_path, text, depot=1)
    assert read_table(tmp_path, text, depot=1, columns=[f"{header}=ignore"]).stops == (Stop("1", node=2),)
    assert read_table(tmp_path, text, depot=1, columns={header: "service (s)"}).stops[0].service == 5


def test_all_bad_rows_are_reported_at_once(tmp_path):
    message = refusal(
        read_table,
        tmp_path,
        "Title\n\nid,lat,lon,demand,windows\ndepot,43.5,5.4\na,north,5.4,-1,9-12\na,43.5,,2,25:99-26:00\n"
        "c,,,1,\nd,-122.6,45.5,,\ne,43.5,5.4,1,9-12,14-18\n",
    )
    assert [line.split(":")[0].strip() for line in message.splitlines()[1:]] == [
        "row 5, column 'lat'",
        "row 5, column 'demand'",
        "row 6, column 'lon'",
        "row 6, column 'id'",
        "row 6, column 'windows'",
        "row 7",
        "row 8",
        "row 9",
    ]
    assert "latitude and longitude look swapped" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("node;demand\n2;1,250\n", "may be 1.250 or 1250; name the decimal mark with --decimal"),
        ("lat;lon;demand\n43.5;5.4;1,250\n", "--decimal"),
        ("node,service\n2,300\n", "may be minutes or seconds"),
        ("node,open\n2,600\n", "put (s) in the header"),
        ("lat,latitude,lon\n1,1,1\n", "columns 'lat' and 'latitude' both give the lat"),
        ("node,demand,load\n2,1,1\n", "counts the same as 'demand'"),
        ("node,lat,lon\n2,1,1\n", "not both"),
        ("lat;lon\n43.524.854;5,4\n", "taken its decimal mark for thousands"),
        ("lat,lon\n43,5,5,4\n", "4 cells under 2 headers"),
    ],
)
def test_nothing_ambiguous_is_guessed(tmp_path, text, cause):
    assert cause in refusal(read_table, tmp_path, text, depot=1)


@pytest.mark.parametrize(
    ("text", "options", "demand"),
    [
        ("node;demand\n2;1,250\n", {"decimal": ","}, 1.25),
        ("node;demand\n2;1,250\n", {"decimal": "."}, 1250),
        ("lat;lon;demand\n43,5;5,4;1,250\n", {}, 1.25),
        ("lat;lon;demand\n43,5;5,4;1.250\n", {}, 1250),
        ("node,demand\n2,1.250\n", {}, 1.25),
        ('node,demand\n2,"1,250"\n', {}, 1250),
    ],
)
def test_the_table_or_an_option_settles_the_decimal_mark(tmp_path, text, options, demand):
    assert read_table(tmp_path, text, depot=1, **options).stops[0].demand == (demand,)


def test_service_with_no_unit_is_minutes_and_says_so(tmp_path, caplog):
    assert read_table(tmp_path, "node,service\n2,5\n", depot=1).stops[0].service == 300
    assert "read as minutes" in caplog.text


def test_a_night_shift(tmp_path):
    instance = read_table(
        tmp_path, "node,windows\n2,23:00-01:00\n3,02:00-03:00\n", depot=1, shift="22:00-06:00"
    )
    assert [stop.windows for stop in instance.stops] == [((23 * HOUR, 25 * HOUR),), ((26 * HOUR, 27 * HOUR),)]


def test_dates_count_from_the_first(tmp_path):
    text = "node,open,close\n2,2025-03-02 01:00,2025-03-02T02:00\n3,2025-03-01 23:00,2025-03-02 00:00\n"
    instance = read_table(tmp_path, text, depot=1)
    assert [stop.windows for stop in instance.stops] == [((25 * HOUR, 26 * HOUR),), ((23 * HOUR, 24 * HOUR),)]


def test_the_hours_of_a_depot_bound_the_shifts(tmp_path):
    text = "id,node,windows\ndepot,1,07:00-17:00\na,2,\n"
    assert read_table(tmp_path, text).vehicles[0].shift == (7 * HOUR, 17 * HOUR)
    assert read_table(tmp_path, text, shift="8-19").vehicles[0].shift == (8 * HOUR, 17 * HOUR)
    assert read_table(tmp_path, text, shift="8-19", returns=False).vehicles[0].shift == (8 * HOUR, 19 * HOUR)
    assert "is closed throughout" in refusal(read_table, tmp_path, text, shift="18-20")


def test_a_capacity_with_no_demands_is_refused(tmp_path):
    assert "no stop has a demand" in refusal(read_table, tmp_path, TOWN, capacity=5)


def test_with_no_network_the_area_round_the_stops_is_downloaded(tmp_path, server):
    instance = read_instance(saved(tmp_path, TOWN))
    south, west, north, east = map(float, instance.network.source.split(","))
    assert south < 43.5 < 43.502 < north < south + 0.1
    assert west < 5.4 < 5.402 < east < west + 0.1
    assert len(server.queries) == 1


def test_strays_are_refused_before_any_download(tmp_path, server):
    message = refusal(read_instance, saved(tmp_path, f"{TOWN}c,5.4,43.5\nd,0,0\n"))
    swapped, lost = message.splitlines()[1:]
    assert "row 5 (stop 'c')" in swapped
    assert "look swapped" in swapped
    assert "row 6 (stop 'd'): lat 0, lon 0 lies 4,8" in lost
    assert "swapped" not in lost
    assert "--network must say" in refusal(read_instance, saved(tmp_path, "node\n2\n"), depot=1)
    assert not server.queries


def test_only_a_large_extract_is_cut_to_the_stops(monkeypatch):
    extract = ROOT / "rnvrp/demo/helsinki.osm.pbf"
    sites = [Depot("depot", lat=60.17, lon=24.94)]
    assert area.roads_for(sites, extract, "f").options == {}
    monkeypatch.setattr(area, "LARGE_EXTRACT_BYTES", 1000)
    assert area.roads_for(sites, extract, "f").options == {"box": (60.1, 24.9, 60.2, 25.0)}


def test_no_address_is_sent_without_the_flag_or_from_a_bad_table(tmp_path, server):
    assert "with --geocode" in refusal(read_table, tmp_path, ADDRESSES)
    assert "not a number" in refusal(read_table, tmp_path, f"{ADDRESSES}b;;;x;y\n", geocode=True)
    assert not server.searches


def test_matches_are_written_out_as_a_table_that_can_be_used(tmp_path, server):
    server.nominatim = [as_json([result("1, High Street", lat=43.501, lon=5.41, half=0, rank=30)])]
    instance = read_table(tmp_path, ADDRESSES, geocode=True)
    assert instance.stops == (Stop("007", lat=43.501, lon=5.41, address="1 High St, Testville"),)
    assert [search.fields["q"] for search in server.searches] == ["1 High St, Testville"]
    review = tmp_path / "stops.geocoded.csv"
    assert "1, High Street;building" in review.read_text(encoding="utf-8")
    assert read_instance(review, network=STREET).sites == instance.sites
    review.write_text("corrected")
    read_table(tmp_path, ADDRESSES, geocode=True)
    assert review.read_text() == "corrected"
    assert (tmp_path / "stops.geocoded-2.csv").exists()
    assert len(server.searches) == 1


@pytest.mark.parametrize(("reply", "cause"), [([], "was not found"), ([result()], "matches only the area")])
def test_a_poor_match_is_refused_by_its_row(tmp_path, server, reply, cause):
    server.nominatim = [as_json(reply)]
    message = refusal(read_table, tmp_path, ADDRESSES, geocode=True, review=tmp_path / "seen.csv")
    assert f"row 3, column 'address': '1 High St, Testville' {cause}" in message
    assert (tmp_path / "seen.csv").exists()


def test_profiles_come_from_the_same_source(tmp_path):
    extract = saved(tmp_path, json.dumps(town()), "town.json")
    fleet = saved(tmp_path, "id,profile\na,Truck\nb,car\n", "fleet.csv")
    instance = read_table(tmp_path, TOWN, network=extract, vehicles=fleet)
    assert [network.options["profile"] for network in instance.networks] == ["truck", "car"]
    rebuilt = read_table(tmp_path, TOWN, network=instance.network, vehicles=fleet, profile="van")
    assert [network.options["profile"] for network in rebuilt.networks] == ["van"]


def test_the_example_tables_lie_on_the_demo_roads():
    examples = ROOT / "examples"
    instance = read_instance(
        examples / "helsinki-stops.csv",
        vehicles=examples / "helsinki-vehicles.csv",
        network=ROOT / "rnvrp/demo/helsinki.osm.pbf",
    )
    assert max(place.distance for place in instance.places[instance.network]) < 50


def test_the_aix_deliveries(shared):
    instance = read_instance(shared / "data/stops/aix-deliveries.csv", network=STREET, shift="08:00-19:00")
    assert len(instance.stops) == 150
    assert instance.stops[1].windows == ((36_900, 46_800), (50_400, 68_400))


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [("Service (mm:ss)", "01:30", 90), ("Service (h:mm)", "3:00", 3 * HOUR), ("service_min", "0:05", 300)],
)
def test_a_header_says_what_a_colon_parts(tmp_path, header, cell, seconds):
    assert read_table(tmp_path, f"id,node,{header}\ndepot,1,\na,2,{cell}\n").stops[0].service == seconds


@pytest.mark.parametrize(("header", "cell"), [("service_min", "1:30"), ("service_s", "0:45")])
def test_a_colon_under_minutes_or_seconds_is_ambiguous(tmp_path, header, cell):
    assert "h:mm or mm:ss" in refusal(read_table, tmp_path, f"id,node,{header}\ndepot,1,\na,2,{cell}\n")


def test_a_window_that_looks_reversed_gets_a_warning(tmp_path, caplog):
    rows = (
        "a,2,22:00-06:00\nb,2,17:00-09:00\nc,2,11:00-02:00 \nd,2,8:00-9:00 or 14:00-15:00\ne,2,after 9:00\n"
    )
    read_table(tmp_path, f"id,node,windows\ndepot,1,\n{rows}")
    [warning] = [message for message in caplog.messages if "closes before it opens" in message]
    assert "stops.csv, row 4: " in warning


@pytest.mark.parametrize(
    "pair", ["Open from,Open until", "Earliest delivery,Latest delivery", "Opens at,Closes at"]
)
def test_more_names_of_windows_beside_headers_that_are_no_slip(tmp_path, pair):
    table = f"Delivery no,node,Delivery day,{pair}\ndepot,1,,,\na,2,Monday,9:00,12:00\n"
    assert read_table(tmp_path, table).stops == (Stop("a", node=2, windows=[(9 * HOUR, 12 * HOUR)]),)
