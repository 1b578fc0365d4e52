"""An instance as a VRPLIB file with one path between each two sites, for other solvers."""

import logging
import math
from collections.abc import Iterable
from typing import Any, Final, Literal

import numpy as np

from rnvrp.core.arrays import Floats
from rnvrp.core.errors import InputError, UnsupportedError
from rnvrp.core.files import PathLike, writable_file, write_text
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.formats.matrices import MAX_CUSTOMERS
from rnvrp.model.checks import number
from rnvrp.model.instance import Instance
from rnvrp.paths.matrix import single_path_matrices
from rnvrp.paths.multigraph import PathChoice
from rnvrp.problem.features import features_of

_log = logging.getLogger(__name__)

WEIGHTS: Final = ("length", "time", "both")


def write_vrplib(
    instance: Instance,
    path: PathLike,
    *,
    paths: Literal["shortest", "fastest"] = "shortest",
    weight: str | None = None,
    scale: float = 1,
    progress: OnProgress = ignore_progress,
) -> None:
    """Write an instance with a full matrix of whole numbers. The depot is node 1, and the stops follow.

    Times are rounded up and windows inwards, so a plan that is on time in the file is on time on the roads.

    Parameters
    ----------
    paths
        Whether the matrix is of the ``"shortest"`` or the ``"fastest"`` paths.
    weight
        VRPLIB has one matrix, which solvers take as both cost and time. With None it is ``"time"`` if the
        instance has windows or a shift, and else ``"length"``. ``"both"`` gives lengths, and adds times in a
        ``DURATION_SECTION``, which is no part of the standard.
    scale
        How many units of the file make a metre, and a second.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.generate(rnvrp.planar_network(30), customers=8, recipe="narrow")
    >>> rnvrp.write_vrplib(instance, "planar.vrp", paths="fastest", scale=10)
    >>> len(rnvrp.read_instance("planar.vrp").stops)
    8
    """
    writable_file(path)
    _refuse_features(instance)
    scale = number(scale, "scale", low=0.001, high=1000)
    vehicle = instance.vehicles[0]
    timed = math.isfinite(vehicle.shift[1]) or any(stop.windows for stop in instance.stops)
    weight = weight or ("time" if timed else "length")
    if weight not in WEIGHTS:
        raise InputError(f"weight must be one of {', '.join(WEIGHTS)}, not {weight!r}")
    if timed and weight == "length":
        raise InputError(
            "with windows or a shift, solvers would take lengths for times: use weight time or both"
        )
    length, time = _matrices(instance, paths, progress)
    length, time = np.round(length * scale), _up(time * scale)
    loaded = bool(instance.dimensions and vehicle.capacity)
    measure = "seconds" if weight == "time" else "metres"
    header = {
        "NAME": _plain_name(instance.name),
        "COMMENT": f"{measure} of the {paths} paths, times {scale:g}",
        "TYPE": "VRPTW" if timed else "ACVRP",
        "DIMENSION": len(length),
        "VEHICLES": vehicle.count,
        "CAPACITY": _words(vehicle.capacity) if loaded else None,
        "EDGE_WEIGHT_TYPE": "EXPLICIT",
        "EDGE_WEIGHT_FORMAT": "FULL_MATRIX",
    }
    lines = [f"{key} : {value}" for key, value in header.items() if value is not None]
    lines += ["EDGE_WEIGHT_SECTION", *map(_words, (time if weight == "time" else length).tolist())]
    if weight == "both":
        lines += _section("DURATION", time.tolist())
    places = [place for place in instance.places[instance.networks[0]] if place and not math.isnan(place.lat)]
    if len(places) == len(length):
        lines += _section("NODE_COORD", [(place.lon, place.lat) for place in (places[-1], *places[:-1])])
    if loaded:
        lines += _section("DEMAND", [(0,), *(stop.demand or (0,) for stop in instance.stops)])
    if timed:
        lines += _timetable(instance, time, scale)
    write_text(path, "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""]))
    _log.info("The matrix holds the %s", header["COMMENT"])


def _refuse_features(instance: Instance) -> None:
    vehicle, stops = instance.vehicles[0], instance.stops
    features = {
        "traffic": instance.traffic is not None,
        "several depots": len(instance.depots) > 1,
        "routes that do not return": not vehicle.returns,
        "prices or fixed costs": vehicle.priced or vehicle.fixed_cost > 0,
        "several capacity dimensions": instance.dimensions > 1,
        "several windows for a stop": any(len(stop.windows) > 1 for stop in stops),
        "streets with hours": bool(instance.street_hours),
        "skills": any(stop.skills - vehicle.skills for stop in stops),
        "a margin": instance.margin > 0,
        f"more than {MAX_CUSTOMERS:,} stops": len(stops) > MAX_CUSTOMERS,
    }
    if present := [*(name for name, has in features.items() if has), *features_of(instance)]:
        raise UnsupportedError(f"the VRPLIB export cannot hold {', '.join(present)}")


def _matrices(instance: Instance, paths: PathChoice, progress: OnProgress) -> tuple[Floats, Floats]:
    """Return lengths and times with the depot first."""
    length, time = single_path_matrices(instance, paths, progress=progress)
    for origin, target in np.argwhere(np.isinf(length))[:1].tolist():
        raise InputError(
            f"no road leads from {instance.sites[origin].label} to {instance.sites[target].label}"
        )
    return np.roll(length, 1, axis=(0, 1)), np.roll(time, 1, axis=(0, 1))


def _timetable(instance: Instance, time: Floats, scale: float) -> list[str]:
    shift = instance.vehicles[0].shift
    service = _up(scale * np.array([0, *map(instance.service_of, instance.stops)]))
    windows = scale * np.array(
        [shift, *(stop.windows[0] if stop.windows else shift for stop in instance.stops)]
    )
    opens, closes = _up(windows[:, 0]), -_up(-windows[:, 1])
    # The format has no infinity, so a time stands in that no route can reach.
    closes[np.isinf(closes)] = opens.max() + service.sum() + time.max(axis=1).sum()
    if (closes < opens).any():
        raise InputError("a window is too narrow to hold a whole number of seconds: give a larger scale")
    return _section("SERVICE_TIME", zip(service)) + _section("TIME_WINDOW", zip(opens, closes, strict=True))


def _section(name: str, rows: Iterable[Iterable[float]]) -> list[str]:
    return [f"{name}_SECTION", *(f"{node} {_words(row)}" for node, row in enumerate(rows, 1))]


def _words(figures: Iterable[float]) -> str:
    return " ".join(f"{figure + 0:.15g}" for figure in figures)


def _up(values: Floats) -> Any:
    return np.ceil(np.round(values, 6))


def _plain_name(name: str) -> str:
    """Return a name of one word, in which no reader finds the keywords EOF or _SECTION."""
    kept = "".join(letter if letter.isascii() and letter.isalnum() else " " for letter in name)
    return "-".join(kept.replace("EOF", "eof").split()) or "instance"
