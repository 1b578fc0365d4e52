"""The rules of a route's timetable and vehicle.

What has begun by a plan's ``now`` cannot be changed any more, so it is only checked for making sense.
"""

from collections.abc import Iterator

from rnvrp.core.units import duration_text
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Route
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.violations import (
    CLOCK_TOLERANCE,
    LENGTH_TOLERANCE,
    TIME_TOLERANCE,
    Fault,
    Violation,
    figure,
    moment,
)
from rnvrp.verify.visits import DrivenStop, DrivenVisit


def check_timetable(route: Route, driven: DrivenRoute, margin: float, now: float) -> Iterator[Violation]:
    """Check that the stated times follow from each other, and keep to the windows."""
    reload = driven.vehicle.reload
    for visit, leg, stated in zip(driven.visits, driven.legs, route.legs, strict=False):
        # Where a leg's stated time is wrong, that is reported already.
        arrival = (
            leg.arrival if abs(leg.time - stated.time) <= TIME_TOLERANCE else leg.departure + stated.time
        )
        faults = list(_faults_of_arrival(visit, leg.departure, arrival))
        if visit.start > now and not visit.cancelled:
            if isinstance(visit, DrivenStop):
                faults += [*_faults_of_service(visit, visit.service), *_faults_of_window(visit, margin)]
            elif reload is not None:
                faults += _faults_of_service(visit, reload.duration)
        elif visit.end < visit.start - CLOCK_TOLERANCE:
            faults.append(("timetable", f"ends at {moment(visit.end)}, before it starts"))
        for kind, text in faults:
            yield Violation(kind, f"{visit.label} {text}", route=driven.index, stop=visit.stop.id)


def _faults_of_arrival(visit: DrivenVisit, departure: float, arrival: float) -> Iterator[Fault]:
    if not visit.begun and abs(visit.arrival - arrival) > TIME_TOLERANCE:
        yield "timetable", f"is reached at {moment(arrival)}, not at {moment(visit.arrival)}"
    if visit.begun and visit.arrival < departure - CLOCK_TOLERANCE:
        yield "timetable", f"is reached at {moment(visit.arrival)}, before setting off at {moment(departure)}"
    served = (
        f"is served at {moment(visit.start)}" if visit.kind == "stop" else f"starts at {moment(visit.start)}"
    )
    if visit.start < visit.arrival - CLOCK_TOLERANCE:
        yield "timetable", f"{served}, before the arrival at {moment(visit.arrival)}"
    elif visit.start < visit.arrival + visit.setup - CLOCK_TOLERANCE:
        yield "timetable", f"{served}, before its setup ends at {moment(visit.arrival + visit.setup)}"


def _faults_of_service(visit: DrivenVisit, seconds: float) -> Iterator[Fault]:
    if abs(visit.end - visit.start - seconds) > CLOCK_TOLERANCE:
        work = " to serve" if visit.kind == "stop" else ""
        yield "timetable", f"takes {figure(seconds)} s{work}, not {figure(visit.end - visit.start)} s"


def _faults_of_window(visit: DrivenStop, margin: float) -> Iterator[Fault]:
    if visit.window is None:
        return
    opens, closes = visit.window
    served, grace = f"is served at {moment(visit.start)}", visit.stop.grace
    if visit.start < opens - CLOCK_TOLERANCE:
        yield "window", f"{served}, before its window opens at {moment(opens)}"
    elif visit.begun:
        return
    elif visit.start > closes + grace + CLOCK_TOLERANCE:
        beyond = f"more than {figure(grace)} s " if grace else ""
        yield "window", f"{served}, {beyond}after its window closes at {moment(closes)}"
    elif visit.start > max(closes + grace - margin, opens) + CLOCK_TOLERANCE:
        limit = "the latest start" if grace else "its window closes"
        yield (
            "margin",
            f"{served}, within the margin of {figure(margin)} s before {limit} at {moment(closes + grace)}",
        )


