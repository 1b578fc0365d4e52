"""How the package is laid out, beyond the layers that ``lint-imports`` holds."""

import ast
import sys
import tomllib
from collections import defaultdict
from importlib.metadata import packages_distributions
from pathlib import Path

import networkx
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
# These hold data: time zones for systems that have none, and the scripts that pages embed.
NEVER_IMPORTED = {"tzdata", "xstatic-jquery", "xstatic-leaflet"}


@pytest.fixture(scope="module")
def modules():
    """The statements of each module, by its name."""
    names = {file: file.relative_to(ROOT).with_suffix("").parts for file in (ROOT / "rnvrp").rglob("*.py")}
    return {".".join(name).removesuffix(".__init__"): ast.parse(f.read_bytes()) for f, name in names.items()}


@pytest.fixture(scope="module")
def imports(modules):
    """What each module imports: at its top, in a function, or only for its types."""
    found = {name: set() for name in modules}
    for name, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                found[name].update(each.name for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                parts = (f"{node.module}.{each.name}" for each in node.names)
                found[name].update(part if part in modules else node.module for part in parts)
    return found


def test_there_is_no_import_circle(imports):
    graph = networkx.DiGraph(imports)
    assert graph.has_edge("rnvrp.model.instance", "rnvrp.model.placing")  # This one is in a function.
    assert [circle for circle in networkx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_the_dependencies_are_what_is_imported(imports):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {canonicalize_name(Requirement(line).name) for line in project["dependencies"]}
    packages = {name.partition(".")[0] for names in imports.values() for name in names}
    packages -= {*sys.stdlib_module_names, "rnvrp", "dask", "distributed"}  # Dask is an extra.
    owners = packages_distributions()
    assert {canonicalize_name(owners[package][0]) for package in packages} == declared - NEVER_IMPORTED


def test_no_two_classes_share_a_name(modules):
    places = defaultdict(list)
    for name, tree in modules.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                places[node.name].append(name)
    assert {name: where for name, where in places.items() if len(where) > 1} == {}
