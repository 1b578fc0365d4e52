import datetime as dt
from dataclasses import replace

import numpy as np
import pandas
import pytest

import rnvrp
from rnvrp import Break, Depot, InputError, Instance, Reload, Stop
from rnvrp.network.roads import plain_network
from rnvrp.tables.dispatch.actual_times import read_actual_times
from tests.planning.dispatch.days import EIGHT, HOUR, QUICK, at, street, timed, van

ROADS = plain_network(
    [0, 1], [1, 0], [1000] * 2, [60] * 2, lat=np.array([48.85, 48.86]), lon=np.full(2, 2.35)
)
PARIS = Instance(
    network=ROADS, depots=[Depot("depot", node=0)], stops=[Stop("007", node=1)], vehicles=[van()]
)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("departure", "9:05"),
        ("Left", "9h05"),
        ("Done at", dt.time(9, 5)),
        ("Actual departure", "9:05 AM"),
        ("completed_at", "2026-07-02T07:05:00Z"),
        ("Finished", "02/07/2026 09:05"),
        ("end (s)", 32_700),
    ],
)
def test_a_time_is_read_as_it_is_typed_or_exported(header, cell):
    table = pandas.DataFrame({"Name": ["Bakery"], "Stop ID": [7], header: [cell]})
    (row,) = read_actual_times(table, PARIS, timed(PARIS, "007"))
    assert (row.site, row.route, row.times) == ("007", 0, [32_700])


def test_a_time_of_the_day_before_is_refused_without_advice_that_cannot_be_followed():
    day = replace(PARIS, day=dt.date(2026, 7, 2))
    table = pandas.DataFrame({"id": ["007"] * 4, "left": ["2026-07-01 09:05"] * 4})
    with pytest.raises(InputError, match="before the day planned") as error:
        read_actual_times(table, day, timed(day, "007"))
    assert "--column" not in str(error.value)


@pytest.mark.parametrize("now", ["07:00", "08:15", "08:45", "09:10", "09:40", "10:30", "13:00"])
def test_a_plan_s_own_csv_file_says_that_all_went_as_planned(tmp_path, now):
    lunch = Break(1200, [(EIGHT + 2400, 9 * HOUR)], always=True)
    stops = [at(1, demand=[1], windows=[(EIGHT, EIGHT + 600)]), at(2, demand=[1]), at(3, demand=[2]), at(4)]
    day = street(stops, van(reload=Reload(600), breaks=[lunch], capacity=[2], max_stops=3))
    plan = timed(day, "e1 e2 depot e3")
    rnvrp.write_plan(day, plan, tmp_path / "plan.csv")
    told, untold = (
        rnvrp.replan(day, plan, now=now, actual=table, **QUICK) for table in (tmp_path / "plan.csv", None)
    )
    assert told.routes == untold.routes
