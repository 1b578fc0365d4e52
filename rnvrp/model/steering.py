"""What a dispatcher adds to an instance for one solve: an order to start from, and vehicles under way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Itinerary(NamedTuple):
    """A vehicle's id, and the ids of the sites that it calls at. A depot's id stands for a reload."""

    vehicle: str
    calls: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Underway:
    """A vehicle that has left. It drives on from its start at the very moment that its shift opens.

    Its wage, overtime, cap on duration and breaks count from ``departure``. It drives to its end even if it
    serves nothing more. It must reload before any stop that has a demand or a ``ready`` and is not on board.

    Attributes
    ----------
    on_board
        The stops whose demand it carries, through reloads too, and which no other vehicle may serve.
    riding
        The amount of each shipment that it has collected, by the stop that gets it. That stop is in no
        shipment of the instance, and its ``vehicles`` name this one alone.
    collected
        The pickups that it carries to the next depot.
    at_depot
        Whether its start is a depot at which it must reload before it serves anything.
    recall_cost
        What the search charges if it serves anything at all. That is no part of the plan's cost.
    """

    departure: float
    on_board: frozenset[str] = frozenset()
    riding: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    collected: tuple[float, ...] = ()
    at_depot: bool = False
    recall_cost: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Steering:
    """How a solve is to depend on an earlier plan.

    Attributes
    ----------
    start
        Where the search begins. Stops that an itinerary cannot keep are placed anew.
    keep_order
        With True there is no search: each itinerary is timed as it stands, and must be feasible.
    drivers, moving_cost
        The vehicle that each stop was given to, and the least gain for which it goes to another. That
        figure is no part of the plan's cost.
    underway
        The vehicles that have left, by id. Each has a count of 1.
    """

    start: tuple[Itinerary, ...] = ()
    keep_order: bool = False
    drivers: Mapping[str, str] = field(default_factory=dict)
    moving_cost: float = 0.0
    underway: Mapping[str, Underway] = field(default_factory=dict)
