"""A plan as one table, with a row for each call and each unserved stop."""

from pathlib import Path

from rnvrp.core.files import write_text
from rnvrp.formats.csv_text import csv_text
from rnvrp.formats.exports.timetable import Timetable
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.verify.replay import Replay


def write_csv(instance: Instance, plan: Plan, replay: Replay, file: Path) -> None:
    """Write the table. Its columns are the same whether or not there are routes and unserved stops."""
    timetable = Timetable(instance)
    records = [timetable.record(route, call) for route in replay.routes for call in timetable.calls(route)]
    records += [timetable.unserved_record(stop, left) for stop, left in timetable.unserved(plan)]
    header = timetable.columns
    write_text(file, csv_text([header, *([record.get(name) for name in header] for record in records)]))
