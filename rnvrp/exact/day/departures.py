"""Departure functions: for each time at a node, the last departure from the depot that is there by then.

A function is ``pieces[first:last]``, in the order of time. It never falls. It is undefined before its first
piece and level between pieces and after the last, since a vehicle that is early loses nothing by it. Times
are milliseconds, and are not rounded. Whoever calls an operator sees to it that there is room for the result.
"""

import math
from typing import Final

import numpy as np

from rnvrp.core.arrays import Records
from rnvrp.core.jit import inline, step

PIECE: Final = np.dtype(
    [("since", np.float64), ("until", np.float64), ("departure", np.float64), ("slope", np.float64)]
)
BEND: Final = np.dtype([("at", np.float64), ("reach", np.float64), ("pace", np.float64)])
"""A breakpoint of the time at a link's head by the time at its tail, and the slope from there on."""
WINDOW: Final = np.dtype([("opens", np.float64), ("closes", np.float64)])

_TIE: Final = 1e-6
"""Milliseconds within which two times count as the same."""


@inline
def departure_at(piece: Records, time: float) -> float:
    """Evaluate a piece, which is level after its end."""
    return float(piece.departure + (min(time, piece.until) - piece.since) * piece.slope)


@inline
def _put(
    pieces: Records, first: int, last: int, since: float, until: float, left: float, slope: float
) -> int:
    """Add a piece to a function, and return its new end. A point that adds nothing is left out."""
    if last > first:
        before = pieces[last - 1]
        level = left <= departure_at(before, since) + _TIE
        if level and until <= since:
            return last
        if since <= before.since:
            last -= 1
        elif level and slope == before.slope and since <= before.until + _TIE:
            before.until = until
            return last
    piece = pieces[last]
    piece.since, piece.until, piece.departure, piece.slope = since, until, left, slope
    return last + 1


@step
def drive(
    pieces: Records,
    source: Records,
    link: Records,
    bends: Records,
    head: Records,
    windows: Records,
    limit: float,
    first: int,
) -> int:
    """Take a label's function over a link and into the windows of its head. Return where the result ends.

    It is written from ``first`` on, without the pieces that last longer than ``limit`` throughout.
    """
    last, bend, window = first, link.first_bend, head.first_window
    for index in range(source.first, source.last):
        piece = pieces[index]
        time, more = piece.since, True
        while more:
            while bend < link.last_bend and bends[bend].at <= time:
                bend += 1
            since, pace = time + link.at_first, 1.0
            if bend > link.first_bend:
                pace = bends[bend - 1].pace
                since = bends[bend - 1].reach + (time - bends[bend - 1].at) * pace
            end = min(piece.until, bends[bend].at) if bend < link.last_bend else piece.until
            until, left, slope = since + (end - time) * pace, departure_at(piece, time), piece.slope / pace
            time, more = end, end < piece.until
            while True:
                opens, closes = windows[window].opens, windows[window].closes
                if since <= closes:
                    low, high = max(since, opens), max(min(until, closes), opens)
                    leaves = left + (min(low, until) - since) * slope
                    if low - leaves + min((high - low) * (1 - slope), 0.0) <= limit:
                        last = _put(pieces, first, last, low, high, leaves, slope)
                if until <= closes:
                    break
                window += 1
                if window == head.last_window:
                    return last
    return last


@step
def trim(pieces: Records, first: int, last: int, rival: Records, margin: float) -> int:
    """Remove the times at which a rival can leave later by ``margin`` or more. Return the function's new end.

    This is partial dominance. The space behind the function is used as scratch.
    """
    end, ahead, changed = last, rival.first, False
    for index in range(first, last):
        piece = pieces[index]
        time, more = piece.since, True
        while more:
            while ahead < rival.last and pieces[ahead].since <= time + _TIE:
                ahead += 1
            until = min(piece.until, pieces[ahead].since) if ahead < rival.last else piece.until
            lead_since = lead_until = -1.0
            if ahead > rival.first:
                other = pieces[ahead - 1]
                until = min(until, other.until) if time < other.until else until
                lead_since = departure_at(other, time) - departure_at(piece, time) - margin + _TIE
                lead_until = departure_at(other, until) - departure_at(piece, until) - margin + _TIE
            changed |= lead_since >= 0 or lead_until >= 0
            if lead_since < 0 or lead_until < 0:
                low, high = time, until
                if lead_since >= 0 or lead_until >= 0:
                    crossing = min(time + (until - time) * lead_since / (lead_since - lead_until), until)
                    low, high = (crossing, until) if lead_since >= 0 else (time, crossing)
                end = _put(pieces, last, end, low, high, departure_at(piece, low), piece.slope)
            time, more = until, until < piece.until
    if not changed:
        return last
    for index in range(end - last):
        kept, piece = pieces[last + index], pieces[first + index]
        piece.since, piece.until, piece.departure, piece.slope = (
            kept.since,
            kept.until,
            kept.departure,
            kept.slope,
        )
    return first + end - last


@inline
def cut_after(pieces: Records, first: int, last: int, time: float) -> int:
    """Remove the times after one, and return the function's new end."""
    while last > first and pieces[last - 1].since > time:
        last -= 1
    if last > first:
        pieces[last - 1].until = min(pieces[last - 1].until, time)
    return last


@inline
def durations(pieces: Records, first: int, last: int) -> tuple[float, float]:
    """Return the least and the most time since the departure."""
    shortest, longest = math.inf, -math.inf
    for index in range(first, last):
        piece = pieces[index]
        early, late = piece.since - piece.departure, piece.until - departure_at(piece, piece.until)
        shortest, longest = min(shortest, early, late), max(longest, early, late)
    return shortest, longest


@step
def shortest_route(pieces: Records, label: Records, others: Records, partner: Records) -> float:
    """Return the least duration of a route whose halves meet at one node, or infinity if they cannot.

    The partner's times are negated. Both functions are straight between breakpoints, so one of those is best.
    """
    return -max(_best_sum(pieces, label, others, partner), _best_sum(others, partner, pieces, label))


@inline
def _best_sum(pieces: Records, label: Records, others: Records, partner: Records) -> float:
    best, other = -math.inf, partner.last - 1
    for end in range(2 * label.first, 2 * label.last):
        piece = pieces[end >> 1]
        time = piece.until if end & 1 else piece.since
        while others[other].since > -time:
            other -= 1
            if other < partner.first:
                return best
        best = max(best, departure_at(piece, time) + departure_at(others[other], -time))
    return best
