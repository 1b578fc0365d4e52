"""The switches and parameters of ``alns``."""

from dataclasses import dataclass
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.model import checks

REMOVALS: Final = ("shaw", "random", "worst")
INSERTIONS: Final = ("greedy", "regret", "simple", "non-myopic")
STANDARD_ITERATIONS: Final = 25_000
"""The length of a run that has no limit, and the one for which the cooling rate is given."""

_LIMITS: Final = {
    **dict.fromkeys(("cost_weight", "time_weight", "demand_weight", "deviation_weight"), (0, 1e6)),
    **dict.fromkeys(("shaw_determinism", "worst_determinism"), (1, 1000)),
    **dict.fromkeys(("best_gain", "better_gain", "worse_gain"), (0, 1e6)),
    **dict.fromkeys(("reaction", "start_worsening", "removed_share"), (0, 1)),
    "initial_weight": (1e-3, 1e6),
    "cooling_rate": (0.99, 1),
    "segment": (1, 1e9),
    "most_removed": (1, 500),
}


@dataclass(frozen=True, kw_only=True)
class AlnsOptions:
    """Operators and parameters of ``alns``. The defaults are those of Table 5.1 of the thesis.

    The thesis gives no ``segment``, ``removed_share`` or ``most_removed``.

    Attributes
    ----------
    removals
        Any of ``"shaw"``, ``"random"`` and ``"worst"``.
    insertions
        Any of ``"greedy"``, ``"regret"``, ``"simple"`` and ``"non-myopic"``.
    cost_weight, time_weight, demand_weight, deviation_weight
        The weights of the terms of Shaw's relatedness, each of which lies between 0 and 1. A term of weight 0
        is not computed.
    shaw_determinism, worst_determinism
        How strongly these removals prefer their first candidate. With 1, they choose at random.
    initial_weight
        The weight with which every operator starts.
    best_gain, better_gain, worse_gain
        What an operator scores for a new best plan, a better one, and a worse one that is accepted.
    reaction
        The share of a weight that its mean score replaces after each ``segment`` iterations.
    start_worsening
        At the start, a plan that is dearer by this share is accepted half of the time.
    cooling_rate
        What each of 25,000 iterations multiplies the temperature by. Any other budget cools as far in all.
    removed_share, most_removed
        An iteration removes from 2 stops up to this share of them (6 if that is more), and at most so many.

    Examples
    --------
    >>> import rnvrp
    >>> options = rnvrp.AlnsOptions(insertions=("greedy", "regret"), deviation_weight=0)
    >>> rnvrp.solve(rnvrp.demo_instance(), method="alns", iterations=200, options=options).method
    'alns'
    """

    removals: tuple[str, ...] = REMOVALS
    insertions: tuple[str, ...] = INSERTIONS
    cost_weight: float = 4.0
    time_weight: float = 5.0
    demand_weight: float = 3.0
    deviation_weight: float = 10.0
    shaw_determinism: float = 6.0
    worst_determinism: float = 5.0
    initial_weight: float = 100.0
    best_gain: float = 500.0
    better_gain: float = 200.0
    worse_gain: float = 150.0
    reaction: float = 0.1
    segment: int = 100
    start_worsening: float = 0.05
    cooling_rate: float = 0.99975
    removed_share: float = 0.4
    most_removed: int = 30

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            name: checks.number(getattr(self, name), name, low=low, high=high)
            for name, (low, high) in _LIMITS.items()
        }
        for name in ("segment", "most_removed"):
            if not checked[name].is_integer():
                raise InputError(f"{name} must be a whole number, not {checked[name]}")
            checked[name] = int(checked[name])
        for name, known in (("removals", REMOVALS), ("insertions", INSERTIONS)):
            chosen = checks.names(getattr(self, name), f"each of the {name}")
            if not chosen or not chosen.issubset(known):
                raise InputError(f"{name} must be one or more of {', '.join(known)}, not {sorted(chosen)}")
            checked[name] = tuple(operator for operator in known if operator in chosen)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
