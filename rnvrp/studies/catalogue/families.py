"""The families of instances that chapters 4 and 5 share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Final, NamedTuple

from rnvrp.studies.cases import ZONES, Case
from rnvrp.studies.design import Measure, Rule, Scale
from rnvrp.studies.inputs import SOLOMON
from rnvrp.studies.measures import where
from rnvrp.studies.rules import rising

CORRELATIONS: Final = ("none", "weak", "strong")
WIDTHS: Final = ("narrow", "wide")
STAND_IN: Final = "The thesis used Letchford et al.'s own files. These instances follow their description."
VARIED: Final = (
    "The first row of a network has the choices of the other tables, and each further row changes one. R is "
    "the longest round trip to one customer, and windows are a fixed share of the horizon."
)


class Family(NamedTuple):
    """Some cases, and the fields that make the rows of their tables."""

    name: str
    cases: Sequence[Case]
    by: tuple[str, ...]
    note: str = ""


def solomon(scale: Scale) -> Family:
    """Return the modified Solomon instances (section 4.5.1.1)."""
    cases = [
        Case(roads=name, customers=customers, correlation=correlation, recipe="", index=index)
        for customers in scale.choose([25], [25, 50])
        for correlation in CORRELATIONS
        for name in scale.choose(("R101", "RC105"), SOLOMON)
        for index in scale.indices(1)
    ]
    return Family("modified Solomon instances", cases, ("customers", "correlation"))


def dense(scale: Scale) -> Family:
    """Return instances like Letchford et al.'s own, where two nodes in three are customers."""
    sizes = scale.choose([(25, 16)], [(25, 16), (50, 33), (75, 50), (100, 66)])
    cases = [replace(case, demand=10) for case in planar(sizes, scale.indices(1), WIDTHS)]
    return Family("dense planar networks", cases, ("nodes", "customers", "correlation", "recipe"), STAND_IN)


def sparse(scale: Scale) -> Family:
    """Return the thesis's Letchford-like instances (section 4.5.1.2)."""
    sizes = scale.choose([(100, 25)], [(100, 25), (100, 50), (200, 50)])
    return Family(
        "planar networks", planar(sizes, scale.indices(5), ["tight"]), ("nodes", "customers", "correlation")
    )


def zones(scale: Scale) -> Family:
    """Return the instances on real roads (section 4.5.1.3)."""
    cases = [
        Case(roads=zone, customers=customers, index=index, fixed_depot=True)
        for zone in ZONES
        for customers in scale.choose([25, 50], [25, 50, 75])
        for index in scale.indices(2)
    ]
    return Family("real roads", cases, ("roads", "customers"))


def town(counts: Sequence[int], indices: range, *, traffic: bool = False) -> list[Case]:
    """Return the instances of chapters 6 and 7 on real roads (sections 6.5.1.2 and 7.5.1.2)."""
    return [
        Case(roads="zone1", customers=customers, recipe=width, index=index, traffic=traffic)
        for customers in counts
        for width in WIDTHS
        for index in indices
    ]


def varied(cases: Sequence[Case], horizons: Sequence[float], *more: dict[str, Any]) -> list[Case]:
    """Return some cases as they are, and then with one thing changed at a time."""
    changes: list[dict[str, Any]] = [{}, *({"horizon": horizon} for horizon in horizons)]
    changes += [{"service_roads": False}, *more]
    changed = [replace(case, **change) for change in changes for case in cases]
    return sorted(changed, key=lambda case: case.roads)


def planar(
    sizes: Sequence[tuple[int, int]],
    indices: range,
    recipes: Sequence[str],
    correlations: Sequence[str] = CORRELATIONS,
    **switches: Any,
) -> list[Case]:
    """Return a case on a planar network for each number of nodes and customers, and so on."""
    return [
        Case(
            roads="planar",
            nodes=nodes,
            customers=customers,
            correlation=correlation,
            recipe=recipe,
            index=index,
            **switches,
        )
        for nodes, customers in sizes
        for correlation in correlations
        for recipe in recipes
        for index in indices
    ]


def grows_as_correlation_falls(what: str, measure: Measure) -> Rule:
    """Hold if a measure is least under strong correlation, and most under none."""
    return rising(what, *((level, where(measure, correlation=level)) for level in reversed(CORRELATIONS)))
