"""A driven route as the lines of a timetable, which every export shows in its own way."""

import math
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Final, Literal

from rnvrp.core.json_text import plain
from rnvrp.core.units import clock_text, duration_text
from rnvrp.exports.wording import percent
from rnvrp.model.checks import Window
from rnvrp.model.instance import Instance
from rnvrp.model.plan import BreakTime, Plan, Unserved
from rnvrp.model.sites import Site, Stop
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.geometry import Point
from rnvrp.verify.turning import turning_at
from rnvrp.verify.visits import DrivenLeg, DrivenVisit, Load

_SHORTEST_NAMED: Final = 15.0
"""Metres on a street below which a driver only crosses it."""
_WALK_WORTH_TELLING: Final = 60.0


@dataclass(frozen=True, kw_only=True)
class TimetableLine:
    """A line of a timetable. What does not apply is None, or empty.

    Attributes
    ----------
    order
        0 at the start, then 1 for the first stop. Reloads and breaks have none.
    site
        For a break, the site at which it is taken.
    leg
        The drive that leads here. Of the lines at one visit, the first has it.
    departure
        When the work or the break of this line is over.
    load
        What is then on board.
    turning
        The seconds of turning round on arrival and on leaving, which are a part of those drives.
    """

    kind: Literal["start", "stop", "cancelled", "reload", "break", "end"]
    trip: int
    site: Site
    place: Place | None
    order: int | None = None
    leg: DrivenLeg | None = None
    arrival: float | None = None
    wait: float | None = None
    start: float | None = None
    departure: float | None = None
    slack: float | None = None
    late: float | None = None
    unloaded: Load = ()
    loaded: Load = ()
    load: Load = ()
    turning: tuple[float, float] = (0.0, 0.0)

    @property
    def windows(self) -> tuple[Window, ...]:
        """When service may start."""
        return self.site.windows if isinstance(self.site, Stop) and self.kind == "stop" else ()


