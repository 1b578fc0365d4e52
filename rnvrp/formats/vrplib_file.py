"""VRPLIB instances, with the sections that PyVRP and LKH add."""

import logging
import math
import re
from collections import Counter
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError, UnsupportedError
from rnvrp.core.faults import blamed_on
from rnvrp.formats.matrices import customers_kept, euclidean, matrix_network
from rnvrp.model.checks import MAX_VEHICLE_TYPES, MAX_VEHICLES
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Reload

_log = logging.getLogger(__name__)

_TYPES: Final = {"TSP", "ATSP", "VRP", "CVRP", "ACVRP", "DCVRP", "OVRP", "VRPTW", "CVRPTW"}
_TYPES_WITH_SECTIONS: Final = {
    *("MDVRP", "MDVRPTW", "PCVRPTW", "HFVRP", "SDVRPTW"),
    *("MTVRP", "MTVRPTW", "MTVRPTWR", "VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW"),
}
_TYPES_WITH_PICKUPS: Final = ("VRPSPD", "VRPMPD")
_KEYS: Final = {
    *("name", "comment", "type", "dimension", "node_coord_type", "display_data_type", "display_data"),
    *("edge_weight_type", "edge_weight_format", "weights", "node_coord", "depot"),
    *("demand", "service_time", "time_window", "prize", "release_time", "pickup_and_delivery", "scale"),
    *("vehicles", "capacity", "distance", "vehicles_depot", "vehicles_max_distance", "vehicles_fixed_cost"),
    *("vehicles_max_duration", "vehicles_unit_distance_cost", "vehicles_allowed_clients"),
    *("vehicles_reload_depot", "vehicles_max_reloads"),
}
# The published sets that have one of these keys give their results for distances that are all but exact.
_KEYS_OF_EXACT_SETS: Final = {
    *("vehicles_max_duration", "vehicles_unit_distance_cost", "vehicles_allowed_clients", "scale"),
}
_NEVER_IN_LKH: Final = 10_000_000
_ROUNDING_OF: Final = {"EUC_2D": "nearest", "EXACT_2D": "thousandths", "FLOOR_2D": "down", "CEIL_2D": "up"}
# Each triangle is listed in the order in which numpy lists it, or its mirror image, by rows.
_TRIANGLES: Final = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}
_WEIGHT_SECTION: Final = re.compile(r"EDGE_WEIGHT_SECTION[ \t:]*([-+.\deE\s]*\d\.?(?=\s|$))?")


class _Kind(NamedTuple):
    """What a file says of one vehicle. Nodes count from 0, and no limit is infinity."""

    home: int
    capacity: tuple[float, ...]
    fixed_cost: float
    unit_cost: float
    max_length: float
    max_duration: float
    reload_depots: frozenset[int]
    max_reloads: float
    clients: frozenset[int]


def is_vrplib(text: str) -> bool:
    """Tell whether a text starts as a VRPLIB file does."""
    return bool(re.search(r"^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:", text[:4000], re.MULTILINE))


def parse_vrplib(
    text: str, source: str, *, customers: int | None = None, rounding: str | None = None
) -> Instance:
    """Make an instance of the depots and the first ``customers``. Stops have their node numbers as ids."""
    with blamed_on(source):
        data = _fields(text)
        size = _whole(data, "dimension", high=1_000_000)
        if "pickup_and_delivery" in data:
            data |= _pickups_and_deliveries(data, size)
        depots = _depots(data, size)
        others = [index for index in range(size) if index not in depots]
        others = others[: customers_kept(len(others), customers)]
        kept = np.array(sorted(depots + others))
        drawn = next((key for key in ("node_coord", "display_data") if key in data), None)
        points = _section(data, drawn, size, width=2)[kept] if drawn else None
        windows = _section(data, "time_window", size, width=2, default=(0, math.inf))
        names = {index: "depot" if len(depots) == 1 else f"depot {index + 1}" for index in depots}
        rounding = _rounding(data, rounding)
        fleet = _fleet(data, size, names, windows)
        timed = "time_window" in data or any(vehicle.max_duration is not None for vehicle in fleet)
        weights = _weights(data, size, kept, points, rounding)
        return Instance(
            name=str(data.get("name", "")),
            network=matrix_network(kept + 1, weights, points, rounding, timed=timed),
            depots=tuple(Depot(name, node=index + 1) for index, name in names.items()),
            stops=_stops(data, size, others, windows, fleet),
            vehicles=tuple(fleet),
        )


