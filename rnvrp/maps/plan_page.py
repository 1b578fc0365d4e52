"""The map of a plan, or of an instance that has none yet."""

from collections.abc import Mapping
from typing import Any

import folium

from rnvrp.maps.ground import OSM_CREDIT, OSM_TILES, ground_data, require_positions, tile_data
from rnvrp.maps.page import Page
from rnvrp.maps.plan_data import PlanWriter
from rnvrp.maps.road_hours import road_hours_data
from rnvrp.maps.site_data import instance_data
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.traffic import Traffic


def plan_map(
    instance: Instance,
    plan: Plan | None = None,
    *,
    traffic: Traffic | None = None,
    alternatives: bool = True,
    title: str | None = None,
    tiles: str | None = OSM_TILES,
    tiles_credit: str = OSM_CREDIT,
) -> folium.Map:
    """Draw a plan on its roads, beside its totals, timelines and unserved stops.

    The map shows in a notebook, and its ``save`` writes one file that opens with no network. The plan is
    replayed first: what is drawn is what was driven, and any rule that it breaks is listed on the page.

    Parameters
    ----------
    instance
        The problem.
    plan
        A plan for it. With None, the page shows the stops, their windows and the fleet.
    traffic
        Traffic that the plan was not made for. It is shown driven under that, with the stops reached late.
    alternatives
        Whether to find the other Pareto paths of each leg, which show when it is clicked.
    title
        The page's heading. By default it is the instance's name.
    tiles, tiles_credit
        The address of background tiles that the page offers, and whom they must credit. They are off until
        switched on. With None, none are offered.

    Raises
    ------
    InputError
        If the network has no positions.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.demo_instance()
    >>> plan = rnvrp.solve(instance, iterations=2000)
    >>> rnvrp.plan_map(instance, plan, title="Monday").save("plan.html")
    """
    if isinstance(instance, Instance) and isinstance(plan, Plan):
        instance = instance.as_planned(plan)
    writer = PlanWriter(instance, traffic=traffic, alternatives=alternatives)
    plans = {} if plan is None else {"Plan": plan}
    return plans_page(writer, plans, title, tile_data(tiles, tiles_credit))


def plans_page(
    writer: PlanWriter, plans: Mapping[str, Plan], title: str | None, tiles: dict[str, str] | None
) -> folium.Map:
    """Make the page of any number of labelled plans."""
    instance = writer.instance
    network = max(instance.networks, key=lambda network: network.arc_count)
    require_positions(network)
    data: dict[str, Any] = instance_data(instance) | {
        "title": title or instance.name or ("Routes" if plans else "Stops"),
        "plans": [writer.plan(plan, label) for label, plan in plans.items()],
        "cancelled": writer.cancelled,
        "roadHours": road_hours_data(instance, writer.lines),
        "traffic": writer.traffic is not None or instance.traffic is not None,
        "retimed": writer.traffic is not None,
    }
    sites = (site["road"] for site in data["stops"] + data["depots"])
    return Page("plan", data | ground_data(network, sites, writer.lines, tiles))
