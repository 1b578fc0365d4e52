"""The flags that tie a solve to an earlier plan."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Final

from rnvrp.cli.flags.common import given, option, refuse

_START: Final = "An earlier plan"
_SO_FAR: Final = "The day so far"


@dataclass(frozen=True)
class LockFlags:
    """What of an earlier plan is to stay."""

    lock_route: Annotated[
        list[str] | None,
        option(
            _START, "N", "Keep this route's stops and their order, and give it no others. May be repeated."
        ),
    ] = None
    lock_stop: Annotated[
        list[str] | None, option(_START, "ID", "Keep this stop on its vehicle. May be repeated.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the locks as keywords of ``solve`` and ``replan``."""
        return {"lock_routes": self.lock_route or (), "lock_stops": self.lock_stop or ()}


@dataclass(frozen=True)
class StartFlags(LockFlags):
    """Where a solve begins."""

    start_from: Annotated[
        Path | None,
        option(_START, "PLAN", "Begin with a plan's .json, or its .csv or .xlsx with rows moved by hand."),
    ] = None
    keep_order: Annotated[
        bool,
        option(
            _START,
            None,
            "No search: time its routes as they stand, and list what they break.",
            "--keep-order",
        ),
    ] = False

    def check(self) -> None:
        """Refuse the flags that need a plan, if there is none."""
        if self.start_from is None:
            refuse(given(self), "without --start-from")


@dataclass(frozen=True)
class DayFlags:
    """What has happened since a plan was made."""

    now: Annotated[
        str | None, option(_SO_FAR, "TIME", "The time, such as 11:20. What has begun by then stays.")
    ] = None
    actual: Annotated[
        Path | None,
        option(
            _SO_FAR, "TABLE", "When stops were really served: id, arrival, departure. Default: as planned."
        ),
    ] = None
    dropped: Annotated[
        list[str] | None,
        option(_SO_FAR, "N", "The vehicle of this route has dropped out. May be repeated."),
    ] = None
    no_restock: Annotated[
        bool,
        option(
            _SO_FAR,
            None,
            "Its goods cannot be loaded at the depot again, so their stops go unserved.",
            "--no-restock",
        ),
    ] = False
    min_gain: Annotated[
        float | None,
        option(_SO_FAR, "COST", "What moving a stop to another driver must save. Default: an average leg."),
    ] = None
