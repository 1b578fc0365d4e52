"""No rule of a table is dropped or misread in silence, and the advice of a message works."""

import datetime as dt
import logging
import re
import shlex

import pandas as pd
import pytest

from rnvrp import Break, Shipment, Stop, Vehicle, read_instance, read_traffic
from tests.formats.samples import HOUR, STREET, read_table, refusal, saved, workbook

HELSINKI = "60.166,24.943"


def read(folder, text, **options):
    return read_table(folder, text, **{"depot": 1, "shift": "06:00-20:00"} | options)


def hours(stop):
    return [(opens / HOUR, closes / HOUR) for opens, closes in stop.windows]


def warnings(caplog):
    found = [each.getMessage() for each in caplog.records if each.levelno >= logging.WARNING]
    return [text for text in found if "no capacity is given" not in text]


def advised(message):
    """Return the values of the --column flags in a message, as a shell would read them."""
    return [shlex.split(value)[0] for value in re.findall(r"--column ('.*?=.*?'|[^\s']+=\w+)", message)]


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Opening hours,Delivery from,Delivery to", "08:00-18:00,14:00,15:00", [(14, 15)]),
        ("Opening hours,Deadline", "10:00-18:00,11:00", [(10, 11)]),
        ("Opening hours,Time window", "8-12; 14-18,11-15", [(11, 12), (14, 15)]),
        ("Opening hours,Time window", ",11-15", [(11, 15)]),
        ("open,close,earliest,latest", "8:00,12:00,10:00,16:00", [(10, 12)]),
        ("open,close,from,to", "8:00,12:00,10:00,16:00", [(10, 12)]),
        ("open 1,close 1,open 2,close 2,Deadline", "8:00,12:00,14:00,18:00,15:00", [(8, 12), (14, 15)]),
        ("Earliest,Latest,open 2,close 2", "8:00,12:00,14:00,18:00", [(8, 12), (14, 18)]),
        ("Window 1,Window 2,Öffnungszeiten", "8-10,14-16,9-15", [(9, 10), (14, 15)]),
        ("Matin début,Matin fin,Après-midi début,Après-midi fin", "8h,12h,14h,18h", [(8, 12), (14, 18)]),
        ("Time window from,Time window to", "09:00,12:00", [(9, 12)]),
        ("CUSTOMER_TIME_WINDOW_FROM_MIN,CUSTOMER_TIME_WINDOW_TO_MIN", "540,720", [(9, 12)]),
        ("TIMEWINDOW_START,TIMEWINDOW_STOP", "1700,1900", [(17, 19)]),
        ("tw min,tw max", "9:00,12:00", [(9, 12)]),
        ("open (s),close (s)", "32400,36000", [(9, 10)]),
        ("open (s),close (s)", "43200.0,46800.0", [(12, 13)]),
        ("Window(s)", "9-12", [(9, 12)]),
        ("horaire début 1,horaire fin 1", "14:0:0,17:0:0", [(14, 17)]),
        ("Lieferzeitfenster von,Lieferzeitfenster bis", "9.00,12.30", [(9, 12.5)]),
        ("Hora de inicio,Hora límite", "9:00,12:00", [(9, 12)]),
        ("Janela de entrega", "das 9h às 12h", [(9, 12)]),
        ("Orario dalle,Orario alle", "9,12", [(9, 12)]),
        ("Tijdvenster van,Tijdvenster tot", "9u30,12u", [(9.5, 12)]),
        ("No delivery before,No delivery after", "7:00,16:00", [(7, 16)]),
        ("open,close,Closed from,Closed to", "8:00,17:00,12:00,13:00", [(8, 12), (13, 17)]),
        ("open,close", "9:00,9999-12-31 23:59", [(9, float("inf"))]),
        ("Opensat,Closesat", "9:00,12:00", [(9, 12)]),
        ("ready,due", "9:00,12:00", [(9, 12)]),
        ("open,close", "23/03/2026 09:00,11:00", [(9, 11)]),
        ("slot", "2026-03-23T09:00:00/2026-03-23T11:00:00", [(9, 11)]),
    ],
)
def test_windows(tmp_path, headers, cells, expected):
    assert hours(read(tmp_path, f"node,{headers}\n2,{cells}\n").stops[0]) == expected


