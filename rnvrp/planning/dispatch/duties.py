"""What is left of each route, as a vehicle that the solver can plan for, and joining the two again."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Route
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.steering import Underway
from rnvrp.model.vehicle import Vehicle, with_limits_spent
from rnvrp.model.working_day import Break
from rnvrp.network.places import Place
from rnvrp.network.snapping import SnapRequest, snap
from rnvrp.planning.dispatch.calls import NOWHERE, Call, Timing, first_moment_after
from rnvrp.planning.dispatch.history import History
from rnvrp.planning.dispatch.parts import single, unused_id
from rnvrp.verify.visits import Load

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Duty:
    """A route of the earlier plan, cut in two at the moment when its vehicle is next free.

    Attributes
    ----------
    facts
        The calls that stay.
    vehicle, calls
        The vehicle for the rest of the day, or None if it can do no more, and what it had still to do.
    stand
        Where it is next free, if that is no depot of the instance.
    inbound
        Its drive to a depot where it has not begun to load. It may reload there, or end its route.
    aboard, riding
        The stops whose goods from a depot it carries, and those to which it carries a shipment.
    """

    history: History
    facts: tuple[Call, ...] = ()
    vehicle: Vehicle | None = None
    calls: tuple[str, ...] = ()
    underway: Underway | None = None
    stand: tuple[Depot, Place | None] | None = None
    inbound: Call | None = None
    aboard: frozenset[str] = frozenset()
    riding: frozenset[str] = frozenset()
    dropped: bool = False

    def route(self, rest: Route | None, now: float) -> Route:
        """Return the route of the whole day. A vehicle that never leaves gets an empty one."""
        history, facts = self.history, list(self.facts)
        name, aboard = history.route.vehicle, set(self.aboard)
        if facts and facts[-1].visit.kind == "reload" and facts[-1].visit.start > now:
            # That trip was settled with its reload, but is not on board yet.
            trip = takewhile(
                lambda call: call.visit.kind == "stop", history.planned[facts[-1].position + 1 :]
            )
            aboard -= {call.visit.stop for call in trip} - set(history.route.on_board)
        if history.departure is None:
            return (
                replace(rest, vehicle=name)
                if rest
                else Route(vehicle=name, departure=now, visits=(), legs=(NOWHERE,), dropped=self.dropped)
            )
        visits, legs = list(rest.visits if rest else ()), list(rest.legs if rest else (NOWHERE,))
        breaks = rest.breaks if rest and (visits or (legs[0].time and self.inbound is None)) else ()
        if self.inbound is not None:
            legs[0] = self.inbound.leg
            visits[:1] = [replace(visit, arrival=self.inbound.visit.arrival) for visit in visits[:1]]
        elif rest is not None and (visits or legs[0].time):
            facts[-1] = facts[-1].until(rest.departure)
        return Route(
            vehicle=name,
            departure=history.departure,
            visits=(*(call.visit for call in facts), *visits),
            legs=(*(call.leg for call in facts), *legs),
            breaks=(*(taken for call in facts for taken in call.breaks), *breaks),
            on_board=tuple(sorted(aboard)),
            dropped=self.dropped,
        )


def dropped_duty(instance: Instance, history: History, now: float) -> Duty:
    """Return the day of a vehicle that has dropped out: it ends at the last call whose work had started."""
    made = list(takewhile(lambda call: call.visit.start <= now, history.calls))
    home = made.pop() if made and made[-1].home else None
    facts = tuple(replace(call, breaks=tuple(r for r in call.breaks if r.start <= now)) for call in made)
    aboard, riding = _loaded(instance, history, facts), frozenset(_riding(instance, facts))
    return Duty(history=history, facts=facts, inbound=home, aboard=aboard, riding=riding, dropped=True)


def duty_of(instance: Instance, history: History, now: float) -> Duty:
    """Return the day of a vehicle that is still in service."""
    real = history.vehicle
    assert real is not None
    known = {site.id for site in instance.sites}
    ahead = [call for call in history.ahead if call.visit.stop in known]
    calls = tuple(call.visit.stop for call in ahead if call.visit.kind == "stop" or real.reload)
    if history.departure is None or not history.calls:
        free = max(first_moment_after(now), history.held_until)
        vehicle = from_then_on(instance, single(instance, real, history.number), free)
        return Duty(history=replace(history, departure=None), vehicle=vehicle, calls=calls)
    timing, (*before, last) = Timing(instance, real), history.calls
    if last.home or _may_load_anew(instance, real, last, now):
        return _at_depot(instance, history, calls, now)
    if ahead or real.returns or last.leaves > now:
        last = timing.brought_up_to_date(last, before, now)
    facts, free = (*before, last), max(last.leaves, first_moment_after(now))
    stand = _stand(instance, history, facts)
    duty = _under_way(instance, history, facts, stand[0].id, last.leaves, free)
    return replace(duty, calls=calls, stand=stand)


def from_then_on(
    instance: Instance,
    vehicle: Vehicle,
    free: float,
    departure: float | None = None,
    breaks: Sequence[Break] | None = None,
) -> Vehicle | None:
    """Return a vehicle that cannot drive before some time, or None if one that has not left is too late."""
    opens, closes = (max(vehicle.shift[0], free) if departure is None else free), vehicle.shift[1]
    kept: list[Break] = []
    for rule in vehicle.breaks if breaks is None else breaks:
        if _fits(rule, opens, closes):
            kept.append(rule)
        elif rule.span[1] >= opens and rule.is_owed(opens if departure is None else departure, math.inf):
            # It is too late to take it, so the route must end before it is owed.
            closes = min(closes, opens if rule.always else rule.span[1] + instance.margin)
    if closes <= opens and departure is None:
        return None
    closes = max(opens, closes)
    return replace(
        vehicle, shift=(opens, closes), breaks=tuple(rule for rule in kept if _fits(rule, opens, closes))
    )


def has_goods(stop: Stop) -> bool:
    """Tell whether something must be brought to a stop from a depot."""
    return any(stop.demand) or stop.ready > 0


def _total(loads: Iterable[Load]) -> Load:
    """Add up loads, of which some may be empty."""
    return tuple(map(math.fsum, zip(*filter(None, loads), strict=True)))


def _loaded(instance: Instance, history: History, facts: Sequence[Call]) -> frozenset[str]:
    """Return the stops still to serve whose goods went on board at a loading among some facts."""
    if history.departure is None:
        return frozenset()
    stops = {stop.id: stop for stop in instance.stops}
    loadings = {call.position: call.visit.end for call in facts if call.visit.kind == "reload"}
    loaded: dict[str, float] = {}
    loaded_at: float | None = history.departure
    for call in history.planned:
        if call.visit.kind == "reload":
            loaded_at = loadings.get(call.position)
        elif loaded_at is not None:
            loaded[call.visit.stop] = loaded_at
    loaded |= dict.fromkeys(history.route.on_board, max([history.departure, *loadings.values()]))
    done = {call.visit.stop for call in facts} | (history.done_by_all - set(history.served))
    return frozenset(
        name
        for name, time in loaded.items()
        if name in stops and name not in done and has_goods(stops[name]) and stops[name].ready <= time + 1e-3
    )


def _riding(instance: Instance, facts: Sequence[Call]) -> dict[str, Load]:
    """Return the amount of each shipment that some calls collect and do not deliver, by its delivery."""
    served = {call.visit.stop for call in facts}
    return {
        s.delivery: s.amount for s in instance.shipments if s.pickup in served and s.delivery not in served
    }


def _may_load_anew(instance: Instance, vehicle: Vehicle, call: Call, now: float) -> bool:
    """Tell whether a call is a reload that has not started, at a depot where the route could end."""
    end = instance.end_of(vehicle)
    untouched = call.visit.start > now and all(rest.start > now for rest in call.breaks)
    return (
        untouched
        and end in instance.reload_depots_of(vehicle)
        and end is not None
        and end.id == call.visit.stop
    )


def _at_depot(instance: Instance, history: History, calls: tuple[str, ...], now: float) -> Duty:
    """Return the day of a vehicle that is back at its depot, or on its way there."""
    *facts, inbound = history.calls
    depot, arrival = inbound.visit.stop, inbound.visit.arrival
    duty = _under_way(instance, history, facts, depot, arrival, max(arrival, first_moment_after(now)))
    assert duty.vehicle is not None
    assert duty.underway is not None
    if depot not in [each.id for each in instance.reload_depots_of(duty.vehicle)]:
        return replace(duty, inbound=inbound, vehicle=None, underway=None)
    underway = replace(duty.underway, at_depot=True)
    return replace(duty, inbound=inbound, calls=(depot, *calls) if calls else (), underway=underway)


def _under_way(
    instance: Instance, history: History, facts: Sequence[Call], start: str, done: float, free: float
) -> Duty:
    """Return the day of a vehicle that is ``done`` with its facts, and leaves a depot when ``free``."""
    real, departure = history.vehicle, history.departure
    assert real is not None
    assert departure is not None
    stops = {stop.id: stop for stop in instance.stops}
    trip = takewhile(lambda call: call.visit.kind == "stop", reversed(facts))
    collected = _total(stop.pickup for call in trip if (stop := stops.get(call.visit.stop)))
    riding = _riding(instance, facts)
    aboard = _what_fits(
        instance, history, _loaded(instance, history, facts), _total([collected, *riding.values()])
    )
    vehicle = _what_is_left(instance, history, facts)
    breaks = Timing(instance, real).breaks_left([rest for call in facts for rest in call.breaks])
    underway = Underway(
        departure=departure,
        on_board=aboard,
        riding=riding,
        collected=collected,
        recall_cost=_pay(real, departure, done, free),
    )
    return Duty(
        history=history,
        facts=tuple(facts),
        vehicle=from_then_on(instance, replace(vehicle, start=start), free, departure, breaks),
        underway=underway,
        aboard=aboard,
        riding=frozenset(riding),
    )


def _what_fits(instance: Instance, history: History, loaded: frozenset[str], other: Load) -> frozenset[str]:
    """Return the stops on board, less those whose orders have outgrown what the vehicle can have loaded."""
    assert history.vehicle is not None
    if not (history.vehicle.capacity and instance.dimensions):
        return loaded
    room = np.array(history.vehicle.capacity) - (other or 0.0) + 1e-9
    if (room < 0).any():
        raise InputError(f"route {history.number} has collected more than {history.vehicle.id!r} can carry")
    kept = set()
    for stop in sorted((stop for stop in instance.stops if stop.id in loaded), key=lambda stop: stop.demand):
        if ((left := room - (stop.demand or 0.0)) >= 0).all():
            kept.add(stop.id)
            room = left
        else:
            _log.warning(
                "The goods of %s do not fit on route %d: they count as not loaded.",
                stop.label,
                history.number,
            )
    return frozenset(kept)


def _what_is_left(instance: Instance, history: History, facts: Sequence[Call]) -> Vehicle:
    """Return a route's vehicle with what it has not used up of its limits."""
    real = history.vehicle
    assert real is not None
    stops = {stop.id: stop for stop in instance.stops}
    served = [stops[call.visit.stop] for call in facts if call.visit.stop in stops]
    left = with_limits_spent(
        single(instance, real, history.number),
        metres=math.fsum(call.leg.length for call in history.calls),
        stops=len(served),
        reloads=sum(call.visit.kind == "reload" for call in facts),
    )
    done = served and served[-1].position == "last"
    return replace(left, from_first_stop=False, max_stops=0 if done else left.max_stops)


