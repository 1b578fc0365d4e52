"""Why a stop is left out, in words and figures."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Final

import numpy as np

from rnvrp.core.units import NEVER, PER_LOAD, PER_METRE, PER_SECOND, clock_text, duration_text
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Stop
from rnvrp.model.steering import Steering
from rnvrp.model.vehicle import Vehicle
from rnvrp.paths.build import build_paths
from rnvrp.paths.multigraph import PathChoice
from rnvrp.planning.reach import RoundTrip, round_trip
from rnvrp.planning.timetable import Schedule, schedule_tour
from rnvrp.problem.data import Problem
from rnvrp.problem.day import Day
from rnvrp.problem.encode import encode
from rnvrp.problem.selection import lone_tours, select_arcs

_STOPS_AT_ONCE: Final = 300
_TYPES_EXPLAINED: Final = 3
_TOO_BIG: Final = "exceeds the capacity"
_SPLIT_ADVICE: Final = "; --split cuts it into loads"
_DAY_RULES: Final = ("ready", "max_ride", "max_duration", "setup", "breaks")


def crowded_out(
    instance: Instance, index: int, problem: Problem, kinds: np.ndarray, loads: np.ndarray, sizes: np.ndarray
) -> str:
    """Explain a stop that fits on no route, given each route's vehicle type, demand and number of stops."""
    stop = instance.stops[index]
    able = problem.allowed[kinds, index]
    vehicles = [instance.vehicles[kind] for kind in kinds[able]]
    if (problem.fleet.available * problem.allowed[:, index]).sum() > able.sum():
        return "it is on no route"
    busy = f"every vehicle that could serve it is in use ({able.sum()})"
    shipment = instance.shipment_of.get(stop.id)
    free = [(vehicle.max_stops or NEVER) - size for vehicle, size in zip(vehicles, sizes[able], strict=True)]
    if free and max(free) < (2 if shipment else 1):
        return f"{busy}, and each has as many stops as its max_stops allows"
    room = (problem.capacity[kinds] - loads)[able]
    if len(room) and not (room >= problem.demand[index]).all(axis=1).any():
        most = _amounts(room[room.sum(axis=1).argmax()] / PER_LOAD)
        demand = _amounts(stop.demand)
        return f"{busy}, and none has room for its demand of {demand}: the emptiest has {most} left"
    call = f"its {duration_text(stop.service)} of service" if stop.service else "a call"
    call = shipment.label if shipment else call
    limits = [_windows(stop.windows) if stop.windows else "their shifts"]
    if caps := [vehicle.max_length for vehicle in vehicles if vehicle.max_length is not None]:
        limits.append(f"the cap of {max(caps) / 1000:,.10g} km")
    if caps := [vehicle.max_duration for vehicle in vehicles if vehicle.max_duration is not None]:
        limits.append(f"the max_duration of {duration_text(max(caps))}")
    if (shipment or any(stop.pickup) or any(v.reload for v in vehicles)) and any(
        v.capacity for v in vehicles
    ):
        limits.append("their capacity")
    if stop.position:
        call += f" as the {stop.position} stop,"
    if len(limits) > 1:
        return f"{busy}, and no way was found to fit {call} within {' and '.join(limits)}"
    return f"{busy}, and no time was found for {call} within {limits[0]}"


def reasons_alone(
    instance: Instance, stops: list[int], kinds: list[int], paths: PathChoice, steering: Steering
) -> dict[int, str]:
    """Explain why each of some stops cannot be served even on a route of its own, or with its shipment.

    A stop that only needs a path which the solver did not have gets no entry.
    """
    # Only the two ends of each front matter here, and under traffic the rest is slow to find.
    ends: list[PathChoice] = (
        ["shortest", "fastest"] if paths == "all" and instance.traffic is not None else [paths]
    )
    explained = {}
    for part in _parts(instance, stops):
        # The solvers' multigraph has dropped the very arcs that would be late, so these stops get their own.
        names = {stop.id for stop in part.stops}
        underway = {
            vehicle: dataclasses.replace(state, on_board=state.on_board & names, collected=())
            for vehicle, state in steering.underway.items()
        }
        graphs = [build_paths(part, paths=end, prune=False).graph for end in ends]
        problems = [encode(part, graph, Steering(underway=underway)) for graph in graphs]
        for index, stop in enumerate(part.stops):
            reasons: dict[str, list[str]] = {}
            # That the other vehicles may not serve it is no news.
            named = [kind for kind in kinds if instance.vehicles[kind].id in stop.vehicles]
            for kind in named if steering.start and named else kinds:
                reason = _reason(part, problems, kind, index, steering)
                reasons.setdefault(reason, []).append(instance.vehicles[kind].id)
            advice = _SPLIT_ADVICE if any(_TOO_BIG in reason for reason in reasons) else ""
            explained[stop.id] = "" if "" in reasons else _joined(reasons) + advice
    return {stop: reason for stop in stops if (reason := explained[instance.stops[stop].id])}


