"""One member of the population."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dueline.optimizer.kernels.records import GENE, INFINITY, NONE, ProblemData
from dueline.optimizer.primitives.arrays import Array


@dataclass(frozen=True, eq=False)
class Solution:
    """A timed schedule. `due` is the common due date that it was timed for, where the problem asks for one."""

    genes: Array
    cost: float
    tie_break: float
    due: int | None
    tolerance: float

    @classmethod
    def of(cls, data: ProblemData, genes: Array, total: float, due: int | None) -> Self:
        """Makes a solution from the kernels' total cost, which includes the stops' tie-breaks."""
        tie_break = 0.0
        if len(data.modes):
            stops = genes["mode"].nonzero()
            modes = data.machines["first_mode"][genes["machine"][stops]] + genes["mode"][stops] - 1
            tie_break = float(data.modes["tie_break"][modes].sum())
        return cls(genes, total - tie_break, tie_break, due, data.tolerance + 1e-12 * abs(total))

    def __lt__(self, other: "Solution") -> bool:
        """Tells whether this one is cheaper, or else has an earlier due date, or else fewer and shorter stops."""
        if abs(self.cost - other.cost) > self.tolerance:
            return self.cost < other.cost
        if self.due != other.due:
            return (self.due or 0) < (other.due or 0)
        return self.tie_break < other.tie_break * (1 - 1e-9)

    @cached_property
    def permutation(self) -> Array:
        """The jobs of all machines, sorted by their start."""
        return np.argsort(self.genes["begin"], kind="stable")

    @cached_property
    def by_machine(self) -> Array:
        """The jobs machine by machine, each machine's in sequence."""
        return self.permutation[self.genes["machine"][self.permutation].argsort(kind="stable")]

    @cached_property
    def previous(self) -> Array:
        """The job before each job on its machine, or a negative number for the machine itself."""
        rows = self.by_machine
        previous = -1 - self.genes["machine"]
        follows = previous[rows[1:]] == previous[rows[:-1]]
        previous[rows[1:][follows]] = rows[:-1][follows]
        return previous

    def distances(self, others: Sequence["Solution"]) -> Array:
        """Returns the broken-pairs distance to each other solution, or 0 where every job costs the same."""
        previous = np.array([other.previous for other in others]).reshape(len(others), len(self.genes))
        distances = np.count_nonzero(previous != self.previous, axis=1)
        costs = self.genes["cost"]
        for index, other in enumerate(others):
            if other.cost == self.cost and other.due == self.due and costs.any():
                distances[index] *= (costs != other.genes["cost"]).any()
        return distances


def blank_genes(count: int) -> Array:
    """Returns genes that leave each job's machine, maintenance and idle time open."""
    genes = np.zeros(count, GENE)
    genes["machine"] = NONE
    genes["target_end"] = -INFINITY
    return genes