@pytest.mark.parametrize(
    ("header", "cell", "options", "seconds"),
    [
        ("Time at stop", "25", {}, 1500),
        ("Temps de service (min)", "5", {}, 300),
        ("service time min", "5", {}, 300),
        ("Lostijd (minuten)", "5", {}, 300),
        ("Service (in seconds)", "90", {}, 90),
        ("onsite_seconds", "90", {"columns": ["onsite_seconds=service"]}, 90),
        ("Kesto [h]", "2", {"columns": ["kesto [h]=service"]}, 7200),
    ],
)
def test_service_keeps_its_unit(tmp_path, header, cell, options, seconds):
    assert read(tmp_path, f"node,{header}\n2,{cell}\n", **options).stops == (
        Stop("1", node=2, service=seconds),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "node,Opening hours,Deadline\n2,10-18,09:00\n",
            "row 2: no time meets both 'Opening hours', and 'Deadline'",
        ),
        ("node,From,To,From,To\n2,8,12,14,18\n", "'From' and 'From' both give the open; number them"),
        ("node,service_min,Time on site\n2,5,9\n", "'service_min' and 'Time on site' both give the service"),
        ("node,weight,Poids total\n2,5,9\n", "counts the same as 'weight'"),
        ("node,weight_kg,volume,pickup\n2,5,1,2\n", "is it weight or volume?"),
        ("node,weight_kg,pickup weight (t)\n2,5,1\n", "it is in t, but the demands are in kg"),
        ("node,type,pickup\n2,delivery,yes\n", "row 2, column 'pickup': its type is delivery"),
        ("node,max ride\n2,30\n", "row 2, column 'max ride': only a shipment"),
        (
            "id,node,windows\na,2,8-9\na,2,10-11\n",
            "row 3, column 'id': 'a' is also the id of row 2, which has another",
        ),
        ("node,type,shipment\n2,pickup,s\n", "shipment 's' has 1 pickup row(s) and no delivery row(s)"),
        (
            "node,type,shipment\n2,P,s\n3,D,s\n4,D,s\n",
            "row 4: shipment 's' has 1 pickup row(s) and 2 delivery",
        ),
        (
            "node,type,shipment,demand\n2,P,s,1\n3,D,s,2\n",
            "row 3: the two rows of shipment 's' have different loads",
        ),
        ("node,type,shipment,position\n2,P,s,last\n3,D,s,\n", "row 2 (stop '1') cannot be last"),
        (
            "node,open\n2,03/04/2026 9:00\n3,05/04/2026 9:00\n",
            "may be 2026-03-04 or 2026-04-03; pass --date-order",
        ),
        ("node,open\n2,31/02/2026 9:00\n", "there is no date 31/02/2026"),
        ("node,open\n2,2026-03-03T08:00:00Z\n", "--timezone"),
        ("node,open\n2,2026-03-03 9:00\n3,2026-03-04 9:00\n", "several days (2026-03-03, 2026-03-04)"),
        ("node,day\n2,Monday\n3,Dienstag\n", "several days (Monday, Tuesday)"),
        ("node,weight\n2,1\n,1\n", "row 3: it has no position"),
    ],
)
def test_what_is_contradictory_or_in_doubt_is_refused(tmp_path, text, cause):
    assert cause in refusal(read, tmp_path, text)


