"""The path algorithms side by side: their time for a source, and whether their fronts agree."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Int32s
from rnvrp.core.clock import now
from rnvrp.core.progress import ignore_progress
from rnvrp.model.instance import Instance
from rnvrp.paths.baselines.layer import Algorithm, BaselineLayer
from rnvrp.paths.expansion import road_graph
from rnvrp.paths.layer import RowFinder
from rnvrp.paths.rows import ArcRows
from rnvrp.paths.static.hierarchy import build_hierarchy
from rnvrp.paths.static.layer import StaticLayer
from rnvrp.paths.windows import layer_windows, no_windows

_RACERS: Final[dict[str, tuple[Algorithm, bool]]] = {
    "multi_astar": ("multi-astar-tables", False),
    "label_setting": ("label-setting", False),
    "label_correcting": ("label-correcting", False),
    "windows": ("multi-astar-tables", True),
}
"""The algorithm of each racer, and whether it uses the windows."""
_PATIENCE: Final = 2
"""Label correcting is given up once a source takes a second more than so many times multi-A*'s time."""


def race(instance: Instance, seconds: float) -> dict[str, float]:
    """Run the default algorithm from every site, and the thesis's in turn from as many as time allows.

    Customers come in a random order, so the first few are a fair sample. Figures are means for one source.
    """
    network, sites, stops = instance.network, len(instance.sites), len(instance.stops)
    places = instance.places[network]
    windows = {False: no_windows(sites), True: layer_windows(instance, network)}
    defaults = {}
    for prune in (True, False):
        began = now()
        layer = StaticLayer(network, places, windows[prune])
        if not prune:  # The thesis's algorithms start from nothing, so the contraction is timed too.
            build_hierarchy(road_graph(network).roads, "all", ignore_progress)
        layer.prepare()
        defaults[prune] = layer.row_finder(stops)
    paths = sum(int(row.sum()) for row in _counts(defaults[False], sites))
    figures = {"hierarchy.ms": 1000 * (now() - began) / sites, "paths": paths / sites}
    figures["reachable"] = sum(int(np.count_nonzero(row)) for row in _counts(defaults[True], sites)) / sites

    layers: dict[str, BaselineLayer] = {}
    for name, (algorithm, prune) in _RACERS.items():
        astar = layers["multi_astar"].astar if name == "windows" else None
        layers[name] = BaselineLayer(
            network, places, windows[prune], algorithm=algorithm, prune=prune, astar=astar
        )
    finders = {name: layer.row_finder(stops) for name, layer in layers.items()}
    began, sources, differing, gave_up = now(), 0, 0, 0
    while sources < sites and (not sources or now() - began < seconds):
        source = range(sources, sources + 1)
        for name, baseline in list(layers.items()):
            if name == "label_correcting":
                baseline.patience = 1 + _PATIENCE * layers["multi_astar"].counts[sources].labelling
            try:
                differing += not _same(finders[name](source), defaults[_RACERS[name][1]](source))
            except TimeoutError:
                del layers[name]
                gave_up = 1
        sources += 1
    for name, baseline in layers.items():
        counts = baseline.counts.values()
        means = {what: fmean(getattr(each, what) for each in counts) for what in next(iter(counts))._fields}
        for stage in ("preprocessing", "labelling"):
            means[f"{stage}_ms"] = 1000 * means.pop(stage)
        means["ms"] = means["preprocessing_ms"] + means["labelling_ms"]
        figures |= {f"{name}.{what}": mean for what, mean in means.items()}
    return figures | {"sources": sources, "differing_fronts": differing, "gave_up": gave_up}


def _counts(find: RowFinder, sites: int) -> Iterator[Int32s]:
    """Yield, for each site, how many paths lead to each other one."""
    return (find(range(site, site + 1)).counts[0, :sites] for site in range(sites))


def _same(one: ArcRows, other: ArcRows) -> bool:
    columns: Any = zip((one.counts, *one.arcs), (other.counts, *other.arcs), strict=True)
    return all(np.array_equal(ours, theirs) for ours, theirs in columns)
