"""What a plan can do wrong, and how closely its figures must agree with the roads."""

from dataclasses import KW_ONLY, dataclass
from typing import Final, Literal

from rnvrp.core.units import clock_text

LENGTH_TOLERANCE: Final = 0.011
"""Metres a leg: networks are exact to the centimetre."""

TIME_TOLERANCE: Final = 0.005
"""Seconds a leg: under traffic, solvers round each arrival up to the millisecond."""

CLOCK_TOLERANCE: Final = 0.001
"""Seconds by which a stated time may miss a window or a shift, which solvers round to the millisecond."""

Kind = Literal[
    "malformed",
    "vehicle",
    "stop",
    "road",
    "turn",
    "local road",
    "closed road",
    "length",
    "time",
    "timetable",
    "window",
    "late",
    "shift",
    "capacity",
    "skills",
    "max length",
    "max duration",
    "max stops",
    "margin",
    "break",
    "reload",
    "ready",
    "shipment",
    "max ride",
    "position",
    "cost",
    "distance",
    "status",
    "lower bound",
]

Fault = tuple[Kind, str]


@dataclass(frozen=True)
class Violation:
    """One rule that a plan breaks.

    Attributes
    ----------
    kind
        The rule. ``"late"`` is a window missed only under the traffic that the plan was re-timed with.
    message
        A sentence with the figures. It names the stop, but not the route.
    route
        The position of the route in the plan, from 0, if the fault lies in one.
    stop
        The id of the stop concerned, or of the site that a faulty leg leads to.

    Examples
    --------
    >>> import rnvrp
    >>> from dataclasses import replace
    >>> instance = rnvrp.demo_instance()
    >>> plan = rnvrp.solve(instance, iterations=2000)
    >>> [violation.kind for violation in rnvrp.check(instance, replace(plan, cost=0)).violations]
    ['cost']
    """

    kind: Kind
    message: str
    _: KW_ONLY
    route: int | None = None
    stop: str | None = None

    def __str__(self) -> str:
        return self.message if self.route is None else f"route {self.route + 1}: {self.message}"


def figure(value: float) -> str:
    """Write a number with up to three decimals."""
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def moment(seconds: float) -> str:
    """Write a time both by the clock and as a saved plan has it."""
    return f"{clock_text(seconds, with_seconds=True)} ({figure(seconds)} s)"