def test_two_columns_for_one_thing_are_refused_in_every_table(tmp_path):
    for fleet, cause in (
        (
            "id,payload_kg,max weight (kg)\nvan,1000,3500\n",
            "'max weight (kg)': it counts the same as 'payload_kg'",
        ),
        ("id,shift,start time,end time\nvan,8-12,9:00,17:00\n", "column 'shift' gives other times"),
        ("id,fixed cost,Coût fixe\nvan,1,2\n", "both give the fixed_cost"),
    ):
        options = {"vehicles": saved(tmp_path, fleet, "fleet.csv"), "shift": None}
        assert cause in (message := refusal(read, tmp_path, "node,weight_kg\n2,300\n", **options))
        assert read(tmp_path, "node,weight_kg\n2,300\n", columns=advised(message), **options)
    traffic = saved(tmp_path, "class,period,start,end,factor\nprimary,7-9,16:00,18:00,0.5\n")
    assert "column 'period' gives other times" in refusal(read_traffic, traffic)


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Toimitusaika", "9:00-12:00", {"windows": ((9 * HOUR, 12 * HOUR),)}),
        ("Kitchen closes", "14:00", {"windows": ((0, 14 * HOUR),)}),
        ("Gate opens at", "9:00", {"windows": ((9 * HOUR, float("inf")),)}),
        ("Kesto", "5 min", {"service": 300}),
        ("Delivery time (min)", "5", {"service": 300}),
        ("fitting_seconds", "90", {"service": 90}),
        ("Suunta", "Pickup", {}),
        ("Class", "urgent", {"priority": 3}),
        ("priorty", "2", {"priority": 2}),
        ("Is last stop", "yes", {"position": "last"}),
        ("Roll cages", "3", {"demand": (3,)}),
        ("When", "first", {"position": "first"}),
        ("Päivä", "2026-03-23", {}),
        ("Usual driver", "Jo", {"vehicles": {"Jo"}}),
        ("Paino kg", "5", {"demand": (5,)}),
        ("Tail lift", "yes", {"skills": {"tail lift"}}),
        ("Bob's slot", "9h-12h", {"windows": ((9 * HOUR, 12 * HOUR),)}),
    ],
)
def test_an_unread_rule_gets_a_warning_whose_advice_works(tmp_path, caplog, header, cell, expected):
    text = f"node,{header}\n2,{cell}\n"
    assert read(tmp_path, text).stops == (Stop("1", node=2),)
    [warning] = warnings(caplog)
    flags = re.split(r"; else | or ", warning.partition("To use it, pass ")[2])
    use, *_, ignore = (shlex.split(each)[1] for each in flags)
    caplog.clear()
    [stop] = read(tmp_path, text, columns=[use]).stops
    assert {key: getattr(stop, key) for key in expected} == expected
    assert "ignoring nothing" in caplog.text
    read(tmp_path, text, columns=[ignore])
    assert not warnings(caplog)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("node,windws\n2,9-12\n", {"windows": ((9 * HOUR, 12 * HOUR),)}),
        ("node,open,close\n2,540,720\n", {"windows": ((9 * HOUR, 12 * HOUR),)}),
        ("node,service\n2,300\n", {"service": 300}),
        ("node,service\n2,Express\n", {"service": 0}),
        ("node,weight,volume,pickup\n2,5,1,2\n", {"pickup": (2, 0)}),
        ("id,node\na,2\na,3\n", {"details": (("id", "a"),)}),
        ("node,Date\n2,2026-03-03\n3,2026-03-04\n", {"node": 2}),
        ("node,Vehicle\n2,van\n", {"vehicles": set()}),
        ("node,Vehicle type\n2,truck\n", {"vehicles": set()}),
        ("node,type,shipment\n2,pickup,s\n", {"details": (("shipment", "s"),)}),
    ],
)
def test_the_advice_of_an_error_works(tmp_path, text, expected):
    flags = advised(refusal(read, tmp_path, text))
    first_of_each = list({each.partition("=")[0]: each for each in reversed(flags)}.values())
    stop = read(tmp_path, text, columns=first_of_each).stops[0]
    assert {key: getattr(stop, key) for key in expected} == expected


def test_columns_about_the_sale_get_no_warning_and_are_no_load(tmp_path, caplog):
    text = "node,Created at,Shipping,Delivery charge,Total,Colour,Floors\n2,2026-03-01 10:00,5,4,20,red,1-3\n"
    assert read(tmp_path, text).stops[0].demand == ()
    assert not warnings(caplog)


