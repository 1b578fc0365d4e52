"""Every saved form of one table gives the same instance, or a message that names the cause."""

import datetime as dt
import json
import zipfile
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

from rnvrp.formats.inputs import read_instance
from rnvrp.model.sites import Depot, Stop
from tests.formats.samples import HOUR, STREET, refusal, saved, workbook

CLEAN = """id,name,lat,lon,demand,service_min,open,close
depot,Dépôt gare,43.5,5.4,,,,
007,Crêpes Müller,43.501,5.41,1250.5,7.5,09:00,12:30
12,Café,43.502,5.425,3,10,14:30,19:00
"""
SITES = (
    Stop(
        "007",
        name="Crêpes Müller",
        lat=43.501,
        lon=5.41,
        demand=1250.5,
        service=450,
        windows=[(32_400, 45_000)],
    ),
    Stop("12", name="Café", lat=43.502, lon=5.425, demand=3, service=600, windows=[(52_200, 68_400)]),
    Depot("depot", name="Dépôt gare", lat=43.5, lon=5.4),
)
HEADER = CLEAN.splitlines()[0]
CELLS = [
    ["ID", "Name", "Latitude", "Longitude", "Demand", "Service (min)", "Opens", "Closes"],
    ["depot", "Dépôt gare", 43.5, 5.4],
    ["007", "Crêpes Müller", 43.501, 5.41, 1250.5, 7.5, dt.time(9), dt.time(12, 30)],
    [12, "Café", 43.502, 5.425, 3, dt.timedelta(minutes=10), "2:30 PM", dt.time(19)],
]
FRENCH = CLEAN.replace(",", ";").replace(".", ",")
TEXTS = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": FRENCH,
    "sep line": f"sep=;\n{FRENCH}",
    "grouped with points": FRENCH.replace("1250", "1.250"),
    "grouped with spaces": FRENCH.replace("1250", "1\u202f250"),
    "grouped with commas": CLEAN.replace("1250.5", '"1,250.50"'),
    "title and empty rows": "Monday, north\nAddress:,1 High St\n,,,\n\n" + CLEAN.replace("\n", "\n\n"),
    "total and remark": f"{CLEAN}Total,,,,1253.5,,,\n# printed on Monday\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "row of units": CLEAN.replace(
        "service_min,open,close\n", "service,open,close\n,,deg,deg,,[s],hh:mm,hh:mm\n"
    )
    .replace("7.5", "450")
    .replace(",10,", ",600,"),
    "header again": CLEAN.replace("12,Café", f"{HEADER}\n12,Café"),
    "spaces": CLEAN.replace(",", " , ").replace("Crêpes ", "Crêpes\xa0"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "usual names": CLEAN.replace(HEADER, "Order No,Customer,LATITUDE,lng,Demand,Service (min),From,To"),
    "camel case": CLEAN.replace(HEADER, "stopId,name,lat,long,load,serviceTimeMinutes,windowStart,windowEnd"),
    "other columns": CLEAN.replace("\n", ",x\n").replace("close,x", "close,colour"),
    "other times": CLEAN.replace("09:00", "9h").replace("12:30", "12:30:00").replace("14:30", "2:30 PM"),
    "window column": CLEAN.replace("open,close", "Time window")
    .replace("00,12", "00-12")
    .replace("30,19", "30-19"),
    "seconds": CLEAN.replace("service_min", "service_s").replace("7.5", "450").replace(",10,", ",600,"),
    "kept as text": CLEAN.replace("007", '="007"'),
    "blank markers": CLEAN.replace("5.4,,,,", "5.4,-,n/a,NULL,-"),
    "degrees": CLEAN.replace("43.5,5.4,", "43°30'N,5.4°E,"),
    "full width": CLEAN.replace("43.501", "\uff14\uff13\uff0e\uff15\uff10\uff11"),
}


def sites(source, **options):
    return read_instance(source, network=STREET, **options).sites


@pytest.fixture
def frame(tmp_path):
    return pd.read_csv(saved(tmp_path, CLEAN), dtype={"id": str})


@pytest.fixture
def layer(frame):
    points = gpd.points_from_xy(frame.pop("lon"), frame.pop("lat"))
    return gpd.GeoDataFrame(frame, geometry=points, crs=4326).to_crs(2154)


@pytest.mark.parametrize("form", TEXTS)
def test_text(tmp_path, form):
    assert sites(saved(tmp_path, TEXTS[form])) == SITES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert sites(saved(tmp_path, TEXTS["tabs"], "stops.xls", encoding)) == SITES


def test_xlsx_with_a_title_time_cells_and_other_sheets(tmp_path):
    assert sites(workbook(tmp_path, Notes=[["Hello"]], Monday=[["Monday"], [], *CELLS])) == SITES


@pytest.mark.parametrize("name", ["stops.xls", "stops.ods"])
def test_workbooks_saved_by_libreoffice(name):
    assert sites(Path(__file__).parent / "saved" / name) == SITES


def test_two_sheets_of_stops_need_a_choice(tmp_path):
    file = workbook(tmp_path, Monday=CELLS[:3], Tuesday=CELLS)
    assert "'Monday', 'Tuesday' all list stops; choose one with --sheet" in refusal(sites, file)
    assert "there is no sheet 'Friday'" in refusal(sites, file, sheet="Friday")
    assert sites(file, sheet="tuesday") == SITES


