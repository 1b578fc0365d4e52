"""A street of four junctions, and helpers to read small files on it."""

import numpy as np
import openpyxl
import pytest

from rnvrp.core.errors import InputError
from rnvrp.formats.inputs import read_instance
from rnvrp.network.roads import ArcTexts, plain_network

HOUR = 3600
STREET = plain_network(
    [1, 2, 3, 2, 3, 4],
    [2, 3, 4, 1, 2, 3],
    [1000.0] * 6,
    [600.0] * 6,
    lat=np.full(4, 43.5),
    lon=np.array([5.40, 5.41, 5.42, 5.43]),
    street=ArcTexts.of(["First St", "Second St", "=Third St"] * 2),
)


def saved(folder, text, name="stops.csv", encoding="utf-8"):
    file = folder / name
    file.write_bytes(text.encode(encoding))
    return file


def read_table(folder, text, **options):
    return read_instance(saved(folder, text), **{"network": STREET} | options)


def refusal(action, *arguments, **options):
    """Return the message with which a call is refused."""
    with pytest.raises(InputError) as caught:
        action(*arguments, **options)
    return str(caught.value)


def contents(instance):
    """All that an instance holds but its roads and its name."""
    return (
        instance.stops,
        instance.depots,
        instance.vehicles,
        instance.traffic,
        instance.max_snap,
        instance.dimension_names,
        instance.shipments,
        instance.margin,
        instance.balance,
        instance.fewest_vehicles,
        instance.day,
    )


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "stops.xlsx")
    return folder / "stops.xlsx"
