"""Which way a vehicle stands at each stop of a driven route, and how long it turns round there."""

from collections.abc import Iterable

from rnvrp.model.instance import Instance
from rnvrp.model.placing import facing_of
from rnvrp.verify.driven import DrivenRoute


def turning_at(route: DrivenRoute, number: int) -> tuple[float, float]:
    """Return the seconds of turning round on arrival at one of a route's visits, and on leaving it."""
    arriving, leaving = route.legs[number].steps[1:][-1:], route.legs[number + 1].steps[:1]
    before, after = (sum(step.time for step in steps if step.turning) for steps in (arriving, leaving))
    return before, after


def far_side(instance: Instance, routes: Iterable[DrivenRoute]) -> tuple[str, ...]:
    """Return the stops that lie across the road from the vehicle. Those under way stay as planned."""
    planned, far = facing_of(instance), []
    for route in routes:
        stances = instance.layout.stances.get(instance.network_of(route.vehicle), {})
        for visit, into, out in zip(route.visits, route.legs, route.legs[1:], strict=False):
            own, steps = stances.get(visit.stop.id), into.steps[-1:] or out.steps[:1]
            if own is None or not own.has_choice:
                continue
            if visit.begun or not steps:
                across = planned.get(visit.stop.id) == "far"
            else:
                across = (steps[0].stretch.arc == own.spots[1].arc) != steps[0].turning
            far += [visit.stop.id] * across
    return tuple(sorted(far))
