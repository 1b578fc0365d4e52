"""Driving the legs of a route, and checking them against the roads."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rnvrp.model.plan import Leg, Route
from rnvrp.model.sites import Site
from rnvrp.network.places import Place
from rnvrp.network.restrictions import road_name
from rnvrp.verify.roadbook import Roadbook
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.violations import LENGTH_TOLERANCE, TIME_TOLERANCE, Fault, Violation, figure
from rnvrp.verify.visits import DrivenLeg
from rnvrp.verify.walk import TURNS_ROUND, Reading, Stance, Walk


class LegEnd(NamedTuple):
    """A site and where it lies. One that is not ``known`` has been cancelled, and its position is lost.

    ``turning`` is the seconds that turning round takes there, or infinity where it is banned.
    """

    site: Site
    place: Place | None
    known: bool
    turning: float = 0.0


class _Account(NamedTuple):
    """A reading of each leg so far, or None for a leg that has none, with all that is wrong with it."""

    faults: int = 0
    error: float = 0.0
    legs: tuple[tuple[Reading | None, tuple[Fault, ...]], ...] = ()

    def then(self, reading: Reading | None, faults: tuple[Fault, ...], error: float = 0.0) -> "_Account":
        return _Account(self.faults + len(faults), self.error + error, (*self.legs, (reading, faults)))

    def rank(self) -> tuple[int, float]:
        return self.faults, self.error


def drive_legs(
    book: Roadbook,
    speeds: Speeds,
    route: Route,
    calls: Sequence[LegEnd],
    departures: Sequence[float],
    index: int,
    *,
    now: float,
    stands: bool,
) -> tuple[list[DrivenLeg], list[Violation]]:
    """Drive from each call to the next, leaving at the times that the plan states.

    The heading is carried through a stop, and so may a banned sequence be. So legs cannot be read one by one:
    the best account of the route is kept for each way in which the vehicle may stand at the latest stop.
    If the vehicle ``stands`` at its first stop, the first leg is empty.
    """
    accounts = {Stance(): _Account()}
    for number, leg in enumerate(route.legs):
        ends, departure = calls[number : number + 2], departures[number]
        best = min(accounts.values(), key=_Account.rank)
        if len(ends) == 1 or (stands and number == 0):
            accounts = {Stance(): best.then(None, _faults_of_empty_leg(route, number))}
        elif departure <= now or not all(end.known for end in ends):
            accounts = {Stance(): best.then(*_as_stated(book, speeds, leg, ends, departure, now))}
        else:
            accounts = _extend(accounts, book, speeds, leg, ends, departure)
    account = min(accounts.values(), key=_Account.rank)

    legs, violations = [], []
    for number, (reading, faults) in enumerate(account.legs):
        ends, stated, departure = calls[number : number + 2], route.legs[number], departures[number]
        origin, target = ends[0].site, ends[1].site if len(ends) > 1 else None
        steps = () if reading is None else reading.steps()
        length, time, free_flow = stated.length, stated.time, stated.time
        if reading is not None and all(end.known for end in ends):
            free_flow = round(sum(step.free_flow for step in steps), 6)
            if departure > now:
                length, time = round(reading.length, 6), round(reading.clock - departure, 6)
        legs.append(
            DrivenLeg(
                origin=origin,
                target=target,
                network=book.network,
                steps=steps,
                departure=departure,
                length=length,
                time=time,
                free_flow_time=free_flow,
                begun=departure <= now,
            )
        )
        if TURNS_ROUND in faults:
            road = road_name(book.network, steps[0].stretch.arc)
            text = f"the vehicle turns round at stop {origin.id!r}, which is not allowed on {road}"
            violations.append(Violation("turn", text, route=index, stop=origin.id))
        name = f"the leg from {origin.id!r}" + ("" if target is None else f" to {target.id!r}")
        violations += [
            Violation(kind, f"{name} {text}", route=index, stop=(target or origin).id)
            for kind, text in faults
            if (kind, text) != TURNS_ROUND
        ]
    return legs, violations


def is_empty(route: Route, number: int) -> bool:
    """Tell whether a route's first or last leg does not move. It may name the node where the vehicle is."""
    leg = route.legs[number]
    standing: tuple[object, ...] = ()
    if route.visits:
        standing = tuple(route.legs[1].nodes[:1] if number == 0 else route.legs[-2].nodes[-1:])
    lone = len(leg.nodes) == 1 and not standing and bool(route.visits)
    return leg.length == 0 and leg.time == 0 and (lone or tuple(leg.nodes) in ((), standing))