def check_shift(driven: DrivenRoute, margin: float = 0.0) -> Iterator[Violation]:
    """Check that a route lies within its vehicle's shift, and does not last too long."""
    vehicle = driven.vehicle
    starts, ends = vehicle.shift
    if driven.departure < starts - CLOCK_TOLERANCE and not driven.legs[0].begun:
        text = f"the route starts at {moment(driven.departure)}, before the shift does at {moment(starts)}"
        yield Violation("shift", text, route=driven.index)
    if driven.settled:
        return
    ending = f"the route ends at {moment(driven.end)}"
    if driven.end > ends + TIME_TOLERANCE:
        text = f"{ending}, {duration_text(driven.end - ends)} after the shift does at {moment(ends)}"
        yield Violation("shift", text, route=driven.index)
    elif driven.end > ends - margin + TIME_TOLERANCE:
        text = f"{ending}, within the margin of {figure(margin)} s before the shift does at {moment(ends)}"
        yield Violation("margin", text, route=driven.index)
    if vehicle.max_duration is not None and driven.duration > vehicle.max_duration + TIME_TOLERANCE:
        limit = figure(vehicle.max_duration)
        text = f"the route lasts {figure(driven.duration)} s, but {vehicle.id!r} may work {limit} s"
        yield Violation("max duration", text, route=driven.index)


def check_vehicle(driven: DrivenRoute) -> Iterator[Violation]:
    """Check a route's stops and length against its vehicle."""
    vehicle = driven.vehicle
    for visit in driven.stops:
        for kind, text in () if visit.begun else _faults_of_assignment(visit, driven):
            yield Violation(kind, f"{visit.label} {text}", route=driven.index, stop=visit.stop.id)
    if driven.settled:
        return
    if vehicle.max_length is not None and driven.distance > vehicle.max_length + LENGTH_TOLERANCE:
        limit = figure(vehicle.max_length)
        text = f"the route is {figure(driven.distance)} m long, but {vehicle.id!r} may drive {limit} m"
        yield Violation("max length", text, route=driven.index)
    if vehicle.max_stops is not None:
        for extra in [visit for visit in driven.stops[vehicle.max_stops :] if not visit.begun][:1]:
            text = (
                f"{extra.label} is one too many: the route has {len(driven.stops):,} stops, "
                f"but {vehicle.id!r} may serve {vehicle.max_stops:,}"
            )
            yield Violation("max stops", text, route=driven.index, stop=extra.stop.id)


def _faults_of_assignment(visit: DrivenStop, driven: DrivenRoute) -> Iterator[Fault]:
    stop, vehicle = visit.stop, driven.vehicle
    if missing := stop.skills - vehicle.skills:
        yield "skills", f"needs {', '.join(map(repr, sorted(missing)))}, which {vehicle.id!r} lacks"
    if stop.vehicles and vehicle.id not in stop.vehicles:
        allowed = " or ".join(map(repr, sorted(stop.vehicles)))
        yield "vehicle", f"may be served by {allowed}, not by {vehicle.id!r}"
    if stop.position is not None:
        holder = driven.visits[0 if stop.position == "first" else -1]
        if holder is not visit:
            yield "position", f"must be {stop.position} on its route, but {holder.label} is"


def check_reloads(instance: Instance, driven: DrivenRoute) -> Iterator[Violation]:
    """Check that a vehicle reloads only where it may, and no more often."""
    vehicle = driven.vehicle
    depots = [depot.id for depot in instance.reload_depots_of(vehicle)]
    reloads = [visit for visit in driven.visits if visit.kind == "reload"]
    for count, visit in enumerate(reloads, 1):
        if visit.begun:
            continue
        if vehicle.reload is None:
            fault = "may not reload"
        elif visit.stop.id not in depots:
            fault = f"may reload only at {' or '.join(map(repr, depots))}"
        elif vehicle.reload.max is not None and count > vehicle.reload.max:
            fault = f"may reload {vehicle.reload.max:,} time(s), and this makes {count:,}"
        elif vehicle.from_first_stop and visit is driven.visits[0]:
            fault = "starts at its first stop"
        else:
            continue
        text = f"{visit.label} is not allowed: {vehicle.id!r} {fault}"
        yield Violation("reload", text, route=driven.index, stop=visit.stop.id)
