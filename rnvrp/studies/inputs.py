"""Loading the roads and the files that a study's cases need."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike
from rnvrp.core.progress import OnProgress
from rnvrp.core.text import read_text
from rnvrp.formats.matrices import MAX_MATRIX_BYTES
from rnvrp.formats.solomon import is_solomon
from rnvrp.sources.load import load_network
from rnvrp.studies.cases import Inputs

SOLOMON: Final = tuple(f"{group}10{number}" for group in ("R", "C", "RC") for number in range(1, 6))

_AIX: Final = (43.5298, 5.4475)
_SIDE_METRES: Final = {"zone1": 6_000, "zone2": 36_000}
_METRES_A_DEGREE: Final = 111_195


def aix_box(zone: str) -> tuple[float, float, float, float]:
    """Return a square round Aix-en-Provence that is as wide as one of the thesis's zones."""
    lat, lon = _AIX
    north = _SIDE_METRES[zone] / 2 / _METRES_A_DEGREE
    east = north / math.cos(math.radians(lat))
    return round(lat - north, 4), round(lon - east, 4), round(lat + north, 4), round(lon + east, 4)


def load_inputs(
    wanted: Collection[str], sources: Mapping[str, Any], solomon: PathLike | None, progress: OnProgress
) -> Inputs:
    """Load the wanted roads that have a source. A zone that has none is downloaded."""
    names = [name for name in SOLOMON if name in wanted]
    texts = _solomon_texts(Path(solomon), names) if names and solomon is not None else {}
    given = {name: source for name, source in sources.items() if source is not None}
    # Those given come first, so that a mistyped one is reported before any download.
    given |= {zone: aix_box(zone) for zone in _SIDE_METRES if zone not in given}
    networks = {
        name: load_network(source, road_rules=1, progress=progress)
        for name, source in given.items()
        if name in wanted
    }
    # The thesis's roads have no turn rules or turn delays, and its customers are nodes.
    return Inputs({name: replace(roads, turns=None) for name, roads in networks.items()}, texts)


def _solomon_texts(folder: Path, names: list[str]) -> dict[str, str]:
    if not folder.is_dir():
        raise InputError(
            f"{folder}: this is not a folder; Solomon's files, such as R101.txt, are read from one"
        )
    files = {file.name.upper(): file for file in folder.iterdir()}
    texts = {}
    for name in names:
        file = files.get(f"{name}.TXT", files.get(name, folder / f"{name}.txt"))
        texts[name] = "\n".join(read_text(file, max_bytes=MAX_MATRIX_BYTES).splitlines())
        if not is_solomon(texts[name]):
            raise InputError(f"{file}: this is not a Solomon file")
    return texts
