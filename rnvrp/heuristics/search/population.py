"""A few good solutions, kept apart from one another by a distance that shrinks as the budget is spent."""

from collections.abc import Iterable

import numpy as np

from rnvrp.core.arrays import Int64s
from rnvrp.heuristics.solution import Solution, flatten


class Population:
    """Survivors are chosen best first, passing over any that lie too near one already chosen."""

    def __init__(self, stops: int, founders: Iterable[Solution]) -> None:
        self._stops = stops
        self.members = list(founders)
        self._successors = np.array([self._successors_in(member) for member in self.members])
        self._size = len(self.members)
        self._first_spread = self._distances().sum() / max(self._size * (self._size - 1), 1)

    def parents(self, rng: np.random.Generator) -> tuple[Solution, Solution]:
        """Draw two members."""
        one, other = rng.choice(len(self.members), 2, replace=False)
        return self.members[one], self.members[other]

    def admit(self, children: list[Solution], spacing: float) -> None:
        """Let children compete. ``spacing`` is a share of the mean distance between the founders."""
        self.members += children
        self._successors = np.vstack([self._successors, *map(self._successors_in, children)])
        distances, least = self._distances(), max(spacing * self._first_spread, 1)
        ranked = sorted(range(len(self.members)), key=self.members.__getitem__)
        nearest = np.full(len(ranked), np.inf)
        chosen = []
        for _ in range(self._size):
            # The first of the maxima is the best of those far enough away, or else the farthest.
            chosen.append(ranked[np.minimum(nearest[ranked], least).argmax()])
            nearest = np.minimum(nearest, distances[chosen[-1]])
            nearest[chosen[-1]] = -1
        self.members = [self.members[index] for index in chosen]
        self._successors = self._successors[chosen]

    def _distances(self) -> Int64s:
        """Return, for each two members, how many stops are followed by different ones."""
        return (self._successors[:, None] != self._successors).sum(axis=2)

    def _successors_in(self, solution: Solution) -> Int64s:
        kinds, first, stops = flatten(solution.tours)
        following = np.roll(stops, -1)
        following[first[1:] - 1] = self._stops + kinds
        successors = np.full(self._stops, -1)
        is_stop = stops < self._stops
        successors[stops[is_stop]] = following[is_stop]
        return successors
