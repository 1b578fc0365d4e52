"""Which way a vehicle faces at each stop, and where it turns round though it may not."""

from collections.abc import Iterator
from typing import NamedTuple

from rnvrp.model.instance import Instance
from rnvrp.network.restrictions import road_name
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.violations import Violation
from rnvrp.verify.visits import DrivenVisit


class Halt(NamedTuple):
    """The visits between which a vehicle does not move, and the arcs before and after them, or -1."""

    visits: tuple[DrivenVisit, ...]
    arrival: int
    departure: int


def halts(route: DrivenRoute) -> Iterator[Halt]:
    """Yield the places at which a route stands still."""
    visits: list[DrivenVisit] = []
    arrival = -1
    for leg, visit in zip(route.legs, (*route.visits, None), strict=True):
        arcs = [step.stretch.arc for step in leg.steps if step.length] or [-1]
        if leg.length or visit is None:
            if visits:
                yield Halt(tuple(visits), arrival, arcs[0])
            visits, arrival = [], arcs[-1]
        if visit is not None:
            visits.append(visit)


def banned_turns(instance: Instance, route: DrivenRoute) -> Iterator[Halt]:
    """Yield the halts at which a vehicle turns round, and none of whose stops allows that."""
    network = route.legs[0].network
    if not network.no_turning:
        return
    bound = instance.layout.heading_options.get(instance.network_of(route.vehicle), {})
    names = {instance.stops[index].id for index in bound}
    for halt in halts(route):
        turns = halt.arrival >= 0 and halt.departure == network.reverse[halt.arrival] >= 0
        stops = [visit.stop.id for visit in halt.visits]
        if turns and all(stop in names and instance.headings.get(stop) != "any" for stop in stops):
            yield halt


def check_turning(instance: Instance, route: DrivenRoute) -> Iterator[Violation]:
    """Report the stops at which a vehicle turns round in mid-street though its profile bans that."""
    for halt in banned_turns(instance, route):
        visit = halt.visits[-1]
        if not visit.begun:
            road = road_name(route.legs[0].network, halt.arrival)
            text = f"the vehicle turns round at {visit.label}, which is not allowed on {road}"
            yield Violation("turn", text, route=route.index, stop=visit.stop.id)
