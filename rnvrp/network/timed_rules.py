"""What a network's timed rules bar on a given day."""

import datetime as dt
import math
from functools import lru_cache

import numpy as np

from rnvrp.core.spans import Span, gaps, shared, united
from rnvrp.core.units import DAY
from rnvrp.network.hours import hours_on
from rnvrp.network.restrictions import Restriction, restrict
from rnvrp.network.roads import Access, ArcFlag, RoadNetwork, Schedule


def restrictions_on(network: RoadNetwork, day: dt.date | None, until: float) -> list[Restriction]:
    """Return what the map bars from the start of a day until the midnight after a moment, in seconds.

    With no ``day`` it is an ordinary Tuesday. Whatever is in doubt is barred.
    """
    found = []
    days = max(math.ceil(until / DAY), 1)
    where = None
    if network.timed and network.geographic:
        node = network.tail[network.arc_count // 2]
        where = network.lat.item(node), network.lon.item(node)
    for cause, schedule, listed, turns, slowdown in network.timed:
        closed, local = _barred(schedule, day, days, where)
        arcs = np.array(listed, np.int64)
        if closed and slowdown:
            found.append(Restriction(cause=cause, hours=closed, slowed=arcs, slowdown=slowdown))
        elif closed:
            found.append(
                Restriction(cause=cause, hours=closed, arcs=arcs[:0] if turns else arcs, turns=turns)
            )
        if local and (network.flags[arcs] & ArcFlag.LOCAL == 0).any():
            found.append(Restriction(cause=cause, hours=local, arcs=arcs, local=True))
    return found


def roads_during(network: RoadNetwork, span: Span = (0.0, DAY), day: dt.date | None = None) -> RoadNetwork:
    """Return the roads that no timed rule bars at any moment of a span."""
    return restrict(network, [r for r in restrictions_on(network, day, span[1]) if shared(r.hours, [span])])


@lru_cache(maxsize=4096)
def _barred(
    schedule: Schedule, day: dt.date | None, days: int, where: tuple[float, float] | None
) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    """Return when a schedule may close a road, and when it may make it local."""
    whole = (0.0, float(days * DAY))
    undecided: tuple[Span, ...] = (whole,)
    spans: dict[Access, list[Span]] = {access: [] for access in Access}
    for clause in schedule:
        possible, certain = undecided, undecided if clause.certain else ()
        for text in clause.hours:
            hours = hours_on(text, day, days, where)
            possible, certain = shared(possible, hours.possible), shared(certain, hours.certain)
        spans[clause.access] += possible
        undecided = shared(undecided, gaps(certain, whole))
    return united(spans[Access.CLOSED]), united(spans[Access.LOCAL])
