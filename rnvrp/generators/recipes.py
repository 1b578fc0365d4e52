"""What each kind of generated instance is made of."""

from dataclasses import dataclass
from typing import Final, Literal

from rnvrp.paths.multigraph import PathChoice

HOUR: Final = 3_600
CAPACITY: Final = 200


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The rules for the times and loads of an instance.

    Attributes
    ----------
    windows
        ``"alone"``: each is placed so that a vehicle can serve its customer and nobody else. ``"routes"``:
        they are placed round greedy routes. ``"slots"``: they are clock hours that customers might choose.
    shift
        The fixed start and end of the shift. With None, it runs from 0 to ``horizon`` times the longest round
        trip to one customer.
    width
        The width of a window, as a share of the shift.
    service, demand
        The least and the most, between which whole numbers are drawn. With ``"routes"`` the most demand is
        less where a route would not otherwise fit its vehicle, and a route with one demand for all ends when
        its vehicle is full.
    free_flow
        Whether the shift and the windows take no account of the traffic, so that they may not be kept.
    """

    windows: Literal["none", "alone", "routes", "slots"]
    shift: tuple[int, int] | None = None
    horizon: float = 1.0
    width: float = 0.25
    service: tuple[int, int] = (10, 10)
    demand: tuple[int, int] = (10, 10)
    traffic: bool = False
    free_flow: bool = False
    timed_on: PathChoice = "shortest"


RECIPES: Final = {
    "delivery": Recipe(windows="slots", shift=(8 * HOUR, 18 * HOUR), service=(180, 900), demand=(1, 40)),
    "tight": Recipe(windows="alone"),
    "traffic": Recipe(windows="alone", traffic=True),
    "day": Recipe(windows="alone", shift=(0, 8 * HOUR), width=1 / 8, service=(300, 300), demand=(5, 15)),
    "open": Recipe(windows="none"),
    "narrow": Recipe(windows="routes", horizon=2, width=0.1, service=(1, 2), demand=(1, CAPACITY)),
    "wide": Recipe(windows="routes", horizon=2, width=0.3, service=(1, 2), demand=(1, CAPACITY)),
    "greedy": Recipe(windows="routes", width=0.2, service=(1, 2), demand=(1, CAPACITY)),
}
