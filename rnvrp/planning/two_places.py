"""The better of two places for each stop of a fixed order, by dynamic programming.

A label is a cost and a clock, so places and paths are chosen together and with regard to the windows.
Traffic and the rules of a working day are not looked at: the evaluator has the last word on each choice.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Final, NamedTuple

from rnvrp.core.units import NEVER, PER_METRE, PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.multigraph import PathChoice
from rnvrp.paths.static.fronts import SHIFT, TIME
from rnvrp.paths.static.leg_layer import LegLayer
from rnvrp.paths.windows import no_windows
from rnvrp.problem.encode import allowed_spells, ticks
from rnvrp.problem.outcome import Tour

_WIDTH: Final = 100
"""The most labels that one place keeps."""
_HASTE: Final = 1e-6
"""In centimetres, what a millisecond costs besides, so that no vehicle turns round for nothing."""
_SECOND: Final = 1e-4
"""The same for a stop's second place, so that a tie goes to the first."""

Paths = list[tuple[int, int]]
"""The centimetres and the milliseconds of some paths."""


class PlacePrices(NamedTuple):
    """What a centimetre and a millisecond of driving cost, and a unit of money on that scale."""

    length: float
    time: float
    money: float = 0.0

    @classmethod
    def of(cls, vehicle: Vehicle) -> "PlacePrices":
        """Return a vehicle's prices, its wage included."""
        length = vehicle.price_per_metre / PER_METRE
        time = (vehicle.price_per_second + (vehicle.wage_per_hour or 0.0) / 3600) / PER_SECOND
        unit = max(length, time) or 1.0
        return cls(length / unit + _HASTE, time / unit + _HASTE, 1 / unit)


FOR_SPEED: Final = PlacePrices(_HASTE, 1.0)


class Stay(NamedTuple):
    """When work may start at a place, how long it takes, and the prices of lateness and of time there."""

    spells: Sequence[tuple[int, int]] = ((0, 2 * NEVER),)
    work: int = 0
    windows: Sequence[tuple[int, int]] = ()
    late_price: float = 0.0
    wage: float = 0.0

    @classmethod
    def at(cls, instance: Instance, site: int, money: float, wage_per_hour: float = 0.0) -> "Stay":
        """Return the stay at a site. That at a depot is left out."""
        if site >= len(instance.stops):
            return cls()
        stop: Stop = instance.stops[site]
        late, wage = (money * price / 3600 / PER_SECOND for price in (stop.late_per_hour or 0, wage_per_hour))
        windows = [(ticks(opens), ticks(closes)) for opens, closes in stop.windows if late]
        return cls(allowed_spells(instance, stop), ticks(instance.service_of(stop)), windows, late, wage)

    def leaving(self, arrival: int) -> tuple[int, float]:
        """Return when it ends and what it costs, which is infinite if the vehicle is too late."""
        for opens, last in self.spells:
            if arrival <= last:
                start = max(arrival, opens)
                late = min((start - end for begin, end in self.windows if begin <= start), default=0)
                end = start + self.work
                return end, self.late_price * max(late, 0) + self.wage * (end - arrival)
        return arrival, math.inf


Options = Callable[[int], Mapping[int, Stay]]
"""For a site, which of its places 0 and 1 may be taken, and the stay at each."""


class _Label(NamedTuple):
    cost: float
    clock: int
    place: int
    before: "_Label | None"


def sites_of(instance: Instance, tour: Tour) -> list[int]:
    """Return the sites between which a tour drives."""
    vehicle, depots = instance.vehicles[tour.vehicle], instance.depots
    start, end = None if vehicle.from_first_stop else instance.start_of(vehicle), instance.end_of(vehicle)
    first, last = ([len(instance.stops) + depots.index(depot)] if depot else [] for depot in (start, end))
    return [*first, *tour.stops, *last]


class TwoPlaces:
    """Chooses on one network between the two ``places`` of each site. Either may be None."""

    def __init__(
        self, network: RoadNetwork, places: Sequence[tuple[Place | None, Place | None]], paths: PathChoice
    ) -> None:
        self._points = [place for both in places for place in both]
        self._layer = LegLayer(network, self._points, no_windows(len(self._points)), {}, paths=paths)
        self._known: dict[tuple[int, int, int], list[Paths]] = {}

    def choose(
        self, sites: Sequence[int], options: Options, prices: PlacePrices, shift: tuple[int, int] = (0, NEVER)
    ) -> list[int] | None:
        """Return the place of each site on the cheapest drive through them all, if any is on time."""
        stays = list(map(options, sites))
        last, hurried = self._label(sites, stays, prices, shift, 1)
        if hurried:
            last, _ = self._label(sites, stays, prices, shift, _WIDTH)
        chosen = []
        while last is not None and last.before is not None:
            chosen.append(last.place)
            last = last.before
        return chosen[::-1] or None

    def between(self, origin: int, place: int, target: int) -> list[Paths]:
        """Return the paths from one place of a site to each place of another."""
        if origin in (-1, target):
            return [[(0, 0)]] * 2
        if (key := (origin, place, target)) not in self._known:
            fronts = (self._layer.labels(2 * origin + place, 2 * target + other) for other in range(2))
            self._known[key] = [[(k >> SHIFT, k & TIME) for k in front.tolist()] for front in fronts]
        return self._known[key]

    def _label(
        self,
        sites: Sequence[int],
        stays: Sequence[Mapping[int, Stay]],
        prices: PlacePrices,
        shift: tuple[int, int],
        width: int,
    ) -> tuple[_Label | None, bool]:
        """Return the best last label, if there is any, and whether the clock has cost any label anything."""
        labels, hurried = [_Label(0.0, shift[0], 0, None)], False
        for (origin, target), options in zip(pairwise([-1, *sites]), stays, strict=True):
            following: list[_Label] = []
            for place, stay in options.items():
                offers = []
                for label in labels:
                    for length, time in self.between(origin, label.place, target)[place]:
                        clock, charge = stay.leaving(label.clock + time)
                        hurried |= clock > shift[1] or charge > 0
                        if clock <= shift[1] and charge < math.inf:
                            cost = label.cost + prices.length * length + prices.time * time + charge
                            offers.append(_Label(cost + _SECOND * place, clock, place, label))
                following += _front(offers, width)
            labels = following
        return min(labels, key=_worth, default=None), hurried


def _worth(label: _Label) -> tuple[float, int]:
    return label.cost, label.clock


def _front(labels: list[_Label], width: int) -> list[_Label]:
    """Return the labels that no other beats on cost and clock: at most so many, the cheapest among them."""
    front: list[_Label] = []
    for label in sorted(labels, key=_worth):
        if not front or label.clock < front[-1].clock:
            front.append(label)
    if len(front) <= width:
        return front
    return [front[k * (len(front) - 1) // max(width - 1, 1)] for k in range(width)]
