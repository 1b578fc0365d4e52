"""The TIGER files from which the networks of the 9th DIMACS challenge were made."""

from dataclasses import replace
from pathlib import Path
from typing import Final

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike
from rnvrp.network.dimacs import LARGEST_FIGURE, SECONDS_PER_METRE
from rnvrp.network.gzipped import read_unzipped_text
from rnvrp.network.roads import ArcTexts, RoadNetwork, plain_network
from rnvrp.network.validation import checked_network

_CLASSES: Final = {1: "motorway", 2: "primary", 3: "secondary", 4: "residential"}


def read_tiger(path: PathLike) -> RoadNetwork:
    """Read a TIGER file such as ``DC.tmp``. Each edge gives an arc in both directions."""
    file = Path(path)
    nodes, edges = _tables(file)
    ids, lon, lat = nodes.T
    one, other, time, length, category = edges.T
    if (ids != np.floor(ids)).any() or len(np.unique(ids)) < len(ids):
        raise InputError(f"{file}: a node's id is not a whole number, or is repeated")
    if not np.isin([one, other], ids).all():
        raise InputError(f"{file}: an edge joins a node that is not listed")
    classes = [_CLASSES.get(int(code) // 10, "") for code in category.tolist()]
    network = plain_network(
        np.column_stack([one, other]).ravel().astype(np.int64),
        np.column_stack([other, one]).ravel().astype(np.int64),
        length.repeat(2),
        time.repeat(2) * SECONDS_PER_METRE,
        road_class=ArcTexts.of(np.repeat(classes, 2)),
        credit="US Census Bureau TIGER/Line",
    )
    order = np.argsort(ids)
    rows = order[np.searchsorted(ids[order], network.node_ids)]
    return checked_network(replace(network, lat=lat[rows] / 1e6, lon=lon[rows] / 1e6), file)


def _tables(file: Path) -> tuple[Floats, Floats]:
    """Return the rows of the nodes and those of the edges. Each list follows its own count."""
    words = read_unzipped_text(file).split()
    try:
        values = np.array(words, float)
        edges_at = 1 + 3 * int(values[0])
        edge_count = int(values[edges_at])
    except (ValueError, IndexError, OverflowError):
        raise InputError(f"{file}: this is not a TIGER network file, or it is cut short") from None
    if not (np.abs(values) < LARGEST_FIGURE).all():
        raise InputError(f"{file}: a figure is not finite, or is far too large")
    if edges_at < 1 or len(values) != edges_at + 1 + 5 * edge_count:
        raise InputError(f"{file}: {edge_count:,} edges are announced, but the file holds another number")
    return values[1:edges_at].reshape(-1, 3), values[edges_at + 1 :].reshape(-1, 5)
