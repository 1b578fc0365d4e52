"""KAYROS on one of Dabia's files. It checks its own plans. Each run returns its cost and its seconds."""

import json
import time
from pathlib import Path
from typing import Any


def kayros_search(file: Path, seconds: float, seed: int) -> tuple[float, float]:
    """Run its default strategy, iterated local search, which its authors found the best."""
    import kayros

    loaded, began = _load(file), time.perf_counter()
    return kayros.solve(loaded, time_limit=seconds, seed=seed).duration, time.perf_counter() - began


def kayros_proof(file: Path, seconds: float, warm_start: float = 1.0) -> tuple[float, float, bool]:
    """Run its branch-price-and-cut from the plan of a short search, as its authors advise."""
    import kayros
    from kayros.lera import solve_duration

    loaded, began = _load(file), time.perf_counter()
    first = kayros.solve(loaded, time_limit=warm_start, seed=0)
    found = solve_duration(
        loaded,
        time_limit_s=seconds - (time.perf_counter() - began),
        initial_routes=[list(route) for route in first.routes],
    )
    cost = min(found.get("value") or first.duration, first.duration)
    return cost, time.perf_counter() - began, found["exact_log"]["status"] == "Optimum"


def _load(file: Path) -> Any:
    """Restate the file with an arrival function for each leg. KAYROS is not charged for this."""
    from mamut_routing_lib.td.artifacts import InstanceATFs, LoadedTDInstance, td_instance_from_payload
    from mamut_routing_lib.td.igp import build_arc_atf

    given = json.loads(file.read_text())
    nodes, horizon = len(given["demands"]) - 1, tuple(given["horizon"])

    def arrivals(tail: int, head: int) -> Any:
        speeds = given["cluster_speeds"][given["clusters"][tail][head or nodes]]
        return build_arc_atf(given["speed_zones"], speeds, given["distances"][tail][head or nodes], horizon)

    instance = td_instance_from_payload(
        {
            "instance_name": file.stem,
            "instance_origin": "Solomon1987",
            "benchmark_name": "Dabia2013",
            "num_customers": nodes - 1,
            "num_vehicles": given["vehicle_count"],
            "vehicle_capacity": given["capacity"],
            "coordinates": [(0, 0)] * nodes,
            "horizon": horizon,
            "td": {"model": "atf-ndcpwlf", "atf_path": f"{file.stem}.atf.json"},
        }
        | {key: given[key][:nodes] for key in ("demands", "service_times", "time_windows")}
    )
    arcs = {
        (tail, head): arrivals(tail, head) for tail in range(nodes) for head in range(nodes) if tail != head
    }
    return LoadedTDInstance(
        instance, InstanceATFs(file.stem, "Dabia2013", horizon, nodes - 1, arcs), file, None
    )
