"""A few good solutions, and their children by selective route exchange (Nagata and Kobayashi, 2010).

The solutions are kept apart from one another by a distance that shrinks as the budget is spent.
"""

from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int64s
from rnvrp.heuristics.solution import Solution, flatten
from rnvrp.problem.data import Problem
from rnvrp.problem.outcome import Tour
from rnvrp.problem.selection import without_idle_reloads

_MOST_EXCHANGED: Final = 6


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


class Child(NamedTuple):
    """Tours that may leave stops out, and the stops round which they need repair."""

    tours: tuple[Tour, ...]
    disturbed: Int64s


def cross(problem: Problem, host: Sequence[Tour], donor: Sequence[Tour], rng: np.random.Generator) -> Child:
    """Put a few of the donor's tours in place of those of the host that serve most nearly the same stops."""
    known = set(host)
    donor = [tour for tour in donor if tour not in known]
    if not host or not donor:
        return Child(tuple(host), np.arange(problem.stops))
    at_host, at_donor = _tour_of(problem, host), _tour_of(problem, donor)
    shared = np.zeros((len(host) + 1, len(donor) + 1))
    np.add.at(shared, (at_host, at_donor), 1)
    count = rng.integers(1, min(_MOST_EXCHANGED, (len(donor) + 1) // 2), endpoint=True)
    given = _linked_tours(shared[:-1, :-1], int(count), rng)
    is_given = np.append(given, False)[at_donor]
    lost = shared[:-1, :-1][:, given].sum(axis=1) / shared[:-1].sum(axis=1)

    tours = [tour for tour, chosen in zip(donor, given, strict=True) if chosen]
    spare = problem.fleet.available - np.bincount(
        [tour.vehicle for tour in tours], minlength=len(problem.fleet)
    )
    stays = (~is_given).tolist() + [True] * (problem.graph.points - problem.stops)
    for index in np.argsort(lost, kind="stable")[: max(len(host) - len(tours), 0) + rng.integers(2)]:
        vehicle, stops = host[index]
        if lost[index] < 0.7 and spare[vehicle] > 0:
            spare[vehicle] -= 1
            tours.append(
                without_idle_reloads(problem, Tour(vehicle, tuple(stop for stop in stops if stays[stop])))
            )
    is_disturbed = is_given | np.append(lost > 0, True)[at_host]
    return Child(tuple(tours), np.flatnonzero(is_disturbed))


def _tour_of(problem: Problem, tours: Sequence[Tour]) -> Int64s:
    """Return the tour that serves each stop, or -1."""
    _, first, stops = flatten(tours)
    tour_of = np.full(problem.graph.points, -1)
    tour_of[stops] = np.repeat(np.arange(len(tours)), np.diff(first))
    return tour_of[: problem.stops]


def _linked_tours(shared: np.ndarray, count: int, rng: np.random.Generator) -> Bools:
    """Choose donor tours that between them empty the host's tours as fully as they can."""
    chosen = np.zeros(shared.shape[1], bool)
    chosen[rng.integers(len(chosen))] = True
    sizes = np.maximum(shared.sum(axis=1), 1)
    for _ in range(count - 1):
        pull = (shared[:, chosen].sum(axis=1) / sizes) @ shared * rng.uniform(0.5, 1, len(chosen))
        chosen[np.argmax(np.where(chosen, -1, pull))] = True
    return chosen
