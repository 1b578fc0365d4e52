"""rnvrp's own instances in requests: put on the server's roads, solved and exported.

An instance file names its roads, and may name a profile's file. Here those names are only ever compared, as
text, with what the server was started with. Nothing else in the format refers to anything outside it.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.files import temporary_folder
from rnvrp.core.json_text import plain
from rnvrp.core.progress import ignore_progress
from rnvrp.formats.instance_json import draft_from_json
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.network.roads import RoadNetwork
from rnvrp.options.given import Options
from rnvrp.planning.solve import solve
from rnvrp.server.bodies import SOURCE
from rnvrp.server.worker import Desk, roads_of


def instance_without_roads(
    document: Mapping[str, Any],
    network: RoadNetwork,
    profiles: Mapping[str, RoadNetwork],
    traffic: str | None,
) -> Instance:
    """Check a document, whose roads must be the server's if it names any. ``traffic`` is a preset's name."""
    _require_own_roads(document, "", network)
    listed = document.get("profiles") or {}
    if not isinstance(listed, dict):
        raise InputError(f"{SOURCE}: profiles: must be an object")
    for name, keys in listed.items():
        _require_own_roads(keys, f"profiles.{name[:60]}.", profiles.get(name, network))
    rest = {key: value for key, value in document.items() if key not in ("network_options", "profiles")}
    options = Options.parse(ignore_progress, network=network, traffic=traffic)
    draft = draft_from_json(rest | {"network": ""}, Path(SOURCE), options)
    draft.apply_options(options, 0)
    instance = draft.checked()
    for name in instance.profiles:
        roads_of(name, network, profiles)
    return instance


def _require_own_roads(keys: Any, where: str, network: RoadNetwork) -> None:
    def same(given: Any, own: Any) -> bool:
        if isinstance(given, str) and isinstance(own, str):
            # A file is elsewhere on the client's machine. Such a path splits at either kind of slash.
            return PureWindowsPath(given).name == PureWindowsPath(own).name and "://" not in given
        return given == plain(own)

    if not isinstance(keys, dict) or not isinstance(options := keys.get("network_options") or {}, dict):
        raise InputError(f"{SOURCE}: {where}network_options: must be an object")
    if (named := keys.get("network")) not in (None, "") and not same(named, network.source):
        raise InputError(
            f"{SOURCE}: {where}network: a request cannot name a file or a place, such as {quoted(named)}; "
            "leave the key out, and the server's own roads are used"
        )
    own = {**network.options, "road_rules": network.road_rules}
    for name, value in options.items():
        if value is not None and not same(value, own.get(name)):
            raise InputError(
                f"{SOURCE}: {where}network_options.{name[:60]}: the server's roads were not built with this"
            )


def solve_instance(desk: Desk, instance: Instance, settings: Mapping[str, Any]) -> Plan:
    """In a worker, solve an instance."""
    return solve(_on_roads(desk, instance), threads=desk.threads, progress=desk.progress, **settings)


def export_plan(desk: Desk, instance: Instance, plan: Plan, extension: str) -> bytes:
    """In a worker, return a plan as a file of some kind holds it."""
    from rnvrp.exports.plan_files import write_plan
    from rnvrp.maps.page import save_map
    from rnvrp.maps.plan_page import plan_map

    instance = _on_roads(desk, instance)
    with temporary_folder() as folder:
        file = folder / f"plan.{extension}"
        try:
            if extension == "html":
                save_map(plan_map(instance, plan), file)
            else:
                write_plan(instance, plan, file)
        except InputError as error:
            raise InputError(str(error).replace(str(file), file.name)) from None
        return file.read_bytes()


def _on_roads(desk: Desk, instance: Instance) -> Instance:
    return replace(instance, network=desk.network, profiles={n: desk.roads_of(n) for n in instance.profiles})
