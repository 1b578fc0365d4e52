"""Solomon's and Gehring and Homberger's benchmark files."""

import re
from typing import Any, Final

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.formats.matrices import customers_kept, euclidean, matrix_network, number_rows, numbers_in
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle

_HEAD: Final = re.compile(
    r"^[ \t]*VEHICLES?\s+NUMBER\s+CAPACITY\s+(?P<count>\S+)\s+(?P<capacity>\S+)\s+CUSTOMERS?\s+CUST[^\n]*\n",
    re.IGNORECASE | re.MULTILINE,
)


def is_solomon(text: str) -> bool:
    """Tell whether a text starts as a Solomon file does."""
    return bool(
        re.search(r"^\s*VEHICLES?\s+NUMBER\s+CAPACITY\s+\d", text[:1000], re.IGNORECASE | re.MULTILINE)
    )


def parse_solomon(
    text: str, source: str, *, customers: int | None = None, rounding: str = "tenths"
) -> Instance:
    """Make an instance of the depot and the first ``customers``. Stops have the file's numbers as ids."""
    # The vrplib package reads these files as integers, and would turn a decimal into -1 without a word.
    head = _HEAD.search(text[:2000])
    if not head:
        raise InputError(
            f"{source}: VEHICLE and CUSTOMER are not laid out as in a Solomon file; is it cut short?"
        )
    rows = number_rows(text[head.end() :], text.count("\n", 0, head.end()) + 1, source, width=7)
    with blamed_on(source):
        fleet = numbers_in(f"{head['count']} {head['capacity']}")
        if fleet is None:
            raise InputError("NUMBER and CAPACITY must be followed by two numbers")
        table = np.array(rows[: customers_kept(len(rows) - 1, customers) + 1])
        nodes, points = np.arange(len(table)) + (rows[0][0] == 1), table[:, 1:3]
        if (nodes != table[:, 0]).any():
            raise InputError("the customers are not numbered one after another, from 0 or 1")
        stops = tuple(
            Stop(str(int(node)), node=int(node), demand=(demand,), service=service, windows=((ready, due),))
            for node, _, _, demand, ready, due, service in table[1:].tolist()
        )
        count: Any = fleet[0]  # The vehicle refuses a fraction.
        shift = (rows[0][4], rows[0][5])
        return Instance(
            name=text[: head.start()].strip().split("\n")[0].strip(),
            network=matrix_network(nodes, euclidean(points, rounding), points, rounding),
            depots=(Depot("depot", node=int(nodes[0])),),
            stops=stops,
            vehicles=(Vehicle("vehicle", count=count, capacity=(fleet[1],), shift=shift),),
        )
