"""The operators on arrival functions, against evaluation point by point."""

import numpy as np
import pytest

from rnvrp.core.jit import kernel
from rnvrp.paths.timed import functions
from rnvrp.paths.timed.graph import new_breakpoints

DEPARTURES = np.linspace(0, 1000, 401)


@kernel
def operate(breakpoints, middle, end, lengths, arrival):
    """Put two functions through each operator: these cannot be called from Python."""
    composed = functions.compose(breakpoints, 0, middle, breakpoints, middle, end, end)
    lowest = functions.minimum(breakpoints, 0, middle, 1, lengths[0], middle, end, composed)
    better = functions.beats(breakpoints, 0, middle, lengths[0], middle, end, 0.0, 1000.0)
    return composed, lowest, better, functions.inverse(breakpoints, 0, middle, arrival)


def random_function(rng):
    """Travel times come from few values, so that two functions often tie for a while."""
    departures = np.unique(np.append(rng.integers(11, size=5) * 100.0, [0, 1000]))
    return departures, departures + rng.choice([40, 80, 120], len(departures))


def value(function, departure):
    return departure + np.interp(departure, function[0], function[1] - function[0])


@pytest.mark.parametrize("lengths", [(1, 2), (2, 1)])
def test_compose_minimum_merge_and_inverse(lengths):
    rng = np.random.default_rng(0)
    for _ in range(300):
        one, other = random_function(rng), random_function(rng)
        middle, end = len(one[0]), len(one[0]) + len(other[0])
        breakpoints = new_breakpoints(4 * end)
        breakpoints.departure[:end], breakpoints.arrival[:end] = np.hstack([one, other])
        breakpoints.owner, breakpoints.length = 2, lengths[1]
        arrival = rng.uniform(0, 1200)
        composed, lowest, better, departure = operate(breakpoints, middle, end, lengths, arrival)
        chain, envelope = breakpoints[end:composed], breakpoints[composed:lowest]
        mine, theirs = value(one, DEPARTURES), value(other, DEPARTURES)

        assert value(one, departure) == pytest.approx(arrival)
        assert np.allclose(value((chain.departure, chain.arrival), DEPARTURES), value(other, mine))
        assert np.allclose(
            value((envelope.departure, envelope.arrival), DEPARTURES), np.minimum(mine, theirs)
        )
        inside = DEPARTURES[:-1] + 0.7
        gain = value(other, inside) - value(one, inside)
        wins = (gain > 1e-9) | ((gain > -1e-9) & (lengths[0] < lengths[1]))
        piece = np.searchsorted(envelope.departure, inside) - 1
        assert envelope.owner[piece].tolist() == np.where(wins, 1, 2).tolist()
        assert envelope.length[piece].tolist() == np.where(wins, *lengths).tolist()
        assert better == wins.any()
