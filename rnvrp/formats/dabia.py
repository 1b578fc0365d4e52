"""Dabia, Ropke, van Woensel and de Kok's (2013) instances with traffic, in Lera-Romero's JSON."""

import json
from dataclasses import replace
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.core.json_text import Repeated
from rnvrp.formats.matrices import customers_kept, matrix_network
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import ArcTexts, RoadNetwork

_ONE_A_SECOND: Final = 3600.0
"""The wage at which a plan's cost is its total duration."""


def is_dabia(document: Any) -> bool:
    """Tell whether a JSON document is such an instance."""
    return isinstance(document, dict) and not {"cluster_speeds", "speed_zones"}.isdisjoint(document)


def parse_dabia(document: dict[str, Any], source: str, *, customers: int | None = None) -> Instance:
    """Make an instance of the depot and the first ``customers``, whose cost is the total duration.

    The file's last node repeats the depot. Each leg is direct, and has the class ``cluster_N``.
    """
    with blamed_on(source):
        demands = _figures(document, "demands", None)
        nodes = len(demands)
        kept = customers_kept(nodes - 2, customers)
        if (document.get("start_depot", 0), document.get("end_depot", nodes - 1)) != (0, nodes - 1):
            raise InputError("start_depot and end_depot must be the first node and the last")
        windows = _figures(document, "time_windows", nodes, 2).tolist()
        services = _figures(document, "service_times", nodes).tolist()
        if services[0]:
            raise InputError("service_times: the depot's must be 0")
        stops = tuple(
            Stop(
                str(node),
                node=node,
                demand=(float(demands[node]),),
                service=services[node],
                windows=(tuple(windows[node]),),
            )
            for node in range(1, kept + 1)
        )
        opens, closes = _figures(document, "horizon", 2).tolist()
        count: Any = float(_figures(document, "vehicle_count"))  # The vehicle refuses a fraction.
        vehicle = Vehicle(
            "vehicle",
            count=count,
            capacity=(float(_figures(document, "capacity")),),
            shift=(max(opens, windows[0][0]), min(closes, windows[-1][1])),
            wage_per_hour=_ONE_A_SECOND,
        )
        traffic, name = _traffic(document), document.get("instance_name")
        return Instance(
            name=name if isinstance(name, str) else "",
            network=_network(document, nodes, kept, tuple(traffic.factors)),
            depots=(Depot("depot", node=0),),
            stops=stops,
            vehicles=(vehicle,),
            traffic=traffic,
        )


def _traffic(document: dict[str, Any]) -> Traffic:
    zones = _figures(document, "speed_zones", None, 2)
    if (zones[1:, 0] != zones[:-1, 1]).any():
        raise InputError("speed_zones: each must start where the one before it ends")
    speeds = _figures(document, "cluster_speeds", None, len(zones))
    factors = {f"cluster_{number}": tuple(row) for number, row in enumerate(speeds.tolist())}
    return Traffic(changes=tuple(zones[1:, 0].tolist()), factors=factors, name="Dabia et al.")


def _network(document: dict[str, Any], nodes: int, kept: int, classes: tuple[str, ...]) -> RoadNetwork:
    def legs(key: str) -> Floats:
        """Return a matrix with one node for the depot, which is left as the first and reached as the last."""
        return _figures(document, key, nodes, nodes)[: kept + 1, [nodes - 1, *range(1, kept + 1)]]

    network = matrix_network(np.arange(kept + 1), legs("distances"), None)
    clusters = legs("clusters")[network.tail, network.head]
    if not np.isin(clusters, np.arange(len(classes))).all():
        raise InputError(f"clusters: each must be a row of cluster_speeds, from 0 to {len(classes) - 1}")
    return replace(network, road_class=ArcTexts(clusters.astype(np.int32), classes))


def _figures(document: dict[str, Any], key: str, *shape: int | None) -> Floats:
    """Return a number, a list or a table of a given shape, in which None is any size."""
    if key not in document:
        raise InputError(f"the key {key!r} is missing")
    if isinstance(document[key], Repeated):
        raise InputError(f"the key {key!r} is given more than once")
    try:
        figures = np.array(document[key])
    except ValueError:  # The rows differ in length.
        figures = np.array(None)
    fits = figures.ndim == len(shape) and all(
        size in (None, found) for size, found in zip(shape, figures.shape, strict=True)
    )
    if not fits or figures.dtype.kind not in "iuf" or not np.isfinite(figures).all():
        sizes = [f"{size} " if size else "" for size in shape]
        expected = ("a number", "a list of {}numbers", "{}rows of {}numbers")[len(shape)].format(*sizes)
        raise InputError(f"{key}: must be {expected}{_first_stray(document[key]) if fits else ''}")
    return figures.astype(float)


def _first_stray(figures: Any) -> str:
    """Say where a list or a table first has something other than a finite number."""
    for position, value in np.ndenumerate(np.array(figures, object)):
        if position and (type(value) not in (int, float) or not np.isfinite(np.float64(str(value)))):
            return f", but has {json.dumps(value, default=str)[:40]} at {list(position)}"
    return ""
