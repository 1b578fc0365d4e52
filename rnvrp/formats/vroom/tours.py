"""A route under VROOM's rules: its loads, its timetable, its cost, and whether it may be driven.

Two of these rules are not rnvrp's. A window holds the start of the setup, not of the service. And a break may
interrupt a leg, so that waiting for it costs nothing while there is road left to drive.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Final, NamedTuple

from rnvrp.formats.vroom.request import Load, VroomRequest, VroomTask, VroomVehicle, first_start
from rnvrp.formats.vroom.travel import Drive

_NOISE: Final = 1e-6


class TimedStep(NamedTuple):
    """The start, a task, a break or the end of a route, by its number if it has one, and when it begins."""

    kind: str
    number: int
    begins: int


@dataclass(frozen=True)
class VroomRoute:
    """The tasks of one vehicle in order, by their numbers, and the legs: one more than there are tasks."""

    request: VroomRequest
    vehicle: VroomVehicle
    order: tuple[int, ...]
    drives: tuple[Drive, ...]

    @cached_property
    def tasks(self) -> list[VroomTask]:
        """The tasks themselves."""
        return [self.request.tasks[number] for number in self.order]

    @cached_property
    def work(self) -> list[tuple[int, int]]:
        """The setup and the service of each task. There is no setup where the vehicle stands already."""
        work, here = [], self.vehicle.start and self.vehicle.start.place
        for task in self.tasks:
            setup, service = task.times(self.vehicle)
            work.append((0 if task.location.place == here else setup, service))
            here = task.location.place
        return work

    @cached_property
    def loads(self) -> list[Load]:
        """What is on board on each leg."""
        columns = []
        for dimension in range(self.request.dimensions):
            at_start = sum(task.delivery[dimension] for task in self.tasks if task.kind == "job")
            changes = [task.pickup[dimension] - task.delivery[dimension] for task in self.tasks]
            columns.append(accumulate(changes, initial=at_start))
        return list(zip(*columns, strict=True)) or [()] * len(self.drives)

    @cached_property
    def cost(self) -> float:
        """What it costs with all its breaks, or 0 if the vehicle stays at home."""
        return self.cost_with(sum(rest.service for rest in self.vehicle.rests)) if self.order else 0.0

    def cost_with(self, resting: int) -> float:
        """Return what it costs with so many seconds of breaks, which are paid as tasks are."""
        vehicle = self.vehicle
        working = vehicle.per_task_hour and resting + sum(map(sum, self.work))
        return vehicle.fixed + sum(leg.cost for leg in self.drives) + working * vehicle.per_task_hour / 3600

    def fault(self) -> str | None:
        """Name the first rule that it breaks, if any."""
        vehicle = self.vehicle
        if not self.order:
            return None
        if len(self.order) > vehicle.max_tasks:
            return "it has more than max_tasks"
        if math.isinf(driving := sum(leg.time for leg in self.drives)):
            return "no road joins its places"
        if driving > vehicle.max_travel_time + _NOISE:
            return "it takes longer than max_travel_time"
        if sum(leg.distance for leg in self.drives) > vehicle.max_distance + _NOISE:
            return "it is longer than max_distance"
        if self._run(vehicle.window[0]) is None:
            return "it cannot keep to its time windows" + (" and take its breaks" if vehicle.rests else "")
        if not fits(tuple(map(max, zip(*self.loads, strict=True))), vehicle.capacity):
            return "it is over capacity"
        for position, task in enumerate(self.tasks):
            if not task.skills <= vehicle.skills:
                return f"the vehicle lacks a skill for {task.name}"
            if self.is_unpaired(position):
                return f"{task.name} lacks the other end of its shipment, or is on the wrong side of it"
        return None

    def is_unpaired(self, position: int) -> bool:
        """Tell whether a pickup is not followed by its delivery, or a delivery is not after its pickup."""
        task = self.tasks[position]
        others = self.order[position:] if task.kind == "pickup" else self.order[:position]
        return task.partner is not None and task.partner not in others

    def in_whole_units(self) -> "VroomRoute":
        """Return it with whole seconds and metres, by rounding the totals so far down.

        Any run of legs then gains less than 1, and all limits are whole, so no rule that held is broken.
        """
        times, distances = (
            [b - a for a, b in pairwise(whole(total) for total in accumulate(figures, initial=0.0))]
            for figures in ([leg.time for leg in self.drives], [leg.distance for leg in self.drives])
        )
        drives = zip(self.drives, times, distances, strict=True)
        return replace(self, drives=tuple(leg._replace(time=t, distance=d) for leg, t, d in drives))

    def timetable(self) -> list[TimedStep]:
        """Time a sound tour in whole units. It ends as soon as it can, and leaves as late as that allows."""
        opens = self.vehicle.window[0]

        def end_after(departure: int) -> float:
            return math.inf if (run := self._run(departure)) is None else run[0]

        end = int(end_after(opens))
        departure = opens + bisect_right(range(opens, end + 1), float(end), key=end_after) - 1
        run = self._run(departure)
        assert run is not None
        calls, trail = [], run[1]
        while trail:
            kind, number, begins, trail = trail
            calls.append(TimedStep(kind, number, int(begins)))
        return [TimedStep("start", 0, departure), *reversed(calls)]

    def _run(self, departure: float) -> "tuple[float, _Trail] | None":
        """Return the earliest end after a departure, and the calls that lead to it.

        Of two ways to get through a task with as many breaks taken, the one that is done sooner is better.
        """
        vehicle, rests = self.vehicle, self.vehicle.rests
        ahead = [
            (task.kind, number, task.windows, sum(work))
            for task, number, work in zip(self.tasks, self.order, self.work, strict=True)
        ]
        free: dict[int, tuple[float, _Trail]] = {0: (departure, ())}
        for position, (kind, number, windows, work) in enumerate([*ahead, ("end", 0, (vehicle.window,), 0)]):
            reached: dict[int, tuple[float, _Trail]] = {}
            for first in sorted(free):
                (now, trail), left = free[first], self.drives[position].time
                for taken in range(first, len(rests) + 1):
                    begins = first_start(windows, round(now + left, 6))
                    if begins + work < reached.get(taken, (math.inf,))[0]:
                        reached[taken] = begins + work, (kind, number, begins, trail)
                    if taken == len(rests) or (begins := first_start(rests[taken].windows, now)) == math.inf:
                        break
                    if (most := rests[taken].max_load) and not fits(self.loads[position], most):
                        break
                    left = max(left - (begins - now), 0)
                    now, trail = begins + rests[taken].service, ("break", taken, begins, trail)
            if not (free := reached):
                return None
        return free.get(len(rests))


_Trail = tuple[()] | tuple[str, int, float, "_Trail"]
"""The last call, and those before it."""


def fits(load: Sequence[int], room: Sequence[int]) -> bool:
    """Tell whether a load is within a limit in every dimension."""
    return all(part <= most for part, most in zip(load, room, strict=True))


def whole(figure: float) -> int:
    """Round down, as VROOM does, but not for an error in the last bits."""
    return math.floor(figure + _NOISE)
