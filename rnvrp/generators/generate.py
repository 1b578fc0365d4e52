"""Seeded instances on any network, feasible by construction."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Final, Literal

from rnvrp.core.errors import InputError
from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.core.units import DAY
from rnvrp.generators.chance import stream
from rnvrp.generators.customers import choose_customers
from rnvrp.generators.filling import TRAFFIC_HORIZON, apply_recipe
from rnvrp.generators.locations import LAYOUTS, DepotChoice, depot_and_locations
from rnvrp.generators.recipes import CAPACITY, RECIPES, Recipe
from rnvrp.model import checks
from rnvrp.model.checks import one_of, whole
from rnvrp.model.instance import Instance
from rnvrp.network.roads import RoadNetwork
from rnvrp.network.timed_rules import roads_during

MAX_ON_GREEDY_ROUTES: Final = 3_000


def generate(
    network: RoadNetwork,
    *,
    customers: int,
    recipe: str = "delivery",
    seed: int = 1,
    layout: str = "uniform",
    clusters: int | None = None,
    depot: DepotChoice = "random",
    capacitated: bool = True,
    traffic: Literal["thesis"] | None = None,
    timed_on: Literal["shortest", "fastest"] = "shortest",
    horizon: float | None = None,
    demand: int | None = None,
    free_flow_windows: bool = False,
    progress: OnProgress = ignore_progress,
) -> Instance:
    """Make a feasible instance. The same network and arguments always give the same one.

    Parameters
    ----------
    recipe
        ``"delivery"``, a realistic day; ``"tight"``, ``"traffic"``, ``"narrow"``, ``"wide"`` or ``"greedy"``,
        after the thesis; ``"day"``, with one-hour windows; or ``"open"``, with none.
    layout
        ``"uniform"`` or ``"clustered"``.
    clusters
        How many clusters there are. With None, it is half the square root of the number of customers.
    depot
        ``"random"``, ``"centre"``, a node id, or a latitude and a longitude.
    capacitated
        With False, customers have no demand and vehicles no capacity.
    traffic
        With ``"thesis"``, any recipe gets that preset's two peaks of congestion.
    timed_on
        The paths on which the windows are sure to be kept. The ``"shortest"`` are the slowest of the Pareto
        paths, so every choice of paths is feasible. With ``"fastest"``, the shortest paths alone may not be.
    horizon
        The length of the shift, in longest round trips to one customer, in place of the recipe's.
    demand
        One demand for every customer, in place of the recipe's. A vehicle holds 200.
    free_flow_windows
        With True, the shift and the windows take no account of the traffic, as in the thesis. The instance
        may then be infeasible.

    Examples
    --------
    >>> import rnvrp
    >>> roads = rnvrp.demo_instance().network
    >>> instance = rnvrp.generate(roads, customers=20, recipe="tight", seed=7)
    >>> instance.name, len(instance.stops)
    ('helsinki-tight-20-7', 20)
    """
    if not isinstance(network, RoadNetwork):
        raise InputError(f"generate needs a network from load_network, not a {type(network).__name__}")
    recipe, layout = one_of(recipe, "recipe", RECIPES), one_of(layout, "layout", LAYOUTS)
    shortest = one_of(timed_on, "timed_on", ("shortest", "fastest")) == "shortest"
    rules = replace(RECIPES[recipe], timed_on="shortest" if shortest else "fastest")
    if traffic is not None:
        one_of(traffic, "the traffic of a generated instance", ("thesis",))
        rules = replace(rules, traffic=True)
    rules = _adjusted(recipe, rules, horizon, demand, free_flow=free_flow_windows)
    if demand is not None and not capacitated:
        raise InputError("an instance with no capacity has no demand: give one or the other")
    most = MAX_ON_GREEDY_ROUTES if rules.windows == "routes" else checks.MAX_STOPS
    customers = whole(customers, f"customers, for the recipe {recipe},", 1, most)
    if clusters is not None and layout != "clustered":
        raise InputError("clusters can be given only with the clustered layout")
    clusters = (
        math.ceil(math.sqrt(customers) / 2) if clusters is None else whole(clusters, "clusters", 1, 100)
    )

    # What is feasible on the roads that are always open is so in any shift.
    roads = roads_during(network, (0.0, 2 * DAY))
    home, locations = depot_and_locations(roads, depot, stream(seed, "depot"))
    order = locations.in_order(layout, clusters, customers, stream(seed, "customers"))
    progress(Progress(stage="Choosing customers"))
    stops, trips = choose_customers(home, locations, order, customers, rules)
    bare = Instance(
        name=f"{_short_name(network)}-{recipe}-{customers}-{seed}",
        network=roads,
        depots=(home,),
        stops=stops,
    )
    instance = apply_recipe(bare, trips, rules, seed, capacitated=capacitated, progress=progress)
    return instance if roads is network else replace(instance, network=network)


def _adjusted(
    name: str, rules: Recipe, horizon: float | None, demand: int | None, *, free_flow: bool
) -> Recipe:
    checks.flag(free_flow, "free_flow_windows")
    if free_flow and not rules.traffic:
        raise InputError("free-flow windows differ from others only under traffic: add the traffic 'thesis'")
    rules = replace(rules, free_flow=free_flow)
    if horizon is not None:
        if rules.shift is not None or rules.windows == "none":
            raise InputError(
                f"the recipe {name} has no shift that goes by round trips, so it takes no horizon"
            )
        rules = replace(rules, horizon=checks.number(horizon, "horizon", low=1, high=100))
        if rules.traffic and not free_flow and rules.horizon < TRAFFIC_HORIZON:
            raise InputError(f"under traffic a horizon below {TRAFFIC_HORIZON} needs free-flow windows")
    if demand is not None:
        demand = whole(demand, "demand", 1, CAPACITY)
        rules = replace(rules, demand=(demand, demand))
    return rules


def _short_name(network: RoadNetwork) -> str:
    source = Path(network.source)
    name = source.name.split(".")[0] if source.is_absolute() else network.source.split(",")[0]
    words = re.findall(r"[^\W_]+", str(network.report.get("name", name)).lower())
    return "-".join(words) if any(map(str.isalpha, "".join(words))) else "roads"
