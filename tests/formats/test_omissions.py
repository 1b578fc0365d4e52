import logging

import pytest

from rnvrp.model.vehicle import Vehicle
from tests.formats.samples import read_table

TABLE = "id,node,demand,penalty\ndepot,1,,\na,2,5,40\n"
COMPLETE = {"capacity": 9, "shift": "08:00-12:00", "cost_per_km": 0.5, "max_length": "120km"}


@pytest.mark.parametrize(
    ("change", "remark"),
    [
        ({"capacity": None}, "loads have no limit"),
        ({"shift": None}, "may leave from 00:00"),
        ({"cost_per_km": None, "fixed_cost": 60}, "a fixed cost or a penalty counts in metres"),
        ({"max_length": "120"}, "for kilometres, write 120km"),
    ],
)
def test_a_surprising_default_is_mentioned(tmp_path, caplog, change, remark):
    caplog.set_level(logging.INFO, "rnvrp")
    read_table(tmp_path, TABLE, **COMPLETE)
    assert remark not in caplog.text
    read_table(tmp_path, TABLE, **COMPLETE | change)
    assert remark in caplog.text


def test_an_ignored_column_of_times_is_pointed_out(tmp_path, caplog):
    table = "id,node,Viimeistään,Phone,Called\ndepot,1,,,\na,2,9:30,04 42,8:00\nb,3,2 PM,04 43,9:00\n"
    read_table(tmp_path, table, columns={"Called": "ignore"})
    assert [message.split("'")[1] for message in caplog.messages if "holds times" in message] == [
        "Viimeistään"
    ]


def test_a_depot_that_no_vehicle_uses_is_pointed_out(tmp_path, caplog):
    table = "id,type,node\nnorth,depot,1\nsouth,depot,4\na,,2\n"
    read_table(tmp_path, table, vehicles=[Vehicle("van", depot="north", end="south")])
    assert "No vehicle starts" not in caplog.text
    read_table(tmp_path, table)
    assert "No vehicle starts or ends at depot 'south';" in caplog.text


@pytest.mark.parametrize(
    ("rest", "margin", "warned"),
    [
        ("30min@09:00-11:00", None, False),
        ("30min@08:00-11:00", None, True),
        ("30min@09:00-12:30", None, True),
        ("30min@09:00-11:50", "10min", True),
        ("30min@08:00-12:00,always", None, False),
    ],
)
def test_a_break_that_can_never_be_owed_is_pointed_out(tmp_path, caplog, rest, margin, warned):
    read_table(tmp_path, TABLE, **COMPLETE, breaks=rest, margin=margin)
    assert ("will owe the break at" in caplog.text) == warned
