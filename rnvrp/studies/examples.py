"""The thesis's worked examples, solved by rnvrp.

Its text gives the results of each, and leaves the figures of the arcs to pictures. The networks here are made
to fit the text, and all that is shown of them comes from runs.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.units import PER_METRE, PER_SECOND
from rnvrp.generators.recipes import HOUR
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.traffic_presets import thesis_traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import ArcTexts, plain_network
from rnvrp.paths.baselines.forced import Arrivals, fastest_spells
from rnvrp.paths.build import build_paths
from rnvrp.paths.multigraph import Multigraph, PathChoice
from rnvrp.planning.solve import solve

DEPOT: Final = "0"


class Line(NamedTuple):
    """An arc in a sketch, its label, and the number of the route that drives it."""

    tail: str
    head: str
    text: str = ""
    route: int | None = None


class Sketch(NamedTuple):
    """A small graph. The nodes that are no ``sites`` are junctions, and ``notes`` stand beside nodes."""

    title: str
    positions: Mapping[str, tuple[float, float]]
    sites: Sequence[str]
    lines: Sequence[Line]
    directed: bool = False
    notes: Mapping[str, str] = {}


class Chart(NamedTuple):
    """Some functions of the departure, by name. The last is made from the others."""

    title: str
    hours: Floats
    curves: Mapping[str, Floats]


class Example(NamedTuple):
    """One of the thesis's figures."""

    name: str
    caption: str
    panels: Sequence[Sketch | Chart]


class _Road(NamedTuple):
    tail: str
    head: str
    cost: float
    time: float

    def line(self, route: int | None = None) -> Line:
        return Line(self.tail, self.head, f"({self.cost:g}, {self.time:g})", route)


def multigraph_example() -> Example:
    """Return Figures 4.1 and 4.2: four vehicles and a cost of 80, against one and 24."""
    customers = "1234"
    positions = {
        "0": (0, 0),
        "1": (-2.2, 0.5),
        "2": (-0.9, 2),
        "3": (0.9, 2),
        "4": (2.2, 0.5),
        "J": (0, -1.2),
    }
    roads = [_Road(DEPOT, customer, 10, 50) for customer in customers]
    roads += [_Road(one, other, 1, 10) for one, other in pairwise(customers)]
    roads += [_Road(DEPOT, "J", 6, 10), _Road("J", "1", 5, 10), _Road("J", "4", 5, 10)]
    instance = _instance(_two_way(roads), dict.fromkeys(customers, ()), end=100)
    sites, plans = [*customers, DEPOT], []
    panels = [Sketch("The roads, with (cost, time)", positions, sites, [road.line() for road in roads])]
    graphs: dict[str, PathChoice] = {"Cheapest paths": "shortest", "Multigraph": "all"}
    for name, paths in graphs.items():
        plans.append(plan := solve(instance, method="exact", paths=paths, threads=1))
        driven = _driven(plan)
        driven |= {road._replace(tail=road.head, head=road.tail): route for road, route in driven.items()}
        arcs = _arcs(build_paths(instance, paths=paths, prune=False).graph, sites)
        lines = [arc.line(driven[arc]) if arc in driven else Line(arc.tail, arc.head) for arc in arcs]
        title = f"{name}: cost {plan.cost:g}, {len(plan.routes)} vehicle{'s' * (len(plan.routes) > 1)}"
        panels.append(Sketch(title, {site: positions[site] for site in sites}, sites, lines))
    caption = (
        f"Every vehicle must be back by 100. On cheapest paths the best plan costs {plans[0].cost:g}. With "
        f"every path on offer it costs {plans[1].cost:g}, as a dearer, faster road leaves time for all."
    )
    return Example("Figures 4.1 and 4.2", caption, panels)


def insertion_example() -> Example:
    """Return Figure 5.1: an insertion costs 80 if the other arcs stay, and 60 if they are chosen again."""
    positions = {"0": (0, 0), "1": (0, 3), "X": (4, 3), "2": (4, 0)}
    windows = {"1": (0, 20), "X": (0, 30), "2": (0, 60)}
    arcs = [
        _Road("0", "1", 10, 20),
        _Road("0", "1", 15, 10),
        _Road("1", "2", 10, 10),
        _Road("2", "0", 10, 10),
    ]
    by_x = [_Road("1", "X", 15, 20), _Road("1", "X", 40, 10), _Road("X", "2", 20, 10)]

    def best(roads: Sequence[_Road], stops: str) -> Plan:
        instance = _instance(roads, {stop: (windows[stop],) for stop in stops}, end=100, vehicles=1)
        return solve(instance, method="exact", threads=1)

    before = best(arcs, "12")
    plans = {
        "Before": before,
        "X inserted, other arcs kept": best([*_driven(before), *by_x], "1X2"),
        "All arcs chosen again": best([*arcs, *by_x], "1X2"),
    }
    notes = {stop: f"[{opens}, {closes}]" for stop, (opens, closes) in windows.items()}
    panels = []
    for name, plan in plans.items():
        lines = [arc.line(_driven(plan).get(arc)) for arc in (*arcs, *by_x)]
        panels.append(Sketch(f"{name}: cost {plan.cost:g}", positions, list(positions), lines, True, notes))
    caption = (
        "Arcs have (cost, time), and customers a [window]. To price an insertion truly, every arc "
        "of the route must be chosen again: a faster first leg allows a far cheaper second one."
    )
    return Example("Figure 5.1", caption, panels)