class Timetable:
    """The calls of an instance's routes, and the way that its times and loads are written."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        # The times of a benchmark are plain numbers, with no clock.
        self.clocked = not instance.network.direct
        self._index = {site.id: index for index, site in enumerate(instance.sites)}
        self._own_columns = [
            *("route", "vehicle", "order", "kind", "id", "name", "address", "note", "lat", "lon", "windows"),
            *("arrival", "wait_s", "start", "departure", "slack_s"),
            *self.amount_names("demand"),
            *self.amount_names("load"),
            *("distance_m", "driving_s", "streets", "road", "snap_m", "reason", "trip", "late_s"),
            *(name for what in ("pickup", "unloaded", "loaded") for name in self.amount_names(what)),
            *("shipment", "slowdown_percent", "first_late", "navigation", "walk_s", "turn_s"),
        ]
        self._detail_columns: dict[str, str] = {}
        taken = {name.casefold() for name in self._own_columns}
        for heading in dict.fromkeys(heading for stop in instance.stops for heading, _ in stop.details):
            column = heading.strip() or "detail"
            while column.casefold() in taken:
                column = f"stop's {column}"
            taken.add(column.casefold())
            self._detail_columns[heading] = column

    @property
    def columns(self) -> list[str]:
        """The names that a record may have: the plan's own, then one for each heading of details."""
        return [*self._own_columns, *self._detail_columns.values()]

    def calls(self, route: DrivenRoute) -> list[TimetableLine]:
        """Return the start of a route, its stops, reloads and breaks, and its end if it returns."""
        first, last = route.legs[0].origin, route.end_depot
        start = TimetableLine(kind="start", trip=1, site=first, place=self._place(route, first), order=0)
        calls = [replace(start, departure=route.departure, loaded=route.load, load=route.load)]
        trip, order = 1, 0
        for number, (visit, leg) in enumerate(zip(route.visits, route.legs, strict=False)):
            trip += visit.kind == "reload"
            order += visit.kind == "stop" and not visit.cancelled
            lines = [
                *(_break_call(visit, rest, trip) for rest in visit.breaks_before),
                replace(_visit_call(visit, trip, order), turning=turning_at(route, number)),
                *(_break_call(visit, rest, trip) for rest in visit.breaks_after),
            ]
            calls += [replace(lines[0], leg=leg, arrival=visit.arrival), *lines[1:]]
        if last is not None:
            end = TimetableLine(
                kind="end", trip=trip, site=last, place=self._place(route, last), order=order + 1
            )
            aboard = route.visits[-1].load if route.visits else ()
            slack = _finite(route.vehicle.shift[1] - route.end)
            calls.append(replace(end, leg=route.legs[-1], arrival=route.end, slack=slack, unloaded=aboard))
        return calls

    def navigation(self, route: DrivenRoute, call: TimetableLine) -> str:
        """Return a link to where the vehicle stands, or nothing if a call is not driven to."""
        if call.kind == "start" or (call.kind == "break" and call.leg is None):
            return ""
        return navigation_link(self.instance.network_of(route.vehicle), call.place)

    def task(self, call: TimetableLine) -> str:
        """Say what a stop has to do with a shipment, how far the walk is, and how and when to leave."""
        parts = [self._shipment_task(call)]
        if call.place is not None and (seconds := self._walk(call)) >= _WALK_WORTH_TELLING:
            start = f" from {call.place.street}" if call.place.street else ""
            parts.append(f"Walk {call.place.distance:,.0f} m{start}, {duration_text(seconds)} there and back")
        for when, seconds in zip(("on arrival", "to leave"), call.turning, strict=True):
            parts.append(f"Turn round {when}, {duration_text(seconds)}" if seconds else "")
        hours = self.instance.street_hours.get(call.site.id, ()) if call.kind == "stop" else ()
        leave_by = next((end for _, end in hours if end >= (call.start or 0.0)), math.inf)
        if leave_by < math.inf:
            parts.append(f"The street closes: leave by {self.time_text(leave_by)}")
        return ". ".join(filter(None, parts))

    def _walk(self, call: TimetableLine) -> float:
        return (
            self.instance.walk_of(call.site) if call.kind == "stop" and isinstance(call.site, Stop) else 0.0
        )

    def _shipment_task(self, call: TimetableLine) -> str:
        shipment = self.instance.shipment_of.get(call.site.id) if call.kind == "stop" else None
        if shipment is None:
            return ""
        collects = call.site.id == shipment.pickup
        other = self.instance.stops[self._index[shipment.delivery if collects else shipment.pickup]]
        verb, way = ("Collect", "for") if collects else ("Deliver", "from")
        return f"{verb} shipment {shipment.id} {way} {other.name or other.id}"

    def _place(self, route: DrivenRoute, site: Site) -> Place | None:
        index = self._index.get(site.id)
        return None if index is None else self.instance.places[self.instance.network_of(route.vehicle)][index]

    def unserved(self, plan: Plan) -> list[tuple[Stop, Unserved]]:
        """Return each stop that a plan leaves out, with the reason."""
        return [(self.instance.stops[self._index[left.stop]], left) for left in plan.unserved]

    def position(self, site: Site) -> tuple[float, float] | None:
        """Return the latitude and longitude of a site, if it has them."""
        if site.lat is not None and site.lon is not None:
            return site.lat, site.lon
        network = self.instance.network
        node = None if site.node is None else network.find_node(site.node)
        if node is None or math.isnan(network.lat[node]):
            return None
        return float(network.lat[node]), float(network.lon[node])

    def time_text(self, seconds: float | None, *, with_seconds: bool = False) -> str:
        """Write a time, with a marker such as ``+1`` if it is on a later day."""
        if seconds is None:
            return ""
        return clock_text(seconds, with_seconds=with_seconds) if self.clocked else str(rounded(seconds, 3))

    def windows_text(self, windows: tuple[Window, ...], between: str = "; ") -> str:
        """Write windows as a stop table does."""
        return between.join(
            f"from {self.time_text(opens)}"
            if math.isinf(closes)
            else f"{self.time_text(opens)}-{self.time_text(closes)}"
            for opens, closes in windows
        )

    def amount_names(self, what: str) -> list[str]:
        """Return a heading for each dimension, such as ``load weight (kg)``."""
        names = [name.removeprefix("demand").strip() for name in self.instance.dimension_names]
        count = self.instance.dimensions
        if len(set(names)) < count:
            names = [str(k + 1) if count > 1 else "" for k in range(count)]
        return [f"{what} {name}".strip() for name in names]

    def amounts_text(self, amounts: Load) -> str:
        """Write a load, such as ``12`` or ``weight (kg) 300, pallets 2``."""
        named = zip(self.amount_names(""), amounts, strict=True)
        return ", ".join(f"{'' if name.isdigit() else name} {amount:,.10g}".strip() for name, amount in named)

    def record(self, route: DrivenRoute, call: TimetableLine) -> dict[str, Any]:
        """Return the figures of a call by name, as CSV and GeoJSON give them."""
        leg, place = call.leg, call.place
        slowdown = route.slowdown if call.kind == "start" else None
        return {
            "route": route.index + 1,
            "vehicle": route.vehicle.id,
            "order": call.order,
            "kind": call.kind,
            **({} if call.kind == "break" else self._site_record(call.site, served=call.kind == "stop")),
            "arrival": self.time_text(call.arrival, with_seconds=True),
            "wait_s": rounded(call.wait, 1),
            "start": self.time_text(call.start, with_seconds=True),
            "departure": self.time_text(call.departure, with_seconds=True),
            "slack_s": rounded(call.slack, 1),
            **self._amounts("load", call.load),
            "distance_m": leg and rounded(leg.length, 2),
            "driving_s": leg and rounded(leg.time, 1),
            "streets": leg and streets_text(leg, " > "),
            "road": place and place.street,
            "snap_m": place and rounded(place.distance, 1),
            "walk_s": round(self._walk(call)) or None,
            "turn_s": rounded(sum(call.turning), 1) or None,
            "trip": call.trip,
            "late_s": rounded(call.late, 1),
            **self._amounts("unloaded", call.unloaded),
            **self._amounts("loaded", call.loaded),
            "slowdown_percent": slowdown and percent(slowdown),
            "first_late": slowdown and slowdown.stop.id,
            "navigation": self.navigation(route, call),
        }

    def unserved_record(self, stop: Stop, left: Unserved) -> dict[str, Any]:
        """Return the same for a stop that is left out."""
        reason = f"{left.kind}: {left.reason}"
        return {"kind": "unserved", **self._site_record(stop, served=True), "reason": reason}

    def _site_record(self, site: Site, *, served: bool) -> dict[str, Any]:
        lat, lon = self.position(site) or (None, None)
        record: dict[str, Any] = {
            "id": site.id,
            "name": site.name,
            "address": site.address,
            "note": site.note,
        }
        record |= {"lat": lat, "lon": lon}
        if served and isinstance(site, Stop):
            shipment = self.instance.shipment_of.get(site.id)
            record |= {"windows": self.windows_text(site.windows), "shipment": shipment and shipment.id}
            record |= self._amounts("demand", site.demand) | self._amounts("pickup", site.pickup)
            for heading, text in site.details:
                column = self._detail_columns[heading]
                record[column] = f"{record[column]}; {text}" if column in record else text
        return record

    def _amounts(self, what: str, amounts: tuple[float, ...]) -> dict[str, Any]:
        names = self.amount_names(what)
        return {name: rounded(amounts[k], 6) if amounts else None for k, name in enumerate(names)}