def _as_stated(
    book: Roadbook, speeds: Speeds, leg: Leg, ends: Sequence[LegEnd], departure: float, now: float
) -> tuple[Reading | None, tuple[Fault, ...]]:
    """Trace a leg that is a fact, or that leaves a cancelled stop, as far as it can be traced.

    An end whose position is lost is replaced by the leg's nearest junction.
    """
    ids = list(leg.nodes)
    places = []
    for call, side in zip(ends, (0, -1), strict=True):
        place = call.place
        while place is None and ids:
            if (node := book.network.find_node(ids[side])) is None:
                ids.pop(side)
            else:
                place = Place(node, (), math.nan, math.nan)
        if place is None:
            return None, ()
        places.append(place)

    def misfit(one: Reading) -> tuple[int, float, bool, float]:
        over = one.clock - departure - leg.time
        return len(one.faults), abs(one.length - leg.length), over > TIME_TOLERANCE, abs(over)

    walk = Walk(book, speeds, ids, places[1], [end.turning for end in ends])
    reading = min(walk.readings(places[0], Stance(), departure), key=misfit, default=None)
    if departure <= now:
        return reading, ()
    if reading is None:
        return None, (("road", walk.dead_end()),)
    # The part that is lost can only add to the figures.
    length, time = max(reading.length, leg.length), max(reading.clock - departure, leg.time)
    return reading, (*reading.faults, *_wrong_figures(leg, length, time if speeds.constant else leg.time))


def _extend(
    accounts: dict[Stance, _Account],
    book: Roadbook,
    speeds: Speeds,
    leg: Leg,
    ends: Sequence[LegEnd],
    departure: float,
) -> dict[Stance, _Account]:
    """Add one leg to the accounts of a route."""
    origin, target = (end.place for end in ends)
    best = min(accounts.values(), key=_Account.rank)
    if origin is None or target is None:
        lost = next(end.site for end in ends if end.place is None)
        return {Stance(): best.then(None, (("road", f"cannot be driven: {lost.id!r} has no road near it"),))}
    walk = Walk(book, speeds, leg.nodes, target, [end.turning for end in ends])
    extended: dict[Stance, _Account] = {}
    for stance, account in accounts.items():
        for reading in walk.readings(origin, stance, departure):
            length, time = reading.length, reading.clock - departure
            faults = (*reading.faults, *_wrong_figures(leg, length, time))
            longer = account.then(reading, faults, abs(length - leg.length) + abs(time - leg.time))
            matters = (reading.recent or ends[1].turning) and target.spots
            arrived = Stance(reading.arc, reading.recent) if matters else Stance()
            if arrived not in extended or longer.rank() < extended[arrived].rank():
                extended[arrived] = longer
    return extended or {Stance(): best.then(None, (("road", walk.dead_end()),))}


def _wrong_figures(leg: Leg, length: float, time: float) -> Iterator[Fault]:
    if abs(length - leg.length) > LENGTH_TOLERANCE:
        yield "length", f"is {figure(length)} m long, not {figure(leg.length)} m"
    if abs(time - leg.time) > TIME_TOLERANCE:
        yield "time", f"takes {figure(time)} s, not {figure(leg.time)} s"


def _faults_of_empty_leg(route: Route, number: int) -> tuple[Fault, ...]:
    if is_empty(route, number):
        return ()
    leg = route.legs[number]
    why = "does not return" if number == len(route.visits) else "starts at its first stop"
    why = "has dropped out" if route.dropped and number == len(route.visits) else why
    holds = f"{len(leg.nodes):,} nodes, {figure(leg.length)} m and {figure(leg.time)} s"
    return (("road", f"must be empty, as {route.vehicle!r} {why}, but it has {holds}"),)
