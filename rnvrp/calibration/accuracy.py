"""How well times are predicted, on drives that the fit has not seen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from rnvrp.calibration.fitting import FEWEST_DRIVES
from rnvrp.calibration.observations import Observations, predicted
from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.units import DAY
from rnvrp.model.traffic import Traffic
from rnvrp.network.roads import RoadNetwork

FOLDS: Final = 5
ENOUGH_TESTED: Final = 2_000
"""Further folds would only take time."""

_FEWEST_GROUPS: Final = 10
_MOST_BANDS: Final = 12
_DRIVES_A_BAND: Final = 10


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """How predicted driving times compare with real ones. An error is a share of the real time.

    Attributes
    ----------
    median_error
        Negative where predictions are too short.
    mean_error
        The mean of the errors without their signs.
    margin
        The seconds that, added to each prediction, would have kept 9 arrivals in 10 on time.

    Examples
    --------
    >>> import numpy, rnvrp
    >>> rnvrp.Accuracy.of(predicted=numpy.array([450, 450]), real=numpy.array([600, 600]))
    Accuracy(median_error=-0.25, mean_error=0.25, margin=150.0)
    """

    median_error: float
    mean_error: float
    margin: float

    @classmethod
    def of(cls, predicted: Floats, real: Floats) -> "Accuracy":
        """Compare the seconds of some drives."""
        errors, late = predicted / real - 1, np.quantile(real - predicted, 0.9, method="inverted_cdf")
        return cls(
            median_error=float(np.median(errors)),
            mean_error=float(np.abs(errors).mean()),
            margin=max(float(late), 0.0),
        )


class Tested(NamedTuple):
    """The drives that were held out: their hour, their length, and their seconds, real and predicted."""

    hour: Int64s
    metres: Floats
    real: Floats
    before: Floats
    after: Floats

    def bands(self, predictions: Floats) -> list[tuple[float, ...]]:
        """Return, for drives of like prediction, its median, and the real times' deciles 1, 5 and 9."""
        count = min(max(len(self.real) // _DRIVES_A_BAND, 1), _MOST_BANDS)
        groups = np.array_split(np.argsort(predictions), count)
        return [
            (np.median(predictions[group]), *np.quantile(self.real[group], (0.1, 0.5, 0.9)))
            for group in groups
        ]

    def by_hour(self) -> list[tuple[float, ...]]:
        """Return each hour that has enough drives, with its km/h: real, before and after."""
        drives, metres, *seconds = (np.bincount(self.hour, each) for each in (None, *self[1:]))
        return [
            (hour, *(3.6 * metres[hour] / each[hour] for each in seconds))
            for hour in np.flatnonzero(drives >= FEWEST_DRIVES).tolist()
        ]


def cross_validate(
    observed: Observations, network: RoadNetwork, fit: Callable[[Observations], Traffic]
) -> Tested:
    """Hold out a fifth of the drives at a time, and predict them from the rest.

    Where there are enough vehicles, or else traces, the drives of each are held out together.
    """
    choices = (observed.vehicle, observed.trace, np.arange(observed.drives))
    group = next(each for each in choices if len(np.unique(each)) >= _FEWEST_GROUPS)
    distinct, group = np.unique(group, return_inverse=True)
    fold = np.random.default_rng(0).permutation(len(distinct))[group] % FOLDS
    after = np.full(observed.drives, np.nan)
    for held_out in (fold == number for number in range(FOLDS)):
        after[held_out] = predicted(observed.only(held_out), network, fit(observed.only(~held_out)))
        if np.isfinite(after).sum() >= ENOUGH_TESTED:
            break
    hour = ((observed.departures + observed.durations / 2) % DAY // 3600).astype(np.int64)
    metres = observed.by_drive(observed.by_step(observed.metres))
    columns = hour, metres, observed.durations, predicted(observed, network, None), after
    return Tested._make(column[np.isfinite(after)] for column in columns)
