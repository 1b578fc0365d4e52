"""Building the multigraph of an instance, and tracing its arcs back to the roads."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np

from rnvrp.core.errors import InputError, UnsupportedError
from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.core.units import PER_METRE, PER_SECOND
from rnvrp.model.instance import Instance
from rnvrp.network.roads import RoadNetwork
from rnvrp.paths import thinning
from rnvrp.paths.assembly import Assembly, too_large
from rnvrp.paths.baselines.layer import Algorithm, BaselineLayer, SearchCounts
from rnvrp.paths.expansion import road_graph
from rnvrp.paths.layer import Layer, PairArc, rows_in_order
from rnvrp.paths.multigraph import Multigraph, PathChoice
from rnvrp.paths.rows import empty_row, free_pairs, with_free_arcs
from rnvrp.paths.static.layer import StaticLayer
from rnvrp.paths.static.leg_layer import LegLayer
from rnvrp.paths.static.prepared import prepared
from rnvrp.paths.static.thin_layer import ThinLayer
from rnvrp.paths.stop_graph import StopGraph
from rnvrp.paths.thinning import prices_of_time
from rnvrp.paths.timed.layer import TimedLayer
from rnvrp.paths.timed.snapshot_layer import SnapshotLayer
from rnvrp.paths.tracing import Trace, drives_of, standing_at, travel_time
from rnvrp.paths.windows import layer_windows, no_windows, time_is_free, vehicles_on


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
    _layers: Sequence[Layer]

    @cached_property
    def stop_graphs(self) -> tuple[StopGraph, ...]:
        """The contracted road graph of each layer. It holds every Pareto path, whichever were chosen."""
        return tuple(layer.stop_graph(contracted=True) for layer in self._layers)

    @cached_property
    def uncontracted_graphs(self) -> tuple[StopGraph, ...]:
        """The road graph of each layer, with every junction."""
        return tuple(layer.stop_graph(contracted=False) for layer in self._layers)

    @property
    def search_counts(self) -> list[SearchCounts]:
        """What one of the thesis's algorithms did from each origin. The default counts nothing."""
        layers = (layer for layer in self._layers if isinstance(layer, BaselineLayer))
        return [counts for layer in layers for _, counts in sorted(layer.counts.items())]

    def trace(self, layer: int, origin: int, target: int, arc: int, departure: int) -> Trace:
        """Return the roads of an arc from one point to another, driven from ``departure`` milliseconds."""
        if self.graph.points - 1 in (origin, target):
            return Trace((), (), 0.0, 0.0)
        network, arcs = self._instance.networks[layer], self.graph.arcs
        place = self._instance.places[network][origin]
        assert place is not None
        if origin == target:
            pieces = standing_at(place)
        else:
            nth = arc - self.graph.first[(layer * self.graph.points + origin) * self.graph.points + target]
            figures = origin, target, nth, arcs.length[arc], arcs.time[arc]
            pieces = self._layers[layer].path(PairArc._make(map(int, figures)))
        ((stretches, nodes),) = drives_of(network, place, pieces, np.array([0, len(pieces.road)]))
        time = travel_time(arcs, int(arc), int(departure))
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
    only: Mapping[int, Sequence[int]] | None = None,
    rough: bool = False,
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
        Whether to keep only some of the arcs between far-apart sites, if all would take long to find. An
        optimal plan may then be lost. Each pair keeps its fastest arc, unless under traffic, or where nothing
        depends on the clock.
    algorithm
        ``"multi-astar"``, ``"label-setting"`` and ``"label-correcting"`` are the thesis's, for comparison.
        They give the same multigraph, of all paths and without traffic. With ``prune``, multi-A* uses the
        windows during its search too. ``"multi-astar-tables"`` keeps tables for each target, as written.
    threads
        How many origins to search from at once. The result does not depend on it.
    only
        The targets of each origin, if no other pair of sites needs its paths.
    rough
        With ``thin``, whether a few samples of every front will do, even between neighbours.
    """
    if paths not in get_args(PathChoice):
        raise InputError(f"paths must be 'all', 'shortest' or 'fastest', not {paths!r}")
    if algorithm not in get_args(Algorithm):
        raise InputError(
            f"algorithm must be one of {', '.join(map(repr, get_args(Algorithm)))}, not {algorithm!r}"
        )
    if algorithm != "hierarchy" and (paths != "all" or instance.traffic is not None):
        raise UnsupportedError(f"the algorithm {algorithm!r} finds all paths, and only without traffic")
    sites, layers = len(instance.sites), []
    try:
        assembly = Assembly(len(instance.networks), sites + 1, traffic=instance.traffic is not None)
        for network in instance.networks:
            layers.append(
                _layer(
                    instance, network, paths, prune, progress, algorithm, thin=thin, only=only, rough=rough
                )
            )
            _add_rows(assembly, instance, network, layers[-1], threads, progress)
    except MemoryError:
        raise too_large(sites, "more memory than is free") from None
    return RoadPaths(assembly.finish(), any(layer.thinned for layer in layers), instance, layers)


def build_stop_graphs(instance: Instance, *, contracted: bool = True) -> tuple[StopGraph, ...]:
    """Return the road graph of each layer, with no multigraph built."""
    layers = (_layer(instance, network, "all", True, ignore_progress) for network in instance.networks)
    return tuple(layer.stop_graph(contracted=contracted) for layer in layers)


def _layer(
    instance: Instance,
    network: RoadNetwork,
    paths: PathChoice,
    prune: bool,
    progress: OnProgress,
    algorithm: Algorithm = "hierarchy",
    *,
    thin: bool = False,
    only: Mapping[int, Sequence[int]] | None = None,
    rough: bool = False,
) -> Layer:
    places, traffic, stops = instance.places[network], instance.traffic, len(instance.stops)
    windows = layer_windows(instance, network) if prune else no_windows(len(places))
    if algorithm != "hierarchy":
        return BaselineLayer(network, places, windows, algorithm=algorithm, prune=prune)
    if only is not None and traffic is None:
        return LegLayer(network, places, windows, only, paths=paths)
    if not thin or paths != "all":
        if traffic is None:
            return StaticLayer(network, places, windows, paths=paths, progress=progress)
        return TimedLayer(network, places, windows, traffic, paths=paths, progress=progress, only=only)
    prices, shortest_only = prices_of_time(instance, network), prune and time_is_free(instance, network)
    if traffic is None:
        if shortest_only:
            prepared(network, progress=progress)  # The hierarchy of all paths serves later runs too.
            return StaticLayer(network, places, windows, paths="shortest")
        return ThinLayer(network, places, windows, stops=stops, prices=prices, rough=rough, progress=progress)
    if (
        not shortest_only
        and len(road_graph(network).roads.arcs.road) <= thinning.MOST_ARCS_TRIED_UNDER_TRAFFIC
    ):
        whole = TimedLayer(network, places, windows, traffic, progress=progress, only=only)
        depot = stops + instance.depots.index(instance.start_of(vehicles_on(instance, network)[0]))
        if network.direct or whole.fits(depot, thinning.WHOLE_BYTES_UNDER_TRAFFIC / len(places)):
            return whole
    return SnapshotLayer(
        network,
        places,
        windows,
        traffic,
        prices=prices,
        shortest_only=shortest_only,
        progress=progress,
        only=only,
        rough=rough,
    )


def _add_rows(
    assembly: Assembly,
    instance: Instance,
    network: RoadNetwork,
    layer: Layer,
    threads: int,
    progress: OnProgress,
) -> None:
    sites = len(instance.sites)
    with closing(rows_in_order(layer, sites, len(instance.stops), threads)) as found:
        for origins, rows in found:
            assembly.add(with_free_arcs(rows, free_pairs(instance, network, origins)))
            progress(Progress(stage="Finding paths", fraction=origins.stop / sites))
    from_anywhere = empty_row(sites + 1, traffic=instance.traffic is not None)
    assembly.add(with_free_arcs(from_anywhere, free_pairs(instance, network, range(sites, sites + 1))))
