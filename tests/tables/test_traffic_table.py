import datetime as dt

import pandas as pd
import pytest

from rnvrp.core.errors import InputError
from rnvrp.tables.traffic_table import read_traffic

HOUR = 3600


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "speeds.csv").write_text(text, encoding="utf-8")
        return read_traffic(tmp_path / "speeds.csv", **options)

    return read_text


def test_factors_and_speeds_by_class_and_way(read):
    traffic = read(
        "class,way_id,start,end,factor,speed_kmh\n"
        "primary,,07:00,09:00,0.5,\n"
        "primary,,,,0.9,\n"
        "primary,4242,08:00,09:00,,12\n"
        "all,,07:00,08:00,80%,\n"
    )
    assert traffic.changes == (7 * HOUR, 8 * HOUR, 9 * HOUR)
    assert traffic.factors == {"primary": (0.9, 0.5, 0.5, 0.9), "*": (None, 0.8, None, None)}
    assert traffic.speeds_kmh == {"way/4242": (None, None, 12, None)}
    assert traffic.name == "speeds"


def test_a_table_reads_the_same_however_it_was_saved(read):
    clean = read("class,start,end,factor\nprimary,07:30,09:00,0.5\n")
    assert read("\ufeffMorning\n\nRoad class;From;To;Factor\n primary ;7h30;9h;0,5\n") == clean
    assert read("highway,period,factor\nprimary,7:30-9 AM,50%\n") == clean
    frame = pd.DataFrame(
        {"class": ["primary"], "start": [dt.time(7, 30)], "end": [dt.time(9)], "factor": [0.5]}
    )
    assert (read_traffic(frame).changes, read_traffic(frame).factors) == (clean.changes, clean.factors)


@pytest.mark.parametrize(
    ("header", "kmh"),
    [
        ("speed", 10),
        ("Speed (km/h)", 10),
        ("speed km/h", 10),
        ("speed_mph", 16.09344),
        ("mph", 16.09344),
        ("speed (m/s)", 36),
    ],
)
def test_the_header_gives_the_unit_of_speed(read, header, kmh):
    assert read(f"class,{header}\nprimary,10\n").speeds_kmh == {"primary": (pytest.approx(kmh),)}


def test_times_of_day_hold_on_every_day_of_the_shifts(read):
    traffic = read("class,start,end,factor\nprimary,23:00,01:00,0.5\n", shifts=[(22 * HOUR, 30 * HOUR)])
    assert traffic.changes == tuple(hour * HOUR for hour in (1, 23, 25, 47, 49))
    assert traffic.factors == {"primary": (0.5, None, 0.5, None, 0.5, None)}
    assert len(read_traffic("Rush hour", shifts=[(22 * HOUR, 30 * HOUR)]).changes) == 16
    assert len(read_traffic("rush-hour", shifts=[(0, 24 * HOUR)]).changes) == 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("class,start,end\nprimary,7:00,9:00\n", "needs a column 'factor' or a column 'speed'"),
        ("class,start,factor\nprimary,7:00,1\n", "both a column 'start' and a column 'end'"),
        ("class,factr\nprimary,1\n", "did you mean 'factor'"),
        ("class,factor\n", "no rows"),
        ("class,speed (knots)\nprimary,10\n", "km/h, mph or m/s"),
        ("class,factor\nprimary,0.001\n", "row 2, column 'factor': the factor must lie between"),
        ("class,factor\nprimary,60\n", "may be a percentage or a speed"),
        ("class,factor\n,0.5\n", "row 2: it names no road class"),
        ("class,factor,speed\nprimary,0.5,20\n", "either a factor or a speed"),
        ("way,factor\n1.2E+08,0.5\n", "not the id of an OSM way"),
        ("class,period,factor\na,7:00-9:00,0.5\na,8:00-10:00,0.6\n", "row 3: it overlaps row 2 for 'a'"),
    ],
)
def test_a_bad_table_is_refused_by_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"speeds.csv: .*{message}"):
        read(text)


def test_a_name_that_is_no_preset_and_no_file():
    with pytest.raises(InputError, match="the nearest preset is 'rush-hour'"):
        read_traffic("rush")
    with pytest.raises(InputError, match=r"missing\.csv: no such file"):
        read_traffic("missing.csv")
