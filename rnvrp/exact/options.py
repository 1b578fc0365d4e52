"""The switches of the exact methods."""

import math
from dataclasses import dataclass, fields
from typing import Any, Literal, get_args

from rnvrp.core.errors import InputError
from rnvrp.model.checks import number

RouteKind = Literal["ng", "elementary", "non-elementary"]


@dataclass(frozen=True, kw_only=True)
class ExactOptions:
    """How ``exact`` and ``exact-road`` search. No switch changes the optimum, only the time to prove it.

    Attributes
    ----------
    routes
        What pricing may produce: ``"ng"`` routes, which remember nearby stops and more where a cycle shows
        the need, ``"elementary"`` routes, or ``"non-elementary"`` ones, which may serve a stop again.
    root_only
        Stop with the bound of the root, without fixing arcs, enumerating or branching.
    heuristic_start
        Take upper bounds and first columns from the default search.
    heuristic_pricing
        Price with few labels until that finds nothing.
    bidirectional
        Label from both ends of a route, and join the halves.
    completion_bounds
        When joining halves, skip the labels whose cost rules them out.
    smoothing
        Stabilise the duals: price near the best so far, and hold the master's in a box round those.
    arc_fixing
        Drop the arcs that no plan better than the best one can use.
    capacity_cuts
        Add rounded capacity cuts. ``exact-road`` has none.
    subset_row_cuts
        Add limited-memory rank-1 cuts on three to five stops.
    enumeration
        List every route within the gap once they are few, and choose among them.
    strong_branching
        Try several branchings before choosing one.
    savings_start
        Take first columns from ``savings``, if there is one vehicle type and no rule of the working day.
    interior_duals
        Price at the mean of several optimal duals, drawn at random.
    arc_branching
        Branch on the first parallel arc with a fractional flow, instead of on totals. For ``exact`` only.
    contraction
        Let ``exact-road`` price on contracted roads. Without it, labels pass every junction.
    memory_mb
        The most that pricing's arcs and labels may take. Beyond it, the search ends with the bound so far.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.generate(rnvrp.planar_network(30), customers=8, recipe="narrow")
    >>> rnvrp.solve(instance, method="exact", options=rnvrp.ExactOptions(routes="elementary")).status
    'optimal'
    """

    routes: RouteKind = "ng"
    root_only: bool = False
    heuristic_start: bool = True
    heuristic_pricing: bool = True
    bidirectional: bool = True
    completion_bounds: bool = True
    smoothing: bool = True
    arc_fixing: bool = True
    capacity_cuts: bool = True
    subset_row_cuts: bool = True
    enumeration: bool = True
    strong_branching: bool = True
    savings_start: bool = False
    interior_duals: bool = False
    arc_branching: bool = False
    contraction: bool = True
    memory_mb: float = 2000

    @classmethod
    def thesis(cls, **changes: Any) -> "ExactOptions":
        """Return the branch-and-price of chapter 4 of Ben Ticha's thesis, but for some ``changes``.

        Examples
        --------
        >>> options = ExactOptions.thesis(root_only=True)
        >>> options.routes, options.interior_duals, options.subset_row_cuts
        ('elementary', True, False)
        """
        plain: dict[str, Any] = {switch.name: False for switch in fields(cls) if switch.type is bool}
        plain.update(routes="elementary", savings_start=True, interior_duals=True, arc_branching=True)
        return cls(**plain | changes)

    def __post_init__(self) -> None:
        if self.routes not in get_args(RouteKind):
            raise InputError(f"routes must be one of {', '.join(get_args(RouteKind))}, not {self.routes!r}")
        number(self.memory_mb, "memory_mb", low=1e-6, high=math.inf)
        for switch in fields(self):
            if switch.type is bool and (given := getattr(self, switch.name)) not in (True, False):
                raise InputError(f"{switch.name} must be True or False, not {given!r}")
