"""Piecewise-linear arrival functions, as runs of breakpoints in one array.

A function is ``breakpoints[first:end]``. Departures and arrivals both increase strictly, so it has an
inverse, and its slope is 1 beyond its ends. A lower envelope also tells which path each piece follows, and
how long that path is. Whoever calls an operator sees to it that there is room for the result.
"""

from typing import Any, Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Records
from rnvrp.core.jit import inline, step
from rnvrp.paths.arcs import ROUNDING

BREAKPOINT: Final = np.dtype(
    [("departure", np.float64), ("arrival", np.float64), ("owner", np.int32), ("length", np.int32)]
)

TIE: Final = 1e-4
"""Milliseconds within which two arrivals count as the same."""
_NOISE: Final = 1e-6
"""Milliseconds by which dropping a breakpoint may move a function."""


class Horizon(NamedTuple):
    """Functions span the departures ``since`` to ``until``.

    A vehicle may leave as late as ``latest``, but speeds change no more by then.
    """

    since: float
    until: float
    latest: float


@inline
def _arrival_on(breakpoints: Records, piece: int, end: int, departure: float) -> float:
    """Evaluate a function on the piece that starts at a breakpoint."""
    left = breakpoints[piece]
    if piece + 1 == end or departure <= left.departure:
        return float(left.arrival + (departure - left.departure))
    right = breakpoints[piece + 1]
    slope = (right.arrival - left.arrival) / (right.departure - left.departure)
    return float(left.arrival + (departure - left.departure) * slope)


@inline
def _piece_at(breakpoints: Records, piece: int, end: int, departure: float) -> int:
    """Move on from a piece to the one that holds a departure."""
    while piece + 1 < end and breakpoints[piece + 1].departure <= departure:
        piece += 1
    return piece


@inline
def _next_breakpoint(
    breakpoints: Records, one: int, one_end: int, other: int, other_end: int, last: float
) -> float:
    """Return where the first of two pieces ends, or ``last`` if that is sooner."""
    if one + 1 < one_end:
        last = min(last, breakpoints[one + 1].departure)
    if other + 1 < other_end:
        last = min(last, breakpoints[other + 1].departure)
    return last


@step
def inverse(breakpoints: Records, first: int, end: int, arrival: float) -> float:
    """Return the departure that gives an arrival."""
    piece = end - 1
    while piece > first and breakpoints[piece].arrival > arrival:
        piece -= 1
    left = breakpoints[piece]
    if piece + 1 == end or arrival <= left.arrival:
        return float(left.departure + (arrival - left.arrival))
    right = breakpoints[piece + 1]
    slope = (right.departure - left.departure) / (right.arrival - left.arrival)
    return float(left.departure + (arrival - left.arrival) * slope)


@step
def append(
    breakpoints: Records, first: int, end: int, departure: float, arrival: float, owner: int, length: int
) -> int:
    """Add a breakpoint to a function and return its new end. It replaces a last one made needless."""
    if end > first:
        last = breakpoints[end - 1]
        if min(departure - last.departure, arrival - last.arrival) < _NOISE:
            last.owner, last.length = owner, length
            if end - 1 > first:
                last.departure, last.arrival = departure, arrival
            return end
        if end - 1 > first and breakpoints[end - 2].owner == last.owner:
            before = breakpoints[end - 2]
            run, rise = departure - before.departure, arrival - before.arrival
            bend = (last.arrival - before.arrival) * run - (last.departure - before.departure) * rise
            end -= abs(bend) <= _NOISE * run
    point = breakpoints[end]
    point.departure, point.arrival, point.owner, point.length = departure, arrival, owner, length
    return end + 1


@step
def compose(
    breakpoints: Records, first: int, end: int, then: Records, piece: int, then_end: int, out: int
) -> int:
    """Write at ``out`` the function of one path followed by another, ``then[piece:then_end]``.

    It spans the departures of the first, and has at most the breakpoints of both. Return its end.
    """
    piece = _piece_at(then, piece, then_end, breakpoints[first].arrival)
    upcoming = piece + (then[piece].departure <= breakpoints[first].arrival)
    done = out
    for index in range(first, end):
        point = breakpoints[index]
        # Each breakpoint of the second path is reached by some departure on the piece that ends here.
        while upcoming < then_end and then[upcoming].departure < point.arrival:
            before, bend = breakpoints[index - 1], then[upcoming]
            share = (bend.departure - before.arrival) / (point.arrival - before.arrival)
            departure = before.departure + share * (point.departure - before.departure)
            done = append(breakpoints, out, done, departure, bend.arrival, 0, 0)
            piece, upcoming = upcoming, upcoming + 1
        done = append(
            breakpoints, out, done, point.departure, _arrival_on(then, piece, then_end, point.arrival), 0, 0
        )
    return done


