import datetime as dt
import gzip

import numpy as np
import pandas as pd
import pytest

from rnvrp.core.progress import ignore_progress
from rnvrp.options.given import Options
from rnvrp.tables.recordings import columns
from rnvrp.tables.recordings.read import read_recording
from tests.formats.samples import STREET, refusal, saved, workbook

# 09:15:30 on 13 July 2026 in Aix-en-Provence, where it is two hours later than UTC.
LOCAL = dt.datetime(2026, 7, 13, 9, 15, 30)
CLOCK = LOCAL.replace(tzinfo=dt.UTC).timestamp()
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><time>2001-01-01T00:00:00Z</time></metadata>
<wpt lat="1" lon="1"/><trk><name>Zoé</name>
<trkseg><trkpt lat="43.5" lon="5.4"><ele>9</ele><time>2026-07-13T07:15:30Z</time></trkpt>
<trkpt lat="43.5" lon="5.41"><time> 2026-07-13T07:15:45.5 </time></trkpt>
<trkpt lat="43.5" lon="5.5"/></trkseg>
<trkseg><trkpt lat="43.6" lon="5.42"><time>2026-07-13T09:16:00+02:00</time></trkpt></trkseg></trk></gpx>"""


def read(source, places=None, **options):
    return read_recording(source, Options.parse(ignore_progress, **options), lambda: STREET, places)


def table(rows, time=lambda local: f"{local}", header="trip,time,lat,lon"):
    moments = (LOCAL + dt.timedelta(seconds=15 * row) for row in range(rows))
    return (
        header
        + "\n"
        + "".join(f"007,{time(at)},43.5,{5.4 + row / 1e4:.4f}\n" for row, at in enumerate(moments))
    )


def utc(local):
    return (local - dt.timedelta(hours=2)).replace(tzinfo=dt.UTC)


def assert_whole(recording, rows, day=CLOCK):
    assert recording.clock == pytest.approx(day + 15 * np.arange(rows), abs=0.01, rel=0)
    assert recording.lon == pytest.approx(5.4 + np.arange(rows) / 1e4)
    assert len(set(recording.trace)) == 1


@pytest.mark.parametrize("rows", [3, 300])
@pytest.mark.parametrize(
    "time",
    [
        lambda at: at.isoformat(),
        lambda at: f"{utc(at):%Y-%m-%dT%H:%M:%S.000Z}",
        lambda at: f"{utc(at):%Y-%m-%d %H:%M:%S} UTC",
        lambda at: f"{at.isoformat()}+02:00",
        lambda at: utc(at).astimezone(dt.timezone(dt.timedelta(hours=-5))).isoformat(),
        lambda at: int(utc(at).timestamp()),
        lambda at: int(1000 * utc(at).timestamp()),
        lambda at: f"{at:%d/%m/%Y %H:%M:%S}",
        lambda at: f"{at:%d.%m.%Y %H:%M:%S}",
        lambda at: f"{at:%m/%d/%Y %I:%M:%S %p}",
        lambda at: f"{at:%d %b %Y %H:%M:%S}",
        lambda at: f"{(at - dt.datetime(1899, 12, 30)).total_seconds() / 86_400:.8f}",
    ],
)
def test_times_in_any_spelling_and_zone(tmp_path, rows, time):
    assert_whole(read(saved(tmp_path, table(rows, time))), rows)


@pytest.mark.parametrize("rows", [3, 300])
@pytest.mark.parametrize(
    "retype",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "sep=;\r\n" + text.replace(",", ";").replace("\n", "\r\n"),
        lambda text: "Tracker export\n\n" + text.replace(",", "\t") + "\n\n",
        lambda text: text.replace(",", " , ").replace("trip", "Trip ID").replace("lat", "Latitude (deg)"),
        lambda text: text.replace("13 ", "13,").replace("time", "date,time"),
        lambda text: text.replace("43.5,", "43°30'N,"),
        lambda text: text.replace("43.5,", "43.5 ").replace("lat,lon", "position"),
        lambda text: text + "trip,time,lat,lon\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, rows, retype):
    assert_whole(read(saved(tmp_path, retype(table(rows)), encoding="utf-16")), rows)


def test_other_containers(tmp_path):
    (tmp_path / "day.csv.gz").write_bytes(gzip.compress(table(300).encode()))
    assert_whole(read(tmp_path), 300)
    frame = pd.read_csv(tmp_path / "day.csv.gz", parse_dates=["time"])
    assert_whole(read(frame.set_index("time")), 300)
    assert_whole(read(frame.assign(time=frame.time.dt.tz_localize("Europe/Paris").dt.tz_convert("UTC"))), 300)
    rows = [[at.date(), at.time(), lat, lon] for _, at, lat, lon in frame.itertuples(index=False)]
    assert_whole(read(workbook(tmp_path, Sheet1=[["Date", "Time", "Lat", "Lon"], *rows])), 300)


def test_zones_may_be_named(tmp_path):
    assert_whole(read(saved(tmp_path, table(3, lambda at: f"{utc(at):%F %T}", "trip,time (UTC),lat,lon"))), 3)
    assert_whole(read(saved(tmp_path, table(3, utc)), timezone="Europe/Lisbon"), 3, CLOCK - 3600)


def test_time_passes_evenly_when_the_clocks_go_back(tmp_path):
    text = "time,lat,lon\n2026-10-25T00:59:50Z,43.5,5.4\n2026-10-25T01:00:05Z,43.5,5.4\n"
    recording = read(saved(tmp_path, text))
    assert (np.diff(recording.time).item(), np.diff(recording.clock).item()) == (15, 15 - 3600)


def test_times_with_no_date(tmp_path):
    for time in (lambda at: f"{at:%H:%M:%S}", lambda at: at.replace(tzinfo=dt.UTC).timestamp() % 86_400):
        assert_whole(read(saved(tmp_path, table(3, time))), 3, CLOCK % 86_400)


@pytest.mark.parametrize("stamp", ["1970-01-01T00:00:00Z", "0001-01-01T00:00:00Z", "0"])
def test_a_logger_that_has_no_time_yet_spoils_no_other_row(tmp_path, stamp):
    recording = read(saved(tmp_path, table(9, utc) + f"007,{stamp},43.5,5.4\n"))
    assert (recording.clock[:9] - CLOCK).tolist() == list(range(0, 135, 15))


def test_gpx(tmp_path):
    recording = read(saved(tmp_path, GPX, "day.gpx"))
    assert (recording.clock - CLOCK).tolist() == [0, 15.5, 30]
    assert (recording.trace.tolist(), recording.lat.tolist(), recording.unreadable) == (
        [1, 1, 2],
        [43.5, 43.5, 43.6],
        1,
    )


def test_files_keep_their_trips_apart_and_share_their_vehicles(tmp_path):
    texts = [f"trip,vehicle,time,lat,lon\n1,{van},9:00,43,5\n1,b,9:00,43,5\n" for van in "ac"]
    recording = read([saved(tmp_path, text, f"{number}.csv") for number, text in enumerate(texts)])
    assert (len(set(recording.trace)), recording.vehicle.tolist()) == (4, [0, 1, 2, 1])


def test_a_few_bad_cells_are_passed_over_by_place(tmp_path, caplog):
    recording = read(
        saved(tmp_path, table(300).replace("43.5,5.4250", "oops,5.4250").replace("43.5,5.4251", ","))
    )
    assert (len(recording.lat), recording.unreadable) == (298, 2)
    assert "row 252, column 'lat': 'oops' is not a number of degrees" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        'from,to,left,arrived\n"43.5,5.4","43.5,5.43",23:55,00:10\n',
        "From;To;Date;Departure;Arrival\n1;4;13/07/2026;23:55;00:10\n",
        "start_lat,start_lon,end_lat,end_lon,start_time,end_time\n"
        "43.5,5.4,43.5,5.43,2026-07-13T21:55Z,2026-07-13T22:10Z\n",
    ],
)
def test_logs_of_legs(tmp_path, text):
    recording = read(saved(tmp_path, text))
    assert (recording.ends_only, recording.lon.tolist()) == (True, [5.4, 5.43])
    assert (recording.clock[0] % 86_400, np.diff(recording.time).item()) == (86_100, 900)


def test_a_log_may_name_its_stops(tmp_path):
    log = saved(tmp_path, "from,to,left,arrived\nDepot,007,9:00,9:10\n", "log.csv")
    places = saved(tmp_path, "id,lat,lon,demand\ndepot,43.5,5.4,\n007,43.5,5.43,3\n7,1,1,1\n")
    assert read(log, places).lon.tolist() == [5.4, 5.43]
    assert "row 2, column 'from': 'Depot' is neither LAT,LON nor a node" in refusal(read, log)
    assert "cannot be mixed" in refusal(read, [log, saved(tmp_path, GPX, "day.gpx")], places)
    stop_table = saved(tmp_path, "name,id,lat,lon\nYard,depot,43.5,5.4\nBakery,007,43.5,5.43\n")
    assert read(log, stop_table).lon.tolist() == [5.4, 5.43]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("trip,time,lat,lon\n", "a header but no rows"),
        ("id,lat,lon\na,1,2\n", "traces need the columns time, lat and lon"),
        (table(300, lambda at: f"soon {at:%M}"), "row 2, column 'time': 'soon 15' is not a time"),
        (table(3, lambda at: f"{at:%F}"), "is not a date with a time"),
        ("time,lat,lon\n01/02/2026 9:00,43,5\n01/03/2026 9:00,43,5\n", "--date-order"),
        (table(300) + '"x\n', "is a quote left open?"),
        ("time (UTC),lat,lon\n9:00,43,5\n", "its times need a date"),
        (GPX[:-30], "damaged or cut short"),
        (GPX.replace("<gpx", '<!DOCTYPE gpx [<!ENTITY a "b">]><gpx'), "defines entities"),
    ],
    ids=lambda text: text[-20:],
)
def test_refusals(tmp_path, text, cause):
    message = refusal(read, saved(tmp_path, text))
    assert "stops.csv" in message
    assert cause in message


def test_too_many_points_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "MAX_POINTS", 250)
    assert "more than 250 points" in refusal(read, saved(tmp_path, table(600)))