@pytest.mark.parametrize(
    "header",
    [
        "Box number",
        "Ladungsnummer",
        "Visit count",
        "Customer size",
        "Open orders",
        "Van",
        "Länge",
        "Lead time",
    ],
)
def test_a_number_under_the_words_of_a_rule_is_no_rule(tmp_path, header):
    assert read(tmp_path, f"lat,lon,{header}\n43.5,5.4,3\n").stops == (Stop("1", lat=43.5, lon=5.4),)


def test_a_time_in_a_note_is_pointed_out(tmp_path, caplog):
    read(tmp_path, "node,note\n2,Ring\n3,Not after 10:30\n")
    assert "row 3: column 'note' mentions a time" in warnings(caplog)[0]


def test_a_load_with_an_unusual_header_and_no_capacity_is_left_out_aloud(tmp_path, caplog):
    text = "node,weight,Cartons\n2,5,2\n"
    assert read(tmp_path, text, capacity="9,9").stops[0].demand == (5, 2)
    assert read(tmp_path, text, capacity=9).stops[0].demand == (5,)
    assert "'Cartons' looks like a rule" in warnings(caplog)[0]


@pytest.mark.parametrize(
    ("cell", "options", "hour"),
    [
        ("2026-03-03T08:00:00.000Z", {}, 10),
        ("2026-07-03T08:00:00Z", {}, 11),
        ("2026-03-03T08:00:00Z", {"timezone": "europe/london"}, 8),
        ("2026-03-03T09:00:00+02:00", {}, 9),
        ("2026-03-03 03:00:00 -0500", {}, 10),
        ("2026-03-02T23:00:00-08:00", {}, 9),
        ("08:00Z", {"day": "2026-03-03"}, 10),
    ],
)
def test_times_are_those_of_the_stops(tmp_path, cell, options, hour):
    assert hours(read(tmp_path, f"lat,lon,close\n{HELSINKI},{cell}\n", **options).stops[0]) == [(0, hour)]


def test_a_dataframe_with_a_zone():
    frame = pd.DataFrame(
        {"lat": [60.17], "lon": [24.94], "close": [pd.Timestamp("2026-03-03 08:00", tz="UTC")]}
    )
    assert hours(read_instance(frame, network=STREET, depot=1).stops[0]) == [(0, 10)]


@pytest.mark.parametrize(
    ("text", "options", "day"),
    [
        ("node,date\n2,03/04/2026\n", {}, None),
        ("node,date\n2,03/04/2026\n", {"date_order": "mdy"}, dt.date(2026, 3, 4)),
        ("node,Date (dd/mm/yyyy)\n2,03/04/2026\n", {}, dt.date(2026, 4, 3)),
        ("node,date\n2,03.04.2026\n", {}, dt.date(2026, 4, 3)),
        ("node,date\n2,03/04/2026\n3,04/04/2026\n", {"day": "2026-03-04"}, dt.date(2026, 3, 4)),
        ("node,date\n2,03/04/2026\n3,13/04/2026\n", {"day": "2026-04-03"}, dt.date(2026, 4, 3)),
        ("node,date\n2,Friday\n3,lundi\n", {"day": "2026-04-03"}, dt.date(2026, 4, 3)),
        ("node,open\n2,2026-04-03 9:00\n3,2026-04-04 9:00\n", {"day": "2026-04-03"}, dt.date(2026, 4, 3)),
        ("node,close\n2,2026-04-03 9:00\n3,2026-04-02 9:00\n", {"day": "2026-04-03"}, dt.date(2026, 4, 3)),
        ("node,Open date\n2,2026-04-01\n3,2026-04-04\n", {"day": "2026-04-03"}, dt.date(2026, 4, 3)),
    ],
)
def test_only_the_orders_of_the_day_are_planned(tmp_path, text, options, day):
    instance = read(tmp_path, text, **options)
    assert ([stop.node for stop in instance.stops], instance.day) == ([2], day)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("opening_hours", '"Mo-Sa 09:00-12:00,14:00-18:00; Tu 10:00-11:00; Sa off; PH off"'),
        ("Horaires", '"lundi, mercredi au vendredi 9h-12h et 14h-18h; mardi 10h-11h"'),
        (
            "Monday open,Monday close,Mon open 2,Mon close 2,Tue open,Tue close",
            "9:00,12:00,14:00,18:00,10:00,11:00",
        ),
        ("Montag,Dienstag,Samstag", "9-12; 14-18,10-11,geschlossen"),
    ],
)
def test_hours_by_the_day_of_the_week(tmp_path, caplog, headers, cells):
    text = f"node,{headers}\n2,{cells}\n3{',' * len(headers.split(','))}\n"
    assert "pass --day" in refusal(read, tmp_path, text)
    assert hours(read(tmp_path, text, day="2026-03-02").stops[0]) == [(9, 12), (14, 18)]
    assert hours(read(tmp_path, text, day="2026-03-03").stops[0]) == [(10, 11)]
    assert [stop.node for stop in read(tmp_path, text, day="2026-03-07").stops] == [3]
    assert "closed on that day are left out (row 2)" in warnings(caplog)[-1]


