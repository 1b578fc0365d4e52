"""The multigraph as a table of arcs. Its text is built in arrays, since there may be millions."""

import gzip
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Int32s
from rnvrp.core.delimited import csv_text
from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike, atomic_path, writable_file
from rnvrp.model.instance import Instance
from rnvrp.paths.multigraph import Multigraph

_Letters = NDArray[np.uint8]
"""A row of bytes for each arc, padded anywhere with ``_GAP``."""

_GAP: Final = 0xFF  # No UTF-8 text holds this byte.
_CHUNK_BYTES: Final = 1 << 21


def multigraph_output(path: PathLike) -> Path:
    """Return a path to which a multigraph can be written, so that it is not built in vain."""
    file = writable_file(path)
    if not file.name.lower().endswith((".csv", ".csv.gz")):
        raise InputError(f"{file}: a multigraph is saved as .csv or .csv.gz; name the file accordingly")
    return file


def write_multigraph(instance: Instance, graph: Multigraph, path: PathLike) -> int:
    """Write ``from,to,length,time`` for the arcs between distinct stops and depots, and return their number.

    Where vehicles drive on several networks, a fifth column gives the ``profile``. Under traffic, ``time``
    is the least that an arc takes.
    """
    file = multigraph_output(path)
    count = 0
    packed = file.suffix.lower() == ".gz"
    with (
        atomic_path(file) as scratch,
        scratch.open("wb") as plain,
        # Named, or an archiver would unpack it under the name of the scratch file.
        gzip.GzipFile(file.name, "wb", 1, plain, mtime=0) if packed else nullcontext(plain) as stream,
    ):
        stream.write(b"from,to,length,time" + (b",profile\n" if len(instance.networks) > 1 else b"\n"))
        for letters in _lines(instance, graph):
            stream.write(letters[letters != _GAP].tobytes())
            count += len(letters)
    return count


def _lines(instance: Instance, graph: Multigraph) -> Iterator[_Letters]:
    ids = _padded([f"{_cell(site.id)}," for site in instance.sites])
    profiles = {instance.network_of(vehicle): vehicle.profile or "" for vehicle in instance.vehicles}
    endings = _padded([f",{_cell(name)}\n" if len(profiles) > 1 else "\n" for name in profiles.values()])
    step, total = _CHUNK_BYTES // (2 * ids.shape[1] + 24) + 1, int(graph.first[-1])
    for start in range(0, total, step):
        arcs = np.arange(start, min(start + step, total), dtype=graph.first.dtype)
        pair = np.searchsorted(graph.first, arcs, side="right") - 1
        layer, origin, target = np.unravel_index(pair, (len(profiles), graph.points, graph.points))
        # The last point is no site: routes that do not return end there.
        kept = (origin < len(ids)) & (target < len(ids))
        length, time = _decimals(graph.arcs.length[arcs[kept]], 2), _decimals(graph.arcs.time[arcs[kept]], 3)
        comma = np.full((len(length), 1), ord(","), np.uint8)
        yield np.hstack([ids[origin[kept]], ids[target[kept]], length, comma, time, endings[layer[kept]]])


def _cell(text: str) -> str:
    return csv_text([[text]]).removeprefix("\ufeff").removesuffix("\r\n") if text else ""


def _padded(texts: list[str]) -> _Letters:
    encoded = [text.encode() for text in texts]
    width = max(map(len, encoded))
    return np.frombuffer(b"".join(text.ljust(width, b"\xff") for text in encoded), np.uint8).reshape(
        -1, width
    )


def _decimals(values: Int32s, places: int) -> _Letters:
    """Write whole numbers of hundredths or thousandths as decimals, with no zero before or behind."""
    digits = max(len(str(values.max(initial=0))), places + 1)
    columns = []
    for power in reversed(range(digits)):
        shown = (
            (values >= 10**power) | (power == places) if power >= places else values % 10 ** (power + 1) > 0
        )
        if power == places - 1:
            columns.append(np.where(shown, ord("."), _GAP).astype(np.uint8))
        columns.append(np.where(shown, values // 10**power % 10 + ord("0"), _GAP).astype(np.uint8))
    return np.column_stack(columns)
