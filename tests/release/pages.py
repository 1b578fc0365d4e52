"""Reading the pages of the manual."""

import json
import re
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
NOTEBOOK = ROOT / "docs/tutorials/python.ipynb"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md")), NOTEBOOK]


def fenced(page):
    """List the language and the text of each block of code."""
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [text for kind, text in fenced(page) if kind == language]


def cells(kind):
    return [cell for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"] if cell["cell_type"] == kind]


def prose(page):
    if page == NOTEBOOK:
        return "\n".join("".join(cell["source"]) for cell in cells("markdown"))
    return page.read_text("utf-8")


def copy_examples():
    """Put the files that the pages name in the current folder, as they are in a clone."""
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copytree(ROOT / "rnvrp/demo", "rnvrp/demo", ignore=shutil.ignore_patterns("*.py*"))
