"""Rounds a bound up to the next cost that a schedule can have."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from dueline.optimizer.bounds.data.instance import Instance
from dueline.optimizer.schedule import TOLERANCE

_MAX_DISTINCT_COSTS = 300  # with more different ones, only whole numbers are looked for
_FINEST = 10**6  # the largest denominator of a granularity
_SUM_ERROR = 1e-13  # as a share of the sum; less than `meets_bound` forgives


@dataclass(frozen=True)
class CostGranularity:
    """The step between possible costs: every cost is a multiple of `size`, which is 0 where there is no such step."""

    size: float

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """Finds the greatest common divisor of a problem's cost rates."""
        stops = [machine_data.usage.cost for machine_data in instance.machines if machine_data.usage]
        setups = [machine.setups.cost * instance.unit for machine in instance.problem.machines]
        machines = [cost for job in instance.problem.jobs for cost in job.machine_costs.values()]
        timing = [instance.early, instance.late, instance.tardy, np.array([instance.makespan])]
        costs = np.unique(np.concatenate([*timing, *stops, setups, machines]))
        if len(costs) > _MAX_DISTINCT_COSTS:
            return cls(float((costs % 1 == 0).all()))
        numerator = 0
        denominator = 1
        for cost in costs.tolist():
            fraction = Fraction(cost).limit_denominator(_FINEST)
            numerator = math.gcd(numerator, fraction.numerator)
            denominator = math.lcm(denominator, fraction.denominator)
            if denominator > _FINEST or not math.isclose(fraction, cost, rel_tol=1e-15):
                return cls(0)
        return cls(numerator / denominator)

    def round_up(self, value: float, error: float = 0) -> float:
        """Rounds a bound up, allowing that floating point may have made it too high by `error` and a few digits."""
        value = max(0.0, value * (1 - 1e-14) - error)
        return math.ceil(value / self.size) * self.size if self.size else value

    def below_any_sum(self, bound: float) -> float:
        """Lowers a large bound by more than floating point can lose in summing a cost, unless such sums are exact."""
        is_exact = self.size > 0 and self.size % 1 == 0 and bound < 2**53
        return bound if is_exact or bound * _SUM_ERROR < TOLERANCE else bound * (1 - _SUM_ERROR)


@dataclass(frozen=True)
class Incumbent:
    """The best known schedule's cost, which a proof has to reach."""

    granularity: CostGranularity
    best_cost: Callable[[], float]

    def cost_and_cutoff(self) -> tuple[float, float]:
        """Returns the best known cost, and the value above which a bound rounds up to it."""
        cost = float(self.best_cost())
        size = self.granularity.size
        if not size or math.isinf(cost):
            return cost, cost
        return cost, (math.ceil(cost * (1 - 1e-14) / size) - 1) * size * (1 + 2e-14)
