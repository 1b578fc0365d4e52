"""A plan as plain text: one CSV table of its calls and unserved stops, or a VRPLIB solution."""

from pathlib import Path

from rnvrp.core.delimited import csv_text
from rnvrp.core.files import write_text
from rnvrp.core.json_text import plain
from rnvrp.exports.timetable import Timetable
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Visit
from rnvrp.verify.replay import Replay


def write_csv(instance: Instance, plan: Plan, replay: Replay, file: Path) -> None:
    """Write the table. Its columns are the same whether or not there are routes and unserved stops."""
    timetable = Timetable(instance)
    records = [timetable.record(route, call) for route in replay.routes for call in timetable.calls(route)]
    records += [timetable.unserved_record(stop, left) for stop, left in timetable.unserved(plan)]
    header = timetable.columns
    write_text(file, csv_text([header, *([record.get(name) for name in header] for record in records)]))


def write_solution(instance: Instance, plan: Plan, file: Path) -> None:
    """Write the routes and the cost as CVRPLIB does, with sites counted from 0.

    They are counted in the order of their Solomon or VRPLIB file, or else depots first. A reload is its
    depot's number.
    """
    sites = instance.depots + instance.stops
    numbers = {site.id: number for number, site in enumerate(sites)}
    if instance.network.direct and all(site.node is not None for site in sites):
        numbers = {site.id: instance.network.find_node(str(site.node)) or 0 for site in sites}
    lines = [
        " ".join(
            [f"Route #{number}:", *(str(numbers[visit.stop]) for visit in visits if visit.stop in numbers)]
        )
        for number, visits in enumerate(_lines(instance, plan), 1)
    ]
    write_text(file, "\n".join([*lines, f"Cost {plain(round(float(plan.cost), 6))}", ""]))


def _lines(instance: Instance, plan: Plan) -> list[tuple[Visit, ...]]:
    """Return the visits of each line. In a benchmark's mixed fleet a line's number tells its vehicle."""
    fleet = instance.vehicles
    if not instance.network.direct or len(fleet) == 1 or any(vehicle.count is None for vehicle in fleet):
        return [route.visits for route in plan.routes]
    lines = []
    for vehicle in fleet:
        used = [route.visits for route in plan.routes if route.vehicle == vehicle.id]
        lines += used + [()] * ((vehicle.count or 0) - len(used))
    return lines
