"""Tables with geometry: GeoJSON, GeoPackage, shapefiles and GeoDataFrames, in any CRS."""

import logging
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.json_text import Repeated
from rnvrp.options.given import Options
from rnvrp.tables.files.grid import Grid, Unreadable, check_size, clean, frame_grid

_log = logging.getLogger(__name__)

SHAPEFILE: Final = b"\x00\x00\x27\x0a"


def to_degrees(x: Floats, y: Floats, crs: Any, source: str) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes of points. With no CRS, they must look like degrees already."""
    if crs is None:
        if (np.abs(x) > 180).any() or (np.abs(y) > 180).any():
            raise InputError(
                f"{source}: the positions are not degrees; name their system with --crs, such as EPSG:2154"
            )
        return y, x
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(x.tolist(), y.tolist())
    except (ProjError, ValueError):
        raise InputError(f"{source}: the CRS {quoted(crs)} is not known; try --crs EPSG:2154") from None
    # A tenth of a millimetre, which drops the noise of the projection.
    with np.errstate(over="ignore"):
        return np.round(lat, 9), np.round(lon, 9)


def layers_of(file: Path, members: list[str], options: Options) -> dict[str, Callable[[], Grid]]:
    """Return the layers of a GeoPackage, a shapefile, or a zip file with these members."""
    import pyogrio

    paths = [str(file)]
    if members:
        # Only true shapefiles, since GDAL would follow any other format's links to other data.
        with zipfile.ZipFile(file) as archive:
            shapes = [name for name in members if name.lower().endswith(".shp")]
            paths = [
                f"/vsizip/{file.resolve()}/{name}" for name in shapes if archive.read(name)[:4] == SHAPEFILE
            ]
    elif file.suffix.lower() == ".shp" and not any(
        file.with_suffix(end).exists() for end in (".dbf", ".DBF")
    ):
        raise InputError(f"{file}: its table {file.with_suffix('.dbf').name} is missing from the folder")
    with _reading(file):
        layers = [(path, str(name)) for path in paths for name, _ in pyogrio.list_layers(path)]

    def read(path: str, layer: str) -> Grid:
        source = f"{file}, layer {layer!r}" if len(layers) > 1 else str(file)
        with _reading(file):
            info = pyogrio.read_info(path, layer=layer, force_feature_count=True)
        check_size(source, info["features"], len(info["fields"]))
        with _reading(file):
            frame = pyogrio.read_dataframe(path, layer=layer, encoding=options.get("encoding"))
        if info["geometry_type"] is None:
            return frame_grid(frame, source)
        return geometry_grid(frame, source, options.get("crs"), first=1)

    return {layer: cache(partial(read, path, layer)) for path, layer in layers}


def geometry_grid(frame: Any, source: str, crs: Any, *, first: int = 0) -> Grid:
    """Take the cells and points of a GeoDataFrame, numbering its features from ``first``."""
    header, *rows = frame_grid(frame.drop(columns=frame.geometry.name), source).rows
    cells = [cells for _, cells in rows] or [[] for _ in range(len(frame))]
    grid = Grid(source=source, rows=[header, *enumerate(cells, first)], row_word="feature", headed=True)
    return _with_points(grid, list(frame.geometry), crs or frame.crs)


def is_geojson(document: Any) -> bool:
    """Tell whether JSON values are GeoJSON."""
    return isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature")


def geojson_grid(document: dict[str, Any], source: str, crs: Any) -> Grid:
    """Take the properties and points of GeoJSON features. Texts stay texts, which they would not in GDAL."""
    features = [document] if document["type"] == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError(f'{source}: "features" must be a list of features')
    check_size(source, len(features), 1)
    records = [_properties(feature) for feature in features]
    header = list(dict.fromkeys(key for record in records for key in record))
    check_size(source, len(records), len(header))
    rows = [header, *([clean(record.get(key)) for key in header] for record in records)]
    grid = Grid(source=source, rows=list(enumerate(rows)), row_word="feature", headed=True)
    if crs is None and document.get("crs") is not None:
        try:
            crs = document["crs"]["properties"]["name"]
        except (KeyError, TypeError):
            raise InputError(f"{source}: its CRS has no name; give it with --crs") from None
    return _with_points(grid, [_shape(feature.get("geometry")) for feature in features], crs)


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    members = dict(given) if isinstance(given, dict) else {}
    if "id" in feature and "id" not in map(str.lower, members):
        members["feature id"] = feature["id"]
    twice = Unreadable("it is given more than once")
    return {key: twice if isinstance(value, Repeated) else value for key, value in members.items()}


def _shape(geometry: Any) -> Any:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        return None if geometry is None else shape(geometry)
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return Unreadable("the geometry is not valid GeoJSON")


def _with_points(grid: Grid, shapes: list[Any], crs: Any) -> Grid:
    """Add the position of each feature that has a geometry. An area stands for a point inside it."""
    points: dict[int, Any] = {}
    inside = {}
    for (number, _), shape in zip(grid.rows[1:], shapes, strict=True):
        if isinstance(shape, Unreadable):
            points[number] = shape
        elif shape is None or shape.is_empty:
            continue
        elif not np.isfinite(shape.bounds).all():
            points[number] = Unreadable("a coordinate is not a finite number")
        elif shape.area > 0 or shape.bounds[:2] == shape.bounds[2:]:
            inside[number] = shape.representative_point().coords[0][:2]
        else:
            points[number] = Unreadable(f"a {shape.geom_type} is not the position of one stop")
    if areas := sum(getattr(shape, "area", 0) > 0 for shape in shapes):
        _log.info("%s: %d area(s) are served at a point inside them", grid.source, areas)
    x, y = np.array(list(inside.values())).reshape(-1, 2).T
    lat, lon = to_degrees(x, y, crs, grid.source)
    return replace(
        grid, points=points | dict(zip(inside, zip(lat.tolist(), lon.tolist(), strict=True), strict=True))
    )


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (RuntimeError, ValueError, LookupError) as error:
        cause = str(error).split(";")[0].split("\n")[0]
        raise InputError(f"{file}: the file is damaged, cut short or lacks a part ({cause})") from None