def _stand(instance: Instance, history: History, facts: Sequence[Call]) -> tuple[Depot, Place | None]:
    """Return a depot for the place of the last call. A cancelled stop's is the last node on the way there."""
    assert history.vehicle is not None
    network, home = instance.network_of(history.vehicle), instance.start_of(history.vehicle)
    sites = {
        site.id: (site, place) for site, place in zip(instance.sites, instance.places[network], strict=True)
    }
    name = unused_id(f"where route {history.number} is", sites)
    stand = Depot(name, node=name)
    for call in reversed(facts):
        site, place = sites.get(call.visit.stop, (None, None))
        if isinstance(site, Stop) and place is not None and call is facts[-1]:
            # With the stop's door, the vehicle does not park again for another stop there.
            return Depot(name, node=site.node, lat=site.lat, lon=site.lon), place
        if place is not None:
            return stand, place
        base = SnapRequest(
            (home.lat or 0.0, home.lon or 0.0) if home.node is None else home.node, is_base=True
        )
        for node in reversed(call.leg.nodes):
            found = snap(network, [SnapRequest(node, is_stop=True), base], max_distance=instance.max_snap)[0]
            if isinstance(found, Place):
                return stand, found
    return stand, sites[home.id][1]


def _fits(rule: Break, opens: float, closes: float) -> bool:
    return any(max(first, opens) <= min(last, closes - rule.duration) for first, last in rule.windows)


def _pay(vehicle: Vehicle, departure: float, since: float, until: float) -> float:
    """Return the wage and overtime for a part of a working day."""
    pay = (vehicle.wage_per_hour or 0.0) * (until - since)
    if vehicle.overtime is not None:
        pay += vehicle.overtime.per_hour * max(until - max(since, departure + vehicle.overtime.after), 0.0)
    return pay / 3600
