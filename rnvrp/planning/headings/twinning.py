"""Proofs over all headings at once: each stop gets a twin across the road, and pricing takes either."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Final

import numpy as np

from rnvrp.core.progress import ignore_progress
from rnvrp.exact.options import ExactOptions
from rnvrp.exact.survey import survey_links
from rnvrp.exact.twins import Twins, stop_of_each
from rnvrp.model.checks import Window
from rnvrp.model.headings import Facing, Side
from rnvrp.model.instance import Instance, faced
from rnvrp.model.sites import Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.build import build_paths
from rnvrp.paths.multigraph import between_points
from rnvrp.planning.headings.stages import Found, Stages
from rnvrp.planning.request import Request
from rnvrp.planning.steer import starting_tours
from rnvrp.problem.budget import Budget
from rnvrp.problem.encode import encode
from rnvrp.problem.outcome import Outcome, Tour
from rnvrp.problem.selection import tour_cost

_MOST_STOPS: Final = 200
"""With more, four times the arcs would only delay the bound that free turns give."""
_FOR_LINKS: Final = 0.5
"""The most of pricing's memory that may go to links, and not to labels."""
_FOR_AN_ORDER: Final = 0.3
"""The share of a search in which vehicles turn round at will."""


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class _Twinned(Instance):
    """The stops of an instance on the ``kerb`` side, and then some of them again on the ``far`` side.

    Placing the sites anew could put them elsewhere, so all that depends on their places comes from those two.
    """

    kerb: Instance
    far: Instance
    originals: Sequence[int]

    @cached_property
    def places(self) -> Mapping[RoadNetwork, tuple[Place | None, ...]]:
        count = len(self.kerb.stops)
        return {
            roads: (*own[:count], *(self.far.places[roads][stop] for stop in self.originals), *own[count:])
            for roads, own in self.kerb.places.items()
        }

    def network_of(self, vehicle: Vehicle) -> RoadNetwork:
        return self.kerb.network_of(vehicle)

    def walk_of(self, stop: Stop) -> float:
        return self.kerb.walk_of(self._original_of.get(stop.id, stop))

    def allowed_starts(self, stop: Stop, margin: float | None = None) -> tuple[Window, ...]:
        return self.kerb.allowed_starts(self._original_of.get(stop.id, stop), margin)

    @cached_property
    def _original_of(self) -> dict[str, Stop]:
        twins = self.stops[len(self.kerb.stops) :]
        return {twin.id: self.kerb.stops[stop] for twin, stop in zip(twins, self.originals, strict=True)}


def _twinned(instance: Instance, names: Mapping[int, str]) -> _Twinned:
    taken, mark = {site.id for site in instance.sites}, "'"
    while any(name + mark in taken for name in names.values()):
        mark += "'"
    twins = (dataclasses.replace(instance.stops[stop], id=name + mark) for stop, name in names.items())
    same = {field.name: getattr(instance, field.name) for field in dataclasses.fields(Instance)}
    same["stops"] = (*instance.stops, *twins)
    return _Twinned(
        **same,
        kerb=faced(instance, {}),
        far=faced(instance, dict.fromkeys(names.values(), "far")),
        originals=tuple(names),
    )


def is_worth_twinning(stages: Stages, options: ExactOptions) -> bool:
    """Tell whether there are headings to choose, and pricing has room for the four legs of each pair."""
    from rnvrp.exact.pricing.pricer import BYTES_A_LINK

    problem = stages.latest.problem
    if not stages.orders.open or problem.stops > _MOST_STOPS:
        return False
    return 4 * survey_links(problem).links * BYTES_A_LINK <= _FOR_LINKS * options.memory_mb * 1e6


class Twinning:
    """The ``problem`` that has both sides of each open stop, made from the stage with free turns."""

    def __init__(self, stages: Stages, request: Request) -> None:
        self._stages, self._relaxed, self._names = stages, stages.latest.problem, stages.orders.open
        self._twin_of = {stop: twin for twin, stop in enumerate(self._names, self._relaxed.stops)}
        instance = _twinned(stages.instance, self._names)
        paths = build_paths(instance, paths=request.paths, threads=request.threads, progress=request.progress)
        self.problem = encode(instance, paths.graph)
        self.problem.fleet.available[:] = self._relaxed.fleet.available  # Twins call for no more vehicles.
        self.twins = Twins(np.array(list(self._names), np.int32), self._search)

    def found(self, outcome: Outcome) -> Found:
        """Return an outcome in terms of the stops proper, on the stage that has its headings."""
        stages, stop_of = self._stages, stop_of_each(self.problem, self.twins)
        tours = tuple(Tour(kind, tuple(stop_of[list(calls)].tolist())) for kind, calls in outcome.tours)
        facing: dict[str, Side] = {
            self._names[stop]: "kerb" if stop == point else "far"
            for sided, tour in zip(outcome.tours, tours, strict=True)
            for point, stop in zip(sided.stops, tour.stops, strict=True)
            if stop in self._names
        }
        stage = stages.move_to(stages.with_the_rest(facing, self._relaxed))
        found = Found.on(stage, dataclasses.replace(outcome, tours=tours))
        return dataclasses.replace(found, faced=stages.face(stage, tours))

    def _search(self, budget: Budget) -> list[Tour]:
        """Find an order with free turns, and search on from there with its best headings."""
        from rnvrp.heuristics.search.run import search

        orders, relaxed = self._stages.orders, self._relaxed
        order = search(relaxed, dataclasses.replace(_share(budget, _FOR_AN_ORDER), progress=ignore_progress))
        facing = self._stages.with_the_rest(self._stages.cheapest_facing(order.tours), relaxed)
        points = [*self._sided(Tour(0, tuple(range(relaxed.stops))), facing).stops]
        points += range(self.problem.stops, self.problem.graph.points)
        fixed = relaxed._replace(graph=between_points(self.problem.graph, np.array(points)))
        tours = search(fixed, _share(budget, 1 - _FOR_AN_ORDER), starting_tours(fixed, order.tours)).tours
        options = ([self._sided(tour, sides) for sides in (facing, orders.cheapest(tour))] for tour in tours)
        return [min(both, key=lambda tour: tour_cost(self.problem, tour)) for both in options]

    def _sided(self, tour: Tour, facing: Facing) -> Tour:
        far = {stop for stop in tour.stops if facing.get(self._names.get(stop, "")) == "far"}
        return Tour(tour.vehicle, tuple(self._twin_of[stop] if stop in far else stop for stop in tour.stops))


def _share(budget: Budget, share: float) -> Budget:
    return dataclasses.replace(
        budget,
        iterations=budget.iterations and round(share * budget.iterations),
        seconds=budget.seconds and share * budget.seconds,
    )
