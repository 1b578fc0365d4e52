"""A day as the page holds it."""

import zlib
from contextlib import suppress
from typing import Any, Final

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.maps.ground import OSM_CREDIT, OSM_TILES, ground_data, require_positions, tile_data, unit_of
from rnvrp.maps.lines import LineTable
from rnvrp.maps.road_hours import road_hours_data
from rnvrp.maps.site_data import instance_data
from rnvrp.model.instance import Instance
from rnvrp.server.planner.inputs import DayInputs, RoadChoice
from rnvrp.server.planner.moves import locked_routes
from rnvrp.server.planner.open_day import OpenDay
from rnvrp.server.planner.reading import Remark, TableReading, dimension_names
from rnvrp.server.planner.wording import MEANINGS, plain
from rnvrp.tables.files.grid import Unreadable, cell_text
from rnvrp.tables.stop_headers import STOPS
from rnvrp.tables.table import Table, header_key

_NO_SITES: Final[dict[str, Any]] = {
    name: [] for name in ("stops", "depots", "shipments", "fleet", "dimensions")
}
_MOST_REMARKS: Final = 5000


def day_view(opened: OpenDay) -> dict[str, Any]:
    """Return all that the page shows, but for the streets and the cells of the table."""
    opened.polish()
    record, step, reading = opened.day.record, opened.step, opened.reading()
    if "sites" not in opened.memo:
        opened.memo["sites"] = _sites(reading, unit_of(opened.network))
    names = {site["id"]: site["name"] for site in opened.memo["sites"]["stops"]}
    plan, cancelled = None, []
    if shown := opened.shown():
        plan, cancelled = shown.writer.edited(shown.plan, shown.replay), shown.writer.cancelled
        plan["locked"] = locked_routes(shown.plan, step)
        for entry, key in [
            *((v, "text") for v in plan["violations"]),
            *((u, "reason") for u in plan["unserved"]),
        ]:
            entry[key] = plain(entry[key], names)
    inputs = step.inputs
    return {
        "revision": record.revision,
        "name": record.name,
        "undo": step.label if record.at else None,
        "redo": record.steps[record.at + 1].label if record.at + 1 < len(record.steps) else None,
        "tableName": inputs.table_name,
        "roads": inputs.roads.name,
        "roadsKey": _key(inputs.roads),
        "rules": inputs.rules.model_dump(mode="json"),
        "closures": [closed.model_dump() for closed in inputs.closures],
        "moved": list(inputs.moved),
        "fromSheet": sorted(reading.from_sheet),
        "loads": dimension_names(reading.draft) if reading.draft else list(inputs.rules.capacity),
        "depotGuessed": reading.lacks_depot and inputs.depot is None and not reading.faults,
        "lacksPositions": any("--geocode" in fault.text for fault in reading.faults),
        "faults": [_remark(each) for each in reading.faults[:_MOST_REMARKS]],
        "warnings": [_remark(each) for each in reading.warnings],
        "ready": reading.instance is not None and step.instance is not None,
        "outdated": step.order is not None,
        "rough": bool(step.rough),
        "lockedStops": sorted(step.locked_stops),
        "notes": [plain(note, names) for note in step.notes],
        "failure": opened.failure and plain(opened.failure, names),
        "running": running_view(opened),
        "map": opened.memo["sites"] | {"plans": [plan] if plan else [], "cancelled": cancelled},
    }


def running_view(opened: OpenDay) -> dict[str, Any] | None:
    """Return how far the day's task has come, if it has one. That needs no lock."""
    if (running := opened.running) is None:
        return None
    task = running.task
    progress = task.progress
    return {
        "label": running.label,
        "stage": progress.stage if progress else "Waiting for a worker",
        "fraction": progress and progress.fraction,
        "stopping": task.stopping,
        "sketch": task.preview,
    }


