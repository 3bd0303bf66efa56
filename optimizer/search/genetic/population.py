"""A small population that keeps its members both good and different from each other (Vidal 2022)."""

from bisect import bisect
from collections.abc import Sequence
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from dueline.optimizer.primitives.arrays import Array

_SIZE = 24
_INITIAL_SIZE = 10  # crossover begins with so many members
_ELITE = 6  # the cheapest members, which no lack of diversity can drive out
_NEIGHBOURS = 3  # a member's diversity is measured against so many nearest ones
_RESTART_AFTER = 600  # children without a new best, beyond as many as that best took


class _Comparable(Protocol):
    def __lt__(self, other: Self) -> bool: ...

    def distances(self, others: Sequence[Self]) -> Array: ...


Member = TypeVar("Member", bound=_Comparable)


class Population(Generic[Member]):
    """The solutions that may become parents. `members` are sorted by cost."""

    def __init__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        self.members: list[Member] = []
        self._distances = np.zeros((0, 0))
        self._additions = self._improved_at = 0

    @property
    def is_initialized(self) -> bool:
        """Whether there are enough members for crossover to begin."""
        # A small problem may not have that many different solutions.
        return len(self.members) >= _INITIAL_SIZE or (len(self.members) >= 2 and self._additions > 3 * _INITIAL_SIZE)

    def add(self, solution: Member) -> None:
        """Inserts a solution unless it has a cheaper duplicate, and drops the least fit of too many members."""
        self._additions += 1
        if not self.members or solution < self.members[0]:
            self._improved_at = self._additions
        elif self._additions > 2 * self._improved_at + _RESTART_AFTER:
            # The members have nothing left to give each other. The search keeps its best, and restarts.
            self._clear()
            return
        distances = solution.distances(self.members)
        if not distances.all():
            duplicate = int(distances.argmin())
            if self.members[duplicate] < solution:
                return
            distances = distances[self._remove(duplicate)]
        position = bisect(self.members, solution)
        count = len(self.members)
        self.members.insert(position, solution)
        grown = np.full((count + 1, count + 1), np.inf)
        others = np.flatnonzero(np.arange(count + 1) != position)
        grown[others[:, None], others] = self._distances
        grown[position, others] = grown[others, position] = distances
        self._distances = grown
        if count == _SIZE:
            self._remove(self._least_fit())

    def _remove(self, member: int) -> Array:
        kept = np.flatnonzero(np.arange(len(self.members)) != member)
        del self.members[member]
        self._distances = self._distances[kept[:, None], kept]
        return kept

    def _least_fit(self) -> int:
        """Returns the member with the worst rank in cost plus rank in diversity, weighted so the elite survives."""
        diversity = np.sort(self._distances, axis=1)[:, :_NEIGHBOURS].sum(axis=1)
        diversity_rank = (-diversity).argsort(kind="stable").argsort()
        return int((np.arange(len(diversity)) + (1 - _ELITE / len(diversity)) * diversity_rank).argmax())

    def parents(self, rng: np.random.Generator) -> tuple[Member, Member]:
        """Returns two different members, the first by a tournament."""
        one, rival, other = (rng.random(3) * len(self.members)).astype(int).tolist()
        first_parent = min(one, rival)
        return self.members[first_parent], self.members[other - (other == first_parent)]
