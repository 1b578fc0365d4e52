"""The figures of the thesis's tables, from the files in ``published``."""

import csv
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Final

KEYS: Final = ("roads", "nodes", "customers", "correlation", "recipe")
"""The fields of a case by which the thesis's rows are told apart."""


def published_rows(sources: Sequence[str], keys: Mapping[str, str]) -> list[dict[str, str]]:
    """Return the rows of some of the thesis's tables that agree with some keys, where they have those."""
    return [
        row
        for source in sources
        for row in _published().get(source, ())
        if all(row.get(name) in (value, "", None) for name, value in keys.items())
    ]


@cache
def _published() -> dict[str, list[dict[str, str]]]:
    tables = defaultdict(list)
    for file in files("rnvrp.studies").joinpath("published").iterdir():
        if file.name.endswith(".csv"):
            for row in csv.DictReader(file.read_text(encoding="utf-8").splitlines()):
                tables[row["table"]].append(row | {name: str(value) for name, value in _derived(row).items()})
    return dict(tables)


def _derived(row: Mapping[str, str]) -> dict[str, float]:
    """Work out the figures that the thesis prints in another form."""
    derived = {}
    if row.get("paths"):
        derived["per_pair"] = float(row["paths"]) / int(row["customers"])
    if row.get("reachable"):
        derived["reachable_share"] = 100 * float(row["reachable"]) / int(row["customers"])
    if row.get("ratio"):
        derived["speedup"] = 1 / float(row["ratio"])
    for graph in ("multigraph", "road"):
        if solved := row.get(f"{graph}_solved"):
            derived[f"{graph}_finished"] = 100 * int(solved) / 5
    if row.get("shortest_cost") or row.get("fastest_cost"):
        paths = "fastest" if row["fastest_cost"] and row["saving_fastest"] else "shortest"
        derived["cost"] = float(row[f"{paths}_cost"]) * (1 - float(row[f"saving_{paths}"]) / 100)
    return derived
