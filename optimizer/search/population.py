"""A small population that keeps its members both good and different from each other (Vidal 2022)."""

from bisect import bisect

import numpy as np

from dueline.optimizer.kernels.records import Array
from dueline.optimizer.search.solution import Solution

_SIZE = 24
_FOUNDERS = 10  # crossing begins with so many members
_ELITE = 6  # the cheapest members, which no likeness to others can drive out
_NEIGHBOURS = 3  # a member's likeness is measured against so many nearest ones
_PATIENCE = 600  # children without a new best, beyond as many as that best took


class Population:
    """`members` are in order of cost."""

    def __init__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        self.members: list[Solution] = []
        self._distances = np.zeros((0, 0))
        self._offers = self._improved_at = 0

    @property
    def is_founded(self) -> bool:
        # A small problem may not have that many different solutions.
        return len(self.members) >= _FOUNDERS or (len(self.members) >= 2 and self._offers > 3 * _FOUNDERS)

    def add(self, solution: Solution) -> None:
        self._offers += 1
        if not self.members or solution < self.members[0]:
            self._improved_at = self._offers
        elif self._offers > 2 * self._improved_at + _PATIENCE:
            # The members have nothing left to give each other. The search keeps its best, and founds a new population.
            self._clear()
            return
        distances = solution.distances(self.members)
        if not distances.all():
            twin = int(distances.argmin())
            if self.members[twin] < solution:
                return
            distances = distances[self._remove(twin)]
        place, count = bisect(self.members, solution), len(self.members)
        self.members.insert(place, solution)
        grown = np.full((count + 1, count + 1), np.inf)
        others = np.flatnonzero(np.arange(count + 1) != place)
        grown[others[:, None], others] = self._distances
        grown[place, others] = grown[others, place] = distances
        self._distances = grown
        if count == _SIZE:
            self._remove(self._least_fit())

    def _remove(self, member: int) -> Array:
        kept = np.flatnonzero(np.arange(len(self.members)) != member)
        del self.members[member]
        self._distances = self._distances[kept[:, None], kept]
        return kept

    def _least_fit(self) -> int:
        """By the rank in cost plus the rank in likeness to the nearest members, weighted so that the elite survives."""
        apartness = np.sort(self._distances, axis=1)[:, :_NEIGHBOURS].sum(axis=1)
        by_likeness = (-apartness).argsort(kind="stable").argsort()
        return int((np.arange(len(apartness)) + (1 - _ELITE / len(apartness)) * by_likeness).argmax())

    def parents(self, random: np.random.Generator) -> tuple[Solution, Solution]:
        """Two different members, the first by a tournament."""
        one, rival, other = (random.random(3) * len(self.members)).astype(int).tolist()
        mother = min(one, rival)
        return self.members[mother], self.members[other - (other == mother)]
