"""A small sound file of every kind that rnvrp reads, using as much of its format as it can."""

import csv
import datetime as dt
import io
import json
import shutil
import zipfile
from pathlib import Path

import openpyxl
import osmium

from rnvrp.network.storage import save_network
from rnvrp.sources.load import load_network
from tests.formats.test_benchmark_files import SOLOMON
from tests.formats.test_benchmark_sets import FLEET, LI_LIM, PICKUPS, SARTORI
from tests.formats.test_dabia import SMALL as DABIA
from tests.osm.sketch import grid, position

HERE, THERE, YONDER = (position(x, y) for x, y in ((150, 100), (300, 250), (150, 300)))

STOPS = f"""id,name,lat,lon,weight_kg,volume,service_min,windows,open 2,close 2,skills,penalty,side
depot,Yard,{HERE[0]},{HERE[1]},,,,05:00-23:30,,,,,
007,Café,{THERE[0]},{THERE[1]},60,0.5,8,07:30-09:00; 2-4 PM,17:00,18h30,fridge,,kerb
b,"Bar, Grill",{YONDER[0]},{YONDER[1]},1.5,2,1h05,before 10:00,,,,"1,200.50",any
"""
VEHICLES = """\
id,count,depot,returns,capacity_kg,capacity_m3,shift,skills,profile,fixed_cost,cost_per_km,max_km
chilled,1,depot,yes,600,4,07:00-19:00,fridge,van,60,0.55,
night,any,,no,500,4.5,22:00-23:00,,,40,0.2,90
"""
ORDERS = f"""\
Order no,Type,Date,Pickup lat,Pickup lon,lat,lon,Item,Qty,Créneau,Deadline,ready,Priority,Driver,Phone
depot,,,,,{HERE[0]},{HERE[1]},,,,,,,,
7,D,23/03/2026,,,{THERE[0]},{THERE[1]},Loaf,8,de 9h à 12h,2026-03-23T10:30:00Z,0700,high,Jo,000
7,,,,,,,Bun,4,,,,,,
8,,23 mars 2026,{THERE[0]},{THERE[1]},{YONDER[0]},{YONDER[1]},Box,1,,1774274400,,low,,
9,P,2026-03-24,,,{YONDER[0]},{YONDER[1]},Crate,1,2026-03-24 09:00-12:00,,,,Al,
"""
DRIVERS = f"""\
Driver,start lat,start lon,start,end,wage,overtime,max hours,max stops,breaks,reload (min),max trips
Jo,{YONDER[0]},{YONDER[1]},06:00,20:00,25,12.5@8h,12,20,45min@11:30-13:30,15,3
Al,,,7:00,15:00,20,,,,,,
"""
KML = f"""<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Placemark><name>depot</name><Point><coordinates>{HERE[1]},{HERE[0]},0</coordinates></Point></Placemark>
<Placemark><name>Café</name><description>side door</description>
<ExtendedData><Data name="windows"><value>9-12</value></Data></ExtendedData>
<Point><coordinates>{THERE[1]},{THERE[0]}</coordinates></Point></Placemark>
</Document></kml>
"""
GPX = f"""<gpx version="1.1">
<wpt lat="{HERE[0]}" lon="{HERE[1]}"><name>depot</name></wpt>
<wpt lat="{THERE[0]}" lon="{THERE[1]}"><name>Café</name><desc>side door</desc></wpt>
</gpx>
"""
TRAFFIC = """class,way_id,start,end,factor,speed_kmh
residential,,07:00,09:00,0.5,
residential,,22:00,02:00,120%,
*,,,,0.9,
,way/100,08:00,10:00,,12.5
"""
ACTUAL = """route,id,arrival,start,departure
1,depot,,,08:05
1,e1,8h16,08:17,2026-03-02 08:30
1,e2,08:41,,
2,w1,08:20,08:20,8:31 AM
"""
CLOSURES = f"""\
way/101@10:00-14:00
street:Bac@22:00-02:00; 5-6
{YONDER[0]},{YONDER[1]},30m@before 07:00
{HERE[0] + 1e-3},{HERE[1] - 1e-3},{THERE[0] + 1e-3},{HERE[1]}
"""
FLAGS = """\
# The yard's usual day
--vehicles 2 --capacity "200,3.5" --shift=06:00-20:00
--wage 25 --overtime 12.5@8h --max-length 120km --max-stops 9
--break 45min@11:30-13:30 --reload 15min
--close 'way/101@10:00-14:00' --day 2026-03-02 --margin 5min
--no-return --late-per-hour 30 --max-late 20min --column name=note
"""
ARCS = """from,to,length,time,class,name,from_lat,from_lon,to_lat,to_lon
1,2,160,11.5,primary,High St,43.5228,5.4687,43.5227,5.4707
2,1,160,12.1,primary,High St,43.5227,5.4707,43.5228,5.4687
2,3,90.25,9,,,43.5227,5.4707,43.5235,5.4707
3,1,200,30,service,,43.5235,5.4707,43.5228,5.4687
"""
VRPLIB = """NAME : t
TYPE : MDVRPTW
DIMENSION : 4
VEHICLES : 2
CAPACITY : 10
SERVICE_TIME : 2
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION\n1 0 0\n2 2 2\n3 0 2.5\n4 7 1
DEMAND_SECTION\n1 0\n2 0\n3 5\n4 6
TIME_WINDOW_SECTION\n1 0 90\n2 0 80\n3 5 40\n4 10 60
PRIZE_SECTION\n1 0\n2 0\n3 0\n4 50
VEHICLES_DEPOT_SECTION\n1 1\n2 2
DEPOT_SECTION\n1\n2\n-1
EOF
"""
MATRIX = """TYPE : DCVRP
DIMENSION : 3
DISTANCE : 50
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : LOWER_ROW
EDGE_WEIGHT_SECTION\n4\n5 6.5
EOF
"""
PROFILE = """base = "truck"
name = "box truck"
access = ["hgv", "access"]
height = 3.4
limit_share = 0.7
[speeds]
residential = 20
ferry = 9
[surfaces]
gravel = 15
[delays]
signal = 15
u_turn = 40.5
"""
INSTANCE = {
    "format": "rnvrp-instance",
    "version": 1,
    "name": "day",
    "network": "town.rnvrp",
    "network_options": {"profile": "van", "drive_on": "right"},
    "profiles": {"small": {"network": "town.rnvrp"}},
    "max_snap": 100,
    "dimension_names": ["kg"],
    "depots": [{"id": "depot", "node": 11}, {"id": "yard", "lat": HERE[0], "lon": HERE[1]}],
    "vehicles": [
        {"id": "van", "count": 2, "end": "yard", "capacity": [9], "shift": [0, 9000], "cost_per_km": 0.5},
        {
            "id": "cab",
            "returns": False,
            "profile": "small",
            "fixed_cost": 3,
            "cost_per_km": 1,
            "max_length": 900,
        },
    ],
    "traffic": {"changes": [60], "factors": {"*": [1, 0.5]}, "speeds_kmh": {"way/100": [None, 20]}},
    "stops": [
        {"id": "a", "node": 33, "demand": [4], "service": 30, "windows": [[0, 5], [100, None]]},
        {"id": "b", "lat": YONDER[0], "lon": YONDER[1], "demand": [5], "side": "kerb", "name": "Bar"},
        {"id": "c", "node": 22, "demand": [1], "skills": ["crane"], "penalty": 50},
    ],
}
RING = [[20, 0.5], [20.01, 0.5], [20.01, 0.51], [20, 0.5]]
CRS = {"type": "name", "properties": {"name": "EPSG:4326"}}
SAVED = Path(__file__).parents[1] / "tables" / "saved"
VERSION_2 = Path(__file__).parents[1] / "release" / "version_2"


