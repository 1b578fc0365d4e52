"""The figures that steer the annealing kernel."""

from typing import NamedTuple


class Settings(NamedTuple):
    """How to ruin and recreate. A chance is for one iteration, but for those of a string or a position.

    A split string spares a run of stops in its midst, which grows by one with ``split_growth``. A tail swap
    passes over each possible partner, nearest first, with ``partner_skip``. In a careful iteration, which
    only an intricate day has, the evaluator confirms every placement.
    """

    mean_removed: float = 10.0
    longest_string: float = 10.0
    split_chance: float = 0.5
    split_growth: float = 0.9
    tail_swap_chance: float = 0.25
    partner_skip: float = 0.7
    handover_chance: float = 0.03
    trip_chance: float = 0.15
    refit_chance: float = 0.1
    dissolve_chance: float = 0.01
    new_route_chance: float = 0.02
    blink_chance: float = 0.01
    full_scan_chance: float = 0.02
    careful_chance: float = 0.04
    careful_chance_if_missing: float = 0.2