@step
def beats(
    breakpoints: Records,
    mine: int,
    my_end: int,
    length: int,
    theirs: int,
    their_end: int,
    since: float,
    until: float,
) -> bool:
    """Tell whether a path ever beats an envelope, or ties for a while and is shorter."""
    departure, shorter_tie = since, False
    while True:
        mine, theirs = (
            _piece_at(breakpoints, mine, my_end, departure),
            _piece_at(breakpoints, theirs, their_end, departure),
        )
        gain = _arrival_on(breakpoints, theirs, their_end, departure) - _arrival_on(
            breakpoints, mine, my_end, departure
        )
        if gain > TIE or (shorter_tie and gain >= -TIE):
            return True
        shorter_tie = gain >= -TIE and length < breakpoints[theirs].length
        if departure >= until:
            return shorter_tie and since == until
        following = _next_breakpoint(breakpoints, mine, my_end, theirs, their_end, until)
        shorter_tie &= following - departure >= 1
        departure = following


@step
def improves(
    breakpoints: Records,
    mine: int,
    my_end: int,
    length: int,
    theirs: int,
    their_end: int,
    span: Horizon,
    opens: float,
    deadline: float,
) -> bool:
    """Tell whether a path beats an envelope at a departure for which that could matter."""
    since, until = span.since, min(inverse(breakpoints, mine, my_end, deadline + ROUNDING), span.until)
    if breakpoints[theirs].arrival <= opens + ROUNDING:
        # Until this departure a path of the envelope, which is no longer, arrives before the window opens.
        since = inverse(breakpoints, theirs, their_end, opens + ROUNDING)
        if since >= span.latest:
            return False
        since = min(since, span.until)
    return since <= until and beats(breakpoints, mine, my_end, length, theirs, their_end, since, until)


@step
def minimum(
    breakpoints: Records,
    mine: int,
    my_end: int,
    owner: int,
    length: int,
    theirs: int,
    their_end: int,
    out: int,
) -> int:
    """Write at ``out`` the lower envelope of a path and an envelope that span the same departures.

    Owners and lengths are merged by whichever arrives first, and in a tie by whichever is shorter. There are
    at most twice the breakpoints of both. Return the end.
    """
    departure, last = breakpoints[mine].departure, breakpoints[my_end - 1].departure
    arrival, gain = breakpoints[mine].arrival, breakpoints[theirs].arrival - breakpoints[mine].arrival
    done = out
    while True:
        rival = breakpoints[theirs]
        held: tuple[Any, Any] = np.int64(rival.owner), np.int64(rival.length)
        following = _next_breakpoint(breakpoints, mine, my_end, theirs, their_end, last)
        mine, theirs = (
            _piece_at(breakpoints, mine, my_end, following),
            _piece_at(breakpoints, theirs, their_end, following),
        )
        next_arrival = _arrival_on(breakpoints, mine, my_end, following)
        next_gain = _arrival_on(breakpoints, theirs, their_end, following) - next_arrival
        most, least = max(gain, next_gain), min(gain, next_gain)
        crosses = most > TIE and least < -TIE
        wins = gain > 0 if crosses else most > TIE or (least >= -TIE and length < rival.length)
        lead = (owner, length) if wins else held
        done = append(breakpoints, out, done, departure, arrival + min(gain, 0.0), lead[0], lead[1])
        if crosses:
            share = gain / (gain - next_gain)
            lead = held if wins else (owner, length)
            crossing = departure + share * (following - departure), arrival + share * (next_arrival - arrival)
            done = append(breakpoints, out, done, crossing[0], crossing[1], lead[0], lead[1])
        departure, arrival, gain = following, next_arrival, next_gain
        if departure >= last:
            return append(breakpoints, out, done, departure, arrival + min(gain, 0.0), lead[0], lead[1])


@step
def travel_times(breakpoints: Records, first: int, end: int) -> tuple[float, float, float]:
    """Return the least, the mean and the greatest travel time of a function."""
    least = most = previous = breakpoints[first].arrival - breakpoints[first].departure
    area = 0.0
    for index in range(first + 1, end):
        time = breakpoints[index].arrival - breakpoints[index].departure
        area += (previous + time) * (breakpoints[index].departure - breakpoints[index - 1].departure)
        least, most, previous = min(least, time), max(most, time), time
    width = breakpoints[end - 1].departure - breakpoints[first].departure
    return least, area / (2 * width) if width > 0 else least, most
