"""The tracks of a GPX file."""

import re
from typing import Final, NamedTuple
from xml.parsers import expat

import numpy as np
import pandas as pd

from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.errors import InputError
from rnvrp.tables.recordings.columns import check_count
from rnvrp.tables.recordings.moments import Moments, read_iso

_ROOT: Final = re.compile(r"\s*<(?s:.*?)(?<=<)(?:\w+:)?gpx\b")


class Tracks(NamedTuple):
    """The points of a file, with the number of the segment that each is in."""

    segment: Int64s
    lat: Floats
    lon: Floats
    moments: Moments


def is_gpx(text: str) -> bool:
    """Tell whether a text starts as GPX does."""
    return bool(_ROOT.match(text[:10_000]))


def read_tracks(text: str, source: str) -> Tracks:
    """Read every track point. GPX has its times in UTC, whether or not they say so."""
    check_count(source, text.count("trkpt ") + text.count("trkpt\n"))
    points = _Points()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = points.start, points.end
    parser.CharacterDataHandler = points.text
    if "<!ENTITY" in text:
        raise InputError(f"{source}: XML that defines entities is not read")
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{source}: the GPX is damaged or cut short ({error})") from None
    lat, lon = (pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(float) for texts in points.degrees)
    moments = Moments(np.full(len(lat), np.nan), np.ones(len(lat), np.bool_))
    read_iso(pd.Series(points.times, dtype="string").str.strip(), moments)
    return Tracks(np.array(points.segments, np.int64), lat, lon, moments)


class _Points:
    """Gathers the texts of the track points as the parser meets them."""

    def __init__(self) -> None:
        self.segments: list[int] = []
        self.degrees: tuple[list[str], list[str]] = ([], [])
        self.times: list[str] = []
        self._segment = 0
        self._open = [""]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._open.append(name)
        if name == "trkseg":
            self._segment += 1
        elif name == "trkpt":
            self.segments.append(self._segment)
            self.degrees[0].append(attributes.get("lat", ""))
            self.degrees[1].append(attributes.get("lon", ""))
            self.times.append("")

    def end(self, _: str) -> None:
        self._open.pop()

    def text(self, text: str) -> None:
        if self._open[-1] == "time" and self._open[-2] == "trkpt":
            self.times[-1] += text
