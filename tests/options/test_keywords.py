import datetime as dt
import inspect

import pytest

import rnvrp
from rnvrp import Break, Overtime, Reload, Vehicle
from rnvrp.options.keywords import OPTIONS
from tests.formats.samples import HOUR, read_table, refusal

STOPS = "id,node,demand\ndepot,1,\na,2,1\n"


def test_the_rules_of_the_day_reach_vehicles_stops_and_instance(tmp_path):
    instance = read_table(
        tmp_path,
        STOPS,
        vehicles="2",
        shift="08:00-19:00",
        wage=25,
        overtime="12,5@8h",
        max_duration="9h30",
        max_stops=30,
        breaks=["45min@11:30-13:30", "15 min at 15:00-15:30 or 16:00-16:30,always"],
        reload="15min",
        from_first_stop=True,
        setup="2min",
        late_per_hour=30,
        max_late="20min",
        margin="10min",
        balance="Stops",
        day="2026-03-02",
    )
    tea = Break(900, [(15 * HOUR, 15.5 * HOUR), (16 * HOUR, 16.5 * HOUR)], always=True)
    assert instance.vehicles == (
        Vehicle(
            "vehicle",
            count=2,
            shift=(8 * HOUR, 19 * HOUR),
            wage_per_hour=25,
            overtime=Overtime(8 * HOUR, 12.5),
            max_duration=9.5 * HOUR,
            max_stops=30,
            breaks=[Break(2700, [(11.5 * HOUR, 13.5 * HOUR)]), tea],
            reload=Reload(900),
            from_first_stop=True,
        ),
    )
    [stop] = instance.stops
    assert (stop.setup, stop.late_per_hour, stop.max_late) == (120, 30, 1200)
    assert (instance.margin, instance.balance, instance.day) == (600, "stops", dt.date(2026, 3, 2))
    assert read_table(tmp_path, STOPS, fewest_vehicles=True).fewest_vehicles


def test_a_break_falls_in_the_night_of_a_night_shift(tmp_path):
    [vehicle] = read_table(tmp_path, STOPS, shift="22:00-06:00", breaks="30min@02:00").vehicles
    assert vehicle.breaks == (Break(1800, [(26 * HOUR, 26 * HOUR)]),)


def test_the_duration_of_a_reload_leaves_its_limit(tmp_path):
    fleet = [Vehicle("van", reload=Reload(max=1))]
    assert read_table(tmp_path, STOPS, vehicles=fleet, reload="5min").vehicles[0].reload == Reload(300, max=1)


def test_lunch_is_only_for_the_shifts_that_span_it(tmp_path):
    fleet = [Vehicle("early", shift=(5 * HOUR, 10 * HOUR)), Vehicle("day", shift=(8 * HOUR, 17 * HOUR))]
    vehicles = read_table(tmp_path, STOPS, vehicles=fleet, breaks="30min@12-13").vehicles
    assert [len(vehicle.breaks) for vehicle in vehicles] == [0, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"breaks": "45min"}, "--break: '45min' is not TIME@WINDOW"),
        ({"breaks": "45@12-13"}, "--break: give 45 a unit"),
        ({"breaks": "45min@12-13", "shift": "6-10"}, "of 45 min, does not fit in its shift, 06:00-10:00"),
        ({"overtime": "8h"}, "--overtime: '8h' is not COST@TIME"),
        ({"max_duration": "9"}, "--max-duration: give 9 a unit: 9h"),
        ({"wage": -1}, "--wage: it must lie between 0 and"),
        ({"late_per_hour": float("nan")}, "--late-per-hour: it must be a number"),
        ({"max_stops": -1}, "--max-stops: it must be a whole number from 0"),
        ({"balance": "load"}, "--balance: it must be one of duration, stops"),
        ({"balance": "stops"}, "how many vehicles"),
        ({"day": "Monday"}, "--day: 'Monday' is not a date"),
    ],
)
def test_a_bad_rule_is_refused_by_its_flag(tmp_path, options, cause):
    assert cause in refusal(read_table, tmp_path, STOPS, **options)


def test_the_signature_and_the_docstring_name_every_keyword():
    assert set(inspect.signature(rnvrp.read_instance).parameters) == {"source", "progress", *OPTIONS}
    assert set(OPTIONS) <= set(rnvrp.read_instance.__doc__.replace(",", " ").split())
    with pytest.raises(TypeError, match="'wages'"):
        rnvrp.read_instance("stops.csv", wages=25)
