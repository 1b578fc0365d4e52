"""The best headings for a fixed order of stops: the two sides of a street are a stop's two places."""

from collections.abc import Sequence
from typing import Final

from rnvrp.core.units import NEVER
from rnvrp.model.headings import Facing, Side
from rnvrp.model.instance import Instance
from rnvrp.network.places import Place
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.multigraph import PathChoice
from rnvrp.planning.two_places import FOR_SPEED, PlacePrices, Stay, TwoPlaces, sites_of
from rnvrp.problem.encode import ticks
from rnvrp.problem.outcome import Tour

SIDES: Final[tuple[Side, Side]] = ("kerb", "far")


class Orders:
    """Faces the tours of one instance.

    Attributes
    ----------
    open
        The ids of the stops, by number, that have two sides to choose from and are given neither.
    banned
        The numbers of those at which some vehicle may not turn round.
    """

    def __init__(self, instance: Instance, paths: PathChoice) -> None:
        self._instance, self._paths = instance, paths
        self.open: dict[int, str] = {}
        self.banned: set[int] = set()
        for network in instance.networks:
            stances = instance.layout.stances.get(network, {})
            for number, stop in enumerate(instance.stops if stances else ()):
                own = stances.get(stop.id)
                if own and own.has_choice and instance.headings.get(stop.id, "any") == "any":
                    self.open[number] = stop.id
                    self.banned.update([number] if own.through else [])
        self._choosers: dict[RoadNetwork, TwoPlaces] = {}

    def cheapest(self, tour: Tour, fixed: Facing | None = None) -> dict[str, Side]:
        """Return the sides that make a tour cheapest on time, or if it cannot be on time, fastest."""
        instance, vehicle = self._instance, self._instance.vehicles[tour.vehicle]
        sites, prices = sites_of(instance, tour), PlacePrices.of(vehicle)
        chosen = self._chooser(tour).choose(
            sites,
            lambda site: dict.fromkeys(self._choices(site, fixed), Stay.at(instance, site, prices.money)),
            prices,
            (ticks(vehicle.shift[0]), ticks(vehicle.shift[1] - instance.margin)),
        )
        return self.fastest(tour, fixed) if chosen is None else self._sides(sites, chosen)

    def fastest(self, tour: Tour, fixed: Facing | None = None) -> dict[str, Side]:
        """Return the sides with which a tour drives for the least time."""
        sites = sites_of(self._instance, tour)
        chosen = self._chooser(tour).choose(
            sites, lambda site: dict.fromkeys(self._choices(site, fixed), Stay()), FOR_SPEED
        )
        return self._sides(sites, chosen or [self._choices(site, fixed)[0] for site in sites])

    def loss(self, tour: Tour, stop: int) -> float:
        """Return what it costs at least to carry the heading through a stop, over turning round for free."""
        sites, prices = sites_of(self._instance, tour), PlacePrices.of(self._instance.vehicles[tour.vehicle])
        at, between = sites.index(stop), self._chooser(tour).between
        into: list[float] = []
        out: list[float] = []
        for side in range(2):
            arriving = [between(s, k, stop)[side] for s in sites[:at][-1:] for k in self._choices(s)]
            leaving = [between(stop, side, s)[k] for s in sites[at + 1 :][:1] for k in self._choices(s)]
            for least, fronts in ((into, arriving), (out, leaving)):
                costs = (prices.length * cm + prices.time * ms for front in fronts for cm, ms in front)
                least.append(min(costs, default=NEVER if fronts else 0.0))
        return min(into[0] + out[0], into[1] + out[1]) - min(into) - min(out)

    def _sides(self, sites: Sequence[int], chosen: Sequence[int]) -> dict[str, Side]:
        return {self.open[site]: SIDES[k] for site, k in zip(sites, chosen, strict=True) if site in self.open}

    def _choices(self, site: int, fixed: Facing | None = None) -> Sequence[int]:
        side = (fixed or {}).get(self.open[site], "either") if site in self.open else "kerb"
        return (0, 1) if side == "either" else (SIDES.index(side),)

    def _chooser(self, tour: Tour) -> TwoPlaces:
        network = self._instance.network_of(self._instance.vehicles[tour.vehicle])
        if network not in self._choosers:
            stances = self._instance.layout.stances.get(network, {})
            places: list[tuple[Place | None, Place | None]] = []
            for site, place in enumerate(self._instance.places[network]):
                if place and (own := stances.get(self.open.get(site, ""))):
                    places.append(
                        (place._replace(spots=own.facing("kerb")), place._replace(spots=own.facing("far")))
                    )
                else:
                    places.append((place, place if site in self.open else None))
            self._choosers[network] = TwoPlaces(network, places, self._paths)
        return self._choosers[network]
