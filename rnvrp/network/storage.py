"""Saving a network in the format that a file's extension names."""

import logging
from pathlib import Path
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike, writable_file
from rnvrp.network.arc_table import write_arc_table
from rnvrp.network.network_file import write_network_file
from rnvrp.network.roads import RoadNetwork

_log = logging.getLogger(__name__)

EXTENSIONS: Final = (".rnvrp", ".csv", ".csv.gz", ".graphml", ".graphml.gz", ".gpkg")


def network_format(path: PathLike) -> str:
    """Return which of ``EXTENSIONS`` a file has, after checking that it can be written."""
    name = writable_file(path).name.lower()
    for extension in EXTENSIONS:
        if name.endswith(extension):
            return extension
    raise InputError(f"{path}: a network is saved as {', '.join(EXTENSIONS)}; name the file accordingly")


def save_network(network: RoadNetwork, path: PathLike) -> None:
    """Save a network, atomically.

    Parameters
    ----------
    path
        The extension chooses the format: ``.rnvrp`` (the only one that keeps everything), ``.csv`` or
        ``.csv.gz`` (an arc table), ``.graphml`` or ``.graphml.gz``, or ``.gpkg`` (a GeoPackage).

    Examples
    --------
    >>> import rnvrp
    >>> roads = rnvrp.demo_instance().network
    >>> rnvrp.save_network(roads, "helsinki.rnvrp")
    >>> rnvrp.load_network("helsinki.rnvrp").arc_count == roads.arc_count
    True
    """
    extension = network_format(path).removesuffix(".gz")
    if extension == ".rnvrp":
        write_network_file(network, path)
        return
    if extension == ".csv":
        write_arc_table(network, path)
    elif extension == ".graphml":
        from rnvrp.network.graphml import write_graphml

        write_graphml(network, path)
    else:
        from rnvrp.network.interchange import write_geopackage

        write_geopackage(network, path)
    if network.turns is not None:
        _log.warning("%s holds no turn rules or turn delays; a .rnvrp file keeps them", Path(path).name)
    if network.timed:
        _log.warning("%s holds no hours: roads that are ever open are in it as if always", Path(path).name)
    if network.direct and extension == ".csv":
        _log.warning("%s does not say that every leg is one arc; a .rnvrp file does", Path(path).name)
