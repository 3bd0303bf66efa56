"""The Lagrangian bound: multipliers take the place of the constraint that each job runs exactly once.

For any multipliers up to the cost of omitting a job, their sum and each machine's shortest path (shortest_path.py) make
a true bound. volume.py looks for the best multipliers. The jobs' mean times in its paths also give good sequences.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count

import numpy as np

from dueline.optimizer.bounds.bound_update import BoundUpdate
from dueline.optimizer.bounds.data.instance import Instance
from dueline.optimizer.bounds.lagrangian.resolution import STEP_WORK, GridResolution
from dueline.optimizer.bounds.lagrangian.shortest_path import make_tables
from dueline.optimizer.bounds.lagrangian.time_grid import JobCosts, TimeGrid
from dueline.optimizer.bounds.lagrangian.volume import STEP_SIZE, VALUE, run_ascent, start_ascent
from dueline.optimizer.bounds.rounding import Incumbent
from dueline.optimizer.primitives.arrays import Floats
from dueline.optimizer.schedule import Sequences

_PATIENCE = 80  # rounds over which the gain is judged
_FIRST_SEQUENCES = 40  # rounds before the jobs' mean times are worth turning into sequences


class Relaxation:
    """The Lagrangian relaxation on one time grid, with its best multipliers so far."""

    def __init__(
        self, instance: Instance, resolution: GridResolution, grid: TimeGrid, costs: JobCosts, multipliers: Floats
    ) -> None:
        self.instance = instance
        self.resolution = resolution
        self.grid = grid
        self.costs = costs
        self._tables = make_tables(grid)
        self._ascent = start_ascent(multipliers, instance.shortest / instance.shortest.mean(), len(instance.machines))

    @property
    def multipliers(self) -> Floats:
        """The best multipliers so far."""
        return self._ascent.multipliers

    @property
    def value(self) -> float:
        """The bound that the best multipliers give."""
        return float(self._ascent.state[VALUE])

    @property
    def error(self) -> float:
        """A generous limit on what floating point can have added to the value."""
        return 1e-10 * (float(self.multipliers.sum()) + abs(self.value))

    def improve(self, incumbent: Incumbent, most_rounds: int) -> Iterator[BoundUpdate]:
        """Improves the multipliers until many rounds have closed next to nothing of the gap."""
        rounds = int(np.clip(STEP_WORK // self.resolution.work, 1, _PATIENCE // 2))
        ceiling = float(self.costs.omission_cost.sum() + self.grid.finish[:, -1].sum())
        recent = deque([-np.inf], maxlen=_PATIENCE // rounds + 1)
        next_sequences = _FIRST_SEQUENCES
        for done in count(rounds, rounds):
            target = min(incumbent.cost_and_cutoff()[0], ceiling)
            run_ascent(self.grid, self.costs, self._tables, self._ascent, target, rounds)
            recent.append(self.value)
            gap = target - self.value
            gain = self.value - recent[0]
            settled = self._ascent.state[STEP_SIZE] < 0.01 or gap < 0.01 * target
            last = done >= most_rounds or (settled and gain <= max(0.01 * gap, 2e-5 * target))
            sequences = None
            if last or done >= next_sequences:
                sequences = self._sequences()
                next_sequences = done * 3 // 2
            yield BoundUpdate(incumbent.granularity.round_up(self.value, self.error), sequences)
            if last:
                return

    def cost_to_go(self) -> Floats:
        """Returns the shortest-path table at the best multipliers, where there is a single machine."""
        run_ascent(self.grid, self.costs, self._tables, start_ascent(self.multipliers, self._ascent.weight, 1), 0.0, 1)
        return self._tables.to_go

    def _sequences(self) -> Sequences:
        visits = self._ascent.visits.sum(axis=0)
        costs = self.costs
        times = np.divide(self._ascent.times, visits, out=costs.due.copy(), where=visits > 1e-3)
        times[(visits < 0.5) & (self.multipliers >= costs.omission_cost)] = np.inf
        machine_of = np.where(self.instance.lengths > 0, self._ascent.visits, -1).argmax(axis=0)
        return self.instance.sequences(times, machine_of)
