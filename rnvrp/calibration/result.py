"""What calibration learns, and its table. Only sums over several drives are kept."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rnvrp.calibration.accuracy import Accuracy
from rnvrp.calibration.fitting import FittedSpeeds, Roads
from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.delimited import csv_text
from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike, writable_file, write_text
from rnvrp.core.units import DAY, clock_text
from rnvrp.model.traffic import Traffic
from rnvrp.network.roads import RoadNetwork


class Evidence(NamedTuple):
    """What the table and the page are made of.

    ``drives`` and ``free_kmh`` are for each of ``roads``, and 0 where too few drives passed. ``name_kmh``
    is for each name of ``speeds``. Both speeds are those of empty roads, with the delays at junctions.
    """

    network: RoadNetwork
    roads: Roads
    speeds: FittedSpeeds
    drives: Int64s
    free_kmh: Floats
    name_kmh: Mapping[str, float]
    bands_before: list[tuple[float, ...]]
    bands_after: list[tuple[float, ...]]
    by_hour: list[tuple[float, ...]]
    from_legs: bool


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Calibration:
    """Speeds learned from recorded drives, and how well they predict.

    Attributes
    ----------
    traffic
        The speeds of one day, for an ``Instance``. For shifts that pass midnight, ``save`` the table and
        give that to ``read_instance``, which repeats it each day.
    drives, tested
        How many drives the speeds rest on, and how many of them were also predicted by a fit without them.
    before, after
        The ``Accuracy`` on those tested: on empty roads, and with learned speeds.
    passed_over
        How many points and drives were left out, by cause.
    evidence
        What ``save`` and ``calibration_map`` show. Its parts may change between releases.

    Examples
    --------
    >>> import pandas, rnvrp
    >>> day = rnvrp.demo_instance()
    >>> ends = [f"{stop.lat},{stop.lon}" for stop in day.stops]
    >>> log = pandas.DataFrame({"from": "60.1783,24.9470", "to": ends, "left": "10:00", "arrived": "10:07"})
    >>> rnvrp.calibrate(log, day.network).periods
    ((0.0, 86400.0),)
    """

    traffic: Traffic
    drives: int
    tested: int
    before: Accuracy
    after: Accuracy
    passed_over: Mapping[str, int]
    evidence: Evidence

    @property
    def periods(self) -> tuple[tuple[float, float], ...]:
        """When each period starts and ends. The last one may end on the next day."""
        starts = self.evidence.speeds.starts.tolist()
        return tuple(zip(starts, [*starts[1:], starts[0] + DAY], strict=True))

    @property
    def single_roads(self) -> int:
        """How many ways have speeds of their own."""
        return sum(name.startswith("way/") for name in self.traffic.factors)

    def save(self, path: PathLike) -> None:
        """Write the traffic table as CSV: the classes, then the ways, the most driven first."""
        header = ("class", "way_id", "street", "start", "end", "factor", "typical_kmh", "drives")
        write_text(table_file(path), csv_text([header, *self._rows()]))

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        network, roads, speeds = self.evidence[:3]
        arcs = np.unique(roads.of_arc, return_index=True)[1]
        times = [[clock_text(end % DAY) for end in period] for period in self.periods]
        for name, factors in speeds.factors.items():
            road: tuple[Any, ...] = name, "", ""
            if name.startswith("way/"):
                way = int(name.removeprefix("way/"))
                arc = int(arcs[np.searchsorted(roads.way, way)])
                road = network.road_class.text(arc), way, network.street.text(arc)
            free = self.evidence.name_kmh.get(name)
            for period, factor in zip(times if len(times) > 1 else [["", ""]], factors, strict=True):
                yield (
                    *road,
                    *period,
                    f"{factor:.2f}",
                    round(factor * free) if free else "",
                    speeds.drives[name],
                )

    def __repr__(self) -> str:
        errors = f"{self.before.mean_error:.0%} before, {self.after.mean_error:.0%} after"
        return f"<Calibration on {self.drives:,} drives: mean error {errors}>"


def table_file(path: PathLike) -> Path:
    """Return where a table may be saved."""
    file = writable_file(path)
    if file.suffix.lower() != ".csv":
        raise InputError(f"{file}: learned speeds are saved as .csv; name the file accordingly")
    return file