def _parts(instance: Instance, stops: list[int]) -> Iterator[Instance]:
    """Cut the instance down to some of its stops at a time, with whole shipments."""
    by_id = {stop.id: stop for stop in instance.stops}
    for first in range(0, len(stops), _STOPS_AT_ONCE):
        names = [instance.stops[stop].id for stop in stops[first : first + _STOPS_AT_ONCE]]
        shipments = dict.fromkeys(
            instance.shipment_of[name] for name in names if name in instance.shipment_of
        )
        names += [end for shipment in shipments for end in (shipment.pickup, shipment.delivery)]
        chosen = tuple(by_id[name] for name in dict.fromkeys(names))
        yield dataclasses.replace(instance, stops=chosen, shipments=tuple(shipments), dimension_names=())


def _reason(
    instance: Instance, problems: Sequence[Problem], kind: int, index: int, steering: Steering
) -> str:
    vehicle, problem, stop = instance.vehicles[kind], problems[-1], instance.stops[index]
    tour = lone_tours(problem, kind, index)[0]
    for point in sorted(tour.stops, key=lambda point: point != index):
        end = instance.stops[point]
        trip = RoundTrip(*np.min([round_trip(each, kind, point) for each in problems], axis=0).tolist())
        if reason := _unfit(instance, end, vehicle, steering) or _too_far(instance, end, vehicle, trip):
            return (
                reason
                if end is stop
                else f"it is in {instance.shipment_of[stop.id].label} with stop {end.id!r}: {reason}"
            )
    if any(schedule_tour(each, option) for each in problems for option in lone_tours(each, kind, index)):
        return ""
    if problem.day is not None and (reason := _against_the_day(instance, problem, problem.day, kind, index)):
        return reason
    if len(tour.stops) > 1 and select_arcs(problem.relaxed, tour) is None:
        pickup, delivery = (instance.stops[point] for point in tour.stops)
        when = f"within {_windows(delivery.windows)}" if delivery.windows else "within the shift"
        cap = "" if vehicle.max_length is None else f" and {_cap(vehicle)}"
        label = instance.shipment_of[stop.id].label
        return (
            f"{label} cannot be picked up at {pickup.id!r} and then delivered to {delivery.id!r} {when}{cap}"
        )
    ends = [instance.stops[point] for point in tour.stops]
    if len(ends) > 1 and vehicle.capacity and any(any(end.demand + end.pickup) for end in ends):
        label, room = instance.shipment_of[stop.id].label, _amounts(vehicle.capacity)
        return f"{label} does not fit the capacity of {room} beside the demands and pickups of its stops"
    if vehicle.max_length is None:
        return "the vehicle is under way, and has no room for it or cannot load it"
    return f"the paths that are on time are longer than {_cap(vehicle)}"


def _joined(reasons: dict[str, list[str]]) -> str:
    if len(reasons) <= 1:
        return next(iter(reasons), "the fleet has no vehicles")
    parts = [f"for {', '.join(ids)}: {reason}" for reason, ids in reasons.items()]
    more = f"; and {len(parts) - _TYPES_EXPLAINED} more reasons" if len(parts) > _TYPES_EXPLAINED else ""
    return "; ".join(parts[:_TYPES_EXPLAINED]) + more


def _unfit(instance: Instance, stop: Stop, vehicle: Vehicle, steering: Steering) -> str:
    if lacking := stop.skills - vehicle.skills:
        return f"it needs a skill that the vehicle lacks: {', '.join(sorted(lacking))}"
    if stop.vehicles and vehicle.id not in stop.vehicles:
        return f"only {', '.join(sorted(stop.vehicles))} may serve it"
    if any(stop.id in state.on_board for name, state in steering.underway.items() if name != vehicle.id):
        return "its goods are on another vehicle"
    shipment = instance.shipment_of.get(stop.id)
    if vehicle.max_stops is not None and vehicle.max_stops < (2 if shipment else 1):
        return f"the vehicle's max_stops is {vehicle.max_stops}"
    loads = [("its demand", stop.demand), ("its pickup", stop.pickup)]
    loads += [(f"the amount of {shipment.label}", shipment.amount)] if shipment else []
    for what, load in loads:
        if any(amount > room for amount, room in zip(load, vehicle.capacity, strict=False)):
            return f"{what} of {_amounts(load)} {_TOO_BIG} of {_amounts(vehicle.capacity)}"
    return ""