def test_date_cells_of_a_workbook_and_a_day_with_no_orders(tmp_path):
    file = workbook(
        tmp_path, Orders=[["node", "Date"], [2, dt.date(2026, 4, 3)], [3, dt.datetime(2026, 4, 4)]]
    )
    assert [stop.id for stop in read_instance(file, network=STREET, depot=1, day="2026-04-04").stops] == ["2"]
    assert "no order is for 2026-04-05" in refusal(
        read_instance, file, network=STREET, depot=1, day="2026-04-05"
    )


def test_dated_shifts_count_from_the_day_of_the_stops(tmp_path):
    fleet = saved(tmp_path, "id,start,end\nv,2026-04-04 01:00,2026-04-04 05:00\n", "fleet.csv")
    instance = read(tmp_path, "node,open\n2,2026-04-03 23:00\n", vehicles=fleet, shift=None)
    assert instance.vehicles[0].shift == (25 * HOUR, 29 * HOUR)


def test_goods_that_are_ready_the_evening_before(tmp_path):
    text = "node,Goods ready,close\n2,2026-04-02 22:00,2026-04-03 12:00\n3,2026-04-03 09:00,\n"
    early, late = read(tmp_path, text).stops
    assert (early.ready, hours(early), late.ready) == (0, [(0, 12)], 9 * HOUR)


def test_a_number_beside_a_street_is_that_of_the_house(tmp_path):
    [house] = read(tmp_path, "node,Straße,Nr.\n2,Ringweg,5a\n").stops
    [order] = read(tmp_path, "node,Straße,Nr.\n2,Ringweg 5a,77\n").stops
    assert [(stop.id, stop.address) for stop in (house, order)] == [("1", "Ringweg 5a"), ("77", "Ringweg 5a")]


def test_a_footer_of_a_vehicle_table_is_pointed_out(tmp_path, caplog):
    read(tmp_path, "node\n2\n", vehicles=saved(tmp_path, "id,count,shift\nv,1,8-12\nPage 1\n", "fleet.csv"))
    assert "row 3: it has one cell" in warnings(caplog)[0]


def test_a_row_for_each_parcel(tmp_path):
    text = "Stop,Tracking,node,weight\n1,P1,2,1\n-,P3,3,4\n1,P2,2,2\n-,P4,3,8\n,P5,,16\n"
    stops = read(tmp_path, text).stops
    assert [(stop.node, stop.demand, stop.details[0][1]) for stop in stops] == [
        (2, (3,), "P1; P2"),
        (3, (4,), "P3"),
        (3, (24,), "P4; P5"),
    ]


def test_the_total_of_an_order_counts_once(tmp_path):
    text = "Order no,node,Item,Qty,Total weight\n7,2,Loaf,2,9\n7,2,Bun,2,9\n"
    assert read(tmp_path, text).stops[0].demand == (4, 9)


