"""Driving one route of a plan, as the plan states it."""

import math
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any, Final

from rnvrp.model.instance import Instance
from rnvrp.model.plan import Route, Visit
from rnvrp.model.sites import Depot, Site, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.verify.breaks import locate_breaks
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.legs import LegEnd, drive_legs, is_empty
from rnvrp.verify.loads import handlings, loadings
from rnvrp.verify.roadbook import Roadbook
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.violations import Violation
from rnvrp.verify.visits import DrivenStop, DrivenVisit, window_at

_LARGEST_FIGURE: Final = 1e18


class Driver:
    """Drives the routes of one instance. What has begun by ``now`` is taken as it is stated."""

    def __init__(self, instance: Instance, now: float = -math.inf) -> None:
        self._instance = instance
        self._now = now
        self._vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
        self._stops = {stop.id: stop for stop in instance.stops}
        self._depots = {depot.id: depot for depot in instance.depots}
        self._site_index = {site.id: index for index, site in enumerate(instance.sites)}
        self._books = {network: Roadbook(network) for network in instance.networks}
        self._speeds = {network: Speeds(network, instance.traffic) for network in instance.networks}

    def unreadable(self, route: Route, index: int) -> Iterator[Violation]:
        """Report what keeps a route from being driven at all."""
        malformed = list(_malformed(route, index))
        begun = [False] * (len(route.visits) + 1)
        if not malformed:
            begun = [departure <= self._now for departure in _departures(route, index)]
        settled = all(begun[: len(route.visits) or 1])
        if route.dropped and not settled and not malformed:
            yield Violation("vehicle", f"{route.vehicle!r} has dropped out, yet has work ahead", route=index)
        elif route.vehicle not in self._vehicles and not settled:
            yield Violation("vehicle", f"the instance has no vehicle {route.vehicle!r}", route=index)
        for visit, is_fact in zip(route.visits, begun, strict=False):
            if visit.kind == "reload" and visit.stop not in self._depots:
                text = f"the instance has no depot {visit.stop!r} to reload at"
                yield Violation("reload", text, route=index, stop=visit.stop)
            elif visit.kind == "stop" and visit.stop not in self._stops and not (is_fact and visit.stop):
                text = f"the instance has no stop {visit.stop!r}"
                yield Violation("stop", text, route=index, stop=visit.stop)
        yield from malformed

    def drive(self, route: Route, index: int) -> tuple[DrivenRoute, list[Violation]]:
        """Return a route as driven, and what is wrong with its legs and with the places of its breaks."""
        instance = self._instance
        vehicle = self._vehicles.get(route.vehicle) or self._dropped(route)
        network = instance.network_of(vehicle)
        departures = _departures(route, index)
        start, end = instance.start_of(vehicle), instance.end_of(vehicle)
        sites = [self._site(visit) for visit in route.visits]
        got_home = departures[-1] <= self._now and not is_empty(route, -1)
        if (route.dropped and not got_home) or (
            not sites and route.departure <= self._now and is_empty(route, -1)
        ):
            end = None

        stances = instance.layout.stances.get(network, {}) if network.no_turning or network.u_turn else {}

        def call(site: Site) -> LegEnd:
            if (number := self._site_index.get(site.id)) is None:
                return LegEnd(site, None, known=False)
            place = instance.places[network][number]
            if place is None or (own := stances.get(site.id)) is None:
                return LegEnd(site, place, known=True)
            return LegEnd(site, place._replace(spots=own.spots), known=True, turning=own.turning)

        calls = [call(site) for site in (start, *sites, *([end] if end else []))]
        if vehicle.from_first_stop and sites:
            calls[0] = calls[1]
        book, speeds = self._books[network], self._speeds[network]
        legs, violations = drive_legs(
            book, speeds, route, calls, departures, index, now=self._now, stands=vehicle.from_first_stop
        )
        breaks, strays = locate_breaks(route, index)
        trips = loadings(route, self._now)
        loading, *handled = handlings(instance, [start, *sites], [0, *trips])
        visits: list[DrivenVisit] = []
        for number, (site, visit) in enumerate(zip(sites, route.visits, strict=True)):
            facts: dict[str, Any] = {
                "place": calls[number + 1].place,
                "arrival": visit.arrival,
                "start": visit.start,
                "end": visit.end,
                "breaks": breaks[number],
                "begun": legs[number].begun,
                **handled[number]._asdict(),
            }
            if isinstance(site, Depot):
                visits.append(DrivenVisit(stop=site, window=None, **facts))
                continue
            parked = bool(visits) and visits[-1].kind == "stop" and visits[-1].stop.door == site.door
            setup = 0.0 if parked else site.setup
            visits.append(
                DrivenStop(
                    stop=site,
                    loading=trips[number],
                    window=window_at(site, visit.start),
                    setup=min(setup, max(visit.start - visit.arrival, 0.0)) if facts["begun"] else setup,
                    service=instance.service_of(site),
                    street_hours=instance.street_hours.get(site.id, ()),
                    shipment=instance.shipment_of.get(site.id),
                    cancelled=site.id not in self._stops,
                    **facts,
                )
            )
        driven = DrivenRoute(
            index=index,
            vehicle=vehicle,
            start_depot=start,
            end_depot=end,
            load=loading.load,
            visits=tuple(visits),
            legs=tuple(legs),
            speeds=speeds,
            dropped=route.dropped,
        )
        return driven, violations + strays

    def _site(self, visit: Visit) -> Stop | Depot:
        if visit.kind == "reload":
            return self._depots[visit.stop]
        return self._stops.get(visit.stop) or Stop(visit.stop, node=f"cancelled {visit.stop}")

    def _dropped(self, route: Route) -> Vehicle:
        """Stand in for a vehicle that has left the fleet. Its prices went with it."""
        like = self._instance.vehicles[0]
        return Vehicle(
            route.vehicle, depot=like.depot, profile=like.profile, cost_per_km=0 if like.priced else None
        )