@pytest.mark.parametrize(("cell", "cause"), [("#N/A", "gives an error"), ("=1+2", "has no saved result")])
def test_a_broken_formula_is_not_an_empty_cell(tmp_path, cell, cause):
    file = workbook(tmp_path, Notes=[], Monday=[*CELLS, ["x", "", 43.5, 5.4, cell, 5]])
    assert f"row 5, column 'Demand': the formula {cause}" in refusal(sites, file)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = openpyxl.load_workbook(file := workbook(tmp_path, Monday=CELLS))
    book.active.merge_cells("G3:G4")
    book.save(file)
    assert sites(file)[1].windows == ((9 * HOUR, 19 * HOUR),)


def test_dataframes(frame):
    assert sites(frame) == SITES
    assert sites(frame.set_index("id").convert_dtypes()) == SITES


def test_a_geodataframe(layer):
    assert sites(layer) == SITES


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
@pytest.mark.parametrize("name", ["stops.gpkg", "stops.shp", "stops.shp.zip", "stops.geojson"])
def test_gis_files_in_a_projection(tmp_path, layer, name):
    layer.to_file(tmp_path / name, driver="ESRI Shapefile" if "shp" in name else None)
    assert sites(tmp_path / name) == SITES


def test_projected_positions_need_their_system(tmp_path, layer):
    table = pd.DataFrame(layer.drop(columns="geometry")).assign(X=layer.geometry.x, Y=layer.geometry.y)
    assert "name their system with --crs" in refusal(sites, table)
    assert "is not known" in refusal(sites, table, crs="EPSG:1")
    assert sites(table, crs="EPSG:2154") == SITES
    assert "--crs cannot be used" in refusal(sites, saved(tmp_path, CLEAN), crs="EPSG:2154")


def test_geojson_that_is_no_point(tmp_path):
    shapes = [
        {"type": "LineString", "coordinates": [[5, 43], [6, 44]]},
        {"type": "Point"},
        {"type": "Point", "coordinates": [float("inf"), 43]},
        None,
    ]
    features = [
        {"type": "Feature", "properties": {"id": k}, "geometry": shape} for k, shape in enumerate(shapes)
    ]
    file = saved(tmp_path, json.dumps({"type": "FeatureCollection", "features": features}), "stops.json")
    lines = refusal(sites, file).splitlines()[1:]
    assert [line.split(":")[0].strip() for line in lines] == [f"feature {k}" for k in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("stops.csv", b"", "the file is empty"),
        ("stops.csv", b"\n,,\n", "the table is empty"),
        ("stops.csv", HEADER.encode(), "no rows"),
        ("stops.csv", CLEAN[:-18].encode(), "cut short"),
        ("stops.csv", b"43.5,5.4\n43.6,5.5\n", "needs a header with lat and lon"),
        ("stops.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "not a text file"),
        ("stops.xls", b"<html><table></table></html>", "web page"),
        ("stops.xlsx", b"PK\3\4 and no more", "damaged or cut short"),
        ("stops.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("stops.gpkg", b"SQLite format 3\0" + bytes(600), "damaged"),
        ("stops.shp", b"\0\0\x27\x0a" + bytes(96), "stops.dbf is missing"),
        ("town.osm.pbf", b"x", "goes after --network"),
        ("stops.csv", b"lat,lon\n" + b"1,1\n" * 10_501, "the limit is 10,500"),
        ("stops.csv", b"lat,lon\n" + b"1,1\n" * 2_000_000, "more than 100,000 rows"),
        ("stops.csv", b"a," * 2000, "more than 1,000 columns"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_wrong_files_get_one_line(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    message = refusal(sites, tmp_path / name)
    assert message.startswith(str(tmp_path / name))
    assert cause in message
    assert "\n" not in message


@pytest.mark.parametrize(("cell", "cause"), [("A1000000", "100,000 rows"), ("XFD9", "1,000 columns")])
def test_a_far_off_cell_is_refused_before_the_sheet_is_laid_out(tmp_path, cell, cause):
    book = openpyxl.load_workbook(file := workbook(tmp_path, Monday=CELLS))
    book.active[cell].number_format = "0.0"
    book.save(file)
    assert sites(file) == SITES
    book.active[cell] = 1
    book.save(file)
    assert cause in refusal(sites, file)


def test_an_ods_row_repeated_a_million_times_is_refused(tmp_path):
    row = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1"/>'
    with zipfile.ZipFile(tmp_path / "stops.ods", "w") as archive:
        archive.writestr("content.xml", f'<table:table table:name="a">{row}')
    assert "100,000 rows" in refusal(sites, tmp_path / "stops.ods")


def test_a_zip_bomb_is_refused_whatever_size_it_declares(tmp_path):
    for declared, cause in ((10**9, "unpacks to more than 200 MB"), (10, "damaged")):
        with zipfile.ZipFile(workbook(tmp_path, Monday=CELLS), "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/more.xml", bytes(3_000_000))
            archive.getinfo("xl/more.xml").file_size = declared
        assert cause in refusal(sites, tmp_path / "stops.xlsx")
