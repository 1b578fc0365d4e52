"""The ``.rnvrp`` file, which holds a whole network: a zip of ``network.json`` and one ``.npy`` an array."""

import io
import json
import zipfile
import zlib
from operator import attrgetter, index
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.core.files import PathLike, atomic_path, readable_file
from rnvrp.network.roads import Access, ArcTexts, Clause, RoadNetwork, Shapes, TimedRule, Turns
from rnvrp.network.validation import validate_network

FORMAT: Final = "rnvrp-network"
VERSION: Final = 2
"""Version 2 adds timed rules, walking and turning. A network without them is saved as version 1."""
MAX_BYTES: Final = 8_000_000_000

_HEADER: Final = "network.json"
_ARRAYS: Final = {
    "lat": "<f8",
    "lon": "<f8",
    "tail": "<i4",
    "head": "<i4",
    "length": "<f8",
    "time": "<f8",
    "reverse": "<i4",
    "flags": "u1",
    "way_ids": "<i8",
    "road_class.codes": "<i4",
    "street.codes": "<i4",
    "shapes.first": "<i8",
    "shapes.ids": "<i8",
    "shapes.lat": "<f8",
    "shapes.lon": "<f8",
    "shapes.along": "<f8",
}
_TURN_ARRAYS: Final = {
    "turns.first": "<i8",
    "turns.onto": "<i4",
    "turns.delay": "<f8",
    "turns.banned_first": "<i8",
    "turns.banned": "<i4",
}
_VALUES: Final[dict[str, type]] = {
    "geographic": bool,
    "direct": bool,
    "drive_on": str,
    "source": str,
    "options": dict,
    "credit": str,
    "report": dict,
}
_LATER_VALUES: Final[dict[str, type]] = {"road_rules": int, "walking_speed": float, "free_walk": float}
_DAMAGE: Final = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def write_network_file(network: RoadNetwork, path: PathLike, *, compress: bool = True) -> None:
    """Write a network file, atomically."""
    with atomic_path(path) as scratch:
        pack_network(network, scratch, compress=compress)


def pack_network(network: RoadNetwork, file: Path, *, compress: bool = True) -> None:
    """Write everything that a network holds. The same network always gives the same bytes."""
    network = network.opened
    layout = _ARRAYS | (_TURN_ARRAYS if network.turns is not None else {})
    header: dict[str, Any] = {"format": FORMAT, "version": 1, "turns": network.turns is not None}
    header |= {name: kind(getattr(network, name)) for name, kind in _VALUES.items()}
    if network.road_rules > 1 or network.timed or network.walking_speed:
        header |= {name: kind(getattr(network, name)) for name, kind in _LATER_VALUES.items()}
        header |= {"version": VERSION, "timed": network.timed, "no_turning": network.no_turning}
        header["u_turn"] = float(network.u_turn)
    # The file may be passed on, and the folders of this machine are nobody else's concern.
    header["source"] = _without_folder(network.source)
    header["options"] = {name: _without_folder(value) for name, value in network.options.items()}
    header |= {"road_classes": network.road_class.values, "streets": network.street.values}
    if network.node_ids.dtype.kind in "iu":
        layout["node_ids"] = "<i8"
    else:
        header["node_names"] = [str(name) for name in network.node_ids.tolist()]
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header), method)
        for name, dtype in layout.items():
            content = io.BytesIO()
            np.save(content, np.asarray(attrgetter(name)(network), dtype), allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), method)


def read_network_file(path: PathLike) -> RoadNetwork:
    """Read a network file, checking its checksums and that its arrays fit together."""
    file = readable_file(path)
    with file.open("rb") as stream:
        if stream.read(2) != b"PK":
            raise InputError(f"{file}: this is not an rnvrp network file")
    try:
        with blamed_on(file), zipfile.ZipFile(file) as archive:
            return _read(archive)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{file}: the network file is damaged or cut short") from None


def _without_folder(value: Any) -> Any:
    if isinstance(value, str) and Path(value).is_absolute():
        return Path(value).name.encode(errors="replace").decode()
    return value


def _read(archive: zipfile.ZipFile) -> RoadNetwork:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(f"the file unpacks to more than the limit of {MAX_BYTES / 1e9:.0f} GB")
    header = json.loads(archive.read(_HEADER)) if _HEADER in archive.namelist() else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError("this is not an rnvrp network file")
    version = header.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"the file has version {version}, and this rnvrp reads up to version {VERSION}: upgrade rnvrp"
        )
    # Half of a surrogate pair, or a NaN, could not be written out again.
    json.dumps(header, ensure_ascii=False, allow_nan=False).encode()
    with blamed_on("the network file is damaged"):
        network = _assemble(archive, header)
        validate_network(network)
    return network


def _assemble(archive: zipfile.ZipFile, header: dict[str, Any]) -> RoadNetwork:
    if _value(header, "version", int) < 1:
        raise InputError("there is no such version")
    has_turns = _value(header, "turns", bool)
    layout = _ARRAYS | (_TURN_ARRAYS if has_turns else {})
    arrays = {name: _array(archive, name, dtype) for name, dtype in layout.items()}
    named = "node_names" in header
    fields: dict[str, Any] = {name: array for name, array in arrays.items() if "." not in name}
    if header["version"] > 1:
        fields |= {name: _value(header, name, kind) for name, kind in _LATER_VALUES.items()}
        fields["no_turning"] = _texts(header, "no_turning")
        fields["u_turn"] = _value({"u_turn": 0.0} | header, "u_turn", float)
        fields["timed"] = _timed_rules(_value(header, "timed", list))
    return RoadNetwork(
        node_ids=np.array(_texts(header, "node_names")) if named else _array(archive, "node_ids", "<i8"),
        road_class=ArcTexts(arrays["road_class.codes"], _texts(header, "road_classes")),
        street=ArcTexts(arrays["street.codes"], _texts(header, "streets")),
        shapes=Shapes(*(arrays[f"shapes.{name}"] for name in Shapes._fields)),
        turns=Turns(*(arrays[f"turns.{name}"] for name in Turns._fields)) if has_turns else None,
        **fields,
        **{name: _value(header, name, kind) for name, kind in _VALUES.items()},
    )


def _timed_rules(listed: list[Any]) -> tuple[TimedRule, ...]:
    try:
        return tuple(
            TimedRule(
                str(cause),
                tuple(Clause(Access(a), tuple(map(str, hours)), bool(sure)) for a, hours, sure in schedule),
                tuple(map(index, arcs)),
                tuple(tuple(map(index, turn)) for turn in turns),
                *map(float, slowdown),
            )
            for cause, schedule, arcs, turns, *slowdown in listed
        )
    except (TypeError, ValueError):
        raise InputError("a timed rule has the wrong form") from None


def _array(archive: zipfile.ZipFile, name: str, dtype: str) -> NDArray[Any]:
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"{name} is missing")
    # Read whole first, so that the checksum is checked before anything is parsed.
    content = io.BytesIO(archive.read(f"{name}.npy"))
    try:
        array = np.lib.format.read_array(content, allow_pickle=False)
    except Exception:  # numpy parses the header as Python, which can fail in any way.
        raise InputError(f"{name} is not an array") from None
    if array.ndim != 1 or array.dtype != dtype:
        raise InputError(f"{name} has the wrong type")
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _value(header: dict[str, Any], name: str, kind: type) -> Any:
    if not isinstance(header.get(name), kind):
        raise InputError(f"{name} is missing or has the wrong type")
    return header[name]


def _texts(header: dict[str, Any], name: str) -> tuple[str, ...]:
    texts = tuple(_value(header, name, list))
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{name} must hold only texts")
    return texts
