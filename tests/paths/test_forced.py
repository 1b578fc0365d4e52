"""The min-time graph under traffic, against a look at every millisecond."""

import numpy as np
import pytest

from rnvrp.core.arrays import offsets
from rnvrp.paths.arcs import ROUNDING, Arcs
from rnvrp.paths.baselines.forced import Arrivals, forced_fastest
from rnvrp.paths.multigraph import Multigraph
from rnvrp.studies.cases import Case, Inputs
from rnvrp.studies.tasks import Run, perform

END = 400


def random_pair(rng, paths):
    functions = []
    for _ in range(paths):
        departures = np.sort(rng.uniform(0, END, rng.integers(1, 7)))
        steps = np.diff(departures) * rng.uniform(0.4, 1.6, len(departures) - 1)
        functions.append((departures, departures[0] + rng.uniform(240, 270) + np.append(0, np.cumsum(steps))))
    first = offsets(np.array([len(departures) for departures, _ in functions]))
    lengths = np.arange(paths, dtype=np.int32)
    arcs = Arcs(lengths, lengths, first, *map(np.concatenate, zip(*functions, strict=True)))
    return Multigraph(1, np.array([0, paths], np.int32), arcs)


@pytest.mark.parametrize("seed", range(40))
def test_a_path_is_entered_only_while_it_is_the_fastest(seed):
    paths, moments = 2 + seed % 3, np.arange(END + 1.0)
    graph = random_pair(np.random.default_rng(seed), paths)
    free = np.array([Arrivals.of(graph.arcs, arc).at(moments) for arc in range(paths)])
    fastest = (free <= free.min(axis=0) + ROUNDING / 10).argmax(axis=0)  # A tie goes to the shorter.
    forced = forced_fastest(graph, END).arcs
    for arc in range(paths):
        function = Arrivals.of(forced, arc)
        assert min(np.diff(function.departure).min(initial=1), np.diff(function.arrival).min(initial=1)) > 0
        when_fastest = np.where(fastest == arc, free[arc], np.inf)
        after_waiting = np.minimum.accumulate(when_fastest[::-1])[::-1]
        found, possible = function.at(moments), np.isfinite(after_waiting)
        assert found[possible] == pytest.approx(after_waiting[possible], abs=ROUNDING)
        assert (found[~possible] > END).all()


def test_forcing_the_path_can_only_cost_more():
    extra, inputs = [], Inputs()
    for index in range(1, 5):
        case = Case(
            roads="planar",
            nodes=60,
            customers=8,
            correlation="none",
            recipe="narrow",
            traffic=True,
            index=index,
        )
        free, forced = (
            perform(Run(case=case, task=task, seconds=60), inputs) for task in ("fastest", "forced")
        )
        extra.append(forced["cost"] - free["cost"])
    assert min(extra) > -1e-6
    assert max(extra) > 1
