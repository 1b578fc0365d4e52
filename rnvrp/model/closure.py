"""Roads that the planner knows to be closed."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.model import checks
from rnvrp.model.checks import Window
from rnvrp.network import sphere
from rnvrp.network.lines import vertices
from rnvrp.network.roads import RoadNetwork

MAX_CLOSURES: Final = 1_000
MAX_CORNERS: Final = 10_000
MAX_RADIUS: Final = 100_000

Corner = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Closure:
    """Roads that no vehicle may drive, in either direction. They may still be crossed at junctions.

    Attributes
    ----------
    street
        Every road of this name. Case, accents and punctuation do not count.
    way
        The id of an OSM way.
    area, radius
        Every road that reaches into a polygon of (lat, lon) corners, or to within so many metres of it. With
        a radius, one corner makes a circle and two make a strip.
    windows
        When the roads are closed, in seconds. With none, they always are.

    Examples
    --------
    >>> import rnvrp
    >>> from dataclasses import replace
    >>> market = rnvrp.Closure(street="Kaisaniemenkatu", windows=[(36_000, 50_400)])  # from 10:00 to 14:00
    >>> replace(rnvrp.demo_instance(), closures=[market]).closures[0].label
    "the closure of 'Kaisaniemenkatu'"
    """

    street: str | None = None
    way: int | None = None
    area: tuple[Corner, ...] = ()
    radius: float = 0.0
    windows: tuple[Window, ...] = ()

    @property
    def label(self) -> str:
        """How messages refer to this closure."""
        if self.area:
            return f"the closure of the area at {self.area[0][0]:.10g},{self.area[0][1]:.10g}"
        return f"the closure of {f'way {self.way}' if self.street is None else quoted(self.street)}"

    def __post_init__(self) -> None:
        object.__setattr__(self, "area", _corners(self.area))
        object.__setattr__(self, "radius", checks.number(self.radius, "a closure's radius", high=MAX_RADIUS))
        if (self.street is not None) + (self.way is not None) + bool(self.area) != 1:
            raise InputError("a closure needs exactly one of a street, a way and an area")
        if self.street is not None:
            checks.identifier(self.street, "the street of a closure")
        if self.way is not None:
            object.__setattr__(self, "way", checks.whole(self.way, "the way of a closure", 1, 10**18))
        if self.radius and not self.area:
            raise InputError(f"{self.label}: only an area can have a radius")
        if self.area and not self.radius and len(set(self.area)) < 3:
            raise InputError(f"{self.label}: an area needs three corners, or a radius")
        object.__setattr__(self, "windows", checks.windows(self.windows, f"{self.label}: a window"))
        if any(opens == closes for opens, closes in self.windows):
            raise InputError(f"{self.label}: a window ends as it starts")


def closed_arcs(closure: Closure, network: RoadNetwork) -> Int64s:
    """Return the arcs of a network that a closure names."""
    if closure.way is not None:
        return np.flatnonzero(network.way_ids == closure.way)
    if closure.street is None:
        return _arcs_in_area(closure, network)
    name = _folded(closure.street)
    codes = [code for code, names in enumerate(_street_names(network)) if name in names]
    return np.flatnonzero(np.isin(network.street.codes, codes))


def unmatched(closure: Closure, networks: Sequence[RoadNetwork]) -> InputError:
    """Return the error for a closure that names no road of any network."""
    if closure.way is not None:
        known = any(network.way_ids.any() for network in networks)
        why = "no road that the vehicles may drive has that id" if known else "these roads have no way ids"
    elif closure.street is not None:
        names = {_folded(name): name for network in networks for name in network.street.values if name}
        wanted = _folded(closure.street)[:100]
        near = difflib.get_close_matches(wanted, names, n=3)
        near += sorted((name for name in names if wanted in name and name not in near), key=len)[:3]
        why = "no road that the vehicles may drive has that name" if names else "these roads have no names"
        if near:
            why += f"; did you mean {' or '.join(repr(names[name]) for name in near)}?"
    elif any(network.geographic and not np.isnan(network.lat).all() for network in networks):
        why = "no road that the vehicles may drive lies in it; latitude comes first, then longitude"
    else:
        why = "these roads have no latitudes and longitudes"
    return InputError(f"{closure.label} closes nothing: {why}")


def _corners(given: Any) -> tuple[Corner, ...]:
    listed = list(given) if checks.is_list(given) else [given]
    if len(listed) > MAX_CORNERS:
        raise InputError(f"the area of a closure has {len(listed):,} corners; the limit is {MAX_CORNERS:,}")
    corners = []
    for corner in listed:
        if not checks.is_list(corner) or len(pair := list(corner)) != 2:
            raise InputError(f"each corner of a closure must be a latitude and a longitude, not {corner!r}")
        lat = checks.number(pair[0], "the latitude of a closure", low=-90, high=90)
        corners.append((lat, checks.number(pair[1], "the longitude of a closure", low=-180, high=180)))
    return tuple(corners)


def _folded(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "", "".join(letters)) or name


def _street_names(network: RoadNetwork) -> list[set[str]]:
    """Return what each street answers to. A road number may be a list, such as ``A4;E50``."""
    if "street names" not in network.memo:
        texts = network.street.values
        network.memo["street names"] = [{_folded(part) for part in (t, *t.split(";"))} for t in texts]
    return network.memo["street names"]


def _arcs_in_area(closure: Closure, network: RoadNetwork) -> Int64s:
    import shapely

    if not network.geographic or network.direct:
        return np.empty(0, np.int64)
    lat, lon = np.array(closure.area).T
    corners = np.column_stack(sphere.offset(lat[0], lon[0], lat, lon))
    make = (shapely.MultiPoint, shapely.LineString, shapely.Polygon)[min(len(corners), 3) - 1]
    area = shapely.make_valid(make(corners))
    arc, road_lat, road_lon, _ = vertices(network, np.arange(network.arc_count))
    points = np.column_stack(sphere.offset(lat[0], lon[0], road_lat, road_lon))
    start = np.flatnonzero(arc[:-1] == arc[1:])
    ends = np.stack([points[start], points[start + 1]], axis=1)
    low, high = corners.min(axis=0) - closure.radius, corners.max(axis=0) + closure.radius
    near = ((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1)
    inside = shapely.distance(shapely.linestrings(ends[near]), area) <= closure.radius
    return np.unique(arc[start[near][inside]])
