"""Negations, rates, units, named slots and depots: each is read, refused by name, or warned of."""

import csv
from pathlib import Path

import pytest

from rnvrp import InputError
from tests.formats.samples import HOUR, refusal, saved
from tests.tables.test_rules_in_tables import advised, hours, read, warnings

INF = float("inf")
TUESDAY = "2026-03-03"
SHOPS = Path(__file__).parents[3] / "shared/data/stops/aix-shops.csv"


def fleet(folder, text, stops="node\n2\n", **options):
    return read(folder, stops, vehicles=saved(folder, text, "fleet.csv"), **options)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("No delivery from,No delivery to", "12:00,14:00"),
        ("Keine Anlieferung von,Keine Anlieferung bis", "12:00,14:00"),
        ("Pas de livraison de,Pas de livraison à", "12h,14h"),
        ("Unavailable from,Unavailable to", "12:00,14:00"),
        ("No delivery", "12:00-14:00"),
        ("Do not deliver between", "12:00-14:00"),
        ("Blackout window", "12:00-14:00"),
    ],
)
def test_times_that_are_ruled_out(tmp_path, headers, cells):
    assert hours(read(tmp_path, f"node,{headers}\n2,{cells}\n").stops[0]) == [(0, 12), (14, INF)]


def test_no_is_still_short_for_number(tmp_path):
    assert read(tmp_path, "No delivery,node\n4711,2\n").stops[0].id == "4711"


@pytest.mark.parametrize("header", ["Heures de fermeture", "Times not served"])
def test_advice_for_closing_hours_does_not_turn_them_round(tmp_path, caplog, header):
    text = f"node,{header}\n2,12:00-14:00\n"
    assert not read(tmp_path, text).stops[0].windows
    [warning] = warnings(caplog)
    assert hours(read(tmp_path, text, columns=advised(warning)[:1]).stops[0]) == [(0, 12), (14, INF)]


@pytest.mark.parametrize(
    ("cell", "expected", "warned"),
    [
        ("Morning", [(0, 12)], "'Morning' as until 12:00"),
        ("p.m.", [(12, INF)], "'p.m.' as from 12:00"),
        ("por la mañana", [(0, 12)], "until 12:00"),
        ("l'après-midi", [(12, 18)], "from 12:00 until 18:00"),
        ("morning or evening", [(0, 12), (18, INF)], "until 12:00 or from 18:00"),
        ("Morning (8am - 11am)", [(8, 11)], ""),
        ("vormittags 8-12 Uhr", [(8, 12)], ""),
        ("Evening: 6-9", [(18, 21)], ""),
        ("ganztags", [], ""),
        (">14:00", [(14, INF)], ""),
        ('""by appointment""', [], "a remark in place of hours"),
    ],
)
def test_slots_in_words(tmp_path, caplog, cell, expected, warned):
    assert hours(read(tmp_path, f'node,Time slot\n2,"{cell}"\n').stops[0]) == expected
    assert [warned in each for each in warnings(caplog)] == [True] * bool(warned)


def test_a_shift_has_no_usual_morning(tmp_path):
    with pytest.raises(InputError, match="column 'shift': 'morning' is not a span"):
        fleet(tmp_path, "id,shift\nvan,morning\n")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Tu-Sa 08:00-13:00; 2022 Aug 13-2022 Aug 22 closed", [(8, 13)]),
        ("Mo-Fr 09:00-18:00; Sa 09:00-12:00; Mar 03 off", None),
        ("Mo-Fr 09:00-18:00; Sa 09:00-12:00; Feb-Apr 10:00-11:00", [(10, 11)]),
        ("Nov-Mar Mo-Fr 10:00-16:00; Apr-Oct Mo-Fr 08:00-20:00", [(10, 16)]),
        ("Tu[1] 09:00-10:00", [(9, 10)]),
        ("08:00-19:00; Su off", [(8, 19)]),
        ("08:00-19:00; Tu off", None),
        ("Tu-Sa", [(0, INF)]),
        ("Mon, Wed", None),
        ("Mon/Tue", [(0, INF)]),
        ("Lun-Mar 9-13", [(9, 13)]),
        ("Lun 9-12; Mar-Vie 9-18", [(9, 18)]),
        ("Weekdays 9-17", [(9, 17)]),
        ("Mo-Fr 09:00-12:00 - 14:00-17:00", [(9, 12), (14, 17)]),
    ],
)
def test_hours_by_day_and_date(tmp_path, cell, expected):
    text = f'id,node,opening_hours\na,2,"{cell}"\nb,3,\n'
    assert {stop.id: hours(stop) for stop in read(tmp_path, text, day=TUESDAY).stops}.get("a") == expected
    assert "pass --day" in refusal(read, tmp_path, text)


