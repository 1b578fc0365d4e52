"""What is asked of Overpass. The cache is keyed on it, so it stands apart from the client's slow imports."""

from typing import Final

from rnvrp.osm.data import FERRY_ROUTES, ROAD_CLASSES
from rnvrp.sources.areas import Area

QUERY_SECONDS: Final = 300


def roads_query(area: Area, date: str | None = None) -> str:
    """Return the query for roads and ferries, their nodes with tags, and their turn restrictions.

    No road is left out for its access tags, so one download serves every profile, by the rules of any file.
    """
    settings = f"[out:json][timeout:{QUERY_SECONDS}]" + (f'[date:"{date}"]' if date else "")
    ways = "".join(
        f'  way["{key}"~"^({"|".join(values)})$"]({where});\n'
        for where in area.filters
        for key, values in (("highway", ROAD_CLASSES), ("route", FERRY_ROUTES))
    )
    return (
        f"{settings};\n(\n{ways})->.roads;\n"
        '(.roads; node(w.roads); rel(bw.roads)["type"~"^restriction"];);\n'
        "out body;"
    )
