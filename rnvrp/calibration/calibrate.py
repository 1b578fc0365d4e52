"""From recordings to speeds: read, split, match, fit and test."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache, partial
from typing import Any, Final, Literal, NoReturn

import numpy as np

from rnvrp.calibration.accuracy import Accuracy, cross_validate
from rnvrp.calibration.drives import split_drives
from rnvrp.calibration.fitting import FittedSpeeds, Roads, fit_speeds, witnesses
from rnvrp.calibration.matching import match_drives
from rnvrp.calibration.observations import Observations, predicted
from rnvrp.calibration.result import Calibration, Evidence
from rnvrp.core.arrays import Floats, Int64s
from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.core.progress import OnProgress, Progress, ignore_progress
from rnvrp.core.units import DAY
from rnvrp.model import checks
from rnvrp.model.recording import Recording
from rnvrp.model.traffic import OTHER
from rnvrp.network.roads import RoadNetwork
from rnvrp.options.flags import parse_duration
from rnvrp.options.given import Options
from rnvrp.sources.load import load_network
from rnvrp.tables.recordings.read import read_recording

FEWEST_DRIVES: Final = 20
MOST_PERIODS: Final = 24
IMPLAUSIBLE: Final = 4.0
"""A drive that is so many times slower or faster than the usual one has a wrong time, or a hidden stop."""

_DAYS: Final = {"all": range(7), "weekdays": range(5), "weekends": range(5, 7)}
_THURSDAY: Final = 3  # 1 January 1970


def calibrate(
    recordings: Any,
    network: Any,
    *,
    periods: int = 5,
    single_roads: bool = True,
    days: Literal["all", "weekdays", "weekends"] = "all",
    parked: str | float = 180.0,
    places: Any = None,
    timezone: str | dt.tzinfo | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | Iterable[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    progress: OnProgress = ignore_progress,
) -> Calibration:
    """Learn speeds by road and time of day from recorded drives.

    Parameters
    ----------
    recordings
        A GPX file, a table with ``time``, ``lat``, ``lon`` and perhaps ``trip`` and ``vehicle``, or a log of
        legs with ``from``, ``to``, ``left`` and ``arrived``. A table is a file or a DataFrame. A list or a
        folder gives several.
    network
        Anything that ``load_network`` takes. Solve on the same roads: speeds are factors on theirs.
    periods
        The most periods in a day. Fewer are used if the drives show no more.
    single_roads
        Whether a way that has enough drives may get speeds of its own. A log of legs gives none.
    days
        Which days of the week to learn from.
    parked
        A vehicle that stands this long is parked, and that time is left out: seconds, or ``"2min"``.
    places
        A table with ``id``, ``lat`` and ``lon``, for a log that names the ends of its legs.
    timezone
        The local zone, for times in UTC or with an offset. The default is that of the positions.
    date_order, columns, sheet, encoding
        As for ``read_instance``.

    Raises
    ------
    InputError
        If fewer than 20 drives are usable. The message counts the others by cause.

    Examples
    --------
    >>> import pandas, rnvrp
    >>> day = rnvrp.demo_instance()
    >>> ends = [f"{stop.lat},{stop.lon}" for stop in day.stops]
    >>> log = pandas.DataFrame({"from": "60.1783,24.9470", "to": ends, "left": "10:00", "arrived": "10:07"})
    >>> learned = rnvrp.calibrate(log, day.network)
    >>> learned.after.mean_error < learned.before.mean_error
    True
    >>> learned.save("speeds.csv")
    >>> rnvrp.read_traffic("speeds.csv").factors == learned.traffic.factors
    True
    """
    periods = checks.whole(periods, "--periods", 1, MOST_PERIODS)
    checks.flag(single_roads, "single_roads")
    weekdays = _DAYS[checks.one_of(days, "--days", _DAYS)]
    with blamed_on("--parked"):
        seconds = checks.number(parse_duration(parked), "its seconds", low=30, high=3600)
    reading = {"timezone": timezone, "date_order": date_order, "columns": columns, "sheet": sheet}
    options = Options.parse(progress, encoding=encoding, **reading)
    roads = cache(partial(_roads, network, progress))

    progress(Progress(stage="Reading the drives"))
    recording = read_recording(recordings, options, roads, places)
    passed_over: Counter[str] = Counter()
    observed = observe(recording, roads(), seconds, weekdays, passed_over, progress)

    progress(Progress(stage="Fitting speeds"))
    groups = Roads.of(roads())
    fit = partial(
        fit_speeds, roads=groups, periods=periods, single_roads=single_roads and not recording.ends_only
    )
    speeds = fit(observed)
    progress(Progress(stage="Testing them on drives held out"))
    tested = cross_validate(observed, roads(), lambda seen: fit(seen).traffic())
    drives = witnesses(observed, groups.of_arc, len(groups.way)) * (groups.way > 0)
    free_kmh = _free_kmh(observed, groups.of_arc, len(groups.way))
    return Calibration(
        traffic=speeds.traffic("learned from recorded drives"),
        drives=observed.drives,
        tested=len(tested.real),
        before=Accuracy.of(tested.before, tested.real),
        after=Accuracy.of(tested.after, tested.real),
        passed_over=dict(+passed_over),
        evidence=Evidence(
            network=roads(),
            roads=groups,
            speeds=speeds,
            drives=drives,
            free_kmh=free_kmh * (drives > 0),
            name_kmh=_name_kmh(observed, groups, speeds, free_kmh),
            bands_before=tested.bands(tested.before),
            bands_after=tested.bands(tested.after),
            by_hour=tested.by_hour(),
            from_legs=recording.ends_only,
        ),
    )


def observe(
    recording: Recording,
    network: RoadNetwork,
    parked: float,
    weekdays: range,
    passed_over: Counter[str],
    progress: OnProgress = ignore_progress,
) -> Observations:
    """Return the usable drives of a recording, matched to the roads. Too few are refused."""
    passed_over[f"{'drives' if recording.ends_only else 'points'} with no time or position"] += (
        recording.unreadable
    )
    if len(weekdays) < 7 and len(recording.clock) and np.median(recording.clock) < 400 * DAY:
        raise InputError(f"{recording.source}: --days needs dates, and the times have none")
    drives = split_drives(recording, parked, passed_over) if len(recording.time) else None
    if drives is None or not len(drives.fix):
        _refuse(recording, network, 0, passed_over)
    observed = match_drives(network, recording, drives, passed_over, progress)
    if observed.drives:
        slowness = observed.durations / predicted(observed, network, None)
        plausible = np.abs(np.log(slowness / np.median(slowness))) < np.log(IMPLAUSIBLE)
        wanted = np.isin((observed.departures // DAY + _THURSDAY) % 7, weekdays)
        passed_over["drives on other days"] += int((~wanted).sum())
        passed_over["drives with an implausible time"] += int((wanted & ~plausible).sum())
        observed = observed.only(wanted & plausible)
    if observed.drives < FEWEST_DRIVES:
        _refuse(recording, network, observed.drives, passed_over)
    return observed


def _refuse(recording: Recording, network: RoadNetwork, usable: int, passed_over: Counter[str]) -> NoReturn:
    message = f"{recording.source}: too little data: {FEWEST_DRIVES} usable drives are needed, and there "
    message += "is 1" if usable == 1 else f"are {usable}"
    if causes := [f"{cause}: {count:,}" for cause, count in passed_over.items() if count]:
        message += f" ({'; '.join(causes)})"
    if passed_over["drives off the map"] > usable:
        here, there = ([np.nanmedian(axis) for axis in (each.lat, each.lon)] for each in (recording, network))
        swapped = np.allclose(here[::-1], there, atol=1) and not np.allclose(here, there, atol=1)
        message += ". The drives lie round {:.3f}, {:.3f} and the roads round {:.3f}, {:.3f}".format(
            *here, *there
        )
        message += "; are lat and lon swapped?" * swapped
    elif not recording.ends_only and not usable and len(recording.time) > 5 * FEWEST_DRIVES:
        message += (
            ". A trace needs a point at least every 5 minutes, and a trip or vehicle column if it has several"
        )
    raise InputError(message)


def _roads(network: Any, progress: OnProgress) -> RoadNetwork:
    roads = network if isinstance(network, RoadNetwork) else load_network(network, progress=progress)
    if not roads.geographic or roads.direct or not np.isfinite(roads.lat + roads.lon).any():
        raise InputError(
            f"{roads.source or 'the network'}: matching needs roads with latitudes and longitudes"
        )
    return roads


def _free_kmh(observed: Observations, group_of_arc: Int64s, groups: int) -> Floats:
    """Return the speed on empty roads of what was driven in each group of arcs."""
    metres, free = (
        np.bincount(group_of_arc[observed.arc], each, groups) for each in (observed.metres, observed.free)
    )
    return 3.6 * metres / np.maximum(free, 1e-9)


def _name_kmh(
    observed: Observations, roads: Roads, speeds: FittedSpeeds, of_roads: Floats
) -> dict[str, float]:
    of_kinds = _free_kmh(observed, roads.kind[roads.of_arc], len(roads.kinds))
    names = [*roads.kinds, *(f"way/{way}" for way in roads.way.tolist())]
    listed = zip(names, [*of_kinds.tolist(), *of_roads.tolist()], strict=True)
    return {name: kmh for name, kmh in listed if speeds.drives.get(name) and name != OTHER}
