"""Telling the kinds of input apart by how a file starts, whatever its name."""

from collections.abc import Callable
from pathlib import Path
from typing import Final, NamedTuple

from rnvrp.formats.pickup_delivery import is_li_lim, is_sartori_buriol, parse_li_lim, parse_sartori_buriol
from rnvrp.formats.solomon import is_solomon, parse_solomon
from rnvrp.formats.vrplib_file import is_vrplib, parse_vrplib
from rnvrp.model.instance import Instance


class BenchmarkFormat(NamedTuple):
    """A kind of file that holds a whole instance with its matrix. Messages call it by its ``title``."""

    title: str
    matches: Callable[[str], bool]
    parse: Callable[..., Instance]


BENCHMARKS: Final = {
    "solomon": BenchmarkFormat("a Solomon file", is_solomon, parse_solomon),
    "vrplib": BenchmarkFormat("a VRPLIB file", is_vrplib, parse_vrplib),
    "li-lim": BenchmarkFormat("a Li and Lim file", is_li_lim, parse_li_lim),
    "sartori-buriol": BenchmarkFormat("a Sartori and Buriol file", is_sartori_buriol, parse_sartori_buriol),
}


def input_kind(file: Path) -> str:
    """Return which reader a file is for: ``json`` (an instance or GeoJSON), ``table`` or a benchmark's."""
    start = _start(file)
    braced = start.lstrip().startswith("{") and not start.lstrip().startswith("{{")
    if braced or file.suffix.lower() in (".json", ".geojson"):
        return "json"
    return next((kind for kind, benchmark in BENCHMARKS.items() if benchmark.matches(start)), "table")


def is_stop_table(file: Path) -> bool:
    """Tell whether a file lists stops, and leaves the roads to be given beside it."""
    kind = input_kind(file)
    if kind == "json":
        return file.suffix.lower() == ".geojson" or '"FeatureCollection"' in _start(file)
    return kind == "table"


def _start(file: Path) -> str:
    """Return enough of a file to tell the formats apart, in any encoding."""
    with file.open("rb") as stream:
        return stream.read(8000).replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", errors="ignore")