def _too_far(instance: Instance, stop: Stop, vehicle: Vehicle, trip: RoundTrip) -> str:
    if trip.length >= NEVER:
        return "no road that the vehicle may drive leads there and back"
    margin = f", with the margin of {duration_text(instance.margin)}" if instance.margin else ""
    if trip.start >= NEVER:
        grace = f" by more than the max_late of {duration_text(stop.max_late)}" if stop.max_late else ""
        arrival = _clock(trip.arrival / PER_SECOND)
        if not stop.windows:
            return f"the earliest arrival is {arrival}, too late for the hours of its street"
        return f"the earliest arrival is {arrival}, too late for {_windows(stop.windows)}{grace}{margin}"
    if trip.end / PER_SECOND > vehicle.shift[1] - instance.margin:
        if vehicle.shift[0] >= vehicle.shift[1]:
            # Planned again after its day is over, a vehicle has an empty shift, whose times mean nothing.
            return "the vehicle has no time left in its shift"
        return (
            f"service can start at {_clock(trip.start / PER_SECOND)} at the earliest, so the route would "
            f"end at {_clock(trip.end / PER_SECOND)}, after the shift ends at {_clock(vehicle.shift[1])}"
            + margin
        )
    if vehicle.max_length is not None and trip.length / PER_METRE > vehicle.max_length:
        shortest = f"{trip.length / PER_METRE / 1000:,.3f} km"
        return f"the shortest route to serve it has {shortest}, more than {_cap(vehicle)}"
    return ""


def _against_the_day(instance: Instance, problem: Problem, day: Day, kind: int, index: int) -> str:
    """Name the fewest rules of the working day without which the evaluator accepts the stop's route."""
    for count in range(1, len(_DAY_RULES) + 1):
        for rules in combinations(_DAY_RULES, count):
            lifted = problem._replace(day=_without(day, rules))
            for tour in lone_tours(lifted, kind, index):
                if schedule := schedule_tour(lifted, tour):
                    stops = [instance.stops[point] for point in tour.stops if point < problem.stops]
                    vehicle = instance.vehicles[kind]
                    return ", and ".join(
                        _rule_in_words(rule, instance, stops, vehicle, schedule) for rule in rules
                    )
    return ""


def _without(day: Day, rules: Sequence[str]) -> Day:
    sites, drivers = day.sites.copy(), day.drivers.copy()
    for rule in rules:
        if rule == "breaks":
            drivers["last_break"] = drivers["first_break"]
        else:
            (drivers if rule == "max_duration" else sites)[rule] = NEVER if rule.startswith("max") else 0
    return day._replace(sites=sites, drivers=drivers)


def _rule_in_words(
    rule: str, instance: Instance, stops: list[Stop], vehicle: Vehicle, schedule: Schedule
) -> str:
    if rule == "ready":
        when = _windows(stops[-1].windows) if stops[-1].windows else "the shift"
        return (
            f"its goods are not ready until {_clock(max(stop.ready for stop in stops))}, too late for {when}"
        )
    if rule == "max_ride":
        shipment = instance.shipment_of[stops[0].id]
        limit = duration_text(shipment.max_ride or 0)
        return f"{shipment.label} cannot be delivered within its max_ride of {limit}"
    if rule == "max_duration":
        lasts = duration_text((schedule.drives[-1][1] - schedule.departure) / PER_SECOND)
        limit = duration_text(vehicle.max_duration or 0)
        return f"a route to serve it lasts {lasts}, beyond the max_duration of {limit}"
    if rule == "setup":
        return f"there is no time for its setup of {duration_text(max(stop.setup for stop in stops))}"
    times = " and at ".join(_windows(rest.windows) for rest in vehicle.breaks)
    return f"it leaves no time for the break at {times}"


def _cap(vehicle: Vehicle) -> str:
    return f"the cap of {(vehicle.max_length or 0) / 1000:,.10g} km"


def _clock(seconds: float) -> str:
    return clock_text(seconds, with_seconds=round(seconds) % 60 != 0)


def _windows(windows: Sequence[tuple[float, float]]) -> str:
    return " or ".join(
        f"{_clock(opens)}-{_clock(closes)}" if closes < math.inf else f"from {_clock(opens)}"
        for opens, closes in windows
    )


def _amounts(values: Sequence[float]) -> str:
    return " / ".join(f"{value:,.10g}" for value in values)
