"""A plan as a workbook: a summary, a sheet to print for each driver, unserved stops and loading lists."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

from rnvrp.core.files import write_bytes
from rnvrp.core.units import DAY
from rnvrp.exports.sheet_writer import ClockCell, Heading, Link, SheetWriter, Titled, WebLink, sheet_name
from rnvrp.exports.timetable import Timetable, TimetableLine, detail_lines, rounded, route_title, streets_text
from rnvrp.exports.wording import (
    cost_text,
    counted,
    ending_text,
    percent,
    slowdown_text,
    span_text,
    time_text,
)
from rnvrp.model.checks import MAX_LOAD
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.sites import Site, Stop
from rnvrp.verify.driven import DrivenRoute, Trip
from rnvrp.verify.replay import Replay
from rnvrp.verify.violations import Violation

_GREY: Final = "#EEF0F3"
_RED: Final = "#B91C1C"
_SHADES: Final = {"start": _GREY, "end": _GREY, "reload": "#DCE7FB", "break": "#FDF0CF"}
_STATUS: Final = {
    "optimal": "The plan is proved optimal.",
    "feasible": "Every required stop is served.",
    "partial": "Some required stops are not served.",
    "infeasible": "It is proved that no plan serves every required stop.",
    "broken": "The order of stops was kept as it was given, and breaks rules.",
}
_MOST_VIOLATIONS: Final = 30
_NEAR: Final = 20.0
"""Metres from the road below which a stop is simply beside it."""
_LEGEND: Final = (
    "Service starts inside a window, and a vehicle that is early waits. Slack is the time from then until "
    "the window closes, or until the shift ends.",
    "The streets lead to the stop of their row. Snap is how far the stop lies from the road where the "
    "vehicle stands, from 20 m. +1 is the next day.",
)


def write_workbook(instance: Instance, plan: Plan, replay: Replay, file: Path) -> None:
    """Write the workbook."""
    import xlsxwriter

    content = io.BytesIO()
    styles: dict[Any, Any] = {}
    layout = _Layout(instance, replay.violations)
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        layout.summary(SheetWriter(workbook, "Summary", styles), plan, replay)
        for route in replay.routes:
            layout.driver(SheetWriter(workbook, sheet_name(route_title(route)), styles), route, plan.now)
        if plan.unserved:
            layout.unserved(SheetWriter(workbook, "Unserved", styles), plan)
        if loading := [route for route in replay.routes if any(map(layout.to_load, route.trips))]:
            layout.loading(SheetWriter(workbook, "Loading lists", styles, upright=True), loading)
    write_bytes(file, content.getvalue())


class _Layout:
    """What goes on each sheet. Figures are in kilometres and minutes, but a benchmark's stay as they are."""

    def __init__(self, instance: Instance, violations: Sequence[Violation]) -> None:
        self._instance = instance
        self._violations = violations
        self._timetable = Timetable(instance)
        clocked = self._timetable.clocked
        self._km, self._km_title = (1000, "km") if clocked else (1, "Distance")
        self._minute, self._minute_unit = (60, " (min)") if clocked else (1, "")

    def summary(self, sheet: SheetWriter, plan: Plan, replay: Replay) -> None:
        served = sum(len(route.stops) for route in replay.routes)
        sheet.title(f"Plan for {self._instance.name}" if self._instance.name else "Plan")
        routes = f"{counted(len(replay.routes), 'route')}, {self._distance(replay.distance)}"
        sheet.line(
            f"{served:,} of {counted(len(self._instance.stops), 'stop')} on {routes}. "
            f"Cost {plan.cost:,.2f}. {_STATUS[plan.status]}"
        )
        times = time_text(replay) if self._timetable.clocked and replay.routes else ""
        slowdown = slowdown_text(replay.slowdown) if replay.slowdown and replay.ok else ""
        for line in filter(None, (times, cost_text(replay.costs), slowdown, self._replanned(plan.now))):
            sheet.line(line)
        if late := sum(visit.late > 0 for route in replay.routes for visit in route.stops):
            sheet.line(f"{counted(late, 'stop')} served late.", bold=True, font_color=_RED)
        if plan.unserved:
            left = counted(len(plan.unserved), "stop")
            sheet.line(f"{left} left out: see the sheet Unserved.", bold=True, font_color=_RED)
        _warn(sheet, [str(violation) for violation in self._violations])
        sheet.line()
        self._summary_table(sheet, replay.routes)
        sheet.line()
        if any(len(route.trips) > 1 for route in replay.routes) and self._instance.dimensions:
            sheet.remark("Load is the most that is on board at any time.")
        if (penalties := replay.costs.penalties) > 0.005:
            sheet.remark(
                f"The plan's cost includes {penalties:,.2f} in penalties for optional stops left out."
            )
        if not any(vehicle.priced for vehicle in self._instance.vehicles) and self._timetable.clocked:
            sheet.remark("No prices are given, so a metre costs 1.")
        if (factor := self._instance.network.options.get("time_factor", 1)) != 1:
            sheet.remark(f"Driving times are multiplied by {factor:g}.")
        sheet.remark(self._instance.network.credit)

    def driver(self, sheet: SheetWriter, route: DrivenRoute, now: float | None) -> None:
        sheet.title(route_title(route))
        sheet.line(self._day_text(route), bold=True)
        trips = f" in {len(route.trips)} trips" if len(route.trips) > 1 else ""
        times = f" {time_text(route)}" if self._timetable.clocked else ""
        sheet.line(f"{counted(len(route.stops), 'stop')}{trips}, {self._distance(route.distance)}.{times}")
        broken = [violation.message for violation in self._violations if violation.route == route.index]
        slowdown = slowdown_text(route.slowdown) if route.slowdown and not broken else ""
        for line in filter(None, (slowdown, self._replanned(now))):
            sheet.line(line)
        _warn(sheet, broken)
        sheet.line()
        calls = self._timetable.calls(route)
        worded = any(call.kind in ("reload", "break", "cancelled") for call in calls)
        headings = [
            Heading("#", 8 if worded else 5, align="center", bold=True),
            Heading("Id", 9),
            Heading("Stop", 27),
            Heading("Link", 8.5, align="center"),
            Heading("Window", 16 if route.vehicle.shift[1] > DAY else 13),
            Heading("Arrival", 8, align="right", bold=True),
            Heading(f"Wait{self._minute_unit}", 6, "0", "right", optional=False),
            Heading("Start", 8, align="right"),
            Heading("Departure", 10, align="right"),
            Heading(f"Slack{self._minute_unit}", 6, "0", "right"),
            Heading(f"Late{self._minute_unit}", 6, "0", "right", bold=True, colour=_RED),
            *self._amount_headings("Deliver"),
            *self._amount_headings("Collect"),
            *self._amount_headings("Load after"),
            Heading(self._km_title, 5 if self._timetable.clocked else 9, "0.0", "right"),
            Heading("Streets to take", 38),
            Heading("Stop on", 17),
            Heading("Snap (m)", 6, "0", "right"),
        ]
        shades = {row: _SHADES[call.kind] for row, call in enumerate(calls) if call.kind in _SHADES}
        sheet.table(headings, [self._driver_row(route, call) for call in calls], shades)
        sheet.line()
        for remark in (*_LEGEND, self._instance.network.credit):
            sheet.remark(remark)

    def to_load(self, trip: Trip) -> list[Stop]:
        """Return the stops whose goods a trip takes from the depot. With no amounts, any may have some."""
        if not self._instance.dimensions:
            reloads = any(vehicle.reload for vehicle in self._instance.vehicles)
            return [visit.stop for visit in trip.goods if reloads and not visit.shipment]
        return [visit.stop for visit in trip.goods if any(visit.stop.demand) or visit.stop.ready]

    def loading(self, sheet: SheetWriter, routes: Sequence[DrivenRoute]) -> None:
        """List the goods of each trip, with a page for each route."""
        headings = [
            Heading("Loaded", 8, align="center", optional=False),
            Heading("No.", 6, align="center", bold=True, optional=False),
            Heading("Id", 11, optional=False),
            Heading("Stop", 44, optional=False),
            *(heading._replace(optional=False) for heading in self._amount_headings("Amount")),
        ]
        for route in routes:
            if route is not routes[0]:
                sheet.new_page()
            sheet.title(f"Loading: {route_title(route)}")
            sheet.remark("Load in this order: what is delivered last goes in first.")
            order = {visit.stop.id: number for number, visit in enumerate(route.stops, 1)}
            for number, trip in enumerate(route.trips, 1):
                sheet.line()
                when = f"{_name(trip.depot)}, by {self._timetable.time_text(trip.loaded_at)}"
                sheet.line(f"Trip {number} of {len(route.trips)}: {when}", bold=True)
                rows: list[list[Any]] = [
                    ["☐", order[stop.id], stop.id, _described(stop), *self._amounts(stop.demand)]
                    for stop in reversed(self.to_load(trip))
                ]
                if rows:
                    total = [None, None, None, Titled("Total", ""), *self._amounts(trip.load)]
                    sheet.table(headings, [*rows, total], {len(rows): _GREY}, only=False)
                else:
                    sheet.line("Nothing to load.")
            sheet.line()

    def unserved(self, sheet: SheetWriter, plan: Plan) -> None:
        sheet.title("Unserved stops")
        sheet.remark(
            "Impossible: no plan can serve it. Not placed: no room was found. Optional: its penalty is paid."
        )
        sheet.line()
        headings = [Heading("Id", 12), Heading("Stop", 30), Heading("Window", 16)]
        headings += [*self._amount_headings("Demand"), Heading("Kind", 13), Heading("Reason", 70)]
        rows = [
            [
                *(stop.id, _described(stop), self._timetable.windows_text(stop.windows, "\n")),
                *(*self._amounts(stop.demand), left.kind, left.reason),
            ]
            for stop, left in self._timetable.unserved(plan)
        ]
        sheet.table(headings, rows)

    def _summary_table(self, sheet: SheetWriter, routes: Sequence[DrivenRoute]) -> None:
        names = [
            Heading("Route", 11, optional=False),
            Heading("Vehicle", 14),
            Heading("From", 16),
            Heading("To", 16),
            *(Heading(title, 8, align="right") for title in ("Leaves", "Ends")),
        ]
        times = ("Paid", "Driving", "Waiting", "Service", "Reloads", "Breaks", "Overtime")
        summed = [
            Heading("Stops", 7, "0", "right", optional=False),
            Heading("Trips", 6, "0", "right"),
            Heading(self._km_title, 9, "#,##0.0", "right"),
            *(Heading(f"{title}{self._minute_unit}", 9, "#,##0", "right") for title in times),
            *self._amount_headings("Load"),
            *self._amount_headings("Capacity"),
            Heading("Cost", 11, "#,##0.00", "right"),
        ]
        risks = [Heading("May be slower by", 12, "0%", "right"), Heading("Then late", 20)]
        several_trips = any(len(route.trips) > 1 for route in routes)
        rows = [self._summary_row(route, several_trips=several_trips) for route in routes]
        totals: list[Any] = ["Total", *([None] * (len(names) + len(summed) + len(risks) - 1))]
        for column in range(len(names), len(names) + len(summed)):
            if figures := [row[column] for row in rows if row[column] is not None]:
                # The capacity of a fleet in which some vehicle has no limit is no sum.
                limitless = len(figures) < len(rows) and summed[column - len(names)].title.startswith(
                    "Capacity"
                )
                totals[column] = None if limitless else round(sum(figures), 6)
        sheet.table([*names, *summed, *risks], [*rows, totals], {len(rows): _GREY})

    def _summary_row(self, route: DrivenRoute, *, several_trips: bool) -> list[Any]:
        usual = (route.duration, route.driving_time, route.waiting_time, route.service_time)
        rare = (route.reload_time, route.break_time, route.overtime)
        slowdown = route.slowdown
        return [
            Link(f"Route {route.index + 1}", sheet_name(route_title(route))),
            route.vehicle.id,
            "first stop" if route.vehicle.from_first_stop else _name(route.start_depot),
            ending_text(route) or ("last stop" if route.end_depot is None else _name(route.end_depot)),
            *map(self._clock, (route.departure, route.end)),
            len(route.stops),
            len(route.trips) if several_trips else None,
            route.distance / self._km,
            *(seconds / self._minute for seconds in usual),
            *(seconds / self._minute or None for seconds in rare),
            *self._amounts(route.peak_load),
            *(None if amount == MAX_LOAD else amount for amount in self._amounts(route.vehicle.capacity)),
            route.cost,
            slowdown and percent(slowdown) / 100,
            slowdown and _name(slowdown.stop),
        ]

    def _driver_row(self, route: DrivenRoute, call: TimetableLine) -> list[Any]:
        link, is_stop = self._timetable.navigation(route, call), call.kind == "stop"
        stands = call.place if call.leg or call.kind != "break" else None
        return [
            call.order if is_stop else call.kind.capitalize(),
            None if call.kind == "break" else call.site.id,
            self._what(route, call),
            WebLink("Navigate", link) if link else None,
            self._timetable.windows_text(call.windows, "\n"),
            self._clock(call.arrival),
            call.wait / self._minute if call.wait and round(call.wait / self._minute) else None,
            *map(self._clock, (call.start, call.departure)),
            # Slack is rounded down and lateness up, so that neither promises a minute that is not there.
            None if call.slack is None or call.late else max(call.slack, 0) // self._minute,
            call.late and -(-call.late // self._minute),
            *self._amounts(call.unloaded if is_stop and any(call.unloaded) else ()),
            *self._amounts(call.loaded if is_stop and any(call.loaded) else ()),
            *self._amounts(call.load),
            call.leg and call.leg.length / self._km,
            call.leg and streets_text(call.leg, " → "),
            stands and stands.street,
            stands.distance if stands and call.site.node is None and stands.distance >= _NEAR else None,
        ]

    def _what(self, route: DrivenRoute, call: TimetableLine) -> Titled:
        """Say where a line is, and what is done there."""
        site, amounts = call.site, self._timetable.amounts_text
        if call.kind == "break":
            seconds = (call.departure or 0.0) - (call.start or 0.0)
            length = span_text(seconds) if self._timetable.clocked else f"{seconds:,.10g}"
            return Titled(f"Break of {length}", f"at {_name(site)}")
        if call.kind in ("stop", "cancelled"):
            return _described(site, self._timetable.task(call))
        tasks = [f"Unload {amounts(call.unloaded)}"] if any(call.unloaded) else []
        if call.kind != "end" and len(route.trips) > 1:
            goods = (amounts(call.loaded) if any(call.loaded) else "nothing") if call.loaded else "the goods"
            tasks.append(f"Load {goods} for trip {call.trip}")
        return _described(site, *tasks)

    def _day_text(self, route: DrivenRoute) -> str:
        if route.idle:
            return f"The vehicle {ending_text(route)}."
        leaves, ends = map(self._timetable.time_text, (route.departure, route.end))
        leaving = f"{'Start at' if route.vehicle.from_first_stop else 'Leave'} {_name(route.legs[0].origin)}"
        if route.end_depot is not None:
            return f"{leaving} at {leaves}. Back at {_name(route.end_depot)} at {ends}."
        ending = "Dropped out" if route.dropped else "Finish at the last stop"
        return f"{leaving} at {leaves}. {ending} at {ends}."

    def _replanned(self, now: float | None) -> str:
        return "" if now is None else f"Planned again at {self._timetable.time_text(now)}."

    def _clock(self, seconds: float | None) -> ClockCell | float | None:
        return ClockCell(seconds) if seconds is not None and self._timetable.clocked else rounded(seconds, 3)

    def _distance(self, metres: float) -> str:
        return f"{metres / 1000:,.1f} km" if self._timetable.clocked else f"distance {metres:,.10g}"

    def _amount_headings(self, title: str) -> list[Heading]:
        names = self._timetable.amount_names(title)
        return [Heading(name, min(max(7, *map(len, name.split())), 20) + 1, align="right") for name in names]

    def _amounts(self, amounts: Sequence[float]) -> list[float | None]:
        return [rounded(amounts[k], 6) if amounts else None for k in range(self._instance.dimensions)]


def _warn(sheet: SheetWriter, faults: Sequence[str]) -> None:
    more = len(faults) - _MOST_VIOLATIONS
    for text in (*faults[:_MOST_VIOLATIONS], *([f"and {more:,} more"] if more > 0 else [])):
        sheet.line(f"{text[:1].upper()}{text[1:]}.", bold=True, font_color=_RED)


def _name(site: Site) -> str:
    return site.name or site.id


def _described(site: Site, *tasks: str) -> Titled:
    return Titled(site.name, "\n".join(filter(None, (*tasks, *detail_lines(site)))))
