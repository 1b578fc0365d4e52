"""Arc tables: one directed arc a row, used as they stand."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike
from rnvrp.network.columns import Columns
from rnvrp.network.gzipped import read_unzipped_text, write_zipped
from rnvrp.network.roads import ArcTexts, RoadNetwork, plain_network
from rnvrp.network.validation import MAX_ARC_LENGTH, MAX_ARC_TIME

_MAX_CHARACTERS: Final = 500
_REQUIRED: Final = ("from", "to", "length", "time")
_DEGREES: Final = ("from_lat", "from_lon", "to_lat", "to_lon")
_PLANE: Final = ("from_x", "from_y", "to_x", "to_y")
_ALIASES: Final = {
    "u": "from",
    "v": "to",
    "source": "from",
    "target": "to",
    "length_m": "length",
    "time_s": "time",
    "travel_time": "time",
    "from_lng": "from_lon",
    "to_lng": "to_lon",
}
# Not 007, which is a name. 7.0 is how pandas and spreadsheets may write 7.
_WHOLE: Final = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:[.,]0)?")
_FORMULA: Final = re.compile(r"'*[=+\-@]")


def read_arc_table(path: PathLike) -> RoadNetwork:
    """Read a ``.csv`` or ``.csv.gz`` file with the columns ``from,to,length,time``."""
    optional = ("class", "name", *_DEGREES, *_PLANE)
    table = Columns(
        read_unzipped_text(path), str(path), required=_REQUIRED, optional=optional, aliases=_ALIASES
    )
    for end in ("from", "to"):
        if "" in table[end]:
            raise table.error(table[end].index(""), end, "the cell is empty")
    # A long cell would widen every entry of an array of texts.
    for name in ("from", "to", "class", "name"):
        if name in table and len(longest := max(table[name], key=len)) > _MAX_CHARACTERS:
            raise table.error(table[name].index(longest), name, f"the limit is {_MAX_CHARACTERS} characters")
    labels = {"road_class": "class", "street": "name"}
    tails, heads = node_ids(_unguarded(table["from"] + table["to"])).reshape(2, -1)
    network = plain_network(
        tails,
        heads,
        table.numbers("length", 0, MAX_ARC_LENGTH),
        table.numbers("time", 0, MAX_ARC_TIME),
        source=str(Path(path).resolve()),
        **{field: ArcTexts.of(_unguarded(table[name])) for field, name in labels.items() if name in table},
    )
    if _has_all(table, _DEGREES):
        lat, lon = _coordinates(table, network, "lat", 90), _coordinates(table, network, "lon", 180)
        network = replace(network, lat=lat, lon=lon)
    elif _has_all(table, _PLANE):
        y, x = _coordinates(table, network, "y", 10**12), _coordinates(table, network, "x", 10**12)
        network = replace(network, lat=y, lon=x, geographic=False)
    if len(halves := network.node_ids[np.isnan(network.lat) != np.isnan(network.lon)]):
        raise InputError(f"{path}: node {halves[0]} is given only one of its two coordinates")
    return network


def write_arc_table(network: RoadNetwork, path: PathLike) -> None:
    """Write the arcs of a network, with their class, name and ends where it has them."""
    ids = network.node_ids
    if ids.dtype.kind not in "iu":
        ids = np.array(_guarded(map(str, ids.tolist())))
    columns = {
        "from": ids[network.tail].tolist(),
        "to": ids[network.head].tolist(),
        "length": _figures(network.length),
        "time": _figures(network.time),
    }
    for name, labels in (("class", network.road_class), ("name", network.street)):
        if any(labels.values):
            columns[name] = np.array(_guarded(labels.values), object)[labels.codes].tolist()
    if not np.isnan(network.lat).all():
        axes = {"lat": network.lat, "lon": network.lon}
        for end, nodes in (("from", network.tail), ("to", network.head)):
            for axis, values in (
                axes if network.geographic else {"x": network.lon, "y": network.lat}
            ).items():
                columns[f"{end}_{axis}"] = _figures(values[nodes])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    write_zipped(path, text.getvalue().encode())


def node_ids(texts: Sequence[str]) -> NDArray[Any]:
    """Return node ids as whole numbers if all of them are, and else as texts."""
    numbers = {}
    for text in set(texts):
        if not (whole := _WHOLE.fullmatch(text)):
            return np.array(texts)
        numbers[text] = int(whole[1])
    return np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts))


def _has_all(table: Columns, names: Sequence[str]) -> bool:
    missing = [name for name in names if name not in table]
    if 0 < len(missing) < len(names):
        raise InputError(
            f"{table.source}: there is no column {missing[0]!r}; positions need {', '.join(names)}"
        )
    return not missing


def _coordinates(table: Columns, network: RoadNetwork, axis: str, limit: int) -> Floats:
    """Return one coordinate of each node, on which all the rows that give it must agree."""
    names = (f"from_{axis}", f"to_{axis}")
    given = np.column_stack([table.numbers(name, -limit, limit, blanks=True) for name in names]).ravel()
    nodes = np.column_stack([network.tail, network.head]).ravel()
    filled = np.flatnonzero(~np.isnan(given))
    placed, first = np.unique(nodes[filled], return_index=True)
    values = np.full(network.node_count, np.nan)
    values[placed] = given[filled[first]]
    # About 10 m in degrees, so that rounding is no contradiction.
    differs = np.flatnonzero(np.abs(given - values[nodes]) > 1e-4)
    if len(differs):
        row, end = divmod(int(differs[0]), 2)
        node = nodes[differs[0]]
        fault = f"node {network.node_ids[node]} is at {given[differs[0]]} here, but at {values[node]} above"
        raise table.error(row, names[end], fault)
    return values


def _figures(values: Floats) -> list[str]:
    return ["" if value != value else repr(value).removesuffix(".0") for value in values.tolist()]


def _guarded(texts: Iterable[str]) -> list[str]:
    """Keep a spreadsheet from running a text as a formula."""
    return [f"'{text}" if _FORMULA.match(text) else text for text in texts]


def _unguarded(texts: Iterable[str]) -> list[str]:
    return [text[1:] if text[:1] == "'" and _FORMULA.match(text) else text for text in texts]
