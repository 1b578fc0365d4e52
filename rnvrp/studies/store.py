"""The results of runs, saved one to a file as they finish, so that a study can resume."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Final

from rnvrp.core.files import write_text
from rnvrp.studies.cases import Inputs
from rnvrp.studies.tasks import Figures, Run

FORMAT: Final = 2
"""To be raised whenever a task's figures change their meaning, so that older ones are not taken over."""


class Store:
    """A folder of results. A file's name tells the run, its limits and its roads apart from any other."""

    def __init__(self, folder: Path, inputs: Inputs) -> None:
        self._folder, self._inputs = folder, inputs

    def load(self, run: Run) -> Figures | None:
        """Return the figures of a run, or None if it was not done, failed, or its file is damaged."""
        try:
            figures = json.loads(self._file(run).read_text(encoding="utf-8"))["figures"]
        except (OSError, ValueError, LookupError, TypeError):
            return None
        return figures if isinstance(figures, dict) and "error" not in figures else None

    def save(self, run: Run, figures: Figures) -> None:
        """Keep the figures of a run."""
        write_text(self._file(run), json.dumps({"run": asdict(run), "figures": figures}))

    def _file(self, run: Run) -> Path:
        identity = json.dumps([FORMAT, asdict(run), self._inputs.fingerprints[run.case.network]])
        return self._folder / f"{run.name}-{hashlib.sha256(identity.encode()).hexdigest()[:10]}.json"