def _visit_call(visit: DrivenVisit, trip: int, order: int) -> TimetableLine:
    return TimetableLine(
        kind="cancelled" if visit.cancelled else visit.kind,
        trip=trip,
        site=visit.stop,
        place=visit.place,
        order=order if visit.kind == "stop" and not visit.cancelled else None,
        arrival=visit.arrival,
        wait=visit.wait,
        start=visit.start,
        departure=visit.end,
        slack=_finite(visit.slack),
        late=visit.late or None,
        unloaded=visit.unloaded,
        loaded=visit.loaded,
        load=visit.load,
    )


def _break_call(visit: DrivenVisit, rest: BreakTime, trip: int) -> TimetableLine:
    return TimetableLine(
        kind="break", trip=trip, site=visit.stop, place=visit.place, start=rest.start, departure=rest.end
    )


def navigation_link(network: RoadNetwork, place: Place | None) -> str:
    """Return a link that opens directions on Android, on iOS or in a browser, if a place is on the Earth.

    It holds only the position on the road, so no name reaches the service, and no other street is chosen.
    """
    if place is None or not network.geographic or math.isnan(place.lat):
        return ""
    destination = f"{place.lat:.6f}%2C{place.lon:.6f}"
    return f"https://www.google.com/maps/dir/?api=1&destination={destination}&travelmode=driving"


def detail_lines(site: Site) -> list[str]:
    """Return what a driver is told of a site, beside its name."""
    details = site.details if isinstance(site, Stop) else ()
    lines = [site.address, site.note, *(f"{heading}: {text}" for heading, text in details if text)]
    return [line for line in lines if line]


def streets_text(leg: DrivenLeg, between: str) -> str:
    """Write the named streets of a leg in order, leaving out those that it only crosses."""
    last = len(leg.streets) - 1
    named = (
        name
        for k, (name, metres) in enumerate(leg.streets)
        if name and (metres >= _SHORTEST_NAMED or k == last)
    )
    return between.join(name for name, _ in groupby(named))


def route_line(route: DrivenRoute) -> list[Point]:
    """Return the points that a route drives through, with none twice in a row."""
    return [point for point, _ in groupby(point for leg in route.legs for point in leg.coordinates)]


def route_title(route: DrivenRoute) -> str:
    """Return what a route is called."""
    vehicle = route.vehicle.id
    return f"Route {route.index + 1}" + ("" if vehicle == "vehicle" else f" - {vehicle}")


def rounded(figure: float | None, digits: int) -> float | None:
    """Round a figure, to a whole number where it is one."""
    return None if figure is None else plain(round(float(figure), digits))


def _finite(seconds: float) -> float | None:
    return None if math.isinf(seconds) else seconds
