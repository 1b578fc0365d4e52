"""Building the multigraph of an instance, and tracing its arcs back to the roads."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

from rnvrp.core.errors import InputError, UnsupportedError
from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.core.units import PER_METRE, PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths.assembly import Assembly
from rnvrp.paths.baselines.layer import Algorithm, BaselineLayer, SearchCounts
from rnvrp.paths.expansion import Expansion, expand
from rnvrp.paths.layer import Layer
from rnvrp.paths.memory import too_large
from rnvrp.paths.multigraph import Multigraph, PathChoice
from rnvrp.paths.rows import empty_row, free_pairs, with_free_arcs
from rnvrp.paths.slices import rows_in_order
from rnvrp.paths.static.layer import StaticLayer
from rnvrp.paths.static.recent import remember
from rnvrp.paths.static.thin_layer import ThinLayer
from rnvrp.paths.stop_graph import StopGraph
from rnvrp.paths.thinning import has_far_stops, thinned
from rnvrp.paths.timed.layer import TimedLayer
from rnvrp.paths.timed.thin_layer import ThinTimedLayer
from rnvrp.paths.tracing import Trace, nodes_of, stretches_of, travel_time
from rnvrp.paths.windows import layer_windows, no_windows


@dataclass(frozen=True, eq=False, repr=False)
class RoadPaths:
    """The multigraph of an instance, and the means to find the roads of its arcs.

    Attributes
    ----------
    thinned
        Whether thinning may have dropped an arc, so that nothing can be proved on ``graph``.
    """

    graph: Multigraph
    thinned: bool
    _instance: Instance
    _layers: Sequence[tuple[Expansion, Layer]]

    @cached_property
    def stop_graphs(self) -> tuple[StopGraph, ...]:
        """The contracted road graph of each layer. It holds every Pareto path, whichever were chosen."""
        return tuple(layer.stop_graph(contracted=True) for _, layer in self._layers)

    @property
    def search_counts(self) -> list[SearchCounts]:
        """What one of the thesis's algorithms did from each origin. The default counts nothing."""
        layers = (layer for _, layer in self._layers if isinstance(layer, BaselineLayer))
        return [counts for layer in layers for _, counts in sorted(layer.counts.items())]

    def trace(self, layer: int, origin: int, target: int, arc: int, departure: int) -> Trace:
        """Return the roads of an arc from one point to another, driven from ``departure`` milliseconds."""
        if self.graph.points - 1 in (origin, target):
            return Trace((), (), 0.0, 0.0)
        network, arcs = self._instance.networks[layer], self.graph.arcs
        roads, finder = self._layers[layer]
        place = self._instance.places[network][origin]
        assert place is not None
        stretches = stretches_of(roads, finder.path(int(origin), int(target), arcs, int(arc)))
        time = travel_time(arcs, int(arc), int(departure))
        nodes = nodes_of(network, place, stretches)
        return Trace(stretches, nodes, int(arcs.length[arc]) / PER_METRE, time / PER_SECOND)


