"""One member of the population."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dueline.optimizer.kernels.records import FAR, GENE, NONE, Array, Shop


@dataclass(frozen=True, eq=False)
class Solution:
    """A timed schedule. `due` is the common due date that it was timed for, where the problem asks for one."""

    genes: Array
    cost: float
    tie_break: float
    due: int | None
    tolerance: float

    @classmethod
    def of(cls, shop: Shop, genes: Array, total: float, due: int | None) -> Self:
        """From the kernels' total, which includes the stops' tie-breaks."""
        stops = genes[genes["mode"] > 0]
        tie_break = float(
            shop.modes["tie_break"][shop.machines["first_mode"][stops["machine"]] + stops["mode"] - 1].sum()
        )
        return cls(genes, total - tie_break, tie_break, due, shop.tolerance + 1e-12 * abs(total))

    def __lt__(self, other: "Solution") -> bool:
        """Cheaper, or else with an earlier due date, or else with fewer and shorter stops."""
        if abs(self.cost - other.cost) > self.tolerance:
            return self.cost < other.cost
        if self.due != other.due:
            return (self.due or 0) < (other.due or 0)
        return self.tie_break < other.tie_break * (1 - 1e-9)

    @cached_property
    def order(self) -> Array:
        return np.argsort(self.genes["begin"], kind="stable")

    @cached_property
    def previous(self) -> Array:
        """The job before each job on its machine, or a negative number for the machine itself."""
        machines = self.genes["machine"]
        rows = self.order[np.argsort(machines[self.order], kind="stable")]
        follows = np.concatenate([[False], machines[rows[1:]] == machines[rows[:-1]]])
        previous = np.empty_like(rows)
        previous[rows] = np.where(follows, np.roll(rows, 1), -1 - machines[rows])
        return previous

    def distance(self, other: "Solution") -> float:
        """The share of jobs that follow something else in the other solution."""
        return np.count_nonzero(self.previous != other.previous) / len(self.genes)


def blank_genes(count: int) -> Array:
    """Genes that leave each job's machine, stop and wait open."""
    genes = np.zeros(count, GENE)
    genes["machine"], genes["hold"] = NONE, -FAR
    return genes
