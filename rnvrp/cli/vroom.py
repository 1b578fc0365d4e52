"""What the commands do differently when their input is a VROOM request."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rnvrp
from rnvrp.cli.flags.common import given
from rnvrp.cli.flags.inputs import InputFlags
from rnvrp.cli.flags.solver import SolverFlags
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError
from rnvrp.core.files import readable_file, write_text

if TYPE_CHECKING:
    from rnvrp.formats.vroom.translation import Translation
    from rnvrp.model.plan import Plan


def read_request(terminal: Terminal, source: Path, flags: InputFlags) -> "Translation | None":
    """Return the request in a file, or None if it holds another kind of input."""
    from rnvrp.formats.vroom.files import read_if_vroom
    from rnvrp.options.given import Options

    travel = read_if_vroom(readable_file(source), Options.parse(terminal.progress, **flags.keywords()))
    if travel is None:
        return None
    from rnvrp.formats.vroom.translation import translate

    return translate(travel, local_clock=True)


def solve_request(
    terminal: Terminal, translation: "Translation", solver: SolverFlags, paths: str, file: Path | None
) -> "Plan":
    """Answer a request, save the answer if it is wanted, and return its routes as a plan."""
    from rnvrp.planning.vroom.solve import answer_request, plan_of

    chosen: dict[str, Any] = {} if paths == "all" else {"paths": paths}
    answered = answer_request(
        translation.travel, translation, progress=terminal.progress, **chosen, **given(solver)
    )
    if file is not None:
        write_text(file, json.dumps(answered.answer, ensure_ascii=False) + "\n")
        terminal.note(f"Saved {file}")
    plan = plan_of(answered, translation, threads=solver.threads)
    if plan.status == "broken" and not answered.answer["summary"]["violations"]:
        terminal.warn(
            "these routes keep to VROOM's rules, but rnvrp's rules for breaks and setups are stricter"
        )
    return plan


def read_answer(terminal: Terminal, source: Path, saved: Path, flags: InputFlags) -> "Plan | None":
    """Return the routes of an answer, timed anew as a plan, or None if the file holds no answer."""
    from rnvrp.formats.vroom.files import read_if_answer

    if (routes := read_if_answer(readable_file(saved))) is None:
        return None
    if (translation := read_request(terminal, source, flags)) is None:
        raise InputError(f"{saved} is an answer of VROOM's, so {source} must be its request")
    kind_of = {vehicle.id: kind for kind, some in translation.members.items() for vehicle in some}
    itineraries = [(kind_of.get(vehicle, f"vehicle {vehicle}"), tasks) for vehicle, tasks in routes]
    terminal.note(f"Only the order of the tasks is taken from {saved}. Roads and times are worked out anew.")
    return rnvrp.solve(translation.instance, start_from=itineraries, keep_order=True)
