"""The page of a calibration: how well it predicts, and a map of the speeds learned."""

from dataclasses import asdict
from typing import Any

import folium
import numpy as np
import shapely

from rnvrp.calibration.result import Calibration, Evidence
from rnvrp.maps.ground import OSM_CREDIT, OSM_TILES, ground_data, position, tile_data
from rnvrp.maps.lines import LineTable, make_lines, pack_integers, pack_lines
from rnvrp.maps.page import Page
from rnvrp.maps.streets import MOST_POINTS
from rnvrp.model import checks
from rnvrp.model.traffic import OTHER
from rnvrp.network.lines import vertices


def calibration_map(
    calibration: Calibration,
    *,
    title: str | None = None,
    tiles: str | None = OSM_TILES,
    tiles_credit: str = OSM_CREDIT,
) -> folium.Map:
    """Draw the speeds learned and where there is no data, beside plots of how well they predict.

    Each figure on the page is of several drives together.

    Parameters
    ----------
    calibration
        What ``calibrate`` returned.
    title, tiles, tiles_credit
        As for ``plan_map``.

    Examples
    --------
    >>> import pandas, rnvrp
    >>> day = rnvrp.demo_instance()
    >>> ends = [f"{stop.lat},{stop.lon}" for stop in day.stops]
    >>> log = pandas.DataFrame({"from": "60.1783,24.9470", "to": ends, "left": "10:00", "arrived": "10:07"})
    >>> rnvrp.calibration_map(rnvrp.calibrate(log, day.network)).save("speeds.html")
    """
    checks.of_type(calibration, "the calibration", Calibration)
    evidence = calibration.evidence
    network, speeds = evidence.network, evidence.speeds
    # Small streets are kept round the roads that are shown, so that not even they tell where a drive went.
    shown = network.tail[evidence.drives[evidence.roads.of_arc] > 0]
    near = np.unique(shown) if len(shown) else np.arange(network.node_count)
    sites = [position(network.lat[node], network.lon[node]) for node in near[:: len(near) // 2000 + 1]]
    ground = ground_data(network, sites, LineTable(), tile_data(tiles, tiles_credit))
    known = np.array([site for site in sites if site is not None])
    data = {
        "title": title or "Learned speeds",
        "drives": calibration.drives,
        "tested": calibration.tested,
        "fromLegs": evidence.from_legs,
        "singleRoads": calibration.single_roads,
        "before": asdict(calibration.before) | {"bands": np.round(evidence.bands_before, -1).tolist()},
        "after": asdict(calibration.after) | {"bands": np.round(evidence.bands_after, -1).tolist()},
        "hours": np.round(evidence.by_hour, 1).tolist(),
        "periods": calibration.periods,
        "classes": [
            {
                "name": name,
                "factors": factors,
                "kmh": evidence.name_kmh.get(name),
                "drives": speeds.drives[name],
            }
            for name, factors in speeds.factors.items()
            if not name.startswith("way/") and speeds.drives[name]
        ],
        "passedOver": list(calibration.passed_over.items()),
        "home": np.quantile(known, (0.03, 0.97), axis=0).round(4).tolist(),
        "roads": _roads(evidence, ground["unit"]),
    }
    return Page("calibration", data | ground)


def _roads(evidence: Evidence, unit: float) -> dict[str, Any]:
    """Return the ways that enough drives passed, each as one or more lines."""
    network, roads, speeds = evidence[:3]
    once = (network.reverse < 0) | (network.reverse >= np.arange(network.arc_count))
    arcs = np.flatnonzero(once & (evidence.drives[roads.of_arc] > 0))
    arcs = arcs[np.argsort(roads.of_arc[arcs], kind="stable")]
    shown, first, road_of_arc = np.unique(roads.of_arc[arcs], return_index=True, return_inverse=True)
    lines, road_of_line = np.empty(0, object), np.empty(0, np.int64)
    if len(arcs):
        arc, lat, lon, _ = vertices(network, arcs)
        pieces = make_lines(
            np.column_stack([lat, lon]), np.cumsum(np.diff(arc, prepend=arc[0]) != 0), len(arcs)
        )
        ways = shapely.line_merge(shapely.multilinestrings(pieces, indices=road_of_arc))
        lines, road_of_line = shapely.get_parts(ways, return_index=True)
    names = [(f"way/{roads.way[road]}", roads.kinds[roads.kind[road]], OTHER) for road in shown.tolist()]
    factors = [speeds.factors[next(name for name in row if name in speeds.factors)] for row in names]
    return {
        "lines": pack_lines(lines, unit, MOST_POINTS),
        "ofLine": pack_integers(road_of_line),
        "names": [network.street.text(arc) or network.road_class.text(arc) for arc in arcs[first].tolist()],
        "drives": pack_integers(evidence.drives[shown]),
        "freeKmh": pack_integers(evidence.free_kmh[shown].round()),
        "percents": pack_integers(np.round(100 * np.array(factors))),
    }