def _fields(text: str) -> dict[str, Any]:
    from vrplib.parse import parse_vrplib as parse

    # The package knows only two layouts of a matrix, and none that wraps its rows.
    matrix = _WEIGHT_SECTION.search(text)
    try:
        data: dict[str, Any] = parse(_WEIGHT_SECTION.sub("", text), compute_edge_weights=False)
        if matrix:
            data["weights"] = np.array((matrix[1] or "").split(), float)
    except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"this is not a well-formed VRPLIB file ({error})") from None
    _check_numbering(text)
    data["type"] = re.sub(r"\s.*|-", "", str(data.get("type", "CVRP")).upper())
    unknown = [key.upper() for key in data if key not in _KEYS]
    if data["type"] not in _TYPES | _TYPES_WITH_SECTIONS:
        unknown.insert(0, f"TYPE {data['type']}")
    if unknown:
        raise UnsupportedError(f"rnvrp does not support {', '.join(unknown)} in a VRPLIB file")
    if data["type"].startswith(_TYPES_WITH_PICKUPS) != ("pickup_and_delivery" in data):
        raise InputError("TYPE VRPSPD or VRPMPD and a PICKUP_AND_DELIVERY_SECTION need each other")
    if "pickup_and_delivery" in data:
        return data
    if data["type"].startswith("MT") and "vehicles_reload_depot" not in data:
        raise InputError(f"TYPE {data['type']} needs a VEHICLES_RELOAD_DEPOT_SECTION; is the file cut short?")
    if data["type"].startswith("SD") and "vehicles_allowed_clients" not in data:
        raise InputError("TYPE SDVRPTW needs a VEHICLES_ALLOWED_CLIENTS_SECTION; is the file cut short?")
    if "capacity" in data and "demand" not in data:
        raise InputError("there is a CAPACITY but no DEMAND_SECTION; is the file cut short?")
    if "TW" in data["type"] and "time_window" not in data:
        raise InputError(f"TYPE {data['type']} needs a TIME_WINDOW_SECTION; is the file cut short?")
    return data


def _check_numbering(text: str) -> None:
    """Refuse rows that are out of order, since the package drops their numbers unread."""
    parts = re.split(r"^[ \t]*(\w+_SECTION|EOF)\b.*", text, flags=re.MULTILINE)
    for name, rows in zip(parts[1::2], parts[2::2], strict=True):
        if name not in ("EDGE_WEIGHT_SECTION", "DEPOT_SECTION", "EOF"):
            numbers = [int(number) for number in re.findall(r"^[ \t]*(\d{1,9})", rows, re.MULTILINE)]
            if numbers != list(range(1, len(numbers) + 1)):
                raise InputError(f"the rows of {name} must be numbered 1, 2, 3 and so on, in order")


def _whole(data: dict[str, Any], key: str, *, high: int) -> int:
    if not isinstance(data.get(key), int) or not 1 <= data[key] <= high:
        raise InputError(f"{key.upper()} must be given as a whole number from 1 to {high:,}")
    return data[key]


def _section(data: dict[str, Any], key: str, rows: int, *, width: int | None = 1, default: Any = 0) -> Floats:
    """Return a section as a table. A single value, as in ``SERVICE_TIME: 10``, holds for every row."""
    try:
        table = np.array(data.get(key, [default] * rows), float)
        table = np.full((rows, 1), table) if table.ndim == 0 else table.reshape(len(table), -1)
    except (ValueError, OverflowError):
        table = np.empty((0, 0))
    if len(table) != rows or table.shape[1] != (width or table.shape[1]) or np.isnan(table).any():
        figures = f"{width} number(s)" if width else "its numbers"
        raise InputError(f"{key.upper()}_SECTION must have {rows:,} rows, each with an index and {figures}")
    return table


def _node_sets(data: dict[str, Any], key: str, rows: int, size: int) -> list[frozenset[int]]:
    """Return a section that lists any number of nodes for each vehicle. A single value holds for all."""
    given = data.get(key, [[]] * rows)
    listed = [np.ravel(row).tolist() for row in ([given] * rows if np.isscalar(given) else given)]
    if len(listed) != rows or not all(
        type(node) is int and 1 <= node <= size for row in listed for node in row
    ):
        raise InputError(
            f"{key.upper()}_SECTION must have {rows:,} rows, each with an index and nodes from 1 to {size:,}"
        )
    return [frozenset(node - 1 for node in row) for row in listed]


