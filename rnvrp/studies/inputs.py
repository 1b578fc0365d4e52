"""Loading the roads and the files that a study's cases need."""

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
from rnvrp.sources.options import Date
from rnvrp.studies.cases import NO_SERVICE, ZONES, Inputs
from rnvrp.studies.zones import is_downloaded, load_zone

SOLOMON: Final = tuple(f"{group}10{number}" for group in ("R", "C", "RC") for number in range(1, 6))


def load_inputs(
    wanted: Collection[str],
    sources: Mapping[str, Any],
    solomon: PathLike | None,
    date: Date | None,
    progress: OnProgress,
) -> Inputs:
    """Load the wanted roads that have a source. A zone that has none is downloaded."""
    names = [name for name in SOLOMON if name in wanted]
    texts = _solomon_texts(Path(solomon), names) if names and solomon is not None else {}
    zones = [zone for zone in ZONES if {zone, zone + NO_SERVICE} & set(wanted)]
    if date is not None and not any(is_downloaded(sources[zone]) for zone in zones):
        raise InputError("a date applies to the zones that are downloaded, and this study downloads none")
    networks = {}
    if "dc" in wanted and sources["dc"] is not None:
        networks["dc"] = replace(load_network(sources["dc"], road_rules=1, progress=progress), turns=None)
    # Those given come first, so that a mistyped one is reported before any download.
    for zone in sorted(zones, key=lambda zone: sources[zone] is None):
        for name in filter(wanted.__contains__, (zone, zone + NO_SERVICE)):
            networks[name] = load_zone(
                zone, sources[zone], service_roads=name == zone, date=date, progress=progress
            )
    return Inputs(networks, texts)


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
