"""One entry to every source of roads."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Final

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike, readable_file, with_home
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.model.checks import number
from rnvrp.network.roads import RoadNetwork
from rnvrp.osm.profiles import Profile
from rnvrp.sources import areas, ready
from rnvrp.sources.built import Builder
from rnvrp.sources.geocode import place_area
from rnvrp.sources.kinds import FileKind, file_kind, looks_like_file, typed_numbers
from rnvrp.sources.options import Date, NetworkOptions, checked_options

_BUILD: Final = ("profile", "avoid", "drive_on", "time_factor", "refresh")
_DOWNLOAD: Final = (*_BUILD, "date")


def load_network(
    source: Any,
    *,
    profile: PathLike | Profile | None = None,
    avoid: str | Iterable[str] = (),
    drive_on: str | None = None,
    time_factor: float = 1.0,
    date: Date | None = None,
    radius: float | None = None,
    box: Sequence[float] | None = None,
    refresh: bool = False,
    road_rules: int | None = None,
    progress: OnProgress = ignore_progress,
) -> RoadNetwork:
    """Return the roads of a place, an area, a file or a graph.

    What is downloaded or built is cached, so the same call is quick the next time and needs no connection.

    Parameters
    ----------
    source
        To download: a place name, a box (south, west, north, east), a point (lat, lon) with a ``radius``,
        or a polygon (a file, or a shapely geometry in degrees). To read: OpenStreetMap data (``.osm.pbf``,
        ``.osm``, Overpass ``.json``), a saved network (``.rnvrp``), an arc table (``.csv``), ``.graphml``,
        DIMACS ``.gr``, TIGER ``.tmp``, or an osmnx or networkx graph.
    profile
        ``"car"``, ``"van"`` (the default), ``"truck"`` or a TOML file.
    avoid
        Any of ``"ferries"``, ``"tolls"``, ``"motorways"`` and ``"tunnels"``.
    drive_on
        ``"right"`` or ``"left"``: the side of the road that traffic keeps to.
    time_factor
        What every driving time is multiplied by.
    date
        Download the roads as they were mapped on this day, such as ``"2021-07-31"``.
    radius
        Download the roads within so many metres of the point, or of the centre of the place.
    box
        Read only this part of an OpenStreetMap file: south, west, north and east.
    refresh
        Download and build again, whatever the cache holds.
    road_rules
        The version of the rules that read OpenStreetMap's tags: 1, or the latest, which is 2.

    Raises
    ------
    InputError
        If the source cannot be used, or an option cannot apply to it.
    DownloadError
        If a service gives no whole answer.

    Examples
    --------
    >>> import rnvrp
    >>> from importlib.resources import files
    >>> extract = files("rnvrp.demo") / "helsinki.osm.pbf"  # or a place: "Aix-en-Provence, France"
    >>> rnvrp.load_network(extract, profile="truck", avoid="tunnels").options["profile"]
    'truck'
    """
    options = checked_options(
        profile=profile,
        avoid=avoid,
        drive_on=drive_on,
        time_factor=time_factor,
        date=date,
        radius=radius,
        box=box,
        refresh=refresh,
        road_rules=road_rules,
    )
    if isinstance(source, RoadNetwork):
        return ready.from_network(source, options)
    if isinstance(source, str):
        return _from_text(source, options, progress)
    if isinstance(source, os.PathLike):
        return _from_file(Path(source), options, progress)
    if isinstance(source, tuple | list | np.ndarray):
        return _from_numbers(tuple(source), options, progress)
    if hasattr(source, "is_multigraph"):
        return ready.from_graph(source, options)
    if getattr(source, "geom_type", None) in ("Polygon", "MultiPolygon"):
        return _from_polygon(source, options, progress, name="the polygon", source="")
    raise InputError(
        f"roads come from a place, a box, a point, a file or a graph, not a {type(source).__name__}"
    )


def _from_text(text: str, options: NetworkOptions, progress: OnProgress) -> RoadNetwork:
    if not text.strip():
        raise InputError("the source of the network is blank: give a place, a box or a file")
    if numbers := typed_numbers(text):
        return _from_numbers(numbers, options, progress)
    if os.path.lexists(text) or looks_like_file(text):
        return _from_file(Path(text), options, progress)
    options.allow_only((*_DOWNLOAD, "radius"), f"a place ({text})")
    builder = Builder(options, progress)
    area, name = place_area(text, options.radius, refresh=options.refresh, progress=progress)
    return builder.from_area(area, name=name, source=text.strip())


def _from_file(path: Path, options: NetworkOptions, progress: OnProgress) -> RoadNetwork:
    file = readable_file(with_home(path))
    kind = file_kind(file)
    if kind is FileKind.OSM:
        options.allow_only((*_BUILD, "box"), f"{file}: it is a file, so nothing is downloaded")
        return Builder(options, progress).from_file(file)
    if kind is FileKind.POLYGON:
        from rnvrp.sources.boundaries import read_boundary

        return _from_polygon(
            read_boundary(file), options, progress, name=str(file), source=str(file.resolve())
        )
    return ready.from_ready_file(file, kind, options)


def _from_polygon(
    polygon: Any, options: NetworkOptions, progress: OnProgress, *, name: str, source: str
) -> RoadNetwork:
    options.allow_only(_DOWNLOAD, "a polygon")
    west, south, east, north = polygon.bounds
    areas.checked_box((south, west, north, east))
    return Builder(options, progress).from_area(areas.polygon_area(polygon), name=name, source=source)


def _from_numbers(numbers: tuple[Any, ...], options: NetworkOptions, progress: OnProgress) -> RoadNetwork:
    if len(numbers) == 2:
        options.allow_only((*_DOWNLOAD, "radius"), "a point")
        lat = number(numbers[0], "the latitude of a point", low=-90, high=90)
        lon = number(numbers[1], "the longitude of a point", low=-180, high=180)
        source = areas.box_text((lat, lon))
        if options.radius is None:
            raise InputError(f"the point {source} needs a radius in metres")
        area, name = (
            areas.circle_area(lat, lon, options.radius),
            f"the {options.radius:,.0f} m round {source}",
        )
    else:
        options.allow_only(_DOWNLOAD, "a box to download")
        box = areas.checked_box(numbers)
        source = areas.box_text(box)
        area, name = areas.box_area(box), f"the box {source}"
    return Builder(options, progress).from_area(area, name=name, source=source)