def _pickups_and_deliveries(data: dict[str, Any], size: int) -> dict[str, Any]:
    """Return the sections that LKH's holds side by side: demand, window, service, pickup and delivery."""
    table = _section(data, "pickup_and_delivery", size, width=6)
    sections = {"pickup": table[:, 4], "demand": table[:, 5]}
    if table[:, 3].any():
        sections["service_time"] = table[:, 3]
    if table[:, 1].any() or (table[:, 2] < _NEVER_IN_LKH).any():
        sections["time_window"] = table[:, 1:3]
    if twice := sorted(sections.keys() & data.keys()):
        raise InputError(f"{twice[0].upper()} is given both by itself and in PICKUP_AND_DELIVERY_SECTION")
    return sections


def _depots(data: dict[str, Any], size: int) -> list[int]:
    depots = np.ravel(data.get("depot", [0])).tolist()
    if not depots or not all(isinstance(index, int) and 0 <= index < size for index in depots):
        raise InputError(f"DEPOT_SECTION must list node numbers from 1 to {size:,}")
    return list(dict.fromkeys(depots))


def _rounding(data: dict[str, Any], given: str | None) -> str | None:
    """Return how Euclidean distances are rounded, or None for a matrix that the file lists."""
    kind = data.get("edge_weight_type", "EXPLICIT" if "weights" in data else "EUC_2D")
    if kind == "EXPLICIT":
        if given is not None:
            raise InputError("--rounding cannot be used with a matrix that the file lists")
        return None
    if kind not in _ROUNDING_OF:
        raise UnsupportedError(f"rnvrp does not support EDGE_WEIGHT_TYPE {kind}")
    if given is not None:
        return given
    rounding = _ROUNDING_OF[kind]
    if kind == "EUC_2D" and _KEYS_OF_EXACT_SETS & data.keys():
        rounding = "thousandths"
    elif kind == "EUC_2D" and "time_window" in data:
        rounding = "tenths"  # The other published results with windows follow Solomon's convention.
    _log.info("Distances are Euclidean, with --rounding %s", rounding)
    return rounding


def _weights(
    data: dict[str, Any], size: int, kept: Any, points: Floats | None, rounding: str | None
) -> Floats:
    if rounding is None:
        return _listed_matrix(data, size)[np.ix_(kept, kept)]
    if points is None:
        raise InputError(
            f"EDGE_WEIGHT_TYPE {data.get('edge_weight_type', 'EUC_2D')} needs a NODE_COORD_SECTION"
        )
    return euclidean(points, rounding)


def _listed_matrix(data: dict[str, Any], size: int) -> Floats:
    layout, weights = data.get("edge_weight_format", "FULL_MATRIX"), data.get("weights", ())
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise UnsupportedError(f"rnvrp does not support EDGE_WEIGHT_FORMAT {layout}")
    indices, diagonal = _TRIANGLES.get(layout, (None, 0))
    expected = size * size if indices is None else size * (size - 1 if diagonal else size + 1) // 2
    if len(weights) != expected:
        raise InputError(f"EDGE_WEIGHT_SECTION has {len(weights):,} figures, and {layout} needs {expected:,}")
    if indices is None:
        return np.reshape(weights, (size, size))
    matrix = np.zeros((size, size))
    rows, columns = indices(size, diagonal)
    matrix[rows, columns] = matrix[columns, rows] = weights
    return matrix


def _stops(
    data: dict[str, Any], size: int, indices: list[int], windows: Floats, fleet: dict[Vehicle, _Kind]
) -> tuple[Stop, ...]:
    demand = _section(data, "demand", size, width=None)
    service, prize, pickup, ready = (
        _section(data, key, size)[:, 0] for key in ("service_time", "prize", "pickup", "release_time")
    )
    return tuple(
        Stop(
            str(index + 1),
            node=index + 1,
            demand=tuple(demand[index]) if "demand" in data else (),
            pickup=(pickup[index],) if "pickup" in data else (),
            ready=ready[index],
            service=service[index],
            windows=(tuple(windows[index]),) if "time_window" in data else (),
            penalty=prize[index] or None,
            vehicles=_allowed(index, fleet) if "vehicles_allowed_clients" in data else frozenset(),
        )
        for index in indices
    )