@pytest.mark.parametrize(
    ("text", "read_as", "advised_as"),
    [
        ("Order no,node,Item,Weight (kg)\n7,2,Loaf,9\n7,2,Bun,9\n", ((18,), ()), ((9,), ())),
        ("node,demand,Pickup\n2,5,1\n3,4,0\n", ((5,), (1,)), ((0,), (5,))),
    ],
)
def test_loads_that_may_mean_something_else(tmp_path, caplog, text, read_as, advised_as):
    first = read(tmp_path, text).stops[0]
    [warning] = warnings(caplog)
    second = read(tmp_path, text, columns=advised(warning)).stops[0]
    assert [(stop.demand, stop.pickup) for stop in (first, second)] == [read_as, advised_as]
    assert warnings(caplog) == [warning]


def test_the_orders_of_one_customer(tmp_path, caplog):
    text = "Customer ID,node,windows,demand,type\nK,2,8-9,1,D\nK,2,8-9,2,P\nK,2,14-15,4,D\nK,3,,8,P\n"
    instance = read(tmp_path, text)
    assert [(stop.id, stop.demand, stop.pickup) for stop in instance.stops] == [
        ("K", (1,), (2,)),
        ("K (2)", (4,), ()),
        ("K (3)", (0,), (8,)),
    ]
    assert not instance.shipments
    assert len(warnings(caplog)) == 2


def test_name_phone_and_note_all_reach_the_driver(tmp_path):
    text = "id,Order no,Recipient name,node,Notes,Phone,Colour\na,77,Bakery,2,side door,000-1,red\n"
    [stop] = read(tmp_path, text, columns=["Colour=detail"]).stops
    details = (("Order no", "77"), ("Phone", "000-1"), ("Colour", "red"))
    assert stop == Stop("a", node=2, name="Bakery", note="side door", details=details)


@pytest.mark.parametrize(
    ("cells", "options", "levels"),
    [
        ("low,high,,critical", {}, [0, 2, 1, 3]),
        ("P1,P3,,P2", {}, [3, 1, 0, 2]),
        ("A,C,,B", {}, [3, 1, 0, 2]),
        ("1,3,,2", {}, [1, 3, 0, 2]),
        ("1,3,,2", {"columns": ["priority=priority rank"]}, [3, 1, 0, 2]),
    ],
)
def test_priorities(tmp_path, cells, options, levels):
    text = "node,priority\n" + "".join(f"2,{cell}\n" for cell in cells.split(","))
    assert [stop.priority for stop in read(tmp_path, text, **options).stops] == levels


@pytest.mark.parametrize(
    "text",
    [
        "Order no,type,node,demand,penalty\ns,pickup,2,4,9\ns,delivery,3,,\n",
        "id,shipment,node,pickup,demand,penalty\ns pickup,s,2,4,,\ns delivery,s,3,,4,9\n",
        "id,shipment,node,demand,penalty\ns pickup,s,2,4,9\ns delivery,s,3,4,9\n",
        "id,From node,To node,demand,penalty\ns,2,3,4,9\n",
        "id,pickup node,node,Item,demand,penalty\ns,2,3,,1,9\ns,2,3,,3,9\n",
    ],
)
def test_the_forms_of_a_shipment(tmp_path, text):
    instance = read(tmp_path, text)
    assert instance.stops == (Stop("s pickup", node=2), Stop("s delivery", node=3))
    assert instance.shipments == (
        Shipment("s", pickup="s pickup", delivery="s delivery", amount=4, penalty=9),
    )


def test_the_number_of_a_plain_delivery_is_no_shipment(tmp_path):
    instance = read(tmp_path, "node,Shipment ID\n2,a\n3,b\n")
    assert (instance.shipments, instance.stops[0].details) == ((), (("Shipment ID", "a"),))


def test_drivers_with_no_vehicle_table_come_out_of_the_count(tmp_path):
    text = "node,Assigned to\n2,van 2\n3,\n4,Van 2\n"
    instance = read(tmp_path, text, vehicles=3, shift=None, max_stops=5)
    assert instance.vehicles == (
        Vehicle("van 2", count=1, max_stops=5),
        Vehicle("vehicle", count=2, max_stops=5),
    )
    assert [stop.vehicles for stop in instance.stops] == [{"van 2"}, set(), {"van 2"}]
    assert "names 2 vehicles" in refusal(read, tmp_path, f"{text}2,Jo\n", vehicles=1)