def _departures(route: Route, index: int) -> list[float]:
    """Return when each leg begins."""
    breaks, _ = locate_breaks(route, index)
    stays = zip(route.visits, breaks, strict=True)
    return [route.departure, *(max([visit.end, *(rest.end for rest in rests)]) for visit, rests in stays)]


def _malformed(route: Route, index: int) -> Iterator[Violation]:
    if len(route.legs) != len(route.visits) + 1:
        visits = len(route.visits)
        text = f"{visits:,} visit(s) need {visits + 1:,} leg(s), but there are {len(route.legs):,}"
        yield Violation("malformed", text, route=index)
    figures = [("the departure", route.departure)]
    for visit in route.visits:
        if visit.kind not in ("stop", "reload"):
            text = f"the visit to {visit.stop!r} must be of kind 'stop' or 'reload', not {visit.kind!r}"
            yield Violation("malformed", text, route=index, stop=visit.stop)
        figures += [(f"a time of stop {visit.stop!r}", t) for t in (visit.arrival, visit.start, visit.end)]
    for number, leg in enumerate(route.legs, 1):
        figures += [(f"the length of leg {number}", leg.length), (f"the time of leg {number}", leg.time)]
    for number, rest in enumerate(route.breaks, 1):
        figures += [(f"a time of break {number}", t) for t in (rest.start, rest.end)]
    yield from not_numbers(figures, index)


def not_numbers(figures: Iterable[tuple[str, Any]], route: int | None) -> Iterator[Violation]:
    """Report each named figure that is no finite number."""
    for what, value in figures:
        is_number = isinstance(value, float | Real)
        if not (is_number and abs(value) <= _LARGEST_FIGURE):
            yield Violation("malformed", f"{what} must be a finite number, not {value!r}", route=route)