def flow_example() -> Example:
    """Return Figure 6.1: half of each of four routes, which put a whole flow on every road."""
    positions = {"0": (0, -1.5), "J": (0, 0), "1": (-1.3, 0.6), "2": (0, 1.5), "3": (1.3, 0.6)}
    roads = _two_way([_Road("J", site, 1, 1) for site in "0123"])
    windows = {"3": ((0, 2),), "2": ((0, 4),), "1": ((0, 6),)}
    sites, panels = list("0123"), []
    flows: Counter[tuple[Any, Any]] = Counter()
    for number, stops in enumerate(("2", "3", "1", "321")):
        instance = _instance(roads, {stop: windows[stop] for stop in stops}, end=100)
        (route,) = solve(instance, method="exact-road", threads=1).routes
        flows.update(driven := [arc for leg in route.legs for arc in pairwise(leg.nodes)])
        lines = [Line(*road[:2], route=number if road[:2] in driven else None) for road in roads]
        title = f"Route {number + 1} serves {', '.join(visit.stop for visit in route.visits)}"
        panels.append(Sketch(title, positions, sites, lines, directed=True))
    lines = [Line(road.tail, road.head, f"{flows[road[:2]] / 2:g}") for road in roads]
    caption = (
        "Half of each route serves every customer once, and the flow on every road is whole. So branching on "
        "road flows cannot tell this fractional solution from a plan, and needs a further rule."
    )
    return Example(
        "Figure 6.1",
        caption,
        [*panels, Sketch("Half of each: flows", positions, sites, lines, directed=True)],
    )


def traffic_example() -> Example:
    """Return Figures 7.1 and 7.2: the minimum of two arrival functions, and the length that goes with it."""
    end, names = 2 * HOUR, ("Streets, 4 km", "Ring road, 6 km")
    roads = [_Road(DEPOT, "1", 4000, 300), _Road(DEPOT, "1", 6000, 400), _Road("1", DEPOT, 4000, 300)]
    instance = _instance(roads, {"1": ()}, end=end, road_class=ArcTexts.of(["bound", "normal", "bound"]))
    graph = build_paths(
        replace(instance, traffic=thesis_traffic((0, end))), paths="fastest", prune=False
    ).graph
    arcs = _between(graph, 1, 0)
    paths = [Arrivals.of(graph.arcs, arc) for arc in arcs]
    moments = np.linspace(0, end * PER_SECOND, 1441)
    spells = fastest_spells(paths, end * PER_SECOND)
    fastest = np.array([spell.path for spell in spells])[np.searchsorted([s.last for s in spells], moments)]
    minutes = np.array([(path.at(moments) - moments) / PER_SECOND / 60 for path in paths])
    km = np.array([np.full(len(moments), graph.arcs.length[arc] / PER_METRE / 1000) for arc in arcs])
    panels = [
        Chart(
            title,
            moments / PER_SECOND / HOUR,
            {**dict(zip(names, figures, strict=True)), "The faster": np.choose(fastest, figures)},
        )
        for title, figures in (("Minutes to arrive: the minimum", minutes), ("Kilometres: the merge", km))
    ]
    caption = (
        "Two paths under the traffic of Table 7.1. Which is the faster depends on the moment, so the time of "
        "the fastest path is the minimum of two functions, and its length jumps where they cross."
    )
    return Example("Figures 7.1 and 7.2", caption, panels)


EXAMPLES: Final[dict[str, Callable[[], Example]]] = {
    "multigraph": multigraph_example,
    "alns": insertion_example,
    "road-graph": flow_example,
    "traffic": traffic_example,
}
"""The example of each study that has one."""


def _two_way(roads: Sequence[_Road]) -> list[_Road]:
    return [way for road in roads for way in (road, road._replace(tail=road.head, head=road.tail))]


def _instance(
    roads: Sequence[_Road], windows: Mapping[str, Any], *, end: float, vehicles: int = 4, **fields: Any
) -> Instance:
    tails, heads, costs, times = zip(*roads, strict=True)
    return Instance(
        network=plain_network(tails, heads, costs, times, geographic=False, **fields),
        depots=(Depot(DEPOT, node=DEPOT),),
        stops=tuple(Stop(stop, node=stop, windows=window) for stop, window in windows.items()),
        vehicles=(Vehicle("van", count=vehicles, shift=(0, end)),),
    )


def _driven(plan: Plan) -> dict[_Road, int]:
    """Return each leg of a plan as an arc between two sites, with the number of its route."""
    return {
        _Road(str(leg.nodes[0]), str(leg.nodes[-1]), leg.length, leg.time): number
        for number, route in enumerate(plan.routes)
        for leg in route.legs
    }


def _between(graph: Multigraph, origin: int, target: int) -> range:
    pair = origin * graph.points + target
    return range(graph.first[pair], graph.first[pair + 1])


def _arcs(graph: Multigraph, sites: Sequence[str]) -> list[_Road]:
    """Return the arcs of a symmetric multigraph, in one direction."""
    return [
        _Road(tail, head, graph.arcs.length[arc] / PER_METRE, graph.arcs.time[arc] / PER_SECOND)
        for (origin, tail), (target, head) in combinations(enumerate(sites), 2)
        for arc in _between(graph, origin, target)
    ]