def test_an_unknown_name_of_a_day_does_not_close_a_stop(tmp_path):
    text = "node,opening_hours\n2,Mo 9-12; Ma-Vr 9-17\n"
    assert "column 'opening_hours'" in refusal(read, tmp_path, text, day=TUESDAY)


@pytest.mark.parametrize("header", ["Closed", "Jour de fermeture", "Ruhetag"])
def test_closing_days(tmp_path, header):
    text = f"id,node,{header}\na,2,mardi\nb,3,Mo; Mi\nc,3,\n"
    assert [stop.id for stop in read(tmp_path, text, day=TUESDAY).stops] == ["b", "c"]
    assert "pass --day" in refusal(read, tmp_path, text)


def test_a_shop_s_tags_are_no_german_days(tmp_path, caplog):
    assert not read(tmp_path, 'node,Tags\n2,"03/03/2026, Local Delivery, 9am-11am"\n').stops[0].windows
    assert "column 'Tags'" in warnings(caplog)[0]


@pytest.mark.skipif(not SHOPS.exists(), reason="needs the shops of Aix")
def test_the_hours_of_real_shops(tmp_path):
    with SHOPS.open(encoding="utf-8") as file:
        cells = [row["opening_hours"].replace('"', '""') for row in csv.DictReader(file)]
    text = "node,opening_hours\n" + "".join(f'2,"{cell}"\n' for cell in cells)
    assert len(cells) > len(read(tmp_path, text, day=TUESDAY).stops) > 0.9 * len(cells)


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("Service (per pallet)", "3", "per pallet, but would be read per stop"),
        ("service time (days)", "1", "in days"),
        ("Penalty (per hour)", "3", "per hour"),
        ("Driver (excluded)", "Bob", "ruled out"),
        ("Opening hours (closed)", "12:00-14:00", "ruled out"),
    ],
)
def test_a_stop_header_that_says_something_else(tmp_path, header, cell, cause):
    text = f"node,{header}\n2,{cell}\n"
    message = refusal(read, tmp_path, text)
    assert cause in message
    used, ignored = (read(tmp_path, text, columns=[flag]).stops for flag in advised(message))
    assert used != ignored


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("wage (per day)", "200", "per day, but would be read per hour"),
        ("Lohn (pro Minute)", "1", "per minute"),
        ("Salary", "2500", "per hour"),
        ("Cost per km (cents)", "30", "in cents"),
        ("fixed cost (per month)", "900", "per month"),
        ("max hours (per week)", "20", "per week"),
        ("Break (min),Break after", "45,4:30", "hours of work"),
    ],
)
def test_a_vehicle_header_that_says_something_else(tmp_path, header, cell, cause):
    text = f"id,{header}\nvan,{cell}\n"
    with pytest.raises(InputError, match=cause) as error:
        fleet(tmp_path, text)
    flags = advised(str(error.value))
    used, ignored = (fleet(tmp_path, text, columns=[flag], shift="04:00-20:00").vehicles for flag in flags)
    assert used != ignored


def test_rates_that_agree_with_their_field(tmp_path):
    text = "wage (EUR/h),fixed cost (per day),max hours (per day),Break (min),Break after\n20,50,8,30,12:00\n"
    instance = fleet(tmp_path, text, "node,Service (min/stop)\n2,3\n")
    [van] = instance.vehicles
    assert (van.wage_per_hour, van.fixed_cost, van.max_duration) == (20, 50, 8 * HOUR)
    assert (van.breaks[0].windows[0][0], instance.stops[0].service) == (12 * HOUR, 180)


