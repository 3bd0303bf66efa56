"""A small population that keeps its members both good and different from each other (Vidal 2022)."""

import numpy as np

from dueline.optimizer.search.solution import Solution

SIZE = 12
_ELITE = 4
_NEIGHBOURS = 3


class Population:
    def __init__(self) -> None:
        self.members: list[Solution] = []
        self._distances = np.zeros((0, 0))

    def add(self, solution: Solution) -> None:
        distances = np.array([solution.distance(member) for member in self.members])
        for twin in np.flatnonzero(distances == 0)[:1]:
            self.members[twin] = min(self.members[twin], solution)
            return
        self.members.append(solution)
        self._distances = np.pad(self._distances, (0, 1), constant_values=np.inf)
        self._distances[-1, :-1] = self._distances[:-1, -1] = distances
        if len(self.members) > SIZE:
            least_fit = int(self._unfitness().argmax())
            del self.members[least_fit]
            self._distances = np.delete(np.delete(self._distances, least_fit, axis=0), least_fit, axis=1)

    def _unfitness(self) -> np.ndarray:
        """The rank by cost, plus the rank by likeness to the nearest members, weighted so that the elite survives."""
        by_cost = np.argsort(sorted(range(len(self.members)), key=self.members.__getitem__))
        apartness = np.sort(self._distances, axis=1)[:, :_NEIGHBOURS].mean(axis=1)
        by_likeness = np.argsort(np.argsort(-apartness, kind="stable"))
        return by_cost + (1 - _ELITE / len(self.members)) * by_likeness

    def parents(self, random: np.random.Generator) -> tuple[Solution, Solution]:
        """Two members, the first by a tournament."""
        one, rival, other = (self.members[index] for index in random.permutation(len(self.members))[:3])
        return min(one, rival), other