def ground_view(opened: OpenDay) -> dict[str, Any]:
    """Return the streets. Of a large network, the small ones are kept only near the stops."""
    network, draft = opened.network, opened.reading().draft
    require_positions(network)
    middle = float(np.nanmedian(network.lat)), float(np.nanmedian(network.lon))
    sites = [
        (s.lat, s.lon) for s in (draft.stops if draft else ()) if s.lat is not None and s.lon is not None
    ]
    corners = [np.nanquantile(axis, [0.02, 0.98]) for axis in (network.lat, network.lon)]
    ground = ground_data(network, sites or [middle], LineTable(), tile_data(OSM_TILES, OSM_CREDIT))
    return ground | {"extent": np.transpose(corners).tolist(), "roadsKey": _key(opened.step.inputs.roads)}


def table_view(opened: OpenDay) -> dict[str, Any]:
    """Return the sheets that were read, each with its cells and with how its columns were understood."""
    reading, inputs = opened.reading(), opened.step.inputs
    return {
        "names": [name for name in reading.book.sheets if name not in reading.book.hidden],
        "sheets": [_sheet(name, table, reading, inputs) for name, table in _in_order(reading)],
    }


def _in_order(reading: TableReading) -> list[tuple[str, Table]]:
    return sorted(reading.tables.items(), key=lambda entry: entry[1].vocabulary is not STOPS)


def _sheet(name: str, table: Table, reading: TableReading, inputs: DayInputs) -> dict[str, Any]:
    meanings = table.meanings()
    if reading.draft is not None and not reading.faults:
        for column in table.unread():
            meanings.pop(column.index, None)
    chosen = {header_key(header): meaning for header, meaning in inputs.columns.items()}
    menu = MEANINGS
    if table.vocabulary is not STOPS:
        menu = {"ignore": MEANINGS["ignore"]} | {key: _in_words(key) for key in table.vocabulary.fields}
    columns = []
    for index, header in enumerate(table.headers):
        meaning = chosen.get(header_key(header)) or meanings.get(index, "")
        label = menu.get(meaning) or _in_words(meaning) or "Not understood"
        columns.append({"header": header, "meaning": meaning, "label": label, "field": meanings.get(index)})
    skipped, typed = inputs.skipped.get(name, frozenset()), inputs.cells.get(name, {})
    listed = skipped.union(number for number, _ in table.rows)
    rows = reading.book.sheets[name]().rows
    return {
        "name": name,
        "ofStops": table.vocabulary is STOPS,
        "menu": list(menu.items()),
        "columns": columns,
        "nextRow": rows[-1][0] + 1,
        "rows": [
            {
                "number": number,
                "cells": [_cell(cell) for cell in cells],
                "skipped": number in skipped,
                "typed": list(typed.get(number, ())),
            }
            for number, cells in rows
            if number in listed
        ],
    }


def _in_words(meaning: str) -> str:
    return meaning.replace("_", " ").capitalize()


def _cell(cell: Any) -> str:
    return "#N/A" if isinstance(cell, Unreadable) else cell_text(cell)


def _remark(remark: Remark) -> dict[str, Any]:
    return remark._asdict() | {"text": plain(remark.text)}


def _sites(reading: TableReading, unit: float) -> dict[str, Any]:
    """Return the stops, as far as they are known, and the closed roads."""
    lines, data, hours = LineTable(), dict(_NO_SITES), []
    instance: Instance | None = reading.instance
    if instance is not None:
        data, hours = instance_data(instance), road_hours_data(instance, lines)
    elif reading.draft is not None:
        with suppress(InputError):
            data = instance_data(instance := reading.draft.checked(), placed=False)
    for entry, site in zip(
        [*data["stops"], *data["depots"]], instance.sites if instance else (), strict=True
    ):
        _, entry["sheet"], entry["row"], _ = reading.row_of(site)
    return data | {"roadHours": hours, "lines": lines.pack(unit)}


def _key(roads: RoadChoice) -> int:
    """Return a number by which the page sees that its streets are no longer the day's."""
    return zlib.crc32(roads.model_dump_json().encode())
