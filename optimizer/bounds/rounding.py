"""Rounds a bound up to the next cost that a schedule can have."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from dueline.optimizer.bounds.instance import Instance

_MOST_PRICES = 300  # with more different ones, only whole numbers are looked for
_FINEST = 10**6  # the largest denominator of a grain


@dataclass(frozen=True)
class Grain:
    """Every cost is a multiple of `size`, which is 0 where the prices share no useful measure."""

    size: float

    @classmethod
    def of(cls, instance: Instance) -> Self:
        stops = [station.wear.cost for station in instance.stations if station.wear]
        prices = np.unique(np.concatenate([instance.early, instance.late, instance.tardy, [instance.makespan], *stops]))
        if len(prices) > _MOST_PRICES:
            return cls(float((prices % 1 == 0).all()))
        numerator, denominator = 0, 1
        for price in prices.tolist():
            fraction = Fraction(price).limit_denominator(_FINEST)
            numerator, denominator = (
                math.gcd(numerator, fraction.numerator),
                math.lcm(denominator, fraction.denominator),
            )
            if denominator > _FINEST or not math.isclose(fraction, price, rel_tol=1e-15):
                return cls(0)
        return cls(numerator / denominator)

    def round_up(self, value: float, error: float = 0) -> float:
        """A true bound, given one that floating point may have made too high by `error` and its last few digits."""
        value = max(0.0, value * (1 - 1e-14) - error)
        return math.ceil(value / self.size) * self.size if self.size else value


@dataclass(frozen=True)
class Goal:
    """What a proof has to reach."""

    grain: Grain
    best_cost: Callable[[], float]

    def now(self) -> tuple[float, float]:
        """The best known cost, and the value above which a bound rounds up to it."""
        cost, size = float(self.best_cost()), self.grain.size
        if not size or math.isinf(cost):
            return cost, cost
        return cost, (math.ceil(cost * (1 - 1e-14) / size) - 1) * size * (1 + 2e-14)
