"""An instance with one way to stand at each stop, as the solvers need it, and going from one to the next."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.clock import now
from rnvrp.core.progress import ignore_progress
from rnvrp.model.headings import Facing, Side
from rnvrp.model.instance import Instance, faced
from rnvrp.model.placing import facing_of
from rnvrp.model.steering import Steering
from rnvrp.paths.build import RoadPaths, build_paths
from rnvrp.planning.headings.orders import SIDES, Orders
from rnvrp.planning.request import Request
from rnvrp.planning.timetable import schedule_tour
from rnvrp.planning.two_places import sites_of
from rnvrp.problem.data import Problem
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Outcome, Tour
from rnvrp.problem.selection import priorities, tour_cost, tour_points

TIE: Final = 1e-9
"""Costs that differ by no more than this share are the same."""

Rank = tuple[list[float], float]
"""How many required stops some tours leave out, highest priority first, and their cost."""


class Stage(NamedTuple):
    """An instance whose vehicles stand in some way at each stop, its paths, and its arrays."""

    instance: Instance
    road_paths: RoadPaths
    problem: Problem

    @property
    def is_relaxed(self) -> bool:
        """Whether vehicles turn round at will at some stop, so that its tours may not be drivable."""
        return "either" in self.instance._facing.values()


class Faced(NamedTuple):
    """Tours with a side for each of their stops, and for each that can be driven, the stage that does so.

    Their ``rank`` is infinite if one cannot be driven.
    """

    tours: tuple[Tour, ...]
    facing: Facing
    stages: Mapping[Tour, Stage]
    rank: Rank

    @property
    def is_drivable(self) -> bool:
        """Whether every tour can be driven."""
        return len(self.stages) == len(self.tours)


@dataclass(frozen=True)
class Found(Outcome):
    """An outcome with the stage that it was found on, and if they are chosen already, its headings."""

    stage: Stage = field(kw_only=True)
    faced: Faced | None = None

    @classmethod
    def on(cls, stage: Stage, outcome: Outcome) -> "Found":
        """Add its stage to an outcome."""
        return cls(**vars(outcome), stage=stage)


class Stages:
    """Makes the stages of one solve. ``seconds`` counts the time that went to paths."""

    def __init__(self, instance: Instance, request: Request, steering: Steering) -> None:
        self.instance, self._request, self._steering = instance, request, steering
        self.orders = Orders(instance, request.paths)
        self.seconds = 0.0
        self._latest: Stage | None = None

    @property
    def latest(self) -> Stage:
        """The stage that the solver works on."""
        assert self._latest is not None
        return self._latest

    def relaxation(self, fixed: Facing | None = None) -> Facing:
        """Return the facing in which vehicles turn at will at each open stop that is not fixed."""
        free: Facing = dict.fromkeys(self.orders.open.values(), "either")
        return {**free, **(fixed or {})}

    def move_to(
        self, facing: Facing, *, only: Iterable[Tour] | None = None, rough: bool = False, quiet: bool = True
    ) -> Stage:
        """Build the stage that the solver works on next, in the room of the last."""
        self._latest = None
        self._latest = self.build(facing, only=only, rough=rough, quiet=quiet)
        return self._latest

    def build(
        self, facing: Facing, *, only: Iterable[Tour] | None = None, rough: bool = False, quiet: bool = True
    ) -> Stage:
        """Find the paths for a facing: between all sites, or ``only`` for the legs of some tours."""
        began, request = now(), self._request
        instance = faced(self.instance, facing)
        road_paths = build_paths(
            instance,
            paths=request.paths,
            thin=request.method == "search",
            threads=request.threads if only is None else 1,
            progress=ignore_progress if quiet else request.progress,
            only=None if only is None else self._legs(only),
            rough=rough,
        )
        stage = Stage(instance, road_paths, encode(instance, road_paths.graph, self._steering))
        self.seconds += now() - began
        return stage

    def face(self, stage: Stage, tours: Sequence[Tour], judged_by: Problem | None = None) -> Faced:
        """Give each tour of a stage the best headings that the evaluator confirms."""
        began, before = now(), self.seconds
        judged, own = judged_by or stage.problem, facing_of(stage.instance)
        sides = {tour: self._sides(own, tour) for tour in tours}
        prices = {tour: tour_cost(judged, tour) for tour in tours}
        best = {
            t: (prices[t], stage) for t in tours if "either" not in sides[t].values() and prices[t] < math.inf
        }
        tried = {tour: [sides[tour]] for tour in tours}

        def offer(unsettled: Iterable[Tour], choose: Callable[[Tour], dict[str, Side]]) -> list[Tour]:
            """Try other sides for some tours, and return those that then cost more than on the stage."""
            dearer = []
            offers = {tour: new for tour in unsettled if (new := choose(tour)) not in tried[tour]}
            if offers:
                other = self.build({k: v for each in offers.values() for k, v in each.items()}, only=offers)
                problem = judged._replace(graph=other.problem.graph)
            for tour, new in offers.items():
                tried[tour].append(new)
                cost, (least, holder) = tour_cost(problem, tour), best.get(tour, (math.inf, stage))
                # At equal cost the stage's own sides yield, as they may turn the vehicle round for nothing.
                if cost < math.inf and cost <= least + TIE * abs(least) * (1 if holder is stage else -1):
                    best[tour], sides[tour] = (cost, other), new
                elif tour not in best:
                    sides[tour] = tried[tour][1]
                if cost > prices[tour] + TIE * abs(prices[tour]):
                    dearer.append(tour)
            return dearer

        doubtful = offer((tour for tour in tours if sides[tour]), self.orders.cheapest)
        offer((tour for tour in doubtful if prices[tour] < math.inf), lambda t: self._as_driven(stage, t))
        offer((tour for tour in tours if sides[tour] and tour not in best), self.orders.fastest)
        missing, penalties = _left_out(judged, tours)
        cost = math.fsum([penalties, *(best[tour][0] if tour in best else math.inf for tour in tours)])
        rank = [math.inf] if len(best) < len(tours) else missing, cost
        self.seconds = before + now() - began
        facing = {name: side for each in sides.values() for name, side in each.items()}
        return Faced(tuple(tours), facing, {tour: each for tour, (_, each) in best.items()}, rank)

    def cheapest_facing(self, tours: Iterable[Tour]) -> Facing:
        """Return the sides that are best for some tours by their windows, shifts and prices alone."""
        began = now()
        facing = {name: side for tour in tours for name, side in self.orders.cheapest(tour).items()}
        self.seconds += now() - began
        return facing

    def with_the_rest(self, facing: Facing, problem: Problem) -> Facing:
        """Add to a facing, for each stop that it lacks, the best side on a route of its own."""
        whole = dict(facing)
        for stop, name in self.orders.open.items():
            able = problem.allowed[:, stop] & (problem.fleet.available > 0)
            if name not in whole and able.any():
                whole |= self.orders.cheapest(Tour(int(able.argmax()), (stop,)))
        return whole

    def stop_to_fix(self, found: Found, fixed: Facing) -> str | None:
        """Return the stop at which turning round saves some tours most, or else any that is still open."""
        orders = self.orders
        ranked = [
            (first != last, orders.loss(tour, stop), orders.open[stop])
            for tour in found.tours
            for stop, (first, last) in self._headings_driven(found.stage, tour).items()
            if orders.open[stop] not in fixed
        ]
        return max(ranked)[-1] if ranked else None

    def _headings_driven(self, stage: Stage, tour: Tour) -> dict[int, tuple[Side, Side]]:
        """Return the side of each open stop as a tour reaches it on a stage, and as it drives off."""
        problem, schedule = stage.problem, schedule_tour(stage.problem, tour)
        assert schedule is not None
        layer = int(problem.fleet[tour.vehicle].layer)
        stances = self.instance.layout.stances.get(self.instance.networks[layer], {})
        legs = zip(pairwise(tour_points(problem, tour)), schedule.arcs, schedule.drives, strict=True)
        drives = [stage.road_paths.trace(layer, *ends, arc, at).stretches for ends, arc, (at, _) in legs]
        found = {}
        for stop, (into, out) in zip(tour.stops, pairwise(drives), strict=True):
            if own := stances.get(self.orders.open.get(stop, "")):
                arcs = [stretch.arc for stretch in (*into[-1:], *out[:1])] or [-1]
                first, last = (SIDES[arcs[end] == own.spots[-1].arc] for end in (0, -1))
                found[stop] = first, last
        return found

    def _as_driven(self, stage: Stage, tour: Tour) -> dict[str, Side]:
        """Return the sides with which a tour drives the same roads, and turns round no more than it must."""
        sides = self._sides(facing_of(stage.instance), tour)
        for stop, (first, last) in self._headings_driven(stage, tour).items():
            if first == last or sides[self.orders.open[stop]] == "either":
                sides[self.orders.open[stop]] = first
        return {name: "kerb" if side == "either" else side for name, side in sides.items()}

    def _sides(self, facing: Facing, tour: Tour) -> dict[str, Side]:
        names = self.orders.open
        return {names[stop]: facing.get(names[stop], "kerb") for stop in tour.stops if stop in names}

    def _legs(self, tours: Iterable[Tour]) -> dict[int, list[int]]:
        vehicles = enumerate(self.instance.vehicles)
        homeward = (Tour(kind, ()) for kind, vehicle in vehicles if vehicle.id in self._steering.underway)
        targets = defaultdict(set)
        for tour in (*tours, *homeward):
            for origin, target in pairwise(sites_of(self.instance, tour)):
                targets[origin].add(target)
        return {origin: sorted(some) for origin, some in targets.items()}


def far_side(instance: Instance, tours: Iterable[Tour]) -> tuple[str, ...]:
    """Return the ids of the stops of some tours that an instance has across the road from the vehicle."""
    facing, far = facing_of(instance), []
    for tour in tours if facing else ():
        stances = instance.layout.stances.get(instance.network_of(instance.vehicles[tour.vehicle]), {})
        names = (instance.stops[stop].id for stop in tour.stops if stop < len(instance.stops))
        far += [name for name in names if facing.get(name) == "far" and name in stances]
    return tuple(sorted(far))


def _left_out(problem: Problem, tours: Sequence[Tour]) -> tuple[list[float], float]:
    """Return how many required stops some tours leave out, highest priority first, and the penalties."""
    left = np.setdiff1d(np.arange(problem.stops), [point for tour in tours for point in tour.stops])
    penalties, ranks = problem.points.penalty[left], priorities(problem)
    missing = np.bincount(ranks[left[np.isinf(penalties)]], minlength=ranks.max() + 1)
    return missing[::-1].tolist(), math.fsum(penalties[np.isfinite(penalties)])
