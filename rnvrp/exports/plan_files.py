"""Writing a plan in the format that a file's extension names."""

from pathlib import Path
from typing import Final

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike, writable_file
from rnvrp.exports.gis_files import write_geojson, write_gpx
from rnvrp.exports.plain_text import write_csv, write_solution
from rnvrp.exports.workbook import write_workbook
from rnvrp.formats.plan_json import write_plan_json
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.verify.replay import check

EXTENSIONS: Final = (".json", ".csv", ".xlsx", ".geojson", ".gpx", ".sol")

_FOREIGN: Final = frozenset({"malformed", "stop", "road", "length", "time", "cost", "distance"})
_FROM_REPLAY: Final = {
    ".csv": write_csv,
    ".xlsx": write_workbook,
    ".geojson": write_geojson,
    ".gpx": write_gpx,
}


def plan_output(path: PathLike, instance: Instance | None = None) -> Path:
    """Return a path to which a plan can be written, so that solving is not started in vain.

    With the instance, a format that needs positions on the Earth is refused if its roads have none.
    """
    file = writable_file(path)
    extension = file.suffix.lower()
    if extension not in EXTENSIONS:
        hint = "a map goes after --map" if extension in (".html", ".htm") else "name the file accordingly"
        raise InputError(f"{file}: a plan is saved as {', '.join(EXTENSIONS)}; {hint}")
    needs_positions = instance.networks if instance and extension in (".geojson", ".gpx") else ()
    if any(not network.geographic or np.isnan(network.lat).any() for network in needs_positions):
        raise InputError(f"{file}: {extension} needs latitudes and longitudes, and these roads have none")
    return file


def write_plan(instance: Instance, plan: Plan, path: PathLike) -> None:
    """Write a plan, atomically.

    Parameters
    ----------
    path
        The extension chooses the format: ``.json`` (the only one that can be read again), ``.csv``,
        ``.xlsx`` (with a sheet for each driver), ``.geojson``, ``.gpx`` or ``.sol`` (a VRPLIB solution).
        All but JSON need a plan that passes its check, or one whose status admits that it is ``"broken"``.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.demo_instance()
    >>> plan = rnvrp.solve(instance, iterations=2000)
    >>> rnvrp.write_plan(instance, plan, "drivers.xlsx")
    """
    file = plan_output(path, instance)
    extension = file.suffix.lower()
    if extension == ".json":
        write_plan_json(plan, file)
        return
    replay = check(instance, plan)
    instance = instance.as_planned(plan)
    # The dispatcher may insist on an order that breaks rules, but not on a plan for other stops or roads.
    insisted = plan.status == "broken" and len(replay.routes) == len(plan.routes)
    if faults := [fault for fault in replay.violations if not insisted or fault.kind in _FOREIGN]:
        raise InputError(f"{file}: not written, because the plan fails its check: {faults[0]}")
    if extension == ".sol":
        write_solution(instance, plan, file)
    else:
        _FROM_REPLAY[extension](instance, plan, replay, file)
