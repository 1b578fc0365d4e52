"""Instances by description, and the inputs from which they are made."""

import hashlib
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Final, Literal, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.generators.generate import generate
from rnvrp.generators.planar import planar_network
from rnvrp.generators.recipes import RECIPES
from rnvrp.generators.solomon import modified_solomon
from rnvrp.model.instance import Instance
from rnvrp.network.roads import RoadNetwork
from rnvrp.planning.solve import solve
from rnvrp.studies.zones import passes, with_classes_by_limit

ZONES: Final = ("zone1", "zone2")
DEPOTS: Final = {"zone1": (43.5233, 5.4452), "zone2": (43.4905, 5.3760)}
"""By the railway station of Aix-en-Provence, and in the industrial area of Les Milles."""

NO_SERVICE: Final = "-no-service"

_FREE_KMH: Final = 20
_MOST_DRAWS: Final = 200
_SEEDS_A_DRAW: Final = 10_000_000


@dataclass(frozen=True, kw_only=True)
class Case:
    """All that is needed to make one instance.

    Attributes
    ----------
    roads
        ``"zone1"``, ``"zone2"``, ``"dc"``, ``"planar"``, or the name of a Solomon instance.
    index
        Which of several alike instances it is, and its seed.
    nodes
        The size of a planar network.
    fixed_depot
        Whether the depot is the thesis's, or the centre in another city. Otherwise it is drawn at random.
    demand, horizon, timed_on
        As ``generate`` takes them.
    free_kmh
        The highest limit of a zone's roads that are free of congestion.
    """

    roads: str
    customers: int
    index: int = 1
    recipe: str = "tight"
    nodes: int = 0
    correlation: str = ""
    capacity: bool = True
    traffic: bool = False
    fixed_depot: bool = False
    demand: int | None = None
    horizon: float | None = None
    timed_on: Literal["shortest", "fastest"] = "shortest"
    service_roads: bool = True
    free_kmh: int = _FREE_KMH

    @property
    def network(self) -> str:
        """The name of its roads among the inputs."""
        return self.roads + NO_SERVICE * (not self.service_roads)

    @property
    def seed(self) -> int:
        """The seed of its sites. Under one seed, those of a small instance would be the first of a larger."""
        # A planar network has narrow and wide windows round the same sites, as in the thesis.
        return 1000 * self.customers + self.index + 500 * (self.roads in ZONES and self.recipe == "wide")

    @property
    def changes(self) -> list[str]:
        """Where it departs from the study's own choices of the things that the thesis leaves open."""
        words = [] if self.horizon is None else [f"horizon {self.horizon:g} R"]
        words += ["no service roads"] * (not self.service_roads)
        words += ["timed on fastest paths"] * (self.timed_on == "fastest")
        return words + [f"free up to {self.free_kmh} km/h"] * (self.free_kmh != _FREE_KMH)

    @property
    def setting(self) -> str:
        """Its row in a table that varies those choices."""
        return ", ".join(self.changes) or f"as chosen: horizon {RECIPES[self.recipe].horizon:g} R"

    @property
    def name(self) -> str:
        """A name that is fit for a file."""
        parts: list[object] = [self.roads, self.nodes, self.correlation, self.recipe]
        parts += ["uncapacitated" * (not self.capacity), "traffic" * self.traffic]
        parts += [self.demand and f"demand{self.demand}"]
        parts += [*(re.sub(r"[^\w.]+", "-", change) for change in self.changes), self.customers, self.index]
        return "-".join(str(part) for part in parts if part)


@dataclass(frozen=True, eq=False)
class Inputs:
    """Networks, and the texts of Solomon files, by the name that cases give them. Workers get a copy."""

    networks: Mapping[str, RoadNetwork] = field(default_factory=dict)
    solomon: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """A digest of each source of roads, so that no run is taken over from other roads."""
        digests = {name: hashlib.sha256(text.encode()) for name, text in self.solomon.items()}
        for name, roads in self.networks.items():
            # Positions place the depot, flags the customers, and classes the traffic.
            nodes = roads.lat, roads.lon
            arcs = roads.tail, roads.head, roads.length, roads.time, roads.flags, roads.road_class.codes
            digests[name] = hashlib.sha256(repr((roads.node_ids.tolist(), roads.road_class.values)).encode())
            for column in (*nodes, *arcs):
                digests[name].update(column.tobytes())
        return {"planar": ""} | {name: digest.hexdigest() for name, digest in digests.items()}


class Drawn(NamedTuple):
    """A feasible instance, and how many infeasible ones were drawn before it."""

    instance: Instance
    redraws: int = 0


@lru_cache(maxsize=2)
def draw(case: Case, inputs: Inputs) -> Drawn:
    """Make the instance that a case describes. Windows ignore traffic, so that may take several draws."""
    if case.roads in inputs.solomon:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, f"{case.roads}.txt")
            file.write_text(inputs.solomon[case.roads], encoding="utf-8")
            return Drawn(
                modified_solomon(
                    file, customers=case.customers, correlation=case.correlation, seed=case.index
                )
            )
    network = _network(case, inputs)
    in_aix = case.fixed_depot and passes(network, DEPOTS[case.roads])
    for redraws in range(_MOST_DRAWS):
        instance = generate(
            network,
            customers=case.customers,
            recipe=case.recipe,
            seed=case.seed + _SEEDS_A_DRAW * redraws,
            depot=DEPOTS[case.roads] if in_aix else "centre" if case.fixed_depot else "random",
            capacitated=case.capacity,
            traffic="thesis" if case.traffic else None,
            timed_on=case.timed_on,
            horizon=case.horizon,
            demand=case.demand,
            free_flow_windows=case.traffic,
        )
        # With a vehicle for each customer, savings leaves one out only if no plan can serve it.
        if not case.traffic or not solve(instance, method="savings", paths="fastest", threads=1).unserved:
            return Drawn(instance, redraws)
    raise InputError(f"none of {_MOST_DRAWS} instances is feasible under the traffic")


def _network(case: Case, inputs: Inputs) -> RoadNetwork:
    if case.roads == "planar":
        return planar_network(case.nodes, correlation=case.correlation, seed=case.index)
    roads = inputs.networks[case.network]
    if not case.traffic:
        return roads
    if (key := f"free up to {case.free_kmh}") not in roads.memo:
        roads.memo[key] = with_classes_by_limit(roads, case.free_kmh)
    return roads.memo[key]
