"""A plan's figures in words, as both the terminal and the workbook give them."""

import math
from typing import Final

from rnvrp.model.sites import Site
from rnvrp.verify.driven import Costs, DrivenRoute
from rnvrp.verify.replay import Replay
from rnvrp.verify.slowdown import Slowdown

_COST_NAMES: Final = {"fixed": "vehicles", "driving": "driving time"}


def counted(count: int, noun: str) -> str:
    """Write a count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def site_text(site: Site) -> str:
    """Write a site by its name and its id."""
    return f"{site.name} ({site.id})" if site.name and site.name != site.id else site.id


def span_text(seconds: float) -> str:
    """Write a duration to the minute, as ``7 min`` or ``2 h 05 min``, unless it is shorter than one."""
    if 0 < round(seconds) < 60:
        return f"{round(seconds)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes:02d} min" if hours else f"{minutes} min"


def time_parts(work: Replay | DrivenRoute) -> dict[str, float]:
    """Return the seconds that paid time is made of. Reloads and breaks are left out where there are none."""
    parts = {"driving": work.driving_time, "service": work.service_time, "waiting": work.waiting_time}
    more = {"reloads": work.reload_time, "breaks": work.break_time}
    return parts | {name: seconds for name, seconds in more.items() if seconds}


def time_text(work: Replay | DrivenRoute) -> str:
    """Write the paid time, and what it is made of."""
    parts = ", ".join(f"{name} {span_text(seconds)}" for name, seconds in time_parts(work).items())
    return f"Paid time {span_text(work.duration)}: {parts}."


def cost_text(costs: Costs) -> str:
    """Write what a cost is made of, or nothing if it has a single part."""
    parts = [f"{_COST_NAMES.get(name, name)} {part:,.2f}" for name, part in costs._asdict().items() if part]
    return f"Cost {costs.total:,.2f}: {', '.join(parts)}." if len(parts) > 1 else ""


def percent(slowdown: Slowdown) -> int:
    """Return a slowdown in whole percent, rounded down so that it promises nothing that is not there."""
    return math.floor(100 * slowdown.share + 0.02)  # The bisection stops just short.


def slowdown_text(slowdown: Slowdown, where: str = "") -> str:
    """Write how much slower driving may be, and which stop is then late."""
    stop = site_text(slowdown.stop) + where
    if percent(slowdown) == 0:
        return f"Driving only 1% slower makes {stop} late."
    return f"Driving may be {percent(slowdown):,}% slower before a stop is late: first {stop}."


def ending_text(route: DrivenRoute) -> str:
    """Say what became of a vehicle that does not drive an ordinary route, in a day planned again."""
    return "dropped out" if route.dropped else "stays at the depot" if route.idle else ""
