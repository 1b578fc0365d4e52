"""Li and Lim's and Sartori and Buriol's benchmark files of pickup and delivery with time windows.

Both list a node a line, the depot first, and both rank plans by their vehicles before their distance.
"""

import re
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError, UnsupportedError
from rnvrp.core.faults import Faults, blamed_on
from rnvrp.formats.matrices import MAX_CUSTOMERS, euclidean, matrix_network, number_rows, numbers_in
from rnvrp.model.instance import Instance
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import RoadNetwork

_PARTS: Final = re.compile(r"^[ \t]*(NODES|EDGES|EOF)[ \t]*$", re.MULTILINE)


class _Node(NamedTuple):
    """A pickup names its ``delivery``, and a delivery its ``pickup``. The other of the two is 0."""

    number: float
    x: float
    y: float
    demand: float
    opens: float
    closes: float
    service: float
    pickup: float
    delivery: float


def is_li_lim(text: str) -> bool:
    """Tell whether a text starts as Li and Lim's files do: the fleet, then node 0."""
    lines = [numbers_in(line) or [] for line in text[:2000].split("\n") if line.strip()]
    return len(lines) > 1 and len(lines[0]) in (2, 3) and len(lines[1]) == 9 and lines[1][0] == 0


def is_sartori_buriol(text: str) -> bool:
    """Tell whether a text starts as Sartori and Buriol's files do."""
    return all(re.search(rf"^\s*{key}\s*:", text[:2000], re.MULTILINE) for key in ("SIZE", "ROUTE-TIME"))


def parse_li_lim(
    text: str, source: str, *, customers: int | None = None, rounding: str = "thousandths"
) -> Instance:
    """Make an instance whose stops have the file's numbers as ids."""
    head, _, body = text.lstrip().partition("\n")
    nodes = _nodes(body, text.count("\n") - body.count("\n") + 1, source, customers)
    with blamed_on(source):
        fleet: list[Any] = numbers_in(head) or []  # The vehicle refuses a count that is a fraction.
        if len(fleet) not in (2, 3):
            raise InputError("the first line must give the vehicles, their capacity and their speed")
        if fleet[2:] not in ([], [0], [1]):
            # Some of the published files say 0, and all their results are for a speed of 1.
            raise UnsupportedError(f"rnvrp does not support a speed of {fleet[2]:g}, only 1")
        points = np.array([(node.x, node.y) for node in nodes])
        network = matrix_network(np.arange(len(nodes)), euclidean(points, rounding), points, rounding)
        vehicle = Vehicle("vehicle", count=fleet[0], capacity=(fleet[1],), shift=_window(nodes[0]))
    return _instance("", network, nodes, vehicle, source)


def parse_sartori_buriol(
    text: str, source: str, *, customers: int | None = None, rounding: str | None = None
) -> Instance:
    """Make an instance whose stops have the file's numbers as ids. Its minutes stay plain numbers."""
    if rounding is not None:
        raise InputError(f"{source}: --rounding cannot be used with a matrix that the file lists")
    head, *parts = _PARTS.split(text)
    if parts[::2] != ["NODES", "EDGES", "EOF"]:
        raise InputError(f"{source}: NODES, EDGES and EOF are expected, in that order; is it cut short?")
    keys = {
        key.strip(): value.strip() for key, _, value in (line.partition(":") for line in head.split("\n"))
    }
    nodes = _nodes(parts[1], head.count("\n") + 1, source, customers)
    with blamed_on(source):
        size, capacity, horizon = (_figure(keys, key) for key in ("SIZE", "CAPACITY", "ROUTE-TIME"))
        if size != len(nodes):
            raise InputError(f"SIZE is {size:g}, but NODES lists {len(nodes):,}")
        points = np.array([(node.y, node.x) for node in nodes])  # The latitude comes first.
        network = matrix_network(np.arange(len(nodes)), _edges(parts[3], len(nodes)), points)
        vehicle = Vehicle(
            "vehicle", capacity=(capacity,), shift=(nodes[0].opens, min(nodes[0].closes, horizon))
        )
    return _instance(keys.get("NAME", ""), network, nodes, vehicle, source)


def _nodes(text: str, first_line: int, source: str, customers: int | None) -> list[_Node]:
    if customers is not None:
        raise InputError(f"{source}: --customers cannot be used, as it would part pickups from deliveries")
    if text.strip().count("\n") > 3 * MAX_CUSTOMERS:
        raise InputError(f"{source}: it has too many lines; the limit is {MAX_CUSTOMERS:,} customers")
    nodes = [_Node(*row) for row in number_rows(text, first_line, source, width=len(_Node._fields))]
    if len(nodes) < 2:
        raise InputError(f"{source}: there are no customers; is the file cut short?")
    if len(nodes) > MAX_CUSTOMERS + 1:
        raise InputError(f"{source}: it lists {len(nodes) - 1:,} customers; the limit is {MAX_CUSTOMERS:,}")
    if [node.number for node in nodes] != list(range(len(nodes))):
        raise InputError(f"{source}: the nodes are not numbered one after another, from 0")
    return nodes


def _figure(keys: dict[str, str], key: str) -> float:
    figures = numbers_in(keys.get(key, "")) or []
    if len(figures) != 1:
        raise InputError(f"{key} must be given as a number")
    return figures[0]


def _edges(text: str, size: int) -> Floats:
    try:
        figures = np.array(text.split(), float)
    except ValueError:
        raise InputError("EDGES must hold only numbers") from None
    if len(figures) != size * size:
        raise InputError(f"EDGES has {len(figures):,} figures, and {size:,} nodes need {size * size:,}")
    return figures.reshape(size, size)


def _instance(name: str, network: RoadNetwork, nodes: list[_Node], vehicle: Vehicle, source: str) -> Instance:
    faults = Faults(source)
    stops, shipments = [], []
    for number, node in enumerate(nodes[1:], 1):
        with faults.at(f"node {number}"):
            stops.append(Stop(str(number), node=number, service=node.service, windows=(_window(node),)))
            other = _partner(node, nodes)
            if node.delivery:
                pickup, delivery = str(number), str(other)
                shipments.append(
                    Shipment(f"{pickup}-{delivery}", pickup=pickup, delivery=delivery, amount=(node.demand,))
                )
    faults.refuse()
    return Instance(
        name=name,
        network=network,
        depots=(Depot("depot", node=0),),
        stops=tuple(stops),
        vehicles=(vehicle,),
        shipments=tuple(shipments),
        fewest_vehicles=True,
    )


def _partner(node: _Node, nodes: list[_Node]) -> int:
    """Return the number of the other end of a node's shipment, which must agree with it."""
    if bool(node.pickup) == bool(node.delivery):
        raise InputError("it must name either its pickup or its delivery")
    number = node.pickup or node.delivery
    if not number.is_integer() or not 0 < number < len(nodes):
        raise InputError(f"it names node {number:g}, which is not listed; is the file cut short?")
    other = nodes[int(number)]
    if (other.pickup if node.delivery else other.delivery) != node.number:
        raise InputError(f"it names node {number:g}, which does not name it in turn")
    if other.demand != -node.demand:
        raise InputError(f"its demand of {node.demand:g} does not cancel node {number:g}'s {other.demand:g}")
    return int(number)


def _window(node: _Node) -> tuple[float, float]:
    return node.opens, node.closes