def build_paths(
    instance: Instance,
    *,
    paths: PathChoice = "all",
    prune: bool = True,
    thin: bool = False,
    algorithm: Algorithm = "hierarchy",
    threads: int = 1,
    progress: OnProgress = ignore_progress,
) -> RoadPaths:
    """Find the paths between every two sites of an instance, on each of its networks.

    Parameters
    ----------
    paths
        ``"all"``: every Pareto path. ``"shortest"``: the fastest of the shortest. ``"fastest"``: the shortest
        of the fastest. Under traffic, either keeps each path that is so for some departure.
    prune
        Whether to drop the arcs that the windows and shifts make useless. Under traffic the arcs are then
        exact only for the departures that these allow, and outside them no more than an estimate.
    thin
        Whether to keep only some of the arcs between far-apart sites, the shortest and the fastest among
        them. On thousands of stops, or over a region under traffic, that saves time and memory, but an
        optimal plan may be lost.
    algorithm
        ``"multi-astar"``, ``"label-setting"`` and ``"label-correcting"`` are the thesis's, for comparison.
        They give the same multigraph, of all paths and without traffic. With ``prune``, multi-A* uses the
        windows during its search too.
    threads
        How many origins to search from at once. The result does not depend on it.
    """
    if paths not in get_args(PathChoice):
        raise InputError(f"paths must be 'all', 'shortest' or 'fastest', not {paths!r}")
    if algorithm not in get_args(Algorithm):
        raise InputError(
            f"algorithm must be one of {', '.join(map(repr, get_args(Algorithm)))}, not {algorithm!r}"
        )
    if algorithm != "hierarchy" and (paths != "all" or instance.traffic is not None):
        raise UnsupportedError(f"the algorithm {algorithm!r} finds all paths, and only without traffic")
    sites, layers, dropped = len(instance.sites), [], False
    try:
        assembly = Assembly(len(instance.networks), sites + 1, traffic=instance.traffic is not None)
        for network in instance.networks:
            roads, layer = _layer(instance, network, paths, prune, progress, algorithm, thin=thin)
            layers.append((roads, layer))
            dropped |= _add_rows(assembly, instance, network, layer, thin, threads, progress)
            if isinstance(layer, StaticLayer) and (paths, algorithm) == ("all", "hierarchy"):
                remember(network, instance.places[network], layer.hierarchy)
    except MemoryError:
        raise too_large(sites, "more memory than is free") from None
    return RoadPaths(assembly.finish(), dropped, instance, layers)


def build_stop_graphs(instance: Instance, *, contracted: bool = True) -> tuple[StopGraph, ...]:
    """Return the road graph of each layer, with no multigraph built."""
    layers = (_layer(instance, network, "all", True, ignore_progress) for network in instance.networks)
    return tuple(layer.stop_graph(contracted=contracted) for _, layer in layers)


def _layer(
    instance: Instance,
    network: RoadNetwork,
    paths: PathChoice,
    prune: bool,
    progress: OnProgress,
    algorithm: Algorithm = "hierarchy",
    *,
    thin: bool = False,
) -> tuple[Expansion, Layer]:
    roads = expand(network, instance.places[network])
    windows = layer_windows(instance, network) if prune else no_windows(len(instance.sites))
    if algorithm != "hierarchy":
        return roads, BaselineLayer(roads, windows, algorithm=algorithm, prune=prune, direct=network.direct)
    if instance.traffic is not None:
        kind = ThinTimedLayer if thin and paths == "all" else TimedLayer
        return roads, kind(roads, windows, network, instance.traffic, paths=paths, progress=progress)
    if thin and paths == "all" and not network.direct and has_far_stops(len(instance.stops)):
        return roads, ThinLayer(roads, windows, len(instance.stops), progress)
    return roads, StaticLayer(roads, windows, paths=paths, direct=network.direct, progress=progress)


def _add_rows(
    assembly: Assembly,
    instance: Instance,
    network: RoadNetwork,
    layer: Layer,
    thin: bool,
    threads: int,
    progress: OnProgress,
) -> bool:
    """Add a layer to the multigraph, and return whether thinning may have dropped an arc."""
    sites, stops, dropped = len(instance.sites), len(instance.stops), False
    thin_afterwards = thin and not isinstance(layer, ThinLayer | TimedLayer)
    with closing(rows_in_order(layer, sites, stops, threads)) as found:
        for origins, rows in found:
            kept = thinned(rows, origins.start, stops) if thin_afterwards else rows
            dropped |= len(kept.arcs.length) < len(rows.arcs.length)
            assembly.add(with_free_arcs(kept, free_pairs(instance, network, origins)))
            progress(Progress(stage="Finding paths", fraction=origins.stop / sites))
    from_anywhere = empty_row(sites + 1, traffic=instance.traffic is not None)
    assembly.add(with_free_arcs(from_anywhere, free_pairs(instance, network, range(sites, sites + 1))))
    return layer.sampled if isinstance(layer, ThinLayer | ThinTimedLayer) else dropped
