"""Bringing tours that were planned under nearly VROOM's rules into line with its very rules.

What breaks a rule is taken out. Then tasks are put in, and moved, for as long as that gains anything.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Final

import numpy as np

from rnvrp.formats.vroom.request import VroomVehicle
from rnvrp.formats.vroom.tours import VroomRoute, fits
from rnvrp.formats.vroom.travel import Travel

_WORK: Final = 1_500_000
"""The visits that trial routes may have in all. That takes a few seconds."""
_GAIN: Final = 1e-6

Unit = tuple[int, ...]
"""A job, or the two ends of a shipment."""


def mend(travel: Travel, tours: Iterable[VroomRoute], expired: Callable[[], bool]) -> list[VroomRoute]:
    """Return sound tours by the matrices, which are improved until ``expired`` at the latest."""
    mender = _Mender(travel, tours, expired)
    while mender.insert() | mender.relocate() or mender.exchange():
        pass
    return [tour for tour in mender.tours if tour.order]


class _Mender:
    def __init__(self, travel: Travel, tours: Iterable[VroomRoute], expired: Callable[[], bool]) -> None:
        self._travel, self._expired, self._work = travel, expired, 0
        self._tasks = tasks = travel.request.tasks
        units = [
            (number,) if task.partner is None else (number, task.partner)
            for number, task in enumerate(tasks)
            if task.kind != "delivery"
        ]
        self._units = sorted(units, key=self._worth, reverse=True)
        orders = {tour.vehicle.id: tour.order for tour in tours}
        self.tours = [self._sound(self._tour(v, orders.get(v.id, ()))) for v in travel.request.vehicles]

    def insert(self) -> bool:
        """Put in whatever is left out and fits, the highest priority first."""
        gained = False
        for unit in self._left_out():
            if (found := self._cheapest(unit, range(len(self.tours)), math.inf)) is not None:
                self.tours[found[0]], gained = found[1], True
        return gained

    def relocate(self) -> bool:
        """Move each task to where it costs least."""
        gained, where = False, self._where()
        for unit in self._while_there_is_time(unit for unit in self._units if unit[0] in where):
            own = where[unit[0]]
            before, self.tours[own] = self.tours[own], self._without(self.tours[own], unit)
            saving = before.cost - self.tours[own].cost - _GAIN
            routes = range(len(self.tours)) if self.tours[own].fault() is None else [own]
            if (found := self._cheapest(unit, routes, saving)) is None:
                self.tours[own] = before
            else:
                self.tours[found[0]], gained = found[1], True
        return gained

    def exchange(self) -> bool:
        """Let a task that is left out take the place of one that fits elsewhere, or that is worth less."""
        gained = False
        for unit in self._left_out():
            where = self._where()
            for other in self._while_there_is_time(u for u in reversed(self._units) if u[0] in where):
                own = where[other[0]]
                before, self.tours[own] = self.tours[own], self._without(self.tours[own], other)
                if (found := self._cheapest(unit, [own], math.inf)) is not None:
                    self.tours[own] = found[1]
                    if (moved := self._cheapest(other, range(len(self.tours)), math.inf)) is not None:
                        self.tours[moved[0]] = moved[1]
                    if moved or (self._worth(unit), before.cost) > (
                        self._worth(other),
                        found[1].cost + _GAIN,
                    ):
                        gained = True
                        break
                self.tours[own] = before
        return gained

    def _worth(self, unit: Unit) -> tuple[int, int]:
        return self._tasks[unit[0]].priority * len(unit), len(unit)

    def _where(self) -> dict[int, int]:
        return {task: number for number, tour in enumerate(self.tours) for task in tour.order}

    def _left_out(self) -> Iterator[Unit]:
        where = self._where()
        return self._while_there_is_time([unit for unit in self._units if unit[0] not in where])

    def _while_there_is_time(self, units: Iterable[Unit]) -> Iterator[Unit]:
        for unit in units:
            if self._work > _WORK or self._expired():
                return
            yield unit

    def _tour(self, vehicle: VroomVehicle, order: Sequence[int]) -> VroomRoute:
        self._work += len(order) + 10
        return VroomRoute(self._travel.request, vehicle, tuple(order), self._travel.drives(vehicle, order))

    def _without(self, tour: VroomRoute, unit: Unit) -> VroomRoute:
        return self._tour(tour.vehicle, [task for task in tour.order if task not in unit])

    def _sound(self, tour: VroomRoute) -> VroomRoute:
        """Take tasks out until no rule is broken: the least that will do, or if time is short the last."""
        while tour.fault() is not None:
            if self._work + len(tour.order) ** 2 > _WORK / 2:
                kept = set(tour.order[: len(tour.order) * 9 // 10])
                whole = {task for unit in self._units if kept.issuperset(unit) for task in unit}
                tour = self._tour(tour.vehicle, [task for task in tour.order if task in whole])
                continue
            own = set(tour.order)
            shorter = [(unit, self._without(tour, unit)) for unit in self._units if unit[0] in own]
            tour = min(shorter, key=lambda s: (s[1].fault() is not None, self._worth(s[0]), s[1].cost))[1]
        return tour

    def _cheapest(self, unit: Unit, routes: Iterable[int], below: float) -> tuple[int, VroomRoute] | None:
        """Return the route that takes a unit for the least extra cost, if that is below a limit."""
        best, idle = None, set()
        for number in routes:
            tour = self.tours[number]
            if not self._may_take(tour, unit) or (not tour.order and tour.vehicle in idle):
                continue
            idle |= set() if tour.order else {tour.vehicle}
            for order in self._insertions(tour, unit, below):
                longer = self._tour(tour.vehicle, order)
                if longer.cost - tour.cost < below and longer.fault() is None:
                    best, below = (number, longer), longer.cost - tour.cost
                    break
        return best

    def _may_take(self, tour: VroomRoute, unit: Unit) -> bool:
        task, vehicle = self._tasks[unit[0]], tour.vehicle
        if not task.skills <= vehicle.skills or len(tour.order) + len(unit) > vehicle.max_tasks:
            return False
        ends = ((tour.loads[0], task.delivery), (tour.loads[-1], task.pickup)) if task.kind == "job" else ()
        return all(fits(list(map(sum, zip(*end, strict=True))), vehicle.capacity) for end in ends)

    def _insertions(self, tour: VroomRoute, unit: Unit, below: float) -> Iterator[tuple[int, ...]]:
        """Yield the orders with a unit put in, the cheapest to drive first."""
        self._work += 10
        order, places = tour.order, np.array(self._travel.places_of(tour.vehicle, tour.order))
        new = np.array([self._tasks[task].location.place for task in unit])[:, None]

        def cost(origins: object, targets: object) -> np.ndarray:
            return self._travel.figures(tour.vehicle, origins, targets)[2]

        there, back = cost(places[:-1], new), cost(new, places[1:])
        saved = np.array([leg.cost for leg in tour.drives]) if order else np.array([-tour.vehicle.fixed])
        detours = there + back - saved
        extra = detours[:1]
        if len(unit) == 2:
            # By the leg of the pickup, and then that of the delivery.
            extra = np.where(np.tri(len(saved), dtype=bool), math.inf, detours[0][:, None] + detours[1])
            np.fill_diagonal(extra, there[0] + cost(new[0], new[1]) + back[1] - saved)
        for entry in np.argsort(extra, axis=None, kind="stable")[: np.count_nonzero(extra < below)].tolist():
            first, last = divmod(entry, len(saved))
            if len(unit) == 1:
                yield (*order[:last], *unit, *order[last:])
            else:
                yield (*order[:first], unit[0], *order[first:last], unit[1], *order[last:])
            if self._work > _WORK:
                return