def test_stops_name_the_vehicles_of_a_table(tmp_path):
    fleet = saved(tmp_path, "id,count,driver,type\nvan,2,,small\nbig,1,Jo,large\n", "fleet.csv")
    text = "node,Driver,Vehicle type\n2,van 2,\n2,jo,large\n2,,small\n"
    instance = read(tmp_path, text, vehicles=fleet)
    assert [(vehicle.id, vehicle.count) for vehicle in instance.vehicles] == [
        ("van 1", 1),
        ("van 2", 1),
        ("big", 1),
    ]
    assert [stop.vehicles for stop in instance.stops] == [{"van 2"}, {"big"}, {"van 1", "van 2"}]
    assert "row 5, column 'Driver': there is no vehicle 'Al'" in refusal(
        read, tmp_path, f"{text}2,Al,\n", vehicles=fleet
    )
    assert "row 5, column 'Vehicle type'" in refusal(read, tmp_path, f"{text}2,Jo,small\n", vehicles=fleet)


def test_every_rule_of_a_fleet(tmp_path):
    text = "id,type,capacity_kg,max stops,max hours,break,start_lat,start_lon\n"
    text += "lorry,truck,2000,3,2,30,43.5,5.42\n"
    instance = read_table(tmp_path, "node,weight_kg\n2,1\n", vehicles=saved(tmp_path, text, "fleet.csv"))
    rest = Break(1800, [(0, float("inf"))], always=True)
    rules = {"capacity": 2000, "max_stops": 3, "max_duration": 2 * HOUR, "breaks": [rest], "profile": "truck"}
    assert instance.vehicles == (Vehicle("lorry", count=1, depot="lorry start", **rules),)
    assert [(depot.id, depot.lon) for depot in instance.depots] == [("lorry start", 5.42)]


def test_a_driver_who_starts_at_home_reloads_at_the_depot(tmp_path):
    fleet = saved(tmp_path, "id,home lat,home lon\njo,43.5,5.42\nal,43.5,5.42\n", "fleet.csv")
    instance = read(tmp_path, "node\n2\n", vehicles=fleet, reload="10min")
    for vehicle in instance.vehicles:
        depots = [instance.start_of(vehicle), *instance.reload_depots_of(vehicle), instance.end_of(vehicle)]
        assert [depot.id for depot in depots] == ["jo home", "depot", "jo home"]


@pytest.mark.parametrize(
    ("fleet", "cause"),
    [
        (
            "id,shift,break\nv,6-10,30min@12-13\n",
            "row 2: vehicle 'v': its break at 12:00-13:00, of 30 min, does not fit",
        ),
        ("id,break from\nv,12:00\n", "row 2: its break has no duration"),
        ("id,overtime per hour\nv,5\n", "row 2: overtime needs both"),
        ("id,reload,max trips\nv,no,3\n", "row 2: it does not reload"),
        ("id,reload depots\nv,West\n", "there is no depot 'West'"),
        ("id,max duration\nv,480\n", "may be hours, minutes or seconds"),
        ("id,max stops\nv,2.5\n", "'2.5' is not a whole number"),
        ("id,returns,end lat,end lon\nv,no,43.5,5.42\n", "row 2: vehicle 'v': it cannot both end"),
        (
            "id,from first stop,start lat,start lon\nv,yes,43.5,5.42\n",
            "row 2: vehicle 'v': it cannot start both",
        ),
        ("id,start address\nv,1 Mill Lane\n", "with --geocode"),
    ],
)
def test_a_contradictory_fleet_is_refused_by_its_row(tmp_path, fleet, cause):
    assert cause in refusal(
        read, tmp_path, "node\n2\n", vehicles=saved(tmp_path, fleet, "fleet.csv"), shift=None
    )
