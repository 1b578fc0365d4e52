"""VROOM's output: routes with their steps, the tasks left out, and a summary."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, groupby
from typing import Any, Final

from rnvrp.formats.vroom.request import Location, Rest, VroomTask, Window
from rnvrp.formats.vroom.tours import TimedStep, VroomRoute, fits, whole
from rnvrp.formats.vroom.travel import Travel
from rnvrp.verify.geometry import Point

Json = dict[str, Any]

_SUMMED: Final = ("setup", "service", "duration", "waiting_time", "priority")


def answer_of(
    travel: Travel, routes: Iterable[tuple[VroomRoute, Sequence[TimedStep]]], reasons: Mapping[str, str]
) -> Json:
    """Return the answer for some tours in whole units, each with its timetable.

    ``reasons`` says, by name, why tasks are left out.
    """
    request, timed = travel.request, list(routes)
    rank = {vehicle.id: number for number, vehicle in enumerate(request.vehicles)}
    timed.sort(key=lambda pair: rank[pair[0].vehicle.id])
    listed = [_route(travel, tour, calls) for tour, calls in timed]
    served = {number for tour, _ in timed for number in tour.order}
    unassigned = [
        {"id": task.id, **_where(task.location), "type": task.kind, **_described(task.description)}
        | ({"reason": reasons[task.name]} if task.name in reasons else {})
        for number, task in enumerate(request.tasks)
        if number not in served
    ]
    summary = {
        "cost": sum(route["cost"] for route in listed),
        "routes": len(listed),
        "unassigned": len(unassigned),
        **_amounts([task for tour, _ in timed for task in tour.tasks], request.dimensions),
        **{key: sum(route[key] for route in listed) for key in _SUMMED},
        **({"distance": sum(route["distance"] for route in listed)} if travel.has_distances else {}),
        "violations": _gathered(fault for route in listed for fault in route["violations"]),
    }
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": listed}


def _route(travel: Travel, tour: VroomRoute, calls: Sequence[TimedStep]) -> Json:
    vehicle, steps = tour.vehicle, _Steps(tour, travel.has_distances).of(calls)
    taken = [vehicle.rests[call.number] for call in calls if call.kind == "break"]
    faults = [fault for step in steps for fault in step["violations"]]
    route = {
        "vehicle": vehicle.id,
        "cost": whole(tour.cost_with(sum(rest.service for rest in taken))),
        **_described(vehicle.description),
        **_amounts(tour.tasks, tour.request.dimensions),
        **{key: sum(step[key] for step in steps) for key in ("setup", "service")},
        "duration": steps[-1]["duration"],
        "waiting_time": sum(step["waiting_time"] for step in steps),
        "priority": sum(task.priority for task in tour.tasks),
        **({"distance": steps[-1]["distance"]} if travel.has_distances else {}),
        "steps": steps,
        "violations": _gathered(faults + [{"cause": "missing_break"}] * (len(taken) < len(vehicle.rests))),
    }
    if tour.request.options.g:
        traced = [leg.line for leg in tour.drives if leg.line is not None]
        route["geometry"] = polyline(chain.from_iterable(traced or travel.lines(vehicle, tour.order)))
    return route


class _Steps:
    """Follows a vehicle along its timetable. It drives on whenever it is free, and waits only on arrival."""

    def __init__(self, tour: VroomRoute, with_distances: bool) -> None:
        self._tour, self._with_distances = tour, with_distances
        self._leg = self._along = self._time = self._distance = 0

    def of(self, calls: Sequence[TimedStep]) -> list[Json]:
        tour, steps, free = self._tour, [], calls[0].begins
        for call in calls:
            leg = tour.drives[self._leg]
            driven = min(int(leg.time) - self._along, call.begins - free)
            self._along += driven
            over = call.kind not in ("start", "break")
            metres = int(leg.distance) if over else round(leg.distance * self._along / (leg.time or 1))
            time, distance, arrival = self._time + self._along, self._distance + metres, free + driven
            subject, setup, service, faults = self._subject(call)
            if over:
                self._time, self._distance, self._along = time, distance, 0
                self._leg += call.kind != "end"
            load = tour.loads[self._leg]
            limits = {
                "load": fits(load, tour.vehicle.capacity),
                "max_travel_time": time <= tour.vehicle.max_travel_time,
                "max_distance": distance <= tour.vehicle.max_distance,
            }
            steps.append(
                {"type": call.kind, **subject, "setup": setup, "service": service}
                | {"waiting_time": call.begins - arrival}
                | ({"job": subject["id"]} if over and call.kind != "end" else {})
                | ({"load": list(load)} if load else {})
                | {"arrival": arrival, "duration": time, "violations": faults + _broken(limits)}
                | ({"distance": distance} if self._with_distances else {})
            )
            free = call.begins + setup + service
        return steps

    def _subject(self, call: TimedStep) -> tuple[Json, int, int, list[Json]]:
        """Return the keys that name a step, its setup and service, and its own violations."""
        tour, vehicle = self._tour, self._tour.vehicle
        if call.kind in ("start", "end"):
            base, end = (vehicle.start, 0) if call.kind == "start" else (vehicle.end, -1)
            location = base or (tour.tasks[end].location if tour.tasks else vehicle.start or vehicle.end)
            window = (vehicle.window[0], math.inf) if call.kind == "start" else (0, vehicle.window[1])
            return _where(location) if location else {}, 0, 0, _untimely([window], call.begins)
        owner: VroomTask | Rest
        if call.kind == "break":
            owner, work, where = vehicle.rests[call.number], (0, vehicle.rests[call.number].service), {}
            rules = {"max_load": not owner.max_load or fits(tour.loads[self._leg], owner.max_load)}
        else:
            owner, work = tour.tasks[self._leg], tour.work[self._leg]
            where = _where(owner.location)
            rules = {
                "skills": owner.skills <= vehicle.skills,
                "precedence": not tour.is_unpaired(self._leg),
                "max_tasks": self._leg < vehicle.max_tasks,
            }
        subject = {**_described(owner.description), **where, "id": owner.id}
        return subject, *work, _untimely(owner.windows, call.begins) + _broken(rules)


def _untimely(windows: Sequence[Window | tuple[int, float]], begins: int) -> list[Json]:
    """Return by how much a time misses the nearest window, if it does."""
    miss = min((begins - min(max(begins, opens), closes) for opens, closes in windows), key=abs)
    return [{"cause": "delay" if miss > 0 else "lead_time", "duration": abs(miss)}] if miss else []


def _broken(rules: Mapping[str, bool]) -> list[Json]:
    return [{"cause": cause} for cause, kept in rules.items() if not kept]


def _gathered(faults: Iterable[Json]) -> list[Json]:
    """Return one violation for each cause, with its durations added up."""
    gathered: dict[str, Json] = {}
    for fault in faults:
        entry = gathered.setdefault(fault["cause"], {"cause": fault["cause"]})
        if "duration" in fault:
            entry["duration"] = entry.get("duration", 0) + fault["duration"]
    return list(gathered.values())


def _where(location: Location) -> Json:
    point = {} if location.point is None else {"location": list(location.point)}
    return point | ({} if location.row is None else {"location_index": location.row})


def _described(description: str) -> Json:
    return {"description": description} if description else {}


def _amounts(tasks: Sequence[VroomTask], dimensions: int) -> Json:
    delivery = [sum(task.delivery[k] for task in tasks) for k in range(dimensions)]
    pickup = [sum(task.pickup[k] for task in tasks) for k in range(dimensions)]
    return {"delivery": delivery, "amount": list(delivery), "pickup": pickup} if dimensions else {}


def polyline(points: Iterable[Point]) -> str:
    """Encode (lat, lon) points in Google's format, with five decimals. A line has two points at least."""
    rounded = [point for point, _ in groupby((round(lat * 1e5), round(lon * 1e5)) for lat, lon in points)]
    letters, before = bytearray(), (0, 0)
    for point in rounded * 2 if len(rounded) == 1 else rounded:
        for change in (point[0] - before[0], point[1] - before[1]):
            bits = ~(change << 1) if change < 0 else change << 1
            while bits >= 32:
                letters.append(63 + 32 + bits % 32)
                bits //= 32
            letters.append(63 + bits)
        before = point
    return letters.decode()