@pytest.mark.parametrize(
    ("demand", "capacity"),
    [
        ("Weight (tons)", "capacity (kg)"),
        ("Weight (grams)", "capacity (kg)"),
        ("Gewicht (kg)", "Nutzlast (Tonnen)"),
        ("Weight (pounds)", "payload (kilos)"),
        ("Volume (ft3)", "capacity (m3)"),
    ],
)
def test_units_that_differ_however_they_are_spelt(tmp_path, demand, capacity):
    with pytest.raises(InputError, match="but the demands are in"):
        fleet(tmp_path, f"id,{capacity}\nvan,9\n", f"node,{demand}\n2,1\n")


@pytest.mark.parametrize(
    ("headers", "cells", "said", "meaning"),
    [
        ("ready", "09:00", "when the goods can leave the depot", "ready"),
        ("Weight per item,quantity", "3,4", "not multiplied by 'quantity'", "weight"),
        ("VIP", "yes", "looks like a rule", "priority"),
        ("Empties", "3", "looks like a rule", "pickup"),
        ("Time for loading", "10", "looks like a rule", "service (min)"),
        ("When", "afternoon", "holds times", "windows"),
        ("Excluded driver", "Bob", "looks like a rule", "ignore"),
        ("Optional", "yes", "looks like a rule", "ignore"),
        ("Do not deliver", "yes", "looks like a rule", "ignore"),
    ],
)
def test_a_warning_whose_advice_ends_it(tmp_path, caplog, headers, cells, said, meaning):
    text = f"node,{headers}\n2,{cells}\n"
    read(tmp_path, text)
    [warning] = warnings(caplog)
    assert said in warning
    assert advised(warning)[0].endswith(f"={meaning}")
    caplog.clear()
    read(tmp_path, text, columns=advised(warning)[:1])
    assert all("words for times" in each for each in warnings(caplog))


def test_harmless_columns(tmp_path, caplog):
    stops = "node,Time zone,Credit limit,Risk Level,Customer since\n2,Europe/Paris,500,High,2020-01-01\n"
    fleet(tmp_path, "id,count,Year\nvan,1,2020\n", stops)
    assert not warnings(caplog)


def test_states(tmp_path, caplog):
    stops = "id,node,Cancelled,Status\na,2,1,open\nb,3,0,On hold\n"
    instance = fleet(tmp_path, "id,Active,Length (m)\nold,no,6\nnew,yes,6\n", stops)
    assert [stop.id for stop in instance.stops] == ["b"]
    assert [(each.count, each.max_length) for each in instance.vehicles] == [(0, None), (1, None)]
    assert any(
        "'On hold' under 'Status' are planned like the rest (row 3)" in each for each in warnings(caplog)
    )


def test_a_header_that_says_which_priority_is_first(tmp_path):
    first, second = read(tmp_path, "node,Priority (1 = highest)\n2,1\n3,2\n").stops
    assert first.priority > second.priority


@pytest.mark.parametrize(("north", "south"), [("north", "south"), ("1", "2")])
def test_a_stop_is_served_from_the_depot_that_it_names(tmp_path, north, south):
    stops = (
        f"id,type,node,depot\n{north},depot,1,\n{south},depot,2,\na,,3,{north.upper()}\nb,,3,{south}\nc,,3,\n"
    )
    instance = fleet(tmp_path, f"id,depot\nx,{north}\ny,{south}\nz,{south}\n", stops, depot=None)
    assert [stop.vehicles for stop in instance.stops] == [{"x"}, {"y", "z"}, set()]
    message = refusal(read, tmp_path, stops, depot=None)
    assert f"no vehicle is based at '{south}'" in message
    assert len(read(tmp_path, stops, depot=None, columns=advised(message)).stops) == 3


def test_depots_that_the_table_lacks(tmp_path, caplog):
    read(tmp_path, "node,Warehouse\n2,north\n3,north\n")
    assert not warnings(caplog)
    read(tmp_path, "node,Warehouse\n2,north\n3,south\n")
    assert "names none of the depots" in warnings(caplog)[0]
    assert "there is no depot 'south'" in refusal(
        read, tmp_path, "id,node,Warehouse\ndepot,1,\na,2,depot\nb,3,south\n", depot=None
    )
