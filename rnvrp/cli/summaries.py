"""Plans in a few lines of text."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Final

from rnvrp.cli.advice import break_advice, capacity_advice, empty_roads_advice, jam_warning, waiting_advice
from rnvrp.cli.terminal import Terminal
from rnvrp.core.units import clock_text
from rnvrp.exports.wording import (
    cost_text,
    counted,
    ending_text,
    percent,
    site_text,
    slowdown_text,
    span_text,
    time_text,
)
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.replay import Replay, check

_LEAST_SAFE: Final = 0.1
_MOST_NAMED: Final = 10
_MOST_LINES: Final = 40
_STYLES: Final = {
    "optimal": "bold green",
    "feasible": "bold green",
    "partial": "bold yellow",
    "infeasible": "bold red",
    "broken": "bold red",
}


def show_plan(terminal: Terminal, instance: Instance, plan: Plan) -> None:
    """Print the routes, the stops left out and the totals."""
    if terminal.as_json and instance.traffic is None:
        return
    replay = check(instance, plan)
    if warning := jam_warning(instance, plan, replay):
        terminal.warn(warning)
    if replay.routes:
        _show_routes(terminal, instance, replay.routes)
    if plan.unserved:
        _show_list(
            terminal,
            [f"Unserved {left.stop} ({left.kind}): {left.reason}" for left in plan.unserved],
            "stops",
        )
        terminal.line()
    served = len(instance.stops) - len(plan.unserved)
    driven = len(plan.routes) - sum(route.idle for route in replay.routes)
    totals = f"{served:,} of {len(instance.stops):,} stops served by {counted(driven, 'route')}"
    totals += f", {_distance(instance, plan.distance)}"
    if plan.cost != plan.distance:
        totals += f", cost {plan.cost:,.2f}"
    terminal.line(f"{plan.status.capitalize()}: {totals}.", _STYLES[plan.status])
    if plan.status == "infeasible":
        terminal.line("It is proved that no plan serves every required stop.")
    if plan.status == "feasible" and plan.lower_bound is not None and plan.cost > 0:
        gap = 1 - plan.lower_bound / plan.cost
        terminal.line(f"No plan costs less than {plan.lower_bound:,.2f}: the gap is {gap:.2%}.")
    _show_day(terminal, instance, replay)
    hints = (
        capacity_advice(instance, plan),
        waiting_advice(instance, replay),
        empty_roads_advice(instance, replay),
    )
    for line in filter(None, (_balance(instance, plan, replay), *hints)):
        terminal.line(line)
    if advice := break_advice(replay):
        terminal.line(advice, "yellow")
    if (factor := instance.network.options.get("time_factor", 1)) != 1:
        terminal.line(f"Driving times are multiplied by {factor:g}.")
    terminal.line(
        "Seconds: " + ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in plan.seconds.items()), "dim"
    )


def comparison(plans: Mapping[str, Plan]) -> dict[str, dict[str, Any]]:
    """Return the figures of each choice of paths. ``saving`` is the share of its cost that all paths save."""
    best = plans["all"]
    return {
        paths: {
            "status": plan.status,
            "cost": plan.cost,
            "distance": plan.distance,
            "driving_time": round(sum(route.driving_time for route in plan.routes), 3),
            "duration": round(sum(route.end - route.departure for route in plan.routes), 3),
            "routes": len(plan.routes),
            "unserved": len(plan.unserved),
            # Costs cannot be compared between plans that leave out different numbers of required stops.
            "saving": (1 - best.cost / plan.cost if plan.cost else 0.0)
            if _missing(plan) == _missing(best)
            else None,
        }
        for paths, plan in plans.items()
    }


def show_comparison(terminal: Terminal, instance: Instance, plans: Mapping[str, Plan]) -> None:
    """Print the choices of paths side by side."""
    figures = comparison(plans)
    paid = any(vehicle.wage_per_hour or vehicle.overtime for vehicle in instance.vehicles)
    rows = [
        [
            paths,
            row["status"],
            f"{row['cost']:,.2f}",
            _distance(instance, row["distance"]),
            _duration(instance, row["driving_time"]),
            *([_duration(instance, row["duration"])] if paid else []),
            str(row["routes"]),
            str(row["unserved"]),
        ]
        for paths, row in figures.items()
    ]
    headers = ["Paths", "Status", "Cost", "Distance", "Driving", *["Paid"] * paid, "Routes", "Unserved"]
    terminal.table(headers, rows, left=(0, 1))
    terminal.line()
    for paths in ("shortest", "fastest"):
        saving = figures[paths]["saving"]
        if saving is None:
            more = _missing(plans[paths]) - _missing(plans["all"])
            gain = f"serves {counted(abs(more), 'more stop' if more > 0 else 'fewer stop')}"
        else:
            gain = f"saves {saving:.2%}" if saving > 1e-9 else "saves nothing"
        terminal.line(f"Against {paths} paths only, choosing among all paths {gain}.", "bold")


def show_replay(terminal: Terminal, instance: Instance, replay: Replay) -> None:
    """Print the verdict of a check."""
    _show_list(terminal, [str(violation) for violation in replay.violations], "faults")
    visits = sum(len(route.stops) for route in replay.routes)
    distance = _distance(instance, replay.distance)
    totals = f"{counted(len(replay.routes), 'route')}, {counted(visits, 'stop')}, {distance}"
    if replay.ok:
        terminal.line(f"The plan passes its check: {totals}.", "bold green")
    else:
        terminal.line(
            f"The plan fails its check, with {counted(len(replay.violations), 'fault')}: {totals}.",
            "bold red",
        )
    _show_day(terminal, instance, replay)


def replay_figures(replay: Replay) -> dict[str, Any]:
    """Return the figures of a check, in total and for each route."""
    routes = [
        {"route": route.index + 1, "vehicle": route.vehicle.id, "stops": len(route.stops)}
        | _figures(route)
        | {"trips": [{"depot": t.depot.id, "stops": len(t.stops), "load": t.load} for t in route.trips]}
        for route in replay.routes
    ]
    return _figures(replay) | {"routes": routes}


def _figures(work: Replay | DrivenRoute) -> dict[str, Any]:
    times = ("duration", "driving_time", "waiting_time", "service_time", "reload_time", "break_time")
    slowdown = work.slowdown
    return {
        "cost": round(work.cost, 6),
        "distance": round(work.distance, 2),
        **{name: round(getattr(work, name), 3) for name in times},
        "costs": {name: round(part, 6) for name, part in work.costs._asdict().items()},
        "slowdown": slowdown and {"share": round(slowdown.share, 4), "stop": slowdown.stop.id},
    }


def _show_routes(terminal: Terminal, instance: Instance, routes: Sequence[DrivenRoute]) -> None:
    """Print a table of the routes. Columns that say nothing are left out, and more on a narrow screen."""

    def times(name: str) -> list[str]:
        moments = (getattr(route, name) for route in routes)
        return [clock_text(time) if instance.network.geographic else f"{time:,.1f}" for time in moments]

    def spans(name: str) -> list[str]:
        texts = (_duration(instance, getattr(route, name)) for route in routes)
        return [re.sub(r" h (\d+) min", r"h\1", text) for text in texts]

    columns = [("Route", [str(route.index + 1) for route in routes])]
    if named := any(route.vehicle.id != "vehicle" for route in routes):
        columns.append(("Vehicle", [route.vehicle.id for route in routes]))
    columns.append(("Stops", [str(len(route.stops)) for route in routes]))
    if any(len(route.trips) > 1 for route in routes):
        columns.append(("Trips", [str(len(route.trips)) for route in routes]))
    columns += [("Leaves", times("departure")), ("Ends", times("end")), ("Paid", spans("duration"))]
    if any(route.waiting_time >= 0.5 for route in routes):
        columns.append(("Waits", spans("waiting_time")))
    columns.append(("Distance", [_distance(instance, route.distance) for route in routes]))
    columns.append(("Driving", spans("driving_time")))
    for dimension, name in enumerate(instance.dimension_names or [""] * instance.dimensions):
        columns.append((name or "Load", [f"{route.peak_load[dimension]:,.10g}" for route in routes]))
    for least_needed in ("", "Driving", "Waits", "Ends"):
        widths = (max(map(len, [*header.split("\n"), *cells[:_MOST_LINES]])) for header, cells in columns)
        if sum(widths) + 2 * (len(columns) - 1) > terminal.width:
            columns = [
                (header.replace(" ", "\n"), cells) for header, cells in columns if header != least_needed
            ]
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    terminal.table([header for header, _ in columns], rows[:_MOST_LINES], left=(1,) if named else ())
    _say_how_many_more(terminal, rows, "routes")
    for route in routes:
        if ending := ending_text(route):
            terminal.line(f"The vehicle of route {route.index + 1} {ending}.")
    terminal.line()


def _show_day(terminal: Terminal, instance: Instance, replay: Replay) -> None:
    """Print what time and cost are made of, and how near the stops are to being late."""
    if replay.routes and instance.network.geographic:
        terminal.line(time_text(replay))
    if costs := cost_text(replay.costs):
        terminal.line(costs)
    if late := [visit for route in replay.routes for visit in route.stops if visit.late > 0]:
        worst = max(late, key=lambda visit: visit.late)
        by = f"{site_text(worst.stop)}, by {_duration(instance, worst.late)}"
        terminal.line(
            f"{counted(len(late), 'stop')} served late{': ' if len(late) == 1 else '; most of all '}{by}."
        )
    tight = [(route.slowdown, route.index + 1) for route in replay.routes if route.slowdown and replay.ok]
    if tight:
        (least, number), *others = sorted(tight, key=lambda pair: pair[0].share)
        # A margin is kept before the grace runs out, so it would not keep a soft window.
        fragile = least.share < _LEAST_SAFE and not (
            instance.margin or least.stop.grace or instance.network.direct
        )
        advice = " To keep time in hand, give --margin 10min." if fragile else ""
        terminal.line(slowdown_text(least, f" on route {number}") + advice)
        if others:
            listed = [
                f"{k}: {f'{share:,}' if (share := percent(slowdown)) else 'under 1'}% ({slowdown.stop.id})"
                for slowdown, k in others[:_MOST_NAMED]
            ]
            terminal.line(
                f"Other routes: {', '.join(listed)}{', ...' if others[_MOST_NAMED:] else '.'}", "dim"
            )


def _balance(instance: Instance, plan: Plan, replay: Replay) -> str:
    """Say how evenly the work is shared, and what that cost."""
    if instance.balance is None or not replay.routes:
        return ""
    if instance.balance == "stops":
        counts = [len(route.stops) for route in replay.routes]
        fewest = f"{min(counts):,} to " if min(counts) < max(counts) else ""
        text = f"routes have {fewest}{counted(max(counts), 'stop')}."
    else:
        days = [route.duration for route in replay.routes]
        text = f"routes last {_duration(instance, min(days))} to {_duration(instance, max(days))}."
    if plan.now is not None:
        return f"A day that is planned again is not balanced anew: {text}"
    text = f"Balanced: {text}"
    if (unbalanced := plan.statistics.get("unbalanced_cost")) is None:
        return text
    if (extra := plan.cost - unbalanced) < 0.005:
        return f"{text} That costs no more than the best plan found without balance."
    in_metres = not any(vehicle.priced or vehicle.fixed_cost for vehicle in instance.vehicles)
    amount = _distance(instance, extra) if in_metres else f"{extra:,.2f}"
    share = f" ({extra / unbalanced:.1%})" if unbalanced > 0 else ""
    return f"{text} That costs {amount}{share} more than the best plan found without balance."


def _show_list(terminal: Terminal, lines: Sequence[str], what: str) -> None:
    for line in lines[:_MOST_LINES]:
        terminal.line(line)
    _say_how_many_more(terminal, lines, what)


def _say_how_many_more(terminal: Terminal, items: Sequence[object], what: str) -> None:
    if len(items) > _MOST_LINES:
        terminal.line(f"... and {len(items) - _MOST_LINES:,} more {what}; --json lists them all.")


def _missing(plan: Plan) -> int:
    return sum(entry.kind != "optional" for entry in plan.unserved)


def _distance(instance: Instance, metres: float) -> str:
    return f"{metres / 1000:,.2f} km" if instance.network.geographic else f"{metres:,.1f}"


def _duration(instance: Instance, seconds: float) -> str:
    return span_text(seconds) if instance.network.geographic else f"{seconds:,.1f}"
