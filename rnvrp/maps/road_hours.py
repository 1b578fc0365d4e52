"""The roads that are closed during the shifts, as a page holds them."""

import math
from collections import defaultdict
from typing import Any

from rnvrp.core.spans import gaps, shared
from rnvrp.core.units import DAY
from rnvrp.maps.lines import LineTable
from rnvrp.model.instance import Instance
from rnvrp.model.shift_roads import crews_of, span_of
from rnvrp.network.places import Stretch
from rnvrp.network.restrictions import Restriction, hours_text, road_name


def road_hours_data(instance: Instance, lines: LineTable) -> list[dict[str, Any]]:
    """Return the restricted roads with their names and lines, grouped by what holds on them."""
    groups: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for crew in crews_of(instance, instance.restrictions):
        network = crew.roads.opened
        spans = [span_of(instance, vehicle) for vehicle in crew.vehicles] if crew.restrictions else []
        days = [(start // DAY * DAY, math.ceil(end / DAY) * DAY) for start, end in spans]
        for rule in crew.restrictions:
            arcs = set(rule.arcs.tolist())
            words = _words(rule, min(days)[0], max(end for _, end in days))
            for arc in sorted(arcs):
                opposite = network.reverse.item(arc)
                if opposite not in arcs or opposite > arc:
                    one_way = " (one direction)" * (opposite >= 0 and opposite not in arcs)
                    groups[words][lines.add(network, [Stretch(arc)])] = road_name(network, arc) + one_way
    return [
        {"kind": kind, "text": text, "lines": list(roads), "names": list(roads.values())}
        for (kind, text), roads in sorted(groups.items())
    ]


def _words(rule: Restriction, first: float, last: float) -> tuple[str, str]:
    barred, free = shared(rule.hours, [(first, last)]), gaps(rule.hours, (first, last))
    if rule.local:
        return "local", f"Local access only {hours_text(barred) if free else 'all day'}"
    if not free:
        return "closed", "Closed all day"
    if rule.is_closure or len(barred) < len(free):
        return "hours", f"Closed {hours_text(barred)}"
    return "hours", f"Open {hours_text(free)}"
