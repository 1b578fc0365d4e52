"""The roads of a zone as the thesis has them: a disc, legal speeds, and no turn rules."""

import hashlib
import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Bools, offsets, runs
from rnvrp.core.errors import InputError
from rnvrp.core.files import readable_file, with_home
from rnvrp.core.progress import OnProgress
from rnvrp.network.connectivity import plain_parts
from rnvrp.network.roads import ArcTexts, RoadNetwork, Shapes
from rnvrp.network.sphere import Box, distance
from rnvrp.osm.profiles import PROFILES, Profile
from rnvrp.sources.kinds import FileKind, file_kind, looks_like_file, typed_numbers
from rnvrp.sources.load import load_network
from rnvrp.sources.options import Date

CENTRE: Final = (43.5298, 5.4475)
DIAMETERS: Final = {"zone1": 6_000, "zone2": 36_000}
"""Metres, by Table 4.1."""

_METRES_A_DEGREE: Final = 111_195
_NEAR_METRES: Final = 400
_UNPOSTED_KMH: Final = {
    "motorway": 130,
    "trunk": 110,
    **dict.fromkeys(("primary", "secondary", "tertiary"), 80),
    **dict.fromkeys(("living_street", "service", "pedestrian", "track"), 20),
}
"""France's limits where the map has none, with main roads taken to lie out of town. The others have 50."""
_TOWN_KMH: Final = 50


def aix_box(zone: str) -> Box:
    """Return the square round the disc of one of the thesis's zones."""
    lat, lon = CENTRE
    north = DIAMETERS[zone] / 2 / _METRES_A_DEGREE
    east = north / math.cos(math.radians(lat))
    return round(lat - north, 4), round(lon - east, 4), round(lat + north, 4), round(lon + east, 4)


def passes(network: RoadNetwork, point: tuple[float, float]) -> bool:
    """Tell whether a network has a road near a latitude and a longitude."""
    return network.geographic and bool((_metres_from(network, point) < _NEAR_METRES).any())


def is_downloaded(source: Any) -> bool:
    """Tell whether the source of a zone is an area, and not roads."""
    file = _file_of(source)
    return not _is_graph(source) if file is None else file_kind(file) is FileKind.POLYGON


def load_zone(
    zone: str, source: Any, *, service_roads: bool, date: Date | None, progress: OnProgress
) -> RoadNetwork:
    """Load a zone from any source, or with none download it. Roads that cover Aix are cut to its disc.

    The network's ``report`` says what was done under ``made``.
    """
    source = aix_box(zone) if source is None else source
    file = _file_of(source)
    extract = file is not None and file_kind(file) is FileKind.OSM
    built = not extract and not is_downloaded(source)
    options: dict[str, Any] = {"road_rules": 1, "progress": progress}
    if not built:
        options["profile"] = _legal_profile(service_roads=service_roads)
    if file is not None and extract:
        roads = _read_extract(file, aix_box(zone), options)
    else:
        roads = load_network(source, **options, date=None if built else date)
    roads = replace(roads, turns=None, timed=(), rebuild=None)
    kept = np.ones(roads.arc_count, bool)
    if not service_roads:
        kept &= np.array(roads.road_class.values)[roads.road_class.codes] != "service"
    made = ["its own speeds" if built else "legal speeds", "no turn rules"]
    if passes(roads, CENTRE):
        inside = _metres_from(roads, CENTRE) <= DIAMETERS[zone] / 2
        kept &= inside[roads.tail] & inside[roads.head]
        made.insert(0, f"a disc of {DIAMETERS[zone] / 1000:g} km")
    if not kept.all():
        roads = _only(roads, kept)
        roads = _only(roads, plain_parts(roads) >= 0)
    report = {**roads.report, "made": ", ".join(made)}
    if file is not None:
        with file.open("rb") as stream:
            report["sha256"] = hashlib.file_digest(stream, "sha256").hexdigest()
    # A profile made in Python leaves a network with no name.
    name = file.name if file else roads.source or report.get("area", "")
    return replace(roads, source=str(name), report=report)


def with_classes_by_limit(network: RoadNetwork, free_kmh: int) -> RoadNetwork:
    """Put each road in one of the three classes of traffic of section 7.5.1.2, by its speed.

    Roads are free of congestion up to ``free_kmh``, bound to it up to the limit in towns, and normal above.
    """
    kmh = 3.6 * network.length / np.maximum(network.time, 1e-3)
    # Limits come in steps of ten, and times are rounded.
    classes = np.digitize(kmh, [free_kmh + 5, _TOWN_KMH + 5]).astype(np.int32)
    return replace(network, road_class=ArcTexts(classes, ("free", "bound", "normal")))


def _legal_profile(*, service_roads: bool) -> Profile:
    """Return a car that drives at the limit, whatever the surface."""
    car = PROFILES["car"]
    speeds = {name: _UNPOSTED_KMH.get(name, 50) for name in car.speeds} | {"ferry": car.speeds["ferry"]}
    if not service_roads:
        speeds["service"] = 0
    delays = dict.fromkeys(car.delays, 0)
    return replace(
        car,
        name="legal",
        limit_share=1,
        speeds=speeds,
        surfaces={},
        smoothness={},
        track_types={},
        delays=delays,
    )


def _file_of(source: Any) -> Path | None:
    typed = isinstance(source, str) and source.strip() and not typed_numbers(source)
    if isinstance(source, os.PathLike) or (typed and (os.path.lexists(source) or looks_like_file(source))):
        return readable_file(with_home(Path(source)))
    return None


def _is_graph(source: Any) -> bool:
    return isinstance(source, RoadNetwork) or hasattr(source, "is_multigraph")


def _read_extract(file: Path, box: Box, options: dict[str, Any]) -> RoadNetwork:
    """Read only Aix from an extract that has it, which may be that of a whole country."""
    try:
        if passes(roads := load_network(file, box=box, **options), CENTRE):
            return roads
    except InputError:
        pass  # It lies elsewhere. Any other fault is met again below.
    return load_network(file, **options)


def _metres_from(network: RoadNetwork, point: tuple[float, float]) -> Any:
    return distance(network.lat, network.lon, np.array(point[0]), np.array(point[1]))


def _only(network: RoadNetwork, kept: Bools) -> RoadNetwork:
    """Return some arcs of a network that has no turn rules, with the nodes that they join."""
    if not kept.any():
        raise InputError(f"{network.source or 'the network'}: no round trip is left in the zone")
    nodes, ends = np.unique([network.tail[kept], network.head[kept]], return_inverse=True)
    tail, head = ends.astype(np.int32).reshape(2, -1)
    number = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
    first, ids, lat, lon, along = network.shapes
    counts = np.diff(first)[kept]
    points = runs(first[:-1][kept], counts)
    changes: dict[str, Any] = {
        **{name: getattr(network, name)[nodes] for name in ("node_ids", "lat", "lon")},
        **{name: getattr(network, name)[kept] for name in ("length", "time", "flags", "way_ids")},
    }
    return replace(
        network,
        **changes,
        tail=tail,
        head=head,
        reverse=number[network.reverse[kept]],
        road_class=network.road_class._replace(codes=network.road_class.codes[kept]),
        street=network.street._replace(codes=network.street.codes[kept]),
        shapes=Shapes(offsets(counts), ids[points], lat[points], lon[points], along[points]),
    )
