import csv
import gzip
from dataclasses import replace
from decimal import Decimal
from itertools import product

import numpy as np
import pytest

from rnvrp.core.arrays import offsets
from rnvrp.exports import multigraph_csv
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.paths.arcs import static_arcs
from rnvrp.paths.multigraph import Multigraph
from tests.formats.samples import STREET, refusal

IDS = ["007", 'é, "x"', "depot"]


def figure(ticks, places):
    return f"{Decimal(int(ticks)).scaleb(-places).normalize():f}"


@pytest.mark.parametrize(("layers", "name"), [(1, "arcs.csv"), (2, "arcs.csv.gz")])
def test_the_table_matches_one_written_arc_by_arc(tmp_path, monkeypatch, layers, name):
    monkeypatch.setattr(multigraph_csv, "_CHUNK_BYTES", 300)
    instance = Instance(
        network=STREET,
        profiles={"truck": replace(STREET)},
        depots=(Depot("depot", node=1),),
        stops=tuple(Stop(stop, node=2) for stop in IDS[:2]),
        vehicles=(Vehicle("a"), Vehicle("b", profile="truck"))[:layers],
    )
    random = np.random.default_rng(layers)
    pairs = list(product(range(layers), range(4), range(4)))
    first = offsets(np.array([random.integers(40) * (origin != target) for _, origin, target in pairs]))
    figures = random.integers(0, 2000, (2, first[-1])) * 10 ** random.integers(0, 7, (2, first[-1]))
    length, time = (figures // 10 ** random.integers(0, 4, figures.shape)).astype(np.int32)
    expected = [
        [IDS[origin], IDS[target], figure(length[arc], 2), figure(time[arc], 3), ["", "truck"][layer]][
            : 3 + layers
        ]
        for pair, (layer, origin, target) in enumerate(pairs)
        for arc in range(first[pair], first[pair + 1])
        if max(origin, target) < 3
    ]
    count = multigraph_csv.write_multigraph(
        instance, Multigraph(4, first, static_arcs(length, time)), tmp_path / name
    )
    with (gzip.open if layers == 2 else open)(tmp_path / name, "rt", encoding="utf-8") as stream:
        header, *rows = csv.reader(stream)
    assert header == ["from", "to", "length", "time", "profile"][: 3 + layers]
    assert rows == expected
    assert count == len(expected)


def test_another_extension_is_refused(tmp_path):
    assert ".csv or .csv.gz" in refusal(multigraph_csv.multigraph_output, tmp_path / "arcs.json")