def _allowed(index: int, fleet: dict[Vehicle, _Kind]) -> frozenset[str]:
    """Return the vehicle types that may serve a node, or none if all may."""
    allowed = frozenset(vehicle.id for vehicle, kind in fleet.items() if index in kind.clients)
    if not allowed:
        raise InputError(f"VEHICLES_ALLOWED_CLIENTS_SECTION lets no vehicle serve node {index + 1}")
    return allowed if len(allowed) < len(fleet) else frozenset()


def _fleet(data: dict[str, Any], size: int, depots: dict[int, str], windows: Floats) -> dict[Vehicle, _Kind]:
    """Return one type for all vehicles that are alike. With no VEHICLES, each depot has as many as needed."""
    counted = "vehicles" in data or data["type"].endswith("TSP")
    kinds = Counter(_each_vehicle(data, size, list(depots), counted=counted))
    if len(kinds) > MAX_VEHICLE_TYPES:
        raise InputError(f"there are {len(kinds):,} kinds of vehicle; the limit is {MAX_VEHICLE_TYPES:,}")
    # DISTANCE caps driving and service together. With no windows nobody waits, so it is a shift.
    duration = _section(data, "distance", 1)[0, 0] or math.inf
    if duration < math.inf and "time_window" in data:
        raise UnsupportedError("rnvrp does not support DISTANCE together with TIME_WINDOW_SECTION")
    return {
        Vehicle(
            "vehicle" if len(kinds) == 1 else f"vehicle {number}",
            count=count if counted else None,
            depot=depots[kind.home],
            returns=data["type"] != "OVRP",
            capacity=kind.capacity if "capacity" in data else (),
            shift=(windows[kind.home, 0], min(windows[kind.home, 1], duration)),
            fixed_cost=kind.fixed_cost,
            cost_per_km=1000 * kind.unit_cost if "vehicles_unit_distance_cost" in data else None,
            max_length=_limit(kind.max_length),
            max_duration=_limit(kind.max_duration),
            reload=_reload(kind, depots),
        ): kind
        for number, (kind, count) in enumerate(kinds.items(), 1)
    }


def _each_vehicle(data: dict[str, Any], size: int, depots: list[int], *, counted: bool) -> list[_Kind]:
    rows = _whole({"vehicles": 1} | data, "vehicles", high=MAX_VEHICLES) if counted else len(depots)
    if counted and len(depots) > 1 and "vehicles_depot" not in data:
        raise InputError("with VEHICLES and several depots, a VEHICLES_DEPOT_SECTION is needed")

    def column(key: str, default: float) -> list[float]:
        return _section(data, f"vehicles_{key}", rows, default=default)[:, 0].tolist()

    homes = depots * rows if counted else depots
    if "vehicles_depot" in data:
        homes = (_section(data, "vehicles_depot", rows)[:, 0] - 1).tolist()
    reloads = _node_sets(data, "vehicles_reload_depot", rows, size)
    for name, nodes in (("DEPOT", set(homes)), ("RELOAD_DEPOT", frozenset().union(*reloads))):
        if not nodes <= set(depots):
            raise InputError(f"VEHICLES_{name}_SECTION names a node that is no depot")
    if (
        any(reloads)
        and np.ndim(data.get("service_time", 0))
        and _section(data, "service_time", size)[depots].any()
    ):
        raise UnsupportedError("rnvrp does not support a SERVICE_TIME at a depot where vehicles reload")
    columns = (
        map(int, homes),
        map(tuple, _section(data, "capacity", rows, width=None).tolist()),
        column("fixed_cost", 0),
        column("unit_distance_cost", 1),
        column("max_distance", math.inf),
        column("max_duration", math.inf),
        reloads,
        column("max_reloads", math.inf),
        _node_sets(data, "vehicles_allowed_clients", rows, size),
    )
    return [_Kind._make(row) for row in zip(*columns, strict=True)]


def _reload(kind: _Kind, depots: dict[int, str]) -> Reload | None:
    if not kind.reload_depots:
        return None
    most: Any = _limit(kind.max_reloads)  # The reload refuses a fraction.
    return Reload(
        depots=tuple(depots[node] for node in kind.reload_depots),
        max=int(most) if most is not None and most.is_integer() else most,
    )


def _limit(figure: float) -> float | None:
    return None if figure == math.inf else figure
