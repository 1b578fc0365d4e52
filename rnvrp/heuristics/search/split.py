"""Dividing a large solution into regions that threads can improve at the same time."""

import numpy as np

from rnvrp.core.arrays import Floats, Int64s, offsets
from rnvrp.heuristics.legs import NO_ARC, Legs
from rnvrp.heuristics.solution import Share, flatten
from rnvrp.problem.data import Problem


def split(problem: Problem, share: Share, parts: int, legs: Legs, rng: np.random.Generator) -> list[Share]:
    """Cut a share into at most so many, of about equal size, along lines drawn at random. No tour is cut."""
    if parts == 1 or len(share.tours) < 2:
        return [share]
    _, first, calls = flatten(share.tours)
    is_stop = calls < problem.stops
    served, first = calls[is_stop], offsets(is_stop)[first]
    loose = np.setdiff1d(share.stops, served)
    stops = np.concatenate([served, loose])
    # An item is a tour, or a stop or a shipment that has none.
    partner = loose if problem.day is None else problem.day.sites["partner"][loose]
    request = np.unique(np.maximum(loose, partner), return_inverse=True)[1]
    item = np.concatenate(
        [np.repeat(np.arange(len(share.tours)), np.diff(first)), len(share.tours) + request]
    )
    one, other = rng.choice(served, 2, replace=False)
    order = np.argsort(
        _mean_distance(legs, one, stops, item) - _mean_distance(legs, other, stops, item), kind="stable"
    )
    sizes = np.bincount(item)[order]
    wanted = (parts // 2) / parts
    cut = 1 + int(np.abs(np.cumsum(sizes)[:-1] - wanted * len(stops)).argmin())
    is_near = np.isin(np.arange(len(order)), order[:cut])
    spare = rng.binomial(share.spare, wanted)
    shares = []
    for side, idle, count in (
        (is_near, spare, parts // 2),
        (~is_near, share.spare - spare, parts - parts // 2),
    ):
        tours = tuple(tour for tour, included in zip(share.tours, side, strict=False) if included)
        shares += split(problem, Share(stops[side[item]], tours, idle), count, legs, rng)
    return shares


def _mean_distance(legs: Legs, pole: int, stops: Int64s, item: Int64s) -> Floats:
    """Return how far each item lies from a stop, leaving out the pairs that windows have cut off."""
    lengths = np.minimum(legs.table.length[:, pole, stops], legs.table.length[:, stops, pole]).min(axis=0)
    known = lengths != NO_ARC
    return np.bincount(item, lengths * known) / np.maximum(np.bincount(item, known), 1)
