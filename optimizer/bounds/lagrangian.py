"""The Lagrangian bound: rewards take the place of the rule that each job runs exactly once.

For any rewards up to the cost of leaving a job out, their sum and each machine's cheapest way (paths.py) make a true
bound. volume.py looks for the best rewards. The jobs' mean times in the ways that it meets also make a good order.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count

import numpy as np

from dueline.optimizer.bounds.finding import Finding
from dueline.optimizer.bounds.grid import Grid, Prices
from dueline.optimizer.bounds.instance import Instance
from dueline.optimizer.bounds.paths import make_tables
from dueline.optimizer.bounds.rounding import Goal
from dueline.optimizer.bounds.scales import STEP_WORK, Scale
from dueline.optimizer.bounds.volume import PACE, VALUE, ascend, start_ascent
from dueline.optimizer.bounds.worktime import Floats
from dueline.optimizer.schedule import Order

_PATIENCE = 80  # rounds over which the gain is judged
_FIRST_ORDER = 40  # rounds before the jobs' mean times are worth an order


class Relaxation:
    def __init__(self, instance: Instance, scale: Scale, grid: Grid, prices: Prices, rewards: Floats) -> None:
        self.instance, self.scale, self.grid, self.prices = instance, scale, grid, prices
        self._tables = make_tables(grid)
        self._ascent = start_ascent(rewards, instance.shortest / instance.shortest.mean(), len(instance.stations))

    @property
    def rewards(self) -> Floats:
        return self._ascent.rewards

    @property
    def value(self) -> float:
        return float(self._ascent.state[VALUE])

    @property
    def error(self) -> float:
        """Far more than floating point can have added to the value."""
        return 1e-10 * (float(self.rewards.sum()) + abs(self.value))

    def improve(self, goal: Goal, most_rounds: int) -> Iterator[Finding]:
        """Ascends until a good many rounds have closed next to nothing of the gap."""
        rounds = int(np.clip(STEP_WORK // self.scale.work, 1, _PATIENCE // 2))
        ceiling = float(self.prices.left_out.sum() + self.grid.finish[:, -1].sum())
        recent, next_order = deque([-np.inf], maxlen=_PATIENCE // rounds + 1), _FIRST_ORDER
        for done in count(rounds, rounds):
            target = min(goal.now()[0], ceiling)
            ascend(self.grid, self.prices, self._tables, self._ascent, target, rounds)
            recent.append(self.value)
            gap, gain = target - self.value, self.value - recent[0]
            settled = self._ascent.state[PACE] < 0.01 or gap < 0.01 * target
            last = done >= most_rounds or (settled and gain <= max(0.01 * gap, 2e-5 * target))
            order = None
            if last or done >= next_order:
                order, next_order = self._order(), done * 3 // 2
            yield Finding(goal.grain.round_up(self.value, self.error), order)
            if last:
                return

    def cost_to_go(self) -> Floats:
        """The table of paths.py at the best rewards, where there is a single machine."""
        ascend(self.grid, self.prices, self._tables, start_ascent(self.rewards, self._ascent.weight, 1), 0.0, 1)
        return self._tables.to_go

    def _order(self) -> Order:
        visits, prices = self._ascent.visits.sum(axis=0), self.prices
        times = np.divide(self._ascent.times, visits, out=prices.due.copy(), where=visits > 1e-3)
        times[(visits < 0.5) & (self.rewards >= prices.left_out)] = np.inf
        places = np.where(self.instance.lengths > 0, self._ascent.visits, -1).argmax(axis=0)
        return self.instance.order(times, places)