def town(folder):
    """A grid of streets with a tag for each rule to read."""
    sketch, ways = grid(folder)
    sketch.nodes |= {41: (0, 100), 42: (-50, 200), 43: (400, 300), 44: (450, 350)}
    sketch.way(11, 41, 42, 21, maxspeed="30 mph", maxheight="12'6\"", maxweight="7.5 t", surface="gravel")
    sketch.way(13, 31, highway=None, route="ferry", duration="10", motorcar="yes", name="Bac")
    sketch.way(33, 43, 44, access="destination", oneway="alternating", maxspeed__forward="DE:zone30")
    sketch.way(12, 23, highway="primary", junction="roundabout", maxspeed="70|50", toll="yes")
    sketch.way(
        31, 42, motor_vehicle__conditional="no @ (Mo-Fr 10:00-18:00)", maxspeed__conditional="20 @ wet"
    )
    sketch.tag(22, highway="traffic_signals", direction="forward")
    sketch.tag(43, barrier="gate", maxwidth="2,5")
    sketch.restrict("no_left_turn", ways[12, 22], 22, ways[22, 21], except_="hgv")
    sketch.restrict("only_straight_on", ways[21, 22], [ways[22, 23]], ways[23, 33])
    return sketch


def write_samples(folder):
    sketch = town(folder)
    texts = {
        "stops.csv": STOPS,
        "vehicles.csv": VEHICLES,
        "orders.csv": ORDERS,
        "drivers.csv": DRIVERS,
        "stops.kml": KML,
        "stops.gpx": GPX,
        "traffic.csv": TRAFFIC,
        "arcs.csv": ARCS,
        "solomon.txt": SOLOMON,
        "li-lim.txt": LI_LIM,
        "sartori.txt": SARTORI,
        "fleet.vrp": FLEET,
        "pickups.vrp": PICKUPS,
        "dabia.json": json.dumps(DABIA),
        "actual.csv": ACTUAL,
        "closures.txt": CLOSURES,
        "flags.txt": FLAGS,
        **_recordings(),
        "points.vrp": VRPLIB,
        "matrix.vrp": MATRIX,
        "profile.toml": PROFILE,
        "roads.gr": "c lengths\np sp 3 4\na 1 2 1112\na 2 1 1112\na 2 3 840\na 3 1 1400\n",
        "roads.co": "p aux sp co 3\nv 1 -73000000 41000000\nv 2 -73000000 41001000\nv 3 -73001000 41001000\n",
        "tiger.tmp": "3\n5 -77000000 38000000\n3 -77000000 38001000\n4 -77001000 38001000\n"
        "2\n5 3\n277.5 111 41\n3 4\n90 88 21\n",
        "area.poly": "area\n1\n" + "".join(f" {x} {y}\n" for x, y in RING) + "END\nEND\n",
        "area.geojson": json.dumps(_collection([({}, {"type": "Polygon", "coordinates": [RING]})])),
        "stops.geojson": json.dumps(_stop_features()),
        "day.json": json.dumps(INSTANCE, indent=1),
        "town.json": json.dumps({"elements": sketch.elements()}),
        "town.osm": sketch.xml(),
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    save_network(load_network(folder / "town.json"), folder / "town.rnvrp")
    save_network(load_network(folder / "arcs.csv"), folder / "plain.rnvrp")
    save_network(load_network(folder / "arcs.csv"), folder / "roads.graphml")
    _stop_workbook().save(folder / "stops.xlsx")
    for name, copy in (("village.rnvrp",) * 2, ("instance.json", "day-2.json"), ("plan.json", "plan-2.json")):
        shutil.copy(VERSION_2 / name, folder / copy)
    with zipfile.ZipFile(folder / "stops.kmz", "w") as zipped:
        zipped.writestr(zipfile.ZipInfo("doc.kml"), KML)
    for name in ("stops.ods", "stops.xls"):
        shutil.copy(SAVED / name, folder)
    # Not compressed, or nearly all damage would be caught by a checksum.
    with osmium.SimpleWriter(
        osmium.io.File(str(folder / "town.osm.pbf"), "pbf,pbf_compression=none")
    ) as writer:
        osmium.apply(str(folder / "town.osm"), writer)


def _recordings():
    """Just enough drives across the town to learn from: as timed positions, as tracks and as a log."""
    line = [position(x, y) for x, y in ((100, 100), (300, 110), (330, 300))]
    starts = [dt.datetime(2026, 3, 2, 7) + dt.timedelta(minutes=25 * trip) for trip in range(20)]
    drives = [[(start + dt.timedelta(seconds=30 * k), *at) for k, at in enumerate(line)] for start in starts]
    fixes = (
        f"{trip},van,{time},{lat},{lon}\n" for trip, drive in enumerate(drives) for time, lat, lon in drive
    )
    points = (
        "".join(
            f'<trkpt lat="{lat}" lon="{lon}"><time>{time.isoformat()}Z</time></trkpt>'
            for time, lat, lon in drive
        )
        for drive in drives
    )
    tracks = "".join(
        f"<trk><name>van {k}</name><trkseg>{each}</trkseg></trk>\n" for k, each in enumerate(points)
    )
    legs = (f'11,"{last[1]},{last[2]}",{first[0]:%d/%m/%Y %H:%M:%S},{last[0]}\n' for first, _, last in drives)
    return {
        "fixes.csv": "trip,vehicle,time,lat,lon\n" + "".join(fixes),
        "tracks.gpx": f'<gpx xmlns="http://www.topografix.com/GPX/1/1">\n{tracks}</gpx>',
        "legs.csv": "from,to,left,arrived\n" + "".join(legs),
    }


def _collection(features):
    listed = [{"type": "Feature", "properties": cells, "geometry": shape} for cells, shape in features]
    return {"type": "FeatureCollection", "crs": CRS, "features": listed}


def _stop_features():
    rows = [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(io.StringIO(STOPS))]
    points = [
        {"type": "Point", "coordinates": [float(row.pop("lon")), float(row.pop("lat"))]} for row in rows
    ]
    rows[1] |= {"windows": [[3600, 7200], "9-12"], "weight_kg": 60, "skills": ["fridge"]}
    return _collection(zip(rows, points, strict=True))


def _stop_workbook():
    book = openpyxl.Workbook()
    book.active.title = "stops"
    for row in [
        ["id", "lat", "lon", "weight_kg", "volume", "service", "open", "close"],
        ["depot", *HERE],
        [7, *THERE, 60, 0.5, dt.timedelta(minutes=8), dt.time(7, 30), dt.time(9)],
        ["b", *YONDER, 2, None, "5 min", dt.datetime(2025, 3, 2, 8), dt.datetime(2025, 3, 2, 11)],
    ]:
        book.active.append(row)
    book.active.merge_cells("E3:E4")
    fleet = book.create_sheet("vehicles")
    for row in csv.reader(io.StringIO(VEHICLES)):
        fleet.append(row)
    return book
