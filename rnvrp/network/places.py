"""Where a stop lies on the roads."""

from typing import NamedTuple


class Spot(NamedTuple):
    """A point on an arc.

    ``along`` is the share of the arc that lies before it. ``length`` and ``time`` are the same in metres and
    free-flow seconds, rounded as the network's own figures are, so that the parts of an arc sum to the whole.
    ``turn`` is the seconds of turning round between this spot and the way that a vehicle stands at its stop.
    """

    arc: int
    along: float
    length: float
    time: float
    turn: float = 0.0


class Place(NamedTuple):
    """Where a vehicle stands to serve a stop.

    It stands either at ``node`` (by index; only on networks with no turn rules), or at any one of ``spots``,
    with ``node`` -1. It may arrive at one spot and leave from another, which is how it turns round.
    ``distance`` is how many metres the position given lies from here.
    """

    node: int
    spots: tuple[Spot, ...]
    lat: float
    lon: float
    distance: float = 0.0
    street: str = ""


class Stretch(NamedTuple):
    """The part of an arc that a leg drives, from one share of it to another."""

    arc: int
    start: float = 0.0
    end: float = 1.0
